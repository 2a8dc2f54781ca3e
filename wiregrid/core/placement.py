"""Moving, turning, mirroring and scaling."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from wiregrid.core import keywords
from wiregrid.core.errors import KeywordError

ORIGIN = (0.0, 0.0, 0.0)


@dataclass(frozen=True)
class Placement:
    """The map p → `scale` × `turn` p + `shift`, where `turn` (3, 3) is a rotation or a reflection."""

    turn: tuple[tuple[float, ...], ...] = ((1.0, 0.0, 0.0), (0.0, 1.0, 0.0), (0.0, 0.0, 1.0))
    shift: tuple[float, ...] = ORIGIN
    scale: float = 1.0

    @staticmethod
    def about(center: ArrayLike, turn: np.ndarray, scale: float = 1.0) -> "Placement":
        shift = np.asarray(center) - scale * turn @ center
        return Placement(tuple(map(tuple, turn.tolist())), tuple(shift.tolist()), scale)

    def __call__(self, points: ArrayLike) -> np.ndarray:
        """The new positions of `points` (..., 3)."""
        return self.scale * np.asarray(points) @ np.transpose(self.turn) + self.shift

    def after(self, first: "Placement") -> "Placement":
        if first is UNMOVED:
            return self
        turn = np.dot(self.turn, first.turn)
        return Placement(tuple(map(tuple, turn.tolist())), tuple(self(first.shift).tolist()), self.scale * first.scale)


UNMOVED = Placement()


def translation(by: Sequence[float]) -> Placement:
    return Placement(shift=_argument("translate", "by", keywords.point, by))


def rotation(axis: Sequence[float], angle: float, center: Sequence[float] = ORIGIN) -> Placement:
    unit = _unit(_argument("rotate", "axis", keywords.direction, axis))
    degrees = _argument("rotate", "angle", keywords.real, angle) % 360
    cosine, sine = np.cos(np.radians(degrees)), np.sin(np.radians(degrees))
    if degrees % 90 == 0:
        cosine, sine = round(cosine), round(sine)
    turn = cosine * np.eye(3) + sine * np.cross(np.eye(3), unit) + (1 - cosine) * np.outer(unit, unit)
    return Placement.about(_argument("rotate", "center", keywords.point, center), turn)


def reflection(normal: Sequence[float], center: Sequence[float] = ORIGIN) -> Placement:
    unit = _unit(_argument("mirror", "normal", keywords.direction, normal))
    return Placement.about(_argument("mirror", "center", keywords.point, center), np.eye(3) - 2 * np.outer(unit, unit))


def scaling(factor: float, center: Sequence[float] = ORIGIN) -> Placement:
    factor = _argument("scale", "factor", keywords.positive, factor)
    return Placement.about(_argument("scale", "center", keywords.point, center), np.eye(3), factor)


def _unit(vector: Sequence[float]) -> np.ndarray:
    return np.divide(vector, np.linalg.norm(vector))


def _argument(action: str, keyword: str, convert: Callable[[Any], Any], value: Any) -> Any:
    try:
        return convert(value)
    except ValueError as problem:
        raise KeywordError(f"{action}: {keyword} {problem}", None, keyword) from None


class Movable(ABC):
    """The transforms of conductors and groups. Each returns a changed copy. Lengths are in metres."""

    @abstractmethod
    def _placed(self, placement: Placement) -> Self: ...

    def translated(self, by: Sequence[float]) -> Self:
        """Move it.

        Parameters
        ----------
        by : sequence of float
            The shift (x, y, z), in metres.

        Returns
        -------
        Self
            A changed copy.

        Examples
        --------
        >>> import wiregrid as wg
        >>> rod = wg.Wire((0, 0, 0), (1, 0, 0), wire_radius=1e-3)
        >>> rod.translated((0, 0, 2)).end
        (1.0, 0.0, 2.0)
        """
        return self._placed(translation(by))

    def rotated(self, axis: Sequence[float], angle: float, center: Sequence[float] = ORIGIN) -> Self:
        """Turn it about an axis.

        Parameters
        ----------
        axis : sequence of float
            The axis's direction (x, y, z), or a name such as "z" or "-y".
        angle : float
            The angle in degrees, anticlockwise as seen from the axis's tip.
        center : sequence of float, default (0, 0, 0)
            A point on the axis, in metres.

        Returns
        -------
        Self
            A changed copy.

        Examples
        --------
        >>> import wiregrid as wg
        >>> rod = wg.Wire((0, 0, 0), (1, 0, 0), wire_radius=1e-3)
        >>> rod.rotated((0, 0, 1), 90).end
        (0.0, 1.0, 0.0)
        """
        return self._placed(rotation(axis, angle, center))

    def mirrored(self, normal: Sequence[float], center: Sequence[float] = ORIGIN) -> Self:
        """Reflect it in a plane.

        Parameters
        ----------
        normal : sequence of float
            The direction (x, y, z) at right angles to the plane, or a name such as "y".
        center : sequence of float, default (0, 0, 0)
            A point in the plane, in metres.

        Returns
        -------
        Self
            A changed copy.

        Examples
        --------
        >>> import wiregrid as wg
        >>> rod = wg.Wire((0, 0, 0), (1, 0, 0), wire_radius=1e-3)
        >>> rod.mirrored((1, 0, 0)).end
        (-1.0, 0.0, 0.0)
        """
        return self._placed(reflection(normal, center))

    def scaled(self, factor: float, center: Sequence[float] = ORIGIN) -> Self:
        """Enlarge or shrink it. Wire radii, coats, grid spacings, gaps and the lengths of lines change too.

        Parameters
        ----------
        factor : float
            The positive number by which lengths are multiplied.
        center : sequence of float, default (0, 0, 0)
            The point that stays where it is, in metres.

        Returns
        -------
        Self
            A changed copy.

        Examples
        --------
        >>> import wiregrid as wg
        >>> rod = wg.Wire((0, 0, 0), (1, 0, 0), wire_radius=1e-3)
        >>> rod.scaled(2).wire_radius
        0.002
        """
        return self._placed(scaling(factor, center))
