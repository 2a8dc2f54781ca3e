"""A second testing surface inside closed bodies: the dual-surface equation.

The total field in a sealed cavity is zero. So a test of it at a depth δ may be added to each equation on the wall:
(Z + α Z_inner) I = V + α V_inner. With α = −exp(−jkδ) the wall absorbs the waves that reach it from inside, so the
cavity has no resonances to slow an iteration. The current is the same, to within the error of the mesh.
"""

import functools
from dataclasses import dataclass

import numpy as np

from wiregrid.core.constants import ETA_0
from wiregrid.mesh.cavities import Cavities
from wiregrid.mesh.grids.cells import unit
from wiregrid.mesh.mesh import Segments
from wiregrid.mesh.neighbours import fade
from wiregrid.mesh.solid_cells import solid_cells
from wiregrid.mom.assembly.system import GalerkinSystem

# In wavelengths: the depth, and the clearances between which α fades away. Nearer to a wall, the lattice and the
# ripple of the wires give a field that is not zero.
_DEPTH, _FADE = 0.25, (0.22, 0.1)
# A wall lets through about this part of a wave if its impedance is this part of free space's.
_OPAQUE = 1e-3


@dataclass(frozen=True)
class InnerSurface:
    """The `segments` of a `system` moved into its cavities, and the `weight` α (unknowns,) of each test on them.

    Only the segments that are `used` (n,) bear a test.
    """

    system: GalerkinSystem
    segments: Segments
    used: np.ndarray
    weight: np.ndarray

    def wave_vectors(self, frames: np.ndarray) -> np.ndarray:
        """α V_inner (unknowns, 2, n), as `GalerkinSystem.wave_vectors` gives V."""
        system, discretisation = self.system, self.system.discretisation
        basis = system.basis._replace(segments=self.segments)
        direct = functools.partial(basis.wave_reactions, system.wavenumber.real, discretisation.order)
        vectors = discretisation.medium.with_reflection(direct, frames, system.frequency.real)
        vectors *= self.weight[:, None, None]
        return vectors


def inner_surface(system: GalerkinSystem, least_volume: float) -> InnerSurface | None:
    """None if the model has no sealed cavity of the `least_volume`, in cubic wavelengths."""
    discretisation, basis, wavelength = system.discretisation, system.basis, 2 * np.pi / system.wavenumber.real
    mesh, medium = discretisation.mesh, discretisation.medium
    if (solid := solid_cells(mesh)) is None:
        return None
    # Soil reflects the incident wave otherwise than it does the currents' field, so it seals nothing.
    has_image = medium.has_ground and not medium.has_soil
    cavities = Cavities(mesh, solid, _leaks(system), has_image, least_volume * wavelength**3)
    if not cavities:
        return None
    position, clearance = cavities.inner_points(_DEPTH * wavelength)
    (start, end), room = position[mesh.segment_nodes.T], clearance[mesh.segment_nodes]
    length = np.linalg.norm(end - start, axis=1)
    segments = Segments((start + end) / 2, unit(end - start), length, mesh.radius).divided(basis.pieces)
    depth = np.repeat(np.where(length < room.sum(axis=1), room.min(axis=1), 0), basis.pieces)

    weights = basis.weights
    depth = np.minimum.reduceat(depth[weights.indices // 2], weights.indptr[:-1]) / wavelength
    weight = -fade(depth, _FADE) * np.exp(-2j * np.pi * depth)
    used = np.unique(weights[np.flatnonzero(weight)].indices // 2)
    return InnerSurface(system, segments, used, weight) if len(used) else None


def _leaks(system: GalerkinSystem) -> np.ndarray:
    """Marks (segments,) those along which the electric field is not zero: at a gap, or in a poor conductor."""
    mesh = system.discretisation.mesh
    width = np.where(mesh._strip_width > 0, mesh._strip_width, mesh.lengths)
    leaks = np.abs(system.per_metre[:: system.basis.pieces]) * width > _OPAQUE * ETA_0
    for cover in system.discretisation.covers:
        leaks[cover.segments] = True
    return leaks
