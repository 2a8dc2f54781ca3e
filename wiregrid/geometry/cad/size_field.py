"""Where a surface needs smaller cells: at rims, edges and tips, sharp or rounded, at which its charge crowds.

One measure finds them all, whatever the facets and their winding: how far a point is from the centroid of the surface
round it. That is zero on a flat sheet and small on either face of a thin body, but large at the edge of both.
"""

import numpy as np
from scipy.spatial import cKDTree

from wiregrid.geometry.cad.triangles import Triangles

# Lengths are in units of a full cell's side. The surface round a point is weighted by a Gaussian of this deviation, so
# that what lies within one cell counts as one feature. It is cut off at three deviations.
_DEVIATION = 0.35
# The centroid of half of that Gaussian, which is what a point on a straight rim sees.
_OFFSET_AT_RIM = _DEVIATION * np.sqrt(2 / np.pi)
# Judgements: the side of a cell at a rim, and the part of a rim's offset below which a surface counts as smooth.
_SIZE_AT_RIM = 0.5
_SMOOTH = 0.3
_POINTS_AT_ONCE = 20_000


class SizeField:
    """The sizes of cells on a `surface`, none of whose sides is longer than a full cell's."""

    def __init__(self, surface: Triangles) -> None:
        self._samples, self._areas = _samples(surface)
        self._tree = cKDTree(self._samples)

    def at(self, points: np.ndarray) -> np.ndarray:
        """The side (n,) that cells should have at `points` (n, 3), as a fraction of a full cell's."""
        runs = np.array_split(points, len(points) // _POINTS_AT_ONCE + 1)
        offsets = np.concatenate([self._offsets(run) for run in runs])
        return _SIZE_AT_RIM ** np.maximum((offsets / _OFFSET_AT_RIM - _SMOOTH) / (1 - _SMOOTH), 0)

    def _offsets(self, points: np.ndarray) -> np.ndarray:
        pairs = cKDTree(points).sparse_distance_matrix(self._tree, 3 * _DEVIATION, output_type="ndarray")
        point, sample = pairs["i"], pairs["j"]
        weight = self._areas[sample] * np.exp(-((pairs["v"] / _DEVIATION) ** 2) / 2)
        return np.linalg.norm(_means(point, self._samples[sample] - points[point], weight, len(points)), axis=1)


def _samples(surface: Triangles) -> tuple[np.ndarray, np.ndarray]:
    """Points (n, 3) and the areas (n,) that they stand for. Close ones are merged, so fine facets cost no more."""
    vertices = surface.points[surface.corners]
    points = ((vertices + vertices.mean(axis=1, keepdims=True)) / 2).reshape(-1, 3)
    areas = np.repeat(surface.areas() / 3, 3)
    boxes = ((points - points.min(axis=0)) / (_DEVIATION / 2)).astype(np.int64)
    box = np.unique(np.ravel_multi_index(tuple(boxes.T), boxes.max(axis=0) + 1), return_inverse=True)[1]
    return _means(box, points, areas, int(box.max()) + 1), np.bincount(box, areas)


def _means(group: np.ndarray, vectors: np.ndarray, weight: np.ndarray, count: int) -> np.ndarray:
    """The weighted mean (count, 3) of the `vectors` (n, 3) in each `group` (n,)."""
    sums = np.column_stack([np.bincount(group, weight * column, count) for column in vectors.T])
    return sums / np.bincount(group, weight, count).clip(min=1e-300)[:, None]
