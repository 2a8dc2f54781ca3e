"""Finding things that are close together, in time about linear in their number, and measuring how close they are."""

import numpy as np
from scipy.spatial import cKDTree

from wiregrid.mesh.point_tree import FROM_LONGER_REACH, WITHIN_BOTH, PointTree
from wiregrid.runtime.compiled import exact_kernel


def dot(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """The scalar products (...,) of matching vectors (..., 3)."""
    return np.einsum("...c,...c->...", first, second)


def fade(value: np.ndarray, limits: tuple[float, float]) -> np.ndarray:
    """1 up to the first of the `limits`, and 0 from the second, with a smooth step between. They may rise or fall."""
    x = np.clip((limits[1] - value) / (limits[1] - limits[0]), 0, 1)
    return x * x * (3 - 2 * x)


def within_reach(centers: np.ndarray, reach: np.ndarray, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Indices (i, j) of every pair with |centers[i] − points[j]| ≤ reach[i], in rising order of i."""
    return PointTree(points).search(centers, reach)


def close_pairs(centers: np.ndarray, reach: np.ndarray, others: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each unordered pair (i, j) once, i = j included, in which `others[j]` is within either's reach of `centers[i]`.

    `others` are the centres themselves or their mirror images, so that distance is symmetric in i and j.
    """
    return PointTree(others).search(centers, reach, FROM_LONGER_REACH)


def components(count: int, first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """A label (count,) for each item, shared by all that are linked through the pairs (first, second).

    The labels count from 0, in the order of their first items.
    """
    return _labels_and_firsts(count, np.array(first, np.int64), np.array(second, np.int64))[0]


def _labels_and_firsts(count: int, first: np.ndarray, second: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    labels, firsts = np.arange(int(count)), np.empty(count, np.int64)
    found = _label_components(first, second, labels, firsts)
    if found < 0:
        raise IndexError(f"the links are not pairs among {count} items")
    return labels, firsts[:found]


@exact_kernel
def _label_components(first: np.ndarray, second: np.ndarray, parent: np.ndarray, firsts: np.ndarray) -> int:
    """Union-find with path halving. Turns `parent` from 0, 1, 2... into the labels, and notes each one's first item.

    Returns the number of labels, or -1 for a link to no item.
    """
    if len(first) != len(second):
        return -1
    for link in range(len(first)):
        a, b = first[link], second[link]
        if a < 0 or b < 0 or a >= len(parent) or b >= len(parent):
            return -1
        while a != b:
            if a < b:
                a, b = b, a
            above = parent[a]
            parent[a] = b if above == a else parent[above]
            a = parent[a]
    found = 0
    for item in range(len(parent)):
        if parent[item] == item:
            parent[item], firsts[found] = found, item
            found += 1
        else:
            # A parent comes before its children, so it already holds its label.
            parent[item] = parent[parent[item]]
    return found


def merge_points(points: np.ndarray, tolerance: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The distinct points, and each point's index among them. Two are one if each is within the other's tolerance."""
    index, kept = _labels_and_firsts(len(points), *PointTree(points).search(points, tolerance, WITHIN_BOTH))
    return points.take(kept, axis=0), index


def repeated(counts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For items that are each cut into `counts` parts: every part's item, and its place within the item."""
    owner = np.arange(len(counts)).repeat(counts)
    place = np.zeros(len(owner), np.int64)
    _count_repeats(owner, place)
    return owner, place


@exact_kernel
def _count_repeats(owner: np.ndarray, place: np.ndarray) -> None:
    for part in range(1, len(owner)):
        if owner[part] == owner[part - 1]:
            place[part] = place[part - 1] + 1


def expected_pairs(tree: cKDTree, reach: np.ndarray | float) -> float:
    """About how many pairs of the tree's points lie within `reach` of each other, from a sample of them."""
    sample = np.linspace(0, tree.n - 1, min(300, tree.n)).astype(int)
    counts = tree.query_ball_point(tree.data[sample], np.broadcast_to(reach, tree.n)[sample], return_length=True)
    return float(counts.mean()) * tree.n / 2
