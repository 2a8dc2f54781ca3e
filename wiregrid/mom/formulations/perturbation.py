"""Galerkin's solutions with their factors kept, and their first-order change when the design changes.

From Z I = V, δI = Z⁻¹ (δV − δZ I), which needs only the factors of Z. An echo Vᵀ I needs no solve at all: Z is
symmetric, so its change is δVᵀ I + Iᵀ (δV − δZ I). An error in I is not magnified in either, however small the change.
δZ and δV are smooth in the frequency, even where I is not, so across a band they are interpolated from a few nodes.
"""

import functools
from collections.abc import Sequence
from typing import NamedTuple, cast

import numpy as np

from wiregrid.mom.assembly.difference import HeldRules, ImpedanceChange
from wiregrid.mom.assembly.system import GalerkinSystem
from wiregrid.mom.formulations.formulation import LOOKS_PER_SOLVE, MonostaticReactions, ShortedSolution, Waves
from wiregrid.mom.formulations.galerkin import FrequencyTerms, Galerkin
from wiregrid.mom.formulations.radar_band import look_vectors
from wiregrid.mom.media.plane_waves import pair_products
from wiregrid.mom.solvers.direct import DirectSolver
from wiregrid.mom.solvers.solver import SolverWork
from wiregrid.runtime import progress
from wiregrid.runtime.threads import chunks

# The relative error with which the nodes of a band must give the wires' impedance. A resonant load may not allow it.
_SMOOTH = 1e-5

# The indices of some of the frequencies, and the solution at them.
Run = tuple[np.ndarray, ShortedSolution]


class _Factored(NamedTuple):
    """One frequency. The columns of its `amplitudes` are the gaps, then the waves, and then two for each look."""

    system: GalerkinSystem
    terms: FrequencyTerms
    solver: DirectSolver
    amplitudes: np.ndarray


class FactoredSweep:
    """The solutions at all of a `formulation`'s frequencies, for its gaps, the `waves` and the `looks` (n, 3, 3)."""

    def __init__(self, formulation: Galerkin, waves: Waves, looks: np.ndarray) -> None:
        self._formulation, self._waves, self._looks = formulation, waves, looks
        self._frequency, self._gaps = formulation.model.frequency, len(formulation.model.gaps)
        self._own = self._gaps + len(waves.frames)
        self._rules = HeldRules(formulation.discretisation, formulation.discretisation)
        self._factored: list[_Factored] = []
        with formulation.sweeping(), progress.task("Frequencies", len(self._frequency)) as advance:
            for factored in formulation.map(self._factor, self._frequency):
                self._factored.append(factored)
                advance(1)
        self._separate = self._by_layout(np.arange(len(self._frequency)))

    def solutions(self) -> list[Run]:
        return [(group.members, group.solution()) for group in self._separate]

    def nearby(self, formulation: Galerkin, waves: Waves, looks: np.ndarray) -> list[Run]:
        """For a slightly different design, with the same topology and as many frequencies and columns."""
        rules, frequency = (
            HeldRules(formulation.discretisation, self._rules.discretisation),
            formulation.model.frequency,
        )
        groups = self._in_bands if np.array_equal(frequency, self._frequency) else self._separate
        return [(group.members, group.nearby(rules, frequency[group.members], waves, looks)) for group in groups]

    def _factor(self, frequency: float) -> _Factored:
        system, own = GalerkinSystem(self._formulation.discretisation, frequency), self._own
        terms, solver = _terms(system, self._waves, self._looks), self._formulation.plan.solver(system)
        vectors = terms.vectors[0]
        lit = [vectors[:, own:][:, batch] for batch in chunks(2 * len(self._looks), 2 * LOOKS_PER_SOLVE)]
        amplitudes = np.hstack([solver.solve(batch) for batch in (vectors[:, :own], *lit)])
        return _Factored(system, terms, cast(DirectSolver, solver), amplitudes)

    def _group(self, members: np.ndarray) -> "_Group":
        return _Group(members, [self._factored[index] for index in members], self._rules, self._gaps, self._own)

    def _by_layout(self, members: np.ndarray) -> list["_Group"]:
        """A loop may be tiny at only some frequencies, which then have other basis functions."""
        layouts = np.array([id(self._factored[index].system.layout.whole) for index in members])
        return [self._group(members[layouts == layout]) for layout in dict.fromkeys(layouts.tolist())]

    @functools.cached_property
    def _in_bands(self) -> list["_Group"]:
        groups, is_left = [], np.ones(len(self._frequency), bool)
        for band in self._formulation.bands(self._frequency, len(self._waves.frames) + 2 * len(self._looks)):
            layout = self._factored[band.members[0]].system.layout
            nodes = [GalerkinSystem(self._rules.discretisation, one, layout) for one in band.nodes]
            weights = band.weights(self._frequency[band.members])
            exact = np.array([self._factored[index].system.per_metre for index in band.members])
            if np.allclose(weights @ [node.per_metre for node in nodes], exact, rtol=_SMOOTH, atol=0):
                groups.append(self._group(band.members))
                groups[-1].interpolate(nodes, _joined([_terms(n, self._waves, self._looks) for n in nodes]), weights)
                is_left[band.members] = False
        return groups + self._by_layout(np.flatnonzero(is_left)) if groups else self._separate


class _Group:
    """The frequencies with the indices `members`, which have the same basis functions.

    Changes are found at nodes, which are those frequencies themselves unless it is told to `interpolate`.
    """

    def __init__(self, members: np.ndarray, factored: list[_Factored], rules: HeldRules, gaps: int, own: int) -> None:
        self.members, self._rules, self._gaps, self._own = members, rules, gaps, own
        self._solvers, self._nodes = [each.solver for each in factored], [each.system for each in factored]
        self._frequency = np.array([system.frequency for system in self._nodes])
        self._terms = self._at_nodes = _joined([each.terms for each in factored])
        self._amplitudes = np.array([each.amplitudes for each in factored])  # (f, unknowns, columns)
        self._echoes = pair_products(self._terms.vectors[..., own:], self._amplitudes[..., own:])
        self._work = SolverWork(frozenset().union(*(solver.work().shortcuts for solver in self._solvers)))
        self._weights: np.ndarray | None = None
        self._changes: list[ImpedanceChange] = []

    def interpolate(self, nodes: list[GalerkinSystem], terms: FrequencyTerms, weights: np.ndarray) -> None:
        """From other `nodes`, which have these `terms`, by the `weights` (f, nodes)."""
        self._nodes, self._at_nodes, self._weights = nodes, terms, weights

    def solution(self) -> ShortedSolution:
        amplitudes = self._amplitudes[..., : self._own]
        return self._shorted(self._frequency, self._nodes[0], self._terms, amplitudes, self._echoes)

    def nearby(self, rules: HeldRules, frequency: np.ndarray, waves: Waves, looks: np.ndarray) -> ShortedSolution:
        own, discretisation = self._own, rules.discretisation
        at = frequency if self._weights is None else [node.frequency for node in self._nodes]
        systems = [GalerkinSystem(discretisation, one, self._nodes[0].layout) for one in at]
        terms = _joined([_terms(system, waves, looks) for system in systems])
        if self._weights is not None:
            terms = self._interpolated(terms, np.array([discretisation.proximity_resistance(f) for f in frequency]))
        excitation = terms.vectors - self._terms.vectors
        residual = excitation - self._voltages(systems, rules)
        amplitudes, echoes = self._amplitudes[..., :own].copy(), self._echoes
        for solver, driven, vectors in zip(self._solvers, amplitudes, residual[..., :own], strict=True):
            if vectors.any():
                driven += solver.solve_again(vectors)
        if len(looks):
            lit = self._amplitudes[..., own:]
            echoes = echoes + pair_products(excitation[..., own:], lit) + pair_products(lit, residual[..., own:])
        return self._shorted(frequency, systems[0], terms, amplitudes, echoes)

    def _interpolated(self, at_nodes: FrequencyTerms, proximity: np.ndarray) -> FrequencyTerms:
        """Only the change is interpolated. The `proximity` resistance may have other entries, so it is given whole."""
        changed = {
            name: getattr(self._terms, name)
            + np.tensordot(cast(np.ndarray, self._weights), values - getattr(self._at_nodes, name), 1)
            for name, values in at_nodes._asdict().items()
            if name != "proximity_resistance"
        }
        return FrequencyTerms(**changed, proximity_resistance=proximity)

    def _voltages(self, systems: list[GalerkinSystem], rules: HeldRules) -> np.ndarray:
        """δZ I (f, unknowns, columns), where the `systems` are the other design's at the nodes."""
        count, unknowns, _ = self._amplitudes.shape
        if not self._changes:
            # A node of an interpolation acts on the currents of every frequency.
            acted_on = self._amplitudes if self._weights is None else [np.hstack([*self._amplitudes])] * len(systems)
            self._changes = [ImpedanceChange(n, self._rules, own) for n, own in zip(self._nodes, acted_on, strict=True)]
        voltages = [change.voltages(system, rules) for change, system in zip(self._changes, systems, strict=True)]
        if self._weights is None:
            return np.array(voltages)
        return np.einsum("fn,nufc->fuc", self._weights, np.reshape(voltages, (len(systems), unknowns, count, -1)))

    def _shorted(
        self,
        frequency: np.ndarray,
        system: GalerkinSystem,
        terms: FrequencyTerms,
        amplitudes: np.ndarray,
        echoes: np.ndarray,
    ) -> ShortedSolution:
        on_gaps = amplitudes[..., : self._gaps].mT @ terms.vectors[..., self._own :]
        expansion = terms._replace(vectors=terms.vectors[..., : self._own]).expansion(
            frequency, system.basis, self._gaps
        )
        return ShortedSolution(expansion, amplitudes, MonostaticReactions(echoes, on_gaps, on_gaps), self._work)


def _terms(system: GalerkinSystem, waves: Waves, looks: np.ndarray) -> FrequencyTerms:
    """With V (1, unknowns, gaps + waves + 2 × looks)."""
    columns = [system.gap_vectors()]
    if len(waves.frames):
        columns.append(waves.tested(system))
    if len(looks):
        columns.append(look_vectors(system, looks))
    return FrequencyTerms.of(system, np.hstack(columns, dtype=complex))


def _joined(terms: Sequence[FrequencyTerms]) -> FrequencyTerms:
    return terms[0] if len(terms) == 1 else FrequencyTerms(*map(np.concatenate, zip(*terms, strict=True)))
