"""The names and units on results."""

import functools
from collections.abc import Callable, Hashable
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from wiregrid.core.errors import ModelError, ModelWarning
from wiregrid.core.keywords import real, reals
from wiregrid.mesh.mesh import Mesh
from wiregrid.results.blanks import Blank

_MEANINGS = {
    "frequency": ("frequency", "Hz"),
    "excitation": ("excitation", "1"),
    "port": ("port", "1"),
    "segment": ("segment", "1"),
    "conductor": ("conductor", "1"),
    "x": ("x of the segment's centre", "m"),
    "y": ("y of the segment's centre", "m"),
    "z": ("z of the segment's centre", "m"),
    "length": ("segment length", "m"),
    "distance": ("distance along the conductor", "m"),
    "theta": ("θ from +z", "degree"),
    "phi": ("φ from +x", "degree"),
    "polarization": ("polarization", "1"),
    "currents": ("current", "A"),
    "surface_currents": ("surface current density", "A/m"),
    "cell": ("cell", "1"),
    "component": ("component", "1"),
    "area": ("cell area", "m2"),
    "impedance": ("input impedance", "ohm"),
    "stationary_impedance": ("stationary input impedance", "ohm"),
    "residual_field": ("residual tangential field", "V/m"),
    "input": ("input power", "W"),
    "radiated": ("radiated power", "W"),
    "dissipated": ("dissipated power", "W"),
    "ground": ("power absorbed by the ground", "W"),
    "voltage": ("voltage", "V"),
    "current": ("current", "A"),
    "power": ("power taken", "W"),
    "end_voltage": ("voltage at the second side", "V"),
    "end_current": ("current into the second side", "A"),
    "loss_budget": ("power taken", "W"),
    "part": ("part", "1"),
    "kind": ("kind", "1"),
    "efficiency": ("radiation efficiency", "1"),
    "e_theta": ("r E along θ", "V"),
    "e_phi": ("r E along φ", "V"),
    "gain": ("gain", "1"),
    "gain_dbi": ("gain", "dBi"),
    "directivity": ("directivity", "1"),
    "directivity_dbi": ("directivity", "dBi"),
    "realized_gain": ("realized gain", "1"),
    "realized_gain_dbi": ("realized gain", "dBi"),
    "e_rhcp": ("r E, right-hand circular", "V"),
    "e_lhcp": ("r E, left-hand circular", "V"),
    **{
        f"gain_{part}{ending}": (f"partial gain, {meaning}", units)
        for part, meaning in {"theta": "along θ", "phi": "along φ", "rhcp": "right-hand", "lhcp": "left-hand"}.items()
        for ending, units in (("", "1"), ("_dbi", "dBi"))
    },
    "axial_ratio": ("axial ratio", "1"),
    "axial_ratio_db": ("axial ratio", "dB"),
    "ratio": ("front-to-back ratio", "1"),
    "ratio_db": ("front-to-back ratio", "dB"),
    "elevation": ("beamwidth in θ", "degree"),
    "azimuth": ("beamwidth in φ", "degree"),
    "cross": ("beamwidth across the elevation plane", "degree"),
    "resonance": ("resonance", "1"),
    "resonant_frequency": ("resonant frequency", "Hz"),
    "resistance": ("input resistance", "ohm"),
    "is_parallel": ("whether the reactance falls", "1"),
    "band": ("matched range", "1"),
    "low": ("lower edge", "Hz"),
    "high": ("upper edge", "Hz"),
    "bandwidth": ("bandwidth", "Hz"),
    "fractional_bandwidth": ("fractional bandwidth", "1"),
    "extends_below": ("whether the lower edge is outside the sweep", "1"),
    "extends_above": ("whether the upper edge is outside the sweep", "1"),
    "effective_length": ("effective length", "m"),
    "antenna_factor": ("antenna factor", "1/m"),
    "antenna_factor_db": ("antenna factor", "dB/m"),
    "e_rms": ("rms E", "V/m"),
    "h_rms": ("rms H", "A/m"),
    "mean_power": ("mean input power", "W"),
    "residual": ("relative residual", "1"),
    "right_hand_side": ("right-hand side, or batch of them", "1"),
    "iteration": ("iteration", "1"),
    "error_estimate": ("estimated relative error", "1"),
    "quantity": ("quantity", "1"),
    "mode": ("mode", "1"),
    "s": ("complex natural frequency", "rad/s"),
    "q": ("quality factor", "1"),
    "eigenvalue": ("characteristic eigenvalue", "1"),
    "modal_significance": ("modal significance", "1"),
    "characteristic_angle": ("characteristic angle", "degree"),
    "rcs": ("radar cross section", "m2"),
    "received": ("received polarization", "1"),
    "incident": ("incident polarization", "1"),
    "scattering_matrix": ("polarization scattering matrix", "m"),
    "range_profile": ("range profile", "m"),
    "isar": ("ISAR image", "m"),
    "range": ("range beyond the origin", "m"),
    "cross_range": ("cross-range", "m"),
    **{name: (f"{name.replace('_', ' ')} RCS", "m2") for name in ("mean", "geometric_mean", "median")},
    **{name: (f"{name} RCS", "m2") for name in ("minimum", "maximum")},
    **{f"percentile_{rank}": (f"{rank}th percentile of the RCS", "m2") for rank in (10, 90)},
    "driven_port": ("driven port", "1"),
    "z_matrix": ("impedance matrix", "ohm"),
    "y_matrix": ("admittance matrix", "S"),
    "s_matrix": ("scattering matrix", "1"),
    "reference_impedance": ("reference impedance", "ohm"),
    "reflection": ("reflection coefficient", "1"),
    "swr": ("standing wave ratio", "1"),
    "return_loss": ("return loss", "dB"),
    "point": ("point", "1"),
    **{f"e_{axis}": (f"E along {axis}", "V/m") for axis in "xyz"},
    **{f"h_{axis}": (f"H along {axis}", "A/m") for axis in "xyz"},
    "e_magnitude": ("magnitude of E", "V/m"),
    "h_magnitude": ("magnitude of H", "A/m"),
}
POLARIZATIONS = ["theta", "phi"]
# The results whose squared magnitude is an RCS.
COMPLEX_ECHOES = ("scattering_matrix", "range_profile", "isar")
# The most labels, on all its axes, of a blank result that is kept. A judgement, which bounds their memory.
_MOST_LABELS_KEPT = 4096
# Making a blank costs about as much as building this many results.
_USES_BEFORE_BLANK = 3


def attributes(name: str) -> dict[str, str]:
    long_name, units = _MEANINGS[name]
    return {"long_name": long_name, "units": units}


def array(name: str, values: np.ndarray, **axes: Any) -> xr.DataArray:
    """`values` under one of the known names, with a keyword for each of its axes in order."""
    return _labelled(name, None, [values], axes)


def dataset(long_name: str, variables: dict[str, np.ndarray], **axes: Any) -> xr.Dataset:
    """`variables` under known names, which all have these `axes`."""
    return _labelled(long_name, tuple(variables), list(variables.values()), axes)


def _labelled(name: str, variables: tuple[str, ...] | None, values: list[np.ndarray], axes: dict[str, Any]) -> Any:
    """A Dataset of these `variables`, or with none a DataArray. An optimiser asks for the same labels many times."""
    along, values = list(map(np.asarray, axes.values())), list(map(np.asarray, values))
    shape = tuple(map(len, along))
    is_kept = sum(shape) <= _MOST_LABELS_KEPT and {each.shape for each in values} == {shape}
    usage = _usage(name, variables, *axes, *[(each.tobytes(), each.dtype) for each in along]) if is_kept else _Usage()
    usage.count += 1
    if usage.blank is None:
        coordinates = dict(zip(axes, map(np.array, along), strict=True))
        if not is_kept or usage.count <= _USES_BEFORE_BLANK:
            return _built(name, variables, values, coordinates)
        usage.blank = Blank(_built(name, variables, [np.broadcast_to(0.0, shape) for _ in values], coordinates))
    return usage.blank.filled(values)


@dataclass
class _Usage:
    """How often some labels have been asked for, and their `blank` once that is often enough."""

    count: int = 0
    blank: Blank | None = None


@functools.lru_cache(maxsize=64)
def _usage(*labels: Hashable) -> _Usage:
    return _Usage()


def _built(
    name: str, variables: tuple[str, ...] | None, values: list[np.ndarray], axes: dict[str, np.ndarray]
) -> xr.DataArray | xr.Dataset:
    coordinates = {axis: (axis, along, attributes(axis)) for axis, along in axes.items()}
    if variables is None:
        return xr.DataArray(values[0], coordinates, list(axes), name, attributes(name))
    labelled = {each: (list(axes), own, attributes(each)) for each, own in zip(variables, values, strict=True)}
    return xr.Dataset(labelled, coordinates, {"long_name": name})


def with_segment_coordinates(values: xr.DataArray, mesh: Mesh) -> xr.DataArray:
    x, y, z = mesh.centers.T
    names = np.array(mesh.conductor_names)[mesh.conductor]
    known = {"x": x, "y": y, "z": z, "conductor": names, "length": mesh.lengths, "distance": mesh._arc.mean(axis=1)}
    return values.assign_coords({name: ("segment", column, attributes(name)) for name, column in known.items()})


def attach_warning(result: xr.Dataset, warning: ModelWarning) -> None:
    """Keep a warning with its result, in attributes that netCDF can hold."""
    result.attrs |= {"warning": warning.message, "warning_code": warning.code}
    if warning.position is not None:
        result.attrs["warning_position"] = np.array(warning.position)


def warnings_of(result: xr.Dataset) -> tuple[ModelWarning, ...]:
    """The warning that `attach_warning` kept, if any."""
    if not (message := result.attrs.get("warning")):
        return ()
    code, position = result.attrs.get("warning_code", "other"), result.attrs.get("warning_position")
    return (ModelWarning(message, code=code, position=position),)


def axis(name: str, values: ArrayLike) -> np.ndarray:
    """A user's number or numbers as a checked one-dimensional array."""
    try:
        return np.array(reals(values))
    except ValueError as problem:
        raise ModelError(f"{name} {problem}", code="invalid_value") from None


def number(name: str, value: float, convert: Callable[[float], float] = real) -> float:
    """A user's one number, checked."""
    try:
        return convert(np.asarray(value).item() if getattr(value, "size", None) == 1 else value)
    except ValueError as problem:
        raise ModelError(f"{name} {problem}", code="invalid_value") from None


def ratio(numerator: np.ndarray, denominator: np.ndarray) -> np.ndarray:
    with np.errstate(divide="ignore", invalid="ignore"):
        return numerator / denominator


def decibels(power_ratio: np.ndarray) -> np.ndarray:
    """10 log₁₀, with exact nulls at −300 dB so that they can be plotted and averaged."""
    return 10 * np.log10(np.maximum(power_ratio, 1e-30))
