"""Finding close pairs of segments that have the same shape, so that it is integrated once.

A pair's shape is its two radii, and where the test segment's ends and middle lie along the source and from its axis,
all in the source's half lengths. Evenly divided wires and regular grids have few shapes.
"""

import math

import numpy as np

from wiregrid.mesh.mesh import Segments
from wiregrid.mom.kernels.near import COLUMNS, FIRST, ROW, SECOND, SOURCE_SIGN, TEST_SIGN
from wiregrid.runtime.compiled import lean_kernel

# Shapes are the same if they differ by less than this part of their smallest length.
_ROUND_OFF = 1e-9
# The shapes that are remembered. One that is forgotten is only integrated again.
_SLOTS = 4096
# The numbers of a shape, which are followed by the signs that turn the two segments to give it.
_NUMBERS = 8


def distinct_pairs(tests: Segments, sources: Segments, pairs: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """A table of close pairs with one of each shape among `pairs`, and the table of `likes` (pairs, 3)."""
    distinct, likes = np.empty_like(pairs), np.empty((len(pairs), 3), np.int32)
    shapes, slots = np.empty((len(pairs), _NUMBERS + 2)), np.zeros(_SLOTS, np.int32)
    return distinct[: _match(distinct, likes, shapes, slots, tests, sources, pairs)], likes


@lean_kernel
def _match(
    distinct: np.ndarray,
    likes: np.ndarray,
    shapes: np.ndarray,
    slots: np.ndarray,
    tests: Segments,
    sources: Segments,
    pairs: np.ndarray,
) -> int:
    """Fill `distinct` and `likes`, and count the former. `slots` is a hash table of rows of `shapes`."""
    count = 0
    for pair in range(len(pairs)):
        i, j, shape = pairs[pair, FIRST], pairs[pair, SECOND], shapes[count]
        scale = 2 / sources.length[j]
        for point in range(3):
            reach, along, square = 0.5 * (point - 1) * tests.length[i], 0.0, 0.0
            for c in range(3):
                apart = tests.center[i, c] - sources.center[j, c] + reach * tests.tangent[i, c]
                along += apart * sources.tangent[j, c]
            for c in range(3):
                apart = tests.center[i, c] - sources.center[j, c] + reach * tests.tangent[i, c]
                square += (apart - along * sources.tangent[j, c]) ** 2
            shape[point], shape[3 + point] = scale * along, scale * math.sqrt(square)
        shape[6], shape[7] = scale * tests.radius[i], scale * sources.radius[j]

        # The source is turned towards the test segment's middle, and that segment so that it leads away.
        source_sign = math.copysign(1.0, shape[1])
        test_sign = math.copysign(1.0, source_sign * (shape[2] - shape[0]) + math.pi * (shape[5] - shape[3]))
        if test_sign < 0:
            shape[0], shape[2], shape[3], shape[5] = shape[2], shape[0], shape[5], shape[3]
        shape[0], shape[1], shape[2] = source_sign * shape[0], source_sign * shape[1], source_sign * shape[2]
        shape[_NUMBERS], shape[_NUMBERS + 1] = test_sign, source_sign

        mixed = 0.0
        for n in range(_NUMBERS):
            mixed = 0.5 * math.e * mixed + shape[n]
        slot = int(1e5 * math.pi * mixed + 0.5) & (_SLOTS - 1)
        row, difference = slots[slot], 0.0
        for n in range(_NUMBERS):
            difference += abs(shape[n] - shapes[row, n])
        if count == 0 or difference > _ROUND_OFF * min(1.0, scale * tests.length[i], shape[6], shape[7]):
            slots[slot] = count
            for column in range(COLUMNS):
                distinct[count, column] = pairs[pair, column]
            count += 1
        row = slots[slot]
        likes[pair, ROW] = row
        likes[pair, TEST_SIGN] = test_sign * shapes[row, _NUMBERS]
        likes[pair, SOURCE_SIGN] = source_sign * shapes[row, _NUMBERS + 1]
    return count
