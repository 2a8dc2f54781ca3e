"""Galerkin's method on the electric field equation, which is the default formulation.

Its testing functions are its basis functions. So Z is symmetric, and the vector V that excites a current also
receives it: no field has to be integrated to find a port's current, an echo or a wave's power.
"""

import contextlib
import functools
from collections.abc import Callable, Iterator, Mapping
from typing import ClassVar, NamedTuple, cast

import numpy as np

from wiregrid.core.constants import SPEED_OF_LIGHT
from wiregrid.elements.options import Options
from wiregrid.mom.assembly.proximity import proximity_bytes
from wiregrid.mom.assembly.system import Discretisation, GalerkinSystem
from wiregrid.mom.basis.basis import Basis, superposed
from wiregrid.mom.basis.currents import Currents
from wiregrid.mom.basis.families import FAMILIES
from wiregrid.mom.formulations import radar_band
from wiregrid.mom.formulations.formulation import (
    Equations,
    Expansion,
    Formulation,
    MonostaticReactions,
    Result,
    ShortedSolution,
    Waves,
)
from wiregrid.mom.media.plane_waves import pair_products, wavenumber_of
from wiregrid.mom.solvers import interpolation
from wiregrid.mom.solvers.choice import SOLVERS
from wiregrid.mom.solvers.direct import DirectSolver
from wiregrid.mom.solvers.solver import Solver, SolverWork
from wiregrid.runtime.memory import available_memory
from wiregrid.runtime.threads import blas_threads, chunks, in_threads

# Unknowns up to which one matrix cannot keep several cores busy. Chosen by timing.
LARGEST_FOR_ONE_CORE = 1200
# Judgements. Each column, and each round of further solves, widens the space in which a band is solved.
_MOST_COLUMNS_TO_INTERPOLATE = 24
_MOST_ENRICHMENTS = 6
# Bounds the temporary arrays of a run of interpolated frequencies.
_NUMBERS_AT_ONCE = 1_000_000


class FrequencyTerms(NamedTuple):
    """What an `Expansion` needs of the systems at f frequencies. All of it varies smoothly with them."""

    current: np.ndarray  # (f, pieces of segments, 2, terms): the shapes
    slope: np.ndarray
    resistance: np.ndarray  # (f, segments), Ω/m
    proximity_resistance: np.ndarray  # (f, entries), Ω
    vectors: np.ndarray  # (f, unknowns, columns): V for 1 V across each gap, and then for each plane wave

    @staticmethod
    def of(system: GalerkinSystem, vectors: np.ndarray) -> "FrequencyTerms":
        basis, proximity = system.basis, system.discretisation.proximity_resistance(system.frequency.real)
        terms = basis.current, basis.slope, system.per_metre.real[:: basis.pieces], proximity, vectors
        return FrequencyTerms(*(term[None] for term in terms))

    def expansion(self, frequency: np.ndarray, basis: Basis, gaps: int) -> Expansion:
        """`basis` is that of any frequency with the same functions."""

        def currents(amplitudes: np.ndarray) -> Currents:
            return Currents(basis.segments, *superposed(basis.rows, self.current, self.slope, amplitudes))

        def wave_power(amplitudes: np.ndarray) -> np.ndarray:
            return np.sum(self.vectors[..., gaps:] * amplitudes.conj(), axis=1)

        terminals = self.vectors[..., :gaps].real.swapaxes(1, 2)
        return Expansion(frequency, terminals, self.resistance, self.proximity_resistance, currents, wave_power)


class _Node(NamedTuple):
    """A frequency that is solved so that others can be interpolated. `solution` is that of the solver's blocks."""

    basis: Basis
    terms: FrequencyTerms
    solver: DirectSolver
    solution: np.ndarray


class Galerkin(Formulation):
    title = "the Galerkin solve"
    accepts: ClassVar[Mapping[str, tuple[str, ...]]] = {
        "equation": ("efie",),
        "basis": tuple(FAMILIES),
        "testing": ("galerkin",),
        "kernel": ("exact", "reduced"),
        "source": ("gap",),
        "solver": tuple(SOLVERS["galerkin"]),
    }
    structure = "galerkin"
    graded = True

    @classmethod
    def meshing(cls, options: Options) -> tuple[float, bool]:
        return FAMILIES[options.basis or ""].density, True

    @functools.cached_property
    def discretisation(self) -> Discretisation:
        return self.model.discretise(self.model.options.basis or "", self.model.options.kernel or "", crowding=True)

    def memory(self) -> int:
        """The solver decides how much of Z is filled, and its plan counts that."""
        return proximity_bytes(self.discretisation.close_wires)

    def look_memory(self, looks: int) -> int:
        return 0

    def equations(self, frequency: float, waves: Waves) -> Equations:
        system = GalerkinSystem(self.discretisation, frequency)
        gaps = system.gap_vectors()
        return Equations(frequency, system, gaps, lambda lit: lit.tested(system), gaps.T, system.basis.currents)

    def expansion(self, equations: Equations, waves: Waves, vectors: np.ndarray) -> Expansion:
        system, frequency = _system_of(equations), np.array([equations.frequency])
        return FrequencyTerms.of(system, vectors).expansion(frequency, system.basis, len(self.model.gaps))

    def monostatic(
        self, equations: Equations, solver: Solver, per_volt: np.ndarray, looks: np.ndarray
    ) -> MonostaticReactions:
        vectors = radar_band.look_vectors(_system_of(equations), looks)
        on_gaps = (per_volt.T @ vectors)[None]
        own = solver.reactions_lit(vectors, functools.partial(radar_band.look_vectors, looks=looks))
        return MonostaticReactions(own[None], on_gaps, on_gaps)

    @contextlib.contextmanager
    def sweeping(self) -> Iterator[None]:
        """The near pairs are found before threads ask for them at once. The cores go to our threads, not to BLAS."""
        with blas_threads(1):
            whole = self.discretisation.layout(wavenumber_of(self.model.frequency.max()).real).whole
            if self.plan.name != "fast":  # That one has its own Gauss rule.
                self.discretisation.source_segments(self.plan.blocks or whole)
            _ = self.discretisation.proximity
            yield

    def map(self, work: Callable[[float], Result], frequency: np.ndarray) -> Iterator[Result]:
        """With a small matrix, each core takes whole frequencies."""
        is_small = self.model.mesh.unknowns <= LARGEST_FOR_ONE_CORE
        return in_threads(work, list(frequency)) if is_small else map(work, frequency)

    def interpolate(
        self, frequency: np.ndarray, waves: Waves, looks: np.ndarray, finish: Callable[[ShortedSolution], Result]
    ) -> Iterator[tuple[np.ndarray, Result]]:
        """Keeping the nodes' matrices is quickest for ports, or for a few looks at a small body."""
        is_large_target = len(looks) and self.model.mesh.unknowns > LARGEST_FOR_ONE_CORE
        bands = [] if is_large_target else self.bands(frequency, len(waves.frames) + 2 * len(looks))
        if len(looks) and not bands:
            for index, shorted in radar_band.interpolate(self, frequency, waves, looks):
                yield np.array([index]), finish(shorted)
        for band in bands:
            for rows, result in self._interpolate_band(band, frequency[band.members], waves, looks, finish):
                yield band.members[rows], result

    def bands(self, frequency: np.ndarray, waves: int) -> list[interpolation.Band]:
        """The runs of frequencies that are worth interpolating, with this many columns of `waves`."""
        model = self.model
        if not model.options.interpolation or len(model.gaps) + waves > _MOST_COLUMNS_TO_INTERPOLATE:
            return []
        if len(frequency) == 1 or not self.plan.matrix_bytes:
            return []
        nodes = model.mesh.nodes
        height = 2 * nodes[:, 2].max() if model.ground else np.ptp(nodes[:, 2])
        path = np.linalg.norm([*np.ptp(nodes[:, :2], axis=0), height])
        if waves:
            path = max(path, np.linalg.norm(nodes, axis=1).max())
        # The nodes' matrices are all kept until the band is done.
        most_nodes = min(interpolation.MOST_NODES, int(available_memory() / 2 / self.plan.matrix_bytes))
        bands = interpolation.bands(frequency, float(path) / SPEED_OF_LIGHT, most_nodes)
        return [band for band in bands if not self.discretisation.layout(wavenumber_of(band.low).real).functions.loops]

    def _interpolate_band(
        self,
        band: interpolation.Band,
        frequency: np.ndarray,
        waves: Waves,
        looks: np.ndarray,
        finish: Callable[[ShortedSolution], Result],
    ) -> Iterator[tuple[np.ndarray, Result]]:
        """Those of the band's frequencies at which interpolation passes its checks."""
        shortcuts = {"interpolation"}

        def solve_node(one: float) -> _Node:
            equations = self.equations(one, waves)
            system, vectors = _system_of(equations), equations.vectors(waves)
            if len(looks):
                vectors = np.hstack([vectors, radar_band.look_vectors(system, looks)])
            solver = cast(DirectSolver, self.plan.solver(system))
            solver.keep_matrix()
            solution = solver.solve_blocks(solver.form.to_blocks(vectors))
            shortcuts.update(solver.work().shortcuts)
            solver.forget_factors()
            return _Node(system.basis, FrequencyTerms.of(system, vectors), solver, solution)

        nodes = list(self.map(solve_node, band.nodes))
        form, snapshots = nodes[0].solver.form, [node.solution for node in nodes]
        at_nodes = FrequencyTerms(*map(np.concatenate, zip(*(node.terms for node in nodes), strict=True)))
        vectors = np.array([form.to_blocks(own) for own in at_nodes.vectors])
        products = [node.solver.times for node in nodes]
        for _ in range(_MOST_ENRICHMENTS):
            reduced = interpolation.reduced_solutions(band, frequency, products, vectors, np.hstack(snapshots))
            if len(worst := interpolation.worst_places(reduced, frequency)) == 0:
                break
            snapshots += [node.solution for node in self.map(solve_node, np.asarray(worst))]

        space, trusted = form.from_blocks(reduced.basis), np.flatnonzero(reduced.trusted)
        own, gaps = vectors.shape[2] - 2 * len(looks), len(self.model.gaps)

        def finish_run(part: slice) -> tuple[np.ndarray, Result]:
            rows = trusted[part]
            weights = band.weights(frequency[rows])
            terms = FrequencyTerms(*(np.tensordot(weights, values, 1) for values in at_nodes))
            solved = np.tensordot(reduced.amounts[rows], space, (1, 1)).swapaxes(1, 2)  # (f, unknowns, columns)
            lit = terms.vectors[..., own:]
            on_gaps = solved[..., :gaps].swapaxes(1, 2) @ lit
            monostatic = MonostaticReactions(pair_products(lit, solved[..., own:]), on_gaps, on_gaps)
            terms = terms._replace(vectors=terms.vectors[..., :own])
            expansion, work = terms.expansion(frequency[rows], nodes[0].basis, gaps), SolverWork(frozenset(shortcuts))
            return rows, finish(ShortedSolution(expansion, solved[..., :own], monostatic, work))

        numbers = at_nodes.current[0].size * vectors.shape[2] + at_nodes.proximity_resistance[0].size
        size = min(len(trusted) // 2, _NUMBERS_AT_ONCE // numbers) + 1
        yield from in_threads(finish_run, chunks(len(trusted), size))


def _system_of(equations: Equations) -> GalerkinSystem:
    return cast(GalerkinSystem, equations.impedance)
