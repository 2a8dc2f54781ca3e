"""The gain and the front-to-back ratio against frequency."""

import dataclasses
from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes

from wiregrid.core.errors import ModelError
from wiregrid.plot import _cases
from wiregrid.plot._cases import Names, Source, fact
from wiregrid.plot._chart import PlotLine, open_chart
from wiregrid.plot._cuts import index_of_angle
from wiregrid.plot._levels import Level, check_floor, in_decibels, set_levels
from wiregrid.plot._patterns import GainName, gain_names, gains_in, with_heading
from wiregrid.results import labels
from wiregrid.results.record import PORTS
from wiregrid.results.solution import Solution

_LEAST_RANGE_DB = 2  # A narrower scale would make much of rounding.


def gain_vs_frequency(
    source: Source,
    *,
    theta: float | None = None,
    phi: float | None = None,
    quantity: GainName | Sequence[GainName] | None = None,
    floor_db: float | None = None,
    ax: Axes | None = None,
    label: str | None = None,
    **style: Any,
) -> Axes:
    """Plot the gain of the driven ports in dBi against frequency.

    Parameters
    ----------
    source : Solution, xarray.Dataset or xarray.DataArray
        A solution; or the result of its `far_field`, or one gain from that, of which only the directions held count.
    theta, phi : float, optional
        The direction, in degrees. By default it is the peak at each frequency. One angle confines the search to that
        cut, and two state the direction.
    quantity : str or sequence of str, optional
        As for `pattern`, such as ``["gain", "realized_gain"]``. By default the gain. For a solution, each is taken at
        the peak of the total gain.
    floor_db : float, optional
        The lowest level shown, in dBi. By default it suits the lines.
    ax : matplotlib.axes.Axes, optional
        Where to draw. It may hold an earlier plot of the same kind. By default a new pyplot figure.
    label : str, optional
        The name of the lines in the legend.
    **style
        Keywords of `matplotlib.lines.Line2D`, such as `color` and `linewidth`.

    Returns
    -------
    matplotlib.axes.Axes
        The Axes that was drawn on.

    Examples
    --------
    >>> import wiregrid as wg
    >>> rod = wg.Wire((0, 0, -0.24), (0, 0, 0.24), wire_radius=1e-3, name="rod")
    >>> solution = wg.Model([rod, wg.Port(on="rod")], frequency=[280e6, 300e6, 320e6]).solve()
    >>> ax = wg.plot.gain_vs_frequency(solution, quantity=["gain", "realized_gain"])
    >>> print(f"{ax.lines[0].get_ydata()[1]:.1f} dBi")
    2.1 dBi
    """
    floor_db, names = check_floor(floor_db), gain_names(quantity)
    if isinstance(source, Solution):
        _require_drive(source)
        data = gains_at_fronts(source, source.front_to_back(theta, phi), names or ["gain"])
    else:
        data = _cases.for_excitations(gains_in(source, names), None)
        data = _cases.variable(data.rename("gain"), ["gain"], "", ["frequency"])
        for name, angle in (("theta", theta), ("phi", phi)):
            if angle is not None:
                data = data.isel({name: [index_of_angle(data[name].values, _one_angle(name, angle), name)]})
        theta, phi = (data[name].item() if data.sizes[name] == 1 else None for name in ("theta", "phi"))
        data = data.max(["theta", "phi"])
    return draw_gains(source, data, theta, phi, floor_db, ax=ax, label=label, **style)


def gains_at_fronts(solution: Solution, fronts: xr.Dataset, names: list[str]) -> xr.DataArray:
    """The ports' gains (heading, frequency), linear, in the directions of `fronts`, a result of `front_to_back`."""
    record = dataclasses.replace(solution._record, extras={}, results={})
    directions = zip(fronts["theta"].values[:, 0], fronts["phi"].values[:, 0], strict=True)
    fields = (Solution(record.one_case(row, 0)).far_field(*np.nan_to_num(each)) for row, each in enumerate(directions))
    values = [[field[name].item() for name in names] for field in fields]
    return xr.DataArray(values, {"frequency": record.frequency, "heading": names}, ("frequency", "heading"), "gain")


def draw_gains(
    source: Source,
    gains: xr.DataArray,
    theta: float | None = None,
    phi: float | None = None,
    floor_db: float | None = None,
    *,
    ax: Axes | None,
    label: str | None = None,
    **style: Any,
) -> Axes:
    """Plot linear `gains` (frequency, heading), which were found with these angles held."""
    traces = [with_heading(trace) for trace in _towards(_cases.sweeps(source, gains.rename("gain")), theta, phi)]
    traces = in_decibels(traces, floor_db)
    chart = open_chart(ax, "gain against frequency", style)
    headings = {trace.facts["heading"] for trace in traces}
    name = headings.pop() if len(headings) == 1 else "Gain"
    chart.draw(_cases.against_frequency(chart, traces, f"{name} (dBi)"), label, style)
    chart.annotate("Gain", remarks=set_levels(chart, Level(name, "dBi", 40), floor_db, step_db=1))
    return chart.ax


def front_to_back(
    source: Source,
    *,
    theta: float | None = None,
    phi: float | None = None,
    excitation: Names = None,
    ax: Axes | None = None,
    label: str | None = None,
    **style: Any,
) -> Axes:
    """Plot the front-to-back ratio in dB against frequency.

    Parameters
    ----------
    source : Solution, xarray.Dataset or xarray.DataArray
        A solution, or the result of its `front_to_back`.
    theta, phi : float, optional
        The front of a solution, in degrees. By default it is the peak at each frequency. One angle confines the search
        to that cut, and two state the direction, so that a beam which reverses has a negative ratio.
    excitation : str or sequence of str, optional
        "ports", or the name of a plane wave. By default the first.
    ax : matplotlib.axes.Axes, optional
        Where to draw. It may hold an earlier plot of the same kind. By default a new pyplot figure.
    label : str, optional
        The name of the lines in the legend.
    **style
        Keywords of `matplotlib.lines.Line2D`, such as `color` and `linewidth`.

    Returns
    -------
    matplotlib.axes.Axes
        The Axes that was drawn on.

    Examples
    --------
    >>> import wiregrid as wg
    >>> rod = wg.Wire((0, 0, -0.24), (0, 0, 0.24), wire_radius=1e-3, name="rod")
    >>> reflector = wg.Wire((-0.2, 0, -0.26), (-0.2, 0, 0.26), wire_radius=1e-3)
    >>> solution = wg.Model([rod, reflector, wg.Port(on="rod")], frequency=[280e6, 300e6, 320e6]).solve()
    >>> wg.plot.front_to_back(solution, theta=90, phi=0).get_ylabel()
    'Front-to-back ratio (dB)'
    """
    if not isinstance(source, Solution) and (theta is not None or phi is not None):
        raise ModelError(
            "that result already has its front; to choose another, plot the solution", code="invalid_value"
        )
    result = source.front_to_back(theta, phi) if isinstance(source, Solution) else source
    data = _cases.variable(result, ["ratio_db", "ratio"], "a Solution, or its front_to_back", ["frequency"])
    data = data if data.name == "ratio_db" else data.copy(data=labels.decibels(data.values))
    traces = _cases.sweeps(source, _cases.for_excitations(data, excitation))
    chart = open_chart(ax, "front-to-back ratio", style)
    traces = _towards(traces, theta, phi) if isinstance(source, Solution) else traces
    chart.draw(_cases.against_frequency(chart, traces, "Front-to-back ratio (dB)"), label, style)
    chart.ax.update_datalim([(chart.drawn[0].trace.x[0], level) for level in (0, _LEAST_RANGE_DB)])
    chart.ax.autoscale_view()
    chart.annotate("Front-to-back ratio")
    return chart.ax


def _require_drive(solution: Solution) -> None:
    if PORTS not in solution._record.excitations:
        raise ModelError("there is no gain to plot, because the model has no driven port", code="no_such_result")


def _one_angle(name: str, angle: float) -> float:
    if len(angles := labels.axis(name, angle)) != 1:
        raise ModelError(f"{name} must be one number", code="invalid_value")
    return float(angles[0])


def _towards(traces: list[PlotLine], theta: float | None, phi: float | None) -> list[PlotLine]:
    """The traces with a fact that says in which direction they were taken."""
    held = [fact(name, _one_angle(name, at)) for name, at in (("theta", theta), ("phi", phi)) if at is not None]
    words = ", ".join(held) if len(held) == 2 else " with ".join(["at each frequency's peak", *held])
    return [trace._replace(facts=trace.facts | {"direction": words}) for trace in traces]
