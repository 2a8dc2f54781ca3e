"""Values and connections that can be solved, but that nobody is likely to have meant."""

import math
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from wiregrid.core.element import Element
from wiregrid.core.errors import ModelWarning
from wiregrid.elements.components import Components
from wiregrid.elements.loads import DistributedLoad, Load
from wiregrid.elements.networks import Network, TransmissionLine
from wiregrid.elements.sources import Port
from wiregrid.elements.tabulated import Tabulated
from wiregrid.geometry.conductor import Conductor
from wiregrid.mesh.checks.reporting import MOST_OF_A_KIND
from wiregrid.mesh.gaps import Gap
from wiregrid.mesh.neighbours import components

# All are judgements. A coil (H) or a capacitor (F) is doubted if it is outside the range of parts for radio, and is
# also a mere short or open circuit (Ω) at the model's frequency. So audio and optical models keep their values.
_INDUCTANCE = (1e-13, 1e-2)
_CAPACITANCE = (1e-16, 1e-3)
_REACTANCE = (1e-2, 1e5)
# From well below any diamagnetic metal to the best magnetic alloys.
_PERMEABILITY = (0.5, 1e6)
# A waveguide's phase velocity is above that of light, but not by so much as a percentage would be.
_FASTEST_LINE = 10
# The figures of a cable's data sheet fit a√f + bf to within this share, and hold at this many times the frequency.
_LOSS_MISFIT = 0.15
_LOSS_REACH = 1e4
# A chord this long cuts 1% inside the unit circle.
_LARGEST_STEP_IN_S = 0.28


def implausible_values(elements: Sequence[Element], frequency: float) -> list[ModelWarning]:
    """Warnings about the `elements` whose values look like slips of a unit, at the `frequency` (Hz)."""
    # The wires or loads of one statement or card share their slip.
    found = {
        (element._location or id(element), cause): element._warning(cause, "implausible_value")
        for element in elements
        for cause in _doubts(element, 2 * math.pi * frequency)
    }
    return list(found.values())[:MOST_OF_A_KIND]


def _doubts(element: Element, omega: float) -> Iterator[str]:
    if isinstance(element, Components):
        henries, farads = ("H/m", "F·m") if isinstance(element, DistributedLoad) else ("H", "F")
        if coil := element.inductance:
            yield from _component("inductance", coil, henries, _INDUCTANCE, omega * coil, "5 uH is 5e-6")
        if capacitor := element.capacitance:
            reactance = 1 / (omega * capacitor)
            yield from _component("capacitance", capacitor, farads, _CAPACITANCE, reactance, "100 pF is 100e-12")
    elif isinstance(element, TransmissionLine):
        yield from _line(element, omega / (2 * math.pi))
    elif isinstance(element, Conductor) and not _is_within(element._bulk_permeability, _PERMEABILITY):
        yield (
            f"a permeability of {element.permeability:g} is implausible; "
            "give it relative to free space: 1 for copper, and about 100 for steel"
        )


def _line(line: TransmissionLine, frequency: float) -> Iterator[str]:
    if line.velocity_factor > _FASTEST_LINE:
        yield (
            f"a velocity_factor of {line.velocity_factor:g} is implausible; "
            "give it as a fraction of the speed of light, such as 0.66"
        )
    if line.loss_frequency is None:
        return
    frequencies = np.atleast_1d(line.loss_frequency)
    if frequency > _LOSS_REACH * frequencies.max():
        yield f"a loss_frequency of {frequencies.max():g} Hz is implausible; check the unit: 14 MHz is 14e6"
    for stated, at in zip(np.atleast_1d(line.loss), frequencies, strict=True):
        if abs((fitted := sum(line._losses(at)).real) - stated) > _LOSS_MISFIT * stated:
            yield (
                f"its losses do not follow a√f + bf, as a cable's do: the fit has {100 * fitted:.3g} dB/100 m at "
                f"{at / 1e6:g} MHz, where {100 * stated:.3g} is stated"
            )
            return


def _component(
    name: str, value: float, unit: str, usual: tuple[float, float], reactance: float, example: str
) -> Iterator[str]:
    if not (_is_within(value, usual) or _is_within(reactance, _REACTANCE)):
        acts_as = "a short" if reactance < _REACTANCE[0] else "an open"
        yield (
            f"its {name} of {value:g} {unit} is implausible, and acts as {acts_as} circuit; "
            f"check the unit: a bare number is in {unit}, so that {example}"
        )


def _is_within(value: float, limits: tuple[float, float]) -> bool:
    return limits[0] <= value <= limits[1]


def driven_at_both_ends(ports: Mapping[str, Port], networks: Sequence[Network]) -> list[ModelWarning]:
    """A warning for each set of connected `networks` on which several ports are sources only by default."""
    if not networks:
        return []
    index = {name: place for place, name in enumerate(ports)}
    starts, ends = np.array([(index[network._sides[0]], index[network._sides[-1]]) for network in networks]).T
    circuit = components(len(ports), starts, ends)
    driven: dict[int, list[str]] = {}
    for name, port in ports.items():
        if port._has_default_source:
            driven.setdefault(circuit[index[name]], []).append(name)
    warnings = []
    for label, names in [each for each in driven.items() if len(each[1]) > 1][:MOST_OF_A_KIND]:
        members = [each for each in networks if circuit[index[each._sides[0]]] == label]
        network = max(members, key=lambda each: sum(side in names for side in each._sides))
        first, second = sorted(names, key=lambda name: name not in network._sides)[:2]
        more = f" (as are {len(names) - 2:,} more on this circuit)" if len(names) > 2 else ""
        cause = (
            f"connects ports '{first}' and '{second}', which are both driven by the default 1 V{more}; "
            "give voltage=0 to a port that is only a terminal, or state voltage=1 if each is a source"
        )
        warnings.append(network._warning(cause, "both_ends_driven"))
    return warnings


def mistaken_for_shunts(gaps: Sequence[Gap]) -> list[ModelWarning]:
    """A warning for each load at a port that says `parallel` of one component, which can only mean across the port."""
    lone = [
        gap
        for gap in gaps
        if isinstance(load := gap.owner, Load) and load.circuit == "parallel" and load._component_count == 1
    ]
    ports = [gap for gap in gaps if isinstance(gap.owner, Port)] if lone else []
    names = {(gap.conductor, round(gap.at, 9)): gap.owner.name or "NAME" for gap in ports}
    return [
        gap.owner._warning(
            "is in series with the port at the same place: circuit=parallel only joins a load's own components, "
            f"and it has one; to put it across the port, write shunt(port={name}, ...) instead",
            "load_in_series",
        )
        for gap in lone
        if (name := names.get((gap.conductor, round(gap.at, 9))))
    ][:MOST_OF_A_KIND]


def coarse_files(elements: Sequence[Tabulated], frequency: np.ndarray) -> list[ModelWarning]:
    """A warning for each file whose samples are too far apart for a straight line to serve at some `frequency` (Hz)."""
    warnings = []
    for table, element in {element._table: element for element in elements}.items():
        if not table or len(table.frequency) == 1:
            continue
        above = np.searchsorted(table.frequency, frequency).clip(1, len(table.frequency) - 1)
        low, high = table.frequency[above - 1], table.frequency[above]
        share = (frequency - low) / (high - low)
        steps = np.abs(table.scattering[above] - table.scattering[above - 1]).max(axis=(1, 2))
        # The error is a parabola between two samples.
        errors = 4 * share * (1 - share) * steps**2
        if errors[worst := np.argmax(errors)] > _LARGEST_STEP_IN_S**2:
            cause = (
                f"S changes by {steps[worst]:.2g} between the samples at {low[worst] / 1e6:g} and "
                f"{high[worst] / 1e6:g} MHz in {element.file!r}, which is too far to interpolate well; "
                "use a file with more frequencies"
            )
            warnings.append(element._warning(cause, "undersampled"))
    return warnings[:MOST_OF_A_KIND]
