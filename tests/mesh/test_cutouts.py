"""Holes, slots and apertures: their cells, their physics, and how they are written and moved."""

import numpy as np
import pytest
from references import apertures
from references.apertures import FREQUENCY, fed_slot
from scipy.spatial import KDTree

import wiregrid as wg

PLATE = wg.Plate((1, 0.8), spacing=0.1, name="sheet")
BOX = wg.Box((0.6, 0.6, 0.4), center=(0, 0, -0.2), spacing=0.1)
TRIANGLE = [(-0.2, -0.1, 0), (0.2, -0.1, 0), (0.05, 0.2, 0)]


def report(*elements):
    return wg.Model(elements, FREQUENCY).check()


def cells_of(*elements):
    return wg.Model(elements, FREQUENCY).mesh()._surface.cells


def area(cells):
    return np.linalg.norm(cells.vector_areas, axis=1).sum()


def rim_length(cells):
    return np.linalg.norm(np.diff(cells.points[cells.sides.nodes[cells.features.rim]], axis=1), axis=2).sum()


def least_angle(cells):
    least = 180
    for corners in (cells.corners[cells.is_triangle, :3], cells.corners[~cells.is_triangle]):
        back, on = (cells.points[np.roll(corners, shift, axis=1)] - cells.points[corners] for shift in (1, -1))
        angles = np.arctan2(np.linalg.norm(np.cross(back, on), axis=2), np.sum(back * on, axis=2))
        least = min(least, np.degrees(angles.min(initial=np.pi)))
    return least


def same_points(first, second):
    return len(first) == len(second) and KDTree(first).query(second)[0].max() < 1e-8


@pytest.mark.parametrize(
    ("grid", "cuts", "lost", "more_rim"),
    [
        (PLATE, [wg.Hole(0.1, (0.03, 0.02, 0))], np.pi * 0.01, 0.2 * np.pi),
        (PLATE, [wg.Slot(0.5, 0.004, along=(2, 1, 0))], 0.002, 1.008),
        (PLATE, [wg.Aperture(TRIANGLE)], 0.06, 0.4 + np.hypot(0.15, 0.3) + np.hypot(0.25, 0.3)),
        (PLATE, [wg.Slot(0.4, 0.04), wg.Slot(0.4, 0.04, along=(0, 1, 0))], 0.0304, 1.6),
        (PLATE, [wg.Slot(0.2, 0.05, (0.4, 0.13, 0))], 0.01, 0.4),  # Flush with the edge.
        (PLATE, [wg.Slot(0.4, 0.05, (0.5, 0.13, 0))], 0.01, 0.4),  # Over the edge.
        (PLATE, [wg.Slot(0.4, 0.4), wg.Hole(0.1)], 0.16, 1.6),  # One within another.
        (BOX, [wg.Slot(0.3, 0.02, (0.3, 0, -0.2), along=(0, 1, 0))], 0.006, 0.64),
        (BOX, [wg.Slot(0.3, 0.1 * 2**0.5, (0.3, 0, 0), along=(0, 1, 0), normal=(1, 0, 1))], 0.06, 1.0),
        (wg.Box((0.6, 0.6, 0.02), center=(0, 0, -0.01)), [wg.Slot(0.3, 0.2)], 0.06, 1.0),  # One wall alone.
    ],
)
def test_a_cut_takes_its_own_area_and_leaves_a_true_rim_of_good_cells(grid, cuts, lost, more_rim):
    whole, cut = cells_of(grid), cells_of(grid, *cuts)
    assert area(whole) - area(cut) == pytest.approx(lost, rel=1e-6)
    # A crack, or a node in the middle of a side, would add to the rim.
    assert rim_length(cut) - rim_length(whole) == pytest.approx(more_rim, rel=0.007)
    assert least_angle(cut) > min(18, least_angle(whole))


def test_a_hole_in_a_sphere_takes_off_a_cap():
    ball, toward = wg.Sphere(0.3, spacing=0.04), np.array([2, 1, 2]) / 3
    cut = cells_of(ball, wg.Hole(0.18, 0.3 * toward))
    assert area(cells_of(ball)) - area(cut) == pytest.approx(2 * np.pi * 0.3 * 0.06, rel=0.02)
    assert cut.points[cut.sides.nodes[cut.features.rim]] @ toward == pytest.approx(0.24, abs=0.005)


def test_a_cad_surface_is_cut(tmp_path):
    (path := tmp_path / "sheet.obj").write_text("v -1 -1 0\nv 1 -1 0\nv 1 1 0\nv -1 1 0\nf 1 2 3\nf 1 3 4\n")
    cut = cells_of(wg.Surface(path, unit=0.4, spacing=0.1), wg.Slot(0.4, 0.02))
    assert (area(cut), rim_length(cut)) == pytest.approx((0.64 - 0.008, 3.2 + 0.84))


def test_a_screen_keeps_its_wires_and_gains_a_rim():
    screen = wg.Plate((1, 0.8), spacing=0.1, wire_radius=1e-3)
    whole, cut = report(screen).mesh, report(screen, wg.Hole(0.2)).mesh
    assert np.linalg.norm(cut.nodes, axis=1).min() == pytest.approx(0.2, rel=0.015)
    assert same_points(*(mesh.centers[np.linalg.norm(mesh.centers, axis=1) > 0.36] for mesh in (whole, cut)))


@pytest.mark.parametrize("seed", range(12))
def test_random_cuts_leave_a_sound_mesh(seed):
    random = np.random.default_rng(seed)
    first, second = np.c_[random.uniform(-0.3, 0.3, (2, 2)).round(1 + seed % 3), np.zeros(2)]
    slot = wg.Slot(0.4, 10 ** random.uniform(-2, -1), second, (*random.normal(size=2), 0))
    cells = cells_of(
        [PLATE, BOX, wg.Disc(0.45, spacing=0.1)][seed // 4], wg.Hole(random.uniform(0.05, 0.2), first), slot
    )
    assert np.bincount(cells.sides.edges()[1]).max() == 2
    assert least_angle(cells) > 5


def test_cuts_keep_mirror_planes_and_the_front_of_a_sheet():
    nodes = report(PLATE, fed_slot(0.01), *(wg.Hole(0.08, (0, y, 0)) for y in (-0.25, 0.25))).mesh.nodes
    assert same_points(nodes, nodes * [-1, 1, 1])
    nodes = report(PLATE, fed_slot(0.01)).mesh.nodes
    assert same_points(nodes, nodes * [1, -1, 1])
    for normal in (1, -1):
        cut = cells_of(PLATE, wg.Hole(0.1, normal=(0, 0, normal)))
        assert (np.sign(cut.vector_areas[:, 2]) == np.sign(cells_of(PLATE).vector_areas[0, 2])).all()


@pytest.mark.parametrize("overshoot", [1, 1.2, 2])
@pytest.mark.parametrize("turn", [None, 0, 11])
def test_a_feed_is_joined_to_both_sides_of_a_slot(turn, overshoot):
    """On a plate, or on a cylinder at two places across a facet."""
    half = 0.005 * overshoot
    height = 0 if turn is None else (0.2**2 - half**2) ** 0.5
    feed = wg.Wire((0.03, -half, height), (0.03, half, height), wire_radius=5e-4)
    cut = wg.Group([feed, wg.Slot(0.4, 0.01, (0, 0, 0 if turn is None else 0.2))]).rotated((1, 0, 0), turn or 0)
    found = report(cut, PLATE if turn is None else wg.Cylinder(0.2, 0.7, spacing=0.1).rotated((0, 1, 0), 90))
    own = found.mesh.segment_nodes[found.mesh.conductor == 0]
    assert np.isin([own[0, 0], own[-1, 1]], found.mesh.segment_nodes[found.mesh.conductor == 1]).all()
    assert not found.warnings


def test_what_stands_beside_a_cut_stays_joined():
    body, slot = wg.Cylinder(0.2, 0.8, spacing=0.1), wg.Slot(0.4, 0.01, (0.2, 0, 0), along=(0, 0, 1))
    whip = wg.Wire((0.2, 0, 0.19), (0.4, 0, 0.19), wire_radius=5e-4).rotated((0, 0, 1), 9)
    fin = wg.Polygon([(0.2, 0, -0.2), (0.4, 0, -0.2), (0.4, 0, 0.2), (0.2, 0, 0.2)], spacing=0.1).rotated(
        (0, 0, 1), -12
    )
    found = report(body, slot, whip, fin)
    assert (found.pieces, found.warnings) == (1, ())


def test_a_body_with_an_aperture_is_still_united_with_its_wing():
    body, wing = wg.Box((0.8, 0.4, 0.4), spacing=0.1), wg.Box((0.3, 1, 0.1), spacing=0.1)
    whole, cut = cells_of(body, wing), cells_of(body, wing, wg.Slot(0.4, 0.05, (0, 0, 0.2)))
    assert area(whole) == pytest.approx(1.6 + 2 * 0.3 * 0.8)
    # The 0.4 m of wing within the body can now be seen. The walls within the wing still cannot.
    assert (area(cut), rim_length(cut)) == pytest.approx((area(whole) - 0.02 + 0.4 * 0.8, 0.9), rel=1e-5)


def test_a_disc_in_a_hole_leaves_a_ring_slot():
    found = report(PLATE, wg.Hole(0.2, on="sheet"), wg.Disc(0.18, spacing=0.05))
    assert (found.pieces, found.warnings, found.notes) == (2, (), {"sheet": ["has 1 hole"]})


def test_a_slot_obeys_bookers_relation():
    frequency = FREQUENCY * np.array([0.85, 1])
    slot, strip = apertures.slot_as_dipole(0.005, frequency=frequency), apertures.strip_dipole(0.005, frequency)
    assert slot == pytest.approx(strip, abs=7)  # About 1% in the resonant frequency.


def test_a_hole_obeys_babinets_principle_and_bethes_limit():
    assert apertures.babinet(0.02) == pytest.approx(apertures.bethe(0.02), rel=0.01)
    # The phase is that of the hole's radiation loss, which the plate's edges change.
    assert abs(apertures.through_hole(0.12, 0.05) / apertures.babinet(0.12)) == pytest.approx(1, abs=0.02)


def test_a_disc_with_a_hole_is_a_ring():
    cut, made = (
        wg.Model(shape, FREQUENCY).monostatic_rcs([0, 40, 90], 0).values
        for shape in ([wg.Disc(0.4), wg.Hole(0.25)], [wg.Disc(0.4, inner_radius=0.25)])
    )
    assert cut == pytest.approx(made, rel=0.02, abs=1e-6)


TEXT = """frequency 300 MHz
part panel() {
    plate sheet(size=(1, 0.8), spacing=0.1)
    slot(on=sheet, length=0.3, width=4 cm, center=(0.1, 0.25, 0), along=(3, 1, 0))
    aperture(points=[(-0.4, -0.1, 0), (-0.1, -0.1, 0), (-0.2, 0.1, 0)])
    hole(radius=0.1, center=(0.2, -0.2, 0), normal=(0, 0, 1))
}
panel first()
translate(z=2) { rotate(axis=x, angle=90) { mirror(x) { scale(0.5) { panel second() } } } }
"""


def test_cuts_follow_transforms_in_the_language_and_in_groups():
    elements = wg.parse(TEXT).elements
    moved = wg.Group(elements[:4]).scaled(0.5).mirrored((1, 0, 0)).rotated((1, 0, 0), 90).translated((0, 0, 2))
    x, y, z = cells_of(*elements[:4]).points.T
    for copy in (moved, elements[4:]):
        assert same_points(cells_of(copy).points, np.column_stack([-x / 2, -z / 2, 2 + y / 2]))
    assert area(cells_of(elements)) == pytest.approx(1.25 * (0.8 - 0.012 - 0.03 - np.pi * 0.01))


def test_cuts_are_written_to_files(tmp_path):
    model = wg.parse(TEXT + "plane_wave()")
    for suffix in ("wg", "nec"):
        wg.export(model, tmp_path / f"copy.{suffix}")
    assert same_points(wg.load(tmp_path / "copy.wg").mesh().nodes, model.mesh().nodes)
    ends = np.array([np.array([wire.start, wire.end]) for wire in wg.load(tmp_path / "copy.nec").conductors])
    assert np.linalg.norm(ends - (0.2, -0.2, 0), axis=2).min() == pytest.approx(0.105, abs=0.005)


@pytest.mark.parametrize(
    ("elements", "words"),
    [
        ([PLATE, wg.Hole(0.1, (0, 0, 0.05))], "hole: misses the surface: the nearest is 50 mm from its centre"),
        ([PLATE, wg.Slot(0.2, 0.2, (0.6, 0, 0))], "slot: misses the surface"),
        ([PLATE, wg.Hole(0.1, normal=(1, 0, 0))], "hole: misses the surface"),
        ([PLATE, wg.Hole(5)], "hole: removes all of plate 'sheet'"),
        ([PLATE, wg.Slot(0.2, 0.1, along=(0, 0, 1))], "along points through the surface"),
        ([PLATE, wg.Slot(0.5, 1e-9)], "too narrow or too large"),
        ([PLATE, wg.Hole(1e-9)], "too small"),
        ([PLATE, wg.Hole(0.1, on="shet")], "no conductor named 'shet'"),
        ([wg.Sphere(0.3), wg.Hole(0.31, (0, 0, 0.3))], "reaches round"),
        ([wg.Plate((1, 1), wire_radius=1e-3), wg.Hole(0.01)], "smaller than the screen's own openings"),
        ([wg.Loop(1, wire_radius=1e-3, name="a"), wg.Hole(0.1, on="a")], "only a grid can be cut"),
        ([wg.Loop(1, wire_radius=1e-3), wg.Hole(0.1)], "no grid to cut"),
    ],
)
def test_a_cut_that_cannot_be_made_is_refused(elements, words):
    with pytest.raises(wg.ModelError, match=words):
        report(*elements)


def test_an_aperture_must_not_cross_itself():
    with pytest.raises(wg.ModelError, match="aperture: crosses itself"):
        wg.Aperture([(0, 0, 0), (1, 1, 0), (1, 0, 0), (0, 2, 0)])


def test_a_hole_that_leaks_little_more_than_its_grid_gets_a_warning():
    assert [warning.code for warning in report(PLATE, wg.Hole(0.04)).warnings] == ["coarse_grid"]
    assert not report(PLATE, wg.Hole(0.1)).warnings
