"""Making cells smaller in places, by halving them, without leaving a node in the middle of any side."""

import itertools

import numpy as np

from wiregrid.mesh.grids.cells import ROUNDING, Cells
from wiregrid.mesh.neighbours import within_reach

# Both are a little above √2, so that halving leaves a length as near to its aim as it can be, and no tie arises.
_LONGEST_SIDE = 1.45  # in wanted sizes
_MOST_ELONGATION = 1.45  # A longer quadrilateral is halved along its length alone.
# A judgement: a cell is halved, and not fanned, if a cut side is this many times shorter than its longest.
_SHORTEST_CUT_SIDE = 2.1


class Subdivision:
    """Cells whose sides are being cut. `parent` is the cell of the original from which each one comes."""

    def __init__(self, cells: Cells) -> None:
        self._original, self.points = cells, list(cells.points)
        self.corners, self.parent = cells.corners, np.arange(len(cells.corners))
        self._middles: dict[tuple[int, int], int] = {}

    @property
    def cells(self) -> Cells:
        return Cells(np.array(self.points), self.corners, self._original.grid[self.parent])

    def add_node(self, point: np.ndarray) -> int:
        self.points.append(point)
        return len(self.points) - 1

    def cut_side(self, start: int, end: int, fraction: float = 0.5) -> int:
        """The node at which a side is cut. A side that has none yet gets one at the `fraction` of its length."""
        if (start, end) not in self._middles:
            node = self.add_node((1 - fraction) * self.points[start] + fraction * self.points[end])
            self._middles[start, end] = self._middles[end, start] = node
        return self._middles[start, end]

    def chain(self, start: int, end: int) -> list[int]:
        """The nodes along a side, from `start` and short of `end`."""
        middle = self._middles.get((start, end))
        return [start] if middle is None else self.chain(start, middle) + self.chain(middle, end)

    def replace(self, cells: np.ndarray, corners: np.ndarray, parent: np.ndarray) -> None:
        """Put cells with these `corners` (n, 4) and this `parent` (n,) in the place of the `cells`."""
        self.corners = np.concatenate([np.delete(self.corners, cells, axis=0), corners])
        self.parent = np.concatenate([np.delete(self.parent, cells), parent])

    def refine(self, places: np.ndarray, sizes: np.ndarray, may_change: np.ndarray) -> None:
        """Halve the cells at the `places` (n, 3) until they have the `sizes` (n,), and so grade those round them.

        Only the original cells that `may_change` marks are halved.
        """
        while True:
            cells = self.cells
            longest = side_lengths(cells).max(axis=1)
            cell, place = within_reach(cells.centers, (1 + ROUNDING) * cells.reach, places)
            too_large = cell[(longest[cell] > _LONGEST_SIDE * sizes[place]) & may_change[self.parent[cell]]]
            unbalanced = [cell for cell, sides in self._with_cut_sides().items() if not self._fans_well(sides)]
            chosen = np.union1d(too_large, unbalanced).astype(int)
            if not len(chosen):
                return
            self._divide(dict(zip(chosen.tolist(), map(self._halves, self.corners[chosen].tolist()), strict=True)))

    def finish(self) -> tuple[Cells, np.ndarray]:
        """The cells and their parents, with each cell that has a cut side made into a fan of triangles."""
        self._divide({cell: self._fan(sides) for cell, sides in self._with_cut_sides().items()})
        return self.cells, self.parent

    def _divide(self, parts: dict[int, list[tuple[int, ...]]]) -> None:
        cells = np.array(list(parts), int)
        corners = np.array([part for own in parts.values() for part in own], int).reshape(-1, 4)
        self.replace(cells, corners, np.repeat(self.parent[cells], [len(own) for own in parts.values()]))

    def _with_cut_sides(self) -> dict[int, list[list[int]]]:
        """The `chain` along each side, for each cell that has a cut side."""
        ends = [start for start, _ in self._middles]
        found = {}
        for cell in np.flatnonzero(np.isin(self.corners, ends).sum(axis=1) > 1).tolist():
            ring = self.corners[cell].tolist()
            sides = [self.chain(start, end) for start, end in itertools.pairwise([*ring, ring[0]]) if start != end]
            if max(map(len, sides)) > 1:
                found[cell] = sides
        return found

    def _fans_well(self, sides: list[list[int]]) -> bool:
        """Whether no side of a cell is cut more than once, nor is much shorter than its longest and yet cut."""
        corners, parts = np.array([self.points[side[0]] for side in sides]), np.array(list(map(len, sides)))
        lengths = np.linalg.norm(np.roll(corners, -1, axis=0) - corners, axis=1)
        return parts.max() <= 2 and lengths.max() <= _SHORTEST_CUT_SIDE * lengths[parts > 1].min()

    def _halves(self, corners: list[int]) -> list[tuple[int, ...]]:
        a, b, c, d = corners
        if c == d:
            ab, bc, ca = self.cut_side(a, b), self.cut_side(b, c), self.cut_side(c, a)
            return [(a, ab, ca, ca), (ab, b, bc, bc), (ca, bc, c, c), (ab, bc, ca, ca)]
        first, second, third, fourth = (self.points[node] for node in corners)
        along, across = np.linalg.norm([second + third - first - fourth, third + fourth - first - second], axis=1)
        if across > _MOST_ELONGATION * along:
            return self._halves([b, c, d, a])
        ab, cd = self.cut_side(a, b), self.cut_side(c, d)
        if along > _MOST_ELONGATION * across:
            return [(a, ab, cd, d), (ab, b, c, cd)]
        bc, da, middle = self.cut_side(b, c), self.cut_side(d, a), self.add_node((first + second + third + fourth) / 4)
        return [(a, ab, middle, da), (ab, b, bc, middle), (middle, bc, c, cd), (da, middle, cd, d)]

    def _fan(self, sides: list[list[int]]) -> list[tuple[int, ...]]:
        """Triangles from the node that cuts one of the `sides`, or from a new one in the middle if there are more."""
        ring, cuts = [node for side in sides for node in side], [node for side in sides for node in side[1:]]
        hub = cuts[0] if len(cuts) == 1 else self.add_node(np.mean([self.points[side[0]] for side in sides], axis=0))
        return [(*side, hub, hub) for side in itertools.pairwise([*ring, ring[0]]) if hub not in side]


def side_lengths(cells: Cells) -> np.ndarray:
    """The lengths (cells, 4) of the cells' sides. A triangle has one of 0."""
    corners = cells.points[cells.corners]
    return np.linalg.norm(corners - np.roll(corners, 1, axis=1), axis=2)


def cell_sizes(cells: Cells) -> np.ndarray:
    """The mean length (cells,) of each cell's sides."""
    return side_lengths(cells).sum(axis=1) / (4 - cells.is_triangle)
