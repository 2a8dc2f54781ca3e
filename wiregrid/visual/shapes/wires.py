"""The wires as one surface of tubes, and the arrows that show which way current flows."""

from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree

from wiregrid.mesh.grids.cells import unit
from wiregrid.mesh.mesh import Mesh, Segments
from wiregrid.mesh.runs import partners
from wiregrid.visual.scenes.scene import Scene, TriangleSurface, grid_faces
from wiregrid.visual.scenes.shading import Shading
from wiregrid.visual.scenes.wires import camera_axes, current_vectors, extent_of, runs_of
from wiregrid.visual.shapes.primitives import ARROW, CONE, merge_surfaces, revolve, rings

# At a sharper bend than this a mitre would be a spike.
_MITRE_COSINE = np.cos(np.radians(110))
# Judgements: arrows across the structure, the weakest drawn as a share of the strong ones, and the segments
# from which a grid's normal is found.
_ARROWS_ACROSS = 15
_WEAKEST = 0.15
_NEIGHBOURS = 9


class Tubes(NamedTuple):
    """The `surface` and, for each point, its unit normal, its `segment`, and the `neighbour` with which it blends."""

    surface: TriangleSurface
    normals: np.ndarray
    segment: np.ndarray
    neighbour: np.ndarray


def tubes(mesh: Mesh, radius: np.ndarray) -> Tubes:
    """A tube round each segment that has a `radius` (S,), with rings of points at its start, centre and end.

    No point or face is shared between segments.
    """
    own, every = np.flatnonzero(radius), mesh._segments
    count, segments, other = len(own), Segments(*(column[own] for column in every)), partners(mesh)[own]
    sides, tangent, nodes = 16 if count < 5000 else 6, segments.tangent, mesh.segment_nodes[own]
    onward = every.tangent[other // 2] * np.where(other % 2 == [0, 1], -1, 1)[..., None]
    is_mitred = (other >= 0) & (np.einsum("sec,sc->se", onward, tangent) > _MITRE_COSINE)
    mitre = np.insert(tangent[:, None] + onward * is_mitred[..., None], 1, tangent, axis=1)
    around = rings(tangent, sides)
    slide = -np.einsum("snc,src->srn", around, mitre) / np.einsum("sc,src->sr", tangent, mitre)[..., None]
    offsets = around[:, None] + slide[..., None] * tangent[:, None, None]
    points = segments.points(np.array([-1.0, 0, 1]))[:, :, None] + radius[own, None, None, None] * offsets
    neighbour = np.insert(np.where(other >= 0, other // 2, own[:, None]), 1, own, axis=1)

    capped, end = np.nonzero(~is_mitred & (mesh._node_degree[nodes] < 4))
    rim = ((3 * capped + 2 * end) * sides)[:, None] + np.arange(sides)
    pole = np.broadcast_to(3 * count * sides + np.arange(len(capped))[:, None], rim.shape)
    caps = np.stack([rim, np.roll(rim, -1, axis=1), pole], axis=-1)
    caps[end == 0] = caps[end == 0, :, ::-1]
    surface = TriangleSurface(
        np.concatenate([points.reshape(-1, 3), mesh.nodes[nodes[capped, end]]]),
        np.concatenate([grid_faces(3, sides, wrap=True, copies=count), caps.reshape(-1, 3)]),
    )
    normals = np.concatenate([offsets.reshape(-1, 3), tangent[capped] * (2 * end[:, None] - 1)], dtype=np.float32)
    normals /= np.linalg.norm(normals, axis=1, keepdims=True)
    owners = np.r_[np.repeat(own, 3 * sides), own[capped]], np.r_[np.repeat(neighbour, sides), own[capped]]
    return Tubes(surface, normals, *owners)


def point_values(shading: Shading, segment: np.ndarray, neighbour: np.ndarray) -> np.ndarray:
    """The value at each point of the tubes: exact at a segment's centre, and all over it for a cyclic quantity."""
    return shading.values[segment] if shading.is_cyclic else (shading.values[segment] + shading.values[neighbour]) / 2


def arrows(scene: Scene) -> TriangleSurface | None:
    """Evenly spread, and longer where the current is stronger at the scene's instant.

    A wire wears them as cones. They float before a screen, along its sheet of current, and on both faces of a surface.
    """
    if scene.flow is None:
        return None
    spacing, found = extent_of(scene.mesh) / _ARROWS_ACROSS, []
    if scene.is_tube.any():
        found += _on_wires(scene, scene.flow, spacing)
    if scene.solid and scene.surface_flow is not None:
        cells = scene.solid.cells
        own, axes, length = _sample(cKDTree(cells.centers), scene.surface_flow, spacing, scene.instant)
        lift = unit(cells.vector_areas[own]) * (length / 8)[:, None]
        if len(own):
            found += [revolve(ARROW, cells.centers[own] + face * lift, axes, length / 18, 12) for face in (1, -1)]
    return merge_surfaces(found) if found else None


def _on_wires(scene: Scene, currents: np.ndarray, spacing: float) -> list[TriangleSurface]:
    mesh, runs, shown = scene.mesh, runs_of(scene.mesh), scene.is_tube
    radius, tree = scene.radius[shown], cKDTree(centers := mesh.centers[shown])
    spacing = max(spacing, 8 * float(np.median(radius)))
    places, axes, length = _sample(tree, current_vectors(mesh, runs, currents)[shown], spacing, scene.instant)
    found, on_grid = [], runs.in_grid[shown][places]
    if len(own := places[~on_grid]):
        found.append(revolve(CONE, centers[own], 0.7 * axes[~on_grid], 1.2 * radius[own] + length[~on_grid] / 8))
    if len(own := places[on_grid]):
        shaft = length[on_grid] / 15
        near = centers[tree.query(centers[own], min(_NEIGHBOURS, len(centers)))[1]]
        normal = np.linalg.svd(near - near.mean(axis=1, keepdims=True))[2][:, -1]
        lift = normal * np.copysign(1.1 * radius[own] + 2 * shaft, normal @ camera_axes(mesh.nodes)[2])[:, None]
        found.append(revolve(ARROW, centers[own] + lift, axes[on_grid], shaft, 12))
    return found


def _sample(
    tree: cKDTree, vectors: np.ndarray, spacing: float, instant: float | None
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Which of the tree's points have an arrow for their phasor in `vectors` (n, 3), and its axis and length in m."""
    sizes = np.linalg.norm(vectors, axis=1)
    places = _spread(tree, sizes, spacing)
    # A feed can be far stronger than all the rest.
    now = (vectors[places] * np.exp(1j * np.radians(instant or 0))).real / (np.quantile(sizes[places], 0.9) or 1)
    strength = np.linalg.norm(now, axis=1)
    is_shown = strength > _WEAKEST
    length = 0.8 * spacing * np.sqrt(np.minimum(strength[is_shown], 1))
    return places[is_shown], now[is_shown] * (length / strength[is_shown])[:, None], length


def _spread(tree: cKDTree, sizes: np.ndarray, spacing: float) -> np.ndarray:
    """Points about `spacing` (m) apart. The strongest have the first claim, whatever the instant."""
    is_free, places = np.ones(len(sizes), bool), []
    for point in np.argsort(-sizes, kind="stable"):
        if is_free[point]:
            places.append(point)
            is_free[tree.query_ball_point(tree.data[point], 0.85 * spacing)] = False
    return np.array(places)
