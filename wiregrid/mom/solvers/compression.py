"""Many right-hand sides that span a small space, as those of neighbouring look angles do."""

import functools
from collections.abc import Callable

import numpy as np

# Judgements: the fewest columns worth compressing, the mixtures a round, and how many of those must add nothing.
_LEAST_COLUMNS = 20
_PROBES = 16
_SPARE_PROBES = 4


class CompressedSolver:
    """It solves only for an orthonormal basis of the right-hand sides, which grows as they arrive.

    The basis is found from random mixtures of the columns (Halko, Martinsson and Tropp, 2011). It is complete when
    several mixtures leave less than `tolerance` of a column outside it.
    """

    def __init__(self, order: int, tolerance: float) -> None:
        self._tolerance = tolerance
        self._basis = self._solutions = np.zeros((order, 0), complex)
        self.columns_saved = 0

    @functools.cached_property
    def _random(self) -> np.random.Generator:
        return np.random.default_rng(0)

    def solve(self, solve: Callable[[np.ndarray], np.ndarray], vectors: np.ndarray) -> np.ndarray:
        """`solve`(`vectors`), where `solve` is the same linear map at every call."""
        order, rank = self._basis.shape
        columns = vectors.shape[1]
        # Past this rank, projecting on the basis costs more than solving.
        if (columns < _LEAST_COLUMNS and not rank) or rank + columns / 4 > order / 3:
            return solve(vectors)
        scale = np.maximum(np.linalg.norm(vectors, axis=0), 1e-300)[:, None]
        basis = self._basis
        while basis.shape[1] < rank + columns:
            mixtures = vectors @ (self._random.standard_normal((columns, _PROBES)) / scale)
            outside, triangle = np.linalg.qr(_outside(basis, _outside(basis, mixtures)))
            turn, strength, _ = np.linalg.svd(triangle)
            new = outside @ turn[:, strength > self._tolerance * np.sqrt(_PROBES)]
            basis = np.hstack([basis, np.linalg.qr(_outside(basis, new))[0]])
            if new.shape[1] <= _PROBES - _SPARE_PROBES:
                break
        if basis.shape[1] > rank:
            self._basis, self._solutions = basis, np.hstack([self._solutions, solve(basis[:, rank:])])
        self.columns_saved += columns - (basis.shape[1] - rank)
        return self._solutions @ (basis.conj().T @ vectors)


def _outside(basis: np.ndarray, vectors: np.ndarray) -> np.ndarray:
    return vectors - basis @ (vectors.conj().T @ basis).conj().T
