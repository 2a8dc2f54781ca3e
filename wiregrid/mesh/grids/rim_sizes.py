"""How long the wires round a cut should be. Everything here is in the cut's own frame, as in `punching`."""

import numpy as np
from scipy.spatial import cKDTree

from wiregrid.core.choices import held
from wiregrid.geometry.cutouts import LEAST_RIM_WIRES
from wiregrid.geometry.grids.polygon_cells import cross
from wiregrid.mesh.grids.cells import SHARP_BEND, Cells, closest_on, unit
from wiregrid.mesh.grids.punching import TOUCHING, CutError, Outline, crossing_fractions, lifted
from wiregrid.mesh.grids.subdivision import cell_sizes
from wiregrid.mesh.neighbours import components, dot, repeated, within_reach

# In widths of a slot. Along its sides the field changes only across it, and the reach of the rim's wires makes up for
# their inset. At its ends and at a feed the field changes both ways, and coarse cells there make it act as a longer
# slot. These are judgements, and benchmarks/validation/apertures.py shows what they give.
_ALONG_SIDES = 6.0
_AT_ENDS = 0.5
# The rest are judgements too.
_PER_SHORT_SIDE = 2.0  # The longest wire beside a short side of the outline, in lengths of that side.
_GROWTH = 0.5  # Of the wires' length, with the distance along the rim.
_MOST_NARROWING = 32  # How many times shorter than the rest the wires may become.
_LEAST_DETOUR = 1.6  # A little above π/2, which a circle reaches.
_MOST_RIM_WIRES = 20_000
_SMALLEST = 1e-4  # The shortest rim wire, in cells. Nodes much closer than that are taken for one.


def plain_outline(corners: np.ndarray, cells: Cells) -> Outline:
    """The outline with the longest wires that its size, its mean width and the `cells` allow anywhere."""
    perimeter, area = _side_lengths(corners).sum(), abs(cross(corners, np.roll(corners, -1, axis=0)).sum()) / 2
    size = min(perimeter / LEAST_RIM_WIRES, _ALONG_SIDES * 2 * area / perimeter, cell_sizes(cells).max())
    if not perimeter <= _MOST_RIM_WIRES * size:
        cause = f"is too narrow or too large: its rim needs more than the limit of {_MOST_RIM_WIRES:,} wires"
        raise CutError(f"{cause}; check its size and its units", "too_large")
    if size < _SMALLEST * cell_sizes(cells).max():
        raise CutError("is too small to cut beside the grid's cells; check its size and its units")
    return _evenly_sampled(corners, size)


def for_screen(plain: Outline, wall: Cells) -> Outline:
    """The outline with wires as long as those of the `wall`, which are real and so cannot be graded."""
    sizes = _sizes_of_cells(plain, wall)
    if np.linalg.norm(np.ptp(plain.corners, axis=0)) < sizes.min():
        raise CutError("is smaller than the screen's own openings; leave it out, or make the grid solid")
    return plain._replace(sizes=sizes)


def for_solid(plain: Outline, wall: Cells, cells: Cells, wire_ends: np.ndarray) -> Outline:
    """The outline with wires that suit the `wall`, the other edges among the `cells`, and the `wire_ends` (n, 3)."""
    longest = plain.sizes[0]
    sizes = _wanted_sizes(plain, wall, cells, wire_ends, longest)
    if sizes.min() < longest / 2:
        # The places were too far apart for what they found.
        plain = _evenly_sampled(plain.corners, max(sizes.min(), _side_lengths(plain.corners).sum() / _MOST_RIM_WIRES))
        sizes = _wanted_sizes(plain, wall, cells, wire_ends, longest)
    # Three laps carry the grading past the first corner.
    steps = np.linalg.norm(np.diff(np.tile(plain.at(plain.places), (3, 1)), axis=0), axis=1)
    rise, laps = _GROWTH * np.r_[0, np.cumsum(steps)], np.tile(sizes, 3)
    onward, back = np.minimum.accumulate(laps - rise) + rise, np.minimum.accumulate((laps + rise)[::-1])[::-1] - rise
    return plain._replace(sizes=np.minimum(onward, back)[len(sizes) : 2 * len(sizes)])


def _side_lengths(corners: np.ndarray) -> np.ndarray:
    return np.linalg.norm(np.roll(corners, -1, axis=0) - corners, axis=1)


def _evenly_sampled(corners: np.ndarray, size: float) -> Outline:
    """An outline that wants wires of one `size`, at places about a quarter of that apart, mid-sides among them."""
    counts = held("samples of a rim", 2 * np.maximum(1, np.round(2 * _side_lengths(corners) / size + 1e-6)).astype(int))
    side, place = repeated(counts)
    return Outline(corners, side + place / counts[side], np.full(len(side), size))


def _sizes_of_cells(outline: Outline, wall: Cells) -> np.ndarray:
    return cell_sizes(wall)[cKDTree(wall.centers[:, :2]).query(outline.at(outline.places))[1]]


def _wanted_sizes(outline: Outline, wall: Cells, cells: Cells, wire_ends: np.ndarray, longest: float) -> np.ndarray:
    """What each of the outline's places (n,) wants for itself, before grading."""
    reach = longest / _AT_ENDS
    widths = np.minimum(_to_far_sides(outline, reach), _to_other_edges(outline, wall, cells, reach))
    sizes = _ALONG_SIDES * widths

    lengths, along = _side_lengths(outline.corners), unit(np.roll(outline.corners, -1, axis=0) - outline.corners)
    is_sharp = dot(along, np.roll(along, 1, axis=0)) < np.cos(SHARP_BEND)
    at_corners = np.minimum(lengths, np.roll(lengths, 1)) * np.where(is_sharp, _AT_ENDS, _PER_SHORT_SIDE)
    np.minimum.at(sizes, np.flatnonzero(outline.places % 1 == 0), at_corners)

    distance, place = cKDTree(outline.at(outline.places)).query(wire_ends[:, :2])
    fed = place[distance < np.minimum(widths[place], reach)]
    sizes[fed] = np.minimum(sizes[fed], _AT_ENDS * widths[fed])
    return np.minimum(np.clip(sizes, longest / _MOST_NARROWING, longest), _sizes_of_cells(outline, wall))


def _pairs_within(starts: np.ndarray, ends: np.ndarray, points: np.ndarray, reach: float) -> tuple[np.ndarray, ...]:
    """Each side from `starts` to `ends` with each of `points` that may be within `reach`, and its spot nearest that."""
    side, point = within_reach((starts + ends) / 2, np.linalg.norm(ends - starts, axis=1) / 2 + reach, points)
    return side, point, closest_on(starts[side], ends[side], points[point])


def _to_far_sides(outline: Outline, reach: float) -> np.ndarray:
    """From each place (n,) to the nearest side to which the way round the outline is well over the straight one."""
    points, count = outline.at(outline.places), len(outline.corners)
    side, place, spot = _pairs_within(outline.corners, np.roll(outline.corners, -1, axis=0), points, reach)
    distance, arc = np.linalg.norm(spot - points[place], axis=1), np.r_[0, np.cumsum(_side_lengths(outline.corners))]
    here, there = outline.places[place], arc[side] + np.linalg.norm(spot - outline.corners[side], axis=1)
    way = np.abs(np.interp(here, range(count + 1), arc) - there)
    # The distance to the next side falls to zero at their corner.
    is_next = np.abs((here - side - 0.5 + count / 2) % count - count / 2) <= 1.5
    is_far = ~is_next & (np.minimum(way, arc[-1] - way) > _LEAST_DETOUR * distance)
    widths = np.full(len(points), np.inf)
    np.minimum.at(widths, place[is_far], distance[is_far])
    return widths


def _to_other_edges(outline: Outline, wall: Cells, cells: Cells, reach: float) -> np.ndarray:
    """From each place (n,) to the nearest rim or crease that the outline does not meet."""
    points, widths = lifted(wall, outline.at(outline.places)), np.full(len(outline.places), np.inf)
    on_wall, ends = np.flatnonzero(np.isfinite(points[:, 2])), cells.sides.nodes[cells.features.sharp]
    # An edge runs from one corner to the next.
    links = np.nonzero(~cells.features.corner[ends])
    edge = components(len(ends) + len(cells.points), links[0], len(ends) + ends[links])[: len(ends)]
    side, place, spot = _pairs_within(cells.points[ends[:, 0]], cells.points[ends[:, 1]], points[on_wall], reach)
    place = on_wall[place]
    distance, own = np.linalg.norm(spot - points[place], axis=1), outline.places[place].astype(int)
    following, (starts, stops) = np.roll(outline.corners, -1, axis=0), cells.points[ends[side].T, :2]
    crosses = (np.abs(crossing_fractions(outline.corners[own], following[own], starts, stops) - 0.5) < 0.501).all(
        axis=0
    )
    is_apart = ~np.isin(edge[side], edge[side[crosses | (distance < TOUCHING * reach / _MOST_NARROWING)]])
    is_apart &= np.abs(spot[:, 2] - points[place, 2]) <= np.linalg.norm((spot - points[place])[:, :2], axis=1)
    np.minimum.at(widths, place[is_apart], distance[is_apart])
    return widths
