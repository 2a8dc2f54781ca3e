"""The held mesh, and first-order solutions against central differences of whole solves."""

import numpy as np
import pytest

import wiregrid as wg
from wiregrid.analysis.linearisation import Linearisation
from wiregrid.mom.solvers import factors

pytestmark = pytest.mark.filterwarnings("ignore::wiregrid.ModelWarning")

LOOKS = wg.Monostatic(70, [0, 25], name="echo")


def rod(start, end, radius=1e-3, **keywords):
    return wg.Wire(start, end, wire_radius=radius, **keywords)


def pair(driven=0.47, x=0.2, radius=2e-3, coil=2e-8, f=300e6, z=0.3, line=0.3, theta=60.0, soil=None, segments=None):
    rods = [
        rod((0, -driven / 2, z), (0, driven / 2, z), name="a", segments=segments),
        rod((x, -0.22, z), (x, 0.22, z), radius, name="b", material="aluminum", segments=segments),
        rod((-0.2, -0.25, z), (-0.2, 0.25, z), segments=segments),
    ]
    circuit = [wg.Port("a", name="a"), wg.Port("b", name="b", voltage=0), wg.Load("b", at=0.3, inductance=coil)]
    circuit.append(wg.TransmissionLine("a", "b", impedance=200, length=line))
    ground = [wg.Ground(permittivity=soil, conductivity=0.005)] if soil else []
    return wg.Model([rods, circuit, ground, wg.PlaneWave(theta, 10, polarization="phi"), LOOKS], [f, 0.9 * f])


def inverted_l(height):
    wire = wg.Polyline([(0, 0, 0), (0, 0, height), (0.15, 0, 0.1)], wire_radius=1e-3, segments=10, name="a")
    return wg.Model([wire, wg.Port("a", at=0.05), wg.Ground()], 300e6)


def folded(gap):
    points = [(0, 0, 0), (0, 0, 0.22), (gap, 0, 0.22), (gap, 0, -0.22), (0, 0, -0.22), (0, 0, 0)]
    return wg.Model([wg.Polyline(points, wire_radius=1e-3, material="copper", name="a"), wg.Port("a", at=0)], 300e6)


def tiny_loop(radius):
    return wg.Model([wg.Loop(radius, wire_radius=1e-3, name="a"), rod((1, 0, -2), (1, 0, 2)), wg.Port("a")], 1e6)


def body(*grids):
    return wg.Model([grids, LOOKS], 300e6)


BODIES = {
    "plate": lambda a: body(wg.Plate((a, 0.3), spacing=0.07)),
    "cone": lambda a: body(wg.Cone(a / 2, 0.3, spacing=0.1)),
    "ellipsoid": lambda a: body(wg.Ellipsoid((a / 2, 0.15, 0.15), spacing=0.1)),
    "polygon": lambda a: body(
        wg.Polygon([(0, 0, 0), (a, 0, 0), (0.3, 0.4, 0), (0.1, 0.2, 0), (0, 0.4, 0)], spacing=0.04)
    ),
    "union": lambda a: body(wg.Box((0.25, 0.25, 0.15), spacing=0.12), wg.Cylinder(a / 4, 0.4, spacing=0.12)),
}


def results(solution):
    found = [solution.results["echo"].rcs.values] if solution.results else []
    if "ports" in solution.currents.excitation:
        impedance = solution.impedance.values[:, 0]
        found += [impedance.real, impedance.imag, solution.far_field(70, 0).directivity.values]
    return found


def assert_first_order(make, value, step=1e-3, **options):
    here = Linearisation(make(value)._job(options))
    assert here.reuses_factors
    before = results(here.solution)
    after = results(here.nearby(make(value * (1 + here.step))._job(options)))
    sides = [Linearisation(make(value * (1 + each))._job({"mixed_precision": False}), here) for each in (step, -step)]
    assert all(side.is_held for side in sides)
    for own, moved, above, below in zip(before, after, *(results(side.solution) for side in sides), strict=True):
        expected = (above - below) / (2 * step)
        allowed = 0.01 * np.abs(expected).max() + 1e-4 * np.abs(own).max()
        assert np.abs((moved - own) / here.step - expected).max() < allowed
    return here


@pytest.mark.parametrize(
    ("name", "value"),
    {"driven": 0.47, "x": 0.2, "radius": 2e-3, "coil": 2e-8, "f": 300e6, "line": 0.3, "theta": 60.0}.items(),
)
def test_each_kind_of_parameter(name, value):
    assert_first_order(lambda x: pair(**{name: x}), value)


@pytest.mark.parametrize(("name", "value"), {"z": 0.15, "soil": 13.0, "x": 0.2}.items())
def test_over_soil(name, value):
    assert_first_order(lambda x: pair(**{"soil": 13.0, "segments": 7, name: x}), value)


@pytest.mark.parametrize(("name", "value"), {"driven": 0.47, "radius": 2e-3, "theta": 60.0}.items())
def test_changes_are_interpolated_across_a_band(name, value):
    def make(x):
        return wg.Model(pair(**{"segments": 7, name: x}).elements, [*np.linspace(310e6, 290e6, 21), 100e6])

    assert "interpolation" in make(value).run().shortcuts
    assert_first_order(make, value)


@pytest.mark.parametrize(("make", "value"), [(inverted_l, 0.1), (folded, 0.006), (tiny_loop, 0.1)])
def test_right_angles_crowded_wires_and_tiny_loops(make, value):
    assert_first_order(make, value)


@pytest.mark.parametrize("name", BODIES)
def test_a_body_keeps_its_cells(name):
    here = assert_first_order(BODIES[name], 0.3)
    grown = Linearisation(BODIES[name](0.36)._job({}), here)
    assert grown.is_held
    assert np.ptp(grown.solution.mesh.nodes - BODIES[name](0.3).mesh().nodes) > 0.01
    new = BODIES[name](0.36).run().results["echo"].rcs
    assert abs(grown.solution.results["echo"].rcs - new).max() < 0.1 * new.max()


def test_symmetry_blocks_in_single_precision_serve_a_change_that_breaks_the_symmetry(monkeypatch):
    def row(x):
        rods = [rod((n**1.1, 0, -1.2), (n**1.1, 0, 1.2 if n else x), segments=64, name=f"r{n}") for n in range(15)]
        return wg.Model([rods, wg.Port("r1")], 300e6)

    here = assert_first_order(row, 1.2, step=2e-4)
    assert set(here.solution.shortcuts) == {"mixed_precision", "symmetry"}
    for kind in (factors.SingleFactors, factors.PivotedFactors):
        monkeypatch.delattr(kind, "__init__")
    assert here.nearby(row(1.2 - 1e-6)._job({})).impedance.item() != here.solution.impedance.item()


def dipole(length, **keywords):
    return wg.Model([rod((0, 0, 0), (0, 0, length), name="a", **keywords), wg.Port("a")], 300e6)


def test_impedance_is_smooth_where_a_new_mesh_would_gain_segments():
    lengths, first = np.linspace(0.44, 0.56, 25), Linearisation(dipole(0.5)._job({}))
    new = [dipole(length).solve() for length in lengths]
    kept = [Linearisation(dipole(length)._job({}), first).solution for length in lengths]
    assert len({each.mesh.unknowns for each in new}) > 1
    assert len({each.mesh.unknowns for each in kept}) == 1
    rough, smooth = (np.array([each.impedance.item() for each in solutions]) for solutions in (new, kept))
    assert np.abs(smooth / rough - 1).max() < 0.005
    assert np.abs(np.diff(smooth, 5)).max() < 0.1 * np.abs(np.diff(rough, 5)).max()


def test_a_mesh_that_is_stretched_far_is_stale():
    first = Linearisation(dipole(0.5)._job({}))
    assert [Linearisation(dipole(length)._job({}), first).is_stale for length in (0.53, 1.5)] == [False, True]


def test_another_structure_gets_a_new_mesh():
    first = Linearisation(dipole(0.5)._job({}))
    other = Linearisation(pair()._job({}), first)
    assert not other.is_held
    np.testing.assert_allclose(other.solution.currents, pair().run().currents, rtol=1e-6, atol=1e-12)
    assert not first.shares_mesh(first.nearby(pair()._job({})))
