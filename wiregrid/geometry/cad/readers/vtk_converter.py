"""A program that reads a mesh with VTK and saves its surface: `python vtk_converter.py MESH TRIANGLES.npz`.

It runs in a process of its own because VTK's readers can crash on a damaged file, and report errors only by printing.
"""

import importlib
import sys
from pathlib import Path
from typing import Any

import numpy as np

READERS = {
    ".obj": ("vtkIOGeometry", "vtkOBJReader"),
    ".ply": ("vtkIOPLY", "vtkPLYReader"),
    ".vtk": ("vtkIOLegacy", "vtkDataSetReader"),
    ".vtp": ("vtkIOXML", "vtkXMLPolyDataReader"),
    ".vtu": ("vtkIOXML", "vtkXMLUnstructuredGridReader"),
}
DAMAGED = 3


def convert(source: str, target: str) -> int:
    from vtkmodules.util.numpy_support import numpy_to_vtkIdTypeArray, vtk_to_numpy
    from vtkmodules.vtkCommonCore import vtkLogger, vtkOutputWindow, vtkStringOutputWindow
    from vtkmodules.vtkCommonDataModel import vtkCellArray
    from vtkmodules.vtkFiltersGeometry import vtkDataSetSurfaceFilter

    vtkLogger.SetStderrVerbosity(vtkLogger.VERBOSITY_OFF)
    complaints = vtkStringOutputWindow()
    vtkOutputWindow.SetInstance(complaints)
    module, name = READERS[Path(source).suffix]
    reader = getattr(importlib.import_module(f"vtkmodules.{module}"), name)()
    reader.SetFileName(source)
    reader.Update()
    if complaints.GetOutput() or reader.GetOutput() is None:
        return DAMAGED
    skin = vtkDataSetSurfaceFilter()
    skin.SetInputData(reader.GetOutput())
    skin.Update()
    polygons = skin.GetOutput()
    points = vtk_to_numpy(polygons.GetPoints().GetData()) if polygons.GetNumberOfPoints() else np.zeros((0, 3))
    nodes = _nodes(polygons.GetPolys())
    if any(((used < 0) | (used >= len(points))).any() for used in (nodes, _nodes(polygons.GetLines()))):
        return DAMAGED
    corners, lines = _triangles_and_lines(polygons)
    # The cells are the quadrilaterals, and the triangles of all the rest.
    sizes = np.diff(vtk_to_numpy(polygons.GetPolys().GetOffsetsArray()))
    in_quadrilateral, others = np.repeat(sizes == 4, sizes), vtkCellArray()
    arrays = np.cumsum(np.r_[0, sizes[sizes != 4]], dtype=np.int64), nodes[~in_quadrilateral]
    others.SetData(*(numpy_to_vtkIdTypeArray(array, deep=True) for array in arrays))
    polygons.SetPolys(others)
    cells = np.vstack([_triangles_and_lines(polygons)[0][:, [0, 1, 2, 2]], nodes[in_quadrilateral].reshape(-1, 4)])
    np.savez(target, points=points.astype(float), corners=corners, cells=cells, lines=lines)
    return 0


def _triangles_and_lines(polygons: Any) -> tuple[np.ndarray, np.ndarray]:
    from vtkmodules.vtkFiltersCore import vtkTriangleFilter

    cut = vtkTriangleFilter()
    cut.SetInputData(polygons)
    cut.Update()
    return _nodes(cut.GetOutput().GetPolys()).reshape(-1, 3), _nodes(cut.GetOutput().GetLines()).reshape(-1, 2)


def _nodes(cells: Any) -> np.ndarray:
    from vtkmodules.util.numpy_support import vtk_to_numpy

    return vtk_to_numpy(cells.GetConnectivityArray()).astype(np.int64)


if __name__ == "__main__":
    sys.exit(convert(*sys.argv[1:]))
