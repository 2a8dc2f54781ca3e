"""The fields of straight currents at any distance.

With g = exp(−jkR)/R, 4π E/η = ∫ (−jk I t g + I′ ∇g/jk) ds and 4π H = ∫ I ∇g × t ds. The current is on the axis.
"""

import math
from typing import NamedTuple

import numpy as np

from wiregrid.runtime.compiled import cos_sin_pi, inlined, kernel

# A judgement: beyond this many segment lengths, the plain Gauss rule serves.
_NEAR_IN_LENGTHS = 2.0
# In u = asinh(s/distance), the integrands' poles are about π/2 from the path, and six points a panel give 1e-7.
_PANEL_WIDTH = 1.5

Vector = tuple[complex, complex, complex]
Integrals = tuple[complex, complex, complex, complex]


class Filaments(NamedTuple):
    """Segments, as in `Segments`, with the polynomials (n, terms) of one current and its slope.

    `samples` (n, q, 2) are both of them at the `distant` Gauss nodes, times the weights in metres. `distant` and
    `close` are rules (2, order) of nodes and weights.
    """

    center: np.ndarray
    tangent: np.ndarray
    length: np.ndarray
    radius: np.ndarray
    series: np.ndarray
    slope: np.ndarray
    samples: np.ndarray
    distant: np.ndarray
    close: np.ndarray


@inlined
def _value(series: np.ndarray, n: int, x: float) -> complex:
    total = 0j
    for term in range(series.shape[1] - 1, -1, -1):
        total = total * x + series[n, term]
    return total


@inlined
def _add_point(sums: Integrals, current: complex, slope: complex, along: float, across2: float, k: float) -> Integrals:
    """Add one point to the integrals of I g, I f, I′ f and I′ f `along`, where ∇g = f R."""
    distance = math.sqrt(along * along + across2)
    inverse = 1 / distance
    cosine, sine = cos_sin_pi(k / math.pi * distance)
    g = complex(cosine * inverse, -sine * inverse)
    f = g * complex(-inverse * inverse, -k * inverse)
    current_g, current_f, slope_f, slope_f_along = sums
    return current_g + current * g, current_f + current * f, slope_f + slope * f, slope_f_along + slope * f * along


@inlined
def _with_soil(field: Vector, in_plane: complex, normal: complex, px: float, py: float) -> Vector:
    """Scale the part of `field` along the level unit vector p by `normal`, and the rest by `in_plane`."""
    x, y, z = field
    extra = (normal - in_plane) * (x * px + y * py)
    return in_plane * x + extra * px, in_plane * y + extra * py, in_plane * z


@kernel
def add_fields(
    out: np.ndarray, inside: np.ndarray, points: np.ndarray, wires: Filaments, k: float, permittivity: complex
) -> None:
    """Add 4π E/η and 4π H to `out` (m, 2, 3) at `points` (m, 3), and set `inside` (m,) for those in a wire.

    With a `permittivity` other than 0, the wires are images in soil, and each one's field is scaled by its Fresnel
    coefficients less 1: the result is what the soil changes from a perfect ground.
    """
    center, tangent, length, radius, series, slope, samples, distant, close = wires
    distant_nodes, close_nodes, close_weights = distant[0], close[0], close[1]
    for m in range(len(points)):
        ex = ey = ez = hx = hy = hz = 0j
        for n in range(len(length)):
            tx, ty, tz, half = tangent[n, 0], tangent[n, 1], tangent[n, 2], length[n] / 2
            dx, dy, dz = points[m, 0] - center[n, 0], points[m, 1] - center[n, 1], points[m, 2] - center[n, 2]
            along = dx * tx + dy * ty + dz * tz
            rx, ry, rz = dx - along * tx, dy - along * ty, dz - along * tz
            across2 = rx * rx + ry * ry + rz * rz
            nearest = min(max(along, -half), half)
            gap = math.sqrt(across2 + (along - nearest) ** 2)
            if gap < radius[n] * (1 - 1e-9):
                inside[m] = True
                break

            sums = (0j, 0j, 0j, 0j)
            if gap > _NEAR_IN_LENGTHS * length[n]:
                for q in range(len(distant_nodes)):
                    sums = _add_point(
                        sums, samples[n, q, 0], samples[n, q, 1], along - half * distant_nodes[q], across2, k
                    )
            else:
                low, high = math.asinh((-half - nearest) / gap), math.asinh((half - nearest) / gap)
                panels = 1 + int((high - low) / _PANEL_WIDTH)
                width = (high - low) / panels
                for panel in range(panels):
                    for q in range(len(close_nodes)):
                        u = low + width * (panel + (1 + close_nodes[q]) / 2)
                        s, ds = nearest + gap * math.sinh(u), gap * math.cosh(u) * width * close_weights[q] / 2
                        current, change = _value(series, n, s / half), _value(slope, n, s / half)
                        sums = _add_point(sums, current * ds, change * ds, along - s, across2, k)
            if permittivity != 0:
                # A segment that has its own coefficients needs the charges at its ends, to make a whole field.
                sums = _add_point(sums, 0j, _value(series, n, -1.0), along + half, across2, k)
                sums = _add_point(sums, 0j, -_value(series, n, 1.0), along - half, across2, k)

            current_g, curl, slope_f, slope_f_along = sums
            axial, radial = -1j * (k * current_g + slope_f_along * (1 / k)), -1j * slope_f * (1 / k)
            e = axial * tx + radial * rx, axial * ty + radial * ry, axial * tz + radial * rz
            h = curl * (ry * tz - rz * ty), curl * (rz * tx - rx * tz), curl * (rx * ty - ry * tx)
            if permittivity != 0:
                level = max(math.hypot(dx, dy), 1e-100)
                cosine = max(dz / math.hypot(level, dz), 1e-100)
                below = np.sqrt(permittivity - 1 + cosine * cosine)
                vertical, horizontal = -2 * below / (permittivity * cosine + below), -2 * cosine / (below + cosine)
                e = _with_soil(e, vertical, horizontal, -dy / level, dx / level)
                h = _with_soil(h, horizontal, vertical, -dy / level, dx / level)
            (dex, dey, dez), (dhx, dhy, dhz) = e, h
            ex, ey, ez, hx, hy, hz = ex + dex, ey + dey, ez + dez, hx + dhx, hy + dhy, hz + dhz
        for axis, (electric, magnetic) in enumerate(((ex, hx), (ey, hy), (ez, hz))):
            out[m, 0, axis] += electric
            out[m, 1, axis] += magnetic
