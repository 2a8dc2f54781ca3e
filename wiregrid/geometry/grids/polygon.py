"""A flat polygon anywhere in space."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from wiregrid.core.choices import StructureChangedError, held_count, held_result
from wiregrid.core.documentation import documented
from wiregrid.core.keywords import Points
from wiregrid.geometry.conductor import Grid
from wiregrid.geometry.faces import Faces
from wiregrid.geometry.grids.polygon_cells import polygon_cells
from wiregrid.geometry.outlines import check_outline, corners_of, cross, vector_area


class _Filling(NamedTuple):
    """The `faces` inside `corners` (k, 3), in the plane of `axes` (2, 3). `rim` is as `polygon_cells` gives it."""

    corners: np.ndarray
    axes: np.ndarray
    faces: Faces
    rim: np.ndarray

    def stretched_to(self, corners: np.ndarray) -> Faces:
        """The same cells, with each node following the `corners` smoothly."""
        if corners.shape != self.corners.shape:
            raise StructureChangedError("corners of a polygon")
        if np.array_equal(corners, self.corners):
            return self.faces
        points, shift = self.faces.points, corners - self.corners
        side, fraction = self.rim.astype(int), (self.rim % 1)[:, None]
        on_rim = shift[side] * (1 - fraction) + np.roll(shift, -1, axis=0)[side] * fraction
        inside = _mean_value_coordinates(self.corners @ self.axes.T, points[len(side) :] @ self.axes.T) @ shift
        return self.faces._replace(points=points + np.concatenate([on_rim, inside]))


def _mean_value_coordinates(corners: np.ndarray, points: np.ndarray) -> np.ndarray:
    """The weights (n, k) of the `corners` (k, 2) of any polygon for `points` (n, 2) inside it (Floater, 2003)."""
    rays = corners - points[:, None]
    distance, following = np.linalg.norm(rays, axis=2), np.roll(rays, -1, axis=1)
    # The tangent of half the angle that each side subtends.
    tangent = cross(rays, following) / (distance * np.roll(distance, -1, axis=1) + np.vecdot(rays, following))
    weights = (tangent + np.roll(tangent, 1, axis=1)) / distance
    return weights / weights.sum(axis=1, keepdims=True)


@documented
@dataclass(frozen=True, repr=False)
class Polygon(Grid, kind="polygon"):
    """A flat sheet inside a polygon, in any plane.

    Its wires are a lattice, square to as much of the outline as it can be unless that would spoil a mirror plane.
    Triangles fill in along slanting sides, and every corner is a node.

    Parameters
    ----------
    points
        From 3 to 2,000 corners (x, y, z) in order, in metres. The outline may be concave, but must not cross or touch
        itself. Corners may be off the plane by 2 × 10⁻⁴ of the polygon's size.

    Examples
    --------
    >>> import wiregrid as wg
    >>> fin = wg.Polygon([(0, 0, 0.1), (1, 0, 0.1), (1, 0, 0.8), (0.6, 0, 0.8)], wire_radius=1e-3)
    >>> nodes = wg.Model([fin], frequency=300e6).mesh().nodes
    >>> print("from z = {:.2f} to {:.2f} m".format(nodes[:, 2].min(), nodes[:, 2].max()))
    from z = 0.10 to 0.80 m
    """

    points: Points

    def _validate(self) -> None:
        super()._validate()
        check_outline(self, self.points)

    def _corners(self) -> np.ndarray:
        return corners_of(self.points)

    def _sides(self) -> np.ndarray:
        return np.roll(self._corners(), -1, axis=0) - self._corners()

    def _area(self) -> float:
        return float(np.linalg.norm(vector_area(self._corners())))

    def _cell_count(self, spacing: float) -> float:
        return max(self._area() / spacing**2, np.linalg.norm(self._sides(), axis=1).sum() / (2 * spacing))

    def _axes(self) -> np.ndarray:
        """The directions (2, 3) of the wires: square to most of the rim, unless that would spoil a mirror plane."""
        normal, sides = vector_area(self._corners()) / self._area(), self._sides()
        lengths = np.linalg.norm(sides, axis=1)
        directions = sides / lengths[:, None]
        cosines = np.abs(directions @ directions.T)
        is_square = np.minimum(cosines, 1 - cosines) < 1e-9
        along = directions[np.argmax(is_square @ lengths)]
        if not is_square.all():
            offsets = self._corners() - self._corners().mean(axis=0)
            for axis in np.eye(3)[np.abs(normal) < 1e-9]:
                reach = np.sort(offsets @ axis)
                if np.abs(reach + reach[::-1]).max() < 1e-9 * lengths.max():
                    along = axis
                    break
        across = np.cross(normal, along)
        across /= np.linalg.norm(across)
        return np.array([np.cross(across, normal), across])

    def _faces(self, spacing: float) -> Faces:
        filling = held_result("cells of a polygon", lambda: self._filling(spacing))
        held_count("cells across a polygon", np.ptp(self._corners() @ filling.axes.T, axis=0) / spacing)
        return filling.stretched_to(self._corners())

    def _filling(self, spacing: float) -> _Filling:
        corners, axes = self._corners(), self._axes()
        middle = corners.mean(axis=0)
        try:
            flat, cells, rim = polygon_cells((corners - middle) @ axes.T / spacing)
        except ValueError as problem:
            raise self._error(str(problem), "points", code="invalid_geometry") from None
        points = spacing * flat @ axes + middle
        # The rim goes back on the sides as given, which rounding may have left a little off the plane.
        side = rim.astype(int)
        points[: len(rim)] = corners[side] + (rim - side)[:, None] * self._sides()[side]
        return _Filling(corners, axes, Faces(points, cells), rim)
