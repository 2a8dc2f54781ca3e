"""Ports and plane waves."""

import math
from dataclasses import dataclass, field
from typing import Annotated, Any, Literal

from wiregrid.core import dimensions
from wiregrid.core.documentation import documented
from wiregrid.core.element import UNSTATED_ONE, Element
from wiregrid.core.keywords import (
    Angle,
    Fraction,
    Impedance,
    Keyword,
    Reference,
    Resistance,
    SizeOrZero,
    choice,
    complex_number,
    positive,
    real,
)

PolarizationName = Literal["theta", "phi", "rhcp", "lhcp"]
# Components along θ̂ and φ̂. The wave travels along −r̂, so θ̂ + jφ̂ turns right-handedly about its path.
_POLARIZATIONS: dict[PolarizationName, tuple[complex, complex]] = {
    "theta": (1, 0),
    "phi": (0, 1),
    "rhcp": (math.sqrt(0.5), 1j * math.sqrt(0.5)),
    "lhcp": (math.sqrt(0.5), -1j * math.sqrt(0.5)),
}


def _polarization(value: Any) -> str | float:
    return choice(*_POLARIZATIONS).convert(value) if isinstance(value, str) else real(value)


Voltage = Annotated[complex, Keyword(complex_number, dimensions.VOLTAGE)]
Polarization = Annotated[PolarizationName | float, Keyword(_polarization, dimensions.ANGLE, tuple(_POLARIZATIONS))]


@documented
@dataclass(frozen=True, repr=False)
class Port(Element, kind="port"):
    """A source across a gap in a curve.

    With ``voltage=0`` a port is terminated in its `impedance`. If it has none it is a short circuit, unless a network
    connects to it. Then it is a plain terminal, and is left out of the results for ports. Under a plane wave every
    source is off: a port is its `impedance`, or else a short for a voltage source and open for a current source.

    Parameters
    ----------
    on
        The name of the curve. A port that only a network connects to has none.
    at
        Where the gap is, as a fraction of the curve's length from its start.
    at_distance
        In place of that, the distance in metres along the curve from its start. A model file may write ``at=30 cm``.
    gap
        The gap's width in metres, over which the field is uniform. It is two wire diameters by default, and 0 makes a
        delta gap.
    voltage
        The peak voltage, in volts. A positive one drives current from the curve's start towards its end. Where
        networks join two ports that both leave it unstated there is a warning, as one is probably meant as a terminal.
    current
        A peak current in amperes, in place of the voltage, which makes it a current source.
    reference_impedance
        The impedance in ohms to which SWR, S parameters and realised gain refer.
    impedance
        The source's own impedance in ohms: in series with a voltage, and in parallel with a current. The input
        impedance, the input power and the gain are the antenna's, without it.
    power
        The power in watts that the port accepts, at every frequency. The voltage or the current then gives only the
        phase at the port's terminals. Each of several such ports accepts its own power.
    split
        The name of a second curve, which ends where the first does. The port is then at their joint, with half of its
        voltage across a gap in each, and its current is the mean of theirs. If both ends meet, `at` is 0 or 1.

    Examples
    --------
    >>> import wiregrid as wg
    >>> rod = wg.Wire((0, 0, -0.24), (0, 0, 0.24), wire_radius=1e-3, name="rod")
    >>> solution = wg.Model([rod, wg.Port(on="rod")], frequency=300e6).solve()
    >>> 70 < solution.impedance.item().real < 80
    True
    """

    _scaled_keywords = ("gap", "at_distance")

    on: Reference | None = None
    at: Fraction = 0.5
    at_distance: SizeOrZero | None = field(default=None, kw_only=True)
    voltage: Voltage = UNSTATED_ONE
    gap: SizeOrZero | None = None
    current: Annotated[complex, Keyword(complex_number, dimensions.CURRENT)] | None = None
    reference_impedance: Resistance = 50.0
    impedance: Impedance | None = None
    power: Annotated[float, Keyword(positive, dimensions.POWER)] | None = None
    split: Reference | None = None

    def _validate(self) -> None:
        if self.current is not None and self.voltage != 1:
            raise self._error("give only one of voltage and current", "current")
        if self.power and not self._is_driven:
            raise self._error("power takes its phase from the voltage or the current, which cannot be 0", "power")
        if self.current is not None and self.impedance == 0:
            raise self._error("an impedance of 0 would short the current source", "impedance")
        if self.split and self.on in (None, self.split):
            raise self._error("split needs on=, the name of another curve that ends at the same point", "split")
        if self.split and (self.at not in (0, Port.at, 1) or self.at_distance is not None):
            raise self._error("a split port is at an end of its curve, so at is 0 or 1, or is left out", "split")

    @property
    def _value(self) -> complex:
        """The source's voltage or current."""
        return self.voltage if self.current is None else self.current

    @property
    def _is_driven(self) -> bool:
        return self._value != 0

    @property
    def _has_source(self) -> bool:
        return self.voltage != 0

    @property
    def _has_default_source(self) -> bool:
        return self.voltage is UNSTATED_ONE and self.current is None and self.power is None


@documented
@dataclass(frozen=True, repr=False)
class PlaneWave(Element, kind="plane_wave"):
    """An incident wave, with zero phase at the origin. By default it comes from +z, with E along x.

    Parameters
    ----------
    theta
        The angle from +z of the direction that it comes from, in degrees.
    phi
        The angle of that direction from +x towards +y, in degrees.
    polarization
        E along θ̂ or φ̂, right- or left-handed circular, or the angle in degrees by which E is turned from θ̂ towards
        φ̂.
    amplitude
        The peak field in V/m. A circular wave has the same power, so its field is 1/√2 of this at every instant.

    Examples
    --------
    >>> import wiregrid as wg
    >>> wg.PlaneWave(theta=90, polarization="rhcp")
    PlaneWave(theta=90.0, polarization='rhcp')
    """

    theta: Angle = 0.0
    phi: Angle = 0.0
    polarization: Polarization = "theta"
    amplitude: Annotated[float, Keyword(positive, dimensions.FIELD_STRENGTH)] = 1.0

    @property
    def _components(self) -> tuple[complex, complex]:
        """Along θ̂ and φ̂, for 1 V/m."""
        if isinstance(self.polarization, str):
            return _POLARIZATIONS[self.polarization]
        angle = math.radians(self.polarization)
        return math.cos(angle), math.sin(angle)
