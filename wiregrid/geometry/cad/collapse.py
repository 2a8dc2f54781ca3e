"""Simplifying a surface by collapsing its short sides, whatever that does to its topology.

A small hole closes, a small body shrinks to a point, and a thin rod or bore shrinks to a line of bare sides. Each new
point goes where it is nearest to the planes of the facets that it replaces (Garland and Heckbert's quadric error). The
decimators of VTK, libigl and Manifold keep the topology or need a closed surface, and none of them keeps the lines.
"""

from typing import NamedTuple

import numpy as np

from wiregrid.geometry.cad.triangles import Triangles, ends, side_key

# All the constants here are judgements.
_STAGES = 1 / 27, 1 / 9, 1 / 3, 2 / 3, 1  # The shortest sides go first, so that few triangles are turned over.
_ROUNDS_PER_STAGE = 8  # Mending one flat triangle can make another, without end.
_FLAT_HEIGHT = 0.4  # Of the shortest side allowed. A lower triangle is flat if it also has a wide angle.
_FLAT_ANGLE = np.radians(125)
_PULL = 1e-4  # Towards the middle of a side, against the planes' 1. It decides what they leave open.


class Collapsed(NamedTuple):
    """A `surface`, the `lines` (n, 2) between its points that no triangle has, and the new point of each old one."""

    surface: Triangles
    lines: np.ndarray
    new_point: np.ndarray


def collapse(surface: Triangles, shortest: np.ndarray | float) -> Collapsed:
    """Remove flat triangles, and sides under `shortest`, which may vary by point. No point is renumbered."""
    state = _Collapse(surface, shortest)
    for stage in _STAGES:
        for _ in range(_ROUNDS_PER_STAGE):
            while state.merge_short_sides(stage):
                pass
            if not state.remove_flat_triangles(stage):
                break
        while state.merge_short_sides(stage):
            pass
        state.surface = state.surface.distinct()
        state.lines = np.setdiff1d(state.lines, state.surface.side_keys())
    return Collapsed(state.surface, ends(state.lines), state.new_point)


class _Collapse:
    def __init__(self, surface: Triangles, shortest: np.ndarray | float) -> None:
        self.surface = Triangles(surface.points.copy(), surface.corners)
        self.lines = np.zeros(0, np.int64)
        self.new_point = np.arange(len(surface.points))
        self._shortest = np.full(len(surface.points), shortest)
        self._matrices, self._vectors = _quadrics(surface)
        self._random = np.random.default_rng(0)

    def merge_short_sides(self, stage: float) -> int:
        """Merge the ends of as many short sides as share no point, and count them."""
        points = self.surface.points
        pairs = ends(np.concatenate([self.surface.side_keys().ravel(), self.lines]))
        lengths = np.linalg.norm(points[pairs[:, 0]] - points[pairs[:, 1]], axis=1)
        is_short = lengths < stage * self._shortest[pairs].min(axis=1)
        if not is_short.any():
            return 0
        # Chance breaks the order a little, or else a row of growing sides would take a round for each.
        order = np.argsort(lengths[is_short] * self._random.uniform(1, 1.3, is_short.sum()), kind="stable")
        kept, lost = _disjoint(pairs[is_short][order], len(points)).T
        self._matrices[kept] += self._matrices[lost]
        self._vectors[kept] += self._vectors[lost]
        self._shortest[kept] = np.maximum(self._shortest[kept], self._shortest[lost])
        self._place(kept, (points[kept] + points[lost]) / 2, np.linalg.norm(points[kept] - points[lost], axis=1) / 2)
        renumbered = np.arange(len(points))
        renumbered[lost] = kept
        self.new_point = renumbered[self.new_point]
        self._keep(renumbered[self.surface.corners], renumbered[ends(self.lines)])
        return len(kept)

    def remove_flat_triangles(self, stage: float) -> int:
        """Lead the long side of each flat triangle through its third corner, and count them."""
        surface = self.surface
        low = surface.only(surface.heights() < _FLAT_HEIGHT * stage * self._shortest[surface.corners].min(axis=1))
        row, corner = np.nonzero(low.angles() > _FLAT_ANGLE)
        if not len(row):
            return 0
        trios = low.corners[row[:, None], (corner[:, None] + np.arange(3)) % 3]
        apex, start, end = _disjoint(self._random.permutation(trios), len(surface.points)).T
        along, offset = (surface.points[point] - surface.points[start] for point in (end, apex))
        foot = along * (np.sum(along * offset, axis=1) / np.sum(along**2, axis=1))[:, None]
        self._place(apex, surface.points[start] + foot, np.linalg.norm(offset - foot, axis=1))
        keys = side_key(start, end)
        is_cut = np.isin(surface.corners, [start, end]).sum(axis=1) > 1
        halves = surface.only(is_cut).split(np.sort(keys), apex[np.argsort(keys)])[0]
        self._keep(np.concatenate([surface.corners[~is_cut], halves.corners]), ends(np.setdiff1d(self.lines, keys)))
        return len(apex)

    def _place(self, point: np.ndarray, start: np.ndarray, reach: np.ndarray) -> None:
        """Put each `point` (n,) where its error is least, within about `reach` (n,) of its `start` (n, 3)."""
        matrices = self._matrices[point]
        slope = self._vectors[point] - np.einsum("nij,nj->ni", matrices, start)
        pull = _PULL * np.trace(matrices, axis1=1, axis2=2) + 1e-100
        step = np.linalg.solve(matrices + pull[:, None, None] * np.eye(3), slope[:, :, None])[:, :, 0]
        share = np.minimum(1, 1.2 * reach / np.linalg.norm(step, axis=1).clip(min=1e-100))
        self.surface.points[point] = start + step * share[:, None]

    def _keep(self, corners: np.ndarray, lines: np.ndarray) -> None:
        """A triangle that repeats a corner lives on as a line."""
        surface = Triangles(self.surface.points, corners)
        repeats = (corners == np.roll(corners, 1, axis=1)).any(axis=1)
        lines = np.concatenate([lines, ends(surface.only(repeats).side_keys().ravel())])
        self.lines = np.unique(side_key(*lines[lines[:, 0] != lines[:, 1]].T))
        self.surface = surface.only(~repeats)


def _quadrics(surface: Triangles) -> tuple[np.ndarray, np.ndarray]:
    """A (p, 3, 3) and b (p, 3) of each point's error xᵀA x − 2 bᵀx: its squared distance from planes, by their areas.

    A rim is held by a plane that stands on it.
    """
    points, corners = surface
    vectors = surface.area_vectors()
    normals = vectors / np.linalg.norm(vectors, axis=1, keepdims=True).clip(min=1e-100)
    row, side = np.nonzero(surface.side_uses() == 1)
    rim = corners[row[:, None], (side[:, None] + np.arange(2)) % 3]
    outward = np.cross(points[rim[:, 1]] - points[rim[:, 0]], normals[row])
    matrices = np.zeros((len(points), 3, 3))
    np.add.at(matrices, corners, (vectors[:, :, None] * normals[:, None, :])[:, None])
    np.add.at(matrices, rim, (outward[:, :, None] * outward[:, None, :])[:, None])
    return matrices, np.einsum("pij,pj->pi", matrices, points)


def _disjoint(groups: np.ndarray, count: int) -> np.ndarray:
    """Some rows of `groups` (n, k) that share none of the `count` points, with a preference for the earlier."""
    chosen, is_taken = [], np.zeros(count, bool)
    while len(groups):
        first = np.full(count, len(groups))
        np.minimum.at(first, groups, np.arange(len(groups))[:, None])
        chosen.append(groups[(first[groups] == np.arange(len(groups))[:, None]).all(axis=1)])
        is_taken[chosen[-1]] = True
        groups = groups[~is_taken[groups].any(axis=1)]
    return np.concatenate(chosen)
