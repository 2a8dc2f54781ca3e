"""The power that is lost along the wires, by conductor, coating and distributed load."""

import numpy as np

from wiregrid.analysis.problem import Problem
from wiregrid.mom.basis.currents import Currents
from wiregrid.mom.formulations.formulation import Expansion


def wire_losses(problem: Problem, expansion: Expansion, currents: Currents) -> np.ndarray:
    """Watts (f, excitations, parts) in each conductor, then in each coating, then in each distributed load.

    There are no parts if nothing is lossy. What crowding adds is put down to the wire whose current causes it.
    """
    resistance, dual = expansion.resistance, currents.dual()
    if not (dual or np.count_nonzero(resistance)):
        return np.empty((*currents.series.shape[:2], 0))
    parts, owner, discretisation = problem.parts, problem.mesh.conductor, problem.formulation.discretisation
    firsts = np.searchsorted(owner, np.arange(len(parts.conductors) + 1))
    is_meshed = firsts[1:] > firsts[:-1]

    def by_conductor(watts: np.ndarray) -> np.ndarray:
        sums = np.zeros((*watts.shape[:2], len(is_meshed)))
        sums[..., is_meshed] = np.add.reduceat(watts, firsts[:-1][is_meshed], axis=2)
        return sums

    heat = _heat(problem, currents, resistance)
    in_metal, in_coatings, in_loads = by_conductor(heat), [], []
    if dual and expansion.magnetic_resistance is not None:
        bare = np.array([discretisation.loss.per_metre(one).real for one in expansion.frequency])
        share = np.divide(resistance - bare, resistance, out=np.zeros(bare.shape), where=resistance != 0)
        electric = heat * share[:, None]
        in_metal = by_conductor(heat - electric)
        coated = electric + _heat(problem, dual, expansion.magnetic_resistance)
        in_coatings = [(coated.reshape(-1, len(owner)) @ expansion.coating_shares).reshape(*coated.shape[:2], -1)]
    if parts.distributed_loads:
        per_ohm = by_conductor(_heat(problem, currents, np.ones(resistance.shape)))
        for on, load in parts.distributed_loads:
            ohms = np.array([np.divide(*load._ratio(one)).real for one in expansion.frequency])
            in_loads.append(per_ohm[..., [on]] * ohms[:, None, None])
            in_metal[..., [on]] -= in_loads[-1]
    if np.count_nonzero(resistance) and (proximity := discretisation.proximity):
        crowding = np.array(list(map(proximity.loss, expansion.proximity_resistance, currents.series)))
        in_metal += by_conductor(crowding.reshape(*heat.shape, -1).sum(axis=3))
    return np.concatenate([in_metal, *in_coatings, *in_loads], axis=2)


def _heat(problem: Problem, currents: Currents, resistance: np.ndarray) -> np.ndarray:
    """Watts (f, excitations, segments) in the `resistance` (f, segments), in Ω/m."""
    pieces = currents.squared()
    power = pieces.reshape(*pieces.shape[:2], resistance.shape[1], -1).sum(axis=3) * resistance[:, None] / 2
    if resistance[:, problem.mesh._strip_width > 0].any():
        power += problem.formulation.discretisation.skew_cells.loss(currents.series, resistance)
    return power
