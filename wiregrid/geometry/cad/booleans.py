"""Uniting bodies that touch or overlap, and joining sheets along the lines where they cross.

The unions are those of the Manifold library, which takes only closed solids. A sheet goes in as a slab as thin as the
rounding of its coordinates, and only the slab's front is kept.
"""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from scipy.spatial import KDTree

from wiregrid.geometry.cad.enclosures import Spaces, encloses
from wiregrid.geometry.cad.patches import Patch, normalized, patches
from wiregrid.geometry.cad.triangles import Triangles, clusters, ends, side_key
from wiregrid.geometry.faces import Faces, join_faces

# A gap under this is rounding. Text files commonly keep six digits, and binary ones seven.
_ROUNDING_PER_EXTENT = 2e-5
_ROUNDING_PER_COORDINATE = 4e-7
# In units of the rounding: how far the solids reach beyond the true surfaces. Where surfaces coincide the one that
# reaches furthest is kept: a body before a sheet, and the larger before the smaller.
_SHEET_MARGINS, _BODY_MARGINS = (0.04, 0.02), (0.12, 0.08)
# A sheet that lies on no other is thinner, so that the slit which it makes closes even at a grazing angle.
_LONE_SHEET_MARGIN = 1e-4
# Judgements. Faces butt if they are this near to parallel, and a rim if it is this near to lying along a surface.
_BUTTING_ANGLE = np.radians(25)
_PARALLEL_ANGLE = np.radians(0.5)
_LEAST_SEAM = 1e-3  # Of the extent. A shorter one is no reason to change a surface that is joined already.
_MENDING_ROUNDS = 8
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
    count, parts = len(surface.corners), _parts(surface)
    unchanged = United(surface, np.arange(count), 0, 0.0)
    if len(parts) == 1:
        return unchanged
    is_opaque = np.ones(count, bool) if is_opaque is None else is_opaque
    extent, reach = np.ptp(surface.points, axis=0).max(), np.abs(surface.points).max()
    rounding = max(_ROUNDING_PER_EXTENT * extent, _ROUNDING_PER_COORDINATE * reach)
    is_filled = [
        part.is_body and is_opaque[part.source].all() and not encloses(part.surface, sources).any() for part in parts
    ]
    involved, parts, margins, overshoot = _contacts(surface, parts, is_filled, rounding)
    new, source = surface, unchanged.source
    if len(involved):
        union, within = _union([parts[i] for i in involved], [is_filled[i] for i in involved], margins[involved])
        others = np.setdiff1d(source, np.concatenate([parts[i].source for i in involved]))
        new, source = _mended(concatenated([surface.only(others), union]), np.r_[others, within], surface, rounding)
        new = wound_as(new, surface.area_vectors()[source])
        kept = ~_flaps(new, overshoot[source])
        new, source = new.only(kept), source[kept]
    joined = max(0, _piece_count(surface) - _piece_count(new))
    kept = Spaces(new).exposed(sources, is_opaque[source])
    new, source = new.only(kept).compacted(), source[kept]
    hidden_area = max(0.0, float(surface.areas().sum() - new.areas().sum()))
    if joined or hidden_area > rounding * extent or _seam_length(new) > _seam_length(surface) + _LEAST_SEAM * extent:
        return United(new, source, joined, hidden_area)
    return unchanged


def _parts(surface: Triangles) -> list[Patch]:
    """The bodies and sheets, largest first. Bodies that were welded together both have the faces between them."""
    if not (surface.side_uses() > 2).any():
        return patches(surface)

    def among(facets: np.ndarray) -> list[Patch]:
        return [replace(part, source=facets[part.source]) for part in patches(surface.only(facets))]

    parts = [part for wall in Spaces(surface).walls() for part in among(wall) if part.is_body]
    others = np.setdiff1d(np.arange(len(surface.corners)), np.concatenate([[-1], *(part.source for part in parts)]))
    return sorted(parts + (among(others) if len(others) else []), key=lambda part: -part.surface.areas().sum())


def _seam_length(surface: Triangles) -> float:
    uses = surface.side_uses()
    return float(np.sum(surface.side_lengths() * (uses > 2) / uses))


def concatenated(parts: list[Triangles]) -> Triangles:
    """The facets of all `parts`, which share no points."""
    return Triangles(*join_faces([Faces(*part) for part in parts]))


def wound_as(surface: Triangles, normals: np.ndarray) -> Triangles:
    """With each facet wound about its one of the `normals` (t, 3)."""
    is_turned = np.sum(surface.area_vectors() * normals, axis=1) < 0
    return Triangles(surface.points, np.where(is_turned[:, None], surface.corners[:, ::-1], surface.corners))


def _piece_count(surface: Triangles) -> int:
    edge = np.unique(surface.side_keys(), return_inverse=True)[1].reshape(-1, 3)
    return int(clusters(np.column_stack([edge[:, :2].ravel(), edge[:, 1:].ravel()]), int(edge.max()) + 1).max()) + 1


def _contacts(
    surface: Triangles, parts: list[Patch], is_filled: list[bool], rounding: float
) -> tuple[np.ndarray, list[Patch], np.ndarray, np.ndarray]:
    """Which parts may meet another, and the parts with their butted faces and rims sunk into the others.

    The last results are each part's margin, and how far (t,) the rim of each of the surface's facets was carried on.
    """
    reaches = [part.at_points(part.faceting) + rounding / 2 for part in parts]
    widest = np.array([[reach.max()] for reach in reaches])
    low = np.array([part.surface.points.min(axis=0) for part in parts]) - widest
    high = np.array([part.surface.points.max(axis=0) for part in parts]) + widest
    # A label tells the part as well as the face.
    stride = 5 * len(surface.corners)
    solids: dict[int, Any] = {}
    samples = {}
    for first in range(len(parts)):
        for second in np.flatnonzero(((low[:first] < high[first]) & (high[:first] > low[first])).all(axis=1)).tolist():
            for index in {first, second} - solids.keys():
                solids[index] = parts[index].solid(reaches[index], is_filled[index], index * stride)
            zone, labels = _faces_of(solids[first] ^ solids[second])
            if len(labels):
                for own, other in ((first, second), (second, first)):
                    mine = labels // stride == own
                    samples[own, other] = zone.points[zone.corners[mine]].mean(axis=1), labels[mine] % stride

    free_sides = surface.side_keys()[surface.side_uses() == 1]
    depths = {own: np.zeros(2 * len(parts[own].source) + len(parts[own].rim[0])) for own, _ in samples}
    is_layered = np.zeros(len(parts), bool)
    for (own, other), (points, labels) in samples.items():
        if len(labels):
            depth = _sinking(parts[own], is_filled[own], labels, points, parts[other], rounding)
            np.maximum.at(depths[own], labels, depth)
            lies_on = depth[labels < 2 * len(parts[own].source)].any()
            is_layered[[own, other]] |= lies_on and not (is_filled[own] or is_filled[other])
    sunk, overshoot = list(parts), np.zeros(len(surface.corners))
    for own, depth in depths.items():
        part, count = parts[own], len(parts[own].source)
        if is_filled[own]:
            sunk[own] = part.moved(part.raising(depth[:count]))
        else:
            widths = depth[2 * count :] * np.isin(side_key(*part.nodes[part.rim[1]].T), free_sides)
            sunk[own] = part.moved(part.widening(widths))
            overshoot[part.source] = widths.max(initial=0)
    sheets, bodies = (np.linspace(*margins, len(parts)) for margins in (_SHEET_MARGINS, _BODY_MARGINS))
    margins = rounding * np.where(is_filled, bodies, np.where(is_layered, sheets, _LONE_SHEET_MARGIN))
    return np.array(sorted(depths), int), sunk, margins, overshoot


def _sinking(
    part: Patch, is_filled: bool, labels: np.ndarray, points: np.ndarray, other: Patch, rounding: float
) -> np.ndarray:
    """How far (n,) each of the faces `labels` of the part's solid must move out to enter the `other` part.

    It is zero unless the face butts on the other at its one of the `points` (n, 3).
    """
    from wiregrid.geometry.cad.rays import FacetTree

    (gap, nearest, _), count = FacetTree(other.surface).nearest(points), len(part.source)
    is_rim = labels >= 2 * count
    facet = np.r_[np.tile(np.arange(count), 2), part.rim[0]][labels]
    faceting = part.faceting[facet] + other.faceting[nearest]
    cosine = np.sum(part.normals[facet] * other.normals[nearest], axis=1)
    butts = (-cosine if other.is_body else np.abs(cosine)) > np.cos(_BUTTING_ANGLE)
    # Only a curved body's faces are sunk without being parallel. A sheet's are not, and just learn that they touch.
    is_layer = (gap <= rounding) & (np.abs(cosine) > np.cos(_PARALLEL_ANGLE))
    butts &= is_layer | (is_filled & (faceting > rounding))
    along = normalized(np.diff(part.surface.points[part.rim[1][labels[is_rim] - 2 * count]], axis=1)[:, 0])
    normal, slope = other.normals[nearest[is_rim]], np.ones(len(labels))
    butts[is_rim] = np.abs(np.sum(along * normal, axis=1)) < np.sin(_BUTTING_ANGLE)
    slope[is_rim] = np.abs(np.sum(np.cross(along, part.normals[facet[is_rim]]) * normal, axis=1))
    # A rim must pass through the other's slab to cut its front.
    depth = faceting + gap + np.where(is_rim, 3 * _SHEET_MARGINS[0], _LONE_SHEET_MARGIN) * rounding
    return depth / slope.clip(min=np.sin(_BUTTING_ANGLE)) * (butts & (gap <= faceting + rounding))


def _faces_of(solid: Any) -> tuple[Triangles, np.ndarray]:
    """A Manifold's faces at their true positions, and their labels."""
    mesh = solid.to_mesh64()
    points = np.array(mesh.vert_properties)[:, -3:].reshape(-1, 3)
    return Triangles(points, np.array(mesh.tri_verts, int).reshape(-1, 3)), np.array(mesh.face_id, int)


def _union(parts: list[Patch], is_filled: list[bool], margins: np.ndarray) -> tuple[Triangles, np.ndarray]:
    """The parts' faces that are inside no other part, cut along the seams but not yet joined, and their sources."""
    from manifold3d import Manifold, OpType

    solids, sources = [], []
    first_label = 0
    for part, filled, margin in zip(parts, is_filled, margins, strict=True):
        solids.append(part.solid(margin, filled, first_label))
        sources.append(np.r_[part.source, np.full(len(part.source) + len(part.rim[0]), -1)])
        first_label += len(sources[-1])
    union, labels = _faces_of(Manifold.batch_boolean(solids, OpType.Add))
    source = np.concatenate(sources)[labels]
    # What the library will not take stays as it is.
    refused = [part for part, solid in zip(parts, solids, strict=True) if solid.is_empty()]
    faces = concatenated([union.only(source >= 0), *(part.surface for part in refused)])
    return faces, np.concatenate([source[source >= 0], *(part.source for part in refused)])


def _mended(surface: Triangles, source: np.ndarray, old: Triangles, rounding: float) -> tuple[Triangles, np.ndarray]:
    """Weld the seams, and cut the sides that pass through a seam's points. The `old` surface's points stay in place."""
    points, corners = surface.compacted()
    offset, nearest = KDTree(old.points).query(points)
    is_old = offset <= rounding
    points = np.where(is_old[:, None], old.points[nearest], points)
    cluster = clusters(KDTree(points).query_pairs(rounding, output_type="ndarray"), len(points))
    old_first = np.argsort(~is_old, kind="stable")
    kept = old_first[np.unique(cluster[old_first], return_index=True)[1]]
    surface, source = _without_repeats(Triangles(points[kept], cluster[corners]), source)
    # A flat facet is a slit too, once it is gone.
    is_flat = surface.heights() < rounding / 20
    loose = np.union1d(surface.corners[is_flat], ends(surface.side_keys()[surface.side_uses() == 1]))
    surface, source = surface.only(~is_flat), source[~is_flat]
    for _ in range(_MENDING_ROUNDS):
        keys, nodes = _slits(surface, loose, rounding / 2)
        if not len(keys):
            break
        surface, parents = surface.split(keys, nodes)
        surface, source = _without_repeats(surface, source[parents])
    return surface, source


def _without_repeats(surface: Triangles, source: np.ndarray) -> tuple[Triangles, np.ndarray]:
    """Each facet once and with its winding, unless it repeats a corner."""
    ordered, first = np.unique(np.sort(surface.corners, axis=1), axis=0, return_index=True)
    first = first[np.diff(ordered, axis=1).all(axis=1)]
    return surface.only(first), source[first]


def _slits(surface: Triangles, loose: np.ndarray, width: float) -> tuple[np.ndarray, np.ndarray]:
    """The keys of the sides between `loose` points that pass through another point, and the most central for each."""
    keys = np.unique(surface.side_keys())
    # A sheet shares its sides with one lip of the slit that it stands in, so that those do not look free.
    keys = keys[np.isin(ends(keys), loose).all(axis=1)]
    if not len(keys):
        return keys, keys
    loose = np.unique(surface.corners[np.isin(surface.corners, loose).any(axis=1)])
    start, end = surface.points[ends(keys).T]
    half = np.linalg.norm(end - start, axis=1) / 2
    near = KDTree(surface.points[loose]).query_ball_point((start + end) / 2, (half - width).clip(min=0))
    side, node = np.repeat(np.arange(len(keys)), list(map(len, near))), loose[np.concatenate(near).astype(int)]
    offset, direction = surface.points[node] - ((start + end) / 2)[side], normalized(end - start)[side]
    on_side = np.flatnonzero(np.linalg.norm(np.cross(offset, direction), axis=1) < width)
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
