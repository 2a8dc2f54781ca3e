"""Directions named by an axis, and ports and loads placed by a distance."""

import math

import numpy as np
import pytest

import wiregrid as wg
from wiregrid.io.wg.reader import parse
from wiregrid.mesh.gaps import position_of

ROD = "frequency 100 MHz\nwire rod(start=(0, 0, 0), end=(0, 0, 1.5), wire_radius=1 mm)\n"


def gap_positions(model):
    return np.array([position_of(model.mesh(), gap) for gap in model._parts.gaps])


@pytest.mark.parametrize(
    ("before", "written", "normal"),
    [
        ("", "y", (0, 1, 0)),
        ("", "-X", (-1, 0, 0)),
        ("param y = 2 m", "-y", (0, -1, 0)),
        ("param y = (1, 1, 0)", "y", (1, 1, 0)),
        ("param y = (1, 1, 0)", "-y", (-1, -1, 0)),
        ("param y = 2", "(1, y, 0)", (1, 2, 0)),
        ('param axis = "x"', "axis", (1, 0, 0)),
    ],
)
def test_a_direction_may_name_an_axis(before, written, normal):
    for form in ("loop(radius=1, wire_radius=1 mm, normal=%s)", "with(normal=%s) { loop(radius=1, wire_radius=1 mm) }"):
        assert parse(f"{before}\n{form % written}").elements[0].normal == normal


def test_python_and_transforms_name_axes_too():
    assert wg.Loop(1, normal="-y", wire_radius=1e-3).normal == (0, -1, 0)
    with pytest.raises(wg.ModelError, match="normal must be x, y, z"):
        wg.Loop(1, normal="up", wire_radius=1e-3)
    turned = parse("rotate(-y, angle=90) { wire(start=(0, 0, 0), end=(1, 0, 0), wire_radius=1 mm) }").elements[0]
    assert turned == wg.Wire((0, 0, 0), (1, 0, 0), wire_radius=1e-3).rotated((0, -1, 0), 90)


def test_a_length_is_a_distance_and_a_number_a_fraction():
    model = parse(ROD + "port(on=rod, at=0.3)\nwith(at=30 cm) { load(on=rod, resistance=5)\nport(on=rod, at=0.6) }")
    assert gap_positions(model)[:, 2] == pytest.approx([0.45, 0.9, 0.3])


def test_a_distance_runs_along_a_bend():
    loop = wg.Loop(0.5, wire_radius=1e-3, name="ring")
    model = wg.Model([loop, wg.Port("ring", at_distance=math.pi / 4)], frequency=100e6)
    assert gap_positions(model)[0] == pytest.approx([0, 0.5, 0], abs=3e-3)


@pytest.mark.parametrize("suffix", [".wg", ".nec"])
def test_a_distance_is_scaled_and_written(tmp_path, suffix):
    frequency, rod = ROD.splitlines()
    model = parse(f"{frequency}\nscale(2) {{\n{rod}\nport(on=rod, at=30 cm)\n}}")
    wg.export(model, tmp_path / f"rod{suffix}")
    for each in (model, wg.load(tmp_path / f"rod{suffix}")):
        assert gap_positions(each)[0] == pytest.approx([0, 0, 0.6], abs=1e-4)


def test_a_distance_stays_one_when_its_parameter_is_set():
    model = parse(ROD + "param tap = 30 cm\nport(on=rod, at=tap)", {"tap": 0.5})
    assert gap_positions(model)[0, 2] == pytest.approx(0.5)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [("at=2 m", "past the end of 'rod', which is 1.5 m long"), ("at=0.2, at_distance=1 m", "only one of")],
)
def test_a_bad_distance_is_refused(arguments, message):
    with pytest.raises(wg.ModelError, match=message):
        parse(ROD + f"port(on=rod, {arguments})")
