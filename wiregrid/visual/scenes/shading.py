"""The numbers and words that colour a picture, whatever draws it."""

from __future__ import annotations

import math
import textwrap
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

import numpy as np

from wiregrid.core.formatting import quantity, si_prefix
from wiregrid.mesh.mesh import Mesh
from wiregrid.visual.scenes.wires import current_vectors, runs_of

# Matplotlib's other cyclic maps pass through white, which the page would hide.
_CYCLIC = "hsv"
_CURRENT_RANGE_DB = 40
# A judgement: a linear scale is swamped if this share of the area lies in the lowest quarter of it.
_MOSTLY = 0.75


@dataclass(frozen=True)
class Shading:
    """`values` for segments, cells or points, which take the colours of a matplotlib `colour_map` between the `limits`.

    `label` names them with their unit, and `caption` says what else is needed to read them.
    """

    values: np.ndarray
    label: str
    limits: tuple[float, float]
    colour_map: str = "plasma"
    caption: str = ""
    # What oscillates (n,) or (n, 3), in the unit of `values` or relative to 0 dB, and whether its sign means the same
    # everywhere.
    phasors: np.ndarray | None = None
    is_signed: bool = False
    is_in_decibels: bool = False

    @property
    def heading(self) -> str:
        """The label in lines that fit over a colour bar."""
        name, _, unit = self.label.rpartition(" ")
        return "\n".join([*textwrap.wrap(name, 12), unit])

    @property
    def is_cyclic(self) -> bool:
        """Whether the two limits are one value, so that the mean of two values is meaningless."""
        return self.colour_map == _CYCLIC

    @property
    def ticks(self) -> np.ndarray:
        """Round values at which to number a colour bar."""
        low, high = self.limits
        decade = 10.0 ** math.floor(math.log10((high - low) / 7))
        step = 90 if self.is_cyclic else next(n * decade for n in (1, 2, 5, 10, 20) if high - low < 7 * n * decade)
        return step * np.arange(math.ceil(low / step - 1e-9), math.floor(high / step + 1e-9) + 1)

    @property
    def contour_levels(self) -> np.ndarray:
        """The `ticks` that the values pass."""
        return self.ticks[(self.ticks > self.values.min()) & (self.ticks < self.values.max())]

    def at_instant(self, angle: float) -> Shading:
        """The values when ωt is `angle` degrees."""
        assert self.phasors is not None
        values, top = (self.phasors * np.exp(1j * np.radians(angle))).real, self.limits[1]
        if self.is_signed:
            return replace(self, values=values, limits=(-top, top), colour_map="coolwarm")
        return replace(self, values=_decibels(values) if self.is_in_decibels else sizes_of(values))


class Carrier(NamedTuple):
    """Wires or cells, with the `measure` (n,) of each: its length or its area.

    The words tell the two apart only if the picture `has_both`.
    """

    noun: Literal["wire", "surface"]
    measure: np.ndarray
    has_both: bool

    @property
    def prefix(self) -> str:
        return f"{self.noun} " if self.has_both or self.noun == "surface" else ""

    @property
    def place(self) -> str:
        return f" on {self.noun}s" if self.has_both else ""

    @property
    def current_unit(self) -> str:
        return "A" if self.noun == "wire" else "A/m"

    @property
    def per(self) -> str:
        return "/m" if self.noun == "wire" else "/m²"


def sizes_of(phasors: np.ndarray) -> np.ndarray:
    """The magnitudes (n,) of numbers (n,) or of vectors (n, 3)."""
    return np.abs(phasors) if phasors.ndim == 1 else np.linalg.norm(phasors, axis=1)


def is_swamped(area: np.ndarray, density: np.ndarray) -> bool:
    """Whether a few of the cells, as round a feed, would leave the rest at the foot of a linear scale."""
    sizes = sizes_of(density)
    return bool(area @ (sizes < sizes.max() / 4) > _MOSTLY * area.sum())


def magnitude(on: Carrier, currents: np.ndarray) -> Shading:
    """The peak value of `currents`, (n,) in A or (n, 3) in A/m, in a unit that suits it."""
    return _linear(currents, f"{on.prefix}current", on.current_unit, sizes_of(currents).max())


def decibels(on: Carrier, currents: np.ndarray) -> Shading:
    largest = sizes_of(currents).max()
    relative, caption = currents / (largest or 1), f"0 dB is {quantity(largest, on.current_unit, 3)}{on.place}"
    limits = -_CURRENT_RANGE_DB, 0
    return Shading(_decibels(relative), "Current (dB)", limits, caption=caption, phasors=relative, is_in_decibels=True)


def wire_phase(mesh: Mesh, currents: np.ndarray, is_shown: np.ndarray) -> Shading:
    """The phase along each run of wire. A grid carries a sheet of current, and shows its largest component's."""
    runs, caption = runs_of(mesh), ""
    phasors, in_grid = currents * runs.sign, runs.in_grid & is_shown
    if in_grid.any():
        phasors[in_grid], axis = _largest_component(current_vectors(mesh, runs, currents)[in_grid])
        caption = f"grids show the current along +{axis}"
    return _phase(phasors, caption)


def surface_phase(on: Carrier, density: np.ndarray) -> Shading:
    """The phase of the largest component of the `density` (cells, 3)."""
    phasors, axis = _largest_component(density * np.sqrt(on.measure)[:, None])
    return _phase(phasors, f"surfaces show the current along +{axis}")


def charge(on: Carrier, density: np.ndarray) -> Shading:
    """The peak value of the charge (n,) in C/m or C/m².

    It is singular at a free end or a rim, so the colours stop at the value that a fiftieth of the metal exceeds.
    """
    sizes, unit = np.abs(density), f"C{on.per}"
    top = np.quantile(sizes, 0.98, weights=on.measure, method="inverted_cdf")
    caption = f"largest {quantity(sizes.max(), unit, 3)}{on.place}"
    shading = _linear(density, f"{on.prefix}charge", unit, top)
    return replace(shading, colour_map="viridis", caption=caption, is_signed=True)


def loss(on: Carrier, density: np.ndarray) -> Shading:
    """The mean power (n,) that is turned into heat, in W/m or W/m²."""
    total = density @ on.measure
    caption = f"{quantity(total, 'W', 3)} lost in the {on.noun}s" if total else f"the {on.noun}s are lossless"
    return replace(_linear(density, f"{on.prefix}loss", f"W{on.per}", density.max()), caption=caption, phasors=None)


def _linear(phasors: np.ndarray, name: str, unit: str, top: float) -> Shading:
    factor, prefix = si_prefix(top)
    label, limits = f"{name.capitalize()} ({prefix}{unit})", (0.0, float(top / factor) or 1.0)
    return Shading(sizes_of(phasors) / factor, label, limits, phasors=phasors / factor)


def _decibels(relative: np.ndarray) -> np.ndarray:
    """They stop a little below the scale, so that a null does not darken its neighbours when colours are blended."""
    return np.maximum(20 * np.log10(np.maximum(sizes_of(relative), 1e-15)), -1.5 * _CURRENT_RANGE_DB)


def _phase(phasors: np.ndarray, caption: str) -> Shading:
    return Shading(np.angle(phasors, deg=True), "Phase (°)", (-180, 180), _CYCLIC, caption)


def _largest_component(vectors: np.ndarray) -> tuple[np.ndarray, str]:
    """The weights settle a tie between two axes, which round-off would otherwise do."""
    axis = int(np.argmax(np.sum(np.abs(vectors) ** 2, axis=0) * [1.02, 1.01, 1]))
    return vectors[:, axis], "xyz"[axis]
