"""The separate bands among a solution's frequencies."""

import itertools

import numpy as np
from numpy.typing import ArrayLike

# These are judgements. A step is a gap if it is this many times as long as the steps on both sides of it,
_LONGER_THAN_NEIGHBOURS = 5.0
# or if the ratio of its ends exceeds this and that of every step in an even sweep.
_WIDE_RATIO = 1.125
# An even sweep has steps equal to this tolerance, in Hz or as ratios.
_EVEN = 0.02
# It needs this many, unless they are all the steps and finer than the ratio: 7, 14, 21 and 28 MHz are four bands.
_FEWEST_STEPS, _COARSE_RATIO = 4, 1.4


def split_bands(frequency: ArrayLike) -> list[np.ndarray]:
    """The indices of each band's frequencies, rising within a band and from one band to the next.

    The frequencies may come in any order, and only the first of equal ones is kept. An evenly spaced sweep, linear or
    logarithmic, is one band, and so is one with a finer part. A spot frequency is a band of its own.
    """
    rising, order = np.unique(np.asarray(frequency, float), return_index=True)
    if len(rising) < 2:
        return [order] if len(order) else []
    steps, ratios = np.diff(rising), rising[1:] / rising[:-1]
    widest = max(_WIDE_RATIO, _widest_even_step(steps, ratios), _widest_even_step(np.log(ratios), ratios))
    is_gap = ratios > widest
    beside = np.pad(steps, 1)
    longer_neighbour = np.maximum(beside[:-2], beside[2:])
    is_gap |= (longer_neighbour > 0) & (steps > _LONGER_THAN_NEIGHBOURS * longer_neighbour)
    return np.split(order, np.flatnonzero(is_gap) + 1)


def _widest_even_step(steps: np.ndarray, ratios: np.ndarray) -> float:
    """The largest of the `ratios` within the runs of equal `steps` that make a sweep, or 1 if there is none."""
    changes = np.flatnonzero(np.abs(np.diff(steps)) > _EVEN * steps[1:]) + 1
    widest = 1.0
    for start, stop in itertools.pairwise([0, *changes, len(steps)]):
        ratio = ratios[start:stop].max()
        if stop - start >= _FEWEST_STEPS or (stop - start == len(steps) > 1 and ratio < _COARSE_RATIO):
            widest = max(widest, ratio)
    return widest
