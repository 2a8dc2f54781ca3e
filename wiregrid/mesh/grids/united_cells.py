"""New cells for grids that overlap, on the union of their true shapes."""

import hashlib
import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import lru_cache, reduce

import numpy as np

from wiregrid.core.choices import held_result
from wiregrid.geometry.cad.booleans import concatenated, unite, wound_as
from wiregrid.geometry.cad.meshing import EDGE_PER_SPACING, Shape, mesh_facets
from wiregrid.geometry.cad.patches import patches
from wiregrid.geometry.cad.surface import Surface
from wiregrid.geometry.cad.triangles import Triangles
from wiregrid.geometry.conductor import Grid
from wiregrid.geometry.faces import Faces
from wiregrid.mesh.grids.cells import ROUNDING, Cells
from wiregrid.mesh.grids.held_union import UnitedCells
from wiregrid.mesh.resolution import Resolution

# Judgements. A curved shape is followed by facets this much smaller than its cells, which leaves a ninth of the cells'
# faceting error. However small a built-in shape is, it is cut as finely as a cube with two cells along each edge.
_FACETS_PER_CELL = 3
_LEAST_CELLS = 24
_GROWTH = 0.5  # Of the cells' sides, with the distance from a grid that has smaller ones.
# In cells' sides: what is collapsed before remeshing, as the ledge between two polygons for one circle is, and after.
_NARROWEST_LEDGE, _SHORTEST_SIDE = 0.02, 0.15


def keeps_its_cells(grid: Grid) -> bool:
    return isinstance(grid, Surface) and not grid.remesh


def has_hidden_facets(surface: Surface) -> bool:
    """Whether any of its file's facets were dropped for being closed in."""
    shape = surface._shape
    return surface.remesh and shape.area < (1 - ROUNDING) * shape.repaired.areas().sum()


def faceting_of(grid: Grid) -> float:
    """The furthest (m) that the facets of a grid's file may be from the surface that they stand for."""
    if not isinstance(grid, Surface):
        return 0.0
    return _faceting(grid._shape) * float(grid.unit) * grid._placement.scale


@lru_cache(maxsize=8)
def _faceting(shape: Shape) -> float:
    return max(float(patch.faceting.max()) for patch in patches(shape.facets))


@dataclass(frozen=True)
class _Job:
    """Each facet has an `owner` (t,). A grid has its `stated` spacing, or else 0 and perhaps a `widest` one."""

    digest: bytes
    resolution: Resolution
    stated: tuple[float, ...]
    widest: tuple[float, ...]
    opaque: tuple[bool, ...]
    facets: Triangles = field(compare=False)
    owner: np.ndarray = field(compare=False)
    sources: np.ndarray = field(compare=False)


def united_cells(
    grids: Sequence[Grid],
    spacings: Sequence[float],
    is_opaque: Sequence[bool],
    is_open: Sequence[bool],
    sources: np.ndarray,
    resolution: Resolution,
) -> tuple[Cells, np.ndarray] | None:
    """The union's cells, and the share (grids,) of each grid's area that is in it. None if the shapes are apart.

    A grid that states no spacing takes the default of the whole union. A file that `is_open` has all its facets.
    """
    parts = [_true_facets(*each) for each in zip(grids, spacings, is_open, strict=True)]
    facets, owner = concatenated(parts), np.repeat(np.arange(len(parts)), [len(part.corners) for part in parts])
    sources = sources[((sources > facets.points.min(axis=0)) & (sources < facets.points.max(axis=0))).all(axis=1)]
    digest = hashlib.sha256(b"".join(array.tobytes() for array in (*facets, owner, sources))).digest()
    stated = tuple(_stated_spacing(*pair) for pair in zip(grids, spacings, strict=True))
    widest = tuple(
        math.inf if isinstance(grid, Surface) else math.sqrt(part.areas().sum() / _LEAST_CELLS)
        for grid, part in zip(grids, parts, strict=True)
    )
    job = _Job(digest, resolution, stated, widest, tuple(is_opaque), facets, owner, sources)
    united = held_result("cells of a union", lambda: _cells_of(job))
    return (united.moved_to(facets), united.shares) if united else None


def _stated_spacing(grid: Grid, spacing: float) -> float:
    if cells := getattr(grid, "cells", None):
        return math.sqrt(grid._area() / math.prod(cells)) * grid._placement.scale
    return spacing if grid.spacing else 0.0


def _true_facets(grid: Grid, spacing: float, is_open: bool) -> Triangles:
    if isinstance(grid, Surface):
        # Where a file lost its small detail or had rods made into wires, its cells are what is left of its shape.
        alone = grid._meshed(spacing / grid._placement.scale).grid
        points, corners = grid._shape.repaired if is_open else alone.cells if alone.detail else grid._shape.facets
        return Triangles(grid._placement(points * float(grid.unit)), corners)
    for size in (spacing, spacing / _FACETS_PER_CELL):
        points, corners = grid._faces(size / grid._placement.scale)
        cells = Cells.of([Faces(grid._placement(points), corners)], [size])
        # Flat faces with straight edges need no finer facets.
        if math.isclose(cells.areas.sum(), grid._area() * grid._placement.scale**2, rel_tol=1e-9):
            break
    return cells.triangles()[0].compacted()


@lru_cache(maxsize=8)
def _cells_of(job: _Job) -> UnitedCells | None:
    from wiregrid.geometry.cad.rays import FacetTree

    count = len(job.stated)
    surface, source, *_ = unite(job.facets, job.sources, np.array(job.opaque)[job.owner])
    if surface is job.facets and count > 1:
        return None
    owner = job.owner[source]
    areas = np.bincount(owner, surface.areas(), count)
    default = job.resolution.grid_spacing(float(areas.sum()))
    spacings = np.where(np.array(job.stated) > 0, job.stated, np.minimum(default, job.widest))
    new = _remeshed(surface, spacings[owner]) if count > 1 else mesh_facets(surface, spacings[0]).cells
    # What stood on the ground must still do so.
    new.points[np.abs(new.points[:, 2]) < ROUNDING * np.ptp(new.points, axis=0).max(), 2] = 0
    beneath = FacetTree(surface).nearest(new.points[new.corners].mean(axis=1))[1]
    corners = wound_as(new, surface.area_vectors()[beneath]).corners[:, [0, 1, 2, 2]]
    shares = areas / np.bincount(job.owner, job.facets.areas())
    return UnitedCells(job.facets, job.owner, Cells(new.points, corners, owner[beneath]), shares)


def _remeshed(surface: Triangles, spacings: np.ndarray) -> Triangles:
    """Cells on a united surface, each of whose facets has one of the `spacings` (t,)."""
    from wiregrid.geometry.cad.collapse import collapse
    from wiregrid.geometry.cad.rays import FacetTree
    from wiregrid.geometry.cad.remeshing import remesh

    edge = EDGE_PER_SPACING * spacings.max()
    finer = {size / spacings.max(): FacetTree(surface.only(spacings == size)) for size in np.unique(spacings)[:-1]}

    def sizes(points: np.ndarray) -> np.ndarray:
        limits = (size + _GROWTH * own.nearest(points)[0] / edge for size, own in finer.items())
        return reduce(np.minimum, limits, np.ones(len(points)))

    pieces = collapse(surface, _NARROWEST_LEDGE * edge * sizes(surface.points)).surface.compacted()
    cells = remesh(pieces, edge, sizes if finer else None)
    return collapse(cells, _SHORTEST_SIDE * edge * sizes(cells.points)).surface.compacted()
