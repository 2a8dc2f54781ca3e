"""Many look angles across a band of frequencies, from a few solves. `solvers/reduced_basis.py` has the algebra."""

import functools
from collections.abc import Iterator
from typing import cast

import numpy as np

from wiregrid.core.constants import SPEED_OF_LIGHT
from wiregrid.mesh.mesh import MIRROR
from wiregrid.mom.assembly.system import GalerkinSystem
from wiregrid.mom.formulations.formulation import Formulation, MeshedModel, MonostaticReactions, ShortedSolution, Waves
from wiregrid.mom.media.plane_waves import wavenumber_of
from wiregrid.mom.solvers import interpolation
from wiregrid.mom.solvers.band_solvers import Sample, band_solver
from wiregrid.mom.solvers.reduced_basis import (
    Projection,
    ReducedBasis,
    ReducedSolution,
    ReducedSystem,
    column_sizes,
    principal_parts,
    unit_columns,
)
from wiregrid.mom.solvers.solver import SolverWork, TestingBasis
from wiregrid.runtime import progress
from wiregrid.runtime.memory import available_memory
from wiregrid.runtime.threads import in_threads

# The residuals that are trusted. Of a look only the echo is wanted, whose error is about the square of the residual.
_LOOK_RESIDUAL, _OWN_RESIDUAL = 2e-3, 1e-4
_REACTION_ERROR = 5e-5
# Judgements: the most nodes a band, and the fewest frequencies a node.
_MOST_NODES, _LEAST_PER_NODE = 32, 2
# The Chebyshev term at which to stop. A gap's conductance may be a small part of its admittance, and needs more terms.
_SMOOTHNESS, _SMOOTHNESS_WITH_GAPS = 1e-5, 1e-7
# The basis is tried once it has held a new solution to this part of the trusted residual. It is a judgement: a solve
# too many costs far less than projecting again.
_LACKING = 0.7
# Judgements: the part of the band's waves that a solve may leave out, and the solves for which there must be room.
_WAVE_TOLERANCE, _EXPECTED_SOLVES = 1e-3, 5
# Judgements: the times that the basis is projected, and the solves that are added to it in between.
_MOST_ROUNDS, _SOLVES_A_ROUND = 3, 3
# Past a rank of about this part of a block's order, multiplying the basis costs as much as factoring. A small body's
# time goes in the fill instead, so this many more are allowed.
_RANK_PER_ORDER, _FREE_RANK = 0.2, 300


def interpolate(
    formulation: Formulation, frequency: np.ndarray, waves: Waves, looks: np.ndarray
) -> Iterator[tuple[int, ShortedSolution]]:
    """The index and the solution of each `frequency` (Hz) that needs no solve of its own. Z must be Galerkin's."""
    model = formulation.model
    if not model.options.interpolation or len(frequency) == 1:
        return
    delay = _middle_and_reach(model)[1] / SPEED_OF_LIGHT
    for band in interpolation.bands(
        frequency, delay, _MOST_NODES, _SMOOTHNESS_WITH_GAPS if model.gaps else _SMOOTHNESS
    ):
        has_tiny_loops = formulation.discretisation.layout(wavenumber_of(band.low).real).functions.loops
        if len(band.members) >= _LEAST_PER_NODE * len(band.nodes) and not has_tiny_loops:
            for index, solution in _RadarBand(formulation, band, waves, looks).solutions(frequency[band.members]):
                yield band.members[index], solution


def look_vectors(system: TestingBasis, looks: np.ndarray) -> np.ndarray:
    """V (unknowns, looks × 2 polarisations)."""
    return system.wave_vectors(looks).swapaxes(1, 2).reshape(-1, 2 * len(looks))


def _middle_and_reach(model: MeshedModel) -> tuple[np.ndarray, float]:
    """The middle (3,) of the body with any image, and the farthest that it reaches from there, in metres."""
    nodes = model.mesh.nodes
    points = np.vstack([nodes, nodes * MIRROR]) if model.ground else nodes
    middle = (points.min(axis=0) + points.max(axis=0)) / 2
    return middle, float(np.linalg.norm(points - middle, axis=1).max())


class _RadarBand:
    """The model's gaps, its own `waves` and the `looks` (n, 3, 3), which are the columns of V, in one `band`."""

    def __init__(self, formulation: Formulation, band: interpolation.Band, waves: Waves, looks: np.ndarray) -> None:
        self._formulation, self._band, self._waves, self._looks = formulation, band, waves, looks
        self._gaps, system = len(formulation.model.gaps), formulation.equations(band.high, waves)
        self._solver = band_solver(formulation.plan, cast(GalerkinSystem, system.impedance))
        self._order = len(self._solver.form.to_blocks(system.gap_vectors + 0j))
        # A wave from the first look angle is there to give a run some currents, and is as accurate as the looks.
        is_own = np.r_[[True] * self._gaps, (waves.frames != looks[0]).any(axis=(1, 2)), [False] * 2 * len(looks)]
        self._tolerance = np.maximum(np.where(is_own, _OWN_RESIDUAL, _LOOK_RESIDUAL), self._solver.least_residual)
        self._spare_memory = available_memory() - formulation.plan.memory

    def solutions(self, frequency: np.ndarray) -> Iterator[tuple[int, ShortedSolution]]:
        """The index and the solution of each `frequency` that passes the checks. There may be none."""
        if (basis := self._first_basis()) is None:
            return
        waiting = np.arange(len(frequency))
        for rounds_left in reversed(range(_MOST_ROUNDS)):
            solve = functools.partial(self._projected(basis).solve, gaps=self._gaps, looks=len(self._looks))
            found = list(in_threads(solve, frequency[waiting].tolist()))
            excess = np.array([np.max(each.residual / self._tolerance) for each in found])
            is_smooth = np.array([self._is_smooth(each) for each in found])
            is_trusted = is_smooth & (excess <= 1)
            for index in np.flatnonzero(is_trusted):
                yield int(waiting[index]), self._solution(frequency[waiting[index]], basis, found[index])
            # A further round costs a fill at each node, so a few frequencies are better solved alone.
            excess[~is_smooth] = 0
            if not rounds_left or np.sum(excess > 1) <= len(self._band.nodes) or not self._has_room(basis.rank):
                return
            for one in interpolation.highest_peaks(excess, frequency[waiting])[:_SOLVES_A_ROUND]:
                self._add_solve(basis, one)
            waiting = waiting[~is_trusted]

    def _is_smooth(self, found: ReducedSolution) -> bool:
        """Whether the nodes were enough to interpolate Z and V."""
        largest = max(_REACTION_ERROR, self._solver.least_residual)
        return found.reaction_error <= largest and bool(np.all(found.current_change <= self._tolerance))

    def _has_room(self, rank: int) -> bool:
        """Whether a basis of this `rank` would save time, and fit in memory."""
        rank, block_order = min(rank, self._order), self._order // self._solver.form.blocks
        numbers = (rank + len(self._tolerance)) * (5 * self._order + 4 * len(self._band.nodes) * rank)
        return rank <= _RANK_PER_ORDER * block_order + _FREE_RANK and 16 * numbers <= self._spare_memory

    def _sample(self, frequency: float) -> Sample:
        equations = self._formulation.equations(frequency, self._waves)
        system = cast(GalerkinSystem, equations.impedance)

        def incident(tests: TestingBasis) -> np.ndarray:
            own = [self._waves.tested(tests)] if len(self._waves.frames) else []
            return np.hstack([*own, look_vectors(tests, self._looks)])

        return Sample(system, np.hstack([equations.gap_vectors, incident(system)]), incident)

    def _first_basis(self) -> ReducedBasis | None:
        """From solves at more and more of the nodes, until one adds little; or None if it would cost too much."""
        nodes = self._band.nodes
        # With so many columns they take most of the time, and no less in the basis.
        if len(self._tolerance) > self._order + _FREE_RANK or not self._has_room(0):
            return None
        rank = principal_parts(unit_columns(self._sample(nodes[-1]).vectors), _WAVE_TOLERANCE).shape[1]
        if not self._has_room(rank * len(nodes) * 2 // 3):
            return None
        basis = ReducedBasis(self._order)
        with progress.task("Solving across the band") as advance:
            for one in interpolation.leja_order(nodes):
                if self._add_solve(basis, one) <= _LACKING:
                    break
                if not self._has_room(basis.rank):
                    return None
                advance(1)
        return basis if basis.rank else None

    @functools.cached_property
    def _band_waves(self) -> np.ndarray | None:
        """Real unit vectors (unknowns, n) that span V at all of the nodes, and so the waves that leave as well.

        Solving for them at one frequency gives much of the currents at its neighbours too, which halves the number of
        solves. There are none if the solver would pay for each, or if the basis would grow too large.
        """
        if not self._solver.takes_any_vectors:
            return None
        kept: list[np.ndarray] = []
        for one in self._band.nodes:
            own = principal_parts(unit_columns(self._sample(one).vectors), _WAVE_TOLERANCE)
            kept = [principal_parts(np.hstack([*kept, own.real, own.imag]), _WAVE_TOLERANCE)]
            size = np.linalg.norm(kept[0], axis=0)
            is_strong = size > _WAVE_TOLERANCE * size.max(initial=0)
            if not self._has_room(_EXPECTED_SOLVES * int(is_strong.sum())):
                return None
        return unit_columns(kept[0][:, is_strong])

    def _add_solve(self, basis: ReducedBasis, frequency: float) -> float:
        """Extend the basis, and give how much it lacked of this solution, over the trusted residual."""
        currents, mixtures = self._solver.currents(self._sample(frequency), self._band_waves, self._tolerance)
        outside = basis.outside(currents)
        lacking = np.linalg.norm(outside @ mixtures, axis=0) / column_sizes(currents @ mixtures)
        basis.extend(outside / column_sizes(currents), self._solver.negligible)
        return float(np.max(lacking / self._tolerance))

    def _projected(self, basis: ReducedBasis) -> ReducedSystem:
        projections = []
        with progress.task("Projecting the matrix", len(self._band.nodes)) as advance:
            for one in self._band.nodes:
                terms = self._solver.terms(self._sample(one), basis.vectors)
                matrix, vectors = (np.array([basis.tested(term) for term in side]) for side in terms)
                projections.append(Projection(matrix, vectors, column_sizes(terms[1][0])))
                advance(1)
        middle, reach = _middle_and_reach(self._formulation.model)
        directions = np.vstack([np.zeros((self._gaps, 3)), self._waves.frames[:, 0], self._looks[:, 0].repeat(2, 0)])
        return ReducedSystem(self._band, projections, reach / SPEED_OF_LIGHT, directions @ middle / SPEED_OF_LIGHT)

    def _solution(self, frequency: float, basis: ReducedBasis, found: ReducedSolution) -> ShortedSolution:
        equations = self._formulation.equations(frequency, self._waves)
        return ShortedSolution(
            self._formulation.expansion(equations, self._waves, equations.vectors(self._waves)),
            self._solver.form.from_blocks(basis.vectors @ found.amounts)[None],
            MonostaticReactions(found.looks[None], found.on_gaps[None], found.on_gaps[None]),
            SolverWork(frozenset({"interpolation", *self._solver.shortcuts})),
        )
