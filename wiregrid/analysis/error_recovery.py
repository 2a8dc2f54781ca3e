"""What is left to look at of a model that cannot be solved, and where its errors lie."""

import dataclasses
from collections.abc import Sequence
from contextlib import suppress

import numpy as np
from numpy.typing import ArrayLike

from wiregrid.analysis.driver import Executor, check_problem
from wiregrid.analysis.parts import Parts
from wiregrid.analysis.problem import SolveJob
from wiregrid.core.constants import SPEED_OF_LIGHT
from wiregrid.core.element import Element
from wiregrid.core.errors import ModelError, ModelWarning
from wiregrid.elements.requests import Resonances
from wiregrid.geometry.conductor import Conductor, Grid
from wiregrid.mesh.build import build_mesh
from wiregrid.mesh.gaps import position_of
from wiregrid.mesh.mesh import Mesh
from wiregrid.mesh.resolution import Resolution

# Each element that is dropped costs another try, so there is a limit: a judgement.
_MOST_DROPPED = 50
# At this wavelength (m), a mesh follows the shapes alone.
_STATIC = 1e12
_DENSITY_KEYWORDS = ("segments", "min_segments", "spacing", "cells")


def mesh_with_diagnostics(job: SolveJob, earlier: Sequence[ModelError]) -> tuple[Mesh, list[ModelError | ModelWarning]]:
    """A mesh to draw, whatever is wrong; and the `earlier` errors from reading the file, other errors, and warnings."""
    job.require_conductors()
    parts, mesh = job.parts, None
    found: list[ModelError | ModelWarning] = list(earlier)
    try:
        # Resonances need no frequency, and a file may have lost its own to an earlier error.
        if job.frequency or not (earlier or any(isinstance(each, Resonances) for each in parts.requests.values())):
            problem = job.problem()
            mesh = problem.mesh
            found += check_problem(job, problem, Executor()).warnings
    except ModelError as error:
        found += [*error.errors, *job.warnings]
    mesh = mesh or rough_mesh(parts, job.frequency)
    return mesh, [located(each, parts, mesh) if isinstance(each, ModelError) else each for each in found]


def sound_elements(elements: Sequence[Element]) -> list[Element]:
    """The elements that make a model together: not a port on a missing wire, for one."""
    kept = list(elements)
    for _ in range(_MOST_DROPPED):
        try:
            Parts(kept)
        except ModelError as error:
            if not (suspects := _blamed(error, kept)):
                break
            del kept[suspects[-1]]
        else:
            return kept
    return [each for each in kept if isinstance(each, Conductor)]


def rough_mesh(parts: Parts, frequency: ArrayLike | None) -> Mesh:
    """A mesh with no ground and no gaps. If need be it is coarser than was asked, and then it lacks conductors."""
    conductors, names = list(parts.conductors.values()), list(parts.conductors)
    wavelength = _STATIC if frequency is None else SPEED_OF_LIGHT / float(np.asarray(frequency, float).max())
    with suppress(ModelError):
        return build_mesh(conductors, names, [], Resolution(wavelength), False)
    conductors = [each._changed(**{key: None for key in _DENSITY_KEYWORDS if key in vars(each)}) for each in conductors]
    conductors = [each._changed(_cutouts=()) if isinstance(each, Grid) else each for each in conductors]
    kept = list(range(len(conductors)))
    while True:
        try:
            mesh = build_mesh([conductors[index] for index in kept], names, [], Resolution(_STATIC), False)
        except ModelError as error:
            suspects = _blamed(error, [conductors[index] for index in kept])
            if len(suspects) in (0, len(kept)) or len(conductors) - len(kept) > _MOST_DROPPED:
                raise
            kept = np.delete(kept, suspects).tolist()
        else:
            return dataclasses.replace(mesh, conductor=np.array(kept)[mesh.conductor])


def located(error: ModelError, parts: Parts, mesh: Mesh) -> ModelError:
    """`error`, marked at the point that it states, or else on the port, load or conductor that it names."""
    position = None if error.position is None else np.array(error.position)
    gaps = [parts.gaps[index] for index in _blamed(error, [gap.owner for gap in parts.gaps])]
    segments = np.isin(mesh.conductor, _blamed(error, list(parts.conductors.values())))
    if position is None and gaps and gaps[0].conductor in mesh.conductor:
        position = position_of(mesh, gaps[0]._replace(width=0))
    elif position is None and segments.any():
        points = np.concatenate([mesh.centers[segments], mesh.nodes[mesh.segment_nodes[segments].ravel()]])
        is_buried = error.code == "below_ground"
        off_centre = np.linalg.norm(points - points.mean(axis=0), axis=1)
        position = points[np.lexsort([off_centre, points[:, 2] * bool(is_buried)])[0]]
    return error if position is None else error._replaced(position=position)


def _blamed(error: ModelError, elements: Sequence[Element]) -> list[int]:
    """The places of the element that `error` is about. One object may be listed more than once."""
    return [index for index, each in enumerate(elements) if each is error.element]
