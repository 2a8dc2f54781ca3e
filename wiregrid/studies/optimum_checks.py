"""Whether an optimised design can be believed: on a finer mesh, and with its metal a tenth of a millimetre out."""

import dataclasses
from collections.abc import Iterator

import numpy as np

from wiregrid.analysis import driver
from wiregrid.analysis.linearisation import Linearisation
from wiregrid.analysis.problem import Problem, SolveJob
from wiregrid.analysis.refinement import refuse_unrefinable
from wiregrid.analysis.refinement_state import RefinementState
from wiregrid.core.errors import ModelWarning
from wiregrid.mesh.mesh import Mesh
from wiregrid.results.solution import Solution
from wiregrid.studies.objectives import Figure, Score
from wiregrid.studies.trials import Trial, Trials

BUILD_ERROR = 1e-4  # Metres.

# These are judgements. A solid grid gets about twice the cells.
_GRID_STEP = 1.4
_TOLERANCE_STEP = 3
# The part of a goal's improvement that may be lost: on the finer mesh, and to the build error.
_MESH_SHARE, _BUILD_SHARE = 0.25, 0.1
# Of the span of the bounds: the step that shows how far a variable moves the metal, and the most that it is moved.
_PROBE, _MOST_STEP = 1e-6, 0.5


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


def mesh_warnings(before: Score | None, after: Score, finer: Score) -> Iterator[ModelWarning]:
    for figure, other in _losses(before, after, finer, _MESH_SHARE):
        yield ModelWarning(
            f"the result is partly an artefact of the mesh: '{figure.title}' is {figure.text()}, but {other.text()} on "
            "a finer one; optimise again with more segments",
            code="doubtful_optimum",
        )


def build_warnings(trials: Trials, before: Score | None, after: Trial) -> Iterator[ModelWarning]:
    """Each variable in turn is changed by as much as moves the metal by `BUILD_ERROR`, up and down."""
    made: list[Linearisation] = []

    def run(job: SolveJob) -> Solution:
        solved = Linearisation(job, like=made[0] if made else None)
        made[:] = made or [solved]
        return solved.solution

    centre = trials.solve(after.params, run)
    if not (centre.score and centre.solution):
        return
    worst: dict[str, tuple[float, str]] = {}
    for name, low, high, *_ in trials.space.variables:
        value, span = after.params[name], high - low
        probe = _PROBE * span * (1 if value - low < high - value else -1)
        probed = trials.solve(after.params | {name: value + probe}, made[0].nearby).solution
        moved = _distance(centre.solution.mesh, probed.mesh) if probed else 0
        if not moved or (step := abs(probe) * BUILD_ERROR / moved) > _MOST_STEP * span:
            continue
        for change in (step, -step):
            if score := trials.solve(after.params | {name: value + change}, run).score:
                for figure, other in _losses(before, centre.score, score, _BUILD_SHARE):
                    cause = (
                        f"that much change in '{name}' takes '{figure.title}' from {figure.text()} to {other.text()}"
                    )
                    loss = abs(other.value - figure.value), cause
                    worst[figure.title] = max(worst.get(figure.title, loss), loss)
    for _, cause in worst.values():
        yield ModelWarning(f"the design hangs on a tenth of a millimetre: {cause}", code="doubtful_optimum")


def _distance(mesh: Mesh, other: Mesh) -> float:
    """The farthest that a node or a wire's surface has moved, in metres; 0 if the meshes cannot be compared."""
    if mesh.nodes.shape != other.nodes.shape or mesh.radius.shape != other.radius.shape:
        return 0.0
    return float(max(np.linalg.norm(mesh.nodes - other.nodes, axis=1).max(), np.abs(mesh.radius - other.radius).max()))


def _losses(before: Score | None, after: Score, other: Score, share: float) -> Iterator[tuple[Figure, Figure]]:
    """The figures that are noticeably worse in `other`: past their limit, or by a `share` of what they gained."""
    for first, figure, changed in zip((before or after).figures, after.figures, other.figures, strict=False):
        if figure.limit is None:
            allowed = max(figure.noticeable, share * figure.sign * (first.value - figure.value))
        else:
            allowed = figure.noticeable + max(0, figure.sign * (figure.limit - figure.value))
        if figure.sign * (changed.value - figure.value) > allowed:
            yield figure, changed
