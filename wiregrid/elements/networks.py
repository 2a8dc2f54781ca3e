"""Circuits that connect to ports and do not radiate."""

import cmath
import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated, ClassVar

import numpy as np

from wiregrid.core import dimensions
from wiregrid.core.constants import SPEED_OF_LIGHT
from wiregrid.core.documentation import documented
from wiregrid.core.element import Element
from wiregrid.core.keywords import (
    Flag,
    Keyword,
    Positive,
    Reference,
    Resistance,
    SizeOrZero,
    complex_number,
    non_negative,
    tuple_of,
)

_two_by_two = tuple_of(2, tuple_of(2, complex_number, "two rows of two numbers"), "two rows of two numbers")
Matrix = Sequence[Sequence[complex]]
Admittance = Annotated[complex, Keyword(complex_number, dimensions.ADMITTANCE)]


@dataclass(frozen=True, repr=False)
class Network(Element, ABC):
    """A circuit that does not radiate. Each of its sides is in parallel with a port, with the same polarity."""

    _side_keywords: ClassVar[tuple[str, ...]]

    @property
    def _sides(self) -> tuple[str, ...]:
        """The name of the port at each side."""
        return tuple(getattr(self, keyword) for keyword in self._side_keywords)

    @abstractmethod
    def _relation(self, frequency: complex, distance: float) -> tuple[np.ndarray, np.ndarray]:
        """A and B (sides, sides) in A v + B i = 0, with i flowing in, for ports that are `distance` (m) apart.

        Unlike an admittance matrix, this exists for every network: a half-wave line, say.
        """


@dataclass(frozen=True, repr=False)
class TwoSidedNetwork(Network):
    """A network between two ports.

    Parameters
    ----------
    start
        The name of the port at its first side. Each side is in parallel with its port, with the same polarity.
    end
        The name of the port at its second side.
    """

    _side_keywords = ("start", "end")

    start: Reference
    end: Reference


@documented
@dataclass(frozen=True, repr=False)
class TransmissionLine(TwoSidedNetwork, kind="transmission_line"):
    """A line between two ports, which does not radiate.

    Parameters
    ----------
    impedance
        The characteristic impedance Z₀ without loss, in ohms.
    length
        The physical length in metres; by default the distance between the ports.
    velocity_factor
        The speed of a wave on it, as a fraction of the speed of light.
    loss
        The loss α of the matched line in dB a metre, at every frequency. It is all in the conductors, as a resistance
        of 2αZ₀ a metre with α in nepers, and so makes the characteristic impedance complex: about Z₀(1 − jα/β).
    crossed
        Whether its conductors are swapped between the ends.
    start_shunt
        An admittance across its start, in siemens.
    end_shunt
        An admittance across its end, in siemens.

    Examples
    --------
    >>> import wiregrid as wg
    >>> rod = wg.Wire((0, 0, -0.24), (0, 0, 0.24), wire_radius=1e-3, name="rod")
    >>> ports = [wg.Port(on="rod", voltage=0, name="centre"), wg.Port(name="radio")]
    >>> cable = wg.TransmissionLine("radio", "centre", length=2, velocity_factor=0.66, loss=0.1)
    >>> model = wg.Model([rod, ports, cable], frequency=300e6)
    """

    _scaled_keywords = ("length",)

    impedance: Resistance = 50.0
    length: SizeOrZero | None = None
    velocity_factor: Positive = 1.0
    loss: Annotated[float, Keyword(non_negative, dimensions.LENGTH**-1)] = 0.0
    crossed: Flag = False
    start_shunt: Admittance = 0.0
    end_shunt: Admittance = 0.0

    def _relation(self, frequency: complex, distance: float) -> tuple[np.ndarray, np.ndarray]:
        # The telegrapher's equations with G = 0: γ = √((R + jωL) jωC) and Z = √((R + jωL)/jωC). Each is its lossless
        # value times √(1 + R/jωL), whose branch cut is at imaginary frequencies, clear of every resonance.
        lossless = 2j * math.pi * frequency / (SPEED_OF_LIGHT * self.velocity_factor)
        factor = cmath.sqrt(1 + self.loss * math.log(10) / 10 / lossless)
        gamma = lossless * factor
        passed = cmath.exp(-gamma * (distance if self.length is None else self.length)) * (-1 if self.crossed else 1)
        # The wave v − Z i that leaves each end is the wave v + Z i that entered the other, after its passage.
        crossing = passed * np.array([[0, 1], [1, 0]])
        on_current = -self.impedance * factor * (np.eye(2) + crossing)
        return np.eye(2) - crossing - on_current * [self.start_shunt, self.end_shunt], on_current


@documented
@dataclass(frozen=True, repr=False)
class TwoPort(TwoSidedNetwork, kind="two_port"):
    """Any linear network between two ports, given by exactly one 2 × 2 matrix. It need not be reciprocal.

    Parameters
    ----------
    admittance : 2 × 2 of complex, optional
        The Y matrix, in siemens.
    impedance : 2 × 2 of complex, optional
        The Z matrix, in ohms.
    scattering : 2 × 2 of complex, optional
        The S matrix.
    reference_impedance
        The impedance in ohms to which `scattering` refers.

    Examples
    --------
    >>> import wiregrid as wg
    >>> rod = wg.Wire((0, 0, -0.24), (0, 0, 0.24), wire_radius=1e-3, name="rod")
    >>> ports = [wg.Port(on="rod", voltage=0, name="centre"), wg.Port(name="radio")]
    >>> attenuator = wg.TwoPort("radio", "centre", scattering=[[0, 0.5], [0.5, 0]])
    >>> model = wg.Model([rod, ports, attenuator], frequency=300e6)
    """

    admittance: Annotated[Matrix, Keyword(_two_by_two, dimensions.ADMITTANCE)] | None = None
    impedance: Annotated[Matrix, Keyword(_two_by_two, dimensions.IMPEDANCE)] | None = None
    scattering: Annotated[Matrix, Keyword(_two_by_two, dimensions.NUMBER)] | None = None
    reference_impedance: Resistance = 50.0

    def _validate(self) -> None:
        if sum(matrix is not None for matrix in (self.admittance, self.impedance, self.scattering)) != 1:
            raise self._error("needs exactly one of admittance, impedance and scattering", code="invalid_value")

    def _relation(self, frequency: complex, distance: float) -> tuple[np.ndarray, np.ndarray]:
        if self.admittance:
            return np.array(self.admittance), -np.eye(2)
        if self.impedance:
            return np.eye(2), -np.array(self.impedance)
        return np.eye(2) - np.array(self.scattering), -self.reference_impedance * (
            np.eye(2) + np.array(self.scattering)
        )
