"""Bounds and goals in a model file, and the file that `wiregrid optimize` writes."""

import json
import re
from pathlib import Path

import pytest

import wiregrid as wg
from wiregrid.cli import main

EXAMPLES = Path(__file__).parents[2] / "examples"
ROD = """# A dipole; tuned.
frequency 300 MHz
param length = 50 cm from 0.4 lambda to 0.6 lambda  # Tip to tip.
param thickness = (1 +
    1) * 1 mm; param metal = copper
wire rod(start=(0, 0, 0), end=(0, 0, length), wire_radius=thickness / 2, material=metal)
port feed(on=rod)
goal(keep=reactance, near=0 ohm, port=feed)
goal(keep=gain, above=-3 dBi, theta=90, phi=0)
"""
DECK = """CM A dipole
CE
SY Len=500mm, half=len/2 ' tip to tip
GW 1 11 0 0 -half 0 0 half 0.001
GE 0
EX 0 1 6 0 1
FR 0 1 0 0 300
EN
"""


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("rod.wg").write_text(ROD)
    Path("rod.nec").write_text(DECK)


def reactance(path):
    return wg.load(path).run().impedance.item().imag


def test_only_the_values_change(capsys):
    assert main(["optimize", "rod.wg", "--set", "thickness=3 mm", "--set", "metal=aluminum"]) == 0
    written = Path("rod_optimized.wg").read_text()
    expected = ROD.replace("(1 +\n    1) * 1 mm", "3 mm").replace("copper", '"aluminum"')
    assert re.sub(r"4\d\.\d+ cm", "50 cm", written) == expected and Path("rod.wg").read_text() == ROD
    assert abs(reactance("rod_optimized.wg")) < 0.1
    assert re.search(r"length +500 mm +47\d\.\d+ mm", capsys.readouterr().out)


def test_a_deck_is_optimised_by_flags(capsys):
    flags = ["--vary", "LEN=400mm to 0.6", "--goal", "keep=reactance, near=0", "--json"]
    assert main(["optimize", "rod.nec", *flags]) == 0
    assert re.sub(r"47\d\.\d+mm", "500mm", Path("rod_optimized.nec").read_text()) == DECK
    (goal,) = json.loads(capsys.readouterr().out)["goals"]
    assert goal["before"] == pytest.approx(reactance("rod.nec"))
    assert goal["after"] == pytest.approx(abs(reactance("rod_optimized.nec")), abs=1e-4) and goal["after"] < 0.1


def test_lambda_and_line_ends_are_kept():
    Path("rod.wg").write_text(ROD.replace("50 cm", "0.5 lambda").replace("300 MHz", "150 MHz"), newline="\r\n")
    wg.optimize("rod.wg").save("best.wg")
    assert re.search(rb"150 MHz\r\nparam length = 0\.47\d+ lambda from", Path("best.wg").read_bytes())
    assert abs(reactance("best.wg")) < 0.1


def test_includes_are_found_from_another_folder():
    Path("band.wg").write_text("frequency 300 MHz")
    Path("rod.wg").write_text(ROD.replace("frequency 300 MHz", 'include "band.wg"'))
    assert main(["optimize", "rod.wg", "--out", "designs/best.wg"]) == 0
    assert abs(reactance("designs/best.wg")) < 0.1


def test_a_limit_that_is_not_met_fails_the_command(capsys):
    assert main(["optimize", "rod.wg", "--goal", "keep=swr, below=1.1, port=feed"]) == 1
    assert "not met" in capsys.readouterr().out and Path("rod_optimized.wg").exists()


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("rod.nec", "nothing to vary"),
        ("rod.nec|--vary|len=0.4 to 0.6", "nothing to optimise"),
        ("rod.nec|--vary|lem=0.4 to 0.6", "did you mean 'len'"),
        ("rod.wg|--vary|lenth=0.4 to 0.6", "did you mean 'length'"),
        ("rod.wg|--vary|length=1 MHz to 2 MHz", "must be a length"),
        ("rod.wg|--vary|metal=1 to 2", "only a real number"),
        ("rod.wg|--goal|maximize=gian", "did you mean 'gain'"),
        ("rod.wg|--out|best.nec", "must end in '.wg'"),
    ],
)
def test_bad_flags_are_refused(words, message, capsys):
    assert main(["optimize", *words.split("|")]) == 2
    assert message in capsys.readouterr().err


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("param a = 1 m from 2 m to 1 m", "lower bound"),
        ("param a = 5 mm from 1 to 9 mm", "each with its unit"),
        ("goal(maximize=gain)", "needs a direction"),
        ("goal(maximize=efficiency, minimize=swr)", "needs one of"),
        ("goal(minimize=swr, below=2)", "goal of its own"),
        ("goal(keep=swr)", "needs above"),
        ("goal(keep=swr, below=1)", "never below 1"),
        ("goal(keep=swr, below=2, weight=2)", "no weight"),
        ("goal(minimize=impedance)", "near=50"),
        ("goal(minimize=swr, theta=90)", "takes no theta"),
        ("goal(minimize=swr, port=feed)", "no port named 'feed'"),
    ],
)
def test_bad_statements_are_refused(text, message):
    with pytest.raises(wg.ModelError, match=message):
        wg.parse(text)


def test_the_words_are_free_as_names():
    model = wg.parse("""
        param from = 1 m; let gain = 2; param to_ = from from from / 2 to from * gain
        part goal(from) { wire from(start=(0, 0, from), end=(0, 0, gain * from), wire_radius=1 mm) }
        goal goal(from=to_)
        port(on=goal.from)""")
    assert model.conductors[0].end == (0, 0, 2)


def test_goals_survive_conversion():
    wg.export(model := wg.load("rod.wg"), "copy.wg")
    assert wg.load("copy.wg").elements == model.elements
    with pytest.warns(wg.ModelWarning, match="goal: has no NEC card"):
        wg.export(model, "copy.nec")


def test_the_loaded_dipole_is_tuned_on_both_bands():
    assert wg.load(EXAMPLES / "loaded_dipole.wg").solve().swr.max() > 10
    assert wg.optimize(EXAMPLES / "loaded_dipole.wg").model.solve().swr.max() < 1.5
