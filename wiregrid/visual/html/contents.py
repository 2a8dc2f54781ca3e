"""All that a page shows, as data for its scripts. Points are given from the middle of the picture, within ±1."""

import base64
import json
from typing import Any

import matplotlib
import numpy as np

from wiregrid.core.errors import Location
from wiregrid.core.formatting import printable, quantity
from wiregrid.mesh.runs import partners
from wiregrid.visual import layout
from wiregrid.visual.html.scene_set import Case, SceneSet
from wiregrid.visual.scenes.currents import picked_values
from wiregrid.visual.scenes.scene import Scene, TriangleSurface
from wiregrid.visual.scenes.shading import Shading
from wiregrid.visual.scenes.wires import least_radius
from wiregrid.visual.shapes.solids import FLAT_KINDS, SHEET_OPACITY, STYLES, metal_colours, solids
from wiregrid.visual.shapes.surfaces import smooth_cells
from wiregrid.visual.shapes.wires import arrows
from wiregrid.visual.text import file_and_line, message_without_folders, quantity_name, source_without_folders

# Judgements, which keep a page small.
_MOST_CASES, _MOST_NOTES, _LONGEST_LINE = 500, 100, 300
# The light that a surface gets whichever way it faces, and the light that it gets by facing the lamp.
_GLOSS, _SATIN, _MATT, _UNLIT = (0.48, 0.56), (0.42, 0.62), (0.62, 0.4), (1, 0)
_AXIS_ROOM = 0.16  # Of a slice's half width, for the numbers and names of its axes.
_STEPS = 2**16 - 1


def contents(scenes: SceneSet, room: int) -> dict[str, Any]:
    """The cases are thinned out until they take about `room` bytes, but the first is always there."""
    opening = scenes.case(*scenes.first)
    scene = opening.scenes[scenes.quantity or next(iter(opening.scenes))]
    writer = _SceneWriter(scene)
    wires = writer.wires(scene)
    at, which = scenes.first
    settings, cases = {which: writer.setting(scene)}, {scenes.first: writer.case(opening)}
    most = int(np.clip(room // _size_of(opening, cases[scenes.first]), 1, _MOST_CASES))
    excitations = _even_sample(len(scenes.excitations), most, which)
    frequencies = _even_sample(len(scenes.frequencies), most // len(excitations), at)
    for row in excitations:
        for column in frequencies:
            if (column, row) not in cases:
                cases[column, row] = writer.case(case := scenes.case(column, row))
                if row not in settings:
                    settings[row] = writer.setting(next(iter(case.scenes.values())))
    kept = {"frequencies": (frequencies, scenes.frequencies), "excitations": (excitations, scenes.excitations)}
    cuts = [
        f"{len(few):,} of the {len(every):,} {name}" for name, (few, every) in kept.items() if len(few) < len(every)
    ]
    places = list(dict.fromkeys(filter(None, scenes.locations)))
    return {
        "title": printable(scene.title),
        "scale": layout.scale_note(scene),
        "omissions": f"To keep it small, this page holds {' and '.join(cuts)}." if cuts else "",
        "key": _key(scene, places),
        "camera": writer.camera(),
        "wires": wires,
        "cells": writer.cells(scene) if scene.solid else None,
        "conductors": writer.conductors(scene, scenes.locations),
        "frequencies": [quantity(scenes.frequencies[each], "Hz", 6) for each in frequencies],
        "excitations": [printable(scenes.excitations[each]) for each in excitations],
        "quantities": [quantity_name(name) for name in opening.scenes],
        "first": {
            "frequency": frequencies.index(at),
            "excitation": excitations.index(which),
            "quantity": list(opening.scenes).index(scenes.quantity) if scenes.quantity else 0,
        },
        "settings": [settings[row] for row in excitations],
        "cases": [[cases[column, row] for column in frequencies] for row in excitations],
        "arrays": writer.packer.arrays,
    }


def _size_of(case: Case, written: dict[str, Any]) -> int:
    """The bytes that a case takes at most. Arrays that are equal in this one need not be so in another."""
    scene = next(iter(case.scenes.values()))
    pointers = arrows(scene)
    coloured = scene.mesh.segment_count * bool(scene.shading) + (len(scene.solid.cells.grid) if scene.solid else 0)
    packed = 6 * scene.mesh.segment_count + coloured * len(case.scenes) + (6 * len(pointers.points) if pointers else 0)
    return packed * 4 // 3 + len(json.dumps(written))


def _even_sample(count: int, most: int, kept: int) -> list[int]:
    """At most `most` of `count` places, evenly spread, with `kept` among them."""
    places = np.linspace(0, count - 1, min(most, count)).round().astype(int)
    places[np.abs(places - kept).argmin()] = kept
    return places.tolist()


def _key(scene: Scene, places: list[Location]) -> list[dict[str, str]]:
    files = list({place.file: place for place in places}.values())
    notes = [
        {
            "name": note.name,
            "colour": STYLES[note.kind].colour,
            "text": printable(message_without_folders(note.text, files)),
        }
        for note in scene.key[:_MOST_NOTES]
    ]
    if more := len(scene.key) - len(notes):
        notes.append({"name": "", "colour": layout.INK, "text": f"and {more:,} more, which 'wiregrid check' lists"})
    return notes


def _source(place: Location) -> str:
    line = source_without_folders(place.text.strip())
    line = line if len(line) <= _LONGEST_LINE else line[:_LONGEST_LINE] + "…"
    return printable(f"{file_and_line(place)}:  {line}")


class _SceneWriter:
    """Packs the parts of scenes that share a mesh, and are seen from where the `first` is best seen."""

    def __init__(self, first: Scene) -> None:
        self.packer, self._first, self._first_solids = Packer(), first, solids(first)
        self._view = layout.camera(first, self._first_solids, layout.footer(first, self._first_solids))
        self._axes, self._thickest = self._view.axes, float(first.radius.max())
        seen = self._seen(first, self._first_solids)
        # Single precision would not do for a small model that is far from the origin.
        self._middle = (seen.min(axis=0) + seen.max(axis=0)) / 2 @ self._axes
        self._unit = float(np.linalg.norm(np.ptp(seen, axis=0))) + 2 * self._thickest
        self._halves = np.zeros(3)

    def camera(self) -> dict[str, Any]:
        """The way towards the viewer, and the width and height that hold all the settings written so far."""
        return {"toward": self._axes[2].tolist(), "size": (2 * self._halves[:2] / self._unit).tolist()}

    def wires(self, scene: Scene) -> dict[str, Any]:
        mesh, other = scene.mesh, partners(scene.mesh)
        return {
            "nodes": self.packer.numbers((mesh.nodes - self._middle) / self._unit),
            "ends": self.packer.indices(mesh.segment_nodes),
            "neighbours": self.packer.indices(np.where(other >= 0, other // 2, np.arange(len(other))[:, None])),
            "radius": self.packer.numbers(mesh.radius),
            "metres": self._unit,
            "leastRadius": 0 if scene.true_radius else least_radius(mesh, scene.is_tube),
            "leastPixels": 0.9 if scene.true_radius else 0.3,
            "light": _GLOSS,
            "metal": {
                "levels": self.packer.numbers(255 * (mesh._strip_width > 0), "uint8"),
                "palette": self._palette(matplotlib.colors.ListedColormap(metal_colours(scene))),
                "blends": False,
            },
        }

    def cells(self, scene: Scene) -> dict[str, Any]:
        """The solid grids, and the `lines` on them. Normals are in 127ths, and each corner stands for the next side."""
        assert scene.solid
        points, corners, normals, group = smooth_cells(scene)
        is_sharp = np.zeros(corners.shape, bool)
        is_sharp[corners != np.roll(corners, -1, axis=1)] = scene.solid.cells.features.sharp
        metal, ink = metal_colours(scene)[1], STYLES["cell_lines"].colour
        return {
            "corners": self._surface(TriangleSurface(points, corners)),
            "normals": self.packer.numbers(np.round(127 * normals), "int8"),
            "groups": self.packer.indices(group),
            "light": _SATIN,
            "metal": {"palette": self._palette(matplotlib.colors.ListedColormap([metal]))},
            "lines": {
                "showWires": bool(scene.grid_wires),
                "isSharp": self.packer.numbers(is_sharp, "uint8"),
                "radius": scene.line_radius / self._unit,
                "palette": self._palette(matplotlib.colors.ListedColormap([ink])),
            },
        }

    def conductors(self, scene: Scene, locations: tuple[Location | None, ...]) -> dict[str, Any]:
        names = scene.mesh.conductor_names
        numbers = {place: number for number, place in enumerate(dict.fromkeys([None, *locations]))}
        return {
            "names": [printable(name) for name in names],
            "ofSegment": self.packer.indices(scene.mesh.conductor),
            "sources": [_source(place) if place else "" for place in numbers],
            "sourceOf": self.packer.indices(np.array([numbers[place] for place in locations or [None] * len(names)])),
        }

    def setting(self, scene: Scene) -> dict[str, Any]:
        """What depends on the excitation but not on the frequency."""
        drawn = self._first_solids if scene is self._first else solids(scene)
        reach = np.abs(self._seen(scene, drawn) - self._axes @ self._middle).max(axis=0) + self._thickest
        if scene.sheet and scene.sheet.plane:
            reach += _AXIS_ROOM * reach[:2].max()
        self._halves = np.maximum(self._halves, reach)
        surfaces = [self._solid(kind, surface) for kind, surface in drawn.items()]
        if sheet := scene.sheet:
            light, opacity = _MATT if sheet.kind == "lobes" else _UNLIT, SHEET_OPACITY[sheet.kind]
            look = {"kind": sheet.kind, "light": light, "opacity": opacity, **self._colours(sheet.shading)}
            surfaces.append(self._surface(sheet.surface) | look)
        return {
            "surfaces": surfaces,
            "names": [self._name(name) for name in layout.names(scene, drawn, self._view)],
            "legend": [
                {"symbol": STYLES[kind].symbol, "colour": STYLES[kind].colour, "text": words}
                for kind, words in layout.legend(scene, drawn).items()
            ],
        }

    def case(self, case: Case) -> dict[str, Any]:
        pointers = arrows(first := next(iter(case.scenes.values())))
        found: dict[str, Any] = {
            "arrows": pointers and self._solid("arrows", pointers),
            "pictures": [self._picture(scene) for scene in case.scenes.values()],
        }
        if case.currents is not None:
            found["amperes"] = self.packer.numbers(np.abs(picked_values(first, case.currents)))
            found["tenthsOfDegrees"] = self.packer.numbers(np.round(10 * np.angle(case.currents, deg=True)), "int16")
        return found

    def _seen(self, scene: Scene, drawn: dict[str, TriangleSurface]) -> np.ndarray:
        surfaces = [*drawn.values(), *([scene.sheet.surface] if scene.sheet else [])]
        return np.concatenate([scene.mesh.nodes, *(surface.points for surface in surfaces)]) @ self._axes.T

    def _picture(self, scene: Scene) -> dict[str, Any]:
        found: dict[str, Any] = {"caption": printable(scene.caption)}
        if scene.shading:
            found["wires"] = self._colours(scene.shading)
        if scene.surface_shading:
            found["cells"] = self._colours(scene.surface_shading)
        bars = {"bar": scene.bar, "wireBar": scene.wire_bar}
        return found | {name: self._bar(bar) for name, bar in bars.items() if bar}

    def _bar(self, shading: Shading) -> dict[str, Any]:
        low, high = shading.limits
        return {
            "label": shading.heading,
            "palette": self._palette(matplotlib.colormaps[shading.colour_map]),
            "ticks": [
                [round((tick - low) / (high - low), 4), f"{tick + 0:g}".replace("-", "−")]
                for tick in shading.ticks.tolist()
            ],
        }

    def _colours(self, shading: Shading) -> dict[str, Any]:
        low, high = shading.limits
        levels = np.clip(np.nan_to_num(256 * (shading.values - low) / (high - low)), 0, 255)
        return {
            "levels": self.packer.numbers(levels, "uint8"),
            "palette": self._palette(matplotlib.colormaps[shading.colour_map]),
            "blends": not shading.is_cyclic,
        }

    def _palette(self, colours: "matplotlib.colors.Colormap") -> int:
        return self.packer.numbers(colours(np.linspace(0, 1, 256), bytes=True), "uint8")

    def _solid(self, kind: str, surface: TriangleSurface) -> dict[str, Any]:
        style, light = STYLES[kind], _MATT if kind in FLAT_KINDS else _GLOSS
        palette = self._palette(matplotlib.colors.ListedColormap([style.paint or style.colour]))
        return self._surface(surface) | {"kind": kind, "light": light, "opacity": style.opacity, "palette": palette}

    def _surface(self, surface: TriangleSurface) -> dict[str, Any]:
        return self.packer.surface(TriangleSurface((surface.points - self._middle) / self._unit, surface.faces))

    def _name(self, name: layout.NameLabel) -> dict[str, Any]:
        """It keeps its `offset`, in pixels to the right and down, as the picture turns."""
        marker = name.marker
        return {
            "text": name.text,
            "colour": STYLES[marker.kind].colour if marker.kind in STYLES else layout.INK,
            "anchor": ((marker.position - self._middle) / self._unit).tolist(),
            "offset": ((self._view.on_page(name.tip) - self._view.on_page(marker.position)) * (1, -1)).round().tolist(),
        }


class Packer:
    """Arrays as text, which static/unpacking.js reads.

    Each method gives what stands for an array in the page's data. Equal arrays are kept once.
    """

    def __init__(self) -> None:
        self._places: dict[tuple[str, str], int] = {}

    @property
    def arrays(self) -> list[tuple[str, str]]:
        """The type and the little-endian bytes in base 64 of each."""
        return list(self._places)

    def numbers(self, values: np.ndarray, kind: str = "float32") -> int:
        entry = kind, base64.b64encode(values.astype(np.dtype(kind).newbyteorder("<")).tobytes()).decode()
        return self._places.setdefault(entry, len(self._places))

    def indices(self, values: np.ndarray) -> int:
        return self.numbers(values, np.min_scalar_type(int(values.max())).name)

    def surface(self, surface: TriangleSurface) -> dict[str, Any]:
        """The points as 16-bit steps across their box, and the faces as `copies` of a block, each `shift` further."""
        low, step = surface.points.min(axis=0), np.ptp(surface.points, axis=0) / _STEPS
        copies, shift = _repetition(surface.faces)
        return {
            "low": low.tolist(),
            "step": step.tolist(),
            "points": self.numbers(np.round((surface.points - low) / np.where(step, step, 1)), "uint16"),
            "faces": self.indices(surface.faces[: len(surface.faces) // copies]),
            "copies": copies,
            "shift": shift,
        }


def _repetition(faces: np.ndarray) -> tuple[int, int]:
    """The rows of a sheet are alike, and so are the markers of a kind."""
    count = len(faces)
    for period in np.flatnonzero(count % np.arange(1, count // 2 + 1) == 0) + 1:
        shift = int(faces[period, 0] - faces[0, 0])
        if (faces[period:] == faces[:-period] + shift).all():
            return count // int(period), shift
    return 1, 0
