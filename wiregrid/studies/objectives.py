"""What an optimisation minimises: the user's function, or a model's goals. Either gives each design a `Score`."""

import dataclasses
import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from wiregrid.core.errors import ModelError, suggestion
from wiregrid.elements.goals import AT_PORTS, IN_OHMS, MAX_SAMPLES, Goal
from wiregrid.elements.requests import Monostatic, Request
from wiregrid.model import Model
from wiregrid.results.record import PORTS
from wiregrid.results.solution import Solution

Objective = Callable[[Solution], Any] | Goal | Sequence[Goal] | None

# A limit counts as met within this fraction, which is 0.01 dB, and far less than the error of a mesh.
SLACK = 1e-3
# A null has no level in decibels, so it is given this one.
_LOWEST_DB = -300.0


class _Scale(NamedTuple):
    """A quantity's `unit`, and a change in it that a designer would notice, which is a judgement."""

    unit: str
    noticeable: float


_SCALES = {
    **dict.fromkeys(("gain", "realized_gain", "directivity"), _Scale("dBi", 0.3)),
    **dict.fromkeys(("front_to_back", "return_loss"), _Scale("dB", 3)),
    **dict.fromkeys(IN_OHMS, _Scale("Ω", 5)),
    "axial_ratio": _Scale("dB", 0.5),
    "efficiency": _Scale("", 0.03),
    "swr": _Scale("", 0.2),
    "rcs": _Scale("dBsm", 1),
}


class Figure(NamedTuple):
    """One goal's result, as people read it. `sign` is 1 if less is better, and −1 if more is."""

    title: str
    unit: str
    value: float
    sign: int
    noticeable: float
    limit: float | None = None
    is_met: bool = True

    def text(self) -> str:
        return f"{self.value:.2f} {self.unit}" if self.unit else f"{self.value:.4g}"


class Score(NamedTuple):
    """The value of a design is the sum of the largest sample of each of its `terms`.

    A limit is met where its `margins`, which are fractions, are not negative. Every sample is a smooth function of the
    design, though the largest of several is not.
    """

    terms: tuple[np.ndarray, ...]
    margins: np.ndarray
    figures: tuple[Figure, ...]

    @property
    def value(self) -> float:
        return float(sum(term.max() for term in self.terms))

    @property
    def violation(self) -> float:
        return max(0.0, -float(self.margins.min())) if len(self.margins) else 0.0

    @property
    def rank(self) -> tuple[float, float]:
        """Lower is better, and a design within its limits beats any that is not."""
        return (self.violation if self.violation > SLACK else 0.0), self.value

    @property
    def samples(self) -> np.ndarray:
        return np.concatenate([*self.terms, self.margins])


class Scoring(NamedTuple):
    """The `model` to run for one design, and the function that scores its solution."""

    model: Model
    score: Callable[[Solution], Score]


def scoring(model: Model, objective: Objective) -> Scoring:
    """For goals, the model is given their frequencies, and only the requests that they read."""
    if callable(objective):
        return Scoring(model, _FunctionScore(objective))
    goals = goals_of(model, objective)
    bands: list[Any] = [goal.frequency or model.frequency for goal in goals]
    for goal, band in zip(goals, bands, strict=True):
        if band is None:
            raise goal._error("needs a frequency, since the model has none", code="no_frequency")
        if (count := np.size(band) * goal._direction_count) > MAX_SAMPLES:
            cause = f"has {count:,} frequencies and directions together, and the limit is {MAX_SAMPLES:,}"
            raise goal._error(cause, code="too_large")
        if goal._quantity != "rcs" and not model._parts.is_driven:
            raise goal._error(f"{goal._quantity} needs a driven port, and the model has none", code="no_excitation")
    frequency = np.unique(np.concatenate(bands))
    looks = [
        Monostatic(goal.theta, goal.phi, name=f"goal_{number}", _location=goal._location)  # type: ignore[arg-type]
        for number, goal in enumerate(goals, 1)
        if goal._quantity == "rcs"
    ]
    elements = [element for element in model.elements if not isinstance(element, Request)]
    rows = [np.searchsorted(frequency, band) for band in bands]
    driven = [name for name, port in model._parts.sources.items() if port._is_driven]
    solved = dataclasses.replace(model, elements=elements + looks, frequency=frequency)
    return Scoring(solved, _GoalScore(goals, rows, driven))


def goals_of(model: Model, objective: Any) -> list[Goal]:
    if objective is None:
        if goals := [element for element in model.elements if isinstance(element, Goal)]:
            return goals
        example = "goal(maximize=gain, theta=90, phi=0)"
        raise ModelError(f"there is nothing to optimise for: give an objective, or a goal such as {example}")
    goals = list(objective) if isinstance(objective, list | tuple) else [objective]
    if not goals or not all(isinstance(goal, Goal) for goal in goals):
        raise ModelError("objective must be a function of a Solution, or a list of Goals", code="invalid_value")
    return goals


@dataclasses.dataclass(frozen=True)
class _FunctionScore:
    function: Callable[[Solution], Any]

    def __call__(self, solution: Solution) -> Score:
        returned = self.function(solution)
        values = np.asarray(returned)
        if values.size != 1 or values.dtype.kind not in "iuf":
            found = f"{values.size} values" if values.size != 1 else type(values.item()).__name__
            raise ModelError(f"the objective must return one real number, not {found}", code="invalid_value")
        if not math.isfinite(value := float(values.item())):
            raise ModelError(f"the objective is {value}", code="invalid_value")
        # Nothing is known of its scale, so a fiftieth of it is taken to be noticeable.
        return Score((np.array([value]),), np.empty(0), (Figure("objective", "", value, 1, abs(value) / 50),))


@dataclasses.dataclass(frozen=True)
class _GoalScore:
    """`rows` has the places of each goal's frequencies among the solution's."""

    goals: list[Goal]
    rows: list[np.ndarray]
    driven_ports: list[str]

    def __call__(self, solution: Solution) -> Score:
        terms, margins, figures = [], [np.empty(0)], []
        for number, (goal, rows) in enumerate(zip(self.goals, self.rows, strict=True), 1):
            samples = _samples(goal, solution, f"goal_{number}", self.driven_ports)[rows].ravel()
            unit, noticeable = _SCALES[goal._quantity]
            if goal.near is not None:
                error = samples - goal.near
                # The greater of ±x is |x| without its corner.
                is_signed = goal.keep != "impedance" and goal.over == "worst"
                samples = np.concatenate([error.real, -error.real]) if is_signed else np.abs(error)
            elif unit.startswith("dB"):
                samples = np.clip(samples, _LOWEST_DB, -_LOWEST_DB)
            if not np.isfinite(samples).all():
                raise goal._error(f"{goal._quantity} has no finite value", code="no_such_result")
            if goal.over == "mean":
                is_power = unit in ("dBi", "dBsm")
                samples = np.atleast_1d(_decibels(np.mean(10 ** (samples / 10))) if is_power else samples.mean())
            for sign, limit in _aims(goal):
                worst, is_met = sign * float(np.max(sign * samples)), True
                if limit is None:
                    terms.append(sign * goal.weight * samples)
                else:
                    margins.append(_margins(goal._quantity, samples, sign, limit))
                    is_met = bool(margins[-1].min() >= -SLACK)
                figures.append(Figure(_title(goal, sign, limit), unit, worst, sign, noticeable, limit, is_met))
        return Score(tuple(terms), np.concatenate(margins), tuple(figures))


def _aims(goal: Goal) -> list[tuple[int, float | None]]:
    """The sign and the limit of each of the goal's figures."""
    if not goal._is_limit:
        return [(-1 if goal.maximize else 1, None)]
    return [(sign, limit) for sign, limit in ((-1, goal.above), (1, goal.below)) if limit is not None]


def _title(goal: Goal, sign: int, limit: float | None) -> str:
    subject = "mean " * (goal.over == "mean") + goal._quantity
    if goal.near is not None:
        subject = f"distance of {subject} from {goal.near if goal.near.imag else goal.near.real:g} Ω"
    if limit is None:
        aim = f"{'minimize' if sign > 0 else 'maximize'} {subject}"
    else:
        aim = f"{subject} {'below' if sign > 0 else 'above'} {limit:g}"
    if goal.name:
        return f"{goal.name}: {aim}"
    if goal.frequency is None:
        return aim
    ends = dict.fromkeys(f"{end / 1e6:.6g}" for end in np.sort(np.ravel(goal.frequency))[[0, -1]])
    return f"{aim}, {' to '.join(ends)} MHz"


def _margins(quantity: str, samples: np.ndarray, sign: int, limit: float) -> np.ndarray:
    """How far the samples are within a limit. An SWR and decibels have poles, so |Γ| and amplitudes stand for them."""
    unit, noticeable = _SCALES[quantity]
    if unit.startswith("dB"):
        return 1 - 10 ** (np.minimum(sign * (samples - limit), -_LOWEST_DB) / 20)
    if quantity == "swr" and limit > 1:
        return sign * (1 - (samples - 1) / (samples + 1) * (limit + 1) / (limit - 1))
    return sign * (limit - samples) / max(abs(limit), noticeable)


def _samples(goal: Goal, solution: Solution, request: str, driven_ports: list[str]) -> np.ndarray:
    """The goal's quantity (frequency, ...) in its own unit."""
    quantity, record = goal._quantity, solution._record
    if quantity == "rcs":
        rcs = record.results[request]["rcs"]
        return _decibels((rcs.sel(polarization=goal.polarization) if goal.polarization else rcs).values)
    if quantity in AT_PORTS:
        values = getattr(solution, "impedance" if quantity in IN_OHMS else quantity).values
        values = values[:, _port_columns(goal, list(record.ports), driven_ports)]
        return values.real if quantity == "resistance" else values.imag if quantity == "reactance" else values
    driven = list(record.excitations).index(PORTS)
    if quantity == "efficiency":
        return solution.power["efficiency"].values[:, driven]
    theta, phi = np.array(goal.theta), np.array(goal.phi)
    if record.ground and (np.cos(np.radians(theta)) < -1e-9).any():
        raise goal._error("theta must be at most 90° over a ground", "theta", code="below_ground")
    field = solution.far_field(theta, phi)

    def of(name: str) -> np.ndarray:
        return field.variables[name].values[:, driven]

    if quantity == "axial_ratio":
        return of("axial_ratio_db")
    if quantity == "front_to_back":
        back = solution.far_field(theta if record.ground else 180 - theta, phi + 180)
        return _decibels(of("gain")) - _decibels(back.variables["gain"].values[:, driven])
    if goal.polarization:
        return _decibels(of(quantity)) + _decibels(of(f"gain_{goal.polarization}")) - _decibels(of("gain"))
    return _decibels(of(quantity))


def _port_columns(goal: Goal, names: list[str], driven: Sequence[str]) -> list[int]:
    if goal.port and goal.port not in driven:
        hint = suggestion(goal.port, driven) or f"; the driven ports are {', '.join(driven)}"
        raise goal._error(f"there is no driven port named '{goal.port}'{hint}", "port", code="unknown_name")
    return [names.index(name) for name in ([goal.port] if goal.port else driven)]


def _decibels(power: np.ndarray) -> np.ndarray:
    return 10 * np.log10(np.maximum(power, 10 ** (_LOWEST_DB / 10)))
