"""From a file's loose facets to a connected surface."""

import numpy as np
from scipy.spatial import KDTree

from wiregrid.geometry.cad.triangles import SurfaceError, Triangles, clusters, ends

# Text files commonly keep six digits, and binary ones seven.
_TOLERANCE_PER_EXTENT = 1e-5
_TOLERANCE_PER_COORDINATE = 2e-7
# Judgements.
_WIDER_TOLERANCES = np.array([10, 100])
_MANY_FREE_SIDES = 0.25
_SIDES_AT_ONCE = 200  # It bounds the memory.
_MENDING_ROUNDS = 20  # A judgement; it only bounds the work on a badly broken file.


def repair(facets: Triangles) -> tuple[Triangles, int]:
    """Merge vertices, drop repeated and flat facets, which it counts, and close T-junctions."""
    tolerance = welding_tolerance(facets.points)
    surface = weld(facets, tolerance).distinct()
    for wider in tolerance * _WIDER_TOLERANCES:
        # Where most sides are free, the facets may have been rounded one by one, and more coarsely than is usual.
        if (free := np.mean(surface.side_uses() == 1) if len(surface.corners) else 0) > _MANY_FREE_SIDES:
            welded = weld(facets, wider).distinct()
            if len(welded.corners) and np.mean(welded.side_uses() == 1) < free / 2:
                surface, tolerance = welded, wider
    # The slit that a flat facet leaves is a T-junction.
    surface = Triangles(surface.points, surface.corners[surface.heights() > tolerance / 10])
    if not len(surface.corners):
        raise SurfaceError("has no facet with any area")
    dropped = len(facets.corners) - len(surface.corners)
    for _ in range(_MENDING_ROUNDS):
        keys, nodes = t_junctions(surface, tolerance)
        if not len(keys):
            break
        surface = surface.split(keys, nodes)[0].distinct()
    return surface.compacted(), dropped


def welding_tolerance(points: np.ndarray) -> float:
    """The distance within which a file's rounding may have parted two copies of one point."""
    extent, reach = np.ptp(points, axis=0).max(), np.abs(points).max()
    return max(_TOLERANCE_PER_EXTENT * extent, _TOLERANCE_PER_COORDINATE * reach, 1e-30)


def weld(facets: Triangles, tolerance: float) -> Triangles:
    """With one point in place of any that are within the `tolerance` of one another."""
    # Binning first bounds the number of close pairs. Sorting makes the result independent of the file's order.
    bins = np.round((facets.points - facets.points.min(axis=0)) * (2 / tolerance)).astype(np.int64)
    _, first, binned = np.unique(bins @ [1 << 40, 1 << 20, 1], return_index=True, return_inverse=True)
    points = facets.points[first]
    cluster = clusters(KDTree(points).query_pairs(tolerance, output_type="ndarray"), len(points))
    return Triangles(points[np.unique(cluster, return_index=True)[1]], cluster[binned][facets.corners])


def t_junctions(surface: Triangles, tolerance: float, most_uses: float = 1) -> tuple[np.ndarray, np.ndarray]:
    """The keys of the free sides that pass through another's end, and for each the end nearest to its middle.

    A side counts as free if no more than `most_uses` triangles have it.
    """
    keys, uses = np.unique(surface.side_keys(), return_counts=True)
    keys = keys[uses <= most_uses]
    if not len(keys):
        return keys, keys
    rim, (start, end) = np.unique(ends(keys)), surface.points[ends(keys).T]
    middle, length = (start + end) / 2, np.linalg.norm(end - start, axis=1)
    tree, reach, found = KDTree(surface.points[rim]), np.maximum(length - tolerance, 0) / 2, []
    for first in range(0, len(keys), _SIDES_AT_ONCE):
        batch = slice(first, first + _SIDES_AT_ONCE)
        near = tree.query_ball_point(middle[batch], reach[batch], return_sorted=True)
        side = first + np.repeat(np.arange(len(near)), list(map(len, near)))
        node = rim[np.concatenate(near.tolist()).astype(int)]
        offsets, direction = surface.points[node] - middle[side], (end[side] - start[side]) / length[side, None]
        along = np.sum(offsets * direction, axis=1)
        on_side = np.flatnonzero(np.linalg.norm(offsets - along[:, None] * direction, axis=1) < tolerance)
        rows = on_side[np.argsort(np.abs(along[on_side]), kind="stable")]
        rows = rows[np.unique(side[rows], return_index=True)[1]]
        found.append([keys[side[rows]], node[rows]])
    keys, nodes = np.concatenate(found, axis=1)
    return keys, nodes
