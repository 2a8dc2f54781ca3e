"""The spaces that a surface closes off, and the facets that no field can reach."""

import numpy as np

from wiregrid.geometry.cad.patches import normalized
from wiregrid.geometry.cad.triangles import Triangles, clusters, ends


def encloses(surface: Triangles, points: np.ndarray) -> np.ndarray:
    """Whether each of `points` (n, 3) is inside a closed surface that is wound one way."""
    import igl

    own = surface.compacted()
    inside = ((points > own.points.min(axis=0)) & (points < own.points.max(axis=0))).all(axis=1)
    if inside.any():
        inside[inside] = np.abs(igl.winding_number(own.points, own.corners.astype(np.int64), points[inside])) > 0.5
    return inside


class Spaces:
    """The spaces into which a surface divides the world, numbered. Its facets must meet only along their sides."""

    def __init__(self, surface: Triangles) -> None:
        wall = _walls(surface)
        faces = Triangles(surface.points, np.concatenate([surface.corners, surface.corners[:, ::-1]]))
        centers = faces.points[faces.corners].mean(axis=1)
        heights = np.sum((centers - centers.mean(axis=0)) * faces.area_vectors(), axis=1)
        # A wall faces its space, so that the one which runs round a closed space has a negative volume.
        volume = -np.bincount(wall, heights) / 3
        is_closed = volume > 1e-9 * np.bincount(wall, np.abs(heights))
        largest_first = np.flatnonzero(is_closed)[np.argsort(-volume[is_closed])]
        self._closed = {int(space): faces.only(wall == space) for space in largest_first}
        self.outside = len(volume)

        # Any other wall is the outside of a loose piece, and stands in whatever space is round that piece.
        piece = clusters(wall.reshape(2, -1).T, len(volume))
        space, loose = np.arange(len(volume)), np.flatnonzero(~is_closed)
        places, space[loose] = centers[np.unique(wall, return_index=True)[1]], self.outside
        for number, closed in self._closed.items():
            others = loose[piece[loose] != piece[number]]
            space[others[encloses(closed, places[others])]] = number
        self._wall = wall.reshape(2, -1)
        self._beside = space[self._wall]

    @property
    def closed(self) -> list[int]:
        return list(self._closed)

    def walls(self) -> list[np.ndarray]:
        """The facets that run round each closed space, without any that it has on both sides."""
        return [np.flatnonzero((self._wall == space).sum(axis=0) == 1) for space in self._closed]

    def at(self, points: np.ndarray) -> np.ndarray:
        """The space (n,) that holds each of `points` (n, 3)."""
        space = np.full(len(points), self.outside)
        for number, closed in self._closed.items():
            space[encloses(closed, points)] = number
        return space

    def exposed(self, sources: np.ndarray, is_opaque: np.ndarray) -> np.ndarray:
        """Marks (t,) the facets that fields can reach from outside, or from one of the points `sources` (n, 3).

        Fields pass through the facets that `is_opaque` (t,) leaves unmarked.
        """
        linked = clusters(self._beside.T[~is_opaque], self.outside + 1)
        return np.isin(linked[self._beside], linked[np.r_[self.outside, self.at(sources)]]).any(axis=0)


def _walls(surface: Triangles) -> np.ndarray:
    """A label (2t,) for the front of each facet and then for its back, shared by those that join round one space."""
    count, keys = len(surface.corners), surface.side_keys().ravel()
    _, leader, edge = np.unique(keys, return_index=True, return_inverse=True)
    start, end = surface.points[ends(keys).T]
    axis = normalized(end - start)
    spoke = np.cross(axis, surface.points[np.roll(surface.corners, 1, axis=1).ravel()] - start)
    first = spoke[leader[edge]]
    angle = np.arctan2(np.sum(np.cross(first, spoke) * axis, axis=1), np.sum(first * spoke, axis=1))
    # The facets round each edge, in the order of a right-handed turn about it.
    side = np.lexsort((angle, edge))
    following = np.arange(1, len(side) + 1)
    is_last = np.r_[np.diff(edge[side]) > 0, True]
    following[is_last] = np.flatnonzero(np.roll(is_last, 1))
    faces_onward = (surface.corners.ravel() == ends(keys)[:, 0])[side]
    onward, backward = side // 3 + count * ~faces_onward, side // 3 + count * faces_onward
    return clusters(np.column_stack([onward, backward[following]]), 2 * count)
