"""Holes, slots and apertures, which are cut from grids."""

import math
from abc import abstractmethod
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from wiregrid.core.choices import held_count
from wiregrid.core.documentation import documented
from wiregrid.core.element import Element
from wiregrid.core.keywords import Direction, Point, Points, Reference, Size
from wiregrid.core.placement import ORIGIN, Movable, Placement
from wiregrid.geometry.outlines import MOST_CORNERS, check_outline, corners_of, vector_area
from wiregrid.geometry.sampling import size_of

# The fewest wires round a cut. A judgement: the validation of holes shows what it gives.
LEAST_RIM_WIRES = 16
# A judgement: a slot's direction must be at least this sine, of about 15°, away from the normal.
_LEAST_SINE = 0.25


@documented
@dataclass(frozen=True, kw_only=True, repr=False)
class Cutout(Element, Movable):
    """The base of every opening that is cut from a grid: `Hole`, `Slot` and `Aperture`.

    It is a flat outline, punched through the one wall on which it lies. In a closed body it opens into the hollow
    shell. It has a position of its own, as a wire has, so move it with its grid in a `Group` or a block.

    Parameters
    ----------
    on
        The name of the grid to cut. By default it is whichever grid, or grids, the outline lies on.

    Examples
    --------
    >>> import wiregrid as wg
    >>> isinstance(wg.Hole(0.1), wg.Cutout)
    True
    """

    on: Reference | None = None

    @abstractmethod
    def _pose(self) -> tuple[np.ndarray, np.ndarray | None]:
        """Its middle (3,) in metres, and the direction (3,) in which it is punched, unless the wall is to give that."""

    @abstractmethod
    def _outline(self, normal: np.ndarray, spacing: float) -> np.ndarray:
        """Its corners (n, 3) in metres, square to the unit `normal`. A curve has them about `spacing` (m) apart."""

    @abstractmethod
    def _extent(self) -> float:
        """About how far across (m) it is at its widest."""

    def _moved(self, placement: Placement, *directions: str, **positions: Any) -> Self:
        """It after a transform, which changes the keywords that are `directions` and those that are `positions`."""
        values = {name: placement(position).tolist() for name, position in positions.items()}
        values |= {name: np.dot(placement.turn, way).tolist() for name in directions if (way := getattr(self, name))}
        return replace(Element._placed(self, placement), **values)


@documented
@dataclass(frozen=True, repr=False)
class Hole(Cutout, kind="hole"):
    """A round hole in a grid.

    Parameters
    ----------
    radius
        Its radius, in metres.
    center
        Its centre (x, y, z) on the surface, in metres.
    normal
        The direction (x, y, z) in which it is punched. By default it is square to the surface at the centre.

    Examples
    --------
    >>> import wiregrid as wg
    >>> washer = wg.Model([wg.Disc(0.3, wire_radius=1e-3), wg.Hole(0.1)], frequency=300e6)
    >>> print(f"{min((x * x + y * y) ** 0.5 for x, y, _ in washer.mesh().nodes):.2f} m")
    0.10 m
    """

    _scaled_keywords = ("radius",)

    radius: Size
    center: Point = ORIGIN
    normal: Direction | None = None

    def _placed(self, placement: Placement) -> Self:
        return self._moved(placement, "normal", center=self.center)

    def _pose(self) -> tuple[np.ndarray, np.ndarray | None]:
        return np.array(self.center), None if self.normal is None else np.array(self.normal)

    def _extent(self) -> float:
        return 2 * self.radius

    def _outline(self, normal: np.ndarray, spacing: float) -> np.ndarray:
        # A multiple of four keeps the mirror planes of a plate.
        count = max(LEAST_RIM_WIRES, 4 * round(min(math.pi * self.radius / (2 * spacing), MOST_CORNERS / 4)))
        count = held_count("sides of a hole", count)
        step = 2 * math.pi / count
        # The polygon has the circle's area.
        radius, angles = self.radius * math.sqrt(step / math.sin(step)), step * np.arange(count)
        return self.center + radius * np.column_stack([np.cos(angles), np.sin(angles)]) @ axes_across(normal)


@documented
@dataclass(frozen=True, repr=False)
class Slot(Cutout, kind="slot"):
    """A rectangular slot in a grid. To feed it, put a port on a wire from one of its long sides to the other.

    Parameters
    ----------
    length
        Its side in the direction `along`, in metres.
    width
        Its other side, in metres. It may be much less than the grid's spacing.
    center
        Its centre (x, y, z) on the surface, in metres.
    along
        The direction (x, y, z) of its length. Only the part that lies in the surface counts.
    normal
        The direction (x, y, z) in which it is punched. By default it is square to the surface at the centre.

    Examples
    --------
    >>> import wiregrid as wg
    >>> halves = wg.Model([wg.Plate((0.4, 0.4)), wg.Slot(0.5, 0.05)], frequency=300e6)
    >>> halves.check().pieces
    2
    """

    _scaled_keywords = ("length", "width")

    length: Size
    width: Size
    center: Point = ORIGIN
    along: Direction = (1.0, 0.0, 0.0)
    normal: Direction | None = None

    def _placed(self, placement: Placement) -> Self:
        return self._moved(placement, "along", "normal", center=self.center)

    def _pose(self) -> tuple[np.ndarray, np.ndarray | None]:
        return np.array(self.center), None if self.normal is None else np.array(self.normal)

    def _extent(self) -> float:
        return math.hypot(self.length, self.width)

    def _outline(self, normal: np.ndarray, spacing: float) -> np.ndarray:
        across = np.cross(normal, self.along) / np.linalg.norm(self.along)
        if (sine := np.linalg.norm(across)) < _LEAST_SINE:
            raise self._error(
                "along points through the surface; give the direction of the slot's length, which lies in the surface",
                "along",
                code="invalid_geometry",
                position=self.center,
            )
        sides = np.array([self.length * np.cross(across, normal), self.width * across]) / sine
        return self.center + np.array([[-1, -1], [1, -1], [1, 1], [-1, 1]]) @ sides / 2


@documented
@dataclass(frozen=True, repr=False)
class Aperture(Cutout, kind="aperture"):
    """A polygonal window in a grid, punched square to the plane of its points.

    Parameters
    ----------
    points
        From 3 to 2,000 corners (x, y, z) in order, in metres, in one plane that lies on the surface or cuts it. The
        outline may be concave, but must not cross or touch itself.

    Examples
    --------
    >>> import wiregrid as wg
    >>> window = wg.Aperture([(0.2, -0.1, 0), (0.2, 0.1, 0), (0.2, 0, 0.1)])
    >>> wg.Model([wg.Box((0.4, 0.4, 0.4)), window], frequency=300e6).check().notes
    {'box': ['has 1 aperture']}
    """

    points: Points

    def _validate(self) -> None:
        check_outline(self, self.points)

    def _placed(self, placement: Placement) -> Self:
        return self._moved(placement, points=self.points)

    def _pose(self) -> tuple[np.ndarray, np.ndarray | None]:
        corners = corners_of(self.points)
        return corners.mean(axis=0), vector_area(corners)

    def _extent(self) -> float:
        return size_of(np.array(self.points))

    def _outline(self, normal: np.ndarray, spacing: float) -> np.ndarray:
        return corners_of(self.points)


def axes_across(normal: np.ndarray) -> np.ndarray:
    """Unit vectors (2, 3) that make a right-handed set with the unit `normal`. The first is nearest to x, y or z."""
    axis = np.eye(3)[np.argmin(np.abs(normal).round(9))]
    first = axis - normal * (axis @ normal)
    first /= np.linalg.norm(first)
    return np.array([first, np.cross(normal, first)])
