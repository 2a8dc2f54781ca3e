"""Joining grids where the edge of one lies on another."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from wiregrid.mesh.grids.cells import ROUNDING, Cells, Sides, closest_on, summed, unit
from wiregrid.mesh.neighbours import components, merge_points, repeated, within_reach

# As fractions of the local spacing. Every wire that crosses a seam has an end within half a spacing of it.
# The distance within which two nodes become one is a judgement.
_ATTRACTION = 0.52
_FUSION = 0.36
_PLAIN, _ON_SHARP_SIDE, _FIXED = range(3)


def without_covered(cells: Cells, is_solid: np.ndarray, union: np.ndarray) -> tuple[Cells, np.ndarray]:
    """Drop the cells of a solid grid that lie on a larger one, such as the floor of a box that stands on a plate.

    A grid that is covered altogether is probably a mistake. It is kept for the checks to find, and flagged in the
    second result (grids,). Grids with the same label in `union` (grids,) count as one.
    """
    count = len(is_solid)
    grid = union[cells.grid]
    rank = np.argsort(np.argsort(-np.bincount(grid, cells.areas, count).round(12), kind="stable"))[union]
    is_covered = covered(cells, lambda upper, lower: is_solid[upper] & is_solid[lower] & (rank[lower] < rank[upper]))
    is_repeat = np.bincount(grid[~is_covered], minlength=count) == 0
    return cells.only(~is_covered | is_repeat[grid]), is_repeat


def covered(cells: Cells, may_cover: Callable[[np.ndarray, np.ndarray], np.ndarray]) -> np.ndarray:
    """Marks (cells,) the cells that lie wholly on others. `may_cover`(upper, lower) says which pairs of grids count."""
    probes = (0.9 * cells.points[cells.corners] + 0.1 * cells.centers[:, None]).reshape(-1, 3)
    probe, beneath = cells.under(probes, np.repeat(cells.features.allowance, 4), np.repeat(cells.features.depth, 4))
    is_covered = np.zeros(len(probes), bool)
    is_covered[probe[may_cover(cells.grid[probe // 4], cells.grid[beneath])]] = True
    return is_covered.reshape(-1, 4).all(axis=1)


@dataclass
class _Seams:
    """Sides that are being cut and nodes that are being merged. A cell may gain nodes in the middle of its sides."""

    cells: Cells
    sides: Sides
    rim: np.ndarray  # (sides,)
    sharp: np.ndarray  # (sides,)
    allowance: np.ndarray  # (cells,)
    depth: np.ndarray  # (cells,)
    freedom: np.ndarray  # (nodes,): _PLAIN, _ON_SHARP_SIDE or _FIXED
    takes_part: np.ndarray  # (grids,)

    def contacts(self, attract: bool) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
        """Each node that lies on a side of another grid: the node, the side, the point on it and the local spacing."""
        points, (ends, cell) = self.cells.points, self.sides
        grid, start, end = self.cells.grid[cell], points[ends[:, 0]], points[ends[:, 1]]
        length = np.linalg.norm(end - start, axis=1)
        spacing = np.bincount(ends.ravel(), np.repeat(length, 2), len(points)).astype(float)
        spacing /= np.maximum(np.bincount(ends.ravel(), minlength=len(points)), 1)
        slack, home = np.zeros(len(points)), np.full(len(points), -1)
        np.maximum.at(slack, ends, self.allowance[cell, None])
        home[ends] = grid[:, None]

        side, node = within_reach((start + end) / 2, length / 2 + self.allowance[cell] + 0.3 * length, points)
        if attract:
            rim = np.flatnonzero(self.rim)
            more, beside = within_reach(
                points, _ATTRACTION * spacing + length[rim].max(initial=0) / 2 + 1e-300, (start + end)[rim] / 2
            )
            side, node = np.r_[side, rim[beside]], np.r_[node, more]
        stride = len(self.takes_part)
        members = np.unique(ends * stride + grid[:, None])
        shared = np.bincount(members // stride, minlength=len(points)) > 1
        possible = (home[node] >= 0) & self.takes_part[home[node]] & self.takes_part[grid[side]]
        possible &= (shared[node] & (ends[side] != node[:, None]).all(axis=1)) | ~np.isin(
            node * stride + grid[side], members
        )
        possible &= self.sharp[side] | (self.freedom[node] != _PLAIN)
        side, node = side[possible], node[possible]

        spot = closest_on(start[side], end[side], points[node])
        distance = np.linalg.norm(spot - points[node], axis=1)
        touches = distance <= self.allowance[cell[side]] + slack[node]
        if attract:
            drawn = self.rim[side] & (self.freedom[node] == _PLAIN) & (distance < _ATTRACTION * spacing[node])
            candidates = np.flatnonzero(drawn & ~touches)
            which, beneath = self.cells.under(spot[candidates], self.allowance[cell[side[candidates]]])
            touches[candidates[which[self.cells.grid[beneath] == home[node[candidates[which]]]]]] = True

        touches[touches] = ~self._is_across_a_gap(node[touches], cell[side[touches]], spot[touches])
        order = np.flatnonzero(touches)[np.argsort(distance[touches], kind="stable")]
        best = order[np.unique((node * stride + grid[side])[order], return_index=True)[1]]
        return node[best], side[best], spot[best], np.minimum(spacing[node], length[side])[best]

    def _is_across_a_gap(self, node: np.ndarray, cell: np.ndarray, spot: np.ndarray) -> np.ndarray:
        """Whether each `node` is of a sheet that is parallel to its `cell`, and clear of the `spot` on that cell."""
        order = np.argsort(-self.depth[self.sides.cell], kind="stable")
        flattest = np.zeros(len(self.cells.points), int)
        flattest[self.sides.nodes[order]] = self.sides.cell[order, None]
        own, normal = flattest[node], unit(self.cells.vector_areas)
        height = np.abs(np.sum((self.cells.points[node] - spot) * normal[cell], axis=1))
        is_parallel = np.abs(np.sum(normal[own] * normal[cell], axis=1)) > 1 - ROUNDING
        return is_parallel & (height > self.depth[own] + self.depth[cell])

    def fuse(self, attract: bool) -> None:
        """Bring plain nodes onto the seams, and make one node of two that are close together on a seam."""
        node, side, spot, spacing = self.contacts(attract)
        points, ends = self.cells.points.copy(), self.sides.nodes[side]
        plain = self.freedom[node] == _PLAIN
        points[node[plain]] = spot[plain]
        self.freedom[node[plain]] = _ON_SHARP_SIDE

        to_ends = np.linalg.norm(points[ends] - spot[:, None], axis=2)
        partner = np.take_along_axis(ends, np.argmin(to_ends, axis=1)[:, None], axis=1)[:, 0]
        both_fixed = (self.freedom[node] == _FIXED) & (self.freedom[partner] == _FIXED)
        close = to_ends.min(axis=1) < np.where(both_fixed, ROUNDING, _FUSION) * spacing
        label = components(len(points), node[close], partner[close])

        # The least free of a group sets its place. Between equals, one that lies on the other's side does.
        priority = 2.0 * self.freedom
        priority[node[close & ~plain]] += 1
        highest = np.zeros(label.max() + 1)
        np.maximum.at(highest, label, priority)
        decides = priority == highest[label]
        places = summed(label[decides], points[decides], len(highest)) / np.bincount(label[decides])[:, None]
        tolerance = np.full(len(places), 1e-6 * self.cells.reach.min())
        places, same = merge_points(places, tolerance)
        self._renumber(places, same[label])

    def _renumber(self, points: np.ndarray, new_node: np.ndarray) -> None:
        freedom = np.zeros(len(points), int)
        np.maximum.at(freedom, new_node, self.freedom)
        self.freedom = freedom
        reach = self.cells.reach
        self.cells = Cells(points, new_node[self.cells.corners], self.cells.grid)
        ends, cell = new_node[self.sides.nodes], self.sides.cell
        has_area = np.linalg.norm(self.cells.vector_areas, axis=1) > 1e-6 * reach**2
        kept = (ends[:, 0] != ends[:, 1]) & has_area[cell]
        self.sides, self.rim, self.sharp = Sides(ends[kept], cell[kept]), self.rim[kept], self.sharp[kept]

    def cut_sides(self) -> None:
        """Cut each side at the nodes that lie on it, so that the grids have the same wires along a seam."""
        node, touched, spot, spacing = self.contacts(attract=False)
        points, (edges, edge_of_side) = self.cells.points, self.sides.edges()
        edge = edge_of_side[touched]
        to_ends = np.linalg.norm(points[edges[edge]] - spot[:, None], axis=2)
        cuts = np.flatnonzero(to_ends.min(axis=1) > ROUNDING * spacing)
        cuts = cuts[np.unique((edge * len(points) + node)[cuts], return_index=True)[1]]
        cuts = cuts[np.lexsort((to_ends[cuts, 0], edge[cuts]))]

        pieces = 1 + np.bincount(edge[cuts], minlength=len(edges))
        parent, place = repeated(pieces)
        chain, after = edges[parent], np.flatnonzero(place > 0)
        chain[after, 0] = chain[after - 1, 1] = node[cuts]
        side, place = repeated(pieces[edge_of_side])
        self.sides = Sides(chain[(np.cumsum(pieces) - pieces)[edge_of_side[side]] + place], self.sides.cell[side])
        self.rim, self.sharp = self.rim[side], self.sharp[side]


def join_grids(
    cells: Cells, is_solid: np.ndarray, union: np.ndarray, takes_part: np.ndarray, fixed: np.ndarray
) -> tuple[Cells, Sides]:
    """The cells and their sides, sharing nodes along every seam. `fixed` nodes, corners and screens do not move.

    Grids with the same label in `union` (grids,) are joined already.
    """
    features = cells.features
    freedom = np.full(len(cells.points), _PLAIN)
    freedom[cells.sides.nodes[features.sharp]] = _ON_SHARP_SIDE
    freedom[fixed] = freedom[features.corner] = freedom[cells.corners[~is_solid[cells.grid]]] = _FIXED
    united = Cells(cells.points, cells.corners, union[cells.grid])
    seams = _Seams(
        united, cells.sides, features.rim, features.sharp, features.allowance, features.depth, freedom, takes_part
    )
    if len(seams.contacts(attract=True)[0]):
        # The first round lines one grid's wires up with a seam, and so the second finds the other's nodes on them.
        for attract in (True, False):
            seams.fuse(attract)
            seams.cut_sides()
    return Cells(seams.cells.points, seams.cells.corners, cells.grid), seams.sides
