"""Remeshing half of a symmetric shape, so that its grid is exactly symmetric and a solve can use that."""

from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from wiregrid.geometry.cad.triangles import Triangles, ends

# Judgements, with lengths in units of a full cell's side. A shape may stray this far from its mirror image, since the
# two halves of a file are seldom faceted alike. Their rims must be equally long, which tells a slit on one side.
_MOST_ASYMMETRY = 0.01
_ON_PLANE = 1e-3
# The surface must cross the plane steeply: within this distance it has at most twice the area of a square crossing.
_NEAR_PLANE = 0.3
_FIRST_PROBES, _RIM_SAMPLES = 50, 30


class MirrorPlane(NamedTuple):
    """The plane on which the coordinate `axis` is `level`."""

    axis: int
    level: float

    def heights(self, points: np.ndarray) -> np.ndarray:
        heights = points[:, self.axis] - self.level
        return np.where(np.abs(heights) < _ON_PLANE, 0, heights)

    def images(self, points: np.ndarray) -> np.ndarray:
        images = points.copy()
        images[:, self.axis] = 2 * self.level - points[:, self.axis]
        return images

    def half(self, surface: Triangles) -> tuple[Triangles, np.ndarray]:
        """The part above the plane, and each of its triangles' parent. The old points keep their numbers."""
        heights, keys = self.heights(surface.points), np.unique(surface.side_keys())
        keys = keys[heights[ends(keys)].prod(axis=1) < 0]
        (start, end), (first, last) = surface.points[ends(keys).T], heights[ends(keys).T, None]
        points = np.concatenate([surface.points, start + first / (first - last) * (end - start)])
        points[self.heights(points) == 0, self.axis] = self.level
        cut, parents = Triangles(points, surface.corners), np.arange(len(surface.corners))
        if len(keys):
            cut, parents = cut.split(keys, np.arange(len(heights), len(points)))
        is_above = (self.heights(points)[cut.corners] > 0).any(axis=1)
        return cut.only(is_above), parents[is_above]

    def whole(self, half: Triangles, original: Triangles) -> Triangles | None:
        """The `half` that was made from `original`, and its image; None if they would touch beyond their cut."""
        points, heights = half.points.copy(), self.heights(half.points)
        # The remesher lets points of the cut drift off the plane. They are those nearer to it than to a true rim.
        rims, on_rim = (ends(each.side_keys()[each.side_uses() == 1]) for each in (original, half))
        start, end = original.points[rims[self.heights(original.points)[rims].any(axis=1)].T]
        true_rim = KDTree(np.linspace(start, end, _RIM_SAMPLES).reshape(-1, 3))
        is_on = heights <= 0
        is_on[on_rim] |= heights[on_rim] < true_rim.query(points[on_rim])[0]
        if (half.side_uses().ravel()[is_on[ends(half.side_keys().ravel())].all(axis=1)] > 1).any():
            return None
        points[is_on, self.axis] = self.level
        image = np.arange(len(points)) + len(points) * ~is_on
        corners = np.concatenate([half.corners, image[half.corners[:, ::-1]]])
        return Triangles(np.concatenate([points, self.images(points)]), corners).compacted()


def mirror_plane(surface: Triangles) -> MirrorPlane | None:
    """A plane normal to x, y or z in which the `surface` is symmetric. None of its sides is longer than 1."""
    import pyvista

    target = pyvista.PolyData.from_regular_faces(*surface)
    probes = np.concatenate([surface.points, surface.points[surface.corners].mean(axis=1)])

    def lie_on_surface(points: np.ndarray) -> bool:
        closest = target.find_closest_cell(points, return_closest_point=True)[1]
        return bool(np.linalg.norm(closest - points, axis=1).max() < _MOST_ASYMMETRY)

    low, high = surface.points.min(axis=0), surface.points.max(axis=0)
    # The plane across the greatest length makes the shortest cut.
    for axis in np.argsort(low - high, kind="stable").tolist():
        plane = MirrorPlane(axis, float(low[axis] + high[axis]) / 2)
        images = plane.images(probes)
        first = images[:: len(images) // _FIRST_PROBES + 1]
        if lie_on_surface(first) and _cuts_cleanly(plane, surface) and lie_on_surface(images):
            return plane
    return None


def _cuts_cleanly(plane: MirrorPlane, surface: Triangles) -> bool:
    """Whether the half has half of the area and the rims, and nothing lies in the plane or runs close beside it."""
    half = plane.half(surface)[0]
    heights, areas = plane.heights(half.points), half.areas()
    is_cut = (heights[ends(half.side_keys().ravel())] == 0).all(axis=1)
    lengths, is_rim = half.side_lengths().ravel(), half.side_uses().ravel() == 1
    rims = surface.side_lengths()[surface.side_uses() == 1].sum()
    if not len(areas) or abs(2 * lengths[is_rim & ~is_cut].sum() - rims) > _NEAR_PLANE or (is_cut & ~is_rim).any():
        return False
    near = areas.sum() - plane._replace(level=plane.level + _NEAR_PLANE).half(half)[0].areas().sum()
    in_plane = (plane.heights(surface.points)[surface.corners] == 0).all(axis=1)
    return bool(near <= 2 * _NEAR_PLANE * lengths[is_cut].sum() and not in_plane.any())
