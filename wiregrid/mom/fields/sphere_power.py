"""The radiated power by rules over the sphere that are exact for the harmonics that a source of its size radiates.

Costs are counted in evaluations of one dipole's phase in one direction.
"""

import functools
import itertools
import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.special import roots_legendre

from wiregrid.core.constants import ETA_0
from wiregrid.mesh.neighbours import repeated
from wiregrid.mom.fields.clusters import Dipoles, harmonics
from wiregrid.mom.fields.far import dipoles_field, intensity
from wiregrid.mom.kernels.radiation import opposite_intensities
from wiregrid.mom.media.medium import Medium
from wiregrid.mom.media.plane_waves import grid_frames, wavenumber_of
from wiregrid.runtime.threads import chunks, in_threads

# Rough costs, which choose between ways that give the same answer.
COST_OF_DIRECTION, _COST_OF_TURNING = 100, 100_000
# Judgements: the size of temporary arrays, and of a thread's job.
_DIRECTIONS_AT_ONCE, _PHASES_PER_JOB = 200_000, 2_000_000
# From the squares of a point's coordinates to those of its distances from the z axis and from the origin.
_SUMS = np.array([[1.0, 1.0, 0.0], [1.0, 1.0, 1.0]])


class PowerIntegral(NamedTuple):
    """A way to `compute` a power (excitations,) in watts, and its `cost` for each excitation."""

    cost: float
    compute: Callable[[], np.ndarray]


class AlignedDipoles(NamedTuple):
    """Dipoles about their middle. With their longest axis along z, a long thin source needs few azimuths.

    `points` (3, n) are in half wavelengths, and `moments` (excitations, n, 3) in A m. `size` is their electrical
    radius kR, and `across` the same about the z axis.
    """

    points: np.ndarray
    moments: np.ndarray
    wavenumber: float
    size: float
    across: float

    @property
    def watts(self) -> float:
        """The intensity in W/sr for each (A m)² of the transverse part of Σ p exp(jk r̂·r)."""
        return self.wavenumber**2 * ETA_0 / (32 * math.pi**2)


def ring_azimuths(across: float, cosine: float) -> int:
    """How many directions the ring at this cos θ needs, for a source of electrical radius `across` about the pole."""
    return 2 * harmonics(across * math.sqrt(1 - cosine**2))


def aligned(dipoles: Dipoles, wavenumber: float) -> AlignedDipoles:
    """Along their principal axes, unless the rule is too quick to repay the turning. `wavenumber` is in rad/m."""
    points = np.multiply(dipoles.points.T, wavenumber / math.pi, order="C")
    source = _centred(points, dipoles.moments, wavenumber)
    if harmonics(source.size) ** 2 * len(dipoles.points) < _COST_OF_TURNING:
        return source
    spread = source.points - source.points.mean(axis=1, keepdims=True)
    axes = np.linalg.eigh(spread @ spread.T)[1]
    return _centred(axes.T @ spread, dipoles.moments @ axes, wavenumber)


def _centred(points: np.ndarray, moments: np.ndarray, wavenumber: float) -> AlignedDipoles:
    points = points - (np.minimum.reduce(points, 1) + np.maximum.reduce(points, 1))[:, None] / 2
    across, size = np.maximum.reduce(_SUMS.dot(points * points), 1).tolist()
    return AlignedDipoles(points, moments, wavenumber, math.pi * math.sqrt(size), math.pi * math.sqrt(across))


def over_sphere(source: AlignedDipoles) -> PowerIntegral:
    """In free space."""
    # Rounded up, so that similar sources share a rule.
    rings, across = harmonics(source.size), math.ceil(4 * source.across) / 4
    points, widest = source.points, harmonics(across)

    def compute() -> np.ndarray:
        ring_rule(rings)  # Found once, before the threads ask for it.
        # (excitation, each component's real and imaginary part, dipole)
        parts = np.ascontiguousarray(np.ascontiguousarray(source.moments, complex).view(float).swapaxes(1, 2))

        def job(rows: slice) -> list[float]:
            directions, weights = _upper_rings(rings, across, rows.start, rows.stop)
            return [source.watts * opposite_intensities(directions, weights, points, moments) for moments in parts]

        at_once = max(1, _PHASES_PER_JOB // (2 * widest * (points.shape[1] + COST_OF_DIRECTION)))
        return np.add.reduce(list(in_threads(job, chunks((rings + 1) // 2, at_once))))

    # Finding the nodes of a Gauss rule takes a time that grows as the square of their number.
    return PowerIntegral(rings * (widest * (points.shape[1] + COST_OF_DIRECTION) + 10.0 * rings), compute)


@functools.lru_cache(maxsize=16)
def _upper_rings(rings: int, across: float, first: int, stop: int) -> tuple[np.ndarray, np.ndarray]:
    """Directions (n, 3) and solid angles (n,) of a Gauss rule of so many `rings`, each standing for its opposite too.

    They are on the rings from `first` up to `stop`, counted from the equator to the pole.
    """
    cosines, weights = (column[rings // 2 :][first:stop] for column in ring_rule(rings))
    azimuths = np.array([ring_azimuths(across, cosine) for cosine in cosines.tolist()])
    ring, place = repeated(azimuths)
    step, sine = 2 * np.pi / azimuths[ring], np.sqrt(1 - cosines**2)[ring]
    is_equator = (first + ring == 0) & (rings % 2 == 1)
    directions = np.column_stack([sine * np.cos(place * step), sine * np.sin(place * step), cosines[ring]])
    return directions, np.where(is_equator, 1, 2) * weights[ring] * step


@functools.lru_cache(maxsize=64)
def ring_rule(count: int) -> tuple[np.ndarray, np.ndarray]:
    """Gauss nodes and weights on [−1, 1]. For thousands of them, NumPy's are too slow."""
    return roots_legendre(count)


def over_sky(dipoles: Dipoles, frequency: float, medium: Medium) -> PowerIntegral:
    """Over a ground, whose reflection is smooth within each of its bands of cos θ."""
    wavenumber = wavenumber_of(frequency).real
    points, moments = dipoles.points - dipoles.middle(on_ground=True), dipoles.moments
    size = wavenumber * np.linalg.norm(points, axis=1).max()
    bands = list(itertools.pairwise(medium.cosine_bands))
    counts = [harmonics(size * min(1, 2 * (high - low))) + 2 for low, high in bands]
    azimuths = 2 * harmonics(wavenumber * np.linalg.norm(points[:, :2], axis=1).max())

    def compute() -> np.ndarray:
        cosines, weights = np.hstack([_rule(*band, count) for band, count in zip(bands, counts, strict=True)])
        direct, total = functools.partial(dipoles_field, points, moments, wavenumber), np.zeros(len(moments))
        for part in chunks(len(cosines), max(1, _DIRECTIONS_AT_ONCE // azimuths)):
            frames = grid_frames(np.degrees(np.arccos(cosines[part])), np.arange(azimuths) * 360 / azimuths)
            field = medium.with_reflection(direct, frames, frequency).swapaxes(1, 2)
            # (excitation, θ, φ)
            total += intensity(field).reshape(len(moments), -1, azimuths).mean(axis=2) @ weights[part]
        return 2 * np.pi * total

    rings = float(sum(counts))
    return PowerIntegral(rings * (2 * azimuths * (len(points) + COST_OF_DIRECTION) + 10 * rings), compute)


def _rule(low: float, high: float, count: int) -> np.ndarray:
    """Gauss nodes and weights (2, count) over a band of cos θ."""
    x, weights = ring_rule(count)
    return np.array([low + (high - low) * (x + 1) / 2, weights * (high - low) / 2])
