"""Finding things that are close together, in time about linear in their number, and measuring how close they are."""

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import cKDTree


def dot(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """The scalar products (...,) of matching vectors (..., 3)."""
    return np.einsum("...c,...c->...", first, second)


def fade(value: np.ndarray, limits: tuple[float, float]) -> np.ndarray:
    """1 up to the first of the `limits`, and 0 from the second, with a smooth step between. They may rise or fall."""
    x = np.clip((limits[1] - value) / (limits[1] - limits[0]), 0, 1)
    return x * x * (3 - 2 * x)


def within_reach(centers: np.ndarray, reach: np.ndarray, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Indices (i, j) of every pair with |centers[i] − points[j]| ≤ reach[i]."""
    tree = cKDTree(points, balanced_tree=False)
    # One search for each size class, so that a few long segments do not widen the search for many short ones.
    size_class = np.floor(2 * np.log2(reach / reach.min(initial=np.inf)))
    batches = [(np.zeros(0, int), np.zeros(0, int))]
    for members in (np.flatnonzero(size_class == size) for size in np.unique(size_class)):
        own = cKDTree(centers[members], balanced_tree=False)
        pairs = own.sparse_distance_matrix(tree, reach[members].max(), output_type="ndarray")
        first = members[pairs["i"]]
        kept = pairs["v"] <= reach[first]
        batches.append((first[kept], pairs["j"][kept]))
    first, second = zip(*batches, strict=True)
    return np.concatenate(first), np.concatenate(second)


def close_pairs(centers: np.ndarray, reach: np.ndarray, others: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each unordered pair (i, j) once, i = j included, in which `others[j]` is within either's reach of `centers[i]`.

    `others` are the centres themselves or their mirror images, so that distance is symmetric in i and j.
    """
    first, second = within_reach(centers, reach, others)
    once = (reach[first] > reach[second]) | ((reach[first] == reach[second]) & (first <= second))
    return first[once], second[once]


def components(count: int, first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """A label (count,) for each item, shared by all that are linked through the pairs (first, second)."""
    links = coo_array((np.ones(len(first), bool), (first, second)), shape=(count, count))
    return connected_components(links, directed=False)[1]


def merge_points(points: np.ndarray, tolerance: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The distinct points, and each point's index among them. Two are one if each is within the other's tolerance."""
    first, second = within_reach(points, tolerance, points)
    mutual = np.linalg.norm(points[first] - points[second], axis=1) <= tolerance[second]
    labels = components(len(points), first[mutual], second[mutual])
    _, kept, index = np.unique(labels, return_index=True, return_inverse=True)
    return points[kept], index


def repeated(counts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For items that are each cut into `counts` parts: every part's item, and its place within the item."""
    owner = np.repeat(np.arange(len(counts)), counts)
    return owner, np.arange(len(owner)) - (np.cumsum(counts) - counts)[owner]


def expected_pairs(tree: cKDTree, reach: np.ndarray | float) -> float:
    """About how many pairs of the tree's points lie within `reach` of each other, from a sample of them."""
    sample = np.linspace(0, tree.n - 1, min(300, tree.n)).astype(int)
    counts = tree.query_ball_point(tree.data[sample], np.broadcast_to(reach, tree.n)[sample], return_length=True)
    return float(counts.mean()) * tree.n / 2
