"""The product of complex matrices in single precision, for processors with AVX-512.

Nearly all of a large solve is this product, and a BLAS that keeps to narrower vectors runs it at half the speed. The
layout is Goto and van de Geijn's (2008): columns of the right factor are packed to stay in the second cache, and a tile
of the result stays in registers. Numba cannot be asked for registers, so that one loop is written with llvmlite.

Complex arrays are passed as their real views, in C order.
"""

import functools
from typing import Any

import numba
import numpy as np
from llvmlite import binding, ir
from numba.core import cgutils
from numba.extending import intrinsic

from wiregrid.runtime.compiled import lean_kernel

# A tile is 4 rows by 3 vectors of 16 reals. Its two sums for each take 24 of the 32 registers.
_ROWS, _VECTORS, _LANES = 4, 3, 16
_TILE = _VECTORS * _LANES
# The reals of each row that are packed at once. Chosen by timing.
_PACKED = 8 * _TILE


@functools.cache
def is_available() -> bool:
    """Whether Numba compiles for this very processor, and that has AVX-512."""
    config: Any = numba.config
    if config.DISABLE_JIT or config.CPU_NAME or config.CPU_FEATURES is not None or not config.ENABLE_AVX:
        return False
    try:
        return bool(binding.get_host_cpu_features().get("avx512f"))
    except RuntimeError:  # LLVM cannot tell on some systems.
        return False


def workspace(depth: int) -> np.ndarray:
    """For `add_product` with up to `depth` rows in the right factor. It starts on a cache line."""
    reals = np.zeros((depth + _ROWS) * _PACKED + _LANES, np.float32)
    return reals[-reals.ctypes.data // 4 % _LANES :]


@intrinsic
def _multiply_tile(typing_context: Any, sums: Any, rows: Any, strip: Any, depth: Any) -> Any:
    """Write the product of a tuple of `rows` and a `strip` (depth, _TILE) to `sums`, whose rows are _PACKED apart."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        index, lane = ir.IntType(64), ir.IntType(32)
        vector, lanes = ir.VectorType(ir.FloatType(), _LANES), ir.VectorType(lane, _LANES)

        def start(kind: Any, array: Any) -> Any:
            return context.make_array(kind)(context, builder, array).data

        def place(first: Any, step: Any, stride: int, offset: int) -> Any:
            return builder.gep(first, [builder.add(builder.mul(step, index(stride)), index(offset))])

        def whole(pointer: Any) -> Any:
            return builder.bitcast(pointer, vector.as_pointer())

        def multiply_add(a: Any, b: Any, c: Any) -> Any:
            return builder.fadd(builder.fmul(a, b, flags=["contract"]), c, flags=["contract"])

        out, right = start(sums, arguments[0]), start(strip, arguments[2])
        left = [start(rows.dtype, row) for row in cgutils.unpack_tuple(builder, arguments[1])]
        # (row, real or imaginary part of the left factor, vector)
        totals = {key: cgutils.alloca_once_value(builder, vector(None)) for key in np.ndindex(_ROWS, 2, _VECTORS)}
        with cgutils.for_range(builder, arguments[3]) as loop:
            values = [
                builder.load(whole(place(right, loop.index, _TILE, n * _LANES)), align=4) for n in range(_VECTORS)
            ]
            for row, part in np.ndindex(_ROWS, 2):
                one = builder.insert_element(vector(None), builder.load(place(left[row], loop.index, 2, part)), lane(0))
                factor = builder.shuffle_vector(one, one, lanes(None))
                for n, value in enumerate(values):
                    total = totals[row, part, n]
                    builder.store(multiply_add(factor, value, builder.load(total)), total)
        # Multiplying by j swaps each pair of lanes, and negates the first.
        swap, signs = lanes([n ^ 1 for n in range(_LANES)]), vector([-1.0, 1.0] * (_LANES // 2))
        for row, n in np.ndindex(_ROWS, _VECTORS):
            real, imaginary = (builder.load(totals[row, part, n]) for part in range(2))
            product = multiply_add(builder.shuffle_vector(imaginary, imaginary, swap), signs, real)
            builder.store(product, whole(place(out, index(row), _PACKED, n * _LANES)), align=4)

    return numba.void(sums, rows, strip, numba.int64), generate


@lean_kernel
def add_product(
    out: np.ndarray, scale: float, left: np.ndarray, right: np.ndarray, upper: bool, work: np.ndarray
) -> None:
    """Add `scale` times the product of `left` and the last columns of `right` to `out`.

    If only its `upper` triangle is wanted, most of the entries below the diagonal are left out.
    """
    (height, width), depth, last = out.shape, len(right), len(out) - 1
    sums, packed = work, work[_ROWS * _PACKED :]
    for first in range(0, width, _PACKED):
        count = min(_PACKED, width - first)
        for k in range(depth):
            for column in range(0, count, _TILE):
                source, strip = (
                    right[k, right.shape[1] - width + first + column :],
                    packed[column * depth + k * _TILE :],
                )
                if column + _TILE <= count:
                    for n in range(_TILE):  # A constant length is far quicker.
                        strip[n] = source[n]
                else:
                    for n in range(count - column):
                        strip[n] = source[n]
        for top in range(0, height, _ROWS):
            rows = left[top], left[min(top + 1, last)], left[min(top + 2, last)], left[min(top + 3, last)]
            skipped = max(0, 2 * top - first) // _TILE * _TILE if upper else 0
            for column in range(skipped, count, _TILE):
                _multiply_tile(sums[column:], rows, packed[column * depth :], depth)  # type: ignore[call-arg]
            for row in range(min(_ROWS, height - top)):
                target, product = out[top + row, first + skipped :], sums[row * _PACKED + skipped :]
                for n in range(count - skipped):
                    target[n] += scale * product[n]
