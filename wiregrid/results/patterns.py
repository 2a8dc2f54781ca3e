"""The quantities that describe a far field."""

import warnings
from collections.abc import Callable, Sequence

import numpy as np
import xarray as xr

from wiregrid.core import keywords
from wiregrid.core.constants import ETA_0
from wiregrid.core.errors import ModelError, ModelWarning
from wiregrid.mom.fields.beam import Beam
from wiregrid.mom.media.plane_waves import wavenumber_of
from wiregrid.results import labels, ports
from wiregrid.results.record import Record
from wiregrid.runtime import progress
from wiregrid.runtime.memory import available_memory, is_negligible, readable_bytes

_FIELDS = ("e_theta", "e_phi", "e_rhcp", "e_lhcp")
_GAINS = ("gain", "directivity", "realized_gain", "gain_theta", "gain_phi", "gain_rhcp", "gain_lhcp")
# The two senses of a linear polarisation differ by rounding alone.
_LINEAR = 1e-12
# Judgements of the peak memory: for each direction, and on top of that for each frequency and excitation.
_BYTES_PER_DIRECTION, _BYTES_PER_GAIN, _BYTES_PER_RCS = 200, 300, 80
LARGEST_UNASKED = 50
"""The `electrical_size` past which the search for a peak could take longer than the solve. A judgement."""


def electrical_size(record: Record) -> float:
    """kR at the highest frequency, where R is the radius of the wires and any image of them."""
    nodes = record.mesh.nodes
    extent = np.ptp(nodes, axis=0)
    if record.ground:
        extent[2] = 2 * nodes[:, 2].max()
    return float(wavenumber_of(record.frequency.max()).real * np.linalg.norm(extent) / 2)


def refuse_too_large(record: Record, theta: np.ndarray, phi: np.ndarray, is_pattern: bool) -> None:
    """For all the variables of a far field, or else for a bistatic RCS."""
    each = _BYTES_PER_DIRECTION + record.input_power.size * (_BYTES_PER_GAIN if is_pattern else _BYTES_PER_RCS)
    needed = len(theta) * len(phi) * each
    if not is_negligible(needed) and needed > (available := available_memory()):
        raise ModelError(
            f"the far field in {len(theta) * len(phi):,} directions needs {readable_bytes(needed)} of memory, and "
            f"{readable_bytes(available)} is available; ask for fewer directions or frequencies",
            code="too_large",
        )


def far_field_variables(record: Record, field: np.ndarray, radiated: np.ndarray) -> dict[str, np.ndarray]:
    """From r E (frequency, excitation, theta, phi, 2) and the `radiated` power (frequency, excitation).

    The sense is the IEEE's: with time as exp(+jωt), an outgoing right-hand wave lies along θ̂ − jφ̂.
    """
    # Like quantities are stacked along a first axis, so that each step is taken once for them all.
    e_theta, e_phi, turned = field[..., 0], field[..., 1], 1j * field[..., 1]
    parts = np.array([e_theta, e_phi, e_theta + turned, e_theta - turned])
    parts[2:] *= 0.5**0.5
    squares = np.empty((len(_GAINS), *field.shape[:-1]))
    np.add(parts.real**2, parts.imag**2, out=squares[3:])
    squares[:3] = squares[3] + squares[4]
    powers = np.empty((len(_GAINS), *radiated.shape))
    powers[:], powers[2] = record.input_power, ports.available_power(record)
    powers[..., record.is_plane_wave] = np.nan
    powers[1] = radiated
    right, left = np.sqrt(squares[-2:])
    major, minor = right + left, np.abs(right - left)
    with np.errstate(divide="ignore", invalid="ignore"):
        gains = np.divide(squares, ETA_0 / (2 * np.pi) * powers[..., None, None], out=squares)
        axial_ratio = major / (minor * (minor > _LINEAR * major))

    variables = dict(zip(_FIELDS, parts, strict=True))
    for name, gain, level in zip(_GAINS, gains, labels.decibels(gains), strict=True):
        variables[name], variables[f"{name}_dbi"] = gain, level
    return variables | {"axial_ratio": axial_ratio, "axial_ratio_db": 20 * np.log10(axial_ratio)}


def front_to_back(record: Record, theta: float | None, phi: float | None) -> xr.Dataset:
    polar, azimuth, front, back = _measure_beams(record, theta, phi, Beam.front_to_back)
    ratio = labels.ratio(front, np.maximum(back, 1e-30 * front))
    variables = {"ratio": ratio, "ratio_db": labels.decibels(ratio), "theta": polar, "phi": azimuth}
    return labels.dataset("front-to-back ratio", variables, frequency=record.frequency, excitation=record.excitations)


def beamwidth(record: Record, theta: float | None, phi: float | None, drop_db: float | None) -> xr.Dataset:
    fraction = 0.5 if drop_db is None else 10 ** (-labels.number("drop_db", drop_db, _drop) / 10)
    polar, azimuth, *widths = _measure_beams(
        record, theta, phi, lambda beam, *peak: beam.widths(peak[0], peak[1], fraction)
    )
    variables = dict(zip(("elevation", "azimuth", "cross"), widths, strict=True)) | {"theta": polar, "phi": azimuth}
    return labels.dataset("beamwidth", variables, frequency=record.frequency, excitation=record.excitations)


def main_beams(record: Record) -> dict[str, np.ndarray]:
    """Figures (frequency, excitation) of the highest lobe from one search, as `beamwidth` and others name them."""

    def measure(beam: Beam, theta: float, phi: float) -> Sequence[float]:
        return *beam.front_to_back(theta, phi), *beam.widths(theta, phi, 0.5)

    theta, phi, front, back, *widths = _measure_beams(record, None, None, measure)
    return dict(zip(("elevation", "azimuth", "cross"), widths, strict=True)) | {
        "theta": theta,
        "phi": phi,
        "gain_dbi": labels.decibels(labels.ratio(4 * np.pi * front, record.input_power)),
        "ratio_db": labels.decibels(labels.ratio(front, np.maximum(back, 1e-30 * front))),
    }


def _measure_beams(
    record: Record, theta: float | None, phi: float | None, measure: Callable[[Beam, float, float], Sequence[float]]
) -> np.ndarray:
    """The peak's θ and φ, and then what `measure` finds there: (values, frequency, excitation)."""
    theta = None if theta is None else labels.number("theta", theta)
    phi = None if phi is None else labels.number("phi", phi)
    if record.ground and theta is not None and np.cos(np.radians(theta)) < -1e-9:
        raise ModelError(f"theta = {theta:g}° is below the ground", code="below_ground")
    values, messages = [], []
    with progress.task("Beams", len(record.frequency)) as advance:
        for currents, frequency in zip(record.currents(), record.frequency, strict=True):
            for excitation in range(len(currents.series)):
                beam = Beam(currents.cases([excitation]), frequency, record.ground)
                peak = beam.peak(theta, phi)
                values.append([*peak, *measure(beam, *peak)])
                messages += [f"at {frequency / 1e6:.7g} MHz, {beam.warning}"] if beam.warning else []
            advance(1)
    if messages:
        warnings.warn(ModelWarning(messages[0], code="undersampled"), stacklevel=4)
    return np.transpose(values).reshape(-1, *record.input_power.shape)


def _drop(value: float) -> float:
    if not 1e-3 <= keywords.real(value) <= 200:
        raise ValueError(f"must be from 0.001 to 200, not {value:g}")
    return value
