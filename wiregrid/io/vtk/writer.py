"""Meshes and currents as VTK lines and polygons, in memory or in a file, for other programs to draw."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from wiregrid.core.files import replacing
from wiregrid.core.formatting import printable
from wiregrid.mesh.mesh import Mesh
from wiregrid.mesh.solid_cells import SolidCells, solid_cells
from wiregrid.results.solution import Solution

if TYPE_CHECKING:
    import pyvista
    import xarray as xr


def write(content: Mesh | Solution, path: Path) -> None:
    encoded = _encode(polydata(content, surfaces=True), path.suffix.lower())
    with replacing(path) as scratch:
        scratch.write_bytes(encoded)


def _encode(lines: Any, suffix: str) -> bytes:
    """The file's content. VTK's writers raise nothing when a disk fills, so they write only to memory."""
    from vtkmodules.vtkIOLegacy import vtkPolyDataWriter
    from vtkmodules.vtkIOXML import vtkXMLPolyDataWriter, vtkXMLUnstructuredGridWriter

    writer: Any
    if suffix == ".vtk":
        writer = vtkPolyDataWriter()
        writer.SetFileTypeToBinary()
    else:
        writer = vtkXMLUnstructuredGridWriter() if suffix == ".vtu" else vtkXMLPolyDataWriter()
        writer.SetDataModeToBinary()
    writer.SetInputData(lines.cast_to_unstructured_grid() if suffix == ".vtu" else lines)
    writer.WriteToOutputStringOn()
    if not writer.Write():
        raise MemoryError(f"VTK could not make the {suffix} file in memory")
    content = writer.GetOutputStdString() if suffix == ".vtk" else writer.GetOutputString()
    # VTK gives text wherever the bytes happen to be valid UTF-8.
    return content.encode() if isinstance(content, str) else content


def polydata(content: Mesh | Solution, surfaces: bool) -> pyvista.PolyData:
    """A line for each segment, and then with `surfaces` a polygon for each cell of the solid grids, in metres.

    docs/reference/file-formats.md lists the arrays.
    """
    if isinstance(content, Mesh):
        lines, solid = _segment_lines(content, None), solid_cells(content) if surfaces else None
        return _with_cells(lines, content, solid, None) if solid else lines
    lines, solid = _segment_lines(content.mesh, content.currents), content._record.solid_cells if surfaces else None
    return _with_cells(lines, content.mesh, solid, content.surface_currents.values) if solid else lines


def _segment_lines(mesh: Mesh, currents: xr.DataArray | None) -> pyvista.PolyData:
    import pyvista

    lines = pyvista.PolyData(mesh.nodes.copy(), lines=np.insert(mesh.segment_nodes, 0, 2, axis=1).ravel())
    lines.cell_data["radius"] = mesh.radius.copy()
    lines.cell_data["conductor"] = mesh.conductor.copy()
    lines.cell_data["direction"] = mesh._segments.tangent
    lines.field_data["conductor_names"] = list(map(_ascii, mesh.conductor_names))
    lines.set_active_scalars("conductor")
    if currents is not None and currents.size:
        lines.field_data["frequency"] = currents["frequency"].values.copy()
        lines.field_data["excitation"] = list(map(_ascii, currents["excitation"].values.tolist()))
        values = currents.values
        for case in np.ndindex(values.shape[:2]):
            for part, taken in (("real", np.real), ("imag", np.imag), ("magnitude", np.abs)):
                lines.cell_data[f"current_{part}{_ending(case)}"] = np.ascontiguousarray(taken(values[case]))
        lines.set_active_scalars("current_magnitude")
    return lines


def _with_cells(lines: pyvista.PolyData, mesh: Mesh, solid: SolidCells, density: np.ndarray | None) -> pyvista.PolyData:
    """Polygons are 0 in the lines' arrays, and lines in those of the `density` (frequency, excitation, cell, 3)."""
    import pyvista

    cells = solid.cells
    faces = np.column_stack([4 - cells.is_triangle, cells.corners + lines.n_points])
    is_listed = np.arange(5) <= faces[:, :1]
    both = pyvista.PolyData(np.r_[lines.points, cells.points], faces=faces[is_listed], lines=lines.lines)
    both.field_data.update(lines.field_data)
    for name, values in lines.cell_data.items():
        both.cell_data[name] = np.r_[values, np.zeros((len(faces), *values.shape[1:]), values.dtype)]
    both.cell_data["conductor"] = np.r_[mesh.conductor, cells.grid]
    both.cell_data["part"] = np.r_[mesh._strip_width > 0, np.full(len(faces), 2)]
    both.set_active_scalars("conductor")
    if density is not None and density.size:
        for case in np.ndindex(density.shape[:2]):
            values = np.r_[np.zeros((lines.n_cells, 3)), density[case]]
            parts = {"real": values.real, "imag": values.imag, "magnitude": np.linalg.norm(values, axis=1)}
            for part, taken in parts.items():
                both.cell_data[f"surface_current_{part}{_ending(case)}"] = np.ascontiguousarray(taken)
        both.set_active_scalars("surface_current_magnitude")
    return both


def _ending(case: tuple[int, ...]) -> str:
    return "_f{}_e{}".format(*case) if any(case) else ""


def _ascii(name: str) -> str:
    """PyVista takes no other text."""
    return printable(name).encode("ascii", "backslashreplace").decode()
