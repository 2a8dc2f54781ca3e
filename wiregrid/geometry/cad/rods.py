"""Wires in place of the rods that have collapsed to lines. Lengths are in units of a cell's side."""

import itertools
from typing import NamedTuple, Self

import numpy as np
from scipy.spatial import KDTree

from wiregrid.geometry.cad.collapse import Collapsed
from wiregrid.geometry.cad.rays import FacetTree, is_enclosed
from wiregrid.geometry.cad.triangles import Triangles, clusters

# All the constants here are judgements.
_SHORTEST_PIN = 0.7  # About a tenth of a wavelength. A shorter rod with a free end scatters next to nothing.
_LONGEST_WIRE = 0.36  # About a twentieth of a wavelength.
_ONE_AXIS = 0.02  # Lines that are closer are one.
_IN_SURFACE = 0.05  # A wire that stays this close to the cells adds nothing, and its nodes would cut them into slivers.
_SAMPLES_PER_FACET = 8
_TIP_CUTS = 1 / 27, 1 / 9, 1 / 3  # Of the last wire, from its free end, where the charge is singular.


class Rods(NamedTuple):
    """Straight wires: their `ends` (n, 2, 3) and `radius` (n,), and whether each end (n, 2) `is_root`, on a surface."""

    ends: np.ndarray = np.zeros((0, 2, 3))
    radius: np.ndarray = np.zeros(0)
    is_root: np.ndarray = np.zeros((0, 2), bool)

    def lengths(self) -> np.ndarray:
        return np.linalg.norm(self.ends[:, 1] - self.ends[:, 0], axis=1)

    def separate_count(self) -> int:
        """How many separate rods the wires make up."""
        places, node = np.unique(self.ends.reshape(-1, 3), axis=0, return_inverse=True)
        return len(np.unique(clusters(node.reshape(-1, 2), len(places))))

    def with_others(self, others: Self) -> Self:
        return type(self)(*map(np.concatenate, zip(self, others, strict=True)))

    def among(self, cells: Triangles) -> Triangles:
        """The wires' axes as triangles that repeat a corner, and then the `cells`."""
        axes = len(cells.points) + 2 * np.arange(len(self.ends))[:, None] + [0, 1, 1]
        return Triangles(
            np.concatenate([cells.points, self.ends.reshape(-1, 3)]), np.concatenate([axes, cells.corners])
        )

    def standing_on(self, ground: Triangles) -> Self:
        """With each root moved to the nearest place on the `ground`, and without the wires that then lie in it."""
        if not (self.is_root.any() and len(ground.corners)):
            return self
        ends, tree = self.ends.copy(), FacetTree(ground)
        ends[self.is_root] = tree.nearest(ends[self.is_root])[2]
        moved = self._replace(ends=ends)
        lies_in = self.is_root.all(axis=1) & (tree.nearest(ends.mean(axis=1))[0] < moved.lengths() / 10)
        is_kept = ~lies_in & (moved.lengths() > self.lengths() / 100)
        # Two wires may now have the same ends.
        is_kept &= np.isin(np.arange(len(ends)), np.unique(ends.sum(axis=1), axis=0, return_index=True)[1])
        return type(self)(*(column[is_kept] for column in moved))

    def clear_of(self, cells: Triangles) -> Self:
        """Without the wires that lie along the `cells`."""
        if not (len(self.ends) and len(cells.corners)):
            return self
        places = np.concatenate([self.ends[:, 0], self.ends.mean(axis=1), self.ends[:, 1]])
        is_clear = FacetTree(cells).nearest(places)[0].reshape(3, -1).max(axis=0) > _IN_SURFACE
        return type(self)(*(column[is_clear] for column in self))


def rods_of(facets: Triangles, collapsed: Collapsed) -> Rods:
    """Wires along the lines that the `facets` have `collapsed` to, but not along bores, or pins that are too short."""
    surface, lines, new_point = collapsed
    points = surface.points
    on_surface = np.isin(np.arange(len(points)), surface.corners)
    lines = lines[~is_enclosed(points[lines].mean(axis=1), surface)]
    lines = without_pins(surface, _without_overlaps(points, lines, on_surface))
    if not len(lines):
        return Rods()
    near = facets.only(np.isin(new_point[facets.corners], collapsed.lines).any(axis=1))
    radius = _radii(near, surface, lines, _runs(lines, on_surface))
    return _in_segments(Rods(points[lines], radius, on_surface[lines]), _is_free(lines, on_surface))


def without_pins(surface: Triangles, lines: np.ndarray) -> np.ndarray:
    """The `lines` (n, 2) among the surface's points, less the short runs that have a free end."""
    on_surface = np.isin(np.arange(len(surface.points)), surface.corners)
    run, lengths = _runs(lines, on_surface), np.linalg.norm(np.diff(surface.points[lines], axis=1)[:, 0], axis=1)
    is_long = np.bincount(run, lengths)[run] >= _SHORTEST_PIN
    return lines[is_long | (np.bincount(run, _is_free(lines, on_surface).any(axis=1))[run] == 0)]


def _without_overlaps(points: np.ndarray, lines: np.ndarray, on_surface: np.ndarray) -> np.ndarray:
    """One row of lines (n, 2) where several share an axis, as the wall and the bore of a barrel do."""
    nodes = np.unique(lines)
    nodes = nodes[np.argsort(~on_surface[nodes], kind="stable")]
    tree, merged = KDTree(points[nodes]), np.arange(len(points))
    cluster = clusters(tree.query_pairs(_ONE_AXIS, output_type="ndarray"), len(nodes))
    merged[nodes] = nodes[np.unique(cluster, return_index=True)[1]][cluster]
    pieces: list[tuple[int, int]] = []
    for start, end in merged[lines][np.diff(merged[lines])[:, 0] != 0]:
        length = np.linalg.norm(axis := points[end] - points[start])
        near = np.setdiff1d(merged[nodes[tree.query_ball_point(points[start] + axis / 2, length / 2)]], [start, end])
        near = near[np.linalg.norm(np.cross(points[near] - points[start], axis), axis=1) < _ONE_AXIS * length]
        pieces += itertools.pairwise([start, *near[np.argsort(points[near] @ axis)], end])
    return np.unique(np.sort(np.array(pieces, np.int64).reshape(-1, 2), axis=1), axis=0)


def _is_free(lines: np.ndarray, on_surface: np.ndarray) -> np.ndarray:
    """Whether each end (n, 2) is joined to nothing."""
    return (np.bincount(lines.ravel(), minlength=len(on_surface))[lines] == 1) & ~on_surface[lines]


def _runs(lines: np.ndarray, on_surface: np.ndarray) -> np.ndarray:
    """A label (n,) shared by the lines from one junction, root or free end to the next."""
    nodes = lines.ravel()
    inner = np.flatnonzero((np.bincount(nodes, minlength=len(on_surface))[nodes] == 2) & ~on_surface[nodes])
    return clusters(inner[np.argsort(nodes[inner], kind="stable")].reshape(-1, 2) // 2, len(lines))


def _radii(facets: Triangles, surface: Triangles, lines: np.ndarray, run: np.ndarray) -> np.ndarray:
    """The radius (n,) of each line's run: the root mean square distance from it of the `facets` that it replaces.

    That is exact for a round rod. It is 0.58 of the side of a square one, whose equivalent radius is 0.59, and 0.29 of
    the width of a strip, for 0.25. No section's is over a quarter of its perimeter, which helps where a rod curves.
    """
    facet = np.repeat(np.arange(len(facets.corners)), _SAMPLES_PER_FACET)
    tree = FacetTree(Triangles(surface.points, np.concatenate([lines[:, [0, 1, 1]], surface.corners])))
    distance, nearest, _ = tree.nearest(facets.points_on(facet))
    own = nearest < len(lines)
    owner, weight = run[nearest[own]], facets.areas()[facet[own]] / _SAMPLES_PER_FACET
    area, moment = (np.bincount(owner, weight * distance[own] ** power, run.max() + 1) for power in (0, 2))
    length = np.bincount(run, np.linalg.norm(np.diff(surface.points[lines], axis=1)[:, 0], axis=1))
    radius = np.minimum(np.sqrt(moment / area.clip(min=1e-100)), area / length / 4)
    # A link between two surfaces may have no facet of its own. It is then about as thick as a grid's wire.
    return np.where(radius > 0, radius, length / 10)[run]


def _in_segments(rods: Rods, is_free: np.ndarray) -> Rods:
    """Cut about as a curve would be, since the mesher leaves a grid's wires long."""
    parts = []
    for ends, radius, is_root, (first, last) in zip(*rods, is_free, strict=True):
        even = np.linspace(0, 1, 1 + int(np.ceil(np.linalg.norm(ends[1] - ends[0]) / _LONGEST_WIRE)))
        tip = even[1] * np.array(_TIP_CUTS)
        cuts = np.sort(np.r_[even, tip if first else [], 1 - tip if last else []])[:, None]
        nodes, roots = (1 - cuts) * ends[0] + cuts * ends[1], np.zeros((len(cuts) - 1, 2), bool)
        roots[0, 0], roots[-1, 1] = is_root
        parts.append((np.stack([nodes[:-1], nodes[1:]], axis=1), np.full(len(roots), radius), roots))
    return Rods(*map(np.concatenate, zip(*parts, strict=True)))
