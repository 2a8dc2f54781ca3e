"""Gain and front-to-back against frequency, the figures under polar plots, separate bands and near-field maps."""

import re

import numpy as np
import pytest

import wiregrid as wg
from wiregrid.plot._automatic import save_plot, suitable_plots

BANDS = [7e6, 7.1e6, 7.2e6, 14e6, 14.1e6, 14.2e6, 21e6]


@pytest.fixture(scope="module")
def short():
    """A dipole that is short on three bands, with a gain of 1.5 on each."""
    rod = wg.Wire((0, 0, -0.25), (0, 0, 0.25), wire_radius=1e-3, name="rod")
    return wg.Model([rod, wg.Port(on="rod"), wg.NearField([1, 2], 0, [0, 1])], frequency=BANDS[::-1]).run()


@pytest.fixture(scope="module")
def cardioid():
    """Two short dipoles with currents in quadrature, a quarter wave apart at 300 MHz, which beam along +y."""
    rods = [wg.Wire((0, y, -0.01), (0, y, 0.01), wire_radius=1e-5, name=n) for n, y in (("a", 0), ("b", 0.25))]
    ports = [wg.Port(on="a", current=1), wg.Port(on="b", current=-1j)]
    return wg.Model([rods, ports], frequency=np.array([0.6, 0.7, 0.8]) * 299.792458e6).solve()


def array_factor(phi):
    return np.abs(1 - 1j * np.exp(0.5j * np.pi * np.array([0.6, 0.7, 0.8]) * np.sin(np.radians(phi)))) ** 2


def stated(ax):
    ax.figure.canvas.draw()
    return [[float(n) for n in re.findall(r"-?[\d.]+", text.get_text().replace("−", "-"))] for text in ax.texts]


def test_gain_is_that_of_the_peak_or_of_a_direction(short):
    for source in (short, short.far_field([30, 90], 0)):
        for angles, gain in (({}, 1.5), ({"theta": 30, "phi": 0}, 1.5 / 4)):
            levels = wg.plot.gain_vs_frequency(source, **angles).lines[0].get_ydata()
            assert levels[np.isfinite(levels)] == pytest.approx([10 * np.log10(gain)] * len(BANDS), abs=0.02)


def test_front_to_back_follows_the_array_factor_and_is_negative_behind(cardioid):
    ratio = 10 * np.log10(array_factor(90) / array_factor(-90))
    for source, angles, sign in (
        (cardioid, {}, 1),
        (cardioid.front_to_back(), {}, 1),
        (cardioid, {"theta": 90, "phi": 270}, -1),
    ):
        assert wg.plot.front_to_back(source, **angles).lines[0].get_ydata() == pytest.approx(sign * ratio, abs=0.02)


def test_a_polar_plot_states_its_figures(half_wave, cardioid):
    assert stated(wg.plot.pattern(half_wave, phi=0)) == [pytest.approx([2.15, -90, 78, 0], abs=0.6)]
    ax = wg.plot.pattern(cardioid, theta=90)
    _, angle, _, ratio = stated(ax)[0]
    assert (angle, ratio) == pytest.approx((90, 10 * np.log10(array_factor(90) / array_factor(-90))[1]), abs=0.06)
    assert len(wg.plot.pattern(half_wave, theta=90, ax=ax, label="dipole").texts) == 2


def test_the_ground_ends_a_beam_and_part_of_a_cut_states_only_its_peak(half_wave):
    whip = wg.Wire((0, 0, 0), (0, 0, 0.25), wire_radius=1e-6, name="whip")
    monopole = wg.Model([whip, wg.Port(on="whip", at=0), wg.Ground()], frequency=299.792458e6).solve()
    assert stated(wg.plot.pattern(monopole, phi=0)) == [pytest.approx([5.16, -90, 39, 0], abs=0.4)]
    assert stated(wg.plot.pattern(half_wave.far_field(range(70, 111, 5), 0))) == [pytest.approx([2.15, 90], abs=0.06)]


@pytest.mark.parametrize("name", ["impedance", "swr", "smith", "gain_vs_frequency", "front_to_back"])
def test_no_line_joins_separate_bands(short, name):
    for line in getattr(wg.plot, name)(short).lines:
        assert np.isfinite(line.get_ydata()).tolist() == [True] * 3 + [False] + [True] * 3 + [False, True]


def test_each_band_gets_its_pattern(short, tmp_path):
    plots = {plot.name: plot for plot in suitable_plots(short)}
    for suffix, frequency in (("", "14.1 MHz"), ("_7.1MHz", "7.1 MHz"), ("_21MHz", "21 MHz")):
        assert frequency in plots[f"pattern_elevation{suffix}"].draw().get_title()
    for name in ("gain", "front_to_back", "near_field_h"):
        save_plot(plots[name], tmp_path / f"{name}.png")


def test_a_map_has_the_field_of_a_half_wave_dipole_where_it_belongs(half_wave):
    """Beside the middle of a sinusoidal current I, H is I / 2πρ."""
    current = abs(1 / half_wave.impedance.item())
    grid = half_wave.near_field(np.linspace(0.2, 1, 9), [0, 1], np.linspace(0, 0.3, 4))
    for source, place in ((half_wave, {"x": (0.2, 1), "z": (0, 0.3)}), (grid, {})):
        ax = wg.plot.near_field(source, quantity="h", y=0, **place)
        colours, contours = ax.collections[:2]
        across = colours.get_coordinates()[0, :, 0]
        assert np.allclose(colours.get_array()[0], 20 * np.log10(current / (2 * np.pi * across)), atol=0.4)
        assert (ax.get_xlabel(), ax.get_ylabel(), len(contours.levels) > 2) == ("x (m)", "z (m)", True)


def test_what_cannot_be_plotted_is_refused(half_wave, scatterer):
    for draw, message in (
        (lambda: wg.plot.near_field(half_wave.near_field([1, 2], [1, 2], [1, 2])), "not 2 × 2 × 2"),
        (lambda: wg.plot.near_field(half_wave.near_field(points=[(1, 0, 0)])), "on a grid"),
        (lambda: wg.plot.gain_vs_frequency(scatterer.solve()), "no driven port"),
        (lambda: wg.plot.front_to_back(half_wave.front_to_back(), phi=0), "already has its front"),
    ):
        with pytest.raises(wg.ModelError, match=message):
            draw()
