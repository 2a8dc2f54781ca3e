"""The patches of surface that the wires of facing sheets stand for, and the charge and current on each.

A patch is the part of a cell that lies in one node's dual cell: a quadrilateral between that node, the points on its
two edges, and the cell's centre. It has one density of charge and one of current. Both are exact, on any flat grid,
where the sheet's own are uniform.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse import bsr_array, csr_array, diags_array

from wiregrid.mesh.grids.cells import SHARP_BEND, Cells, Sides, bend, unit
from wiregrid.mesh.grids.dual_cells import DualCells, dual_cells
from wiregrid.mesh.grids.facing import FacingPairs, cell_sizes
from wiregrid.mesh.neighbours import repeated

# A judgement: a patch whose own two edges are too nearly parallel to fix its current also takes those of others,
# below this squared sine of the angle between them.
_WELL_POSED = 0.1
# Weights that are small enough to count only where there is no larger one.
_LAST_RESORT = 1e-4


class Patches(NamedTuple):
    """Quadrilaterals with these `corners` (patches, 4, 3) and `normal` (patches, 3), and how wires load them.

    The sparse matrices have a column for each half of each edge. `charge` (patches, halves) is the part of a half's
    charge on each patch. `current` (3 × patches, halves) is ∫ K dA in A·m along x, y and z in turn, for 1 A in a half.
    `unevenness` (halves, halves) in 1/m is the potential of what one density to a patch leaves out.
    `weight` (edges,) is how far patches replace each wire. `region` (edges,) and `patch_region` (patches,) index
    `cell_size` (regions,), the size of the largest facing cell. `DualCells` describes the rest.
    """

    corners: np.ndarray
    normal: np.ndarray
    charge: csr_array
    current: csr_array
    unevenness: csr_array
    weight: np.ndarray
    region: np.ndarray
    patch_region: np.ndarray
    cell_size: np.ndarray
    node_shift: np.ndarray


class SolidSurface(NamedTuple):
    """The `cells` of all grids, on the true surface, and which are solid. Those that are `facing` have `patches`.

    `conductor` (cells,) is each one's, and `wire_centers` (edges, 3) are those of the wires on the edges.
    `sides` are those of the cells as the seams have cut them, and their `edges()` are those of `wire_centers`.
    """

    cells: Cells
    is_solid: np.ndarray
    conductor: np.ndarray
    wire_centers: np.ndarray
    facing: FacingPairs
    patches: Patches | None
    sides: Sides


class _Corners(NamedTuple):
    """Each patch's `cell` and `node` (patches,), and the two `sides` (patches, 2) that meet there."""

    cell: np.ndarray
    node: np.ndarray
    sides: np.ndarray


def patches_of(
    cells: Cells, sides: Sides, has_wire: np.ndarray, pairs: FacingPairs, weight: np.ndarray, region: np.ndarray
) -> Patches:
    """The patches round the edges of the cells with a `weight` (cells,). `has_wire` (edges,) marks solids' wires."""
    edges, edge = sides.edges()
    is_facing = np.isin(np.arange(len(weight)), [pairs.cell, pairs.other])
    dual = dual_cells(cells, sides, is_facing, weight > 0)
    edge_weight, edge_region = np.zeros(len(edges)), np.full(len(edges), -1)
    np.maximum.at(edge_weight, edge, weight[sides.cell] * has_wire[edge])
    np.maximum.at(edge_region, edge, np.where(weight > 0, region, -1)[sides.cell])
    node_region = np.full(len(cells.points), -1)
    np.maximum.at(node_region, edges, edge_region[:, None])

    corners = _corners(sides, node_region >= 0)
    ends = cells.points[edges]
    splits = ends[:, 0] + dual.fraction[:, None] * (ends[:, 1] - ends[:, 0])
    one, two = splits[edge[corners.sides.T]]
    points = np.stack([cells.points[corners.node], one, dual.centers[corners.cell], two], axis=1)
    normal = unit(cells.vector_areas[corners.cell])
    area = np.einsum("nc,nc->n", np.cross(points[:, 2] - points[:, 0], two - one), normal) / 2
    normal, area = normal * np.where(area < 0, -1, 1)[:, None], np.abs(area)
    # The closed form for a polygon's potential needs it flat.
    points -= np.einsum("npc,nc->np", points - points.mean(axis=1, keepdims=True), normal)[..., None] * normal[:, None]

    cell_size, gap = np.zeros(region.max() + 1), pairs.gaps(len(weight))
    np.maximum.at(cell_size, region[pairs.cell], pairs.size)
    at_node = _sides_at(sides.nodes, corners.node)
    charge, unevenness = _charges(
        sides, corners, at_node, dual, has_wire, area, _screened_potential(cell_sizes(cells), gap)[corners.cell]
    )
    current = _currents(cells, sides, corners, at_node, dual, splits, normal, area)
    # Between separate sheets, uniform current must stay exact. Elsewhere, as on a thin body, the moments matter more.
    separate = pairs.is_image | (cells.grid[pairs.cell] != cells.grid[pairs.other])
    in_gap = np.isin(sides.cell, [pairs.cell[separate], pairs.other[separate]]) | (dual.covered_end[edge] >= 0)
    current += _missing_moments(cells, sides, corners, current, area, ~np.isin(corners.node, sides.nodes[in_gap]))
    regions = edge_region, node_region[corners.node], cell_size
    return Patches(points, normal, charge, current, unevenness, edge_weight, *regions, dual.node_shift)


def _corners(sides: Sides, wanted: np.ndarray) -> _Corners:
    """The corners at the `wanted` (nodes,) nodes. A seam may have given a cell more than four."""
    keys = np.ravel(sides.cell[:, None] * len(wanted) + sides.nodes).astype(int)
    order = np.argsort(keys, kind="stable")
    distinct, first, count = np.unique(keys[order], return_index=True, return_counts=True)
    cell, node = np.array(np.divmod(distinct, len(wanted)), int)
    kept = (count == 2) & wanted[node]
    return _Corners(cell[kept], node[kept], order[first[kept, None] + np.arange(2)] // 2)


def _sides_at(labels: np.ndarray, label: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Every pair (patch, side) in which the patch's `label` (patches,) is among the side's `labels` (sides, n)."""
    order = np.argsort(labels.ravel(), kind="stable")
    first, last = np.searchsorted(labels.ravel()[order], [label, label + 1])
    patch, place = repeated(last - first)
    return patch, order[first[patch] + place] // labels.shape[1]


def _screened_potential(size: np.ndarray, gap: np.ndarray) -> np.ndarray:
    """∫ σ dA′/R over σ, in metres, for a ripple of charge with the period `size` that is mirrored `gap` away."""
    wavenumber = 2 * np.pi / size
    # A thinner gap would bring the ripple's resonance down among the waves that the grid carries.
    return 2 * np.pi / wavenumber * -np.expm1(-wavenumber * np.maximum(gap, size / 20))


def _charges(
    sides: Sides,
    corners: _Corners,
    at_node: tuple[np.ndarray, np.ndarray],
    dual: DualCells,
    has_wire: np.ndarray,
    area: np.ndarray,
    ripple_potential: np.ndarray,
) -> tuple[csr_array, csr_array]:
    """A patch has the mean density of its two wires. One that passes under a rim keeps to the side of its middle."""
    (edges, edge), (patch, side) = sides.edges(), at_node
    wire = edge[side]
    end, covered = edges[wire, 1] == corners.node[patch], dual.covered_end[wire]
    length_here = np.where(end, 1 - dual.fraction[wire], dual.fraction[wire])
    is_astray = length_here < np.where(covered == end, 0.51, 0.49)
    is_own = (side[:, None] == corners.sides[patch]).any(axis=1)
    share = np.where(is_astray, _LAST_RESORT**2, np.where(is_own, 1, _LAST_RESORT)) * has_wire[wire]
    share /= np.maximum(np.bincount(patch, share), 1e-300)[patch]
    mixing = csr_array((share, (patch, 2 * wire + end)), shape=(len(area), 2 * len(edges)))

    # A wire's charge is spread evenly over its area. Any excess in one half goes to that end, as far as both have room.
    at_ends = (area @ mixing).reshape(-1, 2)
    whole = np.where(at_ends.any(axis=1), at_ends.sum(axis=1), np.inf)[:, None, None]
    blocks = 1 / whole + 2 * at_ends[:, ::-1, None] / whole**2 * np.array([[1, -1], [-1, 1]])
    to_density = bsr_array((blocks, np.arange(len(edges)), np.arange(len(edges) + 1))).tocsr()
    # The variance of the wires' densities on each patch.
    potential = area * ripple_potential
    variance = diags_array(potential @ mixing) - mixing.T @ diags_array(potential) @ mixing
    return csr_array(diags_array(area) @ mixing @ to_density), csr_array(to_density.T @ variance @ to_density)


def _missing_moments(
    cells: Cells, sides: Sides, corners: _Corners, current: csr_array, area: np.ndarray, wanted: np.ndarray
) -> csr_array:
    """What to add to the `current` of the `wanted` (patches,) so that each half has the moment of its wire.

    It is zero on a regular grid.
    """
    (edges, edge), count = sides.edges(), len(area)
    found = np.column_stack([current[axis * count : (axis + 1) * count].sum(axis=0) for axis in range(3)])
    missing = np.repeat(np.diff(cells.points[edges], axis=1)[:, 0] / 2, 2, axis=0) - found
    wire, patch = edge[corners.sides], np.repeat(np.arange(count), 2)
    half = np.ravel(2 * wire + (edges[wire, 1] == corners.node[:, None]))
    share = (area * wanted)[patch] / np.maximum(np.bincount(half, area[patch]), 1e-300)[half]
    places = np.ravel(count * np.arange(3)[:, None] + patch), np.tile(half, 3)
    return csr_array((np.ravel(missing[half].T * share), places), shape=current.shape)


def _is_folded(edge: np.ndarray, inward: np.ndarray) -> np.ndarray:
    """Marks (edges,) those at which two or more cells meet sharply."""
    uses = np.bincount(edge)
    return (uses > 1) & (bend(edge, inward, len(uses)) > SHARP_BEND)


def _currents(
    cells: Cells,
    sides: Sides,
    corners: _Corners,
    at_node: tuple[np.ndarray, np.ndarray],
    dual: DualCells,
    splits: np.ndarray,
    normal: np.ndarray,
    area: np.ndarray,
) -> csr_array:
    """A wire's current is the flux of K from one dual cell to the next. The two wires of a patch fix its K."""
    edges, edge = sides.edges()
    tangent = unit(np.diff(cells.points[edges], axis=1)[:, 0])[edge]
    inward, to_center = unit(cells.inward(sides)), dual.centers[sides.cell] - splits[edge]
    width = np.bincount(edge, np.abs(np.einsum("nc,nc->n", to_center, inward)))[edge]
    skew = np.einsum("nc,nc->n", to_center, tangent)
    skew -= (np.bincount(edge, skew)[edge] - skew) / np.maximum(np.bincount(edge)[edge] - 1, 1)
    # I = K · flux, with the cells beyond each side unfolded into the plane of its own.
    flux = width[:, None] * tangent - skew[:, None] * inward

    in_cell = _sides_at(sides.cell[:, None], corners.cell)
    patch, side = np.concatenate([at_node, in_cell], axis=1)
    need = np.maximum(_WELL_POSED - np.sum(np.cross(*unit(flux[corners.sides.T])) ** 2, axis=1), 0)[patch]
    is_level = np.abs(np.einsum("nc,nc->n", unit(cells.vector_areas)[sides.cell[side]], normal[patch])) > 0.7
    # At a sharp edge, the wires of the other face may be level too, but their current is another.
    is_level &= (sides.cell[side] == corners.cell[patch]) | ~np.isin(corners.node, edges[_is_folded(edge, inward)])[
        patch
    ]
    is_own = (side[:, None] == corners.sides[patch]).any(axis=1)
    trust = np.where(is_own, 1, need * is_level) * np.where(np.arange(len(patch)) < len(at_node[0]), 1, 0.01)
    patch, side, trust = patch[trust > 0], side[trust > 0], trust[trust > 0]

    rows = flux[side] - normal[patch] * np.einsum("nc,nc->n", flux[side], normal[patch])[:, None]
    weighted = rows * (trust / np.maximum(np.sum(flux[side] ** 2, axis=1), 1e-300))[:, None]
    matrix = normal[:, :, None] * normal[:, None] + 1e-9 * np.eye(3)
    np.add.at(matrix, patch, weighted[:, :, None] * rows[:, None])
    moments = np.einsum("nab,nb->an", np.linalg.inv(matrix)[patch], weighted) * area[patch]

    # A wire gives the current of the half at the patch's node, or its mean if it has no end there.
    is_here = edges[edge[side]] == corners.node[patch, None]
    halves = np.where(is_here.any(axis=1, keepdims=True), is_here, 0.5)
    row, column = np.broadcast_arrays(
        (len(area) * np.arange(3)[:, None] + patch)[..., None], 2 * edge[side, None] + [0, 1]
    )
    values = (moments[..., None] * halves).ravel()
    current = csr_array((values, (row.ravel(), column.ravel())), shape=(3 * len(area), 2 * len(edges)))
    current.eliminate_zeros()
    return current
