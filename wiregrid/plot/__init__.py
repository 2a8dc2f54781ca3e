"""Plots in matplotlib.

Each takes a `Solution` or the matching xarray result, draws on `ax` or on a new figure, and returns the Axes. `label`
names the lines in the legend, and other keywords, such as `color`, style them. An option that is given several values
draws a line for each.
"""

from wiregrid.plot._current import current
from wiregrid.plot._gain import front_to_back, gain_vs_frequency
from wiregrid.plot._imaging import isar, range_profile
from wiregrid.plot._modes import modal_significance
from wiregrid.plot._near_field import near_field
from wiregrid.plot._patterns import pattern
from wiregrid.plot._ports import impedance, smith, swr
from wiregrid.plot._rcs import rcs, rcs_vs_frequency

__all__ = [
    "current",
    "front_to_back",
    "gain_vs_frequency",
    "impedance",
    "isar",
    "modal_significance",
    "near_field",
    "pattern",
    "range_profile",
    "rcs",
    "rcs_vs_frequency",
    "smith",
    "swr",
]
