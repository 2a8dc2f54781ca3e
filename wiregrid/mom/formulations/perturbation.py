"""Galerkin's solution at one frequency, and its first-order change when the design changes.

From Z I = V, δI = Z⁻¹ (δV − δZ I), which needs only the factors of Z. An echo Vᵀ I needs no solve at all: Z is
symmetric, so its change is δVᵀ I + Iᵀ (δV − δZ I). An error in I is not magnified in either, however small the change.
"""

from typing import cast

import numpy as np

from wiregrid.mom.assembly.difference import HeldRules, ImpedanceChange
from wiregrid.mom.assembly.system import GalerkinSystem
from wiregrid.mom.formulations.formulation import LOOKS_PER_SOLVE, MonostaticReactions, ShortedSolution, Waves
from wiregrid.mom.formulations.galerkin import FrequencyTerms, Galerkin
from wiregrid.mom.formulations.radar_band import look_vectors
from wiregrid.mom.media.plane_waves import pair_products
from wiregrid.mom.solvers.direct import DirectSolver
from wiregrid.runtime.threads import chunks


class FactoredFrequency:
    """The `solution` at a `frequency` (Hz) for the gaps, the `waves` and the `looks` (n, 3, 3), with its factors.

    The columns of its arrays are the gaps, then the waves, and then two for each look.
    """

    def __init__(
        self, formulation: Galerkin, rules: HeldRules, frequency: float, waves: Waves, looks: np.ndarray
    ) -> None:
        self._system = system = GalerkinSystem(formulation.discretisation, frequency)
        self._rules, self._gaps = rules, len(formulation.model.gaps)
        self._own = own = self._gaps + len(waves.frames)
        self._vectors, self._solver = (
            _vectors(system, waves, looks),
            cast(DirectSolver, formulation.plan.solver(system)),
        )
        batches = [self._vectors[:, own:][:, batch] for batch in chunks(2 * len(looks), 2 * LOOKS_PER_SOLVE)]
        self._amplitudes = np.hstack([self._solver.solve(batch) for batch in (self._vectors[:, :own], *batches)])
        self._echoes = pair_products(self._vectors[:, own:], self._amplitudes[:, own:])
        self._work = self._solver.work()
        self._change: ImpedanceChange | None = None
        self.solution = self._shorted(system, self._vectors, self._amplitudes[:, :own], self._echoes)

    def nearby(self, rules: HeldRules, frequency: float, waves: Waves, looks: np.ndarray) -> ShortedSolution:
        """For the design of the `rules`, which has as many gaps, `waves` and `looks`."""
        self._change = self._change or ImpedanceChange(self._system, self._rules, self._amplitudes)
        system, own = GalerkinSystem(rules.discretisation, frequency, self._system.layout), self._own
        vectors = _vectors(system, waves, looks)
        excitation = vectors - self._vectors
        residual = excitation - self._change.voltages(system, rules)
        amplitudes, echoes = self._amplitudes[:, :own], self._echoes
        if residual[:, :own].any():
            amplitudes = amplitudes + self._solver.solve_again(residual[:, :own])
        if len(looks):
            lit = self._amplitudes[:, own:]
            echoes = echoes + pair_products(excitation[:, own:], lit) + pair_products(lit, residual[:, own:])
        return self._shorted(system, vectors, amplitudes, echoes)

    def _shorted(
        self, system: GalerkinSystem, vectors: np.ndarray, amplitudes: np.ndarray, echoes: np.ndarray
    ) -> ShortedSolution:
        terms = FrequencyTerms.of(system, vectors[:, : self._own])
        expansion = terms.expansion(np.array([system.frequency]), system.basis, self._gaps)
        on_gaps = (amplitudes[:, : self._gaps].T @ vectors[:, self._own :])[None]
        monostatic = MonostaticReactions(echoes[None], on_gaps, on_gaps)
        return ShortedSolution(expansion, amplitudes[None], monostatic, self._work)


def _vectors(system: GalerkinSystem, waves: Waves, looks: np.ndarray) -> np.ndarray:
    """V (unknowns, gaps + waves + 2 × looks)."""
    columns = [system.gap_vectors()]
    if len(waves.frames):
        columns.append(waves.tested(system))
    if len(looks):
        columns.append(look_vectors(system, looks))
    return np.hstack(columns, dtype=complex)
