"""A basis: shapes on segments, tied together at the nodes."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from wiregrid.mesh.gaps import GapCover
from wiregrid.mesh.mesh import Segments
from wiregrid.mom.basis import polynomials
from wiregrid.mom.basis.currents import Currents
from wiregrid.mom.basis.families import Shapes
from wiregrid.mom.basis.sparse_rows import SparseRows
from wiregrid.mom.kernels.radiation import wave_reactions
from wiregrid.runtime.compiled import exact_kernel, inlined, lean_kernel

# In half lengths of a piece. Anything shorter is round-off.
_POINT = 1e-9


class Basis(NamedTuple):
    """Basis function m is the sum over segments s and shapes a of `weights`[m, 2 s + a] × `current`[s, a].

    `current` and `slope` are polynomials (segments, 2, terms). `segments` are the mesh's, each cut into `pieces`.
    """

    segments: Segments
    pieces: int
    current: np.ndarray
    slope: np.ndarray
    rows: SparseRows

    @property
    def weights(self) -> csr_array:
        """The `rows` as SciPy's matrix."""
        return self.rows.tocsr()

    @property
    def unknowns(self) -> int:
        return self.rows.shape[0]

    def currents(self, amplitudes: np.ndarray) -> Currents:
        """The currents for the `amplitudes` (unknowns, excitations) of the basis functions."""
        series, slope = superposed(self.rows, self.current[None], self.slope[None], amplitudes[None])
        return Currents(self.segments, series[0], slope[0])

    def gap_means(self, cover: GapCover) -> np.ndarray:
        """The mean (unknowns,) of each function over a gap: its excitation by 1 V, and its part of the current."""
        return self.rows.times(means_over(cover, self.pieces, self.current).ravel())

    def wave_reactions(self, wavenumber: float, order: int, frames: np.ndarray) -> np.ndarray:
        """V_m = ∫ f_m t·E ds (unknowns, 2, n) in volts, by a Gauss rule of this `order`.

        The waves have 1 V/m along θ̂ and φ̂ of each of `frames` (n, 3, 3), and come from its r̂ through free space.
        """
        x, weights = polynomials.gauss(order)
        segments = self.segments
        samples = polynomials.values(self.current, x) * weights * segments.length[:, None, None] / 2
        reactions = np.zeros((len(samples), 2, 2, len(frames)), complex)
        waves = np.ascontiguousarray(frames.transpose(1, 2, 0))  # (vector, component, direction)
        wave_reactions(reactions, waves, wavenumber * segments.points(x), segments.tangent, samples)
        # As (segment × shape, polarisation × direction), and real so that the weights need not be made complex.
        tested = self.weights @ reactions.reshape(2 * len(samples), -1).view(float)
        return tested.view(complex).reshape(self.unknowns, 2, len(frames))


def superposed(weights: SparseRows, current: np.ndarray, slope: np.ndarray, amplitudes: np.ndarray) -> Shapes:
    """The current and slope (f, cases, pieces, terms) of `amplitudes` (f, unknowns, cases) at f frequencies.

    `current` and `slope` (f, pieces, 2, terms) are the shapes at each. If all is real, so are the results.
    """
    count, pieces, _, terms = current.shape
    series, slopes = np.zeros((2, count, amplitudes.shape[2], pieces, terms), complex)
    rows = weights.data, weights.indices, weights.indptr
    is_real = amplitudes.dtype.kind != "c" and current.dtype.kind != "c"
    amplitudes = np.ascontiguousarray(amplitudes, complex)
    _superpose(series, *rows, np.ascontiguousarray(current), amplitudes)
    _superpose(slopes, *rows, np.ascontiguousarray(slope), amplitudes)
    return (series.real, slopes.real) if is_real else (series, slopes)


@lean_kernel
def _superpose(
    out: np.ndarray,
    signs: np.ndarray,
    columns: np.ndarray,
    starts: np.ndarray,
    shapes: np.ndarray,
    amplitudes: np.ndarray,
) -> None:
    for f in range(out.shape[0]):
        for case in range(out.shape[1]):
            for function in range(len(starts) - 1):
                for entry in range(starts[function], starts[function + 1]):
                    piece, shape = columns[entry] >> 1, columns[entry] & 1
                    amplitude = signs[entry] * amplitudes[f, function, case]
                    for n in range(out.shape[3]):
                        out[f, case, piece, n] += amplitude * shapes[f, piece, shape, n]


def means_over(cover: GapCover, pieces: int, series: np.ndarray) -> np.ndarray:
    """Each piece's part (all pieces, n) in the mean over a gap of the polynomials `series` (all pieces, n, terms)."""
    segments = cover.segments.tolist()
    first = pieces * min(segments)
    under = series[first : pieces * (max(segments) + 1)]
    powers, means = np.zeros((len(under), series.shape[-1])), np.zeros(series.shape[:2], series.dtype)
    _add_mean_powers(powers, first, cover.segments, cover.limits, cover.share, pieces)
    means[first : first + len(under)] = (under @ powers[..., None])[..., 0]
    return means


@exact_kernel
def _add_mean_powers(
    out: np.ndarray, first: int, segments: np.ndarray, limits: np.ndarray, share: np.ndarray, pieces: int
) -> None:
    """Add each piece's part in the means of 1, x, x², ... over a `GapCover` to `out` (pieces from `first`, terms)."""
    for row in range(len(segments)):
        start, end = pieces * limits[row, 0], pieces * limits[row, 1]
        # A gap of no width that lies between two pieces is shared by them.
        is_point, whole = end - start < _POINT, 0.0
        for piece in range(pieces):
            offset = pieces - 1.0 - 2 * piece
            whole += _part(start + offset, end + offset, is_point)
        for piece in range(pieces):
            offset = pieces - 1.0 - 2 * piece
            low, high = min(max(start + offset, -1.0), 1.0), min(max(end + offset, -1.0), 1.0)
            # The mean of xⁿ from a to b is Σ aⁱ bⁿ⁻ⁱ / (n + 1).
            power = total = share[row] * _part(start + offset, end + offset, is_point) / whole
            for n in range(out.shape[1]):
                out[pieces * segments[row] + piece - first, n] += total / (n + 1)
                power *= low
                total = total * high + power


@inlined
def _part(start: float, end: float, is_point: bool) -> float:
    """How much of a stretch lies in [−1, 1], or for a point whether it does."""
    if is_point:
        return 1.0 if abs(start) <= 1 + _POINT else 0.0
    return max(min(end, 1.0) - max(start, -1.0), 0.0)
