"""A file's own cells as the grid, and the checks that they are fit to be one."""

from typing import NamedTuple

import numpy as np

from wiregrid.geometry.cad.readers.elements import FileMesh, distinct_cells, halves, place_in_file, proper_cells
from wiregrid.geometry.cad.repair import t_junctions, weld, welding_tolerance
from wiregrid.geometry.cad.triangles import SurfaceError, Triangles
from wiregrid.geometry.faces import Faces

# A cell's aspect ratio is its longest side over its width across that side. All three limits are judgements.
_DOUBTFUL_ASPECT, _LARGEST_ASPECT = 10, 100
_LARGEST_FOLD = np.radians(45)  # Between the halves of a quadrilateral. Beyond it, no one plane stands for the cell.
_ADVICE = "mend the mesh, or allow remeshing"


class SuppliedMesh(NamedTuple):
    """The `faces` in the file's unit, what a user should be warned of, and `notes` on what was changed."""

    faces: Faces
    warnings: tuple[str, ...]
    notes: tuple[str, ...]


def supplied_mesh(mesh: FileMesh, has_loose_contacts: bool) -> SuppliedMesh:
    """The cells of the `mesh`, with coincident nodes merged and no cell twice.

    It `has_loose_contacts` if uniting its parts would join any.
    """
    # Two triangles for each cell carry its four corners through the welding.
    pairs = Triangles(mesh.facets.points, mesh.cells[:, [0, 1, 2, 2, 3, 0]].reshape(-1, 3)).compacted()
    tolerance = welding_tolerance(pairs.points)
    points, corners = weld(pairs, tolerance)
    cells = proper_cells(corners.reshape(-1, 6)[:, [0, 1, 2, 4]])
    is_triangle = cells[:, 2] == cells[:, 3]
    triangles, quadrilaterals = distinct_cells(cells[is_triangle, :3]), distinct_cells(cells[~is_triangle])

    notes = ["kept the file's own cells"]
    if dropped := len(mesh.cells) - len(triangles) - len(quadrilaterals):
        notes.append(f"dropped cells that are doubled or have no area ({dropped:,})")
    if (bent := _is_bent(points, quadrilaterals)).any():
        notes.append(f"cut concave or twisted quadrilaterals in two ({bent.sum():,})")
    triangles = np.concatenate([triangles, *halves(points, quadrilaterals[bent])])
    faces = Faces(points, np.concatenate([triangles[:, [0, 1, 2, 2]], quadrilaterals[~bent]]))
    if not len(faces.corners):
        raise SurfaceError("has no facet with any area")

    warnings = _check_slivers(faces)
    every = Triangles(points, np.concatenate([triangles, *halves(points, quadrilaterals[~bent])]))
    if len(hanging := t_junctions(every, tolerance)[1]):
        raise SurfaceError(
            f"has a node in the middle of another cell's side, at {place_in_file(points[hanging[0]])}, so the cells "
            f"would not join there; {_ADVICE}"
        )
    if has_loose_contacts:
        warnings += (f"the file has parts that touch or cross but share no cells' sides, so stay loose; {_ADVICE}",)
    return SuppliedMesh(faces, warnings, tuple(notes))


def _is_bent(points: np.ndarray, quadrilaterals: np.ndarray) -> np.ndarray:
    """Which (n,) are concave, or fold sharply along a diagonal: the normals at opposite corners then disagree."""
    sides = points[np.roll(quadrilaterals, -1, axis=1)] - points[quadrilaterals]
    normals = np.cross(np.roll(sides, 1, axis=1), sides)
    sizes = np.linalg.norm(normals, axis=2)
    agreement = np.sum(normals[:, :2] * normals[:, 2:], axis=2)
    return (agreement <= np.cos(_LARGEST_FOLD) * sizes[:, :2] * sizes[:, 2:]).any(axis=1)


def _check_slivers(faces: Faces) -> tuple[str, ...]:
    """A warning of thin cells. One that is too thin to give its wires a radius is refused."""
    vertices = faces.points[faces.corners]
    longest = np.linalg.norm(np.roll(vertices, -1, axis=1) - vertices, axis=2).max(axis=1)
    area = np.linalg.norm(np.cross(vertices[:, 2] - vertices[:, 0], vertices[:, 3] - vertices[:, 1]), axis=1) / 2
    width = area / longest * np.where(faces.corners[:, 2] == faces.corners[:, 3], 2, 1)
    aspect = longest / np.maximum(width, 1e-9 * longest)
    worst = f"the worst is {aspect.max():.3g} times as long, at {place_in_file(vertices[aspect.argmax()].mean(axis=0))}"

    def slivers(limit: int) -> str:
        return f"has cells over {limit} times as long as wide ({(aspect > limit).sum():,}): {worst}; {_ADVICE}"

    if aspect.max() > _LARGEST_ASPECT:
        raise SurfaceError(slivers(_LARGEST_ASPECT))
    return (f"the file {slivers(_DOUBTFUL_ASPECT)}",) if aspect.max() > _DOUBTFUL_ASPECT else ()
