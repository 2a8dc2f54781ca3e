"""A k-d tree that is built and searched in two compiled calls, with a reach of its own for each centre.

SciPy's takes one reach for a whole search, and a hundred microseconds for the smallest.
"""

import math

import numpy as np

from wiregrid.runtime.compiled import exact_kernel

# Which pairs (i, j) within reach[i] a search keeps: all; those with the longer reach at i, or i ≤ j if the reaches are
# equal; or those with i < j that are also within reach[j]. The last two need a point for each centre.
EVERY_PAIR, FROM_LONGER_REACH, WITHIN_BOTH = range(3)

_LEAF_POINTS = 16
# A node's row: its range of points; its first child, or 0 for a leaf; and the node after its subtree, or -1.
_BEGIN, _END, _CHILD, _NEXT = range(4)


class PointTree:
    """A tree over `points` (n, 2 or 3)."""

    def __init__(self, points: np.ndarray) -> None:
        self._count = count = len(points)
        # There is room for the worst tree. The rows that it does not need are never touched, and take no memory.
        nodes, boxes = np.empty((2 * count, 4), np.int64), np.empty((2 * count, 6))
        self._arrays = _in_space(points), np.arange(count), nodes, boxes
        if count:
            _build(*self._arrays)

    @property
    def order(self) -> np.ndarray:
        """The points' indices (n,) leaf by leaf, so that those in a run lie close together."""
        return self._arrays[1]

    def search(self, centers: np.ndarray, reach: np.ndarray, rule: int = EVERY_PAIR) -> tuple[np.ndarray, np.ndarray]:
        """Indices (i, j) of the pairs with |centers[i] − points[j]| ≤ reach[i] that the `rule` keeps, in order of i."""
        count = len(centers)
        if len(reach) != count or (rule != EVERY_PAIR and self._count != count):
            raise ValueError(f"{count} centres do not match {len(reach)} reaches and {self._count} points")
        if not count or not self._count:
            return np.empty(0, np.int64), np.empty(0, np.int64)
        centers, reach = _in_space(centers), np.array(reach, float)
        batches, done, room = [], 0, 1024 + self._count + 4 * count
        while done < count:
            pairs = np.empty((2, room), np.int64)
            done, found = _search(centers, reach, rule, done, *self._arrays, pairs)
            batches.append(pairs[:, :found])
            room *= 2
        pairs = batches[0] if len(batches) == 1 else np.concatenate(batches, axis=1)
        return pairs[0], pairs[1]


def _in_space(points: np.ndarray) -> np.ndarray:
    """A copy (n, 3) of points in a plane or in space, in the one layout for which the kernels are compiled."""
    copy = np.array(points, float, order="C")
    return copy if copy.shape[1] == 3 else np.pad(copy, ((0, 0), (0, 3 - copy.shape[1])))


@exact_kernel
def _build(points: np.ndarray, order: np.ndarray, nodes: np.ndarray, boxes: np.ndarray) -> None:
    """Fills the `nodes` and their bounding `boxes`, halving each box's longest side. Reorders `points` and `order`."""
    nodes[0, _BEGIN], nodes[0, _END], nodes[0, _NEXT] = 0, len(points), -1
    node, used = 0, 1
    while node >= 0:
        begin, end = nodes[node, _BEGIN], nodes[node, _END]
        axis, longest = 0, 0.0
        for c in range(3):
            low, high = math.inf, -math.inf
            for p in range(begin, end):
                x = points[p, c]
                low = x if x < low else low
                high = x if x > high else high
            boxes[node, c], boxes[node, 3 + c] = low, high
            if high - low > longest:
                axis, longest = c, high - low
        split = begin
        if end - begin > _LEAF_POINTS:
            middle = boxes[node, axis] + longest / 2
            for p in range(begin, end):
                # Swapping every point is quicker than a branch that cannot be predicted.
                is_below = points[p, axis] < middle
                for c in range(3):
                    points[p, c], points[split, c] = points[split, c], points[p, c]
                order[p], order[split] = order[split], order[p]
                split += is_below
        if begin < split < end:
            nodes[used, _BEGIN], nodes[used, _END], nodes[used, _NEXT] = begin, split, used + 1
            nodes[used + 1, _BEGIN], nodes[used + 1, _END], nodes[used + 1, _NEXT] = split, end, nodes[node, _NEXT]
            nodes[node, _CHILD] = used
            node = used
            used += 2
        else:
            nodes[node, _CHILD] = 0
            node = nodes[node, _NEXT]


@exact_kernel
def _search(
    centers: np.ndarray,
    reach: np.ndarray,
    rule: int,
    start: int,
    points: np.ndarray,
    order: np.ndarray,
    nodes: np.ndarray,
    boxes: np.ndarray,
    pairs: np.ndarray,
) -> tuple[int, int]:
    """Fills `pairs` (2, room) from the centre `start` on. Returns the first centre left undone, and the pairs found."""
    found = 0
    for i in range(start, len(centers)):
        if found + len(points) > pairs.shape[1]:
            return i, found
        # The margin leaves it to the distance itself, and not its rounded square, to settle a tie.
        bound = reach[i] * reach[i] * (1 + 1e-15)
        node = 0
        while node >= 0:
            square = 0.0
            for c in range(3):
                below, above = boxes[node, c] - centers[i, c], centers[i, c] - boxes[node, 3 + c]
                outside = below if below > above else above
                outside = outside if outside > 0 else 0.0
                square += outside * outside
            if square <= bound:
                if nodes[node, _CHILD]:
                    node = nodes[node, _CHILD]
                    continue
                for p in range(nodes[node, _BEGIN], nodes[node, _END]):
                    x, y, z = points[p, 0] - centers[i, 0], points[p, 1] - centers[i, 1], points[p, 2] - centers[i, 2]
                    square = x * x + y * y + z * z
                    if square > bound:
                        continue
                    j, distance = order[p], math.sqrt(square)
                    is_kept = distance <= reach[i]
                    if rule == FROM_LONGER_REACH:
                        is_kept &= (reach[i] > reach[j]) | ((reach[i] == reach[j]) & (i <= j))
                    elif rule == WITHIN_BOTH:
                        is_kept &= (i < j) & (distance <= reach[j])
                    pairs[0, found], pairs[1, found] = i, j
                    found += is_kept
            node = nodes[node, _NEXT]
    return len(centers), found
