"""Finding the mirror planes and rotation axes of a mesh."""

import itertools
from typing import NamedTuple

import numpy as np

from wiregrid.core.placement import rotation
from wiregrid.mesh.mesh import Mesh
from wiregrid.mesh.neighbours import dot
from wiregrid.mesh.point_tree import PointTree

# As a fraction of a segment's radius or length. It passes round-off and no asymmetry that a solve could show.
_TOLERANCE = 1e-8
# Judgements that bound the search: segments in a first test, planes tried from each shell, and a rotation's order.
_PROBES = 8
_MOST_CANDIDATES = 48
_HIGHEST_ORDER = 64


class Symmetry(NamedTuple):
    """A motion that gives the identity after `order` steps.

    It takes the end e of segment s to the end `end_map`[2 s + e], and each node to `node_map`[node].
    """

    order: int
    end_map: np.ndarray
    node_map: np.ndarray


def commuting_symmetries(mesh: Mesh, likeness: np.ndarray, upright: bool) -> list[list[Symmetry]]:
    """Sets of generators of Abelian groups that map the mesh onto itself.

    `likeness` (segments, any) holds the properties that must match. Over a ground, motions must keep it `upright`.
    """
    matcher = _Matcher(mesh, likeness, upright)
    mirrors = [
        (normal, mirror)
        for normal in matcher.normals()
        if (mirror := matcher.match(np.eye(3) - 2 * np.outer(normal, normal), 2))
    ]
    # Mirrors commute only if they are at right angles.
    sets: list[list[Symmetry]] = []
    for count in (1, 2, 3):
        perpendicular = (
            [mirror for _, mirror in chosen]
            for chosen in itertools.combinations(mirrors, count)
            if all(abs(a[0] @ b[0]) < 1e-6 for a, b in itertools.combinations(chosen, 2))
        )
        sets += itertools.islice(perpendicular, 3)
    # Two mirrors do all that a quarter turn does, and keep the blocks symmetric.
    lowest = 5 if any(len(generators) > 1 for generators in sets) else 2
    for axis, common in zip(matcher.axes, matcher.common_orders(), strict=True):
        orders = (
            order
            for order in range(min(common or _HIGHEST_ORDER, _HIGHEST_ORDER), lowest - 1, -1)
            if common % order == 0
        )
        turns = (matcher.match(np.array(rotation(axis, 360 / order).turn), order) for order in orders)
        if turn := next(filter(None, turns), None):
            sets += [[turn], *([turn, mirror] for normal, mirror in mirrors if abs(normal @ axis) > 1 - 1e-9)]
    return sets


class _Matcher:
    def __init__(self, mesh: Mesh, likeness: np.ndarray, upright: bool) -> None:
        self._mesh, self._likeness, self._upright = mesh, likeness, upright
        centers, lengths = mesh.centers, mesh.lengths
        # Every symmetry leaves the centroid where it is.
        centroid = centers.mean(axis=0)
        self._centers, self._nodes = centers - centroid, mesh.nodes - centroid
        self._tolerance = _TOLERANCE * np.minimum(lengths, mesh.radius) + 1e-13 * np.abs(mesh.nodes).max()
        self._tree = PointTree(self._centers)
        self._probes = np.linspace(0, len(centers) - 1, _PROBES).astype(int)
        self.axes = _distinct(np.vstack([np.eye(3), np.linalg.eigh(self._centers.T @ self._centers)[1].T]))

        # A segment can only go to one as far from the centroid, so the small shells hold all the candidates.
        distance = np.linalg.norm(self._centers, axis=1)
        order = np.argsort(distance)
        firsts = np.flatnonzero(np.diff(distance[order], prepend=-np.inf) > 2 * self._tolerance.max())
        sizes = np.diff(firsts, append=len(order))
        chosen = [*np.lexsort((-firsts, sizes))[:2], len(firsts) - 1, len(firsts) // 2]
        self._shells = [self._centers[order[firsts[shell] :][: sizes[shell]]] for shell in chosen]

    def normals(self) -> np.ndarray:
        """Those of the planes that pass a first test, and that do not hold the whole mesh."""
        chords = [shell[1:_MOST_CANDIDATES] - shell[0] for shell in self._shells]
        normals, probes = _distinct(np.vstack([self.axes, *chords])), self._centers[self._probes]
        images = probes - 2 * (normals @ probes.T)[..., None] * normals[:, None]
        found = self._tree.search(images.reshape(-1, 3), np.full(len(normals) * _PROBES, self._tolerance.max()))[0]
        normals = normals[np.bincount(found, minlength=len(normals) * _PROBES).reshape(-1, _PROBES).all(axis=1)]
        return normals[(normals @ self._nodes.T).any(axis=1)]

    def common_orders(self) -> list[int]:
        """For each of the `axes`, what a rotation's order must divide: it divides each shell's points off the axis."""
        across = np.cross(np.concatenate(self._shells)[:, None], self.axes)
        off_axis = np.sqrt(dot(across, across)) > 2 * self._tolerance.max()
        firsts = np.cumsum([0, *map(len, self._shells[:-1])])
        return np.gcd.reduce(np.add.reduceat(off_axis, firsts, dtype=int)).tolist()

    def match(self, turn: np.ndarray, order: int) -> Symmetry | None:
        """The effect of the motion `turn` (3, 3), if it maps the mesh onto itself and moves something."""
        matrix, ends, tolerance = turn.T.copy(), self._mesh.segment_nodes, self._tolerance
        if self._upright and matrix[2, 2] < 1 - 1e-14:
            return None
        for rows in (self._probes, slice(None)):
            segment, image = self._tree.search(self._centers[rows] @ matrix, tolerance[rows])
            if not np.array_equal(segment, np.arange(len(tolerance[rows]))):
                return None
        moved = self._nodes.take(ends[:, 0], axis=0) @ matrix
        offsets = (self._nodes.take(ends[:, end][image], axis=0) - moved for end in (0, 1))
        to_start, to_end = (dot(offset, offset) for offset in offsets)
        end_map = (2 * image + (to_end < to_start)).repeat(2)
        end_map[1::2] ^= 1
        node_map, moved_ends = np.empty(len(self._nodes), int), ends.take(end_map)
        node_map[ends.ravel()] = moved_ends
        is_symmetry = (
            (np.minimum(to_start, to_end) <= tolerance**2).all()
            and np.bincount(image).max() == np.bincount(node_map).max() == 1
            and (node_map[ends.ravel()] == moved_ends).all()
            and np.allclose(self._likeness.take(image, axis=0), self._likeness, rtol=_TOLERANCE, atol=0)
        )
        return (
            Symmetry(order, end_map, node_map) if is_symmetry and (end_map != np.arange(len(end_map))).any() else None
        )


def _distinct(vectors: np.ndarray) -> np.ndarray:
    """Unit vectors along the different lines among `vectors` (n, 3), the earliest of each."""
    vectors = vectors[vectors.any(axis=1)]
    units = vectors / np.linalg.norm(vectors, axis=1, keepdims=True)
    return units[~np.triu(np.abs(units @ units.T) > 1 - 1e-12, 1).any(axis=0)]
