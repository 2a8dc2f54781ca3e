"""A model's elements sorted by their roles, named, and checked against one another."""

import copy
from collections import defaultdict
from collections.abc import Sequence
from typing import Any, Literal, TypeVar

import numpy as np

from wiregrid.analysis.plausibility import coarse_files, driven_at_both_ends, implausible_values, mistaken_for_shunts
from wiregrid.analysis.split_ports import Split, meeting_ends
from wiregrid.core.element import Element
from wiregrid.core.errors import ModelWarning, suggestion
from wiregrid.elements.ground import Ground
from wiregrid.elements.loads import DistributedLoad, Load
from wiregrid.elements.networks import Network, TransmissionLine
from wiregrid.elements.options import Options
from wiregrid.elements.requests import Monostatic, Request
from wiregrid.elements.sources import PlaneWave, Port
from wiregrid.elements.tabulated import Tabulated
from wiregrid.geometry.conductor import Conductor, Curve, Grid
from wiregrid.geometry.cutouts import Cutout
from wiregrid.mesh.conductor_spans import length_of
from wiregrid.mesh.gaps import Gap
from wiregrid.results.record import PORTS

Role = TypeVar("Role", bound=Element)

_DEFAULT_OPTIONS = Options()


class Parts:
    """Each role maps names to elements, in the order declared. The unnamed become "wire", "wire_2" and so on."""

    def __init__(self, elements: Sequence[Element]) -> None:
        # Asking an abstract class about each of many thousands of wires is slow.
        metal = {kind for kind in set(map(type, elements)) if issubclass(kind, Conductor)}
        conductors: list[Any] = [element for element in elements if type(element) in metal]
        self.conductors: dict[str, Conductor] = _named(conductors)

        roles: dict[type, list[Any]] = defaultdict(list)
        for element in (element for element in elements if type(element) not in metal):
            for role in type(element).__mro__:
                roles[role].append(element)

        self.ports: dict[str, Port] = _named(roles[Port])
        self.plane_waves: dict[str, PlaneWave] = _named(roles[PlaneWave])
        self.requests: dict[str, Request] = _named(roles[Request])
        self.networks: list[Network] = roles[Network]
        self.tabulated: list[Tabulated] = [element for element in roles[Tabulated] if element.file]
        self.ground: Ground | None = next(iter(roles[Ground]), None)
        self.options: Options = next(iter(roles[Options]), _DEFAULT_OPTIONS)
        for second in roles[Ground][1:] + roles[Options][1:]:
            raise second._error(f"the model has its {second._kind} already")
        if PORTS in self.plane_waves:
            raise self.plane_waves[PORTS]._error(
                f"the name '{PORTS}' is kept for the excitation by the ports", code="duplicate_name"
            )
        for source in (*self.plane_waves.values(), *roles[Monostatic]):
            self.refuse_from_below(source)

        self._index = {name: index for index, name in enumerate(self.conductors)}
        if cutouts := roles[Cutout]:
            self._give_to_grids(cutouts)
        self.distributed_loads = [(self._conductor_under(load), load) for load in roles[DistributedLoad]]
        self.gaps = [self._gap(owner) for owner in (*self.ports.values(), *roles[Load]) if owner.on]
        # The gaps are those of the ports, then of the loads, and then the second ones of split ports.
        self.splits: dict[str, Split] = {}
        for index, (name, port) in enumerate(each for each in self.ports.items() if each[1].on):
            if port.split:
                self.splits[name] = self._split(port, index)
        self._refuse_shared_places()
        connected = self._connected_ports()
        # A bare port that a network connects to is a mere terminal, and no port of the results.
        self.sources = {
            name: port
            for name, port in self.ports.items()
            if port._has_source or port.impedance is not None or name not in connected
        }
        self.is_driven = any(port._is_driven for port in self.sources.values())

    @property
    def is_excited(self) -> bool:
        return self.is_driven or bool(self.plane_waves)

    @property
    def has_coatings(self) -> bool:
        return any(getattr(conductor, "_coating", None) for conductor in self.conductors.values())

    def warnings(self, frequency: np.ndarray) -> tuple[ModelWarning, ...]:
        """About the elements' connections, and their values at each `frequency` (Hz). They need no mesh."""
        loads = [gap.owner for gap in self.gaps] + [load for _, load in self.distributed_loads]
        magnetic = [conductor for conductor in self.conductors.values() if conductor.permeability]
        values = implausible_values([*magnetic, *loads, *self.networks], frequency.max())
        values += mistaken_for_shunts(self.gaps) + coarse_files(self.tabulated, frequency)
        return (*values, *driven_at_both_ends(self.ports, self.networks))

    def lit_only_by(self, request: Monostatic) -> "Parts":
        """The same structure with its sources off, one `request`, and a wave from its first look angle.

        The power balance is checked on that wave, so it is circular: every wire responds to it.
        """
        self.refuse_from_below(request)
        parts = self.lit_from_first_look(request, "rhcp")
        parts.is_driven, parts.requests = False, _named([request])
        return parts

    def lit_from_first_look(self, request: Monostatic, polarization: Literal["theta", "rhcp"]) -> "Parts":
        parts, theta, phi = copy.copy(self), np.ravel(request.theta)[0], np.ravel(request.phi)[0]
        parts.plane_waves = _named([PlaneWave(theta, phi, polarization=polarization, name="first_look")])
        return parts

    def refuse_from_below(self, source: PlaneWave | Monostatic) -> None:
        if self.ground and (np.cos(np.radians(source.theta)) < -1e-9).any():
            raise source._error(
                "a wave cannot come from below the ground: theta must be at most 90°", "theta", code="below_ground"
            )

    def _conductor_under(self, owner: Port | Load | DistributedLoad | Cutout, keyword: str = "on") -> int:
        name = getattr(owner, keyword) or ""
        if name not in self.conductors:
            raise owner._error(
                f"there is no conductor named '{name}'{suggestion(name, self.conductors)}", keyword, code="unknown_name"
            )
        return self._index[name]

    def _give_to_grids(self, cutouts: list[Cutout]) -> None:
        """Tell each grid of those that name it, and of those that name none."""
        grids = {name: grid for name, grid in self.conductors.items() if isinstance(grid, Grid)}
        for cutout in cutouts:
            if cutout.on and cutout.on not in grids:
                self._conductor_under(cutout)
                raise cutout._error(f"'{cutout.on}' is a wire, and only a grid can be cut", "on")
            if not grids:
                raise cutout._error("the model has no grid to cut")
        for name, grid in grids.items():
            self.conductors[name] = grid._changed(_cutouts=tuple(each for each in cutouts if each.on in (None, name)))

    def _gap(self, owner: Port | Load) -> Gap:
        conductor = self._conductor_under(owner)
        if not isinstance(curve := self.conductors[owner.on or ""], Curve):
            raise owner._error(f"'{owner.on}' is a grid; put the {owner._kind} on a wire that ends on it", "on")
        if owner.at_distance is None:
            return Gap(owner, conductor, owner.at, owner.gap)
        if owner.at != type(owner).at:
            raise owner._error("give only one of at and at_distance", "at")
        if owner.at_distance > (length := length_of(curve)) * (1 + 1e-9):
            cause = f"{owner.at_distance:g} m is past the end of '{owner.on}', which is {length:g} m long"
            raise owner._error(cause, "at_distance")
        return Gap(owner, conductor, min(round(owner.at_distance / length, 14), 1.0) if length else 0.0, owner.gap)

    def _split(self, port: Port, index: int) -> Split:
        """Move the port's gap, which has this `index`, to the joint, and add its second."""
        other = self._conductor_under(port, "split")
        first, second = self.conductors[port.on or ""], self.conductors[port.split or ""]
        if not (isinstance(first, Curve) and isinstance(second, Curve)):
            raise port._error(f"'{port.split}' is a grid, and a port is split between two wires", "split")
        own_end, other_end = meeting_ends(port, first, second)
        self.gaps[index] = self.gaps[index]._replace(at=float(own_end))
        self.gaps.append(Gap(port, other, float(other_end), port.gap))
        return Split((index, len(self.gaps) - 1), -1 if own_end == other_end else 1)

    def _refuse_shared_places(self) -> None:
        places: dict[tuple[int, float], Gap] = {}
        for gap in self.gaps:
            if isinstance(gap.owner, Port) and (other := places.setdefault((gap.conductor, gap.at), gap)) is not gap:
                raise gap.owner._error(f"is at the same place as {other.owner._title}")

    def _connected_ports(self) -> set[str]:
        for network in self.networks:
            for keyword, name in zip(network._side_keywords, network._sides, strict=True):
                if name not in self.ports:
                    raise network._error(
                        f"there is no port named '{name}'{suggestion(name, self.ports)}", keyword, code="unknown_name"
                    )
                if isinstance(network, TransmissionLine) and network.length is None and not self.ports[name].on:
                    raise network._error(f"needs a length, because port '{name}' is on no wire")
        connected = {name for network in self.networks for name in network._sides}
        for name, port in self.ports.items():
            if not port.on and name not in connected:
                raise port._error(
                    "needs on=, the name of its wire, or else a network to feed, such as a transmission_line"
                )
        return connected


def _named(elements: Sequence[Role]) -> dict[str, Role]:
    taken: dict[str, Role] = {}
    for element in elements:
        if element.name:
            if element.name in taken:
                earlier = taken[element.name]._location
                raise element._error(
                    "the name is already used" + (f" on line {earlier.line}" if earlier else ""), code="duplicate_name"
                )
            taken[element.name] = element
    if len(taken) == len(elements):
        return taken
    return dict(zip(with_default_names(elements), elements, strict=True))


def with_default_names(elements: Sequence[Element]) -> list[str]:
    """Each element's name. The unnamed take their kind, with a number after the first."""
    names, taken, unnamed = [], {element.name for element in elements}, defaultdict[str, int](int)
    for element in elements:
        name = element.name
        while not name or (not element.name and name in taken):
            unnamed[element._kind] += 1
            name = element._kind + (f"_{unnamed[element._kind]}" if unnamed[element._kind] > 1 else "")
        names.append(name)
    return names
