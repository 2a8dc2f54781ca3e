"""A solved design, from which the solutions of slightly different designs follow without new factors.

Any function of a `Solution` can then be differenced. The meshes keep one topology, so the difference holds no jump from
a segment more or less.
"""

import contextlib
import copy
import functools
import warnings
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import NamedTuple, cast

import numpy as np
import xarray as xr

from wiregrid.analysis import driver, modes, radar, requests
from wiregrid.analysis.parts import Parts
from wiregrid.analysis.problem import Problem, SolveJob
from wiregrid.analysis.recording import record_of
from wiregrid.analysis.response import SweepResult, respond
from wiregrid.core.choices import Choices, StructureChangedError
from wiregrid.core.errors import ModelError, ModelWarning
from wiregrid.mesh.mesh import Mesh
from wiregrid.mom.formulations.galerkin import Galerkin
from wiregrid.mom.formulations.perturbation import FactoredSweep, Run
from wiregrid.mom.media.medium import medium_of
from wiregrid.results.record import Record
from wiregrid.results.solution import Solution
from wiregrid.runtime.memory import available_memory, is_negligible
from wiregrid.runtime.threads import blas_threads

# Relative steps. The first is well above round-off and well below the width of any resonance. The second is above the
# errors that separate solves leave.
_FINE_STEP, _COARSE_STEP = 1e-6, 1e-3
# Bytes for each unknown and right-hand side: V and I, and the arrays of their changes.
_BYTES_PER_AMPLITUDE = 192


class _Design(NamedTuple):
    """A `job` with the excitation that its requests imply, its `problem`, and the `choices` that made the mesh."""

    job: SolveJob
    problem: Problem | None
    choices: Choices


class Linearisation:
    """The `solution` of a `job`, with the answers to its requests. The mesh is not refined to a tolerance.

    With `like`, the mesh keeps the topology of that earlier design's, and `is_held` says whether it could. The checks
    that give warnings are then left out, unless it is to be `checked`.
    """

    _design: _Design

    def __init__(self, job: SolveJob, like: "Linearisation | None" = None, checked: bool = False) -> None:
        kept = like and _held(job, like._design)
        self.is_held, self._design = kept is not None, kept or _meshed(job, Choices())
        job, problem, _ = self._design
        self._sweep: FactoredSweep | None = None
        is_checked = checked or like is None
        if problem and _can_keep_factors(job, problem):
            self.solution = self._factor(job, problem, is_checked)
        else:
            self.solution = _plain_solution(self._design, is_checked)

    @property
    def is_stale(self) -> bool:
        """Whether the held mesh is so much coarser than a new one that it should be given up."""
        return self._design.choices.is_too_coarse

    @property
    def reuses_factors(self) -> bool:
        """If not, `nearby` is a whole solve on the held mesh."""
        return self._sweep is not None

    @property
    def step(self) -> float:
        """The relative change in a parameter that suits a difference through `nearby`."""
        return _FINE_STEP if self.reuses_factors else _COARSE_STEP

    def nearby(self, job: SolveJob) -> Solution:
        """The solution of a slightly different design, correct to first order. Nothing is checked.

        If its structure differs, it is solved on a mesh of its own, which `shares_mesh` tells.
        """
        design = _held(job, self._design, is_close=True)
        if design is None or self._sweep is None or _sizes(design) != self._sizes:
            return _plain_solution(design or _meshed(job, Choices()), is_checked=False)
        job, problem = design.job, cast(Problem, design.problem)
        with blas_threads(1):
            runs = self._sweep.nearby(
                cast(Galerkin, problem.formulation), problem.waves, radar.look_directions(job.parts)
            )
            record, backscatter = _recorded(problem, runs, self.solution.solver)
        solution = Solution(record.attributed(job.name, job.origin, ()))
        if "_radiated_power" in vars(self.solution) and not medium_of(record.ground).has_soil:
            # Power is conserved, which spares an integral over the sphere.
            gained = _power_left(record) - _power_left(self.solution._record)
            solution._radiated_power = self.solution._radiated_power + gained
        return _with_answers(solution, job.parts, backscatter)

    def shares_mesh(self, solution: Solution) -> bool:
        """Whether a `solution` from `nearby` has this one's topology, so that the two may be differenced."""
        return _has_same_topology(self.solution.mesh, solution.mesh)

    def _factor(self, job: SolveJob, problem: Problem, is_checked: bool) -> Solution:
        formulation, looks = cast(Galerkin, problem.formulation), radar.look_directions(job.parts)
        if job.parts.requests:
            requests.memory_that_fits(problem.memory(), problem)
        expected = driver.check_problem(job, problem, driver.Executor()).warnings if is_checked else ()
        driver.announce(expected)
        self._sizes, self._sweep = _sizes(self._design), FactoredSweep(formulation, problem.waves, looks)
        with blas_threads(1):
            record, backscatter = _recorded(problem, self._sweep.solutions(), formulation.plan.name)
        solution = driver.to_solution(job, problem, record, expected, must_balance=is_checked)
        return _with_answers(solution, job.parts, backscatter)


def _meshed(job: SolveJob, choices: Choices) -> _Design:
    if job.options.tolerance:
        job = replace(job, options=job.options._changed(tolerance=None))
    with choices.in_force():
        return _Design(*driver.prepare_run(job, needs_excitation=True), choices)


def _held(job: SolveJob, earlier: _Design, is_close: bool = False) -> _Design | None:
    """The design on the topology of an `earlier` one, or None if that does not fit it."""
    # A fault of the design's own is raised again when it is given a new mesh.
    with contextlib.suppress(StructureChangedError, ModelError):
        design = _meshed(job, Choices(earlier.choices, is_close))
        if design.problem and earlier.problem and _has_same_topology(design.problem.mesh, earlier.problem.mesh):
            return design
    return None


def _has_same_topology(first: Mesh, second: Mesh) -> bool:
    names = "segment_nodes", "conductor", "_grounded"
    return all(np.array_equal(getattr(first, name), getattr(second, name)) for name in names)


def _sizes(design: _Design) -> tuple[object, ...]:
    """All but the mesh that decides the shapes of Z and V."""
    parts, problem = design.job.parts, cast(Problem, design.problem)
    counts = len(problem.frequency), len(parts.gaps), len(parts.plane_waves), problem.formulation.model.columns
    return type(problem.formulation), problem.options, bool(parts.ground), parts.is_driven, *counts


def _can_keep_factors(job: SolveJob, problem: Problem) -> bool:
    """That takes a direct solve by Galerkin's method, and room for the factors at every frequency."""
    formulation = problem.formulation
    if type(formulation) is not Galerkin or not job.parts.is_excited or modes.requests_of(job):
        return False
    each = formulation.plan.memory + _BYTES_PER_AMPLITUDE * problem.mesh.unknowns * formulation.model.columns
    needed = problem.memory() + each * len(problem.frequency)
    # An optimiser holds one design while it solves the next.
    return formulation.plan.matrix_bytes > 0 and (is_negligible(needed) or 2 * needed < available_memory())


def _plain_solution(design: _Design, is_checked: bool) -> Solution:
    with contextlib.nullcontext() if is_checked else warnings.catch_warnings(action="ignore", category=ModelWarning):
        return driver.run_prepared(design.job, design.problem, driver.Executor())


def _recorded(problem: Problem, runs: list[Run], name: str) -> tuple[Record, np.ndarray]:
    """The record and the backscatter, from what the solver of this `name` found."""
    result = SweepResult.joined(
        (indices, SweepResult(respond(problem, shorted), [()] * len(indices), shorted.work.shortcuts, name))
        for indices, shorted in runs
    )
    return record_of(problem, result), result.response.backscatter


def _power_left(record: Record) -> np.ndarray:
    return record.input_power - record.dissipated_power


class _Answers(Mapping[str, xr.Dataset]):
    """The answers to the requests among the `parts`, which are worked out when one is first read."""

    def __init__(self, parts: Parts, solution: Solution, backscatter: np.ndarray) -> None:
        self._parts, self._solution, self._backscatter = parts, solution, backscatter

    @functools.cached_property
    def _found(self) -> dict[str, xr.Dataset]:
        return requests.answer_requests(self._parts, self._solution, self._backscatter)

    def __getitem__(self, name: str) -> xr.Dataset:
        return self._found[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._parts.requests)

    def __len__(self) -> int:
        return len(self._parts.requests)


def _with_answers(solution: Solution, parts: Parts, backscatter: np.ndarray) -> Solution:
    """A copy, because a circle of references would keep its arrays until the garbage is collected."""
    if not parts.requests:
        return solution
    answered = copy.copy(solution)
    answered._record = replace(solution._record, results=_Answers(parts, solution, backscatter))
    return answered
