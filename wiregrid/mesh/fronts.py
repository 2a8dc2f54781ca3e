"""Which cells of the solid grids enclose a body, and which way each one's front faces."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from wiregrid.geometry.conductor import Conductor
from wiregrid.mesh.grids.cells import ROUNDING, summed, unit
from wiregrid.mesh.neighbours import components, dot
from wiregrid.mesh.solid_cells import SolidCells


class Fronts(NamedTuple):
    """Each cell's unit `normal` (cells, 3), and whether it `is_closed` (cells,): part of a surface with no rim.

    The normal is zero on a surface that has only one side.
    """

    normal: np.ndarray
    is_closed: np.ndarray


def fronts_of(solid: SolidCells, conductors: Sequence[Conductor], has_ground: bool) -> Fronts:
    """The front is the outside of a body and the convex side of a sheet. A flat sheet's winding gives its front."""
    cells, (nodes, cell), edge = solid.cells, solid.sides, solid.sides.edges()[1]
    count = len(cells.grid)
    uses = np.bincount(edge)[edge]
    first, second = np.flatnonzero(uses == 2)[np.argsort(edge[uses == 2], kind="stable")].reshape(-1, 2).T

    # A side that was cut at a seam may run against its cell's winding.
    start, end = cells.points[nodes].swapaxes(0, 1)
    is_forward = dot(np.cross(end - start, cells.centers[cell] - start), cells.vector_areas[cell]) > 0
    leading = np.where(is_forward, nodes[:, 0], nodes[:, 1])
    # Two cells that are wound alike run along their common side in opposite directions. Item 2c is the side of cell c
    # that its winding gives, and 2c + 1 is the other.
    flip = leading[first] == leading[second]
    own, other = 2 * cell[first], 2 * cell[second] + flip
    side = components(2 * count, np.r_[own, own + 1], np.r_[other, other ^ 1]).reshape(count, 2)
    piece, areas = side.min(axis=1), cells.vector_areas * np.sign(side[:, 1] - side[:, 0])[:, None]

    is_rim = uses == 1
    if has_ground:
        is_rim &= np.abs(cells.points[nodes, 2]).max(axis=1) > ROUNDING * cells.reach[cell]
    is_closed = ~np.isin(piece, piece[cell[is_rim]])

    size = np.linalg.norm(cells.vector_areas, axis=1)
    total = np.maximum(np.bincount(piece, size), 1e-300)
    middle = summed(piece, cells.centers * size[:, None], len(total)) / total[:, None]
    volume = np.bincount(piece, dot(cells.centers - middle[piece], areas))
    normal = unit(areas) * np.where(volume[piece] < 0, -1, 1)[:, None]

    for index in np.unique(cells.grid).tolist():
        members = np.flatnonzero(cells.grid == index)
        wound = unit(cells.vector_areas[members])
        if np.abs(wound @ wound[0]).min() > 1 - ROUNDING:
            handedness = np.linalg.det(conductors[index]._placement.turn)
            normal[members] = wound[0] * np.sign(handedness * (wound @ wound[0]) @ size[members] or 1)
    return Fronts(normal, is_closed)
