"""The compiled searches against brute force and SciPy."""

import numpy as np
import pytest
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial.distance import cdist

from wiregrid.mesh.neighbours import close_pairs, components, merge_points, repeated, within_reach

CLOUDS = {
    "cube": lambda rng, n: rng.random((n, 3)),
    "plane": lambda rng, n: rng.random((n, 2)),
    "line": lambda rng, n: rng.random((n, 1)) * [0, 0, 1],
    "lattice with repeats": lambda rng, n: rng.integers(0, 4, (n, 3)) / 4,
    "one place": lambda rng, n: np.ones((n, 3)),
    "far clusters": lambda rng, n: rng.random((n, 3)) + 1e6 * rng.integers(0, 2, (n, 3)),
    "every scale": lambda rng, n: 0.5 ** rng.integers(0, 200, (n, 3)),
}


def listed(first, second):
    return sorted(zip(first.tolist(), second.tolist(), strict=True))


@pytest.mark.parametrize("count", [0, 1, 17, 200])
@pytest.mark.parametrize("cloud", CLOUDS)
def test_searches_find_what_brute_force_finds(cloud, count):
    rng = np.random.default_rng(count)
    points, centers = CLOUDS[cloud](rng, count), CLOUDS[cloud](rng, count + 3)
    reach = rng.choice([0, 0.001, 0.25, 1], count + 3)
    assert listed(*within_reach(centers, reach, points)) == listed(
        *np.nonzero(cdist(centers, points) <= reach[:, None])
    )

    reach = reach[:count]
    near = cdist(points, points) <= reach[:, None]
    assert listed(*np.sort(close_pairs(points, reach, points), axis=0)) == listed(*np.nonzero(np.triu(near | near.T)))

    labels = connected_components(near & near.T, directed=False)[1]
    merged, index = merge_points(points, reach)
    assert np.array_equal(index, labels)
    assert np.array_equal(merged, points[np.unique(labels, return_index=True)[1]])


@pytest.mark.parametrize("links", [0, 100, 250, 1000])
def test_components_are_scipys(links):
    first, second = np.random.default_rng(links).integers(0, 400, (links, 2)).T
    graph = coo_array((np.ones(links), (first, second)), shape=(400, 400))
    assert np.array_equal(components(400, first, second), connected_components(graph, directed=False)[1])


def test_indices_out_of_range_do_not_reach_memory():
    with pytest.raises(IndexError):
        components(3, np.array([0]), np.array([3]))
    with pytest.raises(ValueError, match="do not match"):
        close_pairs(np.zeros((2, 3)), np.ones(2), np.zeros((3, 3)))


def test_repeated_numbers_the_parts_of_each_item():
    assert np.array_equal(repeated(np.array([2, 0, 3, 1])), [[0, 0, 2, 2, 2, 3], [0, 1, 0, 1, 2, 0]])
