"""The spaces that a surface closes off, and the facets that no field can reach."""

import numpy as np

from wiregrid.geometry.cad.patches import normalized
from wiregrid.geometry.cad.triangles import Triangles, clusters, ends


def nearest_facets(surface: Triangles, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The distance (n,) from each of `points` (n, 3) to the surface, and the facet that is nearest."""
    import igl

    squares, facets, _ = igl.point_mesh_squared_distance(points, surface.points, surface.corners.astype(np.int64))
    return np.sqrt(squares), facets


def encloses(surface: Triangles, points: np.ndarray) -> np.ndarray:
    """Whether each of `points` (n, 3) is inside a closed surface that is wound one way."""
    import igl

    own = surface.compacted()
    inside = ((points > own.points.min(axis=0)) & (points < own.points.max(axis=0))).all(axis=1)
    if inside.any():
        inside[inside] = np.abs(igl.winding_number(own.points, own.corners.astype(np.int64), points[inside])) > 0.5
    return inside


def exposed(surface: Triangles, sources: np.ndarray, is_opaque: np.ndarray) -> np.ndarray:
    """Marks (t,) the facets that can be reached from outside, or from one of the points `sources` (n, 3).

    Fields pass through the facets that `is_opaque` (t,) leaves unmarked. Facets must meet only along their sides.
    """
    count = len(surface.corners)
    wall = _walls(surface)
    faces = Triangles(surface.points, np.concatenate([surface.corners, surface.corners[:, ::-1]]))
    heights = np.sum((faces.points[faces.corners[:, 0]] - faces.points.mean(axis=0)) * faces.area_vectors(), axis=1)
    # A wall faces its space, so that the one which runs round a closed space has a negative volume.
    volume = -np.bincount(wall, heights) / 3
    closed = np.flatnonzero(volume > 1e-9 * np.bincount(wall, np.abs(heights)))

    piece = np.tile(clusters(wall.reshape(2, count).T, len(volume))[wall[:count]], 2)
    member = np.unique(wall, return_index=True)[1]
    islands = np.setdiff1d(np.arange(len(volume)), closed)
    points = np.concatenate([faces.points[faces.corners[member[islands]]].mean(axis=1), sources])
    own_piece = np.r_[piece[member[islands]], np.full(len(sources), -1)]
    outside = len(volume)
    space = np.full(len(points), outside)
    for index in closed[np.argsort(-volume[closed])]:
        others = np.flatnonzero(own_piece != piece[member[index]])
        space[others[encloses(Triangles(faces.points, faces.corners[wall == index]), points[others])]] = index

    links = np.concatenate([np.column_stack([islands, space[: len(islands)]]), wall.reshape(2, count).T[~is_opaque]])
    linked = clusters(links, outside + 1)
    return np.isin(linked[wall], linked[np.r_[outside, space[len(islands) :]]]).reshape(2, count).any(axis=0)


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
