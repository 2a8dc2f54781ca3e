"""Distances to a surface and rays at it, by libigl's tree of boxes, and what those show to be hidden."""

import igl
import numpy as np

from wiregrid.geometry.cad.patches import normalized, patches
from wiregrid.geometry.cad.triangles import Triangles

# All the constants here are judgements.
_RAYS_PER_POINT = 32
_RAYS_PER_PATCH, _RAYS_BY_AREA = 32, 4_000
_LEAST_PATCH = 5e-4  # Of the area. A smaller patch is not worth its rays, and is kept.
_BOUNCES = 6  # Enough to leave a bent duct, and too few to find a crack.
_LEAST_ESCAPING = 0.01
_CLEARANCE = 1e-6  # Of the surface's extent: how far from a facet a ray starts.


class FacetTree:
    """The facets of a surface, sorted for searching. A facet may repeat a corner, and is then a line."""

    def __init__(self, surface: Triangles) -> None:
        self._arrays = np.ascontiguousarray(surface.points, float), np.ascontiguousarray(surface.corners, np.int64)
        self._tree = igl.AABB()
        self._tree.init(*self._arrays)

    def nearest(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """For each of `points` (n, 3): its distance, the nearest facet, and the nearest place (n, 3) on that."""
        squares, facet, places = self._tree.squared_distance(*self._arrays, np.ascontiguousarray(points))
        return np.sqrt(squares), facet, places

    def first_hits(self, starts: np.ndarray, directions: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The facet (n,) that each ray meets, or −1, and the distance (n,) to it in lengths of its direction."""
        rays = np.ascontiguousarray(starts), np.ascontiguousarray(directions)
        return self._tree.intersect_ray_first(*self._arrays, *rays)[:2]


def is_enclosed(points: np.ndarray, surface: Triangles) -> np.ndarray:
    """Whether each of `points` (n, 3) has the surface on nearly every side. It needs no orientation of the facets."""
    if not (len(points) and len(surface.corners)):
        return np.zeros(len(points), bool)
    directions = np.random.default_rng(0).normal(size=(len(points) * _RAYS_PER_POINT, 3))
    facet, _ = FacetTree(surface).first_hits(np.repeat(points, _RAYS_PER_POINT, axis=0), directions)
    return (facet < 0).reshape(len(points), -1).sum(axis=1) <= 1


def is_hidden(surface: Triangles) -> np.ndarray:
    """Whether each facet (t,) is in a patch from which hardly any ray escapes, even by bouncing.

    Patches end where sheets meet, so this finds what lies inside a body that has cracks and so no inside of its own.
    """
    areas, patch = surface.areas(), np.zeros(len(surface.corners), int)
    for label, part in enumerate(patches(surface)):
        patch[part.source] = label
    patch_area = np.bincount(patch, areas)
    share = patch_area / areas.sum()
    counts = (_RAYS_PER_PATCH + (_RAYS_BY_AREA * share).astype(int)) * (share > _LEAST_PATCH)
    source = np.repeat(np.arange(len(counts)), counts)

    random, order = np.random.default_rng(0), np.argsort(patch, kind="stable")
    reached = np.cumsum(patch_area)[source] - random.uniform(0.001, 0.999, len(source)) * patch_area[source]
    facet = order[np.searchsorted(np.cumsum(areas[order]), reached).clip(max=len(order) - 1)]
    places, arriving = surface.points_on(facet), random.normal(size=(len(facet), 3))
    normals = normalized(surface.area_vectors())
    tree, clearance = FacetTree(surface), _CLEARANCE * np.ptp(surface.points, axis=0).max()
    for _ in range(_BOUNCES):
        back = normals[facet] * -np.sign(np.sum(normals[facet] * arriving, axis=1, keepdims=True))
        starts, leaving = places + clearance * back, back + normalized(random.normal(size=back.shape))
        facet, distance = tree.first_hits(starts, leaving)
        hit = facet >= 0
        source, facet, arriving = source[hit], facet[hit], leaving[hit]
        places = starts[hit] + distance[hit, None] * arriving
        if not hit.any():
            break
    return (np.bincount(source, minlength=len(counts)) > (1 - _LEAST_ESCAPING) * counts)[patch]
