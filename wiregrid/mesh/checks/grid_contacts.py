"""Wires that meet the surface of a grid between its wires, and grids that pass through one another unjoined."""

import numpy as np

from wiregrid.mesh.checks.facing_sheets import close_to_sheets
from wiregrid.mesh.checks.reporting import Violations
from wiregrid.mesh.checks.segment_runs import SegmentRuns, dot, norm
from wiregrid.mesh.neighbours import repeated, within_reach

# Judgements: how near a surface an end looks meant to touch it, and how far from one plane a node's sides may lie.
_NEAR_SOLID_IN_CELLS = 0.15
_NEAR_SCREEN_IN_CELLS = 0.05
_FLAT = 0.06


class CornerTriangles:
    """Triangles that cover the grids near the runs `wires`, each spanned by two sides that leave one node."""

    def __init__(self, runs: SegmentRuns, wires: np.ndarray) -> None:
        sides = np.flatnonzero(runs.in_grid)
        spans = np.full(len(wires), runs.length[sides].max()) * 1.5 + runs.length[wires] / 2
        near = within_reach(runs.center[wires], spans, runs.mesh.nodes)[1]
        row, end = np.nonzero(np.isin(runs.nodes[sides], near))
        order = np.argsort(runs.nodes[sides[row], end], kind="stable")
        side, end = sides[row[order]], end[order]
        node, direction = runs.nodes[side, end], runs.tangent[side] * (1 - 2 * end)[:, None]
        _, firsts, group, counts = np.unique(node, return_index=True, return_inverse=True, return_counts=True)

        # At a fold, two sides may span the air between the faces.
        spread = np.zeros((len(counts), 3, 3))
        np.add.at(spread, group, direction[:, :, None] * direction[:, None, :])
        is_flat = np.linalg.eigvalsh(spread)[:, 0] < _FLAT * counts
        one, place = repeated(counts[group])
        two = firsts[group[one]] + place
        kept = (one < two) & is_flat[group[one]] & (np.abs(dot(direction[one], direction[two])) < 0.95)
        one, two = one[kept], two[kept]

        self.side, self.apex = side[one], runs.mesh.nodes[node[one]]
        u, v = (direction[leg] * runs.length[side[leg], None] for leg in (one, two))
        self.size = np.maximum(norm(u), norm(v))
        normal = np.cross(u, v)
        area = norm(normal)[:, None]
        self.normal = normal / area
        self._duals = np.cross(v, self.normal) / area, np.cross(self.normal, u) / area

    def height(self, corner: np.ndarray, points: np.ndarray) -> np.ndarray:
        return dot(points - self.apex[corner], self.normal[corner])

    def covers(self, corner: np.ndarray, points: np.ndarray) -> np.ndarray:
        s, t = (dot(points - self.apex[corner], dual[corner]) for dual in self._duals)
        return (s > -1e-6) & (t > -1e-6) & (s + t < 1 + 1e-6)


def sheet_contacts(runs: SegmentRuns) -> list[Violations]:
    found, wires = [_unjoined_grids(runs), *close_to_sheets(runs)], np.flatnonzero(~runs.in_grid)
    if len(wires) in (0, len(runs.length)):
        return found
    corners = CornerTriangles(runs, wires)
    if len(corners.size):
        found = [_wires_through_surface(runs, corners, wires), *found, _ends_near_surface(runs, corners)]
    return found


def _unjoined_grids(runs: SegmentRuns) -> Violations:
    pairs = runs.mesh._unjoined
    owners = np.array([(pair.first, pair.second) for pair in pairs], int).reshape(-1, 2)

    def describe(row: int, where: str) -> str:
        return (
            f"{runs.title(owners[row, 0])}: crosses {runs.other_title(*owners[row])} unjoined near {where}; "
            f"{pairs[row].reason}"
        )

    return Violations("crossing", owners, np.array([pair.place for pair in pairs]), np.ones(len(pairs)), describe)


def _ends_near_surface(runs: SegmentRuns, corners: CornerTriangles) -> Violations:
    """Free ends in a hole of a grid, or just off its surface."""
    own, tips, _ = runs.free_ends()
    corner, tip = within_reach(corners.apex, 1.1 * corners.size, tips)
    side, height = corners.side[corner], np.abs(corners.height(corner, tips[tip]))
    limit = corners.size[corner] * np.where(runs.is_solid[side], _NEAR_SOLID_IN_CELLS, _NEAR_SCREEN_IN_CELLS)
    rows = np.flatnonzero((height < limit) & corners.covers(corner, tips[tip]) & ~runs.in_grid[own[tip]])
    rows = rows[np.unique(tip[rows], return_index=True)[1]]
    owners = runs.conductor[np.column_stack([own[tip[rows]], side[rows]])]
    height, limit = height[rows], limit[rows]

    def describe(row: int, where: str) -> str:
        return (
            f"{runs.title(owners[row, 0])}: its end at {where} nearly meets {runs.other_title(*owners[row])} but is "
            f"not joined: it is {round(height[row], 12):.3g} m from the surface, under the limit of {limit[row]:.3g} "
            "m; end it on the surface (for a screen, on one of its wires) or move it away"
        )

    return Violations("near_miss", owners, tips[tip[rows]], 1 - height / limit, describe)


def _wires_through_surface(runs: SegmentRuns, corners: CornerTriangles, wires: np.ndarray) -> Violations:
    """Wires that pass through a solid surface with no node there."""
    wires = wires[~np.isin(runs.nodes[wires], runs.nodes[runs.in_grid]).any(axis=1)]
    wire, corner = within_reach(runs.center[wires], runs.length[wires] / 2 + corners.size.max(), corners.apex)
    wire = wires[wire]
    before, after = corners.height(corner, runs.start[wire]), corners.height(corner, runs.end[wire])
    through = ((before > 0) != (after > 0)) & runs.is_solid[corners.side[corner]]
    through &= np.abs(before - after) > 1e-6 * runs.length[wire]
    wire, corner, fraction = wire[through], corner[through], before[through] / (before - after)[through]
    points = runs.start[wire] + runs.tangent[wire] * (fraction * runs.length[wire])[:, None]
    rows = np.flatnonzero(corners.covers(corner, points))
    rows = rows[np.unique(wire[rows], return_index=True)[1]]
    owners = runs.conductor[np.column_stack([wire[rows], corners.side[corner[rows]]])]

    def describe(row: int, where: str) -> str:
        return (
            f"{runs.title(owners[row, 0])}: crosses the solid surface of {runs.other_title(*owners[row])} unjoined at "
            f"{where}; make it two wires that end there, or move it clear"
        )

    return Violations("crossing", owners, points[rows], np.ones(len(rows)), describe)
