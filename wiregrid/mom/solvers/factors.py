"""Factors of a complex symmetric matrix: in double precision, or in single with iterative refinement."""

import functools
import threading
from collections.abc import Callable

import numpy as np

from wiregrid.core.errors import ModelError
from wiregrid.mom.assembly.block_triangle import BlockTriangle
from wiregrid.mom.solvers import lapack
from wiregrid.runtime import progress
from wiregrid.runtime.threads import chunks, in_threads, thread_count

# The least gain a step of refinement that is worth going on for: a judgement.
_SLOWEST_GAIN = 0.1
# So few columns are quicker one by one, because BLAS repacks the matrix for any more than one.
_MOST_LONE_COLUMNS = 2
_ONE = np.ones(1, np.complex64)

LinearMap = Callable[[np.ndarray], np.ndarray]


class PivotedFactors:
    """Bunch-Kaufman L D Lᵀ of the symmetric `matrix` (n, n; complex, C order), whose upper triangle it overwrites."""

    def __init__(self, matrix: np.ndarray) -> None:
        order = len(matrix)
        self._factors, self._pivots = matrix, np.empty(order, np.intc)
        work, status = np.empty(64 * order, complex), np.zeros(1, np.intc)
        # The upper triangle by rows is Fortran's lower triangle by columns.
        lapack.call("zsytrf", b"L", order, matrix, order, self._pivots, work, len(work), status)
        if status[0] or not np.isfinite(matrix.diagonal()).all():
            raise ModelError(
                "the impedance matrix is singular; look for wires that lie on top of one another", code="singular"
            )

    def solve(self, vectors: np.ndarray) -> np.ndarray:
        """Z⁻¹ `vectors`, of shape (n, columns)."""
        order, columns = vectors.shape
        result = np.array(vectors, complex, order="F")
        work, status = np.empty(order, complex), np.zeros(1, np.intc)
        lapack.call("zsytrs2", b"L", order, columns, self._factors, order, self._pivots, result, order, work, status)
        return result


class TooIllConditioned(ArithmeticError):
    """Single precision is not enough for this matrix."""


class SingleFactors:
    """Z = Uᵀ D⁻¹ U by panels, with D the diagonal blocks of U. It overwrites a `matrix` that is complex64.

    There is pivoting only inside those blocks. Each leading part of Z is the matrix of a real, radiating structure and
    so is seldom near singular; and if it is, refinement stalls and says so.
    """

    def __init__(self, matrix: BlockTriangle) -> None:
        self._matrix = matrix
        self._factors = matrix if matrix.rows[0].dtype == np.complex64 else BlockTriangle(matrix.sizes, np.complex64)
        self._inverses = [np.empty(0)] * len(matrix.sizes)
        self._finished = [threading.Event() for _ in matrix.sizes]
        work = [row.size * run.stop for row, run in zip(matrix.rows, matrix.runs, strict=True)]
        with progress.task("Factoring the matrix", sum(work)) as advance:
            for amount, _ in zip(work, in_threads(self._factor_panel, range(len(work))), strict=True):
                advance(amount)

    def _factor_panel(self, index: int) -> None:
        """Panels are handed out in order, so a thread waits only for the one that another thread is finishing."""
        panel = self._factors.rows[index]
        height, width = panel.shape
        try:
            if self._factors is not self._matrix:
                with np.errstate(over="ignore"):
                    panel[:] = self._matrix.rows[index]
            for earlier in range(index):
                self._finished[earlier].wait()
                above = self._factors.rows[earlier]
                tail = above[:, -width:]
                with np.errstate(all="ignore"):
                    multiplier = self._inverses[earlier] @ tail[:, :height]
                # panel −= multiplierᵀ tail, as Fortran sees these arrays.
                operands = tail, above.shape[1], multiplier, height
                lapack.call("cgemm", b"N", b"T", width, height, len(above), -_ONE, *operands, _ONE, panel, width)
            self._inverses[index] = _symmetric_inverse(panel[:, :height])
        finally:
            self._finished[index].set()

    def solve(self, vectors: np.ndarray) -> np.ndarray:
        """Z⁻¹ `vectors` (order, columns), with the error of single precision times the matrix's condition."""
        columns = vectors.shape[1]
        parts = chunks(columns, 1 if columns <= _MOST_LONE_COLUMNS else max(8, -(-columns // thread_count())))
        return np.hstack(list(in_threads(lambda part: self._substitute(vectors[:, part]), parts)))

    def _substitute(self, vectors: np.ndarray) -> np.ndarray:
        scale = np.maximum(np.abs(vectors).max(axis=0), 1e-300)
        steps = list(zip(self._factors.runs, self._factors.rows, self._inverses, strict=True))
        with np.errstate(all="ignore"):
            x = np.ascontiguousarray(vectors / scale, np.complex64)
            for run, row, inverse in steps:
                x[run.stop :] -= row[:, len(row) :].T @ (inverse @ x[run])
            for run, row, inverse in reversed(steps):
                x[run] = inverse @ (x[run] - row[:, len(row) :] @ x[run.stop :])
            return x * scale


def _symmetric_inverse(upper: np.ndarray) -> np.ndarray:
    """Of the complex64 matrix with this `upper` triangle. It is not finite if the matrix is singular."""
    order = len(upper)
    inverse = np.where(np.tri(order, dtype=bool), upper.T, upper).copy(order="C")
    pivots, work, status = np.empty(order, np.intc), np.empty(64 * order, np.complex64), np.zeros(1, np.intc)
    lapack.call("cgetrf", order, order, inverse, order, pivots, status)
    lapack.call("cgetri", order, inverse, order, pivots, work, len(work), status)
    return np.full_like(inverse, np.nan) if status[0] else inverse


def refined(solve: LinearMap, times: LinearMap, vectors: np.ndarray, solution: np.ndarray, error: float) -> np.ndarray:
    """A `solution` for `vectors` (order, columns), improved to about this relative `error` by iterative refinement.

    `solve` is an approximate inverse of the matrix, and `times` its product in double precision.
    """
    last_step = 1.0
    with np.errstate(all="ignore"):
        while True:
            correction = solve(vectors - times(solution))
            solution = solution + correction
            step = _relative_size(correction, solution)
            # The error that remains is about this step times the rate at which the steps shrink.
            if step * min(1, step / last_step) <= error:
                return solution
            if not step < _SLOWEST_GAIN * last_step:
                raise TooIllConditioned
            last_step = step


class MixedFactors:
    """Factors in single precision of a `matrix` that is kept in double, for solutions with this relative `error`."""

    def __init__(self, matrix: BlockTriangle, error: float) -> None:
        self._matrix, self._error, self._factors = matrix, error, SingleFactors(matrix)

    def solve(self, vectors: np.ndarray) -> np.ndarray:
        """Z⁻¹ `vectors` (order, columns)."""
        return refined(self._factors.solve, self._times, vectors, self._factors.solve(vectors), self._error)

    def _times(self, vectors: np.ndarray) -> np.ndarray:
        threads = thread_count()
        shares = [slice(first, None, threads) for first in range(threads)]
        return functools.reduce(np.add, in_threads(functools.partial(self._matrix.times, vectors), shares))


def _relative_size(correction: np.ndarray, solution: np.ndarray) -> float:
    """Real and imaginary parts count separately, because a small antenna's resistance is in the far smaller one."""
    change, size = (np.abs(np.stack([array.real, array.imag])).max(axis=1) for array in (correction, solution))
    return float(np.max(change / np.maximum(size, 1e-300)))
