"""Every short cut against the plain double-precision solve, at every frequency."""

import numpy as np
import pytest
import xarray as xr
from references import ONE_METRE

import wiregrid as wg
from wiregrid.analysis.problem import Problem
from wiregrid.elements.options import Options

SHORTCUTS = ["symmetry", "mixed_precision", "interpolation", "compression"]
PLAIN = dict.fromkeys(SHORTCUTS, False)
THIN = {"wire_radius": 1e-3}
WAVE = wg.PlaneWave(50, 17, "rhcp")


def assert_agrees(model, used, tolerance=1e-4, **options):
    quick, plain = model.solve(**options), model.solve(**options | PLAIN)
    assert plain.shortcuts == ()
    assert set(quick.shortcuts) == set(used)
    error = np.abs(quick.currents - plain.currents).max("segment") / np.abs(plain.currents).max("segment")
    assert error.max() < tolerance
    assert quick.power.input.values == pytest.approx(plain.power.input.values, rel=tolerance, abs=0)
    assert quick.impedance.values == pytest.approx(plain.impedance.values, rel=tolerance, abs=0)
    return plain


def blocks(model):
    split = Problem(model._parts, model.frequency, Options()).formulation.plan.blocks
    return split.blocks if split else 1


def turned(element, count):
    return [wg.Group(element, f"arm{n}").rotated((0, 0, 1), 360 * n / count) for n in range(count)]


def yagi(segments=40, **last):
    rods = [
        wg.Wire((0.2 * n, n / 200 - 0.25, 0), (0.2 * n, 0.25 - n / 200, 0), **THIN, segments=segments) for n in range(7)
    ]
    tail = wg.Wire((1.4, -0.2, 0), **{"end": (1.4, 0.2, 0), **THIN, "segments": segments, **last})
    return [rods, tail, wg.Port("wire_2", at=0.4)]


ARM = wg.Polyline([(0, 0, 0.1), (0.3, 0, 0.2), (0.4, 0.3, 0.4)], **THIN, segments=70, name="arm")
MAST = wg.Wire((0, 0, 0), (0, 0, 0.1), **THIN, segments=9, name="mast")
SYMMETRIC = {
    "yagi": ([yagi()], 2),
    "yagi turned and moved": ([wg.Group(yagi()).rotated((1, 2, 3), 40).translated((5, 1, -2))], 2),
    "plate with nodes on its planes": ([wg.Plate((1.2, 1), cells=(14, 12))], 4),
    "plate with wires across its planes": ([wg.Plate((1.2, 1), cells=(13, 11), material="brass")], 4),
    "sphere, tilted": ([wg.Sphere(0.4).rotated((1, 1, 0), 25)], 8),
    "pinwheel": ([turned(ARM, 5), MAST, wg.Port("arm1.arm")], 5),
    "pinwheel on the ground": ([turned(ARM, 6), MAST, wg.Port("mast"), wg.Ground()], 6),
    "uneven loads": ([yagi(), wg.Load("wire_4", at=0.2, impedance=300j)], 2),
}


@pytest.mark.parametrize("name", SYMMETRIC)
@pytest.mark.parametrize("basis", ["pws", "pulse"])
def test_symmetry_serves_any_excitation(name, basis):
    elements, count = SYMMETRIC[name]
    model = wg.Model([elements, WAVE], ONE_METRE)
    assert blocks(model) == count
    assert_agrees(model, ["symmetry"], basis=basis, mixed_precision=False)


@pytest.mark.parametrize("flaw", [{"end": (1.4, 0.2 + 1e-7, 0)}, {"end_wire_radius": 1.001e-3}])
def test_a_nearly_symmetric_model_is_not_taken_for_a_symmetric_one(flaw):
    assert_agrees(wg.Model([yagi(**flaw), WAVE], ONE_METRE), [])


@pytest.mark.parametrize(
    "flaw",
    [{"material": "copper"}, {"wire_radius": 1.01e-3}, {"insulation_thickness": 1e-4, "insulation_permittivity": 2}],
)
def test_what_wires_are_made_of_counts(flaw):
    def pair(**second):
        rods = [
            wg.Helix(0.1, 0.1, 3, end_radius=0.15, **{**THIN, **own}, segments=200).translated((0.3, 0, 0))
            for own in ({}, second)
        ]
        return wg.Model([rods[0], rods[1].mirrored((1, 0, 0)), WAVE], ONE_METRE)

    assert blocks(pair()) == 2
    assert blocks(pair(**flaw)) == 1


def test_the_ground_removes_the_horizontal_mirror():
    body = wg.Sphere(0.4, (0, 0, 1))
    assert blocks(wg.Model([body, wg.Ground()], ONE_METRE)) == 4
    assert_agrees(
        wg.Model([body, wg.Ground(permittivity=13, conductivity=0.01), WAVE], ONE_METRE),
        ["symmetry"],
        mixed_precision=False,
    )


COIL = wg.Helix(0.1, 0.05, 12, end_radius=0.2, **THIN, segments=600, name="coil")


def test_single_precision_is_refined_to_double():
    assert_agrees(wg.Model([COIL, wg.Port("coil", at=0.1), WAVE], ONE_METRE), ["mixed_precision"], 1e-8)


def test_a_small_antenna_keeps_its_resistance():
    assert_agrees(wg.Model([COIL, wg.Port("coil", at=0.1)], ONE_METRE / 1000), ["mixed_precision"], 1e-6)


def test_an_ill_conditioned_matrix_falls_back_to_double_precision():
    ring = wg.Loop(0.005, wire_radius=2e-6, segments=600, name="ring")
    assert_agrees(wg.Model([ring, wg.Port("ring")], ONE_METRE), [], 1e-12, symmetry=False)


def test_a_tiny_loop_takes_no_risk():
    ring = wg.Loop(0.2, wire_radius=1e-4, segments=480, name="ring")
    assert_agrees(wg.Model([ring, wg.Port("ring")], np.linspace(1e4, 1.2e4, 12)), [], 1e-12)


@pytest.mark.parametrize(
    "extras", [[], [WAVE, wg.Load("wire_3", capacitance=1e-12)], [wg.Ground(permittivity=5, conductivity=0.01)]]
)
def test_an_interpolated_sweep(extras):
    elements = wg.Group(yagi(12, material="nichrome")).translated((0, 0, 0.4))
    frequency = np.random.default_rng(1).permutation(np.linspace(0.6, 1.3, 90)) * ONE_METRE
    assert_agrees(wg.Model([elements, extras], frequency), ["interpolation"], 1e-3)


@pytest.mark.parametrize("segments", [30, 150])
def test_a_narrow_weakly_coupled_resonance_is_not_missed(segments):
    """A shorted quarter-wave line hardly radiates. Its Q is in the thousands, and the dipole barely excites it."""
    corners = [(0.25, 0, 0.002), (0, 0, 0.002), (0, 0, -0.002), (0.25, 0, -0.002)]
    hairpin = wg.Polyline(corners, wire_radius=2e-4, segments=2 * segments + 1).translated((0.5, 0, 0))
    elements = [hairpin, wg.Wire((0, 0, -0.24), (0, 0, 0.24), **THIN, name="rod"), wg.Port("rod")]

    def on_hairpin(solution):
        return np.abs(solution.currents.isel(excitation=0, segment=segments)).values

    frequency = np.linspace(0.97, 1.01, 401) * ONE_METRE
    for _ in range(2):
        peak = frequency[on_hairpin(wg.Model(elements, frequency).solve()).argmax()]
        frequency = peak * (1 + np.linspace(-2e-4, 2e-4, 21))
    frequency = np.r_[np.linspace(0.85, 1.15, 40) * ONE_METRE, frequency[::5]]
    used = ["interpolation"] + ["symmetry"] * (segments > 100)
    seen = on_hairpin(assert_agrees(wg.Model(elements, frequency), used, 1e-3))
    assert seen[40:].max() > 30 * seen[:40].max()
    if segments > 100:
        assert_agrees(wg.Model(elements, frequency[40:]), ["symmetry"], 1e-6)


@pytest.mark.parametrize(
    ("theta", "phi", "count"), [(np.arange(0, 181, 6), np.arange(0, 360, 15), 1), (70, [0, 30], 40)]
)
def test_monostatic_short_cuts(theta, phi, count):
    model = wg.Model(
        [wg.Helix(0.1, 0.1, 4, **THIN, segments=90 if count > 1 else 420, name="coil"), wg.Load("coil", resistance=50)]
    )
    frequency = np.linspace(1, 1.2, count) * ONE_METRE
    quick, plain = (model.monostatic_rcs(theta, phi, frequency=frequency, **options) for options in ({}, PLAIN))
    assert ("interpolation" if count > 1 else "compression") in quick.attrs["shortcuts"]
    xr.testing.assert_allclose(quick, plain, rtol=1e-4, atol=0)


@pytest.mark.parametrize("shortcut", SHORTCUTS)
def test_each_short_cut_can_be_turned_off(shortcut):
    elements = [wg.Plate((2.6, 1.2), cells=(28, 24)) if shortcut == "mixed_precision" else yagi()]
    elements.append(wg.Monostatic(60, range(30) if shortcut == "compression" else 0))
    model = wg.Model(elements, np.linspace(1, 1.02, 15 if shortcut == "interpolation" else 1) * ONE_METRE)
    assert shortcut in model.run().shortcuts
    assert shortcut not in model.run(**{shortcut: False}).shortcuts


def test_one_long_segment_in_a_thousand_does_not_raise_the_gauss_order():
    def order(length):
        rod = wg.Wire((0, 0, 0), (0, 0, 0.14), wire_radius=1e-3, segments=2)
        long = wg.Wire((1, 0, 0), (1, 0, 50), wire_radius=1e-3, segments=1000)
        model = wg.Model([rod, long, wg.Wire((0, 0, 0.14), (0, 0, 0.14 + length), wire_radius=1e-3, segments=1)])
        return Problem(model._parts, (ONE_METRE,), Options()).formulation.discretisation.order

    # Two points serve up to 0.135 wavelengths, and one segment may pass that by a fifth.
    assert [order(length) for length in (0.1, 0.15, 0.17)] == [2, 2, 4]
