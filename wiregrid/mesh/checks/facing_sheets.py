"""Sheets and wires that are closer to a solid grid than its cells can follow."""

import numpy as np

from wiregrid.mesh.checks.reporting import Violations
from wiregrid.mesh.checks.segment_runs import SegmentRuns, norm
from wiregrid.mesh.grids.cells import ROUNDING, unit
from wiregrid.mesh.grids.facing import cell_sizes, covers
from wiregrid.mesh.grids.patches import SolidSurface
from wiregrid.mesh.neighbours import dot, within_reach

# In cells: the narrowest gap, the narrowest sheet over a wider one, and the lowest wire, which are the limits of
# benchmarks/validation/close_plates.py. Each is a little less, so that a model at the limit draws no warning.
_NARROWEST_GAP = 0.033
_NARROWEST_SHEET = 1.95
_LOWEST_WIRE = 0.49
# Judgements: the slope up to which a wire runs along a sheet, and the angle from which two faces are a wedge.
_ALONG = np.sin(np.radians(30))
_WEDGE = np.cos(np.radians(1))


def close_to_sheets(runs: SegmentRuns) -> list[Violations]:
    surface = runs.mesh._surface
    if surface is None:
        return []
    found = [_narrow_gaps(runs, surface), _narrow_sheets(runs, surface)] if surface.patches else []
    return found if runs.is_solid.all() else [*found, _low_wires(runs, surface)]


def _narrow_gaps(runs: SegmentRuns, surface: SolidSurface) -> Violations:
    """Facing cells that are too close. Faces may come as close as they like on their way to a common edge."""
    cells, pairs = surface.cells, surface.facing
    owners = surface.conductor[np.column_stack([pairs.cell, pairs.other])]
    is_one, normal, depth = owners[:, 0] == owners[:, 1], unit(cells.vector_areas), cells.features.depth
    # Two curved grids that are within their faceting of each other may have been joined.
    limit = np.maximum(_NARROWEST_GAP * pairs.size, (depth[pairs.cell] + depth[pairs.other]) * ~is_one)
    meet = (cells.corners[pairs.cell, :, None] == cells.corners[pairs.other, None]).any(axis=(1, 2))
    meet |= is_one & (np.abs(dot(normal[pairs.cell], normal[pairs.other])) < _WEDGE)
    rows = np.flatnonzero((pairs.gap < limit) & (pairs.is_image | ~meet))

    def describe(index: int, where: str) -> str:
        row = rows[index]
        other, scale = ("the ground", 0.5) if pairs.is_image[row] else (runs.other_title(*owners[row]), 1)
        return (
            f"{runs.title(owners[row, 0])}: is {scale * pairs.gap[row]:.3g} m from {other} at {where}, and cells "
            f"{pairs.size[row]:.3g} m wide need {scale * limit[row]:.3g} m there, so the capacitance and inductance "
            "across the gap may be wrong; use a smaller spacing, or widen the gap"
        )

    severity = 1 - pairs.gap[rows] / limit[rows]
    return Violations("close_conductors", owners[rows], cells.centers[pairs.cell[rows]], severity, describe)


def _narrow_sheets(runs: SegmentRuns, surface: SolidSurface) -> Violations:
    """Strips that lie close over the inside of a grid whose cells are too wide to mirror them."""
    cells, pairs = surface.cells, surface.facing
    sides, sharp, size = cells.sides, cells.features.sharp, cell_sizes(cells)
    is_inner = np.bincount(sides.cell, sharp) == 0
    below = np.full(len(size), -1)
    close = ~pairs.is_image & is_inner[pairs.other] & (pairs.gap < _LOWEST_WIRE * size[pairs.other])
    # The inside of one thin body carries no wave of its own.
    close &= surface.conductor[pairs.cell] != surface.conductor[pairs.other]
    below[pairs.cell[close]] = pairs.other[close]
    rims = np.flatnonzero(sharp & (below[sides.cell] >= 0))
    cell, middle, inward = (
        sides.cell[rims],
        cells.points[sides.nodes[rims]].mean(axis=1),
        unit(cells.inward(sides))[rims],
    )
    limit = _NARROWEST_SHEET * size[below[cell]]
    one, two = within_reach(middle, limit, middle)
    across = middle[two] - middle[one]
    opposite = (dot(inward[one], inward[two]) < -0.9) & (dot(across, inward[one]) > 0.7 * norm(across))
    opposite &= surface.conductor[cell[one]] == surface.conductor[cell[two]]
    one, width = one[opposite], dot(across, inward[one])[opposite]
    owners = surface.conductor[np.column_stack([cell[one], below[cell[one]]])]

    def describe(row: int, where: str) -> str:
        return (
            f"{runs.title(owners[row, 0])}: is {width[row]:.3g} m wide at {where} and lies close over "
            f"{runs.other_title(*owners[row])}, whose cells are too wide to follow it; give that grid a spacing of at "
            f"most {width[row] / 2:.3g} m, or use a ground in its place"
        )

    return Violations("close_conductors", owners, middle[one], 1 - width / limit[one], describe)


def _low_wires(runs: SegmentRuns, surface: SolidSurface) -> Violations:
    """Real wires that run close over a solid grid for more than a cell, and so see its wires in place of a sheet."""
    cells, wires, solid = surface.cells, np.flatnonzero(~runs.is_solid), np.flatnonzero(surface.is_solid)
    size = cell_sizes(cells)
    cell, wire = within_reach(
        cells.centers[solid], np.hypot(cells.reach, _LOWEST_WIRE * size)[solid], runs.center[wires]
    )
    cell, wire = solid[cell], wires[wire]
    normal = unit(cells.vector_areas[cell])
    height = np.abs(dot(runs.center[wire] - cells.centers[cell], normal))
    # A wire in the surface is a part of it, or crosses it.
    is_low = (height > cells.features.depth[cell] + ROUNDING * size[cell]) & (height < _LOWEST_WIRE * size[cell])
    is_low &= (np.abs(dot(runs.tangent[wire], normal)) < _ALONG) & covers(cells, cell, runs.center[wire])
    rows = np.flatnonzero(is_low)
    rows = rows[np.argsort(height[rows], kind="stable")]
    rows = rows[np.unique(wire[rows], return_index=True)[1]]
    # A path may be made of many conductors, so all that is low over one grid counts together.
    grid = surface.conductor[cell[rows]]
    rows = rows[np.bincount(grid, runs.length[wire[rows]] / size[cell[rows]])[grid] > 1]
    wire, cell, height = wire[rows], cell[rows], height[rows]
    owners = np.column_stack([runs.conductor[wire], surface.conductor[cell]])

    def describe(row: int, where: str) -> str:
        return (
            f"{runs.title(owners[row, 0])}: runs {height[row]:.3g} m over {runs.other_title(*owners[row])} at {where}, "
            f"which is under half of a cell {size[cell[row]]:.3g} m wide, so its impedance may be wrong; give that "
            f"grid a spacing of at most {2 * height[row]:.3g} m, or use a ground in its place"
        )

    return Violations("close_conductors", owners, runs.center[wire], 1 - height / size[cell], describe)
