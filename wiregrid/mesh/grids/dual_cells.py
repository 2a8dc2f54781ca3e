"""The dual of a grid: the piece of surface round each node, bounded by a point on each edge and one in each cell.

A sheet's charge and current change abruptly under the rim of a sheet that faces it. The dual cells are shaped to
follow that rim, so that the grids need not line up.
"""

from typing import NamedTuple

import numpy as np

from wiregrid.mesh.grids.cells import ROUNDING, SHARP_BEND, Cells, Sides, bend, summed, unit
from wiregrid.mesh.grids.facing import GAP_FADE, cell_sizes, covers
from wiregrid.mesh.neighbours import dot, within_reach

# Judgements. A rim is taken to be this many cells further out, so that nodes straight below it count as covered.
_OVERHANG = 1.3e-3
# No patch is narrower than this fraction of its edge, and a rim nearer than that to another lines up with it.
_NARROWEST = 0.021
# Two rims that cross at an angle of smaller sine run together.
_GRAZING = 0.31


class DualCells(NamedTuple):
    """The `fraction` (edges,) of each edge that lies in its first node's dual cell, and the `centers` (cells, 3).

    `covered_end` (edges,) is the end that lies under a facing sheet, for an edge that passes under a rim, or else −1.
    `node_shift` (nodes, 3) is the move that keeps the wires among the patches that they stand for.
    """

    fraction: np.ndarray
    centers: np.ndarray
    covered_end: np.ndarray
    node_shift: np.ndarray


def dual_cells(cells: Cells, sides: Sides, is_facing: np.ndarray, has_patches: np.ndarray) -> DualCells:
    """The dual of all the cells.

    In those that `has_patches` marks, it follows the rims of those that `is_facing` does.
    """
    edges, edge = sides.edges()
    inward, size = unit(cells.inward(sides)), cell_sizes(cells)
    is_sharp = (np.bincount(edge) != 2) | (bend(edge, inward, len(edges)) > SHARP_BEND)
    on_sharp = np.isin(edges, edges[is_sharp])
    fraction = np.full(len(edges), 0.5)

    rims, below = np.flatnonzero(is_sharp[edge] & is_facing[sides.cell]), np.flatnonzero(has_patches[sides.cell])
    middles = cells.points[sides.nodes].mean(axis=1)
    reach = np.hypot(GAP_FADE[0] * size, 2 * cells.reach)[sides.cell]
    (a, b), (c, d) = (
        within_reach(middles[one], reach[one], middles[two]) for one, two in ((rims, below), (below, rims))
    )
    rim, side = np.divmod(np.unique(np.r_[rims[a] * len(edge) + below[b], rims[d] * len(edge) + below[c]]), len(edge))
    upper, lower, normal = sides.cell[rim], sides.cell[side], unit(cells.vector_areas)
    height = np.abs(dot(middles[rim] - middles[side], normal[lower])) / np.maximum(size[upper], size[lower])
    kept = (np.abs(dot(normal[upper], normal[lower])) > 0.7) & (height > ROUNDING) & (height < GAP_FADE[0] + ROUNDING)
    # A closed body's creases only screen its own inside, and cast no step on its other face.
    kept &= (cells.grid[upper] != cells.grid[lower]) | (np.bincount(edge)[edge[rim]] == 1)
    kept &= (sides.nodes[rim, :, None] != sides.nodes[side, None]).all(axis=(1, 2))
    rim, side, upper, lower = rim[kept], side[kept], upper[kept], lower[kept]

    # Where each edge passes through the wall that stands on a rim, square to the rim's own cell.
    (start, end), (first, last) = cells.points[sides.nodes[rim].T], cells.points[edges[edge[side]].T]
    slack, rise = _OVERHANG * size[upper], dot(last - first, inward[rim])
    place = (dot(start - first, inward[rim]) - slack) / np.where(rise == 0, 1e-300, rise)
    point = first + np.clip(place, 0, 1)[:, None] * (last - first)
    along = dot(point - start, unit(end - start))
    crosses = (place > 0) & (place < 1) & (along > -slack) & (along < np.linalg.norm(end - start, axis=1) + slack)
    crosses &= ~(on_sharp[edge[side]] & (np.column_stack([place, 1 - place]) < _NARROWEST)).any(axis=1)
    crosses &= ~is_sharp[edge[side]] | (np.abs(rise) > _GRAZING * np.linalg.norm(last - first, axis=1))
    rim, side, place, rise = rim[crosses], side[crosses], place[crosses], rise[crosses]

    # An edge that goes in under a sheet and out again keeps both of its ends outside.
    count, entering = np.bincount(edge[side], minlength=len(edges)), np.bincount(edge[side], rise > 0, len(edges))
    is_cut = (count > 0) & ((entering == 0) | (entering == count))
    mean = np.bincount(edge[side], place, len(edges))[is_cut] / count[is_cut]
    fraction[is_cut] = np.clip(mean, _NARROWEST, 1 - _NARROWEST)
    ends = cells.points[edges]
    splits = (ends[:, 0] + fraction[:, None] * (ends[:, 1] - ends[:, 0]))[edge]
    cut = is_cut[edge[side]]
    centers = _centers_on_rims(cells, sides.cell[side[cut]], splits[side[cut]], inward[rim[cut]])
    # The current follows the middle of a dual cell, and the charge hardly moves, so a node goes half as far as that
    # middle. On a rim or a crease it moves only along it.
    pull = (is_sharp[:, None] | ~on_sharp)[..., None] * (fraction - 0.5)[:, None, None] * np.diff(ends, axis=1)
    degree = np.maximum(np.bincount(edges.ravel(), minlength=len(cells.points)), 4)
    shift = summed(edges.ravel(), pull.reshape(-1, 3), len(degree)) / degree[:, None]
    return DualCells(fraction, centers, np.where(is_cut, entering > 0, -1), shift)


def _centers_on_rims(cells: Cells, cell: np.ndarray, point: np.ndarray, across: np.ndarray) -> np.ndarray:
    """The cells' centres, with that of each `cell` (n,) moved under the rims that cut its sides at `point` (n, 3).

    It goes where those rims meet, if that is in the cell. `across` (n, 3) is square to each rim.
    """
    moved, index, count = np.unique(cell, return_inverse=True, return_counts=True)
    normal = unit(cells.vector_areas[cell])
    across = unit(across - normal * dot(across, normal)[:, None])
    mean = summed(index, point, len(moved)) / count[:, None]
    # Least squares, with a slight pull that settles the place along a straight rim.
    matrix = np.tile(1e-2 * np.eye(3), (len(moved), 1, 1))
    np.add.at(matrix, index, across[:, :, None] * across[:, None] / count[index, None, None])
    pull = summed(index, across * dot(across, point - mean[index])[:, None], len(moved)) / count[:, None]
    meeting = mean + np.linalg.solve(matrix, pull[..., None])[..., 0]
    on_rims = np.where(covers(cells, moved, meeting)[:, None], meeting, mean)
    centers = cells.centers.copy()
    centers[moved] = on_rims + _NARROWEST * (cells.centers[moved] - on_rims)
    return centers
