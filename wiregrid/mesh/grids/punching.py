"""Taking the inside of an outline out of one smooth wall, and filling the band round it with new cells.

Everything here is in the cut's own frame: the outline lies in the plane z = 0, and the wall is seen along z.
"""

import itertools
from typing import NamedTuple

import numpy as np
from scipy.spatial import Delaunay, cKDTree

from wiregrid.core.codes import ErrorCode
from wiregrid.geometry.faces import cells_along
from wiregrid.geometry.grids.polygon_cells import cross, is_inside, pair_triangles
from wiregrid.mesh.grids.cells import Cells, closest_on
from wiregrid.mesh.grids.subdivision import Subdivision
from wiregrid.mesh.neighbours import dot, within_reach

# Judgements that keep slivers out, as fractions of the length of the rim's wires. They are a little off round values,
# so that rounding decides no tie in a regular shape.
_CLEARANCE = 0.56  # A node nearer than this to the outline is dropped.
TOUCHING = 0.047  # The outline bends this far to meet the wall's edge, or a wire that ends just short of the metal.
_LONGEST_BEND = 0.31  # It bends this far to meet a wire that ends on the metal.
_LONGEST_SLIDE = 0.36  # Of its side: how far a node slides along the wall's edge, to where the outline crosses that.
_MOST_HALVINGS = 12


class CutError(Exception):
    """Why a cut cannot be made, in words that follow its name."""

    def __init__(self, cause: str, code: ErrorCode = "invalid_geometry") -> None:
        super().__init__(cause)
        self.code = code


class Outline(NamedTuple):
    """A polygon's `corners` (k, 2), and the `sizes` (n,) that the rim's wires should have at `places` (n,) on it.

    A place is a side's index plus the fraction of the way along that side.
    """

    corners: np.ndarray
    places: np.ndarray
    sizes: np.ndarray

    def at(self, places: np.ndarray) -> np.ndarray:
        ring = np.vstack([self.corners, self.corners[0]])
        return np.stack([np.interp(places % len(self.corners), range(len(ring)), column) for column in ring.T], axis=-1)

    def size_at(self, places: np.ndarray | float) -> np.ndarray:
        return np.interp(places, self.places, self.sizes, period=len(self.corners))

    def nearest(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The place (n,) that is nearest to each of `points` (n, 2), and its distance (n,) in local sizes."""
        samples = cKDTree(self.at(self.places)).query(points, k=6)[1].reshape(len(points), 6)
        side = self.places[samples].astype(int)
        start, end = self.corners[side], self.corners[(side + 1) % len(self.corners)]
        spot = closest_on(start, end, points[:, None])
        distance = np.linalg.norm(spot - points[:, None], axis=2)
        places = side + np.linalg.norm(spot - start, axis=2) / np.linalg.norm(end - start, axis=2)
        place = places[np.arange(len(points)), np.argmin(distance, axis=1)] % len(self.corners)
        return place, distance.min(axis=1) / self.size_at(place)

    def between(self, first: float, last: float) -> np.ndarray:
        """The places of the nodes that divide a stretch of one side into wires of the wanted sizes."""
        laps = np.r_[self.places, self.places + len(self.corners)]
        places = np.r_[first, laps[(laps > first) & (laps < last)], last]
        steps = np.linalg.norm(np.diff(self.at(places), axis=0), axis=1) / self.size_at((places[1:] + places[:-1]) / 2)
        reached = np.r_[0, np.cumsum(steps)]
        return np.interp(np.linspace(0, reached[-1], cells_along(reached[-1], 1) + 1)[1:-1], reached, places)


def cells_over(cells: Cells, points: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each pair (point, cell) in which the cell is straight above or below one of `points` (n, 2), and its z there."""
    cell, point = within_reach(cells.centers[:, :2], 1.001 * cells.reach, points)
    starts, normal = cells.points[cells.corners[cell], :2], cells.vector_areas[cell]
    turns = cross(np.roll(starts, -1, axis=1) - starts, points[point, None] - starts) / normal[:, 2:]
    height = cells.centers[cell, 2] - dot(points[point] - cells.centers[cell, :2], normal[:, :2]) / normal[:, 2]
    is_over = (turns > -1e-9).all(axis=1)
    return point[is_over], cell[is_over], height[is_over]


def crossing_fractions(start: np.ndarray, end: np.ndarray, starts: np.ndarray, ends: np.ndarray) -> np.ndarray:
    """How far (2, ...) along each of two straight lines (..., 2) they cross; NaN if they are parallel."""
    own, other, offset = end - start, ends - starts, starts - start
    sine = cross(own, other)
    is_parallel = sine**2 <= 1e-18 * dot(own, own) * dot(other, other)
    return np.array([cross(offset, other), cross(offset, own)]) / np.where(is_parallel, np.nan, sine)


def punch(cells: Cells, wall: np.ndarray, outline: Outline, contacts: np.ndarray) -> tuple[Cells, np.ndarray]:
    """The cells without what the `outline` holds of those that `wall` marks, and the cell that each comes from.

    The rim has a node at each of the `contacts` (n, 3) that is close to it.
    """
    edit = Subdivision(cells)
    nodes = np.unique(cells.corners[wall])
    flat = cells.points[nodes, :2]
    in_the_way = nodes[(outline.nearest(flat)[1] < _CLEARANCE) | is_inside(outline.corners, flat)]
    in_band = wall & np.isin(cells.corners, in_the_way).any(axis=1)
    in_band[np.flatnonzero(wall)[cells_over(cells.only(wall), outline.at(outline.places))[1]]] = True
    band = np.flatnonzero(in_band)

    edges, edge = cells.only(band).sides.edges()
    border = edges[np.bincount(edge) == 1]
    rim = _Rim(edit, outline, border, cells.features.corner)
    rim.meet_border()
    rim.meet_wires(contacts)
    old = Cells(np.array(edit.points), cells.corners[band], cells.grid[band])
    polygon, rim_sides = rim.finish(old)

    inner = np.setdiff1d(cells.corners[band], in_the_way)
    flat, known, triangles = _triangulate(edit, inner, [*map(tuple, border.tolist()), *rim_sides])
    centers = flat[triangles].mean(axis=1)
    is_kept = np.isin(np.arange(len(centers)), cells_over(old, centers)[0]) & ~is_inside(polygon, centers)
    if is_kept.any():
        flat, corners = pair_triangles(flat, triangles[is_kept])
        known = np.r_[known, [edit.add_node(point) for point in lifted(old, flat[len(known) :])]].astype(int)
        parent = cKDTree(old.centers[:, :2]).query(flat[corners].mean(axis=1))[1]
        # A sheet keeps its front.
        corners = np.where(old.vector_areas[parent, 2:] < 0, corners[:, [1, 0, 3, 2]], corners)
        edit.replace(band, known[corners], band[parent])
    else:
        edit.replace(band, np.zeros((0, 4), int), band[:0])
    return edit.finish()


def lifted(cells: Cells, points: np.ndarray) -> np.ndarray:
    """The points (n, 3) of the cells that are above or below `points` (n, 2). Where there is none, z is NaN."""
    point, _, height = cells_over(cells, points)
    count = np.bincount(point, minlength=len(points))
    return np.column_stack([points, np.bincount(point, height, len(points)) / np.where(count, count, np.nan)])


class _Rim:
    """The nodes along an outline. It must meet the `border` (n, 2) of the band at nodes, wherever the two touch."""

    def __init__(self, edit: Subdivision, outline: Outline, border: np.ndarray, is_corner: np.ndarray) -> None:
        self._edit, self._outline, self._border = edit, outline, border
        self._fixed = set(np.flatnonzero(is_corner).tolist())
        self._stops: list[tuple[float, int]] = []  # A place on the outline, and its node.

    def _border_sides(self) -> tuple[np.ndarray, np.ndarray]:
        """Their nodes (n, 2) and their ends (n, 2, 2), as they now are."""
        sides = np.array(_chained(self._edit, self._border.tolist()))
        return sides, np.array([self._edit.points[node][:2] for node in sides.ravel()]).reshape(-1, 2, 2)

    def _stop(self, place: float, node: int) -> None:
        self._stops.append((place, node))
        self._fixed.add(node)

    def _stop_on(self, place: float, side: np.ndarray, fraction: float) -> None:
        """Stop at a node that is at the `fraction` of a `side` of the border."""
        points, (start, end) = self._edit.points, side.tolist()
        spot, node = (1 - fraction) * points[start] + fraction * points[end], end if fraction > 0.5 else start
        if node not in self._fixed and min(fraction, 1 - fraction) < _LONGEST_SLIDE:
            points[node] = spot
        elif np.linalg.norm(points[node] - spot) > TOUCHING * self._outline.size_at(place):
            node = self._edit.cut_side(start, end, fraction)
        self._stop(place, node)

    def meet_border(self) -> None:
        outline = self._outline
        sides, ends = self._border_sides()
        for index, corner in enumerate(outline.corners):
            spots = closest_on(ends[:, 0], ends[:, 1], corner)
            side = np.argmin(distance := np.linalg.norm(spots - corner, axis=1))
            if distance[side] < TOUCHING * outline.size_at(index):
                whole, part = np.linalg.norm([ends[side, 1], spots[side]] - ends[side, 0], axis=1)
                self._stop_on(index, sides[side], part / whole)
                sides, ends = self._border_sides()
        nodes, first = np.unique(sides, return_index=True)
        taken = {node for _, node in self._stops}
        for node, place, distance in zip(nodes.tolist(), *outline.nearest(ends.reshape(-1, 2)[first]), strict=True):
            if distance < TOUCHING and node not in taken:
                self._stop(place, node)
        for index, (start, end) in enumerate(zip(outline.corners, np.roll(outline.corners, -1, axis=0), strict=True)):
            while True:
                own = [node for place, node in self._stops if (place - index) % len(outline.corners) <= 1]
                along, across = fractions = crossing_fractions(start, end, ends[:, 0], ends[:, 1])
                crosses = (np.abs(fractions - 0.5) < 0.5).all(axis=0) & ~np.isin(sides, own).any(axis=1)
                if not crosses.any():
                    break
                crossed = np.argmax(crosses)
                self._stop_on(index + along[crossed], sides[crossed], across[crossed])
                sides, ends = self._border_sides()

    def meet_wires(self, contacts: np.ndarray) -> None:
        outline = self._outline
        farthest = np.where(is_inside(outline.corners, contacts[:, :2]), TOUCHING, _LONGEST_BEND)
        places, distance = outline.nearest(contacts[:, :2])
        for contact, place in zip(contacts[distance < farthest], places[distance < farthest], strict=True):
            if self._is_clear(contact[:2], TOUCHING * outline.size_at(place)):
                self._stop(place, self._edit.add_node(contact))

    def _is_clear(self, point: np.ndarray, distance: np.ndarray) -> bool:
        return all(np.linalg.norm(self._edit.points[node][:2] - point) > distance for _, node in self._stops)

    def finish(self, band: Cells) -> tuple[np.ndarray, list[tuple[int, ...]]]:
        """The outline (n, 2) through all its nodes, and the sides of it that lie on the `band`."""
        outline, count = self._outline, len(self._outline.corners)
        stops = list(self._stops)
        for index, corner in enumerate(outline.corners):
            shortest = np.linalg.norm(outline.corners[[index - 1, (index + 1) % count]] - corner, axis=1).min()
            if self._is_clear(corner, _LONGEST_BEND * np.minimum(outline.size_at(index), shortest)):
                stops.append((index, -1))
        stops.sort()
        border = set(map(frozenset, self._border_sides()[0].tolist()))
        ring = []
        for (first, start), (last, end) in itertools.pairwise([*stops, (stops[0][0] + count, stops[0][1])]):
            ring.append((first, start))
            if frozenset((start, end)) not in border:
                ring += [(place, -1) for place in outline.between(first, last)]

        places, nodes = (np.array(column) for column in zip(*ring, strict=True))
        points = lifted(band, outline.at(places))
        for index, node in enumerate(nodes):
            if node >= 0:
                points[index] = self._edit.points[node]
            elif np.isfinite(points[index, 2]):
                nodes[index] = self._edit.add_node(points[index])
        sides = np.column_stack([nodes, np.roll(nodes, -1)])
        is_on_band = np.isfinite(lifted(band, (points + np.roll(points, -1, axis=0))[:, :2] / 2)[:, 2])
        is_on_band &= (sides >= 0).all(axis=1) & (sides[:, 0] != sides[:, 1])
        return points[:, :2], list(map(tuple, sides[is_on_band].tolist()))


def _chained(edit: Subdivision, sides: list) -> list[tuple[int, int]]:
    """The `sides`, each as the parts into which it has been cut."""
    return [part for start, end in sides for part in itertools.pairwise([*edit.chain(start, end), end])]


def _triangulate(edit: Subdivision, inner: np.ndarray, sides: list) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Points (n, 2), their nodes (n,) and Delaunay's triangles (m, 3) on them, with `sides` halved until all appear."""
    for _ in range(_MOST_HALVINGS):
        sides = _chained(edit, sides)
        nodes = np.union1d(inner, sides)
        flat = np.array([edit.points[node][:2] for node in nodes])
        # Distant points keep the border off the convex hull, where nodes in a line would make flat triangles.
        distant = 3 * np.abs(flat).max() * np.array([[1, 1], [1, -1], [-1, 1], [-1, -1]])
        triangles = Delaunay(np.concatenate([flat, distant])).simplices.astype(int)
        triangles = triangles[triangles.max(axis=1) < len(nodes)]
        edges = np.stack([triangles, np.roll(triangles, 1, axis=1)], axis=-1).reshape(-1, 2)
        present = set(map(frozenset, nodes[edges].tolist()))
        missing = [side for side in sides if frozenset(side) not in present]
        if not missing:
            return flat, nodes, triangles
        for side in missing:
            edit.cut_side(*side)
    raise CutError("comes too close to itself or to an edge of the surface to be cut; move it, or let it overlap")
