"""Circuits that connect to ports and do not radiate."""

import cmath
import functools
import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Annotated, Any, ClassVar, cast

import numpy as np

from wiregrid.core import dimensions
from wiregrid.core.constants import SPEED_OF_LIGHT
from wiregrid.core.documentation import documented
from wiregrid.core.element import Element
from wiregrid.core.keywords import (
    SMALLEST_SIZE,
    Flag,
    Keyword,
    Positive,
    Reference,
    Resistance,
    SizeOrZero,
    complex_number,
    non_negative,
    positive,
    reals,
    tuple_of,
)
from wiregrid.elements.tabulated import Tabulated

_two_by_two = tuple_of(2, tuple_of(2, complex_number, "two rows of two numbers"), "two rows of two numbers")
Matrix = Sequence[Sequence[complex]]
Admittance = Annotated[complex, Keyword(complex_number, dimensions.ADMITTANCE)]


def _one_or_several(convert: Callable[[Any], float]) -> Callable[[Any], float | tuple[float, ...]]:
    def converted(value: Any) -> float | tuple[float, ...]:
        members = tuple(map(convert, reals(value)))
        return members if len(members) > 1 else members[0]

    return converted


Losses = Annotated[float | Sequence[float], Keyword(_one_or_several(non_negative), dimensions.LENGTH**-1)]
Frequencies = Annotated[float | Sequence[float], Keyword(_one_or_several(positive), dimensions.FREQUENCY)]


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


@functools.lru_cache(maxsize=256)
def _loss_coefficients(loss: Losses, frequency: Frequencies) -> tuple[float, float]:
    """a and b in α = a√f + bf, in dB/m with f in hertz: those of least relative error that are not negative."""
    losses, frequencies = np.atleast_1d(loss), np.atleast_1d(frequency)
    if len(losses) == 1:
        return float(losses[0] / math.sqrt(frequencies[0])), 0.0
    from scipy.optimize import nnls

    terms = np.column_stack([np.sqrt(frequencies), frequencies]) / losses[:, None]
    scale = terms.max(axis=0)
    return tuple((nnls(terms / scale, np.ones(len(losses)))[0] / scale).tolist())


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
        The loss α of the matched line in dB a metre: one figure, or one for each `loss_frequency`. Loss in the
        conductors is a resistance of 2αZ₀ a metre with α in nepers, and so makes the characteristic impedance complex:
        about Z₀(1 − jα/β).
    loss_frequency
        The frequency in hertz at which `loss` holds. The loss is then the conductors', and grows as √f. With two or
        more frequencies it is fitted as a√f + bf, where the second term is the dielectric's. With none, it is the
        conductors' and is the same at every frequency.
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
    >>> cable = wg.TransmissionLine("radio", "centre", length=2, velocity_factor=0.66, loss=0.1, loss_frequency=50e6)
    >>> model = wg.Model([rod, ports, cable], frequency=300e6)
    """

    _scaled_keywords = ("length",)

    impedance: Resistance = 50.0
    length: SizeOrZero | None = None
    velocity_factor: Positive = 1.0
    loss: Losses = 0.0
    crossed: Flag = False
    start_shunt: Admittance = 0.0
    end_shunt: Admittance = 0.0
    loss_frequency: Frequencies | None = field(default=None, kw_only=True)

    def _validate(self) -> None:
        losses, frequencies = np.atleast_1d(self.loss), np.atleast_1d(self.loss_frequency or ())
        if len(losses) != max(len(frequencies), 1):
            cause = f"needs a loss_frequency for each loss, but has {len(frequencies)} for {len(losses)}"
            raise self._error(cause, "loss_frequency" if self.loss_frequency else "loss")
        if len(set(frequencies)) < len(frequencies):
            raise self._error("loss_frequency has the same frequency twice", "loss_frequency")
        if len(losses) > 1 and losses.min() < SMALLEST_SIZE:
            raise self._error("a loss that is fitted must be positive at every frequency", "loss")

    def _losses(self, frequency: complex) -> tuple[complex, complex]:
        """The conductors' and the dielectric's, in dB/m."""
        if self.loss_frequency is None:
            return cast(float, self.loss), 0
        conductors, dielectric = _loss_coefficients(self.loss, self.loss_frequency)
        return conductors * cmath.sqrt(frequency), dielectric * frequency

    def _relation(self, frequency: complex, distance: float) -> tuple[np.ndarray, np.ndarray]:
        # The telegrapher's equations: γ = √((R + jωL)(G + jωC)) and Z = √((R + jωL)/(G + jωC)). Each is its lossless
        # value with the factors √(1 + R/jωL) and √(1 + G/jωC), whose branch cuts are clear of every resonance.
        lossless = 2j * math.pi * frequency / (SPEED_OF_LIGHT * self.velocity_factor)
        series, shunt = (cmath.sqrt(1 + loss * math.log(10) / 10 / lossless) for loss in self._losses(frequency))
        gamma = lossless * series * shunt
        passed = cmath.exp(-gamma * (distance if self.length is None else self.length)) * (-1 if self.crossed else 1)
        # The wave v − Z i that leaves each end is the wave v + Z i that entered the other, after its passage.
        crossing = passed * np.array([[0, 1], [1, 0]])
        on_current = -self.impedance * series / shunt * (np.eye(2) + crossing)
        return np.eye(2) - crossing - on_current * [self.start_shunt, self.end_shunt], on_current


@documented
@dataclass(frozen=True, repr=False)
class TwoPort(Tabulated, TwoSidedNetwork, kind="two_port"):
    """Any linear network between two ports, given by one 2 × 2 matrix or by a file. It need not be reciprocal.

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
    file : str or path, optional
        A Touchstone file of a two-port, whose port 1 is `start`. It must cover the model's frequencies. In a model
        file the path is relative to that file.

    Examples
    --------
    >>> import wiregrid as wg
    >>> rod = wg.Wire((0, 0, -0.24), (0, 0, 0.24), wire_radius=1e-3, name="rod")
    >>> ports = [wg.Port(on="rod", voltage=0, name="centre"), wg.Port(name="radio")]
    >>> attenuator = wg.TwoPort("radio", "centre", scattering=[[0, 0.5], [0.5, 0]])
    >>> model = wg.Model([rod, ports, attenuator], frequency=300e6)
    """

    _ports_in_file = 2

    admittance: Annotated[Matrix, Keyword(_two_by_two, dimensions.ADMITTANCE)] | None = None
    impedance: Annotated[Matrix, Keyword(_two_by_two, dimensions.IMPEDANCE)] | None = None
    scattering: Annotated[Matrix, Keyword(_two_by_two, dimensions.NUMBER)] | None = None
    reference_impedance: Resistance = 50.0

    def _validate(self) -> None:
        if sum(each is not None for each in (self.admittance, self.impedance, self.scattering, self.file)) != 1:
            raise self._error(
                "needs exactly one of admittance, impedance and scattering, or a file", code="invalid_value"
            )
        super()._validate()

    def _relation(self, frequency: complex, distance: float) -> tuple[np.ndarray, np.ndarray]:
        if self.admittance:
            return np.array(self.admittance), -np.eye(2)
        if self.impedance:
            return np.eye(2), -np.array(self.impedance)
        if self.file:
            scattering, reference = self._from_file(frequency)
        else:
            scattering, reference = np.array(self.scattering), np.full(2, self.reference_impedance)
        # The waves are (v ± R i) / 2√R at each side.
        return (np.eye(2) - scattering) / np.sqrt(reference), -(np.eye(2) + scattering) * np.sqrt(reference)

    def _is_reciprocal(self, frequency: float) -> bool:
        """Whether A Bᵀ is symmetric, as Y, Z and S then are, to the 2% of a network analyser's measurement."""
        on_voltage, on_current = self._relation(frequency, 0.0)
        product = on_voltage @ on_current.T
        return cmath.isclose(product[0, 1], product[1, 0], rel_tol=0.02, abs_tol=1e-9 * np.abs(product).max())
