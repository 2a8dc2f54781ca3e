"""Gmsh's MSH format, versions 2.2 and 4.1, as text or binary (Gmsh reference manual, "MSH file format")."""

import re
from collections.abc import Iterator
from functools import cached_property

import numpy as np

from wiregrid.geometry.cad.readers.elements import ElementType, FileMesh, check_element_count, surface_of
from wiregrid.geometry.cad.readers.text import WIDE_MARKS, numbers, plain, whole_numbers
from wiregrid.geometry.cad.triangles import SurfaceError

_PYRAMID = "0 1 2 3 4 01 03 04 12 14 23 24 34"
_WEDGE = "0 1 2 3 4 5 01 02 03 12 14 25 34 35 45"
_HEXAHEDRON = "0 1 2 3 4 5 6 7 01 03 04 12 15 23 26 37 45 47 56 67"
_TYPES = {
    1: ElementType("line", "0 1"),
    2: ElementType("triangle", "0 1 2"),
    3: ElementType("quadrilateral", "0 1 2 3"),
    4: ElementType("tetrahedron", "0 1 2 3"),
    5: ElementType("hexahedron", "0 1 2 3 4 5 6 7"),
    6: ElementType("wedge", "0 1 2 3 4 5"),
    7: ElementType("pyramid", "0 1 2 3 4"),
    8: ElementType("line", "0 1 -"),
    9: ElementType("triangle", "0 1 2 01 12 20"),
    10: ElementType("quadrilateral", "0 1 2 3 01 12 23 30 -"),
    11: ElementType("tetrahedron", "0 1 2 3 01 12 20 30 32 31"),
    12: ElementType("hexahedron", _HEXAHEDRON + " -" * 7),
    13: ElementType("wedge", _WEDGE + " -" * 3),
    14: ElementType("pyramid", _PYRAMID + " -"),
    15: ElementType("point", "0"),
    16: ElementType("quadrilateral", "0 1 2 3 01 12 23 30"),
    17: ElementType("hexahedron", _HEXAHEDRON),
    18: ElementType("wedge", _WEDGE),
    19: ElementType("pyramid", _PYRAMID),
}
_HEADER = re.compile(rb"\$MeshFormat\s+(\S{1,9})\s+([01])\s+([48])[ \r]*\n")
_COUNTS = re.compile(rb"\s*\d{1,18}( +\d{1,18}){0,3} *\r?\n")


class _Section:
    """The numbers between $Name and $EndName, read in turn. A binary file's `order` of bytes is "<" or ">"."""

    def __init__(self, content: bytes, name: str, order: str, size_bytes: int) -> None:
        self.name, self.is_binary = f"${name}", bool(order)
        if not (opening := re.search(rb"\$%b *\r?\n" % name.encode(), content)):
            raise SurfaceError(f"has no section {self.name}: it is cut short, or was saved before meshing")
        start, end = opening.end(), content.find(b"$End" + name.encode(), opening.end())
        if end < 0:
            raise SurfaceError(f"is cut short: {self.name} has no $End{name}")
        self._types = {"int": f"{order}i4", "size": f"{order}i{size_bytes}", "real": f"{order}f8"}
        self._content, self._start, self._end, self._at = content, start, end, 0

    @cached_property
    def _values(self) -> np.ndarray:
        """The bytes of a binary section, or the numbers of one in text."""
        if self.is_binary:
            return np.frombuffer(self._content[self._start : self._end], np.uint8)
        return numbers(self._content, self._start, self._end)

    def first_line(self) -> list[int]:
        """The counts with which a section starts, in text. They come first so that a limit is refused at once."""
        if not (line := _COUNTS.match(self._content, self._start)):
            raise self.damaged("it does not start with a count")
        self._start = line.end()
        return [int(word) for word in line[0].split()]

    def table(self, rows: int, *columns: tuple[str, int]) -> list[np.ndarray]:
        """An array (rows, width) for each of the `columns`: a kind of number, and a width."""
        sizes = [width * (int(self._types[kind][2:]) if self.is_binary else 1) for kind, width in columns]
        end = self._at + rows * sum(sizes)
        if rows < 0 or end > len(self._values):
            raise self.damaged("it holds less than its counts promise")
        parts = np.split(self._values[self._at : end].reshape(rows, sum(sizes)), np.cumsum(sizes)[:-1], axis=1)
        self._at = end
        arrays = []
        for part, (kind, _) in zip(parts, columns, strict=True):
            values = part.copy().view(self._types[kind]) if self.is_binary else part
            arrays.append(values.astype(float) if kind == "real" else whole_numbers(values, self.name))
        return arrays

    def row(self, *columns: tuple[str, int]) -> list[int]:
        return np.hstack(self.table(1, *columns))[0].tolist()

    def rest(self) -> np.ndarray:
        """All the integers that are left."""
        return self.table((len(self._values) - self._at) // (4 if self.is_binary else 1), ("int", 1))[0].ravel()

    def close(self) -> None:
        left = self._values[self._at :]
        if len(left.tobytes().strip() if self.is_binary else left):
            raise self.damaged("it holds more than its counts promise")

    def damaged(self, cause: str) -> SurfaceError:
        return SurfaceError(f"is damaged in {self.name}: {cause}")


def read(content: bytes) -> FileMesh:
    header = None if content.startswith(WIDE_MARKS) else _HEADER.search(content)
    if not header or header[2] == b"0":
        header = _HEADER.search(content := plain(content))
    if not header:
        raise SurfaceError("is not a Gmsh mesh: it has no $MeshFormat with a version, as in '4.1 0 8'")
    version = header[1].decode(errors="replace")
    if version not in ("2", "2.0", "2.1", "2.2", "4.1"):
        raise SurfaceError(f"is in version {version!r} of Gmsh's format: save it as version 4.1 or 2.2")
    # A binary file has the integer 1 here.
    order = "" if header[2] == b"0" else "<" if content.startswith(b"\1", header.end()) else ">"
    nodes, elements = (_Section(content, name, order, int(header[3])) for name in ("Nodes", "Elements"))
    blocks = list((_elements_4 if version == "4.1" else _elements_2)(elements))
    labels, points = (_nodes_4 if version == "4.1" else _nodes_2)(nodes)
    nodes.close()
    return surface_of(labels.ravel(), points, blocks)


def _element_type(number: int) -> ElementType:
    if number not in _TYPES:
        raise SurfaceError(f"has elements of type {number}, which is not read: mesh it at order 1 or 2")
    return _TYPES[number]


def _counts_4(section: _Section) -> list[int]:
    """How many blocks there are, and how many nodes or elements."""
    counts = section.row(("size", 4)) if section.is_binary else section.first_line()
    if len(counts) != 4:
        raise section.damaged("it does not start with four counts")
    return counts[:2]


def _nodes_4(section: _Section) -> list[np.ndarray]:
    labels, points = [np.zeros((0, 1), int)], [np.zeros((0, 3))]
    for _ in range(_counts_4(section)[0]):
        dimension, _, is_parametric, count = section.row(("int", 3), ("size", 1))
        if dimension not in range(4):
            raise section.damaged(f"a block has {dimension} dimensions")
        labels += section.table(count, ("size", 1))
        points.append(section.table(count, ("real", 3 + dimension * bool(is_parametric)))[0][:, :3])
    return [np.concatenate(labels), np.concatenate(points)]


def _elements_4(section: _Section) -> Iterator[tuple[ElementType, np.ndarray]]:
    block_count, total = _counts_4(section)
    check_element_count(total)
    blocks: dict[ElementType, list[np.ndarray]] = {}
    for _ in range(block_count):
        _, _, number, count = section.row(("int", 3), ("size", 1))
        element_type = _element_type(number)
        blocks.setdefault(element_type, []).extend(section.table(count, ("size", 1 + element_type.size)))
    section.close()
    return ((element_type, np.concatenate(parts)) for element_type, parts in blocks.items())


def _nodes_2(section: _Section) -> list[np.ndarray]:
    return section.table(section.first_line()[0], ("int", 1), ("real", 3))


def _elements_2(section: _Section) -> Iterator[tuple[ElementType, np.ndarray]]:
    """In text an element is its label, type, count of tags, tags and nodes.

    In binary a type, a count of elements and a count of tags come before each run of labels, tags and nodes.
    """
    total = section.first_line()[0]
    check_element_count(total)
    values, at, found = section.rest(), 0, 0
    spans: dict[int, list[tuple[int, int]]] = {}
    sizes = {number: element_type.size for number, element_type in _TYPES.items()}
    while found < total and at + 3 <= len(values):
        first, second, tags = values[at : at + 3].tolist()
        number, count, at, before = (first, second, at + 3, 1) if section.is_binary else (second, 1, at, 3)
        width = before + tags + (sizes.get(number) or _element_type(number).size)
        if tags < 0 or count < 0 or at + count * width > len(values):
            break
        spans.setdefault(number, []).extend((start, start + width) for start in range(at, at + count * width, width))
        at, found = at + count * width, found + count
    if found != total or at != len(values):
        raise section.damaged(f"it does not hold the {total:,} elements that it promises")
    for number, pairs in spans.items():
        start, end = np.array(pairs, int).reshape(-1, 2).T
        yield _TYPES[number], np.column_stack([values[start], values[end[:, None] + np.arange(-sizes[number], 0)]])
