import subprocess
import sys
from pathlib import Path

import pytest

import wiregrid as wg
from wiregrid.cli.commands import COMMANDS
from wiregrid.cli.parsing import parse
from wiregrid.core.element import keywords_of


def test_help_the_version_and_wrong_flags_load_no_numerical_library():
    lines = [[], ["--help"], ["--version"], ["--bogus"], ["run", "x.wg", "--bogus"], *([c, "--help"] for c in COMMANDS)]
    script = f"""
import runpy, sys
for sys.argv[1:] in {lines}:
    try:
        runpy.run_module("wiregrid", run_name="__main__")
    except SystemExit as stop:
        assert stop.code == 2 * ("--bogus" in sys.argv)
print(*sys.modules)
"""
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True).splitlines()[-1].split()
    assert "wiregrid.cli.parsing" in loaded
    assert not {"numpy", "scipy", "numba", "xarray", "subprocess"} & set(loaded)


def test_the_language_knows_every_kind_whatever_was_imported_before():
    script = """
import wiregrid.language.statements
from wiregrid.core.element import KINDS
known = set(KINDS)
from wiregrid import *
assert known == set(KINDS) and KINDS["wire"] is Wire
"""
    subprocess.run([sys.executable, "-c", script], check=True)


@pytest.mark.parametrize("name", COMMANDS)
def test_help_lists_every_flag_and_wins_over_a_wrong_one(command, name):
    assert COMMANDS[name].summary.split()[0] in command("--help").out
    shown = command(name, "--bogus", "-h")
    assert (shown.status, shown.err) == (0, "")
    for flags in (COMMANDS[name].flags, *COMMANDS[name].groups.values()):
        assert all(flag.name in shown.out for flag in flags)


def test_every_option_has_a_flag():
    method = parse(["run", "x"])[1]["method"]
    valued = {name for name in keywords_of(wg.Options) if not isinstance(getattr(wg.Options(), name), bool)}
    assert method.keys() - {"without"} == valued - {"name"}


def test_flags_may_be_spelt_in_several_ways():
    line = "run --set a=1 --dipole_range=2 --modes 3.0 --tolerance -1e-3 --json=false --set=b=2 -- -x.wg"
    name, keywords = parse(line.split())
    method = {key: value for key, value in keywords.pop("method").items() if value is not None}
    assert (name, method) == ("run", {"dipole_range": 2, "modes": 3, "tolerance": -1e-3})
    assert keywords == {
        "model": Path("-x.wg"),
        "settings": ["a=1", "b=2"],
        "out": None,
        "as_json": False,
        "scheduler": None,
    }
    assert parse(["run", "x", "--json=True"])[1]["as_json"] is True


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("rnu x", "unknown command 'rnu'; did you mean 'run'?"),
        ("solve x", "the commands are run, sweep"),
        ("--json run x", "unknown option '--json'"),
        ("run x --jsno", "did you mean '--json'?"),
        ("run x --sch a", "unknown option '--sch'"),
        ("run", "required: MODEL"),
        ("run x y", "unrecognized arguments: y"),
        ("run x --out", "--out needs a value"),
        ("run x --out --json", "--out needs a value"),
        ("run x --out a --out b", "--out is given more than once"),
        ("run x --modes 2.5", "--modes needs a whole number, not '2.5'"),
        ("run x --modes inf", "--modes needs a whole number"),
        ("run x --residual tiny", "--residual needs a number, not 'tiny'"),
        ("run x --json=maybe", "--json takes no value but true or false"),
    ],
)
def test_a_wrong_command_line_is_explained(command, line, cause):
    refused = command(*line.split())
    assert (refused.status, refused.out) == (2, "")
    assert cause in refused.err
