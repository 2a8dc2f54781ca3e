"""Fields close to the currents: E and H at any point, and the potentials and t·E on the wires themselves."""

from typing import Any, NamedTuple

import numpy as np

from wiregrid.core.constants import ETA_0
from wiregrid.elements.ground import Ground
from wiregrid.elements.sources import PlaneWave
from wiregrid.mesh.mesh import MIRROR, Segments
from wiregrid.mom.basis.currents import Currents, points_per_segment
from wiregrid.mom.basis.polynomials import gauss
from wiregrid.mom.kernels.potentials import GRADIENT, VECTOR, add_moments
from wiregrid.mom.media.medium import medium_of
from wiregrid.mom.media.plane_waves import spherical_frames, wavenumber_of
from wiregrid.runtime.threads import chunks, in_threads

# A judgement: it bounds the size of a thread's temporary arrays.
_PAIRS_PER_JOB = 50_000


def near_field(currents: Currents, frequency: float, ground: Ground | None, points: np.ndarray) -> np.ndarray:
    """E in V/m and H in A/m (excitations, m, 2, 3) at `points` (m, 3). They are NaN in a wire and below the ground."""
    return medium_of(ground).near_field(currents, frequency, points)


def incident_field(wave: PlaneWave, frequency: float, ground: Ground | None, points: np.ndarray) -> np.ndarray:
    """The field (m, 2, 3) of a plane wave and its reflection from the ground, with no wires present."""
    frame = spherical_frames(np.array([wave.theta]), np.array([wave.phi]))[0]
    components = wave.amplitude * np.array(wave._components)

    def arriving(axes: np.ndarray, amplitudes: np.ndarray) -> np.ndarray:
        electric = amplitudes @ axes[1:]
        phase = np.exp(1j * wavenumber_of(frequency).real * (points @ axes[0]))
        return phase[:, None, None] * np.array([electric, np.cross(electric, axes[0]) / ETA_0])

    field = arriving(frame, components)
    if (medium := medium_of(ground)).has_ground:
        field -= arriving(frame * MIRROR, components * medium.image_strengths(frequency, frame[:1, 2])[:, 0])
    return field


class Probes(NamedTuple):
    """Places on wires: the `position` (m, 3) on the axis, and the wire's `tangent` (m, 3) and `radius` (m,)."""

    position: np.ndarray
    tangent: np.ndarray
    radius: np.ndarray

    @classmethod
    def on(cls, segments: Segments, x: np.ndarray) -> "Probes":
        """At the local coordinates `x` of each segment in turn."""
        repeated = (np.repeat(each, len(x), axis=0) for each in (segments.tangent, segments.radius))
        return cls(segments.points(x).reshape(-1, 3), *repeated)

    def part(self, rows: Any) -> "Probes":
        return Probes(*(each[rows] for each in self))

    def along(self, field: np.ndarray) -> np.ndarray:
        """The tangential part (..., m) of `field` (..., m, 3)."""
        return np.sum(field * self.tangent, axis=-1)


class WireKernel(NamedTuple):
    """The `wavenumber`, whether the kernel is `exact`, and the strength of the `image`: 1 for a perfect ground."""

    wavenumber: float
    exact: bool
    image: complex

    def potential(self, kind: int, probes: Probes, sources: Segments, series: Any) -> np.ndarray:
        """jη/4π ∫ f (g, t·t′ g or t·∇g) ds′ (m, n), for the polynomials f in `series` (sources × terms, n)."""
        count = len(sources.length)
        order = max(4, points_per_segment(self.wavenumber * sources.length.max()))
        rules = tuple(tuple(np.array(each) for each in gauss(points)) for points in (order, order + 2))
        wires, images = (
            Segments(*(np.array(each, float, order="C") for each in own)) for own in (sources, sources.mirrored())
        )
        potentials = np.empty((len(probes.radius), series.shape[1]), complex)

        def integrate(rows: slice) -> None:
            places = tuple(np.array(each, float, order="C") for each in probes.part(rows))
            moments = np.zeros((len(places[0]), count, series.shape[0] // count), complex)
            if self.image:
                add_moments(moments, places, images, self.wavenumber, self.exact, kind, rules)
                moments *= -self.image
            add_moments(moments, places, wires, self.wavenumber, self.exact, kind, rules)
            potentials[rows] = moments.reshape(len(moments), -1) @ series * (1j * ETA_0 / (4 * np.pi))

        list(in_threads(integrate, chunks(len(potentials), max(1, _PAIRS_PER_JOB // count))))
        return potentials


def tangential_field(
    currents: Currents, frequency: float, ground: Ground | None, probes: Probes, exact: bool
) -> np.ndarray:
    """The currents' own t·E (excitations, m) in V/m. With the `exact` kernel it is the mean round the wire."""
    k, medium = float(wavenumber_of(frequency).real), medium_of(ground)
    kernel = WireKernel(k, exact, medium.near_image(frequency))
    # (segment × term, excitation)
    current, slope = (each.reshape(len(each), -1).T for each in (currents.series, currents.slope))
    field = -k * kernel.potential(VECTOR, probes, currents.segments, current).T
    field -= kernel.potential(GRADIENT, probes, currents.segments, slope).T / k
    # This is the field that the currents were solved for, so it has a remainder only if the matrix had one.
    if medium.has_remainder:
        field += probes.along(medium.field_beyond_image(currents, frequency, probes.position)[:, :, 0])
    return field
