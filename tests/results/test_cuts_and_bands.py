"""The figures of a sampled cut, and the bands among frequencies."""

import numpy as np
import pytest

from wiregrid.results import cuts
from wiregrid.results.bands import split_bands


def limacon(angles, front):
    """A field of 2 + cos φ: 9 ahead, 1 behind, and half power where cos φ = 3/√2 − 2."""
    return (2 + np.cos(np.radians(angles - front))) ** 2


WIDTH = 2 * np.degrees(np.arccos(3 / np.sqrt(2) - 2))


@pytest.mark.parametrize("angles", [np.arange(361.0), np.arange(-180.0, 180), np.arange(358.0, -1, -2)])
@pytest.mark.parametrize("front", [0, 10, 170])
def test_a_whole_cut_closes_on_itself(angles, front):
    power = limacon(angles, front)
    assert cuts.peak(angles, power) == (front, 9)
    assert cuts.beamwidth(angles, power) == pytest.approx(WIDTH, abs=0.02)
    assert cuts.front_to_back_db(angles, power) == pytest.approx(10 * np.log10(9))
    assert cuts.front_to_back_db(angles, power, back=front - 90) == pytest.approx(10 * np.log10(9 / 4))


def test_a_part_of_a_circle_gives_only_the_figures_that_it_reaches():
    angles = np.arange(181.0)
    assert cuts.beamwidth(angles, limacon(angles, 90)) == pytest.approx(WIDTH, abs=0.02)
    assert np.isnan(cuts.front_to_back_db(angles, limacon(angles, 90)))
    assert np.isnan(cuts.beamwidth(angles, limacon(angles, 0)))
    assert cuts.front_to_back_db(angles, limacon(angles, 0)) == pytest.approx(10 * np.log10(9))


def test_cuts_with_no_beam():
    angles = np.arange(0.0, 360, 5)
    assert (cuts.beamwidth(angles, np.ones(72)), cuts.front_to_back_db(angles, np.ones(72))) == (360, 0)
    for cut in ((angles, np.zeros(72)), (angles, np.full(72, np.nan)), ([30], [1])):
        assert np.isnan([cuts.beamwidth(*cut), cuts.front_to_back_db(*cut)]).all()


@pytest.mark.parametrize(
    "bands",
    [
        [[14.2]],
        [[140, 150]],
        [[250, 300, 350]],
        [np.arange(1, 31)],
        [np.geomspace(1, 1000, 7)],
        [np.union1d(np.arange(100, 201, 5), np.arange(140, 150, 0.125))],
        [np.union1d(np.arange(10, 101, 10), [14.2])],
        [np.linspace(7, 7.3, 4), [10.12], np.linspace(14, 14.35, 8)],
        [np.linspace(88, 90, 21), np.linspace(92, 94, 21)],
        [np.arange(1, 31), np.linspace(144, 148, 5)],
        [[7], [14], [21], [28]],
        [[1.85], [3.6], [7.1], [10.12], [14.2], [18.1], [21.2], [24.94], [28.5]],
    ],
)
def test_bands_are_found_in_any_order_and_with_repeats(bands):
    frequency = np.random.default_rng(0).permutation(np.concatenate([*bands, bands[0]])) * 1e6
    found = [frequency[band].tolist() for band in split_bands(frequency)]
    assert found == [(np.array(band) * 1e6).tolist() for band in bands]
