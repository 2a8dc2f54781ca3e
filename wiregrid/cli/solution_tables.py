"""The tables with which `run` sums up a solution: sources, requests and modes."""

import itertools
import math
from collections.abc import Callable

import numpy as np
import xarray as xr

from wiregrid.cli.tables import Column, Table
from wiregrid.core.formatting import quantity
from wiregrid.model import Model
from wiregrid.results.labels import COMPLEX_ECHOES
from wiregrid.results.ports import is_driven
from wiregrid.results.record import PORTS
from wiregrid.results.solution import Solution

_MODE = Column("mode", "Mode", "{:d}".format)
_MODE_FREQUENCY = Column("frequency_hz", "Frequency", lambda value: quantity(value, "Hz", 6))


def ohms(value: float) -> str:
    return f"{value:.2f}" if 1 <= abs(value) < 1e6 else f"{value:.3g}"


FREQUENCY = Column("frequency_hz", "Frequency", lambda value: quantity(value, "Hz", 7))
CASES = {
    "frequency": FREQUENCY,
    "excitation": Column("excitation", "Excitation"),
    "polarization": Column("polarization", "Polarization"),
    "received": Column("received", "Received"),
    "incident": Column("incident", "Incident"),
}
DIRECTION = Column("theta_deg", "θ (°)", "{:g}".format), Column("phi_deg", "φ (°)", "{:g}".format)
_RCS = Column("rcs_m2", "RCS (m²)", "{:.4g}".format), Column("rcs_dbsm", "dBsm", "{:.2f}".format)
_SWR = Column("swr", "SWR", lambda value: f"{value:.2f}" if value < 1000 else f"{value:.3g}")
_REFERENCE = Column("reference_ohm", "Z₀ (Ω)", "{:g}".format)
_GAIN = Column("gain", "Gain", "{:.4g}".format), Column("gain_dbi", "dBi", "{:.2f}".format)
IMPEDANCE = [
    FREQUENCY,
    Column("port", "Port"),
    Column("resistance_ohm", "R (Ω)", ohms),
    Column("reactance_ohm", "X (Ω)", ohms),
    _SWR,
]

# For each kind of request: a title, the variable whose peak is shown, and the columns for it in linear measure and dB.
_PEAKS = {
    "pattern": ("Peak gain", "gain", _GAIN),
    "bistatic": ("Peak bistatic RCS", "rcs", _RCS),
    "monostatic": ("Peak monostatic RCS", "rcs", _RCS),
    "scattering_matrix": ("Peak of the scattering matrix", "scattering_matrix", _RCS),
    "range_profile": ("Peak of the range profile", "range_profile", _RCS),
    "isar": ("Peak of the ISAR image", "isar", _RCS),
}
# The axes over which a peak is sought.
_PLACES = {
    "range": Column("range_m", "Range (m)", "{:.4g}".format),
    "cross_range": Column("cross_range_m", "Cross-range (m)", "{:.4g}".format),
    "theta": DIRECTION[0],
    "phi": DIRECTION[1],
}
_STATISTICS = {
    "mean": "Mean",
    "median": "Median",
    "minimum": "Min",
    "percentile_10": "10%",
    "percentile_90": "90%",
    "maximum": "Max",
}


def source_tables(model: Model, solution: Solution) -> dict[str, Table]:
    """What the sources see and how accurately, by the tables' keys in JSON."""
    tables: dict[str, Table] = {}
    if PORTS in solution.currents["excitation"]:
        tables |= {"impedance": _impedance(solution), "power": _power(solution)}
        if solution.impedance.sizes["frequency"] > 2:
            tables["best_match"] = _best_match(solution)
    if model.plane_waves:
        tables["backscatter"] = _backscatter(model, solution)
    if (estimate := solution.error_estimate) is not None:
        tables["error_estimate"] = _error_estimate(estimate)
    return tables


def request_table(name: str, result: xr.Dataset) -> Table:
    """The peak of a request's result over all its directions, and where that is, in each case."""
    if result.attrs["kind"] == "near_field":
        return _near_field(name, result)
    if result.attrs["kind"] == "exposure":
        return _exposure(name, result)
    if "mode" in result.dims:
        return _mode_table(name, result)
    if result.attrs["kind"] == "rcs_statistics":
        return _statistics(name, result)
    title, variable, measures = _PEAKS[result.attrs["kind"]]
    axes = [axis for axis in _PLACES if axis in result.dims and not (variable == "isar" and axis in ("theta", "phi"))]
    values = abs(result[variable]) ** 2 if variable in COMPLEX_ECHOES else result[variable]
    cases = [str(dimension) for dimension in values.dims if dimension in CASES]
    values = values.transpose(*cases, ..., *axes)
    labels = itertools.product(*(values[case].values.tolist() for case in cases))
    shape = [values.sizes[axis] for axis in axes]
    rows = []
    for label, pattern in zip(labels, values.values.reshape(-1, math.prod(shape)), strict=True):
        if not np.isnan(pattern).all():  # A plane wave has no gain.
            peak = float(np.nanmax(pattern))
            # The first of equal peaks, so that rounding does not choose among symmetric directions.
            indices = np.unravel_index(np.argmax(pattern >= peak * (1 - 1e-9)), shape)
            place = (values[axis].values[index].item() for axis, index in zip(axes, indices, strict=True))
            rows.append((*label, peak, _decibels(peak), *place))
    columns = [*(CASES[case] for case in cases), *measures, *(_PLACES[axis] for axis in axes)]
    return Table(f"{title} ({name})", columns, rows)


def _statistics(name: str, result: xr.Dataset) -> Table:
    frame = result[list(_STATISTICS)].to_dataframe(["frequency", "polarization"])
    rows = [(*case, *map(_decibels, values)) for case, *values in frame.itertuples()]
    levels = (Column(f"{key}_dbsm", heading, "{:.1f}".format) for key, heading in _STATISTICS.items())
    return Table(f"RCS over the sector in dBsm ({name})", [FREQUENCY, CASES["polarization"], *levels], rows)


def _impedance(solution: Solution) -> Table:
    references = solution.reference_impedance.to_series()
    pairs = zip(solution.impedance.to_series().items(), solution.swr.values.ravel().tolist(), strict=True)
    driven = set(itertools.compress(solution._record.ports, is_driven(solution._record)))
    rows = [
        (*label, z.real, z.imag, swr, float(references[label[1]])) for (label, z), swr in pairs if label[1] in driven
    ]
    return Table("Impedance", [*IMPEDANCE, _REFERENCE], rows)


def _error_estimate(estimate: xr.DataArray) -> Table:
    columns = [
        Column(name, name.replace("_", " ").capitalize(), _percent) for name in estimate["quantity"].values.tolist()
    ]
    pairs = zip(estimate["frequency"].values.tolist(), estimate.values.tolist(), strict=True)
    title = f"Estimated error (tolerance {100 * estimate.attrs['tolerance']:g}%)"
    return Table(title, [FREQUENCY, *columns], [(frequency, *errors) for frequency, errors in pairs])


def _percent(error: float) -> str:
    return "unknown" if np.isnan(error) else f"{100 * error:.3g}%" if error >= 0.1 else f"{100 * error:.2g}%"


def _best_match(solution: Solution) -> Table:
    """Each port's lowest SWR among the frequencies solved, which a shortened table may leave out."""
    swr, rows = solution.swr, []
    for port, values in zip(swr["port"].values.tolist(), swr.values.T, strict=True):
        if np.isfinite(values).any():
            best = np.nanargmin(values)
            rows.append((port, swr["frequency"].values[best].item(), values[best].item()))
    return Table("Best match", [Column("port", "Port"), FREQUENCY, _SWR], rows)


def _power(solution: Solution) -> Table:
    power = solution.power.sel(excitation=PORTS)
    flows = ["input", "radiated", "dissipated", *(["ground"] if power["ground"].any() else [])]
    columns = [
        FREQUENCY,
        *(Column(f"{flow}_w", flow.title(), lambda value: quantity(value, "W")) for flow in flows),
        Column("efficiency", "Efficiency", "{:.2%}".format),
    ]
    values = (power[name].values.tolist() for name in ("frequency", *flows, "efficiency"))
    return Table("Power", columns, list(zip(*values, strict=True)))


def _near_field(name: str, result: xr.Dataset) -> Table:
    """The largest E and the largest H, each with its place."""
    places = np.column_stack([axis.values.ravel() for axis in xr.broadcast(result["x"], result["y"], result["z"])])
    cases = itertools.product(result["frequency"].values.tolist(), result["excitation"].values.tolist())
    fields = (result[variable].values.reshape(-1, len(places)) for variable in ("e_magnitude", "h_magnitude"))
    rows = []
    for case, *both in zip(cases, *fields, strict=True):
        for field, unit, values in zip("EH", ("V/m", "A/m"), both, strict=True):
            if not np.isnan(values).all():
                peak = float(np.nanmax(values))
                rows.append((*case, field, peak, unit, *places[np.argmax(values >= peak * (1 - 1e-9))].tolist()))
    measures = Column("field", "Field"), Column("magnitude", "Peak", "{:.4g}".format), Column("unit", "Unit")
    place = (Column(f"{axis}_m", f"{axis} (m)", "{:.4g}".format) for axis in "xyz")
    return Table(f"Peak near field ({name})", [FREQUENCY, CASES["excitation"], *measures, *place], rows)


def _exposure(name: str, result: xr.Dataset) -> Table:
    def shown(form: str) -> Callable[[float], str]:
        return lambda value: "" if math.isnan(value) else format(value, form)

    columns = {
        "frequency": FREQUENCY,
        "mean_power": Column("mean_power_w", "Power", lambda value: quantity(value, "W")),
        "distance": Column("distance_m", "Distance", lambda value: f"{value:.4g} m"),
        **{axis: Column(f"{axis}_m", f"{axis} (m)", shown("z.2f")) for axis in "xyz"},
        "e_rms": Column("e_rms_v_per_m", "E (V/m)", shown(".3g")),
        "h_rms": Column("h_rms_a_per_m", "H (A/m)", shown(".3g")),
    }
    rows = zip(*(result[variable].values.tolist() for variable in columns), strict=True)
    return Table(f"Exposure, with mean power and rms fields ({name})", list(columns.values()), list(rows))


def _backscatter(model: Model, solution: Solution) -> Table:
    rows = []
    for index, wave in enumerate(model.plane_waves, -len(model.plane_waves)):
        rcs = solution.bistatic_rcs(wave.theta, wave.phi).isel(excitation=index).sum(["theta", "phi", "polarization"])
        for frequency, area in zip(rcs["frequency"].values.tolist(), rcs.values.tolist(), strict=True):
            rows.append((frequency, rcs["excitation"].item(), area, _decibels(area), wave.theta, wave.phi))
    return Table("Backscatter", [FREQUENCY, CASES["excitation"], *_RCS, *DIRECTION], rows)


def _decibels(ratio: float) -> float:
    return float(10 * np.log10(ratio)) if ratio > 0 else -np.inf


def _mode_table(name: str, result: xr.Dataset) -> Table:
    if result.attrs["kind"] == "resonances":
        columns = [
            _MODE,
            _MODE_FREQUENCY,
            Column("q", "Q", "{:.4g}".format),
            Column("s_real", "Re s (1/s)", "{:.4e}".format),
            Column("s_imag", "Im s (rad/s)", "{:.4e}".format),
        ]
        values = result["mode"], result["frequency"], result["q"], result["s"].real, result["s"].imag
        return Table(f"Resonances ({name})", columns, list(zip(*(v.values.tolist() for v in values), strict=True)))
    columns = [
        _MODE_FREQUENCY,
        _MODE,
        Column("eigenvalue", "Eigenvalue", "{:.4g}".format),
        Column("modal_significance", "Significance", "{:.4g}".format),
        Column("characteristic_angle_deg", "Angle (°)", "{:.2f}".format),
    ]
    frame = result[["eigenvalue", "modal_significance", "characteristic_angle"]].to_dataframe(["frequency", "mode"])
    return Table(f"Characteristic modes ({name})", columns, frame.reset_index().to_records(index=False).tolist())
