"""How a model's ports, loads and networks are connected."""

import itertools
import math
from typing import NamedTuple

import numpy as np

from wiregrid.analysis.parts import Parts
from wiregrid.analysis.power_drive import amplitudes_for_power
from wiregrid.core.errors import ModelError
from wiregrid.elements.loads import Load
from wiregrid.elements.sources import Port
from wiregrid.mesh.gaps import position_of
from wiregrid.mesh.mesh import Mesh
from wiregrid.mom.solvers.circuit import Circuit

# (α, β) in α v + β J = the source's value.
_VOLTAGE_SOURCE, _CURRENT_SOURCE = (1, 0), (0, 1)


class CircuitSolution(NamedTuple):
    """For each case: the voltage (gaps, cases) across the gaps, the voltage and current (cases, ports) at the ports
    that have sources, the power (cases,) that the driven ports supply, and that which loads, networks and terminations
    take. The rest is as `Circuit.solve` gives it. Units are SI.
    """

    gap_voltage: np.ndarray
    port_voltage: np.ndarray
    port_current: np.ndarray
    supplied: np.ndarray
    dissipated: np.ndarray
    terminal_voltage: np.ndarray
    fed: np.ndarray
    into_networks: np.ndarray


class Netlist:
    """Terminal pairs are numbered as the model's gaps, and then the ports that are on no wire or are split.

    A split port feeds its two gaps through an ideal transformer, whose three sides follow those of the networks.
    """

    def __init__(self, parts: Parts, mesh: Mesh) -> None:
        gap_of = {name: index for index, name in enumerate(name for name, port in parts.ports.items() if port.on)}
        others = [name for name, port in parts.ports.items() if port.split or not port.on]
        self.terminal_of = terminal = gap_of | {name: index for index, name in enumerate(others, len(parts.gaps))}
        self._gap_count, self._count = len(parts.gaps), len(parts.gaps) + len(others)
        self._loads = {index: gap.owner for index, gap in enumerate(parts.gaps) if isinstance(gap.owner, Load)}
        self._sources = list(parts.sources.values())
        self._ports = np.array([terminal[name] for name in parts.sources], int)
        self._networks, self._splits = parts.networks, parts.splits
        fed = [name for network in parts.networks for name in network._sides]
        transformers = [side for name, split in parts.splits.items() for side in (terminal[name], *split.gaps)]
        self._sides = np.array([terminal[name] for name in fed] + transformers, int)
        stated = {terminal[name]: _closure_of(port) for name, port in parts.sources.items()}
        closure = [stated.get(index, _CURRENT_SOURCE) for index in range(self._count)]
        self._port_resistance = np.array([(port.impedance or 0).real for port in self._sources], float)
        self.is_driven_by_power = parts.is_driven and any(port.power for port in self._sources)
        self._closure = np.array(closure, complex).reshape(-1, 2)
        places = [position_of(mesh, parts.gaps[gap_of[name]]) if name in gap_of else np.zeros(3) for name in fed]
        bounds = itertools.accumulate((len(network._sides) for network in parts.networks), initial=0)
        self._own_sides = list(itertools.starmap(slice, itertools.pairwise(bounds)))
        self._distances = [math.dist(places[own.start], places[own.stop - 1]) for own in self._own_sides]

    @property
    def source_values(self) -> np.ndarray:
        """Each source's voltage or current (ports,)."""
        return np.array([port._value for port in self._sources], complex)

    @property
    def has_only_shorts(self) -> bool:
        """Whether `shorted` leaves nothing across the gaps."""
        return not (len(self._sides) or self._loads or any(port.impedance for port in self._sources))

    def network_sides(self) -> list[tuple[np.ndarray, slice]]:
        """For each network, the terminal pairs at its sides, and where those are among all the sides."""
        return [(self._sides[own], own) for own in self._own_sides]

    def load_resistance(self, terminal: int, frequency: np.ndarray) -> np.ndarray:
        """Ohms (frequencies,) of the load at a terminal pair, or 0 where it is an open circuit."""
        ratios = map(self._loads[terminal]._ratio, frequency)
        return np.array([(numerator / denominator).real if denominator else 0.0 for numerator, denominator in ratios])

    def current_into_wire(self, port: str, gap_current: np.ndarray) -> np.ndarray:
        """What a port's wire carries, given the currents (…, gaps) through the gaps. It is 0 if there is no wire."""
        if split := self._splits.get(port):
            return gap_current[..., list(split.gaps)] @ split.shares
        at = self.terminal_of[port]
        return gap_current[..., at] if at < self._gap_count else np.zeros(gap_current.shape[:-1])

    def values_that_give(self, port_voltage: np.ndarray, port_current: np.ndarray) -> np.ndarray:
        """The sources' values (…, ports) behind these voltages and currents (…, ports) at the ports."""
        alpha, beta = self._closure[self._ports].T
        is_found = [bool(port.power) for port in self._sources]
        return np.where(is_found, alpha * port_voltage + beta * port_current, self.source_values)

    def values_for_power(self, circuit: "TerminatedCircuit", frequency: np.ndarray) -> np.ndarray:
        """The sources' values (frequencies, ports) at which each port that states a power accepts it.

        The phases are held at the terminals, so those sources are taken as ideal until their amplitudes are known.
        """
        own = [index for index, port in enumerate(self._sources) if port.power]
        ports, values = [self._sources[index] for index in own], self.source_values
        by_voltage, phase = np.array([port.current is None for port in ports]), values[own] / np.abs(values[own])
        closure = circuit.closure.copy()
        closure[:, self._ports[own]] = np.where(by_voltage[:, None], _VOLTAGE_SOURCE, _CURRENT_SOURCE)
        # There is a case for each of them alone, and a last one for all the other sources.
        cases = np.zeros((len(values), len(own) + 1), complex)
        cases[:, -1] = values
        cases[own] = np.eye(len(own), len(own) + 1) * phase[:, None]
        state = circuit._replace(closure=closure).solve(cases, np.zeros(1))
        free = np.where(by_voltage, state.port_current[..., own], state.port_voltage[..., own])
        watts = (free * phase.conj()).real.swapaxes(1, 2) / 2
        amplitudes = amplitudes_for_power(watts[..., :-1], watts[..., -1], np.array([port.power for port in ports]))
        for row in np.flatnonzero(np.isnan(amplitudes).any(axis=1))[:1]:
            raise ports[np.diagonal(watts[row]).argmin()]._error(
                f"no drive makes it accept its power at {frequency[row] / 1e6:.7g} MHz, where the resistance that it "
                "sees is not positive; drive it by voltage or current alone",
                "power",
            )
        weights = np.pad(amplitudes, ((0, 0), (0, 1)), constant_values=1)[:, None]
        return self.values_that_give((weights @ state.port_voltage)[:, 0], (weights @ state.port_current)[:, 0])

    def at(self, frequency: np.ndarray, admittance: np.ndarray) -> "TerminatedCircuit":
        """The circuit at each `frequency`, across gaps whose own `admittance` (frequencies, gaps, gaps) is known."""
        relations = np.zeros((len(frequency), 2, len(self._sides), len(self._sides)), complex)
        for network, own, distance in zip(self._networks, self._own_sides, self._distances, strict=True):
            relations[..., own, own] = [network._relation(one, distance) for one in frequency]
        for number, split in enumerate(self._splits.values(), -len(self._splits)):
            own = slice(3 * number, 3 * number + 3 or None)
            relations[..., own, own] = split.relation()
        padded = np.zeros((len(frequency), self._count, self._count), complex)
        padded[:, : self._gap_count, : self._gap_count] = admittance
        closure = np.empty((len(frequency), self._count, 2), complex)
        closure[:] = self._closure
        for index, load in self._loads.items():
            closure[:, index] = [load._ratio(one)[::-1] for one in frequency]
        circuit = Circuit(padded, self._sides, relations[:, 0], relations[:, 1])
        loads = np.array(list(self._loads), int)
        return TerminatedCircuit(circuit, closure, self._ports, self._port_resistance, loads, self._gap_count)

    def shorted(self, frequency: complex) -> tuple[np.ndarray, np.ndarray]:
        """A and B in A (v, i) + B J = 0 when every source is off, and is a short circuit if it has no impedance.

        v are the terminal pairs' voltages, i the currents into the networks' sides, and J those through the gaps.
        """
        terminated = self.at(np.array([frequency]), np.zeros(1))
        closure, incidence = terminated.closure[0], np.eye(self._count)[:, self._sides]
        closure[self._ports] = np.reshape([(1, port.impedance or 0) for port in self._sources], (-1, 2))
        alpha, beta = closure.T
        networks = [terminated.circuit.on_voltage[0] @ incidence.T, terminated.circuit.on_current[0]]
        own = np.block([[np.diag(alpha), beta[:, None] * incidence], networks])
        return own, np.eye(len(own), self._gap_count) * beta[: self._gap_count]


def _closure_of(port: Port) -> tuple[complex, complex]:
    """Thévenin's v + Z J = V, or Norton's v/Z + J = I."""
    if port.current is None:
        return 1, port.impedance or 0
    return 1 / port.impedance if port.impedance else 0, 1


class TerminatedCircuit(NamedTuple):
    """The circuit at some frequencies, which are a first axis on all values; the sources' may lack it.

    `ports` and `loads` index the terminal pairs. `port_resistance` (ports,) is that of the sources themselves.
    """

    circuit: Circuit
    closure: np.ndarray
    ports: np.ndarray
    port_resistance: np.ndarray
    loads: np.ndarray
    gap_count: int

    def solve(self, sources: np.ndarray, shorted: np.ndarray) -> CircuitSolution:
        """For the `sources`' values (ports, cases), and the current (gaps, cases) that waves drive in shorted gaps."""
        frequencies, count, cases = *self.closure.shape[:2], sources.shape[-1]
        drive = np.zeros((*sources.shape[:-2], count, cases), complex)
        induced = np.zeros((frequencies, count, cases), complex)
        drive[..., self.ports, :], induced[:, : self.gap_count] = sources, shorted
        voltage, fed, into_networks = self.circuit.solve(self.closure, drive, induced)
        taken = np.zeros((frequencies, cases))
        if len(self.loads):
            denominator, numerator = self.closure[:, self.loads, :1], self.closure[:, self.loads, 1:]
            resistance = np.divide(numerator, denominator, out=np.zeros_like(numerator), where=denominator != 0).real
            taken += np.sum(resistance * np.abs(fed[:, self.loads]) ** 2, axis=1)
        if into_networks.size:
            taken += np.sum(voltage[:, self.circuit.terminal_of_side] * into_networks.conj(), axis=1).real
        across, through = voltage.take(self.ports, axis=1).swapaxes(1, 2), fed.take(self.ports, axis=1).swapaxes(1, 2)
        from_sources = through
        if np.count_nonzero(self.port_resistance):  # A source that is off is a termination.
            is_off = sources.swapaxes(-1, -2) == 0
            from_sources = through * ~is_off
            taken += (is_off * np.abs(through) ** 2) @ self.port_resistance
        powers = np.vecdot(from_sources, across).real / 2, taken / 2
        return CircuitSolution(voltage[:, : self.gap_count], across, through, *powers, voltage, fed, into_networks)

    def port_admittance(self) -> np.ndarray:
        """Y (ports, ports) in siemens, or NaN if the networks tie the ports' voltages together."""
        count = len(self.ports)
        if count == self.closure.shape[1] and not len(self.circuit.terminal_of_side):  # There is nothing but the ports.
            return self.circuit.admittance
        closure = self.closure.copy()
        closure[:, self.ports] = _VOLTAGE_SOURCE
        try:
            return self._replace(closure=closure).solve(np.eye(count), np.zeros(1)).port_current.swapaxes(1, 2)
        except ModelError:
            return np.full((len(closure), count, count), np.nan, complex)
