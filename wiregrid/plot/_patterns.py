"""Cuts of a radiation pattern."""

import functools
from collections.abc import Sequence
from typing import Any, Literal

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from wiregrid.core.errors import ModelError
from wiregrid.plot import _cases
from wiregrid.plot._cases import Names, Source
from wiregrid.plot._chart import PlotLine
from wiregrid.plot._cuts import CutName, choose_cut, cuts_of_result, cuts_of_solution, has_ground
from wiregrid.plot._levels import Level, check_floor, draw_cuts
from wiregrid.results import cuts
from wiregrid.results.patterns import electrical_size
from wiregrid.results.solution import Solution

GainName = Literal["gain", "directivity", "realized_gain", "gain_theta", "gain_phi", "gain_rhcp", "gain_lhcp"]

_QUANTITIES = {
    "gain": "Gain",
    "directivity": "Directivity",
    "realized_gain": "Realized gain",
    "gain_theta": "Gain along θ",
    "gain_phi": "Gain along φ",
    "gain_rhcp": "RHCP gain",
    "gain_lhcp": "LHCP gain",
}
_DEEPEST_NULL_DB = 99  # A deeper one is rounding.
_LARGEST_SEARCH = 300  # kR, for which the search of the sphere takes 1.6 million directions.


def pattern(
    source: Source,
    *,
    cut: CutName | None = None,
    theta: ArrayLike | None = None,
    phi: ArrayLike | None = None,
    quantity: GainName | Sequence[GainName] | None = None,
    frequency: ArrayLike | None = None,
    excitation: Names = None,
    polar: bool | None = None,
    floor_db: float | None = None,
    ax: Axes | None = None,
    label: str | None = None,
    **style: Any,
) -> Axes:
    """Plot a cut of the radiation pattern in dBi. A polar plot states the cut's peak, beamwidth and front-to-back.

    Parameters
    ----------
    source : Solution, xarray.Dataset or xarray.DataArray
        A solution, for which the cut is computed; or the result of its `far_field`, or one gain from that.
    cut : {"elevation", "azimuth"}, optional
        The cut of that kind through the peak. With no `cut`, `theta` or `phi` it is in elevation, unless a result is
        sampled mainly in φ.
    theta : float or array_like, optional
        The angle from +z, in degrees, at which to take an azimuth cut.
    phi : float or array_like, optional
        The angle from +x towards +y, in degrees, at which to take an elevation cut. The cut goes on through φ + 180°,
        where θ is shown as negative.
    quantity : str or sequence of str, optional
        "gain", "directivity", "realized_gain", "gain_theta", "gain_phi", "gain_rhcp" or "gain_lhcp". By default the
        gain, or for a plane wave the directivity.
    frequency : float or array_like, optional
        In Hz. The nearest solved frequency is shown: by default the middle of the sweep.
    excitation : str or sequence of str, optional
        "ports", or the name of a plane wave. By default the first.
    polar : bool, optional
        Use polar Axes. By default it does, unless `ax` is Cartesian.
    floor_db : float, optional
        The lowest level shown, in dBi. By default about 40 dB below the peak.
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
    >>> solution = wg.Model([rod, wg.Port(on="rod")], frequency=300e6).solve()
    >>> ax = wg.plot.pattern(solution, phi=0)
    >>> print(f"{ax.lines[0].get_ydata().max():.0f} dBi")
    2 dBi
    """
    floor_db, names = check_floor(floor_db), gain_names(quantity)
    traces: list[PlotLine] = []
    if isinstance(source, Solution):
        chosen, over_ground = choose_cut(cut, theta, phi, None), source._record.ground is not None
        rows = _cases.nearest_frequencies(source._record.frequency, frequency)
        for case in _cases.single_cases(source, rows, excitation):
            own = names or ["directivity" if case._record.is_plane_wave[0] else "gain"]
            traces += cuts_of_solution(case, chosen, _peak, functools.partial(_gains_towards, case, own))
    else:
        if isinstance(source, xr.Dataset) and not names and "directivity" in source and "gain" in source:
            gains = _cases.for_excitations(gains_in(source, ["gain"]), excitation)
            names = ["directivity"] if gains.isnull().all() else []
        data = _cases.for_excitations(_cases.at_frequencies(gains_in(source, names), frequency), excitation)
        chosen, over_ground = choose_cut(cut, theta, phi, data), has_ground(data)
        traces += cuts_of_result(source, data, chosen)
    is_gain = any(trace.facts["heading"] != "directivity" for trace in traces)
    _cases.require_numbers(traces, "that gain (a plane wave has only a directivity)" if is_gain else "the directivity")
    traces = [with_heading(trace) for trace in traces]
    headings = {trace.facts["heading"] for trace in traces}
    level = Level(headings.pop() if len(headings) == 1 else "Gain", "dBi", 40)
    polar = (ax is None or getattr(ax, "name", "") == "polar") if polar is None else bool(polar)
    figures = functools.partial(_beam_figures, chosen.is_elevation and over_ground)
    return draw_cuts(traces, chosen, level, polar, floor_db, ax, label, style, figures)


def _beam_figures(ends_at_ground: bool, cut: PlotLine) -> list[str]:
    """The beamwidth and the front-to-back ratio of a cut in linear gain, as far as its samples reach them."""
    angles, gains, back = cut.x, cut.y, None
    if ends_at_ground:
        horizon = angles[np.abs(angles) == 90] * (1 + 1e-6)
        angles, gains, back = np.r_[angles, horizon], np.r_[gains, 0 * horizon], -cuts.peak(angles, gains)[0]
    width, ratio = cuts.beamwidth(angles, gains), cuts.front_to_back_db(angles, gains, back)
    words = f"over {_DEEPEST_NULL_DB}" if ratio > _DEEPEST_NULL_DB else f"{abs(ratio):.1f}"
    return [
        text for text, value in ((f"beamwidth {width:.3g}°", width), (f"F/B {words} dB", ratio)) if np.isfinite(value)
    ]


def gain_names(quantity: Names) -> list[str]:
    if quantity is None:
        return []
    wanted = [str(name).removesuffix("_dbi") for name in np.ravel(quantity)]
    return [list(_QUANTITIES)[place] for place in _cases.indices_of_names(list(_QUANTITIES), wanted, "quantity")]


def gains_in(source: Any, names: list[str]) -> xr.DataArray:
    """Linear values along a new dimension, "heading". With no `names`, it has the first that the source holds."""
    gains = {}
    for allowed in [[name] for name in names] or [list(_QUANTITIES)]:
        wanted = f"a Solution, or a far field's {allowed[0]}"
        data = _cases.variable(source, [*allowed, *(f"{name}_dbi" for name in allowed)], wanted, ("theta", "phi"))
        name = str(data.name)
        gains[name.removesuffix("_dbi")] = 10 ** (data / 10) if name.endswith("_dbi") else data
    return xr.Dataset(gains).to_dataarray("heading")


def _gains_towards(case: Solution, names: list[str], theta: np.ndarray, phi: np.ndarray) -> xr.DataArray:
    return gains_in(case.far_field(theta, phi), names)


def with_heading(trace: PlotLine) -> PlotLine:
    return trace._replace(facts=trace.facts | {"heading": _QUANTITIES[trace.facts["heading"]]})


def _peak(case: Solution) -> tuple[float, float]:
    if electrical_size(case._record) > _LARGEST_SEARCH:
        raise ModelError(
            "the model is too many wavelengths across to search for its peak; give theta or phi", code="too_large"
        )
    beam = case.front_to_back()
    # A narrow beam needs the digits, and a broad one is better named by a round angle.
    digits = int(np.log10(max(electrical_size(case._record), 1)) + 0.5)
    return round(beam["theta"].item(), digits), round(beam["phi"].item(), digits) % 360
