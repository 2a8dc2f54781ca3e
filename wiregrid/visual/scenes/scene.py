"""What a 3-D picture shows, as plain data that can be pickled. Lengths are in metres."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from wiregrid.core.errors import ModelError
from wiregrid.mesh.mesh import Mesh
from wiregrid.mesh.solid_cells import SolidCells
from wiregrid.results.surface_currents import current_density
from wiregrid.visual.scenes.shading import Shading
from wiregrid.visual.scenes.wires import extent_of, least_radius
from wiregrid.visual.text import SEPARATOR


class Marker(NamedTuple):
    """A "port", "load", "line", "two_port", "wave", "junction", "free_end", "conductor", "error" or "warning".

    `direction` is a unit vector, or for a line or two-port the way from end to end. `field` is a wave's complex E.
    """

    kind: str
    position: np.ndarray
    direction: np.ndarray | None = None
    name: str = ""
    field: np.ndarray | None = None


class Note(NamedTuple):
    """A line of the key to the diagnostics. Its `kind` and `name` are those of its marker, if it has one."""

    kind: str
    name: str
    text: str


class TriangleSurface(NamedTuple):
    """`points` (P, 3), and the triangles `faces` (F, 3) between them."""

    points: np.ndarray
    faces: np.ndarray


def grid_faces(rows: int, columns: int, *, wrap: bool = False, copies: int = 1) -> np.ndarray:
    """The triangles (F, 3) of points laid out as (copies, rows, columns). With `wrap`, each row is a ring."""
    index = np.arange(rows * columns).reshape(rows, columns)
    index = np.hstack([index, index[:, :1]]) if wrap else index
    a, b, c, d = index[:-1, :-1], index[:-1, 1:], index[1:, 1:], index[1:, :-1]
    one = np.stack([a, b, c, a, c, d], axis=-1).reshape(-1, 3)
    return (one + rows * columns * np.arange(copies)[:, None, None]).reshape(-1, 3)


class Plane(NamedTuple):
    """A grid of points at `offset` on the axis `normal`, with the coordinates `across` and `up` on the other two."""

    normal: int
    offset: float
    across: np.ndarray
    up: np.ndarray

    def in_space(self, flat: ArrayLike) -> np.ndarray:
        """The points (..., 3) whose coordinates across and up are `flat` (..., 2)."""
        return np.insert(np.asarray(flat, float), self.normal, self.offset, axis=-1)


class Sheet(NamedTuple):
    """The "lobes", a "cut" through them, or a "slice" in a `plane`.

    `axis` is the direction of the lobes' peak, or a normal. That of a slice points to the side from which it is seen.
    """

    kind: str
    surface: TriangleSurface
    shading: Shading
    axis: np.ndarray
    plane: Plane | None = None


@dataclass(frozen=True)
class Scene:
    """The wires of `mesh`, coloured by `shading` if there is one, and what goes with them.

    The `solid` cells take the place of their wires, which `grid_wires` shows as lines, and have the `surface_shading`.
    `ground` describes the half space below z = 0. Arrows show the currents `flow` (S,) and `surface_flow` (cells, 3)
    when ωt is `instant` degrees.
    """

    mesh: Mesh
    title: str
    case: str
    shading: Shading | None = None
    markers: tuple[Marker, ...] = ()
    ground: str | None = None
    sheet: Sheet | None = None
    flow: np.ndarray | None = None
    instant: float | None = None
    key: tuple[Note, ...] = ()
    true_radius: bool = False
    solid: SolidCells | None = None
    surface_shading: Shading | None = None
    surface_flow: np.ndarray | None = None
    grid_wires: bool = False

    @property
    def is_tube(self) -> np.ndarray:
        """Marks (S,) the segments that are drawn as wires, and not as part of a surface."""
        return (self.mesh._strip_width == 0) | (self.solid is None)

    @property
    def line_radius(self) -> float:
        """The radius (m) of the lines along a solid grid's edges and wires. They leave most of each cell in view."""
        return min(0.0008 * extent_of(self.mesh), 0.025 * float(np.median(self.mesh.lengths[~self.is_tube])))

    @property
    def radius(self) -> np.ndarray:
        """The radius (S,) in m at which segments are drawn. It is 0 for those that are part of a surface."""
        least = 0 if self.true_radius else least_radius(self.mesh, self.is_tube)
        return np.maximum(self.mesh.radius, least) * self.is_tube

    @property
    def shadings(self) -> list[Shading]:
        return [self.sheet.shading] if self.sheet else [each for each in (self.surface_shading, self.shading) if each]

    @property
    def bar(self) -> Shading | None:
        """What the colour bar explains."""
        return next(iter(self.shadings), None)

    @property
    def wire_bar(self) -> Shading | None:
        """A second bar, for wires whose unit is not that of the surfaces beside them."""
        return self.shading if self.bar and self.shading and self.shading.label != self.bar.label else None

    @property
    def caption(self) -> str:
        instant = "" if self.instant is None else f"ωt = {round(self.instant)}°".replace("-", "−")
        return SEPARATOR.join(filter(None, [self.case, *(each.caption for each in self.shadings), instant]))

    @property
    def oscillates(self) -> bool:
        return any(each.phasors is not None for each in self.shadings)

    def with_style(self, title: str | None, true_radius: bool, grid_wires: bool) -> "Scene":
        """With the user's `title` if there is one, and with the wires drawn as the user asks."""
        title = self.title if title is None else str(title)
        return replace(self, title=title, true_radius=true_radius, grid_wires=grid_wires)

    def with_arrows(self, currents: np.ndarray) -> "Scene":
        """With arrows for the instant, within a quarter cycle of t = 0, at which the `currents` (S,) are strongest."""
        instant = -np.angle(currents**2 @ self.mesh.lengths, deg=True) / 2
        density = current_density(self.mesh, self.solid, currents) if self.solid else None
        return replace(self, flow=currents, surface_flow=density, instant=instant)

    def with_sheet(self, sheet: Sheet) -> "Scene":
        """With `sheet`, and the waves moved back to stand clear of it."""

        def move_clear(wave: Marker) -> Marker:
            assert wave.direction is not None
            overlap = (self.mesh.nodes @ wave.direction).min() - (sheet.surface.points @ wave.direction).min()
            return wave._replace(position=wave.position - max(overlap, 0) * wave.direction)

        markers = tuple(move_clear(each) if each.kind == "wave" else each for each in self.markers)
        return replace(self, sheet=sheet, markers=markers)

    def at_instant(self, angle: float) -> "Scene":
        """A frame of an animation, when ωt is `angle` degrees."""
        wires, surface = (each and each.at_instant(angle) for each in (self.shading, self.surface_shading))
        return replace(self, shading=wires, surface_shading=surface, instant=angle)


def require_oscillation(oscillates: bool) -> None:
    if not oscillates:
        raise ModelError(
            "an animation shows the currents' 'magnitude' or 'db', or the 'charge', which change over a cycle",
            code="invalid_value",
        )
