"""Plane waves: their wavenumber, their directions and polarisations, and their reflection from soil."""

import numpy as np
from scipy.special import cosdg, sindg

from wiregrid.core.constants import SPEED_OF_LIGHT


def wavenumber_of(frequency: complex) -> complex:
    """k in rad/m, in free space at `frequency` (Hz)."""
    return 2 * np.pi * frequency / SPEED_OF_LIGHT


def spherical_frames(theta: np.ndarray, phi: np.ndarray) -> np.ndarray:
    """The unit vectors r̂, θ̂ and φ̂ (n, vector, component) at the angles `theta` and `phi` (n,), in degrees."""
    sin_theta, cos_theta, sin_phi, cos_phi = sindg(theta), cosdg(theta), sindg(phi), cosdg(phi)
    radial = [sin_theta * cos_phi, sin_theta * sin_phi, cos_theta]
    polar = [cos_theta * cos_phi, cos_theta * sin_phi, -sin_theta]
    azimuthal = [-sin_phi, cos_phi, np.zeros(len(phi))]
    return np.array([radial, polar, azimuthal]).transpose(2, 0, 1)


def dual_frames(frames: np.ndarray) -> np.ndarray:
    """The `frames` (n, 3, 3) with −ηH in place of E, for the waves that come from each r̂ with E along θ̂ and φ̂."""
    return np.concatenate([frames[:, :1], np.cross(frames[:, :1], frames[:, 1:])], axis=1)


def grid_frames(theta: np.ndarray, phi: np.ndarray) -> np.ndarray:
    """`spherical_frames` for every pair of the angles, with `phi` varying fastest."""
    return spherical_frames(np.repeat(theta, len(phi)), np.tile(phi, len(theta)))


def pair_products(left: np.ndarray, right: np.ndarray) -> np.ndarray:
    """leftᵀ right (…, looks, 2, 2) within each look, for arrays (…, n, looks × 2 polarisations)."""
    products = [np.einsum("...nl,...nl->...l", left[..., i::2], right[..., j::2]) for i in (0, 1) for j in (0, 1)]
    return np.stack(products, axis=-1).reshape(*products[0].shape, 2, 2)


def fresnel_coefficients(permittivity: complex, cosine: np.ndarray) -> np.ndarray:
    """The reflection (2, n) of E along θ̂ and along φ̂, as fractions of a perfect ground's.

    `permittivity` is the soil's, relative and complex. `cosine` (n,) is that of the angle from the vertical.
    """
    cosine = np.maximum(cosine, 1e-100)
    below = np.sqrt(permittivity - 1 + cosine**2)
    return np.array(
        [(permittivity * cosine - below) / (permittivity * cosine + below), (below - cosine) / (below + cosine)]
    )
