"""The inner surface: where it is put, and that it leaves the answers alone. And bodies with a tiny cell."""

import numpy as np
import pytest
import pyvista as pv
from references import mie_backscatter

import wiregrid as wg
from wiregrid.analysis.problem import Problem
from wiregrid.mom.assembly.pfft.inner_surface import inner_surface
from wiregrid.mom.assembly.system import GalerkinSystem

ONE_METRE = 299_792_458.0
WAVE = wg.PlaneWave(60, 25, polarization=30)
SOIL = wg.Ground(permittivity=13, conductivity=0.005, method="mininec")


def cube(center=(0, 0, 0), size=(0.9, 0.9, 0.9), name="cube", **keywords):
    return wg.Box(size, center=center, spacing=0.15, name=name, **keywords)


def wire(start, end, *gaps):
    return [wg.Wire(start, end, wire_radius=1e-3, name="wire"), *gaps]


def inner_centers(*elements):
    """The middles of the segments that bear a test."""
    problem = Problem(wg.Model(elements)._parts, (ONE_METRE,), wg.Options())
    inner = inner_surface(GalerkinSystem(problem.formulation.discretisation, ONE_METRE), least_volume=0.01)
    return inner.segments.center[inner.used] if inner else np.zeros((0, 3))


SEALED = {
    "alone": [cube()],
    "of copper": [cube(material="copper")],
    "with a whip": [cube(), wire((0, 0, 0.45), (0, 0, 0.7), wg.Port("wire", at=0))],
    "with a fin": [cube(), wg.Plate((0.6, 0.9), center=(0.75, 0, 0), spacing=0.15)],
    "beside a leaking one": [cube(), cube((2, 0, 0), name="other", surface_impedance=50)],
}
NOT_SEALED = {
    "a plate": [wg.Plate((1, 1))],
    "a source inside": [cube(), wire((0, 0, -0.2), (0, 0, 0.2), wg.Port("wire"))],
    "a probe from the wall": [cube(), wire((0, 0, 0.45), (0, 0, 0.2), wg.Port("wire", at=0))],
    "a plate and a wire inside": [cube(), wg.Plate((0.3, 0.3)), wire((0, 0, 0), (0, 0, 0.2))],
    "a port in the wall": [cube(), wire((0, -0.15, 0.45), (0, 0.15, 0.45), wg.Port("wire"))],
    "a hole": [cube(), wg.Hole(0.15, center=(0, 0, 0.45))],
    "a resistive sheet": [cube(surface_impedance=50)],
    "a screen": [cube(wire_radius=1e-3)],
    "standing on soil": [cube((0, 0, 0.45)), SOIL],
    "too thin": [cube(size=(0.9, 0.9, 0.05))],
}


@pytest.mark.parametrize("case", SEALED)
def test_a_sealed_body_is_tested_well_inside_every_wall(case):
    centers = inner_centers(*SEALED[case])
    assert np.abs(centers).max() < 0.45 - 0.1
    assert np.r_[centers.max(axis=0), -centers.min(axis=0)].min() > 0.45 - 0.3


@pytest.mark.parametrize("case", NOT_SEALED)
def test_nothing_is_tested_where_the_field_may_not_be_zero(case):
    assert not len(inner_centers(*NOT_SEALED[case]))


def test_each_of_several_bodies_is_tested_and_a_perfect_ground_seals_one():
    x = inner_centers(cube((0, 0, 0.45)), cube((2, 0, 1), name="other"), wg.Ground())[:, 0]
    assert (np.abs(x) < 0.35).any() and (np.abs(x - 2) < 0.35).any()


def test_a_sphere_at_an_interior_resonance_takes_few_steps_and_matches_mie():
    radius = 5.7635 / 2 / np.pi  # The first zero of j₂.
    solution = wg.Model([wg.Sphere(radius), WAVE], ONE_METRE).solve(solver="fast", residual=1e-3)
    assert solution.residual_history.count() < 25
    mie = mie_backscatter(2 * np.pi * radius) * np.pi * radius**2
    assert abs(10 * np.log10(solution.bistatic_rcs(60, 25).sum().item() / mie)) < 0.2


def test_ports_and_echoes_of_a_body_on_the_ground_match_the_dense_ones():
    whips = [wg.Wire((x, 0, 1.05), (x, 0, 1.3), wire_radius=1e-3, name=f"whip{n}") for n, x in enumerate((-0.3, 0.5))]
    ports = [wg.Port("whip0", at=0), wg.Port("whip1", at=0), wg.Load("whip1", resistance=30)]
    box, looks = wg.Box((1.6, 1.3, 1.05), center=(0, 0, 0.525)), wg.Monostatic(70, [10, 50], name="looks")
    model = wg.Model([box, whips, ports, wg.Ground(), WAVE, looks], ONE_METRE)
    fast, dense = model.run(solver="fast", residual=1e-3), model.run(solver="dense")
    z = fast.z_matrix.values[0]
    assert z == pytest.approx(dense.z_matrix.values[0], rel=0.005)
    assert z[0, 1] == pytest.approx(z[1, 0], rel=1e-5)
    assert fast.results["looks"].rcs.values == pytest.approx(dense.results["looks"].rcs.values, rel=0.02)
    error = np.linalg.norm(fast.currents - dense.currents, axis=-1) / np.linalg.norm(dense.currents, axis=-1)
    assert error.max() < 0.02


@pytest.mark.filterwarnings("ignore::wiregrid.ModelWarning")
def test_one_tiny_cell_neither_stops_nor_slows_the_fast_solver(tmp_path):
    def lit(surface):
        surface.save(tmp_path / "ball.ply")
        return wg.Model([wg.Surface(tmp_path / "ball.ply", remesh=False), WAVE], ONE_METRE)

    ball = pv.Icosphere(0.25, nsub=2)
    plain = lit(ball).solve(solver="fast", residual=1e-4)
    corners = ball.regular_faces[0]
    middle = ball.points[corners].mean(axis=0)
    ball.points[corners] = middle + (ball.points[corners] - middle) / 70
    model = lit(ball)
    assert np.sort(model.mesh().lengths)[2] < 1.5e-3
    fast, dense = model.solve(solver="fast", residual=1e-4), model.solve(solver="dense")
    assert np.linalg.norm(fast.currents - dense.currents) < 0.01 * np.linalg.norm(dense.currents)
    assert fast.residual_history.count() <= plain.residual_history.count() + 3
