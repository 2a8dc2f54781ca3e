"""The mesh as straight runs of segments, and the distances between them."""

import functools
from collections.abc import Sequence

import numpy as np

from wiregrid.geometry.conductor import Conductor, grids_among
from wiregrid.mesh.mesh import Mesh
from wiregrid.mesh.neighbours import dot
from wiregrid.mesh.runs import CORNER, group_short_segments
from wiregrid.runtime.compiled import exact_kernel

# In radians. A judgement of how far a run may turn and still count as straight.
_TURN_PER_RUN = 0.2
# Judgements too: the cosines of the angles within which wires are parallel, and within which they run alongside.
PARALLEL = np.cos(np.radians(1.5))
ALONGSIDE = np.cos(np.radians(15))


def norm(vectors: np.ndarray) -> np.ndarray:
    return np.sqrt(dot(vectors, vectors))


class SegmentRuns:
    """Segments, merged into runs: a curve's until they are a radius long, and a grid's into the sides of its cells.

    So a run has few neighbours however fine the mesh. Arrays have a row for each run, and lengths are in metres.
    """

    def __init__(self, mesh: Mesh, conductors: Sequence[Conductor]) -> None:
        self.mesh, self.conductors = mesh, conductors
        self.segments = mesh._segments
        self.degree = mesh._node_degree
        grids, is_grid = list(grids_among(conductors)), np.zeros(len(conductors), bool)
        self.has_grids = bool(grids)
        if grids:
            is_grid[grids] = True
        in_grid, is_solid, tangent = is_grid[mesh.conductor], mesh._strip_width > 0, self.segments.tangent

        turn = np.arccos(np.maximum(np.minimum(dot(tangent[:-1], tangent[1:]), 1), -1))
        # (segments,): radians that each turns on a smooth bend of its own conductor.
        self.bend, may_merge = np.zeros(len(tangent)), np.empty(len(turn), bool)
        _bends(mesh.segment_nodes, mesh.conductor, self.degree, in_grid, is_solid, turn, self.bend, may_merge)
        first, self.nodes, chords = group_short_segments(mesh, np.where(in_grid, np.inf, mesh.radius), may_merge)

        self._first, self.start = first, mesh.nodes.take(self.nodes[:, 0], axis=0)
        self.center, self.tangent, self.length = chords.center, chords.tangent, chords.length
        self.radius, self.conductor = mesh.radius[first], mesh.conductor[first]
        self.in_grid, self.is_solid, self.end_degree = in_grid[first], is_solid[first], self.degree[self.nodes]
        # (conductors,): the length of all the runs, and the thickness of the insulation.
        self.wire_length = np.bincount(self.conductor, self.length)
        coats = [getattr(conductor, "insulation_thickness", None) or 0.0 for conductor in conductors]
        self.coat, self.thickest_coat = np.array(coats, float), max(coats)

    @functools.cached_property
    def end(self) -> np.ndarray:
        return self.mesh.nodes[self.nodes[:, 1]]

    @functools.cached_property
    def faces_a_sheet(self) -> np.ndarray:
        return self.mesh._faces_a_sheet[self._first]

    @functools.cached_property
    def outer_radius(self) -> np.ndarray:
        return self.radius + self.coat[self.conductor]

    @functools.cached_property
    def sagitta(self) -> np.ndarray:
        """How far a run may lie from the curve that it stands for."""
        return self.length * np.add.reduceat(self.bend, self._first) / 8

    def title(self, conductor: int) -> str:
        return f"{self.conductors[conductor]._kind} '{self.mesh.conductor_names[conductor]}'"

    def other_title(self, conductor: int, other: int) -> str:
        """How a message about `conductor` refers to `other`."""
        if other == conductor:
            return "another part of itself"
        location = self.conductors[other]._location
        return self.title(other) + (f" (line {location.line})" if location else "")

    def free_ends(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Each free end's run (n,), position (n, 3) and outward direction (n, 3)."""
        run, side = np.nonzero(self.end_degree == 1)
        return run, self.mesh.nodes[self.nodes[run, side]], self.tangent[run] * (2 * side - 1)[:, None]

    def nearest(self, run: np.ndarray, points: np.ndarray) -> np.ndarray:
        """The point (n, 3) of each `run` that is closest to the matching one of `points`."""
        start, tangent = self.start[run], self.tangent[run]
        return start + tangent * np.clip(dot(points - start, tangent), 0, self.length[run])[:, None]

    def closest(self, first: np.ndarray, second: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The points (n, 3), one on each run of a pair, that are closest together."""
        start, along, other = self.start[first], self.tangent[first], self.tangent[second]
        offset, cosine = self.start[second] - start, dot(along, other)
        on_lines = (dot(offset, along) - cosine * dot(offset, other)) / np.maximum(1 - cosine**2, 1e-12)
        on_second = self.nearest(second, start + along * np.clip(on_lines, 0, self.length[first])[:, None])
        return self.nearest(first, on_second), on_second


@exact_kernel
def _bends(
    segment_nodes: np.ndarray,
    conductor: np.ndarray,
    degree: np.ndarray,
    in_grid: np.ndarray,
    is_solid: np.ndarray,
    turn: np.ndarray,
    bend: np.ndarray,
    may_merge: np.ndarray,
) -> None:
    """Sets each segment's `bend`, and whether the next `may_merge` with it, from the radians that they `turn`.

    A turn counts only within one wire. A bend is the lesser turn at a segment's two ends, if neither is a corner.
    """
    total = before = 0.0
    for s in range(len(turn)):
        node = segment_nodes[s, 1]
        follows = node == segment_nodes[s + 1, 0] and degree[node] == 2 and conductor[s] == conductor[s + 1]
        after = turn[s] if follows else 0.0
        if max(before, after) < CORNER:
            bend[s] = min(before, after)
        is_straight = np.floor((total + after) / _TURN_PER_RUN) == np.floor(total / _TURN_PER_RUN)
        may_merge[s] = is_straight and not is_solid[s + 1] and not (in_grid[s + 1] and after > 1e-3)
        total, before = total + after, after
