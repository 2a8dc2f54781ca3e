"""The sparse correction to the Gauss rule, for segments that are close together."""

from collections.abc import Callable

import numpy as np
from scipy.sparse import bsr_array
from scipy.spatial import cKDTree

from wiregrid.mesh.mesh import Segments
from wiregrid.mesh.neighbours import close_pairs, expected_pairs
from wiregrid.mom.basis.basis import Basis
from wiregrid.mom.basis.polynomials import gauss
from wiregrid.mom.kernels.distant import PotentialFactors, SparseBlocks
from wiregrid.mom.kernels.near import (
    SCRATCH_SIZE,
    USUAL_TERMS,
    NearPairs,
    PairEntries,
    shape_corrections,
    singular_corrections,
)
from wiregrid.runtime.threads import chunks, in_threads

# Beyond these distances two Gauss points, and the mean radius of a tube, are each good to about 1e-4 of the pair's
# own term. They are not round numbers, so that no pair of a regular mesh lies on the boundary.
_REACH_IN_LENGTHS = 2.61
_REACH_IN_RADII = 8.3
# Relative differences below this are round-off.
_TIE = 1e-7
# A judgement: enough work to hide the cost of handing it to a thread.
_PAIRS_PER_JOB = 1000


def _reach(segments: Segments) -> np.ndarray:
    return np.maximum(_REACH_IN_LENGTHS * segments.length, segments.length + _REACH_IN_RADII * segments.radius)


def expected_bytes(segments: Segments, terms: int) -> float:
    """About what the correction and its matrix take: each pair's moments, and 330 bytes for the rest."""
    return expected_pairs(cKDTree(segments.center, balanced_tree=False), _reach(segments)) * (16 * terms**2 + 330)


def near_pairs(segments: Segments, sources: Segments, tested: np.ndarray) -> NearPairs:
    """Each close pair with a `tested` segment. `sources` are `segments` or their mirror images.

    The two segments of a pair are integrated differently. So that a symmetric mesh has an exactly symmetric matrix,
    their order follows from their shapes alone: the shorter first, then the thinner, then the more oblique. Where
    those tie, the pair has a twist.
    """
    first, second = close_pairs(segments.center, _reach(segments), sources.center)
    wanted = tested[first] | tested[second]
    first, second = first[wanted], second[wanted]
    apart = (sources.center[second] - segments.center[first]) / segments.length[first, None]
    towards = (
        np.einsum("nc,nc->n", segments.tangent[first], apart),
        -np.einsum("nc,nc->n", sources.tangent[second], apart),
    )
    lead = np.zeros(len(first))
    for difference in (
        np.abs(towards[0]) - np.abs(towards[1]),
        segments.radius[first] / segments.radius[second] - 1,
        segments.length[first] / segments.length[second] - 1,
    ):
        lead = np.where(np.abs(difference) > _TIE, difference, lead)
    twist = np.where(lead == 0, np.where(towards[0] * towards[1] < -(_TIE**2), -1.0, 1.0), 0)
    return NearPairs(np.where(lead > 0, second, first), np.where(lead > 0, first, second), twist)


class NearCorrection:
    """The part of the correction that is the same at every frequency, for a Gauss rule of this `order`.

    `share` gives the part of it that is wanted between two arrays of segments, where that is not all.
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
        first, second, twist = near_pairs(segments, sources, tested)
        if share:
            first, second, twist = (column[share(first, second) > 0] for column in (first, second, twist))
        self._moments = np.empty((len(first), 2, terms, terms))
        self._any_terms = None if terms == USUAL_TERMS else terms

        def integrate(part: slice) -> None:
            rules = gauss(order), gauss(order + 2)
            pairs = NearPairs(first[part], second[part], twist[part])
            singular_corrections(
                self._moments[part], np.empty(SCRATCH_SIZE), segments, sources, pairs, exact, rules, self._any_terms
            )

        list(in_threads(integrate, chunks(len(first), _PAIRS_PER_JOB)))
        if share:
            self._moments *= share(first, second)[:, None, None, None]

        count = len(segments.length)
        keys, places = np.unique(np.r_[first * count + second, second * count + first], return_inverse=True)
        self._indices, self._starts = keys % count, np.searchsorted(keys, count * np.arange(count + 1))
        cosine = np.sum(segments.tangent[first] * sources.tangent[second], axis=1)
        self._pairs = PairEntries(first, second, cosine, places[: len(first)], places[len(first) :])

    def matrix(self, basis: Basis, wavenumber: complex, factors: PotentialFactors) -> bsr_array:
        """The `blocks` as a matrix (2 × segments, 2 × segments)."""
        return bsr_array(tuple(self.blocks(basis, wavenumber, factors)), shape=(2 * len(basis.current),) * 2)

    def blocks(self, basis: Basis, wavenumber: complex, factors: PotentialFactors) -> SparseBlocks:
        """The correction between shapes, in ohms."""
        blocks = np.empty((len(self._indices), 2, 2), complex)
        shape_corrections(
            blocks,
            self._moments,
            self._pairs,
            basis.current,
            basis.slope,
            complex(wavenumber),
            factors,
            self._any_terms,
        )
        return SparseBlocks(blocks, self._indices, self._starts)
