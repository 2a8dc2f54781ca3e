"""Finding the grids that pass through one another, or touch."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array

from wiregrid.geometry.cad.triangles import side_key
from wiregrid.mesh.grids.cells import ROUNDING, Cells, closest_on, unit
from wiregrid.mesh.neighbours import dot, within_reach


class Unjoined(NamedTuple):
    """Two grids that pass through one another near a `place` (3,), and the `reason` that they are not united."""

    first: int
    second: int
    place: np.ndarray
    reason: str


class Meetings(NamedTuple):
    """The two `grids` (n, 2) that meet at each of the `places` (n, 3)."""

    grids: np.ndarray
    places: np.ndarray

    @classmethod
    def of(cls, *parts: "Meetings") -> "Meetings":
        return cls(*map(np.concatenate, zip((np.zeros((0, 2), int), np.zeros((0, 3))), *parts, strict=True)))

    def only(self, kept: np.ndarray) -> "Meetings":
        return Meetings(self.grids[kept], self.places[kept])

    def among(self, is_chosen: np.ndarray) -> "Meetings":
        """Those in which both grids are marked by `is_chosen` (grids,)."""
        return self.only(is_chosen[self.grids].all(axis=1))

    def has(self, pairs: np.ndarray) -> np.ndarray:
        """Whether each of the `pairs` (k, 2) of grids meets here, either way round."""
        return np.isin(side_key(*pairs.T), side_key(*self.grids.T))


class Overlaps:
    """How the grids of the `cells` lie against one another. They do not yet share any nodes."""

    def __init__(self, cells: Cells) -> None:
        self.cells, self._count = cells, cells.grid.max() + 1
        self.grid_of_node, self._slack = np.full(len(cells.points), -1), np.zeros((2, len(cells.points)))
        self.grid_of_node[cells.corners] = cells.grid[:, None]
        for slack, allowed in zip(self._slack, (cells.features.allowance, cells.features.depth), strict=True):
            np.maximum.at(slack, cells.corners, allowed[:, None])
        # Each node that lies on a cell of another grid, and that cell.
        self.node, self.cell = self.resting(0.0)

    def resting(self, gap: np.ndarray | float) -> tuple[np.ndarray, np.ndarray]:
        """The pairs (node, cell) of different grids in which the node is on the cell, or within its `gap` (nodes,)."""
        node, cell = self.cells.under(self.cells.points, *(self._slack + gap))
        between = (self.grid_of_node[node] >= 0) & (self.grid_of_node[node] != self.cells.grid[cell])
        return node[between], cell[between]

    def is_on(self, node: np.ndarray, grid: np.ndarray | int) -> np.ndarray:
        """Whether each `node` lies on its `grid`."""
        return np.isin(node * self._count + grid, self.node * self._count + self.cells.grid[self.cell])

    def meetings(self, node: np.ndarray, cell: np.ndarray) -> Meetings:
        return Meetings(np.column_stack([self.grid_of_node[node], self.cells.grid[cell]]), self.cells.points[node])

    def are_twins(self, pairs: np.ndarray) -> np.ndarray:
        """Whether all the nodes of one of each of the `pairs` (n, 2) of grids lie on the other."""
        node, other = np.unique(np.column_stack([self.node, self.cells.grid[self.cell]]), axis=0).T
        resting, counts = np.unique(np.column_stack([self.grid_of_node[node], other]), axis=0, return_counts=True)
        twins = resting[counts == np.bincount(self.grid_of_node[self.grid_of_node >= 0])[resting[:, 0]]]
        return np.isin(side_key(*pairs.T), side_key(*twins.T))

    def crossings_between_nodes(self) -> Meetings:
        """Where a side whose ends are both clear of another grid passes through it."""
        cells, edges = self.cells, self.cells.sides.edges()[0]
        start, end = cells.points[edges.T]
        middles, lengths = (start + end) / 2, np.linalg.norm(end - start, axis=1)
        cell, edge = np.concatenate(
            [
                within_reach(cells.centers, 2 * cells.reach, middles),
                within_reach(middles, lengths, cells.centers)[::-1],
            ],
            axis=1,
        )
        between = self.grid_of_node[edges[edge, 0]] != cells.grid[cell]
        cell, edge = cell[between], edge[between]
        before, after = (self._heights(edges[edge, side], cell) for side in range(2))
        through = (before * after < 0) & ~self.is_on(edges[edge], cells.grid[cell, None]).any(axis=1)
        cell, edge, fraction = cell[through], edge[through], before[through] / (before - after)[through]
        places = start[edge] + fraction[:, None] * (end - start)[edge]
        crosses = cells.distance(places, cell) <= cells.features.allowance[cell]
        crosses &= ~self._is_on_rim(places, cells.grid[cell], self._slack[0, edges[edge]].max(axis=1))
        return Meetings(
            np.column_stack([self.grid_of_node[edges[edge, 0]], cells.grid[cell]])[crosses], places[crosses]
        )

    def crossings_at_nodes(self) -> Meetings:
        """Where a grid has a node on another, and goes on from it to both sides."""
        cells, size = self.cells, len(self.cells.points)
        inner = ~self._is_on_rim(cells.points[self.node], cells.grid[self.cell], self._slack[0, self.node])
        node, cell = self.node[inner], self.cell[inner]
        sides = coo_array((np.ones(len(cells.sides.cell)), cells.sides.nodes.T), (size, size))
        row, neighbour = (sides + sides.T).tocsr()[node].nonzero()
        heights = self._heights(neighbour, cell[row])
        # A neighbour that is nearly level with the cell may be on either side of the true surface.
        is_clear = np.abs(heights) > cells.features.allowance[cell[row]] + self._slack[0, neighbour]
        is_clear &= ~self.is_on(neighbour, cells.grid[cell[row]])
        crosses = np.intersect1d(row[is_clear & (heights > 0)], row[is_clear & (heights < 0)])
        return self.meetings(node[crosses], cell[crosses])

    def mismatches(self) -> Meetings:
        """Where a node lies on another grid, but at none of its nodes."""
        cells = self.cells
        apart = np.linalg.norm(cells.points[cells.corners[self.cell]] - cells.points[self.node, None], axis=2)
        key = self.node * self._count + cells.grid[self.cell]
        is_astray = ~np.isin(key, key[apart.min(axis=1) <= ROUNDING * cells.reach[self.cell]])
        return self.meetings(self.node[is_astray], self.cell[is_astray])

    def _heights(self, node: np.ndarray, cell: np.ndarray) -> np.ndarray:
        return dot(self.cells.points[node] - self.cells.centers[cell], unit(self.cells.vector_areas[cell]))

    def _is_on_rim(self, places: np.ndarray, grid: np.ndarray, slack: np.ndarray) -> np.ndarray:
        """Whether each of `places` (n, 3) is on the rim of its `grid` (n,), to within its `slack` (n,)."""
        cells = self.cells
        nodes, cell = (column[cells.features.rim] for column in cells.sides)
        start, end = cells.points[nodes.T]
        side, place = within_reach((start + end) / 2, np.linalg.norm(end - start, axis=1), places)
        distance = np.linalg.norm(closest_on(start[side], end[side], places[place]) - places[place], axis=1)
        on = (distance <= cells.features.allowance[cell[side]] + slack[place]) & (cells.grid[cell[side]] == grid[place])
        return np.isin(np.arange(len(places)), place[on])
