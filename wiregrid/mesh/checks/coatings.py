"""Warnings about coatings, and about a surface impedance that is probably meant as one."""

import cmath
import math
from collections.abc import Iterator, Sequence

import numpy as np

from wiregrid.core.constants import ETA_0, SPEED_OF_LIGHT
from wiregrid.core.errors import ModelWarning
from wiregrid.geometry.coating import Coating
from wiregrid.geometry.conductor import Conductor, Grid, grids_among
from wiregrid.mesh.fronts import fronts_of
from wiregrid.mesh.mesh import Mesh
from wiregrid.mesh.solid_cells import solid_cells

# A sheet reflects −η/(η + 2Z) and a coating (Z − η)/(Z + η). They differ by about 2(Z/η)², which is 0.1 dB here.
_LEAST_TRANSPARENT = 0.08 * ETA_0
# A layer's impedance varies with the angle by up to 1/n² of itself. That is a ninth at this index, and is below 0.1 dB
# of the reflection if the impedance is under the second figure.
_LEAST_INDEX, _LEAST_NOTICED = 3.0, 0.05 * ETA_0
# A judgement: the depth to which the field reaches, over the radius of a sphere with the body's area.
_DEEPEST = 0.1
# Judgements. A surface wave that is damped or slowed by more is hardly excited, and any other needs this many cells.
_MOST_DAMPING, _MOST_SLOWING, _CELLS_PER_WAVE = 0.05, 6.0, 5.0


def coating_warnings(
    mesh: Mesh, conductors: Sequence[Conductor], frequency: np.ndarray, has_ground: bool
) -> Iterator[ModelWarning]:
    """For a solve at each `frequency` (Hz)."""
    if mesh._surface is None:
        return
    grids = grids_among(conductors)
    sheets = [index for index, grid in grids.items() if abs(grid.surface_impedance or 0) > _LEAST_TRANSPARENT]
    if sheets and (solid := solid_cells(mesh)):
        closed = solid.cells.grid[fronts_of(solid, conductors, has_ground).is_closed]
        for index in np.intersect1d(sheets, closed).tolist():
            yield grids[index]._warning(
                "its surface_impedance makes a sheet that lets waves into the hollow body; "
                "for an opaque coating over metal, give coating_impedance instead",
                "transparent_body",
            )
    for index, grid in grids.items():
        if not (coating := grid._coating):
            continue
        lengths = mesh.lengths[mesh.conductor == index]
        cell = float(np.median(lengths)) if len(lengths) else 0.0
        if cause := _rough_layer(grid, coating, frequency) or _unresolved_wave(coating, frequency, cell):
            yield grid._warning(cause, "approximate_coating")


def _unresolved_wave(coating: Coating, frequency: np.ndarray, cell: float) -> str | None:
    """Why cells of this size (m) may be too large for the surface wave that a reactive coating guides.

    With z = Z_s/η its wavenumber is k √(1 − z²) if the coating is inductive, and k √(1 − 1/z²) if it is capacitive.
    """
    for one in np.sort(frequency)[::-1].tolist():
        z = coating.impedance(one) / ETA_0
        slowing = cmath.sqrt(1 - (1 / z if z.imag < 0 else z) ** 2)
        if not (abs(slowing.imag) < _MOST_DAMPING * slowing.real and 1 < slowing.real < _MOST_SLOWING):
            continue
        if cell > (needed := SPEED_OF_LIGHT / one / slowing.real / _CELLS_PER_WAVE):
            return (
                f"its coating has little loss, and at {one / 1e6:.7g} MHz guides a surface wave "
                f"{slowing.real:.2g} times shorter than that in air; give a spacing of {needed:.2g} m or less"
            )
    return None


def _rough_layer(grid: Grid, coating: Coating, frequency: np.ndarray) -> str | None:
    """Why one impedance may not describe the grid's layer, if it has one."""
    if coating.stated is not None:
        return None
    index = abs(coating.refractive_index)
    if index < _LEAST_INDEX and max(abs(coating.impedance(one)) for one in frequency) > _LEAST_NOTICED:
        return (
            f"its coating has a refractive index of {index:.2g}, and below {_LEAST_INDEX:g} a layer's impedance "
            "depends on the wave's angle; that at normal incidence is used, so oblique results are rough"
        )
    radius = math.sqrt(grid._area() / (4 * math.pi)) * grid._placement.scale
    if coating.depth(frequency.min()) > _DEEPEST * radius:
        return "its coating is thick beside the surface that it covers, and is treated as if that were flat and endless"
    return None
