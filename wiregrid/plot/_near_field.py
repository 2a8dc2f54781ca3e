"""A map of the near field in a plane."""

from typing import Any, Literal

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection

from wiregrid.core.errors import ModelError
from wiregrid.core.formatting import quantity as with_unit
from wiregrid.plot import _cases
from wiregrid.plot._cases import Source
from wiregrid.plot._chart import chart_title, open_chart
from wiregrid.results import labels
from wiregrid.results.solution import Solution
from wiregrid.visual.scenes.fields import Limits, slice_scene
from wiregrid.visual.scenes.quantities import FIELDS
from wiregrid.visual.scenes.scene import Scene, Sheet
from wiregrid.visual.scenes.sheets import field_slice, length_unit

_MOST_ELONGATED = 8  # A narrower strip is stretched to be legible. A judgement.


def near_field(
    source: Source,
    *,
    x: Limits = None,
    y: Limits = None,
    z: Limits = None,
    quantity: Literal["e", "h"] = "e",
    frequency: float | None = None,
    excitation: str | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Plot the magnitude of the near field in a plane, in dB of its peak value in V/m or A/m, with contours.

    Parameters
    ----------
    source : Solution, xarray.Dataset or xarray.DataArray
        A solution, for which the field is computed and the structure drawn; or its `near_field` on a grid.
    x, y, z : float or pair of float, optional
        One number, in metres, places the plane across that axis, and a pair gives the limits along one. By default the
        plane holds a solution's structure. Of a result, the nearest plane is shown.
    quantity : {"e", "h"}, default "e"
        The electric or the magnetic field.
    frequency : float, optional
        In Hz. The nearest solved frequency is shown: by default the middle of the sweep.
    excitation : str, optional
        "ports", or the name of a plane wave. By default the first.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default a new pyplot figure.

    Returns
    -------
    matplotlib.axes.Axes
        The Axes that was drawn on.

    Examples
    --------
    >>> import wiregrid as wg
    >>> rod = wg.Wire((0, 0, -0.24), (0, 0, 0.24), wire_radius=1e-3, name="rod")
    >>> solution = wg.Model([rod, wg.Port(on="rod")], frequency=300e6).solve()
    >>> ax = wg.plot.near_field(solution, x=(-1, 1), y=0, z=(-1, 1))
    >>> ax.get_xlabel(), ax.get_ylabel()
    ('x (m)', 'z (m)')
    """
    _cases.indices_of_names(FIELDS, str(quantity), "field")
    scene = None
    if isinstance(source, Solution):
        scene = slice_scene(source._record, frequency, excitation, quantity, (x, y, z))
        sheet, facts = scene.sheet, {"model": scene.title, "case": scene.case}
    else:
        sheet, facts = _of_result(source, quantity, frequency, excitation, {"x": x, "y": y, "z": z})
    assert sheet and sheet.plane
    ax = open_chart(ax, "a near field", {}).ax
    plane, shading = sheet.plane, sheet.shading
    factor, unit = length_unit(plane)
    across, up = plane.across / factor, plane.up / factor
    levels, (low, high) = shading.values.reshape(len(across), len(up)).T, shading.limits
    colours = ax.pcolormesh(across, up, levels, shading="gouraud", cmap=shading.colour_map, vmin=low, vmax=high)
    colours.set_rasterized(True)
    bar = ax.figure.colorbar(colours, cax=ax.inset_axes((1.03, 0, 0.035, 1)), label=shading.label, ticks=shading.ticks)
    if len(crossed := shading.contour_levels):
        lines = ax.contour(across, up, levels, crossed, colors="white", linewidths=0.6, linestyles="solid")
        ax.clabel(lines, fmt=lambda level: f"{level + 0:g}".replace("-", "−"), fontsize="x-small")
        bar.add_lines(lines)
    if scene:
        _draw_structure(ax, scene, plane.normal, plane.offset, factor)
    names = np.delete(["x", "y", "z"], plane.normal)
    ax.set(xlim=across[[0, -1]], ylim=up[[0, -1]], xlabel=f"{names[0]} ({unit})", ylabel=f"{names[1]} ({unit})")
    ax.set_aspect("equal" if 1 / _MOST_ELONGATED < np.ptp(across) / np.ptp(up) < _MOST_ELONGATED else "auto")
    facts["plane"] = f"{'xyz'[plane.normal]} = {with_unit(plane.offset, 'm', 3)}"
    heading = "Electric field" if quantity == "e" else "Magnetic field"
    ax.set_title(chart_title(heading, {name: text for name, text in facts.items() if text}), fontsize="medium")
    return ax


def is_plane(result: xr.Dataset | xr.DataArray) -> bool:
    return sum(len(np.unique(result[axis])) > 1 for axis in "xyz" if axis in result.dims) == 2


def _of_result(
    source: Any, quantity: str, frequency: float | None, excitation: str | None, place: dict[str, Any]
) -> tuple[Sheet, dict[str, str]]:
    data = _cases.variable(
        source, [f"{quantity}_magnitude"], f"a Solution, or a near field's {quantity}_magnitude", "xyz"
    )
    if "point" in data.dims:
        raise ModelError("this plot needs a near field on a grid, and not at listed points", code="invalid_value")
    data = _cases.for_excitations(_cases.at_frequencies(data, frequency), excitation)
    data = data.expand_dims([axis for axis in "xyz" if axis not in data.dims]).drop_duplicates(list("xyz"))
    data = data.sortby(list("xyz"))
    for axis, given in place.items():
        if given is not None:
            ends = labels.axis(axis, given)
            data = data.sel({axis: ends}, "nearest") if len(ends) == 1 else data.sel({axis: slice(*ends[[0, -1]])})
    if not data.size or not is_plane(data):
        sizes = " × ".join(str(data.sizes[axis]) for axis in "xyz")
        raise ModelError(
            f"this plot needs a plane of points, not {sizes}; one number for x, y or z chooses a plane of a block",
            code="invalid_value",
        )
    (case, facts), *others = _cases.each_case(source, data, "x", "y", "z")
    if others:
        raise ModelError(f"a map shows one case, and that is {len(others) + 1}; select one", code="invalid_value")
    return field_slice([case[axis].values for axis in "xyz"], case.values, quantity), facts


def _draw_structure(ax: Axes, scene: Scene, normal: int, offset: float, factor: float) -> None:
    """Wires as they are seen along the `normal`, and surfaces where the plane cuts them."""
    ends = scene.mesh.nodes[scene.mesh.segment_nodes[scene.is_tube]]
    drawn = [(ends, float(np.clip(25 / np.sqrt(len(ends) + 1), 0.3, 1.8)))]
    if scene.solid:
        start = scene.solid.cells.points[scene.solid.cells.corners]
        end = np.roll(start, -1, axis=1)
        is_cut = (start[..., normal] > offset) != (end[..., normal] > offset)
        is_cut &= is_cut.sum(axis=1, keepdims=True) == 2
        start, step = start[is_cut], (end - start)[is_cut]
        points = start + step * ((offset - start[:, normal]) / step[:, normal])[:, None]
        drawn.append((points.reshape(-1, 2, 3), 1.8))
    for lines, width in drawn:
        flat = np.delete(lines, normal, axis=2) / factor
        ax.add_collection(LineCollection(list(flat), colors="black", linewidths=width, capstyle="round", zorder=3))
