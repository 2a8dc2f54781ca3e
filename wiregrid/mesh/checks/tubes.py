"""Wires inside thicker ones. The exact kernel takes every wire as a tube, so it is right for those on one axis."""

from typing import NamedTuple

import numpy as np

from wiregrid.core.codes import WarningCode
from wiregrid.mesh.checks.reporting import Violations
from wiregrid.mesh.checks.segment_runs import ALONGSIDE, PARALLEL, SegmentRuns, norm
from wiregrid.mesh.freedom import least_segments
from wiregrid.mesh.neighbours import components, dot

# The error in the characteristic impedance past which there is a warning.
_MOST_ERROR = 0.02
# Radii that differ by no more than this fraction are those of one wire, given twice.
EQUAL_RADII = 0.02
# Judgements of what is a mechanical joint, and no coaxial line: a ratio of radii up to this, at which Z₀ is 24 Ω, or an
# overlap of up to this many wavelengths.
_TELESCOPED_RATIO = 1.5
_LONGEST_JOINT = 1 / 20


class _Nesting(NamedTuple):
    """How the thinner run of each pair lies in the thicker. All are (pairs,), and lengths are in metres."""

    inner: np.ndarray
    tube: np.ndarray
    # The length of the tube that the inner run is opposite, and the furthest that it is from the axis there.
    shared: np.ndarray
    offset: np.ndarray
    is_inside: np.ndarray
    is_parallel: np.ndarray
    # Whether all of the inner run's metal is past an end of the tube.
    is_beyond: np.ndarray


class Tubes:
    """The conductors that hold another wire, found from the pairs (`first`, `second`) of runs that might touch."""

    def __init__(self, runs: SegmentRuns, first: np.ndarray, second: np.ndarray) -> None:
        self._runs = runs
        self.inner_conductors = self._holding = np.zeros(0, int)
        if not len(first):
            return
        unequal = np.abs(np.log(runs.radius[first] / runs.radius[second])) > EQUAL_RADII
        unequal &= ~runs.in_grid[first] & ~runs.in_grid[second]
        pairs = self._nesting(first[unequal], second[unequal])
        held = pairs.is_inside & pairs.is_parallel & (pairs.shared > 0.01 * runs.length[pairs.inner])
        self._pairs = pairs = _Nesting(*(column[held] for column in pairs))
        self.inner_conductors = np.unique(runs.conductor[pairs.inner])
        if not held.any():
            return
        self._body = components(len(runs.mesh.nodes), *runs.mesh.segment_nodes.T)[runs.nodes[:, 0]]
        # A wire that enters by less than the tube's diameter was more likely meant to join its end.
        needed = np.minimum(2 * runs.radius, 0.99 * runs.wire_length[runs.conductor])
        keys, group = np.unique(self._key(pairs), return_inverse=True)
        self._holding = keys[np.bincount(group, pairs.shared / needed[pairs.tube]) >= 1]

    def are_clear(self, first: np.ndarray, second: np.ndarray) -> np.ndarray:
        """Whether each pair of runs is a tube and a wire that passes along it or out of its end, off its wall."""
        if not len(self._holding):
            return np.zeros(len(first), bool)
        pairs = self._nesting(first, second)
        # A wire that is parallel but off the axis has a warning of its own.
        along = pairs.is_inside & (pairs.is_parallel | (self._offset_error(pairs) <= _MOST_ERROR))
        return np.isin(self._key(pairs), self._holding) & (along | pairs.is_beyond)

    def violations(self, kernel: str) -> list[Violations]:
        """Where the line that a wire makes with its tube is not solved to 2%, or its coat does not fit."""
        if not len(self._holding):
            return []
        runs, held = self._runs, np.isin(self._key(self._pairs), self._holding)
        pairs = _Nesting(*(column[held] for column in self._pairs))
        owners = runs.conductor[np.column_stack([pairs.inner, pairs.tube])]
        places = runs.nearest(pairs.inner, runs.center[pairs.tube])
        inner, bore = runs.radius[pairs.inner], runs.radius[pairs.tube]

        def past(limit: float, value: np.ndarray, text: str, code: WarningCode = "close_conductors") -> Violations:
            rows = np.flatnonzero(value > limit)

            def describe(row: int, where: str) -> str:
                row = rows[row]
                cause = text.format(value=value[row], offset=pairs.offset[row])
                return f"{runs.title(owners[row, 0])}: is inside {runs.other_title(*owners[row])} at {where}, {cause}"

            return Violations(code, owners[rows], places[rows], value[rows], describe)

        too_wide = "and its insulation cuts the tube's wall; use a thinner coat or a wider tube"
        off_axis = (
            "but {offset:.3g} m off its axis, which puts the impedance of the line that they make {value:.0%} too "
            "high; centre it, or use a transmission_line"
        )
        coated = (
            "whose own insulation puts the impedance of the line that they make about {value:.0%} too high; "
            "leave the tube bare, or use a transmission_line"
        )
        inexact = f"which the {kernel} kernel does not model; use the default method, with the exact kernel"
        # The solve takes a coated tube as a wider bare one, and adds the coat's inductance to the line's.
        permittivity = np.array([getattr(each, "insulation_permittivity", None) or 1.0 for each in runs.conductors])
        coat = (1 - 1 / permittivity[owners[:, 1]]) * np.log(runs.outer_radius[pairs.tube] / bore)
        return [
            past(1.001, (pairs.offset + runs.outer_radius[pairs.inner]) / bore, too_wide, "overlap"),
            past(_MOST_ERROR, self._offset_error(pairs), off_axis),
            past(_MOST_ERROR, 1.5 * coat / np.log(bore / inner), coated),
            past(0, np.full(len(bore), float(kernel != "exact")), inexact),
        ]

    def shorts(self, wavelength: float) -> list[Violations]:
        """Where a tube is joined to the middle of the wire inside it, only because it has an end on that wire's axis.

        A wire with `min_segments` is joined just where its own segments end, which is taken to be meant.
        """
        if not len(self.inner_conductors):
            return []
        runs, mesh, pairs = self._runs, self._runs.mesh, self._pairs
        owners = runs.conductor[np.column_stack([pairs.tube, pairs.inner])]
        line = np.unique(owners[:, 0].astype(np.int64) * len(runs.conductors) + owners[:, 1], return_inverse=True)[1]
        is_line = runs.radius[pairs.tube] > 1.001 * _TELESCOPED_RATIO * runs.radius[pairs.inner]
        is_line &= np.bincount(line, pairs.shared)[line] > _LONGEST_JOINT * wavelength
        rows = np.flatnonzero(is_line | (runs.coat[owners[:, 1]] > 0))
        owners, nodes = np.repeat(owners[rows], 2, axis=0), runs.nodes[pairs.tube[rows]].ravel()
        if len(rows):
            (starts, ends), tangent, conductor = mesh.segment_nodes.T, runs.segments.tangent, mesh.conductor[1:]
            passes = (starts[1:] == ends[:-1]) & (conductor == mesh.conductor[:-1])
            passes &= (dot(tangent[1:], tangent[:-1]) > ALONGSIDE) & (least_segments(runs.conductors) == 0)[conductor]
            count = np.int64(len(mesh.nodes))
            is_joined = np.isin(owners[:, 1] * count + nodes, (conductor * count + starts[1:])[passes])
            owners, nodes = owners[is_joined], nodes[is_joined]

        def describe(row: int, where: str) -> str:
            inner = runs.title(owners[row, 1])
            return (
                f"{runs.title(owners[row, 0])}: is joined at {where} to the middle of {runs.other_title(*owners[row])} "
                f"inside it, which shorts the coaxial line that they make; to leave it open, give {inner} min_segments "
                f"such that none of its segments ends there; to keep the short, make {inner} two wires that meet there"
            )

        return [Violations("shorted_sleeve", owners, mesh.nodes[nodes], np.ones(len(nodes)), describe)]

    def _key(self, pairs: _Nesting) -> np.ndarray:
        """A number for the tube's conductor together with all the wire that is joined to the inner run."""
        return self._runs.conductor[pairs.tube].astype(np.int64) * len(self._runs.mesh.nodes) + self._body[pairs.inner]

    def _nesting(self, first: np.ndarray, second: np.ndarray) -> _Nesting:
        runs = self._runs
        is_thinner = runs.radius[first] < runs.radius[second]
        inner, tube = np.where(is_thinner, first, second), np.where(is_thinner, second, first)
        radius, bore, axis = runs.radius[inner], runs.radius[tube], runs.tangent[tube]
        start, step = runs.start[inner] - runs.start[tube], runs.end[inner] - runs.start[inner]
        cosine = np.abs(dot(runs.tangent[inner], axis))
        along = np.array([dot(start, axis), dot(start + step, axis)])
        within = np.clip(along, 0, runs.length[tube])
        rise = np.where(cosine > ALONGSIDE, along[1] - along[0], 1)
        points = (start + step * np.clip((limit - along[0]) / rise, 0, 1)[:, None] for limit in within)
        offset = np.maximum(*(norm(point - axis * dot(point, axis)[:, None]) for point in points))
        is_thin = np.log(bore / radius) > EQUAL_RADII
        is_inside = is_thin & (cosine > ALONGSIDE) & (offset + radius < bore)
        clearance = np.maximum(along.min(axis=0) - runs.length[tube], -along.max(axis=0))
        is_beyond = is_thin & (clearance > radius * np.sqrt(np.maximum(1 - cosine**2, 0)))
        return _Nesting(inner, tube, np.abs(within[1] - within[0]), offset, is_inside, cosine > PARALLEL, is_beyond)

    def _offset_error(self, pairs: _Nesting) -> np.ndarray:
        """The fraction by which the solve's Z₀ is too high, for radii a and b whose axes are e apart.

        In units of η/2π, an eccentric line has acosh((a² + b² − e²)/2ab). The kernel's mean round the rings adds e² to
        the square of every distance, which gives acosh((a² + b² + e²)/2ab).
        """
        a, b, e = self._runs.radius[pairs.inner], self._runs.radius[pairs.tube], pairs.offset
        solved, true = (np.arccosh(np.maximum((a**2 + b**2 + s * e**2) / (2 * a * b), 1 + 1e-12)) for s in (1, -1))
        return solved / true - 1
