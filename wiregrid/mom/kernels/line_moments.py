"""The moments ∫ xⁿ/R dx and ∫ xⁿ R dx of a source segment, over [−1, 1] and averaged over the angle φ round it.

Lengths are in the source's half lengths. From a point at z along its axis, R² = (x − z)² + ρ², and
ρ² = across + ring sin²(φ/2). A `line` holds the moments of 1/R and then those of R, `stride` places apart.
Its indices are made unsigned, because the test for a negative index would keep a loop from vectorising.
"""

import math

import numpy as np

from wiregrid.runtime.compiled import inlined, lean_kernel, logarithm


def _ring_rules() -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Values of sin²(φ/2) and their weights, rule after rule, and the index at which each rule starts."""
    rules = [((np.arange(n) + 0.5) / n, np.full(n, 1 / n)) for n in (1, 2, 4)]
    # Where the rings touch, the integrand is logarithmic at φ = 0.
    for x, weights in map(np.polynomial.legendre.leggauss, (8, 24)):
        rules.append((((x + 1) / 2) ** 3, 1.5 * ((x + 1) / 2) ** 2 * weights))
    turns, shares = map(np.concatenate, zip(*rules, strict=True))
    return np.sin(np.pi / 2 * turns) ** 2, shares, np.cumsum([0] + [len(nodes) for nodes, _ in rules])


RING_SINES, RING_WEIGHTS, RING_STARTS = _ring_rules()
RING_RULES = len(RING_STARTS) - 1
# The terms of each polynomial that go with two Gauss points.
USUAL_TERMS = 4
# The recurrence loses digits beyond this z² + ρ².
_FARTHEST = 64.0

# A tile holds points that are all treated alike, with each quantity a row, so that the loops over them vectorise.
LANES = 64
Z, ACROSS, RING = 0, LANES, 2 * LANES
# How moments are found: by either of two Gauss rules, or in closed form for a point with |z| ≥ 1 or |z| < 1.
COARSE, FINE, BEYOND_ENDS, BESIDE = range(4)

# Gauss nodes and weights on [−1, 1].
Rule = tuple[np.ndarray, np.ndarray]


@inlined
def ring_rule(clearance: float, ring: float) -> int:
    """The rule that averages to about 1e-5, given the squared `clearance` and `ring` = 4aa′ in half lengths."""
    whole = 4 * clearance + 2 * ring
    if ring < 0.25 * whole:
        return 0 if ring < 0.008 * whole else 1 if ring < 0.08 * whole else 2
    return 3 if ring < 9 else 4


@inlined
def _add_powers(line: np.ndarray, at: int, stride: int, terms: int, value: float, x: float) -> None:
    for n in range(terms):
        line[np.uint64(at + n * stride)] += value
        value *= x


@inlined
def _add_node(line: np.ndarray, at: int, stride: int, terms: int, x: float, distance2: float, weight: float) -> None:
    """Add the Gauss rule's term for its node `x`."""
    term = weight / math.sqrt(distance2)
    for n in range(terms):
        line[np.uint64(at + n * stride)] += term
        line[np.uint64(at + (terms + n) * stride)] += term * distance2
        term *= x


@inlined
def _add_closed_form(line: np.ndarray, at: int, stride: int, terms: int, z: float, rho2: float, weight: float) -> None:
    square, short = z * z + rho2, 1 - abs(z)
    nearer, farther = math.sqrt(short * short + rho2), math.sqrt((2 - short) * (2 - short) + rho2)
    near_end, far_end = abs(short) + nearer, 2 - short + farther
    before = logarithm(far_end * (near_end if short > 0 else 1.0) / (rho2 if short > 0 else near_end))
    upper, lower = nearer if z > 0 else farther, farther if z > 0 else nearer
    moment = upper - lower + z * before
    # n Iₙ = [xⁿ⁻¹ R] + (2n − 1) z Iₙ₋₁ − (n − 1)(z² + ρ²) Iₙ₋₂
    for n in range(terms):
        lower = -lower
        after = (upper - lower + (2 * n + 3) * z * moment - (n + 1) * square * before) * (1.0 / (n + 2))
        line[np.uint64(at + n * stride)] += weight * before
        line[np.uint64(at + (terms + n) * stride)] += weight * (after - 2 * z * moment + square * before)
        before, moment = moment, after


@inlined
def _missed_logarithm(across: float, ring: float, rho2: float) -> float:
    """log ρ² less its mean round the ring. Beside the segment ∫ xⁿ/R dx is singular as −zⁿ log ρ²."""
    mean_radius = 0.5 * (math.sqrt(across) + math.sqrt(across + ring))
    return logarithm(rho2 / (mean_radius * mean_radius))


@inlined
def line_moments(line: np.ndarray, terms: int, z: float, across: float, ring: float, rule: Rule) -> None:
    """Set the `line` of one point, with a stride of 1. The Gauss `rule` serves where it is far away."""
    nodes, weights = rule
    for n in range(2 * terms):
        line[n] = 0.0
    choice = ring_rule((abs(z) - 1) ** 2 + across, ring)
    for point in range(RING_STARTS[choice], RING_STARTS[choice + 1]):
        weight, rho2 = RING_WEIGHTS[point], across + ring * RING_SINES[point]
        if abs(z) < 1:
            _add_powers(line, 0, 1, terms, weight * _missed_logarithm(across, ring, rho2), z)
        if z * z + rho2 <= _FARTHEST:
            _add_closed_form(line, 0, 1, terms, z, rho2, weight)
            continue
        for node in range(len(nodes)):
            _add_node(line, 0, 1, terms, nodes[node], (nodes[node] - z) ** 2 + rho2, weight * weights[node])


@lean_kernel
def tile_moments(
    lines: np.ndarray, tile: np.ndarray, lanes: int, method: int, choice: int, rule: Rule, any_terms: int | None
) -> None:
    """Set the `lines` of the first `lanes` points of a `tile`, with a stride of `LANES`, by this `choice` of ring rule.

    With `any_terms` None there are `USUAL_TERMS`, and the compiler unrolls the loops over them.
    """
    terms = USUAL_TERMS if any_terms is None else any_terms
    nodes, weights = rule
    for at in range(2 * terms * LANES):
        lines[at] = 0.0
    farthest = _FARTHEST if method >= BEYOND_ENDS else -1.0
    for point in range(RING_STARTS[choice], RING_STARTS[choice + 1]):
        weight, sine2, left = RING_WEIGHTS[point], RING_SINES[point], lanes
        for lane in range(lanes if method == BESIDE else 0):
            across, ring = tile[ACROSS + lane], tile[RING + lane]
            missed = _missed_logarithm(across, ring, across + ring * sine2)
            _add_powers(lines, lane, LANES, terms, weight * missed, tile[Z + lane])
        for lane in range(lanes if method >= BEYOND_ENDS else 0):
            z, rho2 = tile[Z + lane], tile[ACROSS + lane] + tile[RING + lane] * sine2
            is_near = z * z + rho2 <= farthest
            _add_closed_form(lines, lane, LANES, terms, z, rho2, weight if is_near else 0.0)
            left -= is_near
        for node in range(len(nodes) if left else 0):
            x, both = nodes[node], weight * weights[node]
            for lane in range(lanes):
                z, rho2 = tile[Z + lane], tile[ACROSS + lane] + tile[RING + lane] * sine2
                share = 0.0 if z * z + rho2 <= farthest else both
                _add_node(lines, lane, LANES, terms, x, (x - z) * (x - z) + rho2, share)
