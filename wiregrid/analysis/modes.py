"""Answering the requests for modes, which need no excitation."""

from dataclasses import fields
from typing import Any, Self

import xarray as xr

from wiregrid.analysis.characteristic_modes import characteristic_modes
from wiregrid.analysis.homogeneous_system import memory_needed, require_galerkin
from wiregrid.analysis.problem import Problem, Report, SolveJob
from wiregrid.analysis.resonances import first_problem, natural_modes
from wiregrid.elements.requests import CharacteristicModes, Resonances
from wiregrid.mesh.mesh import Mesh

Modal = Resonances | CharacteristicModes


class MeshAttribute(Mesh, int):
    """A mesh that can be an attribute of a Dataset.

    xarray saves only text and numbers there, so it is also a number: its count of segments, which is all that a file
    keeps. It cannot be a text, because h5py refuses subclasses of str.
    """

    def __new__(cls, **members: Any) -> Self:
        return int.__new__(cls, len(members["radius"]))

    def __eq__(self, other: object) -> bool:
        return self is other if isinstance(other, Mesh) else int(self) == other

    def __ne__(self, other: object) -> bool:
        return not self == other

    __hash__ = int.__hash__

    def __getnewargs_ex__(self) -> tuple[tuple[()], dict[str, Any]]:
        return (), _members(self)

    @classmethod
    def of(cls, mesh: Mesh) -> Self:
        return cls(**_members(mesh))


def _members(mesh: Mesh) -> dict[str, Any]:
    return {member.name: getattr(mesh, member.name) for member in fields(mesh)}


def requests_of(job: SolveJob) -> dict[str, Modal]:
    return {name: request for name, request in job.parts.requests.items() if isinstance(request, Modal)}


def refuse_other_formulations(job: SolveJob) -> None:
    for request in requests_of(job).values():
        require_galerkin(request, job.parts, job.options)


def check_requests(job: SolveJob) -> list[Report]:
    """For each request. The mesh for resonances is the first, and the search may go on to finer ones."""
    problems = [(request, _problem(job, request)) for request in requests_of(job).values()]
    return [
        one.with_notes(Report(one.mesh, memory_needed(request, one.mesh), one.warnings(), "dense"))
        for request, one in problems
    ]


def find_modes(job: SolveJob, request: Modal) -> tuple[Problem, xr.Dataset]:
    """The modes, and the problem on whose mesh they were found."""
    problem = _problem(job, request)
    if isinstance(request, Resonances):
        return natural_modes(problem, request)
    return problem, characteristic_modes(problem, request)


def answer_requests(job: SolveJob) -> dict[str, tuple[Problem, xr.Dataset]]:
    """`find_modes` for each request. A result is saved without its mesh, so it says how to make that."""
    answers = {name: find_modes(job, request) for name, request in requests_of(job).items()}
    for name, (problem, result) in answers.items():
        result.attrs |= {"kind": job.parts.requests[name]._kind, "mesh_frequency": problem.frequency.max()}
        if density := problem.options.segments_per_wavelength:
            result.attrs["segments_per_wavelength"] = density
    return answers


def _problem(job: SolveJob, request: Modal) -> Problem:
    if isinstance(request, Resonances):
        for element in job.parts.tabulated:
            cause = "a Touchstone file has no values at the complex frequencies of natural resonances"
            raise element._error(f"{cause}; give its components instead", "file", code="unsupported")
        return first_problem(job.parts, job.options, request)
    require_galerkin(request, job.parts, job.options)
    return job.problem()
