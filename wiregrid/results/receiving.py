"""How an antenna receives, found by reciprocity from how it transmits."""

import numpy as np
import xarray as xr

from wiregrid.core.constants import ETA_0
from wiregrid.core.errors import ModelError
from wiregrid.mom.fields import far
from wiregrid.mom.media.plane_waves import grid_frames, wavenumber_of
from wiregrid.results import labels, patterns, ports
from wiregrid.results.record import Record


def effective_length(record: Record, theta: np.ndarray, phi: np.ndarray) -> xr.DataArray:
    port = _only_driven_port(record)
    length = labels.ratio(_moment(record, theta, phi), record.port_current[:, 0, port, None, None, None])
    axes = {"frequency": record.frequency, "theta": theta, "phi": phi, "polarization": labels.POLARIZATIONS}
    return labels.array("effective_length", length, **axes)


def antenna_factor(record: Record, theta: np.ndarray, phi: np.ndarray) -> xr.Dataset:
    """|E| / |V| = |Z + Z₀| / (Z₀ |h|), for the voltage V across a load Z₀."""
    port = _only_driven_port(record)
    loop_current = record.port_voltage[:, 0, port] / record.reference_impedance[port] + record.port_current[:, 0, port]
    factor = labels.ratio(np.abs(loop_current)[:, None, None], np.linalg.norm(_moment(record, theta, phi), axis=-1))
    variables = {"antenna_factor": factor, "antenna_factor_db": 2 * labels.decibels(factor)}
    return labels.dataset("antenna factor", variables, frequency=record.frequency, theta=theta, phi=phi)


def _moment(record: Record, theta: np.ndarray, phi: np.ndarray) -> np.ndarray:
    """I h (frequency, theta, phi, 2) in A m, from r E = −jkη I h / 4π, which defines the effective length h."""
    patterns.refuse_too_large(record, theta, phi, is_pattern=False)
    frames = grid_frames(theta, phi)
    moments = [
        far.far_field(currents.cases([0]), frequency, record.ground, frames)[0]
        / (-1j * wavenumber_of(frequency).real * ETA_0 / (4 * np.pi))
        for currents, frequency in zip(record.currents(), record.frequency, strict=True)
    ]
    return np.reshape(moments, (-1, len(theta), len(phi), 2))


def _only_driven_port(record: Record) -> int:
    driven = np.flatnonzero(ports.is_driven(record))
    if len(driven) != 1:
        raise ModelError(
            f"an effective length or antenna factor is that of the one driven port, and the model has {len(driven)}; "
            "drive the receiving port alone, or light the model with a plane_wave and read its components",
            code="no_such_result",
        )
    for link in record.links:
        if not link.is_reciprocal:
            raise ModelError(
                f"the two_port from '{link.start}' to '{link.end}' is not reciprocal, so how the antenna transmits "
                "does not tell how it receives; light the model with a plane_wave and read its components",
                code="no_such_result",
            )
    return int(driven[0])
