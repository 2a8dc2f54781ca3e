"""The tables of `run` that a designer looks for: bandwidth, the main beam, coupling, components and losses."""

import dataclasses
import itertools
from functools import partial

import numpy as np
import xarray as xr

from wiregrid.cli.solution_tables import CASES, FREQUENCY, ohms
from wiregrid.cli.tables import Column, Table
from wiregrid.core.formatting import quantity
from wiregrid.results import patterns, ports
from wiregrid.results.bands import split_bands
from wiregrid.results.labels import decibels
from wiregrid.results.port_sweeps import has_sweep
from wiregrid.results.record import PORTS, Record
from wiregrid.results.solution import Solution

# These judgements keep the summary short and quick.
_MOST_BEAMS, _MOST_IN_A_CASE = 9, 8
# Of the input power: the dissipation that earns a table, and a part's loss that earns a row in it.
_LEAST_DISSIPATION, _LEAST_LOSS = 1e-2, 1e-3
_SWR = 2.0
_ROUND_OFF = 1e-13

_PORT = Column("port", "Port")
_NAME, _KIND = Column("name", "Name"), Column("kind", "Kind")
_POWER = Column("power_w", "Power", partial(quantity, unit="W"))
_PEAKS = [
    Column("voltage_v", "Peak V", partial(quantity, unit="V")),
    Column("current_a", "Peak I", partial(quantity, unit="A")),
]


def design_tables(solution: Solution) -> dict[str, Table]:
    """Those that apply, by their keys in JSON."""
    record = solution._record
    tables: dict[str, Table] = {}
    if PORTS in record.excitations:
        if has_sweep(record):
            tables |= {"resonant_frequencies": _resonances(solution), "swr_bandwidth": _bandwidth(solution)}
        if patterns.electrical_size(record) <= patterns.LARGEST_UNASKED:
            tables["main_beam"] = _main_beam(record)
        best = _best_matches(solution)
        if (solution.components["kind"] != "port").any():
            tables["components"] = _components(solution, best)
        if (record.dissipated_power[best, 0] >= _LEAST_DISSIPATION * record.input_power[best, 0]).any():
            tables["losses"] = _losses(solution, best)
    if len(record.ports) > 1:
        tables["coupling"] = _coupling(solution)
    if (record.plane_waves and (record.ports or record.load_names)) or not ports.is_driven(record).all():
        tables["received"] = _received(solution)
    return tables


def _resonances(solution: Solution) -> Table:
    frame = solution.resonant_frequencies().to_dataframe(["port", "resonance"]).dropna()
    rows = [
        (port, frequency, resistance, "parallel" if is_parallel else "series")
        for (port, _), frequency, resistance, is_parallel in frame.itertuples()
    ]
    frequency = Column("frequency_hz", "Frequency", partial(quantity, unit="Hz", digits=5))
    return Table("Resonances (X = 0)", [_PORT, frequency, Column("resistance_ohm", "R (Ω)", ohms), _KIND], rows)


def _bandwidth(solution: Solution) -> Table:
    frame = solution.swr_bandwidth(_SWR).to_dataframe(["port", "band"]).dropna()
    outside = {(False, False): "none", (True, False): "low", (False, True): "high", (True, True): "both"}
    rows = [(port, *edges, outside[below, above]) for (port, _), *edges, below, above in frame.itertuples()]
    columns = [
        _PORT,
        Column("low_hz", "From", partial(quantity, unit="Hz", digits=6)),
        Column("high_hz", "To", partial(quantity, unit="Hz", digits=6)),
        Column("bandwidth_hz", "Width", partial(quantity, unit="Hz", digits=3)),
        Column("fractional_bandwidth", "Relative", lambda value: f"{100 * value:.3g}%"),
        Column("edge_outside_sweep", "Edge outside sweep"),
    ]
    return Table(f"Bandwidth for SWR ≤ {_SWR:g}", columns, rows)


def _main_beam(record: Record) -> Table:
    """At the ends and the middle of each band, since every frequency takes a search of the whole pattern."""
    bands = split_bands(record.frequency)
    places = [0, 0.5, 1] if 3 * len(bands) <= _MOST_BEAMS else [0.5]
    chosen = dict.fromkeys(band[int(place * (len(band) - 1))] for band in bands for place in places)
    rows = []
    for index in _spread(list(chosen)):
        beam = {name: value.item() for name, value in patterns.main_beams(record.one_case(index, 0)).items()}
        # A beam along z has no width in φ.
        across = beam["azimuth" if beam["theta"] % 180 else "cross"]
        figures = (beam[name] for name in ("gain_dbi", "theta", "phi", "ratio_db", "elevation"))
        rows.append((record.frequency[index].item(), *figures, across))
    columns = [
        FREQUENCY,
        Column("gain_dbi", "dBi", "{:z.2f}".format),
        Column("theta_deg", "θ (°)", "{:.1f}".format),
        Column("phi_deg", "φ (°)", lambda phi: f"{round(phi, 1) % 360:.1f}"),
        Column("front_to_back_db", "F/B (dB)", "{:z.1f}".format),
        Column("elevation_beamwidth_deg", "Width in θ (°)", "{:.1f}".format),
        Column("azimuth_beamwidth_deg", "in φ (°)", "{:.1f}".format),
    ]
    return Table("Main beam", columns, rows)


def _spread(indices: list[int]) -> list[int]:
    return [indices[n] for n in np.linspace(0, len(indices) - 1, min(len(indices), _MOST_BEAMS)).round().astype(int)]


def _best_matches(solution: Solution) -> list[int]:
    """The index of the frequency in each band at which the worst driven port has its lowest SWR."""
    worst = np.nan_to_num(np.fmax.reduce(solution.swr.values, axis=1), nan=np.inf)
    return _spread([int(band[worst[band].argmin()]) for band in split_bands(solution._record.frequency)])


def _largest(values: np.ndarray) -> list[int]:
    """The indices of the few largest, in their own order."""
    return sorted(np.argsort(-values, kind="stable")[:_MOST_IN_A_CASE].tolist())


def _titled(table: Table, count: int, ranking: str) -> Table:
    """A title that says so if a case has more than it shows."""
    if count <= _MOST_IN_A_CASE:
        return table
    return dataclasses.replace(table, title=f"{table.title} (the {_MOST_IN_A_CASE} {ranking} of {count:,})")


def _readings(components: xr.Dataset) -> np.ndarray:
    """|V|, |I| and the power along a last axis, without the round-off of a short, an open circuit or a reactance."""
    voltage, current, power = (
        abs(components["voltage"].values),
        abs(components["current"].values),
        components["power"].values,
    )
    voltage, current = voltage * (voltage > _ROUND_OFF * current), current * (current > _ROUND_OFF * voltage)
    apparent = voltage * current
    return np.stack(
        [voltage, current, np.where((apparent > 0) & (abs(power) > _ROUND_OFF * apparent), power, 0)], axis=-1
    )


def _components(solution: Solution, frequencies: list[int]) -> Table:
    components = solution.components.isel(excitation=0)
    # A port that is a plain terminal has no current of its own.
    is_shown = (components["kind"] != "port") | components["component"].isin(solution._record.ports)
    components = components.isel(component=is_shown.values)
    names, kinds = components["component"].values.tolist(), components["kind"].values.tolist()
    readings, rows = _readings(components), []
    for index in frequencies:
        frequency, own = solution._record.frequency[index].item(), readings[index]
        rows += [(frequency, names[n], kinds[n], *own[n].tolist()) for n in _largest(own[:, 0] * own[:, 1])]
    return _titled(Table("Components", [FREQUENCY, _NAME, _KIND, *_PEAKS, _POWER], rows), len(names), "most stressed")


def _losses(solution: Solution, frequencies: list[int]) -> Table:
    budget, record = solution.loss_budget.isel(excitation=0), solution._record
    names, kinds = budget["part"].values.tolist(), budget["kind"].values.tolist()
    rows, most = [], 0
    for index in frequencies:
        watts = budget.values[index]
        shares = np.where(np.array(kinds) != "radiated", watts / record.input_power[index, 0], 0)
        most = max(most, int(np.count_nonzero(shares >= _LEAST_LOSS)))
        rows += [
            (record.frequency[index].item(), names[n], kinds[n], watts[n].item(), shares[n].item())
            for n in sorted(_largest(shares), key=lambda n: -shares[n])
            if shares[n] >= _LEAST_LOSS
        ]
    columns = [FREQUENCY, _NAME, _KIND, _POWER, Column("share", "Of input", "{:.1%}".format)]
    return _titled(Table(f"Losses of {_LEAST_LOSS:.1%} or more", columns, rows), most, "largest")


def _coupling(solution: Solution) -> Table:
    """Each pair of ports in its stronger direction, with the others terminated in their reference impedances."""
    record, rows = solution._record, []
    later, earlier = np.tril_indices(len(record.ports), -1)
    for frequency, matrix in zip(record.frequency.tolist(), abs(solution.s_matrix.values) ** 2, strict=True):
        is_reversed = matrix[earlier, later] > 1.01 * matrix[later, earlier]
        to, source = np.where(is_reversed, [earlier, later], [later, earlier])
        power = matrix[to, source]
        rows += [
            (frequency, record.ports[source[n]], record.ports[to[n]], decibels(power[n]).item())
            for n in _largest(power)
            if np.isfinite(power[n])
        ]
    columns = [FREQUENCY, Column("driven_port", "From"), Column("port", "To")]
    table = Table("Coupling", [*columns, Column("coupling_db", "|S| (dB)", "{:z.2f}".format)], rows)
    return _titled(table, len(later), "strongest")


def _received(solution: Solution) -> Table:
    """What a plane wave gives each port and load, and what the driven ports give the others."""
    record, components = solution._record, solution.components
    names, kinds = components["component"].values, components["kind"].values
    is_port = (kinds == "port") & np.isin(names, record.ports)
    is_idle = is_port & np.isin(names, np.array(record.ports, str)[~ports.is_driven(record)])
    readings, rows, most = _readings(components), [], 0
    for case in itertools.product(range(len(record.frequency)), range(len(record.excitations))):
        labels = record.frequency[case[0]].item(), record.excitations[case[1]]
        own = np.flatnonzero(is_port | (kinds == "load") if record.is_plane_wave[case[1]] else is_idle)
        most = max(most, len(own))
        for n in own[_largest(readings[case][own, 2])]:
            volts, amperes, watts = readings[case][n].tolist()
            level = decibels(1e3 * watts).item() if watts > 0 else -np.inf
            rows.append((*labels, str(names[n]), volts, amperes, watts, level))
    dbm = Column("power_dbm", "dBm", lambda level: f"{level:.2f}" if level > -np.inf else "")
    table = Table("Received", [FREQUENCY, CASES["excitation"], _NAME, *_PEAKS, _POWER, dbm], rows)
    return _titled(table, most, "strongest")
