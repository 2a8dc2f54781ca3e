"""A descent by SciPy's SLSQP, on a mesh whose topology is held so that the score is smooth.

The largest of several samples has a corner wherever two cross. So each such term is replaced by a further variable that
is constrained to lie above all its samples, which is smooth: the epigraph form of a minimax problem. One more variable
relaxes all the limits at a high price, so that there is a step to take even where they cannot be met: an exact penalty.
"""

import warnings

import numpy as np
from scipy.optimize import minimize

from wiregrid.analysis.linearisation import Linearisation
from wiregrid.studies.objectives import SLACK, Score
from wiregrid.studies.trials import Trials

# These are judgements. SLSQP's first step is the gradient itself, so the value is scaled to make it this long. A step
# that reaches the bounds is cut back for a few solves, whereas short ones cost a gradient each. With constraints the
# line search may accept a worse design, so the step is kept short.
_FIRST_STEP, _FIRST_CONSTRAINED_STEP = 3.0, 0.3
# The least stretch of a variable, so that one that hardly changes the currents keeps a usable size.
_LEAST_STRETCH = 0.1
# A descent ends when a step gains less than these parts of the first gradient and of the value.
_PRECISION_OF_SLOPE, _PRECISION_OF_VALUE = 1e-5, 5e-5
# A new mesh confirms a design if it costs less than this many times the precision.
_MESH_ALLOWANCE = 100
_MOST_ITERATIONS, _MOST_DESCENTS = 300, 8
# In scaled units: what it costs to break the limits by their own size, and what a failed design scores.
_PRICE_OF_VIOLATION, _PENALTY = 100.0, 1e7
# At a corner or a jump SLSQP's own test may never pass. A descent also ends after this many designs, and one more for
# each variable, that gain nothing.
_PATIENCE = 20


class _RestartError(Exception):
    """The descent has come to a design that fails, or that the held mesh no longer serves."""


class _StalledError(Exception):
    """The descent gains nothing more."""


def local_search(trials: Trials) -> None:
    """Descend from the best design so far, and again on a new mesh for as long as that changes the score."""
    # The scale and the precision of a descent that has converged.
    scale = precision = 0.0
    for _ in range(_MOST_DESCENTS):
        reached = trials.best
        assert reached and reached.score
        position = trials.space.position(reached.params)
        trial, here = trials.linearise(position, None)
        if not (trial.score and here):
            return
        # Scores on different meshes cannot be compared.
        trials.best = trial
        if scale and _is_confirmed(reached.score, trial.score, precision):
            return
        descent = _Descent(trials, position, trial.score, here, scale)
        del here
        has_converged = descent.run()
        if trials.best is trial or not trials.best.score:
            return
        # From a very poor start, the first scale is too coarse for the end.
        value, precision = trials.best.score.value, descent.precision
        is_coarse = 10 * _PRECISION_OF_VALUE * abs(value) < precision < trial.score.value - value
        scale = descent.scale if has_converged and not is_coarse else 0.0


def _is_confirmed(held: Score, fresh: Score, precision: float) -> bool:
    keeps_limits = fresh.violation <= max(SLACK, 1.01 * held.violation)
    return keeps_limits and fresh.value - held.value <= _MESH_ALLOWANCE * precision


class _Descent:
    """SLSQP's variables are the move from the start, a ceiling for each term with several samples, and any violation.

    Each part of the move is stretched by how much it changes the currents, which evens out the curvature: an element's
    length matters far more than its place. The value is divided by `scale`, unless that is 0 and one is to be chosen.
    """

    def __init__(self, trials: Trials, position: np.ndarray, score: Score, here: Linearisation, scale: float) -> None:
        self._trials, self._count, self._start, self._first = trials, len(position), position, score
        self._position, self._like = position, here
        self._score: Score | None = score
        self._least, self._idle = np.inf, 0

        slopes = trials.slopes(position, score, here)
        self._slopes: np.ndarray | None = slopes.samples
        typical = np.sqrt(np.mean(slopes.currents**2))
        self._stretch = np.maximum(slopes.currents / typical, _LEAST_STRETCH) if typical else np.ones(len(position))

        sizes = np.array([len(term) for term in score.terms], int)
        worst = np.cumsum(sizes) - sizes + np.array([np.argmax(term) for term in score.terms], int)
        step = _FIRST_STEP if len(score.samples) == len(score.terms) else _FIRST_CONSTRAINED_STEP
        gradient = slopes.samples[worst].sum(axis=0) / self._stretch
        self.scale = scale or float(np.linalg.norm(gradient)) / step or 1.0
        by_slope = _PRECISION_OF_SLOPE * step * self.scale
        self.precision = min(by_slope, _PRECISION_OF_VALUE * abs(score.value) or np.inf)

        term = np.concatenate([np.repeat(np.arange(len(sizes)), sizes), np.full(len(score.margins), -1)])
        self._is_summed = np.isin(term, np.flatnonzero(sizes == 1))
        # A constraint is a sample times its factor, plus the variable that relaxes it (samples, such variables).
        self._factor = np.where(term < 0, 1, -1 / self.scale)
        self._relaxing = (term[:, None] == np.flatnonzero(sizes > 1)).astype(float)
        if len(score.margins):
            self._relaxing = np.column_stack([self._relaxing, (term < 0) / _PRICE_OF_VIOLATION])

    def run(self) -> bool:
        """Whether it converged."""
        first = self._first
        ceilings = [term.max() / self.scale for term in first.terms if len(term) > 1]
        violation = [_PRICE_OF_VIOLATION * first.violation] if len(first.margins) else []
        moves = zip(-self._start * self._stretch, (1 - self._start) * self._stretch, strict=True)
        constraints = {"type": "ineq", "fun": self._constraints, "jac": self._constraint_slopes}
        try:
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", "Values in x were outside bounds", RuntimeWarning)
                result = minimize(
                    self._value,
                    np.concatenate([np.zeros(self._count), ceilings, violation]),
                    jac=self._value_slopes,
                    method="SLSQP",
                    bounds=[*moves, *[(None, None)] * len(ceilings), *[(0, None)] * len(violation)],
                    constraints=() if self._is_summed.all() else constraints,
                    options={"maxiter": _MOST_ITERATIONS, "ftol": self.precision / self.scale},
                )
        except _StalledError:
            return True
        except _RestartError:
            return False
        return bool(result.success)

    def _samples_at(self, variables: np.ndarray) -> np.ndarray | None:
        position = np.clip(self._start + variables[: self._count] / self._stretch, 0, 1)
        if not np.array_equal(position, self._position):
            trial, here = self._trials.linearise(position, self._like)
            self._position, self._slopes, self._score = position, None, None
            if trial.score and here and len(trial.score.samples) == len(self._factor):
                self._score, self._like = trial.score, here
                self._note_progress(trial.score)
        return self._score.samples if self._score else None

    def _note_progress(self, score: Score) -> None:
        merit = score.value + _PRICE_OF_VIOLATION * self.scale * score.violation
        self._idle += 1
        if merit < self._least - self.precision:
            self._least, self._idle = merit, 0
        if self._idle > _PATIENCE + self._count:
            raise _StalledError

    def _slopes_at(self, variables: np.ndarray) -> np.ndarray:
        self._samples_at(variables)
        if self._score is None or (self._score is not self._first and self._like.is_stale):
            raise _RestartError
        if self._slopes is None:
            self._slopes = self._trials.slopes(self._position, self._score, self._like).samples
        return self._slopes / self._stretch

    def _value(self, variables: np.ndarray) -> float:
        if (samples := self._samples_at(variables)) is None:
            return self._first.value / self.scale + _PENALTY
        return float(samples[self._is_summed].sum() / self.scale + variables[self._count :].sum())

    def _value_slopes(self, variables: np.ndarray) -> np.ndarray:
        summed = self._slopes_at(variables)[self._is_summed].sum(axis=0) / self.scale
        return np.concatenate([summed, np.ones(self._relaxing.shape[1])])

    def _constraints(self, variables: np.ndarray) -> np.ndarray:
        if (samples := self._samples_at(variables)) is None:
            return np.full(np.count_nonzero(~self._is_summed), -_PENALTY)
        return (samples * self._factor + self._relaxing @ variables[self._count :])[~self._is_summed]

    def _constraint_slopes(self, variables: np.ndarray) -> np.ndarray:
        return np.hstack([self._slopes_at(variables) * self._factor[:, None], self._relaxing])[~self._is_summed]
