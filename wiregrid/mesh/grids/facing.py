"""Finding the cells of solid grids that face another sheet, or the ground, across about a cell or less."""

from typing import NamedTuple

import numpy as np

from wiregrid.mesh.grids import solid
from wiregrid.mesh.grids.cells import ROUNDING, Cells, unit
from wiregrid.mesh.neighbours import components, dot, fade, within_reach

# Patches take over from wires between the two values of each pair. The first is a gap in cells: wires of radius a
# make a gap g seem wider by a²/g, which is 1% of it at 1.5 cells.
GAP_FADE = 0.9, 1.6
# Judgements: the angle between the sheets, and the distance in cells from a cell that faces one. The charge that two
# sheets hold on each other spreads about a cell past their overlap.
_ANGLE_FADE = np.radians(25), np.radians(45)
_MARGIN_FADE = 1.5, 3.5
# A judgement: two cells are level if their mean height over each other is less than half of this part of either.
_LEVEL = 0.47
# Rays leave each cell this far from its centre towards each corner. It is not a round number, so that no ray of a
# regular grid meets the side of a cell.
_PROBE = 0.731


class FacingPairs(NamedTuple):
    """Each `cell` (n,) from which a ray along the normal meets an `other` (n,), or else that one's image.

    `gap` (n,) is the length of the ray and `size` (n,) the width of the larger cell, in metres.
    """

    cell: np.ndarray
    other: np.ndarray
    is_image: np.ndarray
    gap: np.ndarray
    size: np.ndarray
    weight: np.ndarray

    def gaps(self, count: int) -> np.ndarray:
        """The narrowest gap (count,) that each of `count` cells faces, which is infinite if it faces none."""
        gap = np.full(count, np.inf)
        np.minimum.at(gap, np.r_[self.cell, self.other], np.tile(self.gap, 2))
        return gap

    def directions(self, cells: Cells) -> np.ndarray:
        """The normal (cells, 3) that points across each cell's narrowest gap, which is zero if it faces none."""
        normal, cell, other = unit(cells.vector_areas), np.r_[self.cell, self.other], np.r_[self.other, self.cell]
        beyond = cells.centers[other]
        beyond[np.tile(self.is_image, 2), 2] *= -1
        side = np.sign(dot(beyond - cells.centers[cell], normal[cell]))
        is_narrowest = np.tile(self.gap, 2) <= self.gaps(len(normal))[cell] * (1 + ROUNDING)
        return normal * np.sign(np.bincount(cell, side * is_narrowest, len(normal)))[:, None]


def cell_sizes(cells: Cells) -> np.ndarray:
    """The greatest distance (cells,) between rows of wires across each cell."""
    size = np.zeros(len(cells.grid))
    np.maximum.at(size, cells.sides.cell, solid.pitches(cells, cells.sides))
    return size


def covers(cells: Cells, cell: np.ndarray, points: np.ndarray) -> np.ndarray:
    """Whether each of `points` (n, 3) lies over its `cell` (n,), seen along that cell's normal."""
    starts, area = cells.points[cells.corners[cell]], cells.vector_areas[cell]
    turns = np.einsum("nsc,nc->ns", np.cross(np.roll(starts, -1, axis=1) - starts, points[:, None] - starts), area)
    return (turns >= -1e-7 * np.sum(area**2, axis=1, keepdims=True)).all(axis=1)


def facing_pairs(cells: Cells, is_solid: np.ndarray, has_ground: bool) -> FacingPairs:
    """The pairs among the cells that `is_solid` (cells,) marks. One may be listed once for each of its rays."""
    size, normal, own = cell_sizes(cells), unit(cells.vector_areas), np.flatnonzero(is_solid)
    centers = cells.centers[own]
    first, second = np.zeros((2, 0), int)
    if np.abs((centers - centers[0]) @ normal[own[0]]).max() > ROUNDING * size[own].min():
        reach = np.hypot(GAP_FADE[1] * size[own], 2 * cells.reach[own])
        first, second = (own[side] for side in within_reach(centers, reach, centers))
        # The neighbours of a cell in its own sheet lie to its side, and can be dismissed at once.
        apart = cells.centers[second] - cells.centers[first]
        height = np.abs(np.einsum("nc,nc->n", apart, normal[first]))
        aside = np.einsum("nc,nc->n", apart, apart) - height**2
        kept = (height > ROUNDING * size[first]) & (aside < (cells.reach[first] + cells.reach[second]) ** 2)
        first, second, apart, height = first[kept], second[kept], apart[kept], height[kept]
        # Where it is curved, two neighbours are level along the mean of their normals.
        cosine = np.einsum("nc,nc->n", normal[first], normal[second])
        across = np.einsum("nc,nc->n", apart, normal[first] + np.sign(cosine)[:, None] * normal[second])
        kept = (np.abs(cosine) > np.cos(_ANGLE_FADE[1])) & (np.abs(across) > _LEVEL * height)
        keys = np.unique(np.r_[first[kept] * len(size) + second[kept], second[kept] * len(size) + first[kept]])
        first, second = np.divmod(keys, len(size))

    cosine = np.einsum("nc,nc->n", normal[first], normal[second])
    probes = _PROBE * cells.points[cells.corners] + (1 - _PROBE) * cells.centers[:, None]
    ray = np.einsum("npc,nc->np", cells.centers[second, None] - probes[first], normal[second]) / cosine[:, None]
    offset = probes[first] + ray[..., None] * normal[first, None] - cells.centers[second, None]
    pair, probe = np.nonzero(np.einsum("npc,npc->np", offset, offset) <= cells.reach[second, None] ** 2)
    hits = covers(cells, second[pair], offset[pair, probe] + cells.centers[second[pair]])
    pair, probe = pair[hits], probe[hits]

    low = own if has_ground else own[:0]
    cell, other = np.r_[first[pair], low], np.r_[second[pair], low]
    gap = np.r_[np.abs(ray[pair, probe]), 2 * cells.centers[low, 2]]
    cosine = np.r_[np.abs(cosine[pair]), 2 * normal[low, 2] ** 2 - 1]
    larger = np.maximum(size[cell], size[other])
    weight = fade(gap / larger, GAP_FADE) * fade(np.arccos(np.clip(cosine, -1, 1)), _ANGLE_FADE)
    pairs = FacingPairs(cell, other, np.arange(len(cell)) >= len(pair), gap, larger, weight)
    return FacingPairs(*(column[(weight > 0) & (gap > ROUNDING * larger)] for column in pairs))


def patch_weights(cells: Cells, is_solid: np.ndarray, pairs: FacingPairs) -> tuple[np.ndarray, np.ndarray]:
    """How far patches replace wires on each cell (cells,), from 0 to 1, and the region (cells,) that it lies in.

    Cells that are within a margin of one another's facing cells are of one region.
    """
    count = len(cells.grid)
    weight, size = np.zeros((2, count))
    for members in (pairs.cell, pairs.other):
        np.maximum.at(weight, members, pairs.weight)
        np.maximum.at(size, members, pairs.size)
    facing, own = np.flatnonzero(weight), np.flatnonzero(is_solid)
    source, near = within_reach(cells.centers[facing], _MARGIN_FADE[1] * size[facing], cells.centers[own])
    source, near = facing[source], own[near]
    distance = np.linalg.norm(cells.centers[source] - cells.centers[near], axis=1) / size[source]
    spread = weight[source] * fade(distance, _MARGIN_FADE)
    np.maximum.at(weight, near, spread)
    linked = spread > 1e-9
    whole = np.flatnonzero(_is_mostly_patched(cells, weight > 1e-9) & is_solid)
    weight[whole] = 1
    _, first, grid = np.unique(cells.grid[whole], return_index=True, return_inverse=True)
    region = components(count, np.r_[source[linked], whole], np.r_[near[linked], whole[first][grid]])
    return np.where(weight > 1e-9, weight, 0), region


def _is_mostly_patched(cells: Cells, has_patches: np.ndarray) -> np.ndarray:
    """Marks the cells (cells,) of each closed grid of triangles, over half of which have patches.

    Patches follow irregular triangles better than wires do, except at a rim, and here the rest cost little more.
    """
    is_unsuited = ~cells.is_triangle
    is_unsuited[cells.sides.cell[cells.features.rim]] = True
    count, patched, unsuited = (np.bincount(cells.grid, marks) for marks in (None, has_patches, is_unsuited))
    return ((2 * patched > count) & (unsuited == 0))[cells.grid]
