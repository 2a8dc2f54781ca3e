"""Tying the shapes of segments together into basis functions whose current is conserved at every node."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array, csr_array, vstack
from scipy.sparse.csgraph import breadth_first_order

from wiregrid.mesh.mesh import Mesh
from wiregrid.mesh.neighbours import components
from wiregrid.mesh.point_tree import PointTree
from wiregrid.mom.basis.sparse_rows import SparseRows
from wiregrid.runtime.compiled import lean_kernel

# A loop smaller than this, in radians, has a radiation resistance within 1e7 of the round-off in its charges' terms.
_TINY_LOOP = 2e-2
# In radians. Only segments shorter than this, half of that size, are searched for such loops.
_TINY_SEGMENT = 1e-2
# With segments shorter than this, the inductance itself begins to be lost, however large the loop.
_MINUTE_SEGMENT = 1e-4


class BasisFunctions(NamedTuple):
    """The signed map `rows` (unknowns, 2 × pieces × segments) from basis functions to shapes.

    The last `loops` functions each carry one constant current round a closed path, and so no charge. `in_loop`
    (segments,) marks their segments.
    """

    rows: SparseRows
    loops: int
    in_loop: np.ndarray

    @property
    def weights(self) -> csr_array:
        """The `rows` as SciPy's matrix."""
        return self.rows.tocsr()


def basis_functions(mesh: Mesh, pieces: int, in_loops: np.ndarray) -> BasisFunctions:
    """A function for each way through each node, except that each cycle of the segments `in_loops` gets its own.

    Round a tiny loop the charges of ordinary functions cancel, and their round-off would swamp the inductance and the
    radiation. This is the loop-tree basis of Wilton and Glisson (1981), applied only where it is needed.
    """
    in_loop = np.zeros(mesh.segment_count, bool)
    if not len(in_loops):
        return BasisFunctions(_through_nodes(mesh, pieces, in_loops), 0, in_loop)
    loops, cut = _cycles(mesh, in_loops)
    segment, shape = np.divmod(loops.indices.astype(np.int64), 2)
    in_loop[segment] = True
    columns = 2 * (segment[:, None] * pieces + np.arange(pieces)) + shape[:, None]
    size = len(cut), pieces * loops.shape[1]
    spread = csr_array((np.repeat(loops.data, pieces), columns.ravel(), pieces * loops.indptr), shape=size)
    weights = vstack([_through_nodes(mesh, pieces, cut).tocsr(), spread], format="csr")
    return BasisFunctions(SparseRows.of(weights), len(cut), in_loop)


def has_closed_path(mesh: Mesh) -> bool:
    """A forest has one segment fewer than nodes in each of its pieces. The grounded nodes count as one."""
    nodes = len(mesh.nodes) - max(int(np.count_nonzero(mesh._grounded)) - 1, 0)
    return bool(mesh.segment_count > nodes - mesh._pieces)


def tiny_loop_segments(mesh: Mesh, wavenumber: float) -> np.ndarray:
    """The segments (n,) of the parts of a mesh that are electrically tiny and have a closed path."""
    phase = wavenumber * mesh.lengths
    short = np.flatnonzero(phase < _TINY_SEGMENT)
    if not len(short):
        return short
    ends = _graph_nodes(mesh)[short]
    label = components(len(mesh.nodes) + 1, *ends.T)
    part, count = label[ends[:, 0]], label.max() + 1
    low, high, longest = np.full((count, 3), np.inf), np.full((count, 3), -np.inf), np.zeros(count)
    np.minimum.at(low, part, mesh.centers[short])
    np.maximum.at(high, part, mesh.centers[short])
    np.maximum.at(longest, part, phase[short])
    is_tiny = (wavenumber * (high - low).max(axis=1) < _TINY_LOOP) | (longest < _MINUTE_SEGMENT)
    has_cycle = np.bincount(part, minlength=count) >= np.bincount(label)
    return short[(is_tiny & has_cycle)[part]]


def _graph_nodes(mesh: Mesh) -> np.ndarray:
    """The segments' nodes (segments, 2), with the ground as one further node."""
    return np.where(mesh._grounded[mesh.segment_nodes], len(mesh.nodes), mesh.segment_nodes)


def _through_nodes(mesh: Mesh, pieces: int, cut: np.ndarray) -> SparseRows:
    """Functions that flow into a node by its first segment and out by a later one, or out of the ground by any.

    The starts of the segments `cut` are left out. Functions are numbered in the order of a k-d tree, so that a run of
    them shares most of its segments.
    """
    node_of_end, order = mesh.segment_nodes.astype(np.int64).ravel(), PointTree(mesh.nodes).order
    node_of_end[2 * cut] = -1
    most = 2 * pieces * len(node_of_end)
    signs, columns, starts = np.empty(most), np.empty(most, np.int64), np.zeros(len(node_of_end) + 1, np.int64)
    lists = np.full(len(order) + len(node_of_end), -1)
    count = _join_ends(signs, columns, starts, lists, node_of_end, order, mesh._grounded, pieces)
    end = starts[count]
    return SparseRows(signs[:end], columns[:end], starts[: count + 1], pieces * len(node_of_end))


@lean_kernel
def _join_ends(
    signs: np.ndarray,
    columns: np.ndarray,
    starts: np.ndarray,
    lists: np.ndarray,
    node_of_end: np.ndarray,
    order: np.ndarray,
    grounded: np.ndarray,
    pieces: int,
) -> int:
    """Write the rows of `_through_nodes` for the nodes in this `order`, and count them. An end at −1 is left out.

    `lists` (nodes + ends,), all −1, is room for a linked list of the ends at each node.
    """
    first_end, next_end = lists[: len(order)], lists[len(order) :]
    for end in range(len(node_of_end) - 1, -1, -1):
        if node_of_end[end] >= 0:
            next_end[end], first_end[node_of_end[end]] = first_end[node_of_end[end]], end
    count = entry = 0
    for node in order:
        entering = leaving = first_end[node]
        while leaving >= 0:
            if grounded[node] or leaving != entering:
                for side in range(1 if grounded[node] else 0, 2):
                    end = leaving if side else entering
                    for piece in range(pieces):
                        signs[entry] = -1.0 if (end & 1) == side else 1.0
                        columns[entry] = 2 * ((end >> 1) * pieces + piece) + (end & 1)
                        entry += 1
                count += 1
                starts[count] = entry
            leaving = next_end[leaving]
    return count


def _cycles(mesh: Mesh, segments: np.ndarray) -> tuple[csr_array, np.ndarray]:
    """The independent cycles (loops, 2 × segments) among `segments`, and a segment (loops,) that only each one has."""
    ends, root = _graph_nodes(mesh)[segments], len(mesh.nodes) + 1
    firsts = np.unique(components(root, *ends.T), return_index=True)[1]
    links = np.vstack([ends, np.column_stack([np.full(len(firsts), root), firsts])])
    graph = coo_array((np.ones(len(links)), links.T), shape=(root + 1,) * 2)
    parent = breadth_first_order(graph.tocsr(), root, directed=False)[1].tolist()

    # For each node, the segment to its parent and whether that segment points there.
    upward: dict[int, tuple[int, int]] = {}
    chords = []
    for segment, (start, end) in zip(segments.tolist(), ends.tolist(), strict=True):
        if parent[start] == end and start not in upward:
            upward[start] = segment, 1
        elif parent[end] == start and end not in upward:
            upward[end] = segment, -1
        else:
            chords.append((segment, start, end))
    entries = []
    for loop, (segment, start, end) in enumerate(chords):
        entries.append((loop, segment, 1))
        for node, direction in ((end, 1), (start, -1)):
            while node in upward:
                entries.append((loop, upward[node][0], direction * upward[node][1]))
                node = parent[node]
    loop, segment, sign = np.repeat(entries, 2, axis=0).T
    columns = 2 * segment + np.arange(len(segment)) % 2
    cycles = csr_array((sign.astype(float), (loop, columns)), shape=(len(chords), 2 * mesh.segment_count))
    cycles.eliminate_zeros()
    return cycles, np.array([chord[0] for chord in chords])
