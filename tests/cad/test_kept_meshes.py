"""A file's own cells as the grid."""

import dataclasses

import numpy as np
import pytest
import pyvista as pv

import wiregrid as wg

EVEN = np.linspace(-0.3, 0.3, 7)
FREQUENCY = 299_792_458


def nastran(points, faces):
    lines = [f"GRID,{label},,{x:.9f},{y:.9f},{z:.9f}" for label, (x, y, z) in enumerate(points, 1)]
    lines += [f"{'CTRIA3' if len(face) == 3 else 'CQUAD4'},1,1,{','.join(map(str, face))}" for face in faces]
    return "\n".join(lines)


def plate(x, y=EVEN):
    first = [1 + row * len(y) + column for row in range(len(x) - 1) for column in range(len(y) - 1)]
    return nastran([(a, b, 0) for a in x for b in y], [(n, n + len(y), n + len(y) + 1, n + 1) for n in first])


def test_a_kept_plate_is_the_built_in_one(read):
    kept = wg.Model([read("a.nas", plate(1000 * EVEN, 1000 * EVEN), unit="mm", remesh=False)], FREQUENCY)
    built = wg.Model([wg.Plate((0.6, 0.6), cells=(6, 6))], FREQUENCY)
    assert kept.mesh().unknowns == built.mesh().unknowns
    np.testing.assert_allclose(*(model.scattering_matrix([0, 40], 20) for model in (kept, built)), atol=1e-4)


def test_loose_triangles_are_joined_and_doubled_ones_dropped(tmp_path):
    ball = pv.Icosphere(nsub=1)
    faces = np.vstack([ball.regular_faces, ball.regular_faces[:2, ::-1]])
    pv.PolyData.from_regular_faces(ball.points, faces).save(tmp_path / "ball.stl")
    surface = wg.Surface(tmp_path / "ball.stl", wire_radius=1e-3, remesh=False, name="ball")
    report = wg.Model([surface], 1e6).check()
    assert (report.pieces, len(surface._faces(1).points), len(surface._faces(1).corners)) == (1, 42, 80)
    assert "dropped cells that are doubled or have no area (2)" in report.notes["ball"]
    assert dataclasses.replace(surface, remesh=True) != surface


def test_a_concave_quadrilateral_is_cut_along_its_inner_diagonal(read):
    surface = read("a.nas", nastran([(0, 0, 0), (2, 1, 0), (4, 0, 0), (2, 3, 0)], [(1, 2, 3, 4)]), remesh=False)
    points, corners = surface._faces(1)
    assert [{(2, 1, 0), (2, 3, 0)} < set(map(tuple, cell)) for cell in points[corners].tolist()] == [True, True]


def test_slivers_are_warned_of_and_then_refused(read):
    surface = read("a.nas", plate(np.sort([*EVEN, 0.005])), remesh=False)
    (warning,) = wg.Model([surface], FREQUENCY).check().warnings
    assert "over 10 times as long as wide (6): the worst is 20 times as long, at (0.0025, " in str(warning)
    with pytest.raises(wg.ModelError, match=r"over 100 times .* 200 times as long, at \(0.00025, .*allow remeshing"):
        read("a.nas", plate(np.sort([*EVEN, 0.0005])), remesh=False)


def test_parts_that_cross_are_warned_of(read):
    points = [(0, 0, 0), (1, 0, 0), (0, 1, 0), (0.2, 0.2, -0.5), (0.2, 0.2, 0.5), (0.9, 0.9, 0.1)]
    report = wg.Model([read("a.nas", nastran(points, [(1, 2, 3), (4, 5, 6)]), remesh=False)], 1e7).check()
    assert report.pieces == 2
    assert "parts that touch or cross" in str(report.warnings[0])


def test_a_hanging_node_is_refused(read):
    points = [(0, 0, 0), (2, 0, 0), (1, 1, 0), (1, 0, 0), (1, -1, 0)]
    with pytest.raises(wg.ModelError, match=r"middle of another cell's side, at \(1, 0, 0\)"):
        read("a.nas", nastran(points, [(1, 2, 3), (1, 4, 5), (4, 2, 5)]), remesh=False)


@pytest.mark.parametrize("x", [np.arange(5) * 0.3, [*np.arange(12) * 0.05, 0.95]], ids=["all", "a few"])
def test_coarse_cells_are_warned_of(read, x):
    (warning,) = wg.Model([read("a.nas", plate(x), remesh=False)], FREQUENCY).check().warnings
    assert warning.code == "coarse_grid"
    assert "allow remeshing, or supply cells of 0.1 m or less" in str(warning)


def test_what_cannot_go_with_it_is_refused(read):
    with pytest.raises(wg.ModelError, match="spacing has no effect"):
        read("a.nas", plate(EVEN), remesh=False, spacing=0.1)
    with pytest.raises(wg.ModelError, match="no mesh to keep"):
        read("a.step", "ISO-10303-21;", remesh=False)


def test_quadrilaterals_and_lines_through_vtk(read, tmp_path):
    points = [(0, 0, 0), (1, 0, 0), (1, 1, 0), (0, 1, 0), (2, 0.5, 0), (0, 0, 1)]
    pv.PolyData(points, faces=[4, 0, 1, 2, 3, 3, 1, 4, 2], lines=[2, 0, 5]).save(tmp_path / "a.vtp")
    obj = "".join(f"v {x} {y} {z}\n" for x, y, z in points) + "f 1 2 3 4\nf 2 5 3\nl 1 6"
    for surface in (wg.Surface(tmp_path / "a.vtp", remesh=False), read("b.obj", obj, remesh=False)):
        assert sorted(len(set(cell)) for cell in surface._faces(1).corners.tolist()) == [3, 4]
        (warning,) = wg.Model([surface], 1e6).check().warnings
        assert "line elements are left out (1" in str(warning)
