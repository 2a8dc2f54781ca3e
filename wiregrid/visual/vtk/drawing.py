"""Drawing a scene in PyVista, and saving it as a PNG or a GIF. Importing this module loads VTK."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pyvista as pv
from PIL import Image
from vtkmodules.vtkCommonCore import VTK_FONT_FILE, vtkStringArray
from vtkmodules.vtkRenderingCore import vtkActor2D, vtkTextActor, vtkTextProperty
from vtkmodules.vtkRenderingLabel import vtkLabeledDataMapper

from wiregrid.core.formatting import printable
from wiregrid.results.record import FRAMES
from wiregrid.visual import layout
from wiregrid.visual.layout import FAINT_INK, HEIGHT, INK, WIDTH
from wiregrid.visual.scenes.scene import Scene, Sheet, TriangleSurface
from wiregrid.visual.scenes.shading import Shading
from wiregrid.visual.shapes.solids import FLAT_KINDS, SHEET_OPACITY, STYLES, metal_colours, solids
from wiregrid.visual.shapes.surfaces import cell_lines, corner_values, smooth_cells
from wiregrid.visual.shapes.wires import arrows, point_values, tubes

_GLOSS: dict[str, Any] = {"ambient": 0.45, "diffuse": 0.65, "specular": 0.2, "specular_power": 25}
_SATIN: dict[str, Any] = {"ambient": 0.42, "diffuse": 0.68, "specular": 0.08, "specular_power": 15}
_MATT: dict[str, Any] = {"ambient": 0.6, "diffuse": 0.45}
_LINE: dict[str, Any] = {"lighting": False, "pickable": False, "line_width": 2}
_SHEETS: dict[str, dict[str, Any]] = {
    "lobes": {**_MATT, "smooth_shading": True, "culling": "back"},
    "cut": {"lighting": False},
    "slice": {"lighting": False},
}
# The bottom and the height of a colour bar, as fractions of the page.
_ONLY_BAR, _UPPER_BAR, _LOWER_BAR = (0.24, 0.6), (0.48, 0.39), (0.1, 0.34)
_CYCLE_MILLISECONDS = 2400


def draw(scene: Scene, off_screen: bool | None = None) -> pv.Plotter:
    """A plotter that is not yet shown. Its actors are "wires", "surfaces", and each kind of sheet and solid.

    The wires' surface has the point data "value", and "segment" as both point and cell data. That of the
    solid grids has the point data "value" too.
    """
    plotter = blank(f"{printable(scene.title)} - wiregrid", off_screen)
    aim(plotter, fill(plotter, scene))
    return plotter


def blank(title: str, off_screen: bool | None) -> pv.Plotter:
    """A white page with the axes in its corner."""
    plotter = pv.Plotter(off_screen=off_screen, window_size=[WIDTH, HEIGHT], title=title, lighting="none")
    # Near the eye, so that a wire has the colour of its bar whichever way it points.
    plotter.add_light(pv.Light(position=(0.25, 0.35, 1), light_type="camera light", intensity=0.9))
    plotter.background_color = pv.Color("white")
    if plotter.off_screen:
        # Off screen there may be no multisampling, and FXAA can leave the picture black.
        plotter.enable_anti_aliasing("ssaa", all_renderers=False)
    plotter.renderer.add_axes(color=INK, viewport=(0, 0, 0.135, 0.18))
    return plotter


def fill(plotter: pv.Plotter, scene: Scene) -> layout.Camera:
    """Draw `scene` in place of whatever was there, and give the view that suits it. The camera is not moved."""
    _remove_colour_bars(plotter)
    plotter.renderer.clear_actors()
    _add_wires(plotter, scene)
    if scene.solid:
        _add_surfaces(plotter, scene)
    drawn = solids(scene)
    for kind, surface in drawn.items():
        _add_solid(plotter, kind, surface)
    if scene.sheet:
        _add_sheet(plotter, scene.sheet)
    foot = layout.footer(scene, drawn)
    for number, text in enumerate(foot):
        _write(plotter, f"footer_{number}", text)
    view = layout.camera(scene, drawn, foot)
    _add_names(plotter, layout.names(scene, drawn, view))
    recolour(plotter, scene)
    return view


def aim(plotter: pv.Plotter, view: layout.Camera) -> None:
    eye = view.focus + 4 * WIDTH * view.metres_per_pixel * view.axes[2]
    up = (0, 0, 1) if abs(view.axes[2, 2]) < 0.999 else tuple(view.axes[1])
    plotter.camera_position = pv.CameraPosition(tuple(eye), tuple(view.focus), up)
    plotter.camera.enable_parallel_projection()
    plotter.camera.parallel_scale = view.metres_per_pixel * HEIGHT / 2
    plotter.renderer.ResetCameraClippingRange()


def recolour(plotter: pv.Plotter, scene: Scene) -> None:
    """Show the colours, bar, arrows and heading of another `scene` of the same mesh. Nothing else is rebuilt."""
    if scene.shading:
        data = plotter.actors["wires"].mapper.dataset.point_data
        _paint(plotter.actors["wires"], scene.shading, point_values(scene.shading, data["segment"], data["neighbour"]))
    if scene.surface_shading:
        group = plotter.actors["surfaces"].mapper.dataset.point_data["group"]
        _paint(plotter.actors["surfaces"], scene.surface_shading, corner_values(scene.surface_shading, group))
    _remove_colour_bars(plotter)
    if scene.bar:
        coloured = scene.sheet.kind if scene.sheet else "surfaces" if scene.surface_shading else "wires"
        _add_colour_bar(plotter, scene.bar, coloured, _UPPER_BAR if scene.wire_bar else _ONLY_BAR)
    if scene.wire_bar:
        _add_colour_bar(plotter, scene.wire_bar, "wires", _LOWER_BAR)
    plotter.renderer.remove_actor("arrows", render=False)
    if pointers := arrows(scene):
        _add_solid(plotter, "arrows", pointers)
    for name, text in layout.heading(scene).items():
        _write(plotter, name, text)


def save(scene: Scene, path: str | os.PathLike[str], frames: int = FRAMES) -> None:
    """Write a PNG or, if `path` ends in .gif, one cycle in `frames` steps."""
    plotter = draw(scene, off_screen=True)
    try:
        if Path(path).suffix.lower() != ".gif":
            plotter.screenshot(Path(path), return_img=False)
            return
        plotter.renderer.disable_anti_aliasing()  # It would take most of the time.
        images = []
        for frame in range(frames):
            recolour(plotter, scene.at_instant(360 * frame / frames))
            plotter.render()
            images.append(np.array(plotter.screenshot()))
        _write_gif(images, path)
    finally:
        plotter.close()


def _polydata(surface: TriangleSurface) -> pv.PolyData:
    return pv.PolyData.from_regular_faces(np.array(surface.points), np.ascontiguousarray(surface.faces))


def _add(plotter: pv.Plotter, name: str, data: pv.PolyData, **look: Any) -> pv.Actor:
    return plotter.add_mesh(data, name=name, show_scalar_bar=False, reset_camera=False, render=False, **look)


def _add_wires(plotter: pv.Plotter, scene: Scene) -> None:
    mesh, metals = scene.mesh, metal_colours(scene)
    surface, normals, segment, neighbour = tubes(mesh, scene.radius)
    wires = _polydata(surface)
    if len(segment):
        wires.point_data.update({"segment": segment, "neighbour": neighbour})
        wires.cell_data["segment"] = segment[surface.faces[:, 0]]
    _add_metal(plotter, "wires", wires, normals, mesh._strip_width[segment] > 0, metals, _GLOSS)
    if scene.true_radius and len(segment):
        # A wire that is thinner than a pixel would vanish.
        axes = _lines(mesh.nodes[mesh.segment_nodes[scene.is_tube]])
        _add(plotter, "axes", axes, color=FAINT_INK if scene.bar else metals[0], **_LINE)


def _add_surfaces(plotter: pv.Plotter, scene: Scene) -> None:
    cells = smooth_cells(scene)
    surface, is_solid = _polydata(cells.triangles()), np.ones(cells.group.size, bool)
    surface.point_data["group"] = cells.group.ravel()
    _add_metal(plotter, "surfaces", surface, cells.normals.reshape(-1, 3), is_solid, metal_colours(scene), _SATIN)
    if lines := cell_lines(scene):
        _add_solid(plotter, "cell_lines", lines)


def _add_metal(
    plotter: pv.Plotter,
    name: str,
    surface: pv.PolyData,
    normals: np.ndarray,
    is_solid: np.ndarray,
    metals: list[str],
    light: dict[str, Any],
) -> None:
    """An actor that `_paint` can colour. Until then, each point has the one of the `metals` that `is_solid` chooses."""
    if surface.n_points:
        surface.point_data["value"] = is_solid.astype(float)
        surface.point_data.active_normals = normals
        surface.set_active_scalars("value")
    # `add_mesh` would draw a copy, which `recolour` could not reach.
    mapper = pv.DataSetMapper(surface)
    mapper.SetScalarModeToUsePointData()
    mapper.lookup_table.apply_cmap(metals, 2)
    mapper.scalar_range = 0, 1
    mapper.scalar_visibility = mapper.interpolate_before_map = True
    actor = pv.Actor(mapper, pv.Property(interpolation="phong", **light))
    plotter.renderer.add_actor(actor, name=name, reset_camera=False, pickable=True, render=False)


def _paint(actor: Any, shading: Shading, values: np.ndarray) -> None:
    actor.mapper.dataset.point_data["value"][:] = values
    actor.mapper.lookup_table.apply_cmap(shading.colour_map, 256)
    actor.mapper.scalar_range = shading.limits


def _add_solid(plotter: pv.Plotter, kind: str, surface: TriangleSurface) -> None:
    look = _MATT if kind in FLAT_KINDS else {**_GLOSS, "smooth_shading": True, "split_sharp_edges": True}
    style = STYLES[kind]
    colour = style.paint or style.colour
    _add(plotter, kind, _polydata(surface), color=colour, opacity=style.opacity, pickable=False, **look)


def _add_sheet(plotter: pv.Plotter, sheet: Sheet) -> None:
    surface, shading = _polydata(sheet.surface), sheet.shading
    surface.point_data["value"] = shading.values
    colours = {"scalars": "value", "cmap": shading.colour_map, "clim": shading.limits}
    _add(
        plotter,
        sheet.kind,
        surface,
        pickable=False,
        opacity=SHEET_OPACITY[sheet.kind],
        **colours,
        **_SHEETS[sheet.kind],
    )


def _add_names(plotter: pv.Plotter, names: list[layout.NameLabel]) -> None:
    if not names:
        return
    leaders = _lines(np.array([(name.marker.position, name.tip) for name in names]))
    _add(plotter, "leaders", leaders, color=FAINT_INK, **_LINE)
    for kind in dict.fromkeys(name.marker.kind for name in names):
        own = [name for name in names if name.marker.kind == kind]
        texts = vtkStringArray()
        texts.SetName("name")
        for name in own:
            texts.InsertNextValue(_literal(f" {name.text} "))
        places = pv.PolyData(np.array([name.center for name in own]))
        places.GetPointData().AddArray(texts)
        # The mapper behind PyVista's own labels puts the background of a centred text beside it.
        mapper, actor = vtkLabeledDataMapper(), vtkActor2D()
        mapper.SetInputData(places)
        mapper.SetLabelModeToLabelFieldData()
        mapper.SetFieldDataName("name")
        mapper.SetLabelTextProperty(font := vtkTextProperty())
        _set_font(font, layout.NAME_SIZE, STYLES[kind].colour if kind in STYLES else INK)
        font.SetJustificationToCentered()
        font.SetVerticalJustificationToCentered()
        font.SetBackgroundColor(1, 1, 1)
        font.SetBackgroundOpacity(0.88)
        actor.SetMapper(mapper)
        _add_words(plotter, f"{kind}_names", actor)


def _lines(ends: np.ndarray) -> pv.PolyData:
    return pv.line_segments_from_points(ends.reshape(-1, 3))


def _remove_colour_bars(plotter: pv.Plotter) -> None:
    for label in list(plotter.scalar_bars.keys()):
        plotter.scalar_bars.remove_scalar_bar(label, render=False)


def _add_colour_bar(plotter: pv.Plotter, shading: Shading, actor: str, place: tuple[float, float]) -> None:
    bar = plotter.add_scalar_bar(
        shading.label,
        mapper=plotter.actors[actor].mapper,
        vertical=True,
        position_x=0.885,
        position_y=place[0],
        width=0.07,
        height=place[1],
        unconstrained_font_size=True,
        fmt="%g",
        render=False,
    )
    bar.SetTitle(shading.heading)
    bar.SetCustomLabels(pv.convert_array(shading.ticks.astype(float), deep=True))
    bar.UseCustomLabelsOn()
    bar.SetVerticalTitleSeparation(16)
    bar.SetTextPad(4)
    for text in (bar.GetTitleTextProperty(), bar.GetLabelTextProperty()):
        _set_font(text, 18, INK)


def _write(plotter: pv.Plotter, name: str, text: layout.Text) -> None:
    actor = vtkTextActor()
    actor.SetInput(_literal(text.text))
    actor.GetPositionCoordinate().SetCoordinateSystemToNormalizedViewport()
    actor.SetPosition(text.x / WIDTH, text.y / HEIGHT)
    _set_font(actor.GetTextProperty(), text.size, text.colour)
    _add_words(plotter, name, actor)


def _add_words(plotter: pv.Plotter, name: str, actor: Any) -> None:
    plotter.renderer.add_actor(actor, name=name, reset_camera=False, pickable=False, render=False)


def _set_font(font: vtkTextProperty, size: int, colour: str) -> None:
    font.SetFontFamily(VTK_FONT_FILE)
    font.SetFontFile(layout.FONT)
    font.SetFontSize(size)
    font.SetColor(pv.Color(colour).float_rgb)


def _literal(text: str) -> str:
    """VTK reads $...$ as a formula and | as a column break."""
    return text.replace("$", r"\$").replace("|", "\N{DIVIDES}")


def _write_gif(images: Sequence[np.ndarray], path: str | os.PathLike[str]) -> None:
    """An endless loop of RGB `images`. They share one palette, so that what stands still does not flicker."""
    sample = Image.fromarray(np.concatenate(images[:: max(1, len(images) // 5)])[::2, ::2])
    palette = sample.quantize(256, Image.Quantize.MAXCOVERAGE)
    # Pillow looks colours up coarsely, and would take a nearly white one for the page.
    colours = np.reshape(palette.getpalette() or [], (-1, 3))
    colours[colours.min(axis=1) > 243] = 255
    palette.putpalette(colours.ravel().tolist())
    first, *rest = (Image.fromarray(image).quantize(palette=palette, dither=Image.Dither.NONE) for image in images)
    first.save(path, "GIF", save_all=True, append_images=rest, loop=0, duration=_CYCLE_MILLISECONDS // len(images))
