"""Cross sections through wires that run side by side, within a few diameters of one another or of the ground.

Every limit here fades in, so that results stay smooth as wires move apart, and equal pairs are treated alike.
"""

import math
from typing import NamedTuple

import numpy as np

from wiregrid.mesh.mesh import Mesh, Segments
from wiregrid.mesh.neighbours import components, dot, fade, repeated, within_reach
from wiregrid.mesh.runs import UnbranchedRuns, group_short_segments, unbranched_runs
from wiregrid.runtime.compiled import exact_kernel

# Each pair is (counts in full, does not count).
# Between axes, in radii of the thicker wire. Crowding changes a line's impedance by 0.17% at 20, and its loss by 0.5%.
_DISTANCE = 14.0, 20.0
# The cosine between two wires. The segments of neighbouring turns of a coil differ by up to 12°.
_ALIGNMENT = math.cos(math.radians(20)), math.cos(math.radians(40))
# The shorter run, in distances between the two. The sides of a mesh's cells, at 1, are no two-wire line.
_RUN_LENGTH = 3.0, 1.5
# The distance between axes over the sum of the radii. Wires that merge, as at the tip of a V, are no longer two.
_MERGING = 0.98, 0.85
# In radians. The mean current of a longer stretch misses more than 0.2% of its mean square.
_LONGEST_PHASE = 0.16
_MOST_SECTIONS_IN_A_SEGMENT = 8
# In radii. Crowding is spread this far along the wires, since a sharper correction would outweigh a wire's own
# potential for fine ripples of charge.
_BLUR = 1.5


class SectionPieces(NamedTuple):
    """The pieces (n,) of segments that make up each `wire` of the sections, between `limits` (n, 2) in [−1, 1].

    A wire's current along the section's axis is the sum over its pieces of `current_share` times their mean current.
    Its charge a metre is the same with `charge_share`. Both are negated for an image in a perfect ground.
    """

    wire: np.ndarray
    segment: np.ndarray
    limits: np.ndarray
    current_share: np.ndarray
    charge_share: np.ndarray


class CrossSections(NamedTuple):
    """Each section stands for a `length` (sections,) of one wire, and has the unit `axes` (sections, 3, 3) x, y and z.

    The other arrays have a row for each wire that a section cuts: first its own, and then by distance. `position` is
    x + jy in metres, and `point` (wires, 3) is on the wire's axis. `segment` is the one that is cut, or the one whose
    image is. `weight` fades from 1 to 0, and `coverage` is the part of the section's length that the wire reaches.
    `run` counts the images of the mesh's `runs` after them, and `sense` is 1 where it goes along z and −1 against.
    """

    length: np.ndarray
    axes: np.ndarray
    section: np.ndarray
    position: np.ndarray
    point: np.ndarray
    segment: np.ndarray
    weight: np.ndarray
    coverage: np.ndarray
    run: np.ndarray
    sense: np.ndarray
    pieces: SectionPieces
    runs: UnbranchedRuns

    @property
    def is_image(self) -> np.ndarray:
        return self.run >= len(self.runs.length)


class _Pairs(NamedTuple):
    """Segments `own` (n,), each beside the `other`, which counts the images after the mesh's segments."""

    own: np.ndarray
    other: np.ndarray
    distance: np.ndarray
    # Whether the other passes the own segment's centre, and does not only reach one of its ends.
    is_opposite: np.ndarray


def with_images(segments: Segments) -> Segments:
    """`segments`, and then their mirror images in the plane z = 0."""
    return Segments(*map(np.concatenate, zip(segments, segments.mirrored(), strict=True)))


def cross_sections(mesh: Mesh, radius: np.ndarray, wavenumber: float, has_ground: bool) -> CrossSections | None:
    """The sections through wires of the outer `radius` (segments,), or None if no two are close."""
    if np.count_nonzero(mesh._strip_width) == mesh.segment_count:
        return None
    runs, segments = unbranched_runs(mesh), mesh._segments._replace(radius=radius)
    every = with_images(segments) if has_ground else segments
    if (pairs := _side_by_side(mesh, every, runs.length[runs.run])) is None:
        return None
    is_apart = _is_apart(every, pairs)
    weight = _pair_weights(every, runs, pairs)
    is_inside = pairs.is_opposite & (pairs.distance + every.radius[pairs.own] < every.radius[pairs.other])
    is_crowded = np.bincount(pairs.own, weight * is_apart, mesh.segment_count) > 0
    is_crowded[pairs.own[is_inside]] = False
    if not is_crowded.any():
        return None

    # Seen from outside, a tube and the wires inside it are one conductor, so they are given the same nodes.
    nodes = mesh.segment_nodes.copy()
    nodes[pairs.own[is_inside]] = nodes[pairs.other[is_inside] % mesh.segment_count]
    nodes = np.vstack([nodes, nodes + len(mesh.nodes)])
    kept = is_crowded[pairs.own]
    return _sections(every, runs, nodes, _Pairs(*(column[kept] for column in pairs)), weight[kept], wavenumber)


def _is_apart(every: Segments, pairs: _Pairs) -> np.ndarray:
    return pairs.distance > _MERGING[1] * (every.radius[pairs.own] + every.radius[pairs.other])


def _side_by_side(mesh: Mesh, every: Segments, run_length: np.ndarray) -> _Pairs | None:
    """Both orders of each roughly parallel pair within reach, and each segment with itself. Sorted by `own`.

    Segments shorter than their radius are sought in groups, so that each has few neighbours however fine the mesh.
    """
    count, tangent = mesh.segment_count, every.tangent[: mesh.segment_count]
    may_merge = np.vecdot(tangent[1:], tangent[:-1]) >= _ALIGNMENT[0]
    first, _, groups = group_short_segments(mesh, every.radius[:count], may_merge)
    groups = with_images(groups) if len(every.length) > count else groups

    group_runs = run_length[first]
    pairs = _within_windows(groups, group_runs, *_neighbours(groups, group_runs, mesh._strip_width[first] == 0))
    if pairs is None:
        return None
    size = np.diff(first, append=count)
    is_image, other = np.divmod(pairs.other, len(first))
    pair, place = repeated(size[pairs.own] * size[other])
    own_place, other_place = np.divmod(place, size[other][pair])
    own, other = first[pairs.own][pair] + own_place, (first[other] + is_image * count)[pair] + other_place
    return _within_windows(every, run_length, own, other)


def _neighbours(every: Segments, run_length: np.ndarray, is_wire: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Both orders of each pair that may be side by side. Some come twice."""
    count, radius = len(run_length), every.radius[: len(run_length)]
    reach = np.minimum(_DISTANCE[1] * radius, run_length / _RUN_LENGTH[1])
    able = (is_wire & (reach > 2 * _MERGING[1] * radius)).nonzero()[0]
    others = np.concatenate([able, able + count]) if len(every.length) > count else able
    # Either the longer of a pair finds the other, or the one with the greater reach does.
    search = math.sqrt(2) * np.maximum(every.length[:count], reach)[able]
    first, second = within_reach(every.center.take(able, axis=0), search, every.center.take(others, axis=0))
    first, own, other = able[first], able.take(second, mode="wrap"), others[second]
    return np.concatenate([first, own]), np.concatenate([other, first + other - own])


def _within_windows(every: Segments, run_length: np.ndarray, own: np.ndarray, other: np.ndarray) -> _Pairs | None:
    """Those pairs in which the `other` is close enough, and reaches the window of some section through the `own`.

    It is None if the wires merge in all of them.
    """
    distance, along = np.empty((2, len(own)))
    if not _measure(distance, along, np.zeros(len(run_length)), every, run_length, own, other):
        return None
    rows = np.flatnonzero(distance >= 0)
    rows = rows[np.unique(own[rows] * len(every.length) + other[rows], return_index=True)[1]]
    return _Pairs(own[rows], other[rows], distance[rows], np.abs(along[rows]) < 1e-6 * every.length[own[rows]])


@exact_kernel
def _measure(
    distance: np.ndarray,
    along: np.ndarray,
    thickest: np.ndarray,
    every: Segments,
    run_length: np.ndarray,
    own: np.ndarray,
    other: np.ndarray,
) -> bool:
    """Set the place, from the own segment's centre, of the other's point that is nearest to being opposite it.

    The `distance` is across the own segment, and −1 for a pair that is not `_within_windows`. `thickest` (segments,)
    starts as zeros. Returns whether any of the remaining pairs is apart.
    """
    center, tangent, length, radius = every
    for pair in range(len(own)):
        i, j = own[pair], other[pair]
        distance[pair], cosine, height = -1.0, 0.0, 0.0
        for c in range(3):
            cosine += tangent[i, c] * tangent[j, c]
            height += (center[j, c] - center[i, c]) * tangent[i, c]
        if abs(cosine) <= _ALIGNMENT[1]:
            continue
        step = min(max(-height / cosine, -length[j] / 2), length[j] / 2)
        along[pair], square = height + step * cosine, 0.0
        for c in range(3):
            across = center[j, c] - center[i, c] + step * tangent[j, c] - along[pair] * tangent[i, c]
            square += across * across
        thicker, apart = max(radius[i], radius[j]), math.sqrt(square)
        shorter_run = min(run_length[i], run_length[j - len(run_length) if j >= len(run_length) else j])
        if apart < _DISTANCE[1] * thicker and shorter_run > _RUN_LENGTH[1] * apart:
            distance[pair], thickest[i] = apart, max(thickest[i], thicker)
    is_any_apart = False
    for pair in range(len(own)):
        i, j = own[pair], other[pair]
        if distance[pair] >= 0 and abs(along[pair]) >= length[i] / 2 + _BLUR * thickest[i]:
            distance[pair] = -1.0
        is_any_apart |= distance[pair] > _MERGING[1] * (radius[i] + radius[j])
    return is_any_apart


def _pair_weights(every: Segments, runs: UnbranchedRuns, pairs: _Pairs) -> np.ndarray:
    """How far (pairs,) each is like a piece of two-wire line, whatever its spacing."""
    own, other = runs.run[pairs.own], runs.run[pairs.other % len(runs.run)]
    shorter_run = np.minimum(runs.length[own], runs.length[other])
    distance = np.maximum(pairs.distance, 1e-6 * every.radius[pairs.own])
    # A run beside itself must go there and back, so the two sides of a single loop do not count.
    is_folded = (own == other) & (pairs.other < len(runs.run))
    shorter_run = np.where(is_folded, (shorter_run - distance) / 2, shorter_run)
    cosine = np.abs(dot(every.tangent[pairs.own], every.tangent[pairs.other]))
    return fade(cosine, _ALIGNMENT) * fade(shorter_run / distance, _RUN_LENGTH)


def _window_integral(height: np.ndarray, length: np.ndarray, blur: np.ndarray) -> np.ndarray:
    """The part of a section's window that lies below `height`.

    The window is the section's `length`, averaged over ±`blur`. So however a wire is cut, its windows add up alike.
    """

    def ramp(above: np.ndarray) -> np.ndarray:
        return (np.clip(above, -blur, blur) + blur) ** 2 / (4 * blur) + np.maximum(above - blur, 0)

    return (ramp(height + length / 2) - ramp(height - length / 2)) / length


def _sections(
    every: Segments, runs: UnbranchedRuns, nodes: np.ndarray, pairs: _Pairs, weight: np.ndarray, wavenumber: float
) -> CrossSections | None:
    count = len(runs.run)
    crowded, first_pair, pair_count = np.unique(pairs.own, return_index=True, return_counts=True)
    # A segment has more sections where its current varies, or its neighbour draws nearer.
    sine = np.linalg.norm(np.cross(every.tangent[pairs.own], every.tangent[pairs.other]), axis=1)
    convergence = weight * sine / np.maximum(pairs.distance, every.radius[pairs.own] + every.radius[pairs.other])
    rate = np.maximum(wavenumber / _LONGEST_PHASE, np.maximum.reduceat(convergence, first_pair))
    cuts = np.clip(np.ceil(rate * every.length[crowded] - 1e-3), 1, _MOST_SECTIONS_IN_A_SEGMENT).astype(int)
    row, place = repeated(cuts)
    own = crowded[row]
    length, tangent = every.length[own] / cuts[row], every.tangent[own]
    center = every.center[own] + tangent * (length * (place + 0.5 - cuts[row] / 2))[:, None]
    thickest = np.maximum.reduceat(every.radius[pairs.other], first_pair)[row]
    blur = _BLUR * thickest
    half_window = length / 2 + blur
    across = np.cross(tangent, np.eye(3)[np.argmin(np.abs(tangent), axis=1)])
    across /= np.linalg.norm(across, axis=1, keepdims=True)
    axes = np.stack([across, np.cross(tangent, across), tangent], axis=1)

    # The piece of each neighbouring segment that lies within each section's window.
    section, pair = repeated(pair_count[row])
    pair += first_pair[row][section]
    other = pairs.other[pair]
    rise = dot(every.tangent[other], tangent[section]) * every.length[other] / 2
    height = dot(every.center[other] - center[section], tangent[section])
    limits = np.sort(np.clip((half_window[section, None] * [-1, 1] - height[:, None]) / rise[:, None], -1, 1), axis=1)
    heights = height[:, None] + rise[:, None] * limits
    share = np.diff(_window_integral(heights, length[section, None], blur[section, None]))[:, 0]
    kept = np.abs(share) > 1e-6
    section, pair, other, limits, share = (column[kept] for column in (section, pair, other, limits, share))
    point = every.center[other] + every.tangent[other] * (every.length[other] * limits.mean(axis=1) / 2)[:, None]
    position = dot(point - center[section], axes[section, 0] + 1j * axes[section, 1])

    # Pieces that share a node are one wire, which takes after the thickest and longest of them.
    ends = np.unique(section[:, None] * (nodes.max() + 1) + nodes[other], return_inverse=True)[1].reshape(-1, 2)
    wire = components(int(ends.max()) + 1, *ends.T)[ends[:, 0]]
    size = np.abs(share) * every.radius[other] ** 4
    order = np.lexsort((size, wire))
    main = order[np.diff(wire[order], append=-1) != 0]

    def mean(values: np.ndarray) -> np.ndarray:
        return np.bincount(wire, size * values) / np.bincount(wire, size)

    is_own = np.bincount(wire, other == own[section]) > 0
    place_of_wire = (mean(position.real) + 1j * mean(position.imag)) * ~is_own
    radii = every.radius[other[main]], every.radius[own[section[main]]]
    fading = mean(weight[pair]) * fade(np.abs(place_of_wire) / np.maximum(*radii), _DISTANCE)
    fading *= fade(np.abs(place_of_wire) / np.add(*radii), _MERGING)
    # A section fades as a whole with its nearest neighbour.
    strongest = np.zeros(len(own))
    np.maximum.at(strongest, section[main], fading)
    used = np.flatnonzero((is_own | (fading > 0)) & (strongest[section[main]] > 0))
    if not len(used):
        return None
    used = used[np.lexsort((np.abs(place_of_wire[used]), section[main[used]]))]
    number = np.full(len(main), -1)
    number[used] = np.arange(len(used))
    main = main[used]
    sections, section_of_wire = np.unique(section[main], return_inverse=True)

    mirrored = np.where(other < count, 1, -1)
    cosine = dot(every.tangent[other], tangent[section])
    pieces = number[wire], other % count, limits, mirrored * share, mirrored * share / cosine
    segment = other[main] % count
    return CrossSections(
        length=(length * strongest)[sections],
        axes=axes[sections],
        section=section_of_wire,
        position=place_of_wire[used],
        point=np.where(is_own[used, None], center[section[main]], point[main]),
        segment=segment,
        weight=np.where(is_own[used], 1, fading[used] / strongest[section[main]]),
        coverage=np.minimum(np.bincount(wire, np.abs(share))[used], 1),
        run=runs.run[segment] + len(runs.length) * (other[main] >= count),
        sense=runs.sign[segment] * np.sign(share[main]),
        pieces=SectionPieces(*(column[number[wire] >= 0] for column in pieces)),
        runs=runs,
    )
