"""A compiled pass over all neighbouring runs, for the few pairs that the checks on contacts must look at.

Every test here is looser than the check that it serves, so it may suspect a sound pair, but never clears a faulty one.
"""

import math

import numpy as np

from wiregrid.mesh.checks.segment_runs import PARALLEL, SegmentRuns
from wiregrid.mesh.neighbours import close_pairs
from wiregrid.runtime.compiled import exact_kernel

# Judgements of how near a free end looks meant to meet another wire.
NEAR_IN_RADII = 4
NEAR_IN_WAVELENGTHS = 5e-4
NEAR_IN_LENGTHS = 5e-3
# In radii. A thicker coat is searched only so far, or a slip of its unit would make every pair a neighbour.
_THICKEST_COAT = 30

# What a pair may be, as bits. The first two are no fault: it shares a node, or is two close runs along one wire.
_JOINED, _IN_LINE, _CROSSING, _SIDE_BY_SIDE, _NEAR_MISS = 1, 2, 4, 8, 16

Pairs = tuple[np.ndarray, np.ndarray]


class Suspects:
    """The pairs of `runs` that might touch, each with the later one first. `wavelength` is in metres."""

    def __init__(self, runs: SegmentRuns, wavelength: float) -> None:
        self._runs = runs
        near, reach = np.empty(len(runs.length)), np.empty(len(runs.length))
        sizes = runs.length, runs.radius, runs.conductor
        _reaches(*sizes, runs.end_degree, runs.wire_length, runs.coat, float(wavelength), near, reach)
        self._pairs = first, second = close_pairs(runs.center, reach, runs.center)
        self._bits = np.empty(len(first), np.uint8)
        shape = runs.start, runs.tangent, runs.nodes, runs.end_degree, runs.is_solid
        self._found = _classify(first, second, *sizes, *shape, near, self._bits)

    @property
    def has_side_by_side(self) -> bool:
        return bool(self._found & _SIDE_BY_SIDE)

    @property
    def has_crossing(self) -> bool:
        return bool(self._found & _CROSSING)

    @property
    def has_near_miss(self) -> bool:
        return bool(self._found & _NEAR_MISS)

    def side_by_side(self) -> Pairs:
        """Those that may be parallel and opposite each other, within the sum of their radii."""
        return self._only(self._bits & _SIDE_BY_SIDE) if self.has_side_by_side else (self._pairs[0][:0],) * 2

    def touching(self) -> Pairs:
        """Those that may touch, with the joined pairs that might excuse them: beside them, or on a seam of solids."""
        (first, second), is_solid = self._pairs, self._runs.is_solid
        touches = self._bits & (_CROSSING | _IN_LINE) > 0
        is_involved = np.zeros(len(is_solid), bool)
        is_involved[first[touches]] = is_involved[second[touches]] = True
        excuses = is_involved[first] | is_involved[second] | (is_solid[first] & is_solid[second])
        return self._only(touches | (excuses & (self._bits & _JOINED > 0)))

    def distinct(self) -> Pairs:
        """All of them, without the pairs of a run with itself."""
        return self._only(self._pairs[0] != self._pairs[1])

    def _only(self, is_kept: np.ndarray) -> Pairs:
        rows = is_kept.nonzero()[0]
        first, second = self._pairs[0][rows], self._pairs[1][rows]
        # So that which of several equal faults is reported does not depend on the search.
        order = np.lexsort((second, first))
        return first[order], second[order]


@exact_kernel
def _reaches(
    length: np.ndarray,
    radius: np.ndarray,
    conductor: np.ndarray,
    end_degree: np.ndarray,
    wire_length: np.ndarray,
    coat: np.ndarray,
    wavelength: float,
    near: np.ndarray,
    reach: np.ndarray,
) -> None:
    """Sets how `near` (m) each run's free end may miss a wire, or 0 if it has none, and the `reach` of its search."""
    for run in range(len(length)):
        near[run] = 0.0
        if end_degree[run, 0] == 1 or end_degree[run, 1] == 1:
            slack = min(NEAR_IN_WAVELENGTHS * wavelength, NEAR_IN_LENGTHS * wire_length[conductor[run]])
            near[run] = max(NEAR_IN_RADII * radius[run], slack)
        outer = min(radius[run] + coat[conductor[run]], _THICKEST_COAT * radius[run])
        reach[run] = 1.001 * length[run] + 2 * max(outer, near[run])


@exact_kernel
def _classify(
    first: np.ndarray,
    second: np.ndarray,
    length: np.ndarray,
    radius: np.ndarray,
    conductor: np.ndarray,
    start: np.ndarray,
    tangent: np.ndarray,
    nodes: np.ndarray,
    end_degree: np.ndarray,
    is_solid: np.ndarray,
    near: np.ndarray,
    bits: np.ndarray,
) -> int:
    """Puts the later run of each pair `first`, and sets its `bits`. Returns those that any pair has."""
    found = 0
    for pair in range(len(first)):
        a, b = first[pair], second[pair]
        if a < b:
            a, b = b, a
        first[pair], second[pair], bits[pair] = a, b, 0
        if a == b:
            continue
        # The start of b lies `on_a` along a, and that of a lies `on_b` along b.
        cosine = on_a = on_b = 0.0
        for c in range(3):
            cosine += tangent[a, c] * tangent[b, c]
            on_a += (start[b, c] - start[a, c]) * tangent[a, c]
            on_b += (start[a, c] - start[b, c]) * tangent[b, c]
        long_a, long_b = length[a], length[b]

        # The closest points, as `SegmentRuns.closest` finds them.
        s = min(max((on_a + cosine * on_b) / max(1 - cosine * cosine, 1e-12), 0.0), long_a)
        t = min(max(on_b + s * cosine, 0.0), long_b)
        s = min(max(on_a + t * cosine, 0.0), long_a)
        square = 0.0
        for c in range(3):
            step = start[b, c] - start[a, c] + t * tangent[b, c] - s * tangent[a, c]
            square += step * step
        apart, kind = math.sqrt(square) - 2e-6 * (long_a + long_b), 0

        if apart < radius[a] + radius[b]:
            # How far each reaches past the nearer end of the other.
            over_a = (long_a + long_b) / 2 - abs(on_a + (cosine * long_b - long_a) / 2)
            over_b = (long_a + long_b) / 2 - abs(on_b + (cosine * long_a - long_b) / 2)
            if abs(cosine) > PARALLEL - 1e-9 and max(over_a, over_b) > 0.009 * min(long_a, long_b):
                kind = _SIDE_BY_SIDE
            is_one = conductor[a] == conductor[b]
            if not (is_one and is_solid[a] and is_solid[b]):
                p, q, u, v = nodes[a, 0], nodes[a, 1], nodes[b, 0], nodes[b, 1]
                is_joined = (p == u) | (p == v) | (q == u) | (q == v)
                is_in_line = is_one and _in_line(b, a, nodes, length, radius, is_solid)
                kind |= _JOINED if is_joined else _IN_LINE if is_in_line else _CROSSING

        if apart < near[a] and _points_at(a, b, start, tangent, length, end_degree, near[a]):
            kind |= _NEAR_MISS
        if apart < near[b] and _points_at(b, a, start, tangent, length, end_degree, near[b]):
            kind |= _NEAR_MISS
        bits[pair] = kind
        found |= kind
    return found


@exact_kernel
def _in_line(
    earlier: int, later: int, nodes: np.ndarray, length: np.ndarray, radius: np.ndarray, is_solid: np.ndarray
) -> bool:
    """Whether real wire leads from one run to the other, so short that all of it touches the `later` one."""
    path = 0.0
    for run in range(later - 1, earlier - 1, -1):
        if nodes[run, 1] != nodes[run + 1, 0] or is_solid[run] or is_solid[later]:
            return False
        if path > 0.998 * (radius[later] + min(radius[run], radius[run + 1])):
            return False
        path += length[run]
    return True


@exact_kernel
def _points_at(
    own: int, run: int, start: np.ndarray, tangent: np.ndarray, length: np.ndarray, end_degree: np.ndarray, near: float
) -> bool:
    """Whether a free end of `own` is within `near` (m) of the `run`, and does not point away from it."""
    for side in range(2):
        along = square = ahead = 0.0
        for c in range(3):
            along += (start[own, c] - start[run, c] + side * length[own] * tangent[own, c]) * tangent[run, c]
        along = min(max(along, 0.0), length[run])
        for c in range(3):
            step = start[run, c] - start[own, c] + along * tangent[run, c] - side * length[own] * tangent[own, c]
            square += step * step
            ahead += (2 * side - 1) * step * tangent[own, c]
        apart = math.sqrt(square)
        if end_degree[own, side] == 1 and apart < near and ahead > -0.101 * apart - 1e-4 * near:
            return True
    return False
