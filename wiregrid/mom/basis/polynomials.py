"""Polynomials in a segment's own coordinate x, from −1 to 1. Coefficients lie along the last axis, lowest first."""

import functools

import numpy as np
from numpy.polynomial import legendre


@functools.cache
def gauss(order: int) -> tuple[np.ndarray, np.ndarray]:
    """Gauss-Legendre nodes and weights on [−1, 1]."""
    return legendre.leggauss(order)


@functools.cache
def lobatto_nodes(count: int) -> np.ndarray:
    """The `count` Gauss-Lobatto nodes on [−1, 1]: its ends, and the extrema of the Legendre polynomial between them."""
    # The roots are real, but come from a general eigenvalue solver, whose result may have a complex type.
    extrema = legendre.Legendre.basis(count - 1).deriv().roots().real
    return np.concatenate([[-1.0], extrema, [1.0]])


def values(series: np.ndarray, x: np.ndarray) -> np.ndarray:
    """The values (..., len(x)) of the polynomials `series` (..., terms)."""
    powers = x ** np.arange(series.shape[-1])[:, None]
    return (series.reshape(-1, series.shape[-1]) @ powers).reshape(*series.shape[:-1], len(x))


def through(x: np.ndarray, samples: np.ndarray) -> np.ndarray:
    """The polynomials that take the values `samples` (..., len(x)) at `x`."""
    inverse = np.linalg.inv(np.vander(x, increasing=True))
    return (samples.reshape(-1, len(x)) @ inverse.T).reshape(samples.shape)


@functools.cache
def _differentiation(terms: int) -> np.ndarray:
    return np.diag(np.arange(1.0, terms), -1)


def derivative(series: np.ndarray) -> np.ndarray:
    """d/dx, with the same number of terms."""
    return (series.reshape(-1, series.shape[-1]) @ _differentiation(series.shape[-1])).reshape(series.shape)


def mean_powers(limits: np.ndarray, terms: int) -> np.ndarray:
    """The means (n, terms) of 1, x, x², ... over the intervals `limits` (n, 2), which may be single points."""
    x, weights = gauss(terms)
    points = limits.mean(axis=1, keepdims=True) + np.diff(limits) / 2 * x
    return np.einsum("q,nqt->nt", weights / 2, points[..., None] ** np.arange(terms))
