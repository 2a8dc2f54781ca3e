"""The compiled fill against the defining integrals, done slowly."""

import numpy as np
import pytest
from references import ETA, ONE_METRE
from scipy.integrate import quad

import wiregrid as wg
from wiregrid.mom.assembly.system import Discretisation, GalerkinSystem
from wiregrid.mom.basis import polynomials
from wiregrid.runtime.compiled import cos_sin_pi


def system_of(conductors, frequency=ONE_METRE, **method):
    mesh = wg.Model(conductors, ONE_METRE).mesh()
    return GalerkinSystem(Discretisation(mesh, conductors, [], abs(frequency), **method), frequency)


def brute_force(system, order):
    """The reduced kernel by one Gauss rule of high order. The wires must be thick, so that it is smooth."""
    basis, k = system.basis, system.wavenumber
    segments, (x, weights) = basis.segments, polynomials.gauss(order)
    points, a = segments.points(x).reshape(-1, 3), np.repeat(segments.radius, order)
    squared = np.sum((points[:, None] - points) ** 2, axis=-1)
    distance = np.sqrt(squared + (a[:, None] ** 2 + a**2) / 2)
    green = np.exp(-1j * k * distance) / (4 * np.pi * distance)

    def sampled(series):
        values = polynomials.values(series, x) * weights * segments.length[:, None, None] / 2
        return basis.weights @ np.einsum("saq,st->satq", values, np.eye(len(values))).reshape(2 * len(values), -1)

    current, slope, tangent = sampled(basis.current), sampled(basis.slope), np.repeat(segments.tangent, order, axis=0)
    return 1j * ETA * (k * current @ (green * (tangent @ tangent.T)) @ current.T - slope @ green @ slope.T / k)


@pytest.mark.parametrize("basis", ["pws", "triangle", "pulse"])
@pytest.mark.parametrize("frequency", [ONE_METRE, 3 * ONE_METRE, (1 + 0.2j) * ONE_METRE])
def test_bends_junctions_crossings_and_steps_match_plain_quadrature(basis, frequency):
    conductors = [
        wg.Polyline([(0, 0, 0), (0.2, 0, 0), (0.05, 0.1, 0.1)], wire_radius=0.01, segments=5),
        wg.Wire((0.2, 0, 0), (0.7, 0.1, -0.1), wire_radius=0.015, segments=7),
        wg.Wire((0.04, -0.1, -0.03), (0.07, 0.1, -0.03), wire_radius=0.008, segments=3),
    ]
    system = system_of(conductors, frequency, basis=basis, kernel="reduced")
    expected = brute_force(system, 40)
    assert np.abs(system.matrix() - expected).max() < 1e-4 * np.abs(expected).max()


def test_a_matrix_of_many_blocks_matches_plain_quadrature():
    system = system_of([wg.Plate((0.8, 0.7), cells=(12, 10), wire_radius=0.025)], kernel="reduced")
    expected = brute_force(system, 9)
    assert np.abs(system.matrix() - expected).max() < 2e-4 * np.abs(expected).max()


@pytest.mark.parametrize("slenderness", [0.05, 1, 8, 1000])
def test_the_exact_kernel_matches_adaptive_quadrature_on_a_tube(slenderness):
    h, k = 0.02 * min(slenderness, 1), 2 * np.pi
    radius = h / slenderness

    def integrand(u, phi):
        """The triangle's autocorrelation and its slope's, at the offset u h."""
        overlap = h * (2 / 3 - u**2 + u**3 / 2 if u < 1 else (2 - u) ** 3 / 6)
        slopes = (2 - 3 * u if u < 1 else u - 2) / h
        distance = np.hypot(u * h, 2 * radius * np.sin(phi / 2))
        return 2 * h * (k * overlap - slopes / k) * np.cos(k * distance) / (4 * np.pi * distance)

    def along(phi):
        return quad(integrand, 0, 2, (phi,), points=[*np.logspace(-7, -1, 7), 1], limit=200)[0]

    expected = ETA * quad(lambda t: 2 * t * along(np.pi * t * t), 0, 1, epsrel=1e-6)[0]
    system = system_of([wg.Wire((0, 0, -h), (0, 0, h), wire_radius=radius, segments=2)], basis="triangle")
    assert system.matrix().item().imag == pytest.approx(expected, rel=3e-4)


def test_the_polynomial_sine_and_cosine():
    half_turns = np.random.default_rng(0).uniform(-500, 500, 1000)
    found = np.array([cos_sin_pi(x) for x in half_turns]) @ [1, 1j]
    assert np.abs(found - np.exp(1j * np.pi * half_turns)).max() < 1e-10
