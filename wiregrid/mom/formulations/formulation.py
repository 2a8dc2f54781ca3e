"""The interface of a formulation: what it is given, and the equations Z I = V that it gives."""

import contextlib
import functools
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import ClassVar, NamedTuple, TypeVar

import numpy as np
from scipy.sparse import csr_array

from wiregrid.core.constants import ETA_0
from wiregrid.core.errors import ModelError, ModelWarning
from wiregrid.elements.ground import Ground
from wiregrid.elements.options import Options
from wiregrid.geometry.conductor import Conductor
from wiregrid.mesh.checks.close_wires import check_close_wires
from wiregrid.mesh.gaps import Gap
from wiregrid.mesh.mesh import MIRROR, Mesh
from wiregrid.mom.assembly.system import Discretisation
from wiregrid.mom.basis.currents import Currents
from wiregrid.mom.fields.far import far_field
from wiregrid.mom.media.medium import medium_of
from wiregrid.mom.media.plane_waves import wavenumber_of
from wiregrid.mom.solvers.choice import SOLVERS, Structure
from wiregrid.mom.solvers.solver import Impedance, Solver, SolverPlan, SolverWork, TestingBasis, Workload

Result = TypeVar("Result")

# Look angles are solved in batches, which bounds their memory. The size was chosen by timing.
LOOKS_PER_SOLVE = 96


@dataclass(frozen=True)
class MeshedModel:
    """What a formulation is given. `discretise`(basis, kernel, crowding=False) puts a basis on the mesh."""

    mesh: Mesh
    conductors: Sequence[Conductor]
    gaps: Sequence[Gap]
    ground: Ground | None
    frequency: np.ndarray
    options: Options
    discretise: Callable[..., Discretisation]
    # The right-hand sides at each frequency: gaps, plane waves and two for each look angle.
    columns: int


class Waves(NamedTuple):
    """Plane waves from the directions `frames` (n, 3, 3), with `components` (n, 2) along θ̂ and φ̂ in V/m."""

    frames: np.ndarray
    components: np.ndarray

    @staticmethod
    def from_looks(looks: np.ndarray) -> "Waves":
        """A θ- and then a φ-polarised wave of 1 V/m from each of the directions `looks` (n, 3, 3)."""
        return Waves(np.repeat(looks, 2, axis=0), np.tile(np.eye(2), (len(looks), 1)))

    def tested(self, system: TestingBasis) -> np.ndarray:
        """V (unknowns, n) in volts, when the field is tested by the basis functions of `system`."""
        return np.einsum("upn,np->un", system.wave_vectors(self.frames), self.components)

    def field(self, points: np.ndarray, frequency: float, ground: Ground | None) -> np.ndarray:
        """E (points, 3, n) in V/m at `points` (points, 3), with the ground's reflection."""

        def wave(frames: np.ndarray, components: np.ndarray) -> np.ndarray:
            phase = np.exp(1j * wavenumber_of(frequency) * points @ frames[:, 0].T)
            return phase[:, None] * np.einsum("np,npc->cn", components, frames[:, 1:])

        direct = wave(self.frames, self.components)
        if ground is None:
            return direct
        return direct - wave(
            self.frames * MIRROR, self.components * medium_of(ground).image_strengths(frequency, self.frames[:, 0, 2]).T
        )


@dataclass(frozen=True)
class Equations:
    """Z I = V at one `frequency` (Hz), with every gap shorted. Loads and networks are joined to the gaps afterwards."""

    frequency: float
    impedance: Impedance
    # V (unknowns, gaps) for 1 V across each gap, and V (unknowns, n) for any waves.
    gap_vectors: np.ndarray
    wave_vectors: Callable[[Waves], np.ndarray]
    # (gaps, unknowns): the current through each gap, for an amplitude of 1.
    terminals: np.ndarray
    # For amplitudes (unknowns, cases). They lie on the mesh's segments, each cut into the same number of pieces.
    currents: Callable[[np.ndarray], Currents]
    # The factor, for all rows or for each, that puts Z in ohms and V in volts.
    to_volts: complex | np.ndarray = 1.0

    def vectors(self, waves: Waves) -> np.ndarray:
        """V (unknowns, gaps + waves)."""
        columns = [self.gap_vectors, self.wave_vectors(waves)] if len(waves.frames) else [self.gap_vectors]
        return np.hstack(columns, dtype=complex)


class Expansion(NamedTuple):
    """What amplitudes (f, unknowns, cases) stand for, at f frequencies."""

    frequency: np.ndarray  # (f,), Hz
    terminals: np.ndarray  # (f, gaps, unknowns), as in `Equations`
    resistance: np.ndarray  # (f, segments), Ω/m
    proximity_resistance: np.ndarray  # (f, entries), Ω, between close wires
    # Their currents, with the axes (f, cases) in front.
    currents: Callable[[np.ndarray], Currents]
    # ∫ E·I* ds (f, waves) in V A, given the amplitudes that each of the model's waves drives.
    wave_power: Callable[[np.ndarray], np.ndarray]
    magnetic_resistance: np.ndarray | None = None  # (f, segments), Ω/m, of any coatings
    coating_shares: csr_array | None = None  # (segments, coated conductors): how much of a wire's coating is each one's


class MonostaticReactions(NamedTuple):
    """With the gaps shorted, for n waves: each look angle in both polarisations. A reaction is ∫ E·I ds."""

    own: np.ndarray  # (f, looks, 2, 2): the reaction of each of a look's waves on the current that each drives
    gap_currents: np.ndarray  # (f, gaps, n): what each wave drives through the gaps
    per_volt: np.ndarray  # (f, gaps, n): its reaction on the current of 1 V across each gap

    @staticmethod
    def joined(batches: Sequence["MonostaticReactions"], gaps: int) -> "MonostaticReactions":
        """For successive batches of looks at one frequency. There may be none."""
        none = MonostaticReactions(np.empty((1, 0, 2, 2)), np.empty((1, gaps, 0)), np.empty((1, gaps, 0)))
        if not batches:
            return none
        own, *on_gaps = zip(none, *batches, strict=True)
        return MonostaticReactions(np.concatenate(own, axis=1), *(np.concatenate(each, axis=2) for each in on_gaps))


class ShortedSolution(NamedTuple):
    """The `amplitudes` (f, unknowns, gaps + waves) for 1 V across each gap and for each wave, with the rest shorted."""

    expansion: Expansion
    amplitudes: np.ndarray
    monostatic: MonostaticReactions
    work: SolverWork


class Formulation(ABC):
    """Making one raises a ModelError, before any long work, if the model is outside its domain.

    A subclass needs only `title`, `accepts` and `equations`. The rest holds for any basis and any testing.
    """

    title: ClassVar[str]
    # The values that it takes for each option in which it differs from Galerkin's. The first is its default.
    accepts: ClassVar[Mapping[str, tuple[str, ...]]]
    # The kind of Z that it gives, which decides the solvers that it can have.
    structure: ClassVar[Structure] = "general"
    # Whether it fills all of Z. If not, a check on the solution may take only linear time.
    fills_matrix: ClassVar[bool] = True
    # Its default mesh: segments a wavelength, and whether they shrink towards ends and gaps.
    density: ClassVar[float] = 20
    graded: ClassVar[bool] = False

    def __init__(self, model: MeshedModel) -> None:
        self.model = model

    @classmethod
    def meshing(cls, options: Options) -> tuple[float, bool]:
        """`density` and `graded`, which may be made to depend on the options."""
        return cls.density, cls.graded

    @functools.cached_property
    def discretisation(self) -> Discretisation:
        """The mesh with its wires' impedance and its gaps' covers, on the basis that the formulation builds on."""
        return self.model.discretise("pws", "exact")

    @functools.cached_property
    def plan(self) -> SolverPlan:
        """The solver that the options ask for."""
        model = self.model
        workload = Workload(self.discretisation, model.frequency, model.options, model.columns)
        return SOLVERS[self.structure][model.options.solver](workload)

    def memory(self) -> int:
        """Bytes at its peak."""
        return 64 * self.model.mesh.segment_count**2

    def look_memory(self, looks: int) -> int:
        """Further bytes for this many look angles. The currents of a batch are held at once."""
        return 600 * self.model.mesh.segment_count * min(looks, LOOKS_PER_SOLVE)

    def warnings(self) -> tuple[ModelWarning, ...]:
        """Why it may be unreliable on this mesh."""
        return ()

    def close_wire_warnings(self) -> tuple[ModelWarning, ...]:
        """A formulation that fills no matrix has one straight wire, which may be of very many segments."""
        if not self.fills_matrix or (sections := self.discretisation.close_wires) is None:
            return ()
        model = self.model
        return tuple(check_close_wires(model.mesh, model.conductors, sections, self.discretisation.has_crowding))

    def refusal(self, reason: str) -> ModelError:
        """`reason` follows the title, as in "needs one straight wire"."""
        return self.model.options._error(f"{self.title} {reason}", code="unsupported")

    @abstractmethod
    def equations(self, frequency: float, waves: Waves) -> Equations:
        """At `frequency` (Hz). Only a basis that depends on the excitation needs the model's `waves`."""

    def expansion(self, equations: Equations, waves: Waves, vectors: np.ndarray) -> Expansion:
        """For the one frequency of `equations`, whose `vectors` for the `waves` are given."""

        def currents(amplitudes: np.ndarray) -> Currents:
            return equations.currents(amplitudes[0]).cases(np.newaxis)

        def wave_power(amplitudes: np.ndarray) -> np.ndarray:
            driven = equations.currents(amplitudes[0])
            return self.own_reactions(driven._replace(series=driven.series.conj()), equations.frequency, waves)[None]

        frequency, resistance = equations.frequency, self.discretisation.loss.per_metre(equations.frequency).real
        terms = equations.terminals, resistance, self.discretisation.proximity_resistance(frequency)
        terminals, resistance, proximity = (term[None] for term in terms)
        return Expansion(np.array([frequency]), terminals, resistance, proximity, currents, wave_power)

    def monostatic(
        self, equations: Equations, solver: Solver, per_volt: np.ndarray, looks: np.ndarray
    ) -> MonostaticReactions:
        """For a batch of `looks` (n, 3, 3). `per_volt` (unknowns, gaps) are the amplitudes for 1 V across each gap."""
        waves, frequency = Waves.from_looks(looks), equations.frequency
        amplitudes = solver.solve(equations.wave_vectors(waves))
        own = self.look_reactions(equations.currents(amplitudes), frequency, looks)
        gap_currents = on_gaps = equations.terminals @ amplitudes
        if len(gap_currents):
            on_gaps = self._reactions(equations.currents(per_volt), frequency, waves)
        return MonostaticReactions(own[None], gap_currents[None], on_gaps[None])

    def look_reactions(self, currents: Currents, frequency: float, looks: np.ndarray) -> np.ndarray:
        """The reactions (looks, wave, current) of each look's two waves on the two `currents` that they drive."""
        reactions = np.empty((len(looks), 2, 2), complex)
        for index in range(len(looks)):
            driven = currents.cases(slice(2 * index, 2 * index + 2))
            reactions[index] = self._reactions(driven, frequency, Waves.from_looks(looks[[index]])).T
        return reactions

    def own_reactions(self, currents: Currents, frequency: float, waves: Waves) -> np.ndarray:
        """The reaction (n,) of each wave on the one of the n `currents` that has its place."""
        reactions = np.empty(len(waves.frames), complex)
        for index in range(len(reactions)):
            one = slice(index, index + 1)
            wave = Waves(waves.frames[one], waves.components[one])
            reactions[index] = self._reactions(currents.cases(one), frequency, wave)[0, 0]
        return reactions

    def _reactions(self, currents: Currents, frequency: float, waves: Waves) -> np.ndarray:
        """∫ E·I ds (currents, waves), which by reciprocity is each current's far field towards each wave."""
        field = far_field(currents, frequency, self.model.ground, waves.frames)
        return np.einsum("cwp,wp->cw", field, waves.components) * 4j * np.pi / (wavenumber_of(frequency) * ETA_0)

    def sweeping(self) -> contextlib.AbstractContextManager[None]:
        """The context of a sweep, for work that its frequencies share."""
        return contextlib.nullcontext()

    def map(self, work: Callable[[float], Result], frequency: np.ndarray) -> Iterator[Result]:
        """`work` at each frequency, in order."""
        return map(work, frequency)

    def interpolate(
        self, frequency: np.ndarray, waves: Waves, looks: np.ndarray, finish: Callable[[ShortedSolution], Result]
    ) -> Iterator[tuple[np.ndarray, Result]]:
        """Runs of frequencies that need no solve of their own: their indices, and `finish` of their solution."""
        return iter(())
