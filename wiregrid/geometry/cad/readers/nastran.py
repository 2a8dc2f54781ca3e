"""Nastran's bulk data, in small, large and free fields."""

import re
from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from wiregrid.core.keywords import LARGEST_NUMBER
from wiregrid.geometry.cad.readers.elements import (
    ORDER_ADVICE,
    SOLID_FACES,
    ElementType,
    FileMesh,
    check_element_count,
    surface_of,
)
from wiregrid.geometry.cad.readers.text import not_a_number, plain
from wiregrid.geometry.cad.triangles import SurfaceError

# Middle nodes may be blank, so a solid has one name for both orders.
_TYPES = {
    **dict.fromkeys(("CROD", "CONROD", "CTUBE", "CBAR", "CBEAM", "CBEAM3", "CBEND"), ElementType("line", "0 1")),
    **dict.fromkeys(("CTRIA3", "CTRIAR"), ElementType("triangle", "0 1 2")),
    **dict.fromkeys(("CQUAD4", "CQUADR", "CSHEAR"), ElementType("quadrilateral", "0 1 2 3")),
    **dict.fromkeys(("CQUAD8", "CQUAD9", "CQUAD"), ElementType("quadrilateral", "0 1 2 3 01 12 23 30")),
    **dict.fromkeys(("CPYRAM", "CPYRA"), ElementType("pyramid", "0 1 2 3 4 01 12 23 30 04 14 24 34")),
    "CTRIA6": ElementType("triangle", "0 1 2 01 12 20"),
    "CTETRA": ElementType("tetrahedron", "0 1 2 3 01 12 20 03 13 23"),
    "CPENTA": ElementType("wedge", "0 1 2 3 4 5 01 12 20 03 14 25 34 45 53"),
    "CHEXA": ElementType("hexahedron", "0 1 2 3 4 5 6 7 01 12 23 30 04 15 26 37 45 56 67 74"),
}
_SIZES = {name: element_type.size for name, element_type in _TYPES.items()}
# Other elements and links, which may stand for metal. Coordinate systems and masses do not.
_OTHER_ELEMENT = re.compile(r"C(?!ORD|ONM|MASS|END)[A-Z0-9]{2,7}|R(BAR|BE|ROD)\d?")
_ELEMENT_CARD = re.compile(rf"(?im)^ *({'|'.join(_TYPES)})\b")
_BEGIN_BULK = re.compile(r"(?im)^ *BEGIN +BULK")
_SHORT_EXPONENT = re.compile(r"(?<=[\d.])(?=[-+])")  # 1.5-3 is 1.5E-3.


class _Card(NamedTuple):
    """An entry's `name`, the `line` on which it starts, and its data `fields` from all its lines."""

    name: str
    line: int
    fields: list[str]

    def integers(self, start: int, count: int) -> list[int]:
        """A blank field is 0."""
        words = self.fields[start : start + count]
        for word in words:
            if word and not (word.isascii() and word.removeprefix("+").isdigit() and len(word) < 18):
                raise self._not_a_number(word, "a whole number")
        return [int(word or 0) for word in words] + [0] * (count - len(words))

    def reals(self, start: int, count: int) -> list[float]:
        values = [0.0] * count
        for index, word in enumerate(self.fields[start : start + count]):
            try:
                values[index] = float(_SHORT_EXPONENT.sub("E", word.replace("D", "E")) or 0)
            except ValueError:
                raise self._not_a_number(word, "a number") from None
            if not abs(values[index]) <= LARGEST_NUMBER:
                raise SurfaceError(f"has a coordinate that is not finite, or is too large, in line {self.line}")
        return values

    def _not_a_number(self, word: str, wanted: str) -> SurfaceError:
        if word.startswith(("=", "*")):
            return _replication(self.line)
        return not_a_number(word, self.line, f"{wanted}, in a field of {self.name}")


class _Nodes:
    """The GRID entries, and the coordinate systems in which they are given."""

    def __init__(self) -> None:
        self.labels: list[int] = []
        self.default_system = 0
        self._systems: list[int | None] = []
        self._coordinates: list[list[float]] = []
        self._definitions: dict[int, tuple[_Card, int]] = {}
        self._frames: dict[int, tuple[np.ndarray, np.ndarray]] = {}

    def add_node(self, card: _Card) -> None:
        label, system = card.integers(0, 2)
        # The fields after the coordinates are integers, so decimal commas would shift the rest along unnoticed.
        if any(card.fields[5:]) and not any("." in word for word in card.fields[2:5]) and any(card.fields[2:5]):
            raise SurfaceError(f"has a GRID with no decimal point in line {card.line}: write a point, as in 1.5")
        self.labels.append(label)
        self._systems.append(system if card.fields[1] else None)
        self._coordinates.append(card.reals(2, 3))

    def add_systems(self, card: _Card) -> None:
        """CORD2 gives one by three points in another system. CORD1 gives one or two, each by three nodes."""
        for start in (0, 4) if card.name[4] == "1" else (0,):
            if label := card.integers(start, 1)[0]:
                self._definitions[label] = card, start

    def points(self) -> np.ndarray:
        """All the nodes (n, 3) in the basic system."""
        points = np.array(self._coordinates).reshape(-1, 3)
        systems = np.array([self.default_system if system is None else system for system in self._systems], int)
        for system, first in zip(*np.unique(systems, return_index=True), strict=True):
            chosen = systems == system
            points[chosen] = self._in_basic(points[chosen], int(system), f"node {self.labels[first]}", ())
        return points

    def _in_basic(self, points: np.ndarray, system: int, user: str, pending: tuple[int, ...]) -> np.ndarray:
        """`points` (n, 3) of a `system` that a `user` names. The `pending` systems wait for this one."""
        if not system:
            return points
        if system not in self._definitions:
            raise SurfaceError(f"has no CORD1 or CORD2 entry for coordinate system {system}, which {user} needs")
        card, start = self._definitions[system]
        if system in pending or len(pending) > 100:
            raise SurfaceError(f"defines coordinate system {system} in a circle or too long a chain: line {card.line}")
        if system not in self._frames:
            self._frames[system] = self._frame(card, start, (*pending, system))
        radius, (first, second) = points[:, 0], np.radians(points[:, 1:]).T
        if card.name.endswith("C"):
            points = np.column_stack([radius * np.cos(first), radius * np.sin(first), points[:, 2]])
        elif card.name.endswith("S"):
            across = radius * np.sin(first)
            points = np.column_stack([across * np.cos(second), across * np.sin(second), radius * np.cos(first)])
        origin, axes = self._frames[system]
        return origin + points @ axes

    def _frame(self, card: _Card, start: int, pending: tuple[int, ...]) -> tuple[np.ndarray, np.ndarray]:
        """The origin and the axes (3, 3), from the origin, a point on the z axis and one in the xz plane."""
        user = f"line {card.line}"
        if card.name[4] == "2":
            points = self._in_basic(np.reshape(card.reals(2, 9), (3, 3)), card.integers(1, 1)[0], user, pending)
        else:
            points = np.vstack([self._node(label, user, pending) for label in card.integers(start + 1, 3)])
        z, in_plane = points[1:] - points[0]
        y = np.cross(z, in_plane)
        if not np.linalg.norm(y) > 1e-9 * np.linalg.norm(z) * np.linalg.norm(in_plane):
            raise SurfaceError(f"has a coordinate system whose three points are on one line, in {user}")
        y, z = y / np.linalg.norm(y), z / np.linalg.norm(z)
        return points[0], np.array([np.cross(y, z), y, z])

    def _node(self, label: int, user: str, pending: tuple[int, ...]) -> np.ndarray:
        if label not in self.labels:
            raise SurfaceError(f"has no node {label}, which {user} needs")
        index = self.labels.index(label)
        system = self.default_system if (own := self._systems[index]) is None else own
        return self._in_basic(np.array([self._coordinates[index]]), system, f"node {label}", pending)


def read(content: bytes) -> FileMesh:
    text = plain(content).decode().upper()
    check_element_count(sum(1 for _ in _ELEMENT_CARD.finditer(text)))
    nodes = _Nodes()
    elements: dict[str, list[list[int]]] = {}
    others: Counter[str] = Counter()
    for card in _cards(text):
        if card.name == "GRID":
            nodes.add_node(card)
        elif card.name in _TYPES:
            elements.setdefault(card.name, []).append(_element(card))
        elif card.name == "GRDSET":
            nodes.default_system = card.integers(1, 1)[0]
        elif re.fullmatch("CORD[12][RCS]", card.name):
            nodes.add_systems(card)
        elif _OTHER_ELEMENT.fullmatch(card.name):
            others[card.name] += 1
    if not nodes.labels:
        raise SurfaceError("has no GRID entries, so it is not a Nastran mesh")
    blocks = [(_TYPES[name], np.array(rows)) for name, rows in elements.items()]
    mesh = surface_of(np.array(nodes.labels), nodes.points(), blocks)
    omissions = [f"{name} entries are left out ({count:,})" for name, count in others.items()]
    return mesh._replace(omissions=(*mesh.omissions, *omissions))


def _element(card: _Card) -> list[int]:
    """Its label and those of its nodes. All but CONROD name a property between them."""
    size = _SIZES[card.name]
    # Only nodes follow a solid's nodes, and a program that writes more has its own order for them.
    if _TYPES[card.name].shape in SOLID_FACES and any(card.fields[2 + size :]):
        raise SurfaceError(f"has a {card.name} of more than {size} nodes in line {card.line}: {ORDER_ADVICE}")
    return card.integers(0, 1) + card.integers(1 if card.name == "CONROD" else 2, size)


def _cards(text: str) -> Iterator[_Card]:
    """The entries from BEGIN BULK to ENDDATA. A file of bulk data alone needs neither."""
    begin = _BEGIN_BULK.search(text)
    skipped = text.count("\n", 0, begin.end()) + 1 if begin else 0
    card = None
    for number, whole_line in enumerate(text.split("\n")[skipped:], skipped + 1):
        line = whole_line.partition("$")[0].rstrip()
        if not line:
            continue
        if line.lstrip().startswith("ENDDATA"):
            break
        name, fields = _fields(line, number)
        if not name or name[0] in "+*":
            if card:
                card.fields.extend(fields)
            continue
        if card:
            yield card
        card = _Card(name.rstrip("* "), number, fields)
    else:
        if begin:
            raise SurfaceError("is cut short: it has BEGIN BULK but no ENDDATA")
    if card:
        yield card


def _fields(line: str, number: int) -> tuple[str, list[str]]:
    """A line's first field, and its eight data fields, or four if they are large. The last only marks a sequel."""
    if line.lstrip().startswith(("INCLUDE", "BEGIN")):
        raise SurfaceError(
            f"has an INCLUDE or a second BEGIN in line {number}: export the mesh as one part in one file"
        )
    is_free = "," in line[:10] or bool(re.match(r" *[^ ,]* *,", line))
    name = (line.partition(",")[0] if is_free else line[:8]).strip()
    if name.startswith("="):
        raise _replication(number)
    if " " in name and ((word := name.split()[0].rstrip("*")) in _TYPES or word == "GRID") and name[-1] != "*":
        raise SurfaceError(f"is damaged in line {number}: fields must be 8 columns wide, or have commas between them")
    count = 4 if "*" in name else 8
    if not is_free:
        width = 64 // count
        return name, [line[start : start + width].strip() for start in range(8, 72, width)]
    fields = [word.strip() for word in line.split(",")[1:]]
    if len(fields) == count + 1 and not fields[-1][:1].isdigit() and fields[-1][:1] not in ("-", "."):
        fields.pop()
    return name, fields + [""] * (-len(fields) % count)


def _replication(line: int) -> SurfaceError:
    return SurfaceError(f"repeats entries with = or * in line {line}, which is not read: write them out in full")
