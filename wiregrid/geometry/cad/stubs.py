"""Collapsing the very short sides and flat cells that the remesher leaves near tips, seams and narrow faces."""

from collections import defaultdict
from collections.abc import Callable

import numpy as np

from wiregrid.geometry.cad.triangles import Triangles, ends

# Judgements, with lengths in units of a full cell's side. Two ridges may be much closer than other points, as they are
# at the edge of a thin plate. A collapse may tilt no cell by more than 45°.
_SHORTEST_SIDE, _SHORTEST_SIDE_BETWEEN_RIDGES = 0.15, 0.03
_LEAST_HEIGHT = 0.1
_LEAST_COSINE = 0.7
_SHORTEST_ON_SEAM = 0.4
_STRAIGHT_COSINE = np.cos(np.radians(20))  # A seam that turns by more keeps its corner.


def without_stubs(surface: Triangles, fixed: np.ndarray, full_side: np.ndarray) -> Triangles:
    """The `surface` with such points merged into a neighbour. A `fixed` point gives way only to another.

    `full_side` (points,) is that of a full cell at each point.
    """
    is_fixed = np.isin(np.arange(len(surface.points)), fixed)
    return _merged(surface, _candidates(surface, is_fixed, full_side))[0].distinct().compacted()


def seams(surface: Triangles) -> np.ndarray:
    """The sides (n, 2) that three or more triangles share, as where a sheet stands on a body."""
    return ends(np.unique(surface.side_keys()[surface.side_uses() > 2]))


def with_coarse_seams(surface: Triangles, sizes: Callable[[np.ndarray], np.ndarray]) -> tuple[Triangles, np.ndarray]:
    """The `surface` without the sides of seams that are far under their `sizes`, and the rows (t,) that are left."""
    rows = np.arange(len(surface.corners))
    while len(sides := seams(surface)):
        sides = np.r_[sides, sides[:, ::-1]]
        steps = surface.points[sides[:, 1]] - surface.points[sides[:, 0]]
        length = np.linalg.norm(steps, axis=1)
        bend = np.zeros(surface.points.shape)
        np.add.at(bend, sides[:, 0], steps / length[:, None])
        is_straight = (np.bincount(sides[:, 0], minlength=len(bend)) == 2) & (
            np.sum(bend**2, axis=1) < 2 - 2 * _STRAIGHT_COSINE
        )
        chosen = is_straight[sides[:, 0]] & (length < _SHORTEST_ON_SEAM * sizes(surface.points[sides[:, 0]]))
        surface, is_kept = _merged(surface, sides[chosen][np.argsort(length[chosen], kind="stable")])
        if is_kept.all():
            break
        rows = rows[is_kept]
    return surface, rows


def _merged(surface: Triangles, moves: np.ndarray) -> tuple[Triangles, np.ndarray]:
    """Merge the first point of each of the `moves` (n, 2) into the second, where that is safe. Marks the cells kept."""
    points, corners = surface.points, surface.corners.copy()
    cells_at = defaultdict(set)
    for cell, corner in np.argwhere(np.isin(corners, moves)).tolist():
        cells_at[corners[cell, corner]].add(cell)
    is_kept = np.ones(len(corners), bool)
    for source, target in moves.tolist():
        own, others = ([cell for cell in cells_at[point] if is_kept[cell]] for point in (source, target))
        lost, moved = sorted(set(own) & set(others)), sorted(set(own) - set(others))
        # A neighbour of both that is in neither lost cell would pinch the surface.
        if not lost or set(corners[own].flat) & set(corners[others].flat) != set(corners[lost].flat):
            continue
        after = np.where(corners[moved] == source, target, corners[moved])
        if _keeps_shape(Triangles(points, corners[moved]), Triangles(points, after), corners[others]):
            corners[moved], is_kept[lost] = after, False
            cells_at[target].update(moved)
            cells_at[source].clear()
    return Triangles(points, corners[is_kept]), is_kept


def _candidates(surface: Triangles, is_fixed: np.ndarray, full_side: np.ndarray) -> np.ndarray:
    """Pairs (n, 2) of a point and a neighbour into which it might be merged, the closest first."""
    sides = np.stack([surface.corners, np.roll(surface.corners, -1, axis=1)], axis=2).reshape(-1, 2)
    source, target = np.unique(np.r_[sides, sides[:, ::-1]], axis=0).T
    length = np.linalg.norm(surface.points[source] - surface.points[target], axis=1) / full_side[source]
    is_flat = surface.heights() < _LEAST_HEIGHT * full_side[surface.corners].min(axis=1)
    in_flat_cell = np.isin(source, surface.corners[is_flat])
    # A point that only divides a narrow face has ridges on both sides, and adds nothing.
    is_hemmed_in = np.bincount(source, is_fixed[target])[source] > np.bincount(source)[source] / 2
    chosen = np.where(
        is_fixed[source],
        is_fixed[target] & (length < _SHORTEST_SIDE_BETWEEN_RIDGES),
        (length < _SHORTEST_SIDE) | (in_flat_cell & is_hemmed_in),
    )
    return np.column_stack([source, target])[chosen][np.argsort(length[chosen], kind="stable")]


def _keeps_shape(before: Triangles, after: Triangles, beside: np.ndarray) -> bool:
    """Whether no cell is tilted, flattened, or laid on one of those with the corners `beside` (n, 3)."""
    old, new = before.area_vectors(), after.area_vectors()
    old_area, new_area = np.linalg.norm([old, new], axis=2)
    is_sound = (np.sum(old * new, axis=1) > _LEAST_COSINE * old_area * new_area) & (new_area > old_area / 10)
    is_repeat = (np.sort(after.corners)[:, None] == np.sort(beside)).all(axis=2)
    return bool(is_sound.all() and not is_repeat.any())
