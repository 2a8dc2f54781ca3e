"""How markers and the ground look: one surface of one colour for each kind."""

from collections import defaultdict
from typing import NamedTuple

import contourpy
import numpy as np
from scipy.spatial import cKDTree

from wiregrid.visual.scenes.scene import Marker, Plane, Scene, TriangleSurface
from wiregrid.visual.scenes.shading import Shading
from wiregrid.visual.scenes.wires import extent_of, is_near_ground
from wiregrid.visual.shapes.primitives import ARROW, BALL, CONE, ROD, merge_surfaces, revolve

# More junctions or ends than this would hide the wires. It and the sizes of the markers below are judgements.
_MOST_DOTS = 400


class Style(NamedTuple):
    """A `symbol` and the words `legend` stand for the kind in a legend. `paint` is for a surface unlike its words."""

    colour: str
    symbol: str = ""
    legend: str = ""
    opacity: float = 1.0
    paint: str = ""


STYLES = {
    "port": Style("#0a84d6", "●", "port"),
    "load": Style("#1e9e4a", "■", "load"),
    "line": Style("#8a3fd1", "━", "transmission line"),
    "two_port": Style("#d13f9e", "━", "network"),
    "junction": Style("#2b3240", "●", "junction"),
    "free_end": Style("#5fd0c5", "●", "free end"),
    "wave": Style("#0f7f86", "➔", "incident wave"),
    "field": Style("#d6361f", "↕", "its E"),
    "arrows": Style("#12b76a", "▶", "direction of current"),
    "ground": Style("#ccd7bf", "■"),
    "ground_over_wires": Style("#bfcdb0", opacity=0.6),
    "error": Style("#e01b24", opacity=0.45),
    # A colour dark enough for words would be lost on copper wires.
    "warning": Style("#b86500", opacity=0.55, paint="#ffd400"),
    "cell_lines": Style("#636b78"),
    "contours": Style("#9aa3b0", "━", "contours at the numbers on the bar", paint="#ffffff"),
}
FLAT_KINDS = ("ground", "ground_over_wires", "cell_lines", "contours")
SHEET_OPACITY = {"lobes": 0.78, "cut": 0.85, "slice": 1.0}


def metal_colours(scene: Scene) -> list[str]:
    """Of real wires and of solid grids, when nothing is shown on them."""
    return ["#3a3f49", "#a3abb8"] if scene.sheet else ["#cf8548", "#b3bcc9"]


def markers_by_kind(scene: Scene) -> dict[str, list[Marker]]:
    found = defaultdict(list)
    for marker in scene.markers:
        found[marker.kind].append(marker)
    return dict(found)


def solids(scene: Scene) -> dict[str, TriangleSurface]:
    """All but the wires, the solid grids, the sheet and the arrows, by their kinds in `STYLES`."""
    mesh, extent = scene.mesh, extent_of(scene.mesh)
    found = {}
    # At the foot of a wire, a marker must suit the wire and not the surface.
    shown = scene.is_tube | ~scene.is_tube.any()
    radius, tree = scene.radius[shown], cKDTree(mesh.centers[shown], balanced_tree=False)
    for kind, markers in markers_by_kind(scene).items():
        if kind == "wave":
            found["wave"] = merge_surfaces([_path_of(wave, extent) for wave in markers])
            found["field"] = merge_surfaces([_field_of(wave, extent) for wave in markers])
        elif kind in STYLES and (len(markers) <= _MOST_DOTS or kind not in ("junction", "free_end")):
            positions = np.array([marker.position for marker in markers])
            least = extent * (0.004 if len(markers) < 40 else 0.003)
            found[kind] = _glyphs(markers, positions, np.maximum(radius[tree.query(positions)[1]], least), extent)
    if scene.ground and is_near_ground(mesh):
        seen = np.concatenate([mesh.nodes, *([scene.sheet.surface.points] if scene.sheet else [])])[:, :2]
        center = (mesh.nodes.min(axis=0) + mesh.nodes.max(axis=0))[:2] / 2
        reach = max(1.1 * np.linalg.norm(seen - center, axis=1).max(), 0.45 * extent)
        kind = "ground_over_wires" if mesh.nodes[:, 2].min() < -1e-6 * extent else "ground"
        found[kind] = revolve(ROD[2:], (*center, -0.0006 * extent), (0, 0, 0.001 * extent), reach, 96)
    if scene.sheet and scene.sheet.plane:
        found["contours"] = _contours(scene.sheet.plane, scene.sheet.shading)
    return {kind: surface for kind, surface in found.items() if len(surface.faces)}


def _contours(plane: Plane, shading: Shading) -> TriangleSurface:
    """Thin rods, which show on both faces of a slice."""
    values = shading.values.reshape(len(plane.across), len(plane.up)).T
    tracer = contourpy.contour_generator(plane.across, plane.up, values, line_type="Separate")
    lines = [plane.in_space(np.array(line)) for level in shading.contour_levels for line in tracer.lines(level)]
    starts, steps = (
        np.concatenate([np.zeros((0, 3)), *parts])
        for parts in ([line[:-1] for line in lines], [np.diff(line, axis=0) for line in lines])
    )
    radius = max(np.ptp(plane.across), np.ptp(plane.up)) / 1000
    is_long = np.linalg.norm(steps, axis=1) > 1e-3 * radius
    return revolve(ROD[1:3], (starts + steps / 2)[is_long], steps[is_long], radius, 4)


def _glyphs(markers: list[Marker], positions: np.ndarray, size: np.ndarray, extent: float) -> TriangleSurface:
    """Markers of one kind, on wires that are drawn with the radius `size` (n,)."""
    kind = markers[0].kind
    if markers[0].direction is None:
        size = np.maximum(2.5 * size, 0.028 * extent) if kind in ("error", "warning") else 1.45 * size
        return revolve(BALL, positions, np.outer(2 * size, (0, 0, 1)), size)
    directions = np.array([marker.direction for marker in markers])
    if kind == "port":
        # A thin collar leaves the colour of the wire at the feed in view.
        return revolve(BALL, positions, 1.3 * size[:, None] * directions, np.minimum(3 * size, size + 0.02 * extent))
    if kind == "load":
        return revolve(ROD, positions, 5 * size[:, None] * directions, 2.3 * size, 4)
    return revolve(ROD, positions, directions, 0.003 * extent)


def _path_of(wave: Marker, extent: float) -> TriangleSurface:
    assert wave.direction is not None
    return revolve(ARROW, wave.position + 0.15 * extent * wave.direction, 0.3 * extent * wave.direction, extent / 140)


def _field_of(wave: Marker, extent: float) -> TriangleSurface:
    """A double arrow along a linear E, or an arrow round the way in which a circular one turns."""
    assert wave.field is not None
    if not wave.field.imag.any():
        arms = np.outer([1, -1], 0.11 * extent * wave.field.real)
        return revolve(ARROW, wave.position + arms / 2, arms, extent / 220)
    tips = wave.position + 0.11 * extent * np.outer(np.exp(1j * np.linspace(0, 5.2, 27)), wave.field).real
    steps = np.diff(tips, axis=0)
    head = revolve(CONE, tips[-1] + steps[-1], 2.6 * steps[-1], extent / 75)
    return merge_surfaces([revolve(ROD, tips[:-1] + steps / 2, 1.1 * steps, extent / 220), head])
