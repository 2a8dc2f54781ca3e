"""From conductors to spans: the paths of curves and the wires of grids, joined where their ends meet."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import replace
from typing import cast

import numpy as np

from wiregrid.core.choices import held_count
from wiregrid.geometry.conductor import Conductor, Curve, Grid
from wiregrid.geometry.paths import Path, Straight
from wiregrid.mesh.freedom import Freedom
from wiregrid.mesh.grid_wires import GridWires, cell_count, grid_wires, spacing_of
from wiregrid.mesh.grids.overlaps import Unjoined
from wiregrid.mesh.neighbours import merge_points, repeated
from wiregrid.mesh.resolution import Resolution, refuse_past_limit
from wiregrid.mesh.spans import STRAIGHT, ArcLengthCurve, Spans, join_tolerance
from wiregrid.runtime.memory import pause_garbage_collection

# The columns of a table with a row for each span. One array is much quicker than an object for each of many wires.
_ENDS, _ARC, _RADIUS, _SHEET = slice(0, 6), slice(6, 8), slice(8, 10), slice(10, 12)
_CONDUCTOR, _TRACE, _COLUMNS = 12, 13, 14

# NEC joins segment ends that are within this fraction of a segment's length.
STATED_JOIN_TOLERANCE = 1e-3


@pause_garbage_collection()
def collect_spans(conductors: Sequence[Conductor], freedom: Freedom, resolution: Resolution, has_ground: bool) -> Spans:
    """The spans of all conductors, joined where their ends meet."""
    # Each is read as a curve only where it is no grid.
    curves, stated = cast("Sequence[Curve]", conductors), freedom.least
    grids = {index: cast("Grid", conductors[index]) for index in freedom.is_grid.nonzero()[0].tolist()}
    paths = [[] if index in grids else curve._placed_paths() for index, curve in enumerate(curves)]
    # These counts are known before anything large is made.
    on_paths = [
        len(path.points) - 1 if isinstance(path, Straight) else 16 * path.turns
        for path in itertools.chain.from_iterable(paths)
    ]
    owners = np.arange(len(paths)).repeat(list(map(len, paths)))
    least = np.maximum(np.bincount(owners, on_paths, len(paths)), stated)
    for index, grid in grids.items():
        least[index] = 2 * cell_count(grid, resolution)
    refuse_past_limit(conductors, least)

    table, traces = _curve_table(curves, paths)
    if np.count_nonzero(stated):
        table = _divide_rows(table, traces, stated, has_ground)
    if not grids:
        return _spans(table, traces, conductors, stated)
    for index, grid in list(grids.items()):
        spacing = spacing_of(grid, resolution) / grid._placement.scale
        if len(rods := _rod_table(grid, spacing, index)):
            table = np.concatenate([table, rods])
            if not len(grid._faces(spacing).corners):
                del grids[index]
    surface, notes, unjoined = None, list[tuple[int, str]](), list[Unjoined]()
    if grids:
        table = table[np.argsort(table[:, _CONDUCTOR], kind="stable")]
        curve_spans = _spans(table, traces, conductors, stated) if len(table) else None
        wires, surface, notes, unjoined = grid_wires(list(grids.values()), curve_spans, resolution, has_ground)
        table = np.concatenate([table, _grid_table(wires, np.array(list(grids)))])
    spans = _spans(table[np.argsort(table[:, _CONDUCTOR], kind="stable")], traces, conductors, stated)
    owner = list(grids)
    if notes or unjoined:
        unjoined = [pair._replace(first=owner[pair.first], second=owner[pair.second]) for pair in unjoined]
        spans = replace(spans, notes=tuple((owner[grid], note) for grid, note in notes), unjoined=tuple(unjoined))
    if surface is None:
        return spans
    return replace(spans, surface=surface._replace(conductor=np.array(owner)[surface.conductor]))


def length_of(curve: Curve) -> float:
    """The length (m) of a curve, as its spans measure it."""
    paths = curve._placed_paths()
    refuse_past_limit([curve], np.array([sum(16 * path.turns for path in paths if not isinstance(path, Straight))]))
    return float(_curve_table([curve], [paths])[0][-1, _ARC][1])


def _divide_rows(table: np.ndarray, traces: list[ArcLengthCurve], stated: np.ndarray, has_ground: bool) -> np.ndarray:
    """The table with a row for each of the `stated` (conductors,) segments. A curve's sides share them by length."""
    conductor, lengths = table[:, _CONDUCTOR].astype(int), np.diff(table[:, _ARC])[:, 0]
    wanted = np.where(stated[conductor] > np.bincount(conductor)[conductor], stated[conductor], 0)
    counts = np.maximum(1, np.ceil(wanted * lengths / np.bincount(conductor, lengths)[conductor].clip(1e-300) - 1e-3))
    counts = held_count("least segments", counts)
    row, place = repeated(counts.astype(int))
    if len(row) > len(table):
        table, fraction = table[row], ((place[:, None] + [0, 1]) / counts[row, None])[:, :, None]
        for columns in (_ENDS, _ARC, _RADIUS):
            first, last = np.split(table[:, None, columns], 2, axis=2)
            table[:, columns] = (first * (1 - fraction) + last * fraction).reshape(len(table), -1)
    for whole in np.flatnonzero((counts > 1) & (table[place == 0, _TRACE] != STRAIGHT)):
        rows = slice(*np.searchsorted(row, [whole, whole + 1]))
        table[rows, _ENDS] = traces[int(table[rows, _TRACE][0])].at(table[rows, _ARC].ravel()).reshape(-1, 6)
    if has_ground:
        heights = table[:, _ENDS][:, 2::3]
        near = np.abs(heights) <= STATED_JOIN_TOLERANCE * np.diff(table[:, _ARC])
        # A low horizontal wire, such as a radial, stays where it is.
        heights[near & ~near[:, ::-1] & (stated[conductor[row], None] > 0)] = 0
    return table


def _curve_table(curves: Sequence[Curve], paths: list[list[Path]]) -> tuple[np.ndarray, list[ArcLengthCurve]]:
    cells: list[float] = []
    traces: list[ArcLengthCurve] = []
    tapers = []
    for index, own_paths in enumerate(paths):
        if not own_paths:
            continue
        curve, along = curves[index], 0.0
        radius = curve.wire_radius or 0.0
        if curve.end_wire_radius:
            tapers.append((index, curve.end_wire_radius - radius))
        for path in own_paths:
            if not isinstance(path, Straight):
                traces.append(trace := ArcLengthCurve(path, along))
                cells += (*trace.samples[0], *trace.samples[-1])
                cells += (along, along := trace.arc[-1], radius, radius, 0.0, 0.0, index, len(traces) - 1)
                continue
            points = iter(path.points)
            start = next(points)
            for end in points:
                cells += start
                cells += end
                cells += (along, along := along + math.dist(start, end), radius, radius, 0.0, 0.0, index, STRAIGHT)
                start = end
    table = np.fromiter(cells, float, len(cells)).reshape(-1, _COLUMNS)
    for index, change in tapers:
        own = table[slice(*np.searchsorted(table[:, _CONDUCTOR], [index, index + 1]))]
        if len(own) and (length := own[-1, _ARC][1]):
            own[:, _RADIUS] += change / length * own[:, _ARC]
    return table, traces


def _rod_table(grid: Grid, spacing: float, conductor: int) -> np.ndarray:
    ends, radius = grid._rods(spacing)
    ends, none = grid._placement(ends.reshape(-1, 3)).reshape(-1, 2, 3), np.zeros(len(radius))
    wires = GridWires(none.astype(int), ends, radius * grid._placement.scale, none, none)
    return _grid_table(wires, np.array([conductor]))


def _grid_table(wires: GridWires, conductor_of_grid: np.ndarray) -> np.ndarray:
    grid, ends, radius, *sheet = (column[np.argsort(wires.grid, kind="stable")] for column in wires)
    arc = np.concatenate([[0], np.cumsum(np.linalg.norm(ends[:, 1] - ends[:, 0], axis=1))])
    before = arc[np.searchsorted(grid, grid)]
    labels = conductor_of_grid[grid], np.full(len(grid), STRAIGHT)
    return np.column_stack([ends.reshape(-1, 6), arc[:-1] - before, arc[1:] - before, radius, radius, *sheet, *labels])


def _spans(
    table: np.ndarray, traces: list[ArcLengthCurve], conductors: Sequence[Conductor], stated: np.ndarray
) -> Spans:
    ends, arc, radius = table[:, _ENDS].reshape(-1, 3), table[:, _ARC].copy(), table[:, _RADIUS].copy()
    conductor, trace = table[:, _CONDUCTOR].astype(np.int64), table[:, _TRACE].astype(np.int64)
    lengths = arc[:, 1] - arc[:, 0]
    at_ends = lengths.repeat(2)
    if np.count_nonzero(lost := lengths.repeat(6) <= 1e-12 * np.abs(ends.ravel())):
        row = np.argmax(lost) // 6
        raise conductors[conductor[row]]._error(
            "has a part of zero length, to the precision of its coordinates",
            code="invalid_geometry",
            position=table[row, _ENDS][:3],
        )
    tolerance = join_tolerance(at_ends, radius.ravel())
    if np.count_nonzero(stated):
        tolerance = np.where((stated[conductor] > 0).repeat(2), STATED_JOIN_TOLERANCE * at_ends, tolerance)
    vertices, vertex = merge_points(ends, tolerance)
    sheet = table[:, _SHEET].T.copy()
    return Spans(vertices, traces, vertex.reshape(-1, 2), arc, radius, sheet[0], sheet[1], conductor, trace)
