"""Points between solid sheets that face each other, where the field of the wires is not that of the sheets.

A saved solution has no cells, so the sheets are found from their wires alone.
"""

import numpy as np

from wiregrid.mesh.grids.facing import GAP_FADE
from wiregrid.mesh.mesh import MIRROR, Mesh
from wiregrid.mesh.neighbours import dot, within_reach
from wiregrid.runtime.threads import chunks

# In cells. Every point of a sheet is within half a cell of the middle of a wire, and this leaves a margin.
_ASIDE = 0.6
# In cells: half of the narrowest gap that is solved.
_NARROWEST = 1 / 60
# The cosine of the widest angle between sheets that face each other.
_FACING = np.cos(np.radians(45))
# A judgement: wires lie in one sheet if their spread out of its plane is under this part of their least spread in it.
_FLAT = 0.2
# A judgement: it bounds the size of the temporary arrays.
_POINTS_AT_ONCE = 10_000


def points_in_gaps(mesh: Mesh, points: np.ndarray, has_ground: bool) -> np.ndarray:
    """Marks (n,) the `points` (n, 3) that have a sheet on either side, or a sheet and its image, a cell or so apart."""
    is_in_gap = np.zeros(len(points), bool)
    if not mesh._strip_width.any():
        return is_in_gap
    center, normal, size = _sheets(mesh)
    if has_ground:
        center, normal, size = (
            np.vstack([center, center * MIRROR]),
            np.vstack([normal, normal * MIRROR]),
            np.tile(size, 2),
        )
    for rows in chunks(len(points), _POINTS_AT_ONCE):
        is_in_gap[rows][_between(center, normal, size, points[rows])] = True
    return is_in_gap & (points[:, 2] >= 0) if has_ground else is_in_gap


def _sheets(mesh: Mesh) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The middle (m, 3) of each solid wire that is on no crease, its sheet's normal (m, 3) and its cells' size (m,)."""
    is_solid = mesh._strip_width > 0
    center, tangent, length, _ = (column[is_solid] for column in mesh._segments)
    nodes, spread = mesh.segment_nodes[is_solid], np.zeros((len(mesh.nodes), 3, 3))
    # By length, so that the short wires across the edge of a thin body do not hide its faces.
    chord = tangent * length[:, None]
    np.add.at(spread, nodes, (chord[:, :, None] * chord[:, None])[:, None])
    # The normal is the direction in which the wires at its two ends spread least.
    extent, axes = np.linalg.eigh(spread[nodes].sum(axis=1))
    is_flat = extent[:, 0] < _FLAT * extent[:, 1]
    return center[is_flat], axes[is_flat, :, 0], np.maximum(length, mesh._strip_width[is_solid])[is_flat]


def _between(center: np.ndarray, normal: np.ndarray, size: np.ndarray, points: np.ndarray) -> np.ndarray:
    """The indices of the `points` whose nearest sheet faces another beyond them."""
    wire, point = within_reach(center, np.hypot(GAP_FADE[1], _ASIDE) * size, points)
    offset = center[wire] - points[point]
    height, distance = dot(offset, normal[wire]), np.linalg.norm(offset, axis=1)
    rows = np.flatnonzero(distance**2 - height**2 < (_ASIDE * size[wire]) ** 2)
    rows = rows[np.lexsort((distance[rows], point[rows]))]
    wire, point, height = wire[rows], point[rows], height[rows]
    towards, height = normal[wire] * np.where(height < 0, -1, 1)[:, None], np.abs(height)
    nearest = np.searchsorted(point, point)
    cell = np.maximum(size[wire], size[wire[nearest]])
    is_facing = (dot(towards, towards[nearest]) < -_FACING) & (height + height[nearest] < GAP_FADE[1] * cell)
    # A point on one curved sheet may be over one wire's plane and under the next. Across a gap, each wire is also on
    # the point's side of the other's plane.
    apart = center[wire] - center[wire[nearest]]
    gap = np.minimum(dot(apart, towards), -dot(apart, towards[nearest]))
    return point[is_facing & (gap > _NARROWEST * cell)]
