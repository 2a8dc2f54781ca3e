"""Refining a mesh until its estimated error is within a tolerance. docs/method/mesh.md describes the method."""

import copy
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from wiregrid.analysis.error_estimate import Trial, error_shares
from wiregrid.analysis.parts import Parts
from wiregrid.analysis.problem import Problem
from wiregrid.analysis.refinement_state import RefinementState, is_kept, stated_keyword
from wiregrid.core.errors import ModelWarning
from wiregrid.elements.sources import PlaneWave
from wiregrid.mom.formulations.galerkin import Galerkin
from wiregrid.results import labels
from wiregrid.results.record import Record
from wiregrid.runtime import progress
from wiregrid.runtime.memory import available_memory

# It gives a problem back with its record and its backscatter (frequency, looks, 2, 2).
Solve = Callable[[Problem], tuple[Problem, Record, np.ndarray]]

# These limits on the work are judgements.
MOST_UNKNOWNS = 10_000
MOST_ROUNDS = 30
# A large model may grow by this factor, which allows one step of its grids.
_MOST_GROWTH = 3

# So are the frequencies and look angles that steer the refinement, and the passes over a whole sweep.
_FIRST_FREQUENCIES = 3
_MOST_SWEEPS = 4
_PROBING_LOOKS = 4
# The finer mesh is taken to keep a quarter of the error on wires, so the change to it is three quarters.
_WIRE_ERROR_PER_CHANGE = 4 / 3
_GRID_STEP = 1.5
# A solid grid's error is taken to go as this power of its spacing: between 1 for sharp edges and 2 for smooth bodies.
_GRID_ORDER = 1.25
_LEAST_GRID_STEP = 1.15


class _ErrorEstimate(NamedTuple):
    """The errors (frequency, quantity) of `trial`, by cause. `check` is the solve with finer wires, if any."""

    state: RefinementState
    trial: Trial
    check: Trial | None
    wires: np.ndarray
    automatic_grids: np.ndarray
    stated_grids: np.ndarray

    @property
    def total(self) -> np.ndarray:
        return self.wires + self.automatic_grids + self.stated_grids

    def by_segment(self) -> np.ndarray:
        """The wires' error (frequency, segments), laid at the segments where it arises."""
        if self.check is None:
            return np.zeros((len(self.wires), self.state.mesh.segment_count))
        return self.wires.max(axis=1, keepdims=True) * error_shares(self.trial.record, self.check.record)


def refuse_unrefinable(problem: Problem) -> None:
    """Raise if the problem has a tolerance, and a method that shorter segments do not bring to the true answer."""
    options = problem.options
    if options.tolerance is None:
        return
    if options.tolerance >= 1:
        raise options._error("tolerance is a fraction below 1, such as 0.01 for 1%", "tolerance")
    if options.basis in ("cosine", "sine", "three_wave"):
        reason = f"basis={options.basis} spans the whole wire, so shorter segments add nothing to it"
    elif options.kernel != "exact":
        reason = f"kernel={options.kernel} does not converge once segments are as short as the wire is thick"
    elif not problem.formulation.graded:
        reason = f"{problem.formulation.title} needs segments of about equal length"
    elif options.equation != "efie" or options.testing != "galerkin" or options.basis not in Galerkin.accepts["basis"]:
        reason = "the estimate of the error rests on Galerkin's method, whose results are stationary"
    else:
        return
    cause = f"a tolerance refines the mesh locally, but {reason}; leave out the tolerance, or use the default method"
    raise options._error(cause, "tolerance", code="unsupported")


def solve_adaptively(start: Problem, looks: np.ndarray, solve: Solve) -> tuple[Problem, Record, np.ndarray]:
    """The refined problem, its record with the estimate and any warning, and its backscatter, as `solve` gives."""
    tolerance, frequency = start.options.tolerance or 0.0, start.frequency
    distinct = np.unique(frequency)
    probes = np.unique(distinct[np.linspace(0, len(distinct) - 1, _FIRST_FREQUENCIES).round().astype(int)])
    parts, state = _with_probing_waves(start.parts, looks), RefinementState(start)
    for _ in range(_MOST_SWEEPS):
        probed, obstacle = _refine(state, parts, probes, solve, tolerance)
        state = probed.state
        is_whole = parts is start.parts and np.array_equal(probes, frequency)
        estimate = probed if is_whole else _estimate_error(state, start.parts, frequency, solve)
        errors = estimate.total.max(axis=1)
        worst = frequency[np.argmax(errors)]
        if obstacle or errors.max() <= tolerance or worst in probes:
            break
        probes = np.union1d(probes, worst)

    problem, record, backscatter, observed = estimate.trial
    array = labels.array("error_estimate", estimate.total, frequency=frequency, quantity=list(observed))
    extras = {**record.extras, "error_estimate": array.assign_attrs(tolerance=tolerance).to_dataset()}
    warnings = () if errors.max() <= tolerance else (_shortfall(errors, frequency, tolerance, obstacle),)
    return problem, replace(record, extras=extras, warnings=record.warnings + warnings), backscatter


def _shortfall(errors: np.ndarray, frequency: np.ndarray, tolerance: float, why: ModelWarning | None) -> ModelWarning:
    why = why or ModelWarning(f"the work is limited to {_MOST_SWEEPS} passes over a sweep; solve a narrower band")
    worst = np.argmax(errors)
    found = f"the error is about {100 * errors[worst]:.2g}% at {frequency[worst] / 1e6:.7g} MHz"
    found = found if np.isfinite(errors[worst]) else "the error is unknown"
    return ModelWarning(
        f"the tolerance of {100 * tolerance:g}% was not reached ({found}): {why.message}",
        why._location,
        code="tolerance_not_reached",
        element=why.element,
    )


def _with_probing_waves(parts: Parts, looks: np.ndarray) -> Parts:
    """Look angles leave no currents behind, so waves from a few of them show where their error arises."""
    if not len(looks):
        return parts
    parts = copy.copy(parts)
    parts.plane_waves = dict(parts.plane_waves)
    for index in np.unique(np.linspace(0, len(looks) - 1, _PROBING_LOOKS).astype(int)):
        x, y, z = looks[index, 0]
        theta, phi = np.degrees([np.arctan2(np.hypot(x, y), z), np.arctan2(y, x)])
        parts.plane_waves[f"look {index}"] = PlaneWave(theta, phi, polarization="rhcp")
    return parts


def _refine(
    state: RefinementState, parts: Parts, frequency: np.ndarray, solve: Solve, tolerance: float
) -> tuple[_ErrorEstimate, ModelWarning | None]:
    """The last estimate at these few frequencies, and what kept it from the tolerance if anything did."""
    with progress.task("Refining") as advance:
        estimate = _estimate_error(state, parts, frequency, solve)
        for _ in range(MOST_ROUNDS):
            if estimate.total.max() <= tolerance:
                return estimate, None
            if np.isnan(estimate.total).any():
                return estimate, _unmeasured(estimate)
            if (finer := _next_state(estimate, tolerance)) is None:
                return estimate, _fixed_cause(estimate)
            if finer.mesh.unknowns > (limit := max(MOST_UNKNOWNS, _MOST_GROWTH * state.start.mesh.unknowns)):
                return estimate, ModelWarning(f"a finer mesh would pass the limit of {limit:,} unknowns")
            if not all(_fits(each.problem(parts, state.start.frequency)) for each in (finer, _check_of(finer))):
                return estimate, ModelWarning("a finer mesh would not fit in memory")
            estimate = _estimate_error(finer, parts, frequency, solve)
            advance(1)
    return estimate, ModelWarning(f"the work is limited to {MOST_ROUNDS} rounds of refinement")


def _check_of(state: RefinementState) -> RefinementState:
    return replace(state, is_check=True)


def _fits(problem: Problem) -> bool:
    return problem.memory() <= available_memory()


def _estimate_error(state: RefinementState, parts: Parts, frequency: np.ndarray, solve: Solve) -> _ErrorEstimate:
    """An error that cannot be measured is NaN."""
    trial = Trial.of(*solve(state.problem(parts, frequency)))
    none = np.zeros((len(frequency), len(trial.observed)))

    def trial_of(other: RefinementState) -> Trial | None:
        problem = other.problem(parts, frequency)
        return Trial.of(*solve(problem)) if _fits(problem) else None

    def of_grids(stated: bool) -> np.ndarray:
        """Richardson's estimate, from a wider spacing since that is cheap, or else from a narrower one."""
        if not (count := len(state.solid_segments(stated))):
            return none
        for factor in (1 / _GRID_STEP, _GRID_STEP, _GRID_STEP**2):
            other = state.with_grids(stated, factor)
            ratio = np.sqrt(count / max(1, len(other.solid_segments(stated))))
            if max(ratio, 1 / ratio) >= _LEAST_GRID_STEP and (second := trial_of(other)):
                return trial.change_to(second) / abs(ratio**_GRID_ORDER - 1)
        return none + np.nan

    check, wires = None, none
    if (state.mesh._strip_width == 0).any():
        check = trial_of(_check_of(state))
        wires = _WIRE_ERROR_PER_CHANGE * trial.change_to(check) if check else none + np.nan
    return _ErrorEstimate(state, trial, check, wires, of_grids(False), of_grids(True))


def _next_state(estimate: _ErrorEstimate, tolerance: float) -> RefinementState | None:
    """The mesh to try next, or None if what may be refined no longer matters."""
    state, total = estimate.state, estimate.total.max(axis=1)
    by_segment, grids = estimate.by_segment() * state.can_be_cut, estimate.automatic_grids.max(axis=1)
    wires = by_segment.sum(axis=1)
    fixed = np.maximum(total - wires - grids, 0)
    # Where the tolerance seems out of reach, the rest is refined until it is lost beside what is fixed. Wires are cheap
    # to take further, and the shares that blame the fixed part are rough.
    negligible = np.maximum(tolerance / 2, fixed / 10) / (1 if grids.any() else 4)
    allowed = np.where(fixed < 0.9 * tolerance, tolerance - fixed, negligible)
    if not (failing := (total > tolerance) & (wires + grids > allowed)).any():
        return None
    if (failing & (grids > np.maximum(allowed, wires) / 2)).any():
        state = state.with_grids(False, _GRID_STEP)
    if (failing := failing & (wires > np.maximum(allowed / 2, grids / 4))).any():
        # Dörfler's marking: the fewest segments that hold a given part of the error. Halving removes about half of it.
        score = np.max(by_segment[failing] / allowed[failing, None], axis=0)
        part = np.clip(2 * (1 - np.min(allowed[failing] / (wires + grids)[failing])), 0.4, 0.8)
        ranked = np.sort(score)[::-1]
        # The margin marks equal segments alike, which keeps a model's symmetry.
        marked = score >= 0.98 * ranked[np.searchsorted(np.cumsum(ranked), part * ranked.sum())]
        mesh = estimate.state.mesh
        state = replace(state, marks=state.marks.with_halves(mesh.conductor[marked], mesh._arc[marked]))
    return None if state is estimate.state else state


def _fixed_cause(estimate: _ErrorEstimate) -> ModelWarning:
    """The largest of the errors that refinement may not touch."""
    state, worst = estimate.state, np.argmax(estimate.total.max(axis=1))
    errors = estimate.by_segment()[worst] * ~state.can_be_cut
    if len(grids := state.solid_segments(stated=True)):
        errors[grids] = estimate.stated_grids[worst].max() / len(grids)
    stated = np.bincount(state.mesh.conductor, errors * state.is_stated)
    at_gaps = errors * ~state.is_stated * (state.held_by_delta_gap >= 0)
    if at_gaps.sum() > stated.sum():
        owner = state.start.parts.gaps[state.held_by_delta_gap[np.argmax(at_gaps)]].owner
        cause = "has a delta gap, whose capacitance grows without limit as the mesh is refined; give the gap a width"
        return ModelWarning(f"{owner._title} {cause}", owner._location, element=owner)
    if not stated.any():
        return ModelWarning("shorter segments would be lost in round-off")
    conductor = state.start.conductors[np.argmax(stated)]
    cause = f"keeps its stated {stated_keyword(conductor)}; leave that out to let it be refined"
    return ModelWarning(f"{conductor._title} {cause}", conductor._location, element=conductor)


def _unmeasured(estimate: _ErrorEstimate) -> ModelWarning:
    if np.isnan(estimate.wires).any():
        return ModelWarning("the finer mesh that would measure it does not fit in memory")
    if kept := next(filter(is_kept, estimate.state.start.conductors), None):
        cause = "keeps the cells of its file, so there is no other mesh to compare; leave out remesh=False"
        return ModelWarning(f"{kept._title} {cause}", kept._location, element=kept)
    return ModelWarning("no other spacing of the solid grids both changes their cells and fits in memory")
