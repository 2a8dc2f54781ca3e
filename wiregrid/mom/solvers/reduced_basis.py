"""Z I = V across a band, in a basis that the currents at a few frequencies span, with one Z in memory at a time.

Z is projected on the basis at the band's nodes, and the small matrices are interpolated. The currents are not, so
they resonate as sharply as they should. The test functions are the basis itself, so the error of a reaction Vᵀ I is
of second order in that of I. A few random test functions besides measure the residual of the whole system.

Z and V have a first axis of terms, which add up to the equation. The first is Galerkin's, which is symmetric. A second
is that of an inner surface.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.linalg import lu_factor, lu_solve

from wiregrid.mom.media.plane_waves import pair_products
from wiregrid.mom.solvers.interpolation import Band
from wiregrid.runtime.threads import chunks, in_threads, thread_count

# So many random test functions give the norm of a residual to about 12%.
_PROBES = 32
# A judgement: how much more slowly than its last two terms a Chebyshev series may go on to fall.
_MARGIN = 3
# Chosen by timing.
_COLUMNS_AT_ONCE, _LEAST_ROWS_A_THREAD = 256, 64


def principal_parts(columns: np.ndarray, tolerance: float) -> np.ndarray:
    """U Σ (order, rank) of the singular value decomposition of `columns`, for singular values over `tolerance`.

    It works on the squares, so `tolerance` must be over 1e-7 of the largest.
    """
    kept = columns[:, :0]
    for part in chunks(columns.shape[1], _COLUMNS_AT_ONCE):
        kept = np.hstack([kept, columns[:, part]])
        squares, mixtures = np.linalg.eigh(_product(kept.conj().T, kept))
        kept = _product(kept, mixtures[:, squares > tolerance**2])
    return kept


def column_sizes(columns: np.ndarray) -> np.ndarray:
    """The norms, with a floor: a wave that grazes a flat body excites only round-off."""
    size = np.linalg.norm(columns, axis=0)
    return np.maximum(size, 1e-9 * size.max(initial=1e-280))


def unit_columns(columns: np.ndarray) -> np.ndarray:
    return columns / column_sizes(columns)


def _product(left: np.ndarray, right: np.ndarray) -> np.ndarray:
    """`left` @ `right`, on all cores."""
    parts = chunks(max(len(left), 1), max(_LEAST_ROWS_A_THREAD, -(-len(left) // thread_count())))
    return np.vstack(list(in_threads(lambda rows: left[rows] @ right, parts)))


class ReducedBasis:
    """Orthonormal `vectors` (order, rank), which grow."""

    def __init__(self, order: int) -> None:
        self.vectors = np.zeros((order, 0), complex)
        self._probes = np.random.default_rng(0).standard_normal((order, _PROBES)) / np.sqrt(_PROBES)

    @property
    def rank(self) -> int:
        return self.vectors.shape[1]

    def outside(self, columns: np.ndarray) -> np.ndarray:
        """What it cannot hold of the `columns` (order, n)."""
        return columns - _product(self.vectors, _product(columns.conj().T, self.vectors).conj().T)

    def extend(self, outside: np.ndarray, tolerance: float) -> None:
        """Add the directions in which columns that are `outside` it have more than `tolerance`."""
        # The second pass restores the orthogonality that the weakest directions lose in the first.
        new = self.outside(unit_columns(principal_parts(outside, tolerance)))
        self.vectors = np.hstack([self.vectors, unit_columns(principal_parts(new, 0.5))])

    def tested(self, fields: np.ndarray) -> np.ndarray:
        """The reactions (rank + probes, n) of `fields` (order, n) on the basis, and then on the random functions."""
        return np.vstack([_product(self.vectors.T, fields), self._probes.T @ fields])


class Projection(NamedTuple):
    """At one frequency, `ReducedBasis.tested` of each term of Z times the basis and of V, and the norms of V."""

    matrix: np.ndarray
    vectors: np.ndarray
    sizes: np.ndarray


class ReducedSolution(NamedTuple):
    """At one frequency. The columns are the gaps, then the model's own waves, and last two for each look."""

    amounts: np.ndarray  # (rank, gaps + own waves): of the basis
    looks: np.ndarray  # (looks, 2, 2): Vᵀ I within each look
    on_gaps: np.ndarray  # (gaps, 2 × looks): the current that each look's waves drive through the gaps
    residual: np.ndarray  # (columns,), relative
    current_change: np.ndarray  # (columns,), relative: what the highest term of the interpolation adds
    # The estimated error of interpolating: in the looks' reactions over the largest of them, or in a gap's admittance
    # over its conductance, whichever is worst.
    reaction_error: float


class ReducedSystem:
    """The `projections` at the nodes of a `band`, as a function of frequency.

    The delays in Z lie between 0 and twice `delay` (s), and the wave of each column reaches the middle of the body
    `leads` (columns,) seconds before the origin. Taking those out leaves the least to interpolate.
    """

    def __init__(self, band: Band, projections: Sequence[Projection], delay: float, leads: np.ndarray) -> None:
        self._band, self._delay, self._leads = band, delay, leads
        self._matrices, self._vectors, sizes = map(np.array, zip(*projections, strict=True))
        self._vectors *= np.exp(-2j * np.pi * band.nodes[:, None, None, None] * leads)
        self._sizes = sizes.min(axis=0)

    def _at(self, frequency: float) -> tuple[np.ndarray, np.ndarray]:
        """Z and V, each with a new first axis: with 0, 1 and 2 of the interpolation's highest terms dropped."""
        band = self._band
        weights = np.vstack([band.weights(np.array([frequency]), dropped) for dropped in range(3)])
        delayed = weights * np.exp(2j * np.pi * (band.nodes - frequency) * self._delay)
        # The largest terms of f Z are static, and dividing by the sum keeps them exact.
        delayed *= band.nodes / frequency / delayed.sum(axis=1, keepdims=True)
        vectors = np.tensordot(weights, self._vectors, 1) * np.exp(2j * np.pi * frequency * self._leads)
        return np.tensordot(delayed, self._matrices, 1), vectors

    def solve(self, frequency: float, gaps: int, looks: int) -> ReducedSolution:
        matrices, vectors = self._at(frequency)
        rank, own = matrices.shape[-1], vectors.shape[-1] - 2 * looks
        factors = lu_factor(matrices[0, :, :rank].sum(axis=0), check_finite=False)
        amounts = lu_solve(factors, vectors[0, :, :rank].sum(axis=0), check_finite=False)
        # (terms dropped, terms of the equation, test functions, columns)
        residuals = vectors - matrices @ amounts
        step = lu_solve(factors, residuals[1, :, :rank].sum(axis=0), check_finite=False)

        # Vᵀ I + Iᵀ r is stationary, so the same I serves whatever is dropped.
        fields, remainder = vectors[:, 0, :rank], residuals[:, 0, :rank]
        echo = pair_products(fields[..., own:], amounts[None, :, own:])
        echo += pair_products(amounts[None, :, own:], remainder[..., own:])
        admittance = np.sum((fields + remainder)[..., :gaps] * amounts[:, :gaps], axis=1)
        last, before = np.c_[np.abs(np.diff(echo, axis=0)).max(axis=(1, 2, 3)), np.abs(np.diff(admittance, axis=0))]
        # The terms that are left out go on falling as the last two do. Round-off does not fall.
        errors = last * np.minimum(1, _MARGIN * last / np.maximum(before, 1e-300))
        scales = np.abs(np.r_[np.abs(echo[0]).max(), admittance[0].real])
        return ReducedSolution(
            amounts[:, :own],
            echo[0],
            amounts[:, :gaps].T @ fields[0, :, own:] + remainder[0, :, :gaps].T @ amounts[:, own:],
            np.linalg.norm(residuals[0, :, rank:].sum(axis=0), axis=0) / self._sizes,
            np.linalg.norm(step, axis=0) / column_sizes(amounts),
            float(np.max(errors / np.maximum(scales, 1e-300))),
        )
