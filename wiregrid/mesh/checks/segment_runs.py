"""The mesh as straight runs of segments, and the distances between them."""

from collections.abc import Sequence

import numpy as np

from wiregrid.geometry.conductor import Conductor, Grid
from wiregrid.mesh.mesh import Mesh
from wiregrid.mesh.neighbours import dot
from wiregrid.mesh.runs import end_turns, follows, group_short_segments, smooth_bends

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
        is_grid = {kind: issubclass(kind, Grid) for kind in set(map(type, conductors))}
        in_grid = np.array([is_grid[type(conductor)] for conductor in conductors])[mesh.conductor]

        # (segments - 1,): radians from each segment to the next, and 0 where that is not the same wire.
        turn = np.where(follows(mesh), end_turns(mesh)[:-1, 1], 0)
        # (segments,): radians that each turns on a smooth bend of its own conductor.
        self.bend = smooth_bends(np.column_stack([np.r_[0, turn], np.r_[turn, 0]]))
        may_merge = np.diff(np.floor(np.cumsum(turn) / _TURN_PER_RUN), prepend=0) == 0
        may_merge &= (mesh._strip_width[1:] == 0) & ~(in_grid[1:] & (turn > 1e-3))
        first, self.nodes, chords = group_short_segments(mesh, np.where(in_grid, np.inf, mesh.radius), may_merge)

        self.start, self.end = mesh.nodes[self.nodes.T]
        self.center, self.tangent, self.length = chords.center, chords.tangent, chords.length
        self.radius, self.conductor = mesh.radius[first], mesh.conductor[first]
        self.in_grid, self.is_solid = in_grid[first], mesh._strip_width[first] > 0
        self.faces_a_sheet = mesh._faces_a_sheet[first]
        # (conductors,): the thickness of the insulation.
        self.coat = np.array([getattr(conductor, "insulation_thickness", None) or 0.0 for conductor in conductors])
        self.outer_radius = self.radius + self.coat[self.conductor]
        # How far a run may lie from the curve that it stands for.
        self.sagitta = self.length * np.add.reduceat(self.bend, first) / 8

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
        run, side = np.nonzero(self.degree[self.nodes] == 1)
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
