"""Impedances in series with a wire."""

import math
from dataclasses import KW_ONLY, dataclass
from typing import Annotated, Literal

from wiregrid.core import dimensions
from wiregrid.core.dimensions import LENGTH
from wiregrid.core.documentation import documented
from wiregrid.core.element import Element
from wiregrid.core.keywords import (
    Fraction,
    Impedance,
    Keyword,
    Positive,
    Reference,
    SizeOrZero,
    complex_number,
    non_negative,
    positive,
)


@dataclass(frozen=True, repr=False)
class _Components(Element):
    """A resistor, a coil, a capacitor and a fixed impedance, any of which may be left out.

    Parameters
    ----------
    circuit
        How the components that are given are connected to one another.
    quality
        The coil's Q, which gives it a series resistance ωL/Q. By default it is lossless.
    """

    on: Reference
    _: KW_ONLY
    resistance: float | None = None
    inductance: float | None = None
    capacitance: float | None = None
    impedance: complex | None = None
    circuit: Literal["series", "parallel"] = "series"
    quality: Positive | None = None

    def _validate(self) -> None:
        if all(value is None for value in (self.resistance, self.inductance, self.capacitance, self.impedance)):
            raise self._error("needs a resistance, an inductance, a capacitance or an impedance", code="invalid_value")
        if self.quality and self.inductance is None:
            raise self._error("quality is that of a coil, and needs an inductance", "quality")

    def _ratio(self, frequency: complex) -> tuple[complex, complex]:
        """The impedance as a numerator and a denominator, since an ideal trap is an open circuit at resonance."""
        s = 2j * math.pi * frequency
        coil = None if self.inductance is None else s * self.inductance * (1 - 1j / (self.quality or math.inf))
        capacitor = None if self.capacitance is None else 1 / (s * self.capacitance)
        branches = [value for value in (self.resistance, coil, capacitor, self.impedance) if value is not None]
        if self.circuit == "series":
            return sum(branches), 1
        return (1, sum(1 / value for value in branches)) if all(branches) else (0, 1)


@documented
@dataclass(frozen=True, kw_only=True, repr=False)
class Load(_Components, kind="load"):
    """A lumped load in series with a wire, and with a port at the same place. Give at least one component.

    Parameters
    ----------
    on
        The name of the curve.
    at
        Where the gap is, as a fraction of the curve's length from its start.
    at_distance
        In place of that, the distance in metres along the curve from its start. A model file may write ``at=30 cm``.
    gap
        The gap's width in metres, over which the field is uniform. It is two wire diameters by default, and 0 makes a
        delta gap.
    resistance
        A resistor, in ohms.
    inductance
        A coil, in henries.
    capacitance
        A capacitor, in farads.
    impedance
        An impedance that is the same at every frequency, in ohms.

    Examples
    --------
    >>> import wiregrid as wg
    >>> rod = wg.Wire((0, 0, -0.24), (0, 0, 0.24), wire_radius=1e-3, name="rod")
    >>> trap = wg.Load("rod", at=0.25, inductance=50e-9, capacitance=2e-12, circuit="parallel", quality=200)
    >>> model = wg.Model([rod, trap, wg.Port(on="rod")], frequency=300e6)
    """

    _scaled_keywords = ("gap", "at_distance")

    resistance: Annotated[float, Keyword(non_negative, dimensions.IMPEDANCE)] | None = None
    inductance: Annotated[float, Keyword(non_negative, dimensions.INDUCTANCE)] | None = None
    capacitance: Annotated[float, Keyword(positive, dimensions.CAPACITANCE)] | None = None
    impedance: Impedance | None = None
    at: Fraction = 0.5
    at_distance: SizeOrZero | None = None
    gap: SizeOrZero | None = None


@documented
@dataclass(frozen=True, kw_only=True, repr=False)
class DistributedLoad(_Components, kind="distributed_load"):
    """A load spread along a whole conductor. Give at least one component, with its value for one metre of wire.

    Parameters
    ----------
    on
        The name of the conductor.
    resistance
        In Ω/m.
    inductance
        In H/m.
    capacitance
        In F·m.
    impedance
        An impedance that is the same at every frequency, in Ω/m.

    Examples
    --------
    >>> import wiregrid as wg
    >>> rod = wg.Wire((0, 0, -0.24), (0, 0, 0.24), wire_radius=1e-3, name="rod")
    >>> model = wg.Model([rod, wg.DistributedLoad("rod", resistance=100), wg.Port(on="rod")], frequency=300e6)
    """

    resistance: Annotated[float, Keyword(non_negative, dimensions.IMPEDANCE / LENGTH)] | None = None
    inductance: Annotated[float, Keyword(non_negative, dimensions.INDUCTANCE / LENGTH)] | None = None
    capacitance: Annotated[float, Keyword(positive, dimensions.CAPACITANCE * LENGTH)] | None = None
    impedance: Annotated[complex, Keyword(complex_number, dimensions.IMPEDANCE / LENGTH)] | None = None
