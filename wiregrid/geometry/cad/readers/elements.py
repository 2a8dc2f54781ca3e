"""From the nodes and elements of a finite-element mesh to its surface."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from wiregrid.core.keywords import LARGEST_NUMBER
from wiregrid.geometry.cad.triangles import SurfaceError, Triangles

MAX_ELEMENTS = 1_000_000
ORDER_ADVICE = "mesh it with nodes only at the corners and the middles of the sides"

# The corners round each face. A triangle repeats its last.
_SHELL_FACES = {"triangle": "0122", "quadrilateral": "0123"}
SOLID_FACES = {
    "tetrahedron": "0211 0133 1233 2033",
    "pyramid": "0321 0144 1244 2344 3044",
    "wedge": "0211 3455 0143 1254 2035",
    "hexahedron": "0321 4567 0154 1265 2376 3047",
}


class FileMesh(NamedTuple):
    """What a file holds, in its own unit.

    The `facets` follow the shape as closely as the file does. The `cells` (n, 4) are the file's own triangles and
    quadrilaterals on the same points, a triangle repeating its last corner. `unit` is in metres, if the file states
    one. `omissions` tell the user what was left out.
    """

    facets: Triangles
    cells: np.ndarray
    unit: float | None = None
    omissions: tuple[str, ...] = ()

    @classmethod
    def of_triangles(cls, points: np.ndarray, corners: np.ndarray) -> "FileMesh":
        return cls(Triangles(points, corners), corners[:, [0, 1, 2, 2]])


class ElementType(NamedTuple):
    """A `shape`, and a word for each of its `nodes` in the file's order.

    "2" is corner 2, "23" the middle of the side from corner 2 to corner 3, and "-" a node that is not used.
    """

    shape: str
    nodes: str

    @property
    def size(self) -> int:
        return len(self.nodes.split())


def check_element_count(count: int) -> None:
    if count > MAX_ELEMENTS:
        raise SurfaceError(f"has more than the limit of {MAX_ELEMENTS:,} elements; export only its surface, coarsely")


def surface_of(labels: np.ndarray, points: np.ndarray, blocks: Iterable[tuple[ElementType, np.ndarray]]) -> FileMesh:
    """The shells and the skin of the solids, on nodes with `labels` (p,) at `points` (p, 3).

    Each row of a block is an element's label and then its nodes' labels. A middle node that is absent has the label 0.
    """
    labels, points = _sorted_nodes(labels, points)
    shells, lines, middles = [np.zeros((0, 4), int)], [np.zeros((0, 2), int)], [np.zeros((0, 3), int)]
    solids: dict[str, list[np.ndarray]] = {}
    for element_type, rows in blocks:
        words = element_type.nodes.split()
        nodes = dict(zip(words, _node_indices(labels, rows, words).T, strict=True))
        corners = np.column_stack([nodes[word] for word in sorted(words) if len(word) == 1 and word != "-"])
        middles += [np.column_stack([nodes[word[0]], nodes[word[1]], nodes[word]]) for word in words if len(word) == 2]
        if element_type.shape == "line":
            lines.append(corners)
        elif element_type.shape in _SHELL_FACES:
            shells.append(_faces(corners, _SHELL_FACES[element_type.shape]))
        elif element_type.shape in SOLID_FACES:
            solids.setdefault(element_type.shape, []).append(corners)
    # A file may list an element once for each group that it is in.
    walls = [_faces(distinct_cells(np.concatenate(parts)), SOLID_FACES[shape]) for shape, parts in solids.items()]
    faces = np.concatenate([*shells, *walls])
    cells = _outer(faces, sum(map(len, shells)))
    omissions = line_omissions(points, np.concatenate(lines), faces)
    if omissions and not len(cells):
        raise SurfaceError("has only line elements: mesh its surfaces, or model the lines as wires")
    return FileMesh(_facets(points, cells, np.concatenate(middles)), cells, omissions=omissions)


def line_omissions(points: np.ndarray, lines: np.ndarray, faces: np.ndarray) -> tuple[str, ...]:
    """Words on the `lines` (n, 2) that are no side of the `faces` (m, 4). Meshers also save lines along every edge."""
    if len(lines):
        lines = lines[~np.isin(_keys(*lines.T), _keys(faces, np.roll(faces, -1, axis=1)))]
    if not len(lines):
        return ()
    first = place_in_file(points[lines[0, 0]])
    return (f"line elements are left out ({len(lines):,}, the first at {first}); add wires for any metal",)


def place_in_file(point: np.ndarray) -> str:
    return f"({', '.join(f'{value:.4g}' for value in point)}) in the file's unit"


def distinct_cells(cells: np.ndarray) -> np.ndarray:
    """The first of the rows that have the same corners, in their order."""
    return cells[np.sort(np.unique(_groups(np.sort(cells, axis=1)), return_index=True)[1])]


def proper_cells(cells: np.ndarray) -> np.ndarray:
    """The `cells` (n, 4) with three or four different corners. A triangle's last is the one that it repeats."""
    repeats = cells == np.roll(cells, 1, axis=1)
    start = np.where(repeats.any(axis=1), repeats.argmax(axis=1) + 1, 0)
    cells = np.take_along_axis(cells, (start[:, None] + np.arange(4)) % 4, axis=1)
    return cells[(repeats.sum(axis=1) <= 1) & (cells[:, :2] != cells[:, 2:]).all(axis=1)]


def halves(points: np.ndarray, quadrilaterals: np.ndarray) -> np.ndarray:
    """Two triangles (2, n, 3) for each, along the diagonal that gives less area: the inner one, if it is concave."""
    choices = quadrilaterals[:, [[[0, 1, 2], [2, 3, 0]], [[1, 2, 3], [3, 0, 1]]]]
    first, second = Triangles(points, choices.reshape(-1, 3)).areas().reshape(-1, 2, 2).sum(axis=2).T
    # The margin keeps round-off from choosing.
    return np.where((second < first * (1 - 1e-9))[:, None, None], choices[:, 1], choices[:, 0]).swapaxes(0, 1)


def _sorted_nodes(labels: np.ndarray, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    if not len(labels):
        raise SurfaceError("has no nodes")
    if (wrong := ~(np.abs(points) <= LARGEST_NUMBER).all(axis=1)).any():
        raise SurfaceError(f"has a coordinate that is not finite, or is too large, in node {labels[wrong][0]}")
    distinct, first, same = np.unique(labels, return_index=True, return_inverse=True)
    if (moved := (points != points[first][same]).any(axis=1)).any():
        raise SurfaceError(f"gives node {labels[moved][0]} twice, at different places")
    return distinct, points[first]


def _node_indices(labels: np.ndarray, rows: np.ndarray, words: list[str]) -> np.ndarray:
    """Where each element's nodes are among the sorted `labels`, with −1 for an absent middle node."""
    named = rows[:, 1:]
    indices = np.searchsorted(labels, named).clip(max=len(labels) - 1)
    absent = (named == 0) & [len(word) == 2 or word == "-" for word in words]
    if len(unknown := np.argwhere((labels[indices] != named) & ~absent)):
        row, column = unknown[0]
        raise SurfaceError(f"has no node {named[row, column]}, which element {rows[row, 0]} needs")
    return np.where(absent, -1, indices)


def _faces(corners: np.ndarray, faces: str) -> np.ndarray:
    return proper_cells(corners[:, [int(corner) for corner in faces.replace(" ", "")]].reshape(-1, 4))


def _keys(start: np.ndarray, end: np.ndarray) -> np.ndarray:
    """As `Triangles.side_keys`."""
    return np.minimum(start, end).astype(np.int64) << 32 | np.maximum(start, end)


def _groups(rows: np.ndarray) -> np.ndarray:
    """A label (n,) that equal rows share. It is several times quicker than `np.unique` along an axis."""
    order = np.lexsort(rows.T)
    groups = np.zeros(len(rows), int)
    groups[order[1:]] = np.cumsum(np.diff(rows[order], axis=0).any(axis=1))
    return groups


def _outer(faces: np.ndarray, shell_count: int) -> np.ndarray:
    """The distinct `faces` that do not lie between two solids. The first `shell_count` belong to no solid."""
    corners = faces.copy()
    corners[faces[:, 2] == faces[:, 3], 3] = -1
    group = _groups(np.sort(corners, axis=1))
    first = np.unique(group, return_index=True)[1]
    return faces[np.sort(first[np.bincount(group[shell_count:], minlength=len(first)) < 2])]


def _facets(points: np.ndarray, cells: np.ndarray, middles: np.ndarray) -> Triangles:
    """Triangles through the cells' corners and their `middles` (n, 3): a side's two ends, and its middle node."""
    is_triangle = cells[:, 2] == cells[:, 3]
    triangles, quadrilaterals = cells[is_triangle, :3], cells[~is_triangle]
    if len(middles := middles[middles[:, 2] >= 0]):
        keys, first = np.unique(_keys(middles[:, 0], middles[:, 1]), return_index=True)
        parts = []
        for corners in (triangles, quadrilaterals):
            following = np.roll(corners, -1, axis=1)
            found = np.searchsorted(keys, sides := _keys(corners, following)).clip(max=len(keys) - 1)
            straight = (points[corners] + points[following]) / 2
            halfway = np.where((keys[found] == sides)[..., None], points[middles[first[found], 2]], straight)
            # The centre of the eight-node serendipity quadrilateral. A triangle does not use it.
            center = halfway.sum(axis=1) / 2 - points[corners].sum(axis=1) / 4
            added = np.concatenate([halfway, center[:, None]], axis=1)
            parts.append(np.hstack([corners, len(points) + np.arange(added[..., 0].size).reshape(added.shape[:2])]))
            points = np.concatenate([points, added.reshape(-1, 3)])
        triangles = parts[0][:, [0, 3, 5, 3, 1, 4, 5, 4, 2, 3, 4, 5]].reshape(-1, 3)
        quadrilaterals = parts[1][:, [0, 4, 8, 7, 1, 5, 8, 4, 2, 6, 8, 5, 3, 7, 8, 6]].reshape(-1, 4)
    return Triangles(points, np.concatenate([triangles, *halves(points, quadrilaterals)]))
