"""Carrying the cells of a union of grids along as the grids change, in place of meshing it again."""

from typing import NamedTuple

import numpy as np

from wiregrid.core.choices import StructureChangedError, report_too_coarse
from wiregrid.geometry.cad.triangles import Triangles
from wiregrid.mesh.grids.cells import Cells

# Judgements. How firmly a node is kept from sliding along a seam, beside the weight of 1 that keeps it on each surface.
_DRAG = 1e-3
# The factors by which a cell's area may change before a new mesh is advised, and before one is needed.
_STRETCHED, _SPOILT = 1.7, 5.0


class UnitedCells(NamedTuple):
    """The `cells` of the union of some `facets`, each of which has an `owner` (t,), and each grid's `shares` in it."""

    facets: Triangles
    owner: np.ndarray
    cells: Cells
    shares: np.ndarray

    def moved_to(self, facets: Triangles) -> Cells:
        """The cells on the same `facets` in other places.

        A node follows the facet beneath it. On a seam it follows each grid along that grid's normal, by least squares.
        """
        if not np.array_equal(facets.corners, self.facets.corners):
            raise StructureChangedError("facets of a union")
        if np.array_equal(facets.points, self.facets.points):
            return self.cells
        points, corners, shift = self.cells.points, self.cells.corners[:, :3], facets.points - self.facets.points
        # (cell, corner, axis)
        wanted = np.empty((*corners.shape, 3))
        for grid in np.unique(self.cells.grid):
            own = self.cells.grid == grid
            wanted[own] = self._shift_beneath(points[corners[own].ravel()], grid, shift).reshape(-1, 3, 3)
        areas = Triangles(points, corners).area_vectors()
        squares = np.vecdot(areas, areas)
        stiffness = areas[:, :, None] * areas[:, None] / squares[:, None, None] + _DRAG * np.eye(3)
        # A node that no cell uses stays where it is.
        matrix, force = np.zeros((len(points), 3, 3)), np.zeros((len(points), 3))
        matrix[np.bincount(corners.ravel(), minlength=len(points)) == 0] = np.eye(3)
        np.add.at(matrix, corners, stiffness[:, None])
        np.add.at(force, corners, wanted @ stiffness)
        moved = points + np.linalg.solve(matrix, force[..., None])[..., 0]

        growth = np.vecdot(Triangles(moved, corners).area_vectors(), areas) / squares
        if growth.min() < 1 / _SPOILT:
            raise StructureChangedError("seam of a union")
        if growth.min() < 1 / _STRETCHED or growth.max() > _STRETCHED:
            report_too_coarse()
        return Cells(moved, self.cells.corners, self.cells.grid)

    def _shift_beneath(self, points: np.ndarray, grid: int, shift: np.ndarray) -> np.ndarray:
        """The `shift` (p, 3) of the facets' points, interpolated to the places on a `grid` nearest to `points`."""
        from wiregrid.geometry.cad.rays import FacetTree

        own = self.facets.only((self.owner == grid) & (self.facets.areas() > 0))
        _, facet, places = FacetTree(own).nearest(points)
        rays = own.points[own.corners[facet]] - places[:, None]
        weights = np.linalg.norm(np.cross(np.roll(rays, -1, axis=1), np.roll(rays, -2, axis=1)), axis=2)
        return np.einsum("nk,nkc->nc", weights / weights.sum(axis=1, keepdims=True), shift[own.corners[facet]])
