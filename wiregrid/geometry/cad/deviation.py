"""How far a grid strays from the facets that it was made from."""

from typing import NamedTuple

import numpy as np

from wiregrid.geometry.cad.rays import FacetTree, is_enclosed
from wiregrid.geometry.cad.rods import Rods
from wiregrid.geometry.cad.triangles import Triangles

# Judgements. The samples are spread evenly over the area, and the corners are looked at too.
_SAMPLES = 5_000
_MOST_CORNERS = 20_000
_MOST_TESTED = 300


class Distances(NamedTuple):
    """The `distance` (n,) from each of some `points` (n, 3) of one surface to another."""

    points: np.ndarray
    distance: np.ndarray

    @property
    def largest(self) -> float:
        return float(self.distance.max(initial=0))

    @property
    def mean(self) -> float:
        """By area."""
        return float(self.distance[:_SAMPLES].mean()) if len(self.distance) else 0.0


class Missing(NamedTuple):
    """The `share` of a file's area that is far outside its grid, and the `place` and `distance` of the farthest."""

    share: float
    place: np.ndarray
    distance: float


def from_file(facets: Triangles, cells: Triangles, rods: Rods) -> Distances:
    """To the cells, or to the surface of a rod's wire."""
    points = _samples(facets)
    distance, nearest, _ = FacetTree(rods.among(cells)).nearest(points)
    return Distances(points, np.abs(distance - np.r_[rods.radius, np.zeros(len(cells.corners))][nearest]))


def to_file(cells: Triangles, facets: Triangles) -> Distances:
    points = _samples(cells)
    return Distances(points, FacetTree(facets).nearest(points)[0] if len(points) else np.zeros(0))


def missing(file: Distances, cells: Triangles, limit: float) -> Missing | None:
    """What of the `file` is beyond the `limit`, if any. A bore that was closed is inside the cells, and is no loss."""
    far = np.flatnonzero(file.distance > limit)
    by_distance = far[np.argsort(-file.distance[far], kind="stable")]
    tested = by_distance[:: 1 + len(far) // _MOST_TESTED]
    outside = tested[~is_enclosed(file.points[tested], cells)]
    if not len(outside):
        return None
    share = np.sum(outside < _SAMPLES) * len(far) / len(tested) / _SAMPLES
    return Missing(float(share), file.points[outside[0]], float(file.distance[outside[0]]))


def lost_bodies(facets: Triangles, cells: Triangles, rods: Rods) -> int:
    """How many separate bodies of the facets are nearest to no cell and no wire."""
    body = facets.bodies()
    if not body.any():
        return 0
    grid = rods.among(cells)
    nearest = FacetTree(facets).nearest(grid.points[grid.corners].mean(axis=1))[1]
    return int(body.max()) + 1 - len(np.unique(body[nearest]))


def _samples(surface: Triangles) -> np.ndarray:
    if not len(surface.corners):
        return np.zeros((0, 3))
    reached = np.cumsum(surface.areas())
    triangle = np.searchsorted(reached, (np.arange(_SAMPLES) + 0.5) / _SAMPLES * reached[-1])
    return np.concatenate([surface.points_on(triangle), surface.points[:: 1 + len(surface.points) // _MOST_CORNERS]])
