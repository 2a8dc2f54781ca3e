"""Whether an optimised design can be believed: on a finer mesh, and with its metal a tenth of a millimetre out."""

import dataclasses
import itertools
from collections.abc import Iterator, Mapping

from wiregrid.analysis import driver
from wiregrid.analysis.linearisation import Linearisation
from wiregrid.analysis.problem import Problem, SolveJob
from wiregrid.analysis.refinement import refuse_unrefinable
from wiregrid.analysis.refinement_state import RefinementState
from wiregrid.core.errors import ModelWarning
from wiregrid.results.solution import Solution
from wiregrid.studies.objectives import Figure, Score
from wiregrid.studies.trials import Trial, Trials

BUILD_ERROR = 1e-4  # Metres.

# These are judgements. A solid grid gets about twice the cells.
_GRID_STEP = 1.4
_TOLERANCE_STEP = 3
# The part of a goal's improvement that may be lost: on the finer mesh, and to the build error.
_MESH_SHARE, _BUILD_SHARE = 0.25, 0.1
# The most that a variable is changed, as a part of the span of its bounds.
_MOST_STEP = 0.5
# The part of the allowed loss at which the variables are looked at one by one.
_SCREENING = 0.5


class _FinerJob(SolveJob):
    """Every wire is cut further, and every solid grid is closer, even where the model states its mesh."""

    def problem(self) -> Problem:
        start = super().problem()
        refuse_unrefinable(Problem(self.parts, self.frequency or (), self.options._changed(tolerance=0.01), start.mesh))
        state = RefinementState(start, automatic_grids=_GRID_STEP, stated_grids=_GRID_STEP, is_check=True)
        return state.problem(self.parts, start.frequency)


def run_plain(job: SolveJob) -> Solution:
    return driver.run(job, driver.Executor())


def run_finer(job: SolveJob) -> Solution:
    if tolerance := job.options.tolerance:
        return run_plain(dataclasses.replace(job, options=job.options._changed(tolerance=tolerance / _TOLERANCE_STEP)))
    return run_plain(_FinerJob(**vars(job)))


def limit_warnings(score: Score) -> Iterator[ModelWarning]:
    for figure in score.figures:
        if not figure.is_met:
            cause = f"no design was found within the limit '{figure.title}': the best has {figure.text()}"
            yield ModelWarning(f"{cause}; try wider bounds, another start or the global search", code="limit_not_met")


def idle_warnings(trials: Trials) -> Iterator[ModelWarning]:
    """About variables that the local search cannot move, such as a count or one that the model does not use."""
    if slopes := trials.last_slopes:
        is_idle = ~slopes.samples.any(axis=0) & (slopes.currents == 0)
        if names := [f"'{each.name}'" for each, idle in zip(trials.space.variables, is_idle, strict=True) if idle]:
            yield ModelWarning(
                f"a small change in {', '.join(names)} fails or has no effect, so the search could not follow it; "
                "sweep a param that is a whole number",
                code="doubtful_optimum",
            )


def mesh_warnings(before: Score | None, after: Score, finer: Score) -> Iterator[ModelWarning]:
    for figure, other in _losses(before, after, finer, _MESH_SHARE):
        yield ModelWarning(
            f"the result is partly an artefact of the mesh: '{figure.title}' is {figure.text()}, but {other.text()} on "
            "a finer one; optimise again with more segments",
            code="doubtful_optimum",
        )


def build_warnings(trials: Trials, before: Score | None, after: Trial) -> Iterator[ModelWarning]:
    """Each variable is changed by as much as moves the metal by `BUILD_ERROR`, up and down."""
    made: list[Linearisation] = []

    def run(job: SolveJob) -> Solution:
        solved = Linearisation(job, like=made[0] if made else None)
        made[:] = made or [solved]
        return solved.solution

    if not (centre := trials.solve(after.params, run).score):
        return
    slopes = trials.last_slopes or trials.slopes(trials.space.position(after.params), centre, made[0])
    steps = {
        name: (high - low) * BUILD_ERROR / rate
        for (name, low, high, *_), rate in zip(trials.space.variables, slopes.metal.tolist(), strict=True)
        if rate > BUILD_ERROR / _MOST_STEP
    }

    def losses(signs: Mapping[str, int], allowance: float = 1) -> list[tuple[Figure, Figure]]:
        moved = {name: after.params[name] + sign * steps[name] for name, sign in signs.items()}
        score = trials.solve(after.params | moved, run).score
        return list(_losses(before, centre, score, _BUILD_SHARE, allowance)) if score else []

    # Most designs are cleared by a few solves that move everything. Two variables differ in sign in at least one of
    # these patterns, and agree in the first, so that their effects cannot always cancel.
    patterns = [
        {name: 1 - 2 * (n >> bit & 1) for n, name in enumerate(steps)} for bit in range(len(steps).bit_length())
    ]
    patterns.insert(0, dict.fromkeys(steps, 1))
    if len(steps) > len(patterns) and not any(
        losses({name: way * sign for name, sign in signs.items()}, _SCREENING) for signs in patterns for way in (1, -1)
    ):
        return
    worst: dict[str, tuple[float, str]] = {}
    for name, sign in itertools.product(steps, (1, -1)):
        for figure, other in losses({name: sign}):
            cause = f"that much change in '{name}' takes '{figure.title}' from {figure.text()} to {other.text()}"
            loss = abs(other.value - figure.value), cause
            worst[figure.title] = max(worst.get(figure.title, loss), loss)
    for _, cause in worst.values():
        yield ModelWarning(f"the design hangs on a tenth of a millimetre: {cause}", code="doubtful_optimum")


def _losses(
    before: Score | None, after: Score, other: Score, share: float, allowance: float = 1
) -> Iterator[tuple[Figure, Figure]]:
    """The figures that are noticeably worse in `other`: past their limit, or by a `share` of what they gained.

    An `allowance` below 1 lets only that part of such a loss pass.
    """
    for first, figure, changed in zip((before or after).figures, after.figures, other.figures, strict=False):
        if figure.limit is None:
            allowed = max(figure.noticeable, share * figure.sign * (first.value - figure.value))
        else:
            allowed = figure.noticeable + max(0, figure.sign * (figure.limit - figure.value))
        if figure.sign * (changed.value - figure.value) > allowance * allowed:
            yield figure, changed
