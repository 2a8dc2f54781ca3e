"""A surface cut into cells."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from wiregrid.core.choices import held_count


class Faces(NamedTuple):
    """`points` (p, 3) in metres, and the `corners` (cells, 4) of each cell in order round it, either way round.

    A triangle repeats one corner. Points may be repeated too: those that coincide are merged by the mesher.
    """

    points: np.ndarray
    corners: np.ndarray


def lattice(points: np.ndarray) -> Faces:
    """The quadrilaterals of a structured array of points (rows, columns, 3)."""
    index = np.arange(points.shape[0] * points.shape[1]).reshape(points.shape[:2])
    corners = np.stack([index[:-1, :-1], index[1:, :-1], index[1:, 1:], index[:-1, 1:]], axis=-1)
    return Faces(points.reshape(-1, 3), corners.reshape(-1, 4))


def join_faces(parts: Sequence[Faces]) -> Faces:
    """The cells of all `parts` together."""
    starts = np.cumsum([0, *(len(part.points) for part in parts)])
    corners = [part.corners + start for part, start in zip(parts, starts, strict=False)]
    return Faces(np.concatenate([part.points for part in parts]), np.concatenate(corners))


def cells_along(length: float, spacing: float) -> int:
    """`nearest_count`, unless the topology of an earlier mesh is being held."""
    return held_count("cells", nearest_count(length, spacing))


def nearest_count(length: float, spacing: float) -> int:
    """The whole number of cells whose width is nearest to `spacing`."""
    return max(1, round(length / spacing + 1e-6))
