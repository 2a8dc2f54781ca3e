"""Resistors, coils and capacitors, of which loads and lumped networks are made."""

import math
from dataclasses import dataclass
from typing import Annotated, Literal

from wiregrid.core import dimensions
from wiregrid.core.element import Element
from wiregrid.core.keywords import Impedance, Keyword, Positive, non_negative, positive
from wiregrid.elements.tabulated import Tabulated

Ratio = tuple[complex, complex]
"""An impedance in ohms as a numerator and a denominator, since an ideal trap is an open circuit at resonance."""


@dataclass(frozen=True, kw_only=True, repr=False)
class Components(Element):
    """A resistor, a coil, a capacitor and a fixed impedance, any of which may be left out.

    Parameters
    ----------
    circuit
        How the components that are given are connected to one another.
    quality
        The Q of the coil, or of the capacitor if there is no coil. It adds a series resistance of the reactance over
        Q, at every frequency. By default there is no loss.
    capacitor_quality
        The capacitor's Q, which gives it a series resistance 1/ωCQ.
    """

    resistance: float | None = None
    inductance: float | None = None
    capacitance: float | None = None
    impedance: complex | None = None
    circuit: Literal["series", "parallel"] = "series"
    quality: Positive | None = None
    capacitor_quality: Positive | None = None

    def _validate(self) -> None:
        if not self._component_count:
            raise self._error("needs a resistance, an inductance, a capacitance or an impedance", code="invalid_value")
        if self.capacitor_quality and self.capacitance is None:
            raise self._error("capacitor_quality needs a capacitance", "capacitor_quality")
        if self.quality and self.inductance is None:
            if self.capacitance is None:
                raise self._error("quality needs an inductance or a capacitance", "quality")
            if self.capacitor_quality:
                raise self._error("has no coil, so give only one of quality and capacitor_quality", "quality")

    @property
    def _component_count(self) -> int:
        return sum(value is not None for value in (self.resistance, self.inductance, self.capacitance, self.impedance))

    def _branches(self, frequency: complex) -> list[Ratio]:
        s = 2j * math.pi * frequency
        values = [value for value in (self.resistance, self.impedance) if value is not None]
        if self.inductance is not None:
            values.append(s * self.inductance * (1 - 1j / (self.quality or math.inf)))
        if self.capacitance is not None:
            quality = self.capacitor_quality or (self.quality if self.inductance is None else None)
            values.append((1 + 1j / (quality or math.inf)) / (s * self.capacitance))
        return [(value, 1) for value in values]

    def _ratio(self, frequency: complex) -> Ratio:
        """The impedance of all the components together."""
        branches = self._branches(frequency)
        if self.circuit == "series":
            return (sum(top / bottom for top, bottom in branches), 1) if all(b for _, b in branches) else (1, 0)
        return (1, sum(bottom / top for top, bottom in branches)) if all(top for top, _ in branches) else (0, 1)


@dataclass(frozen=True, kw_only=True, repr=False)
class LumpedComponents(Tabulated, Components):
    """Components at one place, among which may be a measured one.

    Parameters
    ----------
    resistance
        A resistor, in ohms.
    inductance
        A coil, in henries.
    capacitance
        A capacitor, in farads.
    impedance
        An impedance that is the same at every frequency, in ohms.
    """

    resistance: Annotated[float, Keyword(non_negative, dimensions.IMPEDANCE)] | None = None
    inductance: Annotated[float, Keyword(non_negative, dimensions.INDUCTANCE)] | None = None
    capacitance: Annotated[float, Keyword(positive, dimensions.CAPACITANCE)] | None = None
    impedance: Impedance | None = None

    def _validate(self) -> None:
        Components._validate(self)
        Tabulated._validate(self)

    @property
    def _component_count(self) -> int:
        return super()._component_count + bool(self.file)

    def _branches(self, frequency: complex) -> list[Ratio]:
        branches = super()._branches(frequency)
        if self.file:
            reflection, reference = (each.item() for each in self._from_file(frequency))
            branches.append((reference * (1 + reflection), 1 - reflection))
        return branches
