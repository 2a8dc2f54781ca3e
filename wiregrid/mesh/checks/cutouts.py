"""Cutouts that let through little more than the grid round them does."""

from collections.abc import Sequence

import numpy as np

from wiregrid.core.errors import ModelWarning
from wiregrid.core.formatting import quantity
from wiregrid.geometry.conductor import Conductor, grids_among
from wiregrid.geometry.cutouts import Cutout
from wiregrid.mesh.mesh import Mesh

# A judgement. The grading round a cut leaks as a hole of about one cell across would, as the validation of apertures
# shows. A hole's leak goes as the cube of its size, so at this many cells the grid adds about half as much again.
_LEAST_CELLS_ACROSS = 1.5


def small_cutouts(mesh: Mesh, conductors: Sequence[Conductor]) -> tuple[ModelWarning, ...]:
    """A warning at the smallest such cutout of each solid grid."""
    targets: dict[Cutout, list[int]] = {}
    for index, grid in grids_among(conductors).items():
        for cutout in grid._cutouts:
            targets.setdefault(cutout, []).append(index)
    if not targets:
        return ()
    centers, lengths = mesh.centers, mesh.lengths
    # Weighted by area, so that the few small cells at the cuts hardly count.
    cell = np.bincount(mesh.conductor, lengths**3) / np.bincount(mesh.conductor, lengths**2).clip(1e-300)
    found: dict[int, ModelWarning] = {}
    for cutout in sorted(targets, key=lambda each: each._extent()):
        center, own = cutout._pose()[0], np.flatnonzero(np.isin(mesh.conductor, targets[cutout]))
        index = int(mesh.conductor[own[np.argmin(np.linalg.norm(centers[own] - center, axis=1))]])
        is_small = cutout._extent() < _LEAST_CELLS_ACROSS * cell[index]
        if is_small and not conductors[index].wire_radius and index not in found:
            cause = (
                f"is only {cutout._extent() / cell[index]:.2g} cells of {conductors[index]._title} across, so the "
                "grid's own leak adds much to the field through it; if that field matters, use a spacing of "
                f"{quantity(cutout._extent() / 3, 'm', 2)} or less"
            )
            found[index] = cutout._warning(cause, "coarse_grid", center)
    return tuple(found.values())
