"""`wiregrid sweep`: its arguments, its files, and what it prints about each point."""

import dataclasses
import itertools
import json
import math
import re
import time
from collections import defaultdict
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from wiregrid.cli import messages
from wiregrid.cli.arguments import parse_settings, with_method
from wiregrid.cli.output_folder import OutputFolder
from wiregrid.cli.progress import showing_progress
from wiregrid.cli.solution_tables import IMPEDANCE
from wiregrid.cli.tables import Column, Table, print_list, print_table
from wiregrid.core.errors import ModelError
from wiregrid.core.formatting import printable, quantity
from wiregrid.model import Model
from wiregrid.results.labels import decibels
from wiregrid.studies.parameter_axis import ParameterAxis
from wiregrid.studies.parameter_sweep import ParameterSweep
from wiregrid.studies.parametric_model import parametric_model
from wiregrid.studies.storage import save_sweep
from wiregrid.studies.sweep_results import NOTES

_MOST_MESSAGES = 10
_ENCLOSED = re.compile(r"""\([^()[\]]*\)|\[[^()[\]]*\]|"[^"]*"|'[^']*'""")
_DECIMAL_COMMA = re.compile(r"(?<![\d.])\d+,\d+(?![\d.])")
_BARE_NUMBERS = re.compile(r"[-+\d.e]+(,[-+\d.e]+){2,}")
# The variables whose peaks are shown, by their long names and units, and their units in dB.
_PEAKS = {("gain", "1"): "dBi", ("radar cross section", "m2"): "dBsm"}


def sweep(
    model: Path,
    settings: list[str] | None,
    out: Path | None,
    as_json: bool,
    scheduler: str | None,
    method: dict[str, Any],
) -> int:
    """Run a model at every combination of its params' values. The exit status is 1 if any point fails."""
    params = parse_settings(settings)
    if len(params) < len(settings or ()):
        raise ModelError(
            "--set names a param twice; give all its values at once, as in 'n=[3, 4, 5]'", code="invalid_value"
        )
    parametric = parametric_model(model, {name: _add_brackets(name, text) for name, text in params.items()})
    if not parametric.axes:
        raise ModelError(
            "there is nothing to sweep: give a range or a list, as in --set 'length=1 m to 2 m points 5'",
            code="invalid_value",
        )
    with_method(Model([]), method)
    work = ParameterSweep(
        dataclasses.replace(parametric, make=lambda values: with_method(parametric.make(values), method)), {}
    )
    folder = _SweepFolder(out, "sweep.nc") if out else None
    unstored: list[OSError] = []
    with showing_progress():
        started = time.perf_counter()
        results = work.run(out / "points" if out else None, scheduler, unstored)
        seconds = time.perf_counter() - started
        if folder:
            folder.write_results(results, [axis.name for axis in parametric.axes])
    _print_diagnostics(work)

    files, records = [str(path) for path in folder.files] if folder else [], _point_records(work, results)
    if as_json:
        axes = {axis.name: {"values": axis.labels, "units": axis.units} for axis in parametric.axes}
        facts = {"model": parametric.name, "parameters": axes, "failed": len(work.errors), "resumed": work.resumed}
        print(json.dumps(facts | {"points": records, "seconds": seconds, "files": files}, indent=2, allow_nan=False))
    else:
        counts = {"solved": len(records) - len(work.errors) - work.resumed, "resumed": work.resumed}
        tally = ", ".join(f"{n:,} {word}" for word, n in (counts | {"failed": len(work.errors)}).items() if n)
        print_list(parametric.name, [f"{'Points':<11}{tally}", f"{'Swept in':<11}{seconds:.2f} s"])
        print_table(_point_table(parametric.axes, records))
        if files:
            messages.stdout.print()
            print_list("Written", files)
        elif not folder:
            messages.note("Nothing was written. Add --out DIR to keep the results, and to be able to resume.")
    failures = [*folder.failures, *unstored] if folder else []
    messages.unwritten(failures)
    return 1 if work.errors or failures else 0


def _add_brackets(name: str, text: str) -> str:
    """`text`, with brackets round it if it is a list without them."""
    outer, count = text, 1
    while count:
        outer, count = _ENCLOSED.subn("_", outer)
    if _DECIMAL_COMMA.search(outer) and not _BARE_NUMBERS.fullmatch(outer):
        raise ModelError(
            f"--set {name}={text} may have a decimal comma: write a point, as in 1.5, or a list, as in [1, 5]",
            code="invalid_value",
        )
    return f"[{text}]" if "," in outer else text


def _print_diagnostics(work: ParameterSweep) -> None:
    """Each distinct message once, with the first point that has it."""
    warnings = [(place, line) for place, lines in work.warnings.items() for line in lines]
    errors = [(place, str(error)) for place, error in work.errors.items()]
    for show, diagnostics in ((messages.warning, warnings), (messages.error, errors)):
        places = defaultdict(list)
        for place, text in diagnostics:
            places[text].append(place)
        for text, (first, *others) in list(places.items())[:_MOST_MESSAGES]:
            show(f"at {work.parametric.title(first)}{f' and {len(others):,} more' if others else ''}: {text}")
        if len(places) > _MOST_MESSAGES:
            messages.note(f"{len(places) - _MOST_MESSAGES:,} more are left out; --json and points.csv have them all.")


class _SweepFolder(OutputFolder):
    def write_results(self, results: xr.Dataset, parameters: list[str]) -> None:
        self.write(self.claim("sweep", ".nc"), partial(save_sweep, results))
        tables = defaultdict[tuple[str, str], list](list)
        for name, variable in results.data_vars.items():
            usual = {"swr": "impedance", "efficiency": "power"}.get(str(name), str(name))
            usual = "points" if usual.removeprefix("result_") in NOTES else usual
            request = variable.attrs.get("request", "")
            tables[request, request or ("power" if usual.endswith("_power") else usual)].append(name)
        # The fixed names are claimed before a request can take one.
        for (_, title), names in sorted(tables.items()):
            # Frequencies and angles that differ among the points become columns.
            table = results[names].reset_coords()
            table = table.assign_coords({name: range(table.sizes[name]) for name in table.dims if name not in table})
            self.write_table(title, table.transpose(*parameters, ...))


def _point_records(work: ParameterSweep, results: xr.Dataset) -> list[dict[str, Any]]:
    """A dictionary for each point, as it appears in JSON."""
    axes, warnings = work.parametric.axes, work.warnings
    own = [axis.name for axis in axes]

    def result(name: str) -> xr.DataArray:
        return results[f"result_{name}" if name in own and f"result_{name}" in results else name]

    at_ports, peaks = [], {}
    if "swr" in results.data_vars or "result_swr" in results:
        impedance = result("impedance")
        columns = result("frequency"), result("port"), impedance.real, impedance.imag, result("swr")
        at_ports = [each.variable.set_dims(impedance.sizes).values for each in columns]
    for variable in results.data_vars.values():
        if unit := _PEAKS.get((variable.attrs.get("long_name", ""), variable.attrs.get("units", ""))):
            highest = np.fmax.reduce(variable.values.reshape(*variable.shape[: len(own)], -1), axis=-1)
            peaks[variable.attrs["request"]] = unit, decibels(highest)

    records = []
    unknowns, errors = result("unknowns").values, result("error").values
    for place in np.ndindex(unknowns.shape):
        rows = zip(*(column[place].ravel().tolist() for column in at_ports), strict=True)
        known = {name: (unit, float(db[place])) for name, (unit, db) in peaks.items() if math.isfinite(db[place])}
        records.append(
            {
                "parameters": {axis.name: axis.labels[n] for axis, n in zip(axes, place, strict=True)},
                "error": str(errors[place]) or None,
                "warnings": list(map(printable, warnings.get(place, {}))),
                "warning_codes": list(warnings.get(place, {}).values()),
                "unknowns": None if errors[place] else int(unknowns[place]),
                "impedance": Table("", IMPEDANCE, [row for row in rows if not math.isnan(row[2])]).records(),
                "peaks": {name: {"value": value, "units": unit} for name, (unit, value) in known.items()},
            }
        )
    return records


def _point_table(axes: Sequence[ParameterAxis], records: list[dict[str, Any]]) -> Table:
    """A row for each port of each point, at its best match. A column that never varies is left out."""
    best = [(record, match) for record in records for match in _best_matches(record)]
    matches = [match for record in records for match in record["impedance"]]
    varied = {key for key in ("frequency_hz", "port") if len({match[key] for match in matches}) > 1}
    shown = [column for column in IMPEDANCE[:2] if column.key in varied] + (IMPEDANCE[2:] if matches else [])
    peaks = {name: peak["units"] for record in records for name, peak in record["peaks"].items()}
    rows = [
        [
            *record["parameters"].values(),
            "failed" if record["error"] else f"{record['unknowns']:,}",
            *("" if match.get(column.key) is None else column.show(match[column.key]) for column in shown),
            *(f"{record['peaks'][name]['value']:.2f}" if name in record["peaks"] else "" for name in peaks),
        ]
        for record, match in best
    ]
    headings = ["Unknowns", *(column.heading for column in shown), *(f"{name} ({peaks[name]})" for name in peaks)]
    columns = [*map(_parameter_column, axes), *(Column(heading, heading, format) for heading in headings)]
    remarks = ["at the frequency of best match"] * (len(matches) > len(best)) + ["with each request's peak"] * bool(
        peaks
    )
    return Table(", ".join(["Points", *remarks]), columns, rows)


def _best_matches(record: dict[str, Any]) -> list[dict[str, Any]]:
    by_port = itertools.groupby(sorted(record["impedance"], key=lambda row: row["port"]), lambda row: row["port"])
    return [min(rows, key=lambda row: row["swr"] or math.inf) for _, rows in by_port] or [{}]


def _parameter_column(axis: ParameterAxis) -> Column:
    if isinstance(axis.labels[0], str | bool):
        return Column(axis.name, axis.name)
    if axis.units in ("m", "Hz", "H", "F", "V", "A", "s"):
        return Column(axis.name, axis.name, lambda value: quantity(value, axis.units, 7))
    return Column(axis.name, axis.name + f" ({axis.units})" * (axis.units != "1"), "{:.7g}".format)
