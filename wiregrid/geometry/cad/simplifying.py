"""Cells whose number follows a surface's area: the mildest removal of small detail that gives a sound grid."""

from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from wiregrid.geometry.cad.collapse import collapse
from wiregrid.geometry.cad.remeshing import cell_budget, remesh
from wiregrid.geometry.cad.repair import t_junctions, weld
from wiregrid.geometry.cad.rods import Rods, rods_of, without_pins
from wiregrid.geometry.cad.triangles import RemeshingError, SurfaceError, Triangles

# All the constants here are judgements. Lengths are in units of a cell's side, which is 0.14 wavelengths by default.
_DETAIL = 0.4  # Holes, rods and bodies that are narrower are collapsed.
_SLIVER = 0.02  # No cell has a shorter side.
_COINCIDENT = 0.003  # Wires that are closer are on one axis, to the solver.
_JOINING_ROUNDS = 6
_SHORTEST_SIDES = _SLIVER, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6  # Tried in turn, until the cells are few enough.
_LONGEST_PIECE, _LONGEST_SIDE = 1.3, 2.2  # The remesher leaves a longer side only beside a tangle.
_LEAST_CELLS_ACROSS = 4  # A shape that is smaller than this is not all detail.
# Of the remesher's budget of cells: what a surface may use if it had small detail, and what one that is over is cut to.
_SHARE_WITH_DETAIL, _SHARE_WHEN_CUT = 0.85, 0.7
_AREA_KEPT = 0.85, 1.1  # Outside this range the remesher has gone astray.
# By the Gauss-Bonnet theorem the curvature adds up to a full turn round a small hole, or the root or tip of a rod, and
# to two on a small body. A corner, however sharp, has less.
_FULL_TURN = 0.97 * 2 * np.pi


class Simplified(NamedTuple):
    """`cells` and `rods`, and the width of the `detail` that was removed, or 0."""

    cells: Triangles
    rods: Rods = Rods()
    detail: float = 0.0


def simplify(facets: Triangles, edge: float) -> Simplified:
    """Cells with sides of about `edge`. A surface that has no small detail is only remeshed."""
    origin = facets.points.min(axis=0)
    size = min(edge, np.ptp(facets.points, axis=0).max() / _LEAST_CELLS_ACROSS)
    cells, rods, detail = _simplify(Triangles((facets.points - origin) / size, facets.corners), edge / size)
    if not (len(cells.corners) or len(rods.radius)):
        raise SurfaceError("has no part that is large enough for a cell or a wire; use a finer spacing")
    rods = rods._replace(ends=rods.ends * size + origin, radius=rods.radius * size)
    return Simplified(Triangles(cells.points * size + origin, cells.corners), rods, detail * size)


def _simplify(surface: Triangles, edge: float) -> Simplified:
    budget = cell_budget(surface, edge)
    features, rods, detail = _small_features(surface), Rods(), 0.0
    cells = None if len(features) else _remeshed(surface, edge)
    if cells is None:
        surface, rods = _without_features(surface, features)
        cells, detail = _remeshed(surface, edge), _DETAIL
    tried: tuple[float, ...] = _SHORTEST_SIDES
    if cells is None:
        cells, tried = surface.subdivided(_LONGEST_PIECE)[0], tuple(side for side in tried if side >= _DETAIL)
    elif cells.side_lengths().max(initial=0) > _LONGEST_SIDE * edge:
        cells = cells.subdivided(_LONGEST_PIECE * edge)[0]
    if len(cells.corners) > budget * (_SHARE_WITH_DETAIL if detail else 1):
        budget *= _SHARE_WHEN_CUT
    for shortest in tried:
        collapsed = collapse(cells, shortest)
        kept = collapsed.surface.compacted()
        if len(kept.corners) <= budget and (kept.heights() > shortest / 5).all():
            break
    kept = _without_doubled_sides(kept)
    later_rods = rods_of(cells, collapsed)
    rods = rods.standing_on(later_rods.among(kept)).with_others(later_rods).clear_of(kept)
    return Simplified(kept, rods, max(detail, shortest * (shortest > _SLIVER)))


def _without_doubled_sides(cells: Triangles) -> Triangles:
    """Join the sides that lie along one another, and drop any flat cell. Either would make the matrix singular."""
    for _ in range(_JOINING_ROUNDS):
        if not len(cells.corners):
            break
        welded = weld(cells, _COINCIDENT)
        keys, nodes = t_junctions(welded.distinct(), _COINCIDENT, most_uses=np.inf)
        if not len(keys) and len(welded.points) == len(cells.points):
            break
        cells = welded.distinct().split(keys, nodes)[0] if len(keys) else welded
        cells = collapse(cells.distinct(), _SLIVER).surface.compacted()
    return cells.only(cells.heights() > _COINCIDENT).compacted()


def _without_features(surface: Triangles, features: np.ndarray) -> tuple[Triangles, Rods]:
    """Collapse the surface at the `features` (n, 3) and along rods. Such things as the rim of a thin plate are left."""
    pieces = surface.subdivided(_LONGEST_PIECE)[0]
    trial = collapse(pieces, _DETAIL)
    # A pointed nose ends in a short line too, and must stay. A true pin is among the features.
    is_detail = np.isin(trial.new_point, without_pins(trial.surface, trial.lines))
    # The remesher cannot thin out the points of a seam at which sheets meet.
    is_crowded_seam = (pieces.side_uses() > 2) & (pieces.side_lengths() < _DETAIL / 4)
    features = np.concatenate([features, pieces.points[pieces.corners[is_crowded_seam]]])
    is_detail |= np.isfinite(KDTree(features).query(pieces.points, distance_upper_bound=_DETAIL)[0])
    collapsed = collapse(pieces, np.where(is_detail, _DETAIL, _SLIVER))
    return collapsed.surface.compacted(), rods_of(pieces, collapsed)


def _small_features(surface: Triangles) -> np.ndarray:
    """The places (n, 3) at which a full turn of curvature, of either sign, lies within the size of a detail."""
    count = len(surface.points)
    uses = np.repeat(surface.side_uses().ravel(), 2)
    nodes = surface.corners[:, [0, 1, 1, 2, 2, 0]].ravel()
    # The angles round a point of a flat sheet add up to a half turn for each leaf: one on a rim, and three at a fin.
    leaves = np.full(count, 2)
    leaves[nodes[uses != 2]] = uses[uses != 2]
    curvature = np.abs(np.pi * leaves - np.bincount(surface.corners.ravel(), surface.angles().ravel(), count))
    # Binning bounds the number of close pairs.
    _, first, binned = np.unique(np.round(surface.points * 8 / _DETAIL), axis=0, return_index=True, return_inverse=True)
    amount = np.bincount(binned.ravel(), curvature)
    curved = amount > 1e-3
    places, amount = surface.points[first[curved]], amount[curved]
    pairs = KDTree(places).query_pairs(_DETAIL, output_type="ndarray")
    return places[amount + np.bincount(pairs.ravel(), amount[pairs[:, ::-1]].ravel(), len(places)) >= _FULL_TURN]


def _remeshed(surface: Triangles, edge: float) -> Triangles | None:
    """The remesher's cells, unless it fails, breaks the surface or changes its area much, as it may on a tangle."""
    if not len(surface.corners):
        return surface
    try:
        cells = remesh(surface, edge)
    except RemeshingError:
        return None
    least, most = np.multiply(_AREA_KEPT, surface.areas().sum())
    return cells if least <= cells.areas().sum() <= most and cells.bodies().max() <= surface.bodies().max() else None
