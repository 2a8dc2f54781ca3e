"""The cards for losses, loads, networks and sources."""

import math
from collections.abc import Iterator

import numpy as np

from wiregrid.core.constants import MU_0
from wiregrid.elements.loads import DistributedLoad, Load
from wiregrid.elements.lumped_networks import Series, Shunt, Transformer
from wiregrid.elements.networks import Network, TransmissionLine
from wiregrid.io.nec.writing.cards import card, warn_inexact
from wiregrid.io.nec.writing.structure import Address, Structure, coat_factor
from wiregrid.mesh.gaps import position_of
from wiregrid.mom.assembly.wire_impedance import WireImpedance

# Judgements: the radius below which NEC's skin-effect formula is not trusted, and stand-ins for an open and a short.
_LEAST_SKIN_DEPTHS = 5
_OPEN_OHMS = 1e10
_SHORT_SIEMENS = 1e6
_INVERTER_SIEMENS = 0.02


class Circuits:
    """What NEC has no card for is written as a fixed impedance or admittance, which holds at one frequency."""

    def __init__(self, structure: Structure) -> None:
        self._structure, self._parts = structure, structure.problem.parts
        parts = self._parts
        self._wires: dict[int, list[range]] = {}
        for wire in structure.wires():
            self._wires.setdefault(structure.address(wire[0])[0], []).append(wire)
        on_wires = [name for name, port in parts.ports.items() if port.on]
        self._places = {name: position_of(structure.problem.mesh, parts.gaps[n]) for n, name in enumerate(on_wires)}
        self.ports: dict[str, Address] = {}
        for name, address in zip(on_wires, structure.gaps, strict=False):
            if address in self.ports.values():
                raise parts.ports[name]._error(
                    "is too close to another port to have a NEC segment of its own", code="unsupported"
                )
            self.ports[name] = address
        self.ports |= {name: structure.new_stub() for name in parts.ports if name not in self.ports}
        self._networked = {name for network in parts.networks for name in network._sides}
        self._cores = {
            n: structure.new_stub() for n, each in enumerate(parts.networks) if isinstance(each, Transformer)
        }

        self._forced = {name: port.current for name, port in parts.sources.items() if port.current is not None}
        self._driven = [name for name, port in parts.sources.items() if self._forced.get(name, port.voltage)]
        self.inverters: dict[str, Address] = {}
        for name in self._forced.keys() & self._driven if len(self._driven) == 1 else ():
            cause = "its impedance and the gain are the same, but currents and fields are to another scale"
            warn_inexact(
                parts.ports[name], f"NEC-2 has no current source, so it is written as a voltage source: {cause}"
            )
        for name in (name for name in self._driven if name in self._forced and len(self._driven) > 1):
            self.inverters[name] = structure.new_stub()
            cause = f"it is fed through an inverter from tag {self.inverters[name][0]}, where NEC lists 1/Z"
            warn_inexact(parts.ports[name], f"NEC-2 has no current source, so {cause}")
        for name in parts.sources:
            self._check_source(name)
        for wave in [each for each in parts.plane_waves.values() if each.amplitude != 1][:1]:
            warn_inexact(
                wave, "NEC-2's waves have 1 V/m: the RCS is the same, but currents and fields are to that scale"
            )
        for name in parts.splits:
            if name in self._networked or name in self._forced:
                cause = (
                    "NEC-2 has a split source only as two voltage sources, with no network; put the port on one wire"
                )
                raise parts.ports[name]._error(cause, "split", code="unsupported")
            warn_inexact(parts.ports[name], "is written as two sources, whose impedances in NEC add up to its own")
        for coated in [each for each in parts.conductors.values() if coat_factor(each) != 1][:1]:
            warn_inexact(
                coated, "NEC-2 has no insulation, so a thicker bare wire with a series inductance stands for it"
            )

    def sources(self) -> list[str]:
        cards = []
        for name in self._driven:
            value = self._forced.get(name, self._parts.ports[name].voltage) * (1j if name in self.inverters else 1)
            for address, share in [(self.inverters[name], 1.0)] if name in self.inverters else self._shares(name):
                cards.append(card("EX", 0, *address, 0, share * value.real, share * value.imag))
        return cards

    def _shares(self, name: str) -> list[tuple[Address, float]]:
        """A port's segments, each with its part of the voltage."""
        if split := self._parts.splits.get(name):
            return [(self._structure.gaps[gap], share) for gap, share in zip(split.gaps, split.shares, strict=True)]
        return [(self.ports[name], 1.0)]

    def _check_source(self, name: str) -> None:
        """A lone source's power and impedance set only the scale. Among several they set the pattern too."""
        port = self._parts.ports[name]
        for keyword in (each for each in ("power", "impedance") if getattr(port, each) and name in self._driven):
            if len(self._driven) > 1:
                cause = f"NEC-2's sources have no {keyword}, which with several of them changes the pattern"
                raise port._error(
                    f"{cause}; state voltages, and loads for their impedances", keyword, code="unsupported"
                )
            cause = "the antenna's impedance and gain are the same, but currents and fields are to another scale"
            warn_inexact(port, f"NEC-2's sources have no {keyword}: {cause}")

    def loads(self, frequency: float, is_driven: bool) -> Iterator[str]:
        """LD cards. NEC adds those that fall on one segment."""
        for tag, conductor in enumerate(self._parts.conductors.values(), 1):
            if tag - 1 not in self._structure.segments.conductor:
                continue  # It is hidden in a body.
            coat, perimeters = coat_factor(conductor), self._perimeter_ratio(tag)
            # NEC-2 has no permeability. In full skin effect, σ/μᵣ gives the same impedance in every NEC.
            conductivity = (conductor._bulk_conductivity or 0) / conductor._bulk_permeability
            if conductivity and self._is_thin(conductor.wire_radius, conductivity):
                mesh = self._structure.problem.mesh
                internal = WireImpedance(mesh, self._structure.problem.conductors, []).internal(frequency)
                own = mesh.conductor == tag - 1
                mean = np.average(internal[own], weights=mesh.lengths[own])
                yield card("LD", 2, tag, 0, 0, mean.real, mean.imag / (2 * np.pi * frequency), 0)
            elif conductivity:
                yield card("LD", 5, tag, 0, 0, conductivity * (perimeters / coat) ** 2)
            if surface := conductor.surface_impedance:
                yield from self._spread(tag, surface / (2 * np.pi * self._structure.segments.radius * perimeters))
            if coat != 1:
                yield card("LD", 2, tag, 0, 0, 0, MU_0 / (2 * np.pi) * math.log(coat), 0)
        for index, spread in self._parts.distributed_loads:
            if _has_own_card(spread) and not spread.capacitance:
                kind = 2 if spread.circuit == "series" else 3
                yield card("LD", kind, index + 1, 0, 0, spread.resistance or 0, spread.inductance or 0, 0)
            else:
                yield from self._spread(index + 1, _impedance(spread, frequency))
        for gap, (tag, segment) in zip(self._parts.gaps, self._structure.gaps, strict=True):
            if isinstance(load := gap.owner, Load) and _has_own_card(load):
                values = (value or 0 for value in (load.resistance, load.inductance, load.capacitance))
                yield card("LD", int(load.circuit == "parallel"), tag, segment, segment, *values)
            elif isinstance(load, Load):
                yield _fixed_load(tag, segment, segment, _impedance(load, frequency))
        for tag, segment in self._structure.stubs:
            yield _fixed_load(tag, segment, segment, _OPEN_OHMS)
        # A source that is off is its impedance. A current source with none is an open circuit.
        for name, port in self._parts.sources.items():
            ohms = port.impedance or _OPEN_OHMS * (name in self._forced)
            if ohms and name not in self._networked and not self._is_on(name, is_driven):
                for (tag, segment), share in self._shares(name):
                    yield _fixed_load(tag, segment, segment, ohms * abs(share))

    def networks(self, frequency: float, is_driven: bool) -> Iterator[str]:
        for index, network in enumerate(self._parts.networks):
            if isinstance(network, Transformer):
                # It has no admittance matrix, but is exactly two inverters in cascade.
                core = self._cores[index]
                for name, siemens in zip(network._sides, (network._voltage_ratio, -1), strict=True):
                    yield card("NT", *self.ports[name], *core, 0, 0, 0, siemens * _INVERTER_SIEMENS, 0, 0)
            else:
                yield self._network(network, frequency)
        for name, port in self._parts.sources.items():
            if name in self.inverters and is_driven:
                yield card("NT", *self.inverters[name], *self.ports[name], 0, 0, 0, 1, 0, 0)
            elif name in self._networked and not self._is_on(name, is_driven):
                # NEC would leave open terminals, which is right only for an ideal current source.
                y = 1 / port.impedance if port.impedance else _SHORT_SIEMENS * (name not in self._forced)
                if y:
                    yield card("NT", *self.ports[name], *self.ports[name], y.real, y.imag, 0, 0, 0, 0)

    def _perimeter_ratio(self, tag: int) -> float:
        """The width that carries a conductor's current over its wires' circumference: 1 except in a solid grid."""
        mesh = self._structure.problem.mesh
        own = slice(*np.searchsorted(mesh.conductor, [tag - 1, tag]))
        return float(mesh._strip_width[own].sum() / (2 * np.pi * mesh.radius[own].sum())) or 1.0

    def _is_thin(self, radius: float | None, conductivity: float) -> bool:
        """Whether a wire is too few skin depths thick for nec2c's LD 5, which assumes full skin effect."""
        depth = 1 / math.sqrt(math.pi * self._structure.problem.frequency.min() * MU_0 * conductivity)
        return radius is not None and radius < _LEAST_SKIN_DEPTHS * depth

    def _is_on(self, name: str, is_driven: bool) -> bool:
        return is_driven and name in self._driven

    def _spread(self, tag: int, per_metre: complex | np.ndarray) -> Iterator[str]:
        """An impedance in Ω/m, which may be one for each segment of the deck, over a whole conductor."""
        impedance = per_metre * self._structure.segments.lengths
        for wire in self._wires[tag]:
            first = self._structure.address(wire[0])[1]
            yield _fixed_load(tag, first, first + len(wire) - 1, impedance[wire[0]])

    def _network(self, network: Network, frequency: float) -> str:
        start, end = network._sides[0], network._sides[-1]
        sides = (*self.ports[start], *self.ports[end])
        if isinstance(network, Series | Shunt):
            numerator, denominator = network._ratio(frequency)
            y = denominator / numerator if numerator else complex(_SHORT_SIEMENS)
            entries = (y, -y, y) if isinstance(network, Series) else (y, 0j, 0j)
            return card("NT", *sides, *(part for entry in entries for part in (entry.real, entry.imag)))
        distance = math.dist(*(self._places.get(name, np.zeros(3)) for name in (start, end)))
        if isinstance(network, TransmissionLine) and not network.loss:
            length = (distance if network.length is None else network.length) / network.velocity_factor
            # To NEC a length of 0 means the distance between the segments.
            length = max(length, 1e-8 * self._structure.problem.resolution.wavelength)
            shunts = (part for shunt in (network.start_shunt, network.end_shunt) for part in (shunt.real, shunt.imag))
            return card("TL", *sides, network.impedance * (-1 if network.crossed else 1), length, *shunts)
        on_voltage, on_current = network._relation(frequency, distance)
        if np.linalg.cond(on_current) > 1e10:
            raise network._error(
                "has no admittance matrix, which is the only form of two-port that NEC takes", code="unsupported"
            )
        (y11, y12), (y21, y22) = admittance = -np.linalg.solve(on_current, on_voltage).astype(complex)
        if abs(y12 - y21) > 1e-6 * np.abs(admittance).max():
            raise network._error("is not reciprocal, and NEC takes only reciprocal two-ports", code="unsupported")
        return card("NT", *sides, y11.real, y11.imag, y12.real, y12.imag, y22.real, y22.imag)


def _has_own_card(load: Load | DistributedLoad) -> bool:
    """Whether it is plain RLC. On a parallel card 0 means that the component is absent, and not a short circuit."""
    is_shorted = load.circuit == "parallel" and 0 in (load.resistance, load.inductance)
    is_tabulated = isinstance(load, Load) and load.file
    return load.impedance is None and not (load.quality or load.capacitor_quality or is_tabulated or is_shorted)


def _impedance(load: Load | DistributedLoad, frequency: float) -> complex:
    numerator, denominator = load._ratio(frequency)
    return numerator / denominator if denominator else _OPEN_OHMS


def _fixed_load(tag: int, first: int, last: int, impedance: complex) -> str:
    return card("LD", 4, tag, first, last, impedance.real, impedance.imag)
