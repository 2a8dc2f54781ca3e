"""The far field and its intensity."""

import functools

import numpy as np

from wiregrid.core.constants import ETA_0
from wiregrid.elements.ground import Ground
from wiregrid.mom.basis.currents import Currents
from wiregrid.mom.kernels.currents import radiate
from wiregrid.mom.media.medium import medium_of
from wiregrid.mom.media.plane_waves import wavenumber_of
from wiregrid.runtime.threads import chunks, in_threads

# Judgements: enough work to hide the cost of handing it to a thread, and of laying out the dipoles there.
_PHASES_PER_JOB, _FEWEST_DIRECTIONS = 2_000_000, 128


def far_field(currents: Currents, frequency: float, ground: Ground | None, frames: np.ndarray) -> np.ndarray:
    """r E exp(jkr) = −(jkη/4π) ∫ I t exp(jk r̂·r′) ds in volts, along θ̂ and φ̂ of `frames` (n, 3, 3).

    The shape is (excitations, n, 2). Over a ground it is the sky wave, without the surface wave.
    """
    wavenumber = wavenumber_of(frequency).real
    direct = functools.partial(dipoles_field, *currents.as_dipoles(wavenumber), wavenumber)
    return medium_of(ground).with_reflection(direct, frames, frequency).swapaxes(1, 2)


def dipoles_field(points: np.ndarray, moments: np.ndarray, wavenumber: float, frames: np.ndarray) -> np.ndarray:
    """r E (excitations, 2, n) in volts, in free space, of dipoles as `Currents.as_dipoles` gives them."""
    points, frames = np.ascontiguousarray(points), np.ascontiguousarray(frames, float)
    moments, factor = np.ascontiguousarray(moments, complex), -1j * wavenumber * ETA_0 / (4 * np.pi)
    field = np.empty((len(moments), len(frames), 2), complex)

    def run(job: tuple[int, slice]) -> None:
        excitation, part = job
        radiate(field[excitation, part], frames[part], points, moments[excitation], wavenumber, factor)

    runs = chunks(len(frames), max(_FEWEST_DIRECTIONS, _PHASES_PER_JOB // len(points)))
    jobs = [(excitation, part) for excitation in range(len(moments)) for part in runs]
    list((in_threads if field.size * len(points) > _PHASES_PER_JOB else map)(run, jobs))
    return field.swapaxes(1, 2)


def intensity(field: np.ndarray) -> np.ndarray:
    """Power per solid angle in W/sr, from both components (..., 2) of a `far_field`."""
    return np.sum(np.abs(field) ** 2, axis=-1) / (2 * ETA_0)
