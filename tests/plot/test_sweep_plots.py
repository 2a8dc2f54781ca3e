import numpy as np
import pytest
import xarray as xr

import wiregrid as wg


def impedances(values, frequency=None):
    frequency = 1e6 * np.arange(1, len(values) + 1) if frequency is None else frequency
    return xr.DataArray(np.array(values, complex), {"frequency": frequency}, name="impedance")


def test_known_impedances_on_the_smith_chart():
    ax = wg.plot.smith(impedances([50, 0, 50j, 50 + 100j, 150, -25]))
    expected = [(0, 0), (-1, 0), (0, 1), (0.5, 0.5), (0.5, 0), (-3, 0)]
    assert ax.lines[0].get_xydata() == pytest.approx(np.array(expected))
    assert ax.get_xlim()[0] < -3 and "○ 1 MHz to ● 6 MHz" in ax.get_title()
    assert wg.plot.smith(impedances([75]), reference_impedance=75).lines[0].get_xydata().tolist() == [[0, 0]]


def test_the_smith_grid_is_of_constant_resistance_or_reactance():
    ax = wg.plot.smith(impedances([50]))
    for curve in ax.collections[0].get_segments():
        reflection = curve[1:-1] @ [1, 1j]
        z = (1 + reflection) / (1 - reflection)
        assert min(np.ptp(z.real), np.ptp(z.imag)) < 1e-6
    (label,) = (text for text in ax.texts if text.get_text() == "+j1")
    assert label.get_position() == pytest.approx((0, 1), abs=0.15)


def test_a_half_wave_dipole_at_one_frequency_is_a_marked_point(half_wave, legend):
    ax = wg.plot.impedance(half_wave)
    assert [line.get_ydata()[0] for line in ax.lines] == pytest.approx([73.1, 42.5], rel=0.06)
    assert {line.get_marker() for line in ax.lines} == {"o"} and legend(ax) == ["Resistance", "Reactance"]
    ax = wg.plot.swr(half_wave, reference_impedance=75)
    assert ax.lines[0].get_ydata() == pytest.approx([1.76], rel=0.04) and "Z₀ = 75 Ω" in ax.get_title()


def test_swr_of_known_loads_with_gaps_where_there_is_none():
    ax = wg.plot.swr(impedances([50, 100, np.nan, 12.5, 0, 5000]))
    np.testing.assert_allclose(ax.lines[0].get_ydata(), [1, 2, np.nan, 4, np.nan, 100])
    assert ax.get_ylim()[0] == 1 and ax.get_yscale() == "log"


def test_all_sources_of_swr_agree_and_rise_in_frequency(pair):
    lines = [wg.plot.swr(each, port="_back").lines[0] for each in (pair, pair.swr, pair.reflection, pair.impedance)]
    assert (np.diff(lines[0].get_xdata()) > 0).all()
    for line in lines[1:]:
        assert line.get_xydata() == pytest.approx(lines[0].get_xydata())


def test_an_overlay_keeps_the_first_unit_until_the_axes_are_cleared(legend):
    ax = wg.plot.impedance(impedances([1, 2], [8e8, 9e8]), label="low")
    assert wg.plot.impedance(impedances([3, 4], [1e9, 1.1e9]), ax=ax, label="high", c="red", lw=3) is ax
    assert ax.get_xlabel() == "Frequency (MHz)" and legend(ax) == ["low", "high", "Resistance", "Reactance"]
    for line in ax.lines[2:]:
        assert (line.get_xdata().tolist(), line.get_color(), line.get_linewidth()) == ([1000, 1100], "red", 3)
    assert wg.plot.swr(impedances([50], [2e9]), ax=ax.twinx()).lines[0].get_xdata() == [2000]
    ax.figure.delaxes(ax.figure.axes[1])
    ax.clear()
    assert wg.plot.swr(impedances([50], [2e9]), ax=ax).get_xlabel() == "Frequency (GHz)"


def test_a_legend_of_many_ports_says_what_it_leaves_out(legend):
    ax = wg.plot.swr(impedances([60, 70]).expand_dims(port=[f"p{n}" for n in range(30)]))
    assert (len(ax.lines), len(legend(ax)), ax.get_legend().get_title().get_text()) == (30, 10, "First 10 of 30")


def test_the_first_mode_of_a_dipole_is_significant_at_resonance(scatterer, legend):
    ax = wg.plot.modal_significance(scatterer.characteristic_modes(2))
    first, second = (line.get_ydata() for line in ax.lines)
    assert first[1] == pytest.approx(1, abs=0.01) and max(first[0], first[2]) < 0.6 and second.max() < 0.1
    assert legend(ax) == ["mode 1", "mode 2"]
