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
# A point is beside the source within this many half lengths. A right-angled corner lies at 1, but for round-off.
_INSIDE = 1 - 1e-7
# Nor is it beside the source within this angle of that corner, so that no rule changes as a right angle is varied.
_SQUARE = 1.3e-3
# The columns of a table of close pairs (pairs, 5), of 32-bit integers: the two segments, the twist, and the pair's
# places in a sparse matrix as given and transposed. Where a motion swaps the two segments, their twist is 1 if it takes
# x to x′, and −1 if to −x′. Otherwise it is 0.
FIRST, SECOND, TWIST, PLACE, TRANSPOSED_PLACE, COLUMNS = range(6)
# The columns of a table of `likes`: the row that has a pair's moments, and whether each of its segments points the same
# way as there (1) or the other way (−1).
ROW, TEST_SIGN, SOURCE_SIGN = range(3)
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
    return near_end or (abs(z) < _INSIDE and 0.9 * tilt2 > across + pose.offset + 1e-12 * width2)


@inlined
def _add_lines(out: np.ndarray, tile: np.ndarray, lines: np.ndarray, lanes: int, terms: int) -> None:
    """Add each point's term in the outer integrals of its pair. Taking two points of a pair at once halves the time."""
    taken = 0
    while taken < lanes:
        lane, following = np.uint32(taken), np.uint32(min(taken + 1, lanes - 1))
        is_shared = following > lane and tile[_PAIR + following] == tile[_PAIR + lane]
        pair, x, other_x = np.uint32(tile[_PAIR + lane]), tile[_X + lane], tile[_X + following]
        weight, other_weight = tile[_WEIGHT + lane], tile[_WEIGHT + following] if is_shared else 0.0
        for power in range(2):
            for n in range(terms):
                row, factor, other_factor = (power * terms + n) * LANES, weight, other_weight
                moment, other_moment = lines[row + lane], lines[row + following]
                for m in range(terms):
                    out[pair, (power * terms + m) * terms + n] += factor * moment + other_factor * other_moment
                    factor, other_factor = factor * x, other_factor * other_x
        taken += 2 if is_shared else 1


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
                    is_beside = (abs(z) < _INSIDE) & ((1 - abs(z)) ** 2 > _SQUARE**2 * across)
                    queue = RING_RULES * (method + is_beside) + ring_rule((abs(z) - 1) ** 2 + across, ring)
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
    moments: np.ndarray, test: np.ndarray, source: np.ndarray, like: np.ndarray, second_order: complex, terms: int
) -> tuple[complex, complex]:
    """Of each of the two `test` polynomials (2, terms) with the `source` (terms,), through 1/R + `second_order` R."""
    first_inverse = first_direct = second_inverse = second_direct = 0.0
    for m in range(terms):
        inverse = direct = 0.0
        for n in range(terms):
            coefficient = source[n] * like[SOURCE_SIGN] if n & 1 else source[n]
            inverse += coefficient * moments[m * terms + n]
            direct += coefficient * moments[(terms + m) * terms + n]
        sign = float(like[TEST_SIGN]) if m & 1 else 1.0
        first, second = sign * test[0, m], sign * test[1, m]
        first_inverse, first_direct = first_inverse + first * inverse, first_direct + first * direct
        second_inverse, second_direct = second_inverse + second * inverse, second_direct + second * direct
    real, imaginary = second_order.real, second_order.imag
    return (
        complex(first_inverse + real * first_direct, imaginary * first_direct),
        complex(second_inverse + real * second_direct, imaginary * second_direct),
    )


@lean_kernel
def shape_corrections(
    out: np.ndarray,
    moments: np.ndarray,
    likes: np.ndarray,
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
        like, place, transposed_place = likes[pair], pairs[pair, PLACE], pairs[pair, TRANSPOSED_PLACE]
        for b in range(2):
            currents = _reactions(moments[like[ROW]], current[i], current[j, b], like, second_order, terms)
            slopes = _reactions(moments[like[ROW]], slope[i], slope[j, b], like, second_order, terms)
            first, second = vector * currents[0] + scalar * slopes[0], vector * currents[1] + scalar * slopes[1]
            out[place, 0, b] = out[transposed_place, b, 0] = first
            out[place, 1, b] = out[transposed_place, b, 1] = second
