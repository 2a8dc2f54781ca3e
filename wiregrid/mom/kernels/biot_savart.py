"""The magnetic field of wires: the static one of whole runs, and that of dipoles at any frequency."""

import math

import numpy as np

from wiregrid.mesh.mesh import Segments
from wiregrid.runtime.compiled import cos_sin_pi, kernel


@kernel
def add_run_fields(out: np.ndarray, points: np.ndarray, ranges: np.ndarray, sources: Segments) -> None:
    """Add 2π H (points, 3), in 1/m, for 1 A along the `sources` between each point's `ranges` (points, 2) of indices.

    Inside a wire the field falls to zero at the axis, so a point there feels only its bends.
    """
    center, tangent, length, radius = sources
    for point in range(len(points)):
        hx = hy = hz = 0.0
        for source in range(ranges[point, 0], ranges[point, 1]):
            tx, ty, tz = tangent[source, 0], tangent[source, 1], tangent[source, 2]
            dx, dy = points[point, 0] - center[source, 0], points[point, 1] - center[source, 1]
            dz = points[point, 2] - center[source, 2]
            along, half = dx * tx + dy * ty + dz * tz, length[source] / 2
            cx, cy, cz = ty * dz - tz * dy, tz * dx - tx * dz, tx * dy - ty * dx
            across = max(cx * cx + cy * cy + cz * cz, radius[source] ** 2)
            size = (along + half) / math.sqrt((along + half) ** 2 + across)
            size = (size - (along - half) / math.sqrt((along - half) ** 2 + across)) / (2 * across)
            hx, hy, hz = hx + size * cx, hy + size * cy, hz + size * cz
        out[point, 0] += hx
        out[point, 1] += hy
        out[point, 2] += hz


@kernel
def add_curl_couplings(out: np.ndarray, tests: np.ndarray, sources: np.ndarray, wavenumber: float) -> None:
    """Add R·(p × p′) (1 + jkR) exp(−jkR) / 4πR³ to `out` (m, n): p·H for 1 A in each source.

    `tests` (6, m) and `sources` (6, n) hold each dipole's position and then its moment p, in metres.
    """
    for m in range(tests.shape[1]):
        px, py, pz = tests[3, m], tests[4, m], tests[5, m]
        for n in range(sources.shape[1]):
            x, y, z = tests[0, m] - sources[0, n], tests[1, m] - sources[1, n], tests[2, m] - sources[2, n]
            qx, qy, qz = sources[3, n], sources[4, n], sources[5, n]
            triple = x * (py * qz - pz * qy) + y * (pz * qx - px * qz) + z * (px * qy - py * qx)
            # A dipole's own term is zero, which the floor keeps from being 0/0.
            distance = math.sqrt(max(x * x + y * y + z * z, 1e-100))
            phase, size = wavenumber * distance, triple / (4 * math.pi * distance**3)
            cosine, sine = cos_sin_pi(phase / math.pi)
            out[m, n] += complex(size * (cosine + phase * sine), size * (phase * cosine - sine))
