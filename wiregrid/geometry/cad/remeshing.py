"""Triangles of a given size on the facets of a file, and smaller ones at its edges, tips and tight bends."""

from collections.abc import Callable
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from wiregrid.geometry.cad.mirror import mirror_plane
from wiregrid.geometry.cad.mmg import run_mmgs
from wiregrid.geometry.cad.size_field import SizeField
from wiregrid.geometry.cad.stubs import with_coarse_seams, without_stubs
from wiregrid.geometry.cad.triangles import RemeshingError, Triangles, clusters, ends

# For points (n, 3), the side (n,) that cells may have there, as a fraction of a full cell's.
Sizes = Callable[[np.ndarray], np.ndarray]

# All the constants here are judgements.
_SHARP_DEGREES = 35  # An edge that turns by more is kept.
_CREASE_DEGREES = 10  # So is a fold of more than this between broad facets.
_TIP_DEGREES = 30  # A point is a tip if the angles round it are this far short of a full turn.
_RELAXING_ROUNDS = 4
# Detail may raise the number of cells by this factor, or to this number, which solves in seconds.
_MOST_GROWTH, _AFFORDABLE_CELLS = 2.5, 1800

# In units of the edge length asked for. MMGS's sides average 0.74 of its largest size, and about all of a smaller one.
_LONGEST_PIECE = 1.3
_LEAST_BODY_AREA = 8.0
_FULL_SIZE, _LEAST_SIZE = 1.35, 0.3
_OPTIONS = {"hgrad": 2.0, "ar": _SHARP_DEGREES}  # MMGS's options of these names.


class _Fidelity(NamedTuple):
    """How far the cells may `stray` from a curved surface, and whether they are `graded` towards edges and tips."""

    stray: float
    graded: bool


# The first that fits the budget is taken. By default the finest strays under a hundredth of a wavelength.
_FIDELITIES = _Fidelity(0.06, True), _Fidelity(0.09, True), _Fidelity(0.12, True), _Fidelity(0.12, False)


def remesh(surface: Triangles, edge: float, finer: Sizes | None = None) -> Triangles:
    """Triangles with sides of about `edge`, or the fraction of it that `finer` asks for.

    They are shorter at bends, edges and tips, as far as `cell_budget` allows. Ridges, rims and a consistent
    winding are kept.
    """
    budget, fewest = cell_budget(surface, edge, finer), 0.0
    for fidelity in _FIDELITIES[:-1]:
        # The number of cells falls no faster than the stray grows, so a hopeless try can be skipped.
        if fewest / fidelity.stray <= budget:
            cells = _by_body(surface, edge, finer, fidelity)
            if len(cells.corners) <= budget:
                return cells
            fewest = len(cells.corners) * fidelity.stray
    return _by_body(surface, edge, finer, _FIDELITIES[-1])


def cell_budget(surface: Triangles, edge: float, finer: Sizes | None = None) -> float:
    """The most cells that a surface's detail may call for, so that the unknowns stay in proportion to its area."""
    areas = surface.areas()
    if finer:
        pieces = surface.subdivided(4 * edge)[0]
        areas = pieces.areas() / finer(pieces.points[pieces.corners].mean(axis=1)) ** 2
    return max(_MOST_GROWTH * float(areas.sum()) / (3**0.5 / 4 * edge**2), _AFFORDABLE_CELLS)


def _by_body(surface: Triangles, edge: float, finer: Sizes | None, fidelity: _Fidelity) -> Triangles:
    sides = surface.corners.ravel(), np.roll(surface.corners, 1, axis=1).ravel()
    body = clusters(np.column_stack(sides), len(surface.points))[surface.corners[:, 0]]
    # A body of only a few cells would collapse, so it gets shorter sides.
    shortfall = _LEAST_BODY_AREA * edge**2 / np.bincount(body, surface.areas())
    halvings = np.ceil(np.log2(shortfall) / 2).clip(min=0)[body]
    points, corners = np.zeros((0, 3)), np.zeros((0, 3), int)
    for count in np.unique(halvings):
        own = surface.only(halvings == count).compacted()
        new = _at_one_scale(own, edge, 0.5**count, finer, _FIDELITIES[-1] if count else fidelity)
        points, corners = np.concatenate([points, new.points]), np.concatenate([corners, new.corners + len(points)])
    return Triangles(points, corners)


def _at_one_scale(surface: Triangles, edge: float, scale: float, finer: Sizes | None, fidelity: _Fidelity) -> Triangles:
    """Remesh with full cells of `scale` times the `edge`, and in units of their side."""
    origin, side = surface.points.min(axis=0), scale * edge
    surface = Triangles((surface.points - origin) / side, surface.corners)

    def asked(points: np.ndarray) -> np.ndarray:
        return np.minimum(finer(points * side + origin) / scale, 1) if finer else np.ones(len(points))

    def sizes(points: np.ndarray) -> np.ndarray:
        return np.minimum(asked(points), field.at(points)) if field else asked(points)

    def remeshed(part: Triangles, parents: np.ndarray) -> Triangles:
        part, within = _divided(part, sizes)
        part, rows = with_coarse_seams(part, sizes)
        used = np.unique(part.corners)
        part, tips = part.compacted(), np.flatnonzero(np.isin(used, _tips(surface)))
        creases = _creases(part, surface.heights()[parents[within[rows]]] > 0.5)
        limits = {"hmax": _FULL_SIZE, "hmin": _LEAST_SIZE * asked(part.points).min(), "hausd": fidelity.stray}
        wanted = sizes(part.points)
        new, fixed = run_mmgs(part, creases, tips, wanted * _FULL_SIZE**wanted, **limits, **_OPTIONS)
        return without_stubs(_relax(new, fixed, part, sizes(new.points)), fixed, asked(new.points))

    pieces, parents = surface.subdivided(1.0 if fidelity.graded else _LONGEST_PIECE)
    field, cells = SizeField(pieces) if fidelity.graded else None, None
    if not finer and (plane := mirror_plane(pieces)):
        half, within = plane.half(pieces)
        with suppress(RemeshingError):
            cells = plane.whole(remeshed(half, parents[within]), half)
    points, corners = cells or remeshed(pieces, parents)
    return Triangles(points * side + origin, corners)


def _divided(surface: Triangles, sizes: Sizes) -> tuple[Triangles, np.ndarray]:
    """Pieces small enough to show MMGS the `sizes`, and the parent of each. It would also make large facets bulge."""
    parents, wanted = np.arange(len(surface.corners)), np.zeros(0)
    while True:
        wanted = np.r_[wanted, sizes(surface.points[len(wanted) :])]
        allowed = _LONGEST_PIECE * np.minimum(wanted[surface.corners], wanted[np.roll(surface.corners, -1, axis=1)])
        if not len(keys := np.unique(surface.side_keys()[surface.side_lengths() > allowed])):
            return surface, parents
        surface, within = surface.bisected(keys)
        parents = parents[within]


def _creases(surface: Triangles, broad: np.ndarray) -> np.ndarray:
    """Sides (n, 2) at which two `broad` facets meet at an angle: a fold in the design, not a step round a curve."""
    keys = surface.side_keys()[broad].ravel()
    order = np.argsort(keys, kind="stable")
    shared = np.flatnonzero(np.diff(keys[order]) == 0)
    normals = (surface.area_vectors() / surface.areas()[:, None])[broad]
    cosines = np.sum(normals[order[shared] // 3] * normals[order[shared + 1] // 3], axis=1)
    return ends(np.unique(keys[order[shared]][np.abs(cosines) < np.cos(np.radians(_CREASE_DEGREES))]))


def _tips(surface: Triangles) -> np.ndarray:
    """The inner points round which the facets' angles fall well short of a full turn, as at the apex of a cone."""
    total = np.degrees(np.bincount(surface.corners.ravel(), surface.angles().ravel()))
    return np.setdiff1d(np.flatnonzero(total < 360 - _TIP_DEGREES), ends(surface.side_keys()[surface.side_uses() == 1]))


def _relax(surface: Triangles, fixed: np.ndarray, facets: Triangles, sizes: np.ndarray) -> Triangles:
    """Even out the points that are not `fixed` to suit their `sizes` (points,), and put all of them on the `facets`."""
    import pyvista

    target = pyvista.PolyData.from_regular_faces(*facets)
    points, corners = surface
    nodes = corners.ravel()

    def gathered(values: np.ndarray) -> np.ndarray:
        return np.column_stack([np.bincount(nodes, np.repeat(column, 3), len(points)) for column in values.T])

    for _ in range(_RELAXING_ROUNDS):
        vectors = Triangles(points, corners).area_vectors()
        areas = np.linalg.norm(vectors, axis=1, keepdims=True)
        weights = areas / sizes[corners].mean(axis=1, keepdims=True) ** 3
        step = gathered(points[corners].mean(axis=1) * weights) / gathered(weights).clip(min=1e-30) - points
        normals = gathered(vectors) / gathered(areas).clip(min=1e-30)
        # The mean normal is short at a tip or a tight bend, from which a point must not slide away.
        flatness = np.linalg.norm(normals, axis=1, keepdims=True)
        step -= normals * np.sum(step * normals, axis=1, keepdims=True) / np.maximum(flatness**2, 1e-12)
        step[fixed] = 0
        points = points + step * (flatness > np.cos(np.radians(_SHARP_DEGREES / 2)))
    return Triangles(np.asarray(target.find_closest_cell(points, return_closest_point=True)[1]), corners)
