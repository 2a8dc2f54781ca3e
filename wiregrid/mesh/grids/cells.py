"""The cells of all a model's grids, and their geometry."""

import functools
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from wiregrid.geometry.cad.triangles import Triangles
from wiregrid.geometry.faces import Faces
from wiregrid.mesh.neighbours import merge_points, within_reach

# These three are judgements.
# A bend sharper than this is a crease or a corner. A gentler one is taken for the faceting of a smooth shape.
SHARP_BEND = np.radians(50)
# As fractions of a cell's size: the rounding of coordinates, and the most that faceting can excuse.
ROUNDING = 1e-4
_DEEPEST_FACET = 0.15


class Sides(NamedTuple):
    """The `nodes` (n, 2) at the ends of cells' sides, and the `cell` (n,) of each."""

    nodes: np.ndarray
    cell: np.ndarray

    def edges(self) -> tuple[np.ndarray, np.ndarray]:
        """The distinct pairs of nodes (edges, 2), and the edge (n,) on which each side lies."""
        low, high = np.sort(self.nodes, axis=1).T
        stride = high.max(initial=0) + 1
        keys, edge = np.unique(low * stride + high, return_inverse=True)
        return np.column_stack(np.divmod(keys, stride)), edge


class Features(NamedTuple):
    """Which sides are on a `rim`, and which are `sharp` (a rim or a crease); which nodes are a `corner` of those;
    and each cell's `allowance` (m), the distance by which the true surface may stand off from it. Its `depth` (m)
    is the same along its normal alone, to which a curved rim adds nothing.
    """

    rim: np.ndarray
    sharp: np.ndarray
    corner: np.ndarray
    allowance: np.ndarray
    depth: np.ndarray


@dataclass(frozen=True)
class Cells:
    """`points` (p, 3), the `corners` (cells, 4) of each cell, and the `grid` (cells,) that it belongs to.

    A triangle's last corner repeats the one before.
    """

    points: np.ndarray
    corners: np.ndarray
    grid: np.ndarray

    @staticmethod
    def of(faces: Sequence[Faces], spacings: Sequence[float]) -> "Cells":
        """Each grid's repeated points are merged, but the grids do not yet share any."""
        points, corners, grid, count = [], [], [], 0
        for index, (own, spacing) in enumerate(zip(faces, spacings, strict=True)):
            size = min(spacing, np.median(np.linalg.norm(np.diff(own.points[own.corners[:, ::2]], axis=1), axis=2)))
            merged, node = merge_points(own.points, np.full(len(own.points), 1e-6 * (size or spacing)))
            points.append(merged)
            corners.append(count + node[own.corners])
            grid.append(np.full(len(own.corners), index))
            count += len(merged)
        every = np.concatenate(corners)
        repeats = every == np.roll(every, 1, axis=1)
        order = (np.argmax(repeats, axis=1)[:, None] + np.array([1, 2, 3, 0], int)) % 4
        every = np.take_along_axis(every, order, axis=1)
        cells = Cells(np.concatenate(points), every, np.concatenate(grid))
        return cells.only((repeats.sum(axis=1) <= 1) & (every[:, :2] != every[:, 2:]).all(axis=1))

    def only(self, kept: np.ndarray) -> "Cells":
        return Cells(self.points, self.corners[kept], self.grid[kept])

    def triangles(self) -> tuple[Triangles, np.ndarray]:
        """The cells with each quadrilateral cut in two, and the cell (t,) of each triangle."""
        whole = np.flatnonzero(~self.is_triangle)
        corners = np.concatenate([self.corners[:, :3], self.corners[whole][:, [0, 2, 3]]])
        return Triangles(self.points, corners), np.r_[np.arange(len(self.grid)), whole]

    @functools.cached_property
    def is_triangle(self) -> np.ndarray:
        return self.corners[:, 2] == self.corners[:, 3]

    @functools.cached_property
    def centers(self) -> np.ndarray:
        corners = self.points[self.corners]
        return np.where(self.is_triangle[:, None], corners[:, :3].mean(axis=1), corners.mean(axis=1))

    @functools.cached_property
    def vector_areas(self) -> np.ndarray:
        a, b, c, d = self.points[self.corners.T]
        return np.cross(c - a, d - b) / 2

    @functools.cached_property
    def areas(self) -> np.ndarray:
        return np.linalg.norm(self.vector_areas, axis=1)

    @functools.cached_property
    def reach(self) -> np.ndarray:
        """From each cell's centre to its farthest corner."""
        return np.linalg.norm(self.points[self.corners] - self.centers[:, None], axis=2).max(axis=1)

    @functools.cached_property
    def sides(self) -> Sides:
        nodes = np.stack([self.corners, np.roll(self.corners, -1, axis=1)], axis=-1).reshape(-1, 2)
        real = np.flatnonzero(nodes[:, 0] != nodes[:, 1])
        return Sides(nodes[real], real // 4)

    def inward(self, sides: Sides) -> np.ndarray:
        """The perpendicular (n, 3) from each side to the centre of its cell."""
        start, end = self.points[sides.nodes.T]
        along, offset = unit(end - start), self.centers[sides.cell] - start
        return offset - along * np.sum(offset * along, axis=1, keepdims=True)

    @functools.cached_property
    def features(self) -> Features:
        sides = self.sides
        edges, edge = sides.edges()
        uses = np.bincount(edge)
        fold = bend(edge, unit(self.inward(sides)), len(edges))
        sharp = (uses != 2) | (fold > SHARP_BEND)

        ends = edges[sharp]
        along = unit(np.diff(self.points[ends], axis=1)) * [[1], [-1]]
        turn = bend(ends.ravel(), along.reshape(-1, 3), len(self.points))
        meeting = np.bincount(ends.ravel(), minlength=len(self.points))
        corner = (meeting > 0) & ((meeting != 2) | (turn > SHARP_BEND))

        gentle = np.where(sharp, np.where(corner, 0, turn)[edges].max(axis=1) / 2, fold)
        steepest = np.zeros((2, len(self.corners)))
        np.maximum.at(steepest[0], sides.cell, gentle[edge])
        np.maximum.at(steepest[1], sides.cell, (fold * ~sharp)[edge])
        allowance, depth = np.sqrt(2) * self.reach * np.clip(0.4 * steepest, ROUNDING, _DEEPEST_FACET)
        return Features((uses == 1)[edge], sharp[edge], corner, allowance, depth)

    def under(
        self, points: np.ndarray, slack: np.ndarray | float = 0.0, height_slack: np.ndarray | None = None
    ) -> tuple[np.ndarray, np.ndarray]:
        """The pairs (point, cell) in which the point lies on the cell, to its allowance plus the point's `slack`.

        Along the cell's normal, that is its depth plus the `height_slack`, which is the `slack` by default.
        """
        slack = np.broadcast_to(slack, len(points))
        allowance = self.features.allowance
        cell, point = within_reach(self.centers, self.reach * (1 + 4 * _DEEPEST_FACET), points)
        on = self.distance(points[point], cell) <= allowance[cell] + slack[point]
        height = np.abs(np.sum((points[point] - self.centers[cell]) * unit(self.vector_areas[cell]), axis=1))
        on &= height <= self.features.depth[cell] + (slack if height_slack is None else height_slack)[point]
        return point[on], cell[on]

    def distance(self, points: np.ndarray, cell: np.ndarray) -> np.ndarray:
        """From each of `points` (n, 3) to its `cell` (n,)."""
        starts, normal = self.points[self.corners[cell]], unit(self.vector_areas[cell])
        ends = np.roll(starts, -1, axis=1)
        inside = (np.einsum("nsc,nc->ns", np.cross(ends - starts, points[:, None] - starts), normal) >= 0).all(axis=1)
        to_plane = np.abs(np.sum((points - self.centers[cell]) * normal, axis=1))
        to_side = np.linalg.norm(closest_on(starts, ends, points[:, None]) - points[:, None], axis=2).min(axis=1)
        return np.where(inside, np.minimum(to_plane, to_side), to_side)


def unit(vectors: np.ndarray) -> np.ndarray:
    """`vectors` (..., 3) at unit length. A zero vector stays zero."""
    return vectors / np.maximum(np.linalg.norm(vectors, axis=-1, keepdims=True), 1e-150)


def summed(index: np.ndarray, vectors: np.ndarray, count: int) -> np.ndarray:
    """The sums (count, 3) of the `vectors` (n, 3) that share each `index`."""
    return np.column_stack([np.bincount(index, column, count) for column in vectors.T]).astype(float)


def closest_on(start: np.ndarray, end: np.ndarray, points: np.ndarray) -> np.ndarray:
    """The points of the line segments from `start` to `end` (..., 3) that are closest to `points`."""
    along = end - start
    fraction = np.sum((points - start) * along, axis=-1) / np.maximum(np.sum(along**2, axis=-1), 1e-300)
    return start + np.clip(fraction, 0, 1)[..., None] * along


def bend(index: np.ndarray, directions: np.ndarray, count: int) -> np.ndarray:
    """How far (radians) the two unit `directions` that share each index are from being opposite."""
    return 2 * np.arcsin(np.minimum(np.linalg.norm(summed(index, directions, count), axis=1) / 2, 1))
