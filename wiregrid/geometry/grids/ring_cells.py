"""Grids made of rows of nodes, where shorter rows have fewer nodes so that no pole is crowded."""

import itertools
from collections.abc import Sequence

import numpy as np

from wiregrid.core.choices import held, held_count
from wiregrid.geometry.faces import Faces, nearest_count
from wiregrid.geometry.paths import cylindrical
from wiregrid.geometry.sampling import chord_lengths, running_total, turn_angles

# Judgements, which weigh keeping the shape against the number of unknowns.
LEAST_ROUND = 8  # The fewest sides of the widest ring.
_THINNING = 2 / 3  # The share of the ribs that go on when a ring needs fewer.
_TURN_PER_CELL = np.radians(25)  # Cells shrink where the surface turns by more in one.
_NARROWEST_CELL = 0.4  # How far they may shrink, as a fraction of the spacing.


def cells_needed(points: np.ndarray, spacing: float, are_rows: bool = False) -> np.ndarray:
    """Cells (n, ...), not rounded, up to each of `points` (n, ..., 3): `spacing` (m) wide, and less round bends.

    A row near a pole bends tightly although the surface does not, so rows are refined only for more than their
    mean bending.
    """
    plain = chord_lengths(points) / spacing
    turns = _chord_turns(points)
    allowed = np.maximum(_TURN_PER_CELL, are_rows * turns.sum(axis=0) / (plain.sum(axis=0) + 1e-12))
    return running_total(np.clip(turns / allowed, plain, plain / _NARROWEST_CELL))


def least_cells(points: np.ndarray) -> float:
    """How many cells the line through `points` (n, 3) needs to keep its shape, however coarse the spacing."""
    return LEAST_ROUND * min(1.0, _chord_turns(points).sum() / (2 * np.pi))


def _chord_turns(points: np.ndarray) -> np.ndarray:
    """Radians (n − 1, ...) turned along each chord of `points` (n, ..., 3). A seam is like any other place."""
    if len(points) < 3:
        return np.zeros_like(points[1:, ..., 0])
    length = chord_lengths(points).sum(axis=0)
    inner = turn_angles(points, 1e-10 * length.max())
    is_closed = chord_lengths(points[[0, -1]]) < 1e-9 * length
    first, last = (np.where(is_closed, turn_angles(points[[-2, 0, 1]]), end) for end in (inner[:1], inner[-1:]))
    turns = np.concatenate([first, inner, last])
    return (turns[:-1] + turns[1:]) / 2


def divide_evenly(values: np.ndarray, needed: np.ndarray, cells: int) -> np.ndarray:
    """`values` (n,) at the cells + 1 places that split the running total `needed` (n,) evenly."""
    return np.r_[values[0], np.interp(np.arange(1, cells) / cells * needed[-1], needed, values), values[-1]]


def row_counts(needed: np.ndarray, least: float, closed: bool) -> np.ndarray:
    """Whole numbers of cells near those `needed` (rows,), from a short ladder so that most neighbours match.

    The widest row gets at least `least`. Closed rows get multiples of four, which keeps two mirror planes. A row that
    needs none is a pole.
    """
    step = 4 if closed else 1
    needed = needed * max(1.0, least / max(needed.max(), 1e-100))
    ladder = [step * nearest_count(needed.max(), step)]
    while ladder[-1] > step:
        ladder.append(step * nearest_count(_THINNING * ladder[-1], step))
    rungs = np.array(ladder)
    misfit = np.abs(np.log(np.maximum(needed, 1e-300)[:, None] / rungs))
    counts = np.where(needed > 0, rungs[np.argmin(misfit + 1e-6 * np.arange(len(rungs)), axis=1)], 0)
    # One rung of the ladder is no sign that the mesh is too coarse, so only the widest row is judged.
    held_count("cells in the widest row", counts.max())
    return held("cells in rows", counts)


def stitch_rows(rows: Sequence[np.ndarray]) -> Faces:
    """The cells between `rows` of points, each (n, 3). A closed row repeats its first point, and a pole has one."""
    starts = np.cumsum([0, *map(len, rows)])
    indices = [np.arange(first, last) for first, last in itertools.pairwise(starts)]
    cells = [_band(*sorted(pair, key=len)) for pair in itertools.pairwise(indices)]
    return Faces(np.concatenate(rows), np.concatenate(cells))


def _band(coarse: np.ndarray, fine: np.ndarray) -> np.ndarray:
    """Join each node of the `fine` row to the nearest of the `coarse`, settling ties alike from either end."""
    place = np.arange(len(fine)) * (len(coarse) - 1) / max(1, len(fine) - 1)
    nearest = (np.rint(place),) * 2 if len(coarse) % 2 else (np.ceil(place - 0.5), np.floor(place + 0.5))
    before, after = (coarse[index.astype(int)] for index in nearest)
    ties = np.column_stack([fine, after, before, before])[before != after]
    return np.concatenate([np.column_stack([fine[:-1], fine[1:], before[1:], after[:-1]]), ties])


def revolve(profile: np.ndarray, spacing: float) -> Faces:
    """Rings about the z axis at each (radius, z) of `profile` (rows, 2), with nodes about `spacing` (m) apart."""
    counts = row_counts(2 * np.pi * profile[:, 0] / spacing, LEAST_ROUND, closed=True)
    angles = (2 * np.pi * (np.arange(count + 1) / max(1, count) % 1) for count in counts)
    return stitch_rows([cylindrical(radius, angle, z) for (radius, z), angle in zip(profile, angles, strict=True)])


def cell_estimate(area: float, meridian: float, widest_row: float, spacing: float) -> float:
    """About how many cells a surface of `area` (m²) has, even one that is thinner than the `spacing` (m)."""
    return max(area / spacing**2, LEAST_ROUND * meridian / spacing, widest_row / spacing)
