"""How long the segments of each span may be: where a mesh needs to be fine, by the rules of resolution.py."""

import functools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from wiregrid.core.choices import held, held_search
from wiregrid.elements.loads import Load
from wiregrid.mesh.discontinuities import Joints, cut_at_places, facing_places, joints_of, screen_junctions
from wiregrid.mesh.freedom import Freedom
from wiregrid.mesh.gaps import Gap, cut_at_gap, spans_in_gap
from wiregrid.mesh.grading import spread_sizes
from wiregrid.mesh.resolution import Resolution
from wiregrid.mesh.spans import STRAIGHT, Spans

# Some vertices (n,), and the size in metres, for all or for each, of the segments that meet there.
_FinePlaces = tuple[np.ndarray, np.ndarray | float]


class Sizes(NamedTuple):
    """`spans`, with a vertex at each fine place, and the lengths in metres that their segments should have."""

    spans: Spans
    # (vertices,): infinite where nothing calls for short segments.
    at_vertex: np.ndarray
    # (spans,)
    longest: np.ndarray
    # (spans,): the logarithm of the ratio of neighbouring segments, where they are graded.
    growth: np.ndarray


class _EvenGap(NamedTuple):
    """A gap whose segments have one `size` (m). It holds the spans `rows` while there are `span_count` spans."""

    gap: Gap
    size: float
    span_count: int
    rows: list[int]


def size_spans(
    spans: Spans,
    freedom: Freedom,
    gaps: Sequence[Gap],
    grounded: np.ndarray,
    has_ground: bool,
    resolution: Resolution,
    longest: float,
) -> Sizes:
    """`grounded` are the indices of the vertices on the ground, and `longest` (m) is the limit on a curve."""
    if not (resolution.graded and np.count_nonzero(freedom.is_automatic)):
        unlimited, growth = np.full(len(spans.vertices), np.inf), np.full(len(spans.ends), resolution.growth)
        return Sizes(spans, unlimited, _longest_segments(spans, freedom, resolution, longest), growth)

    movable = [gap for gap in gaps if not freedom.stated[gap.conductor]]
    spans, at_gaps, within_gaps = _at_gaps(spans, freedom, movable, resolution, longest)
    joints = joints_of(spans, ~freedom.is_grid[spans.conductor], grounded)
    at_ends = _at_free_ends(spans, freedom, joints, resolution, longest)
    spans, at_joints = _at_discontinuities(spans, freedom, joints, at_gaps, has_ground, resolution, longest)
    size = np.full(len(spans.vertices), np.inf)
    for vertices, wanted in (*at_gaps, at_ends, *at_joints):
        np.minimum.at(size, vertices, wanted)

    limit = _longest_segments(spans, freedom, resolution, longest)
    for gap, wanted, span_count, rows in within_gaps:
        for row in rows if span_count == len(spans.ends) else spans_in_gap(spans, gap):
            limit[row] = min(limit.item(row), wanted)
    growth = np.full(len(spans.ends), resolution.growth)
    if np.count_nonzero(freedom.is_divided):
        is_free = np.zeros(len(spans.vertices), bool)
        is_free[at_ends[0]] = True
        is_tip = (is_free[spans.ends[:, 0]] | is_free[spans.ends[:, 1]]) & freedom.is_divided[spans.conductor]
        growth[is_tip] = resolution.divided_end_growth
    return Sizes(spans, spread_sizes(size, spans.ends, spans.lengths, growth), limit, growth)


def _longest_segments(spans: Spans, freedom: Freedom, resolution: Resolution, longest: float) -> np.ndarray:
    """(spans,) in metres. A screen's may be longer than a curve's."""
    in_screen = freedom.is_grid[spans.conductor]
    if np.count_nonzero(freedom.is_divided):
        first, last = np.bincount(spans.ends.ravel())[spans.ends].T
        at_junction = (np.minimum(first, last) > 1) & (np.maximum(first, last) > 2)
        in_screen |= at_junction & (spans.trace == STRAIGHT) & freedom.is_divided[spans.conductor]
    return np.where(in_screen, resolution.longest_screen_segment, longest)


def _at_gaps(
    spans: Spans, freedom: Freedom, gaps: Sequence[Gap], resolution: Resolution, longest: float
) -> tuple[Spans, list[_FinePlaces], list[_EvenGap]]:
    """The spans cut at the gaps, the gaps' edges, and the gaps that need to be cut evenly."""
    edges: list[_FinePlaces] = []
    within = []
    for gap in gaps:
        spans, vertices, width = cut_at_gap(spans, gap)
        # A delta gap's capacitance grows without bound as the mesh is refined, so it gets a node and no grading.
        if not width:
            continue
        rows = spans_in_gap(spans, gap)
        radii = [spans.radius.item(row, end) for row in rows for end in (0, 1)]
        radius = sum(radii) / len(radii)
        inside = resolution.segment_in_gap(width, radius, gap.owner if isinstance(gap.owner, Load) else None)
        if inside < np.inf:
            within.append(_EvenGap(gap, inside, len(spans.ends), rows))
        rule = resolution.divided_gap_segment if freedom.is_divided[gap.conductor] else resolution.gap_segment
        edges.append((vertices, min(rule(width, longest), resolution.segment_beside(inside))))
    return spans, edges, within


def _at_free_ends(
    spans: Spans, freedom: Freedom, joints: Joints, resolution: Resolution, longest: float
) -> _FinePlaces:
    (end,) = (joints.degree[spans.ends.ravel()] == 1).nonzero()
    span = end // 2
    radius, length = spans.radius.take(end), spans.lengths[span]
    size = resolution.end_segment(radius, length, longest)
    if np.count_nonzero(freedom.is_divided):
        size = np.where(freedom.is_divided[spans.conductor[span]], resolution.divided_end_segment(radius, length), size)
    return spans.ends.take(end), size


def _at_discontinuities(
    spans: Spans,
    freedom: Freedom,
    joints: Joints,
    at_gaps: list[_FinePlaces],
    has_ground: bool,
    resolution: Resolution,
    longest: float,
) -> tuple[Spans, list[_FinePlaces]]:
    """The spans cut opposite their neighbours' discontinuities; those places, and the joints that need grading."""
    counts = joints.radius > 0
    counts[screen_junctions(spans, resolution.widest_screen_cell)] = False
    (severe,), is_abrupt = held("severe joints", joints.is_severe & counts).nonzero(), joints.is_abrupt & counts
    for vertices, _ in at_gaps:
        is_abrupt[vertices] = True
    fine: list[_FinePlaces] = []
    if len(severe):
        fine.append((severe, resolution.joint_segment(joints.radius[severe], longest)))

    segment = np.minimum(spans.lengths, resolution.at_default_density(longest))
    (abrupt,), is_free = is_abrupt.nonzero(), freedom.is_automatic[spans.conductor]
    if places := held_search(
        "facing places", functools.partial(facing_places, spans, abrupt, segment, is_free, has_ground)
    ):
        spans, facing = cut_at_places(spans, places)
        fine.append((facing, resolution.facing_segment(places.distance, longest)))
    return spans, fine
