"""The smooth-running pieces of a faceted surface, and the closed solids that stand for them in a Boolean operation."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from wiregrid.geometry.cad.triangles import Triangles, clusters

# Judgements. A fold of less than this angle is taken for a step round a curve, which stands off from the true surface
# by no more than this fraction of the patch's extent.
_FACETING_ANGLE = np.radians(35)
_DEEPEST_FACETING = 0.01
_LARGEST_FLAW = 0.002  # Of a body's area. A larger hole is taken to be meant, and to show what is inside.
# It bounds a mitre at a knife edge to 1/(2√this) = 5 times the move of the faces.
_MITRE_DAMPING = 0.01


@dataclass(frozen=True)
class Patch:
    """Facets that are linked through sides which just two of them share: a closed body, or a sheet with a rim.

    The `surface` is wound one way, and outwards if it is closed. `source` (t,) and `nodes` (p,) number its facets and
    its points in the whole surface. `across` (t, 3) is the facet beyond each side, or −1 on the rim.
    """

    surface: Triangles
    source: np.ndarray
    nodes: np.ndarray
    across: np.ndarray

    @cached_property
    def rim(self) -> tuple[np.ndarray, np.ndarray]:
        """The facet (n,) of each side on the rim, and the side's ends (n, 2)."""
        facet, side = np.nonzero(self.across < 0)
        return facet, self.surface.corners[facet[:, None], (side[:, None] + np.arange(2)) % 3]

    @cached_property
    def lids(self) -> Triangles:
        """Fans over the holes, one facet for each side of the rim. Their centres follow the patch's own points."""
        points, ends = self.surface.points, self.rim[1]
        hole = np.unique(clusters(ends, len(points))[ends[:, 0]], return_inverse=True)[1]
        centers = np.zeros((hole.max(initial=-1) + 1, 3))
        np.add.at(centers, hole, points[ends[:, 0]] / np.bincount(hole)[hole, None])
        return Triangles(np.concatenate([points, centers]), np.column_stack([ends[:, ::-1], len(points) + hole]))

    @cached_property
    def is_body(self) -> bool:
        """Whether it is closed, but for a few facets that are missing."""
        return bool(self.lids.areas().sum() <= _LARGEST_FLAW * self.surface.areas().sum())

    @cached_property
    def normals(self) -> np.ndarray:
        return normalized(self.surface.area_vectors())

    @cached_property
    def faceting(self) -> np.ndarray:
        """How far (t,) each facet may be from the curved surface that it stands for.

        A chord of length w between folds of θ is wθ/8 from its arc, and wθ/6 allows for uneven facets.
        """
        points, corners = self.surface
        width = 2 * self.surface.areas()[:, None] / self.surface.side_lengths()
        fold = np.arccos(np.einsum("tc,tsc->ts", self.normals, self.normals[self.across]).clip(-1, 1))
        # The narrower of the two facets counts, so that a flat face is not taken for a part of its fillet.
        beyond = width[self.across, (self.across[self.across] == np.arange(len(corners))[:, None, None]).argmax(axis=2)]
        depth = np.minimum(width, beyond) * fold * ((self.across >= 0) & (fold < _FACETING_ANGLE)) / 6
        return np.minimum(depth.sum(axis=1), _DEEPEST_FACETING * np.ptp(points, axis=0).max())

    def at_points(self, values: np.ndarray) -> np.ndarray:
        """The greatest (p,) of the facets' `values` (t,) round each point."""
        greatest = np.zeros(len(self.surface.points))
        np.maximum.at(greatest, self.surface.corners, values[:, None])
        return greatest

    def raising(self, heights: np.ndarray | float) -> np.ndarray:
        """The moves (p, 3) of the points that best raise the facets by their `heights` (t,)."""
        points, corners = self.surface
        return _mitred(corners, self.normals, heights, self.surface.angles(), len(points))

    def widening(self, widths: np.ndarray | float) -> np.ndarray:
        """The moves (p, 3) of the points that best carry the sheet on past its rim by the `widths` (n,)."""
        facet, ends = self.rim
        outward = normalized(np.cross(np.diff(self.surface.points[ends], axis=1)[:, 0], self.normals[facet]))
        return _mitred(ends, outward, widths, np.ones(ends.shape), len(self.surface.points))

    def moved(self, moves: np.ndarray) -> "Patch":
        return replace(self, surface=self.surface._replace(points=self.surface.points + moves))

    def solid(self, margin: np.ndarray | float, is_filled: bool, first_label: int = 0) -> Any:
        """A Manifold that reaches `margin` (p,) beyond the body if it `is_filled`, or else to each side of the sheet.

        Its points carry their true positions. Its faces are labelled in order from the `first_label`: one for each
        facet, and then one for the back of each, which only a sheet uses, and one for each side of the rim.
        """
        from manifold3d import Manifold, Mesh64

        points, corners = self.surface
        reach = np.broadcast_to(margin, len(points))[:, None]
        lift, labels = self.raising(1.0) * reach, np.arange(len(corners))
        if is_filled:
            true = self.lids.points
            table = np.hstack([true + np.pad(lift, ((0, len(true) - len(lift)), (0, 0))), true])
            labels = np.r_[labels, 2 * len(corners) + np.arange(len(self.lids.corners))]
            corners = np.concatenate([corners, self.lids.corners])
        else:
            widened = points + self.widening(1.0) * reach
            table = np.block([[widened + lift, points], [widened - lift, points]])
            (start, end), back = self.rim[1].T, len(points)
            wall = np.column_stack([end, start, start + back]), np.column_stack([end, start + back, end + back])
            labels = np.r_[np.arange(2 * len(corners)), np.tile(2 * len(corners) + np.arange(len(start)), 2)]
            corners = np.concatenate([corners, corners[:, ::-1] + back, *wall])
        faces, labels = np.ascontiguousarray(corners, np.uint64), (first_label + labels).astype(np.uint64)
        return Manifold(Mesh64(np.ascontiguousarray(table), faces, face_id=labels))


def normalized(vectors: np.ndarray) -> np.ndarray:
    return vectors / np.linalg.norm(vectors, axis=-1, keepdims=True).clip(min=1e-150)


def patches(surface: Triangles) -> list[Patch]:
    """The surface's patches, largest first. A one-sided one, like a Möbius band, has a rim where its winding flips."""
    count, keys = len(surface.corners), surface.side_keys().ravel()
    pairs = _paired(keys)
    patch = clusters(pairs // 3, count)
    # Each facet stands in this graph twice, once for each winding, and is linked to the windings that agree with it.
    starts = surface.corners.ravel()
    agreeing = pairs // 3 + np.outer(starts[pairs[:, 0]] == starts[pairs[:, 1]], [0, count])
    winding = clusters(np.concatenate([agreeing, (agreeing + count) % (2 * count)]), 2 * count)
    corners = np.where((winding[:count] > winding[count:])[:, None], surface.corners[:, ::-1], surface.corners)
    members = np.split(np.argsort(patch, kind="stable"), np.cumsum(np.bincount(patch))[:-1])
    by_area = np.argsort(-np.bincount(patch, surface.areas()), kind="stable")
    return [_patch(Triangles(surface.points, corners[members[index]]), members[index]) for index in by_area]


def _paired(keys: np.ndarray) -> np.ndarray:
    """The places (n, 2) of the keys that occur just twice."""
    order = np.argsort(keys, kind="stable")
    _, first, uses = np.unique(keys[order], return_index=True, return_counts=True)
    return order[first[uses == 2, None] + np.arange(2)]


def _patch(surface: Triangles, source: np.ndarray) -> Patch:
    vertices = surface.points[surface.corners]
    if np.sum((vertices[:, 0] - vertices[0, 0]) * surface.area_vectors()) < 0:
        surface = Triangles(surface.points, surface.corners[:, ::-1])
    starts, pairs = surface.corners.ravel(), _paired(surface.side_keys().ravel())
    pairs = pairs[starts[pairs[:, 0]] != starts[pairs[:, 1]]]
    across = np.full(len(starts), -1)
    across[pairs] = pairs[:, ::-1] // 3
    # A point at which the patch is pinched becomes one point for each fan of facets round it.
    following = pairs - pairs % 3 + (pairs + 1) % 3
    fan = clusters(np.column_stack([pairs.ravel(), following[:, ::-1].ravel()]), len(starts))
    nodes = starts[np.unique(fan, return_index=True)[1]]
    return Patch(Triangles(surface.points[nodes], fan.reshape(-1, 3)), source, nodes, across.reshape(-1, 3))


def _mitred(
    nodes: np.ndarray, normals: np.ndarray, heights: np.ndarray | float, weights: np.ndarray, count: int
) -> np.ndarray:
    """The moves (count, 3) that best take the planes of `normals` (n, 3) through `nodes` (n, k) out by `heights` (n,).

    It is a least-squares fit, in which each plane has its `weights` (n, k) at its nodes.
    """
    share = weights / np.bincount(nodes.ravel(), weights.ravel(), count)[nodes].clip(min=1e-150)
    matrix, wanted = np.tile(_MITRE_DAMPING * np.eye(3), (count, 1, 1)), np.zeros((count, 3))
    np.add.at(matrix, nodes, share[..., None, None] * (normals[:, :, None] * normals[:, None])[:, None])
    np.add.at(wanted, nodes, share[..., None] * (normals.T * heights).T[:, None])
    return np.linalg.solve(matrix, wanted[..., None])[..., 0]
