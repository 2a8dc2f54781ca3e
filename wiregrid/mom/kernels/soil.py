"""The Galerkin integrals of what the soil reflects beyond an image. `media/sommerfeld` has the theory."""

import cmath
import math
from typing import NamedTuple

import numpy as np

from wiregrid.runtime.compiled import cos_sin_pi, inlined, kernel

# Parts of two segments are halved until they are this many lengths from each other's images. It is not a round number,
# so that no pair of a regular mesh lies on the boundary.
_CLEARANCE = 2.13
# The remainder is bounded, or nearly so, and halving stops at a fraction of the segment between these two.
_COARSEST, _FINEST = 0.26, 0.005
# Rows of the stack of parts. Each of at most eight halvings adds three.
_DEEPEST = 64
# Reflection coefficients fade to their value at normal incidence within this kR of the image. They mean nothing there,
# and would make the field of a sloping wire that touches the soil diverge.
_FADE = 0.25

Direction = tuple[float, float, float]


class Carriers(NamedTuple):
    """Segments, and after them the points at which wires meet the soil, which have a charge and no length.

    `half` (n, 3) runs from the `center` to the end, and `spread` is the radius's part of ρ². `shapes` (n, 4, terms)
    holds two currents and two slopes, times ds/dx. `slot` is the segment's place in its group.
    """

    center: np.ndarray
    half: np.ndarray
    tangent: np.ndarray
    length: np.ndarray
    spread: np.ndarray
    shapes: np.ndarray
    slot: np.ndarray


class TableAxis(NamedTuple):
    """Ascending `nodes`, and for each run of four the reciprocals (runs, 4) of Lagrange's denominators."""

    nodes: np.ndarray
    scales: np.ndarray


class SommerfeldTable(NamedTuple):
    """Sommerfeld integrals, as `values` (ρ, h, functions) with exp(−jkR)/R factored out."""

    rho: TableAxis
    h: TableAxis
    values: np.ndarray


class SoilConstants(NamedTuple):
    """The air's `wavenumber`, the soil's relative `permittivity`, and the strength of the charge's image.

    `detail` is the length (m) of the remainder's finest feature.
    """

    wavenumber: float
    permittivity: complex
    charge_image: complex
    detail: float


@inlined
def _cubic(nodes: np.ndarray, scales: np.ndarray, x: float, run: int) -> tuple[int, tuple[float, float, float, float]]:
    """The run of four nodes round `x`, sought from `run`, and their Lagrange weights."""
    while run > 0 and x < nodes[run + 1]:
        run -= 1
    while run < len(scales) - 1 and x > nodes[run + 2]:
        run += 1
    a, b, c, d = x - nodes[run], x - nodes[run + 1], x - nodes[run + 2], x - nodes[run + 3]
    ab, cd = a * b, c * d
    return run, (b * cd * scales[run, 0], a * cd * scales[run, 1], ab * d * scales[run, 2], ab * c * scales[run, 3])


@inlined
def _times(weight: float, value: complex) -> complex:
    return complex(weight * value.real, weight * value.imag)


@inlined
def _fresnel(x: float, y: float, h: float, t: Direction, s: Direction, soil: SoilConstants) -> complex:
    """The image's field along `t` from a current along `s`, over exp(−jkR)/R, weighted as in NEC-2.

    The part normal to the plane of incidence takes the TE coefficient and the rest the TM, both at the specular angle
    (Burke and Poggio, 1981). The image that is filled elsewhere is taken out.
    """
    k, permittivity, image = soil.wavenumber, soil.permittivity, soil.charge_image
    (tx, ty, tz), (sx, sy, sz) = t, s
    rho2 = x * x + y * y
    if rho2 <= 1e-20 * h * h:
        return 0j
    r2 = rho2 + h * h
    r = math.sqrt(r2)
    cosine = max(h / r, 1e-100)
    below = cmath.sqrt(permittivity - 1 + cosine * cosine)
    magnetic = (permittivity * cosine - below) / (permittivity * cosine + below)
    electric = (below - cosine) / (below + cosine)
    near = complex(1 / r2, k / r)
    aligned = tx * sx + ty * sy - tz * sz
    radial = (tx * x + ty * y + tz * h) * (sx * x + sy * y - sz * h) / r2
    whole = (k * k - near) * aligned + (3 * near - k * k) * radial
    normal = (k * k - near) * ((tx * y - ty * x) * (sx * y - sy * x) / rho2)
    fourth = (k * k * r2) ** 2
    return -((magnetic + image) * whole + (electric - magnetic) * normal) * (fourth / (fourth + _FADE**4))


@inlined
def _shapes_at(shapes: np.ndarray, i: int, x: float, weight: float) -> tuple[float, float, float, float]:
    """The two currents and the two slopes of carrier `i` at `x`, times `weight`."""
    a = b = c = d = 0.0
    for n in range(shapes.shape[2]):
        a, b = a + weight * shapes[i, 0, n], b + weight * shapes[i, 1, n]
        c, d = c + weight * shapes[i, 2, n], d + weight * shapes[i, 3, n]
        weight *= x
    return a, b, c, d


@inlined
def _at(center: np.ndarray, half: np.ndarray, i: int, x: float) -> tuple[float, float, float]:
    return center[i, 0] + x * half[i, 0], center[i, 1] + x * half[i, 1], center[i, 2] + x * half[i, 2]


@kernel
def add_reactions(
    out: np.ndarray,
    tests: Carriers,
    sources: Carriers,
    same: bool,
    rule: tuple[np.ndarray, np.ndarray],
    soil: SoilConstants,
    table: SommerfeldTable,
) -> None:
    """Add the remainder's reactions between the shapes of two `Carriers` to `out` (2 × slots, 2 × slots).

    `same` says that the two are one, and `rule` holds Gauss nodes and weights. An empty `table` stands for reflection
    coefficients.
    """
    center, half, tangent, length, spread, shapes, slot = tests
    center2, half2, tangent2, length2, spread2, shapes2, slot2 = sources
    (rho_nodes, rho_scales), (h_nodes, h_scales), values = table
    nodes, weights = rule
    k, detail = soil.wavenumber, soil.detail
    # Each row is the middle and the half length of a part of the test segment, and then of the source.
    pending = np.empty((_DEEPEST, 4))
    row = column = 0

    for i in range(len(slot)):
        tx, ty, tz = tangent[i, 0], tangent[i, 1], tangent[i, 2]
        for j in range(i if same else 0, len(slot2)):
            sx, sy, sz = tangent2[j, 0], tangent2[j, 1], tangent2[j, 2]
            longer, radii = max(length[i], length2[j]), spread[i] + spread2[j]
            shortest = max(min(_COARSEST * longer, detail), _FINEST * longer)
            z00 = z01 = z10 = z11 = 0j
            pending[0, 0], pending[0, 1], pending[0, 2], pending[0, 3], count = 0.0, 1.0, 0.0, 1.0, 1
            while count:
                count -= 1
                middle, reach = pending[count, 0], pending[count, 1]
                middle2, reach2 = pending[count, 2], pending[count, 3]
                px, py, pz = _at(center, half, i, middle)
                qx, qy, qz = _at(center2, half2, j, middle2)
                size = max(reach * length[i], reach2 * length2[j])
                apart = (px - qx) ** 2 + (py - qy) ** 2 + (pz + qz) ** 2 + radii
                if size > shortest and (_CLEARANCE * size) ** 2 > apart:
                    # Parts of like size are both halved, so that the rule does not depend on which is the test.
                    parts, parts2 = 1 + (reach * length[i] > 0.7 * size), 1 + (reach2 * length2[j] > 0.7 * size)
                    for a in range(parts):
                        for b in range(parts2):
                            pending[count, 0] = middle + reach * ((2 * a + 1) / parts - 1)
                            pending[count, 2] = middle2 + reach2 * ((2 * b + 1) / parts2 - 1)
                            pending[count, 1], pending[count, 3] = reach / parts, reach2 / parts2
                            count += 1
                    continue

                for m in range(len(nodes)):
                    along = middle + reach * nodes[m]
                    px, py, pz = _at(center, half, i, along)
                    test_current0, test_current1, test_slope0, test_slope1 = _shapes_at(
                        shapes, i, along, reach * weights[m]
                    )
                    for n in range(len(nodes)):
                        along = middle2 + reach2 * nodes[n]
                        qx, qy, qz = _at(center2, half2, j, along)
                        current0, current1, slope0, slope1 = _shapes_at(shapes2, j, along, reach2 * weights[n])
                        x, y, h = px - qx, py - qy, pz + qz
                        rho2 = x * x + y * y + radii
                        horizontal = vertical = charges = cross = 0j
                        if len(values):
                            row, across = _cubic(rho_nodes, rho_scales, math.sqrt(rho2), row)
                            column, up = _cubic(h_nodes, h_scales, h, column)
                            for b in range(4):
                                # Wires at one level need only one column of the table.
                                if up[b] == 0:
                                    continue
                                for a in range(4):
                                    share, r, c = across[a] * up[b], np.uint64(row + a), np.uint64(column + b)
                                    horizontal += _times(share, values[r, c, 0])
                                    vertical += _times(share, values[r, c, 1])
                                    charges += _times(share, values[r, c, 2])
                                    cross += _times(share, values[r, c, 3])
                            currents = _times(tx * sx + ty * sy, horizontal) + _times(tz * sz, vertical)
                        else:
                            currents = _fresnel(x, y, h, (tx, ty, tz), (sx, sy, sz), soil)
                        distance = math.sqrt(rho2 + h * h)
                        cosine, sine = cos_sin_pi(distance * (k / math.pi))
                        green = complex(cosine / distance, -sine / distance)
                        currents, charges, cross = currents * green, charges * green, cross * green
                        if length[i] * length2[j] == 0:
                            # A contact's charge and its image, less the static potential close by.
                            charges -= (1 + soil.charge_image) * (
                                green - math.exp(-0.5 * (k * distance) ** 2) / distance
                            )

                        vector0 = _times(current0, currents) + _times(tz * slope0, cross)
                        vector1 = _times(current1, currents) + _times(tz * slope1, cross)
                        scalar0 = _times(slope0, charges) + _times(sz * current0, cross)
                        scalar1 = _times(slope1, charges) + _times(sz * current1, cross)
                        z00 += _times(test_current0, vector0) + _times(test_slope0, scalar0)
                        z01 += _times(test_current0, vector1) + _times(test_slope0, scalar1)
                        z10 += _times(test_current1, vector0) + _times(test_slope1, scalar0)
                        z11 += _times(test_current1, vector1) + _times(test_slope1, scalar1)

            block = z00, z01, z10, z11
            for a in range(2):
                for b in range(2):
                    out[2 * slot[i] + a, 2 * slot2[j] + b] += block[2 * a + b]
                    if same and i != j:
                        out[2 * slot2[j] + b, 2 * slot[i] + a] += block[2 * a + b]


@kernel
def interpolate(out: np.ndarray, rho: np.ndarray, h: np.ndarray, table: SommerfeldTable) -> None:
    """Add the values of the `table` at `rho` and `h` (n,) to `out` (n, functions)."""
    (rho_nodes, rho_scales), (h_nodes, h_scales), values = table
    row = column = 0
    for n in range(len(rho)):
        row, across = _cubic(rho_nodes, rho_scales, rho[n], row)
        column, up = _cubic(h_nodes, h_scales, h[n], column)
        for a in range(4):
            for b in range(4):
                for function in range(out.shape[1]):
                    out[n, function] += _times(across[a] * up[b], values[row + a, column + b, function])


@kernel
def add_products(out: np.ndarray, bessel: np.ndarray, spectra: np.ndarray, decay: np.ndarray) -> None:
    """Add Σ `bessel` (ρ, n) × `spectra` (f, n) × `decay` (n, h) to `out` (ρ, 2 f h), a real view of complex values.

    These products are so small that the threads of a BLAS library cost many times what they save.
    """
    heights = decay.shape[1]
    row = np.empty(out.shape[1])
    for n in range(len(decay)):
        for f in range(len(spectra)):
            for h in range(heights):
                value = spectra[f, n] * decay[n, h]
                row[2 * (f * heights + h)], row[2 * (f * heights + h) + 1] = value.real, value.imag
        for rho in range(len(out)):
            weight, target = bessel[rho, n], out[rho]
            for at in range(len(row)):
                target[at] += weight * row[at]
