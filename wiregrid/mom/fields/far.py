"""The far field and its intensity."""

import functools

import numpy as np

from wiregrid.core.constants import ETA_0
from wiregrid.elements.ground import Ground
from wiregrid.mom.basis.currents import Currents
from wiregrid.mom.kernels.radiation import radiation_vectors
from wiregrid.mom.media.medium import medium_of
from wiregrid.mom.media.plane_waves import wavenumber_of
from wiregrid.runtime.threads import chunks, in_threads

# A judgement: enough work to hide the cost of handing it to a thread.
_PHASES_PER_JOB = 2_000_000


def far_field(currents: Currents, frequency: float, ground: Ground | None, frames: np.ndarray) -> np.ndarray:
    """r E exp(jkr) = −(jkη/4π) ∫ I t exp(jk r̂·r′) ds in volts, along θ̂ and φ̂ of `frames` (n, 3, 3).

    The shape is (excitations, n, 2). Over a ground it is the sky wave, without the surface wave.
    """
    wavenumber = wavenumber_of(frequency).real
    direct = functools.partial(dipoles_field, *currents.as_dipoles(wavenumber), wavenumber)
    return medium_of(ground).with_reflection(direct, frames, frequency).swapaxes(1, 2)


def dipoles_field(points: np.ndarray, moments: np.ndarray, wavenumber: float, frames: np.ndarray) -> np.ndarray:
    """r E (excitations, 2, n) in volts, in free space, of dipoles as `Currents.as_dipoles` gives them."""
    phases = np.ascontiguousarray(wavenumber * points.T)
    # (excitation, the real components and then the imaginary, dipole)
    parts = np.empty((len(moments), 6, len(points)))
    parts[:, :3], parts[:, 3:] = moments.real.swapaxes(1, 2), moments.imag.swapaxes(1, 2)
    directions = np.ascontiguousarray(frames[:, 0])
    vectors = np.empty((len(moments), len(frames), 3), complex)

    def radiate(job: tuple[int, slice]) -> None:
        excitation, part = job
        radiation_vectors(vectors[excitation, part], directions[part], phases, parts[excitation])

    runs = chunks(len(frames), max(1, _PHASES_PER_JOB // len(points)))
    list(in_threads(radiate, [(excitation, run) for excitation in range(len(moments)) for run in runs]))
    return -1j * wavenumber * ETA_0 / (4 * np.pi) * np.einsum("enc,npc->epn", vectors, frames[:, 1:])


def intensity(field: np.ndarray) -> np.ndarray:
    """Power per solid angle in W/sr, from both components (..., 2) of a `far_field`."""
    return np.sum(np.abs(field) ** 2, axis=-1) / (2 * ETA_0)
