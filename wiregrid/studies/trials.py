"""Solving and scoring designs, here or on workers, with a record of them all and of the best."""

import contextlib
import dataclasses
import functools
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from wiregrid.analysis.linearisation import Linearisation
from wiregrid.analysis.problem import SolveJob
from wiregrid.core.errors import ModelWarning
from wiregrid.elements.options import SolveOptions
from wiregrid.results.solution import Solution
from wiregrid.runtime import remote_call
from wiregrid.runtime.cluster import refuse_beyond_worker
from wiregrid.studies.design_space import DesignSpace
from wiregrid.studies.objectives import Objective, Score, Scoring, scoring

# It is given pairs of a key and a packed call, and gives back each key with its outcome.
Workers = Callable[[Iterable[tuple[int, bytes]]], Iterable[tuple[int, remote_call.CallOutcome]]]

# Of the span of a variable's bounds: a step that outweighs the jump from one mesh to another. A judgement.
_STEP_ACROSS_MESHES = 0.02


class OutOfEvaluationsError(Exception):
    """The search has tried as many designs as it may."""


class Trial(NamedTuple):
    """A design's `score` and, if it was solved in this process, its `solution`; or else its `error`."""

    params: dict[str, float]
    score: Score | None
    solution: Solution | None = None
    error: Exception | None = None


class Slopes(NamedTuple):
    """Derivatives by the position: of a score's `samples` (samples, variables), and of the `solution`.

    For each variable, `neighbours` has a step and the solution there, unless that has a mesh of another topology.
    """

    samples: np.ndarray
    neighbours: list[tuple[float, Solution] | None]
    solution: Solution

    @property
    def currents(self) -> np.ndarray:
        """The norm (variables,) of the change in all the currents, in amperes."""
        own = self.solution._record.centre_currents()
        return self._rates(lambda other: np.linalg.norm(other._record.centre_currents() - own))

    @property
    def metal(self) -> np.ndarray:
        """The farthest (variables,) that a node or a wire's surface moves, in metres."""
        mesh = self.solution.mesh

        def distance(other: Solution) -> float:
            moves = np.linalg.norm(other.mesh.nodes - mesh.nodes, axis=1)
            return max(moves.max(), np.abs(other.mesh.radius - mesh.radius).max())

        return self._rates(distance)

    def _rates(self, change: Callable[[Solution], Any]) -> np.ndarray:
        return np.array([change(each[1]) / each[0] if each else 0.0 for each in self.neighbours])


@contextlib.contextmanager
def ignoring_warnings() -> Iterator[None]:
    """A design on the way is no result. Those of the winner are kept in its solution."""
    with warnings.catch_warnings(action="ignore", category=ModelWarning):
        yield


@dataclass(frozen=True)
class _RemoteTrial:
    scoring: Scoring

    def __call__(self) -> Score:
        refuse_beyond_worker(self.scoring.model.check)
        with ignoring_warnings():
            return self.scoring.score(self.scoring.model.run())


class Trials:
    """The designs of one optimisation, up to a `limit` on their number. `report` is told of each."""

    def __init__(self, space: DesignSpace, objective: Objective, options: SolveOptions, limit: int) -> None:
        self.space, self.limit, self._objective, self._options = space, limit, objective, options
        self.report: Callable[[Trials], None] = lambda trials: None
        self.best: Trial | None = None
        self.last_slopes: Slopes | None = None
        self.record: list[tuple[dict[str, float], float, float, str]] = []

    def scoring(self, params: Mapping[str, float], is_final: bool = False) -> Scoring:
        """With the options applied. A tolerance would change the mesh with each design, so it waits for the last."""
        model = self.space.model(params)
        if self._options or (model._parts.options.tolerance and not is_final):
            job = model._job({**self._options, **({} if is_final else {"tolerance": None})})
            others = [element for element in model.elements if element is not model._parts.options]
            model = dataclasses.replace(model, elements=[*others, job.options], frequency=job.frequency)
        return scoring(model, self._objective)

    def solve(self, params: dict[str, float], run: Callable[[SolveJob], Solution], is_final: bool = False) -> Trial:
        """A trial that is not recorded."""
        try:
            model, score = self.scoring(params, is_final)
            solution = run(model._job({}))
            return Trial(params, score(solution), solution)
        except Exception as error:
            return Trial(params, None, error=error)

    def linearise(self, position: np.ndarray, like: Linearisation | None) -> tuple[Trial, Linearisation | None]:
        """Try a design, on the mesh of `like` if there is one."""
        self._refuse_past_limit()
        made: list[Linearisation] = []

        def run(job: SolveJob) -> Solution:
            made.append(Linearisation(job, like=like))
            return made[0].solution

        trial = self._add(self.solve(self.space.params(position), run))
        return trial, made[0] if trial.score else None

    def slopes(self, position: np.ndarray, score: Score, here: Linearisation) -> Slopes:
        """By forward differences. They are 0 for a variable that cannot move either way."""
        samples, count = score.samples, len(position)
        slopes = Slopes(np.zeros((len(samples), count)), [None] * count, here.solution)
        for index, unit in enumerate(np.eye(count)):
            for step in (here.step, -here.step, _STEP_ACROSS_MESHES, -_STEP_ACROSS_MESHES):
                if not 0 <= position[index] + step <= 1:
                    continue
                _, moved, solution, _ = self.solve(self.space.params(position + step * unit), here.nearby)
                if not (moved and solution) or len(moved.samples) != len(samples):
                    continue
                if here.shares_mesh(solution):
                    slopes.neighbours[index] = abs(step), solution
                elif abs(step) != _STEP_ACROSS_MESHES:
                    continue
                slopes.samples[:, index] = (moved.samples - samples) / step
                break
        self.last_slopes = slopes
        return slopes

    def try_all(self, positions: np.ndarray, workers: Workers | None) -> list[Trial]:
        """Try designs (n, variables), each on its own mesh. They are recorded in order, however the workers finish."""
        if workers is None:
            return [self.linearise(position, None)[0]._replace(solution=None) for position in positions]
        self._refuse_past_limit()
        designs = [self.space.params(position) for position in positions[: self.limit - len(self.record)]]
        done: dict[int, Trial] = {}

        def calls() -> Iterator[tuple[int, bytes]]:
            """Models are made here, so that workers need no files."""
            for index, params in enumerate(designs):
                try:
                    call = _RemoteTrial(self.scoring(params))
                except Exception as error:
                    done[index] = Trial(params, None, error=error)
                else:
                    yield index, remote_call.pack_call(call)

        try:
            for index, outcome in workers(calls()):
                done[index] = Trial(designs[index], outcome.value, error=outcome.error)
        finally:
            trials = [self._add(done[index]) for index in sorted(done)]
        if len(trials) < len(positions):
            raise OutOfEvaluationsError
        return trials

    def _refuse_past_limit(self) -> None:
        if len(self.record) >= self.limit:
            raise OutOfEvaluationsError

    def _add(self, trial: Trial) -> Trial:
        if trial.score is None:
            self.record.append((trial.params, np.nan, np.nan, str(remote_call.portable_error(trial.error))))  # type: ignore[arg-type]
        else:
            self.record.append((trial.params, trial.score.value, trial.score.violation, ""))
            if not (self.best and self.best.score) or trial.score.rank < self.best.score.rank:
                self.best = trial
        self.report(self)
        return trial

    def history(self) -> xr.Dataset:
        params, values, violations, errors = zip(*self.record, strict=True)
        column = functools.partial(xr.Variable, "evaluation")
        varied = {
            each.name: column([design[each.name] for design in params], {"units": each.units, "long_name": each.name})
            for each in self.space.variables
        }
        results = {
            "value": column(list(values), {"units": "1", "long_name": "value of the objective"}),
            "violation": column(list(violations), {"units": "1", "long_name": "fraction by which a limit is broken"}),
            "error": column(list(errors), {"long_name": "why the design failed"}),
        }
        named = {f"result_{name}" if name in varied else name: each for name, each in results.items()}
        count = column(np.arange(1, len(values) + 1), {"units": "1", "long_name": "evaluation"})
        return xr.Dataset(varied | named, {"evaluation": count}, {"model": self.space.name})
