"""Solving at many frequencies from a few.

Currents resonate but the matrix does not: f Z(f) is as smooth as exp(−jkR). So the matrix is what is interpolated,
between Chebyshev nodes, and at every frequency the system is solved in the small space that the nodes' currents span.
The residual of that solution is then checked against the whole interpolated matrix, where no resonance can hide.
"""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev

from wiregrid.runtime.threads import chunks, in_threads

# Judgements: the most nodes a band, the Chebyshev term at which to stop, a band's widest ratio of frequencies, and the
# residual that is trusted.
MOST_NODES = 16
_SMOOTHNESS = 1e-7
_WIDEST_RATIO = 2.0
_LARGEST_RESIDUAL = 1e-6
_LARGEST_CHANGE = 3e-4
_NUMBERS_AT_ONCE = 2_000_000


class Band(NamedTuple):
    """The `members` (indices) of a sweep between `low` and `high` (Hz), and the `nodes` (Hz) that serve them."""

    members: np.ndarray
    low: float
    high: float
    nodes: np.ndarray

    def weights(self, frequency: np.ndarray, dropped: int = 0) -> np.ndarray:
        """The weights (frequencies, nodes) of the interpolating polynomial, without its `dropped` highest terms."""
        terms = len(self.nodes)
        at, at_nodes = (
            chebyshev.chebvander((2 * f - self.low - self.high) / (self.high - self.low), terms - 1)
            for f in (frequency, self.nodes)
        )
        return at[:, : terms - dropped] @ np.linalg.inv(at_nodes)[: terms - dropped]


def bands(
    frequency: np.ndarray, delay: float, most_nodes: int = MOST_NODES, smoothness: float = _SMOOTHNESS
) -> list[Band]:
    """The parts of a sweep that are worth interpolating, for a model whose longest path takes `delay` (s).

    A band has enough nodes for its last Chebyshev term to be about `smoothness`.
    """

    def within(members: np.ndarray) -> list[Band]:
        low, high = frequency[members].min(), frequency[members].max()
        if len(members) < 10 or low == high:
            return []
        # The n-th Chebyshev coefficient of exp(jφx) is under 2 (φ/2)ⁿ / n!.
        half_phase = np.pi * delay * (high - low) / 2
        least = round((5 + 10 * math.log2(high / low)) * math.log(smoothness, _SMOOTHNESS))
        count = next((n for n in range(least, most_nodes) if half_phase**n / math.factorial(n) < smoothness), None)
        if count is None or high > _WIDEST_RATIO * low:
            lower = frequency[members] <= min(math.sqrt(low * high), np.nextafter(high, 0))
            return within(members[lower]) + within(members[~lower])
        nodes = (low + high) / 2 + (high - low) / 2 * chebyshev.chebpts1(count + 1)
        return [Band(members, low, high, nodes)] if len(members) >= 1.5 * len(nodes) else []

    return within(np.arange(len(frequency)))


class Reduced(NamedTuple):
    """Solutions as `basis` (order, rank) times `amounts` (frequencies, rank, columns), and which are `trusted`."""

    basis: np.ndarray
    amounts: np.ndarray
    trusted: np.ndarray
    residual: np.ndarray


def reduced_solutions(
    band: Band,
    frequency: np.ndarray,
    products: Sequence[Callable[[np.ndarray], np.ndarray]],
    vectors: np.ndarray,
    snapshots: np.ndarray,
) -> Reduced:
    """Solve at each `frequency` in the span of `snapshots` (order, any).

    For each of the band's nodes, `products` multiplies by Z, and `vectors` (nodes, order, columns) holds V.
    """
    # A real basis keeps the small system symmetric, and so its impedances stationary.
    parts = np.hstack([snapshots.real, snapshots.imag])
    directions, strength, _ = np.linalg.svd(
        parts / np.maximum(np.linalg.norm(parts, axis=0), 1e-300), full_matrices=False
    )
    basis = np.ascontiguousarray(directions[:, strength > 1e-11 * strength[0]])
    applied = np.array(list(in_threads(lambda times: times(basis.astype(complex)), products)))
    small, tested = basis.T @ applied, basis.T @ vectors
    nodes, order, rank = applied.shape
    stacked = np.concatenate([applied, vectors], axis=2).transpose(0, 2, 1).reshape(-1, order)
    scale = np.maximum(np.linalg.norm(vectors, axis=1).max(axis=0), 1e-12 * np.abs(vectors).max())

    def solve(part: slice) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        per_frequency, amounts = band.nodes / frequency[part, None], []
        # How much the highest term changes the answer bounds the error of interpolating the matrix.
        for dropped in (1, 0):
            weights = band.weights(frequency[part], dropped)
            system = np.tensordot(weights * per_frequency, small, 1), np.tensordot(weights, tested, 1)
            amounts.append(np.linalg.solve(*system))
        solution, columns = amounts[1].swapaxes(1, 2), vectors.shape[2]
        change = np.linalg.norm(amounts[1] - amounts[0], axis=1) / np.maximum(np.linalg.norm(solution, axis=2), 1e-300)
        mix = np.empty((len(weights), columns, nodes, rank + columns), complex)
        mix[..., :rank] = (weights * per_frequency)[:, None, :, None] * solution[:, :, None]
        mix[..., rank:] = -weights[:, None, :, None] * np.eye(columns)[:, None]
        residual = np.linalg.norm(mix.reshape(-1, len(stacked)) @ stacked, axis=1).reshape(-1, columns) / scale
        return amounts[1], change.max(axis=1), residual.max(axis=1)

    size = min(-(-len(frequency) // 2), max(1, _NUMBERS_AT_ONCE // (vectors[0].size + rank**2)))
    amounts, change, residual = map(np.concatenate, zip(*in_threads(solve, chunks(len(frequency), size)), strict=True))
    return Reduced(basis, amounts, (residual <= _LARGEST_RESIDUAL) & (change <= _LARGEST_CHANGE), residual)


def worst_places(reduced: Reduced, frequency: np.ndarray) -> np.ndarray:
    """The frequencies whose currents would most improve the basis, or none if few enough fail to be solved alone."""
    excess = reduced.residual / _LARGEST_RESIDUAL
    return highest_peaks(excess, frequency)[: 4 if np.sum(excess > 1) > 4 else 0]


def highest_peaks(excess: np.ndarray, frequency: np.ndarray) -> np.ndarray:
    """The frequencies at which `excess` is over 1 and over that of their neighbours, from the highest down."""
    order = np.argsort(frequency)
    padded = np.pad(excess[order], 1)
    peaks = order[(padded[1:-1] > 1) & (padded[1:-1] >= padded[:-2]) & (padded[1:-1] > padded[2:])]
    return frequency[peaks[np.argsort(-excess[peaks])]]


def leja_order(nodes: np.ndarray) -> list[float]:
    """The `nodes` from the middle one on, each with the greatest product of distances from those before it."""
    chosen, rest = [float(nodes[len(nodes) // 2])], np.delete(nodes, len(nodes) // 2).tolist()
    while rest:
        chosen.append(rest.pop(int(np.log(np.abs(np.subtract.outer(rest, chosen))).sum(axis=1).argmax())))
    return chosen
