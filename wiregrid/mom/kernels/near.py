"""What the Gauss rule misses on close pairs of segments.

exp(−jkR)/R = 1/R − jk − k²R/2 + ..., and only the odd powers of R are not smooth. The error of the rule for 1/R and R
against powers of each segment's coordinate does not depend on the frequency, so it is found once for a sweep.

The exact kernel averages over the angle φ round the tube, with R² = |r − r′|² + (a − a′)² + 4aa′ sin²(φ/2).
The reduced kernel has R² = |r − r′|² + (a² + a′²)/2.
"""

import math
from typing import NamedTuple

import numpy as np

from wiregrid.mesh.mesh import Segments
from wiregrid.mom.kernels.distant import PotentialFactors
from wiregrid.runtime.compiled import inlined, lean_kernel


def _ring_rules() -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Values of sin²(φ/2) and their weights, rule after rule, and the index at which each rule starts."""
    rules = [((np.arange(n) + 0.5) / n, np.full(n, 1 / n)) for n in (1, 2, 4)]
    # Where the rings touch, the integrand is logarithmic at φ = 0.
    for x, weights in map(np.polynomial.legendre.leggauss, (8, 24)):
        rules.append((((x + 1) / 2) ** 3, 1.5 * ((x + 1) / 2) ** 2 * weights))
    turns, shares = map(np.concatenate, zip(*rules, strict=True))
    return np.sin(np.pi / 2 * turns) ** 2, shares, np.cumsum([0] + [len(nodes) for nodes, _ in rules])


RING_SINES, RING_WEIGHTS, RING_STARTS = _ring_rules()
# The terms of each polynomial that go with two Gauss points.
USUAL_TERMS = 4
# Room for the sums of eight terms (128), one line of them (16), and a deep stack of halvings.
SCRATCH_SIZE = 400
# Squared, in half lengths. At this distance four Gauss points are good to about 1e-5.
_SMOOTH_CLEARANCE = 3.3

# Gauss nodes and weights on [−1, 1].
Rule = tuple[np.ndarray, np.ndarray]


class NearPairs(NamedTuple):
    """The `first` and `second` segment (pairs,) of each close pair.

    Where a motion swaps the two, their `twist` is 1 if it takes x to x′, and −1 if to −x′. Otherwise it is 0.
    """

    first: np.ndarray
    second: np.ndarray
    twist: np.ndarray


class PairEntries(NamedTuple):
    """Close pairs, the `cosine` t·t′ of each, and its places in a sparse matrix as given and transposed."""

    first: np.ndarray
    second: np.ndarray
    cosine: np.ndarray
    place: np.ndarray
    transposed_place: np.ndarray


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
def ring_rule(clearance: float, ring: float) -> int:
    """The rule that averages to about 1e-5, given the squared `clearance` and `ring` = 4aa′ in half lengths."""
    nearness = ring / (4 * clearance + 2 * ring)
    return 0 if nearness < 0.008 else 1 if nearness < 0.08 else 2 if nearness < 0.25 else 3 if ring < 9 else 4


@inlined
def line_moments(line: np.ndarray, terms: int, z: float, across: float, ring: float, rule: Rule) -> None:
    """∫ xⁿ/R dx, then ∫ xⁿ R dx, over [−1, 1] and averaged over φ; R² = (x − z)² + `across` + `ring` sin²(φ/2)."""
    inverse, direct = line[:terms], line[terms:]
    nodes, weights = rule
    for n in range(terms):
        inverse[n] = direct[n] = 0.0
    to_end = (abs(z) - 1) ** 2 + across
    choice = ring_rule(to_end, ring)
    inside = abs(z) < 1
    if inside and ring > 0:
        # Beside the segment the integral is singular as −zⁿ log ρ², whose mean round the ring is known.
        missed = -2 * math.log(0.5 * (math.sqrt(across) + math.sqrt(across + ring)))
        for point in range(RING_STARTS[choice], RING_STARTS[choice + 1]):
            missed += RING_WEIGHTS[point] * math.log(across + ring * RING_SINES[point])
        for n in range(terms):
            inverse[n] = missed
            missed *= z

    for point in range(RING_STARTS[choice], RING_STARTS[choice + 1]):
        weight, rho2 = RING_WEIGHTS[point], across + ring * RING_SINES[point]
        square = z * z + rho2
        if square > 64:
            # The recurrence below loses digits this far away.
            for node in range(len(nodes)):
                x = nodes[node]
                distance2 = (x - z) ** 2 + rho2
                term = weight * weights[node] / math.sqrt(distance2)
                for n in range(terms):
                    inverse[n] += term
                    direct[n] += term * distance2
                    term *= x
            continue
        upper, lower = math.sqrt((1 - z) ** 2 + rho2), math.sqrt((1 + z) ** 2 + rho2)
        far_end, near_end = 1 + abs(z) + max(upper, lower), abs(1 - abs(z)) + min(upper, lower)
        before = math.log(far_end * near_end / rho2 if inside else far_end / near_end)
        moment = upper - lower + z * before
        # n Iₙ = [xⁿ⁻¹ R] + (2n − 1) z Iₙ₋₁ − (n − 1)(z² + ρ²) Iₙ₋₂
        for n in range(terms):
            lower = -lower
            after = (upper - lower + (2 * n + 3) * z * moment - (n + 1) * square * before) * (1.0 / (n + 2))
            inverse[n] += weight * before
            direct[n] += weight * (after - 2 * z * moment + square * before)
            before, moment = moment, after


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
def _add_products(sums: np.ndarray, line: np.ndarray, terms: int, x: float, weight: float) -> None:
    for m in range(terms):
        for n in range(2 * terms):
            sums[2 * terms * m + n] += weight * line[n]
        weight *= x


@inlined
def _add_by_rule(
    sums: np.ndarray, line: np.ndarray, terms: int, pose: _RelativePose, rule: Rule, choice: int, sign: float
) -> None:
    """Both integrals by the Gauss `rule`, with this `choice` of ring rule, times `sign`."""
    offset, ring = pose.offset, pose.ring
    nodes, weights = rule
    first_point, end_point = RING_STARTS[choice], RING_STARTS[choice + 1]
    for node in range(len(nodes)):
        z, across = _point_at(pose, nodes[node])
        for n in range(2 * terms):
            line[n] = 0.0
        for source_node in range(len(nodes)):
            x, inverse, direct = nodes[source_node], 0.0, 0.0
            for point in range(first_point, end_point):
                distance2 = (x - z) ** 2 + across + offset + ring * RING_SINES[point]
                term = RING_WEIGHTS[point] / math.sqrt(distance2)
                inverse, direct = inverse + term, direct + term * distance2
            weight = weights[source_node]
            for n in range(terms):
                line[n] += weight * inverse
                line[terms + n] += weight * direct
                weight *= x
        _add_products(sums, line, terms, nodes[node], sign * weights[node])


@inlined
def _add_by_bisection(
    sums: np.ndarray,
    scratch: np.ndarray,
    terms: int,
    pose: _RelativePose,
    rule: Rule,
    ratio: float,
    smallest: float,
    is_self: bool,
) -> None:
    """The inner integral in closed form, and the outer in parts that are small enough for the Gauss `rule`.

    `ratio` is the test segment's length over the source's. Halving stops at parts of the `smallest` length.
    """
    line, pending = scratch[: 2 * terms], scratch[2 * terms :]
    offset, ring = pose.offset, pose.ring
    nodes, weights = rule
    sine2 = (pose.half_x**2 + pose.half_y**2 + pose.half_z**2) / ratio**2
    # Half of a segment's pair with itself gives the even moments, and the odd ones vanish.
    pending[0], pending[1], count = 0.5 * is_self, 1.0 - 0.5 * is_self, 2
    while count:
        count -= 2
        middle, reach = pending[count], pending[count + 1]
        z, across = _point_at(pose, middle)
        width = 2 * reach * ratio
        # The potential is singular at the source's ends, and where the test segment passes its axis.
        near_end = 0.9 * width**2 > (abs(z) - 1) ** 2 + across + offset
        near_axis = abs(z) < 1 and 0.9 * width**2 * sine2 > across + offset + 1e-12 * width**2
        if (near_end or near_axis) and 0.97 * width > smallest:
            pending[count], pending[count + 2] = middle - reach / 2, middle + reach / 2
            pending[count + 1] = pending[count + 3] = reach / 2
            count += 4
            continue
        for node in range(len(nodes)):
            x = middle + reach * nodes[node]
            z, across = _point_at(pose, x)
            line_moments(line, terms, z, across + offset, ring, rule)
            _add_products(sums, line, terms, x, reach * weights[node] * (1 + is_self))


@lean_kernel
def singular_corrections(
    out: np.ndarray,
    scratch: np.ndarray,
    tests: Segments,
    sources: Segments,
    pairs: NearPairs,
    exact: bool,
    rules: tuple[Rule, Rule],
    any_terms: int | None,
) -> None:
    """Set `out` (pairs, p = −1 and 1, m, n) to ∬ xᵐ x′ⁿ Rᵖ ds ds′ less its value by the first of the Gauss `rules`.

    With `any_terms` None there are `USUAL_TERMS`, and the compiler unrolls the loops over them.
    """
    first, second, twist = pairs
    coarse, fine = rules
    terms = USUAL_TERMS if any_terms is None else any_terms
    sums, line = scratch[: 2 * terms * terms], scratch[2 * terms * terms :]
    for pair in range(len(first)):
        i, j = first[pair], second[pair]
        half, ratio = 0.5 * sources.length[j], tests.length[i] / sources.length[j]
        a, b = tests.radius[i] / half, sources.radius[j] / half
        offset, ring = ((a - b) ** 2, 4 * a * b) if exact else (0.5 * (a * a + b * b), 0.0)
        pose = _pose(tests, i, sources, j, offset, ring)
        is_self = i == j and _point_at(pose, 0.0) == (0.0, 0.0)
        clearance = 1e300
        for x in (-1.0, -0.5, 0.0, 0.5, 1.0):
            z, across = _point_at(pose, x)
            clearance = min(clearance, max(abs(z) - 1, 0.0) ** 2 + across + offset)

        for n in range(len(sums)):
            sums[n] = 0.0
        if clearance > _SMOOTH_CLEARANCE:
            _add_by_rule(sums, line, terms, pose, fine, ring_rule(clearance, ring), 1.0)
        else:
            _add_by_bisection(sums, line, terms, pose, fine, ratio, max(0.5 * min(a, b, ratio), 1e-4 * ratio), is_self)
        _add_by_rule(sums, line, terms, pose, coarse, 0, -1.0)

        # `sums` has the axes (m, power, n).
        for power in range(2):
            scale = half * ratio * (half * half if power else 1.0)
            for m in range(terms):
                for n in range(terms):
                    own, swapped = sums[terms * (2 * m + power) + n], sums[terms * (2 * n + power) + m]
                    if (m + n) % 2:
                        own, swapped = own * (not is_self), swapped * twist[pair] * (not is_self)
                    out[pair, power, m, n] = scale * (0.5 * (own + swapped) if twist[pair] else own)


@lean_kernel
def shape_corrections(
    out: np.ndarray,
    moments: np.ndarray,
    pairs: PairEntries,
    current: np.ndarray,
    slope: np.ndarray,
    k: complex,
    factors: PotentialFactors,
    any_terms: int | None,
) -> None:
    """Set the 2 × 2 blocks `out` of a symmetric sparse matrix from the `singular_corrections`.

    `current` and `slope` are the shapes' polynomials (segments, 2, terms).
    """
    first, second, cosine, place, transposed_place = pairs
    terms = USUAL_TERMS if any_terms is None else any_terms
    for pair in range(len(first)):
        i, j = first[pair], second[pair]
        for a in range(2):
            for b in range(2):
                vector_inverse = vector_direct = scalar_inverse = scalar_direct = 0.0
                for m in range(terms):
                    for n in range(terms):
                        currents, slopes = current[i, a, m] * current[j, b, n], slope[i, a, m] * slope[j, b, n]
                        vector_inverse += currents * moments[pair, 0, m, n]
                        vector_direct += currents * moments[pair, 1, m, n]
                        scalar_inverse += slopes * moments[pair, 0, m, n]
                        scalar_direct += slopes * moments[pair, 1, m, n]
                value = factors.vector * cosine[pair] * (vector_inverse - 0.5 * k * k * vector_direct)
                value += factors.scalar * (scalar_inverse - 0.5 * k * k * scalar_direct)
                out[place[pair], a, b] = out[transposed_place[pair], b, a] = value
