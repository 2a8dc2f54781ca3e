"""From the solutions for shorted gaps to the currents, port values and powers of the whole model.

Every formulation ends here. Loads and networks are joined to the gaps, and each excitation's current is a sum of the
shorted solutions.
"""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from wiregrid.analysis.netlist import CircuitSolution, TerminatedCircuit
from wiregrid.analysis.problem import Problem
from wiregrid.analysis.wire_losses import wire_losses
from wiregrid.core.constants import ETA_0
from wiregrid.mom.formulations.formulation import Expansion, MonostaticReactions, ShortedSolution
from wiregrid.mom.media.plane_waves import pair_products, wavenumber_of


class Response(NamedTuple):
    """What is found at some frequencies (first axis). `Record` gives the shapes."""

    current_series: np.ndarray
    slope_series: np.ndarray
    magnetic_series: np.ndarray  # With no coating it has no pieces.
    port_voltage: np.ndarray
    port_current: np.ndarray
    port_admittance: np.ndarray
    input_power: np.ndarray
    dissipated_power: np.ndarray
    backscatter: np.ndarray  # (f, looks, received, incident): the scattering matrix in metres
    gap_voltage: np.ndarray  # (f, gaps, excitations)
    gap_current: np.ndarray
    wire_losses: np.ndarray  # as `wire_losses` gives them
    terminal_voltage: np.ndarray  # These three are as in `CircuitSolution`.
    fed: np.ndarray
    into_networks: np.ndarray


class SweepResult(NamedTuple):
    """A `response`, and how it was reached. Each frequency has the `residuals` of its iterative solves, if any."""

    response: Response
    residuals: Sequence[Sequence[np.ndarray]]
    shortcuts: frozenset[str]
    solver: str

    @staticmethod
    def joined(runs: Iterable[tuple[np.ndarray, "SweepResult"]]) -> "SweepResult":
        """One result, from those for runs of frequencies with these indices."""
        indices, parts = zip(*runs, strict=True)
        if len(parts) == 1 and len(indices[0]) == 1:
            return parts[0]._replace(response=Response(*map(np.ascontiguousarray, parts[0].response)))
        order = np.argsort(np.concatenate(indices))
        response = Response(*(_gathered(indices, own) for own in zip(*(part.response for part in parts), strict=True)))
        residuals = [own for part in parts for own in part.residuals]
        return SweepResult.of_parts(response, [residuals[index] for index in order], parts)

    @staticmethod
    def of_parts(
        response: Response, residuals: Sequence[Sequence[np.ndarray]], parts: Sequence["SweepResult"]
    ) -> "SweepResult":
        """Workers with unequal memory may choose different solvers. An iterative one is named, as the least exact."""
        solver = next((part.solver for part in parts if any(part.residuals)), parts[0].solver)
        return SweepResult(response, residuals, frozenset().union(*(part.shortcuts for part in parts)), solver)


def _gathered(indices: Sequence[np.ndarray], runs: Sequence[np.ndarray]) -> np.ndarray:
    """One array in which each of the `runs` has its `indices` along the first axis."""
    whole = np.empty((sum(map(len, runs)), *runs[0].shape[1:]), np.result_type(*{run.dtype for run in runs}))
    for rows, run in zip(indices, runs, strict=True):
        whole[rows] = run
    return whole


def respond(problem: Problem, shorted: ShortedSolution) -> Response:
    expansion, gaps = shorted.expansion, len(problem.parts.gaps)
    per_volt, scattered = shorted.amplitudes[..., :gaps], by_excitation(problem, shorted.amplitudes[..., gaps:])
    netlist = problem.netlist
    circuit = netlist.at(expansion.frequency, expansion.terminals @ per_volt)
    values = (
        netlist.values_for_power(circuit, expansion.frequency) if netlist.is_driven_by_power else netlist.source_values
    )
    state = circuit.solve(sources_by_excitation(problem, values), expansion.terminals @ scattered)
    backscatter = _backscatter(circuit, expansion.frequency, shorted.monostatic)
    amplitudes = scattered + per_volt @ state.gap_voltage
    return response_to(problem, expansion, amplitudes, state, circuit.port_admittance(), backscatter)


def by_excitation(problem: Problem, of_waves: np.ndarray) -> np.ndarray:
    """Values (…, plane waves) for 1 V/m as (…, excitations). The ports' excitation comes first, and has no wave."""
    if problem.parts.plane_waves:
        of_waves = of_waves * _wave_amplitudes(problem)
    return np.concatenate([np.zeros((*of_waves.shape[:-1], int(problem.parts.is_driven))), of_waves], axis=-1)


def _wave_amplitudes(problem: Problem) -> np.ndarray:
    return np.array([wave.amplitude for wave in problem.parts.plane_waves.values()])


def sources_by_excitation(problem: Problem, values: np.ndarray) -> np.ndarray:
    """The sources' `values` (…, ports) as (…, ports, excitations). They are off under a plane wave."""
    driven = int(problem.parts.is_driven)
    every = np.zeros((*values.shape, driven + len(problem.parts.plane_waves)), complex)
    every[..., :driven] = values[..., None]
    return every


def response_to(
    problem: Problem,
    expansion: Expansion,
    amplitudes: np.ndarray,
    state: CircuitSolution,
    port_admittance: np.ndarray,
    backscatter: np.ndarray,
) -> Response:
    """For the `amplitudes` (f, unknowns, excitations), with the circuit in this `state`."""
    currents, driven = expansion.currents(amplitudes), int(problem.parts.is_driven)
    supplied, losses = state.supplied.copy(), wire_losses(problem, expansion, currents)
    if problem.parts.plane_waves:
        supplied[:, driven:] += expansion.wave_power(amplitudes[..., driven:]).real * _wave_amplitudes(problem) / 2
    return Response(
        currents.series,
        currents.slope,
        currents.series[:, :, :0] if currents.magnetic is None else currents.magnetic,
        state.port_voltage,
        state.port_current,
        port_admittance,
        supplied,
        state.dissipated + losses.sum(axis=2),
        backscatter,
        state.gap_voltage,
        expansion.terminals @ amplitudes,
        losses,
        state.terminal_voltage,
        state.fed,
        state.into_networks,
    )


def _backscatter(circuit: TerminatedCircuit, frequency: np.ndarray, reactions: MonostaticReactions) -> np.ndarray:
    """s = −jkη ∫ E·I ds / √(4π) (f, looks, 2, 2) in metres: by reciprocity, a look's waves also receive its echo."""
    if not (reaction := reactions.own).size:
        return reaction.astype(complex)
    if reactions.gap_currents.size:
        sources_off = np.zeros((len(circuit.ports), reactions.gap_currents.shape[2]))
        across = circuit.solve(sources_off, reactions.gap_currents).gap_voltage
        reaction = reaction + pair_products(reactions.per_volt, across)
    return -1j * wavenumber_of(1) * frequency[:, None, None, None] * ETA_0 / np.sqrt(4 * np.pi) * reaction
