"""The potentials of a basis at points on the wire: A = ∫ I t·t′ G ds′ and ψ = ∫ I′ G ds′, with G = exp(−jkR)/4πR."""

import math

import numpy as np

from wiregrid.mesh.mesh import MIRROR
from wiregrid.mom.assembly.system import GalerkinSystem
from wiregrid.mom.basis.polynomials import gauss
from wiregrid.mom.kernels.line_moments import line_moments
from wiregrid.runtime.compiled import lean_kernel
from wiregrid.runtime.threads import chunks, in_threads

# Within these distances of a segment's centre, the singular terms of G are integrated in closed form.
_REACH_IN_LENGTHS = 2.1
_REACH_IN_RADII = 20.3
_PAIRS_PER_JOB = 20_000
# Local coordinates (q,) on every segment, and the weights (segments, sums, q) there of A and of ψ.
Probe = tuple[np.ndarray, np.ndarray, np.ndarray]


def probed_potentials(system: GalerkinSystem, probe: Probe, close_probe: Probe) -> np.ndarray:
    """Weighted sums (segments, sums, unknowns) of each function's A and ψ over the points of each segment.

    `close_probe` replaces `probe` for sources within a segment's length. A ground is taken to be perfect.
    """
    basis, discretisation = system.basis, system.discretisation
    own, count, sums = basis.segments, len(basis.current), probe[1].shape[1]
    image = own._replace(center=own.center * MIRROR, tangent=own.tangent * MIRROR)
    shapes, rule, k = (basis.current, basis.slope), gauss(discretisation.order + 2), system.wavenumber.real

    def block(rows: slice) -> np.ndarray:
        tested = np.arange(count)[rows]
        total = np.zeros((len(tested), count, sums, 2), complex)
        scratch = np.empty(2 * discretisation.terms), np.empty(discretisation.terms, complex)
        for sources, strength in ((own, 1), (image, -1))[: 2 if discretisation.ground else 1]:
            apart = np.linalg.norm(own.center[rows, None] - sources.center, axis=2)
            is_close = apart < 1.51 * own.length[rows, None] + own.length / 2
            for chosen, points in ((is_close, close_probe), (~is_close, probe)):
                row, source = np.nonzero(chosen)
                out = np.zeros((len(row), sums, 2), complex)
                pairs = tested[row], source.copy()
                _add_pairs(
                    out, scratch, pairs, tuple(own), tuple(sources), shapes, points, rule, k, discretisation.exact
                )
                total[chosen] += strength * out
        return (total.swapaxes(1, 2).reshape(-1, 2 * count) @ basis.weights.T).reshape(len(tested), sums, -1)

    return np.concatenate(list(in_threads(block, chunks(count, max(1, _PAIRS_PER_JOB // count)))))


@lean_kernel
def _add_pairs(
    out: np.ndarray,
    scratch: tuple,
    pairs: tuple,
    tests: tuple,
    sources: tuple,
    shapes: tuple,
    probe: tuple,
    rule: tuple,
    k: float,
    exact: bool,
) -> None:
    """Add to `out` (pairs, sums, 2) the `probe` on each pair's first segment, of the two shapes on its second."""
    line, moments = scratch
    terms = len(moments)
    for pair in range(len(out)):
        i, j = pairs[0][pair], pairs[1][pair]
        half = 0.5 * sources[2][j]
        a, b = tests[3][i] / half, sources[3][j] / half
        offset, ring = ((a - b) ** 2, 4 * a * b) if exact else (0.5 * (a * a + b * b), 0.0)
        reach, phase = max(2 * _REACH_IN_LENGTHS, 1 + _REACH_IN_RADII * max(a, b)), k * half
        for point in range(len(probe[0])):
            z = square = cosine = 0.0
            for c in range(3):
                step = (tests[0][i, c] - sources[0][j, c] + 0.5 * tests[2][i] * probe[0][point] * tests[1][i, c]) / half
                z, square = z + step * sources[1][j, c], square + step * step
                cosine += tests[1][i, c] * sources[1][j, c]
            across, is_near = max(square - z * z, 0.0) + offset, square < reach * reach
            if is_near:
                line_moments(line, terms, z, across, ring, rule)
            for n in range(terms):
                moments[n] = line[n] - 0.5 * phase * phase * line[terms + n] if is_near else 0.0
            for node in range(len(rule[0])):
                x = rule[0][node]
                distance = math.sqrt((x - z) ** 2 + across + 0.5 * ring)
                angle = phase * distance
                real = math.cos(angle) - (1 - 0.5 * angle * angle if is_near else 0.0)
                term = complex(real, -math.sin(angle)) * (rule[1][node] / distance)
                for n in range(terms):
                    moments[n] += term
                    term *= x
            for shape in range(2):
                vector = scalar = 0j
                for n in range(terms):
                    vector += shapes[0][j, shape, n] * moments[n]
                    scalar += shapes[1][j, shape, n] * moments[n]
                for m in range(out.shape[1]):
                    weighted = cosine * probe[1][i, m, point] * vector + probe[2][i, m, point] * scalar
                    out[pair, m, shape] += weighted * (0.25 / math.pi)
