"""What a model asks `optimize` to improve, and the limits that it must keep."""

from dataclasses import dataclass
from typing import Annotated, Literal

import numpy as np
from numpy.typing import ArrayLike

from wiregrid.core import dimensions
from wiregrid.core.documentation import documented
from wiregrid.core.element import Element
from wiregrid.core.keywords import Angles, Impedance, Keyword, Positive, Reference, choice, real
from wiregrid.elements.options import frequencies

# A judgement. The worst of a goal's samples is found by giving each a constraint of its own.
MAX_SAMPLES = 20_000

AT_PORTS = ("swr", "return_loss", "impedance", "resistance", "reactance")
IN_DIRECTIONS = ("gain", "realized_gain", "directivity", "front_to_back", "axial_ratio", "rcs")
IN_OHMS = ("impedance", "resistance", "reactance")

_POLARIZATIONS = dict.fromkeys(("gain", "realized_gain", "directivity"), ("theta", "phi", "rhcp", "lhcp")) | {
    "rcs": ("theta", "phi")
}

QuantityName = Annotated[str, choice(*dict.fromkeys((*IN_DIRECTIONS, "efficiency", *AT_PORTS)))]
Level = Annotated[float, Keyword(real, takes_decibels=True)]
Frequencies = Annotated[ArrayLike, Keyword(frequencies, dimensions.FREQUENCY)]


@documented
@dataclass(frozen=True, kw_only=True, repr=False)
class Goal(Element, kind="goal"):
    """A quantity for `optimize` to improve, or to keep within limits. A solve takes no notice of it.

    The quantities are "gain", "realized_gain" and "directivity" (dBi); "front_to_back", "axial_ratio" and
    "return_loss" (dB); "efficiency" (a fraction); "swr"; "impedance", "resistance" and "reactance" (ohms); and the
    monostatic "rcs" (dBsm).

    Parameters
    ----------
    maximize
        The quantity to raise. Give one of `maximize`, `minimize` and `keep`.
    minimize
        The quantity to lower.
    keep
        The quantity to hold `above` or `below` a limit, or to bring `near` a value.
    above
        The least that the quantity may be, in its own unit.
    below
        The most that the quantity may be, in its own unit.
    near
        The impedance, resistance or reactance to approach, in ohms. The goal's figure is then the distance from it,
        which is minimised, or else kept `below` a limit.
    weight
        What one unit of this goal's figure counts for in the sum that is minimised. A limit has no weight.
    over
        Whether the "worst" of the frequencies, directions and ports counts, or their "mean". Gains and the RCS are
        averaged as powers.
    frequency
        The band, in hertz; by default the model's frequencies.
    theta
        The angles from +z, in degrees, for a quantity that has a direction.
    phi
        The angles from +x towards +y, in degrees. Each is paired with every `theta`.
    polarization
        The part of a gain that counts, by default the whole; or of the RCS, by default both "theta" and "phi".
    port
        The name of the port, for a quantity at a port; by default every driven one.

    Examples
    --------
    >>> import wiregrid as wg
    >>> wg.Goal(keep="swr", below=1.5)
    Goal(keep='swr', below=1.5)
    """

    maximize: QuantityName | None = None
    minimize: QuantityName | None = None
    keep: QuantityName | None = None
    above: Level | None = None
    below: Level | None = None
    near: Impedance | None = None
    weight: Positive = 1.0
    over: Literal["worst", "mean"] = "worst"
    frequency: Frequencies | None = None
    theta: Angles | None = None
    phi: Angles | None = None
    polarization: Literal["theta", "phi", "rhcp", "lhcp"] | None = None
    port: Reference | None = None

    def _validate(self) -> None:
        if len([each for each in (self.maximize, self.minimize, self.keep) if each]) != 1:
            raise self._error("needs one of maximize, minimize and keep, as in maximize=gain", code="invalid_value")
        self._validate_aim()
        quantity = self._quantity
        if quantity in IN_DIRECTIONS and (self.theta is None or self.phi is None):
            raise self._error(f"{quantity} needs a direction: give theta and phi", code="invalid_value")
        takes = {"theta": IN_DIRECTIONS, "phi": IN_DIRECTIONS, "port": AT_PORTS, "near": IN_OHMS}
        for keyword, quantities in (takes | {"polarization": tuple(_POLARIZATIONS)}).items():
            if getattr(self, keyword) is not None and quantity not in quantities:
                raise self._error(f"{quantity} takes no {keyword}; that is for {', '.join(quantities)}", keyword)
        if self.polarization and self.polarization not in _POLARIZATIONS[quantity]:
            raise self._error(f"the polarization of {quantity} is theta or phi", "polarization")

    def _validate_aim(self) -> None:
        stated = [keyword for keyword in ("above", "below", "near") if getattr(self, keyword) is not None]
        if self.keep and not stated:
            raise self._error("keep needs above, below or near", "keep")
        if stated and not self.keep:
            raise self._error(f"{stated[0]} goes with keep, so give it a goal of its own", stated[0])
        if self.near is None and self._quantity == "impedance":
            raise self._error("an impedance is complex, so write keep=impedance, near=50 ohm", code="invalid_value")
        if self.near is not None and self.above is not None:
            raise self._error("the distance from near can be kept below a limit, but not above one", "above")
        if self.near is not None and self.near.imag and self.keep != "impedance":
            raise self._error(f"near must be real for a {self.keep}", "near")
        if self.above is not None and self.below is not None and self.above >= self.below:
            raise self._error(f"nothing is both above {self.above:g} and below {self.below:g}", "below")
        if self.keep == "swr" and self.below is not None and self.below <= 1:
            raise self._error("an SWR is never below 1", "below")
        if self.keep == "efficiency" and self.above is not None and self.above >= 1:
            raise self._error("efficiency is a fraction, so above must be less than 1", "above")
        if self._is_limit and self.weight != 1:
            raise self._error("a limit must be met, so it takes no weight", "weight")

    @property
    def _quantity(self) -> str:
        return self.maximize or self.minimize or self.keep or ""

    @property
    def _is_limit(self) -> bool:
        return self.above is not None or self.below is not None

    @property
    def _direction_count(self) -> int:
        return np.size(self.theta) * np.size(self.phi)  # type: ignore[arg-type]
