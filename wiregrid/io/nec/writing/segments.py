"""The segments of a deck. NEC wants them nearly equal, where our own mesh is graded towards ends and gaps."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from wiregrid.analysis.problem import Problem
from wiregrid.geometry.conductor import Grid
from wiregrid.io.nec.writing.cards import warn_inexact
from wiregrid.mesh.conductor_spans import collect_spans
from wiregrid.mesh.freedom import freedom_of
from wiregrid.mesh.gaps import Gap, cover
from wiregrid.mesh.junctions import join_ends_to_middles, on_ground
from wiregrid.mesh.resolution import refuse_past_limit
from wiregrid.mesh.spans import STRAIGHT

# All four are judgements.
_REFINEMENT = 1.5  # Against the longest segment of our own mesh.
_LEAST_RADII = 4  # The shortest segment, in wire radii.
_COARSEST_PER_WAVELENGTH = 10
# A gap's segment shrinks to no less than this part of the usual length, in order to be centred.
_LEAST_SHRINK = 0.3


class DeckSegments(NamedTuple):
    """`ends` (n, 2, 3) and `radius` (n,) in metres, each segment's `conductor`, and the segment under each gap."""

    ends: np.ndarray
    radius: np.ndarray
    conductor: np.ndarray
    gaps: list[int]

    @property
    def lengths(self) -> np.ndarray:
        return np.linalg.norm(self.ends[:, 1] - self.ends[:, 0], axis=1)


class Cutter:
    """Cuts a problem's conductors into a deck's segments."""

    def __init__(self, problem: Problem) -> None:
        self._problem, self._resolution = problem, problem.resolution
        conductors, has_ground = problem.conductors, bool(problem.parts.ground)
        freedom = freedom_of(conductors)
        spans = collect_spans(conductors, freedom, self._resolution, has_ground)
        spans, grounded = on_ground(spans, conductors) if has_ground else (spans, np.zeros(0, int))
        self._spans = spans = join_ends_to_middles(spans, joinable=~freedom.is_divided[spans.conductor])
        self._degree = np.bincount(np.r_[spans.ends.ravel(), grounded, grounded])
        self._rows = np.split(np.arange(len(spans.ends)), np.searchsorted(spans.conductor, range(1, len(conductors))))
        self._usual_step = self._resolution.longest_segment(spans.extent) / _REFINEMENT
        self._gaps: dict[int, dict[int, float]] = {}
        # At each vertex, the length of a short feed wire that ends there.
        self._feed_length = np.full(len(spans.vertices), np.inf)
        for number, gap in enumerate(problem.parts.gaps):
            rows = self._rows[gap.conductor]
            self._gaps.setdefault(gap.conductor, {})[number] = self._middle(gap)
            np.minimum.at(self._feed_length, spans.ends[rows], spans.lengths[rows].sum())

    def segments(self) -> DeckSegments:
        ends, radii, made = [], [], 0
        gaps: dict[int, int] = {}
        for index, conductor in enumerate(self._problem.conductors):
            if isinstance(conductor, Grid):
                own_ends, radius = self._grid(self._rows[index])
            else:
                own_ends, radius, own_gaps = self._curve(index)
                gaps |= {number: made + place for number, place in own_gaps.items()}
            ends.append(own_ends)
            radii.append(radius)
            made += len(radius)
        counts = np.array([len(radius) for radius in radii])
        refuse_past_limit(self._problem.conductors, counts)
        owner = np.repeat(np.arange(len(counts)), counts)
        return DeckSegments(np.concatenate(ends), np.concatenate(radii), owner, [gaps[n] for n in sorted(gaps)])

    def _middle(self, gap: Gap) -> float:
        """The distance (m) along its conductor at which a gap acts, which for one at an end is a little inside."""
        mesh = self._problem.mesh
        segments, limits, share = cover(mesh, gap)
        arc = mesh._arc[segments]
        middles = arc[:, 0] + (limits.mean(axis=1) + 1) / 2 * (arc[:, 1] - arc[:, 0])
        wraps = (np.diff(middles) < 0).any()
        return float(gap.at * self._spans.arc[self._rows[gap.conductor][-1], 1] if wraps else share @ middles)

    def _grid(self, rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        spans = self._spans
        is_solid = spans.strip_width[rows] > 0
        counts = np.where(is_solid, 1, np.ceil(spans.lengths[rows] / self._resolution.longest_screen_segment - 1e-3))
        counts = np.maximum(counts, 1).astype(int)
        span = np.repeat(rows, counts)
        place = np.arange(len(span)) - np.repeat(np.cumsum(counts) - counts, counts)
        share = ((place[:, None] + [0, 1]) / np.repeat(counts, counts)[:, None])[..., None]
        start, end = spans.vertices[spans.ends[span].T]
        return start[:, None] * (1 - share) + end[:, None] * share, spans.radius[span, 0]

    def _step(self, index: int) -> tuple[float, int]:
        """A curve's usual segment length (m), and its number of segments if that is settled, or else 0."""
        spans, rows, curve = self._spans, self._rows[index], self._problem.conductors[index]
        length, coarsest = spans.arc[rows[-1], 1], self._resolution.wavelength / _COARSEST_PER_WAVELENGTH
        least = getattr(curve, "min_segments", None) or 0
        is_enough = least and length / least <= 2 * coarsest and (spans.trace[rows] == STRAIGHT).all()
        if stated := getattr(curve, "segments", None) or (least if is_enough else 0):
            return length / stated, stated
        middles = np.sort(list(self._gaps.get(index, {}).values()))
        shortest = _LEAST_RADII * spans.radius[rows].max()
        apart = [distance for distance in np.diff(middles) if distance > shortest / 2]
        step = max(min(self._usual_step, self._feed_length[spans.ends[rows]].min(), *apart), self._usual_step / 4)
        return min(max(step, shortest), coarsest, length / max(least, 1)), 0

    def _curve(self, index: int) -> tuple[np.ndarray, np.ndarray, dict[int, int]]:
        """A curve's segments, their radii, and the place among them of each of its gaps."""
        spans, rows = self._spans, self._rows[index]
        step, stated = self._step(index)
        length = spans.arc[rows[-1], 1]
        waiting = dict(self._gaps.get(index, {}))
        ends: list[np.ndarray] = []
        radii = []
        places: dict[int, int] = {}
        branches = np.split(rows, np.flatnonzero(spans.ends[rows[1:], 0] != spans.ends[rows[:-1], 1]) + 1)
        for branch in branches:
            last = np.inf if branch is branches[-1] else spans.arc[branch[-1], 1]
            gaps = {number: waiting.pop(number) for number in list(waiting) if waiting[number] < last}
            total = round(stated * spans.lengths[branch].sum() / length)
            arc, own_places = self._cuts(branch, gaps, step if stated else self._bent(branch, step), total)
            places |= {number: sum(map(len, ends)) + place for number, place in own_places.items()}
            nodes = self._nodes(branch, arc)
            ends.append(np.stack([nodes[:-1], nodes[1:]], axis=1))
            middles = self._wrapped(branch, (arc[:-1] + arc[1:]) / 2)
            radii.append(np.interp(middles, spans.arc[branch].ravel(), spans.radius[branch].ravel()))
        return np.concatenate(ends), np.concatenate(radii), places

    def _bent(self, branch: np.ndarray, step: float) -> float:
        """The `step`, shortened to follow the mean curvature, and the sharpest as far as a third of that."""
        spans, turn = self._spans, self._resolution.largest_turn
        for trace, _ in spans.by_trace(branch):
            mean = (trace.arc[-1] - trace.arc[0]) / trace.steps(step, turn)[-1]
            step = min(step, max(turn / max(trace.curvature.max(), turn / step), mean / 3))
        return max(step, min(2 * spans.radius[branch].max(), self._usual_step))

    def _cuts(
        self, branch: np.ndarray, gaps: dict[int, float], step: float, total: int
    ) -> tuple[np.ndarray, dict[int, int]]:
        """The distances of a branch's nodes along its conductor, and the segment of each gap."""
        spans = self._spans
        knots = np.r_[spans.arc[branch, 0], spans.arc[branch[-1], 1]]
        vertices = np.r_[spans.ends[branch, 0], spans.ends[branch[-1], 1]]
        is_corner = self._degree[vertices] == 2
        if gaps and vertices[0] == vertices[-1] and is_corner[0]:
            knots, is_corner, gaps = _opened(knots, is_corner, gaps, step)
        is_corner[[0, -1]] = False
        knots, placed = gap_segments(Stretch(knots, is_corner), list(gaps.values()), step, bool(total))

        lengths = np.diff(knots)
        pieces = np.searchsorted(knots, [start for start, _ in placed])
        is_gap = np.isin(np.arange(len(lengths)), pieces)
        if total:
            counts = apportion(lengths / step, is_gap, total)
        elif placed:
            counts = np.where(is_gap, 1, np.maximum(1, np.round(lengths / min(step, lengths[is_gap].max()))))
        else:
            counts = np.maximum(1, np.ceil(lengths / step - 1e-3))
        firsts = np.r_[0, np.cumsum(counts)].astype(int)
        for (number, middle), (start, end) in zip(gaps.items(), placed, strict=True):
            is_inside = vertices[0] == vertices[-1] or (knots[0] < start and end < knots[-1])
            if is_inside and (moved := abs((start + end) / 2 - middle)) > 0.1 * (end - start):
                warn_inexact(
                    self._problem.parts.gaps[number].owner, f"moves {moved:.3g} m to the middle of a NEC segment"
                )
        arc = np.interp(np.arange(firsts[-1] + 1), firsts, knots)
        return arc, dict(zip(gaps, firsts[pieces].tolist(), strict=True))

    def _wrapped(self, branch: np.ndarray, arc: np.ndarray) -> np.ndarray:
        first, last = self._spans.arc[branch[0], 0], self._spans.arc[branch[-1], 1]
        return np.where(arc > last, arc - (last - first), np.where(arc < first, arc + (last - first), arc))

    def _nodes(self, branch: np.ndarray, arc: np.ndarray) -> np.ndarray:
        """Positions (n, 3), moved outwards where chords cut a curve or a corner short, to keep the wire's length."""
        spans = self._spans

        def points(arc: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
            arc = self._wrapped(branch, arc)
            span = branch[np.minimum(np.searchsorted(spans.arc[branch, 1], arc), len(branch) - 1)]
            at_end = np.abs(spans.arc[span] - arc[:, None]) <= 1e-12 * spans.arc[branch[-1], 1]
            vertex = np.where(at_end, spans.ends[span], -1).max(axis=1)
            return np.where(vertex[:, None] < 0, spans.points(span, arc), spans.vertices[vertex]), vertex < 0

        nodes, is_free = points(arc)
        sagitta = points((arc[:-1] + arc[1:]) / 2)[0] - (nodes[:-1] + nodes[1:]) / 2
        sagitta[np.linalg.norm(sagitta, axis=1) < 1e-3 * np.diff(arc)] = 0
        # As in the mesh, a third of the sagitta makes up a smooth curve. A lone corner needs about 0.55 of it.
        share = 0.55 if (spans.trace[branch] == STRAIGHT).all() else 1 / 6
        move = share * (np.pad(sagitta, ((0, 1), (0, 0))) + np.pad(sagitta, ((1, 0), (0, 0))))
        if is_free[0]:
            move[0] = move[-1] = move[0] + move[-1]
            nodes[-1] = nodes[0]
        return nodes + move * is_free[:, None]


def _opened(
    knots: np.ndarray, is_corner: np.ndarray, gaps: dict[int, float], step: float
) -> tuple[np.ndarray, np.ndarray, dict[int, float]]:
    """A closed branch, begun half a segment before a gap that lies on its seam."""
    length = knots[-1] - knots[0]
    width = length / math.ceil(length / step - 1e-3)
    offsets = [(middle - knots[0] + length / 2) % length - length / 2 for middle in gaps.values()]
    start = knots[0] + min(offsets, key=abs) - width / 2
    if abs(start + width / 2 - knots[0]) > width / 4 or knots[-2] > start + length - width / 4:
        return knots, is_corner, gaps
    moved = {number: (middle - start) % length + start for number, middle in gaps.items()}
    return np.r_[start, knots[1:-1], start + length], is_corner, moved


class Stretch(NamedTuple):
    """Distances (m) along a conductor: its `knots` (n,), where a segment should end, from its start to its end.

    A knot that `is_corner` joins nothing else, so a gap's segment may cut across it.
    """

    knots: np.ndarray
    is_corner: np.ndarray


def gap_segments(
    stretch: Stretch, middles: Sequence[float], step: float, is_stated: bool
) -> tuple[np.ndarray, list[tuple[float, float]]]:
    """The knots with a segment about `step` long round each of the `middles`, and each one's segment."""
    knots = stretch.knots
    placed: list[tuple[float, float]] = []
    for middle in middles:
        if same := next((each for each in placed if each[0] <= middle <= each[1]), None):
            placed.append(same)
            continue
        corners = stretch.knots[stretch.is_corner]
        crossed = corners[np.abs(corners - middle) < _LEAST_SHRINK * step / 2]
        knots = np.setdiff1d(knots, np.setdiff1d(crossed, np.ravel(placed)))
        after = int(np.clip(np.searchsorted(knots, middle), 1, len(knots) - 1))
        first, last = knots[after - 1 : after + 1]
        room = max(0.0, min(middle - first, last - middle))
        # An odd number of half segments fits between the middle and the nearer knot.
        width = step if is_stated and room >= step else room / (math.ceil(room / step - 0.501) + 0.5)
        if width < _LEAST_SHRINK * min(step, last - first):
            width = (last - first) / max(1, round((last - first) / step))
        start = float(np.clip(middle - width / 2, first, last - width))
        start = first if start - first < width / 4 else start
        end = last if last - start - width < width / 4 else start + width
        placed.append((start, end))
        knots = np.union1d(knots, placed[-1])
    return knots, placed


def apportion(ideal: np.ndarray, is_gap: np.ndarray, total: int) -> np.ndarray:
    """Whole counts (n,) near the `ideal` ones: 1 for a gap, at least 1 elsewhere, and `total` in all if possible."""
    counts = np.where(is_gap, 1, np.maximum(1, np.round(ideal))).astype(int)
    while excess := int(np.sign(counts.sum() - total)):
        free = np.flatnonzero(~is_gap & (counts > excess))
        if not len(free):
            break
        counts[free[np.argmax(excess * (counts - ideal)[free])]] -= excess
    return counts
