"""Filling a plane polygon with a square lattice, and with triangles where the lattice meets its sides.

Lengths here are in units of the spacing. No choice depends on the order of the nodes, so symmetry is kept.
"""

import itertools

import numpy as np

from wiregrid.geometry.faces import nearest_count
from wiregrid.geometry.outlines import cross

# Judgements, set a little off round values so that rounding decides no tie in a regular shape.
_NARROWEST = 0.499  # The least gap between lattice lines, and between a rim's nodes.
_CLEARANCE = 0.46  # A lattice node nearer than this to the rim is dropped.
_LONGEST_RIM_WIRE = 1.45  # A longer one is halved.
_MOST_SKEW = np.radians(50.5)  # The most that a quadrilateral's corner departs from a right angle.
_MOST_RIM_HALVINGS = 16


def polygon_cells(corners: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Nodes (n, 2) and cells (m, 4) inside `corners` (k, 2), and where the first nodes lie on the rim.

    A place on the rim is a side's index plus the fraction of the way along it.
    """
    from scipy.spatial import Delaunay, KDTree

    sides = np.roll(corners, -1, axis=0) - corners

    def on_rim(places: np.ndarray) -> np.ndarray:
        return corners[places.astype(int)] + (places % 1)[:, None] * sides[places.astype(int)]

    lines = [_lattice_lines(corners[:, axis], sides[:, axis]) for axis in range(2)]
    rim = np.concatenate(
        [index + _side_nodes(*side, lines) for index, side in enumerate(zip(corners, sides, strict=True))]
    )
    inner = _lattice_inside(corners, lines)
    fine_rim = rim[:, None] + np.diff(rim, append=len(corners))[:, None] * np.arange(8) / 8
    inner = inner[KDTree(on_rim(fine_rim.ravel())).query(inner, distance_upper_bound=1)[0] > _CLEARANCE]
    # Distant nodes keep the rim off the convex hull, where nodes in a line would make flat triangles.
    distant = 3 * np.abs(corners).max() * np.array([[1, 1], [1, -1], [-1, 1], [-1, -1]])

    for _ in range(_MOST_RIM_HALVINGS):
        nodes = np.concatenate([on_rim(rim), inner])
        triangles = Delaunay(np.concatenate([nodes, distant])).simplices.astype(int)
        starts, ends = triangles.ravel(), np.roll(triangles, -1, axis=1).ravel()
        present = starts[(starts < len(rim)) & (ends == (starts + 1) % len(rim))]
        missing = np.setdiff1d(np.arange(len(rim)), present)
        if not len(missing):
            triangles = triangles[triangles.max(axis=1) < len(nodes)]
            return *pair_triangles(nodes, triangles[is_inside(corners, nodes[triangles].mean(axis=1))]), rim
        if len(rim) > 10 * len(fine_rim) + 1000:
            break
        rim = np.insert(rim, missing + 1, (rim + np.diff(rim, append=len(corners)) / 2)[missing])
    raise ValueError("has sides that come too close to each other to be gridded")


def _lattice_lines(coordinates: np.ndarray, steps: np.ndarray) -> np.ndarray:
    """Where the lattice crosses one axis: at every side that is square to it and not crowded, and evenly between."""
    stops = np.sort(np.r_[coordinates.min(), coordinates[np.abs(steps) < 1e-7], coordinates.max()])
    stops = stops[np.diff(stops, prepend=-np.inf) > 1e-6]
    roomy = np.diff(stops) > _NARROWEST
    stops = np.r_[stops[0], stops[1:-1][roomy[:-1] & roomy[1:]], stops[-1]]
    runs = (np.linspace(low, high, nearest_count(high - low, 1) + 1)[1:] for low, high in itertools.pairwise(stops))
    return np.concatenate([stops[:1], *runs])


def _side_nodes(start: np.ndarray, side: np.ndarray, lines: list[np.ndarray]) -> np.ndarray:
    """The fractions of a side, from 0 and short of 1, where the lattice lines that are most square to it cross it."""
    axis, length = int(abs(side[1]) > (1 + 1e-6) * abs(side[0])), np.linalg.norm(side)
    fractions = np.sort((lines[axis] - start[axis]) / side[axis])
    fractions = np.r_[0, fractions[np.minimum(fractions, 1 - fractions) * length > _NARROWEST], 1]
    middles = (fractions[:-1] + fractions[1:]) / 2
    return np.sort(np.r_[fractions[:-1], middles[np.diff(fractions) * length > _LONGEST_RIM_WIRE]])


def _lattice_inside(corners: np.ndarray, lines: list[np.ndarray]) -> np.ndarray:
    """The lattice's nodes (n, 2) in the polygon, found row by row since it may fill little of its bounding box."""
    ends, nodes = np.roll(corners, -1, axis=0), [np.empty((0, 2))]
    for y in lines[1]:
        cut = (corners[:, 1] > y) != (ends[:, 1] > y)
        (x0, y0), (x1, y1) = corners[cut].T, ends[cut].T
        for first, last in np.searchsorted(lines[0], np.sort(x0 + (y - y0) * (x1 - x0) / (y1 - y0))).reshape(-1, 2):
            nodes.append(np.column_stack([lines[0][first:last], np.full(last - first, y)]))
    return np.concatenate(nodes)


def is_inside(corners: np.ndarray, points: np.ndarray) -> np.ndarray:
    inside = np.zeros(len(points), bool)
    for start, end in zip(corners, np.roll(corners, -1, axis=0), strict=True):
        level = np.flatnonzero((start[1] > points[:, 1]) != (end[1] > points[:, 1]))
        inside[level] ^= (cross(end - start, points[level] - start) > 0) == (end[1] > start[1])
    return inside


def pair_triangles(nodes: np.ndarray, triangles: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Nodes and cells (m, 4), with pairs of anticlockwise `triangles` made into quadrilaterals where those are good."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    start, end, apex = (np.roll(triangles, -shift, axis=1).ravel() for shift in range(3))
    keys = np.minimum(start, end) * len(nodes) + np.maximum(start, end)
    order = np.argsort(keys)
    shared = np.flatnonzero(np.diff(keys[order]) == 0)
    left, right = order[shared], order[shared + 1]
    quads, pairs = np.column_stack([start[left], apex[right], end[left], apex[left]]), np.stack([left, right]) // 3
    onward, back = (nodes[np.roll(quads, shift, axis=1)] - nodes[quads] for shift in (-1, 1))
    angles = np.arctan2(cross(onward, back), np.sum(onward * back, axis=-1)) % (2 * np.pi)
    skew = np.abs(angles - np.pi / 2).max(axis=1)

    # Nodes on one circle are triangulated arbitrarily. Four become one cell, and more become a fan.
    cyclic = np.abs(angles[:, 1] + angles[:, 3] - np.pi) < 1e-7
    links = coo_array((np.ones(cyclic.sum()), tuple(pairs[:, cyclic])), shape=(len(triangles),) * 2)
    group = connected_components(links, directed=False)[1]
    members = np.bincount(group)[group]
    cells = [quads[cyclic & (members[pairs[0]] == 2)]]
    for fan in np.unique(group[members > 2]):
        outer = np.setdiff1d(np.flatnonzero(np.repeat(group == fan, 3)), np.r_[left[cyclic], right[cyclic]])
        cells.append(np.column_stack([start[outer], end[outer], np.full((len(outer), 2), len(nodes))]))
        nodes = np.concatenate([nodes, nodes[start[outer]].mean(axis=0, keepdims=True)])

    free = members == 1
    while True:
        possible = np.flatnonzero(free[pairs].all(axis=0) & (skew < _MOST_SKEW))
        best = np.full(len(triangles), np.inf)
        np.minimum.at(best, pairs[:, possible].ravel(), np.tile(skew[possible], 2))
        favoured = skew[possible] < best[pairs[:, possible]] + 1e-7
        undecided = np.bincount(pairs[:, possible][favoured], minlength=len(triangles)) > 1
        chosen = possible[(favoured & ~undecided[pairs[:, possible]]).all(axis=0)]
        if not len(chosen):
            return nodes, np.concatenate([*cells, triangles[free][:, [0, 1, 2, 2]]])
        cells.append(quads[chosen])
        free[pairs[:, chosen]] = False
