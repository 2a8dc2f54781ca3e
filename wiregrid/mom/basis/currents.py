"""Currents on wires, in a form that does not depend on the basis that gave them."""

from typing import Any, NamedTuple

import numpy as np

from wiregrid.mesh.mesh import Segments
from wiregrid.mom.basis import polynomials
from wiregrid.mom.kernels.currents import sample_dipoles

# k times the radius of a loop that stands for a magnetic dipole. Its size and its round-off each cost about 1e-7.
_LOOP_PHASE = 1e-3


def points_per_segment(phase: float) -> int:
    """The even Gauss order that integrates a wave to about 1e-4 over a segment of this `phase` length, k L."""
    return 2 if phase <= 0.85 else 4 if phase <= 1.5 else min(16, 2 * int(3 + phase / 4))


class Currents(NamedTuple):
    """The current (A) along each of `segments` and its `slope` (A/m), as polynomials (excitations, n, terms).

    Coatings also carry a `magnetic` current, which is divided by η so that it is in amperes too.
    """

    segments: Segments
    series: np.ndarray
    slope: np.ndarray
    magnetic: np.ndarray | None = None

    def cases(self, index: Any) -> "Currents":
        """With this `index` applied to the first axis."""
        magnetic = None if self.magnetic is None else self.magnetic[index]
        return Currents(self.segments, self.series[index], self.slope[index], magnetic)

    def dual(self) -> "Currents | None":
        """The magnetic current as if it were electric, or None if there is none."""
        if self.magnetic is None:
            return None
        slope = polynomials.derivative(self.magnetic) * (2 / self.segments.length[:, None])
        return Currents(self.segments, self.magnetic, slope)

    def as_dipoles(self, wavenumber: float) -> tuple[np.ndarray, np.ndarray]:
        """Point dipoles with the same distant field: positions (m, 3) and moments (excitations, m, 3) in A m."""
        center, tangent, length, _ = self.segments
        order = points_per_segment(wavenumber * float(length.max()))
        points, moments = (
            np.empty((order * len(length), 3)),
            np.empty((len(self.series), order * len(length), 3), complex),
        )
        series, span = np.ascontiguousarray(self.series, complex), np.multiply(tangent, length[:, None], order="C")
        sample_dipoles(points, moments, center.copy(), span, series, *polynomials.gauss(order))
        if not (dual := self.dual()):
            return points, moments
        axes = np.repeat(self.segments.tangent, order, axis=0)
        around, circling = _as_loops(*dual.as_dipoles(wavenumber), axes, wavenumber)
        return np.concatenate([points, around]), np.concatenate([moments, circling], axis=1)

    def image(self) -> "Currents":
        """Their image in a perfect ground."""
        return Currents(self.segments.mirrored(), -self.series, -self.slope, self.magnetic)

    def squared(self) -> np.ndarray:
        """∫ |I|² ds over each segment (excitations, n), in A² m."""
        x, weights = polynomials.gauss(self.series.shape[-1])
        return np.abs(polynomials.values(self.series, x)) ** 2 @ weights * self.segments.length / 2


def _as_loops(
    points: np.ndarray, moments: np.ndarray, axes: np.ndarray, wavenumber: float
) -> tuple[np.ndarray, np.ndarray]:
    """Four electric dipoles round each magnetic one, which points along its axis. Their loop's moment is m/jk."""
    used = moments.any(axis=(0, 2))
    points, axes, radius = points[used], axes[used], _LOOP_PHASE / wavenumber
    first = np.cross(axes, np.eye(3)[np.abs(axes).argmin(axis=1)])
    first /= np.linalg.norm(first, axis=1, keepdims=True)
    outward = np.stack([first, np.cross(axes, first), -first, np.cross(first, axes)], axis=1)
    circling = np.cross(moments[:, used, None], outward) / (2j * _LOOP_PHASE)
    return (points[:, None] + radius * outward).reshape(-1, 3), circling.reshape(len(moments), -1, 3)


def values_along(series: np.ndarray, pieces: int, x: np.ndarray) -> np.ndarray:
    """The values (..., segments, len(x)) at `x` on whole segments, of polynomials (..., segments × pieces, terms)."""
    piece = np.minimum((x + 1) / 2 * pieces, pieces - 1).astype(int)
    every = polynomials.values(series, pieces * (x + 1) - 2 * piece - 1)
    # (..., segment, piece, x), from which each x takes its own piece
    return every.reshape(*series.shape[:-2], -1, pieces, len(x))[..., piece, np.arange(len(x))]
