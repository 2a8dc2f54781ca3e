"""One function for each picture method of `Model` and `Solution`, which describe the arguments, and `plot_mode`.

Each builds a scene and hands it to a back end. VTK is loaded only by those that draw with it.
"""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
import xarray as xr

from wiregrid.core.errors import ModelError, ModelWarning
from wiregrid.core.files import replacing
from wiregrid.results.record import RANGE_DB, Record
from wiregrid.visual import notebook
from wiregrid.visual.html.page import render_page, save_page
from wiregrid.visual.html.scene_set import model_scenes, solution_scenes
from wiregrid.visual.scenes import currents, fields, structure
from wiregrid.visual.scenes.fields import Limits
from wiregrid.visual.scenes.scene import Scene, require_oscillation
from wiregrid.visual.scenes.structure import DrawableModel

if TYPE_CHECKING:
    import pyvista

# Fewer frames show no cycle. With more, a frame would be shorter than the 20 ms that browsers honour in a GIF.
_FEWEST_FRAMES, _MOST_FRAMES = 4, 120


def plot_model(
    model: DrawableModel,
    options: Mapping[str, Any],
    true_radius: bool,
    grid_wires: bool,
    title: str | None,
    off_screen: bool | None,
) -> "pyvista.Plotter":
    return _plotter(structure.structure_scene(model, **options)[0], title, true_radius, grid_wires, off_screen)


def model_html(
    model: DrawableModel, options: Mapping[str, Any], true_radius: bool, grid_wires: bool, title: str | None
) -> str:
    return render_page(model_scenes(model, options, true_radius, grid_wires, title))


def save_model_html(
    model: DrawableModel,
    path: str | os.PathLike[str],
    options: Mapping[str, Any],
    true_radius: bool,
    grid_wires: bool,
    title: str | None,
) -> None:
    save_page(path, lambda: model_scenes(model, options, true_radius, grid_wires, title))


def model_display(model: DrawableModel) -> str:
    return notebook.model_display(model)


def plot_currents(
    record: Record,
    frequency: float | None,
    excitation: str | None,
    quantity: str | None,
    arrows: bool,
    true_radius: bool,
    grid_wires: bool,
    title: str | None,
    off_screen: bool | None,
) -> "pyvista.Plotter":
    scene = currents.currents_scene(record, frequency, excitation, quantity, arrows)
    return _plotter(scene, title, true_radius, grid_wires, off_screen)


def plot_lobes(
    record: Record,
    frequency: float | None,
    excitation: str | None,
    quantity: str | None,
    range_db: float,
    true_radius: bool,
    grid_wires: bool,
    title: str | None,
    off_screen: bool | None,
) -> "pyvista.Plotter":
    scene = fields.lobes_scene(record, frequency, excitation, quantity, range_db)
    return _plotter(scene, title, true_radius, grid_wires, off_screen)


def plot_near_field(
    record: Record,
    x: Limits,
    y: Limits,
    z: Limits,
    frequency: float | None,
    excitation: str | None,
    quantity: str,
    true_radius: bool,
    grid_wires: bool,
    title: str | None,
    off_screen: bool | None,
) -> "pyvista.Plotter":
    scene = fields.slice_scene(record, frequency, excitation, quantity, (x, y, z))
    return _plotter(scene, title, true_radius, grid_wires, off_screen)


def save_animation(
    record: Record,
    path: str | os.PathLike[str],
    frequency: float | None,
    excitation: str | None,
    quantity: str | None,
    arrows: bool,
    frames: int,
    true_radius: bool,
    grid_wires: bool,
    title: str | None,
) -> None:
    scene = currents.currents_scene(record, frequency, excitation, quantity, arrows)
    require_oscillation(scene.oscillates)
    if Path(path).suffix.lower() != ".gif":
        raise ModelError(f"an animation is saved as a .gif file, and not as '{os.fspath(path)}'", code="unknown_format")
    if not isinstance(frames, int | np.integer) or not _FEWEST_FRAMES <= frames <= _MOST_FRAMES:
        raise ModelError(
            f"frames must be a whole number from {_FEWEST_FRAMES} to {_MOST_FRAMES}, not {frames!r}",
            code="invalid_value",
        )
    from wiregrid.visual.vtk.drawing import save

    with replacing(path) as scratch:
        save(scene.with_style(title, true_radius, grid_wires), scratch, frames)


def solution_html(
    record: Record,
    frequency: float | None = None,
    excitation: str | None = None,
    quantity: str | None = None,
    arrows: bool = False,
    range_db: float = RANGE_DB,
    x: Limits = None,
    y: Limits = None,
    z: Limits = None,
    true_radius: bool = False,
    grid_wires: bool = False,
    title: str | None = None,
) -> str:
    return render_page(
        solution_scenes(
            record, frequency, excitation, quantity, arrows, range_db, x, y, z, true_radius, grid_wires, title
        )
    )


def save_solution_html(
    record: Record,
    path: str | os.PathLike[str],
    frequency: float | None = None,
    excitation: str | None = None,
    quantity: str | None = None,
    arrows: bool = False,
    range_db: float = RANGE_DB,
    x: Limits = None,
    y: Limits = None,
    z: Limits = None,
    true_radius: bool = False,
    grid_wires: bool = False,
    title: str | None = None,
) -> None:
    save_page(
        path,
        lambda: solution_scenes(
            record, frequency, excitation, quantity, arrows, range_db, x, y, z, true_radius, grid_wires, title
        ),
    )


def solution_display(record: Record, warnings: Sequence[ModelWarning]) -> str:
    return notebook.solution_display(record, warnings)


def plot_mode(
    modes: xr.Dataset,
    mode: int = 1,
    *,
    frequency: float | None = None,
    quantity: Literal["magnitude", "db", "phase"] = "magnitude",
    arrows: bool = True,
    true_radius: bool = False,
    grid_wires: bool = False,
    title: str | None = None,
    off_screen: bool | None = None,
) -> "pyvista.Plotter":
    """Draw the current of one mode, in 3-D.

    Parameters
    ----------
    modes : xarray.Dataset
        From `Model.characteristic_modes` or `Model.natural_modes`, or the answer to such a request in
        `Solution.results`.
    mode : int, default 1
        The number of the mode, from 1.
    frequency : float, optional
        In Hz. A characteristic mode is shown at the nearest frequency of its sweep: by default the middle one. A
        natural mode has its own, and takes none.
    quantity : {"magnitude", "db", "phase"}, default "magnitude"
        What the colour shows: the peak current, the same in dB below the largest, or its phase in degrees.
    arrows : bool, default True
        Show which way the current flows when it is strongest.
    true_radius : bool, default False
        Draw the wires at their real radius. Otherwise thin ones are drawn thicker.
    grid_wires : bool, default False
        Draw the wires of solid grids, as thin lines on their surfaces.
    title : str, optional
        By default the model's name, or the kind of mode.
    off_screen : bool, optional
        Open no window, as for a screenshot. By default PyVista's own setting holds.

    Returns
    -------
    pyvista.Plotter
        Not yet shown. Call its `show` or `screenshot`.

    Examples
    --------
    >>> import wiregrid as wg
    >>> rod = wg.Wire((0, 0, -0.25), (0, 0, 0.25), wire_radius=1e-3)
    >>> modes = wg.Model([rod], frequency=300e6).characteristic_modes(2)
    >>> plotter = wg.plot_mode(modes, 2, off_screen=True)
    >>> "wires" in plotter.actors
    True
    >>> plotter.close()
    """
    return _plotter(
        currents.mode_scene(modes, mode, frequency, quantity, arrows), title, true_radius, grid_wires, off_screen
    )


def _plotter(
    scene: Scene, title: str | None, true_radius: bool, grid_wires: bool, off_screen: bool | None
) -> "pyvista.Plotter":
    from wiregrid.visual.vtk.drawing import draw

    return draw(scene.with_style(title, true_radius, grid_wires), off_screen)
