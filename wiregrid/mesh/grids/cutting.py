"""Cutting holes, slots and apertures from the cells of grids: where each lies, and the steps of a cut."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree

from wiregrid.core.formatting import counted, quantity
from wiregrid.geometry.conductor import Grid
from wiregrid.geometry.cutouts import Cutout, axes_across
from wiregrid.geometry.grids.polygon_cells import cross, is_inside
from wiregrid.mesh.grids.cells import ROUNDING, SHARP_BEND, Cells, unit
from wiregrid.mesh.grids.punching import CutError, Outline, cells_over, crossing_fractions, lifted, punch
from wiregrid.mesh.grids.rim_sizes import for_screen, for_solid, plain_outline
from wiregrid.mesh.grids.subdivision import Subdivision, cell_sizes
from wiregrid.mesh.neighbours import components, dot, fade, within_reach

# Both are judgements.
_STEEPEST = np.radians(75)  # A wall that leans further from the outline's plane is not cut.
_LARGEST_MISS = 0.1  # How far an outline may be off the surface, as a fraction of its radius.


class _Frame(NamedTuple):
    """A cut's `origin` (3,), its `axes` (3, 3) of which the last is its normal, and its `corners` (k, 2) on those."""

    origin: np.ndarray
    axes: np.ndarray
    corners: np.ndarray
    distance: float  # from the origin to the surface

    def local(self, points: np.ndarray) -> np.ndarray:
        return (points - self.origin) @ self.axes.T


def with_cutouts(cells: Cells, grids: Sequence[Grid], wire_ends: np.ndarray) -> tuple[Cells, list[tuple[int, str]]]:
    """The cells without the grids' cutouts, and notes on how many each has. `wire_ends` (n, 3) stay on them."""
    targets: dict[Cutout, list[int]] = {}
    for index, grid in enumerate(grids):
        for cutout in grid._cutouts:
            targets.setdefault(cutout, []).append(index)
    if not targets:
        return cells, []
    # This comes first, since small cells within one facet no longer show how the true surface curves.
    frames = [_frame(cutout, cells.only(np.isin(cells.grid, own))) for cutout, own in targets.items()]
    cutter = _Cutter(cells, np.array([not grid.wire_radius for grid in grids]), wire_ends)
    made = Counter[tuple[int, str]]()
    for (cutout, own), frame in zip(targets.items(), frames, strict=True):
        try:
            opened = cutter.cut(frame, own)
        except CutError as problem:
            raise cutout._error(str(problem), code=problem.code, position=frame.origin) from None
        for index in opened:
            if index not in cutter.cells.grid:
                cause = f"removes all of {grids[index]._title}; check its size and its units"
                raise cutout._error(cause, code="invalid_geometry", position=frame.origin)
            made[index, cutout._kind] += 1
    notes = [(index, f"has {counted(count, kind)}") for (index, kind), count in made.items()]
    used, corners = np.unique(cutter.cells.corners, return_inverse=True)
    return Cells(cutter.cells.points[used], corners.reshape(-1, 4), cutter.cells.grid), notes


def _distances(cells: Cells, point: np.ndarray) -> np.ndarray:
    every = np.arange(len(cells.grid))
    return cells.distance(np.broadcast_to(point, (len(every), 3)), every)


def _frame(cutout: Cutout, cells: Cells) -> _Frame:
    center, normal = cutout._pose()
    distance = _distances(cells, center)
    nearest = np.argmin(distance)
    size = cell_sizes(cells)[nearest]
    if normal is None:
        # The mean over the cells round about is nearer to the true surface's normal than any one facet's is.
        cosine = unit(cells.vector_areas) @ unit(cells.vector_areas[nearest])
        weight = np.exp(-(((distance - distance[nearest]) / size) ** 2)) * (np.abs(cosine) > np.cos(SHARP_BEND))
        normal = (weight * np.sign(cosine) * (cells.grid == cells.grid[nearest])) @ cells.vector_areas
    axes = np.vstack([axes_across(unit(normal)), unit(normal)])
    return _Frame(center, axes, (cutout._outline(axes[2], size) - center) @ axes[:2].T, distance[nearest])


class _Cutter:
    """The `cells` of all grids, as one cut after another leaves them."""

    def __init__(self, cells: Cells, is_solid: np.ndarray, wire_ends: np.ndarray) -> None:
        self.cells, self._uncut, self._is_solid = cells, cells, is_solid
        self._depth = cells.features.depth
        self._wall = np.full(len(cells.grid), -1)  # Which of the walls that are being cut each cell is in.
        # What stands on a grid: the ends of wires, and the nodes on other grids' edges.
        sharp = cells.features.sharp & (len(is_solid) > 1)
        nodes, first = np.unique(cells.sides.nodes[sharp], return_index=True)
        points = np.concatenate([wire_ends, cells.points[nodes]])
        owner = np.r_[np.full(len(wire_ends), -1), cells.grid[cells.sides.cell[sharp][first // 2]]]
        point, cell = cells.under(points)
        is_contact = cells.grid[cell] != owner[point]
        point, cell = point[is_contact], cell[is_contact]
        once = np.unique(np.column_stack([point, cells.grid[cell]]), axis=0, return_index=True)[1]
        point, cell = point[once], cell[once]
        self._contacts = _Contacts(points[point], cells.grid[cell], 2 * cells.reach[cell], owner[point] < 0)

    def _update(self, cells: Cells, parent: np.ndarray) -> None:
        self.cells, self._depth, self._wall = cells, self._depth[parent], self._wall[parent]

    def cut(self, frame: _Frame, grids: list[int]) -> list[int]:
        """Cut one outline from those of the `grids` that it lies on, and return those."""
        self.cells = replace(self.cells, points=frame.local(self.cells.points))
        contacts = self._contacts._replace(points=frame.local(self._contacts.points))
        plain = plain_outline(frame.corners, self.cells)
        self._wall = _walls(self.cells, np.isin(self.cells.grid, grids), plain, self._depth)
        walls, first = np.unique(self._wall, return_index=True)
        grid_of = dict(zip(walls[walls >= 0].tolist(), self.cells.grid[first[walls >= 0]].tolist(), strict=True))
        edit, outlines, wire_ends = Subdivision(self.cells), {}, {}
        for wall, grid in grid_of.items():
            own = self.cells.only(self._wall == wall)
            ends = contacts.points[contacts.is_wire & np.isin(contacts.grid, own.grid)]
            wire_ends[wall] = ends[np.unique(own.under(ends, self._depth[self._wall == wall].max())[0])]
            if not self._is_solid[grid]:
                outlines[wall] = for_screen(plain, own)
                continue
            outlines[wall] = outline = for_solid(plain, own, self.cells, wire_ends[wall])
            points = lifted(own, outline.at(outline.places))
            is_on = np.isfinite(points[:, 2])
            edit.refine(points[is_on], outline.sizes[is_on], self._is_solid[self.cells.grid])
        cells, parent = edit.finish()
        self._update(contacts.met_by(cells, np.bincount(parent)[parent] > 1), parent)

        opened = set[int]()
        for wall, outline in outlines.items():
            before = self._areas_seen(wall)
            self._update(*punch(self.cells, self._wall == wall, outline, wire_ends[wall]))
            opened.update(
                np.flatnonzero(before - self._areas_seen(wall) > ROUNDING * outline.sizes.min() ** 2).tolist()
            )
        if not opened and not self._lay_on_metal(frame, grids, plain):
            away = f": the nearest is {quantity(frame.distance, 'm', 2)} from its centre" if frame.distance else ""
            raise CutError(f"misses the surface{away}; it must lie on the metal, and face the same way")
        self.cells = replace(self.cells, points=self.cells.points @ frame.axes + frame.origin)
        return sorted(opened)

    def _areas_seen(self, wall: int) -> np.ndarray:
        """The area (grids,) that each grid has in a wall, as seen along z."""
        areas = np.abs(self.cells.vector_areas[:, 2]) * (self._wall == wall)
        return np.bincount(self.cells.grid, areas, len(self._is_solid))

    def _lay_on_metal(self, frame: _Frame, grids: list[int], outline: Outline) -> bool:
        """Whether its centre was on a wall before any cut, so that it has only fallen within an earlier one."""
        uncut = replace(self._uncut, points=frame.local(self._uncut.points))
        wall = _walls(uncut, np.isin(uncut.grid, grids), outline, self._uncut.features.depth)
        return bool(len(cells_over(uncut.only(wall >= 0), np.zeros((1, 2)))[0]))


class _Contacts(NamedTuple):
    """`points` (n, 3) that stand on a `grid` (n,), whose first cells there were `size` (n,) across."""

    points: np.ndarray
    grid: np.ndarray
    size: np.ndarray
    is_wire: np.ndarray

    def met_by(self, cells: Cells, is_new: np.ndarray) -> Cells:
        """The cells, bulged out to the points that stand on new ones.

        A point on a curved surface is off the facet beneath it, by more than the facet's small parts allow for.
        """
        points = cells.points.copy()
        for grid in np.unique(self.grid).tolist():
            own = np.flatnonzero(self.grid == grid)
            surface, new = cells.only(cells.grid == grid), is_new[cells.grid == grid]
            if not new.any():
                continue
            own = own[cKDTree(surface.centers[new]).query(self.points[own])[0] < self.size[own]]
            if not len(own):
                continue
            spots, nodes = self.points[own], np.unique(surface.corners)
            host = np.array([np.argmin(_distances(surface, spot)) for spot in spots])
            normal = unit(surface.vector_areas[host])
            offset = normal * dot(spots - surface.centers[host], normal)[:, None]
            # Shepard's interpolation, fading out over a cell of the first size.
            spot, node = within_reach(spots, self.size[own], points[nodes])
            distance = np.linalg.norm(points[nodes[node]] + offset[spot] - spots[spot], axis=1) / self.size[own][spot]
            weight = 1 / (distance**2 + ROUNDING**2)
            weight *= fade(distance, (0, 1)) / np.bincount(node, weight)[node]
            move = np.zeros_like(points)
            np.add.at(move, nodes[node], weight[:, None] * offset[spot])
            move[surface.corners[host]] = offset[:, None]
            points += move
        return replace(cells, points=points)


def _walls(cells: Cells, may_cut: np.ndarray, outline: Outline, depth: np.ndarray) -> np.ndarray:
    """A label (cells,) for each smooth wall that the outline lies on, and −1 for the cells of none.

    `depth` (cells,) is how far the true surface may be from each cell.
    """
    faces = may_cut & (np.abs(unit(cells.vector_areas)[:, 2]) > np.cos(_STEEPEST))
    sides, is_smooth = cells.sides, ~cells.features.sharp
    edges, edge = sides.edges()
    joins = is_smooth & faces[sides.cell]
    # A wall ends where it turns back, since the cells on both sides of the edge then lie on one side of it.
    start, end = cells.points[edges[edge].T, :2]
    hand = np.sign(cross(end - start, cells.centers[sides.cell, :2] - start))
    is_inner = ((np.bincount(edge, joins) == 2) & (np.bincount(edge, hand) == 0))[edge]
    count = len(faces)
    wall = components(count + len(edges), sides.cell[is_inner], count + edge[is_inner])[:count]

    candidates = np.flatnonzero(faces)
    centers = cells.centers[candidates, :2]
    probes = np.vstack([outline.at(outline.places), centers[is_inside(outline.corners, centers)], [[0, 0]]])
    probe, cell, height = cells_over(cells.only(faces), probes)
    cell, height, nearest = candidates[cell], np.abs(height), np.full(len(probes), np.inf)
    np.minimum.at(nearest, probe, height)
    radius = np.linalg.norm(outline.corners, axis=1).max()
    is_met = height <= np.minimum(nearest[probe] + ROUNDING * cells.reach[cell], _LARGEST_MISS * radius + depth[cell])
    is_cut = np.isin(wall, wall[cell[is_met]])

    horizon = is_smooth & ~is_inner & is_cut[sides.cell] & (np.bincount(edge, may_cut[sides.cell]) == 2)[edge]
    crossings = crossing_fractions(
        outline.corners, np.roll(outline.corners, -1, axis=0), *(ends[horizon, None] for ends in (start, end))
    )
    if is_inside(outline.corners, start[horizon]).any() or (np.abs(crossings - 0.5) < 0.5).all(axis=0).any():
        raise CutError(
            f"reaches round to where the surface leans more than {np.degrees(_STEEPEST):.0f}° from its plane; "
            "make it smaller, or cut it in overlapping parts"
        )
    return np.where(is_cut, wall, -1)
