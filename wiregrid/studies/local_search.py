"""A descent by SciPy's SLSQP, on a mesh whose topology is held so that the score is smooth.

The largest of several samples has a corner wherever two cross. So each such term is replaced by a further variable that
is constrained to lie above all its samples, which is smooth: the epigraph form of a minimax problem. One more variable
relaxes all the limits at a high price, so that there is a step to take even where they cannot be met: an exact
penalty.
"""

import warnings

import numpy as np
from scipy.optimize import minimize

from wiregrid.analysis.linearisation import Linearisation
from wiregrid.studies.objectives import SLACK, Score
from wiregrid.studies.trials import Trials

# These are judgements. SLSQP's first step is the gradient itself, so the value is scaled to make it this long.
_FIRST_STEP = 0.3
# A descent ends when a step gains less than this part of what the first promised.
_PRECISION = 1e-5
_MOST_ITERATIONS = 300
_MOST_DESCENTS = 6
# What a failed design scores, in scaled units. The line search then tries a tenth of the step.
_PENALTY = 1e5
# What it costs, in scaled units, to break the limits by their own size.
_PRICE_OF_VIOLATION = 100.0
# At a corner or a jump SLSQP's own test may never pass. A descent also ends after this many designs, and one more for
# each variable, that gain nothing.
_PATIENCE = 20


class _RestartError(Exception):
    """The descent has come to a design that fails, or that the held mesh no longer serves."""


class _StalledError(Exception):
    """The descent gains nothing more."""


def local_search(trials: Trials) -> None:
    """Descend from the best design so far, and again on a new mesh for as long as that changes the score."""
    assert trials.best
    scale = None
    for _ in range(_MOST_DESCENTS):
        reached = trials.best
        assert reached.score
        position = trials.space.position(reached.params)
        trial, here = trials.linearise(position, None)
        if not (trial.score and here):
            return
        # Scores on different meshes cannot be compared.
        trials.best = trial
        if scale and _is_settled(reached.score, trial.score, scale):
            return
        descent = _Descent(trials, position, trial.score, here)
        del here
        has_converged = descent.run(scale)
        if trials.best is trial:
            return
        scale = descent.scale if has_converged else None


def _is_settled(held: Score, fresh: Score, scale: float) -> bool:
    """Whether a new mesh confirms what was found on the held one."""
    keeps_limits = fresh.violation <= max(SLACK, 1.01 * held.violation)
    return keeps_limits and fresh.value - held.value <= 100 * _PRECISION * scale


class _Descent:
    """SLSQP's variables are the position, a ceiling for each term that has several samples, and any violation."""

    def __init__(self, trials: Trials, position: np.ndarray, score: Score, here: Linearisation) -> None:
        self._trials, self._count, self._first = trials, len(position), score
        self._position, self._like = position, here
        self._score: Score | None = score
        self._slopes: np.ndarray | None = None
        self.scale = 1.0

        sizes = np.array([len(term) for term in score.terms], int)
        term = np.concatenate([np.repeat(np.arange(len(sizes)), sizes), np.full(len(score.margins), -1)])
        self._is_margin = term < 0
        self._is_summed = np.isin(term, np.flatnonzero(sizes == 1))
        # Which ceiling lies above each sample (samples, ceilings).
        self._under = (term[:, None] == np.flatnonzero(sizes > 1)).astype(float)
        if len(score.margins):
            self._under = np.column_stack([self._under, self._is_margin / _PRICE_OF_VIOLATION])
        self._least, self._idle = np.inf, 0

    def run(self, scale: float | None) -> bool:
        """Whether it converged. The `scale` is that of an earlier descent, which this one is to finish."""
        slopes, first = self._slopes_at(self._position), self._first
        starts = np.cumsum([0, *map(len, first.terms)])
        worst = [start + int(np.argmax(term)) for start, term in zip(starts, first.terms, strict=False)]
        self.scale = scale or float(np.linalg.norm(slopes[worst].sum(axis=0))) / _FIRST_STEP or 1.0
        # A constraint is the sample times this, plus its ceiling.
        self._factor = np.where(self._is_margin, 1, -1 / self.scale)
        ceilings = [term.max() / self.scale for term in first.terms if len(term) > 1]
        violation = [_PRICE_OF_VIOLATION * first.violation] if len(first.margins) else []
        constraints = {"type": "ineq", "fun": self._constraints, "jac": self._constraint_slopes}
        try:
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", "Values in x were outside bounds", RuntimeWarning)
                result = minimize(
                    self._value,
                    np.concatenate([self._position, ceilings, violation]),
                    jac=self._value_slopes,
                    method="SLSQP",
                    bounds=[(0, 1)] * self._count + [(None, None)] * len(ceilings) + [(0, None)] * len(violation),
                    constraints=() if self._is_summed.all() else constraints,
                    options={"maxiter": _MOST_ITERATIONS, "ftol": _PRECISION * _FIRST_STEP**2},
                )
        except _StalledError:
            return True
        except _RestartError:
            return False
        return bool(result.success)

    def _samples_at(self, variables: np.ndarray) -> np.ndarray | None:
        position = np.clip(variables[: self._count], 0, 1)
        if not np.array_equal(position, self._position):
            trial, here = self._trials.linearise(position, self._like)
            self._position, self._slopes, self._score = position, None, None
            if trial.score and here and len(trial.score.samples) == len(self._is_margin):
                self._score, self._like = trial.score, here
                self._note_progress(trial.score)
        return self._score.samples if self._score else None

    def _note_progress(self, score: Score) -> None:
        merit = score.value / self.scale + _PRICE_OF_VIOLATION * score.violation
        if merit < self._least - _PRECISION:
            self._least, self._idle = merit, 0
        elif (idle := self._idle + 1) > _PATIENCE + self._count:
            raise _StalledError
        else:
            self._idle = idle

    def _slopes_at(self, variables: np.ndarray) -> np.ndarray:
        self._samples_at(variables)
        if self._score is None or (self._score is not self._first and self._like.is_stale):
            raise _RestartError
        if self._slopes is None:
            self._slopes = self._trials.slopes(self._position, self._score, self._like)
        return self._slopes

    def _value(self, variables: np.ndarray) -> float:
        if (samples := self._samples_at(variables)) is None:
            return self._first.value / self.scale + _PENALTY
        return float(samples[self._is_summed].sum() / self.scale + variables[self._count :].sum())

    def _value_slopes(self, variables: np.ndarray) -> np.ndarray:
        summed = self._slopes_at(variables)[self._is_summed].sum(axis=0) / self.scale
        return np.concatenate([summed, np.ones(self._under.shape[1])])

    def _constraints(self, variables: np.ndarray) -> np.ndarray:
        if (samples := self._samples_at(variables)) is None:
            return np.full(np.count_nonzero(~self._is_summed), -_PENALTY)
        return (samples * self._factor + self._under @ variables[self._count :])[~self._is_summed]

    def _constraint_slopes(self, variables: np.ndarray) -> np.ndarray:
        return np.hstack([self._slopes_at(variables) * self._factor[:, None], self._under])[~self._is_summed]
