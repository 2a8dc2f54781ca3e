"""A minimal-residual Krylov method that keeps its space from one right-hand side to the next."""

from collections.abc import Callable

import numpy as np
from scipy.linalg import solve_triangular

from wiregrid.core.errors import ModelError
from wiregrid.mom.media.plane_waves import pair_products
from wiregrid.runtime import progress
from wiregrid.runtime.threads import chunks, in_threads, thread_count

Map = Callable[[np.ndarray], np.ndarray]

# Judgements: the most directions a step, the ratio of residuals that counts as no progress, and the factor by which the
# true residual may pass the running one.
_WIDEST_STEP = 8
_STALLED = 0.99
_SLACK = 10
_ROUND_OFF = 1e-13
# It gives up when this many steps have not halved the residual.
_PATIENCE = 1000


class RecyclingSolver:
    """Block GCR, right-preconditioned: the search directions U are kept, with Z U = C H and C orthonormal.

    A new right-hand side starts from its projection on C, so a look angle beside earlier ones needs few products.
    `capacity` limits the directions; when they fill it, the later half are dropped.

    Z is symmetric, but the equation that is iterated may have further terms: (Z + A) I = V + B, where A I = B for
    the true current. If it `has_addition`, `times` gives Z I and A I (2, order), and otherwise only the first.
    """

    def __init__(
        self, times: Map, precondition: Map, order: int, capacity: int, tolerance: float, has_addition: bool = False
    ) -> None:
        self._times, self._precondition, self._tolerance = times, precondition, tolerance
        # Each direction is followed by its product with A, if there is one.
        self._directions = np.empty((capacity, (1 + has_addition) * order), np.complex64)
        self._images = np.empty((capacity, order), complex)
        self._triangle, self._count = np.zeros((capacity, capacity), complex), 0
        self._random = np.random.default_rng(0)
        # For each call of `solve`, the largest relative residual at the start and after every step.
        self.histories: list[np.ndarray] = []

    def solve(self, vectors: np.ndarray, addition: np.ndarray | None = None) -> tuple[np.ndarray, np.ndarray]:
        """I and its residual V − Z I, for the `vectors` V and the `addition` B (order, columns).

        If it fails, the ModelError gives the residual reached.
        """
        return self._solved(vectors, addition, self._tolerance)

    def reactions(self, vectors: np.ndarray, addition: np.ndarray | None = None) -> np.ndarray:
        """Vᵀ Z⁻¹ V (pairs, 2, 2) for each pair of columns.

        With I's residual r, Vᵀ I + Iᵀ r errs by only rᵀ Z⁻¹ r. So the iteration can stop much sooner.
        """
        solution, residual = self._solved(vectors, addition, max(self._tolerance, np.sqrt(self._tolerance) / 10))
        return pair_products(vectors, solution) + pair_products(solution, residual)

    def _solved(
        self, vectors: np.ndarray, addition: np.ndarray | None, tolerance: float
    ) -> tuple[np.ndarray, np.ndarray]:
        order = len(vectors)
        if addition is None:
            rows, residual = self._iterated(vectors, tolerance)
            return rows[:order], residual
        rows, residual = self._iterated(vectors + addition, tolerance)
        return rows[:order].copy(), residual - addition + rows[order:]

    def _iterated(self, vectors: np.ndarray, tolerance: float) -> tuple[np.ndarray, np.ndarray]:
        """The solutions, with any products with A below them, and the residuals of the whole equation."""
        size = np.linalg.norm(vectors, axis=0)
        # A wave that grazes a flat body excites only round-off.
        size = np.maximum(size, 1e-12 * size.max(initial=1e-280))
        residual = np.ascontiguousarray((vectors / size).T)
        solution = np.zeros((len(residual), self._directions.shape[1]), complex)
        amounts = [self._project(residual)]
        history = [np.linalg.norm(residual, axis=1).max(initial=0)]
        with progress.task("Iterating", -np.log(tolerance)) as advance:
            while not history[-1] <= max(tolerance, _ROUND_OFF):
                if not np.isfinite(history[-1]) or (len(history) > _PATIENCE and history[-1] > history[-_PATIENCE] / 2):
                    raise _failure(f"after {len(history):,} steps the relative residual is", history[-1], tolerance)
                # With no progress, the residual would only give the last directions again.
                is_stalled = len(history) > 1 and history[-1] > _STALLED * history[-2] and len(residual) == 1
                # The last image carries on the residual's Krylov space only while no direction is dropped.
                goes_on = is_stalled and self._count < len(self._images)
                seeds = self._images[[self._count - 1]] if goes_on else self._seeds(residual, tolerance)
                if self._count + len(seeds) > len(self._images):
                    solution += self._combined(np.vstack(amounts))
                    self._count //= 2
                    amounts = [np.zeros((self._count, len(residual)))]
                new = self._extend(seeds)
                amounts.append(new.conj() @ residual.T)
                residual -= amounts[-1].T @ new
                history.append(np.linalg.norm(residual, axis=1).max())
                advance(np.log(history[-2] / max(history[-1], tolerance)))
        self.histories.append(np.array(history))
        solution += self._combined(np.vstack(amounts))
        self._confirm(solution[:, : len(vectors)], vectors / size, tolerance)
        return solution.T * size, residual.T * size

    def _confirm(self, solution: np.ndarray, vectors: np.ndarray, tolerance: float) -> None:
        """The running residual cannot see round-off. One more product, with a random mix of the solutions, does."""
        mix = np.exp(2j * np.pi * self._random.random(len(solution))) / np.sqrt(max(len(solution), 1))
        if (
            not (reached := np.linalg.norm(self._times(mix @ solution).sum(axis=0) - vectors @ mix))
            <= _SLACK * tolerance
        ):
            raise _failure("round-off leaves the relative residual at", reached, tolerance)

    def _seeds(self, residual: np.ndarray, tolerance: float) -> np.ndarray:
        """A few orthonormal rows that hold most of the residual."""
        waiting = residual[np.linalg.norm(residual, axis=1) > tolerance]
        if len(waiting) > _WIDEST_STEP:
            waiting = self._random.standard_normal((_WIDEST_STEP, len(waiting))) @ waiting
        strength, mixes = np.linalg.eigh(waiting @ waiting.conj().T)
        strong = strength > 1e-2 * strength[-1]
        return (mixes[:, strong] / np.sqrt(strength[strong])).conj().T @ waiting

    def _project(self, rows: np.ndarray) -> np.ndarray:
        """Take from `rows` (n, order) their parts along C, and give the amounts (count, n)."""
        images, parts = self._images[: self._count], chunks(rows.shape[1], 1 + rows.shape[1] // thread_count())
        amounts = np.sum(list(in_threads(lambda part: images[:, part] @ rows[:, part].conj().T, parts)), axis=0).conj()
        rows -= np.hstack(list(in_threads(lambda part: amounts.T @ images[:, part], parts)))
        return amounts

    def _extend(self, seeds: np.ndarray) -> np.ndarray:
        """Add a direction for each of the `seeds`, and give the new rows of C."""
        directions = self._precondition(seeds.T).T
        products = np.array([self._times(direction.astype(complex)) for direction in directions])
        images, directions = products.sum(axis=1), np.hstack([directions, products[:, 1:].reshape(len(seeds), -1)])
        size = np.linalg.norm(images, axis=1)
        amounts = self._project(images)
        if (np.linalg.norm(images, axis=1) < 0.1 * size).any():
            amounts += self._project(images)
        orthonormal, corner = np.linalg.qr(images.T)
        new = slice(self._count, self._count + len(seeds))
        self._directions[new], self._images[new] = directions, orthonormal.T
        self._triangle[: new.stop, new] = np.vstack([amounts, corner])
        self._count = new.stop
        return self._images[new]

    def _combined(self, amounts: np.ndarray) -> np.ndarray:
        """The mixes (n, …) of directions whose images have these `amounts` (count, n) of C."""
        mix = solve_triangular(self._triangle[: self._count, : self._count], amounts)
        rows_at_once = max(amounts.shape[1], 8)
        parts = (mix[part].T @ self._directions[part] for part in chunks(self._count, rows_at_once))
        return sum(parts, np.zeros((amounts.shape[1], self._directions.shape[1]), complex))


def _failure(cause: str, reached: float | np.floating, needed: float) -> ModelError:
    return ModelError(
        f"the fast solver did not converge: {cause} {reached:.2g}, and {needed:.2g} is needed; "
        "use solver=dense, or allow a larger residual",
        code="not_converged",
    )
