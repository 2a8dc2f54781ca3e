"""What a call asks for, and the problem that meshing makes of it."""

import functools
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from wiregrid.analysis.netlist import Netlist
from wiregrid.analysis.parts import Parts
from wiregrid.analysis.split_ports import refuse_unjoined
from wiregrid.core.codes import ErrorCode
from wiregrid.core.constants import SPEED_OF_LIGHT
from wiregrid.core.errors import Location, ModelError, ModelWarning
from wiregrid.elements.options import Options
from wiregrid.elements.requests import Monostatic
from wiregrid.elements.sources import Port
from wiregrid.geometry.conductor import ApproximateGrid, grids_among
from wiregrid.mesh.build import build_mesh
from wiregrid.mesh.checks.coatings import coating_warnings
from wiregrid.mesh.checks.cutouts import small_cutouts
from wiregrid.mesh.checks.run_checks import run_checks
from wiregrid.mesh.grid_wires import spacing_of
from wiregrid.mesh.mesh import Mesh
from wiregrid.mesh.resolution import Resolution
from wiregrid.mom.assembly.system import Discretisation
from wiregrid.mom.basis.families import longest_segment
from wiregrid.mom.fields.frill import node_for
from wiregrid.mom.formulations.choice import choose_formulation
from wiregrid.mom.formulations.formulation import Formulation, MeshedModel, Waves
from wiregrid.mom.media.medium import medium_of
from wiregrid.mom.media.plane_waves import spherical_frames
from wiregrid.results.record import Origin
from wiregrid.runtime.memory import available_memory, is_negligible, readable_bytes


@dataclass(frozen=True)
class Report:
    """What `Model.check` finds out without solving.

    Attributes
    ----------
    mesh
        The segments that a solve would use.
    memory
        The bytes that a run would take at its peak.
    warnings
        The reasons to distrust the model's results, each a `ModelWarning`.
    solver
        The solver that would be used, which is never "auto".
    notes
        What was joined, dropped or mended on the way to the mesh: a list of phrases under the name of each conductor
        that has any.
    deviations
        The farthest that each CAD surface's grid strays from its file, in metres, by the conductor's name.

    Examples
    --------
    >>> import wiregrid as wg
    >>> rod = wg.Wire((0, 0, 0), (0, 0, 0.5), wire_radius=1e-3, segments=10)
    >>> report = wg.Model([rod], 300e6).check()
    >>> report.mesh.unknowns, report.solver, report.warnings
    (9, 'dense', ())
    >>> report.pieces, report.notes, report.deviations
    (1, {}, {})
    """

    mesh: Mesh
    memory: int
    warnings: tuple[ModelWarning, ...]
    solver: str
    notes: dict[str, list[str]] = field(default_factory=dict, hash=False)
    deviations: dict[str, float] = field(default_factory=dict, hash=False)

    @property
    def pieces(self) -> int:
        """How many electrically separate pieces the mesh has.

        Only metal joins pieces: a port or a load does not part its wire, and a transmission line or a two-port joins
        nothing. The ground is not a piece itself, but all that is joined to it counts as one.
        """
        return self.mesh._pieces


class Problem:
    """`parts` at the frequencies `frequency` (Hz), meshed for the highest of them unless a `mesh` is given."""

    def __init__(self, parts: Parts, frequency: tuple[float, ...], options: Options, mesh: Mesh | None = None) -> None:
        self.parts, self.frequency, self.conductors = parts, np.array(frequency), list(parts.conductors.values())
        for element in parts.tabulated:
            element._refuse_outside_file(min(frequency))
            element._refuse_outside_file(max(frequency))
        self._formulation_type, self.options = choose_formulation(options, parts.has_coatings)
        density, is_graded = self._formulation_type.meshing(self.options)
        wavelength = SPEED_OF_LIGHT / max(frequency)
        self.resolution = Resolution(wavelength, options.segments_per_wavelength, density, is_graded, tuple(frequency))
        names = list(parts.conductors)
        self.mesh = mesh or build_mesh(self.conductors, names, parts.gaps, self.resolution, bool(parts.ground))
        for name, split in parts.splits.items():
            if options.source not in (None, "gap"):
                raise parts.ports[name]._error(f"cannot be split with source={options.source}", code="unsupported")
            refuse_unjoined(parts.ports[name], [parts.gaps[index] for index in split.gaps], self.mesh)
        if options.source == "frill" and not mesh:
            nodes = [node_for(self.mesh, gap) for gap in parts.gaps if isinstance(gap.owner, Port)]
            self.mesh = build_mesh(self.conductors, names, parts.gaps + nodes, self.resolution, bool(parts.ground))

    def __getstate__(self) -> dict[str, Any]:
        """A worker is sent the mesh, and works out the rest for its own memory."""
        cached = [name for name, member in vars(Problem).items() if isinstance(member, functools.cached_property)]
        return {name: value for name, value in vars(self).items() if name not in cached}

    @functools.cached_property
    def formulation(self) -> Formulation:
        parts, mesh, conductors = self.parts, self.mesh, self.conductors
        # It holds no reference to the problem, so that both are freed as soon as a solve ends.
        discretise = functools.partial(
            Discretisation,
            mesh,
            conductors,
            parts.gaps,
            self.frequency.max(),
            ground=parts.ground,
            distributed_loads=parts.distributed_loads,
        )
        looks = sum(np.size(r.theta) * np.size(r.phi) for r in parts.requests.values() if isinstance(r, Monostatic))
        columns = len(parts.gaps) + len(parts.plane_waves) + 2 * looks
        return self._formulation_type(
            MeshedModel(mesh, conductors, parts.gaps, parts.ground, self.frequency, self.options, discretise, columns)
        )

    @functools.cached_property
    def netlist(self) -> Netlist:
        return Netlist(self.parts, self.mesh)

    @functools.cached_property
    def waves(self) -> Waves:
        """The model's own plane waves, at 1 V/m. Their amplitudes are applied to the solution."""
        waves = list(self.parts.plane_waves.values())
        if not waves:
            return Waves(np.empty((0, 3, 3)), np.empty((0, 2)))
        frames = spherical_frames(np.array([wave.theta for wave in waves]), np.array([wave.phi for wave in waves]))
        return Waves(frames, np.array([wave._components for wave in waves]))

    def check(self) -> Report:
        """Raise what would stop a solve, before any long work."""
        return Report(self.mesh, self.memory_that_fits(), self.warnings(), self.formulation.plan.name)

    def with_notes(self, report: Report) -> Report:
        """The report with what meshing did to the shapes. That takes measuring, which a solve is spared."""
        notes: dict[str, list[str]] = {}
        deviations = {}
        for name, grid in self.parts.conductors.items():
            if isinstance(grid, ApproximateGrid):
                spacing = spacing_of(grid, self.resolution) / grid._placement.scale
                if own := grid._notes(spacing):
                    notes[name] = list(own)
                if (deviation := grid._deviation(spacing)) is not None:
                    deviations[name] = deviation
        for conductor, note in self.mesh._notes:
            notes.setdefault(self.mesh.conductor_names[conductor], []).append(note)
        return replace(report, notes=notes, deviations=deviations)

    def memory(self) -> int:
        """Bytes for the matrix and its factors, the near pairs, and what is kept of each frequency."""
        return self.formulation.memory() + self.formulation.plan.memory + self._kept_bytes()

    def _kept_bytes(self) -> int:
        currents = (len(self.parts.plane_waves) + 1) * (256 * self.mesh.segment_count + 128 * len(self.parts.gaps))
        return (currents + 64 * len(self.parts.sources) ** 2) * len(self.frequency)

    def memory_that_fits(self, least: int = 0) -> int:
        """`memory`, or `least` if that is more; or an error if so much is not available."""
        mesh, memory = self.mesh, max(self.memory(), least)
        if is_negligible(memory) or memory <= (available := available_memory()):
            return memory
        what, remedy = f"its {mesh.unknowns:,} unknowns", "a wider spacing or fewer segments"
        if 2 * self._kept_bytes() > memory and len(self.frequency) > 1:
            what, remedy = f"the currents of {what} at {len(self.frequency):,} frequencies", "fewer frequencies"
        raise self.conductors[int(np.argmax(np.bincount(mesh.conductor)))]._error(
            f"the model is too large: {what} need {readable_bytes(memory)} of memory, "
            f"and {readable_bytes(available)} is available; use {remedy}",
            code="out_of_memory",
        )

    def warnings(self) -> tuple[ModelWarning, ...]:
        """About the mesh, the formulation on it, and the ground."""
        basis, kernel = self.options.basis or "", self.options.kernel or ""
        found = run_checks(
            self.mesh,
            self.conductors,
            self.parts.gaps,
            self.formulation.discretisation.covers,
            self.resolution.wavelength,
            basis,
            kernel,
            longest_segment(basis),
        )
        found += tuple(
            grid._warning(cause, "approximate_surface")
            for grid in grids_among(self.conductors).values()
            if isinstance(grid, ApproximateGrid)
            for cause in grid._warnings(spacing_of(grid, self.resolution) / grid._placement.scale)
        )
        found += small_cutouts(self.mesh, self.conductors) + self.parts.warnings(self.frequency)
        found += tuple(coating_warnings(self.mesh, self.conductors, self.frequency, bool(self.parts.ground)))
        found += self.formulation.warnings() + self.formulation.close_wire_warnings()
        return found + medium_of(self.parts.ground).warnings(self.mesh, self.conductors, self.frequency.min())


@dataclass(frozen=True)
class SolveJob:
    """A model with the checked arguments of one call. `warnings` are those that arose in reading its file."""

    parts: Parts
    frequency: tuple[float, ...] | None
    options: Options
    name: str | None
    origin: Origin | None
    warnings: tuple[ModelWarning, ...]

    def require_conductors(self) -> None:
        if not self.parts.conductors:
            raise error_at_end(self.origin, "the model has no conductors", "no_conductors")

    def require_excitation(self) -> None:
        if not self.parts.is_excited:
            cause = "every port's voltage is 0" if self.parts.ports else "add a port or a plane_wave"
            raise error_at_end(self.origin, f"the model has no excitation: {cause}", "no_excitation")

    def problem(self) -> Problem:
        """Mesh the model."""
        self.require_conductors()
        if self.frequency is None:
            example = "a line such as 'frequency 300 MHz'" if self.origin else "frequency=, in hertz"
            raise error_at_end(self.origin, f"the model has no frequency: add {example}", "no_frequency")
        return Problem(self.parts, self.frequency, self.options)


def error_at_end(origin: Origin | None, cause: str, code: ErrorCode) -> ModelError:
    """An error for something that a model lacks, placed at the end of its file if it has one."""
    location = origin and Location(origin.file, len(origin.text.rstrip().split("\n")))
    return ModelError(cause, location, code=code)
