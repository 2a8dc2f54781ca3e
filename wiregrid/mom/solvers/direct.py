"""The direct solver of Galerkin's matrix, whole or in the blocks that the mesh's symmetry gives."""

import functools
from collections.abc import Callable

import numpy as np
from scipy.linalg import lu_factor, lu_solve

from wiregrid.elements.options import Options
from wiregrid.mesh.symmetry import commuting_symmetries
from wiregrid.mom.assembly.block_triangle import BlockTriangle
from wiregrid.mom.assembly.symmetry_blocks import SymmetryBlocks, best_symmetry_blocks
from wiregrid.mom.assembly.system import GalerkinSystem
from wiregrid.mom.media.plane_waves import wavenumber_of
from wiregrid.mom.solvers.compression import CompressedSolver
from wiregrid.mom.solvers.factors import MixedFactors, PivotedFactors, TooIllConditioned
from wiregrid.mom.solvers.solver import Solver, SolverPlan, SolverWork, Workload, vector_bytes
from wiregrid.runtime import progress
from wiregrid.runtime.threads import blas_threads, in_threads, thread_count

# Orders, chosen by timing. Below the first, refinement costs more than single precision saves.
_LEAST_FOR_SINGLE = 450
_LEAST_FOR_BLAS_THREADS = 1000
# Unknowns between which the search for symmetry can repay its cost: a judgement.
_LEAST_FOR_SYMMETRY, _MOST_FOR_SYMMETRY = 200, 400_000
# A block whose share of a right-hand side is below this is excited only by round-off.
_ROUND_OFF = 1e-12
# The same as the error that refinement leaves.
_COMPRESSION_TOLERANCE = 1e-9
# Seconds on one core, and bytes of near pairs, as measured.
_PER_MULTIPLY_ADD, _PER_ENTRY = 9e-11, 3e-8
NEAR_BYTES_PER_SEGMENT = 9000

Solve = Callable[[np.ndarray], np.ndarray]


class DirectSolver(Solver):
    """It fills the matrix, and factors each block when that is first excited.

    `form` takes vectors to the blocks and back. There they are (blocks × block order, columns).
    """

    name = "dense"

    @classmethod
    def plan(cls, workload: Workload) -> SolverPlan:
        return plan_blocks(workload, None)

    def __init__(self, system: GalerkinSystem, options: Options, blocks: SymmetryBlocks | None = None) -> None:
        # A tiny body's magnetic response comes from a part of V that is far below the rest, so it allows no short cut.
        is_plain = system.has_tiny_loops
        self.form = blocks if blocks and not is_plain else system.layout.whole
        self._blocks = system.fill(self.form)
        order = self._blocks[0].order
        self._tries_single = options.mixed_precision and not is_plain and order >= _LEAST_FOR_SINGLE
        self._solvers: dict[BlockTriangle, Solve] = {}
        self._in_single_precision = set[BlockTriangle]()
        compresses = options.compression and not is_plain
        self._compressed = [CompressedSolver(order, _COMPRESSION_TOLERANCE) for _ in self._blocks if compresses]

    def solve(self, vectors: np.ndarray) -> np.ndarray:
        return self.form.from_blocks(self.solve_blocks(self.form.to_blocks(vectors)))

    def reactions(self, vectors: np.ndarray) -> np.ndarray:
        tested = self.form.to_blocks(vectors)
        return self.form.reactions(tested, self.solve_blocks(tested))

    def work(self) -> SolverWork:
        used = {
            "symmetry": len(self._blocks) > 1,
            "mixed_precision": bool(self._in_single_precision),
            "compression": any(solver.columns_saved > 0 for solver in self._compressed),
        }
        return SolverWork(frozenset(name for name in used if used[name]))

    def solve_blocks(self, vectors: np.ndarray) -> np.ndarray:
        parts = vectors.reshape(len(self._blocks), self._blocks[0].order, vectors.shape[1])
        size = np.linalg.norm(parts, axis=1)
        excited = size > _ROUND_OFF * size.max(axis=0)
        solution = np.zeros(parts.shape, complex)

        def solve_block(index: int) -> None:
            solve, own = functools.partial(self._solve, self._blocks[index]), parts[index][:, excited[index]]
            solved = self._compressed[index].solve(solve, own) if self._compressed else solve(own)
            solution[index][:, excited[index]] = solved

        needed = np.flatnonzero(excited.any(axis=1)).tolist()
        list(in_threads(solve_block, needed))
        return solution.reshape(vectors.shape)

    def times(self, vectors: np.ndarray) -> np.ndarray:
        parts = np.split(vectors, len(self._blocks))
        return np.vstack([block.times(part) for block, part in zip(self._blocks, parts, strict=True)])

    def forget_factors(self) -> None:
        self._solvers.clear()

    def _solve(self, block: BlockTriangle, vectors: np.ndarray) -> np.ndarray:
        if block not in self._solvers and self._tries_single and block.partner is None:
            self._solvers[block] = MixedFactors(block).solve
            self._in_single_precision.add(block)
        if block in self._solvers:
            try:
                return self._solvers[block](vectors)
            except TooIllConditioned:
                self._in_single_precision.discard(block)
                del self._solvers[block]
        threads = thread_count() if block.order >= _LEAST_FOR_BLAS_THREADS else 1
        with progress.task("Factoring the matrix"), blas_threads(threads):
            if block.partner is None:
                self._solvers[block] = PivotedFactors(block.square(whole=False)).solve
            else:
                factors = lu_factor(block.square().T, overwrite_a=True, check_finite=False)
                # SciPy's wrapper changes the pivots while it runs, so the two blocks may not share them.
                self._solvers[block] = functools.partial(lu_solve, (factors[0], factors[1].copy()), trans=1)
                self._solvers[block.partner] = functools.partial(lu_solve, factors, trans=0)
        return self._solvers[block](vectors)


class SymmetricSolver(DirectSolver):
    """The direct solver, which must find a symmetry."""

    name = "symmetric"

    @classmethod
    def plan(cls, workload: Workload) -> SolverPlan:
        if blocks := symmetry_blocks(workload, insist=True):
            return plan_blocks(workload, blocks)
        cause = "solver=symmetric found no mirror plane or axis of rotation that it can use"
        raise workload.options._error(cause, "solver", code="unsupported")


def symmetry_blocks(workload: Workload, insist: bool) -> SymmetryBlocks | None:
    """The quickest blocks, if there are any. Unless it is to `insist`, they must be quicker than the whole matrix."""
    discretisation, frequency = workload.discretisation, workload.frequency
    mesh, pieces = discretisation.mesh, discretisation.family.pieces
    if not (insist or _LEAST_FOR_SYMMETRY <= mesh.unknowns <= _MOST_FOR_SYMMETRY):
        return None
    functions = discretisation.layout(wavenumber_of(frequency.max()).real).functions
    if functions.loops:
        return None
    loss = [discretisation.loss.per_metre(one) for one in {frequency.max(), frequency.min(), frequency.mean()}]
    likeness = np.column_stack([discretisation.segments.radius[::pieces], discretisation.elastance[::pieces], *loss])
    candidates = commuting_symmetries(mesh, likeness, upright=discretisation.ground is not None)
    return best_symmetry_blocks(mesh, functions.weights, pieces, candidates if insist else [[], *candidates])


def plan_blocks(workload: Workload, blocks: SymmetryBlocks | None, magnetic_unknowns: int = 0) -> SolverPlan:
    """The time and memory of a direct solve in these `blocks`, or of the whole matrix."""
    discretisation, _, options, columns = workload
    count, order = (
        (blocks.blocks, blocks.block_order) if blocks else (1, discretisation.mesh.unknowns + magnetic_unknowns)
    )
    is_complex = bool(blocks and blocks.has_complex_blocks)
    is_single = options.mixed_precision and not is_complex
    work = order**3 / 6 * (1 if is_single else 3) + 5 * order**2 * min(columns, order / 3)
    matrix = 8 * count * order * (order + 256)
    factors = matrix // 2 if is_single else matrix * (1 if is_complex else 2)
    near = NEAR_BYTES_PER_SEGMENT * len(discretisation.segments.length) // count
    near += int(discretisation.sheets.expected_bytes()) if discretisation.sheets else 0
    kind = SymmetricSolver if blocks else DirectSolver
    return SolverPlan(
        kind.name,
        functools.partial(kind, options=options, blocks=blocks),
        memory=matrix + factors + near + vector_bytes(workload),
        seconds=count * (_PER_MULTIPLY_ADD * work + _PER_ENTRY * order**2 / 2),
        matrix_bytes=matrix,
        blocks=blocks,
    )
