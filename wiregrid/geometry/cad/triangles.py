"""A surface made of triangles, and the operations on it that repair and remeshing share."""

from typing import NamedTuple, Self

import numpy as np

_MOST_PIECES = 500_000  # A judgement; it only bounds the work.


class SurfaceError(ValueError):
    """An error in a surface file, in words that follow the file's name."""


class RemeshingError(SurfaceError):
    """The remesher refused a surface, and may take a simpler one."""


class Triangles(NamedTuple):
    """`points` (p, 3), and the `corners` (t, 3) of each triangle. Side i runs from corner i to the next."""

    points: np.ndarray
    corners: np.ndarray

    def side_keys(self) -> np.ndarray:
        """A number (t, 3) for each side, the same in every triangle that has it. `ends` decodes it."""
        return side_key(self.corners, np.roll(self.corners, -1, axis=1))

    def side_lengths(self) -> np.ndarray:
        vertices = self.points[self.corners]
        return np.linalg.norm(np.roll(vertices, -1, axis=1) - vertices, axis=2)

    def area_vectors(self) -> np.ndarray:
        first, second, third = self.points[self.corners.T]
        return np.cross(second - first, third - first) / 2

    def areas(self) -> np.ndarray:
        return np.linalg.norm(self.area_vectors(), axis=1)

    def heights(self) -> np.ndarray:
        """The least height of each triangle."""
        return 2 * self.areas() / self.side_lengths().max(axis=1)

    def angles(self) -> np.ndarray:
        """The angle (t, 3) at each corner, in radians."""
        vertices = self.points[self.corners]
        forward, backward = (np.roll(vertices, step, axis=1) - vertices for step in (-1, 1))
        return np.arctan2(2 * self.areas()[:, None], np.sum(forward * backward, axis=2))

    def side_uses(self) -> np.ndarray:
        """How many triangles (t, 3) have each side: 1 on a rim, and over 2 where sheets meet."""
        _, side, uses = np.unique(self.side_keys().ravel(), return_inverse=True, return_counts=True)
        return uses[side].reshape(-1, 3)

    def bodies(self) -> np.ndarray:
        """A label (t,), from 0, shared by the triangles that are linked through their corners."""
        label = clusters(ends(self.side_keys().ravel()), len(self.points))[self.corners[:, 0]]
        return np.unique(label, return_inverse=True)[1]

    def points_on(self, triangle: np.ndarray) -> np.ndarray:
        """A point (n, 3) on each `triangle` (n,), evenly likely anywhere on it, and the same at every call."""
        weights = np.random.default_rng(0).dirichlet(np.ones(3), len(triangle))
        return np.einsum("nk,nkc->nc", weights, self.points[self.corners[triangle]])

    def only(self, kept: np.ndarray) -> Self:
        return type(self)(self.points, self.corners[kept])

    def nodes(self) -> Self:
        """Each point as a triangle that has it for all three corners."""
        return type(self)(self.points, np.arange(len(self.points))[:, None].repeat(3, axis=1))

    def compacted(self) -> Self:
        """Without the points that no triangle uses."""
        used, corners = np.unique(self.corners, return_inverse=True)
        return type(self)(self.points[used], corners.reshape(-1, 3))

    def distinct(self) -> Self:
        """Without repeated triangles, or those that repeat a corner. Each keeps its winding."""
        corners, first = np.unique(np.sort(self.corners, axis=1), axis=0, return_index=True)
        return self.only(first[np.diff(corners, axis=1).all(axis=1)])

    def split(self, keys: np.ndarray, nodes: np.ndarray) -> tuple[Self, np.ndarray]:
        """Cut the sides with the sorted `keys` at the points numbered `nodes`. Also gives each triangle's parent."""
        surface, parents = self, np.arange(len(self.corners))
        for _ in range(3):
            sides = surface.side_keys()
            found = np.searchsorted(keys, sides).clip(max=len(keys) - 1)
            marked = keys[found] == sides
            cut = marked.any(axis=1)
            side = (marked * surface.side_lengths()).argmax(axis=1)[cut]
            start, end, apex = (surface.corners[cut, (side + step) % 3] for step in range(3))
            node = nodes[found[cut, side]]
            halves = np.column_stack([start, node, apex]), np.column_stack([node, end, apex])
            surface = type(self)(self.points, np.concatenate([surface.corners[~cut], *halves]))
            parents = np.concatenate([parents[~cut], parents[cut], parents[cut]])
        return surface, parents

    def bisected(self, keys: np.ndarray) -> tuple[Self, np.ndarray]:
        """`split` at new points in the middle of the sides with the sorted `keys`."""
        points = np.concatenate([self.points, self.points[ends(keys)].mean(axis=1)])
        return type(self)(points, self.corners).split(keys, np.arange(len(self.points), len(points)))

    def subdivided(self, longest: float) -> tuple[Self, np.ndarray]:
        """Pieces with no side over `longest`, unless they would be too many. Also gives each piece's parent."""
        surface, parents = self, np.arange(len(self.corners))
        while len(parents) < _MOST_PIECES:
            keys = np.unique(surface.side_keys()[surface.side_lengths() > longest])
            if not len(keys):
                break
            surface, within = surface.bisected(keys)
            parents = parents[within]
        return surface, parents


def side_key(start: np.ndarray, end: np.ndarray) -> np.ndarray:
    """One number for the side between each two points, whichever comes first."""
    return np.minimum(start, end).astype(np.int64) << 32 | np.maximum(start, end)


def ends(keys: np.ndarray) -> np.ndarray:
    """The points (n, 2) at the ends of the sides with these keys."""
    return np.column_stack([keys >> 32, keys & 0xFFFFFFFF])


def clusters(pairs: np.ndarray, count: int) -> np.ndarray:
    """A label for each of `count` points, shared by those that a chain of `pairs` (n, 2) links."""
    from scipy.sparse import coo_array, csgraph

    return csgraph.connected_components(coo_array((np.ones(len(pairs)), pairs.T), (count, count)), directed=False)[1]
