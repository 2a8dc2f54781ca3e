"""How a model's ports, loads and networks are connected."""

import itertools
import math
from typing import NamedTuple

import numpy as np

from wiregrid.analysis.parts import Parts
from wiregrid.core.errors import ModelError
from wiregrid.elements.loads import Load
from wiregrid.mesh.gaps import position_of
from wiregrid.mesh.mesh import Mesh
from wiregrid.mom.solvers.circuit import Circuit

# (α, β) in α v + β J = the source's value.
_VOLTAGE_SOURCE, _CURRENT_SOURCE = (1, 0), (0, 1)


class CircuitSolution(NamedTuple):
    """For each case: the voltage (gaps, cases) across the gaps, the voltage and current (cases, ports) at the ports
    that have sources, and the power (cases,) that loads and networks take. Units are SI.
    """

    gap_voltage: np.ndarray
    port_voltage: np.ndarray
    port_current: np.ndarray
    dissipated: np.ndarray


class Netlist:
    """Terminal pairs are numbered as the model's gaps (ports and then loads), and then the ports on no wire."""

    def __init__(self, parts: Parts, mesh: Mesh) -> None:
        owners = [gap.owner for gap in parts.gaps] + [port for port in parts.ports.values() if not port.on]
        terminal = {name: index for index, name in enumerate(name for name, port in parts.ports.items() if port.on)}
        terminal |= {
            name: index
            for index, name in enumerate((name for name in parts.ports if name not in terminal), len(parts.gaps))
        }
        self._gap_count, self._count = len(parts.gaps), len(owners)
        self._loads = {index: owner for index, owner in enumerate(owners) if isinstance(owner, Load)}
        self._sources = list(parts.sources.values())
        self._ports = np.array([terminal[name] for name in parts.sources], int)
        self._networks = parts.networks
        self._sides = np.array([terminal[name] for net in parts.networks for name in net._sides], int)
        stated = {terminal[name] for name, port in parts.sources.items() if port.current is None}
        closure = [_VOLTAGE_SOURCE if index in stated else _CURRENT_SOURCE for index in range(self._count)]
        self._closure = np.array(closure, complex).reshape(-1, 2)
        places = [
            position_of(mesh, parts.gaps[side]) if side < self._gap_count else np.zeros(3) for side in self._sides
        ]
        bounds = itertools.accumulate((len(network._sides) for network in parts.networks), initial=0)
        self._own_sides = list(itertools.starmap(slice, itertools.pairwise(bounds)))
        self._distances = [math.dist(places[own.start], places[own.stop - 1]) for own in self._own_sides]

    @property
    def source_values(self) -> np.ndarray:
        """Each source's voltage or current (ports,)."""
        return np.array([port.voltage if port.current is None else port.current for port in self._sources], complex)

    def at(self, frequency: np.ndarray, admittance: np.ndarray) -> "TerminatedCircuit":
        """The circuit at each `frequency`, across gaps whose own `admittance` (frequencies, gaps, gaps) is known."""
        relations = np.zeros((len(frequency), 2, len(self._sides), len(self._sides)), complex)
        for network, own, distance in zip(self._networks, self._own_sides, self._distances, strict=True):
            relations[..., own, own] = [network._relation(one, distance) for one in frequency]
        padded = np.zeros((len(frequency), self._count, self._count), complex)
        padded[:, : self._gap_count, : self._gap_count] = admittance
        closure = np.empty((len(frequency), self._count, 2), complex)
        closure[:] = self._closure
        for index, load in self._loads.items():
            closure[:, index] = [load._ratio(one)[::-1] for one in frequency]
        circuit = Circuit(padded, self._sides, relations[:, 0], relations[:, 1])
        return TerminatedCircuit(circuit, closure, self._ports, np.array(list(self._loads), int), self._gap_count)

    def shorted(self, frequency: complex) -> tuple[np.ndarray, np.ndarray]:
        """A and B in A (v, i) + B J = 0 when every source is a short circuit.

        v are the terminal pairs' voltages, i the currents into the networks' sides, and J those through the gaps.
        """
        terminated = self.at(np.array([frequency]), np.zeros(1))
        closure, incidence = terminated.closure[0], np.eye(self._count)[:, self._sides]
        closure[self._ports] = _VOLTAGE_SOURCE
        alpha, beta = closure.T
        networks = [terminated.circuit.on_voltage[0] @ incidence.T, terminated.circuit.on_current[0]]
        own = np.block([[np.diag(alpha), beta[:, None] * incidence], networks])
        return own, np.eye(len(own), self._gap_count) * beta[: self._gap_count]


class TerminatedCircuit(NamedTuple):
    """The circuit at some frequencies, which are a first axis on all values but the sources'.

    `ports` and `loads` index the terminal pairs.
    """

    circuit: Circuit
    closure: np.ndarray
    ports: np.ndarray
    loads: np.ndarray
    gap_count: int

    def solve(self, sources: np.ndarray, shorted: np.ndarray) -> CircuitSolution:
        """For the `sources`' values (ports, cases), and the current (gaps, cases) that waves drive in shorted gaps."""
        frequencies, count, cases = *self.closure.shape[:2], sources.shape[1]
        drive, induced = np.zeros((count, cases), complex), np.zeros((frequencies, count, cases), complex)
        drive[self.ports], induced[:, : self.gap_count] = sources, shorted
        voltage, fed, into_networks = self.circuit.solve(self.closure, drive, induced)
        taken = np.zeros((frequencies, cases))
        if len(self.loads):
            denominator, numerator = self.closure[:, self.loads, :1], self.closure[:, self.loads, 1:]
            resistance = np.divide(numerator, denominator, out=np.zeros_like(numerator), where=denominator != 0).real
            taken += np.sum(resistance * np.abs(fed[:, self.loads]) ** 2, axis=1)
        if into_networks.size:
            taken += np.sum(voltage[:, self.circuit.terminal_of_side] * into_networks.conj(), axis=1).real
        at_ports = voltage.take(self.ports, axis=1).swapaxes(1, 2), fed.take(self.ports, axis=1).swapaxes(1, 2)
        return CircuitSolution(voltage[:, : self.gap_count], *at_ports, taken / 2)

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
