"""Dropping perpendiculars from points to the spans that pass close to them."""

import math
from typing import NamedTuple

import numpy as np

from wiregrid.mesh.neighbours import dot, repeated, within_reach
from wiregrid.mesh.spans import STRAIGHT, Spans
from wiregrid.runtime.compiled import exact_kernel


class Pieces(NamedTuple):
    """Short and nearly straight parts of the spans `span` (n,): the distance (m) of each `middle`, and its `length`.

    A ball round a whole long wire would hold most of the model, and the search would be quadratic.
    """

    span: np.ndarray
    middle: np.ndarray
    length: np.ndarray


class Feet(NamedTuple):
    """The places on the spans `span` (n,), `arc` m along their conductors, that are `distance` m from each `point`."""

    span: np.ndarray
    point: np.ndarray
    arc: np.ndarray
    distance: np.ndarray


class FootLimits(NamedTuple):
    """A point may be the `distance` (spans,) in metres from a span.

    Its foot may lie outside a piece by the part `slack` of the point's distance, plus the part `margin` of the piece.
    """

    distance: np.ndarray
    slack: float = 0.0
    margin: float = math.inf


def equal_pieces(spans: Spans, counts: np.ndarray) -> Pieces:
    """Each span in `counts` (spans,) pieces, which may be none."""
    span, place = repeated(counts.astype(np.int64))
    length = spans.lengths[span] / counts[span]
    return Pieces(span, spans.arc[:, 0][span] + (place + 0.5) * length, length)


def feet_of(
    points: np.ndarray, vertex: np.ndarray, spans: Spans, pieces: Pieces, reach: np.ndarray, limits: FootLimits
) -> Feet:
    """The feet, within `limits`, from the `points` (n, 3) that are within `reach` (pieces,) of the middles of `pieces`.

    A straight span is passed over if it ends at the point's `vertex` (n,). Only a curve can come back past its own end.
    """
    piece, point = within_reach(spans.points(pieces.span, pieces.middle), reach, points)
    arc, distance = np.empty(len(piece)), np.empty(len(piece))
    geometry = spans.vertices, spans.ends, spans.arc, spans.trace
    kept = _feet_on_chords(points, vertex, *geometry, *pieces, *limits, piece, point, arc, distance)
    feet = Feet(pieces.span[piece[:kept]], point[:kept], arc[:kept], distance[:kept])
    if not spans.traces:
        return feet
    is_kept = np.ones(kept, bool)
    for trace, rows in spans.by_trace(feet.span):
        (span, middle, length), near = (column[piece[rows]] for column in pieces), points[point[rows]]
        start, end = trace.at(middle - length / 2), trace.at(middle + length / 2)
        foot = trace.nearest(near, middle + dot(near - (start + end) / 2, end - start) / length)
        arc[rows] = np.clip(foot, *spans.arc[span].T)
        distance[rows] = apart = np.linalg.norm(trace.at(arc[rows]) - near, axis=1)
        beyond = np.abs(foot - middle) - length / 2
        is_kept[rows] = (apart <= limits.distance[span]) & (beyond <= limits.slack * apart + limits.margin * length)
    return Feet(*(column[is_kept] for column in feet))


@exact_kernel
def _feet_on_chords(
    points: np.ndarray,
    vertex: np.ndarray,
    vertices: np.ndarray,
    ends: np.ndarray,
    span_arc: np.ndarray,
    trace: np.ndarray,
    span_of_piece: np.ndarray,
    middles: np.ndarray,
    lengths: np.ndarray,
    farthest: np.ndarray,
    slack: float,
    margin: float,
    piece: np.ndarray,
    point: np.ndarray,
    arc: np.ndarray,
    distance: np.ndarray,
) -> int:
    """Moves the pairs (`piece`, `point`) that are on curves, or have a foot, to the front, and returns their number.

    Those on straight spans get their `arc` and `distance`.
    """
    kept = 0
    for pair in range(len(piece)):
        own, p = piece[pair], point[pair]
        span = span_of_piece[own]
        if trace[span] == STRAIGHT:
            start, end, first, last = ends[span, 0], ends[span, 1], span_arc[span, 0], span_arc[span, 1]
            middle, along, square = middles[own], 0.0, 0.0
            for c in range(3):
                tangent = (vertices[end, c] - vertices[start, c]) / (last - first)
                along += (points[p, c] - vertices[start, c] - tangent * (middle - first)) * tangent
            foot = first if middle + along < first else last if middle + along > last else middle + along
            for c in range(3):
                on_span = vertices[start, c] + (vertices[end, c] - vertices[start, c]) * (
                    (foot - first) / (last - first)
                )
                square += (on_span - points[p, c]) * (on_span - points[p, c])
            apart, beyond = math.sqrt(square), abs(along) - lengths[own] / 2
            is_own = (start == vertex[p]) | (end == vertex[p])
            if is_own | (apart > farthest[span]) | (beyond > slack * apart + margin * lengths[own]):
                continue
            arc[kept], distance[kept] = foot, apart
        piece[kept], point[kept] = own, p
        kept += 1
    return kept
