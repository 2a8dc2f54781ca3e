"""The direct solver of Galerkin's matrix, whole or in the blocks that the mesh's symmetry gives."""

import contextlib
import functools
from collections.abc import Callable
from enum import Enum, auto
from typing import cast

import numpy as np
from scipy.linalg import lu_factor, lu_solve

from wiregrid.core.errors import ModelError
from wiregrid.elements.options import Options
from wiregrid.mesh.symmetry import commuting_symmetries
from wiregrid.mom.assembly.block_triangle import BlockTriangle
from wiregrid.mom.assembly.coatings import CoatedSystem
from wiregrid.mom.assembly.symmetry_blocks import SymmetryBlocks, best_symmetry_blocks
from wiregrid.mom.assembly.system import Discretisation, GalerkinSystem
from wiregrid.mom.media.plane_waves import wavenumber_of
from wiregrid.mom.solvers.compression import CompressedSolver
from wiregrid.mom.solvers.factors import LinearMap, MixedFactors, PivotedFactors, TooIllConditioned
from wiregrid.mom.solvers.single_precision import SinglePrecisionBlocks
from wiregrid.mom.solvers.solver import Solver, SolverPlan, SolverWork, Workload, vector_bytes
from wiregrid.runtime import progress
from wiregrid.runtime.memory import available_memory, readable_bytes
from wiregrid.runtime.threads import blas_threads, in_threads, thread_count

# Orders, chosen by timing. Below the first, refinement costs more than single precision saves.
_LEAST_FOR_SINGLE = 450
_LEAST_FOR_BLAS_THREADS = 1000
# Unknowns between which the search for symmetry can repay its cost: a judgement.
_LEAST_FOR_SYMMETRY, _MOST_FOR_SYMMETRY = 200, 400_000
# A block whose share of a right-hand side is below this is excited only by round-off.
_ROUND_OFF = 1e-12
# The relative error that refinement and compression may leave: in an answer from single-precision factors, and in
# one from double or at a node of an interpolation.
_ERROR, _NODE_ERROR = 1e-7, 1e-9
# The charges' terms outweigh the currents' by 1/(kΔ)² on segments of length Δ, and round-off grows as much. These are
# the median kΔ below which single precision seldom does without refinement, needs several steps of it, and may stall.
_UNREFINED_PHASE, _ONE_STEP_PHASE, _STALLING_PHASE = 0.35, 2e-2, 2e-3
# The median kΔ from which single precision leaves the echoes of a reduced basis good to about 1e-5.
_ROUGH_PHASE = 0.15
# From this order a step of refinement that fills the matrix again is cheap beside the factors.
_LEAST_FOR_SECOND_FILL = 5000
# A judgement: the right-hand sides from which it is cheaper still to keep such a matrix in double.
_MANY_COLUMNS = 20
# Seconds on one core, and bytes of near pairs, as measured.
_PER_MULTIPLY_ADD, _PER_ENTRY = 9e-11, 3e-8
NEAR_BYTES_PER_SEGMENT = 9000
# For each entry of a square block: a triangle in double precision, and a square of factors.
_DOUBLE_BYTES = 24


class Precision(Enum):
    """How a matrix is filled and factored."""

    SINGLE = auto()  # Filled in single precision, and factored in place.
    MIXED = auto()  # Kept in double, with factors in single.
    DOUBTFUL = auto()  # The same, but likely to need factors in double after all.
    DOUBLE = auto()


def expected_precision(discretisation: Discretisation, wavenumber: float, order: int, options: Options) -> Precision:
    """The least that should serve for symmetric blocks of this `order`. The answers are checked all the same."""
    if order < _LEAST_FOR_SINGLE or not options.mixed_precision or discretisation.layout(wavenumber).functions.loops:
        return Precision.DOUBLE
    phase = wavenumber * np.median(discretisation.mesh.lengths)
    if phase < _STALLING_PHASE:
        return Precision.DOUBTFUL
    least = _UNREFINED_PHASE if order < _LEAST_FOR_SECOND_FILL else _ONE_STEP_PHASE
    return Precision.MIXED if phase < least else Precision.SINGLE


class DirectSolver(Solver):
    """It fills the matrix, and factors each block when that is first excited.

    `form` takes vectors to the blocks and back. There they are (blocks × block order, columns).
    """

    name = "dense"

    @classmethod
    def plan(cls, workload: Workload) -> SolverPlan:
        return plan_blocks(workload, None)

    def __init__(
        self, system: GalerkinSystem, options: Options, blocks: SymmetryBlocks | None = None, keeps_double: bool = False
    ) -> None:
        # A tiny body's magnetic response comes from a part of V that is far below the rest, so it allows no short cut.
        is_plain = system.has_tiny_loops
        self.form = blocks if blocks and not is_plain else system.layout.whole
        self._system, self._compresses = system, options.compression and not is_plain
        self._order, precision = self._expected(options)
        self._tries_single = precision is not Precision.DOUBLE
        self._fills_in_single = precision is Precision.SINGLE and not (self.form.has_complex_blocks or keeps_double)
        self._error = _ERROR if self._tries_single else _NODE_ERROR
        self._single: SinglePrecisionBlocks | None = None
        self._double: list[BlockTriangle] = []
        self._solvers: dict[BlockTriangle, LinearMap] = {}
        self._in_single_precision = set[BlockTriangle]()
        self._compressed: list[CompressedSolver] = []

    def _expected(self, options: Options) -> tuple[int, Precision]:
        """The order of the blocks, and the precision in which to begin."""
        system, order = self._system, self.form.block_order
        return order, expected_precision(system.discretisation, abs(system.wavenumber), order, options)

    def keep_matrix(self) -> None:
        """Call it before solving, if `times` is wanted often. The solutions are then refined further."""
        self._error = _NODE_ERROR
        self._fill_in_double()

    def _fill_in_double(self) -> None:
        if not self._double:
            self._fills_in_single, self._single = False, None
            self._double = self._system.fill(self.form)
            self._start_compression()

    def _start_compression(self) -> None:
        self._compressed = [
            CompressedSolver(self._order, self._error) for _ in range(self.form.blocks * self._compresses)
        ]

    def solve(self, vectors: np.ndarray) -> np.ndarray:
        return self.form.from_blocks(self.solve_blocks(self.form.to_blocks(vectors)))

    def solve_again(self, vectors: np.ndarray) -> np.ndarray:
        """`solve` for a few further columns. With a whole matrix in double precision there is nothing to sort out."""
        return self._solve(0, vectors) if self._double and self.form.blocks == 1 else self.solve(vectors)

    def reactions(self, vectors: np.ndarray) -> np.ndarray:
        tested = self.form.to_blocks(vectors)
        return self.form.reactions(tested, self.solve_blocks(tested, only_reactions=True))

    def work(self) -> SolverWork:
        used = {
            "symmetry": self.form.blocks > 1,
            "mixed_precision": bool(self._single or self._in_single_precision),
            "compression": any(solver.columns_saved > 0 for solver in self._compressed),
        }
        return SolverWork(frozenset(name for name in used if used[name]))

    def solve_blocks(self, vectors: np.ndarray, only_reactions: bool = False) -> np.ndarray:
        """With `only_reactions`, the solution need be good only for the reactions within each pair of columns."""
        parts = vectors.reshape(self.form.blocks, self._order, vectors.shape[1])
        if self._fills_in_single:
            with contextlib.suppress(TooIllConditioned):
                return self._solve_in_single(parts, only_reactions).reshape(vectors.shape)
            self._single, self._fills_in_single, self._tries_single = None, False, False
            _require_memory(_DOUBLE_BYTES * self.form.blocks * self._order**2, self._order)
        self._fill_in_double()
        return self._each_block(self._solve, parts).reshape(vectors.shape)

    def _solve_in_single(self, parts: np.ndarray, only_reactions: bool) -> np.ndarray:
        if not parts.any():
            return np.zeros(parts.shape, complex)
        if not self._single:
            self._single = SinglePrecisionBlocks(self.form, self._system.assembler(self.form))
            self._start_compression()
        return self._single.checked(parts, self._each_block(self._single.solve, parts), only_reactions)

    def _each_block(self, solve_one: Callable[[int, np.ndarray], np.ndarray], parts: np.ndarray) -> np.ndarray:
        """`solve_one`(block, vectors) for what excites each block in `parts` (blocks, order, columns)."""
        size = np.linalg.norm(parts, axis=1)
        excited = size > _ROUND_OFF * size.max(axis=0)
        solution = np.zeros(parts.shape, complex)

        def solve_block(index: int) -> None:
            solve, own = functools.partial(solve_one, index), parts[index][:, excited[index]]
            solved = self._compressed[index].solve(solve, own) if self._compressed else solve(own)
            solution[index][:, excited[index]] = solved

        needed = np.flatnonzero(excited.any(axis=1)).tolist()
        list(in_threads(solve_block, needed))
        return solution

    def times(self, vectors: np.ndarray) -> np.ndarray:
        """The blocks times `vectors`, in double precision. A matrix that is not kept in double is filled again."""
        parts = vectors.reshape(self.form.blocks, self._order, vectors.shape[1])
        if self._fills_in_single:
            assembler = self._system.assembler(self.form)
            return self.form.times(assembler, self.form.sources(assembler), parts).reshape(vectors.shape)
        self._fill_in_double()
        return np.vstack([block.times(part) for block, part in zip(self._double, parts, strict=True)])

    @property
    def _is_rough_in_single(self) -> bool:
        """A gap's conductance can be too small a part of its admittance for unchecked single precision."""
        system = self._system
        if not self._tries_single or self.form.has_complex_blocks or self._order != self.form.block_order:
            return False
        phase = abs(system.wavenumber) * np.median(system.discretisation.mesh.lengths)
        return bool(phase >= _ROUGH_PHASE and not system.discretisation.covers)

    def rough_solve(self, vectors: np.ndarray) -> np.ndarray:
        """`solve_blocks`, for a caller that checks the answers itself."""
        if self._is_rough_in_single:
            self._single = SinglePrecisionBlocks(self.form, self._system.assembler(self.form))
            solution = self._each_block(self._single.solve, vectors.reshape(self.form.blocks, self._order, -1))
            if np.isfinite(solution).all():
                return solution.reshape(vectors.shape)
            self._single = None
        return self.solve_blocks(vectors)

    def rough_times(self, vectors: np.ndarray) -> np.ndarray:
        """`times` for many columns at once, to the precision of `rough_solve`."""
        if not self._is_rough_in_single:
            return self.times(vectors)
        with np.errstate(all="ignore"):
            blocks = self.form.fill(self._system.assembler(self.form), np.complex64)
        parts, threads = np.split(vectors.astype(np.complex64), len(blocks)), thread_count()
        shares = [slice(first, None, threads) for first in range(threads)]
        products = [
            sum(in_threads(functools.partial(block.times, part), shares))
            for block, part in zip(blocks, parts, strict=True)
        ]
        return np.vstack(products, dtype=complex)

    def forget_factors(self) -> None:
        self._solvers.clear()

    def _solve(self, index: int, vectors: np.ndarray) -> np.ndarray:
        block = self._double[index]
        if block not in self._solvers and self._tries_single and block.partner is None:
            self._solvers[block] = MixedFactors(block, self._error).solve
            self._in_single_precision.add(block)
        if block in self._solvers:
            try:
                return self._solvers[block](vectors)
            except TooIllConditioned:
                self._in_single_precision.discard(block)
                del self._solvers[block]
            _require_memory(16 * block.order**2, block.order)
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


def _require_memory(needed: int, order: int) -> None:
    """For a fall-back to double precision, which the plan may not have foreseen."""
    if needed > (available := available_memory()):
        raise ModelError(
            f"the matrix of order {order:,} is too ill-conditioned for single precision; double precision needs "
            f"{readable_bytes(needed)} of memory, and {readable_bytes(available)} is available; "
            "look for wires that lie on top of one another, or use a wider spacing or fewer segments",
            code="out_of_memory",
        )


class CoatedSolver(DirectSolver):
    """For a `CoatedSystem`, whose matrix has the magnetic unknowns too, and is filled only in double precision."""

    def _expected(self, options: Options) -> tuple[int, Precision]:
        system = cast(CoatedSystem, self._system)
        electric, order = system.electric, system.electric.basis.unknowns + system.magnetic.basis.unknowns
        precision = expected_precision(electric.discretisation, abs(electric.wavenumber), order, options)
        return order, Precision.MIXED if precision is Precision.SINGLE else precision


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
    discretisation, frequency, options, columns = workload
    count, order = (
        (blocks.blocks, blocks.block_order) if blocks else (1, discretisation.mesh.unknowns + magnetic_unknowns)
    )
    is_complex = bool(blocks and blocks.has_complex_blocks)
    precision = expected_precision(discretisation, wavenumber_of(frequency.min()).real, order, options)
    is_single = precision is not Precision.DOUBLE and not is_complex
    work = order**3 / 6 * (1 if is_single else 3) + 5 * order**2 * min(columns, order / 3)
    matrix = 8 * count * order * (order + 256)
    # Large factors in single precision often need refinement, which would fill the matrix again for every batch.
    keeps_double = order >= _LEAST_FOR_SECOND_FILL and columns >= _MANY_COLUMNS and 2.5 * matrix < available_memory()
    if keeps_double and precision is Precision.SINGLE:
        precision = Precision.MIXED
    if is_complex:
        peak = 2 * matrix
    elif precision in (Precision.DOUBTFUL, Precision.DOUBLE):
        peak = 3 * matrix
    else:
        peak = matrix // 2 + (matrix if precision is Precision.MIXED or magnetic_unknowns else 0)
    near = NEAR_BYTES_PER_SEGMENT * len(discretisation.segments.length) // count
    near += int(discretisation.sheets.expected_bytes()) if discretisation.sheets else 0
    kind = SymmetricSolver if blocks else CoatedSolver if magnetic_unknowns else DirectSolver
    return SolverPlan(
        kind.name,
        functools.partial(kind, options=options, blocks=blocks, keeps_double=keeps_double),
        memory=peak + near + vector_bytes(workload),
        seconds=count * (_PER_MULTIPLY_ADD * work + _PER_ENTRY * order**2 / 2),
        matrix_bytes=matrix,
        blocks=blocks,
    )
