"""From what the wires of solid grids carry to densities on their cells."""

import numpy as np
import xarray as xr
from scipy.sparse import csr_array

from wiregrid.core.errors import ModelError
from wiregrid.mesh.grids.cells import SHARP_BEND, Cells, bend, unit
from wiregrid.mesh.mesh import Mesh
from wiregrid.mesh.neighbours import dot
from wiregrid.mesh.solid_cells import SolidCells
from wiregrid.results import labels
from wiregrid.results.record import Record


def surface_currents(record: Record) -> xr.DataArray:
    """K (frequency, excitation, cell, component) in A/m."""
    mesh, solid = record.mesh, record.solid_cells
    if solid:
        cells, values = solid.cells, current_density(mesh, solid, record.centre_currents())
    elif mesh._strip_width.any():
        raise ModelError(
            "this solution was saved without the cells of its solid grids, and they cannot be found from its wires; "
            "solve the model again",
            code="no_such_result",
        )
    else:
        cells = Cells(np.zeros((0, 3)), np.zeros((0, 4), int), np.zeros(0, int))
        values = np.zeros((*record.input_power.shape, 0, 3), complex)
    axes = {"frequency": record.frequency, "excitation": record.excitations, "cell": np.arange(len(cells.grid))}
    density = labels.array("surface_currents", values, **axes, component=list("xyz"))
    for axis, place in zip("xyz", cells.centers.T, strict=True):
        density.coords[axis] = "cell", place.copy(), {"long_name": f"{axis} of the cell's centre", "units": "m"}
    known = {
        "area": np.linalg.norm(cells.vector_areas, axis=1),
        "conductor": np.array(mesh.conductor_names)[cells.grid],
    }
    return density.assign_coords({name: ("cell", column, labels.attributes(name)) for name, column in known.items()})


def current_density(mesh: Mesh, solid: SolidCells, currents: np.ndarray) -> np.ndarray:
    """K (..., cells, 3) in A/m, for the `currents` (..., segments) in A at the segments' centres.

    A wire's current is the flux of K through the path that crosses it from one cell's centre to the next. Each cell has
    the K in its own plane that best gives the currents on its sides, by least squares. It is exact for a uniform K.
    """
    (cells, sides, segment), edge = solid, solid.sides.edges()[1]
    along, inward = np.diff(cells.points[sides.nodes], axis=1)[:, 0], unit(cells.inward(sides))
    tangent, (own, whole) = unit(along), solid.widths()
    # Cells that were found from the wires of an older file are narrower at a rim than the true ones.
    whole = np.where((segment >= 0) & (mesh._strip_width[segment] > 0), mesh._strip_width[segment], whole)
    # How far the path runs along the wire, with the cells beyond each side unfolded into the plane of its own.
    sense = np.where(sides.nodes[:, 0] < sides.nodes[:, 1], 1, -1)
    offset = sense * dot(cells.centers[sides.cell] - cells.points[sides.nodes].mean(axis=1), tangent)
    beyond = (np.bincount(edge, offset)[edge] - offset) / np.maximum(np.bincount(edge)[edge] - 1, 1)
    flux = whole[:, None] * tangent - (sense * (offset - beyond))[:, None] * inward

    normal = unit(cells.vector_areas)
    flux -= normal[sides.cell] * dot(flux, normal[sides.cell])[:, None]
    weighted = flux * (own * np.linalg.norm(along, axis=1) / np.maximum(whole, 1e-150) ** 2)[:, None]
    matrix = np.zeros((len(normal), 3, 3))
    np.add.at(matrix, sides.cell, weighted[:, :, None] * flux[:, None])
    per_ampere = np.einsum("sab,sb->sa", np.linalg.pinv(matrix, rcond=1e-9, hermitian=True)[sides.cell], weighted)
    per_ampere *= np.sign(dot(tangent, mesh._segments.tangent[segment]))[:, None]

    columns, mixing = currents.reshape(-1, mesh.segment_count).T, _with_neighbours(solid)
    density = np.stack([(mixing @ (_onto_cells(mesh, solid, part) @ columns)).T for part in per_ampere.T], axis=-1)
    density -= normal * dot(density, normal)[..., None]
    return density.reshape(*currents.shape[:-1], len(normal), 3)


def per_area(mesh: Mesh, solid: SolidCells, per_metre: np.ndarray) -> np.ndarray:
    """The density (cells,) per m² of what the wires hold `per_metre` (segments,), such as charge."""
    (cells, sides, _), (own, whole) = solid, solid.widths()
    length = np.linalg.norm(np.diff(cells.points[sides.nodes], axis=1)[:, 0], axis=1)
    held = _onto_cells(mesh, solid, length * own / np.maximum(whole, 1e-150)) @ per_metre
    return held / np.linalg.norm(cells.vector_areas, axis=1)


def _onto_cells(mesh: Mesh, solid: SolidCells, weights: np.ndarray) -> csr_array:
    """The matrix (cells, segments) that sums over each cell's wires, with the `weights` (sides,)."""
    wired = solid.segment >= 0
    places = solid.sides.cell[wired], solid.segment[wired]
    return csr_array((weights[wired], places), shape=(len(solid.cells.grid), mesh.segment_count))


def _with_neighbours(solid: SolidCells) -> csr_array:
    """The matrix (cells, cells) that gives a triangle the mean over its sides of the cells that meet smoothly there.

    Where K varies, three wires leave an error that changes sign from one triangle to the next, and this cancels it.
    """
    (cells, sides, _), (edges, edge) = solid, solid.sides.edges()
    is_smooth = (np.bincount(edge) == 2) & (bend(edge, unit(cells.inward(sides)), len(edges)) < SHARP_BEND)
    across = np.bincount(edge, sides.cell).astype(int)[edge] - sides.cell
    other = np.where(is_smooth[edge] & cells.is_triangle[sides.cell], across, sides.cell)
    share = np.tile(0.5 / np.bincount(sides.cell)[sides.cell], 2)
    return csr_array((share, (np.tile(sides.cell, 2), np.r_[sides.cell, other])), shape=(len(cells.grid),) * 2)
