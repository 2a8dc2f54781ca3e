"""Resonances and bandwidth against lumped circuits, and receiving against theory and plane waves."""

import numpy as np
import pytest

import wiregrid as wg
from wiregrid.core.constants import SPEED_OF_LIGHT

ROD = wg.Wire((0, 0, -0.24), (0, 0, 0.24), wire_radius=1e-3, name="rod")
CENTRE = 10e6


def tuned_circuit(megahertz, q, resistance=50.0, is_parallel=False):
    """A port that sees only an RLC circuit. The rod is there because a model needs a conductor."""
    reactance, omega = resistance / q if is_parallel else resistance * q, 2 * np.pi * CENTRE
    values = {"resistance": resistance, "inductance": reactance / omega, "capacitance": 1 / (reactance * omega)}
    circuit = wg.Shunt("feed", **values, circuit="parallel" if is_parallel else "series")
    elements = [ROD, wg.Port("rod", voltage=0, name="idle"), wg.Port(name="feed"), circuit]
    return wg.Model(elements, np.array(megahertz) * 1e6).solve()


def edges(q, swr):
    """Of a matched circuit, whose Q (f/f₀ − f₀/f) is ±(S − 1)/√S there."""
    half = (swr - 1) / np.sqrt(swr) / (2 * q)
    return CENTRE * (np.hypot(1, half) + np.array([-half, half]))


@pytest.mark.parametrize("is_parallel", [False, True])
@pytest.mark.parametrize(("q", "megahertz"), [(20, np.linspace(10.93, 9.1, 15)), (500, [9.9, 10.003, 10.1, 10.2])])
def test_a_tuned_circuit_has_its_resonance_and_bandwidth_between_the_samples(q, megahertz, is_parallel):
    solution = tuned_circuit(megahertz, q, is_parallel=is_parallel)
    resonance = solution.resonant_frequencies().sel(port="feed").squeeze()
    assert resonance.resonant_frequency == pytest.approx(CENTRE, abs=1e-3 * CENTRE / q)
    assert (resonance.resistance, resonance.is_parallel) == (pytest.approx(50), is_parallel)
    for swr in (1.5, 2):
        band = solution.swr_bandwidth(swr).sel(port="feed").squeeze()
        assert [band.low, band.high] == pytest.approx(edges(q, swr), abs=1e-3 * CENTRE / q)
        assert band.fractional_bandwidth == pytest.approx((swr - 1) / np.sqrt(swr) / q, rel=1e-3)
        assert not band.extends_below and not band.extends_above
    assert solution.swr_bandwidth().low.sel(port="idle").isnull().all()


@pytest.mark.parametrize("is_parallel", [False, True])
def test_two_frequencies_are_enough_for_a_resonance(is_parallel):
    found = tuned_circuit([9.95, 10.1], 300, 20, is_parallel).resonant_frequencies().sel(port="feed")
    assert [found.resonant_frequency.item(), found.resistance.item()] == pytest.approx([CENTRE, 20], rel=1e-4)


def test_nothing_is_found_across_a_gap_and_an_edge_outside_the_sweep_is_marked():
    solution = tuned_circuit([*np.linspace(9, 9.5, 11), *np.linspace(10.5, 11, 11)], q=5)
    assert solution.resonant_frequencies().sizes["resonance"] == 0
    bands, (low, high) = solution.swr_bandwidth().sel(port="feed"), edges(5, 2)
    np.testing.assert_allclose([bands.low, bands.high], [[low, 10.5e6], [9.5e6, high]], rtol=1e-6)
    assert bands.extends_below.values.tolist() == [False, True]
    assert bands.extends_above.values.tolist() == [True, False]


def test_a_sweep_and_a_possible_swr_are_needed():
    with pytest.raises(wg.ModelError, match="only from a sweep"):
        tuned_circuit([7, 14], 5).resonant_frequencies()
    with pytest.raises(wg.ModelError, match="more than 1"):
        tuned_circuit([9, 10], 5).swr_bandwidth(1)


def test_a_short_dipole_is_effectively_half_its_length():
    rod = wg.Wire((0, 0, -0.01), (0, 0, 0.01), wire_radius=1e-9, name="rod")
    solution = wg.Model([rod, wg.Port("rod", gap=2e-4)], SPEED_OF_LIGHT).solve()
    np.testing.assert_allclose(solution.effective_length([90, 30], 0).squeeze(), [[-0.01, 0], [-0.005, 0]], atol=3e-4)


@pytest.mark.parametrize("ground", [[], [wg.Ground(permittivity=13, conductivity=0.005, method="reflection")]])
def test_a_wave_gives_the_voltage_that_reciprocity_says(ground):
    bent = wg.Polyline([(0, 0, 1), (0.1, 0, 1.2), (0.1, 0.25, 1.3)], wire_radius=1e-3, material="steel", name="bent")

    def solved(*elements):
        return wg.Model([bent, *ground, *elements], 300e6).solve()

    sent, wave = solved(wg.Port("bent", at=0.3, voltage=2j)), wg.PlaneWave(theta=60, phi=40, polarization=25)
    length = sent.effective_length(60, 40).values.ravel()
    open_circuit = solved(wg.Port("bent", at=0.3, current=0), wave).components.voltage.item()
    assert open_circuit == pytest.approx(-length @ [np.cos(np.radians(25)), np.sin(np.radians(25))], rel=1e-3)
    # The familiar form for 50 Ω.
    gain = sent.far_field(60, 40).realized_gain.item()
    factor = 9.73 / (SPEED_OF_LIGHT / 300e6 * np.sqrt(gain))
    assert sent.antenna_factor(60, 40).antenna_factor_db.item() == pytest.approx(20 * np.log10(factor), abs=0.005)


def test_the_antenna_factor_gives_the_voltage_across_the_reference_impedance():
    factor = wg.Model([ROD, wg.Port("rod", reference_impedance=200)], 250e6).solve().antenna_factor(70, 0)
    lit = wg.Model([ROD, wg.Port("rod", voltage=0, impedance=200), wg.PlaneWave(theta=70, amplitude=3)], 250e6).solve()
    assert abs(lit.components.voltage.item()) == pytest.approx(3 / factor.antenna_factor.item(), rel=1e-3)
    with pytest.raises(wg.ModelError, match="one driven port, and the model has 0"):
        lit.effective_length(90, 0)


def test_there_is_no_effective_length_behind_an_amplifier(tmp_path):
    def solved(scattering):
        rod = wg.Wire((0, 0, -0.24), (0, 0, 0.24), wire_radius=1e-3, name="rod")
        ports = [wg.Port(on="rod", voltage=0, name="centre"), wg.Port(name="radio")]
        return wg.Model([rod, ports, wg.TwoPort("centre", "radio", scattering=scattering)], 300e6).solve()

    assert np.isfinite(solved([[0.1, 0.5j], [0.5j, -0.2]]).antenna_factor(90, 0).antenna_factor).all()
    solved([[0, 0.01], [10, 0]]).save(tmp_path / "amplified.nc")
    with pytest.raises(wg.ModelError, match="not reciprocal"):
        wg.open_solution(tmp_path / "amplified.nc").effective_length(90, 0)
