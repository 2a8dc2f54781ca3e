"""The interface of a solver of Z I = V, and the plainest solver: LU factors of the whole matrix."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from typing import Any, ClassVar, NamedTuple, Protocol

import numpy as np
from scipy.linalg import lu_factor, lu_solve

from wiregrid.elements.options import Options
from wiregrid.mom.assembly.pfft.planning import LatticePlan
from wiregrid.mom.assembly.symmetry_blocks import SymmetryBlocks
from wiregrid.mom.assembly.system import Discretisation
from wiregrid.mom.media.plane_waves import pair_products


class Impedance(Protocol):
    """Z at one frequency. Every kind can be written out, and some have a structure that a solver can use instead."""

    def matrix(self) -> np.ndarray:
        """The whole of Z (unknowns, unknowns), which the caller may overwrite."""


class GeneralMatrix(NamedTuple):
    """A Z with no structure. It is filled when `matrix` is called."""

    matrix: Callable[[], np.ndarray]


class TestingBasis(Protocol):
    def wave_vectors(self, frames: np.ndarray) -> np.ndarray:
        """V (unknowns, 2, n) for θ- and φ-polarised waves of 1 V/m from the directions `frames` (n, 3, 3)."""


# V (unknowns, waves) of some plane waves, for any testing functions.
IncidentField = Callable[[TestingBasis], np.ndarray]


class Workload(NamedTuple):
    """What a solver is planned for: `columns` right-hand sides at each `frequency` (Hz)."""

    discretisation: Discretisation
    frequency: np.ndarray
    options: Options
    columns: int


class SolverWork(NamedTuple):
    """The `shortcuts` that were of use, and the relative `residuals` (iterations,) of each iterative solve."""

    shortcuts: frozenset[str] = frozenset()
    residuals: Sequence[np.ndarray] = ()


class SolverPlan(NamedTuple):
    """A solver, made ready for a whole sweep. `solver`(Z) starts it at one frequency."""

    name: str
    solver: Callable[[Any], "Solver"]
    # Bytes at its peak, beyond those that the formulation counts.
    memory: int = 0
    # A frequency, on one core. Only the solvers among which "auto" chooses need it.
    seconds: float = 0.0
    # Bytes of Z, if the solver is a `DirectSolver`. Interpolation over frequency needs one.
    matrix_bytes: int = 0
    # The blocks that are filled in place of the whole matrix.
    blocks: SymmetryBlocks | None = None
    # The lattice of the fast solver.
    lattice: LatticePlan | None = None


class Solver(ABC):
    """It is made from the `Impedance` of one frequency, and then takes right-hand sides in any number of batches."""

    # The value of the option `solver`.
    name: ClassVar[str]

    @classmethod
    def plan(cls, workload: Workload) -> SolverPlan:
        """Work out what all frequencies share and what they will cost, or raise a ModelError if it cannot be used."""
        return SolverPlan(cls.name, cls)

    @abstractmethod
    def solve(self, vectors: np.ndarray) -> np.ndarray:
        """Z⁻¹ V (unknowns, columns), for `vectors` V of that shape."""

    def reactions(self, vectors: np.ndarray) -> np.ndarray:
        """Vᵀ Z⁻¹ V (pairs, 2, 2) for each pair of columns, which some solvers find more cheaply than the solutions."""
        return pair_products(vectors, self.solve(vectors))

    def solve_lit(self, vectors: np.ndarray, incident: IncidentField) -> np.ndarray:
        """`solve` for gaps and then the `incident` waves, whose field some solvers also test inside closed bodies."""
        return self.solve(vectors)

    def reactions_lit(self, vectors: np.ndarray, incident: IncidentField) -> np.ndarray:
        """`reactions` for the `incident` waves."""
        return self.reactions(vectors)

    def work(self) -> SolverWork:
        """What it has done so far."""
        return SolverWork()


class LUSolver(Solver):
    name = "dense"

    def __init__(self, impedance: Impedance) -> None:
        self._factors = lu_factor(impedance.matrix(), overwrite_a=True)

    def solve(self, vectors: np.ndarray) -> np.ndarray:
        return lu_solve(self._factors, vectors)


def vector_bytes(workload: Workload) -> int:
    """A batch of right-hand sides, of at most about 200, is held in six forms at once."""
    return 96 * workload.discretisation.mesh.unknowns * min(workload.columns, 200)
