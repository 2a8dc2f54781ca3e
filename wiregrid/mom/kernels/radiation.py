"""Sums of plane waves over points."""

import math

import numpy as np

from wiregrid.runtime.compiled import cos_sin_pi, kernel, lean_kernel


@lean_kernel
def opposite_intensities(directions: np.ndarray, weights: np.ndarray, points: np.ndarray, moments: np.ndarray) -> float:
    """Σ w (|u × F(u)|² + |u × F(−u)|²) / 2 over unit `directions` (d, 3) with `weights`, for F = Σ p exp(jπ u·r).

    `points` (3, n) are in half wavelengths, and `moments` (6, n) holds the real and imaginary part of each component of
    p in turn. With F(±u) = C ± jS, the mean is |u × C|² + |u × S|², so one sine and cosine serve both directions.
    """
    total = 0.0
    for d in range(len(directions)):
        x, y, z = directions[d, 0], directions[d, 1], directions[d, 2]
        c0 = c1 = c2 = c3 = c4 = c5 = s0 = s1 = s2 = s3 = s4 = s5 = 0.0
        for n in range(points.shape[1]):
            cosine, sine = cos_sin_pi(x * points[0, n] + y * points[1, n] + z * points[2, n])
            p0, p1, p2 = moments[0, n], moments[1, n], moments[2, n]
            p3, p4, p5 = moments[3, n], moments[4, n], moments[5, n]
            c0, c1, c2 = c0 + cosine * p0, c1 + cosine * p1, c2 + cosine * p2
            c3, c4, c5 = c3 + cosine * p3, c4 + cosine * p4, c5 + cosine * p5
            s0, s1, s2 = s0 + sine * p0, s1 + sine * p1, s2 + sine * p2
            s3, s4, s5 = s3 + sine * p3, s4 + sine * p4, s5 + sine * p5
        for a, b, c in ((c0, c2, c4), (c1, c3, c5), (s0, s2, s4), (s1, s3, s5)):
            i, j, k = y * c - z * b, z * a - x * c, x * b - y * a
            total += weights[d] * (i * i + j * j + k * k)
    return total


@kernel
def wave_reactions(
    out: np.ndarray, waves: np.ndarray, points: np.ndarray, tangents: np.ndarray, samples: np.ndarray
) -> None:
    """Add ∫ f (t·e) exp(j u·kr) ds to `out` (segments, 2 shapes, 2 polarisations, directions).

    `waves` (3, 3, directions) holds the unit vectors u, θ̂ and φ̂. `points` (segments, q, 3) are the Gauss points times
    the wavenumber, and `samples` (segments, 2, q) the shapes there times the weights.
    """
    count = waves.shape[2]
    cosine, sine, along = np.empty(count), np.empty(count), np.empty((2, count))
    for s in range(len(points)):
        tx, ty, tz = tangents[s, 0], tangents[s, 1], tangents[s, 2]
        for e in range(2):
            for d in range(count):
                along[e, d] = tx * waves[e + 1, 0, d] + ty * waves[e + 1, 1, d] + tz * waves[e + 1, 2, d]
        for q in range(points.shape[1]):
            x, y, z = points[s, q, 0] / math.pi, points[s, q, 1] / math.pi, points[s, q, 2] / math.pi
            for d in range(count):
                cosine[d], sine[d] = cos_sin_pi(x * waves[0, 0, d] + y * waves[0, 1, d] + z * waves[0, 2, d])
            for a in range(2):
                sample = samples[s, a, q]
                for e in range(2):
                    for d in range(count):
                        out[s, a, e, d] += complex(sample * along[e, d] * cosine[d], sample * along[e, d] * sine[d])


@kernel
def pair_resistances(
    out: np.ndarray, points: np.ndarray, moments: np.ndarray, others: np.ndarray, other_moments: np.ndarray, k: float
) -> None:
    """Add Σ Re [p*·q (j₀ − j₁/x) + (p*·R̂)(q·R̂) j₂] at x = kR to `out` (excitations,), over all pairs of dipoles.

    p are the `moments` (excitations, n, 3) at `points` (n, 3), and q the `other_moments` at `others`.
    """
    for i in range(len(points)):
        for j in range(len(others)):
            x, y, z = points[i, 0] - others[j, 0], points[i, 1] - others[j, 1], points[i, 2] - others[j, 2]
            square = k * k * (x * x + y * y + z * z)
            if square < 0.04:  # Taylor's series, where the closed forms cancel.
                aligned = 2 / 3 - square * (2 / 15 - square * (1 / 140 - square / 5670))
                radial = 1 / 15 - square * (1 / 210 - square / 7560)
            else:
                phase = math.sqrt(square)
                cosine, sine = cos_sin_pi(phase / math.pi)
                zeroth = sine / phase
                first = (zeroth - cosine) / square
                aligned, radial = zeroth - first, (3 * first - zeroth) / square
            for e in range(len(out)):
                px, py, pz = moments[e, i, 0], moments[e, i, 1], moments[e, i, 2]
                qx, qy, qz = other_moments[e, j, 0], other_moments[e, j, 1], other_moments[e, j, 2]
                dot = (px.conjugate() * qx + py.conjugate() * qy + pz.conjugate() * qz).real
                along = ((px * x + py * y + pz * z).conjugate() * (qx * x + qy * y + qz * z)).real
                out[e] += aligned * dot + k * k * radial * along
