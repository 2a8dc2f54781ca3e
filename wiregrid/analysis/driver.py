"""The one driver of a solve: mesh, check, assemble, solve, results.

`solve_problem` lists the steps, and `solve_frequency` is the heart of it. What varies is behind three interfaces: the
problem's `Formulation` gives Z and V, the `Solver` of its plan inverts Z, and an `Executor` says where that is done.
"""

import functools
import inspect
import warnings
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple, TypeVar

import numpy as np
import xarray as xr

from wiregrid.analysis import modes, radar, requests
from wiregrid.analysis.mesh_error import mesh_error_warnings
from wiregrid.analysis.power_balance import check_balance
from wiregrid.analysis.problem import Problem, Report, SolveJob
from wiregrid.analysis.recording import record_of, unexcited_record
from wiregrid.analysis.refinement import refuse_unrefinable, solve_adaptively
from wiregrid.analysis.response import Response, SweepResult, respond
from wiregrid.core.errors import ModelWarning
from wiregrid.elements.requests import CharacteristicModes, Monostatic
from wiregrid.mom.formulations.formulation import LOOKS_PER_SOLVE, MonostaticReactions, ShortedSolution
from wiregrid.mom.solvers.solver import SolverWork
from wiregrid.results import labels
from wiregrid.results.record import Record
from wiregrid.results.solution import Solution
from wiregrid.runtime import progress
from wiregrid.runtime.threads import chunks

Value = TypeVar("Value")

NO_LOOKS = np.empty((0, 3, 3))
# Those between a user's call and a warning.
_OWN_MODULES = "wiregrid.analysis.", "wiregrid.model", "wiregrid.studies."


class Executor:
    """Where the long work is done. This one does it here, and the one in distributed.py on a cluster."""

    def check(self, problem: Problem) -> Report:
        return problem.check()

    def memory(self, problem: Problem) -> int:
        """The bytes that a solve takes in this process. It is refused if they cannot be had."""
        return problem.memory_that_fits()

    def sweep(self, problem: Problem, looks: np.ndarray) -> SweepResult:
        return sweep_frequencies(problem, problem.frequency, looks)

    def call(self, work: Callable[[], Value]) -> Value:
        """Do a piece of work that cannot be shared out."""
        return work()


class Solved(NamedTuple):
    """A `record`, the `backscatter` (frequency, looks, 2, 2) in metres, and the `problem` whose mesh gave them."""

    problem: Problem
    record: Record
    backscatter: np.ndarray


def solve(job: SolveJob, executor: Executor) -> Solution:
    job.require_excitation()
    return solve_problem(job, job.problem(), NO_LOOKS, executor)[0]


def solve_problem(
    job: SolveJob, problem: Problem, looks: np.ndarray, executor: Executor
) -> tuple[Solution, np.ndarray]:
    """From the mesh to the solution, and to the scattering matrices (frequency, n, 2, 2) of the `looks` (n, 3, 3)."""
    expected = check_problem(job, problem, executor).warnings
    if problem.options.tolerance:
        problem, record, backscatter = refine(problem, looks, executor)
        expected = job.warnings + problem.warnings()
        announce(expected)
    else:
        announce(expected)
        problem, record, backscatter = solve_to_record(problem, looks, executor)
    return to_solution(job, problem, record, expected), backscatter


def check_problem(job: SolveJob, problem: Problem, executor: Executor) -> Report:
    """Raise what would stop the solve. The report's warnings are led by those from reading the model's file."""
    refuse_unrefinable(problem)
    report = executor.check(problem)
    return replace(report, warnings=job.warnings + report.warnings) if job.warnings else report


def refine(problem: Problem, looks: np.ndarray, executor: Executor) -> Solved:
    """Solve on finer and finer meshes, until the estimated error is within the problem's tolerance."""
    return Solved(*solve_adaptively(problem, looks, lambda trial: solve_to_record(trial, looks, executor)))


def solve_to_record(problem: Problem, looks: np.ndarray, executor: Executor) -> Solved:
    result = executor.sweep(problem, looks)
    return Solved(problem, record_of(problem, result), result.response.backscatter)


def sweep_frequencies(problem: Problem, frequency: np.ndarray, looks: np.ndarray) -> SweepResult:
    """At some or all of the problem's frequencies. Those that the formulation can interpolate need no solve."""
    formulation = problem.formulation
    runs: list[tuple[np.ndarray, tuple[Response, SolverWork]]] = []

    def finish(shorted: ShortedSolution) -> tuple[Response, SolverWork]:
        return respond(problem, shorted), shorted.work

    with formulation.sweeping(), progress.task("Frequencies", len(frequency)) as advance:
        is_left = np.ones(len(frequency), bool)
        for indices, result in formulation.interpolate(frequency, problem.waves, looks, finish):
            runs.append((indices, result))
            is_left[indices] = False
            advance(len(indices))
        (rest,) = is_left.nonzero()
        results = formulation.map(lambda one: finish(solve_frequency(problem, one, looks)), frequency[rest])
        for index, result in zip(rest, results, strict=True):
            runs.append((np.array([index]), result))
            advance(1)

    name = formulation.plan.name
    return SweepResult.joined(
        (indices, SweepResult(response, [work.residuals] * len(indices), work.shortcuts, name))
        for indices, (response, work) in runs
    )


def solve_frequency(problem: Problem, frequency: float, looks: np.ndarray) -> ShortedSolution:
    """Assemble Z and V, and solve Z I = V for each gap, each plane wave and each look angle."""
    formulation, waves, gaps = problem.formulation, problem.waves, len(problem.parts.gaps)
    equations = formulation.equations(frequency, waves)
    vectors = equations.vectors(waves)
    solver = formulation.plan.solver(equations.impedance)
    amplitudes = solver.solve_lit(vectors, waves.tested)

    batches = []
    with progress.task("Look angles", len(looks)) as advance:
        for batch in chunks(len(looks), LOOKS_PER_SOLVE):
            batches.append(formulation.monostatic(equations, solver, amplitudes[:, :gaps], looks[batch]))
            advance(len(looks[batch]))
    monostatic = MonostaticReactions.joined(batches, gaps)
    expansion = formulation.expansion(equations, waves, vectors)
    return ShortedSolution(expansion, amplitudes[None], monostatic, solver.work())


def to_solution(
    job: SolveJob, problem: Problem, record: Record, announced: tuple[ModelWarning, ...], must_balance: bool = True
) -> Solution:
    """Check the currents, and label the results. They keep the warnings that were `announced`, and later ones."""
    failures, radiated = check_balance(problem, record) if must_balance else ((), None)
    later = record.warnings + failures + (mesh_error_warnings(problem, record) if must_balance else ())
    announce(later)
    solution = Solution(record.attributed(job.name, job.origin, announced + later))
    if radiated is not None:
        solution._radiated_power = radiated
    return solution


def run(job: SolveJob, executor: Executor) -> Solution:
    """`solve`, with the answers to the model's requests."""
    return run_prepared(*prepare_run(job, needs_excitation=True), executor)


def run_prepared(job: SolveJob, problem: Problem | None, executor: Executor) -> Solution:
    """`run`, after `prepare_run` has made the mesh."""
    parts, results = job.parts, {}
    if problem and parts.requests:
        requests.memory_that_fits(executor.memory(problem) if parts.is_excited else 0, problem)
    modal = executor.call(functools.partial(modes.answer_requests, job)) if modes.requests_of(job) else {}
    if problem and parts.is_excited:
        solution, backscatter = solve_problem(job, problem, radar.look_directions(parts), executor)
        results = requests.answer_requests(parts, solution, backscatter)
    else:
        problem, _ = next(iter(modal.values()))
        announce(expected := job.warnings + problem.warnings())
        solution = to_solution(job, problem, unexcited_record(problem), expected, must_balance=False)
    for name, (_, result) in modal.items():
        announce(labels.warnings_of(result))
        results[name] = result
    solution._record = replace(solution._record, results={name: results[name] for name in parts.requests})
    return solution


def check(job: SolveJob) -> Report:
    """The steps of `run` that come before any long work."""
    job, problem = prepare_run(job, needs_excitation=False)
    reports = modes.check_requests(job)
    if problem and (job.parts.is_excited or not reports):
        report = problem.with_notes(check_problem(job, problem, Executor()))
    else:
        report = replace(reports[0], warnings=job.warnings + reports[0].warnings)
    memory = max(each.memory for each in (report, *reports))
    return replace(report, memory=requests.memory_that_fits(memory, problem) if problem else memory)


def prepare_run(job: SolveJob, needs_excitation: bool) -> tuple[SolveJob, Problem | None]:
    """The job with the excitation that its requests imply, and its problem, which resonances alone do not need."""
    job = replace(job, parts=requests.with_implied_excitation(job.parts))
    wanted = job.parts.requests.values()
    if needs_excitation and not wanted:
        job.require_excitation()
    job.require_conductors()
    modes.refuse_other_formulations(job)
    has_frequencies = job.parts.is_excited or not wanted or any(isinstance(r, CharacteristicModes) for r in wanted)
    if not has_frequencies:
        return job, None
    problem = job.problem()
    return replace(job, warnings=job.warnings + radar.check_sampling(problem)), problem


def echo(job: SolveJob, request: Monostatic, executor: Executor) -> xr.DataArray:
    """The RCS or the scattering matrix that one request asks for, with the sources off."""
    job = replace(job, parts=job.parts.lit_only_by(request))
    problem = job.problem()
    requests.memory_that_fits(executor.memory(problem), problem)
    solution, backscatter = solve_problem(job, problem, radar.look_directions(job.parts), executor)
    result = radar.echo_array(request, solution._record, backscatter)
    if (estimate := solution.error_estimate) is not None:
        result.attrs["error_estimate"] = float(estimate.sel(quantity="backscatter").max(skipna=False))
    return result.assign_attrs(solver=solution.solver, shortcuts=" ".join(solution.shortcuts))


def find_modes(job: SolveJob, request: modes.Modal) -> xr.Dataset:
    job.require_conductors()
    problem, result = modes.find_modes(job, request)
    announce(job.warnings + problem.warnings() + labels.warnings_of(result))
    return result.assign_attrs(mesh=modes.MeshAttribute.of(problem.mesh))


def announce(found: Sequence[ModelWarning]) -> None:
    """Issue warnings at the line that called the model."""
    if not found:
        return
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__name__", "").startswith(_OWN_MODULES):
        frame, level = frame.f_back, level + 1
    for warning in found:
        warnings.warn(warning, stacklevel=level)
