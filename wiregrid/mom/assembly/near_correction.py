"""The sparse correction to the Gauss rule, for segments that are close together."""

import copy
from collections.abc import Callable

import numpy as np
from scipy.spatial import cKDTree

from wiregrid.mesh.mesh import Segments
from wiregrid.mesh.neighbours import close_pairs, expected_pairs
from wiregrid.mom.basis.basis import Basis
from wiregrid.mom.basis.polynomials import gauss
from wiregrid.mom.kernels.congruent_pairs import distinct_pairs
from wiregrid.mom.kernels.distant import PotentialFactors, SparseBlocks
from wiregrid.mom.kernels.line_moments import USUAL_TERMS
from wiregrid.mom.kernels.near import (
    COLUMNS,
    FIRST,
    PLACE,
    SECOND,
    TRANSPOSED_PLACE,
    TWIST,
    Queues,
    shape_corrections,
    singular_corrections,
)
from wiregrid.runtime.compiled import lean_kernel
from wiregrid.runtime.threads import chunks, in_threads

# Beyond these distances two Gauss points, and the mean radius of a tube, are each good to about 1e-4 of the pair's
# own term. They are not round numbers, so that no pair of a regular mesh lies on the boundary.
_REACH_IN_LENGTHS = 2.61
_REACH_IN_RADII = 8.3
# Relative differences below this are round-off.
_TIE = 1e-7
# A judgement: enough work to hide the cost of handing it to a thread.
_PAIRS_PER_JOB = 2000
# More moments than this are not kept, but found again at each frequency, which costs little beside so large a solve.
_MOST_KEPT_BYTES = 2**27


def _reach(segments: Segments) -> np.ndarray:
    return np.maximum(_REACH_IN_LENGTHS * segments.length, segments.length + _REACH_IN_RADII * segments.radius)


def expected_bytes(segments: Segments, terms: int) -> float:
    """About what the correction and its matrix take: any moments that are kept, and 200 bytes a pair for the rest."""
    pairs = expected_pairs(cKDTree(segments.center, balanced_tree=False), _reach(segments))
    return min(16 * terms**2 * pairs, _MOST_KEPT_BYTES) + 200 * pairs


@lean_kernel
def _tabulate(
    pairs: np.ndarray, starts: np.ndarray, first: np.ndarray, second: np.ndarray, tests: Segments, sources: Segments
) -> None:
    """Put the segments in the table of `pairs`, and count in `starts`[1 + row] the entries before each row.

    The two segments of a pair are integrated differently. So that a symmetric mesh has an exactly symmetric matrix,
    their order follows from their shapes alone: the shorter first, then the thinner, then the more oblique. Where
    those tie, the pair has a twist.
    """
    for pair in range(len(pairs)):
        i, j = first[pair], second[pair]
        forwards = backwards = 0.0
        for axis in range(3):
            apart = (sources.center[j, axis] - tests.center[i, axis]) / tests.length[i]
            forwards, backwards = (
                forwards + tests.tangent[i, axis] * apart,
                backwards - sources.tangent[j, axis] * apart,
            )
        lead = tests.length[i] / tests.length[j] - 1
        if abs(lead) <= _TIE:
            lead = tests.radius[i] / tests.radius[j] - 1
        if abs(lead) <= _TIE:
            lead = abs(forwards) - abs(backwards)
        pairs[pair, FIRST], pairs[pair, SECOND] = (j, i) if lead > _TIE else (i, j)
        pairs[pair, TWIST] = 0 if abs(lead) > _TIE else -1 if forwards * backwards < -_TIE * _TIE else 1
        starts[i + 2] += 1
        starts[j + 2] += i != j
    for row in range(2, len(starts)):
        starts[row] += starts[row - 1]


@lean_kernel
def _place(pairs: np.ndarray, starts: np.ndarray, indices: np.ndarray) -> None:
    """Give each pair its places in the rows of a sparse matrix. `starts`[1 + row] moves from its start to its end."""
    for pair in range(len(pairs)):
        i, j = pairs[pair, FIRST], pairs[pair, SECOND]
        place, transposed = starts[i + 1], starts[j + 1]
        pairs[pair, PLACE], pairs[pair, TRANSPOSED_PLACE] = place, transposed
        indices[place], indices[transposed] = j, i
        starts[i + 1], starts[j + 1] = place + 1, transposed + 1


class NearCorrection:
    """The part of the correction that is the same at every frequency, for a Gauss rule of this `order`.

    It holds each close pair with a `tested` segment. `sources` are `segments` or their mirror images. `share` gives the
    part of it that is wanted between two arrays of segments, where that is not all.
    """

    def __init__(
        self,
        segments: Segments,
        sources: Segments,
        tested: np.ndarray,
        order: int,
        terms: int,
        exact: bool,
        share: Callable[[np.ndarray, np.ndarray], np.ndarray] | None = None,
    ) -> None:
        self._sides, self._rules, self._exact = (segments, sources), (gauss(order), gauss(order + 2)), exact
        self._terms, self._any_terms, self._share = terms, None if terms == USUAL_TERMS else terms, share
        first, second = close_pairs(segments.center, _reach(segments), sources.center)
        if share or np.count_nonzero(tested) < len(tested):
            wanted = (tested[first] | tested[second]) & (
                (share(first, second) > 0) | (first == second) if share else True
            )
            first, second = first[wanted], second[wanted]
        self._pairs, starts = np.empty((len(first), COLUMNS), np.int32), np.zeros(len(tested) + 2, np.int64)
        _tabulate(self._pairs, starts, first, second, segments, sources)
        self._indices, self._starts = np.empty(starts[-1], np.int64), starts[:-1]
        _place(self._pairs, starts, self._indices)

        self._share_out()

    def moved(
        self,
        segments: Segments,
        sources: Segments,
        tested: np.ndarray,
        share: Callable[[np.ndarray, np.ndarray], np.ndarray] | None,
    ) -> "NearCorrection":
        """The same pairs in the same order, on segments that have moved a little, so that it changes smoothly.

        Those with no `tested` segment are zero. Two segments that were alike may no longer be, so they have no twist.
        """
        other, first, second = copy.copy(self), self._pairs[:, FIRST], self._pairs[:, SECOND]
        other._sides, other._share = (segments, sources), share
        other._pairs = pairs = self._pairs[tested[first] | tested[second]]
        pairs[:, TWIST] *= pairs[:, FIRST] == pairs[:, SECOND]
        other._share_out()
        return other

    def _share_out(self) -> None:
        self._jobs = [self._pairs[part] for part in chunks(len(self._pairs), _PAIRS_PER_JOB)]
        self._kept: dict[int, tuple[np.ndarray, np.ndarray]] = {}
        # One frequency needs the moments only once, so many are kept only from their second use.
        self._keeps = len(self._jobs) == 1

    def _moments(self, pairs: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The `singular_corrections` for each shape of pair, and the `likes` of the `pairs` among them."""
        distinct, likes = distinct_pairs(*self._sides, pairs)
        moments, queues = np.zeros((len(distinct), 2 * self._terms**2)), Queues.empty(self._terms)
        singular_corrections(moments, queues, *self._sides, distinct, self._exact, self._rules, self._any_terms)
        return moments, likes

    def blocks(
        self, basis: Basis, wavenumber: complex, factors: PotentialFactors, diagonal: np.ndarray | None = None
    ) -> SparseBlocks:
        """The correction between shapes, in ohms. The columns of a row are in no order.

        `diagonal` (segments, 2, 2) is added to the pair of each tested segment with itself.
        """
        blocks, shapes = np.zeros((len(self._indices), 2, 2), complex), (basis.current, basis.slope)

        def correct(job: int) -> None:
            pairs, k = self._jobs[job], complex(wavenumber)
            if (moments := self._kept.get(job)) is None:
                moments = self._moments(pairs)
                if self._keeps:
                    self._kept[job] = moments
            shape_corrections(blocks, *moments, *self._sides, pairs, shapes, k, factors, self._any_terms)
            if self._share:
                wanted = blocks[pairs[:, PLACE]] * self._share(pairs[:, FIRST], pairs[:, SECOND])[:, None, None]
                blocks[pairs[:, PLACE]], blocks[pairs[:, TRANSPOSED_PLACE]] = wanted, wanted.swapaxes(1, 2)
            if diagonal is not None:
                own = pairs[pairs[:, FIRST] == pairs[:, SECOND]]
                blocks[own[:, PLACE]] += diagonal[own[:, FIRST]]

        jobs = range(len(self._jobs))
        # With the moments at hand, the work is too little for threads.
        list(map(correct, jobs) if self._kept else in_threads(correct, jobs))
        self._keeps = 16 * self._terms**2 * len(self._pairs) <= _MOST_KEPT_BYTES
        return SparseBlocks(blocks, self._indices, self._starts)
