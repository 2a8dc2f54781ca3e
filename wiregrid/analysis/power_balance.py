"""The check of the power put in against that found in the far field and in the metal."""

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


def check_balance(problem: Problem, record: Record) -> Balance:
    count = len(record.excitations)
    cases = np.arange(count) if count <= _MOST_EXCITATIONS else np.array([0, count - 1])
    every, chosen, currents, found = record.currents(), [], [], []
    for index in _frequencies_to_balance(record.frequency, record.input_power, record.current_series):
        own = every[index].cases(cases)
        way = cheapest_integral(own, record.frequency[index], record.ground)
        if _is_affordable(way.cost, record.mesh.unknowns, problem.formulation.fills_matrix):
            chosen.append(index)
            currents.append(own)
            found.append(way.compute())
    if not chosen:
        return Balance((), None)
    radiated = np.array(found)
    supplied, spent = record.input_power[chosen][:, cases], radiated + record.dissipated_power[chosen][:, cases]
    # Soil takes an amount that is known only as the remainder, so there only a surplus can be caught.
    over_soil = medium_of(record.ground).has_soil
    mismatch = _imbalance(supplied, np.maximum(spent, supplied) if over_soil else spent)
    if mismatch.max() > 1:
        mismatch[np.abs(supplied - spent) < _LEAKAGE * _unshielded_power(problem, record, chosen, currents)] = 0
    row, column = np.unravel_index(mismatch.argmax(), mismatch.shape)
    warnings = []
    if mismatch[row, column] > 1:
        source = (
            f"plane wave '{record.excitations[cases[column]]}'" if record.is_plane_wave[cases[column]] else "the ports"
        )
        case = f"for {source} at {record.frequency[chosen[row]] / 1e6:.7g} MHz"
        own = currents[row].cases([column])
        powers = supplied[row, column], spent[row, column]
        warnings.append(_failed_balance(record.mesh, problem.conductors, own, case, *powers))
    return Balance(tuple(warnings), radiated if radiated.shape == record.input_power.shape else None)


def _unshielded_power(problem: Problem, record: Record, chosen: list[int], currents: list[Currents]) -> np.ndarray:
    """What the wires inside tubes would radiate alone (frequency, excitation), in W, at the `chosen` frequencies.

    A closed coaxial stub rightly takes no power and radiates none, so its errors can only be measured against this.
    """
    runs = SegmentRuns(record.mesh, problem.conductors)
    tubes = Tubes(runs, *Suspects(runs, problem.resolution.wavelength).side_by_side())
    is_held = np.isin(record.mesh.conductor, tubes.inner_conductors)
    if not is_held.any():
        return np.zeros(1)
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
    strength = np.sum(np.abs(series[..., 0]) ** 2, axis=-1)
    resistance = np.divide(supplied, strength, out=np.full(supplied.shape, np.inf), where=strength > 0)
    return sorted({int(frequency.argmin()), int(frequency.argmax()), int(resistance.min(axis=1).argmin())})


def _is_affordable(cost: float, unknowns: int, has_matrix: bool) -> bool:
    """Whether a radiated power of this `cost`, as `fields.power` counts it, is quick or takes no more than a solve."""
    return cost < _QUICK + unknowns * (50 * unknowns if has_matrix else 12_000)


def _imbalance(supplied: np.ndarray, spent: np.ndarray) -> np.ndarray:
    """The mismatch of two powers as a multiple of what is allowed. Anything that is not a number fails."""
    larger = np.maximum(np.abs(supplied), np.abs(spent))
    with np.errstate(invalid="ignore"):
        return np.nan_to_num(np.abs(supplied - spent) / np.maximum(larger, 1e-290) / _TOLERANCE, nan=np.inf)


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
