"""Solid grids that face each other, or the ground, within a cell."""

import numpy as np
import pytest
from references import ONE_METRE
from references import close_plates as plates
from references.close_plates import CELL
from references.shared_data import austin_error, austin_model, austin_reference, shared
from scipy.constants import epsilon_0

import wiregrid as wg
from wiregrid.mesh.checks.points_in_gaps import points_in_gaps

GAP = CELL / 20
LOWER = wg.Plate((8 * CELL, 8 * CELL), cells=(8, 8))
TURNED = wg.Plate((4 * CELL, 3 * CELL), center=(0, 0, GAP), cells=(5, 4)).rotated((0, 0, 1), 27)


def codes(*elements):
    return [warning.code for warning in wg.Model(elements, 1e8).check().warnings]


def test_the_reference_agrees_with_palmer_where_the_fringe_is_small():
    square = (0, 0.3, 0, 0.3)
    assert plates.capacitance(square, square, 1e-3, 16) == pytest.approx(plates.palmer(0.3, 0.3, 1e-3), rel=0.003)


@pytest.mark.parametrize(
    ("name", "gap"),
    [*((name, GAP) for name in plates.capacitors(GAP)), *(("over a ground", CELL * x) for x in (0.2, 0.5, 1, 1.5))],
)
def test_the_capacitance_is_right_whether_or_not_the_grids_line_up(name, gap):
    elements, height, outlines = plates.capacitors(gap)[name]
    found, warnings = plates.solved_capacitance(elements, height, gap)
    assert found == pytest.approx(plates.capacitance(*outlines, gap, 14), rel=0.027)
    assert not warnings


def test_coarse_discs_are_not_joined_across_their_gap_and_follow_kirchhoff():
    radius, gap = 0.15, 0.002
    discs = [wg.Disc(radius, spacing=0.04), wg.Disc(radius, center=(0, 0, gap), spacing=0.035)]
    expected = epsilon_0 * radius * (np.pi * radius / gap + np.log(16 * np.pi * radius / gap) - 1)
    assert plates.solved_capacitance(discs, gap, gap) == (pytest.approx(expected, rel=0.02), [])


def test_a_parallel_plate_line_on_unlike_grids_has_its_impedance_and_the_speed_of_light():
    assert plates.line_constants(GAP, [(8, 4), (11, 6)]) == pytest.approx((1, 1), abs=0.015)


def test_a_pin_has_the_inductance_of_a_radial_line():
    assert plates.pin_inductance(GAP / 2) == pytest.approx(1, abs=0.03)


@pytest.mark.parametrize("below", [wg.Ground(), wg.Plate((0.9, 0.8), cells=(9, 8)).rotated((0, 0, 1), 20)])
def test_a_patch_resonates_as_its_cavity_does(below):
    patch = wg.Plate((0.5, 0.4), center=(0, 0, 0.005), cells=(10, 8))
    assert plates.patch_resonance([patch, below], 0.005) == pytest.approx(plates.cavity_resonance(0.5, 0.01), rel=0.03)


@pytest.mark.parametrize(
    ("elements", "pieces"),
    [
        ([LOWER, TURNED], 2),
        ([TURNED, wg.Ground()], 1),
        ([wg.Box((0.2, 0.15, GAP), spacing=CELL)], 1),
        ([LOWER.rotated((0, 1, 0), 15).translated((0, 0, 0.027)), wg.Ground()], 1),
    ],
)
def test_every_charge_and_every_loop_of_current_has_a_positive_energy(elements, pieces):
    """Far below resonance, X has one negative eigenvalue for each way of charging the segments."""
    model = wg.Model([*elements, wg.PlaneWave(30, 20)], 2e7)
    matrix = model.system(2e7).matrix
    assert np.abs(matrix - matrix.T).max() < 1e-12 * np.abs(matrix).max()
    assert np.sum(np.linalg.eigvalsh(matrix.imag) < 0) == model.mesh().segment_count - pieces


@pytest.mark.parametrize("below", [LOWER, wg.Ground()])
def test_the_fast_solver_and_every_basis_agree_and_power_balances(below):
    model = plates.pinned([below, TURNED], GAP, ONE_METRE)
    dense = model.solve()
    assert dense.power.radiated.item() == pytest.approx(dense.power.input.item(), rel=0.01)
    assert model.solve(solver="fast").impedance.item() == pytest.approx(dense.impedance.item(), rel=2e-3)
    for options in ({"basis": "triangle"}, {"basis": "pulse"}, {"kernel": "reduced"}):
        assert model.solve(**options).impedance.item() == pytest.approx(dense.impedance.item(), rel=0.03)


def test_symmetry_changes_nothing():
    upper = wg.Plate((4.5 * CELL, 3 * CELL), center=(0, 0, GAP), cells=(6, 4))
    model = plates.pinned([LOWER, upper], GAP, ONE_METRE)
    system = model.system(ONE_METRE)
    whole = system.solution(np.linalg.solve(system.matrix, system.excitation))
    assert model.solve().impedance.item() == pytest.approx(whole.impedance.item(), rel=1e-6)
    field = abs(whole.far_field(50, [20, -20, 160, 200]).e_theta.values.ravel())
    assert field == pytest.approx(field[0], rel=1e-6)


@pytest.mark.parametrize(("cells_per_wavelength", "limit"), [(10, 1.1), (15, 0.5)])
def test_a_thin_box_seen_edge_on_converges(cells_per_wavelength, limit):
    _, theta, phi, reference = austin_reference("II.B.sx1.f9")
    rcs = austin_model("II.B.sx1.f9", cells_per_wavelength).monostatic_rcs(theta, phi[-1])
    assert 10 * np.log10(rcs.values.ravel()[1]) == pytest.approx(reference[-1, 1], abs=limit)


def test_an_aircraft_with_thin_wings_of_irregular_triangles_scatters_as_the_reference_does():
    pytest.importorskip("mmgpy")
    frequency, theta, phi, reference = austin_reference("IV.A.s1.fx1")
    body = wg.Surface(shared("rcs/aircraft.ply"), unit=9.1875 / 592.763).rotated((0, 0, 1), 180)
    rcs = wg.Model([body], frequency).monostatic_rcs(theta, phi[::6])
    np.testing.assert_array_less(austin_error(rcs, reference[::6]), 0.27)


def test_sheets_and_fat_solids_with_nothing_close_have_no_patches():
    for body in (LOWER, wg.Sphere(0.3), wg.Box((0.3, 0.2, 0.1)), wg.Cylinder(0.1, 0.4)):
        assert not wg.Model([body], ONE_METRE).mesh()._faces_a_sheet.any()


def test_what_the_cells_cannot_follow_is_warned_of():
    def wire(height):
        return wg.Wire((-3 * CELL, 0.01, height), (3 * CELL, 0.01, height), wire_radius=1e-4)

    assert codes(LOWER, LOWER.translated((0, 0, CELL / 50))) == ["close_conductors"]
    assert codes(LOWER.translated((0, 0, CELL / 100)), wg.Ground()) == ["close_conductors"]
    assert codes(LOWER, wg.Plate((5 * CELL, CELL), center=(0, 0, GAP), cells=(10, 2))) == ["close_conductors"]
    assert codes(LOWER, wire(0.3 * CELL)) == ["close_conductors"]
    assert codes(LOWER, wire(0.5 * CELL)) == codes(wg.Box((0.2, 0.2, GAP), spacing=CELL)) == []


def test_a_wire_half_a_cell_over_a_plate_has_the_reactance_that_it_has_over_a_ground():
    y, z = CELL / 2, CELL / 2
    points = [(-4 * CELL, y, 0), (-4 * CELL, y, z), (4 * CELL, y, z), (4 * CELL, y, 0)]
    line = wg.Polyline(points, wire_radius=z / 10, name="line"), wg.Port("line", at=0)
    over_plate, over_ground = (
        wg.Model([*line, below], 5e7).solve().impedance.item().imag
        for below in (wg.Plate((14 * CELL, 8 * CELL), cells=(14, 8)), wg.Ground())
    )
    assert over_plate == pytest.approx(over_ground, rel=0.04)


@pytest.mark.parametrize("below", [wg.Plate((4 * CELL, 4 * CELL), cells=(4, 4)), wg.Ground()])
def test_a_near_field_in_the_gap_is_warned_of_even_when_reopened(below, tmp_path):
    upper = wg.Plate((4 * CELL, 4 * CELL), center=(0, 0, CELL / 2), cells=(4, 4))
    solution = wg.Model([upper, below, wg.PlaneWave(theta=60, phi=0)], 1e8).solve()
    solution.save(tmp_path / "plates.nc")
    outside, inside = [(0, 0, CELL), (4 * CELL, 0, CELL / 4), (0, 0, -CELL / 4)], (CELL / 2, CELL / 3, CELL / 4)
    for each in (solution, wg.open_solution(tmp_path / "plates.nc")):
        assert "warning" not in each.near_field(points=outside).attrs
        with pytest.warns(wg.ModelWarning, match="face each other.* 1 of 4 points") as caught:
            each.near_field(points=[*outside, inside])
        assert caught[0].message.code == "approximate_field"
        assert caught[0].message.position == pytest.approx(inside)


@pytest.mark.parametrize(("gap", "is_facing"), [(1 / 30, True), (0.5, True), (1.3, True), (2, False)])
@pytest.mark.parametrize("upper", [wg.Plate((6 * CELL, 6 * CELL), cells=(7, 8)), wg.Disc(3 * CELL, spacing=CELL)])
def test_all_of_a_gap_is_found_and_nothing_outside_it(upper, gap, is_facing):
    mesh = wg.Model([LOWER, upper.translated((0, 0, gap * CELL))], 1e8).mesh()
    points = np.random.default_rng(0).uniform((-2, -2, -gap), (2, 2, 2 * gap), (2000, 3))
    expected = (points[:, 2] > 0) & (points[:, 2] < gap) & is_facing
    np.testing.assert_array_equal(points_in_gaps(mesh, CELL * points, False), expected)


@pytest.mark.parametrize("body", [LOWER, wg.Sphere(3 * CELL, spacing=CELL), wg.Box((5 * CELL,) * 3, spacing=CELL)])
def test_one_sheet_has_no_gap(body):
    points = np.random.default_rng(0).uniform(-4 * CELL, 4 * CELL, (20_000, 3))
    assert not points_in_gaps(wg.Model([body], 1e8).mesh(), points, False).any()


def test_the_inside_of_a_thin_body_is_a_gap_out_to_its_edges():
    size = CELL * np.array([6, 6, 0.3])
    points = np.random.default_rng(0).uniform(-0.47, 0.47, (2000, 3)) * size
    assert points_in_gaps(wg.Model([wg.Box(tuple(size), spacing=CELL)], 1e8).mesh(), points, False).all()
