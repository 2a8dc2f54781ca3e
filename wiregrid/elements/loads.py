"""Impedances in series with a wire."""

from dataclasses import KW_ONLY, dataclass
from typing import Annotated

from wiregrid.core import dimensions
from wiregrid.core.dimensions import LENGTH
from wiregrid.core.documentation import documented
from wiregrid.core.keywords import (
    Fraction,
    Keyword,
    Reference,
    SizeOrZero,
    complex_number,
    non_negative,
    positive,
)
from wiregrid.elements.components import Components, LumpedComponents


@documented
@dataclass(frozen=True, repr=False)
class Load(LumpedComponents, kind="load"):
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

    Examples
    --------
    >>> import wiregrid as wg
    >>> rod = wg.Wire((0, 0, -0.24), (0, 0, 0.24), wire_radius=1e-3, name="rod")
    >>> trap = wg.Load("rod", at=0.25, inductance=50e-9, capacitance=2e-12, circuit="parallel", quality=200)
    >>> model = wg.Model([rod, trap, wg.Port(on="rod")], frequency=300e6)
    """

    _scaled_keywords = ("gap", "at_distance")

    on: Reference
    _: KW_ONLY
    at: Fraction = 0.5
    at_distance: SizeOrZero | None = None
    gap: SizeOrZero | None = None


@documented
@dataclass(frozen=True, repr=False)
class DistributedLoad(Components, kind="distributed_load"):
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

    on: Reference
    _: KW_ONLY
    resistance: Annotated[float, Keyword(non_negative, dimensions.IMPEDANCE / LENGTH)] | None = None
    inductance: Annotated[float, Keyword(non_negative, dimensions.INDUCTANCE / LENGTH)] | None = None
    capacitance: Annotated[float, Keyword(positive, dimensions.CAPACITANCE * LENGTH)] | None = None
    impedance: Annotated[complex, Keyword(complex_number, dimensions.IMPEDANCE / LENGTH)] | None = None
