"""From the solutions for shorted gaps to the currents, port values and powers of the whole model.

Every formulation ends here. Loads and networks are joined to the gaps, and each excitation's current is a sum of the
shorted solutions.
"""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from wiregrid.analysis.netlist import CircuitSolution, TerminatedCircuit
from wiregrid.analysis.problem import Problem
from wiregrid.core.constants import ETA_0
from wiregrid.mom.basis.currents import Currents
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
    circuit = problem.netlist.at(expansion.frequency, expansion.terminals @ per_volt)
    state = circuit.solve(source_values(problem), expansion.terminals @ scattered)
    backscatter = _backscatter(circuit, expansion.frequency, shorted.monostatic)
    amplitudes = scattered + per_volt @ state.gap_voltage
    return response_to(problem, expansion, amplitudes, state, circuit.port_admittance(), backscatter)


def by_excitation(problem: Problem, of_waves: np.ndarray) -> np.ndarray:
    """Values (…, plane waves) as (…, excitations). The ports' excitation comes first, and has no wave."""
    return np.concatenate([np.zeros((*of_waves.shape[:-1], int(problem.parts.is_driven))), of_waves], axis=-1)


def source_values(problem: Problem) -> np.ndarray:
    """Each source's voltage or current (ports, excitations). They are off under a plane wave."""
    values, driven = problem.netlist.source_values, int(problem.parts.is_driven)
    every = np.zeros((len(values), driven + len(problem.parts.plane_waves)), complex)
    every[:, :driven] = values[:, None]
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
    supplied = np.vecdot(state.port_current, state.port_voltage)
    if problem.parts.plane_waves:
        supplied[:, driven:] += expansion.wave_power(amplitudes[..., driven:])
    return Response(
        currents.series,
        currents.slope,
        currents.series[:, :, :0] if currents.magnetic is None else currents.magnetic,
        state.port_voltage,
        state.port_current,
        port_admittance,
        supplied.real / 2,
        dissipated_power(problem, expansion, currents, state),
        backscatter,
        state.gap_voltage,
        expansion.terminals @ amplitudes,
    )


def dissipated_power(problem: Problem, expansion: Expansion, currents: Currents, state: CircuitSolution) -> np.ndarray:
    """Watts (f, excitations): what the loads and networks take, ½ ∫ R |I|² ds on the wires, and what crowding adds."""
    power = state.dissipated
    if (dual := currents.dual()) and expansion.magnetic_resistance is not None:
        power = power + _wire_loss(problem, dual, expansion.magnetic_resistance)
    if not np.count_nonzero(expansion.resistance):
        return power
    power = power + _wire_loss(problem, currents, expansion.resistance)
    if proximity := problem.formulation.discretisation.proximity:
        power += list(map(proximity.loss, expansion.proximity_resistance, currents.series))
    return power


def _wire_loss(problem: Problem, currents: Currents, resistance: np.ndarray) -> np.ndarray:
    """Watts (f, excitations) in the `resistance` (f, segments), in Ω/m."""
    pieces = len(currents.segments.length) // resistance.shape[1]
    power = np.sum(currents.squared() * np.repeat(resistance, pieces, axis=1)[:, None], axis=2) / 2
    if resistance[:, problem.mesh._strip_width > 0].any():
        power += problem.formulation.discretisation.skew_cells.loss(currents.series, resistance)
    return power


def _backscatter(circuit: TerminatedCircuit, frequency: np.ndarray, reactions: MonostaticReactions) -> np.ndarray:
    """s = −jkη ∫ E·I ds / √(4π) (f, looks, 2, 2) in metres: by reciprocity, a look's waves also receive its echo."""
    if not (reaction := reactions.own).size:
        return reaction.astype(complex)
    if reactions.gap_currents.size:
        sources_off = np.zeros((len(circuit.ports), reactions.gap_currents.shape[2]))
        across = circuit.solve(sources_off, reactions.gap_currents).gap_voltage
        reaction = reaction + pair_products(reactions.per_volt, across)
    return -1j * wavenumber_of(1) * frequency[:, None, None, None] * ETA_0 / np.sqrt(4 * np.pi) * reaction
