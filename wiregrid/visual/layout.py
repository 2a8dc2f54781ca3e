"""Where the camera, the names, the legend and the key go. On the page, units are pixels from the lower left."""

import functools
import textwrap
from pathlib import Path
from typing import NamedTuple

import matplotlib
import numpy as np
from matplotlib.ticker import MaxNLocator
from PIL import ImageFont

from wiregrid.core.formatting import counted, printable, quantity
from wiregrid.visual.scenes.scene import Marker, Note, Plane, Scene, TriangleSurface
from wiregrid.visual.scenes.sheets import length_unit
from wiregrid.visual.scenes.wires import camera_axes, facing_axes, is_near_ground
from wiregrid.visual.shapes.solids import STYLES, markers_by_kind
from wiregrid.visual.text import SEPARATOR

WIDTH, HEIGHT, MARGIN = 1200, 900, 36
INK, FAINT_INK = "#1c2330", "#5a6475"
# VTK's own fonts have no Greek letters.
FONT = str(Path(matplotlib.get_data_path(), "fonts", "ttf", "DejaVuSans.ttf"))
NAME_SIZE = 17

# Sizes in pixels, and how much is named. All are judgements of what stays legible.
_FOOT_LEFT, _LINE, _SMALL = 170, 23, 16
_TICK = 7
_MOST_NOTES, _MOST_NAMES, _MOST_NAMES_OF_A_KIND, _LONGEST_NAME = 5, 16, 8, 48
_NAMED_FIRST = ("error", "warning", "wave", "port", "load", "line", "two_port")


class Text(NamedTuple):
    text: str
    x: float
    y: float
    size: int
    colour: str


class Camera(NamedTuple):
    """A parallel view along `axes` (right, up, towards the viewer), with `focus` at the middle of the page."""

    axes: np.ndarray
    focus: np.ndarray
    metres_per_pixel: float
    # The left, bottom, right and top of the part of the page that the words leave free.
    room: tuple[float, float, float, float]

    def on_page(self, points: np.ndarray) -> np.ndarray:
        return (points - self.focus) @ self.axes[:2].T / self.metres_per_pixel + (WIDTH / 2, HEIGHT / 2)


class NameLabel(NamedTuple):
    """The `text` of a `marker`, with its `center`, and the `tip` of the line that leads to it, in space."""

    marker: Marker
    text: str
    center: np.ndarray
    tip: np.ndarray


def heading(scene: Scene) -> dict[str, Text]:
    room, caption = WIDTH - 2 * MARGIN, printable(scene.caption)
    size = int(np.clip(20 * room / max(text_width(caption, 20), 1), 14, 20))
    return {
        "title": Text(fit_text(scene.title, 30, room), MARGIN, HEIGHT - 58, 30, INK),
        "caption": Text(fit_text(caption, size, room), MARGIN, HEIGHT - 90, size, FAINT_INK),
    }


def footer(scene: Scene, drawn: dict[str, TriangleSurface]) -> list[Text]:
    """From the bottom up: the scale, the legend and the key."""
    texts, x, y = [Text(scale_note(scene), _FOOT_LEFT, 20, 15, FAINT_INK)], float(_FOOT_LEFT), 26 + _LINE
    for kind, words in legend(scene, drawn).items():
        if x + text_width(words, _SMALL) + 22 > WIDTH - MARGIN:
            x, y = _FOOT_LEFT, y + _LINE
        texts += [Text(STYLES[kind].symbol, x, y, _SMALL, STYLES[kind].colour), Text(words, x + 22, y, _SMALL, INK)]
        x += text_width(words, _SMALL) + 50
    notes = list(scene.key[:_MOST_NOTES])
    if more := len(scene.key) - len(notes):
        notes.append(Note("warning", "", f"and {more:,} more, which 'wiregrid check' lists"))
    y += 8
    for note in reversed(notes):
        for line in reversed(textwrap.wrap(printable(note.text), 112, max_lines=2, placeholder=" …")):
            y += 20
            texts.append(Text(fit_text(line, 15, WIDTH - _FOOT_LEFT - 110), _FOOT_LEFT + 92, y, 15, INK))
        texts.append(Text(note.name, _FOOT_LEFT, y, 15, STYLES[note.kind].colour))
        y += 4
    return texts


def camera(scene: Scene, drawn: dict[str, TriangleSurface], foot: list[Text]) -> Camera:
    """The view in which everything fills the room between the words."""
    sheet, waves = scene.sheet, markers_by_kind(scene).get("wave", [])
    across = [wave.direction for wave in waves if wave.direction is not None] + ([sheet.axis] if sheet else [])
    axes = camera_axes(scene.mesh.nodes, sheet.axis if sheet and sheet.kind != "lobes" else None, across)
    margins = (130, 70)
    if sheet and sheet.plane:
        axes, margins = facing_axes(sheet.axis), (230, 130)
        drawn = {kind: surface for kind, surface in drawn.items() if "ground" not in kind}
    surfaces = [*drawn.values(), *([sheet.surface] if sheet else [])]
    seen = np.concatenate([scene.mesh.nodes, *(surface.points for surface in surfaces)]) @ axes.T
    size = np.ptp(seen, axis=0) + 2 * scene.radius.max()
    room = MARGIN, max(text.y for text in foot) + 30, WIDTH - (185 if scene.bar else MARGIN), HEIGHT - 102
    low, high = np.reshape(room, (2, 2))
    scale = np.max(size[:2] / (high - low - margins))
    shift = np.r_[(WIDTH, HEIGHT) - low - high, 0] / 2
    return Camera(axes, ((seen.min(axis=0) + seen.max(axis=0)) / 2 + scale * shift) @ axes, scale, room)


def names(scene: Scene, drawn: dict[str, TriangleSurface], view: Camera) -> list[NameLabel]:
    """Each name at the nearby place where it covers least and no other name, and where its leader crosses fewest."""
    segments = scene.mesh._segments
    wires = segments.points(np.linspace(-1, 1, 9 if len(segments.length) < 5000 else 2)).reshape(-1, 3)
    others = [surface.points for kind, surface in drawn.items() if "ground" not in kind]
    # An arrow's shaft has points only at its ends.
    if wave := drawn.get("wave"):
        others += list(np.linspace(wave.points[wave.faces[:, 0]], wave.points[wave.faces[:, 2]], 12))
    if scene.sheet and scene.sheet.kind != "slice":
        others.append(scene.sheet.surface.points)
    covered = view.on_page(np.concatenate([wires, *others]))
    covered = 5 * np.unique(np.round(covered / 5) @ [1, 1j]).view(float).reshape(-1, 2)
    turns = np.exp(1j * np.radians([30, 150, -30, -150, 60, 120, -60, -120, 0, 180, 90, -90]))
    steps = np.outer([34, 60, 95, 140, 200], turns).ravel().view(float).reshape(-1, 2)
    found, taken, leaders = [], [np.array([0, 0, 170, 170])], np.zeros((0, 2, 2))
    numbers = _axis_labels(scene.sheet.plane, view) if scene.sheet and scene.sheet.plane else []
    for number in numbers:
        middle, half = view.on_page(number.center), _half_size(number.text)
        taken.append(np.r_[middle - half, middle + half])
    for marker in _worth_naming(scene):
        text = fit_text(marker.name, NAME_SIZE, _LONGEST_NAME * NAME_SIZE / 2)
        half = _half_size(text)
        anchor = view.on_page(marker.position)
        centers = anchor + steps + half * np.sign(steps.round())
        low, high, boxes = centers - half, centers + half, np.array(taken)
        is_clear = ((high[:, None] < boxes[:, :2]) | (low[:, None] > boxes[:, 2:])).any(axis=2).all(axis=1)
        is_clear &= (low >= view.room[:2]).all(axis=1) & (high <= view.room[2:]).all(axis=1)
        hidden = (np.abs(covered - centers[:, None]) < half + 8).all(axis=2).sum(axis=1)
        if is_clear.any():
            cost = 25 * np.sqrt(hidden) + np.linalg.norm(steps, axis=1) + 150 * _crossings(anchor, steps, leaders)
            best = np.argmin(np.where(is_clear, cost, np.inf))
            leaders = np.r_[leaders, [[anchor, steps[best]]]]
            taken.append(np.r_[low[best], high[best]])
            moves = np.array([centers[best] - anchor, steps[best]]) @ view.axes[:2] * view.metres_per_pixel
            found.append(NameLabel(marker, text, *(marker.position + moves)))
    return found + numbers


def _half_size(name: str) -> np.ndarray:
    return np.array([text_width(name, NAME_SIZE) / 2 + 5, NAME_SIZE / 2 + 4])


def _axis_labels(plane: Plane, view: Camera) -> list[NameLabel]:
    """The numbers and names of a slice's axes, along its lower and left edges. The leaders are the tick marks."""
    factor, unit = length_unit(plane)
    sides, found = (plane.across, plane.up), []
    corners = np.array([(across, up) for across in plane.across[[0, -1]] for up in plane.up[[0, -1]]])
    lower_left = corners[view.on_page(plane.in_space(corners)).sum(axis=1).argmin()]
    for which, name in enumerate(np.delete(["x", "y", "z"], plane.normal)):
        low, high = sides[which][[0, -1]]
        outward = -view.axes[1 - which] * view.metres_per_pixel
        count = int(np.clip((high - low) / view.metres_per_pixel / 80, 1, 8))
        ticks = factor * np.asarray(MaxNLocator(count, steps=[1, 2, 5, 10]).tick_values(low / factor, high / factor))
        ticks = ticks[np.abs(ticks - (low + high) / 2) <= (high - low) * 0.500001]
        texts = [f"{round(tick / factor, 9) + 0:.9g}".replace("-", "−") for tick in ticks]
        depth = _TICK + 2 * max(_half_size(text)[1 - which] for text in texts or [""])
        entries = [(tick, text, 0.0, _TICK) for tick, text in zip(ticks, texts, strict=True)]
        for along, text, start, length in [*entries, ((low + high) / 2, f"{name} ({unit})", depth + 2 * _TICK, 0)]:
            anchor = plane.in_space(np.where(np.arange(2) == which, along, lower_left))
            reach = start + length + _half_size(text)[1 - which]
            marker = Marker("axis", anchor + (start if length else reach) * outward)
            found.append(NameLabel(marker, text, anchor + reach * outward, marker.position + length * outward))
    return found


def _crossings(anchor: np.ndarray, steps: np.ndarray, leaders: np.ndarray) -> np.ndarray:
    """How many of the `leaders` (n, 2, 2), each a start and a step, each of the `steps` (m, 2) from `anchor` cuts."""
    own = (steps @ [1, 1j])[:, None]
    start, step = (leaders[:, 0] - anchor) @ [1, 1j], leaders[:, 1] @ [1, 1j]
    # Two lines cut where the ends of each lie on opposite sides of the other.
    straddles_own = (start * own.conj()).imag * ((start + step) * own.conj()).imag < 0
    straddles_other = (-start * step.conj()).imag * ((own - start) * step.conj()).imag < 0
    return (straddles_own & straddles_other).sum(axis=1)


def _worth_naming(scene: Scene) -> list[Marker]:
    """The most important first. Of a numerous kind only a few are named, and the conductors only if there is room."""
    found: list[Marker] = []
    by_kind = markers_by_kind(scene)
    for kind in _NAMED_FIRST:
        named = [marker for marker in by_kind.get(kind, []) if marker.name]
        few = _MOST_NOTES if kind in ("error", "warning") else 2
        found += named if len(named) <= _MOST_NAMES_OF_A_KIND else named[:few]
    conductors = by_kind.get("conductor", [])
    return found + conductors if len(found) + len(conductors) <= _MOST_NAMES else found


def legend(scene: Scene, drawn: dict[str, TriangleSurface]) -> dict[str, str]:
    counts, entries = {kind: len(markers) for kind, markers in markers_by_kind(scene).items()}, {}
    for kind, style in STYLES.items():
        if style.legend and (kind in drawn or kind in counts or (kind == "arrows" and scene.flow is not None)):
            entries[kind] = counted(counts[kind], style.legend) if counts.get(kind, 1) > 1 else style.legend
            entries[kind] += " (not marked)" if kind in counts and kind not in drawn else ""
    if scene.ground:
        depth = quantity(scene.mesh.nodes[:, 2].min(), "m", 3)
        entries["ground"] = scene.ground + ("" if is_near_ground(scene.mesh) else f", {depth} below (not drawn)")
    return entries


def scale_note(scene: Scene) -> str:
    mesh, sides = scene.mesh, np.ptp(scene.mesh.nodes, axis=0)
    box = " × ".join(quantity(side, "m", 3) if side > 1e-9 * sides.max() else "0" for side in sides)
    is_enlarged = np.any(scene.radius > 1.05 * mesh.radius)
    notes = [
        f"Extent {box}",
        counted(mesh.segment_count, "segment"),
        "thin wires are drawn thicker" * bool(is_enlarged),
    ]
    return SEPARATOR.join(filter(None, notes))


@functools.cache
def font(size: int) -> ImageFont.FreeTypeFont:
    return ImageFont.truetype(FONT, size)


def text_width(text: str, size: int) -> float:
    return font(size).getlength(text)


def fit_text(text: str, size: int, room: float) -> str:
    """`text` without control characters, cut short if it is wider than `room`."""
    text = printable(text[:300])
    while len(text) > 1 and text_width(text, size) > room:
        text = text[:-2] + "…"
    return text
