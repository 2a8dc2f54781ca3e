"""Segments, wires and cells that are too large or too small for the theory."""

import numpy as np

from wiregrid.core.codes import WarningCode
from wiregrid.mesh.checks.reporting import Violations
from wiregrid.mesh.checks.segment_runs import SegmentRuns
from wiregrid.mesh.neighbours import components

# The limits are judgements, and each warning states its own. In wavelengths:
_WIDEST_SOLID_CELL = 1 / 6
_WIDEST_SCREEN_CELL = 1 / 4
_LARGEST_RADIUS = 1 / 30
# In radii:
_SHORTEST_WIRE = 8
_TIGHTEST_BEND = 2
_SHORTEST_REDUCED_SEGMENT = 2
# About the radius of an atom, in metres.
_SMALLEST_RADIUS = 1e-10
# Of a wire's length. Round-off moves a slanting dipole's impedance by 0.3 Ω at about 1e-12, and ruins it at 1e-13.
_SMALLEST_RADIUS_OF_LENGTH = 5e-12
# Of its distance from the origin. Here round-off moves a dipole's impedance by 0.03 Ω.
_SMALLEST_RADIUS_OF_DISTANCE = 2e-14
# So that a size written as the limit itself passes, whatever value was taken for the speed of light.
_MARGIN = 1.01


def long_segments(runs: SegmentRuns, wavelength: float, limit: float) -> list[Violations]:
    """Segments of real wires that are longer than `limit` wavelengths."""
    if runs.segments.length.max() <= limit * wavelength:
        return []
    size = np.where(runs.mesh._strip_width > 0, 0, runs.segments.length / wavelength)
    text = "a segment is too long at {where}: {value} wavelengths, over the limit of {limit}; use more segments"
    return _past_limit(runs, "long_segment", size, limit, text)


def coarse_grids(runs: SegmentRuns, wavelength: float) -> list[Violations]:
    """Judged by the mean side of a grid's cells, since the cells of a curved surface vary.

    A mesh that is kept from a file can hide a few huge cells among many small ones, so its longest side counts too.
    """
    if not runs.has_grids:
        return []
    sides = np.bincount(runs.conductor)
    mean = np.bincount(runs.conductor, runs.length * runs.in_grid) / np.maximum(sides, 1) / wavelength
    longest = np.zeros(len(mean))
    np.maximum.at(longest, runs.conductor, runs.length)
    rows = np.flatnonzero(runs.in_grid & (runs.length == longest[runs.conductor]))
    rows = rows[np.unique(runs.conductor[rows], return_index=True)[1]]
    limit = np.where(runs.is_solid[rows], _WIDEST_SOLID_CELL, _WIDEST_SCREEN_CELL)
    size = mean[runs.conductor[rows]]
    is_kept = np.array([not getattr(runs.conductors[index], "remesh", True) for index in runs.conductor[rows]], bool)
    by_longest = is_kept & (size <= _MARGIN * limit)
    size[by_longest], limit[by_longest] = runs.length[rows[by_longest]] / wavelength, _WIDEST_SCREEN_CELL
    coarse = size > _MARGIN * limit
    rows, size, limit, is_kept = rows[coarse], size[coarse], limit[coarse], is_kept[coarse]
    owner = runs.conductor[rows]

    def describe(row: int, where: str) -> str:
        remedy = "allow remeshing, or supply cells" if is_kept[row] else "use a spacing"
        return (
            f"{runs.title(owner[row])}: the grid is too coarse to act as a surface, most of all at {where}: its cells "
            f"are {size[row]:.3g} wavelengths across, over the limit of {limit[row]:.3g}; "
            f"{remedy} of {wavelength / 10:.3g} m or less"
        )

    return [Violations("coarse_grid", np.column_stack([owner, owner]), runs.center[rows], size / limit, describe)]


def thick_wires(runs: SegmentRuns, wavelength: float, kernel: str) -> list[Violations]:
    mesh, length = runs.mesh, runs.segments.length
    radius = np.where(mesh._strip_width, 0, mesh.radius)
    if not (largest := radius.max()):
        return []
    piece = components(len(mesh.nodes), *mesh.segment_nodes.T)[mesh.segment_nodes[:, 0]]
    slenderness = np.bincount(piece, length / mesh.radius)

    start = "the wire is too thick for the theory at {where}: "
    wave = start + "its radius is {value} wavelengths, over the limit of {limit}; use a thinner wire or a cylinder"
    stub = start + "its radius is {value} of its length, over the limit of {limit}; use a thinner wire or a cylinder"
    bend = start + "its radius is {value} of its bend radius, over the limit of {limit}; thin it or ease the bend"
    checks = []
    if largest > _LARGEST_RADIUS * wavelength:
        checks += _past_limit(runs, "thick_wire", radius / wavelength, _LARGEST_RADIUS, wave)
    if slenderness.min() < _SHORTEST_WIRE:
        checks += _past_limit(runs, "thick_wire", (radius > 0) / slenderness[piece], 1 / _SHORTEST_WIRE, stub)
    checks += _past_limit(runs, "thick_wire", radius * (runs.bend / length), 1 / _TIGHTEST_BEND, bend)
    if kernel == "reduced":
        short = (
            "the wire is too thick for the reduced kernel at {where}: its radius is {value} segment lengths, "
            "over the limit of {limit}; use the exact kernel (extended, with three_term), or state fewer segments"
        )
        checks += _past_limit(runs, "thick_wire", radius / length, 1 / _SHORTEST_REDUCED_SEGMENT, short)
    return checks


def implausible_sizes(runs: SegmentRuns, wavelength: float) -> list[Violations]:
    """Radii that no wire has or that are lost in round-off, and coats that are far from thin."""
    checks = _thin_wires(runs)
    if runs.thickest_coat:
        coat = (
            "its insulation is implausibly thick at {where}: {value} wavelengths, over the limit of {limit}; "
            "check the unit, since a bare number is in metres"
        )
        thickness = runs.coat[runs.mesh.conductor] / wavelength
        checks += _past_limit(runs, "implausible_value", thickness, _LARGEST_RADIUS, coat)
    return checks


def _thin_wires(runs: SegmentRuns) -> list[Violations]:
    longest, farthest = runs.wire_length.max(), np.abs(runs.center).max()
    bound = max(_SMALLEST_RADIUS_OF_LENGTH * longest, _SMALLEST_RADIUS_OF_DISTANCE * farthest, _SMALLEST_RADIUS)
    if runs.radius.min() >= bound:
        return []
    length, distance = runs.wire_length[runs.conductor], np.abs(runs.center).max(axis=1)
    least = np.maximum(_SMALLEST_RADIUS_OF_LENGTH * length, _SMALLEST_RADIUS_OF_DISTANCE * distance)
    least = np.maximum(least, _SMALLEST_RADIUS)
    rows = np.flatnonzero((_MARGIN * runs.radius < least) & ~runs.is_solid)
    rows = rows[np.unique(runs.conductor[rows], return_index=True)[1]]
    owner = runs.conductor[rows]

    def describe(row: int, where: str) -> str:
        limit = least[rows[row]]
        why = "thinner than an atom" if limit == _SMALLEST_RADIUS else "lost in the round-off of its position"
        return (
            f"{runs.title(owner[row])}: its radius of {runs.radius[rows[row]]:.3g} m at {where} is implausible: under "
            f"{limit:.3g} m a wire is {why}; check the unit, or use a larger radius"
        )

    return [Violations("implausible_value", np.column_stack([owner, owner]), runs.center[rows], least[rows], describe)]


def _past_limit(runs: SegmentRuns, code: WarningCode, value: np.ndarray, limit: float, text: str) -> list[Violations]:
    """The segments whose `value` (segments,) is over the `limit`."""
    rows = (value > _MARGIN * limit).nonzero()[0]
    if not len(rows):
        return []
    owner, value = runs.mesh.conductor[rows], value[rows]

    def describe(row: int, where: str) -> str:
        return f"{runs.title(owner[row])}: " + text.format(where=where, value=f"{value[row]:.3g}", limit=f"{limit:.3g}")

    return [Violations(code, np.column_stack([owner, owner]), runs.segments.center[rows], value, describe)]
