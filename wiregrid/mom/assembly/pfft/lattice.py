"""The lattice, and the stencils by which points are spread onto it."""

from typing import NamedTuple

import numpy as np

from wiregrid.mom.kernels.pfft import STENCIL

# A stencil tuned to t k errs by Σ u²(u² − t²) over a wave's direction cosines u. This t makes the mean of that zero.
_TUNING = (3 / 5) ** 0.5
# c/δ in `layers`. A judgement between the error (δ/c)² and the digits that the two layers lose by cancelling.
_TILT_OVER_EXCESS = 500


class Lattice(NamedTuple):
    """Nodes at `origin` + `step` × (whole numbers) along the rows of `axes` (3, 3), in metres.

    `spread` (m²) is what the wires' radii add to R², on average. The Green's function G has `tilt` (m²) times
    dG/d(R²) added to it; `layers` says why.
    """

    axes: np.ndarray
    origin: np.ndarray
    step: float
    spread: float
    tilt: float = 0.0

    def coordinates(self, points: np.ndarray) -> np.ndarray:
        return (points @ self.axes.T - self.origin) / self.step

    def stencils(self, points: np.ndarray, wavenumber: float) -> tuple[np.ndarray, np.ndarray]:
        """Each point's first node (n, 3) and its weights (n, 3, STENCIL) along the three axes.

        They interpolate 1, x and a sinusoid exactly. So charge is conserved, and waves fare better than with a cubic.
        """
        place = self.coordinates(points)
        first = np.floor(place + 1e-9).astype(np.int64) - 1
        omega = max(_TUNING * wavenumber * self.step, 0.05)

        def functions(x: np.ndarray) -> np.ndarray:
            return np.stack([np.ones_like(x), x, np.cos(omega * x), np.sin(omega * x)], axis=-1)

        weights = functions(place - first - 1.5) @ np.linalg.inv(functions(np.arange(STENCIL) - 1.5))
        # A flat or straight structure then needs only one layer of nodes.
        return first, np.where(np.abs(weights) < 1e-8, 0, weights)

    def green(self, x: np.ndarray, y: np.ndarray, z: np.ndarray, wavenumber: float) -> np.ndarray:
        """exp(−jkR)/R between nodes that are (x, y, z) steps apart. Its value at no distance is corrected away."""
        distance = np.sqrt(self.step**2 * np.maximum(x * x + y * y + z * z, 0.25) + self.spread)
        phase = -1j * wavenumber * distance
        return np.exp(phase) / distance * (1 + self.tilt * (phase - 1) / (2 * distance**2))

    def layers(self, spreads: np.ndarray) -> list[tuple["Lattice", np.ndarray]]:
        """Lattices, each with a weight w (n,) for the segments, such that Σ w_i w_j G allows for unequal `spreads`.

        A pair's R² exceeds the lattice's by δ_i + δ_j, so it needs G + (δ_i + δ_j) G′. That is the mean over both signs
        of (1 ± δ_i/c)(1 ± δ_j/c)(G ± c G′), but for δ_i δ_j G / c², which a large c makes negligible.
        """
        excess = spreads - self.spread / 2
        large = _TILT_OVER_EXCESS * np.abs(excess).max()
        return [(self._replace(tilt=tilt), (1 + excess / tilt) / np.sqrt(2)) for tilt in (large, -large)]


def covered_nodes(first: np.ndarray, offsets: list[np.ndarray]) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The nodes (m, 3) at these `offsets` along each axis from the `first` (n, 3) nodes of some stencils.

    With them come an index (n,) for each stencil into the different ones, and the nodes (different, size) of those.
    """
    nodes, corner = _distinct(first)
    covered = np.arange(len(nodes))
    for axis, own in enumerate(offsets):
        nodes, index = _distinct((nodes[:, None] + np.outer(own, np.arange(3) == axis)).reshape(-1, 3))
        covered = index.reshape(-1, len(own))[covered]
    return nodes, corner, covered.reshape(len(covered), -1)


def _distinct(nodes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The different rows of `nodes` (n, 3), and each row's index among them."""
    # Ranks along each axis, because far-flung parts would overflow an index into the whole box.
    ranked = [np.unique(column, return_inverse=True) for column in nodes.T]
    shape = [len(values) for values, _ in ranked]
    keys, index = np.unique(np.ravel_multi_index([rank for _, rank in ranked], shape), return_inverse=True)
    return np.column_stack(
        [values[rank] for (values, _), rank in zip(ranked, np.unravel_index(keys, shape), strict=True)]
    ), index
