"""Gaps: the stretches of wire across which ports and loads act. Refining a mesh never moves them."""

import bisect
from typing import NamedTuple

import numpy as np

from wiregrid.core.element import Element
from wiregrid.mesh.mesh import Mesh
from wiregrid.mesh.spans import Spans

# The documented default width of a port or a load.
_DEFAULT_GAP_IN_RADII = 4


class Gap(NamedTuple):
    """A gap of `width` (m; None for the default) at the fraction `at` of a conductor, on behalf of `owner`."""

    owner: Element
    conductor: int
    at: float
    width: float | None


class GapCover(NamedTuple):
    """The `segments` (n,) under a gap, the `limits` (n, 2) of it on each in [−1, 1], and each one's `share` of it."""

    segments: np.ndarray
    limits: np.ndarray
    share: np.ndarray


def _rows(conductor: np.ndarray, gap: Gap) -> slice:
    return slice(bisect.bisect_left(conductor, gap.conductor), bisect.bisect_right(conductor, gap.conductor))


def _intervals(
    gap: Gap, arc: np.ndarray, ends: np.ndarray, radius: np.ndarray, vertices: np.ndarray
) -> list[tuple[float, float]]:
    """The gap as one or two ranges of distance along its conductor, whose pieces have these `arc`, `ends` and `radius`.

    On a closed curve it may wrap round the start. Otherwise it is moved inwards until it fits its unbroken branch.
    """
    length = arc.item(-1, 1)
    middle = gap.at * length
    breaks = [0.0, *arc[1:, 0][ends[1:, 0] != ends[:-1, 1]].tolist(), length] if len(arc) > 1 else [0.0, length]
    branch = min(bisect.bisect_left(breaks, middle + 1e-6 * length), len(breaks) - 1)
    first, last = breaks[branch - 1 : branch + 1]
    width = gap.width
    if width is None:
        width = min(_DEFAULT_GAP_IN_RADII * _radius_at(middle, arc, radius), last - first)
    if width > (last - first) * (1 + 1e-6):
        position = [np.interp(middle, arc.ravel(), coordinate) for coordinate in vertices[ends.ravel()].T]
        cause = f"the gap of {width:g} m is longer than its wire, {last - first:g} m"
        raise gap.owner._error(cause, "gap", code="invalid_value", position=position)
    width = min(width, last - first)
    start = middle - width / 2
    if ends.item(0, 0) != ends.item(-1, 1) or len(breaks) > 2:
        start = min(max(start, first), last - width)
    elif (start := start % length) + width > length:
        return [(start, length), (0.0, start + width - length)]
    return [(start, start + width)]


def _radius_at(distance: float, arc: np.ndarray, radius: np.ndarray) -> float:
    """Interpolated between the middles of the pieces, whose `radius` is (n, 2) at their ends or (n, 1) throughout."""
    row = _row_at(distance, arc)
    here = (arc.item(row, 0) + arc.item(row, 1)) / 2
    other = min(max(row + (1 if distance > here else -1), 0), len(arc) - 1)
    own, beside = (radius.item(row, 0) + radius.item(row, -1)) / 2, (radius.item(other, 0) + radius.item(other, -1)) / 2
    if own == beside:
        return own
    return own + (beside - own) * (distance - here) / ((arc.item(other, 0) + arc.item(other, 1)) / 2 - here)


def _row_at(distance: float, arc: np.ndarray) -> int:
    """The piece at a `distance` along the conductor. At a vertex it is the one that starts there."""
    return min(bisect.bisect_right(arc[:, 1], distance), len(arc) - 1)


def _overlaps(intervals: list[tuple[float, float]], arc: np.ndarray) -> list[tuple[int, float, float]]:
    """The pieces under the `intervals`, with the start and end of each overlap. A delta gap has one piece."""
    overlaps = []
    for start, end in intervals:
        for row in range(_row_at(start, arc), len(arc)):
            low, high = max(start, arc.item(row, 0)), min(end, arc.item(row, 1))
            if low >= end:
                break
            if low < high:
                overlaps.append((row, low, high))
    if overlaps:
        return overlaps
    row = _row_at(start := intervals[0][0], arc)
    place = min(max(start, arc.item(row, 0)), arc.item(row, 1))
    return [(row, place, place)]


def cut_at_gap(spans: Spans, gap: Gap) -> tuple[Spans, np.ndarray, float]:
    """The spans with vertices at the gap's edges, those vertices, and the gap's width (m)."""
    rows = _rows(spans.conductor, gap)
    arc, ends = spans.arc[rows], spans.ends[rows]
    intervals = _intervals(gap, arc, ends, spans.radius[rows], spans.vertices)
    width = sum(end - start for start, end in intervals)
    # A vertex close to an edge serves for it, because a sliver beside it would add nothing.
    slack = max(0.05 * width, 1e-7 * arc.item(-1, 1))
    vertices: list[int] = []
    cut_rows: list[int] = []
    cuts: list[float] = []
    for edge in (intervals[0][0], intervals[-1][1]):
        row = _row_at(edge, arc)
        # Where two branches meet along the conductor, the earlier one's end serves.
        known = [(arc.item(end), ends.item(end)) for end in range(max(2 * row - 1, 0), 2 * row + 2)]
        known += [(cut, len(spans.vertices)) for cut in cuts]
        distances = [abs(place - edge) for place, _ in known]
        if (least := min(distances)) <= slack:
            vertices.append(known[distances.index(least)][1])
        else:
            vertices.append(len(spans.vertices) + len(cuts))
            cut_rows.append(rows.start + row)
            cuts.append(edge)
    return spans.cut(np.array(cut_rows), np.array(cuts), in_order=cuts == sorted(cuts)), np.array(vertices), width


def spans_in_gap(spans: Spans, gap: Gap) -> list[int]:
    """The indices of the spans, already cut at the gap's edges, that lie in it. There is always at least one."""
    rows = _rows(spans.conductor, gap)
    arc = spans.arc[rows]
    covered: dict[int, float] = {}
    for row, low, high in _overlaps(_intervals(gap, arc, spans.ends[rows], spans.radius[rows], spans.vertices), arc):
        covered[row] = covered.get(row, 0) + (high - low) / (arc.item(row, 1) - arc.item(row, 0))
    least = min(0.5, max(covered.values()))
    return [rows.start + row for row, part in covered.items() if part >= least]


def cover(mesh: Mesh, gap: Gap) -> GapCover:
    """The segments under a gap."""
    rows = _rows(mesh.conductor, gap)
    arc = mesh._arc[rows]
    overlaps = _overlaps(_intervals(gap, arc, mesh.segment_nodes[rows], mesh.radius[rows, None], mesh.nodes), arc)
    width = sum(high - low for _, low, high in overlaps)
    segments, limits, shares = [], [], []
    for row, low, high in overlaps:
        start, length = arc.item(row, 0), arc.item(row, 1) - arc.item(row, 0)
        segments.append(rows.start + row)
        limits.append((2 * (low - start) / length - 1, 2 * (high - start) / length - 1))
        shares.append((high - low) / width if width else 1.0)
    return GapCover(np.array(segments), np.array(limits), np.array(shares))


def position_of(mesh: Mesh, gap: Gap) -> np.ndarray:
    """The middle (3,) of a gap, in metres."""
    return middle_of(mesh, cover(mesh, gap))


def middle_of(mesh: Mesh, under: GapCover) -> np.ndarray:
    """The middle (3,) of the stretch `under` a gap, in metres."""
    segments, limits, share = under
    start, end = mesh.nodes[mesh.segment_nodes[segments].T]
    return share @ (start + (end - start) * (limits.mean(axis=1, keepdims=True) + 1) / 2)
