"""Blocks that are filled and factored in single precision, and the check of their answers in double.

The factors overwrite the matrix, so a whole residual costs another fill. The check finds the residual on a sample of
rows instead. Dividing each by its chance of being drawn gives an unbiased estimate of any linear function of the error
(Hansen and Hurwitz, 1943). That finds round-off which adds up, as it does in a resonance of a regular mesh. Dividing by
the root of the chance gives the mean square of round-off which is random.
"""

from typing import NamedTuple

import numpy as np

from wiregrid.mom.assembly.assembler import Assembler
from wiregrid.mom.assembly.symmetry_blocks import FullMatrix
from wiregrid.mom.media.plane_waves import pair_products
from wiregrid.mom.solvers.factors import SingleFactors, TooIllConditioned, refined

# The estimated relative error that is accepted, and the error to which an answer with more is refined. On the public
# decks the true error is up to 2.5 times the estimate, and near a sphere's interior resonance up to 3.6 times.
_ACCEPTED, _REFINED = 3e-5, 1e-6
# Judgements: the fewest rows that are sampled, and the order for each further one.
_LEAST_ROWS, _ORDER_PER_ROW = 32, 200


class _Sample(NamedTuple):
    """Some `functions`, how many each stands for, and their `rows` (blocks, functions, block order) in double."""

    functions: np.ndarray
    weights: np.ndarray
    rows: np.ndarray


class SinglePrecisionBlocks:
    """The symmetric blocks of `form`. Vectors are (blocks, block order, columns)."""

    def __init__(self, form: FullMatrix, assembler: Assembler) -> None:
        self._form, self._assembler = form, assembler
        with np.errstate(all="ignore"):
            self._blocks = form.fill(assembler, np.complex64)
        self._diagonal = np.abs([block.diagonal() for block in self._blocks])
        self._factors: dict[int, SingleFactors] = {}
        self._sources = form.sources(assembler)
        self._sample: _Sample | None = None

    def solve(self, index: int, vectors: np.ndarray) -> np.ndarray:
        """The unchecked solution (block order, columns) of one block, which is factored when first needed."""
        if index not in self._factors:
            self._factors[index] = SingleFactors(self._blocks[index])
        return self._factors[index].solve(vectors)

    def checked(self, vectors: np.ndarray, solution: np.ndarray, only_reactions: bool) -> np.ndarray:
        """`solution` if it passes the check, or else refined. It raises `TooIllConditioned` if refinement stalls."""
        if not np.isfinite(solution).all():
            raise TooIllConditioned
        if self._estimated_error(vectors, solution, only_reactions) <= _ACCEPTED:
            return solution
        shape, columns = vectors.shape, vectors.shape[2]

        def solve(residual: np.ndarray) -> np.ndarray:
            return self._correction(residual.reshape(shape)).reshape(-1, columns)

        def times(amplitudes: np.ndarray) -> np.ndarray:
            return self._form.times(self._assembler, self._sources, amplitudes.reshape(shape)).reshape(-1, columns)

        better = refined(solve, times, vectors.reshape(-1, columns), solution.reshape(-1, columns), _REFINED)
        return better.reshape(shape)

    def _correction(self, residual: np.ndarray) -> np.ndarray:
        """A block that has no factors has never been excited, and its part of the solution stays zero."""
        correction = np.zeros(residual.shape, complex)
        for index, factors in self._factors.items():
            correction[index] = factors.solve(residual[index])
        return correction

    def _estimated_error(self, vectors: np.ndarray, solution: np.ndarray, only_reactions: bool) -> float:
        """The largest relative error of the reactions, or of the currents and of the ports' power."""
        # Any sample is unbiased, so look angles, whose currents are spread widely, make do with the last one.
        if not (only_reactions and self._sample):
            self._sample = self._draw(solution)
        functions, weights, rows = self._sample
        sampled = vectors[:, functions] - rows @ solution
        if only_reactions:
            # Z is symmetric, so the error Vᵀ Z⁻¹ r of a reaction is Iᵀ r, which needs no solve.
            error = pair_products(solution[:, functions], sampled * weights[:, None]).sum(axis=0)
            return float(np.abs(error).max() / np.abs(pair_products(vectors, solution).sum(axis=0)).max())
        columns = vectors.shape[2]
        residuals = np.zeros((*vectors.shape[:2], 2 * columns), complex)
        residuals[:, functions] = np.concatenate([sampled * weights[:, None], sampled * np.sqrt(weights)[:, None]], 2)
        unbiased, random = np.hsplit(self._correction(residuals).reshape(-1, 2 * columns), 2)
        vectors, solution = vectors.reshape(-1, columns), solution.reshape(-1, columns)
        size = np.maximum(np.abs(solution).max(axis=0), 1e-300)
        shape = solution / size
        # A resonance magnifies the part of the error that has the shape of the currents themselves.
        resonant = np.vecdot(shape.T, (unbiased / size).T) / np.maximum(np.vecdot(shape.T, shape.T).real, 1)
        return float(
            np.max([np.abs(random / size).max(), *np.abs(resonant), _power_error(vectors, solution, unbiased)])
        )

    def _draw(self, solution: np.ndarray) -> _Sample:
        """Half of the rows are drawn evenly, and half by the round-off expected in them, |Z_mm I_m|."""
        order, magnitude = self._form.block_order, np.abs(solution)
        relative = magnitude / np.maximum(magnitude.max(axis=(0, 1)), 1e-300)
        expected = (self._diagonal * relative.max(axis=2)).sum(axis=0)
        count = _LEAST_ROWS + order // _ORDER_PER_ROW
        chance = count * (expected / expected.sum() + 1 / order) / 2
        # One draw from each of `count` equal parts of the total chance. The seed makes solves repeatable.
        draws = np.arange(count) + np.random.default_rng(0).random(count)
        functions, times_drawn = np.unique(np.searchsorted(np.cumsum(chance)[:-1], draws), return_counts=True)
        rows = self._form.rows(self._assembler, self._sources, functions)
        return _Sample(functions, times_drawn / chance[functions], rows)


def _power_error(vectors: np.ndarray, solution: np.ndarray, error: np.ndarray) -> float:
    """The error of the gaps' admittance over their conductance, in the worst mixture of them.

    The conductance is what remains when a load tunes out the susceptance, and is far the smaller in a small or
    high-Q antenna. The gaps are the columns of `vectors` (order, columns) that are real.
    """
    is_gap = vectors.real.any(axis=0) & ~vectors.imag.any(axis=0)
    if not is_gap.any():
        return 0.0
    gaps = vectors[:, is_gap].real.T
    conductance, mixtures = np.linalg.eigh(gaps @ solution[:, is_gap].real)
    if conductance[0] <= 0:
        return np.inf
    scaled = mixtures / np.sqrt(conductance)
    return float(np.linalg.norm(scaled.T @ (gaps @ error[:, is_gap]) @ scaled, 2))
