"""Groups of basis functions, with their segments laid out as the fill kernel reads them."""

import functools

import numpy as np
from scipy.sparse import csr_array

from wiregrid.mom.basis import polynomials
from wiregrid.mom.basis.basis import Basis
from wiregrid.mom.basis.sparse_rows import SparseRows
from wiregrid.mom.kernels.distant import (
    CURRENT,
    GREEN_SIZE,
    LANES,
    MIDDLE,
    ROUNDING,
    ROWS,
    SLOPE,
    SOURCE_SHAPE_STRIDE,
    SPREAD,
    STEP,
    SUMS_STRIDE,
    TANGENT,
    SourceGroup,
    TestGroup,
)
from wiregrid.runtime.compiled import inlined, lean_kernel


def segment_rows(basis: Basis, order: int, exact: bool) -> np.ndarray:
    """Every segment's rows (segments, layers, ROWS) for a Gauss rule of even `order`."""
    segments, rows = basis.segments, np.zeros((len(basis.current), order // 2, ROWS))
    rows[..., MIDDLE:ROUNDING], rows[..., TANGENT:SPREAD] = segments.center[:, None], segments.tangent[:, None]
    # Between distant tubes, R² averaged round both is the distance squared plus a² + a′².
    rows[..., SPREAD] = segments.radius[:, None] ** 2 * (1 if exact else 0.5)
    _sample_segments(rows, segments.length / 2, basis.current, basis.slope, *polynomials.gauss(order))
    return rows


@inlined
def _value(series: np.ndarray, x: float) -> float:
    value = 0.0
    for term in range(len(series) - 1, -1, -1):
        value = value * x + series[term]
    return value


@lean_kernel
def _sample_segments(
    rows: np.ndarray, half: np.ndarray, current: np.ndarray, slope: np.ndarray, x: np.ndarray, weights: np.ndarray
) -> None:
    """Complete `rows`, which hold each segment's centre and tangent, for the Gauss nodes `x` and their `weights`."""
    for segment in range(len(rows)):
        for layer in range(rows.shape[1]):
            row, first, second = rows[segment, layer], x[2 * layer], x[2 * layer + 1]
            for axis in range(3):
                along = half[segment] * row[TANGENT + axis] / 2
                row[MIDDLE + axis] += along * (second + first)
                row[STEP + axis] = along * (second - first)
            for place in range(4):
                shape, node = place // 2, 2 * layer + place % 2
                row[CURRENT + place] = half[segment] * weights[node] * _value(current[segment, shape], x[node])
                row[SLOPE + place] = half[segment] * weights[node] * _value(slope[segment, shape], x[node])


def in_single_precision(rows: np.ndarray) -> np.ndarray:
    """`segment_rows` rounded, with what that takes from the positions kept beside them."""
    rounded = rows.astype(np.float32)
    rounded[..., ROUNDING:STEP] = rows[..., MIDDLE:ROUNDING] - rounded[..., MIDDLE:ROUNDING]
    return rounded


class FunctionGroup:
    """A `run` of the functions with these `weights` (functions, 2 × segments). It does not depend on the frequency."""

    def __init__(self, weights: csr_array | SparseRows, has_charge: bool = True, run: range | None = None) -> None:
        run = range(weights.shape[0]) if run is None else run
        self._all_weights, self._run, self.size, self.has_charge = weights, run, len(run), has_charge
        starts = weights.indptr[run.start : run.stop + 1].astype(np.int64)
        shapes, values = weights.indices[starts[0] : starts[-1]].astype(np.int64), weights.data[starts[0] : starts[-1]]
        # The kernel takes a function's terms two at a time.
        terms, most = len(shapes), (int((starts[1:] - starts[:-1]).max()) + 1) // 2 * 2

        segments, offset_of_segment = np.empty(terms, np.int64), np.full(weights.shape[1] // 2, -1, np.int32)
        tests = np.zeros(2 * terms + 2, np.int64), np.empty(terms, np.int64), np.empty(terms)
        sources = offset_of_segment, np.zeros((most, self.size), np.uint32), np.zeros((most, self.size))
        count = _index_terms(starts - starts[0], shapes, values, segments, *tests, *sources)
        self._segments, self._test_terms, self._source_terms = segments[:count], tests, sources
        self.scratch_size = -(-count // LANES) * SUMS_STRIDE + GREEN_SIZE + 4 * self.size

    @functools.cached_property
    def weights(self) -> csr_array:
        return self._all_weights.tocsr()[self._run.start : self._run.stop]

    def as_tests(self, rows: np.ndarray) -> TestGroup:
        starts, functions, weights = self._test_terms
        return TestGroup(self._segments, rows[self._segments], starts, functions, weights.astype(rows.dtype))

    def as_sources(self, rows: np.ndarray) -> SourceGroup:
        count, layers = len(self._segments), rows.shape[1]
        padded = rows[self._segments.take(np.arange(-(-count // LANES) * LANES), mode="clip")]
        # (tile, lane, layer × row) to (tile, layer, row × lane)
        tiles = padded.reshape(-1, LANES, layers * ROWS).swapaxes(1, 2).reshape(-1, layers, ROWS * LANES)
        offset_of_segment, offsets, weights = self._source_terms
        return SourceGroup(count, np.ascontiguousarray(tiles), offset_of_segment, offsets, weights.astype(rows.dtype))


@lean_kernel
def _index_terms(
    starts: np.ndarray,
    shapes: np.ndarray,
    values: np.ndarray,
    segments: np.ndarray,
    term_starts: np.ndarray,
    term_unknowns: np.ndarray,
    term_weights: np.ndarray,
    offset_of_segment: np.ndarray,
    offsets: np.ndarray,
    weights: np.ndarray,
) -> int:
    """From the sparse rows `starts`, `shapes` and `values`, write the other arrays, and count the `segments`.

    They are those of a `TestGroup`, whose terms are put in order of shape by a counting sort, and of a `SourceGroup`.
    """
    count = 0
    for shape in shapes:
        if offset_of_segment[shape // 2] < 0:
            offset_of_segment[shape // 2], segments[count] = count, shape // 2
            count += 1
        term_starts[2 * offset_of_segment[shape // 2] + shape % 2 + 2] += 1
    for place in range(2 * count):
        term_starts[place + 2] += term_starts[place + 1]
    for function in range(len(starts) - 1):
        for entry in range(starts[function], starts[function + 1]):
            local, side, term = offset_of_segment[shapes[entry] // 2], shapes[entry] % 2, entry - starts[function]
            place = term_starts[2 * local + side + 1]
            term_starts[2 * local + side + 1] += 1
            term_unknowns[place], term_weights[place] = function, values[entry]
            offsets[term, function] = _offset(local) + side * SOURCE_SHAPE_STRIDE
            weights[term, function] = values[entry]
    for local in range(count):
        offset_of_segment[segments[local]] = _offset(local)
    return count


@inlined
def _offset(segment: int) -> int:
    """Where the sums for a group's `segment` begin."""
    return segment // LANES * SUMS_STRIDE + segment % LANES


def function_groups(weights: csr_array | SparseRows, loops: int = 0) -> list[FunctionGroup]:
    """The functions in runs, with the last `loops`, which have no charge, in runs of their own.

    Long runs share more segments; short ones waste less on the diagonal blocks.
    """
    count = weights.shape[0]
    # The sizes are judgements of that balance, and affect only the speed.
    size = 128 if count < 5000 else 256
    return [
        FunctionGroup(weights, has_charge, part[first : first + size])
        for part, has_charge in ((range(count - loops), True), (range(count - loops, count), False))
        for first in range(0, len(part), size)
    ]
