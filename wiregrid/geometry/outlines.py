"""The outline of a flat polygon in space, as users give it."""

from collections.abc import Sequence

import numpy as np

from wiregrid.core.element import Element
from wiregrid.geometry.sampling import size_of

MOST_CORNERS = 2000
# As a fraction of the size: enough for coordinates that were rounded to four figures.
_FLATNESS = 2e-4


def cross(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    return first[..., 0] * second[..., 1] - first[..., 1] * second[..., 0]


def corners_of(points: Sequence[Sequence[float]]) -> np.ndarray:
    """The `points` (n, 3), without a last one that repeats the first."""
    corners = np.array(points)
    return corners[:-1] if size_of(corners[[0, -1]]) <= 1e-9 * size_of(corners) else corners


def vector_area(corners: np.ndarray) -> np.ndarray:
    """The area (3,) within `corners` (n, 3), along the normal about which they run anticlockwise."""
    return np.cross(corners - corners[0], np.roll(corners, -1, axis=0) - corners).sum(axis=0) / 2


def check_outline(owner: Element, points: Sequence[Sequence[float]]) -> None:
    """Raise an error about the `owner`'s `points` unless they are the corners of a flat, simple polygon."""
    if not 3 <= len(set(points)) <= len(points) <= MOST_CORNERS:
        raise owner._error(f"needs from 3 to {MOST_CORNERS:,} different points", "points")
    corners = corners_of(points)
    offsets, size = corners - corners.mean(axis=0), size_of(corners)
    axes = np.linalg.svd(offsets, full_matrices=False).Vh
    _, width, bulge = np.abs(offsets @ axes.T).max(axis=0)
    if width <= 1e-9 * size:
        raise owner._error("has no area: its points lie along a line", "points", code="invalid_geometry")
    if bulge > _FLATNESS * size:
        raise owner._error(
            f"is not flat: its points are up to {bulge:.3g} m from the nearest plane",
            "points",
            code="invalid_geometry",
        )
    if (short := np.linalg.norm(np.roll(corners, -1, axis=0) - corners, axis=1) <= 1e-9 * size).any():
        number = int(np.argmax(short)) + 1
        raise owner._error(
            f"points {number} and {number % len(corners) + 1} are equal", "points", code="invalid_geometry"
        )
    if crossing := _crossing(offsets @ axes[:2].T / size):
        first, second = crossing
        raise owner._error(
            f"crosses itself: the sides that start at points {first} and {second} meet",
            "points",
            code="invalid_geometry",
        )


def _crossing(corners: np.ndarray) -> tuple[int, int] | None:
    """The numbers of two sides that cross or touch and are not neighbours, among `corners` (n, 2) of unit size."""
    ends = np.roll(corners, -1, axis=0)
    low, high = np.minimum(corners, ends) - 1e-12, np.maximum(corners, ends) + 1e-12

    def straddles(start: np.ndarray, end: np.ndarray, first: np.ndarray, second: np.ndarray) -> np.ndarray:
        heights = np.array([cross(end - start, point - start) for point in (first, second)])
        return (heights.min(axis=0) <= 1e-14) & (heights.max(axis=0) >= -1e-14)

    for index, side in enumerate(zip(corners, ends, strict=True)):
        later = np.arange(index + 2, len(corners) - (index == 0))
        near = later[((low[later] <= high[index]) & (high[later] >= low[index])).all(axis=1)]
        meet = straddles(*side, corners[near], ends[near]) & straddles(corners[near], ends[near], *side)
        if meet.any():
            return index + 1, int(near[meet][0]) + 1
    return None
