"""The check of the power put in against that found in the far field and in the metal."""

import itertools
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from wiregrid.analysis.problem import Problem
from wiregrid.core.errors import ModelWarning
from wiregrid.geometry.conductor import Conductor
from wiregrid.mesh.checks.reporting import position_text
from wiregrid.mesh.checks.segment_runs import SegmentRuns
from wiregrid.mesh.checks.suspects import Suspects
from wiregrid.mesh.checks.tubes import Tubes
from wiregrid.mesh.mesh import Mesh
from wiregrid.mom.basis.currents import Currents
from wiregrid.mom.fields.power import cheapest_integral
from wiregrid.mom.media.medium import medium_of
from wiregrid.results.record import Record

# Judgements: the excitations that are checked, the mismatch that is allowed, and a cost too small to notice.
_MOST_EXCITATIONS = 4
_TOLERANCE = 0.02
_QUICK = 5e7
# Also a judgement: a tube that lets out less than this part of its inner wire's radiation is a perfect shield.
_LEAKAGE = 1e-4


class Balance(NamedTuple):
    """At most one warning, and the `radiated` power (frequency, excitation) in W if all of it was found."""

    warnings: tuple[ModelWarning, ...]
    radiated: np.ndarray | None


class _Failure(NamedTuple):
    """The powers in W at a `row` of the frequencies that are checked, and a `column` of the excitations."""

    mismatch: float
    row: int
    column: int
    supplied: float
    spent: float


def check_balance(problem: Problem, record: Record) -> Balance:
    count = len(record.excitations)
    cases = list(range(count)) if count <= _MOST_EXCITATIONS else [0, count - 1]
    segments = record.mesh._segments.divided(record.pieces)
    every = Currents(segments, record.current_series, record.slope_series, record.magnetic_series)
    chosen, currents, found = [], [], []
    for index in _frequencies_to_balance(record.frequency, record.input_power, record.current_series):
        own = every.cases(index if len(cases) == count else (index, cases))
        way = cheapest_integral(own, float(record.frequency[index]), record.ground)
        if _is_affordable(way.cost, record.mesh.unknowns, problem.formulation.fills_matrix):
            chosen.append(index)
            currents.append(own)
            found.append(way.compute())
    if not chosen:
        return Balance((), None)
    radiated = np.array(found)
    balanced = Balance((), radiated if radiated.shape == record.input_power.shape else None)
    # Soil takes an amount that is known only as the remainder, so there only a surplus can be caught.
    over_soil, failures = medium_of(record.ground).has_soil, []
    for (row, index), (column, case) in itertools.product(enumerate(chosen), enumerate(cases)):
        supplied = record.input_power.item(index, case)
        spent = radiated.item(row, column) + record.dissipated_power.item(index, case)
        if (mismatch := _imbalance(supplied, max(spent, supplied) if over_soil else spent)) > _TOLERANCE:
            failures.append(_Failure(mismatch, row, column, supplied, spent))
    if failures:
        leakage = _LEAKAGE * _unshielded_power(problem, record, chosen, currents)
        failures = [each for each in failures if not abs(each.supplied - each.spent) < leakage[each.row, each.column]]
    if not failures:
        return balanced
    _, row, column, supplied, spent = max(failures, key=lambda each: each.mismatch)
    case = cases[column]
    source = f"plane wave '{record.excitations[case]}'" if record.is_plane_wave[case] else "the ports"
    when = f"for {source} at {record.frequency[chosen[row]] / 1e6:.7g} MHz"
    warning = _failed_balance(record.mesh, problem.conductors, currents[row].cases([column]), when, supplied, spent)
    return balanced._replace(warnings=(warning,))


def _unshielded_power(problem: Problem, record: Record, chosen: list[int], currents: list[Currents]) -> np.ndarray:
    """What the wires inside tubes would radiate alone (frequency, excitation), in W, at the `chosen` frequencies.

    A closed coaxial stub rightly takes no power and radiates none, so its errors can only be measured against this.
    """
    runs = SegmentRuns(record.mesh, problem.conductors)
    tubes = Tubes(runs, *Suspects(runs, problem.resolution.wavelength).side_by_side())
    is_held = np.isin(record.mesh.conductor, tubes.inner_conductors)
    if not is_held.any():
        return np.zeros((len(chosen), len(currents[0].series)))
    powers = []
    for index, own in zip(chosen, currents, strict=True):
        inner = own.series * np.repeat(is_held, own.series.shape[1] // len(is_held))[:, None]
        powers.append(
            cheapest_integral(
                own._replace(series=inner, magnetic=None), record.frequency[index], record.ground
            ).compute()
        )
    return np.array(powers)


def _frequencies_to_balance(frequency: np.ndarray, supplied: np.ndarray, series: np.ndarray) -> list[int]:
    """The two ends of a sweep, and where the least power (frequency, excitation) drives the most current.

    That is where the resistance is smallest, or negative, and so most easily lost among the errors.
    """
    if len(frequency) == 1:
        return [0]
    strength = np.vecdot(series[..., 0], series[..., 0]).real
    resistance = np.divide(supplied, strength, out=np.full(supplied.shape, np.inf), where=strength > 0)
    return sorted({int(frequency.argmin()), int(frequency.argmax()), int(resistance.min(axis=1).argmin())})


def _is_affordable(cost: float, unknowns: int, has_matrix: bool) -> bool:
    """Whether a radiated power of this `cost`, as `fields.power` counts it, is quick or takes no more than a solve."""
    return cost < _QUICK + unknowns * (50 * unknowns if has_matrix else 12_000)


def _imbalance(supplied: float, spent: float) -> float:
    """The mismatch of two powers as a part of the larger. Anything that is not a number fails."""
    mismatch = abs(supplied - spent) / max(abs(supplied), abs(spent), 1e-290)
    return math.inf if math.isnan(mismatch) else mismatch


def _failed_balance(
    mesh: Mesh, conductors: Sequence[Conductor], currents: Currents, case: str, supplied: float, spent: float
) -> ModelWarning:
    """The warning for the `currents` of one excitation, which `case` describes. It is placed where they are largest."""
    piece = int(np.argmax(np.abs(currents.series[0, :, 0])))
    owner = mesh.conductor[piece * mesh.segment_count // len(currents.segments.length)]
    position = currents.segments.center[piece]
    if supplied <= 0:
        mismatch = "so the resistance is negative or lost in round-off"
    else:
        mismatch = (
            f"a mismatch of {abs(supplied - spent) / max(supplied, spent):.1%}, over the limit of {_TOLERANCE:.0%}"
        )
    message = (
        f"{conductors[owner]._kind} '{mesh.conductor_names[owner]}': the power balance fails {case}: {supplied:.4g} W "
        f"goes in and {spent:.4g} W is radiated or dissipated, {mismatch}; the current is largest at "
        f"{position_text(position)}; look for thick or crowded wires, or a structure too small for the frequency"
    )
    return ModelWarning(
        message, conductors[owner]._location, code="power_balance", element=conductors[owner], position=position
    )
