"""The steps from surfaces to the wires that stand for them."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from wiregrid.geometry.conductor import Grid
from wiregrid.geometry.faces import Faces
from wiregrid.mesh.grids import solid
from wiregrid.mesh.grids.attachments import with_attachment_nodes
from wiregrid.mesh.grids.cells import ROUNDING, Cells, Sides
from wiregrid.mesh.grids.cutting import with_cutouts
from wiregrid.mesh.grids.facing import facing_pairs, patch_weights
from wiregrid.mesh.grids.overlaps import Unjoined
from wiregrid.mesh.grids.patches import SolidSurface, patches_of
from wiregrid.mesh.grids.seams import join_grids, without_covered
from wiregrid.mesh.grids.unions import unite_grids
from wiregrid.mesh.junctions import touching
from wiregrid.mesh.resolution import Resolution
from wiregrid.mesh.spans import Spans


class GridWires(NamedTuple):
    """Each wire's `grid` and `ends` (n, 2, 3) in metres. `Mesh` describes the rest."""

    grid: np.ndarray
    ends: np.ndarray
    radius: np.ndarray
    strip_width: np.ndarray
    crossing_density: np.ndarray


def spacing_of(grid: Grid, resolution: Resolution) -> float:
    """The size (m) of the grid's cells: its own, or else the default."""
    return grid.spacing or resolution.grid_spacing(grid._area() * grid._placement.scale**2)


def cell_count(grid: Grid, resolution: Resolution) -> float:
    return grid._cell_count(spacing_of(grid, resolution) / grid._placement.scale)


def grid_wires(
    grids: Sequence[Grid], curves: Spans | None, resolution: Resolution, has_ground: bool
) -> tuple[GridWires, SolidSurface | None, list[tuple[int, str]], list[Unjoined]]:
    """A wire along each side of the grids' cells, joined to one another, to the `curves` and to the ground.

    The last results are notes on what was done to the grids, each with its grid's index, and the grids that
    cross unjoined.
    """
    spacings = [spacing_of(grid, resolution) for grid in grids]
    cells = Cells.of([_placed_faces(*pair) for pair in zip(grids, spacings, strict=True)], spacings)
    for empty in np.flatnonzero(np.bincount(cells.grid, minlength=len(grids)) == 0).tolist():
        raise grids[empty]._error("has no area", code="invalid_geometry")
    # Over a ground, whatever lies in its surface gives way to it.
    level = ROUNDING * min(spacings) if has_ground else -1.0
    for flat in np.flatnonzero(np.bincount(_above(cells, level).grid, minlength=len(grids)) == 0).tolist():
        raise grids[flat]._error(
            "lies in the surface of the ground; raise it, or leave it out",
            code="below_ground",
            position=cells.centers[cells.grid == flat].mean(axis=0),
        )
    cells, union, notes, unjoined_grids = unite_grids(cells, grids, spacings, _points_along(curves), resolution)
    cells = _above(cells, level)
    stated_radius = np.array([grid.wire_radius or 0.0 for grid in grids])
    is_solid = stated_radius == 0

    wire_ends = curves.vertices if curves else np.zeros((0, 3))
    cells, cut_notes = with_cutouts(cells, grids, wire_ends)
    if has_seams := np.ptp(union) > 0:
        cells, is_repeat = without_covered(cells, is_solid, union)
    unjoined, attached = with_attachment_nodes(cells, is_solid, union, wire_ends)
    cells, sides = (
        join_grids(unjoined, is_solid, union, ~is_repeat, attached) if has_seams else (unjoined, unjoined.sides)
    )

    edges, edge = sides.edges()
    grid_of_side = cells.grid[sides.cell]
    # Where grids share a wire, a real screen's comes first.
    order = np.lexsort((grid_of_side, is_solid[grid_of_side], edge))
    grid = grid_of_side[order[np.searchsorted(edge[order], np.arange(len(edges)))]]
    radius = np.where(is_solid[grid], solid.equivalent_radii(cells, sides, edge), stated_radius[grid])
    width = np.bincount(edge, np.linalg.norm(cells.inward(sides), axis=1)) * is_solid[grid]
    crossing = solid.crossing_densities(cells, sides, edge) * is_solid[grid]

    on_curve, under_curve = _along_curves(cells.points, edges, curves)
    on_curve[edges[~is_solid[grid]]] = True
    grounded = np.abs(cells.points[:, 2]) <= level
    kept = ~(under_curve & is_solid[grid]) & ~grounded[edges].all(axis=1)

    rim = _rim(cells, sides, edge, unjoined, union, grounded)
    crease, outset = solid.bend_offsets(cells, sides, edge)
    # Where one sheet stands on another, the seam stays where it is.
    on_seam = sides.nodes[np.bincount(edge)[edge] != 2]
    crease[on_seam] = outset[on_seam] = 0

    in_solid = is_solid[cells.grid] & (np.bincount(sides.cell, minlength=len(cells.grid)) > 0)
    facing, patches = facing_pairs(cells, in_solid, has_ground) if in_solid.any() else None, None
    if facing and len(facing.cell):
        gap, is_free = facing.gaps(len(in_solid)), ~(on_curve | grounded)[:, None]
        move = outset + solid.fringe_outset(cells, rim, gap[rim.cell])
        moved = Cells(cells.points + move * is_free, cells.corners, cells.grid)
        patches = patches_of(moved, sides, kept & is_solid[grid], facing, *patch_weights(cells, in_solid, facing))
        # The usual move at a crease would narrow a thin body, or turn it inside out.
        thinness = np.zeros(len(crease))
        np.maximum.at(thinness, edges, patches.weight[:, None])
        inset = solid.thin_crease_inset(cells, sides, edge, facing.directions(cells))
        crease += thinness[:, None] * ((inset + patches.node_shift) * is_free - crease)

    points = cells.points + (solid.rim_inset(cells, rim) + crease + outset) * ~on_curve[:, None]
    points[grounded, 2] = 0
    surface = facing and SolidSurface(cells, in_solid, cells.grid, points[edges].mean(axis=1), facing, patches, sides)
    wires = GridWires(grid[kept], points[edges[kept]], radius[kept], width[kept], crossing[kept])
    return wires, surface, notes + cut_notes, unjoined_grids


def _placed_faces(grid: Grid, spacing: float) -> Faces:
    points, corners = grid._faces(spacing / grid._placement.scale)
    return Faces(grid._placement(points), corners)


def _above(cells: Cells, level: float) -> Cells:
    """Without the cells that lie within `level` (m) of the plane z = 0."""
    return cells.only((np.abs(cells.points[cells.corners, 2]) > level).any(axis=1))


def _points_along(curves: Spans | None) -> np.ndarray:
    """A few points (n, 3) on each span. None is at an end, which may stand on a grid."""
    if not curves:
        return np.zeros((0, 3))
    arcs = curves.arc @ [[0.9, 0.5, 0.1], [0.1, 0.5, 0.9]]
    return curves.points(np.repeat(np.arange(len(arcs)), 3), arcs.ravel())


def _rim(
    cells: Cells, sides: Sides, edge: np.ndarray, unjoined: Cells, union: np.ndarray, grounded: np.ndarray
) -> Sides:
    """The sides at which a surface ends in the air."""
    lone = np.flatnonzero((np.bincount(edge)[edge] == 1) & ~grounded[sides.nodes].all(axis=1))
    # A seam may cross the cells of the lower sheet, with none of that sheet's wires along it.
    side, beneath = unjoined.under(cells.points[sides.nodes[lone]].mean(axis=1))
    rim = np.delete(lone, side[union[unjoined.grid[beneath]] != union[cells.grid[sides.cell[lone[side]]]]])
    return Sides(sides.nodes[rim], sides.cell[rim])


def _along_curves(points: np.ndarray, edges: np.ndarray, curves: Spans | None) -> tuple[np.ndarray, np.ndarray]:
    """Which nodes (nodes,) lie on a curve, and which edges (edges,) run along one and so give way to it."""
    on_curve, under_curve = np.zeros(len(points), bool), np.zeros(len(edges), bool)
    if not curves:
        return on_curve, under_curve
    span, node, arc, _ = touching(curves, points)
    on_curve[node] = True
    places: dict[int, list[tuple[int, float]]] = {}
    for index, conductor, distance in zip(node.tolist(), curves.conductor[span].tolist(), arc.tolist(), strict=True):
        places.setdefault(index, []).append((conductor, distance))
    for index in np.flatnonzero(on_curve[edges].all(axis=1)):
        start, end = edges[index]
        length = np.linalg.norm(points[end] - points[start])
        under_curve[index] = any(
            a == b and abs(s - t) < 1.05 * length for a, s in places[start] for b, t in places[end]
        )
    return on_curve, under_curve
