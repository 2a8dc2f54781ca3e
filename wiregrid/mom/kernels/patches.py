"""The short-range part of the static kernel, between flat quadrilaterals and between the Gauss points of wires.

Ewald's split is 1/R = erfc(R/s)/R + erf(R/s)/R. The first part is singular and short, and the second is smooth.
"""

import math
from typing import NamedTuple

import numpy as np

from wiregrid.runtime.compiled import inlined, lean_kernel

# In the sum of two patches' radii. Beyond it, two Gauss points each way are good to about 1e-3 of the pair's own term.
# It is not a round number, so that no pair of a regular grid lies on the boundary.
_CLOSE = 1.27


class Quadrilaterals(NamedTuple):
    """`corners` (n, 4, 3), anticlockwise about the `normal` (n, 3), within `radius` (n,) of the `center` (n, 3).

    `coarse` and `fine` (n, points, 4) are Gauss rules: x, y, z and a weight. The weights add up to 1.
    """

    corners: np.ndarray
    normal: np.ndarray
    center: np.ndarray
    radius: np.ndarray
    area: np.ndarray
    coarse: np.ndarray
    fine: np.ndarray


class PairBlocks(NamedTuple):
    """A sparse matrix T that stands for T + Tᵀ.

    It has `strength` (pairs,) times `blocks` (pairs, n, n) between n samples on the `first` and `second` segments.
    """

    first: np.ndarray
    second: np.ndarray
    blocks: np.ndarray
    strength: np.ndarray


@inlined
def _polygon_potential(corners: np.ndarray, normal: np.ndarray, x: float, y: float, z: float) -> float:
    """∫ dA/R over a flat polygon, in metres, as a sum over its sides of the integrals over triangles."""
    nx, ny, nz = normal[0], normal[1], normal[2]
    bx, by, bz = corners[3, 0] - x, corners[3, 1] - y, corners[3, 2] - z
    height, to_end, total = abs(bx * nx + by * ny + bz * nz), math.sqrt(bx * bx + by * by + bz * bz), 0.0
    for corner in range(4):
        ax, ay, az, to_start = bx, by, bz, to_end
        bx, by, bz = corners[corner, 0] - x, corners[corner, 1] - y, corners[corner, 2] - z
        to_end = math.sqrt(bx * bx + by * by + bz * bz)
        tx, ty, tz = bx - ax, by - ay, bz - az
        length = math.sqrt(tx * tx + ty * ty + tz * tz)
        if to_start + to_end - length <= 1e-12 * length or length == 0:
            continue
        start = (ax * tx + ay * ty + az * tz) / length
        inside = (ax * (ty * nz - tz * ny) + ay * (tz * nx - tx * nz) + az * (tx * ny - ty * nx)) / length
        total += inside * math.log((to_start + to_end + length) / (to_start + to_end - length))
        if height > 1e-12 * length:
            square = inside * inside + height * height
            x1, y1 = square + height * to_start, inside * start
            x2, y2 = square + height * to_end, inside * (start + length)
            total -= height * math.atan2(y2 * x1 - y1 * x2, x1 * x2 + y1 * y2)
    return total


@inlined
def _mean_potential(tests: Quadrilaterals, i: int, sources: Quadrilaterals, j: int) -> float:
    """The mean of 1/R. Every source sees the same points, so the rule's errors cancel over a uniform sheet."""
    total, rule = 0.0, tests.fine[i]
    for p in range(len(rule)):
        total += rule[p, 3] * _polygon_potential(
            sources.corners[j], sources.normal[j], rule[p, 0], rule[p, 1], rule[p, 2]
        )
    return total / sources.area[j]


@lean_kernel
def patch_potentials(
    out: np.ndarray, tests: Quadrilaterals, sources: Quadrilaterals, first: np.ndarray, second: np.ndarray, s: float
) -> None:
    """Set `out` (pairs,) to the mean of erfc(R/s)/R, in 1/m, between the `first` tests and the `second` sources."""
    for pair in range(len(first)):
        i, j = first[pair], second[pair]
        apart = 0.0
        for c in range(3):
            apart += (tests.center[i, c] - sources.center[j, c]) ** 2
        is_close = apart < (_CLOSE * (tests.radius[i] + sources.radius[j])) ** 2
        total = (
            0.5 * (_mean_potential(tests, i, sources, j) + _mean_potential(sources, j, tests, i)) if is_close else 0.0
        )
        here, there = tests.coarse[i], sources.coarse[j]
        for p in range(4):
            for q in range(4):
                square = (here[p, 0] - there[q, 0]) ** 2 + (here[p, 1] - there[q, 1]) ** 2
                distance = math.sqrt(square + (here[p, 2] - there[q, 2]) ** 2) + 1e-12 * s
                total += here[p, 3] * there[q, 3] * ((not is_close) - math.erf(distance / s)) / distance
        out[pair] = total


@lean_kernel
def wire_potentials(
    out: np.ndarray,
    tests: np.ndarray,
    sources: np.ndarray,
    spread: np.ndarray,
    first: np.ndarray,
    second: np.ndarray,
    s: float,
) -> None:
    """Set `out` (pairs, points, points) to the short part, in 1/m, between Gauss points (segments, points, 3).

    R² includes ρ², the sum of the two wires' `spread` (segments,). That takes 2√π ρ²/s from the smooth part's
    integral over a sheet, so a Gaussian of that integral stays with the smooth part.
    """
    for pair in range(len(first)):
        i, j = first[pair], second[pair]
        radii = spread[i] + spread[j]
        for p in range(tests.shape[1]):
            for q in range(tests.shape[1]):
                square = 0.0
                for c in range(3):
                    square += (tests[i, p, c] - sources[j, q, c]) ** 2
                distance = math.sqrt(square + radii)
                kept = 2 * radii / (math.sqrt(math.pi) * s**3) * math.exp(-square / (s * s))
                out[pair, p, q] = math.erfc(distance / s) / distance - kept


@lean_kernel
def add_reactions(
    out: np.ndarray, places: np.ndarray, transposed: np.ndarray, term: PairBlocks, samples: np.ndarray, scale: complex
) -> None:
    """Add `scale` times the `term` between shapes, which have these `samples` (segments, 2, n), to `out` (any, 2, 2).

    Each pair goes to its place in `places` (pairs,), and its transpose to the one that `transposed` gives for that.
    """
    for pair in range(len(places)):
        i, j = term.first[pair], term.second[pair]
        r00 = r01 = r10 = r11 = 0.0
        for p in range(samples.shape[2]):
            seen0 = seen1 = 0.0
            for q in range(samples.shape[2]):
                seen0 += term.blocks[pair, p, q] * samples[j, 0, q]
                seen1 += term.blocks[pair, p, q] * samples[j, 1, q]
            r00 += samples[i, 0, p] * seen0
            r01 += samples[i, 0, p] * seen1
            r10 += samples[i, 1, p] * seen0
            r11 += samples[i, 1, p] * seen1
        factor, place = scale * term.strength[pair], places[pair]
        for here, upper, lower in ((place, r01, r10), (transposed[place], r10, r01)):
            out[here, 0, 0] += factor * r00
            out[here, 0, 1] += factor * upper
            out[here, 1, 0] += factor * lower
            out[here, 1, 1] += factor * r11
