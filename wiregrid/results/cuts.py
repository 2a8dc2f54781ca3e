"""The peak, beamwidth and front-to-back ratio of a sampled cut through a pattern.

A cut is its `angles` in degrees round one circle, in any order, and the `power` at each: a gain or an RCS, not in dB.
Samples that are NaN are left out. A figure that the samples do not reach is NaN.
"""

import numpy as np
from numpy.typing import ArrayLike

from wiregrid.results.labels import decibels

# A step this many times as long as any other is the part of the circle that the cut leaves out. A judgement.
_OPEN_STEP = 1.5


def peak(angles: ArrayLike, power: ArrayLike) -> tuple[float, float]:
    """The angle and the power of the highest sample. It is the first of equal ones, whatever their rounding."""
    angles, power = np.asarray(angles, float), np.asarray(power, float)
    if not (power > 0).any():
        return np.nan, np.nan
    top = np.argmax(power >= np.nanmax(power) * (1 - 1e-9))
    return float(angles[top]), float(power[top])


def beamwidth(angles: ArrayLike, power: ArrayLike) -> float:
    """The angle in degrees between the half-power points round the peak, or 360 if a whole circle has none."""
    turns, levels = _from_peak(angles, power)
    below = np.flatnonzero(~(levels >= 0.5))
    if not len(below):
        return 360.0 if len(levels) else np.nan
    first, last = below[0], below[-1]

    def edge(inside: int, outside: int) -> float:
        share = (levels[inside] - 0.5) / (levels[inside] - levels[outside])
        return float(turns[inside] + share * (turns[outside] - turns[inside]))

    return edge(first - 1, first) + 360 - edge(last + 1, last)


def front_to_back_db(angles: ArrayLike, power: ArrayLike, back: float | None = None) -> float:
    """The peak over the power at the angle `back`, in dB. By default that is half a turn from the peak."""
    turns, levels = _from_peak(angles, power)
    if not len(levels):
        return np.nan
    turn = 180.0 if back is None else _turned(back - peak(angles, power)[0])
    return 0.0 - float(decibels(np.interp(turn, turns, levels)))


def _from_peak(angles: ArrayLike, power: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
    """Angles from 0° at the peak to 360° at the peak again, and the power over the peak's. NaN marks an open part."""
    angles, power = np.asarray(angles, float), np.asarray(power, float)
    front, highest = peak(angles, power)
    if np.isnan(front):
        return np.empty(0), np.empty(0)
    is_known = ~np.isnan(power)
    turns, first = np.unique(_turned(angles[is_known] - front), return_index=True)
    turns, levels = np.append(turns, 360), np.append(power[is_known][first] / highest, 1)
    steps = np.diff(turns)
    longest = int(steps.argmax())
    if steps[longest] > _OPEN_STEP * np.delete(steps, longest).max(initial=0):
        middle = turns[longest] + steps[longest] / 2
        return np.insert(turns, longest + 1, middle), np.insert(levels, longest + 1, np.nan)
    return turns, levels


def _turned(angles: ArrayLike) -> np.ndarray:
    """From 0° up to 360°, rounded so that angles a whole turn apart are equal."""
    return np.round(np.mod(angles, 360), 9) % 360
