"""The I-DEAS universal file: nodes in dataset 2411, elements in 2412, and units in 164."""

import re
from collections import Counter
from collections.abc import Iterator

import numpy as np

from wiregrid.core.keywords import LARGEST_NUMBER
from wiregrid.geometry.cad.readers.elements import ORDER_ADVICE, ElementType, FileMesh, check_element_count, surface_of
from wiregrid.geometry.cad.readers.text import line_at, numbers, plain, whole_numbers
from wiregrid.geometry.cad.triangles import SurfaceError

# By the count of nodes. A middle node comes between its corners.
_LINES = {2: ElementType("line", "0 1"), 3: ElementType("line", "0 - 1")}
_SHELLS = {
    3: ElementType("triangle", "0 1 2"),
    4: ElementType("quadrilateral", "0 1 2 3"),
    6: ElementType("triangle", "0 01 1 12 2 20"),
    8: ElementType("quadrilateral", "0 01 1 12 2 23 3 30"),
}
_SOLIDS = {
    4: ElementType("tetrahedron", "0 1 2 3"),
    5: ElementType("pyramid", "0 1 2 3 4"),
    6: ElementType("wedge", "0 1 2 3 4 5"),
    8: ElementType("hexahedron", "0 1 2 3 4 5 6 7"),
    10: ElementType("tetrahedron", "0 01 1 12 2 20 03 13 23 3"),
    15: ElementType("wedge", "0 01 1 12 2 20 03 14 25 3 34 4 45 5 53"),
    20: ElementType("hexahedron", "0 01 1 12 2 23 3 30 04 15 26 37 4 45 5 56 6 67 7 74"),
}
# By the element's descriptor. The rest are axisymmetric elements, springs, masses and the like.
_FAMILIES = (
    dict.fromkeys(range(11, 33), _LINES)
    | dict.fromkeys([*range(41, 77), *range(91, 97)], _SHELLS)
    | dict.fromkeys([*range(101, 120), 312], _SOLIDS)
)
_DELIMITER = re.compile(rb"(?m)^ {0,8}-1 *\n")
_DATASET_NUMBER = re.compile(rb"\s*(\d{1,9})[^\n]*\n")


def read(content: bytes) -> FileMesh:
    text, unit = plain(content), None
    nodes, elements = [], []
    for number, start, end in _datasets(text):
        if number == 164:
            unit = _unit(text, start, end)
        elif number == 2411:
            nodes.append(_nodes(text, start, end))
        elif number == 2412:
            elements.append(whole_numbers(numbers(text, start, end), "dataset 2412"))
    if not nodes or not elements:
        raise SurfaceError(f"has no dataset {'2412 of elements' if nodes else '2411 of nodes'}")
    blocks, others = _elements(np.concatenate(elements))
    table = np.concatenate(nodes)
    mesh = surface_of(whole_numbers(table[:, 0], "dataset 2411"), table[:, 4:], blocks)
    omissions = [f"elements with the descriptor {kind} are left out ({count:,})" for kind, count in others.items()]
    return mesh._replace(unit=unit, omissions=(*mesh.omissions, *omissions))


def _datasets(text: bytes) -> Iterator[tuple[int, int, int]]:
    """The number of each dataset, and where its records start and end."""
    delimiters = _DELIMITER.finditer(text)
    for opening in delimiters:
        closing, number = next(delimiters, None), _DATASET_NUMBER.match(text, opening.end())
        if not closing or not number:
            cause = "has no number" if closing else "does not end with -1"
            raise SurfaceError(f"is cut short or damaged: the dataset at line {line_at(text, opening.start())} {cause}")
        yield int(number[1]), number.end(), closing.start()


def _unit(text: bytes, start: int, end: int) -> float:
    """The second record starts with the number of the file's units in a metre."""
    factors = numbers(text, text.find(b"\n", start) + 1, end)
    if not len(factors) or not 1 / LARGEST_NUMBER < factors[0] < LARGEST_NUMBER:
        raise SurfaceError(f"is damaged in line {line_at(text, start) + 1}: the factor of length must be positive")
    return float(f"{1 / factors[0]:.12g}")


def _nodes(text: bytes, start: int, end: int) -> np.ndarray:
    """Rows of a label, two coordinate systems, a colour, and x, y and z, which are always in the part's own system."""
    values = numbers(text, start, end)
    if len(values) % 7:
        raise SurfaceError(f"is damaged in dataset 2411, from line {line_at(text, start)}: a node needs seven numbers")
    return values.reshape(-1, 7)


def _elements(values: np.ndarray) -> tuple[list[tuple[ElementType, np.ndarray]], Counter[int]]:
    """The blocks of elements, and how many have each descriptor that is not read.

    An element is its label, descriptor, two tables, colour and count of nodes; a beam's three more; and its nodes.
    """
    spans: dict[ElementType, list[tuple[int, int]]] = {}
    others: Counter[int] = Counter()
    at = count = 0
    while at < len(values):
        label, descriptor, _, _, _, size = [*values[at : at + 6].tolist(), 0, 0, 0, 0, 0][:6]
        family = _FAMILIES.get(descriptor)
        end = at + 6 + 3 * (family is _LINES) + size
        if size < 1 or end > len(values):
            raise SurfaceError(f"is damaged in dataset 2412, at or before element {label}")
        if family is None:
            others[descriptor] += 1
        elif size in family:
            spans.setdefault(family[size], []).append((at, end))
        else:
            raise SurfaceError(f"has {size} nodes in element {label}, which is not read: {ORDER_ADVICE}")
        at, count = end, count + 1
        check_element_count(count)
    blocks = []
    for element_type, pairs in spans.items():
        start, stop = np.array(pairs).T
        nodes = values[stop[:, None] + np.arange(-element_type.size, 0)]
        blocks.append((element_type, np.column_stack([values[start], nodes])))
    return blocks, others
