"""The L networks that match a model's port, as elements."""

import dataclasses
import math
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Unpack

import numpy as np

from wiregrid.analysis.matching import LSection, l_sections
from wiregrid.core.element import Element
from wiregrid.core.errors import ModelError, suggestion
from wiregrid.core.keywords import positive
from wiregrid.elements.lumped_networks import Series, Shunt
from wiregrid.elements.options import SolveOptions
from wiregrid.elements.sources import Port
from wiregrid.io.wg.writer import statement_text
from wiregrid.model import Model

# The keywords that give a port's place, as they are for one on no wire.
_NOWHERE: dict[str, Any] = {"on": None, "at": 0.5, "at_distance": None, "gap": None}


@dataclass(frozen=True, repr=False)
class LMatch:
    """One L network that matches a port. It prints as statements for a model file, to take the place of the port's.

    Attributes
    ----------
    series
        The series coil or capacitor, or None if the match needs none.
    shunt
        The shunt coil or capacitor, or None if the match needs none. Its `port` says on which side it is.
    efficiency
        The share of the input power that passes through the network, at the frequency of the match.
    elements
        What takes the place of the port. With a series component, the port becomes a plain terminal, and its source
        moves to a new port on no wire, whose name ends in "_input".
    model
        The whole model with those elements, at its own frequencies.

    Examples
    --------
    >>> import wiregrid as wg
    >>> rod = wg.Wire((0, 0, -0.2), (0, 0, 0.2), wire_radius=1e-3, name="rod")
    >>> match = wg.l_matches(wg.Model([rod, wg.Port(on="rod", name="feed")], 300e6))[0]
    >>> [element.name for element in match.elements]
    ['feed_input', 'feed', 'feed_series', 'feed_shunt']
    """

    series: Series | None
    shunt: Shunt | None
    efficiency: float
    elements: tuple[Element, ...]
    model: Model

    def __str__(self) -> str:
        return "\n".join(statement_text(element, Path()) for element in self.elements)

    def __repr__(self) -> str:
        return f"LMatch(series={self.series}, shunt={self.shunt}, efficiency={self.efficiency:.4g})"


def l_matches(  # type: ignore[misc]
    model: Model,
    frequency: float | None = None,
    *,
    port: str | None = None,
    quality: float | None = None,
    capacitor_quality: float | None = None,
    **options: Unpack[SolveOptions],
) -> list[LMatch]:
    """Every L network that matches a port to its reference impedance at one frequency.

    Where several ports are driven, it matches the impedance with all of them on. The moved source is then set so that
    the antenna is driven as before, which leaves the other ports' impedances as they were.

    Parameters
    ----------
    model
        The antenna, with any loads and networks that it already has.
    frequency
        In hertz. It may be left out if the model has only one.
    port
        The name of a driven port. It may be left out if there is only one.
    quality
        The Q of the coils. The values allow for their loss, so that the match is exact. By default there is none.
    capacitor_quality
        The Q of the capacitors, likewise.
    **options
        As for `Model.solve`.

    Returns
    -------
    list of LMatch
        Usually two or four. The most efficient is first, and of equals the one that stores least energy.

    Examples
    --------
    >>> import wiregrid as wg
    >>> rod = wg.Wire((0, 0, -0.2), (0, 0, 0.2), wire_radius=1e-3, name="rod")
    >>> best = wg.l_matches(wg.Model([rod, wg.Port(on="rod")], 300e6), quality=100)[0]
    >>> round(best.model.solve().swr.item(), 4)
    1.0
    """
    if not isinstance(model, Model):
        raise ModelError(f"l_matches needs a Model, not a {type(model).__name__}", code="invalid_value")
    band = [] if model.frequency is None else np.ravel(model.frequency).tolist()
    if frequency is None and len(band) != 1:
        cause = f"a match is for one frequency, and the model has {len(band):,}; choose one with frequency="
        raise ModelError(cause, code="invalid_value" if band else "no_frequency")
    frequency = _positive("frequency", frequency) or band[0]
    qualities = _positive("quality", quality), _positive("capacitor_quality", capacitor_quality)
    name = _driven_port(model, port)

    # The ends of the band give the mesh that the matched model will have.
    solved = sorted({frequency, min(band, default=frequency), max(band, default=frequency)})
    solution = model.solve(**{**options, "frequency": solved})
    load = complex(solution.impedance.sel(frequency=frequency, port=name).item())
    original = model._parts.ports[name]
    if not 0 < load.real < math.inf:
        raise original._error(f"takes no power, so it cannot be matched: its impedance is {load:.4g} Ω")

    coil, capacitor = (each or math.inf for each in qualities)
    sections = l_sections(load, original.reference_impedance, coil, capacitor)
    model = model if band else dataclasses.replace(model, frequency=frequency)
    matches = [_match(model, name, load, each, frequency, *qualities) for each in _by_stored_energy(sections, load)]
    return sorted(matches, key=lambda match: -round(match.efficiency, 6))


def _positive(name: str, value: Any) -> float | None:
    try:
        return None if value is None else positive(value)
    except ValueError as problem:
        raise ModelError(f"{name} {problem}", code="invalid_value") from None


def _driven_ports(model: Model) -> list[str]:
    return [name for name, port in model._parts.sources.items() if port._is_driven]


def _driven_port(model: Model, name: str | None) -> str:
    driven = _driven_ports(model)
    if not driven:
        raise ModelError("the model has no driven port to match", code="no_excitation")
    if name is None and len(driven) > 1:
        raise ModelError(f"choose the port to match with port=, from {', '.join(driven)}", code="invalid_value")
    if name is not None and name not in driven:
        hint = suggestion(str(name), driven) or f"; choose from {', '.join(driven)}"
        raise ModelError(f"there is no driven port named '{name}'{hint}", code="unknown_name")
    return name or driven[0]


def _by_stored_energy(sections: list[LSection], load: complex) -> list[LSection]:
    def reactive_power(section: LSection) -> float:
        """For 1 V across the load."""
        current = 1 / load + section.admittance * section.shunt_at_load
        voltage = 1 if section.shunt_at_load else section.voltage_ratio(load)
        return abs(section.impedance.imag * abs(current) ** 2) + abs(section.admittance.imag * abs(voltage) ** 2)

    return sorted(sections, key=reactive_power)


def _match(
    model: Model,
    name: str,
    load: complex,
    section: LSection,
    frequency: float,
    quality: float | None,
    capacitor_quality: float | None,
) -> LMatch:
    def component(impedance: complex, suffix: str) -> dict[str, Any]:
        omega, label = 2 * math.pi * frequency, _new_name(model, f"{name}_{suffix}")
        if impedance.imag > 0:
            return {"name": label, "inductance": impedance.imag / omega, "quality": quality}
        return {"name": label, "capacitance": -1 / (omega * impedance.imag), "quality": capacitor_quality}

    original, ratio = model._parts.ports[name], section.voltage_ratio(load)
    efficiency = min((1 / load).real * original.reference_impedance / abs(ratio) ** 2, 1.0)
    source = original._changed(name=name)
    if len(_driven_ports(model)) > 1:
        source = _driving_as_before(source, load, ratio, efficiency)
    ports, series, shunt = [source], None, None
    if section.impedance:
        place = {key: getattr(source, key) for key in _NOWHERE}
        terminal = Port(**place, voltage=0, reference_impedance=source.reference_impedance, name=name)
        source = source._changed(**_NOWHERE, name=_new_name(model, f"{name}_input"))
        ports = [source, terminal]
        series = Series(str(source.name), name, **component(section.impedance, "series"))
    if section.admittance:
        shunt = Shunt(name if section.shunt_at_load else str(source.name), **component(1 / section.admittance, "shunt"))
    elements = (*ports, *filter(None, (series, shunt)))
    whole = [elements if element is original else element for element in model.elements]
    # The text that the model was read from no longer describes it.
    return LMatch(series, shunt, efficiency, elements, dataclasses.replace(model, elements=whole, _origin=None))


def _driving_as_before(port: Port, load: complex, ratio: complex, efficiency: float) -> Port:
    """The source that gives `ratio` times the voltage across its reference impedance that `port` gave `load` (Ω)."""
    matched, own = port.reference_impedance, None if port.power else port.impedance
    power = port.power and port.power / efficiency
    if port.current is None:
        voltage = port.voltage * ratio * (1 + (own or 0) / matched) / (1 + (own or 0) / load)
        return dataclasses.replace(port, voltage=voltage, power=power)
    leak = 1 / own if own else 0
    return dataclasses.replace(
        port, current=port.current * ratio * (1 / matched + leak) / (1 / load + leak), power=power
    )


def _new_name(model: Model, name: str) -> str:
    taken = {element.name for element in model.elements}
    return next(each for each in (name, *(f"{name}_{n}" for n in range(2, len(taken) + 3))) if each not in taken)
