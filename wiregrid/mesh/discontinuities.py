"""Where the charge on a wire changes abruptly, and the places on other wires that face those points.

A wire carries the opposite of a close neighbour's charge. So where the neighbour ends, turns, branches or is fed, the
wire's own charge changes too, within about the distance between them.
"""

import math
from typing import NamedTuple

import numpy as np

from wiregrid.mesh.mesh import MIRROR
from wiregrid.mesh.neighbours import components
from wiregrid.mesh.perpendiculars import FootLimits, equal_pieces, feet_of
from wiregrid.mesh.spans import STRAIGHT, Spans
from wiregrid.runtime.compiled import exact_kernel

# These are judgements, tried with benchmarks/default_mesh.py. None is a round angle or ratio that models often have,
# so that round-off does not tell equal places apart.
# The charge hardly notices a gentler bend, or a smaller step in radius.
_LEAST_BEND_COSINE = math.cos(math.radians(180 - 41))
_LEAST_STEP = 1.21
# Wires that meet at less than this angle, or at a larger step, call for short segments on themselves.
_ACUTE_COSINE = math.cos(math.radians(49))
_LARGE_STEP = 1.51
# A point is close to a wire if it is within this part of a segment's length. Further off, segments follow its effect.
_CLOSE = 0.33
# A vertex serves for a place if it is within this part of the distance to what the place faces.
_SLACK = 0.49
_TINY = float(np.finfo(float).tiny)


class Joints(NamedTuple):
    """What meets at each vertex (vertices,). At a grounded vertex the spans' images count too."""

    degree: np.ndarray
    # The largest radius (m) among the curves there, or 0 if there are none.
    radius: np.ndarray
    # A free end, a junction, a sharp bend or a step in radius.
    is_abrupt: np.ndarray
    # An acute bend or junction, or a large step in radius.
    is_severe: np.ndarray


def joints_of(spans: Spans, on_curve: np.ndarray, grounded: np.ndarray) -> Joints:
    """`on_curve` (spans,) marks those that are no grid's, and `grounded` are the vertices on the ground."""
    count, points = len(spans.vertices), spans.vertices.take(spans.ends, axis=0)
    away = points[:, ::-1] - points
    if spans.traces:
        curved = np.flatnonzero(spans.trace != STRAIGHT)
        for end, fraction in enumerate((1e-4, 1 - 1e-4)):
            inside = spans.points(curved, spans.arc[curved, 0] + fraction * spans.lengths[curved])
            away[curved, end] = inside - spans.points(curved, spans.arc[curved, end])
    has_image = np.zeros(count, bool)
    has_image[grounded] = True
    joints = Joints(np.zeros(count, np.int64), np.zeros(count), np.zeros(count, bool), np.zeros(count, bool))
    latest, earlier = np.empty(count, np.int64), np.empty(spans.ends.size, np.int64)
    _compare_ends(
        spans.ends.ravel(), away.reshape(-1, 3), spans.radius.ravel(), on_curve, has_image, latest, earlier, *joints
    )
    return joints


@exact_kernel
def _compare_ends(
    vertex: np.ndarray,
    away: np.ndarray,
    radius: np.ndarray,
    on_curve: np.ndarray,
    has_image: np.ndarray,
    latest: np.ndarray,
    earlier: np.ndarray,
    degree: np.ndarray,
    thickest: np.ndarray,
    is_abrupt: np.ndarray,
    is_severe: np.ndarray,
) -> None:
    """Fills the last four, as in `Joints`, from each end's `vertex`, `radius` and direction `away` from the vertex.

    `latest` (vertices,) and `earlier` (ends,) are room for a linked list of the ends at each vertex.
    """
    for end in range(len(vertex)):
        v = vertex[end]
        earlier[end] = latest[v] if degree[v] else -1
        latest[v] = end
        degree[v] += 1 + has_image[v]
        if on_curve[end >> 1] & (radius[end] > thickest[v]):
            thickest[v] = radius[end]
        x, y, z = away[end, 0], away[end, 1], away[end, 2]
        scale = 1 / math.sqrt(x * x + y * y + z * z + _TINY)
        for c in range(3):
            away[end, c] *= scale
        # An end makes an angle with its own image too.
        other = end if has_image[v] else earlier[end]
        while other >= 0:
            level, upright = (
                away[end, 0] * away[other, 0] + away[end, 1] * away[other, 1],
                away[end, 2] * away[other, 2],
            )
            cosine = level - upright if has_image[v] & ((other == end) | (upright < 0)) else level + upright
            step = radius[end] / radius[other] if radius[end] > radius[other] else radius[other] / radius[end]
            is_abrupt[v] |= (cosine > _LEAST_BEND_COSINE) | (step > _LEAST_STEP)
            is_severe[v] |= (cosine > _ACUTE_COSINE) | (step > _LARGE_STEP)
            other = earlier[other]
    for v in range(len(degree)):
        is_abrupt[v] |= degree[v] != 2


def screen_junctions(spans: Spans, widest_cell: float) -> np.ndarray:
    """The vertices that lie in a screen: three of their branches meet junctions within `widest_cell` m.

    A screen spreads its charge as a sheet does, whatever the angles between its wires.
    """
    vertex = spans.ends.ravel()
    degree = np.bincount(vertex)
    if np.count_nonzero(degree > 2) < 2:
        return np.zeros(0, int)
    passes, forks = np.flatnonzero(degree[vertex] == 2), degree[vertex] > 2
    branch = components(len(spans.ends), *(passes[np.argsort(vertex[passes])] // 2).reshape(-1, 2).T)
    branch_of_end = branch.repeat(2)
    is_side = (np.bincount(branch_of_end, forks) == 2) & (np.bincount(branch, spans.lengths) < widest_cell)
    return np.flatnonzero(np.bincount(vertex, is_side[branch_of_end]) > 2)


class FacingPlaces(NamedTuple):
    """Places on the spans `span` (n,), `arc` (n,) m along their conductors, each `distance` (n,) m from a point."""

    span: np.ndarray
    arc: np.ndarray
    distance: np.ndarray


def facing_places(
    spans: Spans, vertices: np.ndarray, segment: np.ndarray, is_free: np.ndarray, has_ground: bool
) -> FacingPlaces | None:
    """The feet of the perpendiculars from `vertices` (n,), and their images, to any spans that pass close by.

    `segment` (spans,) is the length in metres that a span's segments would have. Only those that `is_free` marks count.
    """
    points = spans.vertices.take(vertices, axis=0)
    if has_ground:
        images = points[points[:, 2] > 0] * MIRROR
        points, vertices = np.concatenate([points, images]), np.concatenate([vertices, np.full(len(images), -1)])
    pieces, close = equal_pieces(spans, np.ceil(spans.lengths / segment - 1e-3) * is_free), _CLOSE * segment
    reach = math.hypot(0.501 + _SLACK * _CLOSE, _CLOSE) * segment[pieces.span]
    span, point, arc, distance = feet_of(points, vertices, spans, pieces, reach, FootLimits(close, _SLACK, 1e-6))
    if not len(span):
        return None
    radius, is_own = spans.radius[span].max(axis=1), (spans.ends[span] == vertices[point, None]).any(axis=1)
    faces = ~(is_own & (distance < radius))
    distance = np.maximum(distance, radius)
    faces &= distance < close[span]
    return FacingPlaces(span[faces], arc[faces], distance[faces]) if faces.any() else None


def cut_at_places(spans: Spans, places: FacingPlaces) -> tuple[Spans, np.ndarray]:
    """The spans with a vertex at each of the `places`, and those vertices (n,).

    A vertex that is already near serves, and places that are near one another share one, so no slivers are made.
    """
    span, arc, distance = places
    from_ends = np.abs(spans.arc[span] - arc[:, None])
    vertex = spans.ends[span, from_ends.argmin(axis=1)]
    inner = np.flatnonzero(from_ends.min(axis=1) > _SLACK * distance)
    if not len(inner):
        return spans, vertex
    # Of the places at one spot, the closest speaks for all, whichever way the wire runs.
    inner = inner[np.lexsort((arc[inner], span[inner]))]
    is_new_span, apart = np.diff(span[inner]) != 0, np.diff(arc[inner])
    is_new_spot = np.r_[True, is_new_span | (apart > 1e-6 * distance[inner[1:]])]
    closest = np.minimum.reduceat(distance[inner], np.flatnonzero(is_new_spot))[np.cumsum(is_new_spot) - 1]
    is_first = np.r_[True, is_new_span | (apart > _SLACK * np.minimum(closest[1:], closest[:-1]))]
    vertex[inner] = len(spans.vertices) + np.cumsum(is_first) - 1
    first, last = inner[is_first], inner[np.r_[is_first[1:], True]]
    return spans.cut(span[first], (arc[first] + arc[last]) / 2), vertex
