"""The Mie series of spheres with an impedance boundary or an impedance sheet."""

import numpy as np
from scipy.special import spherical_jn, spherical_yn


def riccati_bessel(n, size):
    """ψ, ψ′, ξ and ξ′, where ξ is the outgoing wave."""
    bessel, slope = spherical_jn(n, size), spherical_jn(n, size, True)
    hankel, hankel_slope = bessel - 1j * spherical_yn(n, size), slope - 1j * spherical_yn(n, size, True)
    return size * bessel, bessel + size * slope, size * hankel, hankel + size * hankel_slope


def mie_coefficients(size, impedance):
    """n, aₙ and bₙ for kR = `size` and an `impedance` relative to free space's, with exp(+jωt)."""
    n = np.arange(1, int(size + 4 * size ** (1 / 3)) + 10)
    psi, dpsi, xi, dxi = riccati_bessel(n, size)
    z = 1j * impedance
    return n, (dpsi - z * psi) / (dxi - z * xi), (psi + z * dpsi) / (xi + z * dxi)


def coated_backscatter(size, impedance):
    """σ / πR²."""
    n, a, b = mie_coefficients(size, impedance)
    return abs(np.sum((-1) ** n * (2 * n + 1) * (a - b))) ** 2 / size**2


def coated_efficiencies(size, impedance):
    """The cross sections of scattering and of absorption, over πR²."""
    n, a, b = mie_coefficients(size, impedance)
    scattering = 2 * np.sum((2 * n + 1) * (abs(a) ** 2 + abs(b) ** 2)) / size**2
    return scattering, 2 * np.sum((2 * n + 1) * (a + b).real) / size**2 - scattering


def shell_backscatter(size, impedance):
    """σ / πR² of a hollow sphere that is a sheet of this relative `impedance`, through which waves pass."""
    n = np.arange(1, int(size + 4 * size ** (1 / 3)) + 10)
    psi, dpsi, xi, dxi = riccati_bessel(n, size)
    a, b = dpsi**2 / (dpsi * dxi + impedance), psi**2 / (psi * xi + impedance)
    return abs(np.sum((-1) ** n * (2 * n + 1) * (a - b))) ** 2 / size**2
