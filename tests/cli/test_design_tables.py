"""The figures that `run` prints for a designer. The wavelength is about 1 m."""

import json

import numpy as np
import pytest

PAIR = """frequency 299.792458 MHz
wire a(start=(0, 0, -0.24), end=(0, 0, 0.24), wire_radius=1 mm)
wire b(start=(20, 0, -0.24), end=(20, 0, 0.24), wire_radius=1 mm)
port tx(on=a, power=1 W, reference_impedance=75)
port rx(on=b, voltage=0, impedance=75, reference_impedance=75)
"""


def summary_of(command, path, text):
    path.write_text(text)
    return json.loads(command("run", path, "--json").out)


def test_a_dipole_has_a_resonance_a_bandwidth_and_a_beam(command, dipole):
    summary = summary_of(command, dipole, dipole.read_text().replace("299.792458 MHz", "290 MHz to 330 MHz points 5"))
    (resonance,), (band,) = summary["resonant_frequencies"], summary["swr_bandwidth"]
    # An independent method gives 72.28 + j0.77 Ω at 299.8 MHz.
    assert (resonance["frequency_hz"], resonance["kind"]) == (pytest.approx(299.5e6, rel=3e-3), "series")
    assert (band["low_hz"], band["edge_outside_sweep"]) == (290e6, "low")
    assert [row["frequency_hz"] for row in summary["main_beam"]] == [290e6, 310e6, 330e6]
    beam = summary["main_beam"][1]
    assert [beam["gain_dbi"], beam["front_to_back_db"]] == pytest.approx([2.15, 0], abs=0.05)
    assert (beam["elevation_beamwidth_deg"], beam["azimuth_beamwidth_deg"]) == (pytest.approx(78, abs=1), 360)
    assert not {"components", "losses", "coupling", "received"} & set(summary)
    assert "Bandwidth for SWR ≤ 2" in command("run", dipole).out


def test_an_undriven_port_receives_as_friis_says_and_has_no_swr(command, dipole):
    summary = summary_of(command, dipole, PAIR)
    assert [row["port"] for row in summary["impedance"]] == ["tx"]
    friis = 2 * 2.14 - 20 * np.log10(4 * np.pi * 20)
    (received,), (coupling,) = summary["received"], summary["coupling"]
    assert (received["name"], received["power_dbm"]) == ("rx", pytest.approx(30 + friis, abs=0.06))
    assert (coupling["port"], coupling["coupling_db"]) == ("rx", pytest.approx(friis, abs=0.06))
    shown = command("run", dipole).out
    assert "Received" in shown and "inf" not in shown and "nan" not in shown


def test_an_open_port_has_a_voltage_and_no_power(command, dipole):
    (received,) = summary_of(command, dipole, PAIR.replace("voltage=0, impedance=75", "current=0"))["received"]
    # √(60 P G)/r times the effective length λ/π.
    assert received["voltage_v"] == pytest.approx(np.sqrt(60 * 1.64) / 20 / np.pi, rel=0.02)
    assert (received["current_a"], received["power_w"], received["power_dbm"]) == (0, 0, None)


def test_a_load_shows_its_stress_its_loss_and_its_signal(command, dipole):
    extra = "load pad(on=rod, gap=10 mm, resistance=72.3)\nplane_wave side(theta=90, amplitude=2 V/m)\n"
    summary = summary_of(command, dipole, dipole.read_text() + extra)
    pad = next(row for row in summary["components"] if row["name"] == "pad")
    assert pad["voltage_v"] == pytest.approx(0.5, rel=0.02)
    assert [(row["name"], row["share"]) for row in summary["losses"]] == [("pad", pytest.approx(0.5, rel=0.02))]
    signal = next(row for row in summary["received"] if row["name"] == "pad")
    # E²/2η times the effective area Gλ²/4π.
    assert signal["power_w"] == pytest.approx(4 / 753.5 * 1.64 / (4 * np.pi), rel=0.02)
