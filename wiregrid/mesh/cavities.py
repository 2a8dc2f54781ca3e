"""The empty spaces that solid grids seal off, in which the total field is zero, and points deep inside them."""

from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree

from wiregrid.geometry.cad.rays import FacetTree
from wiregrid.geometry.cad.triangles import Triangles
from wiregrid.mesh.grids.cells import ROUNDING, Cells, Sides, summed, unit
from wiregrid.mesh.mesh import MIRROR, Mesh
from wiregrid.mesh.neighbours import components, dot
from wiregrid.mesh.solid_cells import SolidCells

# Rays are turned by this much, so that on a regular grid they do not pass exactly between two facets.
_ASKEW = np.array([3.1e-3, 1.7e-3, 2.3e-3])
# Judgements: a segment nearer to a wall than this part of its length lies along it; and how often a point is pushed.
_ALONG_A_WALL = 0.2
_PUSHES = 3


class InnerPoints(NamedTuple):
    """For each node of a mesh, a `position` (nodes, 3) in a cavity and its `clearance` (nodes,) from the walls, in m.

    A node that is on no cavity's wall has a clearance of 0.
    """

    position: np.ndarray
    clearance: np.ndarray


class Cavities:
    """Those of the `mesh` with at least `least_volume` (m³), with nothing in them and no wall that `leaks` (segments,).

    Cell c has the faces 2c, to which its winding points, and 2c + 1. A shell is a set of faces that border one space.
    `has_image` says that a perfect ground closes the bodies that stand on it.
    """

    def __init__(self, mesh: Mesh, solid: SolidCells, leaks: np.ndarray, has_image: bool, least_volume: float) -> None:
        self._mesh, self._cells = mesh, solid.cells
        cells = solid.cells
        in_ground = has_image & (np.abs(cells.points[:, 2]) < ROUNDING * np.median(cells.reach))
        is_wall = ~in_ground[cells.corners].all(axis=1)
        kept = is_wall[solid.sides.cell]
        self._sides, self._in_ground = Sides(solid.sides.nodes[kept], solid.sides.cell[kept]), in_ground
        self._shell = _shells(cells, self._sides, in_ground)
        self._normal = (unit(cells.vector_areas)[:, None] * [[1], [-1]]).reshape(-1, 3)
        under = cells.vector_areas[:, 2] * cells.centers[:, 2] * is_wall
        self._is_sealed = np.bincount(self._shell, np.outer(under, [-1, 1]).ravel()) >= least_volume
        if self._is_sealed.any():
            self._tree = FacetTree(self._facets())
            self._unseal_occupied(solid, leaks, is_wall)

    def __bool__(self) -> bool:
        return bool(self._is_sealed.any())

    def _facets(self) -> Triangles:
        """A triangle between each side and its cell's centre, and then the images of those if any touch the ground."""
        points = np.vstack([self._cells.points, self._cells.centers])
        corners = np.column_stack([self._sides.nodes, len(self._cells.points) + self._sides.cell])
        if self._in_ground.any():
            points, corners = np.vstack([points, points * MIRROR]), np.vstack([corners, corners + len(points)])
        return Triangles(points, corners)

    def _first_shell(self, starts: np.ndarray, directions: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The shell (n,) that each ray meets, or −1, and the distance (n,) to it."""
        directions = unit(directions + _ASKEW)
        facet, distance = self._tree.first_hits(starts, directions)
        is_image, side = np.divmod(np.maximum(facet, 0), len(self._sides.cell))
        cell = self._sides.cell[side]
        from_behind = dot(np.where(is_image[:, None], directions * MIRROR, directions), self._normal[2 * cell]) > 0
        return np.where(facet < 0, -1, self._shell[2 * cell + from_behind]), distance

    def _unseal_occupied(self, solid: SolidCells, leaks: np.ndarray, is_wall: np.ndarray) -> None:
        """Strike out the cavities with a leak in a wall, and those that hold a wire or another grid."""
        mesh, cells, has_wire = self._mesh, self._cells, solid.segment >= 0
        others = np.delete(np.arange(mesh.segment_count), solid.segment[has_wire])
        leaking, inside = solid.sides.cell[has_wire & leaks[solid.segment]], np.zeros((0, 3))
        if len(others):
            distance, facet, _ = self._tree.nearest(centers := mesh.centers[others])
            is_along = distance < _ALONG_A_WALL * mesh.lengths[others]
            leaking = np.r_[leaking, self._sides.cell[facet[is_along & leaks[others]] % len(self._sides.cell)]]
            inside = centers[~is_along]

        outer = np.flatnonzero(~self._is_sealed[self._shell] & np.repeat(is_wall, 2))
        off_faces = cells.centers[outer // 2] + self._normal[outer] * 0.01 * cells.reach[outer // 2, None]
        upwards = np.broadcast_to([0.0, 0.0, 1.0], inside.shape)
        met, _ = self._first_shell(np.vstack([off_faces, inside]), np.vstack([self._normal[outer], upwards]))
        # A ray that starts beside a sharp fold may start behind the other wall, so a shell's rays take a vote.
        source = np.r_[self._shell[outer], len(self._is_sealed) + np.arange(len(inside))]
        is_held = (met >= 0) & self._is_sealed[met]
        is_held &= (np.bincount(source, is_held) > 0.1 * np.bincount(source))[source]
        self._is_sealed[met[is_held]] = False
        self._is_sealed[self._shell.reshape(-1, 2)[leaking]] = False

    def inner_points(self, depth: float) -> InnerPoints:
        """Points at this `depth` (m) behind the walls, or midway between walls that are closer than twice that."""
        points, nodes = self._cells.points, self._mesh.nodes
        # (side, end, face)
        face = 2 * self._sides.cell[:, None, None] + np.arange(2)
        point, face = (each.ravel() for each in np.broadcast_arrays(self._sides.nodes[..., None], face))
        # A point on a wall between two cavities goes into one of them.
        shell, is_sealed = np.full(len(points), -1), self._is_sealed[self._shell[face]]
        np.maximum.at(shell, point[is_sealed], self._shell[face[is_sealed]])
        own = self._shell[face] == shell[point]
        inward = summed(point[own], self._normal[face[own]], len(points))
        inward[self._in_ground, 2] = 0

        on_wall = np.flatnonzero(shell >= 0)
        inward = unit(inward[on_wall])
        met, thickness = self._first_shell(points[on_wall] + 1e-3 * depth * inward, inward)
        is_inside = met == shell[on_wall]
        on_wall, inward, thickness = on_wall[is_inside], inward[is_inside], thickness[is_inside]
        position, clearance = nodes.copy(), np.zeros(len(nodes))
        if len(on_wall):
            node = cKDTree(nodes, balanced_tree=False).query(points[on_wall])[1]
            starts = points[on_wall] + inward * np.minimum(depth, thickness / 2)[:, None]
            position[node], clearance[node] = self._pushed(starts, depth, self._mesh._grounded[node])
        return InnerPoints(position, clearance)

    def _pushed(self, points: np.ndarray, depth: float, is_grounded: np.ndarray) -> InnerPoints:
        """The `points` moved away from the nearest wall, as beside an edge, while that takes them nearer to `depth`."""
        level = np.where(is_grounded[:, None], [1, 1, 0], 1)
        points = points * level
        clearance, _, nearest = self._tree.nearest(points)
        moving = np.arange(len(points))
        for _ in range(_PUSHES):
            if not len(moving := moving[clearance[moving] < 0.9 * depth]):
                break
            step = unit(points[moving] - nearest[moving]) * (depth - clearance[moving, None])
            tried = points[moving] + step * level[moving]
            distance, _, place = self._tree.nearest(tried)
            # Two empty balls that overlap have no wall between their centres.
            is_better = (distance > clearance[moving]) & (distance > depth - 2 * clearance[moving])
            moving = moving[is_better]
            points[moving], clearance[moving], nearest[moving] = tried[is_better], distance[is_better], place[is_better]
        return InnerPoints(points, clearance)


def _shells(cells: Cells, sides: Sides, in_ground: np.ndarray) -> np.ndarray:
    """The shell (2 × cells,) of each face. Round an edge, each cell and the next border the same wedge of space.

    So a rim joins a cell's own two faces, and fins and inner walls need no care. `in_ground` (points,) marks the
    points at which the ground parts the wedges.
    """
    edges, edge = sides.edges()
    along = unit(np.diff(cells.points[edges], axis=1)[:, 0])
    # Angles start from straight down, where the ground would be.
    across = unit(np.cross(along, np.where(np.abs(along[:, 2:]) < 0.9, [0, 0, -1], [1, 0, 0])))
    inward = cells.inward(sides)
    angle = np.arctan2(dot(inward, across[edge]), dot(inward, np.cross(across, along)[edge])) % (2 * np.pi)
    # The face that looks towards larger angles.
    ahead = 2 * sides.cell + (dot(np.cross(along[edge], inward), cells.vector_areas[sides.cell]) < 0)
    order = np.lexsort([angle, edge])
    edge, ahead = edge[order], ahead[order]
    is_last = np.diff(edge, append=-1) != 0
    following = np.where(is_last, np.searchsorted(edge, edge), np.arange(len(edge)) + 1)
    is_open = ~(is_last & in_ground[edges[edge]].all(axis=1))
    return components(2 * len(cells.grid), ahead[is_open], ahead[following][is_open] ^ 1)
