"""The radii and the shifts that make wires scatter as the solid surface that they stand for."""

import numpy as np

from wiregrid.mesh.grids.cells import ROUNDING, SHARP_BEND, Cells, Sides, bend, summed, unit

# Rows of wires d apart have a sheet's inductance at the equal-area radius, d/2π. With x = a/d, the kernel's view of
# their neighbours makes that condition sinh(π √2 x) = 1/√2. Among triangles, the wires that cross at 60° multiply
# the right-hand side by exp(−2x). benchmarks/grid_constants.py derives these.
_SQUARE_RADIUS, _TRIANGLE_RADIUS = 0.1482, 0.1195

# These three are in cells, and match the static polarisabilities of a disc, a cube and a sphere.
# benchmarks/grid_constants.py derives these too.
_RIM_INSET = 0.125
_CREASE_INSET = 0.05
_FACET_OUTSET = 0.052
# In cells: the gap at which a facing sheet's patches reach out by half of the rim's inset. It is a rounded match to the
# static fringe of a straight edge, which benchmarks/validation/close_plates.py shows.
_FRINGE_GAP = 0.3


def pitches(cells: Cells, sides: Sides) -> np.ndarray:
    """The distance (sides,) across each side's cell to the next row of wires: a triangle's altitude, or a width."""
    return np.linalg.norm(cells.inward(sides), axis=1) * np.where(cells.is_triangle[sides.cell], 3, 2)


def equivalent_radii(cells: Cells, sides: Sides, edge: np.ndarray) -> np.ndarray:
    """The radius (edges,) of the wire on each edge. One on a rim stands for half a strip, and is half as thick."""
    radius = pitches(cells, sides) * np.where(cells.is_triangle[sides.cell], _TRIANGLE_RADIUS, _SQUARE_RADIUS)
    return np.bincount(edge, radius) / np.maximum(np.bincount(edge), 2)


def crossing_densities(cells: Cells, sides: Sides, edge: np.ndarray) -> np.ndarray:
    """The length per area (edges,), in 1/m, of the wires that cross each edge's own, times sin² of their angle."""
    corners = cells.points[cells.corners]
    perimeter = np.linalg.norm(corners - np.roll(corners, 1, axis=1), axis=2).sum(axis=1)[sides.cell]
    area = np.linalg.norm(cells.vector_areas, axis=1)[sides.cell]
    # A triangle's one side in the edge's direction, or a quadrilateral's two.
    along = 2 * area / pitches(cells, sides)
    sine_squared = np.where(cells.is_triangle[sides.cell], 0.75, 1)
    return np.bincount(edge, sine_squared * np.maximum(perimeter - along, 0) / (4 * area))


def rim_inset(cells: Cells, rim: Sides, share: np.ndarray | float = 1.0) -> np.ndarray:
    """The move (nodes, 3) that brings each `rim` side in, since a wire's field reaches past its axis."""
    count, nodes = len(cells.points), rim.nodes.ravel()
    normal = np.repeat(unit(cells.inward(rim)), 2, axis=0)
    depth = np.repeat(_RIM_INSET * share * pitches(cells, rim), 2)
    meeting = np.maximum(np.bincount(nodes, minlength=count), 1)[:, None]
    # A mitre, as in offsetting a polygon, but blunted at corners sharper than about 70°.
    mitre = np.maximum(np.sum((summed(nodes, normal, count) / meeting) ** 2, axis=1, keepdims=True), 1 / 3)
    return summed(nodes, normal * depth[:, None], count) / meeting / mitre


def fringe_outset(cells: Cells, rim: Sides, gap: np.ndarray) -> np.ndarray:
    """The move (nodes, 3) that takes the patches out at each `rim` side that faces a sheet across its `gap` (sides,).

    Patches of even density miss the crowding at an edge, and so act as a slightly smaller sheet.
    """
    return -rim_inset(cells, rim, np.isfinite(gap) / (1 + _FRINGE_GAP * pitches(cells, rim) / gap))


def bend_offsets(cells: Cells, sides: Sides, edge: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The moves (nodes, 3) inwards at a crease, as at a rim, and outwards on a curved surface, which chords cut short.

    Both follow the gradient of the area, which is zero on a flat sheet and needs no orientation of the cells.
    """
    inward, is_crease = unit(cells.inward(sides)), _is_crease(cells, sides, edge)[:, None]
    gradient = inward * np.linalg.norm(np.diff(cells.points[sides.nodes], axis=1), axis=2) / 2
    crease, outset = (
        summed(sides.nodes.ravel(), np.repeat(amount * gradient, 2, axis=0), len(cells.points))
        for amount in (_CREASE_INSET * is_crease, -_FACET_OUTSET * ~is_crease)
    )
    return crease, outset


def thin_crease_inset(cells: Cells, sides: Sides, edge: np.ndarray, across: np.ndarray) -> np.ndarray:
    """The move (nodes, 3) at a thin body's edge: that of a rim, along the faces that have a gap `across` (cells, 3).

    A crease that turns away from the gap, as in the corner of a thin-walled duct, is no such edge.
    """
    onward = summed(edge, unit(cells.inward(sides)), edge.max() + 1)[edge]
    closes_gap = np.sum(onward * across[sides.cell], axis=1) > ROUNDING
    chosen = _is_crease(cells, sides, edge) & closes_gap & (np.bincount(edge)[edge] == 2)
    return rim_inset(cells, Sides(sides.nodes[chosen], sides.cell[chosen]))


def _is_crease(cells: Cells, sides: Sides, edge: np.ndarray) -> np.ndarray:
    return (bend(edge, unit(cells.inward(sides)), edge.max() + 1) > SHARP_BEND)[edge]
