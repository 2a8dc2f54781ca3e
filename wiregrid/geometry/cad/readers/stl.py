"""STL, as text or binary."""

import re

import numpy as np

from wiregrid.geometry.cad.readers.elements import FileMesh
from wiregrid.geometry.cad.readers.text import WIDE_MARKS, line_at, plain
from wiregrid.geometry.cad.triangles import SurfaceError

_STL_HEADER = 84
_STL_FACET = np.dtype([("normal", "<f4", 3), ("vertices", "<f4", (3, 3)), ("attribute", "<u2")])


def read(content: bytes) -> FileMesh:
    # A binary file's header may start with "solid" too, so the zero bytes in its facet count are the surer sign.
    count = int.from_bytes(content[80:_STL_HEADER], "little")
    if len(content) >= _STL_HEADER and count < 2**24 and not _is_wide(content):
        held = (len(content) - _STL_HEADER) // _STL_FACET.itemsize
        if held < count:
            raise SurfaceError(f"is cut short: it promises {count:,} facets but holds {held:,}")
        points = np.frombuffer(content, _STL_FACET, count or held, _STL_HEADER)["vertices"].reshape(-1, 3)
    else:
        points = _ascii_stl(plain(content).lower())
    return FileMesh.of_triangles(points, np.arange(len(points)).reshape(-1, 3))


def _is_wide(content: bytes) -> bool:
    return content.startswith(WIDE_MARKS) and b"f\0a\0c\0e\0t" in content.lower()


def _ascii_stl(text: bytes) -> np.ndarray:
    if b"solid" not in text and b"facet" not in text:
        raise SurfaceError("is neither an ASCII nor a binary STL file")
    # A solid's name is free text, and may hold any of the format's words.
    text = re.sub(rb"solid(?![^\n]*endfacet)[^\n]*", b"solid", text)
    coordinates = []
    for vertex in re.finditer(rb"vertex\s+(\S*)\s*(\S*)\s*(\S*)", text):
        try:
            coordinates.append((float(vertex[1]), float(vertex[2]), float(vertex[3])))
        except ValueError:
            line = line_at(text, vertex.start())
            hint = "has a decimal comma" if b"," in vertex[0] else "is cut short or damaged"
            raise SurfaceError(f"{hint} in line {line}: a vertex needs three numbers, such as 1.5") from None
    if text.rfind(b"endsolid") < text.rfind(b"facet"):
        raise SurfaceError("is cut short: it does not end with 'endsolid'")
    if len(coordinates) != 3 * text.count(b"endfacet"):
        raise SurfaceError("has a facet that does not have three vertices")
    return np.array(coordinates).reshape(-1, 3)
