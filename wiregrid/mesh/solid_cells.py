"""The cells of a mesh's solid grids, and the segment that runs along each of their sides."""

from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree

from wiregrid.mesh.grids.cells import ROUNDING, Cells, Sides, closest_on, unit
from wiregrid.mesh.mesh import Mesh
from wiregrid.mesh.neighbours import dot, repeated

# Judgements. A real wire takes the place of a side if it is within this fraction of the side's length, and at an angle
# of greater cosine. It is sought among this many of the nearest segments.
_ALONG_A_SIDE, _PARALLEL, _CANDIDATES = 0.1, 0.9, 8
# A missing cell takes about half from the width of a wire's strip, and a false one adds as much. Rims move by less.
_WIDTH_TOLERANCE = 0.3


class SolidCells(NamedTuple):
    """`cells`, whose `grid` is their conductor, their `sides`, and the `segment` (sides,) at the middle of each.

    Seams may cut a cell's outline into more than four sides. One that lies in the ground has no wire, and so has −1.
    """

    cells: Cells
    sides: Sides
    segment: np.ndarray

    def widths(self) -> tuple[np.ndarray, np.ndarray]:
        """The width (sides,) in m of the strip that each side's wire stands for: in the side's cell, and in all."""
        own, edge = np.linalg.norm(self.cells.inward(self.sides), axis=1), self.sides.edges()[1]
        return own, np.bincount(edge, own)[edge]


def solid_cells(mesh: Mesh) -> SolidCells | None:
    """None if the mesh has no solid grid, or if it was saved without its cells and they cannot be found again."""
    surface = mesh._surface
    if surface is None:
        return _from_loops(mesh) if mesh._strip_width.any() else None
    every, is_solid = surface.sides, surface.is_solid
    kept = is_solid[every.cell]
    used, corners = np.unique(np.r_[surface.cells.corners[is_solid].ravel(), every.nodes[kept].ravel()], False, True)
    corners, nodes = np.split(corners, [4 * is_solid.sum()])
    cells = Cells(surface.cells.points[used], corners.reshape(-1, 4), surface.conductor[is_solid])
    sides = Sides(nodes.reshape(-1, 2), (np.cumsum(is_solid) - 1)[every.cell[kept]])
    along = np.diff(cells.points[sides.nodes], axis=1)[:, 0]
    return SolidCells(cells, sides, _segments_at(mesh, surface.wire_centers[every.edges()[1][kept]], along))


def _segments_at(mesh: Mesh, middles: np.ndarray, along: np.ndarray) -> np.ndarray:
    """The segment (n,) through each of `middles` (n, 3) that lies `along` (n, 3) its side, or else −1."""
    near = cKDTree(mesh.centers).query(middles, range(1, min(_CANDIDATES, mesh.segment_count) + 1))[1]
    middles, is_real = middles[:, None], mesh._strip_width[near] == 0
    distance = np.linalg.norm(closest_on(mesh.starts[near], mesh.ends[near], middles) - middles, axis=2)
    fits = distance <= np.where(is_real, _ALONG_A_SIDE, 10 * ROUNDING) * np.linalg.norm(along, axis=1, keepdims=True)
    fits &= ~is_real | (np.abs(dot(mesh._segments.tangent[near], unit(along)[:, None])) > _PARALLEL)
    best = near[np.arange(len(near)), np.argmin(np.where(fits, distance, np.inf), axis=1)]
    return np.where(fits.any(axis=1), best, -1)


def _from_loops(mesh: Mesh) -> SolidCells | None:
    """The loops of three and four wires, if they make up the strips that the wires stand for."""
    solid, count = np.flatnonzero(mesh._strip_width > 0), len(mesh.nodes)
    edges = np.sort(mesh.segment_nodes[solid], axis=1).astype(np.int64)
    order = np.argsort(keys := edges @ [count, 1])
    corners = _loops(edges, keys[order], count)
    cells = Cells(mesh.nodes, corners, np.zeros(len(corners), int))
    sides = cells.sides
    segment = solid[order[np.searchsorted(keys[order], np.sort(sides.nodes, axis=1) @ [count, 1])]]
    width = np.bincount(segment, np.linalg.norm(cells.inward(sides), axis=1), mesh.segment_count)
    if (np.abs(width - mesh._strip_width) > _WIDTH_TOLERANCE * mesh._strip_width).any():
        return None
    # A wire that grids share belongs to the first of them.
    np.maximum.at(cells.grid, sides.cell, mesh.conductor[segment])
    return SolidCells(cells, sides, segment)


def _loops(edges: np.ndarray, keys: np.ndarray, count: int) -> np.ndarray:
    """The corners (n, 4) of the loops with no chord, with a triangle's last one repeated."""
    node, neighbour = np.divmod(np.sort(np.r_[keys, edges @ [1, count]]), count)
    # Each pair of wires at a node is a path low - middle - high.
    first, step = repeated(np.searchsorted(node, node, "right") - np.arange(len(node)) - 1)
    low, middle, high = neighbour[first], node[first], neighbour[first + step + 1]
    is_triangle = np.isin(low * count + high, keys)
    triangles = np.column_stack([middle, low, high, high])[is_triangle & (middle < low)]
    paths = np.column_stack([low, middle, high])[~is_triangle & (low < middle)]
    paths = paths[np.lexsort(paths.T[[1, 2, 0]])]
    quadrilaterals = np.column_stack([paths[:-1], paths[1:, 1]])[(paths[:-1, ::2] == paths[1:, ::2]).all(axis=1)]
    return np.concatenate([triangles, quadrilaterals[~np.isin(quadrilaterals[:, 1::2] @ [count, 1], keys)]])
