"""How far from the conductors the near field exceeds a limit.

The search samples shells at a constant distance from the conductors, from the outside inwards, until one has a point
over the limit. From that shell's hot spots it climbs along the surface on which the field equals the limit.
"""

import math
from typing import NamedTuple

import numpy as np
import scipy  # Its slow parts load on first use.

from wiregrid.core.constants import ETA_0
from wiregrid.elements.ground import Ground
from wiregrid.mom.basis import polynomials
from wiregrid.mom.basis.currents import Currents
from wiregrid.mom.fields.near import near_field
from wiregrid.mom.media.plane_waves import wavenumber_of

# The constants are judgements, which trade the search's time against the chance of missing a hot spot.
# The angle in radians between the samples of a shell, as the conductors see it.
_COARSEST_ANGLE, _FINEST_ANGLE = 0.4, 0.008
# The ratio of one shell's distance to the last one's.
_LONGEST_STRIDE, _SHORTEST_STRIDE = 0.4, 0.7
# A plane cuts through lobes and nulls, so its rings are closer: this fraction of their slant range.
_RING_STEP = 0.1
# Where two wires' shells meet, a point is kept if it has this fraction of the distance.
_ON_SHELL = 0.9
# Close to a large structure, only this many places with the most current or charge are searched.
_MOST_ANCHORS = 200
# The hot spots that are climbed: how many, and their least field beside the hottest.
_MOST_SEEDS, _WEAKEST_SEED = 8, 0.6
_MOST_CLIMBS, _HALVINGS, _ROOT_STEPS = 40, 7, 3
# The centre comes first, so that it wins a tie.
_STENCIL = np.array([(down, along) for down in (0, -1, 1) for along in (0, -1, 1)])
_BRACKET = np.log([0.6, 0.9, 1, 1.1, 1.5])


class Reach(NamedTuple):
    """The greatest `distance` in metres at which a limit is reached, and that `point` (3,), or else 0 and NaN."""

    distance: float
    point: np.ndarray
    is_undersampled: bool


class ReachSearch:
    """For the `currents` of one excitation, and the `limits` (2,) on the peak |E| in V/m and |H| in A/m.

    Distances are from the axis of the nearest wire. With a `height` in metres only that level plane is searched, and
    they are measured along it.
    """

    def __init__(
        self, currents: Currents, frequency: float, ground: Ground | None, limits: np.ndarray, height: float | None
    ) -> None:
        self._currents, self._frequency, self._ground = currents, frequency, ground
        self._limits, self._height = limits, height
        self._wavenumber = wavenumber = float(wavenumber_of(frequency).real)
        segments = currents.segments
        ends = segments.points(np.array([-1.0, 1.0]))
        middle = (ends.min(axis=(0, 1)) + ends.max(axis=(0, 1))) / 2 * [1, 1, ground is None]
        self._size = wavenumber * np.linalg.norm(ends - middle, axis=-1).max()
        self._clearance = 0.0
        if height is not None:
            lowest, highest = np.sort(ends[..., 2], axis=1).T
            self._clearance = float(np.abs(np.clip(height, lowest, highest) - height).min())
        self._closest = max(1.5 * segments.radius.min(), self._clearance / 100)
        ends = self._allowed(ends)
        self._starts, self._chords = ends[:, 0], ends[:, 1] - ends[:, 0]

        counts = np.ceil(2 * segments.length / segments.length.mean()).astype(int) + 1
        self._owners = np.repeat(np.arange(len(counts)), counts)
        shares = np.concatenate([np.linspace(0, 1, count) for count in counts])
        self._anchors = self._starts[self._owners] + shares[:, None] * self._chords[self._owners]
        self._tree = scipy.spatial.KDTree(self._anchors)
        # Beside a wire, 2πρ E = η |dI/ds| / k and 2πρ H = |I|.
        slope, current = (
            np.abs(polynomials.values(series[0], np.array([-1.0, 1.0])))[self._owners, np.rint(shares).astype(int)]
            for series in (currents.slope, currents.series)
        )
        strength = np.maximum(ETA_0 * slope / wavenumber / limits[0], current / limits[1])
        self._strongest_first = np.argsort(-strength, kind="stable")

    def farthest(self) -> Reach:
        distance, is_undersampled = self._outer_bound(), False
        while distance > self._closest:
            # The narrowest lobe gets three samples, but no field changes much within a quarter of a wavelength.
            slant = math.hypot(distance, self._clearance)
            angle = min(_COARSEST_ANGLE, max(1 / self._size, 1 / (self._wavenumber * slant)))
            is_undersampled |= angle < _FINEST_ANGLE
            angle = max(angle, _FINEST_ANGLE)
            points = self._shell(distance, angle * slant)
            excess = self._excess(points)
            if (highest := excess.max(initial=0)) >= 1:
                distance, point = self._climb(_hot_spots(points, excess, angle * slant), angle)
                return Reach(distance, point, is_undersampled)
            # A dipole's field grows no faster than 1/r³.
            stride = min(highest ** (1 / 3), _SHORTEST_STRIDE)
            distance *= max(stride if self._height is None else 1 - _RING_STEP * slant / distance, _LONGEST_STRIDE)
        return Reach(0.0, np.full(3, np.nan), is_undersampled)

    def _outer_bound(self) -> float:
        """A distance beyond which the limits hold even if the fields of all the currents add in phase.

        For a dipole of moment p, both E and ηH are at most (k²η p / 4π) (1/x + 2/x² + 2/x³), where x = kr.
        """
        k, moments = self._wavenumber, self._currents.as_dipoles(self._wavenumber)[1]
        total = np.linalg.norm(moments, axis=-1).sum() * (1 if self._ground is None else 2)
        scale = k**2 * ETA_0 * total / (4 * np.pi * min(self._limits[0], ETA_0 * self._limits[1]))
        return (scale + (2 * scale) ** (1 / 2) + (2 * scale) ** (1 / 3)) / k

    def _allowed(self, points: np.ndarray) -> np.ndarray:
        """The nearest `points` (..., 3) in the region that is searched."""
        moved = points.copy()
        if self._height is not None:
            moved[..., 2] = self._height
        elif self._ground is not None:
            moved[..., 2] = np.maximum(moved[..., 2], 0)
        return moved

    def _excess(self, points: np.ndarray) -> np.ndarray:
        """The larger of E and H over its limit, at `points` (..., 3). It is 0 inside a wire."""
        field = near_field(self._currents, self._frequency, self._ground, points.reshape(-1, 3))[0]
        return np.nan_to_num(np.linalg.norm(field, axis=-1) / self._limits).max(axis=-1).reshape(points.shape[:-1])

    def _offsets(self, points: np.ndarray) -> np.ndarray:
        """The vectors (n, 3) to `points` (n, 3) from the nearest places on the wires."""
        near = self._owners[self._tree.query(points, k=3)[1]]
        offsets, chords = points[:, None] - self._starts[near], self._chords[near]
        shares = np.vecdot(offsets, chords) / np.maximum(np.vecdot(chords, chords), 1e-300)
        offsets -= np.clip(shares, 0, 1)[..., None] * chords
        return offsets[np.arange(len(points)), np.vecdot(offsets, offsets).argmin(axis=1)]

    def _shell(self, distance: float, spacing: float) -> np.ndarray:
        """Points (n, 3) that are about `distance` from the wires, and `spacing` from each other."""
        anchors = _thinned(self._anchors[self._strongest_first], max(distance, spacing / 2))[:_MOST_ANCHORS]
        angle = min(spacing / distance, _COARSEST_ANGLE)
        points = (anchors[:, None] + distance * _directions(angle, self._height is not None)).reshape(-1, 3)
        offsets = self._offsets(points)
        points = _thinned(self._allowed(points - offsets + distance * _unit(offsets)), 0.7 * spacing)
        return points[np.linalg.norm(self._offsets(points), axis=1) > _ON_SHELL * distance]

    def _climb(self, points: np.ndarray, angle: float) -> tuple[float, np.ndarray]:
        """A pattern search from each of `points` (n, 3) for the most distant point at the limit."""
        distances, angles = np.zeros(len(points)), np.full(len(points), angle)
        for _ in range(_MOST_CLIMBS):
            if not len(active := np.flatnonzero(angles > angle / 2**_HALVINGS)):
                break
            offsets = self._offsets(points[active])
            steps = angles[active] * np.linalg.norm(offsets, axis=1)
            trials = points[active, None] + steps[:, None, None] * (_STENCIL @ _across(_unit(offsets)))
            reached, found = self._onto_limit(self._allowed(trials.reshape(-1, 3)))
            reached, found = reached.reshape(trials.shape[:2]), found.reshape(trials.shape)
            for seed, lengths, places in zip(active, reached, found, strict=True):
                best = np.argmax(lengths >= lengths.max() * (1 - 1e-5))
                if not lengths[best] > distances[seed] * (1 + 1e-4):
                    angles[seed] /= 2
                if lengths[best] > distances[seed]:
                    distances[seed], points[seed] = lengths[best], places[best]
            # A seed that could not catch up with the leader in a few steps is given up.
            angles[distances * (1 + angles / angle) < distances.max()] = 0
        return float(distances.max()), points[distances.argmax()]

    def _onto_limit(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Move `points` (n, 3) straight out or in to the limit. Their distances (n,) are 0 if it is not near."""
        offsets, rows = self._offsets(points), np.arange(len(points))

        def along(scales: np.ndarray) -> np.ndarray:
            return self._allowed(points[:, None] + np.expm1(scales)[..., None] * offsets[:, None])

        def level(scales: np.ndarray) -> np.ndarray:
            return np.log(np.maximum(self._excess(along(scales)), 1e-30))

        # Regula falsi on logarithms, in which a power law is a straight line.
        scales = np.tile(_BRACKET, (len(points), 1))
        levels = level(scales)
        is_found = (levels >= 0).any(axis=1)
        inner = levels.shape[1] - 1 - np.argmax(levels[:, ::-1] >= 0, axis=1)
        pairs = rows[:, None], np.column_stack([inner, np.minimum(inner + 1, levels.shape[1] - 1)])
        scales, levels = scales[pairs], levels[pairs]
        for remaining in reversed(range(_ROOT_STEPS)):
            share = np.clip(levels[:, :1] / np.maximum(levels[:, :1] - levels[:, 1:], 1e-30), 0, 1)
            root = scales[:, :1] + share * np.diff(scales)
            if remaining:
                value = level(root)[:, 0]
                side = (value < 0).astype(int)
                scales[rows, side], levels[rows, side] = root[:, 0], value
        found = along(root)[:, 0]
        return is_found * np.linalg.norm(self._offsets(found), axis=1), found


def _hot_spots(points: np.ndarray, excess: np.ndarray, spacing: float) -> np.ndarray:
    """The `points` with the most `excess`, no two of which are neighbours."""
    spots: list[np.ndarray] = []
    left = np.flatnonzero(excess >= _WEAKEST_SEED * excess.max())
    while len(left) and len(spots) < _MOST_SEEDS:
        spots.append(points[left[excess[left].argmax()]])
        left = left[np.linalg.norm(points[left] - spots[-1], axis=1) > 3 * spacing]
    return np.array(spots)


def _directions(angle: float, is_level: bool) -> np.ndarray:
    """Unit vectors (n, 3) about `angle` radians apart: round the horizon, or on a Fibonacci spiral over the sphere."""
    if is_level:
        phi = np.linspace(0, 2 * np.pi, math.ceil(4 * np.pi / angle), endpoint=False)
        z = np.zeros_like(phi)
    else:
        z = np.linspace(-1, 1, math.ceil(4 * np.pi / angle**2))
        phi = np.arange(len(z)) * np.pi * (3 - math.sqrt(5))
    return np.column_stack([np.sqrt(1 - z**2) * np.cos(phi), np.sqrt(1 - z**2) * np.sin(phi), z])


def _thinned(points: np.ndarray, size: float) -> np.ndarray:
    """The first of the `points` in each cube of this `size`, in their order."""
    cubes = np.floor((points - points.min(axis=0)) / size)
    order = np.lexsort(cubes.T)
    return points[np.sort(order[np.append(True, np.diff(cubes[order], axis=0).any(axis=1))])]


def _unit(vectors: np.ndarray) -> np.ndarray:
    return vectors / np.maximum(np.linalg.norm(vectors, axis=-1, keepdims=True), 1e-300)


def _across(directions: np.ndarray) -> np.ndarray:
    """Two unit vectors (n, 2, 3) at right angles to each of the `directions` (n, 3). The first is level."""
    phi = np.arctan2(directions[:, 1], directions[:, 0])
    level = np.column_stack([-np.sin(phi), np.cos(phi), np.zeros_like(phi)])
    return np.stack([level, np.cross(directions, level)], axis=1)
