"""The Galerkin integrals by a Gauss rule, for every pair of segments in a block of the matrix.

Z_mn = ∬ [v (t·t′) f_m f_n + s f_m′ f_n′] exp(−jkR)/R, with factors v and s for the vector and scalar potentials.

Segments come in tiles of `LANES`, with each quantity a row of the tile. All offsets are then constants, which lets
the compiler prove that reads and writes do not overlap, and vectorise. A tile holds two Gauss points of each segment;
higher orders use further layers of tiles.

The kernels work in the precision of their arguments, single or double, so they hold no floating-point literals.
"""

import math
from typing import NamedTuple

import numpy as np

from wiregrid.runtime.compiled import cos_sin_pi, inlined, lean_kernel

# A judgement: a multiple of any vector width, and small enough that a tile and its sums stay in the first cache.
LANES = 64
# Rows of a tile: the place midway between the two points, what rounding took from that, the step from there to the
# second point, the tangent, the part of R² due to the radius, and then each shape's current and slope at each point,
# times the Gauss weight.
MIDDLE, ROUNDING, STEP, TANGENT, SPREAD, CURRENT, SLOPE, ROWS = 0, 3, 6, 9, 12, 13, 17, 21
# The sums for one tile of sources have the axes (test shape, source shape, real or imaginary, lane).
SOURCE_SHAPE_STRIDE, TEST_SHAPE_STRIDE, SUMS_STRIDE = 2 * LANES, 4 * LANES, 8 * LANES
# The Green's function for one tile has the axes (real or imaginary, pair of points, lane).
GREEN_SIZE = 8 * LANES

# A quantity at each of a layer's two Gauss points.
AtPoints = tuple[complex, complex]
# Bytes in the widest vector register.
_VECTOR_BYTES = 64


class PotentialFactors(NamedTuple):
    """What multiplies ∬ (t·t′) f f′ exp(−jkR)/R, and the same integral of the slopes, to give ohms."""

    vector: complex
    scalar: complex


class SparseBlocks(NamedTuple):
    """A block sparse row matrix over the segments: 2 × 2 `blocks` between shapes, with SciPy's index arrays."""

    blocks: np.ndarray
    indices: np.ndarray
    indptr: np.ndarray


class TestGroup(NamedTuple):
    """The `segments` under some test functions and their `rows`; for each shape, the functions that it is part of."""

    segments: np.ndarray
    rows: np.ndarray
    term_starts: np.ndarray
    term_unknowns: np.ndarray
    term_weights: np.ndarray


class SourceGroup(NamedTuple):
    """The segments under some basis functions, in `tiles` (tiles, layers, ROWS × LANES).

    `offsets` and `weights` (terms, functions) say where each function's shapes lie in the kernel's sums.
    `offset_of_segment` says the same of every segment in the mesh, with −1 for those outside the group.
    """

    segment_count: int
    tiles: np.ndarray
    offset_of_segment: np.ndarray
    offsets: np.ndarray
    weights: np.ndarray


@inlined
def _separations(test: np.ndarray, tile: np.ndarray, axis: int, lane: int) -> tuple[float, float, float, float]:
    """Along one axis, from each point of the source in this `lane` to each point of the test segment.

    The rounding is put back after the subtraction, so that neighbours far from the origin keep all their digits.
    """
    apart = test[MIDDLE + axis] - tile[(MIDDLE + axis) * LANES + lane]
    apart += test[ROUNDING + axis] - tile[(ROUNDING + axis) * LANES + lane]
    own, other = test[STEP + axis], tile[(STEP + axis) * LANES + lane]
    return apart - (own - other), apart + (own + other), apart - (own + other), apart + (own - other)


@inlined
def _write_distances(green: np.ndarray, test: np.ndarray, tile: np.ndarray, lanes: int) -> None:
    """R for each pair of points, in place of the real parts of `green`."""
    for lane in range(lanes):
        x, y = _separations(test, tile, 0, lane), _separations(test, tile, 1, lane)
        z, spread = _separations(test, tile, 2, lane), test[SPREAD] + tile[SPREAD * LANES + lane]
        green[lane] = math.sqrt(spread + x[0] * x[0] + y[0] * y[0] + z[0] * z[0])
        green[LANES + lane] = math.sqrt(spread + x[1] * x[1] + y[1] * y[1] + z[1] * z[1])
        green[2 * LANES + lane] = math.sqrt(spread + x[2] * x[2] + y[2] * y[2] + z[2] * z[2])
        green[3 * LANES + lane] = math.sqrt(spread + x[3] * x[3] + y[3] * y[3] + z[3] * z[3])


@inlined
def _write_green(green: np.ndarray, lanes: int, half_turns: float, growth: float | None) -> None:
    """Replace each R by exp(−jkR)/R, where k = π `half_turns` + j `growth`."""
    for pair in range(4):
        values = green[pair * LANES :]
        for lane in range(lanes):
            distance = values[lane]
            cosine, sine = cos_sin_pi(distance * half_turns)
            size = type(distance)(1) / distance
            if growth is not None:
                size *= math.exp(growth * distance)
            values[lane], values[4 * LANES + lane] = size * cosine, -size * sine


@inlined
def _green(green: np.ndarray, pair: int, lane: int) -> complex:
    return complex(green[pair * LANES + lane], green[(4 + pair) * LANES + lane])


@inlined
def _mix(first_weight: float, first: complex, second_weight: float, second: complex) -> complex:
    return complex(
        first_weight * first.real + second_weight * second.real, first_weight * first.imag + second_weight * second.imag
    )


@inlined
def _add(sums: np.ndarray, at: int, tile: np.ndarray, b: int, lane: int, vector: AtPoints, scalar: AtPoints) -> None:
    """Add the reaction of source shape `b` with the two potentials."""
    (first_vector, second_vector), (first_scalar, second_scalar) = vector, scalar
    current, slope = (CURRENT + 2 * b) * LANES + lane, (SLOPE + 2 * b) * LANES + lane
    value = _mix(tile[current], first_vector, tile[current + LANES], second_vector)
    value += _mix(tile[slope], first_scalar, tile[slope + LANES], second_scalar)
    sums[at + b * SOURCE_SHAPE_STRIDE + lane] += value.real
    sums[at + b * SOURCE_SHAPE_STRIDE + LANES + lane] += value.imag


@inlined
def _potentials(test: np.ndarray, row: int, factor: complex, green: tuple[complex, ...]) -> AtPoints:
    """The potential of one test shape at each of the two source points."""
    test0_source0, test1_source0, test0_source1, test1_source1 = green
    first = _mix(test[row], test0_source0, test[row + 1], test1_source0)
    second = _mix(test[row], test0_source1, test[row + 1], test1_source1)
    return factor * first, factor * second


@lean_kernel
def _add_tile(
    sums: np.ndarray,
    scratch: np.ndarray,
    test: np.ndarray,
    tile: np.ndarray,
    lanes: int,
    half_turns: float,
    growth: float | None,
    factors: PotentialFactors,
) -> None:
    """Three short loops are a third quicker than one, whose long chains of dependent steps leave the processor idle."""
    _write_distances(scratch, test, tile, lanes)
    _write_green(scratch, lanes, half_turns, growth)
    for lane in range(lanes):
        green = _green(scratch, 0, lane), _green(scratch, 1, lane), _green(scratch, 2, lane), _green(scratch, 3, lane)
        cosine = test[TANGENT] * tile[TANGENT * LANES + lane] + test[TANGENT + 1] * tile[(TANGENT + 1) * LANES + lane]
        cosine += test[TANGENT + 2] * tile[(TANGENT + 2) * LANES + lane]
        aligned = complex(cosine * factors.vector.real, cosine * factors.vector.imag)

        vector, scalar = _potentials(test, CURRENT, aligned, green), _potentials(test, SLOPE, factors.scalar, green)
        _add(sums, 0, tile, 0, lane, vector, scalar)
        _add(sums, 0, tile, 1, lane, vector, scalar)
        vector, scalar = (
            _potentials(test, CURRENT + 2, aligned, green),
            _potentials(test, SLOPE + 2, factors.scalar, green),
        )
        _add(sums, TEST_SHAPE_STRIDE, tile, 0, lane, vector, scalar)
        _add(sums, TEST_SHAPE_STRIDE, tile, 1, lane, vector, scalar)


@lean_kernel
def _combine_sources(row: np.ndarray, sums: np.ndarray, offsets: np.ndarray, weights: np.ndarray, term: int) -> None:
    """Write into `row` (source function, real or imaginary) for each test shape the sum of a `term` and the next."""
    real, imaginary = sums, sums[LANES:]
    second_real, second_imaginary = sums[TEST_SHAPE_STRIDE:], sums[TEST_SHAPE_STRIDE + LANES :]
    second = row[2 * offsets.shape[1] :]
    ones, others, one_weights, other_weights = offsets[term], offsets[term + 1], weights[term], weights[term + 1]
    for n in range(len(ones)):
        one, other, p, q = ones[n], others[n], one_weights[n], other_weights[n]
        row[2 * n] = p * real[one] + q * real[other]
        row[2 * n + 1] = p * imaginary[one] + q * imaginary[other]
        second[2 * n] = p * second_real[one] + q * second_real[other]
        second[2 * n + 1] = p * second_imaginary[one] + q * second_imaginary[other]


@lean_kernel
def add_block(
    out: np.ndarray,
    scratch: np.ndarray,
    column: int,
    tests: TestGroup,
    sources: SourceGroup,
    local: SparseBlocks,
    half_turns: float,
    growth: float | None,
    factors: PotentialFactors,
) -> None:
    """Add a block to `out`, a real view of complex rows, from `column` on.

    The wavenumber is π `half_turns` + j `growth`. The part of the sparse matrix `local` that lies in the block
    is added too.
    """
    test_segments, test_rows, term_starts, term_unknowns, term_weights = tests
    source_count, tiles, offset_of_segment, offsets, weights = sources
    local_blocks, local_segments, local_starts = local
    width, vector = offsets.shape[1], _VECTOR_BYTES // tiles.itemsize
    sums, green = scratch[: len(tiles) * SUMS_STRIDE], scratch[len(tiles) * SUMS_STRIDE :]
    row = green[GREEN_SIZE:]

    for i in range(len(test_segments)):
        for at in range(len(sums)):
            sums[at] = 0.0
        for tile in range(len(tiles)):
            lanes = min(LANES, (source_count - tile * LANES + vector - 1) // vector * vector)
            part = sums[tile * SUMS_STRIDE :]
            for test_layer in range(test_rows.shape[1]):
                for layer in range(tiles.shape[1]):
                    _add_tile(
                        part, green, test_rows[i, test_layer], tiles[tile, layer], lanes, half_turns, growth, factors
                    )

        for entry in range(local_starts[test_segments[i]], local_starts[test_segments[i] + 1]):
            offset = offset_of_segment[local_segments[entry]]
            if offset >= 0:
                for a in range(2):
                    for b in range(2):
                        at = offset + a * TEST_SHAPE_STRIDE + b * SOURCE_SHAPE_STRIDE
                        sums[at] += local_blocks[entry, a, b].real
                        sums[at + LANES] += local_blocks[entry, a, b].imag

        for pair in range(0, len(offsets), 2):
            _combine_sources(row, sums, offsets, weights, pair)
            for a in range(2):
                combined = row[2 * a * width :]
                for term in range(term_starts[2 * i + a], term_starts[2 * i + a + 1]):
                    target, weight = out[term_unknowns[term], 2 * column :], term_weights[term]
                    for n in range(2 * width):
                        target[n] += weight * combined[n]
