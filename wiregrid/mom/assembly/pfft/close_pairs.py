"""The sparse part of Z I: what the Gauss rule misses, and what the lattice misses of the Gauss rule."""

import math
from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree

from wiregrid.mesh.mesh import Segments
from wiregrid.mesh.neighbours import close_pairs, repeated
from wiregrid.mom.assembly.assembler import potential_factors
from wiregrid.mom.assembly.pfft.planning import SHORTEST_FOR_SINGLE, LatticePlan
from wiregrid.mom.assembly.pfft.sampling import sampled_shapes
from wiregrid.mom.assembly.system import GalerkinSystem
from wiregrid.mom.kernels.distant import PotentialFactors
from wiregrid.mom.kernels.pfft import STENCIL, LatticeLayers, Stencils, add_pair_products, lattice_errors
from wiregrid.runtime import progress
from wiregrid.runtime.threads import chunks, in_threads, thread_count

# Judgements: enough work to hide the cost of handing it to a thread, and little enough to need no memory to speak of.
_PAIRS_PER_JOB = 50_000
_ROWS_PER_JOB = 1000


class _Run(NamedTuple):
    """Some `pairs` (n, 2) of segments, each in one order only, and the `blocks` (n, 2, 2) between their shapes."""

    pairs: np.ndarray
    blocks: np.ndarray


class ClosePairs:
    """A symmetric matrix between the shapes of a `system`, in ohms. With the lattice's part it makes up Z."""

    def __init__(self, system: GalerkinSystem, plan: LatticePlan) -> None:
        self._system, self._plan, self._k = system, plan, system.wavenumber.real
        self._needs_double = (self._k * system.basis.segments.length < SHORTEST_FOR_SINGLE) | (plan.real is np.float64)
        self._runs = self._local()
        for sources in system.discretisation.source_segments(system.layout.whole):
            self._runs += self._lattice_errors(sources.segments, potential_factors(self._k, *sources.strength))

    def _run(self, pairs: np.ndarray, blocks: np.ndarray) -> _Run:
        return _Run(pairs, blocks if self._needs_double[pairs].any() else blocks.astype(np.complex64))

    def _local(self) -> list[_Run]:
        matrix, runs = self._system.assembler(self._system.layout.whole).local_matrix(), []
        for rows in chunks(len(self._needs_double), _ROWS_PER_JOB):
            starts = matrix.indptr[rows.start : rows.stop + 1]
            entries = slice(starts[0], starts[-1])
            pairs = np.column_stack([rows.start + repeated(np.diff(starts))[0], matrix.indices[entries]])
            once = pairs[:, 0] <= pairs[:, 1]
            runs.append(self._run(pairs[once].astype(np.int32), matrix.data[entries][once]))
        return runs

    def _pairs(self, sources: Segments) -> np.ndarray:
        """Those (n, 2) within the plan's reach, where the `sources` are the segments or their images."""
        centers, reach = self._system.basis.segments.center, self._plan.reach
        if sources.center is centers:
            pairs = cKDTree(centers, balanced_tree=False).query_pairs(reach, output_type="ndarray")
            return np.vstack([pairs, np.repeat(np.arange(len(centers)), 2).reshape(-1, 2)], dtype=np.int32)
        low = np.flatnonzero(centers[:, 2] < reach).astype(np.int32)
        return low[np.column_stack(close_pairs(centers[low], np.full(len(low), reach), sources.center[low]))]

    def _lattice_errors(self, sources: Segments, factors: PotentialFactors) -> list[_Run]:
        plan, basis, order, k = self._plan, self._system.basis, self._system.discretisation.order, self._k
        farthest = math.ceil((plan.reach + sources.length.max()) / plan.lattice.step) + STENCIL + 1
        x = np.arange(-farthest, farthest + 1.0)
        tables = np.array([layer.green(x[:, None, None], x[:, None], x, k) for layer, _ in plan.layers()])
        layers = LatticeLayers(tables, np.array([weights for _, weights in plan.layers()]))
        shapes = sampled_shapes(basis, order), sampled_shapes(basis._replace(segments=sources), order)
        stencils = tuple(Stencils(*plan.lattice.stencils(side.position.reshape(-1, 3), k)) for side in shapes)
        pairs = self._pairs(sources)

        def correct(part: slice) -> _Run:
            blocks, scratch = np.zeros((part.stop - part.start, 2, 2), complex), np.empty((3, 2 * STENCIL - 1))
            lattice_errors(blocks, scratch, pairs[part], shapes, plan.spreads, stencils, layers, k, factors)
            return self._run(pairs[part], blocks)

        runs = []
        with progress.task("Close interactions", len(pairs)) as advance:
            for run in in_threads(correct, chunks(len(pairs), _PAIRS_PER_JOB)):
                runs.append(run)
                advance(len(run.pairs))
        return runs

    def __call__(self, on_shapes: np.ndarray) -> np.ndarray:
        """The product (segments, 2) with the amplitudes `on_shapes` (segments, 2)."""
        threads = thread_count()

        def multiply(first: int) -> np.ndarray:
            out = np.zeros(on_shapes.shape, complex)
            for run in self._runs[first::threads]:
                add_pair_products(out, *run, on_shapes)
            return out

        return np.sum(list(in_threads(multiply, range(threads))), axis=0)
