"""A line whose loss is in its conductors, against scikit-rf and the telegrapher's equations."""

import numpy as np
import pytest
from scipy.linalg import expm

import wiregrid as wg

LIGHT, NEPER = 299_792_458, 20 / np.log(10)
LINE = wg.TransmissionLine("a", "b", impedance=75, length=12, velocity_factor=0.66, loss=0.2)
R, L, C = 2 * 75 * 0.2 / NEPER, 75 / (0.66 * LIGHT), 1 / (75 * 0.66 * LIGHT)
FREQUENCIES = np.geomspace(1, 1e9, 28)


def scattering(frequency):
    on_voltage, on_current = LINE._relation(frequency, 0)
    return -np.linalg.solve(on_voltage - on_current / 50, on_voltage + on_current / 50)


def test_it_is_scikit_rfs_distributed_circuit():
    skrf = pytest.importorskip("skrf")
    medium = pytest.importorskip("skrf.media").DistributedCircuit(
        skrf.Frequency.from_f(FREQUENCIES, unit="Hz"), R=R, L=L, C=C, G=0
    )
    line = medium.line(12, "m")
    expected = skrf.network.z2s(line.z, 50)
    assert np.array([scattering(each) for each in FREQUENCIES]) == pytest.approx(expected, abs=1e-6)


def test_it_is_passive_at_every_frequency():
    assert max(np.linalg.norm(scattering(each), 2) for each in FREQUENCIES) <= 1 + 1e-12


@pytest.mark.parametrize("frequency", [1e7 + 4e6j, 1e7 - 4e6j, 1e4 + 1e6j, 1e5 + 2e7j])
def test_it_solves_the_telegraphers_equations_at_complex_frequencies(frequency):
    s = 2j * np.pi * frequency
    (v, i), (on_voltage, on_current) = expm(-12 * np.array([[0, R + s * L], [s * C, 0]])), LINE._relation(frequency, 0)
    terms = on_voltage @ [[1, 0], v], on_current @ [[0, 1], -i]
    assert terms[0] == pytest.approx(-terms[1], rel=1e-7)


def test_a_matched_line_loses_what_is_stated():
    on_voltage, on_current = LINE._relation(1e8, 0)
    passed = np.linalg.solve(on_voltage - on_current / 75, on_voltage + on_current / 75)[1, 0]
    assert 20 * np.log10(abs(passed)) == pytest.approx(-0.2 * 12, rel=1e-3)


def test_a_short_coax_to_a_short_antenna_loses_only_what_its_current_heats():
    span = wg.Wire((-5.1, 0, 0), (5.1, 0, 0), wire_radius=1e-3, name="span")
    antenna = wg.Model([span, wg.Port("span", gap=0.25)], 3.6e6).solve().impedance.item()
    coax = wg.TransmissionLine("radio", "centre", length=3, velocity_factor=0.66, loss=0.025)
    ports = wg.Port("span", voltage=0, gap=0.25, name="centre"), wg.Port(name="radio")
    efficiency = wg.Model([span, ports, coax], 3.6e6).solve().power.efficiency.item()
    phase = 2 * np.pi * 3.6e6 / (0.66 * LIGHT) * np.linspace(0, 3, 2001)
    heat = 2 * 50 * 0.025 / NEPER * 3 * np.mean(np.abs(np.cos(phase) + 1j * antenna / 50 * np.sin(phase)) ** 2)
    assert efficiency == pytest.approx(antenna.real / (antenna.real + heat), rel=5e-3)
