"""Making one surface of solid grids that overlap, and dropping what is closed in.

Grids whose nodes match where they meet keep their cells. Any others are remeshed together. A sheet that only stands on
another grid, and a body that only stands on a sheet, are left for `seams` to join.
"""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from wiregrid.geometry.cad.enclosures import Spaces
from wiregrid.geometry.cad.surface import Surface
from wiregrid.geometry.cad.triangles import SurfaceError
from wiregrid.geometry.conductor import Grid
from wiregrid.mesh.grids.cells import ROUNDING, Cells
from wiregrid.mesh.grids.overlaps import Meetings, Overlaps, Unjoined
from wiregrid.mesh.grids.seams import covered
from wiregrid.mesh.grids.united_cells import faceting_of, has_hidden_facets, keeps_its_cells, united_cells
from wiregrid.mesh.neighbours import components, merge_points
from wiregrid.mesh.resolution import Resolution

_LEAST_NOTED = 0.005  # Of a grid's area. Less may be lost in the rounding of a seam.
_FLUSH_SHARE = 0.95  # The least ratio of the areas of two faces that have one outline, and different polygons for it.
_MOST_NAMED = 4


class Unions(NamedTuple):
    """The `cells`, and the `union` (grids,) of each grid: a label that grids share if their cells share nodes.

    Each of the `notes` is a grid's index and what became of it.
    """

    cells: Cells
    union: np.ndarray
    notes: list[tuple[int, str]]
    unjoined: list[Unjoined]


def unite_grids(
    cells: Cells, grids: Sequence[Grid], spacings: Sequence[float], on_wires: np.ndarray, resolution: Resolution
) -> Unions:
    """Unite the grids that overlap. A closed space that holds one of the points `on_wires` (n, 3) stays hollow."""
    assembly = _Assembly(cells, grids, spacings, on_wires, resolution)
    if len(assembly.neighbours):
        assembly.drop_enclosed()
        assembly.unite_overlapping()
    assembly.reopen_files()
    return Unions(assembly.cells, assembly.union, assembly.notes, assembly.unjoined)


class _Assembly:
    def __init__(
        self,
        cells: Cells,
        grids: Sequence[Grid],
        spacings: Sequence[float],
        on_wires: np.ndarray,
        resolution: Resolution,
    ) -> None:
        self.cells, self.union = cells, np.arange(len(grids))
        self.notes: list[tuple[int, str]] = []
        self.unjoined: list[Unjoined] = []
        self._given, self._grids, self._spacings, self._resolution = cells, grids, spacings, resolution
        self._on_wires, self._is_solid = on_wires, np.array([not grid.wire_radius for grid in grids])
        self._is_remeshed = np.zeros(len(grids), bool)
        self._spaces: dict[int, Spaces] = {}

    @cached_property
    def neighbours(self) -> np.ndarray:
        """The pairs (n, 2), each way round, whose bounding boxes meet and of which one is solid."""
        cells, count = self._given, len(self._grids)
        if count == 1:
            return np.zeros((0, 2), int)
        low, high = np.full((2, count, 3), np.inf)
        margin = (cells.features.allowance + self._faceting[cells.grid])[:, None]
        np.minimum.at(low, cells.grid, cells.points[cells.corners].min(axis=1) - margin)
        np.minimum.at(high, cells.grid, -cells.points[cells.corners].max(axis=1) - margin)
        meet = (low[:, None] <= -high).all(axis=2)
        return np.argwhere(meet & meet.T & ~np.eye(count, dtype=bool) & (self._is_solid[:, None] | self._is_solid))

    @cached_property
    def _faceting(self) -> np.ndarray:
        return np.array([faceting_of(grid) for grid in self._grids])

    @cached_property
    def _is_opaque(self) -> np.ndarray:
        """Marks (grids,) those that let no field through: they have no surface impedance, and no cut lies on them."""
        cells, is_opaque = self._given, np.array([grid.surface_impedance is None for grid in self._grids])
        for cutout in {cutout for grid in self._grids for cutout in grid._cutouts}:
            cell = np.flatnonzero(np.array([cutout in grid._cutouts for grid in self._grids])[cells.grid])
            distance = cells.distance(np.broadcast_to(cutout._pose()[0], (len(cell), 3)), cell)
            is_opaque[cells.grid[cell[distance <= distance.min() + cells.reach[cell]]]] = False
        return is_opaque

    @cached_property
    def _overlaps(self) -> Overlaps:
        return Overlaps(self._given.only(np.isin(self._given.grid, self.neighbours)))

    @cached_property
    def _crossings(self) -> Meetings:
        return self._overlaps.crossings_between_nodes()

    @cached_property
    def _sources(self) -> np.ndarray:
        """The points on wires that lie on no grid, and so are surely on one side of each."""
        if not len(self._on_wires):
            return self._on_wires
        return np.delete(self._on_wires, self._given.under(self._on_wires)[0], axis=0)

    def _spaces_of(self, grid: int) -> Spaces:
        if grid not in self._spaces:
            self._spaces[grid] = Spaces(self._given.only(self._given.grid == grid).triangles()[0])
        return self._spaces[grid]

    @cached_property
    def _filled(self) -> dict[int, np.ndarray]:
        """The closed spaces that no field can reach, of each grid that has a neighbour and any such space."""
        filled = {}
        for grid in np.unique(self.neighbours).tolist():
            if self._is_solid[grid] and self._is_opaque[grid]:
                spaces = self._spaces_of(grid)
                if spaces.closed and len(own := np.setdiff1d(spaces.closed, spaces.at(self._sources))):
                    filled[grid] = own
        return filled

    @cached_property
    def _intrusions(self) -> tuple[Meetings, np.ndarray]:
        """Each grid with a node inside a body, that body, and whether (n,) the grid has no node outside it."""
        overlaps, pairs, places, is_whole = self._overlaps, [], [], []
        for inner, outer in self.neighbours[np.isin(self.neighbours[:, 1], list(self._filled))].tolist():
            nodes = np.flatnonzero(overlaps.grid_of_node == inner)
            points = self._given.points[nodes[~overlaps.is_on(nodes, outer)]]
            if (inside := np.isin(self._spaces_of(outer).at(points), self._filled[outer])).any():
                pairs.append((inner, outer))
                places.append(points[np.argmax(inside)])
                is_whole.append(inside.all() and not self._crossings.has(np.array([[inner, outer]]))[0])
        return Meetings(np.array(pairs, int).reshape(-1, 2), np.reshape(places, (-1, 3))), np.array(is_whole, bool)

    def drop_enclosed(self) -> None:
        intrusions, is_whole = self._intrusions
        for inner, outer in dict(intrusions.grids[is_whole].tolist()).items():
            self.cells = self.cells.only(self.cells.grid != inner)
            self.notes.append((inner, f"dropped, since it lies inside {self._grids[outer]._title} where no wire is"))

    def unite_overlapping(self) -> None:
        overlaps, count = self._overlaps, len(self._grids)
        is_present = np.isin(np.arange(count), self.cells.grid)
        takes_part = is_present & self._is_solid
        through = Meetings.of(self._crossings, self._intrusions[0]).among(is_present)
        self._leave_unjoined(
            through.only(~self._is_solid[through.grids].all(axis=1)),
            "only solid grids are united, and a screen keeps its wires",
        )
        through = Meetings.of(through, overlaps.crossings_at_nodes()).among(takes_part)

        touching, near = overlaps.meetings(overlaps.node, overlaps.cell), self._near_misses()
        butted = touching.among(np.isin(np.arange(count), list(self._filled)) & takes_part)
        butted = butted.only(~overlaps.are_twins(butted.grids))
        flush, faces = self._flush(butted.only(~Meetings.of(through, near).has(butted.grids)))
        overlapping = Meetings.of(through, near, butted.only(~flush.has(butted.grids))).among(takes_part)
        is_astray = Meetings.of(self._crossings, near, overlaps.mismatches()).has(overlapping.grids)
        astray = overlapping.only(is_astray)

        is_free = takes_part & ~np.array([keeps_its_cells(grid) for grid in self._grids])
        kept = through.only(astray.has(through.grids) & ~is_free[through.grids].all(axis=1))
        self._leave_unjoined(kept, "a mesh that is kept cannot be united, so let it be remeshed")
        self.cells = self.cells.only(~faces)
        linked = components(count, *Meetings.of(overlapping, touching).among(is_free).grids.T)
        for label in np.unique(linked[astray.among(is_free).grids]):
            try:
                self._remesh(np.flatnonzero(linked == label))
            except SurfaceError as problem:
                self._leave_unjoined(Meetings.of(through, near).among(linked == label), f"their union {problem}")

        matching = overlapping.only(~is_astray).among(~self._is_remeshed)
        linked = components(count, *matching.grids.T)
        for label in np.unique(linked[matching.grids]):
            if not len(astray.among(linked == label).grids):
                self._merge(np.flatnonzero(linked == label))
        for pair in np.unique(np.sort(flush.among(~self._is_remeshed).grids), axis=0).tolist():
            for own, other in (pair, pair[::-1]):
                self.notes.append((own, f"united with {self._grids[other]._title}; the face between them was dropped"))

    def _flush(self, butted: Meetings) -> tuple[Meetings, np.ndarray]:
        """The bodies that butt edge to edge, and marks (cells,) on the faces between them.

        Without those faces they are sheets whose rims meet.
        """
        cells = self.cells
        is_flush, is_between = np.zeros(len(butted.grids), bool), np.zeros(len(cells.grid), bool)
        on_edges = self._overlaps.cells.sides.nodes[self._overlaps.cells.features.sharp]
        for pair in np.unique(np.sort(butted.grids), axis=0):
            own = np.flatnonzero(np.isin(cells.grid, pair))
            faces = own[covered(cells.only(own), np.not_equal)]
            areas = np.bincount(cells.grid[faces], cells.areas[faces], len(self._grids))[pair]
            opening = cells.only(faces)
            if areas.min() <= _FLUSH_SHARE * areas.max():
                continue
            if np.isin(opening.sides.nodes[opening.features.rim], on_edges).all():
                is_flush |= np.isin(butted.grids, pair).all(axis=1)
                is_between[faces] = True
        return butted.only(is_flush), is_between

    def _near_misses(self) -> Meetings:
        """Where an edge misses another grid by no more than the faceting of their files."""
        overlaps, cells = self._overlaps, self._overlaps.cells
        if not self._faceting.any():
            return Meetings.of()
        node, cell = overlaps.resting(2 * self._faceting.max())
        is_edge = np.isin(node, cells.sides.nodes[cells.features.sharp])
        missed = is_edge & ~overlaps.is_on(node, cells.grid[cell])
        node, cell = node[missed], cell[missed]
        near = overlaps.meetings(node, cell)
        return near.only(cells.distance(near.places, cell) <= 2 * self._faceting[near.grids].sum(axis=1))

    def reopen_files(self) -> None:
        """Give back to a file the inner parts that were dropped when it was read, if a field can reach them."""
        for index, grid in enumerate(self._grids):
            if not isinstance(grid, Surface) or self._is_remeshed[index] or index not in self.cells.grid:
                continue
            if self._is_solid[index] and has_hidden_facets(grid) and self._is_open(index):
                try:
                    self._remesh(np.array([index]))
                except SurfaceError as problem:
                    raise grid._error(f"the file {grid.file!r} {problem}", code="invalid_geometry") from None

    def _is_open(self, index: int) -> bool:
        """Whether fields can get inside a grid, or start there."""
        from wiregrid.geometry.cad.rays import is_enclosed

        own = self._given.only(self._given.grid == index).triangles()[0]
        return not self._is_opaque[index] or bool(is_enclosed(self._sources, own).any())

    def _remesh(self, members: np.ndarray) -> None:
        grids = [self._grids[index] for index in members]
        is_open = [
            isinstance(grid, Surface) and self._is_open(index) for index, grid in zip(members, grids, strict=True)
        ]
        spacings = [self._spacings[index] for index in members]
        if united := united_cells(
            grids, spacings, self._is_opaque[members].tolist(), is_open, self._sources, self._resolution
        ):
            new, kept_shares = united
            self._replace(members, Cells(new.points, new.corners, members[new.grid]), kept_shares)
            self._is_remeshed[members] = True
        else:
            # Their true shapes have a gap, which their cells are too coarse to show and `seams` must not close.
            self.union[members] = members[0]

    def _merge(self, members: np.ndarray) -> None:
        """Unite grids whose nodes match."""
        own = self.cells.only(np.isin(self.cells.grid, members))
        points, node = merge_points(own.points, np.full(len(own.points), ROUNDING * own.reach.min()))
        merged = Cells(points, node[own.corners], own.grid)
        nodes = np.sort(np.where(merged.is_triangle[:, None] & (np.arange(4) == 3), -1, merged.corners), axis=1)
        merged = merged.only(np.sort(np.unique(nodes, axis=0, return_index=True)[1]))
        surface, cell = merged.triangles()
        hides = self._is_opaque[merged.grid[cell]]
        merged = merged.only(np.unique(cell[Spaces(surface).exposed(self._sources, hides)]))
        after, before = (np.bincount(part.grid, part.areas, len(self._grids))[members] for part in (merged, own))
        self._replace(members, merged, after / before)

    def _replace(self, members: np.ndarray, new: Cells, kept_shares: np.ndarray) -> None:
        others = self.cells.only(~np.isin(self.cells.grid, members))
        corners = np.concatenate([others.corners, new.corners + len(others.points)])
        self.cells = Cells(np.concatenate([others.points, new.points]), corners, np.r_[others.grid, new.grid])
        self.union[members] = members[0]
        if len(members) == 1:
            self.notes.append((int(members[0]), "its inner parts are kept after all, since fields can reach them"))
            return
        for index, share in zip(members.tolist(), kept_shares, strict=True):
            note = f"united with {_listed([self._grids[other] for other in members if other != index])}"
            if index not in new.grid:
                note += ", and nothing of it shows"
            elif 1 - share >= _LEAST_NOTED:
                note += f"; {1 - share:.0%} of its area is hidden, and was dropped"
            self.notes.append((index, note))

    def _leave_unjoined(self, meetings: Meetings, reason: str) -> None:
        for row in np.unique(np.sort(meetings.grids), axis=0, return_index=True)[1]:
            first, second = meetings.grids[row].tolist()
            self.unjoined.append(Unjoined(first, second, meetings.places[row], reason))


def _listed(grids: Sequence[Grid]) -> str:
    titles = [grid._title for grid in grids]
    if len(titles) > _MOST_NAMED:
        titles[_MOST_NAMED - 1 :] = [f"{len(titles) - _MOST_NAMED + 1:,} others"]
    return " and ".join(filter(None, [", ".join(titles[:-1]), titles[-1]]))
