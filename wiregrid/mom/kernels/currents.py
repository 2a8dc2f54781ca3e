"""From the amplitudes of shapes to currents, from currents to point dipoles, and from those to the far field."""

import math

import numpy as np

from wiregrid.runtime.compiled import cos_sin_pi, kernel, lean_kernel


@lean_kernel
def sample_dipoles(
    points: np.ndarray,
    moments: np.ndarray,
    center: np.ndarray,
    span: np.ndarray,
    series: np.ndarray,
    x: np.ndarray,
    weights: np.ndarray,
) -> None:
    """Set the `points` (n q, 3) and `moments` (excitations, n q, 3) of the Gauss rule `x`, `weights` (q,).

    Each segment has a `center` and a `span` (n, 3) from its start to its end, and currents `series` (excitations, n,
    terms).
    """
    for segment in range(len(center)):
        for node in range(len(x)):
            dipole = segment * len(x) + node
            for axis in range(3):
                points[dipole, axis] = center[segment, axis] + 0.5 * x[node] * span[segment, axis]
            for excitation in range(len(series)):
                current = 0j
                for term in range(series.shape[2] - 1, -1, -1):
                    current = current * x[node] + series[excitation, segment, term]
                for axis in range(3):
                    moments[excitation, dipole, axis] = current * (0.5 * weights[node] * span[segment, axis])


@kernel
def radiate(
    out: np.ndarray, frames: np.ndarray, points: np.ndarray, moments: np.ndarray, k: float, factor: complex
) -> None:
    """Set `out` (d, 2) to `factor` Σ ê·p exp(jk r̂·r), for r̂ and ê = θ̂, φ̂ in `frames` (d, 3, 3).

    The dipoles have `points` r and `moments` p (n, 3).
    """
    # Rows of positions in half wavelengths, and of real and imaginary parts, over which the sum vectorises.
    rows = np.empty((9, len(points)))
    for n in range(len(points)):
        for axis in range(3):
            rows[axis, n] = k / math.pi * points[n, axis]
            rows[3 + axis, n], rows[6 + axis, n] = moments[n, axis].real, moments[n, axis].imag
    for d in range(len(frames)):
        ux, uy, uz = frames[d, 0, 0], frames[d, 0, 1], frames[d, 0, 2]
        x_real = y_real = z_real = x_imag = y_imag = z_imag = 0.0
        for n in range(len(points)):
            cosine, sine = cos_sin_pi(ux * rows[0, n] + uy * rows[1, n] + uz * rows[2, n])
            x_real += cosine * rows[3, n] - sine * rows[6, n]
            y_real += cosine * rows[4, n] - sine * rows[7, n]
            z_real += cosine * rows[5, n] - sine * rows[8, n]
            x_imag += sine * rows[3, n] + cosine * rows[6, n]
            y_imag += sine * rows[4, n] + cosine * rows[7, n]
            z_imag += sine * rows[5, n] + cosine * rows[8, n]
        for part in range(2):
            x, y, z = frames[d, 1 + part, 0], frames[d, 1 + part, 1], frames[d, 1 + part, 2]
            out[d, part] = factor * complex(x * x_real + y * y_real + z * z_real, x * x_imag + y * y_imag + z * z_imag)
