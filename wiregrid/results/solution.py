"""The solution of a model, as labelled arrays."""

import dataclasses
import functools
import os
from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any, cast

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from wiregrid.core.errors import ModelError, ModelWarning
from wiregrid.core.formatting import counted
from wiregrid.elements.requests import NearField
from wiregrid.mesh.mesh import Mesh
from wiregrid.mom.fields import far
from wiregrid.mom.fields.power import radiated_power
from wiregrid.mom.media.medium import medium_of
from wiregrid.mom.media.plane_waves import grid_frames
from wiregrid.results import components, labels, near_fields, patterns, ports
from wiregrid.results.figures import SolutionFigures
from wiregrid.results.pictures import SolutionPictures
from wiregrid.results.record import Record
from wiregrid.results.surface_currents import surface_currents
from wiregrid.results.wire_fields import WireFields
from wiregrid.runtime import progress

if TYPE_CHECKING:
    import pyvista
    import skrf


class Solution(SolutionFigures, SolutionPictures):
    """The currents on a model, and all that follows from them.

    It comes from `Model.solve`, `Model.run` or `open_solution`, and is not made directly. Results are xarray
    objects with `units` and `long_name`. Phasors are peak values with time as exp(+jωt). The driven ports
    together are the excitation "ports", and each plane wave is another, under its own name.

    Examples
    --------
    >>> import wiregrid as wg
    >>> rod = wg.Wire((0, 0, -0.24), (0, 0, 0.24), wire_radius=1e-3, name="rod")
    >>> solution = wg.Model([rod, wg.Port(on="rod")], 300e6).solve()
    >>> solution.impedance.dims
    ('frequency', 'port')
    >>> round(solution.power.efficiency.item(), 2)
    1.0
    """

    def __init__(self, record: Record) -> None:
        self._record = record
        self._axes = {"frequency": record.frequency, "excitation": record.excitations}

    @property
    def name(self) -> str | None:
        """The model's name, if it has one."""
        return self._record.name

    @property
    def mesh(self) -> Mesh:
        """The segments on which the currents were found."""
        return self._record.mesh

    @property
    def frequency(self) -> xr.DataArray:
        """The frequencies (frequency) in Hz, in the order in which they were solved."""
        return labels.array("frequency", self._record.frequency.copy(), frequency=self._record.frequency)

    @property
    def source(self) -> str | None:
        """The text of the model's file, or None for a model made in Python."""
        return self._record.origin.text if self._record.origin else None

    @property
    def options(self) -> dict[str, Any]:
        """The options with which the model was solved."""
        return dict(self._record.options)

    @property
    def solver(self) -> str:
        """The solver that was used: "dense", "symmetric", "fast", or a classical one."""
        return self._record.options["solver"]

    @property
    def shortcuts(self) -> tuple[str, ...]:
        """The short cuts that the solve took, by the names of the options that turn them off."""
        return self._record.shortcuts

    @property
    def residual_history(self) -> xr.DataArray | None:
        """‖V − Z I‖ / ‖V‖ (frequency, right_hand_side, iteration) of an iterative solver, or None for a direct one."""
        history = self._record.extras.get("residual_history")
        return None if history is None else history["residual"].copy()

    @property
    def error_estimate(self) -> xr.DataArray | None:
        """The relative error (frequency, quantity) that the mesh leaves, or None if the solve had no `tolerance`.

        The quantities are those that apply of "impedance", "far_field" and "backscatter", each for its worst case.
        """
        estimate = self._record.extras.get("error_estimate")
        return None if estimate is None else estimate["error_estimate"].copy()

    @property
    def warnings(self) -> tuple[ModelWarning, ...]:
        """Every warning about the model, its solve and its `results`, each with a `code` and any `position`."""
        of_results = (warning for result in self._record.results.values() for warning in labels.warnings_of(result))
        return (*self._record.warnings, *of_results)

    @property
    def results(self) -> Mapping[str, xr.Dataset]:
        """The answers to the model's requests by name, if it came from `Model.run`."""
        results = {name: result.copy(deep=True) for name, result in self._record.results.items()}
        for modes in (result for result in results.values() if "mode" in result.dims):
            # For `plot_mode`. Unlike an attribute, this does not stop the Dataset from being saved.
            modes.encoding["record"] = self._record
        return results

    @property
    def currents(self) -> xr.DataArray:
        """The current (frequency, excitation, segment) at each segment's centre in A, from its start to its end."""
        values = self._record.centre_currents()
        currents = labels.array("currents", values, **self._axes, segment=np.arange(self.mesh.segment_count))
        return labels.with_segment_coordinates(currents, self.mesh)

    @property
    def surface_currents(self) -> xr.DataArray:
        """The current density (frequency, excitation, cell, component) on the cells of the solid grids, in A/m.

        The components are "x", "y" and "z". On a sheet it is the sum over both faces. Each cell has its centre `x`, `y`
        and `z`, its `area` and its `conductor`. Wires and real screens have no cells.

        Examples
        --------
        >>> import wiregrid as wg
        >>> solution = wg.Model([wg.Sphere(0.02), wg.PlaneWave()], 300e6).solve()
        >>> density = (abs(solution.surface_currents) ** 2).sum("component") ** 0.5
        >>> round(377 * density.max().item(), 1)  # A small sphere carries 1.5 times the wave's H.
        1.5
        """
        return surface_currents(self._record)

    @property
    def impedance(self) -> xr.DataArray:
        """V/I (frequency, port) in ohms, with all sources on. It is NaN at a port that is not driven."""
        return ports.impedance(self._record)

    @property
    def stationary_impedance(self) -> xr.DataArray:
        """∫ Eⁱ I* ds / |I|² (frequency, port) in ohms, for each port's own field Eⁱ and current I, with all driven.

        It is `impedance` wherever a port's current is the mean over its gap, and differs for a frill.
        """
        return WireFields(self._record).stationary_impedance()

    @property
    def reference_impedance(self) -> xr.DataArray:
        """The impedance (port) in ohms to which S, reflection, SWR, return loss and realized gain refer."""
        record = self._record
        return labels.array("reference_impedance", record.reference_impedance.copy(), port=np.array(record.ports, str))

    @property
    def reflection(self) -> xr.DataArray:
        """The active reflection coefficient Γ (frequency, port), with all ports driven."""
        return ports.reflection(self._record)

    @property
    def swr(self) -> xr.DataArray:
        """The standing wave ratio (frequency, port), with all ports driven."""
        return ports.swr(self._record)

    @property
    def return_loss(self) -> xr.DataArray:
        """−20 log₁₀ |Γ| (frequency, port) in dB. It is negative at a port that takes power from the others."""
        return ports.return_loss(self._record)

    @property
    def z_matrix(self) -> xr.DataArray:
        """Volts at `port` for 1 A into `driven_port`, with the others open (frequency, port, driven_port)."""
        return ports.z_matrix(self._record)

    @property
    def y_matrix(self) -> xr.DataArray:
        """Amperes into `port` for 1 V at `driven_port`, with the others shorted (frequency, port, driven_port)."""
        return ports.y_matrix(self._record)

    @property
    def s_matrix(self) -> xr.DataArray:
        """The wave out of `port` for a unit wave into `driven_port` (frequency, port, driven_port)."""
        return ports.s_matrix(self._record)

    def renormalized(self, reference_impedance: ArrayLike) -> "Solution":
        """The same currents, with another reference impedance.

        Parameters
        ----------
        reference_impedance : float or array_like
            The real, positive reference in ohms, for all ports or for each.

        Returns
        -------
        Solution
            A solution whose S, reflection, SWR, return loss and realized gain refer to it. It has no `results`.

        Examples
        --------
        >>> import wiregrid as wg
        >>> rod = wg.Wire((0, 0, -0.24), (0, 0, 0.24), wire_radius=1e-3, name="rod")
        >>> solution = wg.Model([rod, wg.Port(on="rod")], 300e6).solve()
        >>> solution.renormalized(75).reference_impedance.item()
        75.0
        """
        references = ports.reference_impedances(self._record, reference_impedance)
        return Solution(dataclasses.replace(self._record, reference_impedance=references, results={}))

    def to_network(self, reference_impedance: ArrayLike | None = None) -> "skrf.Network":
        """The S parameters as a scikit-rf network. It needs the extra `rf`.

        Parameters
        ----------
        reference_impedance : float or array_like, optional
            The real reference in ohms, for all ports or for each. The default is the ports' own.

        Returns
        -------
        skrf.Network
            The network, in order of rising frequency and with the ports' names.

        Examples
        --------
        >>> import wiregrid as wg
        >>> rod = wg.Wire((0, 0, -0.24), (0, 0, 0.24), wire_radius=1e-3, name="rod")
        >>> solution = wg.Model([rod, wg.Port(on="rod")], 300e6).solve()
        >>> solution.to_network().port_names
        ['port']
        """
        return ports.network(ports.network_parameters(self._referred_to(reference_impedance)._record))

    def save_touchstone(self, path: str | os.PathLike[str], reference_impedance: ArrayLike | None = None) -> None:
        """Write the S parameters to a Touchstone file.

        A failure leaves an existing file as it was.

        Parameters
        ----------
        path : str or path-like
            A .s1p, .s2p, ... file, whose number must count the ports, or a .ts file. Version 1 is written unless the
            extension is .ts or the references differ.
        reference_impedance : float or array_like, optional
            The real reference in ohms, for all ports or for each. The default is the ports' own.

        Examples
        --------
        >>> import wiregrid as wg
        >>> rod = wg.Wire((0, 0, -0.24), (0, 0, 0.24), wire_radius=1e-3, name="rod")
        >>> solution = wg.Model([rod, wg.Port(on="rod")], 300e6).solve()
        >>> solution.save_touchstone("dipole.s1p", reference_impedance=75)
        """
        from wiregrid.io.touchstone.writer import write

        write(self._referred_to(reference_impedance), path)

    @property
    def power(self) -> xr.Dataset:
        """The budget (frequency, excitation) in W: `input`, `radiated`, `dissipated`, `ground`, `efficiency`.

        `radiated` is the power in the far field, so it checks the others; but what soil absorbs is found as the
        remainder. For a plane wave, `input` is the power taken out of the wave and `radiated` the power scattered.
        """
        record, radiated = self._record, self._radiated_power.copy()
        over_soil = medium_of(record.ground).has_soil
        absorbed = np.maximum(record.input_power - radiated - record.dissipated_power, 0) * over_soil
        budget = {
            "input": record.input_power.copy(),
            "radiated": radiated,
            "dissipated": record.dissipated_power.copy(),
            "ground": absorbed,
            "efficiency": labels.ratio(radiated, radiated + record.dissipated_power + absorbed),
        }
        return labels.dataset("power budget", budget, **self._axes)

    @property
    def components(self) -> xr.Dataset:
        """`voltage`, `current` and `power` (frequency, excitation, component) of each port, load, line and network.

        `power` is what the component takes, in watts, so it is negative for a port that transmits. A port's current
        flows out of it into the antenna, and that of a load or a network flows into it. A two-port's values are at its
        start, and it also has an `end_voltage` and an `end_current`. The voltage of a `Series` is the drop across it.
        Each component has its `kind`.

        Examples
        --------
        >>> import wiregrid as wg
        >>> rod = wg.Wire((0, 0, -0.24), (0, 0, 0.24), wire_radius=1e-3, name="rod")
        >>> receiver = wg.Port(on="rod", voltage=0, impedance=75, name="receiver")
        >>> solution = wg.Model([rod, receiver, wg.PlaneWave(theta=90)], 300e6).solve()
        >>> round(1e3 * solution.components.power.sel(component="receiver").item(), 2)  # mW
        0.17
        """
        return components.components(self._record)

    @property
    def loss_budget(self) -> xr.DataArray:
        """Where the input power goes (frequency, excitation, part), in watts.

        The parts are "radiated"; each termination, load, line, network, conductor, coating and distributed load by
        name; and "ground". Each has its `kind`. The first and the last are those of `power`.

        Examples
        --------
        >>> import wiregrid as wg
        >>> rod = wg.Wire((0, 0, -0.24), (0, 0, 0.24), wire_radius=1e-3, material="steel", name="rod")
        >>> budget = wg.Model([rod, wg.Port(on="rod", power=100)], 300e6).solve().loss_budget
        >>> budget.part.values.tolist(), round(budget.sum().item())
        (['radiated', 'rod', 'ground'], 100)
        """
        return components.loss_budget(self._record, self.power)

    def far_field(self, theta: ArrayLike, phi: ArrayLike) -> xr.Dataset:
        """The far field and the gains towards every pair of the angles.

        Parameters
        ----------
        theta : float or array_like
            Angles from +z, in degrees.
        phi : float or array_like
            Angles from +x towards +y, in degrees.

        Returns
        -------
        xarray.Dataset
            Variables (frequency, excitation, theta, phi). `e_theta` and `e_phi` are r E in volts, with the phase
            referred to the origin. `gain` is relative to the input power, and is NaN for a plane wave; `directivity` is
            relative to the radiated power, and `realized_gain` to the power sent towards the ports. `e_rhcp` and
            `e_lhcp` are the circular components, and `gain_theta`, `gain_phi`, `gain_rhcp` and `gain_lhcp` the partial
            gains. Each gain has a twin in dBi, such as `gain_dbi`, and `axial_ratio` has `axial_ratio_db`.

        Examples
        --------
        >>> import wiregrid as wg
        >>> rod = wg.Wire((0, 0, -0.24), (0, 0, 0.24), wire_radius=1e-3, name="rod")
        >>> solution = wg.Model([rod, wg.Port(on="rod")], 300e6).solve()
        >>> round(solution.far_field(theta=90, phi=0).gain.item(), 1)
        1.6
        """
        angles = {"theta": labels.axis("theta", theta), "phi": labels.axis("phi", phi)}
        patterns.refuse_too_large(self._record, **angles, is_pattern=True)
        variables = patterns.far_field_variables(self._record, self._field(**angles), self._radiated_power)
        return labels.dataset("far field", variables, **self._axes, **angles)

    def front_to_back(self, theta: float | None = None, phi: float | None = None) -> xr.Dataset:
        """The front-to-back ratio.

        The back is the direction opposite the front, or over a ground the opposite azimuth at the same elevation.

        Parameters
        ----------
        theta, phi : float, optional
            The front, in degrees. By default it is the pattern's peak over all directions. One angle confines the
            search to that cut, and two state the direction.

        Returns
        -------
        xarray.Dataset
            `ratio` and `ratio_db` (frequency, excitation), with the front's `theta` and `phi` in degrees.

        Examples
        --------
        >>> import wiregrid as wg
        >>> rod = wg.Wire((0, 0, -0.24), (0, 0, 0.24), wire_radius=1e-3, name="rod")
        >>> solution = wg.Model([rod, wg.Port(on="rod")], 300e6).solve()
        >>> round(solution.front_to_back(theta=90, phi=0).ratio.item(), 2)
        1.0
        """
        return patterns.front_to_back(self._record, theta, phi)

    def beamwidth(
        self, theta: float | None = None, phi: float | None = None, *, drop_db: float | None = None
    ) -> xr.Dataset:
        """The widths of the main beam.

        Parameters
        ----------
        theta, phi : float, optional
            The front, in degrees. By default it is the pattern's peak over all directions. One angle confines the
            search to that cut, and two state the direction.
        drop_db : float, optional
            How far below the peak the width is measured, from 0.001 to 200 dB. The default is half power.

        Returns
        -------
        xarray.Dataset
            Widths (frequency, excitation) in degrees: `elevation` in θ, `azimuth` in φ, and `cross` on the great circle
            at right angles to the first. A cut that never falls so far is 360° wide. `theta` and `phi` give the peak.

        Examples
        --------
        >>> import wiregrid as wg
        >>> rod = wg.Wire((0, 0, -0.24), (0, 0, 0.24), wire_radius=1e-3, name="rod")
        >>> solution = wg.Model([rod, wg.Port(on="rod")], 300e6).solve()
        >>> round(solution.beamwidth().elevation.item())
        78
        """
        return patterns.beamwidth(self._record, theta, phi, drop_db)

    def near_field(
        self,
        x: ArrayLike | None = None,
        y: ArrayLike | None = None,
        z: ArrayLike | None = None,
        *,
        points: ArrayLike | None = None,
        incident: bool = True,
    ) -> xr.Dataset:
        """The electric and magnetic fields on a grid or at listed points.

        Parameters
        ----------
        x, y, z : float or array_like, optional
            The grid's coordinates in metres. One that is left out is 0.
        points : array_like, optional
            Positions (n, 3) in metres, in place of a grid.
        incident : bool, default True
            Include a plane wave and its reflection from the ground.

        Returns
        -------
        xarray.Dataset
            `e_x`, `e_y`, `e_z` and `e_magnitude` in V/m, and the same for `h` in A/m, as (frequency, excitation, x, y,
            z) or (frequency, excitation, point). They are NaN inside a wire and below the ground.

        Examples
        --------
        >>> import wiregrid as wg
        >>> rod = wg.Wire((0, 0, -0.24), (0, 0, 0.24), wire_radius=1e-3, name="rod")
        >>> solution = wg.Model([rod, wg.Port(on="rod")], 300e6).solve()
        >>> field = solution.near_field(points=[(20, 0, 0)])
        >>> round((field.e_magnitude / field.h_magnitude).item())
        377
        """
        return near_fields.near_field(self._record, NearField(x, y, z, cast(Any, points)), incident)

    def residual_field(self, samples: int = 4) -> xr.DataArray:
        """The tangential electric field that is left on the wires, and would ideally be 0.

        It is the field of the currents, ports, loads and waves, less the drop along a lossy wire.

        Parameters
        ----------
        samples : int, default 4
            Each segment is cut into this many equal parts, from 1 to 1000, and sampled at their middles.

        Returns
        -------
        xarray.DataArray
            The field (frequency, excitation, point) in V/m, with each point's `segment`, `conductor`, `distance`, `x`,
            `y` and `z`.

        Examples
        --------
        >>> import wiregrid as wg
        >>> rod = wg.Wire((0, 0, -0.24), (0, 0, 0.24), wire_radius=1e-3, name="rod")
        >>> solution = wg.Model([rod, wg.Port(on="rod")], 300e6).solve()
        >>> solution.residual_field(samples=2).dims
        ('frequency', 'excitation', 'point')
        """
        return WireFields(self._record).residual_field(samples)

    def bistatic_rcs(self, theta: ArrayLike, phi: ArrayLike) -> xr.DataArray:
        """The radar cross section σ = 4π |r E|² / |E_incident|² towards every pair of the angles.

        Parameters
        ----------
        theta : float or array_like
            Angles from +z, in degrees.
        phi : float or array_like
            Angles from +x towards +y, in degrees.

        Returns
        -------
        xarray.DataArray
            σ (frequency, excitation, theta, phi, polarization) in m², for each received polarization. It is NaN for the
            excitation by ports.

        Examples
        --------
        >>> import wiregrid as wg
        >>> rod = wg.Wire((0, 0, -0.24), (0, 0, 0.24), wire_radius=1e-3, name="rod")
        >>> solution = wg.Model([rod, wg.PlaneWave(theta=90, phi=0)], 300e6).solve()
        >>> round(solution.bistatic_rcs(90, 0).sel(polarization="theta").item(), 1)
        0.8
        """
        if not self._record.is_plane_wave.any():
            raise ModelError("a bistatic RCS needs a plane_wave, and the model has none", code="no_such_result")
        angles = {"theta": labels.axis("theta", theta), "phi": labels.axis("phi", phi)}
        patterns.refuse_too_large(self._record, **angles, is_pattern=False)
        rcs = 4 * np.pi * np.abs(self._field(**angles) / self._record.wave_amplitudes[:, None, None, None]) ** 2
        rcs[:, ~self._record.is_plane_wave] = np.nan
        return labels.array("rcs", rcs, **self._axes, **angles, polarization=labels.POLARIZATIONS)

    def to_pyvista(self, *, surfaces: bool = False) -> "pyvista.PolyData":
        """The segments and their currents, for drawing with PyVista.

        Parameters
        ----------
        surfaces : bool, default False
            Add a polygon for each cell of the solid grids, after the lines, with its current density in A/m.

        Returns
        -------
        pyvista.PolyData
            A line cell for each segment, in metres. Its properties and its current in A for every frequency and
            excitation are cell data.

        Examples
        --------
        >>> import wiregrid as wg
        >>> rod = wg.Wire((0, 0, -0.24), (0, 0, 0.24), wire_radius=1e-3, name="rod")
        >>> solution = wg.Model([rod, wg.Port(on="rod")], 300e6).solve()
        >>> solution.to_pyvista().active_scalars_name
        'current_magnitude'
        """
        from wiregrid.io.vtk.writer import polydata

        return polydata(self, surfaces)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write a netCDF file that `open_solution` reads.

        A failure leaves an existing file as it was.

        Parameters
        ----------
        path : str or path-like
            The file, whose extension is usually .nc.

        Examples
        --------
        >>> import wiregrid as wg
        >>> rod = wg.Wire((0, 0, -0.24), (0, 0, 0.24), wire_radius=1e-3, name="rod")
        >>> solution = wg.Model([rod, wg.Port(on="rod")], 300e6).solve()
        >>> solution.save("dipole.nc")
        >>> wg.open_solution("dipole.nc").impedance.equals(solution.impedance)
        True
        """
        from wiregrid.io.netcdf.solutions import write

        write(self, path)

    def __repr__(self) -> str:
        record = self._record
        frequencies = counted(len(record.frequency), "frequency", "frequencies")
        sizes = f"{frequencies}, {counted(len(record.excitations), 'excitation')}"
        return f"<Solution{f' {self.name!r}' if self.name else ''}: {sizes}, {self.mesh.unknowns:,} unknowns>"

    def _repr_html_(self) -> str:
        from wiregrid.visual import api

        return api.solution_display(self._record, self.warnings)

    def _referred_to(self, reference_impedance: ArrayLike | None) -> "Solution":
        return self if reference_impedance is None else self.renormalized(reference_impedance)

    def _field(self, theta: np.ndarray, phi: np.ndarray) -> np.ndarray:
        frames = grid_frames(theta, phi)
        fields = self._at_each_frequency("Far field", functools.partial(far.far_field, frames=frames))
        return fields.reshape(*fields.shape[:2], len(theta), len(phi), 2)

    @functools.cached_property
    def _radiated_power(self) -> np.ndarray:
        return self._at_each_frequency("Radiated power", radiated_power)

    def _at_each_frequency(self, description: str, compute: Callable[..., np.ndarray]) -> np.ndarray:
        values = []
        with progress.task(description, len(self._record.frequency)) as advance:
            for currents, frequency in zip(self._record.currents(), self._record.frequency, strict=True):
                values.append(compute(currents, frequency, self._record.ground))
                advance(1)
        return np.array(values)
