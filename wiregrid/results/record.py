"""Everything that a solve finds, as plain arrays."""

import functools
from collections import UserDict
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from wiregrid.core.errors import Location, ModelWarning
from wiregrid.elements.ground import Ground
from wiregrid.elements.sources import PlaneWave
from wiregrid.mesh.mesh import Mesh
from wiregrid.mesh.solid_cells import SolidCells, solid_cells
from wiregrid.mom.basis import polynomials
from wiregrid.mom.basis.currents import Currents

PORTS = "ports"
"""The label of the excitation in which all ports are driven together. If there is one, it comes first."""

APPLIED = "applied"
"""The name in `extras` of the voltages and losses that act on the wires."""
RANGE_DB = 30.0
"""How far below its peak a pattern is drawn by default."""
FRAMES = 24
"""The default number of pictures in one cycle of an animation."""


class Origin(NamedTuple):
    """The file that a model was read from, its text, the parameters set from outside, and included texts by path."""

    file: str
    text: str
    params: Mapping[str, Any]
    includes: Mapping[str, str] | None = None


class Link(NamedTuple):
    """A "line" or a "two_port" between the ports named `start` and `end`."""

    kind: str
    name: str
    start: str
    end: str
    is_reciprocal: bool = True


class Extras(UserDict[str, Any]):
    """Datasets by name. One that is given as a function is made when it is first asked for."""

    def __getitem__(self, name: str) -> xr.Dataset:
        if callable(self.data[name]):
            self.data[name] = self.data[name]()
        return self.data[name]


@dataclass(frozen=True)
class Record:
    """The leading axes of the results are (frequency, excitation). Units are SI."""

    name: str | None
    origin: Origin | None
    options: Mapping[str, Any]
    shortcuts: tuple[str, ...]
    mesh: Mesh
    frequency: np.ndarray
    excitations: tuple[str, ...]
    ports: tuple[str, ...]
    reference_impedance: np.ndarray  # (port,)
    ground: Ground | None
    is_plane_wave: np.ndarray  # (excitation,)
    current_series: np.ndarray  # (frequency, excitation, piece of segment, term)
    slope_series: np.ndarray  # the same
    port_voltage: np.ndarray  # (frequency, excitation, port)
    port_current: np.ndarray  # the same
    port_admittance: np.ndarray  # (frequency, port, driven port)
    input_power: np.ndarray
    dissipated_power: np.ndarray
    plane_waves: tuple[PlaneWave, ...]
    magnetic_series: np.ndarray | None = None  # as `current_series`: the magnetic current of any coatings, over η
    is_driven_port: np.ndarray | None = None  # (port,); older files lack it
    warnings: tuple[ModelWarning, ...] = ()
    results: Mapping[str, xr.Dataset] = field(default_factory=dict)
    # What only some solves give, such as an error estimate.
    extras: Mapping[str, xr.Dataset] = field(default_factory=dict)
    # For pictures: where each conductor is written, the lumped loads in the order of their gaps, and the networks.
    locations: tuple[Location | None, ...] = ()
    load_names: tuple[str, ...] = ()
    links: tuple[Link, ...] = ()
    # The cells of the solid grids, if they need not be found from the mesh.
    known_cells: SolidCells | None = None

    @property
    def pieces(self) -> int:
        return self.current_series.shape[2] // self.mesh.segment_count

    @property
    def wave_amplitudes(self) -> np.ndarray:
        """The incident field (excitation,) in V/m, with 1 for the ports."""
        amplitudes = np.ones(len(self.excitations))
        amplitudes[self.is_plane_wave] = [wave.amplitude for wave in self.plane_waves]
        return amplitudes

    @functools.cached_property
    def solid_cells(self) -> SolidCells | None:
        return self.known_cells or solid_cells(self.mesh)

    def attributed(self, name: str | None, origin: Origin | None, warnings: tuple[ModelWarning, ...]) -> "Record":
        """The same results, as those of a model with this `name`, `origin` and `warnings`."""
        record = object.__new__(Record)
        vars(record).update(vars(self), name=name, origin=origin, warnings=warnings)
        return record

    def centre_currents(self) -> np.ndarray:
        """The current (frequency, excitation, segment) in A at each segment's centre."""
        if self.pieces == 1:
            return self.current_series[..., 0].copy()
        at_ends = polynomials.values(self.current_series, np.array([-1.0, 1.0]))
        return (at_ends[:, :, 0::2, 1] + at_ends[:, :, 1::2, 0]) / 2

    def one_case(self, frequency_index: int, excitation_index: int) -> "Record":
        """The record cut down to one frequency and one excitation."""
        at, which = frequency_index, excitation_index
        arrays = ("current_series", "slope_series", "port_voltage", "port_current", "input_power", "dissipated_power")
        changes: dict[str, Any] = {name: getattr(self, name)[at : at + 1, which : which + 1] for name in arrays}
        if self.magnetic_series is not None:
            changes["magnetic_series"] = self.magnetic_series[at : at + 1, which : which + 1]
        waves_before = int(self.is_plane_wave[:which].sum())
        return replace(
            self,
            frequency=self.frequency[[at]],
            excitations=(self.excitations[which],),
            is_plane_wave=self.is_plane_wave[[which]],
            plane_waves=self.plane_waves[waves_before : waves_before + int(self.is_plane_wave[which])],
            port_admittance=self.port_admittance[[at]],
            results={name: one.isel(frequency=[at]) for name, one in self.results.items() if "frequency" in one.dims},
            extras={name: self.extras[name].isel(frequency=[at]) for name in self.extras if name == APPLIED},
            known_cells=self.solid_cells,
            **changes,
        )

    def currents(self) -> list[Currents]:
        """The currents at each frequency."""
        segments = self.mesh._segments.divided(self.pieces)
        every = Currents(segments, self.current_series, self.slope_series, self.magnetic_series)
        return [every.cases(index) for index in range(len(self.frequency))]
