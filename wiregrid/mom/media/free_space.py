"""The near field of currents in free space, from which every medium builds its own."""

import numpy as np

from wiregrid.core.constants import ETA_0
from wiregrid.mom.basis import polynomials
from wiregrid.mom.basis.currents import Currents, points_per_segment
from wiregrid.mom.kernels.fields import Filaments, add_fields
from wiregrid.mom.media.plane_waves import wavenumber_of
from wiregrid.runtime.threads import chunks, in_threads

# A judgement: enough work to hide the cost of handing it to a thread.
_PAIRS_PER_JOB = 200_000


def free_space_field(currents: Currents, frequency: float, points: np.ndarray) -> np.ndarray:
    """E in V/m and H in A/m (excitations, m, 2, 3) at `points` (m, 3). They are NaN inside a wire."""
    field = _field(currents, frequency, points, 0j)
    if dual := currents.dual():
        field += _field(dual, frequency, points, 0j)[:, :, ::-1] * [[-ETA_0], [1 / ETA_0]]
    return field


def fresnel_correction(currents: Currents, frequency: float, points: np.ndarray, permittivity: complex) -> np.ndarray:
    """The field over soil less that over a perfect ground, with each segment's image scaled at its specular angle."""
    return _field(currents.image(), frequency, points, permittivity)


def _field(currents: Currents, frequency: float, points: np.ndarray, permittivity: complex) -> np.ndarray:
    wavenumber, segments = float(wavenumber_of(frequency).real), currents.segments
    order = max(4, points_per_segment(wavenumber * segments.length.max()))
    distant, close = np.array(polynomials.gauss(order)), np.array(polynomials.gauss(order + 2))
    geometry = [np.array(values, float, order="C") for values in segments]
    points = np.array(points, float, order="C")
    field = np.zeros((len(currents.series), len(points), 2, 3), complex)
    inside = np.zeros(len(points), bool)

    def filaments(excitation: int) -> Filaments:
        both = [np.array(series[excitation], complex, order="C") for series in (currents.series, currents.slope)]
        weights = np.outer(segments.length / 2, distant[1])
        samples = np.stack([polynomials.values(series, distant[0]) * weights for series in both], axis=-1)
        return Filaments._make([*geometry, *both, samples, distant, close])

    def radiate(job: tuple[np.ndarray, Filaments, slice]) -> None:
        out, wires, part = job
        add_fields(out[part], inside[part], points[part], wires, wavenumber, permittivity)

    runs = chunks(len(points), max(1, _PAIRS_PER_JOB // len(segments.length)))
    for excitation, out in enumerate(field):
        wires = filaments(excitation)
        list(in_threads(radiate, [(out, wires, run) for run in runs]))
    field *= np.array([[ETA_0], [1]]) / (4 * np.pi)
    field[:, inside] = complex(np.nan, np.nan)
    return field
