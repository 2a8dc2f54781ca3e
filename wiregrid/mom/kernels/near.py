"""What the Gauss rule misses on close pairs of segments.

exp(−jkR)/R = 1/R − jk − k²R/2 + ..., and only the odd powers of R are not smooth. The error of the rule for 1/R and R
against powers of each segment's coordinate does not depend on the frequency, so it is found once for a sweep.

The exact kernel averages over the angle φ round the tube, with R² = |r − r′|² + (a − a′)² + 4aa′ sin²(φ/2).
The reduced kernel has R² = |r − r′|² + (a² + a′²)/2.
"""

from typing import NamedTuple

import numpy as np

from wiregrid.mesh.mesh import Segments
from wiregrid.mom.kernels.distant import PotentialFactors
from wiregrid.mom.kernels.line_moments import (
    ACROSS,
    BESIDE,
    BEYOND_ENDS,
    COARSE,
    FINE,
    LANES,
    RING,
    RING_RULES,
    USUAL_TERMS,
    Rule,
    Z,
    ring_rule,
    tile_moments,
)
from wiregrid.runtime.compiled import inlined, lean_kernel

# Squared, in half lengths. At this distance four Gauss points are good to about 1e-5.
_SMOOTH_CLEARANCE = 3.3
# The columns of a table of close pairs (pairs, 5), of 32-bit integers: the two segments, the twist, and the pair's
# places in a sparse matrix as given and transposed. Where a motion swaps the two segments, their twist is 1 if it takes
# x to x′, and −1 if to −x′. Otherwise it is 0.
FIRST, SECOND, TWIST, PLACE, TRANSPOSED_PLACE, COLUMNS = range(6)
# Further rows of a tile: each point's place on its test segment, its weight in the outer integral, and its pair.
_X, _WEIGHT, _PAIR = 3 * LANES, 4 * LANES, 5 * LANES


class Queues(NamedTuple):
    """Points of test segments wait in `tiles`, one for each method and ring rule, until their `counts` fill it.

    `lines` is room for a tile's moments, and `parts` (n, 3) for a stack of parts of a segment: middle, reach, method.
    """

    tiles: np.ndarray
    counts: np.ndarray
    lines: np.ndarray
    parts: np.ndarray

    @staticmethod
    def empty(terms: int) -> "Queues":
        count = (BESIDE + 1) * RING_RULES
        # A segment is halved 15 times at most.
        parts = np.empty((20, 3))
        return Queues(np.empty((count, _PAIR + LANES)), np.zeros(count, np.int64), np.empty(2 * terms * LANES), parts)


class _RelativePose(NamedTuple):
    """A test segment as a source sees it, in the source's half lengths.

    Its centre and its half length are each given along the source, and as the three components of what lies across
    it. The radii add `offset` + `ring` sin²(φ/2) to R².
    """

    center_along: float
    center_x: float
    center_y: float
    center_z: float
    half_along: float
    half_x: float
    half_y: float
    half_z: float
    offset: float
    ring: float


@inlined
def _pose(tests: Segments, i: int, sources: Segments, j: int, offset: float, ring: float) -> _RelativePose:
    """Test segment i as source j sees it."""
    tx, ty, tz = sources.tangent[j, 0], sources.tangent[j, 1], sources.tangent[j, 2]
    scale, ratio = 2 / sources.length[j], tests.length[i] / sources.length[j]
    dx, dy = (tests.center[i, 0] - sources.center[j, 0]) * scale, (tests.center[i, 1] - sources.center[j, 1]) * scale
    dz = (tests.center[i, 2] - sources.center[j, 2]) * scale
    ux, uy, uz = tests.tangent[i, 0] * ratio, tests.tangent[i, 1] * ratio, tests.tangent[i, 2] * ratio
    z, w = dx * tx + dy * ty + dz * tz, ux * tx + uy * ty + uz * tz
    return _RelativePose(
        z, dx - z * tx, dy - z * ty, dz - z * tz, w, ux - w * tx, uy - w * ty, uz - w * tz, offset, ring
    )


@inlined
def _point_at(pose: _RelativePose, x: float) -> tuple[float, float]:
    """The test segment's point `x`: along the source, and squared from its axis."""
    across = (
        (pose.center_x + x * pose.half_x) ** 2
        + (pose.center_y + x * pose.half_y) ** 2
        + (pose.center_z + x * pose.half_z) ** 2
    )
    return pose.center_along + x * pose.half_along, across


@inlined
def _needs_halving(pose: _RelativePose, middle: float, reach: float, ratio: float) -> bool:
    """The potential is singular at the source's ends, and where the test segment passes its axis."""
    z, across = _point_at(pose, middle)
    width2, tilt2 = (2 * reach * ratio) ** 2, 4 * reach**2 * (pose.half_x**2 + pose.half_y**2 + pose.half_z**2)
    near_end = 0.9 * width2 > (abs(z) - 1) ** 2 + across + pose.offset
    return near_end or (abs(z) < 1 and 0.9 * tilt2 > across + pose.offset + 1e-12 * width2)


@inlined
def _add_lines(out: np.ndarray, tile: np.ndarray, lines: np.ndarray, lanes: int, terms: int) -> None:
    """Add each point's term in the outer integrals of its pair."""
    for lane in range(lanes):
        pair, x, weight = np.uint32(tile[_PAIR + lane]), tile[_X + lane], tile[_WEIGHT + lane]
        for power in range(2):
            for n in range(terms):
                term = weight * lines[np.uint64((power * terms + n) * LANES + lane)]
                for m in range(terms):
                    out[pair, (power * terms + m) * terms + n] += term
                    term *= x


@inlined
def _symmetrise(moments: np.ndarray, terms: int, odd_share: float, twist: int) -> None:
    """Take the mean of the moments and of those with the segments swapped. Each has `odd_share` where m + n is odd."""
    for power in range(2):
        for m in range(terms):
            for n in range(m):
                own, swapped = (power * terms + m) * terms + n, (power * terms + n) * terms + m
                share, sign = (odd_share, float(twist)) if (m + n) & 1 else (0.5, 1.0)
                mean = share * (moments[own] + sign * moments[swapped])
                moments[own], moments[swapped] = mean, sign * mean


@lean_kernel
def singular_corrections(
    out: np.ndarray,
    queues: Queues,
    tests: Segments,
    sources: Segments,
    pairs: np.ndarray,
    exact: bool,
    rules: tuple[Rule, Rule],
    any_terms: int | None,
) -> None:
    """Fill the zeros `out` (pairs, p × m × n) with ∬ xᵐ x′ⁿ Rᵖ dx dx′ less its value by the first Gauss rule.

    R is in the source's half lengths, and p is −1 and 1. Where the integrand is not smooth, the inner integral is in
    closed form, and the outer is in parts that are small enough for the second of the `rules`. `any_terms` is None for
    the `USUAL_TERMS`.
    """
    tiles, counts, lines, parts = queues
    terms = USUAL_TERMS if any_terms is None else any_terms
    for pair in range(len(pairs)):
        i, j = pairs[pair, FIRST], pairs[pair, SECOND]
        half, ratio = 0.5 * sources.length[j], tests.length[i] / sources.length[j]
        a, b = tests.radius[i] / half, sources.radius[j] / half
        offset, ring = ((a - b) ** 2, 4 * a * b) if exact else (0.5 * (a * a + b * b), 0.0)
        pose = _pose(tests, i, sources, j, offset, ring)
        smallest, clearance = max(0.5 * min(a, b, ratio), 1e-4 * ratio), 1e300
        for step in range(5):
            z, across = _point_at(pose, 0.5 * step - 1)
            clearance = min(clearance, max(abs(z) - 1, 0.0) ** 2 + across + offset)

        parts[0, 0], parts[0, 1], parts[0, 2] = 0.0, 1.0, COARSE
        # Half of a segment's pair with itself gives the even moments, and the odd ones vanish.
        is_half = i == j and tests.center[i, 2] == sources.center[j, 2] and clearance <= _SMOOTH_CLEARANCE
        parts[1, 0], parts[1, 1] = 0.5 * is_half, 1.0 - 0.5 * is_half
        parts[1, 2] = FINE if clearance > _SMOOTH_CLEARANCE else BEYOND_ENDS
        top = 1
        while top >= 0:
            middle, reach, method = parts[top, 0], parts[top, 1], int(parts[top, 2])
            if method == BEYOND_ENDS and 1.94 * reach * ratio > smallest and _needs_halving(pose, middle, reach, ratio):
                parts[top, 0], parts[top, 1] = middle - reach / 2, reach / 2
                top += 1
                parts[top, 0], parts[top, 1], parts[top, 2] = middle + reach / 2, reach / 2, method
                continue
            top -= 1
            rule = rules[0] if method == COARSE else rules[1]
            weight = -1.0 if method == COARSE else reach * (1 + is_half)
            queue = RING_RULES * method + (ring_rule(clearance, ring) if method == FINE else 0)
            for node in range(len(rule[0])):
                x = middle + reach * rule[0][node]
                z, across = _point_at(pose, x)
                across += offset
                if method == BEYOND_ENDS:
                    queue = RING_RULES * (method + (abs(z) < 1)) + ring_rule((abs(z) - 1) ** 2 + across, ring)
                tile, lane = tiles[queue], counts[queue] & (LANES - 1)
                tile[Z + lane], tile[ACROSS + lane], tile[RING + lane] = z, across, ring
                tile[_X + lane], tile[_WEIGHT + lane], tile[_PAIR + lane] = x, weight * rule[1][node], pair
                counts[queue] = (lane + 1) % LANES
                if lane + 1 == LANES:
                    tile_moments(lines, tile, lane + 1, queue // RING_RULES, queue % RING_RULES, rule, any_terms)
                    _add_lines(out, tile, lines, lane + 1, terms)

    for rest in range(len(counts)):
        if counts[rest] > 0:
            own_rule = rules[0] if rest // RING_RULES == COARSE else rules[1]
            tile_moments(lines, tiles[rest], counts[rest], rest // RING_RULES, rest % RING_RULES, own_rule, any_terms)
            _add_lines(out, tiles[rest], lines, counts[rest], terms)

    for pair in range(len(pairs)):
        i, j, twist = pairs[pair, FIRST], pairs[pair, SECOND], pairs[pair, TWIST]
        if twist:
            is_self = i == j and tests.center[i, 2] == sources.center[j, 2]
            _symmetrise(out[pair], terms, 0.0 if is_self else 0.5, twist)


@inlined
def _reactions(
    moments: np.ndarray, power: int, test: np.ndarray, source: np.ndarray, terms: int
) -> tuple[float, float]:
    """Of each of the two `test` polynomials (2, terms) with the `source` (terms,), through one power of R."""
    first = second = 0.0
    for m in range(terms):
        potential = 0.0
        for n in range(terms):
            potential += source[n] * moments[(power * terms + m) * terms + n]
        first, second = first + test[0, m] * potential, second + test[1, m] * potential
    return first, second


@lean_kernel
def shape_corrections(
    out: np.ndarray,
    moments: np.ndarray,
    tests: Segments,
    sources: Segments,
    pairs: np.ndarray,
    shapes: tuple[np.ndarray, np.ndarray],
    k: complex,
    factors: PotentialFactors,
    any_terms: int | None,
) -> None:
    """Set the 2 × 2 blocks `out` of a symmetric sparse matrix from the `singular_corrections`.

    `shapes` are the polynomials (segments, 2, terms) of the current and of its slope.
    """
    current, slope = shapes
    terms = USUAL_TERMS if any_terms is None else any_terms
    for pair in range(len(pairs)):
        i, j = pairs[pair, FIRST], pairs[pair, SECOND]
        cosine = 0.0
        for axis in range(3):
            cosine += tests.tangent[i, axis] * sources.tangent[j, axis]
        scale, second_order = 0.5 * tests.length[i], (-0.125 * sources.length[j] ** 2) * (k * k)
        vector, scalar = (scale * cosine) * factors.vector, scale * factors.scalar
        for b in range(2):
            currents = _reactions(moments[pair], 0, current[i], current[j, b], terms)
            slopes = _reactions(moments[pair], 0, slope[i], slope[j, b], terms)
            currents_by_r = _reactions(moments[pair], 1, current[i], current[j, b], terms)
            slopes_by_r = _reactions(moments[pair], 1, slope[i], slope[j, b], terms)
            for a in range(2):
                value = vector * (currents[a] + second_order * currents_by_r[a])
                value += scalar * (slopes[a] + second_order * slopes_by_r[a])
                out[pairs[pair, PLACE], a, b] = out[pairs[pair, TRANSPOSED_PLACE], b, a] = value
