"""A near-field preconditioner: exact solves on overlapping patches (restricted additive Schwarz)."""

import numpy as np
from scipy.spatial import cKDTree

from wiregrid.mom.assembly.function_groups import FunctionGroup
from wiregrid.mom.assembly.pfft.planning import SHORTEST_FOR_SINGLE
from wiregrid.mom.assembly.system import GalerkinSystem
from wiregrid.mom.solvers import lapack
from wiregrid.runtime import progress
from wiregrid.runtime.threads import chunks, in_threads, thread_count

# Unknowns in a patch's core and in the whole of it: a judgement between set-up time and iterations.
CORE, PATCH = 200, 700
# The patches are solved in a lossy medium. Waves then die out before they reach a patch's edge, which the true
# structure does not have, and no patch resonates.
DAMPING = 0.15


class Schwarz:
    """An approximate inverse of Z. Each compact set of unknowns takes its rows from the inverse on a wider patch."""

    def __init__(self, system: GalerkinSystem) -> None:
        damped = GalerkinSystem(system.discretisation, system.frequency * (1 - 1j * DAMPING))
        self._weights, self._assembler = system.basis.weights, damped.assembler(system.layout.whole)
        reach = abs(self._weights)
        self._places = reach @ np.repeat(system.basis.segments.center, 2, axis=0) / reach.sum(axis=1)[:, None]
        is_short = system.wavenumber.real * system.basis.segments.length < SHORTEST_FOR_SINGLE
        self._is_short = reach @ np.repeat(is_short, 2) > 0
        self._tree = cKDTree(self._places, leafsize=CORE)
        cores = _leaves(self._tree.tree)
        self._patches = []
        with progress.task("Preconditioner", len(cores)) as advance:
            for patch in in_threads(self._patch, cores):
                self._patches.append(patch)
                advance(1)
        del self._assembler

    def _patch(self, core: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The `core`, the unknowns of its patch, and its rows (core, patch) of the patch's inverse."""
        size = min(len(self._places), round(len(core) * PATCH / CORE))
        around = self._tree.query(self._places[core].mean(axis=0), min(len(self._places), 4 * size))[1].ravel()
        around = np.setdiff1d(around, core)
        nearest = np.argsort(cKDTree(self._places[core]).query(self._places[around])[0], kind="stable")
        patch = np.concatenate([core, around[nearest[: size - len(core)]]])
        group, size = FunctionGroup(self._weights[patch]), len(patch)
        matrix = np.zeros((size, size), complex if self._is_short[patch].any() else np.complex64)
        self._assembler.add_row(matrix, group, [self._assembler.sources(group, matrix.dtype)])

        scale = 1 / np.sqrt(np.abs(matrix.diagonal()))
        factors = (matrix * scale * scale[:, None]).astype(np.complex64, copy=False)
        rows, pivots, status = (
            np.eye(len(core), size, dtype=np.complex64),
            np.empty(size, np.intc),
            np.zeros(1, np.intc),
        )
        lapack.call("cgesv", size, len(core), factors, size, pivots, rows, size, status)
        return core, patch, (rows * scale * scale[: len(core), None]).astype(np.complex64)

    def __call__(self, vectors: np.ndarray) -> np.ndarray:
        """About Z⁻¹ `vectors` (unknowns, columns), in single precision."""
        vectors, out = vectors.astype(np.complex64), np.empty(vectors.shape, np.complex64)

        def apply(part: slice) -> None:
            for core, patch, rows in self._patches[part]:
                out[core] = rows @ vectors[patch]

        list(in_threads(apply, chunks(len(self._patches), 1 + len(self._patches) // thread_count())))
        return out


def _leaves(node: cKDTree) -> list[np.ndarray]:
    return [node.indices] if node.lesser is None else _leaves(node.lesser) + _leaves(node.greater)
