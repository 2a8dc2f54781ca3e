"""The electric field of the currents 1, sin z and cos z on a segment, with the charges that they leave at its ends.

Lengths are in radians (k times metres) and fields in units of −jηk/4π. With G = exp(−jR)/R and u = z′ − z,

    E_z = ∫ (I + I″) G dz′ + [I G_u − I′ G],
    E_ρ = [I (uG)_u − I′ uG] / ρ for a sinusoid, and −[G_ρ] for a constant,

where brackets are differences between the ends. The current is a filament, and the observer stands off its own axis
by its radius. The extended kernel spreads the current over a tube of radius a: G − (a²/4)(G_uu + G), to second order.
"""

import cmath
import math

import numpy as np

from wiregrid.mom.basis.polynomials import gauss
from wiregrid.runtime.compiled import kernel

_NODES, _WEIGHTS = gauss(4)


@kernel
def _potential(z: float, rho: float, half: float) -> complex:
    """∫ G dz′. The terms 1/R − R/2, which are not smooth near the segment, are integrated exactly."""
    low, high = -half - z, half - z
    inverse = math.asinh(high / rho) - math.asinh(low / rho)
    linear = (high * math.hypot(high, rho) - low * math.hypot(low, rho) + rho * rho * inverse) / 2
    rest = 0j
    for point in range(len(_NODES)):
        r = math.sqrt((half * _NODES[point] - z) ** 2 + rho * rho)
        rest += _WEIGHTS[point] * complex(math.cos(r) - 1 + r * r / 2, -math.sin(r)) / r
    return inverse - linear / 2 + half * rest


@kernel
def _end_terms(u: float, rho: float, tube: float, axial: float, radial: float) -> tuple[complex, complex, complex]:
    """What multiplies the constant, a sinusoid's I and its I′ at one end, in `axial` E_z + `radial` E_ρ.

    `tube` is a, or 0 for a filament. The mean of G over a ring is symmetric in ρ and a, so inside the tube they change
    places. g1, g2 and g3 are G after (1/R) d/dR has been applied 1, 2 and 3 times.
    """
    inside = 0.0
    if rho < tube:
        rho, tube, radial, inside = tube, rho, 0.0, radial * rho / 2
    spread = tube * tube / 4
    square = u * u + rho * rho
    r, inverse = math.sqrt(square), 1 / square
    g = cmath.exp(-1j * r) / r
    g1 = -complex(1, r) * g * inverse
    constant = (axial * u - radial * rho) * g1
    current = axial * u * g1 + radial / rho * (g + u * u * g1)
    slope = -(axial + radial * u / rho) * g
    if spread:
        g2 = -(3 * g1 + g) * inverse
        g3 = -(5 * g2 + g1) * inverse
        wave = g + g1 + u * u * g2
        wave_u, g_uu_rho = u * (g1 + 3 * g2 + u * u * g3), rho * (g2 + u * u * g3)
        constant += spread * (radial * (g_uu_rho + rho * g1) - axial * (wave_u + u * g1))
        current += spread * (radial * g_uu_rho - axial * wave_u)
        slope += spread * (axial * wave - radial * u * rho * g2)
        constant += inside * wave
        current += inside * (wave - g)
        slope -= inside * u * g1
    return constant, current, slope


@kernel
def _dipole(z: float, rho: float, axial: float, radial: float) -> complex:
    """The field of a point dipole of unit moment."""
    square = z * z + rho * rho
    r = math.sqrt(square)
    near, towards = complex(1, r) / square, (axial * z + radial * rho) * z / square
    return cmath.exp(-1j * r) / r * (axial * (1 - near) + towards * (3 * near - 1))


@kernel
def add_fields(
    observers: np.ndarray, sources: np.ndarray, tubes: np.ndarray, dipole_range: float, sign: float, out: np.ndarray
) -> None:
    """Add `sign` times the field along each observer at its centre to `out` (observers, sources, 3).

    A row of `observers` or `sources` is a centre, a tangent, half a length and a radius. `tubes` (sources, 3) says
    where the extended kernel applies: at the start, at the end and in between. A source that is further away than
    `dipole_range` acts as a point dipole.
    """
    for n in range(len(sources)):
        source = sources[n]
        half = source[6]
        sin, cos = math.sin(half), math.cos(half)
        for m in range(len(observers)):
            observer = observers[m]
            z = axial = across = radial = 0.0
            for axis in range(3):
                z += (observer[axis] - source[axis]) * source[3 + axis]
                axial += observer[3 + axis] * source[3 + axis]
            for axis in range(3):
                offset = observer[axis] - source[axis] - z * source[3 + axis]
                across += offset * offset
                radial += offset * observer[3 + axis]
            rho = math.sqrt(across + observer[7] ** 2)
            axial, radial = sign * axial, sign * radial / rho
            if z * z + rho * rho > dipole_range**2:
                field = _dipole(z, rho, axial, radial)
                out[m, n, 0] += 2 * half * field
                out[m, n, 2] += 2 * sin * field
                continue
            tube = source[7] * tubes[n, 2]
            out[m, n, 0] += axial * (1 - min(rho, tube) ** 2 / 4) * _potential(z, max(rho, tube), half)
            for end in range(2):
                side = 2.0 * end - 1
                constant, current, slope = _end_terms(side * half - z, rho, tube * tubes[n, end], axial, radial)
                out[m, n, 0] += side * constant
                out[m, n, 1] += sin * current + side * cos * slope
                out[m, n, 2] += side * cos * current - sin * slope
