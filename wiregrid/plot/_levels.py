"""Axes for levels in decibels, polar and Cartesian."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple, cast

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.projections.polar import PolarAxes
from matplotlib.ticker import MaxNLocator

from wiregrid.core.errors import ModelError
from wiregrid.plot._chart import Chart, PlotLine, finite, open_chart
from wiregrid.plot._cuts import Cut
from wiregrid.results import cuts, labels

_NOTHING_DB = -250
_DEEPEST_DB = 60  # Below the peak. The scale is not stretched for a weaker line.


class Level(NamedTuple):
    """What is plotted, and how many dB below the top the floor lies by default."""

    name: str
    unit: str
    depth_db: float


def check_floor(floor_db: float | None) -> float | None:
    if floor_db is not None and np.ndim(floor_db):
        raise ModelError("floor_db must be one number", code="invalid_value")
    return None if floor_db is None else float(labels.axis("floor_db", floor_db)[0])


def in_decibels(traces: Sequence[PlotLine], floor_db: float | None) -> list[PlotLine]:
    levels = [trace._replace(y=labels.decibels(trace.y)) for trace in traces]
    peak = finite([trace.y for trace in levels]).max()
    if floor_db is not None and floor_db > max(peak, 0):
        raise ModelError(
            f"floor_db = {floor_db:g} is above the peak, {peak:.1f}; it is a level, and not a range",
            code="invalid_value",
        )
    return levels


def draw_cuts(
    traces: Sequence[PlotLine],
    cut: Cut,
    level: Level,
    polar: bool,
    floor_db: float | None,
    ax: Axes | None,
    label: str | None,
    style: Mapping[str, Any],
    figures: Callable[[PlotLine], list[str]] = lambda trace: [],
) -> Axes:
    """Plot power-like traces against their angle in degrees. A polar plot states the peak and the `figures` of each."""
    linear, traces = traces, in_decibels(traces, floor_db)
    chart = open_chart(ax, f"{level.unit} against {cut.name}", style, polar=polar)
    lines = chart.draw([trace._replace(x=np.radians(trace.x)) for trace in traces] if polar else traces, label, style)
    remarks = set_levels(chart, level, floor_db)
    angles = finite([each.trace.x for each in chart.drawn])
    angle_name = (
        "φ, from +x towards +y" if not cut.is_elevation else "θ, negative towards φ + 180°" if angles.min() < 0 else "θ"
    )
    if not polar:
        chart.label_axes(angle_name[0] + " (°)" + angle_name[1:], f"{level.name} ({level.unit})")
        if np.ptp(angles):
            chart.ax.set_xlim(angles.min(), angles.max())
            chart.ax.xaxis.set_major_locator(MaxNLocator(9, steps=[1, 1.5, 3, 4.5, 6, 10]))
        chart.annotate(level.name, subheading=f", {cut.name} cut", remarks=remarks)
        return chart.ax
    is_half = cut.is_elevation and np.abs(angles).max() <= np.pi / 2 + 1e-9
    _format_polar(cast(PolarAxes, chart.ax), cut, is_half, angle_name, level.unit)
    chart.annotate(
        level.name, subheading=f", {cut.name} cut", remarks=remarks, beside=1.09, top=0.75 if is_half else 1.0
    )
    for line, trace in zip(lines, linear, strict=True):
        angle, peak = cuts.peak(trace.x, trace.y)
        if (peak_db := float(labels.decibels(np.array(peak)))) > _NOTHING_DB:
            words = f"peak {round(peak_db, 1) + 0:.1f} {level.unit} at {round(angle, 1) + 0:g}°".replace("-", "−")
            chart.figures[line] = ", ".join([words, *figures(trace)])
    chart.write_figures(without=remarks)
    return chart.ax


def set_levels(chart: Chart, level: Level, floor_db: float | None, step_db: float = 5) -> dict[Line2D, str]:
    """Fit the scale to the chart's lines in whole steps, and give a remark for each that is too weak to be seen."""
    chart.floor_db = chart.floor_db if floor_db is None else floor_db
    peaks = np.array([finite([each.trace.y]).max(initial=-np.inf) for each in chart.drawn])
    peak = peaks.max() if peaks.max() > _NOTHING_DB else -1
    top = step_db * np.ceil((peak + 0.2) / step_db)
    floor = chart.floor_db
    if floor is None:
        seen = peaks > peak - _DEEPEST_DB
        floor = 10 * np.floor(min(top + 5 - level.depth_db, peaks[seen].min(initial=peak) - 5) / 10)
        if chart.ax.name != "polar" and seen.any():
            lowest = finite([each.trace.y for each, is_seen in zip(chart.drawn, seen, strict=True) if is_seen]).min()
            floor = max(floor, step_db * np.floor((lowest - 0.2) / step_db))
    chart.ax.set_ylim(floor, max(top, floor + step_db))
    if chart.ax.name == "polar":
        for each in chart.drawn:  # Matplotlib leaves a gap for a point past the centre.
            each.line.set_ydata(np.maximum(each.trace.y, floor))
    return {each.line: " (below the scale)" for each, own in zip(chart.drawn, peaks, strict=True) if own <= floor}


def _format_polar(ax: PolarAxes, cut: Cut, is_half: bool, angle_name: str, unit: str) -> None:
    """Elevation has the zenith at the top. Azimuth is seen from above, with x to the right."""
    ax.set_theta_zero_location("N" if cut.is_elevation else "E")
    ax.set_theta_direction(-1 if cut.is_elevation else 1)
    first, last = (-90, 90) if is_half else (-180, 180) if cut.is_elevation else (0, 360)
    ticks = np.arange(first, last + 1, 30)[slice(None) if is_half else slice(1, None) if first else slice(-1)]
    ax.set_xticks(np.radians(ticks), [f"{tick}°".replace("-", "−") for tick in ticks], fontsize="small")
    ax.tick_params(axis="x", pad=6)
    ax.set_xlim(np.radians(first), np.radians(last))
    floor, top = ax.get_ylim()
    rings = np.array(MaxNLocator(6, steps=[1, 2, 5, 10]).tick_values(floor, top))
    rings = rings[(rings > floor) & (rings <= top)]
    words = [f"{ring:g}".replace("-", "−") for ring in rings]
    ax.set_yticks(rings, [*words[:-1], f"{words[-1]} {unit}"], fontsize="small")
    ax.set_rlabel_position(_emptiest_direction(ax))
    if not is_half:
        for text in ax.get_yticklabels():
            text.set(ha="center", va="center", bbox={"color": ax.get_facecolor(), "pad": 0.5, "alpha": 0.8})
        if rings[-1] == top:  # The rim would strike its own label through.
            is_above = np.cos(np.radians(ax.get_rlabel_position() - (0 if cut.is_elevation else 90))) > 0
            ax.get_yticklabels()[-1].set(va="bottom" if is_above else "top", bbox=None)
    ax.grid(True, alpha=0.5, linewidth=0.6)
    ax.set_xlabel(ax.get_xlabel() or angle_name)
    ax.xaxis.set_label_coords(0.5, 0.16 if is_half else -0.1)


def _emptiest_direction(ax: PolarAxes) -> float:
    """The angle, of those near the vertical, at which the lines reach least far, and so cross fewest labels."""
    candidates = np.array([15, -15, 165, -165]) + (0 if ax.get_theta_offset() else 90)
    angles, levels = np.concatenate([line.get_xydata() for line in ax.lines]).T
    near = np.cos(angles - np.radians(candidates)[:, None]) > np.cos(np.radians(10))
    reach = np.where(near & np.isfinite(levels), levels, -np.inf).max(axis=1)
    return float(candidates[np.round(reach).argmin()])
