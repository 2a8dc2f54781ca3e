import dataclasses
import json
from pathlib import Path

import pytest

import wiregrid as wg
from wiregrid.analysis.problem import Problem
from wiregrid.core.errors import Location


@pytest.fixture
def no_solve(monkeypatch):
    for method in ("run", "solve"):
        monkeypatch.setattr(wg.Model, method, lambda *_, **__: pytest.fail("the solve began"))


@pytest.mark.parametrize("subcommand", ["run", "check"])
@pytest.mark.parametrize(
    ("old", "new", "place", "cause"),
    [
        ("gap=10 mm)", "gap=)", "dipole.wg:4:", ")"),
        ("wire_radius", "wire_raduis", "dipole.wg:3:", "wire_raduis"),
        ("on=rod", "on=rode", "dipole.wg:4:", "rode"),
        ("= 0.47", "= 0", "dipole.wg:3:", "zero length"),
        ("=2 mm", "=-2 mm", "dipole.wg:3:", "positive"),
        ("frequency 299.792458 MHz", "", "dipole.wg:", "frequency"),
        ("port", "plate(size=(300, 300), center=(0, 0, 5))\nport", "dipole.wg:4:", "plate"),
    ],
)
def test_an_error_is_reported_with_its_place_and_cause(command, dipole, no_solve, subcommand, old, new, place, cause):
    dipole.write_text(dipole.read_text().replace(old, new))
    result = command(subcommand, dipole, "--json")
    assert (result.status, result.out) == (2, "")
    assert result.err.startswith(place) and cause in result.err.splitlines()[0]


def test_a_model_with_no_excitation_is_checked_but_not_run(command, dipole):
    dipole.write_text(dipole.read_text().partition("port")[0].replace("2 mm", "2 mm, segments=10"))
    assert json.loads(command("check", dipole, "--json").out)["unknowns"] == 9
    result = command("run", dipole, "--out", "out")
    assert (result.status, result.out, Path("out").exists()) == (2, "", False)
    assert result.err.startswith("dipole.wg:") and "no excitation" in result.err


def test_the_caret_is_under_the_error_after_tabs(command, dipole):
    dipole.write_text(dipole.read_text().replace(" wire_radius", "\t\twire_raduis"))
    _, source, caret = command("check", dipole).err.splitlines()
    assert source[caret.index("^") :].startswith("wire_raduis")


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("run missing.wg", "missing.wg"),
        ("run dipole.wg --set length", "NAME=VALUE"),
        ("run dipole.wg --set lenght=1", "lenght"),
        ("run dipole.wg --out dipole.wg", "it is a file"),
        ("run dipole.wg --out dipole.wg/inside", "--out"),
        ("run dipole.wg --fast", "--fast"),
        ("solve dipole.wg", "solve"),
        ("view dipole.wg --screenshot picture.jpg", ".png"),
        ("view dipole.wg --screenshot nowhere/picture.png", "nowhere"),
        ("view missing.nc --screenshot picture.png", "missing.nc"),
    ],
)
def test_bad_arguments_are_refused_before_the_solve(command, no_solve, arguments, cause):
    result = command(*arguments.split())
    assert (result.status, result.out) == (2, "")
    assert cause in result.err


def test_names_are_not_markup(command, dipole):
    result = command("check", dipole.rename("[bold]a:smile:.wg"))
    assert "[bold]a:smile:" in result.out
    assert "[red]\\x1b[2J" in command("check", "[red]\x1b[2J.wg").err


def test_a_warning_is_shown_once_and_kept_in_json(command, dipole, monkeypatch):
    check, issued = (
        Problem.check,
        (wg.ModelWarning("too long", Location("dipole.wg", 3, 6, "wire rod"), code="long_segment"),),
    )
    monkeypatch.setattr(Problem, "check", lambda problem: dataclasses.replace(check(problem), warnings=issued))
    result = command("run", dipole, "--json")
    assert json.loads(result.out)["warnings"] == [
        {"code": "long_segment", "message": "too long", "file": "dipole.wg", "line": 3, "column": 6}
    ]
    assert result.err.count("too long") == result.err.count("dipole.wg:3:6: warning: too long") == 1


def test_check_gives_the_size_without_solving(command, dipole, no_solve):
    dipole.write_text(dipole.read_text().replace("wire_radius=2 mm", "wire_radius=2 mm, segments=200"))
    facts = json.loads(command("check", dipole, "--json").out)
    assert (facts["segments"], facts["unknowns"]) == (200, 199)
    assert facts["memory_bytes"] >= 8 * 199**2
    assert "199 unknowns" in command("check", dipole).out


def test_ctrl_c_is_tidy(command, dipole, monkeypatch):
    def interrupt(*_, **__):
        raise KeyboardInterrupt

    monkeypatch.setattr(wg.Model, "run", interrupt)
    result = command("run", dipole, "--out", "out")
    assert (result.status, result.err) == (130, "Interrupted.\n")
    assert not list(Path("out").iterdir())


def test_check_counts_the_pieces_and_says_what_was_cut(command, tmp_path):
    (path := tmp_path / "halves.wg").write_text(
        "frequency 300 MHz\nplate sheet(size=(1, 1))\nslot(length=2, width=0.1)"
    )
    facts = json.loads(command("check", path, "--json").out)
    assert (facts["pieces"], facts["notes"]) == (2, {"sheet": ["has 1 slot"]})
    assert "  Pieces     2\n  Notes      sheet: has 1 slot\n" in command("check", path).out
