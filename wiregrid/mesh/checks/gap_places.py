"""Ports and loads whose gaps are badly placed."""

from collections.abc import Sequence

import numpy as np

from wiregrid.core.errors import ModelWarning
from wiregrid.mesh.checks.reporting import MOST_OF_A_KIND, position_text
from wiregrid.mesh.checks.segment_runs import SegmentRuns
from wiregrid.mesh.gaps import Gap, GapCover

# A judgement, as a fraction of a gap's width: how far inside it a junction still counts as being at its edge.
_EDGE = 0.05
# How near a segment's end, in its local coordinate, counts as on it.
_AT_NODE = 1e-5


def gap_warnings(runs: SegmentRuns, gaps: Sequence[Gap], covers: Sequence[GapCover]) -> list[ModelWarning]:
    """The first few gaps that reach a free end, and the first few that hold a junction."""
    # Most gaps lie along plain wire, where just two segments meet at each node.
    covered = [(gap, under) for gap, under in zip(gaps, covers, strict=True) if not _is_plain(runs, under)]
    warnings = []
    for check in (_at_free_end, _over_junction):
        warnings += [warning for each in covered if (warning := check(runs, *each))][:MOST_OF_A_KIND]
    return warnings


def _is_plain(runs: SegmentRuns, under: GapCover) -> bool:
    return set(runs.degree[runs.mesh.segment_nodes[under.segments]].ravel().tolist()) == {2}


def _nodes_reached(runs: SegmentRuns, under: GapCover) -> np.ndarray:
    return runs.mesh.segment_nodes[under.segments][np.abs(under.limits - [-1, 1]) < _AT_NODE]


def _at_free_end(runs: SegmentRuns, gap: Gap, under: GapCover) -> ModelWarning | None:
    nodes = _nodes_reached(runs, under)
    free = nodes[runs.degree[nodes] == 1]
    # A gap from one free end to the other is a short dipole that is driven all along.
    if len(free) != 1:
        return None
    tip = runs.mesh.nodes[free[0]]
    if gap.width == 0:
        raise gap.owner._error("is at a free end, where no current flows", "at", code="no_current", position=tip)
    cause = (
        f"is at the free end of {runs.title(gap.conductor)} at {position_text(tip)}, "
        "where almost no current flows; move it along the wire, or join that end to another conductor"
    )
    return gap.owner._warning(cause, "free_port", tip)


def _over_junction(runs: SegmentRuns, gap: Gap, under: GapCover) -> ModelWarning | None:
    """Wires that join inside a gap take part of its voltage. At a delta gap, nothing says which side they are on."""
    mesh = runs.mesh
    if gap.width == 0:
        own = mesh.segment_nodes[slice(*np.searchsorted(mesh.conductor, [gap.conductor, gap.conductor + 1]))]
        inside = [node for node in _nodes_reached(runs, under) if (own == node).sum() > 1]
    else:
        inside = list(mesh.segment_nodes[under.segments, 1][np.abs(np.cumsum(under.share) - 0.5) < 0.5 - _EDGE])
    node = next((node for node in inside if runs.degree[node] > 2), None)
    if node is None:
        return None
    others = np.setdiff1d(mesh.conductor[(mesh.segment_nodes == node).any(axis=1)], [gap.conductor])
    if len(others):
        joiner = runs.other_title(gap.conductor, others[0]) + (f", with {len(others) - 1} more," * (len(others) > 1))
    else:
        joiner = "the ground" if mesh._grounded[node] else "another part of the same wire"
    cause = (
        f"{joiner} joins {runs.title(gap.conductor)} inside the gap, at {position_text(mesh.nodes[node])}, and so is "
        f"on neither side of it; move the {gap.owner._kind} clear of the junction, or put it on a short wire of its "
        "own and join the others to that wire's ends"
    )
    return gap.owner._warning(cause, "junction_in_gap", mesh.nodes[node])
