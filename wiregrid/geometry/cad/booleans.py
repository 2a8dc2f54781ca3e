"""Uniting bodies that touch or overlap, and joining sheets along the lines where they cross.

The unions are those of the Manifold library, which takes only closed solids. A sheet goes in as a slab as thin as the
rounding of its coordinates, and only the slab's front is kept.
"""

from typing import Any, NamedTuple

import numpy as np
from scipy.spatial import KDTree

from wiregrid.geometry.cad.enclosures import Spaces, encloses, nearest_facets
from wiregrid.geometry.cad.patches import Patch, normalized, patches
from wiregrid.geometry.cad.triangles import Triangles, clusters, ends

# A gap under this is rounding. Text files commonly keep six digits, and binary ones seven.
_ROUNDING_PER_EXTENT = 2e-5
_ROUNDING_PER_COORDINATE = 4e-7
# In units of the rounding: how far the solids reach beyond the true surfaces. Where surfaces coincide the one that
# reaches furthest is kept: a body before a sheet, and the larger before the smaller.
_SHEET_MARGINS, _BODY_MARGINS = (0.04, 0.02), (0.12, 0.08)
# Judgements. Faces butt if they are this near to parallel, and a rim if it is this near to lying along a surface.
_BUTTING_ANGLE = np.radians(25)
_MENDING_ROUNDS = 12
_NO_POINTS = np.zeros((0, 3))


class United(NamedTuple):
    """A `surface` whose facets meet only along their sides, and the `source` (t,) of each among the facets given.

    `joined` counts the loose pieces that became part of another. `hidden_area` is that of the faces dropped.
    """

    surface: Triangles
    source: np.ndarray
    joined: int
    hidden_area: float


def unite(surface: Triangles, sources: np.ndarray = _NO_POINTS, is_opaque: np.ndarray | None = None) -> United:
    """Join the surface's parts where they touch or cross, and drop the faces that are closed in.

    Parts touch if the gap between them is within rounding, or within the error of faceting a curved surface. The
    facets keep their windings, and a surface that needs no change is returned itself.

    A closed space keeps its walls, and whatever stands in it, if it holds one of the points `sources` (n, 3). Nothing
    is dropped for being behind the facets that `is_opaque` (t,) leaves unmarked.
    """
    count, parts = len(surface.corners), patches(surface)
    unchanged = United(surface, np.arange(count), 0, 0.0)
    if len(parts) == 1:
        return unchanged
    is_opaque = np.ones(count, bool) if is_opaque is None else is_opaque
    extent, reach = np.ptp(surface.points, axis=0).max(), np.abs(surface.points).max()
    rounding = max(_ROUNDING_PER_EXTENT * extent, _ROUNDING_PER_COORDINATE * reach)
    is_filled = [
        part.is_closed and is_opaque[part.source].all() and not encloses(part.surface, sources).any() for part in parts
    ]
    contacts, parts, overshoot = _contacts(surface, parts, is_filled, rounding)
    new, source, involved = surface, unchanged.source, np.unique(contacts)
    if len(involved):
        union, within = _union([parts[i] for i in involved], [is_filled[i] for i in involved], rounding)
        others = np.setdiff1d(source, np.concatenate([parts[i].source for i in involved]))
        corners = np.concatenate([surface.corners[others], union.corners + len(surface.points)])
        new = Triangles(np.concatenate([surface.points, union.points]), corners)
        new, source = _mended(new, np.r_[others, within], surface, rounding)
        is_turned = np.sum(new.area_vectors() * surface.area_vectors()[source], axis=1) < 0
        new = Triangles(new.points, np.where(is_turned[:, None], new.corners[:, ::-1], new.corners))
        kept = ~_flaps(new, overshoot[source])
        new, source = new.only(kept), source[kept]
    joined = max(0, _piece_count(surface) - _piece_count(new))
    kept = Spaces(new).exposed(sources, is_opaque[source])
    new, source = new.only(kept).compacted(), source[kept]
    if not joined and np.array_equal(np.sort(source), unchanged.source):
        return unchanged
    return United(new, source, joined, max(0.0, float(surface.areas().sum() - new.areas().sum())))


def _piece_count(surface: Triangles) -> int:
    edge = np.unique(surface.side_keys(), return_inverse=True)[1].reshape(-1, 3)
    return int(clusters(np.column_stack([edge[:, :2].ravel(), edge[:, 1:].ravel()]), edge.max() + 1).max()) + 1


def _contacts(
    surface: Triangles, parts: list[Patch], is_filled: list[bool], rounding: float
) -> tuple[np.ndarray, list[Patch], np.ndarray]:
    """The pairs (n, 2) of parts that may meet, and the parts with their butted faces and rims sunk into the others.

    The last result (t,) is how far the rim of each of the surface's facets was carried on.
    """
    margins = [part.at_points(part.faceting) + rounding / 2 for part in parts]
    widest = np.array([[margin.max()] for margin in margins])
    low = np.array([part.surface.points.min(axis=0) for part in parts]) - widest
    high = np.array([part.surface.points.max(axis=0) for part in parts]) + widest
    # A label tells the part as well as the face.
    stride = 5 * len(surface.corners)
    solids: dict[int, Any] = {}
    pairs, samples = [], {}
    for first in range(len(parts)):
        for second in np.flatnonzero(((low[:first] < high[first]) & (high[:first] > low[first])).all(axis=1)).tolist():
            for index in {first, second} - solids.keys():
                solids[index] = parts[index].solid(margins[index], is_filled[index], index * stride)
            zone, labels = _faces_of(solids[first] ^ solids[second])
            if len(labels):
                pairs.append((first, second))
                for own, other in ((first, second), (second, first)):
                    mine = labels // stride == own
                    samples[own, other] = zone.points[zone.corners[mine]].mean(axis=1), labels[mine] % stride

    has_free_side = (surface.side_uses() == 1).any(axis=1)
    depths = {own: np.zeros(2 * len(parts[own].source) + len(parts[own].rim[0])) for own, _ in samples}
    for (own, other), (points, labels) in samples.items():
        if len(labels):
            np.maximum.at(depths[own], labels, _sinking(parts[own], labels, points, parts[other], rounding))
    sunk, overshoot = list(parts), np.zeros(len(surface.corners))
    for own, depth in depths.items():
        part, count = parts[own], len(parts[own].source)
        if is_filled[own]:
            sunk[own] = part.moved(part.raising(depth[:count]))
        else:
            widths = depth[2 * count :] * has_free_side[part.source[part.rim[0]]]
            sunk[own] = part.moved(part.widening(widths))
            overshoot[part.source] = widths.max(initial=0)
    return np.array(pairs, int).reshape(-1, 2), sunk, overshoot


def _sinking(part: Patch, labels: np.ndarray, points: np.ndarray, other: Patch, rounding: float) -> np.ndarray:
    """How far (n,) each of the faces `labels` of the part's solid must move out to enter the `other` part.

    It is zero unless the face butts on the other at its one of the `points` (n, 3).
    """
    (gap, nearest), count = nearest_facets(other.surface, points), len(part.source)
    is_rim = labels >= 2 * count
    facet = np.r_[np.tile(np.arange(count), 2), part.rim[0]][labels]
    faceting = part.faceting[facet] + other.faceting[nearest]
    cosine = np.sum(part.normals[facet] * other.normals[nearest], axis=1)
    butts = (-cosine if other.is_closed else np.abs(cosine)) > np.cos(_BUTTING_ANGLE)
    along = normalized(np.diff(part.surface.points[part.rim[1][labels[is_rim] - 2 * count]], axis=1)[:, 0])
    normal, slope = other.normals[nearest[is_rim]], np.ones(len(labels))
    butts[is_rim] = np.abs(np.sum(along * normal, axis=1)) < np.sin(_BUTTING_ANGLE)
    slope[is_rim] = np.abs(np.sum(np.cross(along, part.normals[facet[is_rim]]) * normal, axis=1))
    # A rim must pass through the other's slab to cut its front.
    depth = faceting + gap + is_rim * 3 * _SHEET_MARGINS[0] * rounding
    return depth / slope.clip(min=np.sin(_BUTTING_ANGLE)) * (butts & (gap <= faceting + rounding))


def _faces_of(solid: Any) -> tuple[Triangles, np.ndarray]:
    """A Manifold's faces at their true positions, and their labels."""
    mesh = solid.to_mesh64()
    points = np.array(mesh.vert_properties)[:, -3:].reshape(-1, 3)
    return Triangles(points, np.array(mesh.tri_verts, int).reshape(-1, 3)), np.array(mesh.face_id, int)


def _union(parts: list[Patch], is_filled: list[bool], rounding: float) -> tuple[Triangles, np.ndarray]:
    """The parts' faces that are inside no other part, cut along the seams but not yet joined, and their sources."""
    from manifold3d import Manifold, OpType

    solids, sources = [], []
    first_label = 0
    for part, filled, rank in zip(parts, is_filled, np.linspace(0, 1, len(parts)), strict=True):
        margin = rounding * np.interp(rank, (0, 1), _BODY_MARGINS if filled else _SHEET_MARGINS)
        solids.append(part.solid(margin, filled, first_label))
        sources.append(np.r_[part.source, np.full(len(part.source) + len(part.rim[0]), -1)])
        first_label += len(sources[-1])
    union, labels = _faces_of(Manifold.batch_boolean(solids, OpType.Add))
    source = np.concatenate(sources)[labels]
    # What the library will not take stays as it is.
    pieces = [union.only(source >= 0)]
    refused = [part for part, solid in zip(parts, solids, strict=True) if solid.is_empty()]
    pieces += [part.surface for part in refused]
    starts = np.cumsum([0, *(len(piece.points) for piece in pieces)])
    corners = np.concatenate([piece.corners + start for piece, start in zip(pieces, starts, strict=False)])
    source = np.concatenate([source[source >= 0], *(part.source for part in refused)])
    return Triangles(np.concatenate([piece.points for piece in pieces]), corners), source


def _mended(surface: Triangles, source: np.ndarray, old: Triangles, rounding: float) -> tuple[Triangles, np.ndarray]:
    """Weld the seams, and cut the sides that pass through a seam's points. The `old` surface's points stay in place."""
    points, corners = surface.compacted()
    offset, nearest = KDTree(old.points).query(points)
    is_old = offset <= rounding
    points = np.where(is_old[:, None], old.points[nearest], points)
    pairs = KDTree(points).query_pairs(rounding, output_type="ndarray")
    cluster = clusters(pairs, len(points))
    old_first = np.argsort(~is_old, kind="stable")
    kept = old_first[np.unique(cluster[old_first], return_index=True)[1]]
    surface = Triangles(points[kept], cluster[corners])
    for remaining in range(_MENDING_ROUNDS, -1, -1):
        ordered, first = np.unique(np.sort(surface.corners, axis=1), axis=0, return_index=True)
        first = first[np.diff(ordered, axis=1).all(axis=1)]
        surface, source = surface.only(first), source[first]
        keys, nodes = np.concatenate([_slits(surface, rounding), _flat_facets(surface, rounding)], axis=1)
        keys, first = np.unique(keys, return_index=True)
        if not (len(keys) and remaining):
            break
        surface, parents = surface.split(keys, nodes[first])
        source = source[parents]
    return surface, source


def _flat_facets(surface: Triangles, rounding: float) -> tuple[np.ndarray, np.ndarray]:
    """The key of the longest side of each facet that has no area, and the opposite corner."""
    flat = surface.only(surface.heights() < rounding / 20)
    rows, longest = np.arange(len(flat.corners)), flat.side_lengths().argmax(axis=1)
    return flat.side_keys()[rows, longest], flat.corners[rows, longest - 1]


def _slits(surface: Triangles, rounding: float) -> tuple[np.ndarray, np.ndarray]:
    """The keys of the sides along slits that pass through a point, and the most central such point of each."""
    keys, uses = np.unique(surface.side_keys(), return_counts=True)
    # A sheet shares its sides with one lip of the slit that it stands in, so that those do not look free.
    keys = keys[np.isin(ends(keys), ends(keys[uses == 1])).all(axis=1)]
    if not len(keys):
        return keys, keys
    loose = np.unique(surface.corners[np.isin(surface.corners, ends(keys)).any(axis=1)])
    start, end = surface.points[ends(keys).T]
    half = np.linalg.norm(end - start, axis=1) / 2
    near = KDTree(surface.points[loose]).query_ball_point((start + end) / 2, (half - rounding / 2).clip(min=0))
    side, node = np.repeat(np.arange(len(keys)), list(map(len, near))), loose[np.concatenate(near).astype(int)]
    offset, direction = surface.points[node] - ((start + end) / 2)[side], normalized(end - start)[side]
    on_side = np.flatnonzero(np.linalg.norm(np.cross(offset, direction), axis=1) < rounding / 2)
    on_side = on_side[np.argsort(np.linalg.norm(offset[on_side], axis=1), kind="stable")]
    cut, first = np.unique(side[on_side], return_index=True)
    return keys[cut], node[on_side[first]]


def _flaps(surface: Triangles, overshoot: np.ndarray) -> np.ndarray:
    """Marks (t,) the strips of sheet that stand out beyond a seam by no more than their rims' `overshoot` (t,)."""
    is_flap = np.zeros(len(surface.corners), bool)
    if overshoot.any():
        for part in patches(surface):
            perimeter = np.linalg.norm(np.diff(part.surface.points[part.rim[1]], axis=1), axis=2).sum()
            is_flap[part.source] = part.surface.areas().sum() < overshoot[part.source].min() * perimeter
    return is_flap
