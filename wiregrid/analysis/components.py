"""The voltage, current and power of each component, and the dissipated power by part."""

from typing import NamedTuple

import numpy as np
import xarray as xr

from wiregrid.analysis.netlist import Netlist
from wiregrid.analysis.parts import Parts, with_default_names
from wiregrid.analysis.response import Response
from wiregrid.elements.loads import Load
from wiregrid.elements.lumped_networks import Series
from wiregrid.results.components import components_dataset, losses_dataset


class Accounts(NamedTuple):
    """What the datasets are made from, when they are first asked for."""

    parts: Parts
    netlist: Netlist
    response: Response
    frequency: np.ndarray
    excitations: tuple[str, ...]

    def components(self) -> xr.Dataset:
        return components_dataset(*self._components(), frequency=self.frequency, excitation=self.excitations)

    def losses(self) -> xr.Dataset:
        """The components come first, so that they are the ones to keep a name that is shared."""
        parts, (names, kinds, variables) = self.parts, self._components()
        taken, ports = variables["power"], list(parts.ports.values())
        # What a driven port's own impedance takes is lost before the input.
        taken[:, : int(parts.is_driven), : len(ports)] *= [not port._is_driven for port in ports]
        rows = [
            (name, "termination" if index < len(ports) else kind, taken[..., index])
            for index, (name, kind) in enumerate(zip(names, kinds, strict=True))
            if index >= len(ports) or ports[index].impedance is not None
        ]
        loads = [load for _, load in parts.distributed_loads]
        coated = [name for name, conductor in parts.conductors.items() if getattr(conductor, "_coating", None)]
        along_wires = [
            *((name, "conductor") for name in parts.conductors),
            *((f"{name} coating", "coating") for name in coated),
            *zip(with_default_names(loads), (load._kind for load in loads), strict=True),
        ]
        watts = self.response.wire_losses
        if not watts.size:
            watts = np.zeros((*taken.shape[:2], len(along_wires)))
        rows += [(name, kind, watts[..., index]) for index, (name, kind) in enumerate(along_wires)]
        names, kinds, columns = map(list, zip(*rows, strict=True))
        axes = {"frequency": self.frequency, "excitation": self.excitations}
        return losses_dataset(names, kinds, np.stack(columns, axis=2), **axes)

    def _components(self) -> tuple[list[str], list[str], dict[str, np.ndarray]]:
        """The names, the kinds, and the values (frequency, excitation, component) of the ports, loads and networks."""
        parts, netlist, response = self.parts, self.netlist, self.response
        voltage, fed, into_networks, in_gaps = (
            each.swapaxes(1, 2)
            for each in (response.terminal_voltage, response.fed, response.into_networks, response.gap_current)
        )
        loads = {index: gap.owner for index, gap in enumerate(parts.gaps) if isinstance(gap.owner, Load)}
        others = [*loads.values(), *parts.networks]
        shape = *voltage.shape[:2], len(parts.ports) + len(others)
        across, through = np.full((2, 2, *shape), np.nan, complex)  # The first axis is that of a network's sides.
        power = np.zeros(shape)

        for column, name in enumerate(parts.ports):
            at = netlist.terminal_of[name]
            across[0, ..., column], through[0, ..., column] = voltage[..., at], fed[..., at]
            if name in parts.sources:
                power[..., column] -= _power(voltage[..., at], fed[..., at])
            else:
                through[0, ..., column] = netlist.current_into_wire(name, in_gaps)
        for column, at in enumerate(loads, len(parts.ports)):
            # A gap's voltage is a rise along the wire, and a load's is a drop.
            across[0, ..., column], through[0, ..., column] = -voltage[..., at], fed[..., at]
            power[..., column] = netlist.load_resistance(at, self.frequency)[:, None] * np.abs(fed[..., at]) ** 2 / 2
        for column, (terminals, sides) in enumerate(netlist.network_sides(), len(parts.ports) + len(loads)):
            own = np.moveaxis(voltage[..., terminals], 2, 0), np.moveaxis(into_networks[..., sides], 2, 0)
            across[: len(terminals), ..., column], through[: len(terminals), ..., column] = own
            power[..., column] = _power(*own).sum(axis=0)
            if isinstance(others[column - len(parts.ports)], Series):  # Like a load, it has one voltage: its drop.
                across[0, ..., column] -= across[1, ..., column]
                across[1, ..., column] = through[1, ..., column] = np.nan

        kinds = [each._kind for each in (*parts.ports.values(), *others)]
        variables = {"voltage": across[0], "current": through[0], "power": power}
        second_side = {"end_voltage": across[1], "end_current": through[1]}
        return [*parts.ports, *with_default_names(others)], kinds, variables | second_side


def _power(voltage: np.ndarray, current: np.ndarray) -> np.ndarray:
    return (voltage * current.conj()).real / 2
