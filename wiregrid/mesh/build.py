"""The steps from conductors to a mesh."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from wiregrid.core.choices import held_count
from wiregrid.geometry.conductor import Conductor
from wiregrid.mesh.conductor_spans import collect_spans
from wiregrid.mesh.freedom import Freedom, freedom_of
from wiregrid.mesh.gaps import Gap
from wiregrid.mesh.grading import Grading
from wiregrid.mesh.junctions import join_ends_to_middles, on_ground
from wiregrid.mesh.mesh import Mesh
from wiregrid.mesh.resolution import Resolution, refuse_past_limit
from wiregrid.mesh.sizing import Sizes, size_spans
from wiregrid.mesh.spans import STRAIGHT, Spans


class Division(NamedTuple):
    """`segments` on the true curves. Vertices below `first_free_node` are the ends of spans, and stay in place."""

    segments: Spans
    first_free_node: int
    grounded: np.ndarray


def build_mesh(
    conductors: Sequence[Conductor], names: Sequence[str], gaps: Sequence[Gap], resolution: Resolution, has_ground: bool
) -> Mesh:
    """The mesh of the `conductors`, which have these `names`, graded towards the `gaps` and other fine places."""
    return mesh_of(divide(conductors, gaps, resolution, has_ground), conductors, names)


def divide(conductors: Sequence[Conductor], gaps: Sequence[Gap], resolution: Resolution, has_ground: bool) -> Division:
    """Collect the spans, join them to the ground and to each other, and cut them into segments."""
    freedom = freedom_of(conductors)
    spans = collect_spans(conductors, freedom, resolution, has_ground)
    spans, grounded = on_ground(spans, conductors) if has_ground else (spans, np.zeros(0, int))
    spans = join_ends_to_middles(spans, joinable=~freedom.is_divided[spans.conductor])
    refuse_past_limit(conductors, freedom.stated)
    longest = resolution.longest_segment(spans.extent)
    # Sizing looks along every wire, so a model that is far too large must be refused before it.
    automatic_length = spans.lengths * freedom.is_automatic[spans.conductor]
    refuse_past_limit(conductors, automatic_length / longest, spans.conductor)
    sizes = size_spans(spans, freedom, gaps, grounded, has_ground, resolution, longest)
    segments = sizes.spans.cut(*_cuts(sizes, conductors, freedom, resolution, longest), in_order=True)
    return Division(segments, len(sizes.spans.vertices), grounded)


def mesh_of(division: Division, conductors: Sequence[Conductor], names: Sequence[str]) -> Mesh:
    """Straight segments in place of the division's stretches of curve."""
    segments, first_free_node, grounded = division
    nodes = _length_preserving_nodes(segments, first_free_node) if segments.traces else segments.vertices
    radius = (segments.radius[:, 0] + segments.radius[:, 1]) / 2
    is_grounded = np.zeros(len(nodes), bool)
    is_grounded[grounded] = True
    # The mesh makes its arrays read-only. With views, the division's own can still be cut further.
    mesh = Mesh(
        nodes.view(),
        segments.ends.view(),
        radius,
        segments.conductor.view(),
        tuple(names),
        segments.arc.view(),
        segments.strip_width.view(),
        segments.crossing_density.view(),
        is_grounded,
        segments.surface,
        segments.notes,
        segments.unjoined,
    )
    if np.count_nonzero(collapsed := mesh._chords.length <= 1e-6 * segments.lengths):
        row = np.argmax(collapsed)
        raise conductors[segments.conductor[row]]._error(
            "has too few segments to follow its curve", code="invalid_geometry", position=nodes[segments.ends[row, 0]]
        )
    return mesh


def _cuts(
    sizes: Sizes, conductors: Sequence[Conductor], freedom: Freedom, resolution: Resolution, longest: float
) -> tuple[np.ndarray, np.ndarray]:
    """Where to cut the spans into segments: each cut's span, and its distance along the conductor."""
    spans, step, stated = sizes.spans, sizes.longest, freedom.stated
    automatic = freedom.is_automatic[spans.conductor]

    # Spans are graded in steps: units of the longest segment allowed, which on a smooth curve varies along it.
    limits, end_size = spans.arc / step[:, None], sizes.at_vertex[spans.ends] / step[:, None]
    if np.count_nonzero(automatic) < len(automatic):
        end_size[~automatic] = 1
    # How many of its own steps a span has to each of its curve's. In a gap they may be shorter.
    subdivision = np.ones(len(step))
    (curved,) = (automatic & (spans.trace != STRAIGHT)).nonzero()
    for trace, members in spans.by_trace(curved):
        steps, rows = trace.steps(longest, resolution.largest_turn), curved[members]
        on_curve = np.interp(spans.arc[rows], trace.arc, steps)
        in_gap = step[rows] < longest
        subdivision[rows] = np.maximum(1, in_gap * (np.diff(limits[rows]) / np.diff(on_curve))[:, 0])
        limits[rows] = on_curve * subdivision[rows, None]
        curvature = np.interp(spans.arc[rows], (trace.arc[1:] + trace.arc[:-1]) / 2, trace.curvature)
        end_size[rows] *= np.maximum(1, step[rows, None] * curvature / resolution.largest_turn)

    grading = Grading(limits[:, 1] - limits[:, 0], end_size, sizes.growth)
    counts = grading.counts
    counts[spans.strip_width > 0] = 1
    if not (resolution.graded or resolution.segments_per_wavelength):
        counts[freedom.is_divided[spans.conductor]] = 1
    if np.count_nonzero(stated):
        counts = np.where(stated[spans.conductor] > 0, _apportion(spans, stated), counts)
    refuse_past_limit(conductors, counts, spans.conductor)
    counts = held_count("segments", counts)

    span, offset = grading.cuts(counts)
    place = (limits[:, 0][span] + offset) / subdivision[span]
    arc = place * step[span]
    for trace, members in spans.by_trace(span):
        if automatic[span[members[0]]]:
            arc[members] = np.interp(place[members], trace.steps(longest, resolution.largest_turn), trace.arc)
    return span, arc


def _apportion(spans: Spans, stated: np.ndarray) -> np.ndarray:
    """Each span's part (spans,) of its conductor's stated segments: in proportion to length, and at least one."""
    counts = stated[spans.conductor]
    span_counts = np.bincount(spans.conductor, minlength=len(stated))
    lasts = np.cumsum(span_counts)
    for conductor in np.flatnonzero((stated > 0) & (span_counts > 1)):
        rows = slice(lasts[conductor] - span_counts[conductor], lasts[conductor])
        reached = spans.arc[rows, 1] / spans.arc[rows][-1, 1] + 1e-9
        counts[rows] = np.diff(np.round(stated[conductor] * reached), prepend=0)
        if not counts[rows].all():
            spare = max(0, stated[conductor] - span_counts[conductor])
            counts[rows] = 1 + np.diff(np.round(spare * reached), prepend=0)
    return counts


def _length_preserving_nodes(segments: Spans, first_free_node: int) -> np.ndarray:
    """Node positions, with those inside smooth curves moved outwards so that the polygon is as long as the curve.

    A chord is short of its arc by the fraction κ²h²/24, and its sagitta is κh²/8. Moving out by a third of the
    sagitta makes that up. Ends, corners and junctions stay where the user put them.
    """
    curved = np.flatnonzero(segments.trace != STRAIGHT)
    ends = segments.ends[curved]
    sagitta = segments.points(curved, segments.arc[curved].mean(axis=1)) - segments.vertices[ends].mean(axis=1)
    movable = ends >= first_free_node
    # A segment with one end pinned makes up its whole loss at the other.
    share = movable / (3 * np.maximum(movable.sum(axis=1, keepdims=True), 1))
    nodes = segments.vertices.copy()
    np.add.at(nodes, ends, share[:, :, None] * sagitta[:, None, :])
    return nodes
