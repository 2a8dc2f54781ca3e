"""A sparse matrix as the plain arrays that kernels read."""

import numpy as np
from scipy.sparse import csr_array


class SparseRows:
    """Compressed rows of real numbers, none of them empty, with SciPy's names and 64-bit indices.

    Making a SciPy matrix takes a good part of a small model's time, so that waits for `tocsr`.
    """

    def __init__(self, data: np.ndarray, indices: np.ndarray, indptr: np.ndarray, columns: int) -> None:
        self.data, self.indices, self.indptr, self.shape = data, indices, indptr, (len(indptr) - 1, columns)
        self._matrix: csr_array | None = None

    @staticmethod
    def of(matrix: csr_array) -> "SparseRows":
        return SparseRows(matrix.data, matrix.indices.astype(np.int64), matrix.indptr.astype(np.int64), matrix.shape[1])

    def tocsr(self) -> csr_array:
        """The matrix, with arrays of its own, because SciPy may sort them in place."""
        if self._matrix is None:
            self._matrix = csr_array((self.data, self.indices, self.indptr), shape=self.shape, copy=True)
        return self._matrix

    def only(self, is_kept: np.ndarray) -> "SparseRows":
        """The rows that `is_kept` (rows,) marks."""
        counts = self.indptr[1:] - self.indptr[:-1]
        entries, starts = is_kept.repeat(counts), np.concatenate([[0], counts[is_kept].cumsum()])
        return SparseRows(self.data[entries], self.indices[entries], starts, self.shape[1])

    def times(self, vector: np.ndarray) -> np.ndarray:
        """The product (rows,) with a `vector` (columns,)."""
        return np.add.reduceat(self.data * vector[self.indices], self.indptr[:-1])
