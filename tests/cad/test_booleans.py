"""Uniting facets gives the area, the rims and the seams that the shapes have."""

import numpy as np
import pytest
from manifold3d import Manifold
from scipy.spatial.transform import Rotation

from wiregrid.geometry.cad.booleans import concatenated, unite
from wiregrid.geometry.cad.repair import weld
from wiregrid.geometry.cad.triangles import Triangles


def facets(solid):
    mesh = solid.to_mesh64()
    return Triangles(np.array(mesh.vert_properties), np.array(mesh.tri_verts, int))


def box(size, center=(0, 0, 0)):
    return facets(Manifold.cube(size, True).translate(center))


def sheet(corner, along, across):
    points = np.add(corner, [(0, 0, 0), along, np.add(along, across), across]).astype(float)
    return Triangles(points, np.array([[0, 1, 2], [0, 2, 3]]))


def as_in_a_file(*parts):
    """Turned, rounded to single precision, welded, and with some facets flipped."""
    points, corners = concatenated(list(parts))
    points = Rotation.from_rotvec((0.3, 0.5, 0.7)).apply(points).astype(np.float32).astype(float)
    corners[::3] = corners[::3, ::-1]
    return weld(Triangles(points, corners), 1e-6)


def rim_and_seam(surface):
    uses, lengths = surface.side_uses(), surface.side_lengths()
    return lengths[uses == 1].sum(), (lengths / uses)[uses > 2].sum()


CUBE, FLOOR = box((1, 1, 1)), sheet((-1, -1, 0), (2, 0, 0), (0, 2, 0))
CASES = {
    # The parts, and the union's area, rim and seam.
    "butted": ([CUBE, box((1, 0.2, 0.2), (1, 0, 0))], 6.8, 0, 0),
    "butted within rounding": ([CUBE, box((1, 0.2, 0.2), (1.00001, 0, 0))], 6.8, 0, 0),
    "butted with the same corners": ([CUBE, box((1, 1, 1), (1, 0, 0))], 10, 0, 0),
    "sunk with flush sides": ([CUBE, box((1, 1, 0.5), (0.7, 0, 0))], 8.1, 0, 0),
    "bars laid across": ([box((2, 0.2, 0.2)), box((0.2, 2, 0.2), (0, 0, 0.20001))], 3.28, 0, 0),
    "one inside": ([CUBE, box((0.2, 0.2, 0.2))], 6, 0, 0),
    "sheets that cross": ([FLOOR, sheet((0.1, -0.5, -0.5), (0, 1, 0), (0, 0, 1))], 5, 12, 1),
    "a sheet on a sheet": ([FLOOR, sheet((0.1, -0.5, 1e-5), (0, 1, 0), (0, 0, 1))], 5, 11, 1),
    "sheets in one plane": ([FLOOR, sheet((0, 0, 0), (2, 0, 0), (0, 2, 0))], 7, 12, 0),
    "a sheet through a body": ([CUBE, FLOOR], 9, 8, 4),
    "a body on a sheet": ([box((1, 1, 1), (0, 0, 0.5)), FLOOR], 9, 8, 4),
}


@pytest.mark.parametrize("case", CASES)
def test_a_union_has_the_true_area_rim_and_seam(case):
    parts, *expected = CASES[case]
    given = as_in_a_file(*parts)
    surface, source, _, hidden_area = unite(given)
    assert (surface.areas().sum(), *rim_and_seam(surface)) == pytest.approx(expected, abs=1e-3)
    assert hidden_area == pytest.approx(given.areas().sum() - expected[0], abs=1e-3)
    assert surface.bodies().max() == 0
    assert (np.sum(surface.area_vectors() * given.area_vectors()[source], axis=1) > 0).all()


@pytest.mark.parametrize(
    ("wing", "seam"), [(box((1, 0.05, 0.4), (0.7, 0, 0)), 0), (sheet((0.2, 0, 0), (1, 0, 0), (0, 0, 0.4)), 0.4)]
)
def test_a_wing_on_the_true_cylinder_is_joined_to_its_facets(wing, seam):
    # The facet under the wing is 1.7 mm inside the circle.
    fuselage = facets(Manifold.cylinder(2, 0.2, 0.2, 24, True).rotate((0, 0, 7.5)))
    united = unite(as_in_a_file(fuselage, wing))
    assert united.joined == 1
    assert rim_and_seam(united.surface)[1] == pytest.approx(seam, abs=1e-3)


def test_a_real_gap_stays():
    given = as_in_a_file(CUBE, box((1, 0.2, 0.2), (1.001, 0, 0)))
    assert unite(given).surface is given


def test_sheets_that_share_a_side_are_left_as_they_are():
    given = as_in_a_file(*(sheet((0, 0, 0), (1, 0, 0), across) for across in [(0, 1, 0), (0, -1, 0), (0, 0, 1)]))
    assert unite(given).surface is given


def test_a_space_with_a_source_keeps_what_stands_in_it():
    post, cube = box((0.2, 0.2, 1), (0, 0, -0.5)), CUBE
    hollow = unite(concatenated([cube, post]), np.array([[0.3, 0.3, 0.3]]))
    assert hollow.surface.areas().sum() == pytest.approx(6 - 0.04 + 0.88, abs=1e-3)
