"""Choosing the plots that suit a solution, and saving them with no pyplot and no display."""

import warnings
from collections.abc import Callable, Iterator
from functools import cache, partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import xarray as xr
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.image import imsave

from wiregrid.core.files import replacing
from wiregrid.core.formatting import quantity
from wiregrid.plot._cases import at_frequencies, for_excitations, nearest_frequencies
from wiregrid.plot._current import current, strongest_wire
from wiregrid.plot._cuts import FEW_ANGLES, off_the_pole, peak_direction
from wiregrid.plot._gain import draw_gains, front_to_back, gains_at_fronts
from wiregrid.plot._imaging import channel_powers, isar, range_profile
from wiregrid.plot._modes import modal_significance
from wiregrid.plot._near_field import is_plane, near_field
from wiregrid.plot._patterns import GainName, pattern
from wiregrid.plot._ports import impedance, smith, swr
from wiregrid.plot._rcs import rcs, rcs_vs_frequency
from wiregrid.results.bands import split_bands
from wiregrid.results.patterns import LARGEST_UNASKED, electrical_size
from wiregrid.results.ports import is_driven as driven_ports
from wiregrid.results.record import PORTS
from wiregrid.results.solution import Solution

# These limits and sizes are judgements.
_MOST_PORTS = 100
_ROUND_OFF = 1e-10  # Of the strongest image's power. A weaker one would show only noise.
_CIRCULAR_DB = 3  # Of axial ratio.
_RCS_KINDS = ("monostatic", "bistatic", "scattering_matrix")
_SHEET, _CORNER = (14, 8), (1.6, 1.9)  # In inches.
_DPI, _MARGIN = 150, 20


class NamedPlot(NamedTuple):
    """`draw` takes the keyword `ax`."""

    name: str
    draw: Callable[..., Any]
    polar: bool = False


def suitable_plots(solution: Solution) -> Iterator[NamedPlot]:
    record = solution._record
    is_sweep, is_driven = len(set(record.frequency)) > 1, PORTS in record.excitations
    if is_driven and is_sweep:
        ports = np.array(record.ports)[driven_ports(record)][:_MOST_PORTS].tolist()
        for draw in (impedance, swr, smith):
            yield NamedPlot(draw.__name__, partial(draw, solution, port=ports))
    if record.excitations and (wire := strongest_wire(_first_case(solution.currents))):
        yield NamedPlot("wire_current", partial(current, solution, conductor=wire))
    kinds = {name: result.attrs["kind"] for name, result in record.results.items()}
    if is_driven and is_sweep and electrical_size(solution._record) <= LARGEST_UNASKED:
        yield from _beam_plots(solution)
    middle, *others = _band_middles(record.frequency)
    yield from _cut_plots(solution, middle)
    for name, unnamed in record.results.items():
        result = unnamed.assign_attrs(model=solution.name)
        if kinds[name] in _RCS_KINDS and is_sweep:
            yield NamedPlot(f"{name}_frequency", partial(rcs_vs_frequency, result))
        elif kinds[name] == "near_field" and is_plane(result):
            for field in ("e", "h"):
                yield NamedPlot(f"{name}_{field}", partial(near_field, result, quantity=field))
        elif kinds[name] == "range_profile":
            yield NamedPlot(name, partial(range_profile, result))
        elif kinds[name] == "isar":
            peaks = channel_powers(result["isar"], None).max(["range", "cross_range"]).squeeze()
            for channel in peaks["polarization"].values[peaks.values >= _ROUND_OFF * peaks.values.max()]:
                yield NamedPlot(f"{name}_{channel}", partial(isar, result, polarization=channel))
        elif kinds[name] == "characteristic_modes" and is_sweep:
            yield NamedPlot(name, partial(modal_significance, result))
    for frequency in others:
        for plot in _cut_plots(solution, frequency):
            yield plot._replace(name=f"{plot.name}_{quantity(frequency, 'Hz', 6).replace(' ', '')}")


def save_plot(chosen: NamedPlot, path: Path) -> None:
    """Draw once on a sheet with room to spare, and crop it. That costs much less than a layout engine."""
    size = np.array([4.4, 4.4] if chosen.polar or chosen.name == "smith" else [5.6, 3.5])
    canvas = FigureCanvasAgg(Figure(figsize=_SHEET, dpi=_DPI, facecolor="white"))
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        chosen.draw(ax=canvas.figure.add_axes(tuple(np.r_[_CORNER, size] / (2 * _SHEET)), polar=chosen.polar))
        canvas.draw()
    pixels = np.asarray(canvas.buffer_rgba())
    inked = pixels.view(np.uint32)[..., 0] != 0xFFFFFFFF
    rows, columns = (np.flatnonzero(inked.any(axis)) for axis in (1, 0))
    cropped = pixels[
        max(rows[0] - _MARGIN, 0) : rows[-1] + _MARGIN, max(columns[0] - _MARGIN, 0) : columns[-1] + _MARGIN
    ]
    with replacing(path) as scratch:
        imsave(scratch, np.ascontiguousarray(cropped), origin="upper", dpi=_DPI, pil_kwargs={"compress_level": 3})


def _band_middles(frequency: np.ndarray) -> list[float]:
    """The middle frequency (Hz) of each band. The band that holds the middle of them all comes first."""
    middle = frequency[nearest_frequencies(frequency, None)[0]]
    bands = sorted((frequency[band] for band in split_bands(frequency)), key=lambda band: middle not in band)
    return [float(band[(len(band) - 1) // 2]) for band in bands]


def _beam_plots(solution: Solution) -> Iterator[NamedPlot]:
    """Against frequency, with one search for the peaks."""
    fronts = cache(solution.front_to_back)

    def gain(ax: Any) -> None:
        draw_gains(solution, gains_at_fronts(solution, fronts(), ["gain", "realized_gain"]), ax=ax)

    yield NamedPlot("gain", gain)
    yield NamedPlot("front_to_back", lambda ax: front_to_back(fronts().assign_attrs(model=solution.name), ax=ax))


def _cut_plots(solution: Solution, frequency: float) -> Iterator[NamedPlot]:
    """The patterns and the RCS against angle, at one `frequency` (Hz)."""
    record = solution._record
    kinds = {name: result.attrs["kind"] for name, result in record.results.items()}
    is_unasked = PORTS in record.excitations and "pattern" not in kinds.values()
    if is_unasked and electrical_size(solution._record) <= LARGEST_UNASKED:
        for cut in ("elevation", "azimuth"):
            yield NamedPlot(f"pattern_{cut}", partial(pattern, solution, cut=cut, frequency=frequency), polar=True)
    for name, result in record.results.items():
        if kinds[name] == "pattern" or kinds[name] in _RCS_KINDS:
            plots = _pattern_plots if kinds[name] == "pattern" else _rcs_plots
            one = at_frequencies(result, frequency).assign_attrs(model=solution.name)
            for plot in plots(name, one, solution):
                yield plot._replace(draw=partial(plot.draw, frequency=frequency))


def _pattern_plots(name: str, result: xr.Dataset, solution: Solution) -> Iterator[NamedPlot]:
    """The request chooses the planes, and the solution gives the whole of each, finely sampled."""
    directivity, axial_ratio = (_first_case(result[each]) for each in ("directivity", "axial_ratio_db"))
    at_peak = axial_ratio.values.ravel()[np.nan_to_num(directivity.values).argmax()]
    is_circular = PORTS in result["excitation"] and at_peak < _CIRCULAR_DB
    hands: list[GainName] = ["gain_rhcp", "gain_lhcp"]
    draw = partial(pattern, solution, quantity=hands if is_circular else None)
    for cut, angles in (_cuts(directivity, solution) or {"elevation": {"phi": peak_direction(directivity)[1]}}).items():
        yield NamedPlot(f"{name}_{cut}", partial(draw, **angles), polar=True)


def _rcs_plots(name: str, result: xr.Dataset, solution: Solution) -> Iterator[NamedPlot]:
    levels = result["rcs"] if "rcs" in result else channel_powers(result["scattering_matrix"], None)
    for cut, angles in _cuts(_first_case(levels), solution).items():
        if result.attrs["kind"] == "bistatic":
            yield NamedPlot(f"{name}_{cut}", partial(rcs, solution, **angles))
        else:  # Only the request's own directions are known.
            held: dict[str, Any] = {"cut": cut} | {
                key: result[key].values if result.sizes[key] <= FEW_ANGLES else None for key in angles
            }
            yield NamedPlot(f"{name}_{cut}", partial(rcs, result, **held))


def _first_case(data: xr.DataArray) -> xr.DataArray:
    return for_excitations(at_frequencies(data, None), None)


def _cuts(data: xr.DataArray, solution: Solution) -> dict[str, dict[str, Any]]:
    """The angles to hold, for each cut that `data` has many samples along: its own if few, or else the peak's."""
    over_ground = solution._record.ground is not None
    thetas, phis = data["theta"].values, data["phi"].values
    theta, phi = peak_direction(data)
    cuts: dict[str, dict[str, Any]] = {}
    if len(thetas) > FEW_ANGLES:
        planes = phis[np.sort(np.unique(phis % 180, return_index=True)[1])]
        cuts["elevation"] = {"phi": planes if len(phis) <= FEW_ANGLES else phi}
    if len(phis) > FEW_ANGLES:
        cones = thetas if len(thetas) <= FEW_ANGLES else np.array([off_the_pole(theta, over_ground)])
        cones = np.unique(np.abs((cones + 180) % 360 - 180))
        if (cones := cones[cones <= (90 if over_ground else 180)]).size:
            cuts["azimuth"] = {"theta": cones}
    return cuts
