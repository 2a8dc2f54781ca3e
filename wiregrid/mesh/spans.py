"""Spans: the stretches of wire between corners, junctions and gaps, before they are cut into segments."""

import math
from dataclasses import dataclass, field

import numpy as np

from wiregrid.geometry.paths import Smooth
from wiregrid.mesh.grids.overlaps import Unjoined
from wiregrid.mesh.grids.patches import SolidSurface
from wiregrid.runtime.compiled import exact_kernel

# The `trace` of a span that follows no smooth curve.
STRAIGHT = -1
# A judgement: about twice as fine as the default mesh. `ArcLengthCurve` extrapolates the lengths from there.
_SAMPLES_PER_TURN = 64


class ArcLengthCurve:
    """A smooth path, sampled so that it can be addressed by the distance (m) along its conductor.

    `arc` (n + 1,) is that distance at each sample, from `offset`; `curvature` (n,) is in 1/m between the samples.
    """

    def __init__(self, path: Smooth, offset: float) -> None:
        intervals = 4 * max(64, math.ceil(path.turns * _SAMPLES_PER_TURN / 4))
        parameter = np.linspace(0, 1, 2 * intervals + 1)
        points = path.position(parameter)
        before, after = points[1::2] - points[:-1:2], points[2::2] - points[1::2]
        halves = np.linalg.norm(before, axis=1) + np.linalg.norm(after, axis=1)
        # Richardson's extrapolation from one chord and two.
        lengths = halves + (halves - np.linalg.norm(before + after, axis=1)) / 3
        turn = np.arctan2(np.linalg.norm(np.cross(before, after), axis=1), np.sum(before * after, axis=1))

        self._position, self._turns = path.position, path.turns
        self._parameter = parameter[::2]
        self.samples = points[::2]
        self.arc = offset + np.concatenate([[0], np.cumsum(lengths)])
        self.curvature = np.divide(2 * turn, lengths, out=np.zeros(intervals), where=lengths > 0)

    def at(self, arc: np.ndarray) -> np.ndarray:
        """Points (n, 3) at the distances `arc` (n,)."""
        return self._position(np.interp(arc, self.arc, self._parameter))

    def steps(self, longest: float, largest_turn: float) -> np.ndarray:
        """The number of segments (n + 1,), not rounded, that the curve needs up to each sample."""
        density = np.maximum(1 / longest, self.curvature / largest_turn)
        steps = np.concatenate([[0], np.cumsum(density * np.diff(self.arc))])
        # A stretched helix hardly bends, but chords that went far round its axis would close the gap in a twisted pair.
        return steps * max(1, math.pi * self._turns / largest_turn / steps[-1])

    def nearest(self, points: np.ndarray, guess: np.ndarray) -> np.ndarray:
        """The distances along the curve that are closest to `points` (n, 3), by projection from a close `guess`."""
        step = 1e-3 * (self.arc[-1] - self.arc[0]) / len(self.curvature)
        for _ in range(3):
            tangent = self.at(guess + step) - self.at(guess - step)
            tangent /= np.maximum(np.linalg.norm(tangent, axis=1, keepdims=True), np.finfo(float).tiny)
            guess = np.clip(guess + np.sum((points - self.at(guess)) * tangent, axis=1), self.arc[0], self.arc[-1])
        return guess


@dataclass(slots=True)
class Spans:
    """Arrays with a row for each span, in the order of the conductors and then along each. Lengths are in metres.

    The arrays are contiguous and writeable, so that each kernel is compiled once, but nothing changes them.
    """

    vertices: np.ndarray  # (v, 3)
    traces: list[ArcLengthCurve]
    ends: np.ndarray  # (n, 2) indices of vertices
    arc: np.ndarray  # (n, 2) distances along the conductor
    radius: np.ndarray  # (n, 2) at each end
    strip_width: np.ndarray
    crossing_density: np.ndarray
    conductor: np.ndarray
    trace: np.ndarray  # an index of traces, or STRAIGHT
    surface: SolidSurface | None = None  # the cells of the solid grids
    notes: tuple[tuple[int, str], ...] = ()  # a conductor, and what was joined to it or dropped from it
    unjoined: tuple[Unjoined, ...] = ()
    lengths: np.ndarray = field(init=False)

    def __post_init__(self) -> None:
        self.lengths = self.arc[:, 1] - self.arc[:, 0]

    @property
    def extent(self) -> float:
        """The diagonal of the box round everything."""
        points = (
            np.concatenate([self.vertices, *(trace.samples for trace in self.traces)]) if self.traces else self.vertices
        )
        coordinates = points.T.copy()
        sides = np.maximum.reduce(coordinates, axis=1) - np.minimum.reduce(coordinates, axis=1)
        return math.sqrt(sides.dot(sides))

    def by_trace(self, span: np.ndarray) -> list[tuple[ArcLengthCurve, np.ndarray]]:
        """Each smooth curve among the spans `span`, with the places in `span` that lie on it."""
        if not self.traces:
            return []
        curved = np.flatnonzero(self.trace[span] != STRAIGHT)
        curved = curved[np.argsort(self.trace[span[curved]], kind="stable")]
        used, firsts = np.unique(self.trace[span[curved]], return_index=True)
        return [(self.traces[i], places) for i, places in zip(used, np.split(curved, firsts[1:]), strict=False)]

    def points(self, span: np.ndarray, arc: np.ndarray) -> np.ndarray:
        """Positions (m, 3) on the spans `span` (m,) at the distances `arc` (m,) along their conductors."""
        span, arc, points = np.ascontiguousarray(span), np.ascontiguousarray(arc), np.empty((len(span), 3))
        _points_on_chords(self.vertices, self.ends, self.arc, span, arc, points)
        for trace, places in self.by_trace(span):
            points[places] = trace.at(arc[places])
        return points

    def cut(
        self, span: np.ndarray, arc: np.ndarray, vertex: np.ndarray | None = None, in_order: bool = False
    ) -> "Spans":
        """Cut the spans `span` (m,) at the distances `arc`, at the vertices given or else at new ones.

        `in_order` says that the cuts are sorted by span and then by distance.
        """
        if not len(span):
            return self
        vertices = self.vertices
        if vertex is None:
            vertex = np.arange(len(vertices), len(vertices) + len(span))
            vertices = np.concatenate([vertices, self.points(span, arc)])
        if not in_order:
            order = np.lexsort((arc, span))
            span, arc, vertex = span[order], arc[order], vertex[order]
        count = len(self.ends) + len(span)
        parent, ends = np.empty(count, np.int64), np.empty((count, 2), np.int64)
        arcs, radius = np.empty((count, 2)), np.empty((count, 2))
        _cut_rows(self.ends, self.arc, self.radius, span, arc, vertex, parent, ends, arcs, radius)
        inherited = self.strip_width[parent], self.crossing_density[parent], self.conductor[parent], self.trace[parent]
        return Spans(vertices, self.traces, ends, arcs, radius, *inherited, self.surface, self.notes, self.unjoined)


@exact_kernel
def _points_on_chords(
    vertices: np.ndarray, ends: np.ndarray, arc: np.ndarray, span: np.ndarray, at: np.ndarray, points: np.ndarray
) -> None:
    for p in range(len(span)):
        row = span[p]
        fraction = (at[p] - arc[row, 0]) / (arc[row, 1] - arc[row, 0])
        for c in range(3):
            start = vertices[ends[row, 0], c]
            points[p, c] = start + (vertices[ends[row, 1], c] - start) * fraction


@exact_kernel
def _cut_rows(
    ends: np.ndarray,
    arc: np.ndarray,
    radius: np.ndarray,
    span: np.ndarray,
    at: np.ndarray,
    vertex: np.ndarray,
    parent: np.ndarray,
    new_ends: np.ndarray,
    new_arc: np.ndarray,
    new_radius: np.ndarray,
) -> None:
    """Fills the last four with a row for each part that the sorted cuts (`span`, `at`, `vertex`) leave."""
    old, cut, follows_cut = 0, 0, False
    for row in range(len(parent)):
        parent[row] = old
        for end in range(2):
            new_ends[row, end], new_arc[row, end] = ends[old, end], arc[old, end]
        if follows_cut:
            new_ends[row, 0], new_arc[row, 0] = vertex[cut - 1], at[cut - 1]
        follows_cut = cut < len(span) and span[cut] == old
        if follows_cut:
            new_ends[row, 1], new_arc[row, 1] = vertex[cut], at[cut]
        for end in range(2):
            fraction = (new_arc[row, end] - arc[old, 0]) / (arc[old, 1] - arc[old, 0])
            new_radius[row, end] = radius[old, 0] + fraction * (radius[old, 1] - radius[old, 0])
        cut += follows_cut
        old += not follows_cut


def join_tolerance(length: np.ndarray, radius: np.ndarray) -> np.ndarray:
    """How far apart (m) two points may be and still be one: enough for rounded coordinates, and no real gap."""
    return np.minimum(np.maximum(0.05 * radius, 1e-9 * length), 1e-4 * length)
