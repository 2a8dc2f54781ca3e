"""The loops of the precorrected FFT."""

import math
from typing import NamedTuple

import numpy as np

from wiregrid.mom.kernels.distant import PotentialFactors
from wiregrid.runtime.compiled import cos_sin_pi, inlined, lean_kernel

# Nodes along each axis onto which a point is spread: as many as the functions that `Lattice.stencils` interpolates.
STENCIL = 4

# A 2 × 2 block between the shapes of two segments, by rows.
Block = tuple[complex, complex, complex, complex]


class Stencils(NamedTuple):
    """For each segment's points in turn, the `first_node` (points, 3) and the `weights` (points, axis, STENCIL)."""

    first_node: np.ndarray
    weights: np.ndarray


class SampledShapes(NamedTuple):
    """Segments with a `tangent` (segments, 3), as points at each `position` (segments, points, 3).

    `current` and `slope` (segments, 2 shapes, points) include the weights of the rule of integration.
    """

    position: np.ndarray
    tangent: np.ndarray
    current: np.ndarray
    slope: np.ndarray


class LatticeLayers(NamedTuple):
    """`tables` (layer, x, y, z) of the Green's function, with no offset in the middle; `weights` (layer, segment)."""

    tables: np.ndarray
    weights: np.ndarray


@inlined
def _through_lattice(
    scratch: np.ndarray, tests: Stencils, p: int, sources: Stencils, q: int, tables: np.ndarray, layer: int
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


@inlined
def _scaled(factor: float, value: complex) -> complex:
    return complex(factor * value.real, factor * value.imag)


@inlined
def _added(block: Block, samples: np.ndarray, i: int, p: int, j: int, q: int, green: complex) -> Block:
    """The `block` plus the part that is due to point p of segment i and point q of segment j."""
    first, second = _scaled(samples[i, 0, p], green), _scaled(samples[i, 1, p], green)
    return (
        block[0] + _scaled(samples[j, 0, q], first),
        block[1] + _scaled(samples[j, 1, q], first),
        block[2] + _scaled(samples[j, 0, q], second),
        block[3] + _scaled(samples[j, 1, q], second),
    )


@lean_kernel
def lattice_errors(
    out: np.ndarray,
    scratch: np.ndarray,
    pairs: np.ndarray,
    shapes: tuple[SampledShapes, SampledShapes],
    spreads: np.ndarray,
    stencils: tuple[Stencils, Stencils],
    layers: LatticeLayers,
    k: float,
    factors: PotentialFactors,
) -> None:
    """Set `out` (pairs, 2, 2) to the Gauss rule's value for each pair of segments, less the lattice's.

    Each tuple holds the tests and then the sources. `spreads` (segments,) are the radii's parts of R².
    """
    (tables, weights), (tests, sources) = layers, shapes
    order = tests.position.shape[1]
    for pair in range(len(pairs)):
        i, j = pairs[pair, 0], pairs[pair, 1]
        vector = scalar = (0j, 0j, 0j, 0j)
        for p in range(order):
            for q in range(order):
                squared = spreads[i] + spreads[j]
                for axis in range(3):
                    squared += (tests.position[i, p, axis] - sources.position[j, q, axis]) ** 2
                distance = math.sqrt(squared)
                real, imaginary = cos_sin_pi(-distance * (k / math.pi))
                error = _scaled(1 / distance, complex(real, imaginary))
                for layer in range(len(tables)):
                    own = _through_lattice(
                        scratch, stencils[0], order * i + p, stencils[1], order * j + q, tables, layer
                    )
                    error -= _scaled(weights[layer, i] * weights[layer, j], own)
                vector = _added(vector, tests.current, i, p, j, q, error)
                scalar = _added(scalar, tests.slope, i, p, j, q, error)

        cosine = 0.0
        for axis in range(3):
            cosine += tests.tangent[i, axis] * sources.tangent[j, axis]
        for entry in range(4):
            out[pair, entry // 2, entry % 2] = factors.vector * cosine * vector[entry] + factors.scalar * scalar[entry]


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
