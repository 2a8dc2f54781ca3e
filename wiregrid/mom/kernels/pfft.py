"""The loops of the precorrected FFT."""

import math
from typing import NamedTuple

import numpy as np

from wiregrid.mom.kernels.distant import PotentialFactors
from wiregrid.runtime.compiled import cos_sin_pi, inlined, lean_kernel

# Nodes along each axis onto which a point is spread: as many as the functions that `Lattice.stencils` interpolates.
STENCIL = 4


class StencilPoints(NamedTuple):
    """The `position` (points, 3) of each segment's Gauss points in turn, and the segments' `tangent` (segments, 3).

    Each point's stencil has a `first_node` (points, 3) and `weights` (points, axis, STENCIL).
    """

    position: np.ndarray
    first_node: np.ndarray
    weights: np.ndarray
    tangent: np.ndarray


class SampledShapes(NamedTuple):
    """`current` and `slope` (segments, 2, points) times the Gauss weights, and each radius's `spread` in R²."""

    current: np.ndarray
    slope: np.ndarray
    spread: np.ndarray


class LatticeLayers(NamedTuple):
    """`tables` (layer, x, y, z) of the Green's function, with no offset in the middle; `weights` (layer, segment)."""

    tables: np.ndarray
    weights: np.ndarray


@inlined
def _through_lattice(
    scratch: np.ndarray, tests: StencilPoints, p: int, sources: StencilPoints, q: int, tables: np.ndarray, layer: int
) -> complex:
    """The Green's function between two points as the lattice gives it. Their stencils are correlated axis by axis."""
    for axis in range(3):
        for d in range(2 * STENCIL - 1):
            scratch[axis, d] = 0.0
        for m in range(STENCIL):
            for n in range(STENCIL):
                scratch[axis, m - n + STENCIL - 1] += tests.weights[p, axis, m] * sources.weights[q, axis, n]
    middle = tables.shape[1] // 2 - STENCIL + 1
    x = np.uint64(middle + tests.first_node[p, 0] - sources.first_node[q, 0])
    y = np.uint64(middle + tests.first_node[p, 1] - sources.first_node[q, 1])
    z = np.uint64(middle + tests.first_node[p, 2] - sources.first_node[q, 2])
    real = imaginary = 0.0
    for dx in range(2 * STENCIL - 1):
        for dy in range(2 * STENCIL - 1):
            row_real = row_imaginary = 0.0
            for dz in range(2 * STENCIL - 1):
                value = tables[layer, x + np.uint64(dx), y + np.uint64(dy), z + np.uint64(dz)]
                row_real += scratch[2, dz] * value.real
                row_imaginary += scratch[2, dz] * value.imag
            real += scratch[0, dx] * scratch[1, dy] * row_real
            imaginary += scratch[0, dx] * scratch[1, dy] * row_imaginary
    return complex(real, imaginary)


@lean_kernel
def lattice_errors(
    out: np.ndarray,
    scratch: np.ndarray,
    pairs: np.ndarray,
    tests: StencilPoints,
    sources: StencilPoints,
    shapes: SampledShapes,
    layers: LatticeLayers,
    k: float,
    factors: PotentialFactors,
) -> None:
    """Add to `out` (pairs, 2, 2) the Gauss rule's value for each pair of segments, less the lattice's."""
    current, slope, spread = shapes
    tables, weights = layers
    order = current.shape[2]
    for pair in range(len(pairs)):
        i, j = pairs[pair, 0], pairs[pair, 1]
        cosine = (
            tests.tangent[i, 0] * sources.tangent[j, 0]
            + tests.tangent[i, 1] * sources.tangent[j, 1]
            + tests.tangent[i, 2] * sources.tangent[j, 2]
        )
        for p in range(order):
            for q in range(order):
                squared = spread[i] + spread[j]
                for axis in range(3):
                    squared += (tests.position[order * i + p, axis] - sources.position[order * j + q, axis]) ** 2
                distance = math.sqrt(squared)
                real, imaginary = cos_sin_pi(-distance * k / math.pi)
                error = complex(real / distance, imaginary / distance)
                for layer in range(len(tables)):
                    green = _through_lattice(scratch, tests, order * i + p, sources, order * j + q, tables, layer)
                    error -= weights[layer, i] * weights[layer, j] * green
                vector, scalar = factors.vector * cosine * error, factors.scalar * error
                for a in range(2):
                    for b in range(2):
                        out[pair, a, b] += current[i, a, p] * current[j, b, q] * vector
                        out[pair, a, b] += slope[i, a, p] * slope[j, b, q] * scalar


@lean_kernel
def add_pair_products(out: np.ndarray, pairs: np.ndarray, blocks: np.ndarray, values: np.ndarray) -> None:
    """Multiply `values` (segments, 2) by the symmetric matrix that has these `blocks` at these `pairs`."""
    for pair in range(len(pairs)):
        i, j = pairs[pair, 0], pairs[pair, 1]
        for a in range(2):
            out[i, a] += blocks[pair, a, 0] * values[j, 0] + blocks[pair, a, 1] * values[j, 1]
        if i != j:
            for b in range(2):
                out[j, b] += blocks[pair, 0, b] * values[i, 0] + blocks[pair, 1, b] * values[i, 1]


@lean_kernel
def summed_potentials(
    out: np.ndarray,
    tests: np.ndarray,
    nodes: np.ndarray,
    sources: np.ndarray,
    step: float,
    spread: float,
    tilt: float,
    k: float,
) -> None:
    """Set `out` (m, 4) to the sums of `Lattice.green` at `tests` (m, 3) over `nodes` (3, n).

    `sources` (8, n) holds the real parts of the four components, and then the imaginary parts. `step`, `spread`
    and `tilt` are the `Lattice`'s.
    """
    for m in range(len(tests)):
        x, y, z = tests[m, 0], tests[m, 1], tests[m, 2]
        r0 = r1 = r2 = r3 = i0 = i1 = i2 = i3 = 0.0
        for n in range(nodes.shape[1]):
            steps = max((x - nodes[0, n]) ** 2 + (y - nodes[1, n]) ** 2 + (z - nodes[2, n]) ** 2, 0.25)
            distance = math.sqrt(step * step * steps + spread)
            c, s = cos_sin_pi(-distance * (k / math.pi))
            inverse = 1 / distance
            real, imaginary = inverse - tilt / 2 * inverse**3, -tilt / 2 * k * inverse**2
            c, s = c * real - s * imaginary, s * real + c * imaginary
            r0, i0 = r0 + c * sources[0, n] - s * sources[4, n], i0 + s * sources[0, n] + c * sources[4, n]
            r1, i1 = r1 + c * sources[1, n] - s * sources[5, n], i1 + s * sources[1, n] + c * sources[5, n]
            r2, i2 = r2 + c * sources[2, n] - s * sources[6, n], i2 + s * sources[2, n] + c * sources[6, n]
            r3, i3 = r3 + c * sources[3, n] - s * sources[7, n], i3 + s * sources[3, n] + c * sources[7, n]
        out[m, 0], out[m, 1], out[m, 2], out[m, 3] = complex(r0, i0), complex(r1, i1), complex(r2, i2), complex(r3, i3)
