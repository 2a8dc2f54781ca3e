"""Joining an end to the middle of another wire, or to the ground, which is the plane z = 0."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from wiregrid.core.choices import held_search
from wiregrid.geometry.conductor import Conductor
from wiregrid.mesh.perpendiculars import Feet, FootLimits, Pieces, equal_pieces, feet_of
from wiregrid.mesh.spans import STRAIGHT, Spans, join_tolerance


def touching(spans: Spans, points: np.ndarray) -> Feet:
    """Every meeting of a span with one of `points` (n, 3). A meeting may be listed more than once."""
    return _meetings(spans, np.array(points, float, order="C"), np.full(len(points), -1), _tolerance(spans))


def _meetings(spans: Spans, points: np.ndarray, vertex: np.ndarray, tolerance: np.ndarray) -> Feet:
    pieces = _probes(spans)
    return feet_of(points, vertex, spans, pieces, 0.55 * pieces.length + tolerance[pieces.span], FootLimits(tolerance))


def _tolerance(spans: Spans) -> np.ndarray:
    return join_tolerance(spans.lengths, np.minimum(spans.radius[:, 0], spans.radius[:, 1]))


def join_ends_to_middles(spans: Spans, joinable: np.ndarray) -> Spans:
    """Cut every `joinable` (spans,) span at each vertex that lies on it, other than its own ends."""
    if not np.count_nonzero(joinable):
        return spans
    return held_search("ends on middles", lambda: _cut_at_vertices(spans, joinable)) or spans


def _cut_at_vertices(spans: Spans, joinable: np.ndarray) -> Spans | None:
    tolerance = _tolerance(spans)
    span, vertex, place, _ = _meetings(spans, spans.vertices, np.arange(len(spans.vertices)), tolerance)
    if not len(span):
        return None
    inside = (place > spans.arc[span, 0] + tolerance[span]) & (place < spans.arc[span, 1] - tolerance[span])
    inside &= joinable[span] & (spans.ends[span] != vertex[:, None]).all(axis=1)
    span, vertex, place = span[inside], vertex[inside], place[inside]
    _, once = np.unique(span * len(spans.vertices) + vertex, return_index=True)
    once = once[np.lexsort((place[once], span[once]))]
    apart = (np.diff(span[once], prepend=-1) != 0) | (np.diff(place[once], prepend=0) > 1e-3 * tolerance[span[once]])
    return spans.cut(span[once[apart]], place[once[apart]], vertex[once[apart]])


def _probes(spans: Spans) -> Pieces:
    """Pieces that cover the spans."""
    lengths, is_straight = spans.lengths, spans.trace == STRAIGHT
    # About twice the usual distance between vertices, were they spread over a sheet.
    longest = max(2 * spans.extent / math.sqrt(len(spans.vertices)), np.add.reduce(lengths) / len(lengths) / 16)
    pieces = [equal_pieces(spans, np.ceil(lengths / longest) * is_straight)]
    if not spans.traces:
        return pieces[0]
    for index in np.flatnonzero(~is_straight):
        samples = spans.traces[spans.trace[index]].arc[::4]
        first, last = spans.arc[index]
        samples = np.concatenate([[first], samples[(samples > first) & (samples < last)], [last]])
        pieces.append(Pieces(np.full(len(samples) - 1, index), (samples[:-1] + samples[1:]) / 2, np.diff(samples)))
    return Pieces(*map(np.concatenate, zip(*pieces, strict=True)))


def on_ground(spans: Spans, conductors: Sequence[Conductor]) -> tuple[Spans, np.ndarray]:
    """The spans with the vertices that touch the ground exactly on it, and the indices of those vertices."""
    tolerance = _tolerance(spans)
    height = spans.vertices[spans.ends, 2]
    lowest, highest = height.min(axis=1), height.max(axis=1)
    for span in np.flatnonzero(spans.trace != STRAIGHT):
        samples = spans.traces[spans.trace[span]].samples[:, 2]
        lowest[span], highest[span] = samples.min(), samples.max()
    for span in np.flatnonzero(lowest < -tolerance)[:1]:
        point = _lowest_point(spans, np.flatnonzero(spans.conductor == spans.conductor[span]))
        raise conductors[spans.conductor[span]]._error(
            f"reaches {-point[2]:.3g} m below the ground, and buried wires are not modelled; keep it at z ≥ 0",
            code="below_ground",
            position=point,
        )
    for span in np.flatnonzero(highest <= tolerance)[:1]:
        raise conductors[spans.conductor[span]]._error(
            "lies in the surface of the ground, and buried wires are not modelled; raise it by more than its radius",
            code="below_ground",
            position=_lowest_point(spans, np.array([span])),
        )
    grounded = np.unique(spans.ends[height <= tolerance[:, None]])
    vertices = spans.vertices.copy()
    vertices[grounded, 2] = 0
    return replace(spans, vertices=vertices), grounded


def _lowest_point(spans: Spans, rows: np.ndarray) -> np.ndarray:
    """The lowest point (3,) of the spans `rows`. Of several that are level, it is the one nearest to their middle."""
    ends, middles = spans.vertices[spans.ends[rows].ravel()], spans.points(rows, spans.arc[rows].mean(axis=1))
    points = np.concatenate([ends, middles, *(trace.samples for trace, _ in spans.by_trace(rows))])
    points = points[points[:, 2] <= points[:, 2].min() + 1e-9 * spans.lengths[rows].max()]
    return points[np.argmin(np.linalg.norm(points - points.mean(axis=0), axis=1))]
