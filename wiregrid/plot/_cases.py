"""Checking what a plot is given, and choosing the cases to draw."""

import dataclasses
from collections.abc import Iterator, Sequence
from typing import Any, TypeVar

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from wiregrid.core.errors import ModelError, suggestion
from wiregrid.core.formatting import quantity
from wiregrid.plot._chart import Chart, PlotLine
from wiregrid.results import labels
from wiregrid.results.bands import split_bands
from wiregrid.results.solution import Solution

Source = Solution | xr.Dataset | xr.DataArray
Labelled = TypeVar("Labelled", xr.Dataset, xr.DataArray)
Names = str | Sequence[str] | None

# A judgement: more would be slow to draw, and could not be read.
_MOST_LINES = 1000
_CASE_AXES = ("frequency", "excitation", "port", "conductor", "mode", "theta", "phi", "polarization")


def variable(source: Any, names: Sequence[str], wanted: str, needs: Sequence[str]) -> xr.DataArray:
    """The first of `names` in an xarray result, with the dimensions that `.sel` took from it put back."""
    held = list(source.data_vars) if isinstance(source, xr.Dataset) else []
    if found := [name for name in names if name in held]:
        source = source[found[0]]
    if not isinstance(source, xr.DataArray) or source.name not in names:
        given = f"a {type(source).__name__}"
        if isinstance(source, xr.DataArray):
            given = f"an array named {source.name!r}"
        elif held:
            given = f"a Dataset of {', '.join(map(str, held[:4]))}{', ...' * (len(held) > 4)}"
        raise ModelError(f"this plot needs {wanted}, not {given}", code="invalid_value")
    if missing := [name for name in needs if name not in source.coords]:
        raise ModelError(
            f"'{source.name}' has no coordinate '{missing[0]}', which this plot needs", code="invalid_value"
        )
    if not source.size:
        raise ModelError(f"there is nothing to plot: '{source.name}' is empty", code="no_such_result")
    lost = [name for name in _CASE_AXES if name in source.coords and name != "conductor" and not source[name].ndim]
    return source.expand_dims(lost)


def indices_of_names(known: Sequence[str], wanted: Names, what: str) -> list[int]:
    """The places in `known` of one name or several, or of them all."""
    known = list(map(str, known))
    names = known if wanted is None else list(map(str, np.ravel(wanted)))
    if not names:
        raise ModelError(f"{what} must have at least one name", code="invalid_value")
    for name in names:
        if name not in known:
            listed = f"; there are: {', '.join(known[:12])}{', ...' * (len(known) > 12)}"
            raise ModelError(f"no {what} is named '{name}'{suggestion(name, known) or listed}", code="unknown_name")
    return [known.index(name) for name in names]


def nearest_frequencies(known: np.ndarray, wanted: ArrayLike | None) -> list[int]:
    """The places in `known` nearest those `wanted` (Hz), or the middle of the sweep."""
    if wanted is None:
        return [int(np.argsort(known)[(len(known) - 1) // 2])]
    asked = labels.axis("frequency", wanted)
    for value in asked[(asked < 0.99 * known.min()) | (asked > 1.01 * known.max())]:
        solved = " to ".join(quantity(end, "Hz") for end in sorted({known.min(), known.max()}))
        raise ModelError(
            f"there is no result at {quantity(value, 'Hz')}: the results are for {solved}", code="no_such_result"
        )
    return list(dict.fromkeys(int(np.abs(known - value).argmin()) for value in asked))


def at_frequencies(data: Labelled, frequency: ArrayLike | None) -> Labelled:
    if "frequency" not in data.dims:
        return data
    return data.isel(frequency=nearest_frequencies(data["frequency"].values, frequency))


def for_excitations(data: xr.DataArray, excitation: Names) -> xr.DataArray:
    """By default, the first for which there are numbers."""
    if "excitation" not in data.dims:
        return data
    if excitation is None:
        has_numbers = data.notnull().any([name for name in data.dims if name != "excitation"])
        return data.isel(excitation=[int(has_numbers.values.argmax())])
    return data.isel(excitation=indices_of_names(data["excitation"].values.tolist(), excitation, "excitation"))


def single_cases(solution: Solution, frequencies: Sequence[int], excitation: Names) -> Iterator[Solution]:
    """A solution for each frequency and excitation (by default the first), so that no other field is computed."""
    record = solution._record
    if not record.excitations:
        raise ModelError(
            "there is nothing to plot: the model has no driven port and no plane_wave", code="no_such_result"
        )
    record = dataclasses.replace(record, extras={}, results={})  # No plot needs them, and some are costly to make.
    for row in frequencies:
        for column in [0] if excitation is None else indices_of_names(record.excitations, excitation, "excitation"):
            yield Solution(record.one_case(row, column))


def each_case(source: Source, data: xr.DataArray, *kept: str) -> Iterator[tuple[xr.DataArray, dict[str, str]]]:
    """`data` over the dimensions `kept`, for each combination of the others, with the facts that name it."""
    others = [str(name) for name in data.dims if name not in kept]
    sizes = [data.sizes[name] for name in others]
    if np.prod(sizes) > _MOST_LINES:
        raise ModelError(
            f"that would be {np.prod(sizes):,} lines; select along {' or '.join(others)} first", code="too_large"
        )
    model = source.name if isinstance(source, Solution) else source.attrs.get("model")
    for place in np.ndindex(*sizes):
        case = data.isel(dict(zip(others, place, strict=True))).transpose(*kept)
        single = dict.fromkeys([*(name for name in _CASE_AXES if name in case.coords), *others])
        facts = {name: fact(name, case[name].item()) for name in single if not case[name].ndim}
        yield case, {name: text for name, text in ({"model": model} | facts).items() if text}


def fact(name: str, value: Any) -> str:
    match name:
        case "frequency":
            return quantity(value, "Hz", 6)
        case "theta" | "phi":
            return f"{'θ' if name == 'theta' else 'φ'} = {round(value, 2) + 0:g}°".replace("-", "−")
        case "excitation":
            return "" if value == "ports" else f"lit by {value}"
        case "port" | "mode":
            return f"{name} {value}"
        case "polarization" | "conductor" | "heading":
            return str(value)
    return f"{name} = {value:g}" if isinstance(value, float) else f"{name} = {value}"


def sweeps(source: Source, data: xr.DataArray) -> list[PlotLine]:
    """A trace against rising frequency (Hz) for each case. A NaN between separate bands breaks the line there."""
    data = data.sortby("frequency")
    hertz = data["frequency"].values
    gaps = np.array([band[0] for band in split_bands(hertz)[1:]], int)
    x = np.insert(hertz, gaps, hertz[gaps])
    # A complex NaN must be one in both parts, as the Smith chart plots them against each other.
    blank = complex(np.nan, np.nan) if np.iscomplexobj(data) else np.nan
    cases = each_case(source, data, "frequency")
    traces = [PlotLine(x, np.insert(1.0 * case.values, gaps, blank), facts) for case, facts in cases]
    return require_numbers(traces, str(data.name))


def require_numbers(traces: list[PlotLine], what: str) -> list[PlotLine]:
    if all(np.isnan(trace.y).all() for trace in traces):
        raise ModelError(f"there is nothing to plot: every value of {what} is NaN", code="no_such_result")
    return traces


def against_frequency(chart: Chart, traces: Sequence[PlotLine], y_label: str) -> list[PlotLine]:
    """Label the axes, and give the traces in the chart's unit of frequency."""
    factor, unit = chart.scale("Hz", [trace.x for trace in traces])
    chart.label_axes(f"Frequency ({unit})", y_label)
    chart.ax.set_xmargin(0.02)
    if chart.ax.get_xscale() == "linear":
        chart.ax.xaxis.set_major_formatter("{x:.10g}")
    return [trace._replace(x=trace.x / factor) for trace in traces]
