"""The parts of a matching network or a filter."""

import math
from dataclasses import dataclass
from typing import Annotated

import numpy as np

from wiregrid.core import dimensions
from wiregrid.core.documentation import documented
from wiregrid.core.keywords import SMALLEST_SIZE, Keyword, Positive, Reference, real
from wiregrid.elements.components import LumpedComponents
from wiregrid.elements.networks import Network, TwoSidedNetwork


@documented
@dataclass(frozen=True, repr=False)
class Series(LumpedComponents, TwoSidedNetwork, kind="series"):
    """Components in series between two ports, whose other terminals are joined. Give at least one.

    Examples
    --------
    >>> import wiregrid as wg
    >>> rod = wg.Wire((0, 0, -0.2), (0, 0, 0.2), wire_radius=1e-3, name="rod")
    >>> ports = [wg.Port(on="rod", voltage=0, name="centre"), wg.Port(name="radio")]
    >>> coil = wg.Series("radio", "centre", inductance=70e-9, quality=150)
    >>> model = wg.Model([rod, ports, coil], frequency=300e6)
    """

    def _validate(self) -> None:
        super()._validate()
        if self.start == self.end:
            raise self._error("start and end are the same port; to put components across a port, use a shunt", "end")

    def _relation(self, frequency: complex, distance: float) -> tuple[np.ndarray, np.ndarray]:
        numerator, denominator = self._ratio(frequency)
        return np.array([[denominator, -denominator], [0, 0]]), np.array([[-numerator, 0], [1, 1]])


@documented
@dataclass(frozen=True, repr=False)
class Shunt(LumpedComponents, Network, kind="shunt"):
    """Components across a port. Give at least one.

    Parameters
    ----------
    port
        The name of the port, which may be on a wire or not. Its impedance includes the shunt.

    Examples
    --------
    >>> import wiregrid as wg
    >>> rod = wg.Wire((0, 0, -0.22), (0, 0, 0.22), wire_radius=1e-3, name="rod")
    >>> hairpin = wg.Shunt("feed", inductance=60e-9, quality=200)
    >>> model = wg.Model([rod, wg.Port(on="rod", name="feed"), hairpin], frequency=300e6)
    """

    _side_keywords = ("port",)

    port: Reference

    def _relation(self, frequency: complex, distance: float) -> tuple[np.ndarray, np.ndarray]:
        numerator, denominator = self._ratio(frequency)
        return np.array([[denominator]]), np.array([[-numerator]])


@documented
@dataclass(frozen=True, repr=False)
class Transformer(TwoSidedNetwork, kind="transformer"):
    """An ideal transformer between two ports. Give one of its ratios.

    Parameters
    ----------
    turns_ratio
        The turns at `end` over those at `start`, and so the ratio of their voltages. A negative one reverses the
        polarity.
    impedance_ratio
        The square of that. With 4, a load of 200 Ω at `end` is seen as 50 Ω at `start`.

    Examples
    --------
    >>> import wiregrid as wg
    >>> rod = wg.Wire((0, 0, -0.24), (0, 0, 0.24), wire_radius=1e-3, name="rod")
    >>> ports = [wg.Port(on="rod", at=0.2, voltage=0, name="tap"), wg.Port(name="radio")]
    >>> balun = wg.Transformer("radio", "tap", impedance_ratio=4)
    >>> model = wg.Model([rod, ports, balun], frequency=300e6)
    """

    turns_ratio: Annotated[float, Keyword(real, dimensions.NUMBER)] | None = None
    impedance_ratio: Positive | None = None

    def _validate(self) -> None:
        if (self.turns_ratio is None) == (self.impedance_ratio is None):
            raise self._error("needs exactly one of turns_ratio and impedance_ratio", code="invalid_value")
        if abs(self._voltage_ratio) < SMALLEST_SIZE:
            raise self._error("turns_ratio must not be zero", "turns_ratio")

    @property
    def _voltage_ratio(self) -> float:
        return self.turns_ratio or math.sqrt(self.impedance_ratio or 0)

    def _relation(self, frequency: complex, distance: float) -> tuple[np.ndarray, np.ndarray]:
        ratio = self._voltage_ratio
        return np.array([[ratio, -1], [0, 0]]), np.array([[0, 0], [1, ratio]])
