"""Solid grids that overlap become one surface, and those that need no uniting keep their cells."""

import numpy as np
import pytest
from manifold3d import Manifold, OpType
from references.assemblies import saved
from references.shared_data import shared
from scipy.spatial import KDTree
from scipy.spatial.transform import Rotation

import wiregrid as wg
from wiregrid.geometry.cad import mmg

SHELL = wg.Box((0.6, 0.6, 0.6), name="shell", spacing=0.1)


def checked(*elements):
    return wg.Model(elements, 300e6).check()


def area(mesh, name=None):
    """Of the solid surface that the wires stand for, from its cells."""
    surface = mesh._surface
    wanted = True if name is None else surface.conductor == mesh.conductor_names.index(name)
    return surface.cells.areas[surface.is_solid & wanted].sum()


def side_uses(mesh):
    return np.bincount(mesh._surface.sides.edges()[1])


def is_symmetric(mesh, mirror):
    return KDTree(mesh.nodes).query(mesh.nodes * mirror)[0].max() < 1e-9


def random_solid(random):
    """A built-in solid that holds the origin, and the same solid as the Manifold library makes it."""
    a, b, c = random.uniform(0.3, 0.7, 3)
    grid, solid = [
        (wg.Box((a, b, c)), Manifold.cube((a, b, c), True)),
        (wg.Sphere(a / 2), Manifold.sphere(a / 2, 64)),
        (wg.Cylinder(a / 2, b), Manifold.cylinder(b, a / 2, a / 2, 64, True)),
        (wg.Cone(a / 1.5, b, center=(0, 0, -b / 2)), Manifold.cylinder(b, a / 1.5, 0, 64, True)),
        (wg.Ellipsoid((a / 2, b / 2, c / 2)), Manifold.sphere(0.5, 64).scale((a, b, c))),
    ][random.integers(5)]
    turn, shift = random.normal(size=3), random.uniform(-0.1, 0.1, 3)
    matrix = np.column_stack([Rotation.from_rotvec(turn).as_matrix(), shift])
    return grid.rotated(turn, np.degrees(np.linalg.norm(turn))).translated(shift), solid.transform(matrix)


@pytest.mark.parametrize("seed", range(5))
def test_random_overlapping_solids_give_one_sound_closed_surface(seed):
    random = np.random.default_rng(seed)
    grids, solids = zip(*(random_solid(random) for _ in range(random.integers(2, 5))), strict=True)
    report = checked(*grids)
    mesh = report.mesh
    assert report.pieces == 1
    assert not {warning.code for warning in report.warnings} & {"crossing", "overlap", "implausible_value"}
    assert (side_uses(mesh) % 2 == 0).all()
    assert area(mesh) == pytest.approx(Manifold.batch_boolean(solids, OpType.Add).surface_area(), rel=0.03)
    assert mesh.lengths.min() > 0.05 * np.median(mesh.lengths)
    assert mesh.radius.min() > 0.02 * np.median(mesh.radius)


@pytest.mark.parametrize("seed", range(4))
def test_a_random_sheet_through_a_solid_has_no_fans_of_thin_cells_along_its_seam(seed):
    random = np.random.default_rng(seed)
    sheet = wg.Plate((0.9, 0.25)).rotated(random.normal(size=3), 70).translated(random.uniform(-0.05, 0.05, 3))
    report = checked(random_solid(random)[0], sheet)
    assert (report.pieces, report.warnings) == (1, ())
    # Six cells meet at a node of an even grid, and nine on a seam.
    assert np.bincount(report.mesh.segment_nodes.ravel()).max() < 18


def test_each_conductor_keeps_its_own_part_and_spacing():
    report = checked(SHELL, wg.Sphere(0.1, center=(0, 0, 0.3), spacing=0.025, name="dome"))
    mesh = report.mesh
    # Triangles of side a on a sphere of radius r lack about a²/4r² of its area.
    assert area(mesh, "dome") == pytest.approx(2 * np.pi * 0.1**2 * (1 - 0.03), rel=0.02)
    assert area(mesh, "shell") == pytest.approx(6 * 0.6**2 - np.pi * 0.1**2, rel=0.01)
    assert np.median(mesh.lengths[mesh.conductor == 1]) < 0.04 < 0.07 < np.median(mesh.lengths[mesh.conductor == 0])
    assert report.notes["dome"] == ["united with box 'shell'; 50% of its area is hidden, and was dropped"]


def test_a_sheet_through_a_body_is_joined_and_loses_what_is_inside():
    mesh = checked(wg.Sphere(0.2, name="ball"), wg.Plate((0.7, 0.7), center=(0, 0, 0.12), name="brim")).mesh
    assert area(mesh, "brim") == pytest.approx(0.7**2 - np.pi * 0.16**2, rel=0.01)
    edges = mesh._surface.sides.edges()[0][side_uses(mesh) == 3]
    seam = np.linalg.norm(np.diff(mesh._surface.cells.points[edges], axis=1), axis=2).sum()
    assert seam == pytest.approx(2 * np.pi * 0.16, rel=0.02)


def test_grids_that_meet_edge_to_edge_keep_their_cells():
    stacked = checked(SHELL, wg.Box((0.6, 0.6, 0.6), center=(0, 0, 0.6), spacing=0.1)).mesh
    assert stacked.unknowns == checked(wg.Box((0.6, 0.6, 1.2), spacing=0.1)).mesh.unknowns

    parts = wg.Cylinder(0.2, 1), wg.Cone(0.2, 0.5, center=(0, 0, 0.5))
    missile = checked(*parts).mesh
    assert area(missile) == pytest.approx(np.pi * 0.2 * (0.2 + 2 + np.hypot(0.2, 0.5)), rel=0.03)
    assert not missile._surface.cells.is_triangle.all()

    plate = wg.Plate((1, 1), spacing=0.1)
    crossed = checked(plate, plate.rotated((1, 0, 0), 90)).mesh
    assert crossed.segment_count == 2 * 220 - 10
    assert is_symmetric(crossed, (1, -1, 1))


def test_a_body_inside_another_is_dropped_unless_a_field_can_reach_it():
    ball = wg.Sphere(0.1, name="ball")
    report = checked(SHELL, ball)
    assert report.mesh.unknowns == checked(SHELL).mesh.unknowns
    assert "inside box 'shell'" in report.notes["ball"][0]
    assert checked(SHELL, ball, wg.Wire((0.2, 0, -0.1), (0.2, 0, 0.1), wire_radius=1e-3)).pieces == 3
    assert checked(wg.Box((0.6, 0.6, 0.6), surface_impedance=100), ball).pieces == 2


def test_a_cavity_in_a_file_keeps_its_inner_wall_for_a_wire(tmp_path):
    thick = saved(tmp_path / "thick.stl", Manifold.cube((0.9,) * 3, True) - Manifold.cube((0.5,) * 3, True))
    assert area(checked(thick).mesh) == pytest.approx(6 * 0.9**2, rel=0.01)
    probe = wg.Wire((0, 0, -0.25), (0, 0, 0), wire_radius=1e-3)
    report = checked(thick, probe)
    assert area(report.mesh) == pytest.approx(6 * (0.9**2 + 0.5**2), rel=0.01)
    assert report.pieces == 2


def test_a_whip_and_the_ground_are_joined_to_united_bodies():
    hull, turret = wg.Box((0.8, 0.5, 0.2), center=(0, 0, 0.1)), wg.Cylinder(0.15, 0.4, center=(0.33, 0, 0.2))
    hidden = wg.Box((0.3, 0.1, 0.1), center=(0.3, 0, 0.1), name="hidden")
    whip = wg.Wire((0.35, 0.03, 0.4), (0.35, 0.03, 0.65), wire_radius=1e-3, name="whip")
    model = wg.Model([hull, turret, hidden, whip, wg.Ground(), wg.Port(on="whip", at=0)], 300e6)
    report = model.check()
    assert report.pieces == 1
    assert report.notes["hidden"][0].endswith("nothing of it shows")
    assert not (report.mesh._surface.cells.centers[:, 2] < 1e-3).any()
    assert report.mesh._grounded.sum() > 20
    assert model.solve().impedance.real.item() > 10


def test_bodies_with_a_real_gap_stay_apart():
    assert checked(wg.Sphere(0.3), wg.Sphere(0.3, center=(0.602, 0, 0))).pieces == 2


def test_the_bodies_of_a_public_file_stay_apart():
    assert checked(wg.Surface(shared("cad/multibody.stl"))).pieces == 2


def test_a_screen_through_a_body_gets_a_warning():
    report = checked(SHELL, wg.Plate((1, 1), center=(0, 0, 0.03), wire_radius=1e-3))
    assert "a screen keeps its wires" in str(report.warnings[0])


def test_without_the_remesher_crossing_bodies_get_a_warning(monkeypatch):
    monkeypatch.setattr(mmg.metadata, "files", lambda _: ())
    monkeypatch.setattr(mmg.shutil, "which", lambda _: None)
    (warning,) = checked(SHELL, wg.Box((1, 0.23, 0.23))).warnings
    assert warning.code == "crossing"
    assert "pip install mmgpy" in str(warning)


def test_a_hidden_conductor_is_left_out_of_a_deck(tmp_path):
    dipole = wg.Wire((1, 0, -0.2), (1, 0, 0.2), wire_radius=1e-3, name="dipole")
    model = wg.Model([wg.Sphere(0.1, material="copper"), SHELL, dipole, wg.Port(on="dipole")], 300e6)
    wg.export(model, tmp_path / "hidden.nec")
    cards = [line.split()[:2] for line in (tmp_path / "hidden.nec").read_text().splitlines()]
    assert {card[1] for card in cards if card[0] == "GW"} == {"2", "3"}
    assert not any(card[0] == "LD" for card in cards)
