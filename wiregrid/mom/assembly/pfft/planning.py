"""Choosing a lattice for a mesh, and estimating what it will cost."""

import math
from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree

from wiregrid.mesh.neighbours import expected_pairs
from wiregrid.mom.assembly.pfft.convolution import cheapest_terms
from wiregrid.mom.assembly.pfft.lattice import Lattice, covered_nodes
from wiregrid.mom.assembly.system import Discretisation, GalerkinSystem
from wiregrid.mom.kernels.pfft import STENCIL

# A small residual is worth reaching only on a fine lattice. Between these rows the figures are interpolated.
_RESIDUAL = (1e-7, 1e-5, 1e-4, 1e-3)
_STEPS_PER_WAVELENGTH = (28, 20, 10, 8)
_REACH_IN_STEPS = (7.0, 5.0, 4.5, 4.0)
# The error in phase that is small beside the lattice's own.
_PHASE_ERROR = (1e-7, 1e-5, 2e-3, 4e-3)
# From this residual on, the lattice errs by more than a Gauss rule of two points does. That holds if the
# 95th percentile of the segments' lengths, and the longest, are within these radians.
_LEAST_RESIDUAL_FOR_TWO_POINTS, _LONGEST_FOR_TWO_POINTS = 3e-5, (1.3, 2.2)
# The ratio between the steps that are tried in turn: a judgement.
_FINER = 0.8
# Seconds on one core for a close pair in one product.
_SECONDS_PER_PAIR = 2.5e-8
# With shorter segments, in radians, the two potentials cancel too far for single precision.
SHORTEST_FOR_SINGLE, _LEAST_RESIDUAL_FOR_SINGLE = 0.05, 1e-5


class LatticePlan(NamedTuple):
    """Segments within `reach` (m) of each other are corrected. A product takes `seconds` on one core.

    `spreads` (segments,) are the radii's parts of R² in m², and `is_layered` says whether their differences matter.
    `real` is the precision of the lattice, which is fine enough for the relative `residual`. The `discretisation` is
    the model's, with a Gauss rule that is as accurate as the lattice.
    """

    lattice: Lattice
    spreads: np.ndarray
    is_layered: bool
    real: type[np.floating]
    discretisation: Discretisation
    residual: float
    reach: float
    seconds: float
    memory: float

    def with_own_rule(self, system: GalerkinSystem) -> GalerkinSystem:
        """The same `system`, integrated by this plan's Gauss rule."""
        return GalerkinSystem(self.discretisation, system.frequency, system.layout)

    def layers(self) -> list[tuple[Lattice, np.ndarray]]:
        """One lattice or two, each with a weight (segments,) for the segments."""
        return self.lattice.layers(self.spreads) if self.is_layered else [(self.lattice, np.ones_like(self.spreads))]


def plan_lattice(discretisation: Discretisation, wavenumber: float, residual: float) -> LatticePlan:
    """A finer lattice has larger FFTs and fewer close pairs. This finds the quickest that resolves the wave."""
    steps, reach_in_steps = (
        float(np.interp(np.log(residual), np.log(_RESIDUAL), row)) for row in (_STEPS_PER_WAVELENGTH, _REACH_IN_STEPS)
    )
    phase_error = np.exp(np.interp(np.log(residual), np.log(_RESIDUAL), np.log(_PHASE_ERROR)))
    segments, has_images = discretisation.segments, discretisation.medium.has_ground
    are_short = (wavenumber * np.percentile(segments.length, [95, 100]) < _LONGEST_FOR_TWO_POINTS).all()
    if are_short and residual >= _LEAST_RESIDUAL_FOR_TWO_POINTS:
        discretisation = discretisation.of_order(2)
    spreads = segments.radius**2 * (1 if discretisation.exact else 0.5)
    mean = float(np.average(spreads, weights=segments.length))
    # This is the error in phase, half a wavelength away, of taking every radius as the mean.
    layers = 2 if wavenumber**2 * np.abs(spreads - mean).mean() / np.pi > phase_error else 1
    is_single = wavenumber * np.median(segments.length) > SHORTEST_FOR_SINGLE and residual >= _LEAST_RESIDUAL_FOR_SINGLE
    real = np.float32 if is_single else np.float64
    centers = segments.center
    axes = _axes(centers, has_images)
    origin = np.median(centers @ axes.T, axis=0) * [1, 1, not has_images]
    tree = cKDTree(centers, balanced_tree=False)

    def plan_for(step: float) -> LatticePlan:
        lattice = Lattice(axes, origin, step, 2 * mean)
        reach = reach_in_steps * step + 0.6 * segments.length.max()
        pairs = expected_pairs(tree, reach)
        terms = cheapest_terms(_occupied(lattice, centers), has_images)
        sizes = [math.prod(term.shape) for term in terms if term.shape]
        numbers = 4 * pairs + layers * sum(sizes) + max(sizes, default=0)
        memory = 8 * pairs + (8 if is_single else 16) * numbers
        seconds = _SECONDS_PER_PAIR * pairs + layers * sum(term.seconds for term in terms)
        return LatticePlan(lattice, spreads, layers > 1, real, discretisation, residual, reach, seconds, memory)

    extent = np.ptp(centers, axis=0).max() + segments.length.max()
    best = plan_for(min(2 * np.pi / wavenumber / steps, extent / 8))
    while (finer := plan_for(_FINER * best.lattice.step)).seconds < 0.98 * best.seconds:
        best = finer
    return best


def _axes(points: np.ndarray, upright: bool) -> np.ndarray:
    """The model's axes or its principal ones, whichever give the smaller box. Over a ground, z stays z."""
    turned, free = np.eye(3), 2 if upright else 3
    offsets = (points - points.mean(axis=0))[:, :free]
    turned[:free, :free] = np.linalg.eigh(offsets.T @ offsets)[1].T
    margin = np.ptp(points, axis=0).max() / 1000
    return min(np.eye(3), turned, key=lambda axes: np.prod(np.ptp(points @ axes.T, axis=0) + margin))


def _occupied(lattice: Lattice, points: np.ndarray) -> np.ndarray:
    """About the nodes (n, 3) that the stencils of `points` cover."""
    place = lattice.coordinates(points)
    is_thick = np.abs(place - np.round(place)).max(axis=0) > 1e-8
    offsets = [np.arange(STENCIL) - 1 if thick else np.zeros(1, int) for thick in is_thick]
    return covered_nodes(np.floor(place + 1e-9).astype(np.int64), offsets)[0]
