"""Physical dimensions, for the keywords of elements and the quantities of the language."""

from dataclasses import dataclass


@dataclass(frozen=True, slots=True)
class Dimension:
    """Exponents of the base units. An angle is a dimension of its own, held in degrees."""

    metre: float = 0
    second: float = 0
    volt: float = 0
    ampere: float = 0
    degree: float = 0

    @property
    def exponents(self) -> tuple[float, ...]:
        return self.metre, self.second, self.volt, self.ampere, self.degree

    def __mul__(self, other: "Dimension") -> "Dimension":
        return Dimension(*(a + b for a, b in zip(self.exponents, other.exponents, strict=True)))

    def __truediv__(self, other: "Dimension") -> "Dimension":
        return self * other**-1

    def __pow__(self, power: float) -> "Dimension":
        return Dimension(*(exponent * power for exponent in self.exponents))


NUMBER = Dimension()
LENGTH = Dimension(metre=1)
TIME = Dimension(second=1)
ANGLE = Dimension(degree=1)
VOLTAGE = Dimension(volt=1)
CURRENT = Dimension(ampere=1)
FREQUENCY = TIME**-1
IMPEDANCE = VOLTAGE / CURRENT
ADMITTANCE = IMPEDANCE**-1
INDUCTANCE = IMPEDANCE * TIME
CAPACITANCE = ADMITTANCE * TIME
CONDUCTIVITY = ADMITTANCE / LENGTH
POWER = VOLTAGE * CURRENT
FIELD_STRENGTH = VOLTAGE / LENGTH
MAGNETIC_FIELD_STRENGTH = CURRENT / LENGTH
POWER_DENSITY = FIELD_STRENGTH * MAGNETIC_FIELD_STRENGTH

LENGTH_UNITS = {
    "nm": 1e-9,
    "um": 1e-6,
    "mm": 1e-3,
    "cm": 1e-2,
    "m": 1.0,
    "km": 1e3,
    "mil": 25.4e-6,
    "yd": 0.9144,
    **dict.fromkeys(("in", "inch", "inches"), 0.0254),
    **dict.fromkeys(("ft", "foot", "feet"), 0.3048),
}
"""The size of each unit in metres."""
