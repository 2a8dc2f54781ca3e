"""The potentials, at points on wires, of powers of each segment's own coordinate. The kernels are those of `near`."""

import math

import numpy as np

from wiregrid.mesh.mesh import Segments
from wiregrid.mom.kernels.line_moments import RING_SINES, RING_STARTS, RING_WEIGHTS, Rule, ring_rule
from wiregrid.runtime.compiled import cos_sin_pi, inlined, lean_kernel

# What is integrated, with g = exp(−jkR)/R and the tangents t at the point and t′ at the source: g, t·t′ g or t·∇g.
SCALAR, VECTOR, GRADIENT = range(3)
# A judgement: beyond this many segment lengths, the plain Gauss rule serves.
_NEAR_IN_LENGTHS = 2.0
# In u = asinh(s/distance), as in `fields.py`.
_PANEL_WIDTH = 1.5


@inlined
def _add_point(sums: np.ndarray, x: float, weight: float, distance2: float, k: float, is_gradient: bool) -> None:
    distance = math.sqrt(distance2)
    inverse = 1 / distance
    cosine, sine = cos_sin_pi(k / math.pi * distance)
    term = complex(cosine * inverse * weight, -sine * inverse * weight)
    if is_gradient:
        term *= complex(-inverse * inverse, -k * inverse)
    for power in range(len(sums)):
        sums[power] += term
        term = complex(term.real * x, term.imag * x)


@lean_kernel
def add_moments(
    out: np.ndarray,
    probes: tuple[np.ndarray, np.ndarray, np.ndarray],
    sources: Segments,
    k: float,
    exact: bool,
    kind: int,
    rules: tuple[Rule, Rule],
) -> None:
    """Add ∫ xᵖ (g, t·t′ g or t·∇g) ds′ to `out` (probes, sources, p).

    `probes` are positions on wires' axes with their tangents and radii. `rules` are the Gauss rules for a distant
    segment and for a panel of a close one.
    """
    position, direction, own_radius = probes
    center, tangent, length, radius = sources
    (distant_nodes, distant_weights), (close_nodes, close_weights) = rules
    is_gradient = kind == GRADIENT
    for m in range(len(position)):
        ux, uy, uz, a = direction[m, 0], direction[m, 1], direction[m, 2], own_radius[m]
        for n in range(len(length)):
            tx, ty, tz, half, b = tangent[n, 0], tangent[n, 1], tangent[n, 2], length[n] / 2, radius[n]
            dx, dy, dz = position[m, 0] - center[n, 0], position[m, 1] - center[n, 1], position[m, 2] - center[n, 2]
            along, cosine = dx * tx + dy * ty + dz * tz, ux * tx + uy * ty + uz * tz
            rx, ry, rz = dx - along * tx, dy - along * ty, dz - along * tz
            # The integrand's factor is `constant` + `linear` × the distance along the source.
            constant = rx * ux + ry * uy + rz * uz if is_gradient else cosine if kind == VECTOR else 1.0
            linear = cosine if is_gradient else 0.0
            offset, ring = ((a - b) ** 2, 4 * a * b) if exact else (0.5 * (a * a + b * b), 0.0)
            offset += rx * rx + ry * ry + rz * rz
            nearest = min(max(along, -half), half)
            beyond = along - nearest
            choice, sums = ring_rule(offset + beyond**2, ring) if exact else 0, out[m, n]
            for point in range(RING_STARTS[choice], RING_STARTS[choice + 1]):
                across2, share = offset + ring * RING_SINES[point], RING_WEIGHTS[point]
                gap = math.sqrt(across2 + beyond**2)
                if gap > _NEAR_IN_LENGTHS * length[n]:
                    for q in range(len(distant_nodes)):
                        apart = along - half * distant_nodes[q]
                        weight = share * half * distant_weights[q] * (constant + linear * apart)
                        _add_point(sums, distant_nodes[q], weight, apart * apart + across2, k, is_gradient)
                    continue
                low, high = math.asinh((-half - nearest) / gap), math.asinh((half - nearest) / gap)
                panels = 1 + int((high - low) / _PANEL_WIDTH)
                width = (high - low) / panels
                for panel in range(panels):
                    for q in range(len(close_nodes)):
                        growth = math.exp(low + width * (panel + (1 + close_nodes[q]) / 2))
                        step, ds = gap * (growth - 1 / growth) / 2, gap * (growth + 1 / growth) * width / 4
                        apart = beyond - step
                        weight = share * ds * close_weights[q] * (constant + linear * apart)
                        _add_point(sums, (nearest + step) / half, weight, apart * apart + across2, k, is_gradient)
