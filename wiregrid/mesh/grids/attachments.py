"""Giving a solid grid a node wherever something stands on it."""

import numpy as np

from wiregrid.mesh.grids.cells import ROUNDING, Cells, closest_on

# Judgements that keep slivers out, as fractions of a cell's shortest side.
_LONGEST_MOVE = 0.3
_NEAREST_SIDE = 0.2


def with_attachment_nodes(
    cells: Cells, is_solid: np.ndarray, union: np.ndarray, wire_ends: np.ndarray
) -> tuple[Cells, np.ndarray]:
    """The cells with a node under each of `wire_ends` (n, 3) and each other grid's corner, and those nodes.

    Grids with the same label in `union` (grids,) count as one.
    """
    grid = union[cells.grid]
    node_grid = np.full(len(cells.points), -1)
    node_grid[cells.corners] = grid[:, None]
    corners = np.flatnonzero(cells.features.corner) if np.ptp(union) else np.zeros(0, int)
    contacts = np.concatenate([wire_ends, cells.points[corners]])
    own_grid = np.concatenate([np.full(len(wire_ends), -1), node_grid[corners]])

    contact, cell = cells.under(contacts)
    wanted = is_solid[grid[cell]] & (grid[cell] != own_grid[contact])
    editor = _CellEditor(cells)
    for index, label in np.unique(np.column_stack([contact, grid[cell]])[wanted], axis=0):
        editor.attach(contacts[index], union == label)
    return editor.cells, np.array(sorted(editor.attached), int)


class _CellEditor:
    def __init__(self, cells: Cells) -> None:
        self.cells, self.attached = cells, set[int]()
        self._corners = set(np.flatnonzero(cells.features.corner).tolist())
        self._sharp = {frozenset(side) for side in cells.sides.nodes[cells.features.sharp].tolist()}
        self._on_sharp = set[int]().union(*self._sharp)
        self._allowance = cells.features.allowance

    def attach(self, contact: np.ndarray, is_wanted: np.ndarray) -> None:
        """Move a close node to `contact` if that keeps the shape. Otherwise fan the cells there out from a new node.

        The node is of one of the grids that `is_wanted` (grids,) marks.
        """
        cells = self.cells
        near = np.flatnonzero(
            is_wanted[cells.grid] & (np.linalg.norm(cells.centers - contact, axis=1) < 2 * cells.reach)
        )
        cell = near[np.argmin(cells.distance(np.broadcast_to(contact, (len(near), 3)), near))]
        ring = cells.corners[cell, : 3 if cells.is_triangle[cell] else 4]
        starts, ends = cells.points[ring], cells.points[np.roll(ring, -1)]
        size = np.linalg.norm(ends - starts, axis=1).min()
        to_node = np.linalg.norm(starts - contact, axis=1)
        to_side = np.linalg.norm(closest_on(starts, ends, contact) - contact, axis=1)
        node, first = int(ring[np.argmin(to_node)]), int(np.argmin(to_side))
        side = frozenset((int(ring[first]), int(ring[(first + 1) % len(ring)])))
        along_sharp = side in self._sharp and to_side.min() <= self._allowance[cell]

        is_free = node not in self._corners | self.attached and (node not in self._on_sharp or along_sharp)
        if to_node.min() <= (_LONGEST_MOVE if is_free else ROUNDING) * size:
            points = cells.points.copy()
            points[node] = cells.points[node] if node in self.attached else contact
            self.cells = Cells(points, cells.corners, cells.grid)
            self.attached.add(node)
        elif along_sharp or (side not in self._sharp and to_side.min() < _NEAREST_SIDE * size):
            self._fan(
                contact, np.flatnonzero(np.all([(cells.corners == end).any(axis=1) for end in side], axis=0)), side
            )
        else:
            self._fan(contact, np.array([cell]), frozenset())

    def _fan(self, contact: np.ndarray, replaced: np.ndarray, removed_side: frozenset[int]) -> None:
        cells, new = self.cells, len(self.cells.points)
        sides = cells.only(replaced).sides
        kept = np.array([frozenset(side) != removed_side for side in sides.nodes.tolist()])
        fan = np.column_stack([sides.nodes[kept], np.full((kept.sum(), 2), new)])
        others = np.delete(np.arange(len(cells.grid)), replaced)
        parent = np.concatenate([others, replaced[sides.cell[kept]]])
        self.cells = Cells(
            np.vstack([cells.points, contact]), np.vstack([cells.corners[others], fan]), cells.grid[parent]
        )
        self._allowance = self._allowance[parent]
        self.attached.add(new)
        if removed_side in self._sharp:
            self._sharp |= {frozenset((end, new)) for end in removed_side}
