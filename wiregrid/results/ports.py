"""What the ports see: network matrices and matching. Reference impedances are real."""

import contextlib
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from wiregrid.core.errors import ModelError
from wiregrid.results import labels
from wiregrid.results.record import Record

if TYPE_CHECKING:
    import skrf


class NetworkParameters(NamedTuple):
    """S (frequency, port, driven port) at distinct, rising frequencies (Hz), as other programs want it."""

    name: str | None
    ports: tuple[str, ...]
    reference_impedance: np.ndarray
    frequency: np.ndarray
    scattering: np.ndarray


def reference_impedances(record: Record, given: ArrayLike) -> np.ndarray:
    """A user's reference impedance, for all ports or for each, as an array (port,)."""
    values = labels.axis("reference_impedance", given)
    if len(values) not in (1, len(record.ports)):
        raise ModelError(
            f"reference_impedance needs one value, or one for each of the {len(record.ports)} ports",
            code="invalid_value",
        )
    if values.min() <= 0:
        raise ModelError(f"reference_impedance must be positive, not {values.min():g}", code="invalid_value")
    return np.resize(values, len(record.ports))


def y_matrix(record: Record) -> xr.DataArray:
    return _matrix("y_matrix", record, _admittance(record).copy())


def z_matrix(record: Record) -> xr.DataArray:
    return _matrix("z_matrix", record, _inverses(_admittance(record)))


def s_matrix(record: Record) -> xr.DataArray:
    """S = 2 (1 + y)⁻¹ − 1, where y = √Z₀ Y √Z₀."""
    root, unit = np.sqrt(record.reference_impedance), np.eye(len(record.ports))
    return _matrix("s_matrix", record, 2 * _inverses(unit + np.outer(root, root) * _admittance(record)) - unit)


def impedance(record: Record) -> xr.DataArray:
    return _for_each_port("impedance", record, labels.ratio(*_driven(record)))


def reflection(record: Record) -> xr.DataArray:
    voltage, current = _driven(record)
    drop = record.reference_impedance * current
    return _for_each_port("reflection", record, labels.ratio(voltage - drop, voltage + drop))


def swr(record: Record) -> xr.DataArray:
    """(1 + |Γ|) / |1 − |Γ||, by way of the accepted power so that a tiny resistance keeps its digits."""
    voltage, current = _driven(record)
    drop = record.reference_impedance * current
    crest = np.abs(voltage + drop) + np.abs(voltage - drop)
    return _for_each_port("swr", record, labels.ratio(crest**2, 4 * np.abs((voltage * drop.conj()).real)))


def return_loss(record: Record) -> xr.DataArray:
    return _for_each_port("return_loss", record, -labels.decibels(np.abs(reflection(record).values) ** 2))


def available_power(record: Record) -> np.ndarray:
    """The power (frequency, excitation) in W of the waves sent to the ports, Σ |V + Z₀ I|² / 8 Z₀."""
    sent = np.abs(record.port_voltage + record.reference_impedance * record.port_current) ** 2
    return sent @ (0.125 * is_driven(record) / record.reference_impedance)


def is_driven(record: Record) -> np.ndarray:
    """Which ports (port,) have a generator behind them. In an older file, the others are those shorted or open."""
    if record.is_driven_port is not None:
        return record.is_driven_port
    voltage, drop = record.port_voltage, record.reference_impedance * record.port_current
    return ((voltage != 0) & (np.abs(drop) > 1e-14 * np.abs(voltage))).any(axis=(0, 1))


def network_parameters(record: Record) -> NetworkParameters:
    frequency, first = np.unique(record.frequency, return_index=True)
    scattering = s_matrix(record).values[first]
    if (undefined := ~np.isfinite(scattering).all(axis=(1, 2))).any():
        raise ModelError(
            f"there are no S parameters at {frequency[undefined][0]:g} Hz, where a network shorts a port or ties two "
            "ports' voltages together",
            code="no_such_result",
        )
    return NetworkParameters(record.name, record.ports, record.reference_impedance, frequency, scattering)


def network(data: NetworkParameters) -> "skrf.Network":
    try:
        import skrf
    except ImportError as missing:
        raise ImportError(
            "to_network needs scikit-rf: pip install 'wiregrid[rf]'. save_touchstone works without it."
        ) from missing
    frequency = skrf.Frequency.from_f(data.frequency, unit="Hz")
    reference = np.tile(data.reference_impedance, (len(data.frequency), 1))
    result = skrf.Network(frequency=frequency, s=data.scattering, z0=reference, name=data.name)
    result.port_names = list(data.ports)
    return result


def _admittance(record: Record) -> np.ndarray:
    if not record.ports:
        raise ModelError("there are no network parameters, because the model has no port", code="no_such_result")
    return record.port_admittance


def _driven(record: Record) -> tuple[np.ndarray, np.ndarray]:
    if record.is_plane_wave[0] and record.ports:
        raise ModelError("there is no impedance, because no port is driven", code="no_such_result")
    return record.port_voltage[:, 0], record.port_current[:, 0]


def _inverses(matrices: np.ndarray) -> np.ndarray:
    """NaN for a matrix that has none."""
    inverses = np.full(matrices.shape, np.nan, complex)
    for inverse, matrix in zip(inverses, matrices, strict=True):
        with contextlib.suppress(np.linalg.LinAlgError):
            inverse[:] = np.linalg.inv(matrix)
    return inverses


def _matrix(name: str, record: Record, values: np.ndarray) -> xr.DataArray:
    return labels.array(name, values, frequency=record.frequency, port=record.ports, driven_port=record.ports)


def _for_each_port(name: str, record: Record, values: np.ndarray) -> xr.DataArray:
    """NaN at a port that is not driven, where V/I is that of its termination and says nothing of the antenna."""
    if not (driven := is_driven(record)).all():
        values[:, ~driven] = complex(np.nan, np.nan) if np.iscomplexobj(values) else np.nan
    return labels.array(name, values, frequency=record.frequency, port=np.array(record.ports, str))
