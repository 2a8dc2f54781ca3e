"""The example antennas behave as theory says, with no warning."""

from pathlib import Path

import numpy as np
import pytest

import wiregrid as wg

EXAMPLES = Path(__file__).parents[2] / "examples"


def solve(name, **params):
    return wg.load(EXAMPLES / f"{name}.wg", params=params).solve()


def test_quadrifilar_helix():
    solution = solve("quadrifilar_helix")
    field = solution.far_field([0, 45, 180], 0).squeeze()
    up, slant, down = field.gain_dbi.values
    assert up > down + 10 and slant > up - 3
    # Fourfold symmetry makes the wave on the axis exactly circular, and the four impedances equal.
    assert (field.e_phi / field.e_theta).values[0] == pytest.approx(-1j, abs=1e-3)
    np.testing.assert_allclose(solution.impedance, solution.impedance.values[0, 0], rtol=1e-3)


def test_log_periodic_zigzag():
    model = wg.load(EXAMPLES / "log_periodic_zigzag.wg")
    gain = model.solve(frequency=500e6 / 0.8 ** np.arange(3)).far_field(90, [180, 0]).gain_dbi
    forward, backward = gain.squeeze().values.T
    assert (forward > backward + 6).all()
    assert np.ptp(forward) < 1  # The structure is its own copy at frequencies a ratio apart.


def test_whip_on_box():
    # Half of a resonant dipole's 72 Ω. A ground about half a wavelength across moves that by up to a third.
    for offset in (0, 0.033):
        assert abs(solve("whip_on_box", offset=offset).impedance.item() - 36) < 12


def test_slot():
    # Booker's relation makes η²/4Z of a resonant dipole's 72 Ω. The edges of so small a plate move that by a fifth.
    solution = solve("slot")
    assert 376.73**2 / 4 / solution.impedance.item() == pytest.approx(72, rel=0.2)
    broadside = solution.far_field(0, 90)
    assert abs(broadside.e_phi.item()) < 1e-6 * abs(broadside.e_theta.item())


def test_dish():
    gain = solve("dish").far_field([0, 25, 180], 90).gain.squeeze().values
    assert 0.35 < gain[0] / (3 * np.pi) ** 2 < 0.8  # The aperture efficiency.
    assert gain[1:].max() < gain[0] / 10  # A uniform aperture has its first null at 24°.
