"""Runs: the unbranched stretches of wire between junctions and ends, whichever way their segments point."""

from typing import NamedTuple

import numpy as np

from wiregrid.mesh.mesh import Mesh, Segments
from wiregrid.mesh.neighbours import dot
from wiregrid.runtime.compiled import exact_kernel

# In radians. A judgement of the least turn from one segment to the next that is a corner.
CORNER = 1.0


def partners(mesh: Mesh) -> np.ndarray:
    """For each segment's two ends (segments, 2), the one other end at its node as 2 × segment + end, or else −1."""
    other = np.full((mesh.segment_count, 2), -1)
    _pair_ends(other.ravel(), np.full(len(mesh.nodes), -1), mesh.segment_nodes, mesh._node_degree, mesh._grounded)
    return other


@exact_kernel
def _pair_ends(
    other: np.ndarray, waiting: np.ndarray, segment_nodes: np.ndarray, degree: np.ndarray, grounded: np.ndarray
) -> None:
    """`other` (ends,) and `waiting` (nodes,), the first end seen at each, start as −1."""
    for end in range(len(other)):
        node = segment_nodes[end >> 1, end & 1]
        if waiting[node] >= 0:
            other[end], other[waiting[node]] = waiting[node], end
        elif degree[node] == 2 and not grounded[node]:
            waiting[node] = end


def end_turns(mesh: Mesh) -> np.ndarray:
    """The radians (segments, 2) that the wire turns through at each end of a segment, or 0 where it has no partner."""
    tangent, (other, other_end) = mesh._segments.tangent, np.divmod(partners(mesh), 2)
    cosine = dot(tangent[:, None], tangent[other]) * np.where(other_end == [0, 1], -1, 1)
    return np.where(other >= 0, np.arccos(np.clip(cosine, -1, 1)), 0)


def smooth_bends(turns: np.ndarray) -> np.ndarray:
    """The radians (segments,) of each on a smooth bend, which `turns` (segments, 2) a little at both its ends."""
    return np.where(turns < CORNER, turns, 0).min(axis=1)


class SegmentGroups(NamedTuple):
    """Each group's `first` segment (groups,), the `nodes` (groups, 2) at its ends, and the `chords` between those."""

    first: np.ndarray
    nodes: np.ndarray
    chords: Segments


def group_short_segments(mesh: Mesh, radius: np.ndarray, may_merge: np.ndarray) -> SegmentGroups:
    """Segments that follow one another, merged until they are as long as their `radius` (segments,).

    So a group has few neighbours however fine the mesh. A segment joins the one before only if it `may_merge`
    (segments − 1,), and an infinite radius sets no limit to the length.
    """
    first, nodes = np.empty(mesh.segment_count, np.int64), np.empty((mesh.segment_count, 2), np.int64)
    radii = mesh._segments.length / radius
    groups = _group(mesh.segment_nodes, mesh.conductor, mesh._node_degree, radii, may_merge, first, nodes)
    first, nodes = first[:groups], nodes[:groups]
    start, end = mesh.nodes.take(nodes.T, axis=0)
    chord = end - start
    length = np.sqrt(dot(chord, chord))
    chords = Segments((start + end) / 2, chord / length[:, None], length, radius[first])
    return SegmentGroups(first, nodes, chords)


@exact_kernel
def _group(
    segment_nodes: np.ndarray,
    conductor: np.ndarray,
    degree: np.ndarray,
    radii: np.ndarray,
    may_merge: np.ndarray,
    first: np.ndarray,
    nodes: np.ndarray,
) -> int:
    """Sets each group's `first` segment and its `nodes`. Returns the number of groups.

    `radii` are the segments' lengths in radii. A group ends where their running sum passes a whole number.
    """
    groups, total, whole = 0, 0.0, 0.0
    for s in range(len(radii)):
        total += radii[s]
        before, whole = whole, np.floor(total - radii[s])
        node = segment_nodes[s, 0]
        follows = s > 0 and node == segment_nodes[s - 1, 1] and degree[node] == 2 and conductor[s] == conductor[s - 1]
        if not (follows and may_merge[s - 1] and radii[s] < 1 and whole == before):
            first[groups], nodes[groups, 0] = s, node
            groups += 1
        nodes[groups - 1, 1] = segment_nodes[s, 1]
    return groups


class UnbranchedRuns(NamedTuple):
    """Each segment's `run` and its `sign` along it (segments,), and the `length` (runs,) of each run in metres."""

    run: np.ndarray
    sign: np.ndarray
    length: np.ndarray


def unbranched_runs(mesh: Mesh) -> UnbranchedRuns:
    """Runs are numbered in the order of their first segments, and go against those."""
    run, sign = np.zeros((2, mesh.segment_count), np.int64)
    _follow_runs(run, sign, partners(mesh).ravel())
    return UnbranchedRuns(run, sign, np.bincount(run, mesh._segments.length))


@exact_kernel
def _follow_runs(run: np.ndarray, sign: np.ndarray, other: np.ndarray) -> None:
    """`sign` starts as zeros."""
    runs = 0
    for first in range(len(run)):
        if sign[first]:
            continue
        run[first], sign[first] = runs, -1
        for side in range(2):
            end = 2 * first + side
            while other[end] >= 0 and sign[other[end] >> 1] == 0:
                entered = other[end]
                # Two segments that meet by like ends point opposite ways.
                run[entered >> 1], sign[entered >> 1] = runs, sign[end >> 1] * (2 * ((entered ^ end) & 1) - 1)
                end = entered ^ 1
        runs += 1
