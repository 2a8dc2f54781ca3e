"""Echoes that are interpolated across a band, against a solve in double precision at each frequency."""

import numpy as np
import pytest
from references import ONE_METRE

import wiregrid as wg
from wiregrid.mom.solvers.direct import DirectSolver

PLAIN = {"interpolation": False, "mixed_precision": False, "compression": False}
THETA, PHI = 70, np.linspace(10, 40, 16)
BAND = np.linspace(0.8, 1, 28) * ONE_METRE
COIL = wg.Helix(0.1, 0.1, 4, wire_radius=1e-3, segments=90, name="coil")
ARM = wg.Polyline([(0.05, 0, 0.1), (0.3, 0, 0.2), (0.4, 0.3, 0.4)], wire_radius=1e-3, segments=50)
RAISED = wg.Plate((0.6, 0.4)).rotated((1, 0, 0), 50).translated((2, -1, 0.4))


@pytest.fixture
def factored(monkeypatch):
    """The frequencies at which the direct solver has found currents."""
    frequencies = []

    def counting(solve):
        def counted(self, vectors):
            frequencies.append(self._system.frequency)
            return solve(self, vectors)

        return counted

    for name in ("rough_solve", "solve"):
        monkeypatch.setattr(DirectSolver, name, counting(getattr(DirectSolver, name)))
    return frequencies


def errors(quick, plain):
    """At each frequency, over the largest echo there."""
    others = [name for name in plain.dims if name != "frequency"]
    return (abs(quick - plain).max(others) / abs(plain).max(others)).values


BODIES = {
    "a plate with four blocks, far from the origin": ([wg.Plate((1, 0.7)).translated((30, 10, -20))], {}),
    "a plate in single precision": ([wg.Plate((1, 0.7), material="brass")], {"symmetry": False}),
    "a pinwheel": ([wg.Group(ARM, f"arm{n}").rotated((0, 0, 1), 72 * n) for n in range(5)], {"solver": "symmetric"}),
    "a plate over the ground": ([RAISED, wg.Ground()], {}),
    "a loaded coil": ([COIL, wg.Load("coil", resistance=50, inductance=1e-7)], {}),
}


@pytest.mark.parametrize("name", BODIES)
def test_a_few_solves_give_every_echo(name, factored):
    elements, options = BODIES[name]
    model = wg.Model(elements, BAND)
    quick = model.scattering_matrix(THETA, PHI, **options)
    assert "interpolation" in quick.attrs["shortcuts"]
    assert len(factored) <= len(BAND) / 4
    plain = model.scattering_matrix(THETA, PHI, frequency=BAND[::3], **options | PLAIN)
    assert "interpolation" not in plain.attrs["shortcuts"]
    assert errors(quick, plain).max() < 1e-4


@pytest.mark.parametrize(
    ("body", "residual", "bound"),
    [(wg.Plate((0.8, 0.5)), None, 1e-4), (wg.Box((1.4, 1.3, 1.2), spacing=0.17), 1e-4, 1e-3)],
    ids=["open", "with an inner surface"],
)
@pytest.mark.filterwarnings("ignore:.*too coarse")
def test_the_fast_solver_interpolates_too(body, residual, bound):
    model = wg.Model([body], np.linspace(0.97, 1, 12) * ONE_METRE)
    options = {"theta": THETA, "phi": PHI[:3], "solver": "fast", "residual": residual}
    quick, plain = model.scattering_matrix(**options), model.scattering_matrix(**options, frequency=ONE_METRE)
    assert "interpolation" in quick.attrs["shortcuts"]
    assert errors(quick, plain).max() < bound


def hairpin(spacing):
    """A shorted quarter-wave line, which hardly radiates: its Q grows as 1 / `spacing`²."""
    points = [(0, 0, 0.27), (0, 0, 0), (spacing, 0, 0), (spacing, 0, 0.27)]
    return wg.Polyline(points, wire_radius=spacing / 30).translated((0.1, 0.05, 0.3))


@pytest.mark.parametrize("spacing", [1e-2, 2e-3])
def test_a_narrow_resonance_beside_a_larger_body_is_kept(spacing):
    elements = [wg.Plate((0.5, 0.4)), hairpin(spacing)]
    # The peak of the line's current, found by narrowing a sweep that does not use the reduced basis.
    lit, low, high = wg.Model([*elements, wg.PlaneWave(THETA, 20, "phi")]), 0.85 * ONE_METRE, 0.97 * ONE_METRE
    for _ in range(2):
        trial = np.r_[np.linspace(low, high, 300), ONE_METRE]
        best = int(abs(lit.solve(frequency=trial).currents).max(["segment", "excitation"]).argmax("frequency"))
        low, peak, high = trial[best - 1 : best + 2]
    model = wg.Model(elements, np.r_[BAND, peak])
    quick = model.scattering_matrix(THETA, PHI)
    plain = model.scattering_matrix(THETA, PHI, frequency=[0.99 * peak, peak, ONE_METRE], **PLAIN)
    assert "interpolation" in quick.attrs["shortcuts"]
    assert abs(plain[1] - plain[0]).max() > 0.1 * abs(plain[0]).max()
    assert errors(quick, plain).max() < 1e-4


def test_a_matrix_that_is_not_smooth_is_solved_at_each_frequency():
    """The impedance of a trap that is spread along the wire has a pole inside the band."""
    trap = wg.DistributedLoad("coil", resistance=1e5, inductance=3e-8, capacitance=1.1e-11, circuit="parallel")
    model = wg.Model([COIL, trap], BAND)
    quick, plain = (model.scattering_matrix(THETA, PHI, **options) for options in ({}, PLAIN))
    assert errors(quick, plain).max() < 1e-4


def test_a_run_keeps_its_ports_and_currents():
    elements = [RAISED, wg.Wire((2, -0.6, 0.2), (2, -0.6, 0.7), wire_radius=1e-3, name="rod"), wg.Port("rod")]
    model = wg.Model([elements, wg.PlaneWave(120, 200), wg.ScatteringMatrix(THETA, PHI, name="echo")], BAND)
    quick, plain = model.run(), model.run(frequency=BAND[::9], **PLAIN)
    assert "interpolation" in quick.shortcuts
    assert errors(quick.results["echo"].scattering_matrix, plain.results["echo"].scattering_matrix).max() < 1e-4
    assert (abs(quick.currents - plain.currents).max("segment") / abs(plain.currents).max("segment")).max() < 3e-4
    assert quick.impedance[::9].real.values == pytest.approx(plain.impedance.real.values, rel=1e-4)


def test_the_currents_of_the_first_look_are_recorded():
    model = wg.Model([RAISED, wg.Monostatic(THETA, PHI)], BAND[::-1])
    quick, plain = model.run(), model.run(frequency=BAND[::9], **PLAIN)
    assert "interpolation" in quick.shortcuts
    assert errors(quick.currents, plain.currents).max() < 5e-3


def test_frequencies_too_far_apart_for_the_body_are_all_solved():
    rods = [wg.Wire((x, 0, 0), (x, 0, 0.5), wire_radius=1e-3) for x in (0, 40)]
    assert "interpolation" not in wg.Model(rods, BAND).scattering_matrix(THETA, PHI).attrs["shortcuts"]
