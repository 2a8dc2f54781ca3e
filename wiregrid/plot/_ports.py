"""What the ports see against frequency: impedance, SWR and the Smith chart."""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.lines import Line2D
from matplotlib.ticker import LogLocator, NullFormatter

from wiregrid.core.errors import ModelError
from wiregrid.plot import _cases
from wiregrid.plot._cases import Names, Source, fact
from wiregrid.plot._chart import PlotLine, dashed_style, draw_line, finite, open_chart
from wiregrid.results import labels, ports
from wiregrid.results.solution import Solution

# In ohms, and as a ratio. The second is a judgement.
_USUAL_REFERENCE = 50.0
_WIDEST_LINEAR_SWR = 10
_GRID = (0.2, 0.5, 1, 2, 5)
_RIM = 1.2  # Room for the labels of reactance.


def impedance(
    source: Source, *, port: Names = None, ax: Axes | None = None, label: str | None = None, **style: Any
) -> Axes:
    """Plot the resistance (solid) and reactance (dashed) in ohms against frequency.

    Parameters
    ----------
    source : Solution, xarray.Dataset or xarray.DataArray
        A solution, or its `impedance`.
    port : str or sequence of str, optional
        The names of the ports. By default all.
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
    >>> ax = wg.plot.impedance(solution)
    >>> ax.get_xlabel(), ax.get_ylabel()
    ('Frequency (MHz)', 'Impedance (Ω)')
    """
    traces = _cases.sweeps(source, _of_ports(source, ["impedance"], port))
    chart = open_chart(ax, "impedance", style)
    traces = _cases.against_frequency(chart, traces, "Impedance (Ω)")
    lines = chart.draw([trace._replace(y=trace.y.real) for trace in traces], label, style)
    for trace, line in zip(traces, lines, strict=True):
        second = draw_line(
            chart.ax, trace.x, np.where(np.isnan(trace.y), np.nan, trace.y.imag), dashed_style(line, style)
        )
    chart.ax.update_datalim([(traces[0].x[0], 0)])
    keys = [Line2D([], [], label="Resistance"), Line2D([], [], label="Reactance")]
    for key, line in zip(keys, (lines[-1], second), strict=True):
        key.set(
            color=line.get_color() if len(chart.drawn) == 1 else "0.3",
            linestyle=line.get_linestyle(),
            markersize=line.get_markersize(),
        )
        key.set(marker=line.get_marker(), markerfacecolor="white" if line is second else key.get_color())
    chart.annotate("Input impedance", keys=keys)
    return chart.ax


def swr(
    source: Source,
    *,
    port: Names = None,
    reference_impedance: float | None = None,
    ax: Axes | None = None,
    label: str | None = None,
    **style: Any,
) -> Axes:
    """Plot the standing wave ratio against frequency. The scale is logarithmic if it passes 10.

    Parameters
    ----------
    source : Solution, xarray.Dataset or xarray.DataArray
        A solution, or its `swr`, `reflection` or `impedance`.
    port : str or sequence of str, optional
        The names of the ports. By default all.
    reference_impedance : float, optional
        In ohms. By default each port's own, or 50 for an array of impedances.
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
    >>> ax = wg.plot.swr(solution, label="50 Ω")
    >>> ax = wg.plot.swr(solution, reference_impedance=75, label="75 Ω", ax=ax)
    >>> len(ax.lines)
    2
    """
    traces = _match_traces(source, "swr", port, reference_impedance)
    chart = open_chart(ax, "SWR", style)
    chart.draw(_cases.against_frequency(chart, traces, "SWR"), label, style)
    values = finite([each.trace.y for each in chart.drawn])
    least, most = (values.min(), values.max()) if len(values) else (1, 2)
    if most > _WIDEST_LINEAR_SWR:
        # The match is what matters, so the worst of the mismatch may leave the top.
        top = 1.2 * min(most, max(100, 10 * least))
        chart.ax.set(yscale="log", ylim=(1, top))
        chart.ax.yaxis.set_major_locator(LogLocator(subs=(1, 2, 3, 5) if top < 2000 else (1,)))
        chart.ax.yaxis.set_major_formatter("{x:g}")
        chart.ax.yaxis.set_minor_formatter(NullFormatter())
    else:
        chart.ax.set_ylim(1, max(2, 1.05 * most))
    chart.annotate("Standing wave ratio")
    return chart.ax


def _match_traces(source: Source, name: str, port: Names, reference: float | None) -> list[PlotLine]:
    """Traces of "swr" or "reflection" against frequency, with the reference impedance as a fact where it is known."""
    if reference is not None:
        given = labels.axis("reference_impedance", reference)
        if len(given) != 1 or given[0] <= 0:
            raise ModelError("reference_impedance must be one positive number of ohms", code="invalid_value")
        reference = float(given[0])
        if isinstance(source, Solution) and source._record.ports:
            source = source.renormalized(reference)
    data = _of_ports(source, list(dict.fromkeys([name, "reflection", "impedance"])), port)
    references: Any = None
    if isinstance(source, Solution):
        references = source.reference_impedance.sel(port=data["port"]).values
    elif data.name == "impedance":
        references = reference or _USUAL_REFERENCE
        data = ((data - references) / (data + references)).rename("reflection")
    elif reference is not None:
        raise ModelError(
            f"'{data.name}' already has its reference; to change it, plot the solution or its impedance",
            code="invalid_value",
        )
    if data.name != name:
        data = ((1 + abs(data)) / abs(1 - abs(data))).rename(name)
    traces = _cases.sweeps(source, data)
    if references is not None:
        for trace, ohms in zip(traces, np.broadcast_to(references, len(traces)), strict=True):
            trace.facts["reference"] = f"Z₀ = {ohms:g} Ω"
    return traces


def _of_ports(source: Source, names: list[str], port: Names) -> xr.DataArray:
    if isinstance(source, Solution):
        if not source._record.ports:
            raise ModelError("there is no impedance to plot, because the model has no port", code="no_such_result")
        is_driven = ports.is_driven(source._record)
        source = getattr(source, names[0])
        if port is None:
            source = source.isel(port=is_driven)
    data = _cases.variable(source, names, f"a Solution, or its {' or '.join(names)}", ["frequency"])
    if data.name != "swr" and not np.iscomplexobj(data):
        raise ModelError(
            f"this plot needs the complex {data.name}, and not its magnitude or one part", code="invalid_value"
        )
    return (
        data.isel(port=_cases.indices_of_names(data["port"].values.tolist(), port, "port"))
        if "port" in data.dims
        else data
    )


def smith(
    source: Source,
    *,
    port: Names = None,
    reference_impedance: float | None = None,
    ax: Axes | None = None,
    label: str | None = None,
    **style: Any,
) -> Axes:
    """Plot the reflection coefficient Γ on a Smith chart, from a hollow dot at the lowest frequency to a full one.

    Parameters
    ----------
    source : Solution, xarray.Dataset or xarray.DataArray
        A solution, or its `reflection` or `impedance`.
    port : str or sequence of str, optional
        The names of the ports. By default all.
    reference_impedance : float, optional
        In ohms. By default each port's own, or 50 for an array of impedances.
    ax : matplotlib.axes.Axes, optional
        Where to draw. It may hold an earlier plot of the same kind. By default a new pyplot figure.
    label : str, optional
        The name of the lines in the legend.
    **style
        Keywords of `matplotlib.lines.Line2D`, such as `color` and `linewidth`.

    Returns
    -------
    matplotlib.axes.Axes
        The Axes that was drawn on. Its coordinates are Re Γ and Im Γ.

    Examples
    --------
    >>> import wiregrid as wg
    >>> rod = wg.Wire((0, 0, -0.24), (0, 0, 0.24), wire_radius=1e-3, name="rod")
    >>> solution = wg.Model([rod, wg.Port(on="rod")], frequency=[280e6, 300e6, 320e6]).solve()
    >>> ax = wg.plot.smith(solution, reference_impedance=75)
    >>> ax.figure.savefig("smith.png")
    """
    traces = [_locus(trace) for trace in _match_traces(source, "reflection", port, reference_impedance)]
    chart = open_chart(ax, "a Smith chart", style)
    if not chart.drawn:
        _draw_grid(chart.ax)
    for trace, line in zip(traces, chart.draw(traces, label, style), strict=True):
        if len(trace.x) > 1:
            colour = line.get_color()
            ends = trace.x[[0, -1]], trace.y[[0, -1]]
            chart.ax.scatter(*ends, s=30, facecolors=["white", colour], edgecolors=colour, zorder=3)
    # A port that takes power from the others lies outside the unit circle.
    reach = max(_RIM, 1.05 * finite([np.hypot(each.trace.x, each.trace.y) for each in chart.drawn]).max(initial=0))
    chart.ax.set(xlim=(-reach, reach), ylim=(-reach, reach), aspect="equal")
    chart.annotate("Smith chart of Z/Z₀", beside=1.0)
    return chart.ax


def _locus(sweep: PlotLine) -> PlotLine:
    known = np.flatnonzero(np.isfinite(sweep.y))
    kept = slice(known[0], known[-1] + 1) if len(known) else slice(None)
    first, last = (fact("frequency", value) for value in sweep.x[kept][[0, -1]])
    band = first if first == last else f"○ {first} to ● {last}"
    return PlotLine(sweep.y[kept].real, sweep.y[kept].imag, sweep.facts | {"frequency": band})


def _reflection(z: Any) -> Any:
    return (z - 1) / (z + 1)


def _draw_grid(ax: Axes) -> None:
    """Circles of constant resistance and arcs of constant reactance, normalised."""
    turn = np.linspace(-np.pi / 2, np.pi / 2, 181)
    circles = [r + 1j * (1 + r) * np.tan(turn) for r in (0, *_GRID)]
    arcs = [(1 + abs(x)) * np.tan(turn[90:]) + 1j * x for x in (0, *_GRID, *np.negative(_GRID))]
    curves = [np.column_stack([each.real, each.imag]) for each in map(_reflection, circles + arcs)]
    colours = ["0.3", *["0.8"] * (len(curves) - 1)]
    ax.add_collection(LineCollection(curves[::-1], colors=colours[::-1], linewidths=0.8, zorder=1))
    words: dict[str, Any] = {"fontsize": "small", "color": "0.35", "zorder": 1.5}
    for value in _GRID:
        ax.text(_reflection(value) - 0.01, 0.012, f"{value:g}", ha="right", va="bottom", **words)
    rim = {"0": -1.05, "∞": 1.05 + 0j}
    rim |= {f"{sign}j{x:g}": 1.12 * _reflection(unit * x) for x in _GRID for sign, unit in (("+", 1j), ("−", -1j))}
    for text, place in rim.items():
        ax.text(place.real, place.imag, text, ha="center", va="center", **words)
    ax.set_axis_off()
