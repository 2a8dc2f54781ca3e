"""What each conductor leaves to the mesher."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from wiregrid.geometry.conductor import Conductor, Grid


class Freedom(NamedTuple):
    """Arrays (conductors,)."""

    is_grid: np.ndarray
    # Its `segments`, or 0.
    stated: np.ndarray
    # Its `min_segments`, or 0, and whether it has them.
    least: np.ndarray
    is_divided: np.ndarray
    # Whether it is a curve that may be cut anywhere.
    is_automatic: np.ndarray


def freedom_of(conductors: Sequence[Conductor]) -> Freedom:
    kinds = list(map(type, conductors))
    # The test is slow for an abstract base, so it is made once for each class.
    grid_kinds = {kind for kind in set(kinds) if issubclass(kind, Grid)}
    is_grid = np.array([kind in grid_kinds for kind in kinds]) if grid_kinds else np.zeros(len(kinds), bool)
    stated = np.array([getattr(conductor, "segments", None) or 0.0 for conductor in conductors], float)
    least = least_segments(conductors)
    return Freedom(is_grid, stated, least, least > 0, ~np.logical_or(is_grid, stated))


def least_segments(conductors: Sequence[Conductor]) -> np.ndarray:
    """Each one's `min_segments` (conductors,), or 0."""
    return np.array([getattr(conductor, "min_segments", None) or 0.0 for conductor in conductors], float)
