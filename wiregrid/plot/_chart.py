"""Lines on an Axes, and what it must remember so that later plots on it share units, a title and a legend."""

from collections.abc import Container, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cbook import normalize_kwargs
from matplotlib.lines import Line2D
from matplotlib.text import Annotation

from wiregrid.core.errors import ModelError
from wiregrid.core.formatting import printable, si_prefix

# In characters, lines and points. They are judgements of what stays legible.
_LONGEST_NAME = 48
_TITLE_WIDTH = 64
_MOST_IN_LEGEND = 10  # The colours repeat after this many.
_MOST_IN_LEGEND_INSIDE = 4
_MOST_MARKED = 25
_MOST_WITH_FIGURES = 6


class PlotLine(NamedTuple):
    """The data of one line, and the `facts` that say which case it is, such as {"frequency": "145 MHz"}."""

    x: np.ndarray
    y: np.ndarray
    facts: dict[str, str]


class DrawnLine(NamedTuple):
    trace: PlotLine
    line: Line2D
    label: str | None


@dataclass
class Chart:
    """Facts that all the lines share go in the title, and the others in the legend."""

    ax: Axes
    kind: str
    drawn: list[DrawnLine] = field(default_factory=list)
    prefixes: dict[str, tuple[float, str]] = field(default_factory=dict)
    title: str = ""
    floor_db: float | None = None
    twin: Axes | None = None
    figures: dict[Line2D, str] = field(default_factory=dict)
    _figure_rows: list[Annotation] = field(default_factory=list)

    def scale(self, unit: str, values: Sequence[np.ndarray]) -> tuple[float, str]:
        """The factor and prefixed `unit` for `values`. The first plot on these Axes, or on linked ones, chooses it."""
        linked = (
            *self.ax.get_shared_x_axes().get_siblings(self.ax),
            *self.ax.get_shared_y_axes().get_siblings(self.ax),
        )
        chosen = [chart.prefixes[unit] for chart in (self, *map(_chart_on, linked)) if chart and unit in chart.prefixes]
        largest = np.abs(finite(values)).max(initial=0)
        factor, prefix = self.prefixes[unit] = chosen[0] if chosen else si_prefix(largest)
        return factor, prefix + unit

    def draw(self, traces: Sequence[PlotLine], label: str | None, style: Mapping[str, Any]) -> list[Line2D]:
        """A line for each trace. A `label` takes the place of all facts but those that tell these traces apart."""
        common = _common_facts(traces)
        for trace in traces:
            own = None if label is None else ", ".join([_shorten(str(label)), *_others(trace, common)])
            self.drawn.append(DrawnLine(trace, draw_line(self.ax, trace.x, trace.y, style), own))
        lines = [each.line for each in self.drawn[-len(traces) :]]
        # Symmetry often gives the same line twice. The one beneath is widened, to be seen.
        for place, trace in enumerate(traces[:_MOST_IN_LEGEND]):
            if any(_hides(later, trace) for later in traces[place + 1 : _MOST_IN_LEGEND]):
                lines[place].set_linewidth(2.5 * lines[place].get_linewidth())
        return lines

    def label_axes(self, x: str, y: str) -> None:
        """Labels that the user has set are kept."""
        self.ax.set(xlabel=self.ax.get_xlabel() or x, ylabel=self.ax.get_ylabel() or y)
        self.ax.grid(True, alpha=0.4, linewidth=0.6)

    def annotate(
        self,
        heading: str,
        *,
        subheading: str = "",
        keys: Sequence[Line2D] = (),
        remarks: Mapping[Line2D, str] | None = None,
        beside: float | None = None,
        top: float = 1.0,
    ) -> None:
        """Write the title and the legend, which ends with `keys`.

        `beside` puts the legend outside, at that fraction of the Axes' width, and `top` is the height of the drawing.
        """
        common = _common_facts([each.trace for each in self.drawn])
        if self.ax.get_title() == self.title:
            heading = common.get("heading", heading) + subheading
            self.title = chart_title(heading, common)
            self.ax.set_title(self.title, y=top, pad=32 if self.ax.name == "polar" else 8, fontsize="medium")
        named = []
        for trace, line, label in self.drawn:
            text = _shorten(", ".join(_others(trace, common)) if label is None else label, _TITLE_WIDTH)
            if text := text + (remarks or {}).get(line, ""):
                line.set_label(_literal(text.strip()))
                named.append(line)
        ours = {each.line for each in self.drawn}
        foreign = [each for each in self.ax.get_legend_handles_labels()[0] if each not in ours]
        if handles := [*named[:_MOST_IN_LEGEND], *keys, *foreign]:
            if beside is None and len(handles) > _MOST_IN_LEGEND_INSIDE:
                beside = 1.01
            place: dict[str, Any] = (
                {"loc": "upper left", "bbox_to_anchor": (beside, top)} if beside else {"loc": "best"}
            )
            title = f"First {_MOST_IN_LEGEND} of {len(named)}" if len(named) > _MOST_IN_LEGEND else None
            self.ax.legend(handles=handles, title=title, fontsize="small", title_fontsize="small", **place)

    def write_figures(self, without: Container[Line2D]) -> None:
        """A row under the x label for each of the first lines that has `figures`. Several take their lines' colours."""
        while self._figure_rows:
            self._figure_rows.pop().remove()
        lines = [each.line for each in self.drawn if each.line in self.figures and each.line not in without]
        for row, line in enumerate(lines[:_MOST_WITH_FIGURES]):
            text, name = self.figures[line], str(line.get_label())
            written = self.ax.annotate(
                text if name.startswith("_") else f"{name}: {text}",
                (0.5, 0),
                (0, -6 - 12 * row),
                xycoords=self.ax.xaxis.label,
                textcoords="offset points",
                ha="center",
                va="top",
                fontsize="small",
                color=line.get_color() if len(self.drawn) > 1 else self.ax.xaxis.label.get_color(),
            )
            self._figure_rows.append(written)


def open_chart(ax: Axes | None, kind: str, style: Mapping[str, Any], *, polar: bool = False) -> Chart:
    """The chart on `ax`, or on a new pyplot figure. `kind` says what it shows, and only the same kind may be added."""
    try:
        Line2D([], [], **normalize_kwargs(dict(style), Line2D))
    except (AttributeError, TypeError, ValueError) as problem:
        raise ModelError(
            f"a keyword is neither an option of this plot nor a line style: {problem}", code="invalid_value"
        ) from None
    if ax is None:
        import matplotlib.pyplot as plt

        ax = plt.figure(figsize=(7.5, 5), layout="compressed").add_subplot(polar=polar)
    if not isinstance(ax, Axes):
        raise ModelError(f"ax must be one matplotlib Axes, not a {type(ax).__name__}", code="invalid_value")
    if (ax.name == "polar") != polar:
        raise ModelError(
            f"this plot needs {'polar' if polar else 'Cartesian'} Axes, and ax is {ax.name}", code="invalid_value"
        )
    chart = vars(ax)["_wiregrid_chart"] = _chart_on(ax) or Chart(ax, kind)
    if chart.kind != kind:
        raise ModelError(
            f"ax already shows {chart.kind}, so {kind} would not share its scales; use other Axes", code="invalid_value"
        )
    return chart


def chart_title(heading: str, facts: Mapping[str, str]) -> str:
    return _literal("\n".join([heading, *_rows([text for key, text in facts.items() if key != "heading"])]))


def draw_line(ax: Axes, x: np.ndarray, y: np.ndarray, style: Mapping[str, Any]) -> Line2D:
    """A line that breaks where it is not finite. Its points are marked if they are few, or have no neighbour."""
    known = np.isfinite(x) & np.isfinite(y)
    alone = known & ~np.r_[False, known[:-1]] & ~np.r_[known[1:], False]
    style = normalize_kwargs(dict(style), Line2D)
    if "marker" not in style and (len(x) <= _MOST_MARKED or alone.any()):
        marked = None if len(x) <= _MOST_MARKED else alone
        style = {"marker": "o", "markersize": 6 if len(x) == 1 else 3.5, "markevery": marked} | style
    return ax.plot(x, np.where(known, y, np.nan), **style)[0]


def dashed_style(line: Line2D, style: Mapping[str, Any]) -> dict[str, Any]:
    """The style of the second quantity that goes with `line`."""
    hollow = {"markerfacecolor": "white", "color": line.get_color(), "linestyle": "--"}
    return normalize_kwargs(dict(style), Line2D) | hollow


def finite(arrays: Sequence[np.ndarray]) -> np.ndarray:
    values = np.concatenate(arrays)
    return values[np.isfinite(values)]


def _chart_on(ax: Axes) -> Chart | None:
    """None too if the Axes has been cleared since."""
    chart = vars(ax).get("_wiregrid_chart")
    if chart:
        chart.drawn = [each for each in chart.drawn if each.line.axes is ax]
    return chart if chart and chart.drawn else None


def _hides(upper: PlotLine, lower: PlotLine) -> bool:
    pairs = (upper.x, lower.x), (upper.y, lower.y)
    return len(upper.x) == len(lower.x) and all(np.allclose(*pair, 1e-2, 1e-3, equal_nan=True) for pair in pairs)


def _common_facts(traces: Sequence[PlotLine]) -> dict[str, str]:
    return {key: text for key, text in traces[0].facts.items() if all(each.facts.get(key) == text for each in traces)}


def _others(trace: PlotLine, common: Mapping[str, str]) -> list[str]:
    return [_shorten(text) for key, text in trace.facts.items() if key not in common]


def _rows(facts: Sequence[str]) -> list[str]:
    rows: list[str] = []
    for fact in map(_shorten, facts):
        if rows and len(rows[-1]) + len(fact) < _TITLE_WIDTH:
            rows[-1] += f"  ·  {fact}"
        else:
            rows.append(fact)
    return rows


def _shorten(name: str, longest: int = _LONGEST_NAME) -> str:
    name, half = printable(name), longest // 2
    return name if len(name) <= longest else f"{name[:half]}…{name[1 - half :]}"


def _literal(text: str) -> str:
    """Matplotlib reads $...$ as a formula, and leaves a label that starts with _ out of a legend."""
    return ("\N{ZERO WIDTH SPACE}" if text.startswith("_") else "") + text.replace("$", r"\$")
