"""The cells of the solid grids as one surface, which is smooth but for its creases, and the lines on it."""

from typing import NamedTuple

import numpy as np

from wiregrid.mesh.grids.cells import bend, summed, unit
from wiregrid.mesh.neighbours import components, dot
from wiregrid.visual.scenes.scene import Scene, TriangleSurface
from wiregrid.visual.scenes.shading import Shading
from wiregrid.visual.scenes.wires import camera_axes, extent_of
from wiregrid.visual.shapes.primitives import ROD, revolve

# Judgements: the sharpest fold that is drawn smooth, and a step, in extents, that depth buffers can tell.
_CREASE = np.radians(35)
_CLEARANCE = 1e-3


class SmoothCells(NamedTuple):
    """`points` (P, 3) and the `corners` (cells, 4) of each cell, with a unit normal (cells, 4, 3) at each corner.

    Corners that meet with no crease between them are of one `group` (cells, 4), and share their colour and their light.
    """

    points: np.ndarray
    corners: np.ndarray
    normals: np.ndarray
    group: np.ndarray

    def triangles(self) -> TriangleSurface:
        """With four points of its own for each cell."""
        faces = 4 * np.arange(len(self.corners))[:, None, None] + np.array([[0, 1, 2], [0, 2, 3]])
        has_area = self.corners[:, 1:3] != self.corners[:, 2:]
        return TriangleSurface(self.points[self.corners.ravel()], faces[has_area])


def smooth_cells(scene: Scene) -> SmoothCells:
    assert scene.solid
    cells = scene.solid.cells
    sides, (edges, edge) = cells.sides, cells.sides.edges()
    is_smooth = (np.bincount(edge) == 2) & (bend(edge, unit(cells.inward(sides)), len(edges)) < _CREASE)
    paired = np.flatnonzero(is_smooth[edge])
    one, other = paired[np.argsort(edge[paired], kind="stable")].reshape(-1, 2).T

    def corner_at(cell: np.ndarray, node: np.ndarray) -> np.ndarray:
        return np.ravel(4 * cell[:, None] + np.argmax(cells.corners[cell, None] == node[..., None], axis=2))

    shared, every = sides.nodes[one], np.arange(len(cells.corners))
    links = corner_at(sides.cell[one], shared), corner_at(sides.cell[other], shared)
    group = components(cells.corners.size, *links)[corner_at(every, cells.corners)]
    _, first, group = np.unique(group, return_index=True, return_inverse=True)
    # Cells may be wound either way, and each needs the normal that suits its own winding.
    own = np.repeat(unit(cells.vector_areas), 4, axis=0)
    sense = np.where(dot(own, own[first[group]]) < 0, -1, 1)[:, None]
    normals = sense * unit(summed(group, sense * own, len(first)))[group]
    return SmoothCells(_points(scene), cells.corners, normals.reshape(-1, 4, 3), group.reshape(-1, 4))


def corner_values(shading: Shading, group: np.ndarray) -> np.ndarray:
    """The value (4 × cells,) at each corner: the mean round it, or for a cyclic quantity that of its own cell."""
    values, group = np.repeat(shading.values, 4), group.ravel()
    return values if shading.is_cyclic else (np.bincount(group, values) / np.bincount(group))[group]


def cell_lines(scene: Scene) -> TriangleSurface | None:
    """Thin rods along the rims and creases, or along every side of the cells if the scene shows the grids' wires."""
    assert scene.solid
    cells = scene.solid.cells
    edges, edge = cells.sides.edges()
    start, end = _points(scene)[(edges if scene.grid_wires else edges[np.unique(edge[cells.features.sharp])]).T]
    return revolve(ROD[1:3], (start + end) / 2, end - start, scene.line_radius, 4) if len(start) else None


def _points(scene: Scene) -> np.ndarray:
    """They stand just before a slice, with which a plate in the same plane would flicker."""
    assert scene.solid
    if not scene.sheet or scene.sheet.kind == "lobes":
        return scene.solid.cells.points
    toward = scene.sheet.axis if scene.sheet.plane else camera_axes(scene.mesh.nodes, scene.sheet.axis)[2]
    return scene.solid.cells.points + _CLEARANCE * extent_of(scene.mesh) * toward
