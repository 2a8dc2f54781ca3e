"""The mesh in a surface file, by the reader that its extension names."""

from pathlib import Path

import numpy as np

from wiregrid.core.keywords import LARGEST_NUMBER
from wiregrid.geometry.cad.readers import converted, gmsh, nastran, occt_converter, stl, unv, vtk_converter
from wiregrid.geometry.cad.readers.elements import FileMesh
from wiregrid.geometry.cad.triangles import SurfaceError, Triangles

MAX_BYTES = 200_000_000
MAX_FACETS = 1_000_000

_READERS = {".stl": stl.read, ".msh": gmsh.read, ".nas": nastran.read, ".bdf": nastran.read, ".unv": unv.read}
CAD_SUFFIXES = tuple(occt_converter.FORMATS)
"""Of the files that hold exact faces, and no mesh."""
SUFFIXES = (*_READERS, *vtk_converter.READERS, *CAD_SUFFIXES)


def file_content(path: Path) -> bytes:
    if path.suffix.lower() not in SUFFIXES:
        raise SurfaceError(f"is not of a known format: its name must end in one of {', '.join(SUFFIXES)}")
    try:
        if not path.is_file():
            raise SurfaceError("is not a file" if path.exists() else "does not exist")
        if path.stat().st_size > MAX_BYTES:
            raise SurfaceError(f"is larger than the limit of {MAX_BYTES // 10**6} MB; export it more coarsely")
        return path.read_bytes()
    except OSError as problem:
        raise SurfaceError(f"cannot be read: {problem.strerror}") from None


def read_mesh(content: bytes, suffix: str) -> FileMesh:
    """What a file's `content` holds, as it stands and in the file's own unit."""
    if not content.strip():
        raise SurfaceError("is empty")
    if suffix in CAD_SUFFIXES:
        mesh = converted.read_with_occt(content, suffix, MAX_FACETS)
    else:
        mesh = _READERS[suffix](content) if suffix in _READERS else converted.read_with_vtk(content, suffix)
    points, corners = mesh.facets
    if not len(corners):
        raise SurfaceError("has no facets")
    if len(corners) > MAX_FACETS:
        raise SurfaceError(f"has {len(corners):,} facets, and the limit is {MAX_FACETS:,}; export it more coarsely")
    sound = (np.abs(points) <= LARGEST_NUMBER).all(axis=1)[corners].all(axis=1)
    if not sound.all():
        raise SurfaceError(f"has a coordinate that is not finite, or is too large, in facet {sound.argmin() + 1}")
    return mesh._replace(facets=Triangles(points.astype(float), corners))
