"""A matrix that is kept as one triangle."""

import itertools
from collections.abc import Sequence

import numpy as np
from numpy.typing import DTypeLike


class BlockTriangle:
    """The upper triangle of a square matrix, in `rows`: runs of rows, each from its diagonal block to the last column.

    The lower triangle is the transpose of `partner`'s upper one. A symmetric matrix is its own partner.
    """

    def __init__(self, sizes: Sequence[int], dtype: DTypeLike = complex) -> None:
        stops = list(itertools.accumulate(sizes))
        self.sizes, self.order = list(sizes), stops[-1]
        self.runs = [slice(stop - size, stop) for size, stop in zip(sizes, stops, strict=True)]
        ends = [
            0,
            *itertools.accumulate(size * (self.order - run.start) for size, run in zip(sizes, self.runs, strict=True)),
        ]
        entries = np.zeros(ends[-1], dtype)
        self.rows = [entries[ends[n] : ends[n + 1]].reshape(size, -1) for n, size in enumerate(sizes)]
        self.partner: BlockTriangle | None = None

    def times(self, vectors: np.ndarray, chosen: slice = slice(None)) -> np.ndarray:
        """The product with `vectors` (order, columns), or the part of it that is due to the `chosen` panels."""
        product = np.zeros(vectors.shape, np.result_type(vectors, self.rows[0]))
        for run, upper, lower in list(zip(self.runs, self.rows, (self.partner or self).rows, strict=True))[chosen]:
            product[run] += upper @ vectors[run.start :]
            product[run.stop :] += lower[:, len(lower) :].T @ vectors[run]
        return product

    def diagonal(self) -> np.ndarray:
        return np.concatenate([row.diagonal() for row in self.rows])

    def square(self, whole: bool = True) -> np.ndarray:
        """The matrix (order, order). Unless it is wanted `whole`, it is zero below the diagonal blocks."""
        matrix = np.zeros((self.order,) * 2, complex)
        for run, upper, lower in zip(self.runs, self.rows, (self.partner or self).rows, strict=True):
            matrix[run, run.start :] = upper
            if whole:
                matrix[run.stop :, run] = lower[:, len(lower) :].T
        return matrix
