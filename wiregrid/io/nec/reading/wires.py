"""From segments to conductors."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from scipy.spatial import cKDTree

from wiregrid.core.errors import ModelWarning
from wiregrid.geometry.conductor import Curve
from wiregrid.geometry.curves.straight import Polyline, Wire
from wiregrid.io.nec.reading.segments import SegmentTable
from wiregrid.mesh.conductor_spans import STATED_JOIN_TOLERANCE

# Judgements: how many duplicates are reported, how far their radii may differ as a fraction, and how many
# neighbours of a segment are searched for them.
_MOST_WARNINGS = 5
_EQUAL_RADII = 0.02
_MOST_AT_ONE_PLACE = 16
# No grid is likely to have rows at right angles to these. They are a little shorter than 1, to allow for round-off.
_OBLIQUE = np.sqrt([[2, 3, 5], [5, 2, 3]]) * [[1, 1, 1], [1, -1, 1]] / 3.2

_WIRE, _POLYLINE = Wire((0, 0, 0), (0, 0, 1), wire_radius=1), Polyline([(0, 0, 0), (0, 0, 1)], wire_radius=1)


class Repeats:
    """Segments that repeat earlier ones, which would make the matrix singular.

    `original` (segments,) is the segment that stands for each, and `sign` is −1 where that runs the other way.
    """

    def __init__(self, segments: SegmentTable) -> None:
        ends, radius = segments.table["ends"], segments.table["radius"]
        self.original, self.sign = np.arange(len(segments)), np.ones(len(segments), int)
        tolerance = STATED_JOIN_TOLERANCE * segments.lengths
        for later, earlier in _sharing_a_middle(segments, tolerance):
            alike = np.abs(radius[later] - radius[earlier]) <= _EQUAL_RADII * radius[earlier]
            for sign in (1, -1):
                apart = np.linalg.norm(ends[later] - ends[earlier, ::sign], axis=2).max(axis=1)
                same = alike & (apart <= tolerance[later]) & (earlier < self.original[later])
                self.original[later[same]], self.sign[later[same]] = earlier[same], sign
        while (self.original[self.original] != self.original).any():
            self.original, self.sign = self.original[self.original], self.sign * self.sign[self.original]
        self.is_kept = self.original == np.arange(len(segments))
        self.warnings = [] if self.is_kept.all() else self._duplicate_warnings(segments)

    def _duplicate_warnings(self, segments: SegmentTable) -> list[ModelWarning]:
        tag, wire = segments.table["tag"], np.cumsum(segments.table["starts_wire"])
        dropped = np.flatnonzero(~self.is_kept)
        _, firsts, counts = np.unique(wire[dropped], return_index=True, return_counts=True)
        warnings = []
        for rank, (segment, count) in enumerate(zip(dropped[firsts[:_MOST_WARNINGS]], counts, strict=False), 1):
            other = self.original[segment]
            more = f" (and {len(firsts) - rank:,} more wires like this)" if rank == _MOST_WARNINGS < len(firsts) else ""
            warnings.append(
                segments.card_of(segment).warning(
                    f"tag {tag[segment]} coincides with tag {tag[other]} (line {segments.card_of(other).location.line})"
                    f" over {count} segment{'s' * int(count > 1)}; the duplicate is left out{more}",
                    "overlap",
                )
            )
        return warnings


def _sharing_a_middle(segments: SegmentTable, tolerance: np.ndarray) -> list[tuple[np.ndarray, np.ndarray]]:
    """Batches of pairs (later, earlier) of segments with the same middle. No batch has a later segment twice."""
    middles, reach = (segments.table["ends"][:, 0] + segments.table["ends"][:, 1]) / 2, tolerance.max()
    if not len(suspects := _perhaps_close(middles, reach)):
        return []
    middles = middles[suspects]
    # A k-d tree cannot split equal points, and searching many of them is quadratic.
    order = np.lexsort(middles.T)
    places = np.cumsum(np.r_[True, np.diff(middles[order], axis=0).any(axis=1)])
    for segment in suspects[order[np.bincount(places)[places] > 100 * _MOST_AT_ONE_PLACE][-1:]]:
        raise segments.card_of(segment).error(
            f"over {100 * _MOST_AT_ONE_PLACE:,} segments are at one place", code="too_large"
        )
    tree = cKDTree(middles, balanced_tree=False)
    crowded = np.flatnonzero(tree.query(middles, [2], distance_upper_bound=reach)[0][:, 0] <= tolerance[suspects])
    if not len(crowded):
        return []
    neighbours = tree.query(middles[crowded], _MOST_AT_ONE_PLACE, distance_upper_bound=reach)[1]
    return [(suspects[crowded[column < crowded]], suspects[column[column < crowded]]) for column in neighbours.T]


def _perhaps_close(points: np.ndarray, reach: float) -> np.ndarray:
    """Rising indices of the `points` (n, 3), among which are all that have another within `reach`.

    Points that are close are close along every line, so a sort or two clears nearly all of them.
    """
    suspects = np.arange(len(points))
    for direction in _OBLIQUE:
        along = (points @ direction)[suspects]
        order = along.argsort()
        is_close = along[order[1:]] - along[order[:-1]] <= reach
        is_suspect = np.zeros(len(suspects), bool)
        is_suspect[order[1:][is_close]] = is_suspect[order[:-1][is_close]] = True
        suspects = suspects[is_suspect]
    return suspects


class Wires:
    """A curve for each run of segments that are of one wire and alike, named for its tag.

    `coating` (segments,) indexes `coatings`, the keywords for the metal and the insulation.
    """

    def __init__(
        self, segments: SegmentTable, repeats: Repeats, coating: np.ndarray, coatings: Sequence[dict[str, Any]]
    ) -> None:
        table = segments.table
        starts = table["starts_wire"].copy()
        for values in (table["radius"], coating, repeats.is_kept):
            starts[1:] |= values[1:] != values[:-1]
        firsts = np.flatnonzero(starts)
        counts = np.diff(firsts, append=len(table))[repeats.is_kept[firsts]]
        self.firsts = firsts = firsts[repeats.is_kept[firsts]]
        self._counts, self._lengths = counts, segments.lengths

        # Every value has been checked as an array, which is far quicker than making each element check its own.
        wire, ends = dict(vars(_WIRE)), table["ends"] + 0.0
        columns = (
            _names(table["tag"][firsts].tolist()),
            _points(ends[firsts, 0]),
            _points(ends[firsts + counts - 1, 1]),
            table["radius"][firsts].tolist(),
            counts.tolist(),
            map(segments.cards.locations.__getitem__, table["card"][firsts].tolist()),
        )
        keywords = [wire.copy() for _ in range(len(firsts))]
        for own, name, start, end, radius, count, location in zip(keywords, *columns, strict=True):
            own["name"], own["start"], own["end"] = name, start, end
            own["wire_radius"], own["min_segments"], own["_location"] = radius, count, location
        for run in np.flatnonzero(coating[firsts]).tolist():
            keywords[run] |= _for_radius(coatings[coating[firsts[run]]], keywords[run]["wire_radius"])
        self.conductors: list[Curve] = list(map(Wire._of_values, keywords))
        for run in np.flatnonzero(~table["is_even"][firsts] & (counts > 1)).tolist():
            own = keywords[run]
            del own["end"]
            points = own.pop("start"), *_points(ends[firsts[run] :][: counts[run], 1])
            self.conductors[run] = _POLYLINE._changed(points=points, **own)

    def gap(self, segment: int) -> dict[str, Any]:
        """The keywords `on`, `at` and `gap` of a port or load that spans a segment."""
        index = int(np.searchsorted(self.firsts, segment, "right")) - 1
        first, length = self.firsts[index], self._lengths[segment]
        at = (self._lengths[first:segment].sum() + length / 2) / self._lengths[first:][: self._counts[index]].sum()
        return {"on": self.conductors[index].name, "at": round(float(at), 14), "gap": float(length)}


def _points(coordinates: np.ndarray) -> Iterator[tuple[float, ...]]:
    return zip(*coordinates.T.tolist(), strict=True)


def _names(tags: list[int]) -> list[str]:
    """Such as "tag_3", and then "tag_3_2" for the next curve with that tag."""
    names, seen = [], dict.fromkeys(tags, 0)
    for tag in tags:
        seen[tag] = repeat = seen[tag] + 1
        names.append(f"tag_{tag}" if repeat == 1 else f"tag_{tag}_{repeat}")
    return names


def _for_radius(coating: dict[str, Any], radius: float) -> dict[str, Any]:
    keywords = dict(coating)
    if outer := keywords.pop("insulation_radius", None):
        keywords["insulation_thickness"] = outer - radius
    return keywords
