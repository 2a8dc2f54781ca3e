"""The grid made from a file has the file's shape, the spacing asked for and the solid's cross section."""

import numpy as np
import pytest
import pyvista as pv
from references import mie_backscatter
from references.shared_data import austin_error, austin_reference
from scipy.constants import c
from scipy.spatial import cKDTree

import wiregrid as wg
from wiregrid.geometry.cad import mmg
from wiregrid.geometry.cad.remeshing import cell_budget, remesh
from wiregrid.geometry.cad.triangles import Triangles


@pytest.fixture
def stl(tmp_path):
    def saved(shape):
        """Write a PyVista surface, or an array of facets (n, 3, 3)."""
        if not isinstance(shape, pv.PolyData):
            points = np.reshape(shape, (-1, 3)).astype(float)
            shape = pv.PolyData.from_regular_faces(points, np.arange(len(points)).reshape(-1, 3))
        shape.triangulate().save(tmp_path / "shape.stl")
        return tmp_path / "shape.stl"

    return saved


def grid(path, spacing):
    points, corners = wg.Surface(path)._faces(spacing)
    return Triangles(points, corners[:, :3])


def length_shared_by(triangles, count):
    """The total length of the sides that belong to `count` triangles."""
    _, side, uses = np.unique(triangles.side_keys().ravel(), return_inverse=True, return_counts=True)
    return triangles.side_lengths().ravel()[uses[side] == count].sum() / count


def square(corner, along, across):
    points = np.add(corner, [(0, 0, 0), along, np.add(along, across), across])
    return [points[[0, 1, 2]], points[[0, 2, 3]]]


@pytest.mark.parametrize("spacing", [0.07, 0.2, 0.33])
def test_a_dirty_box_keeps_its_edges_and_gets_the_spacing(stl, spacing, capfd):
    box = pv.Box((0, 1, 0, 2, 0, 3)).triangulate()
    facets = box.points[box.regular_faces].astype(float)
    facets[::3] = facets[::3, ::-1]
    flat = [[(0, 0, 0), (0.3, 0, 0), (1, 0, 0)], [(0, 0, 0)] * 3]
    facets = np.concatenate([facets, facets[:4, ::-1], flat])
    cells = grid(stl(facets + np.random.default_rng(1).uniform(-1e-6, 1e-6, facets.shape)), spacing)
    assert cells.areas().sum() == pytest.approx(22, rel=1e-4)
    assert length_shared_by(cells, 1) == 0
    assert np.median(cells.side_lengths()) == pytest.approx(1.39 * spacing, rel=0.3)
    assert capfd.readouterr() == ("", "")


def test_t_junctions_are_closed(stl):
    strips = [facet for y in range(5) for facet in square((1, y / 5, 0), (1, 0, 0), (0, 0.2, 0))]
    cells = grid(stl(square((0, 0, 0), (1, 0, 0), (0, 1, 0)) + strips), 0.15)
    assert length_shared_by(cells, 1) == pytest.approx(6)


def test_a_fin_stays_attached(stl):
    leaves = [facet for leaf in [(1, 0, 0), (-1, 0, 0), (0, 0, 1)] for facet in square((0, 0, 0), (0, 1, 0), leaf)]
    cells = grid(stl(leaves), 0.15)
    assert (length_shared_by(cells, 3), length_shared_by(cells, 1)) == pytest.approx((1, 9))


def test_a_shallow_fold_is_kept(stl):
    roof = square((0, 0, 0), (0, 1, 0), (1, 0, -0.15)) + square((0, 0, 0), (0, 1, 0), (-1, 0, -0.15))
    assert grid(stl(roof), 0.13).areas().sum() == pytest.approx(2 * np.hypot(1, 0.15), rel=1e-5)


def test_a_cone_of_slivers_keeps_its_tip_and_loses_its_slivers(stl):
    cells = grid(stl(pv.Cone(height=2, radius=0.6, resolution=200)), 0.15)
    assert cells.points[:, 0].max() == pytest.approx(1)
    assert cells.areas().sum() == pytest.approx(np.pi * 0.6 * (0.6 + np.hypot(2, 0.6)), rel=0.02)
    assert (cells.heights() / cells.side_lengths().max(axis=1)).min() > 0.15


def test_a_body_of_about_a_cell_survives(stl):
    cells = grid(stl(pv.merge([pv.Box(), pv.Sphere(radius=0.3, center=(3, 0, 0))])), 0.5)
    small = cells.points[cells.corners[:, 0], 0] > 2
    assert cells.areas()[small].sum() == pytest.approx(4 * np.pi * 0.3**2, rel=0.2)


def test_remeshing_is_repeatable():
    ball = pv.Sphere()
    first, second = (remesh(Triangles(ball.points.astype(float), ball.regular_faces), 0.1) for _ in range(2))
    np.testing.assert_array_equal(first.points[first.corners], second.points[second.corners])


def test_a_remesher_that_takes_too_long_is_stopped(stl, monkeypatch):
    monkeypatch.setattr(mmg, "_LEAST_SECONDS", 0)
    monkeypatch.setattr(mmg, "_SECONDS_PER_TRIANGLE", 0)
    with pytest.raises(wg.ModelError, match=r"shape\.stl' could not be remeshed within"):
        grid(stl(pv.Sphere()), 0.02)


@pytest.mark.parametrize("size", [1, 1.7])
def test_a_sphere_matches_the_mie_series(stl, size):
    wavelength = 2 * np.pi / size
    model = wg.Model([wg.Surface(stl(pv.Icosphere(nsub=4)), spacing=wavelength / 20)], frequency=c / wavelength)
    error = 10 * np.log10(model.monostatic_rcs([0, 50, 90], [0, 40]) / (np.pi * mie_backscatter(size)))
    assert abs(error).max() < 0.15


def test_the_almond_matches_the_austin_suite(stl):
    frequency, theta, phi, reference = austin_reference("III.A.s1.fx1")
    t, psi = np.sin(np.linspace(0, np.pi / 2, 121))[:, None] ** 2 - 0.416667, np.linspace(0, 2 * np.pi, 65)
    back = 0.193333 * np.sqrt(np.maximum(0, 1 - (t / 0.416667) ** 2))
    width = np.where(t < 0, back, 4.83345 * (np.sqrt(1 - (t / 2.08335) ** 2) - 0.96))
    points = 9.936 * np.stack(np.broadcast_arrays(t, width * np.cos(psi), width / 3 * np.sin(psi)), axis=-1)
    quads = np.stack([points[:-1, :-1], points[1:, :-1], points[1:, 1:], points[:-1, 1:]], axis=2)
    almond = wg.Surface(stl(quads[:, :, [0, 1, 2, 0, 2, 3]]), unit="in", spacing=c / frequency / 12)
    model = wg.Model([almond], frequency=frequency)
    assert model.mesh().unknowns <= 5000
    assert austin_error(model.monostatic_rcs(theta, phi), reference).max() < 0.47


def facets_of(shape):
    shape = shape.triangulate().clean()
    return Triangles(shape.points.astype(float), shape.regular_faces)


def test_cells_are_smaller_at_a_thin_plates_edge_but_not_on_its_faces():
    cells = remesh(facets_of(pv.Box((-6, 6, -5, 5, -0.05, 0.05))), 1)
    centers, sides = cells.points[cells.corners].mean(axis=1), cells.side_lengths().mean(axis=1)
    inside = np.min([6, 5] - abs(centers[:, :2]), axis=1)
    assert sides[inside > 2].mean() == pytest.approx(1, rel=0.2)
    assert sides[(inside > 0.01) & (inside < 0.4)].mean() < 0.75


@pytest.mark.parametrize("thickness", [0.05, 0.1, 0.2, 0.28])
def test_a_thin_plate_keeps_both_of_its_edges(thickness):
    cells = remesh(facets_of(pv.Box((0, 8, 0, 5, 0, thickness))), 1)
    assert (cells.side_uses() == 2).all()
    assert abs(cells.area_vectors()).max(axis=1) == pytest.approx(cells.areas())
    assert cells.areas().sum() == pytest.approx(80 + 26 * thickness)


@pytest.mark.parametrize("step", [1, -1])
def test_the_winding_is_kept(step):
    points, corners = facets_of(pv.Cone(height=2, radius=0.6, resolution=60))
    cone = Triangles(points, corners[:, ::step])
    volumes = [np.sum(each.area_vectors() * each.points[each.corners[:, 0]]) / 3 for each in (cone, remesh(cone, 0.2))]
    assert volumes[1] == pytest.approx(volumes[0], rel=0.04)


def test_a_part_can_be_asked_to_be_finer():
    sheet = facets_of(pv.Plane(i_size=12, j_size=4))
    cells = remesh(sheet, 1, lambda points: np.where(points[:, 0] > 3, 0.12, 1))
    x, sides = cells.points[cells.corners, 0].mean(axis=1), cells.side_lengths().mean(axis=1)
    assert np.median(sides[x > 4]) == pytest.approx(0.12, rel=0.3)
    assert np.median(sides[x < 0]) > 0.6


def test_edges_get_no_smaller_cells_than_the_budget_allows():
    ribbon = facets_of(pv.Plane(i_size=300, j_size=1.2, i_resolution=1, j_resolution=1))
    assert len(remesh(ribbon, 1).corners) <= cell_budget(ribbon, 1)


def test_a_symmetric_shape_gets_a_symmetric_grid_whatever_its_facets(stl):
    ball = pv.Icosphere(nsub=4).rotate_vector((1, 2, 3), 20).scale((1, 0.7, 0.5))
    model = wg.Model([wg.Surface(stl(ball), spacing=0.2), wg.PlaneWave()], frequency=1e8)
    nodes = model.mesh().nodes
    assert cKDTree(nodes).query((nodes - nodes.mean(axis=0)) * [-1, 1, 1] + nodes.mean(axis=0))[0].max() < 1e-12
    assert length_shared_by(grid(stl(ball), 0.2), 1) == 0


def test_a_slit_on_one_side_is_neither_lost_nor_mirrored():
    sheet = facets_of(
        pv.RectilinearGrid([-5, 0, 2, 2.004, 5], [-3, -2, 1, 3], [0])
        .extract_cells(np.delete(np.arange(12), 6))
        .extract_surface()
    )
    assert length_shared_by(remesh(sheet, 1), 1) == pytest.approx(38, abs=0.05)


def test_the_mirrored_halves_of_a_tightly_curved_body_leave_no_slit():
    points, corners = facets_of(pv.Icosphere(nsub=5))
    x, y, z = points.T
    bent = np.column_stack([5 * x + z, 1.2 * y * (1 + x / 2), z * (1 + y**2) + x**3])
    assert (remesh(Triangles(bent, corners), 1).side_uses() == 2).all()
