"""The picture in its part of the window: the camera that looks at it, and picking a wire with the mouse."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pyvista as pv
from vtkmodules.vtkRenderingCore import vtkCellPicker

from wiregrid.core.formatting import quantity
from wiregrid.mesh.mesh import Mesh
from wiregrid.visual import layout
from wiregrid.visual.layout import FAINT_INK
from wiregrid.visual.scenes.currents import picked_values
from wiregrid.visual.scenes.scene import Scene
from wiregrid.visual.scenes.wires import least_radius
from wiregrid.visual.text import SEPARATOR, file_and_line
from wiregrid.visual.vtk import drawing
from wiregrid.visual.window.choice import Frame
from wiregrid.visual.window.panels import Line

# By how much the size that suits a new picture may differ before a camera that was never moved is aimed afresh.
_STEADY = 0.5, 1.2
HIGHLIGHT = "#00e0ff"
# How far a click may miss a wire. A judgement.
_REACH_PIXELS = 5


class Pick(NamedTuple):
    """A conductor's name and a point (m) on it, which still mean something on another mesh."""

    name: str
    point: np.ndarray

    def segment(self, mesh: Mesh) -> int | None:
        own = np.flatnonzero((np.array(mesh.conductor_names) == self.name)[mesh.conductor])
        return int(own[np.linalg.norm(mesh.centers[own] - self.point, axis=1).argmin()]) if len(own) else None


class Viewport:
    """Shows the scene of a `frame`. `is_turned` tells whether the user has moved the camera."""

    def __init__(self, plotter: pv.Plotter) -> None:
        self._plotter, self.is_turned = plotter, False
        self.frame: Frame | None = None
        self._pick: Pick | None = None
        self._segment: int | None = None
        self._suited: layout.Camera | None = None
        self._aimed_scale, self._headroom = 0.0, 1.0

    def show(self, frame: Frame) -> None:
        assert frame.scene
        old, self.frame = self.frame, frame
        if old and frame.choice.is_on_wires and _layout_key(old) == _layout_key(frame):
            drawing.recolour(self._plotter, frame.scene)
            return
        self._suited = drawing.fill(self._plotter, frame.scene)
        is_alike = old and old.choice.picture == frame.choice.picture
        is_steady = is_alike and _STEADY[0] < self._suited.metres_per_pixel / self._aimed_scale < _STEADY[1]
        if not (old and (self.is_turned or is_steady)):
            self.reset_camera()
        self.select(self._pick)

    def reset_camera(self) -> None:
        if self._suited:
            drawing.aim(self._plotter, self._suited)
            self._plotter.camera.parallel_scale *= self._headroom
            self.is_turned, self._aimed_scale = False, self._suited.metres_per_pixel

    def resize(self, width: int, height: int) -> None:
        """The picture is laid out for one size of page, so its words and wires shrink together to fit this one."""
        scale = min(width / layout.WIDTH, height / layout.HEIGHT)
        assert self._plotter.render_window and self._plotter.renderer.axes_widget
        self._plotter.render_window.SetDPI(max(int(72 * scale), 12))
        axes = self._plotter.renderer.axes_widget
        axes.EnabledOff()  # It finds its corner of the picture only when it is enabled.
        axes.SetDefaultRenderer(self._plotter.renderer)
        axes.EnabledOn()
        headroom = height / (scale * layout.HEIGHT)
        self._plotter.camera.parallel_scale *= headroom / self._headroom
        self._headroom = headroom

    def click(self, x: int, y: int) -> None:
        if self.frame and self.frame.scene:
            self.select(pick_at(self._plotter, self.frame.scene.mesh, x, y))

    def select(self, pick: Pick | None) -> None:
        if self.frame and self.frame.scene:
            mesh = self.frame.scene.mesh
            self._pick, self._segment = pick, pick.segment(mesh) if pick else None
            highlight(self._plotter, self.frame.scene, self._segment)
            self._plotter.renderer.ResetCameraClippingRange()

    def selection(self) -> list[Line]:
        return _segment_lines(self.frame, self._segment) if self.frame and self._segment is not None else []


def _layout_key(frame: Frame) -> object:
    """What cannot be changed by recolouring."""
    return frame.version, replace(frame.choice, frequency=None, quantity=None, mode=1)


def pick_at(plotter: pv.Plotter, mesh: Mesh, x: int, y: int) -> Pick | None:
    """The wire at or near a pixel. A solid body hides its far side, and stands for its nearest wire."""
    picker, actors = vtkCellPicker(), plotter.renderer.actors
    picker.PickFromListOn()
    for name in {"wires", "surfaces"} & set(actors):
        picker.AddPickList(actors[name])
    for reach in (0, _REACH_PIXELS):
        picker.SetTolerance(reach / np.hypot(*plotter.renderer.GetSize()))
        if picker.Pick(x, y, 0, plotter.renderer):
            if picker.GetActor() is actors["wires"]:
                segment = actors["wires"].mapper.dataset.cell_data["segment"][picker.GetCellId()]
            else:
                distance = np.linalg.norm(mesh.centers - picker.GetPickPosition(), axis=1)
                segment = np.where(mesh._strip_width > 0, distance, np.inf).argmin()
            return Pick(mesh.conductor_names[mesh.conductor[segment]], mesh.centers[segment])
    return None


def highlight(plotter: pv.Plotter, scene: Scene, segment: int | None) -> None:
    """Outline the conductor, so that its colours stay in view, and put a bead on the segment."""
    for name in ("outline", "bead"):
        plotter.renderer.remove_actor(name, render=False)
    if segment is None:
        return
    mesh, conductor = scene.mesh, scene.mesh.conductor[segment]
    radius = np.maximum(scene.radius, least_radius(mesh, scene.is_tube))
    look: dict[str, Any] = {"color": HIGHLIGHT, "reset_camera": False, "render": False}
    if scene.solid and not scene.is_tube[segment]:
        cells = scene.solid.cells.only(scene.solid.cells.grid == conductor)
        outline = pv.line_segments_from_points(cells.points[cells.sides.edges()[0].ravel()])
        plotter.add_mesh(outline, name="outline", line_width=2, lighting=False, **look)
    else:
        wires = plotter.actors["wires"].mapper.dataset
        swollen = wires.points + 0.5 * radius[wires.point_data["segment"], None] * wires.point_data.active_normals
        faces = wires.regular_faces[mesh.conductor[wires.cell_data["segment"]] == conductor]
        outline = pv.PolyData.from_regular_faces(swollen, faces)
        plotter.add_mesh(outline, name="outline", culling="front", lighting=False, **look)
    bead = pv.Sphere(radius=2.4 * radius[segment], center=mesh.centers[segment])
    plotter.add_mesh(bead, name="bead", ambient=0.4, smooth_shading=True, **look)


def _segment_lines(frame: Frame, segment: int) -> list[Line]:
    """The name, place and current of a segment, and the line that made it."""
    assert frame.scene
    mesh = frame.scene.mesh
    conductor = mesh.conductor[segment]
    own = mesh.conductor == conductor
    facts = [mesh.conductor_names[conductor]]
    if frame.currents is not None and not frame.scene.is_tube[segment]:
        density = abs(picked_values(frame.scene, frame.currents)[segment])
        facts.append(f"surface current {quantity(density, 'A/m', 3)}")
    elif frame.currents is not None:
        current = frame.currents[segment]
        facts.append(f"current {quantity(abs(current), 'A', 3)} at {np.angle(current, deg=True).round(1) + 0:.1f}°")
    facts.append(f"segment {own[: segment + 1].sum():,} of {own.sum():,}")
    facts.append(f"radius {quantity(mesh.radius[segment], 'm', 3)}")
    place = frame.locations[conductor] if frame.locations else None
    source = f"{file_and_line(place)}:  {place.text.strip()}" if place else "Its source line is not known."
    return [Line(SEPARATOR.join(facts)), Line(source, FAINT_INK)]
