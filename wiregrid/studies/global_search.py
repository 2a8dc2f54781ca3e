"""A search of the whole of the bounds by SciPy's differential evolution, a generation at a time."""

import contextlib
import functools
import time
from collections.abc import Iterator

import numpy as np
from scipy.optimize import NonlinearConstraint, differential_evolution
from scipy.stats import qmc

from wiregrid.runtime import remote_call
from wiregrid.runtime.cluster import Scheduler, connect
from wiregrid.runtime.process_pool import ProcessPool
from wiregrid.runtime.threads import thread_count
from wiregrid.studies.objectives import SLACK
from wiregrid.studies.trials import Trials, Workers

# These are judgements. The rest of the evaluations are left for the local search that follows.
_SHARE_OF_EVALUATIONS = 0.85
_MEMBERS_PER_VARIABLE, _LEAST_MEMBERS, _LEAST_GENERATIONS = 6, 20, 5
# A search that would take less than this in one process does not pay for starting others.
_LEAST_SECONDS_FOR_WORKERS = 10.0
# Other designs may have more unknowns than the first.
_MEMORY_ALLOWANCE = 2
_SCIPY_LEAST_MEMBERS = 5


def global_search(trials: Trials, seed: int, scheduler: Scheduler) -> None:
    """The best design so far joins the first generation. The designs do not depend on where they are solved."""
    assert trials.best
    start, count = trials.space.position(trials.best.params), len(trials.space.variables)
    budget = int(_SHARE_OF_EVALUATIONS * trials.limit) - len(trials.record)
    wanted = max(_LEAST_MEMBERS, _MEMBERS_PER_VARIABLE * count)
    members = max(_SCIPY_LEAST_MEMBERS, min(wanted, budget // _LEAST_GENERATIONS))
    random = np.random.default_rng(seed)
    population = np.vstack([start, qmc.LatinHypercube(count, seed=random).random(members - 1)])
    scores: dict[bytes, tuple[float, float]] = {}

    with _workers(trials, budget, members, scheduler) as workers:

        def scored(columns: np.ndarray) -> np.ndarray:
            """The violation and the value (2, n) of designs (variables, n). SciPy asks for each apart."""
            positions = columns.T.reshape(-1, count)
            if new := {each.tobytes(): each for each in positions if each.tobytes() not in scores}:
                for key, (_, score, *_) in zip(new, trials.try_all(np.array([*new.values()]), workers), strict=True):
                    scores[key] = (score.violation, score.value) if score else (np.inf, np.inf)
            return np.array([scores[each.tobytes()] for each in positions]).reshape(-1, 2).T

        with np.errstate(invalid="ignore"):
            differential_evolution(
                lambda columns: scored(columns)[1],
                [(0, 1)] * count,
                constraints=NonlinearConstraint(lambda columns: scored(columns)[:1], -np.inf, SLACK),
                init=population,
                maxiter=max(0, budget // members - 1),
                # SciPy's test is relative to the value, whose zero is arbitrary in decibels.
                tol=1e-5,
                seed=random,
                polish=False,
                updating="deferred",
                vectorized=True,
            )


@contextlib.contextmanager
def _workers(trials: Trials, budget: int, members: int, scheduler: Scheduler) -> Iterator[Workers | None]:
    """None if the designs are best solved in this process."""
    if scheduler is not None:
        with connect(scheduler) as cluster:
            yield cluster.outcomes
        return
    assert trials.best
    model, score = trials.scoring(trials.best.params)
    began = time.perf_counter()
    score(model.run())
    if thread_count() == 1 or (time.perf_counter() - began) * budget < _LEAST_SECONDS_FOR_WORKERS:
        yield None
        return
    memory = remote_call.pack_call(functools.partial(int, _MEMORY_ALLOWANCE * model.check().memory))
    with contextlib.closing(ProcessPool(members)) as pool:
        yield lambda calls: pool.batch((key, memory, call) for key, call in calls)
