"""What a reduced basis needs of the direct and the fast solver: some currents, and products with Z."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import replace
from typing import ClassVar, NamedTuple, cast

import numpy as np

from wiregrid.mom.assembly.pfft.inner_surface import InnerSurface
from wiregrid.mom.assembly.pfft.planning import LatticePlan
from wiregrid.mom.assembly.pfft.product import LatticeProduct
from wiregrid.mom.assembly.system import GalerkinSystem
from wiregrid.mom.solvers.direct import DirectSolver
from wiregrid.mom.solvers.fast import FastSolver, inner_surface_for
from wiregrid.mom.solvers.reduced_basis import principal_parts, unit_columns
from wiregrid.mom.solvers.solver import IncidentField, SolverPlan

# A solve may leave out this part of the residual that is trusted, and this part of any further vector: judgements.
_OF_RESIDUAL, _OF_FURTHER = 0.1, 1e-3
# A judgement: mixtures of iterated currents have a residual of up to this many times the iteration's.
_OVER_RESIDUAL = 5


class Sample(NamedTuple):
    """The `system` at one frequency, with its `vectors` V (unknowns, columns) for gaps and then `incident` waves."""

    system: GalerkinSystem
    vectors: np.ndarray
    incident: IncidentField


class BandSolver(ABC):
    """The solver of a `plan` across a band, at whose top is this `system`. Currents are in the blocks of `form`."""

    # Whether it solves for vectors that are no wave's, at next to no cost.
    takes_any_vectors: ClassVar[bool] = False
    # The smallest residual that its currents can be held to, and the part of one that may be left out of a basis.
    least_residual, negligible = 0.0, 1e-6

    def __init__(self, plan: SolverPlan, system: GalerkinSystem) -> None:
        self._plan, self.form = plan, plan.blocks or system.layout.whole
        self.shortcuts: set[str] = set()

    @abstractmethod
    def currents(
        self, sample: Sample, further: np.ndarray | None, tolerance: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """Currents (order, n), and their mixtures (n, columns) that solve for V well within `tolerance` (columns,).

        If it `takes_any_vectors`, they also span the solutions for any `further` unit vectors (unknowns, any).
        """

    @abstractmethod
    def terms(self, sample: Sample, currents: np.ndarray) -> tuple[Sequence[np.ndarray], Sequence[np.ndarray]]:
        """The terms of Z times the `currents`, and of V. A current's transpose times any of them is a reaction."""


class DirectBandSolver(BandSolver):
    takes_any_vectors = True

    def currents(
        self, sample: Sample, further: np.ndarray | None, tolerance: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        weighted = [unit_columns(sample.vectors) / (_OF_RESIDUAL * tolerance)]
        if further is not None:
            weighted.append(further / _OF_FURTHER)
        sides = unit_columns(principal_parts(np.hstack(weighted), 1))
        solver = cast(DirectSolver, self._plan.solver(sample.system))
        currents = solver.rough_solve(self.form.to_blocks(sides))
        self.shortcuts |= solver.work().shortcuts
        return currents, sides.conj().T @ sample.vectors

    def terms(self, sample: Sample, currents: np.ndarray) -> tuple[Sequence[np.ndarray], Sequence[np.ndarray]]:
        applied = cast(DirectSolver, self._plan.solver(sample.system)).rough_times(currents)
        return [self.form.paired(applied)], [self.form.paired(self.form.to_blocks(sample.vectors))]


class FastBandSolver(BandSolver):
    """Any inner surface keeps its place and weights throughout the band, so that the equation varies smoothly."""

    def __init__(self, plan: SolverPlan, system: GalerkinSystem, lattice: LatticePlan) -> None:
        super().__init__(plan, system)
        self._lattice, self._inner = lattice, inner_surface_for(system, lattice)
        self.least_residual, self.negligible = _OVER_RESIDUAL * lattice.residual, max(lattice.residual / 10, 1e-6)

    def _inner_at(self, system: GalerkinSystem, lattice: LatticePlan) -> InnerSurface | None:
        return self._inner and replace(self._inner, system=system)

    def currents(
        self, sample: Sample, further: np.ndarray | None, tolerance: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        solver = FastSolver(sample.system, self._lattice, self._inner_at)
        return solver.solve_lit(sample.vectors, sample.incident), np.eye(len(tolerance))

    def terms(self, sample: Sample, currents: np.ndarray) -> tuple[Sequence[np.ndarray], Sequence[np.ndarray]]:
        inner = self._inner_at(sample.system, self._lattice)
        times, vectors = LatticeProduct(sample.system, self._lattice, inner), [sample.vectors]
        if inner:
            inside = sample.incident(inner)
            # A gap has no field inside a sealed body.
            vectors.append(np.pad(inside, ((0, 0), (sample.vectors.shape[1] - inside.shape[1], 0))))
        return list(np.stack([times(current) for current in currents.T.copy()], axis=2)), vectors


def band_solver(plan: SolverPlan, system: GalerkinSystem) -> BandSolver:
    return FastBandSolver(plan, system, plan.lattice) if plan.lattice else DirectBandSolver(plan, system)
