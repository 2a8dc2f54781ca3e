"""Running an optimisation: find a design that works, search from it, and check the winner."""

import contextlib
import math
import os
import warnings
from collections.abc import Callable, Mapping
from dataclasses import KW_ONLY, dataclass
from pathlib import Path
from typing import Any, Literal, Unpack

import numpy as np
import xarray as xr

from wiregrid.analysis.signatures import takes_options, without_private_fields
from wiregrid.core import keywords
from wiregrid.core.errors import ModelError, ModelWarning
from wiregrid.core.formatting import counted
from wiregrid.elements.options import SolveOptions
from wiregrid.io.exporting import export
from wiregrid.model import Model
from wiregrid.results.solution import Solution
from wiregrid.runtime import progress
from wiregrid.runtime.cluster import Scheduler
from wiregrid.studies import optimum_checks as checks
from wiregrid.studies.design_space import Bounds, DesignSpace, design_space
from wiregrid.studies.local_search import local_search
from wiregrid.studies.objectives import Objective, Score
from wiregrid.studies.parameter_text import DIGITS
from wiregrid.studies.parametric_model import ModelSource
from wiregrid.studies.trials import OutOfEvaluationsError, Trial, Trials, ignoring_warnings

# These are judgements: the designs that each search tries by default, and those tried in place of a start that fails.
_LOCAL_EVALUATIONS, _GLOBAL_EVALUATIONS_PER_VARIABLE = 1000, 300
_OTHER_STARTS = 20


@without_private_fields
@dataclass(repr=False, eq=False)
class Optimum:
    """The best design that `optimize` found. It is not made directly.

    Attributes
    ----------
    params : dict
        The value of each varied parameter, in SI units and degrees (for a deck, in its own units).
    value : float
        The objective of `solution`. For goals it is their weighted sum, in which one to maximise counts as negative.
    solution : Solution
        The design, solved on a mesh of its own unless the search was interrupted. For goals it has their frequencies,
        and none of the model's requests.
    history : xarray.Dataset
        Each design that was tried (evaluation): its parameters, its ``value``, the ``violation`` of its limits as a
        fraction, and the ``error`` of one that failed.
    stopped : str
        Why the search ended: "converged", "evaluations" or "interrupted".
    warnings : tuple of ModelWarning
        Those of `solution`, and any about the limits, the finer mesh and the accuracy that the design needs.

    Examples
    --------
    >>> import wiregrid as wg
    >>> def dipole(length):
    ...     rod = wg.Wire((0, 0, 0), (0, 0, length), wire_radius=1e-3, name="rod")
    ...     return wg.Model([rod, wg.Port(on="rod")], 300e6)
    >>> best = wg.optimize(dipole, {"length": (0.4, 0.6)}, wg.Goal(minimize="swr"))
    >>> best.stopped, list(best.history)
    ('converged', ['length', 'value', 'violation', 'error'])
    """

    params: dict[str, float]
    value: float
    solution: Solution
    history: xr.Dataset
    stopped: str
    warnings: tuple[ModelWarning, ...]
    _: KW_ONLY
    _space: DesignSpace
    # The scores of the user's own design, of this one, and of this one on a finer mesh.
    _before: Score | None
    _after: Score
    _finer: Score | None = None

    @property
    def model(self) -> Model:
        """The model with the best parameters."""
        return self._space.model(self.params)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the design as a model file. A failure leaves an existing file as it was.

        Parameters
        ----------
        path : str or path-like
            With the extension of the model's own file, it gets that file's text with the values changed. Otherwise
            the model is written as by `export`.

        Examples
        --------
        >>> import wiregrid as wg
        >>> from pathlib import Path
        >>> text = "param h = 0.45 m from 0.4 m to 0.6 m; frequency 300 MHz; port(on=rod); goal(minimize=swr)"
        >>> _ = Path("rod.wg").write_text(f"{text}; wire rod(start=(0, 0, 0), end=(0, 0, h), wire_radius=1 mm)")
        >>> wg.optimize("rod.wg").save("best.wg")
        >>> Path("best.wg").read_text()[:14]
        'param h = 0.47'
        """
        text = self._space.text
        if text and Path(path).suffix.lower() == Path(text.source.file).suffix.lower():
            text.write(self.params, Path(path))
        else:
            export(self.model, path)

    def __repr__(self) -> str:
        values = ", ".join(f"{name}={value:.6g}" for name, value in self.params.items())
        return f"<Optimum {self.value:.6g} at {values}, after {counted(self.history.sizes['evaluation'], 'design')}>"


@takes_options
def optimize(
    model: ModelSource,
    bounds: Bounds = None,
    objective: Objective = None,
    *,
    start: Mapping[str, Any] | None = None,
    search: Literal["local", "global"] = "local",
    evaluations: int | None = None,
    seed: int = 0,
    scheduler: Scheduler = None,
    **options: Unpack[SolveOptions],
) -> Optimum:
    """Find the values of a model's parameters that minimise an objective, or that best meet its goals.

    A design that fails is passed over. Ctrl-C ends the search, and the best design so far is returned.

    Parameters
    ----------
    model : path or callable
        A model file, or a function that takes the parameters as keywords and returns a `Model`.
    bounds : mapping, optional
        (low, high) for each parameter to vary, in SI units and degrees (for a deck, in its own units), or as text such
        as ``("400 mm", "500 mm")``. By default they are those of the file's `param` statements.
    objective : callable, Goal or list of Goal, optional
        A function that takes a design's `Solution` and returns the number to minimise; or goals. By default they are
        the model's own goals.
    start : mapping, optional
        Values of parameters. One with bounds starts there, and any other stays there. By default a file's own values
        hold, or a function's defaults, or else the middle of the bounds.
    search : {"local", "global"}
        "local" descends from the start by SLSQP. "global" first searches all of the bounds by differential evolution,
        in worker processes if that pays.
    evaluations : int, optional
        The most designs to try, not counting gradients and the final checks. By default it is 1,000 for the local
        search, and 300 for each parameter for the global one.
    seed : int
        For the random numbers. The same seed gives the same designs.
    scheduler : str or distributed.Client, optional
        The address or the client of a Dask cluster for the global search. By default this machine does the work.
    **options

    Returns
    -------
    Optimum
        The best design's `params`, `value` and `solution`, and the `history` of the search.

    Raises
    ------
    ModelError
        If an argument is wrong. If neither the start nor 20 other designs can be scored, the start's error is raised.

    Warns
    -----
    ModelWarning
        With the code "limit_not_met" if the best design breaks a limit, and "doubtful_optimum" if it is much worse on a
        finer mesh or with its metal moved by 0.1 mm.

    Examples
    --------
    >>> import wiregrid as wg
    >>> def dipole(length):
    ...     rod = wg.Wire((0, 0, 0), (0, 0, length), wire_radius=1e-3, name="rod")
    ...     return wg.Model([rod, wg.Port(on="rod")], 300e6)
    >>> best = wg.optimize(dipole, {"length": (0.4, 0.6)}, lambda solution: solution.swr.item())
    >>> round(best.params["length"], 2)
    0.47
    """
    space = design_space(model, bounds, start)
    best = find_optimum(space, objective, options, search, evaluations, seed, scheduler)
    for warning in best.warnings:
        warnings.warn(warning, stacklevel=2)
    return best


def find_optimum(
    space: DesignSpace,
    objective: Objective,
    options: SolveOptions,
    search: str,
    evaluations: int | None,
    seed: int,
    scheduler: Scheduler,
    report: Callable[[Trials], None] = lambda trials: None,
) -> Optimum:
    """`report` is called after each design. The result's warnings are not issued."""
    is_global = _checked("search", keywords.choice("local", "global").convert, search) == "global"
    if scheduler is not None and not is_global:
        raise ModelError("a scheduler serves the global search; the local one runs here", code="invalid_value")
    if not isinstance(seed, int | np.integer) or seed < 0:
        raise ModelError(f"seed must be a whole number of at least 0, not {seed!r}", code="invalid_value")
    usual = _GLOBAL_EVALUATIONS_PER_VARIABLE * len(space.variables) if is_global else _LOCAL_EVALUATIONS
    limit = usual if evaluations is None else _checked("evaluations", keywords.count, evaluations)
    Model([])._job(options)
    trials = Trials(space, objective, options, limit)

    with ignoring_warnings():
        before, stopped = None, "converged"
        try:
            with progress.task("Designs", limit if is_global else None) as advance:

                def note(trials: Trials) -> None:
                    advance(1)
                    report(trials)

                trials.report = note
                before = _begin(trials, seed)
                if is_global:
                    from wiregrid.studies.global_search import global_search  # scipy.stats is slow to load.

                    global_search(trials, seed, scheduler)
                local_search(trials)
        except OutOfEvaluationsError:
            stopped = "evaluations"
        except KeyboardInterrupt:
            if trials.best is None:
                raise
            stopped = "interrupted"
        return _finish(trials, before, stopped)


def _checked(name: str, convert: Callable[[Any], Any], given: Any) -> Any:
    try:
        return convert(given)
    except ValueError as problem:
        raise ModelError(f"{name} {problem}", code="invalid_value") from None


def _begin(trials: Trials, seed: int) -> Score | None:
    """Find a first design that can be scored. It gives the score of the user's own, which may be out of bounds."""
    space = trials.space
    first, _ = trials.linearise(np.clip(space.start, 0, 1), None)
    if first.error:
        with contextlib.suppress(OutOfEvaluationsError):
            for position in np.random.default_rng(seed).random((_OTHER_STARTS, len(space.variables))):
                if trials.linearise(position, None)[0].score:
                    break
        if trials.best is None:
            raise first.error
    if all(each.low <= each.start <= each.high for each in space.variables):
        return first.score
    return trials.solve({each.name: each.start for each in space.variables}, checks.run_plain).score


def _finish(trials: Trials, before: Score | None, stopped: str) -> Optimum:
    """Solve the winner as its file will have it, and check it. Ctrl-C skips whatever is left of that."""
    winner, best = trials.best, None
    assert winner
    try:
        if stopped != "interrupted":
            with progress.task("Checking the best design"):
                fresh = trials.solve(_rounded(trials.space, winner.params), checks.run_plain, is_final=True)
                best = _optimum(trials, fresh if fresh.score else _solved(trials, winner), before, stopped)
                _check(best, trials, fresh)
    except KeyboardInterrupt:
        stopped = "interrupted"
    best = best or _optimum(trials, _solved(trials, winner), before, stopped)
    best.stopped = stopped
    return best


def _optimum(trials: Trials, winner: Trial, before: Score | None, stopped: str) -> Optimum:
    params, score, solution, _ = winner
    assert score and solution
    found = (*solution.warnings, *checks.limit_warnings(score))
    history = trials.history()
    return Optimum(
        params, score.value, solution, history, stopped, found, _space=trials.space, _before=before, _after=score
    )


def _solved(trials: Trials, trial: Trial) -> Trial:
    """A worker sends back a score alone."""
    return trial if trial.solution else trial._replace(solution=trials.scoring(trial.params).model.run())


def _check(best: Optimum, trials: Trials, fresh: Trial) -> None:
    finer = trials.solve(fresh.params, checks.run_finer, is_final=True) if fresh.score else fresh
    if fresh.score and finer.score:
        best._finer = finer.score
        best.warnings += tuple(checks.mesh_warnings(best._before, fresh.score, finer.score))
    elif getattr(finer.error, "code", None) != "unsupported":
        mesh = "finer" if fresh.score else "new"
        cause = f"the design could not be checked on a {mesh} mesh: {finer.error}"
        best.warnings += (ModelWarning(cause, code="doubtful_optimum"),)
    best.warnings += tuple(checks.build_warnings(trials, best._before, fresh))
    best.warnings += tuple(checks.idle_warnings(trials))


def _rounded(space: DesignSpace, params: dict[str, float]) -> dict[str, float]:
    """To a millionth or so of the span of each one's bounds, so that the file is fit to read."""
    rounded = {}
    for name, low, high, *_ in space.variables:
        places = DIGITS - 2 - math.floor(math.log10(high - low))
        rounded[name] = min(max(round(params[name], places), low), high)
    return rounded
