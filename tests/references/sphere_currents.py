"""The exact current on a conducting sphere in a plane wave."""

import numpy as np
from scipy.special import spherical_jn, spherical_yn

ETA = 376.730313412


def mie_current(size, points):
    """K (n, 3) in A/m in the directions of `points` (n, 3), on a sphere with ka = `size`, for E = x̂ exp(−jkz) V/m.

    It is n × H of the Mie series, in which the Wronskian leaves only the outgoing Riccati-Hankel functions.
    """
    x, y, z = (points / np.linalg.norm(points, axis=1, keepdims=True)).T
    phi, sine = np.arctan2(y, x), np.hypot(x, y)
    along_theta = along_phi = before = 0 * z
    pi = 1 + 0 * z  # P¹ₙ(cos θ) / sin θ
    for n in range(1, int(size) + 20):
        tau = n * z * pi - (n + 1) * before  # dP¹ₙ/dθ
        hankel, derivative = (spherical_jn(n, size, d) - 1j * spherical_yn(n, size, d) for d in (False, True))
        value, slope = size * hankel, hankel + size * derivative
        weight = 1j**-n * (2 * n + 1) / (n * (n + 1)) / (ETA * size)
        along_theta = along_theta + weight * (1j * tau / slope + pi / value) * np.cos(phi)
        along_phi = along_phi - weight * (1j * pi / slope + tau / value) * np.sin(phi)
        before, pi = pi, ((2 * n + 1) * z * pi - (n + 1) * before) / n
    theta_hat = np.column_stack([z * np.cos(phi), z * np.sin(phi), -sine])
    phi_hat = np.column_stack([-np.sin(phi), np.cos(phi), 0 * z])
    return along_theta[:, None] * theta_hat + along_phi[:, None] * phi_hat
