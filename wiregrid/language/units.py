"""The units that may follow a value."""

import functools
import math
import re

from wiregrid.core import dimensions
from wiregrid.core.errors import ModelError, suggestion
from wiregrid.language.values import Quantity

WAVELENGTH_WORDS = ("lambda", "λ")
LOSS = re.compile(r"db *(/|per) *(?P<count>[0-9]*) *(?P<length>\w+)", re.IGNORECASE)
"""A cable's, as on a data sheet: dB/m, dB/100ft or dB per 100 m."""

_PREFIXES = {"f": 1e-15, "p": 1e-12, "n": 1e-9, "u": 1e-6, "m": 1e-3, "": 1.0, "k": 1e3, "M": 1e6, "G": 1e9}
_ELECTRICAL = {
    "V": dimensions.VOLTAGE,
    "A": dimensions.CURRENT,
    "W": dimensions.POWER,
    "ohm": dimensions.IMPEDANCE,
    "ohms": dimensions.IMPEDANCE,
    "S": dimensions.ADMITTANCE,
    "H": dimensions.INDUCTANCE,
    "F": dimensions.CAPACITANCE,
}
_SIZES = {
    dimensions.LENGTH: dimensions.LENGTH_UNITS,
    dimensions.FREQUENCY: {"Hz": 1.0, "kHz": 1e3, "MHz": 1e6, "GHz": 1e9, "THz": 1e12},
    dimensions.ANGLE: {"deg": 1.0, "°": 1.0, "rad": math.degrees(1)},
    dimensions.TIME: {"ps": 1e-12, "ns": 1e-9, "us": 1e-6, "ms": 1e-3, "s": 1.0},
}
UNITS = {word: Quantity(size, dimension) for dimension, sizes in _SIZES.items() for word, size in sizes.items()} | {
    prefix + word: Quantity(size, dimension)
    for word, dimension in _ELECTRICAL.items()
    for prefix, size in _PREFIXES.items()
}
# In these the exponent is the length's alone.
UNITS |= {
    f"{prefix}W/{length}^2": Quantity(size / dimensions.LENGTH_UNITS[length] ** 2, dimensions.POWER_DENSITY)
    for prefix, size in (_PREFIXES | dict.fromkeys("\u00b5\u03bc", 1e-6)).items()
    for length in ("m", "cm")
}
# The micro and ohm signs each have a Greek twin.
_SPELLINGS = str.maketrans({"\u00b5": "u", "\u03bc": "u", "\u2126": "ohm", "\u03a9": "ohm"})


def gauge_radius(gauge: int) -> Quantity:
    """The radius of an American Wire Gauge: 36 is 0.005 in across, 0000 (here -3) 0.46 in, in 39 equal ratios."""
    if not -3 <= gauge <= 56:
        raise ValueError(f"a wire gauge runs from 0000 to 56, so it cannot be {gauge}")
    return Quantity(0.127e-3 / 2 * 92 ** ((36 - gauge) / 39), dimensions.LENGTH)


@functools.lru_cache(maxsize=256)
def unit(word: str) -> Quantity:
    """One `word`, which may be in any letter case that leaves no doubt."""
    spelled = word.translate(_SPELLINGS)
    if spelled in UNITS:
        return UNITS[spelled]
    matches = [name for name in UNITS if name.lower() == spelled.lower()]
    if len(matches) > 1:
        raise ValueError(f"the unit '{word}' could be {' or '.join(matches)}")
    if spelled.lower() == "db":
        raise ValueError("dB is a unit only over a length, as in '0.03 dB/m' or '3 dB/100 ft'")
    if not matches:
        raise ModelError(
            f"unknown unit '{word}'{suggestion(word, [*UNITS, 'awg', *WAVELENGTH_WORDS])}", code="unknown_name"
        )
    return UNITS[matches[0]]
