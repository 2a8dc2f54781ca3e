"""Surfaces that are given by a formula in two parameters, the ellipsoid among them."""

import copy
from abc import abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Annotated, Any, NamedTuple

import numpy as np

from wiregrid.core.choices import held
from wiregrid.core.documentation import documented
from wiregrid.core.keywords import Interval, Point, formula
from wiregrid.core.placement import ORIGIN
from wiregrid.geometry.conductor import Grid
from wiregrid.geometry.faces import Faces, cells_along, join_faces
from wiregrid.geometry.grids.rectangular import ThreeSizes
from wiregrid.geometry.grids.ring_cells import (
    cell_estimate,
    cells_needed,
    divide_evenly,
    least_cells,
    row_counts,
    stitch_rows,
)
from wiregrid.geometry.sampling import Samples, chord_lengths, positions, running_total, sample, size_of

# Multiples of four keep the samples as symmetric as the surface, and primes keep them out of step with its ripples.
_FIRST_INTERVALS = 4 * 37
_PROBE_INTERVALS = 4 * 7
# Judgements, which bound the time and memory that a wild formula can take.
_MOST_SAMPLES = 20_000
_MOST_POINTS = 4_000_000
# Points this close, as a fraction of the size, are meant to meet at a seam or a tip.
_CLOSING_GAP = 1e-4


class _SampledSurface(NamedTuple):
    """A surface sampled finely: `at`(along, across) maps parameters to points, and `points` is (along, across, 3).

    Meridians run `along` it from pole to pole, if it has poles. Rows run `across` them.
    """

    at: Callable[[np.ndarray, np.ndarray], np.ndarray]
    along: Samples
    across: Samples
    points: np.ndarray


@dataclass(frozen=True, kw_only=True, repr=False)
class _ParametricGrid(Grid):
    """A grid whose nodes are spaced by true distance along a surface, and closer where it bends tightly."""

    @abstractmethod
    def _at(self, u: np.ndarray, v: np.ndarray) -> np.ndarray:
        """The points (..., 3) at parameters that broadcast together."""

    @abstractmethod
    def _intervals(self) -> tuple[Sequence[float], Sequence[float]]:
        """The ranges of u and of v."""

    def _sampled_surface(self) -> _SampledSurface:
        u_ends, v_ends = self._intervals()
        u_probe, v_probe = (np.linspace(first, last, _PROBE_INTERVALS + 1) for first, last in (u_ends, v_ends))
        u = sample(self, lambda t: self._at(t[:, None], v_probe), u_ends, _FIRST_INTERVALS, _MOST_SAMPLES)
        v = sample(self, lambda t: self._at(u_probe, t[:, None]), v_ends, _FIRST_INTERVALS, _MOST_SAMPLES)
        if len(u.parameter) * len(v.parameter) > _MOST_POINTS:
            raise self._error(
                f"position bends too often to be followed with {_MOST_POINTS:,} samples", "position", code="too_large"
            )
        points = self._at(u.parameter[:, None], v.parameter)
        u_lengths, v_lengths = (chord_lengths(lines.points).sum(axis=0) for lines in (u, v))
        # Only rows can be thinned, so they are the lines whose lengths differ more.
        if v_lengths.min() * u_lengths.max() <= (u_lengths.min() + 1e-6 * u_lengths.max()) * v_lengths.max():
            return _SampledSurface(self._at, u, v, points)
        return _SampledSurface(lambda along, across: self._at(across, along), v, u, points.swapaxes(0, 1))

    @cached_property
    def _measures(self) -> tuple[float, float, float]:
        """The area (m²), and the lengths (m) of the longest meridian and the longest row."""
        _, along, across, points = self._sampled_surface()
        diagonals = points[1:, 1:] - points[:-1, :-1], points[1:, :-1] - points[:-1, 1:]
        area = float(np.linalg.norm(np.cross(*diagonals), axis=-1).sum() / 2)
        if area <= 1e-12 * size_of(points) ** 2:
            raise self._error("has no area: its points lie along a line", "position", code="invalid_geometry")
        meridian, row = (chord_lengths(lines.points).sum(axis=0).max() for lines in (along, across))
        return area, meridian, row

    def _area(self) -> float:
        return self._measures[0]

    def _cell_count(self, spacing: float) -> float:
        return cell_estimate(*self._measures, spacing)

    def _faces(self, spacing: float) -> Faces:
        at, along, across, points = self._sampled_surface()
        gap = min(_CLOSING_GAP * size_of(points), 0.05 * spacing)
        bands = [_row_parameters(along.parameter[piece], points[piece], spacing) for piece in along.pieces]
        rows = np.concatenate([bands[0][:1], *(band[1:] for band in bands)])
        row_points = at(rows, across.parameter)
        is_pole = np.array([size_of(row) <= gap for row in row_points])
        has_seam = chord_lengths(points[:, [0, -1]].swapaxes(0, 1)).max() <= gap
        is_endless = chord_lengths(points[[0, -1]]).max() <= gap

        strips = []
        for piece in across.pieces:
            needed = cells_needed(row_points[:, piece].swapaxes(0, 1), spacing, are_rows=True).T
            least = least_cells(row_points[np.argmax(needed[:, -1]), piece])
            counts = row_counts(np.where(is_pole, 0, needed[:, -1]), least, closed=has_seam and not across.corners)
            v = [divide_evenly(across.parameter[piece], *row)[: row[1] + 1] for row in zip(needed, counts, strict=True)]
            order = np.argsort(across.parameter)
            u = [np.interp(nodes, across.parameter[order], row[order]) for nodes, row in zip(v, rows, strict=True)]
            strip = np.split(at(np.concatenate(u), np.concatenate(v)), np.cumsum(counts + 1)[:-1])
            for index in np.flatnonzero(is_pole):
                strip[index][:] = (row_points[index].min(axis=0) + row_points[index].max(axis=0)) / 2
            if is_endless:
                strip[-1] = strip[0]
            strips.append(strip)
        if has_seam:
            for first, last in zip(strips[0], strips[-1], strict=True):
                last[-1] = first[0]
        return join_faces([stitch_rows(strip) for strip in strips])


def _row_parameters(parameter: np.ndarray, meridians: np.ndarray, spacing: float) -> np.ndarray:
    """Where each row crosses each of `meridians` (n, m, 3), as parameters (rows, m).

    A row is at the same fraction of every meridian's length. Rows are as close as a middling meridian needs, or
    closer if the most demanding one would get cells a quarter too long.
    """
    arcs = running_total(chord_lengths(meridians) + 1e-15 * spacing)
    fractions = (arcs / arcs[-1]).T
    even = np.linspace(0, 1, 1025)
    needs = cells_needed(meridians, spacing).T
    density = np.diff([np.interp(even, *meridian) for meridian in zip(fractions, needs, strict=True)])
    typical = (density.min(axis=0) + density.max(axis=0)) / 2
    needed = running_total(np.maximum(typical, density.max(axis=0) / 1.25))
    least = max(map(least_cells, meridians.swapaxes(0, 1)))
    places = divide_evenly(even, needed, cells_along(max(needed[-1], least), 1))
    return np.transpose([np.interp(places, fraction, parameter) for fraction in fractions])


@documented
@dataclass(frozen=True, repr=False)
class ParametricSurface(_ParametricGrid, kind="parametric_surface"):
    """A surface that follows a formula in two parameters.

    Nodes are spaced by distance along the surface, however fast the parameters move over it. Where it turns by more
    than 25° in a cell, cells shrink, down to 0.4 of the spacing. Cells are squarest where the lines of u and v cross at
    right angles.

    Opposite edges that meet are a seam, and an edge that shrinks to a point is a pole or a tip; they may miss by 10⁻⁴
    of the surface's size. A crease along a line of constant u or v gets a wire. Other creases are cut across, so make
    them the edge of two grids.

    Parameters
    ----------
    position : callable
        A function of the pure numbers u and v that returns (x, y, z) in metres. It may be written for arrays or for
        single numbers.
    u
        The first and last values of u.
    v
        The first and last values of v.

    Examples
    --------
    >>> import wiregrid as wg
    >>> saddle = wg.ParametricSurface(lambda u, v: (u, v, u * v), u=(-0.4, 0.4), v=(-0.4, 0.4))
    >>> nodes = wg.Model([saddle], frequency=300e6).mesh().nodes
    >>> print("from z = {:.2f} to {:.2f} m".format(nodes[:, 2].min(), nodes[:, 2].max()))
    from z = -0.16 to 0.16 m
    """

    position: Annotated[Callable[..., Any], formula("u", "v")]
    u: Interval = (0.0, 1.0)
    v: Interval = (0.0, 1.0)

    def _at(self, u: np.ndarray, v: np.ndarray) -> np.ndarray:
        return positions(self, self.position, u, v)

    def _intervals(self) -> tuple[Sequence[float], Sequence[float]]:
        return self.u, self.v


@documented
@dataclass(frozen=True, repr=False)
class Ellipsoid(_ParametricGrid, kind="ellipsoid"):
    """An ellipsoid of rings and ribs, with its axes along x, y and z.

    Where it turns by more than 25° in a cell, cells shrink, down to 0.4 of the spacing.

    Parameters
    ----------
    radii
        Its semi-axes (along x, along y, along z), in metres.
    center
        The centre (x, y, z), in metres.

    Examples
    --------
    >>> import wiregrid as wg
    >>> pod = wg.Ellipsoid((0.15, 0.15, 0.4))
    >>> nodes = wg.Model([pod], frequency=300e6).mesh().nodes
    >>> print("from z = {:.2f} to {:.2f} m".format(nodes[:, 2].min(), nodes[:, 2].max()))
    from z = -0.40 to 0.40 m
    """

    radii: ThreeSizes
    center: Point = ORIGIN

    @cached_property
    def _pole(self) -> int:
        """The axis whose meridians are most alike."""

        def unevenness(axis: int) -> float:
            meridians = np.hypot(self.radii[axis], np.delete(self.radii, axis))
            return meridians.max() / meridians.min()

        return min((2, 0, 1), key=unevenness)

    def _at(self, u: np.ndarray, v: np.ndarray) -> np.ndarray:
        unit = np.stack(np.broadcast_arrays(np.cos(u), np.sin(u) * np.cos(v), np.sin(u) * np.sin(v)), axis=-1)
        return np.roll(unit, self._pole, axis=-1) * self.radii

    def _intervals(self) -> tuple[Sequence[float], Sequence[float]]:
        return (0, np.pi), (0, 2 * np.pi)

    def _faces(self, spacing: float) -> Faces:
        posed = copy.copy(self)
        vars(posed)["_pole"] = held("pole of an ellipsoid", self._pole)
        points, corners = _ParametricGrid._faces(posed, spacing)
        return Faces(points + self.center, corners)
