"""The model: elements and frequencies. It checks the arguments of each call, and analysis/driver.py does the work."""

import contextlib
import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field, replace
from typing import TYPE_CHECKING, Any, Unpack

import xarray as xr
from numpy.typing import ArrayLike

from wiregrid.analysis import driver
from wiregrid.analysis.error_recovery import mesh_with_diagnostics
from wiregrid.analysis.modes import Modal
from wiregrid.analysis.parts import Parts
from wiregrid.analysis.problem import Problem, Report, SolveJob, error_at_end
from wiregrid.analysis.signatures import takes_options, without_private_fields
from wiregrid.analysis.system import System
from wiregrid.core.codes import ErrorCode
from wiregrid.core.errors import ModelError, ModelWarning
from wiregrid.core.formatting import counted
from wiregrid.elements.ground import Ground
from wiregrid.elements.group import flatten
from wiregrid.elements.options import SolveOptions, frequencies
from wiregrid.elements.radar import PolarizationBasis, ScatteringMatrix
from wiregrid.elements.requests import CharacteristicModes, Monostatic, Request, Resonances
from wiregrid.elements.sources import PlaneWave, Port
from wiregrid.geometry.conductor import Conductor
from wiregrid.mesh.mesh import Mesh
from wiregrid.results.record import Origin
from wiregrid.results.solution import Solution
from wiregrid.runtime.cluster import Scheduler

if TYPE_CHECKING:
    import pyvista


@without_private_fields
@dataclass(frozen=True, repr=False)
class Model:
    """A structure with its sources, and what is wanted of it.

    The methods that mesh or solve share their options: a `frequency`, and the keywords of `Options`. One that is not
    given keeps the value of the model's own `Options`.

    Parameters
    ----------
    elements
        Conductors, cutouts, ports, loads, plane waves, a ground, options and requests, in a list that may be nested.
    frequency
        One frequency or several, in hertz. By default there is none, and each call must give its own.
    name
        The title of the model's results and pictures; by default none.

    Examples
    --------
    >>> import wiregrid as wg
    >>> rod = wg.Wire((0, 0, -0.24), (0, 0, 0.24), wire_radius=1e-3, name="rod")
    >>> wg.Model([rod, wg.Port(on="rod")], 300e6, name="dipole")
    <Model 'dipole': 1 conductor, 1 port, 0 plane waves>
    """

    elements: Iterable[Any]
    frequency: ArrayLike | None = None
    _: KW_ONLY
    name: str | None = None
    _origin: Origin | None = field(default=None, compare=False)
    _warnings: tuple[ModelWarning, ...] = field(default=(), compare=False)
    # The options that a deck's cards state. They are defaults for the three-term basis alone.
    _nec_options: tuple[tuple[str, Any], ...] = field(default=(), compare=False)
    _parts: Parts = field(init=False, compare=False)

    def __post_init__(self) -> None:
        elements = tuple(flatten(self.elements))
        object.__setattr__(self, "elements", elements)
        object.__setattr__(self, "_parts", Parts(elements))
        if self.frequency is not None:
            object.__setattr__(self, "frequency", self._checked(self.frequency))

    @property
    def conductors(self) -> tuple[Conductor, ...]:
        """The wires and grids, in the order given."""
        return tuple(element for element in self.elements if isinstance(element, Conductor))

    @property
    def ports(self) -> tuple[Port, ...]:
        """The ports, in the order given."""
        return tuple(self._parts.ports.values())

    @property
    def plane_waves(self) -> tuple[PlaneWave, ...]:
        """The plane waves, each of which is an excitation of its own."""
        return tuple(self._parts.plane_waves.values())

    @property
    def ground(self) -> Ground | None:
        """The ground, or None in free space."""
        return self._parts.ground

    @property
    def requests(self) -> tuple[Request, ...]:
        """The requests that `run` answers."""
        return tuple(self._parts.requests.values())

    @takes_options
    def mesh(self, **options: Unpack[SolveOptions]) -> Mesh:
        """The segments that a solve would use. One mesh, made for the highest frequency, serves a whole sweep.

        Parameters
        ----------
        **options

        Returns
        -------
        Mesh
            With a `tolerance`, it is the mesh from which refinement starts.

        Examples
        --------
        >>> import wiregrid as wg
        >>> wg.Model([wg.Wire((0, 0, 0), (0, 0, 0.5), wire_radius=1e-3, segments=10)], 300e6).mesh().segment_count
        10
        """
        return self._job(options).problem().mesh

    @takes_options
    def check(self, **options: Unpack[SolveOptions]) -> Report:
        """Mesh the model and raise whatever would stop `run`, without solving.

        The model needs no excitation, unless one of its requests does.

        Parameters
        ----------
        **options

        Returns
        -------
        Report
            The mesh and its separate pieces, the memory, the warnings, the solver, and what was done to the shapes.

        Examples
        --------
        >>> import wiregrid as wg
        >>> wg.Model([wg.Wire((0, 0, 0), (0, 0, 0.5), wire_radius=1e-3)], 300e6).check().warnings
        ()
        """
        return driver.check(self._job(options))

    @takes_options
    def solve(self, *, scheduler: Scheduler = None, **options: Unpack[SolveOptions]) -> Solution:
        """Find the currents that the ports and each plane wave drive.

        Parameters
        ----------
        scheduler
            A Dask address or client, whose workers share the frequencies. By default the work is done here.
        **options

        Returns
        -------
        Solution
            The currents, from which port values, fields and powers follow.

        Examples
        --------
        >>> import wiregrid as wg
        >>> rod = wg.Wire((0, 0, -0.24), (0, 0, 0.24), wire_radius=1e-3, name="rod")
        >>> solution = wg.Model([rod, wg.Port(on="rod")], 300e6).solve()
        >>> round(solution.impedance.item().real)
        75
        """
        with _executor(scheduler) as executor:
            return driver.solve(self._job(options), executor)

    @takes_options
    def system(self, frequency: float | None = None, **options: Unpack[SolveOptions]) -> System:  # type: ignore[misc]
        """The equations Z I = V at one frequency, to be looked at or solved in another way.

        The whole matrix is filled whatever the `solver`, and a model for which that does not fit in memory is refused.

        Parameters
        ----------
        frequency
            In hertz; by default the model's, if it has only one.
        **options

        Returns
        -------
        System
            Z, V, and the way from amplitudes to a `Solution`.

        Examples
        --------
        >>> import wiregrid as wg
        >>> rod = wg.Wire((0, 0, 0), (0, 0, 0.5), wire_radius=1e-3, segments=10)
        >>> wg.Model([rod, wg.PlaneWave(theta=90, phi=0)]).system(300e6).matrix.shape
        (9, 9)
        """
        return System(self._job({**options, "frequency": frequency}))

    @takes_options
    def run(self, *, scheduler: Scheduler = None, **options: Unpack[SolveOptions]) -> Solution:
        """`solve`, and answer the model's requests, with one factorisation a frequency.

        A model with only a monostatic request is lit from its first look angle, so that there are currents to see.
        One that asks only for modes has a solution with no excitations.

        Parameters
        ----------
        scheduler
            A Dask address or client, whose workers share the frequencies and look angles. By default there is none.
        **options

        Returns
        -------
        Solution
            Its `results` hold a Dataset for each request, by name.

        Examples
        --------
        >>> import wiregrid as wg
        >>> rod = wg.Wire((0, 0, -0.24), (0, 0, 0.24), wire_radius=1e-3, name="rod")
        >>> solution = wg.Model([rod, wg.Port(on="rod"), wg.Pattern(theta=90, phi=0)], 300e6).run()
        >>> list(solution.results)
        ['pattern']
        """
        with _executor(scheduler) as executor:
            return driver.run(self._job(options), executor)

    @takes_options
    def monostatic_rcs(
        self, theta: ArrayLike, phi: ArrayLike, *, scheduler: Scheduler = None, **options: Unpack[SolveOptions]
    ) -> xr.DataArray:
        """The co-polar backscatter for every pair of the angles. Sources are off, and the model needs none.

        Parameters
        ----------
        theta, phi
            The radar's angles from the z axis and round it, in degrees: one of each, or several.
        scheduler
            A Dask address or client, whose workers share the frequencies and look angles. By default there is none.
        **options

        Returns
        -------
        xarray.DataArray
            The RCS (frequency, theta, phi, polarization) in m². "theta" is VV and "phi" is HH.

        Examples
        --------
        >>> import wiregrid as wg
        >>> model = wg.Model([wg.Wire((0, 0, -0.24), (0, 0, 0.24), wire_radius=1e-3)], 300e6)
        >>> round(model.monostatic_rcs(90, 0).sel(polarization="theta").item(), 1)
        0.8
        """
        request = Monostatic(theta, phi)
        with _executor(scheduler) as executor:
            return driver.echo(self._job(options), request, executor)

    @takes_options
    def scattering_matrix(
        self,
        theta: ArrayLike,
        phi: ArrayLike,
        *,
        polarization: PolarizationBasis = "linear",
        scheduler: Scheduler = None,
        **options: Unpack[SolveOptions],
    ) -> xr.DataArray:
        """The complex backscatter, co-polar and cross-polar, for every pair of the angles. Sources are off.

        s = √(4π) r exp(jkr) E_received / E_incident, so |s|² is the RCS and the phase is referred to the origin.
        Both fields are taken along the same θ̂ and φ̂, those of the radar's direction. This is the backscatter
        alignment, in which the matrix of a reciprocal body is symmetric. It costs the same as `monostatic_rcs`.

        Parameters
        ----------
        theta, phi
            The radar's angles from the z axis and round it, in degrees: one of each, or several.
        polarization
            "linear" gives "theta" (V) and "phi" (H). "circular" gives "rhcp" and "lhcp", each in the IEEE's sense
            for the way that its wave travels.
        scheduler
            A Dask address or client, whose workers share the frequencies and look angles. By default there is none.
        **options

        Returns
        -------
        xarray.DataArray
            Complex s (frequency, theta, phi, received, incident) in metres.

        Examples
        --------
        >>> import wiregrid as wg
        >>> tilted = wg.Wire((0, -0.17, -0.17), (0, 0.17, 0.17), wire_radius=1e-3)
        >>> s = wg.Model([tilted], 300e6).scattering_matrix(90, 0)
        >>> round(abs(s.sel(received="phi", incident="theta").item()) ** 2, 1)
        0.2
        """
        request = ScatteringMatrix(theta, phi, polarization=polarization)
        with _executor(scheduler) as executor:
            return driver.echo(self._job(options), request, executor)

    @takes_options
    def resonances(
        self,
        count: int,
        *,
        min_q: float = Resonances.min_q,
        max_decay: float = Resonances.max_decay,
        **options: Unpack[SolveOptions],
    ) -> xr.DataArray:
        """The lowest natural frequencies, with the ports shorted or terminated. The model's frequency plays no part.

        Parameters
        ----------
        count
            How many to find. Each is listed once for each independent current.
        min_q, max_decay
            None is skipped whose Q = ω/2σ is at least `min_q`, and which decays by at most `max_decay` nepers while
            light crosses the structure. The defaults are those of `Resonances`.
        **options

        Returns
        -------
        xarray.DataArray
            Complex s = −σ + jω (mode) in rad/s.

        Examples
        --------
        >>> import wiregrid as wg
        >>> s = wg.Model([wg.Wire((0, 0, 0), (0, 0, 1), wire_radius=5e-3)]).resonances(1)
        >>> f"{s.item().imag:.1e}"
        '8.6e+08'
        """
        return self._modes(Resonances(count, min_q=min_q, max_decay=max_decay), options)["s"]

    @takes_options
    def natural_modes(
        self,
        count: int,
        *,
        min_q: float = Resonances.min_q,
        max_decay: float = Resonances.max_decay,
        **options: Unpack[SolveOptions],
    ) -> xr.Dataset:
        """`resonances` with their currents.

        Parameters
        ----------
        count, min_q, max_decay
            As for `resonances`.
        **options

        Returns
        -------
        xarray.Dataset
            s (rad/s), frequency (Hz) and q, each (mode), and currents (mode, segment) that peak at 1 A on `.mesh`.

        Examples
        --------
        >>> import wiregrid as wg
        >>> modes = wg.Model([wg.Wire((0, 0, 0), (0, 0, 1), wire_radius=5e-3)]).natural_modes(1)
        >>> modes.currents.dims
        ('mode', 'segment')
        """
        return self._modes(Resonances(count, min_q=min_q, max_decay=max_decay), options)

    @takes_options
    def characteristic_modes(self, count: int, **options: Unpack[SolveOptions]) -> xr.Dataset:
        """The modes that are most significant at the lowest frequency, each followed across the sweep.

        Parameters
        ----------
        count
            How many to find. Ports are shorted, unless they have an impedance.
        **options

        Returns
        -------
        xarray.Dataset
            eigenvalue, modal_significance and characteristic_angle (frequency, mode), and real currents
            (frequency, mode, segment) on `.mesh` that each take 1 W.

        Examples
        --------
        >>> import wiregrid as wg
        >>> model = wg.Model([wg.Wire((0, 0, -0.24), (0, 0, 0.24), wire_radius=1e-3)], 300e6)
        >>> round(model.characteristic_modes(1).modal_significance.item(), 1)
        1.0
        """
        return self._modes(CharacteristicModes(count), options)

    @takes_options
    def plot(
        self,
        *,
        true_radius: bool = False,
        grid_wires: bool = False,
        title: str | None = None,
        off_screen: bool | None = None,
        **options: Unpack[SolveOptions],
    ) -> "pyvista.Plotter":
        """The metal and its diagnostics before solving. A model with errors is drawn as far as it goes.

        Parameters
        ----------
        true_radius
            Whether thin wires keep their radius. By default they are drawn thicker.
        grid_wires
            Whether to draw the wires of solid grids, as thin lines on their surfaces.
        title
            By default the model's name.
        off_screen
            Whether to draw without a window; by default as PyVista is set.
        **options

        Returns
        -------
        pyvista.Plotter
            It is not yet shown.

        Examples
        --------
        >>> import wiregrid as wg
        >>> wg.Model([wg.Wire((0, 0, 0), (0, 0, 0.5), wire_radius=1e-3)], 300e6).plot(off_screen=True).close()
        """
        from wiregrid.visual import api

        return api.plot_model(self, options, true_radius, grid_wires, title, off_screen)

    @takes_options
    def to_html(
        self,
        *,
        true_radius: bool = False,
        grid_wires: bool = False,
        title: str | None = None,
        **options: Unpack[SolveOptions],
    ) -> str:
        """The picture of `plot` as an interactive page.

        Parameters
        ----------
        true_radius, grid_wires, title
            As for `plot`.
        **options

        Returns
        -------
        str
            The page's text. As the value of a notebook's cell, it is shown.

        Examples
        --------
        >>> import wiregrid as wg
        >>> "</html>" in wg.Model([wg.Wire((0, 0, 0), (0, 0, 0.5), wire_radius=1e-3)], 300e6).to_html()
        True
        """
        from wiregrid.visual import api

        return api.model_html(self, options, true_radius, grid_wires, title)

    @takes_options
    def save_html(
        self,
        path: str | os.PathLike[str],
        *,
        true_radius: bool = False,
        grid_wires: bool = False,
        title: str | None = None,
        **options: Unpack[SolveOptions],
    ) -> None:
        """Write `to_html` to a file, which works offline. A failure leaves an existing file as it was.

        Parameters
        ----------
        path
            The file, ending in .html.
        true_radius, grid_wires, title
            As for `plot`.
        **options

        Examples
        --------
        >>> import wiregrid as wg
        >>> wg.Model([wg.Wire((0, 0, 0), (0, 0, 0.5), wire_radius=1e-3)], 300e6).save_html("rod.html")
        """
        from wiregrid.visual import api

        api.save_model_html(self, path, options, true_radius, grid_wires, title)

    @takes_options
    def to_pyvista(self, *, surfaces: bool = False, **options: Unpack[SolveOptions]) -> "pyvista.PolyData":
        """The segments of `mesh` as lines.

        Parameters
        ----------
        surfaces
            Whether to add a polygon for each cell of the solid grids, after the lines.
        **options

        Returns
        -------
        pyvista.PolyData
            Lines in metres, with the segments' properties as cell data.

        Examples
        --------
        >>> import wiregrid as wg
        >>> wg.Model([wg.Wire((0, 0, 0), (0, 0, 0.5), wire_radius=1e-3, segments=10)], 300e6).to_pyvista().n_cells
        10
        """
        from wiregrid.io.vtk.writer import polydata

        return polydata(self.mesh(**options), surfaces)

    def __repr__(self) -> str:
        parts = {"conductor": self.conductors, "port": self.ports, "plane wave": self.plane_waves}
        sizes = ", ".join(counted(len(members), noun) for noun, members in parts.items())
        return f"<Model{f' {self.name!r}' if self.name else ''}: {sizes}>"

    def _repr_html_(self) -> str:
        from wiregrid.visual import api

        return api.model_display(self)

    def _job(self, given: Mapping[str, Any]) -> SolveJob:
        options = self._parts.options
        if overriding := {name: value for name, value in given.items() if name != "frequency"}:
            options = options._overridden(overriding)
        if options.basis == "three_term":
            options = options._changed(**{key: value for key, value in self._nec_options if not getattr(options, key)})
        frequency: Any = self.frequency if given.get("frequency") is None else self._checked(given["frequency"])
        return SolveJob(self._parts, frequency, options, self.name, self._origin, self._warnings)

    def _checked(self, frequency: ArrayLike) -> tuple[float, ...]:
        try:
            return frequencies(frequency)
        except ValueError as reason:
            raise self._error(f"frequency {reason}", "invalid_value") from None

    def _error(self, cause: str, code: ErrorCode = "invalid_model") -> ModelError:
        return error_at_end(self._origin, cause, code)

    def _problem(self, parts: Parts, given: SolveOptions) -> Problem:
        return replace(self._job(given), parts=parts).problem()

    def _modes(self, request: Modal, given: SolveOptions) -> xr.Dataset:
        return driver.find_modes(self._job(given), request)

    def _mesh_with_diagnostics(
        self, options: SolveOptions, earlier: Sequence[ModelError] = ()
    ) -> tuple[Mesh, list[ModelError | ModelWarning]]:
        return mesh_with_diagnostics(self._job(options), earlier)


def _executor(scheduler: Scheduler) -> contextlib.AbstractContextManager[driver.Executor]:
    if scheduler is None:
        return contextlib.nullcontext(driver.Executor())
    from wiregrid.analysis.distributed import dask_executor

    return dask_executor(scheduler)
