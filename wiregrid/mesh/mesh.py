"""The mesh: straight segments between shared nodes."""

import functools
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree

from wiregrid.mesh.grids.overlaps import Unjoined
from wiregrid.mesh.grids.patches import SolidSurface
from wiregrid.mesh.neighbours import components, repeated

# Reflects a point or a direction in the ground, the plane z = 0.
MIRROR = np.array([1.0, 1.0, -1.0])


class Segments(NamedTuple):
    """Straight round wires: `center` (n, 3), unit `tangent` (n, 3), `length` (n,) and `radius` (n,), in metres."""

    center: np.ndarray
    tangent: np.ndarray
    length: np.ndarray
    radius: np.ndarray

    def points(self, x: np.ndarray) -> np.ndarray:
        """Positions (n, len(x), 3) at the local coordinates `x`, which run from −1 at the start to 1 at the end."""
        return self.center[:, None] + (self.tangent * self.length[:, None] / 2)[:, None] * x[:, None]

    def mirrored(self) -> "Segments":
        """Their reflections in the plane z = 0."""
        return self._replace(center=self.center * MIRROR, tangent=self.tangent * MIRROR)

    def divided(self, parts: int) -> "Segments":
        """Each segment as `parts` equal ones in a row."""
        if parts == 1:
            return self
        owner, _ = repeated(np.full(len(self.length), parts))
        centers = self.points((2 * np.arange(parts) + 1) / parts - 1).reshape(-1, 3)
        return Segments(centers, self.tangent[owner], self.length[owner] / parts, self.radius[owner])


class _Chords(NamedTuple):
    """Each segment's `center` (n, 3), the `vector` (n, 3) from start to end, and its `length` (n,), in metres."""

    center: np.ndarray
    vector: np.ndarray
    length: np.ndarray


@dataclass(frozen=True, eq=False, repr=False)
class Mesh:
    """The straight segments into which a model is divided, and the nodes at which they meet.

    A mesh comes from `Model.mesh`, `Model.check` or `Solution.mesh`, and its arrays are read-only. Segments are in the
    order of their conductors, and then in order along each one.

    Attributes
    ----------
    nodes : numpy.ndarray
        The positions (nodes, 3) of the segments' ends, in metres. Segments that are joined share a node.
    segment_nodes : numpy.ndarray
        Each segment's start and end (segments, 2), as indices of `nodes`. Positive current flows from start to end.
    radius : numpy.ndarray
        Each segment's wire radius (segments,), in metres. On a solid surface it is the equivalent radius.
    conductor : numpy.ndarray
        Each segment's conductor (segments,), as an index of `conductor_names`.
    conductor_names : tuple of str
        The names of the model's conductors.

    Examples
    --------
    >>> import wiregrid as wg
    >>> wire = wg.Wire((0, 0, -0.25), (0, 0, 0.25), wire_radius=1e-3, segments=10)
    >>> mesh = wg.Model([wire], frequency=300e6).mesh()
    >>> mesh.segment_count, mesh.unknowns
    (10, 9)
    >>> print(f"{mesh.lengths.max():.2f} m")
    0.05 m
    """

    nodes: np.ndarray
    segment_nodes: np.ndarray
    radius: np.ndarray
    conductor: np.ndarray
    conductor_names: tuple[str, ...]
    # (segments, 2): the distance of each end along its conductor's true curve.
    _arc: np.ndarray
    # (segments,): the width of solid surface that a grid's wire stands for, and 0 for a real wire.
    _strip_width: np.ndarray
    # (segments,): the length per area (1/m) of the wires that cross such a wire, and 0 for a real wire.
    _crossing_density: np.ndarray
    # (nodes,): whether each node is joined to the ground.
    _grounded: np.ndarray
    # The cells of the solid grids. Only the checks and the matrix need them, so a saved solution has none.
    _surface: SolidSurface | None = None
    # A conductor, and what was joined to it or dropped from it. A saved solution has none of these either.
    _notes: tuple[tuple[int, str], ...] = ()
    _unjoined: tuple[Unjoined, ...] = ()

    def __post_init__(self) -> None:
        for value in vars(self).values():
            if isinstance(value, np.ndarray):
                value.setflags(write=False)

    @property
    def segment_count(self) -> int:
        """The number of segments."""
        return len(self.segment_nodes)

    @property
    def unknowns(self) -> int:
        """The order of the matrix: a node where n segments meet has n − 1 currents, or n if it is grounded."""
        return 2 * self.segment_count - len(self.nodes) + int(np.count_nonzero(self._grounded))

    @property
    def starts(self) -> np.ndarray:
        """The position (segments, 3) of each segment's start, in metres."""
        return self.nodes.take(self.segment_nodes[:, 0], axis=0)

    @property
    def ends(self) -> np.ndarray:
        """The position (segments, 3) of each segment's end, in metres."""
        return self.nodes.take(self.segment_nodes[:, 1], axis=0)

    @property
    def centers(self) -> np.ndarray:
        """The position (segments, 3) of each segment's middle, in metres."""
        return self._chords.center.copy()

    @property
    def lengths(self) -> np.ndarray:
        """Each segment's length (segments,), in metres."""
        return self._chords.length.copy()

    @functools.cached_property
    def _chords(self) -> _Chords:
        starts, ends = self.starts, self.ends
        vector = ends - starts
        squares = vector * vector
        return _Chords((starts + ends) / 2, vector, np.sqrt(squares[:, 0] + squares[:, 1] + squares[:, 2]))

    @functools.cached_property
    def _segments(self) -> Segments:
        """Every caller shares these arrays, and must not change them. They are writeable only to suit the kernels."""
        center, vector, length = self._chords
        return Segments(center, vector / length[:, None], length, self.radius.copy())

    @functools.cached_property
    def _node_degree(self) -> np.ndarray:
        """How many segments meet at each node, with the ground as one more."""
        return np.bincount(self.segment_nodes.ravel(), minlength=len(self.nodes)) + self._grounded

    @functools.cached_property
    def _pieces(self) -> int:
        """How many sets of joined segments there are. All that are joined to the ground make one."""
        grounded = np.flatnonzero(self._grounded)
        links = np.concatenate([self.segment_nodes, np.column_stack([grounded[:-1], grounded[1:]])])
        return int(components(len(self.nodes), *links.T).max()) + 1

    @functools.cached_property
    def _surface_edges(self) -> np.ndarray:
        """The edge (segments,) of the surface's cells that each segment lies on, or −1 if it is no solid's wire."""
        if self._surface is None:
            return np.full(self.segment_count, -1)
        distance, edge = cKDTree(self._surface.wire_centers).query(self.centers)
        return np.where((self._strip_width > 0) & (distance < 1e-3 * self.lengths), edge, -1)

    @property
    def _faces_a_sheet(self) -> np.ndarray:
        """Marks (segments,) the wires of solid grids where they face one another, or the ground."""
        if self._surface is None or self._surface.patches is None:
            return np.zeros(self.segment_count, bool)
        return (self._surface_edges >= 0) & (self._surface.patches.weight[self._surface_edges] > 0.5)

    def __repr__(self) -> str:
        conductors = len(self.conductor_names)
        return f"<Mesh: {conductors:,} conductors, {self.segment_count:,} segments, {self.unknowns:,} unknowns>"
