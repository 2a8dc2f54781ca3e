"""Wires that overlap, cross or nearly meet."""

import numpy as np

from wiregrid.core.codes import WarningCode
from wiregrid.core.errors import ModelError
from wiregrid.mesh.checks.reporting import Violations, position_text
from wiregrid.mesh.checks.segment_runs import ALONGSIDE, PARALLEL, SegmentRuns, norm
from wiregrid.mesh.checks.suspects import NEAR_IN_LENGTHS, NEAR_IN_RADII, NEAR_IN_WAVELENGTHS, Pairs
from wiregrid.mesh.checks.tubes import EQUAL_RADII, Tubes
from wiregrid.mesh.neighbours import components, dot, within_reach

# All are judgements of what a user is unlikely to have meant.
_COINCIDENT_IN_RADII = 0.02
_LONGEST_CONTACT_IN_DIAMETERS = 50
# Coats that are this fraction too close still only touch, as the turns of a coil do whose pitch is their diameter.
_COAT_SLACK = 0.02


def _side_by_side(runs: SegmentRuns, first: np.ndarray, second: np.ndarray) -> tuple[np.ndarray, ...]:
    """The pairs that are parallel and opposite each other, how far apart (m) they are, and where (n, 3)."""
    parallel = np.abs(dot(runs.tangent[first], runs.tangent[second])) > PARALLEL
    first, second = first[parallel], second[parallel]
    start, tangent = runs.start[first], runs.tangent[first]
    middle, half = dot(runs.center[second] - start, tangent), runs.length[second] / 2
    low, high = np.maximum(middle - half, 0), np.minimum(middle + half, runs.length[first])
    shared = high - low > 0.01 * np.minimum(runs.length[first], runs.length[second])
    first, second = first[shared], second[shared]
    limits = [start[shared] + tangent[shared] * along[shared, None] for along in (low, high)]
    apart = np.maximum(*(norm(runs.nearest(second, point) - point) for point in limits))
    return first, second, apart, (limits[0] + limits[1]) / 2


def overlaps(runs: SegmentRuns, tubes: Tubes, first: np.ndarray, second: np.ndarray) -> Violations:
    """Parallel wires that cut each other's surface. Raises for equal wires on one axis, whose matrix is singular."""
    first, second, apart, position = _side_by_side(runs, first, second)
    owners = runs.conductor[np.column_stack([first, second])]
    radius, other_radius = runs.radius[first], runs.radius[second]

    coincident = apart < _COINCIDENT_IN_RADII * np.minimum(radius, other_radius)
    for row in np.flatnonzero(coincident & np.isclose(radius, other_radius, rtol=EQUAL_RADII, atol=0))[:1]:
        owner = runs.conductors[owners[row, 0]]
        raise ModelError(
            f"{runs.title(owners[row, 0])}: duplicates or overlaps {runs.other_title(*owners[row])} at "
            f"{position_text(position[row])}, which makes the matrix singular; remove or shorten one of them",
            owner._location,
            code="duplicate_wire",
            element=owner,
            position=position[row],
        )

    # The faces of a solid body come as close as they like at a thin edge.
    both_solid = runs.is_solid[first] & runs.is_solid[second]
    limit = _metal_radius(runs, first) + _metal_radius(runs, second)
    rows = np.flatnonzero(np.where(both_solid, coincident, apart < 0.999 * limit))
    rows = rows[~tubes.are_clear(first[rows], second[rows])]
    owners, apart, limit = owners[rows], apart[rows], limit[rows]

    def describe(row: int, where: str) -> str:
        return (
            f"{runs.title(owners[row, 0])}: overlaps {runs.other_title(*owners[row])} at {where}: their axes are "
            f"{_rounded(apart[row])} m apart, and their radii need {limit[row]:.3g} m; move them apart or remove one"
        )

    return Violations("overlap", owners, position[rows], 1 - apart / limit, describe)


def crossings(runs: SegmentRuns, tubes: Tubes, first: np.ndarray, second: np.ndarray) -> Violations:
    """Wires that touch, other than on their way out of a junction."""
    owner, solid = runs.conductor, runs.is_solid
    joined = _share_a_node(runs, first, second)
    wanted = ~(solid[first] & solid[second])
    if len(between := np.flatnonzero(~wanted & (owner[first] != owner[second]))):
        # Solid grids with a seam are one body.
        bodies = owner[first[between]] * len(runs.conductors) + owner[second[between]]
        wanted[between] = ~np.isin(bodies, bodies[joined[between]])
    junctions = first[wanted & joined], second[wanted & joined]
    first, second = first[wanted & ~joined], second[wanted & ~joined]

    here, there = runs.closest(first, second)
    apart, limit = norm(there - here), _metal_radius(runs, first) + _metal_radius(runs, second)
    rows = np.flatnonzero(apart < 0.999 * limit)
    if len(rows):
        rows = rows[_are_unjoined(runs, runs.radius, tubes, (first[rows], second[rows]), junctions)]
        # Tubes have no caps, so two that face each other across a short thin wire do not touch.
        facing = np.abs(dot(there[rows] - here[rows], runs.tangent[first[rows]])) > ALONGSIDE * apart[rows]
        facing &= np.abs(dot(runs.tangent[first[rows]], runs.tangent[second[rows]])) > ALONGSIDE
        has_free_end = (runs.end_degree == 1).any(axis=1)
        rows = rows[~facing | has_free_end[first[rows]] | has_free_end[second[rows]]]
    owners, apart, limit = owner[np.column_stack([first[rows], second[rows]])], apart[rows], limit[rows]

    def describe(row: int, where: str) -> str:
        return (
            f"{runs.title(owners[row, 0])}: crosses or touches {runs.other_title(*owners[row])} unjoined at {where}: "
            f"their axes are {_rounded(apart[row])} m apart, and their radii need {limit[row]:.3g} m; "
            "end one of them there to join them, or move them apart"
        )

    return Violations("crossing", owners, (here[rows] + there[rows]) / 2, 1 - apart / limit, describe)


def coat_contacts(runs: SegmentRuns, tubes: Tubes, first: np.ndarray, second: np.ndarray) -> list[Violations]:
    """Insulation that overlaps other insulation or metal: along it, or across it other than on leaving a junction."""
    outer, is_coated = runs.outer_radius, runs.coat[runs.conductor] > 0
    wanted = ~runs.is_solid[first] & ~runs.is_solid[second]
    first, second = first[wanted], second[wanted]

    def too_close(
        code: WarningCode, one: np.ndarray, two: np.ndarray, apart: np.ndarray, limit: np.ndarray, places: np.ndarray
    ) -> Violations:
        is_close = apart + runs.sagitta[one] + runs.sagitta[two] < (1 - _COAT_SLACK) * limit
        rows = np.flatnonzero(is_close & (is_coated[one] | is_coated[two]) & ~tubes.are_clear(one, two))
        pairs = np.where(is_coated[one[rows], None], np.c_[one[rows], two[rows]], np.c_[two[rows], one[rows]])
        owners, apart, limit = runs.conductor[pairs], apart[rows], limit[rows]

        def describe(row: int, where: str) -> str:
            return (
                f"{runs.title(owners[row, 0])}: its insulation overlaps {runs.other_title(*owners[row])} at {where}: "
                f"their axes are {_rounded(apart[row])} m apart, and with their coats they need {limit[row]:.3g} m; "
                "move them apart, or make the insulation thinner"
            )

        return Violations(code, owners, places[rows], 1 - apart / limit, describe)

    one, two, apart, places = _side_by_side(runs, first, second)
    along = too_close("overlap", one, two, apart, outer[one] + outer[two], places)

    joined = _share_a_node(runs, first, second)
    here, there = runs.closest(first, second)
    apart = norm(there - here)
    rows = np.flatnonzero(~joined & (apart < outer[first] + outer[second]))
    if len(rows):
        rows = rows[_are_unjoined(runs, outer, tubes, (first[rows], second[rows]), (first[joined], second[joined]))]
    one, two, here, there, apart = (each[rows] for each in (first, second, here, there, apart))
    # A coat stops at the end of its wire, so it reaches less far in a direction that is not square to the axis.
    towards = (there - here) / np.maximum(apart, 1e-6 * outer[one])[:, None]
    reach, other_reach = (outer[run] * np.sqrt(np.abs(1 - dot(towards, runs.tangent[run]) ** 2)) for run in (one, two))
    return [along, too_close("crossing", one, two, apart, reach + other_reach, (here + there) / 2)]


def near_misses(runs: SegmentRuns, tubes: Tubes, wavelength: float) -> Violations:
    """Free ends that stop just short of a real wire."""
    own, tips, outward = runs.free_ends()
    # A coil's wire is far longer than the model is large.
    wire_length = np.minimum(runs.wire_length[runs.conductor], norm(np.ptp(runs.mesh.nodes, axis=0)[None]))
    slack = np.minimum(NEAR_IN_WAVELENGTHS * wavelength, NEAR_IN_LENGTHS * wire_length)
    reach = runs.length / 2 + np.maximum(NEAR_IN_RADII * runs.radius, slack)
    run, tip = within_reach(runs.center, reach, tips) if len(tips) else (own, own)
    own, tips, outward = own[tip], tips[tip], outward[tip]

    offset = runs.nearest(run, tips) - tips
    apart, ahead = norm(offset), dot(offset, outward)
    thinner = np.minimum(runs.radius[run], runs.radius[own])
    limit = np.maximum(NEAR_IN_RADII * thinner, np.minimum(slack[run], slack[own]))
    # The open end of a transmission line is close to the other wire on purpose, and so is the end of a coil to the
    # turn beneath it. A chord's direction differs from its curve's by up to the angle that it turns through.
    bend = np.maximum(*(8 * runs.sagitta[each] / runs.length[each] for each in (own, run)))
    alongside = np.abs(dot(outward, runs.tangent[run])) > np.cos(np.arccos(ALONGSIDE) + bend)
    alongside &= apart**2 - ahead**2 > 0.99 * (runs.radius[run] + runs.radius[own]) ** 2
    # That holds for all of the turn, though a tight one soon points another way.
    meeting = tip * len(runs.conductors) + runs.conductor[run]
    alongside |= (bend > 0) & np.isin(meeting, meeting[alongside & (apart < limit)])
    is_miss = (apart < 0.999 * limit) & (ahead >= -0.1 * apart) & ~alongside & (run != own) & ~runs.is_solid[run]
    rows = np.flatnonzero(is_miss)
    rows = rows[~tubes.are_clear(own[rows], run[rows])]
    rows = rows[np.argsort(apart[rows])]
    rows = rows[np.unique(tip[rows], return_index=True)[1]]
    owners, apart, limit = runs.conductor[np.column_stack([own[rows], run[rows]])], apart[rows], limit[rows]

    def describe(row: int, where: str) -> str:
        return (
            f"{runs.title(owners[row, 0])}: its end at {where} nearly meets {runs.other_title(*owners[row])} but is "
            f"not joined: the gap is {apart[row]:.3g} m, under the limit of {limit[row]:.3g} m; close it or widen it"
        )

    return Violations("near_miss", owners, tips[rows], 1 - apart / limit, describe)


def _rounded(distance: float) -> str:
    return f"{round(distance, 12):.3g}"


def _metal_radius(runs: SegmentRuns, run: np.ndarray) -> np.ndarray:
    """A solid grid's wires stand for a sheet with no thickness, so only their cores count.

    Sheets that face each other are solved down to a gap of 1/30 cell, so two of their cores are thinner than that.
    """
    return runs.radius[run] * np.where(runs.is_solid[run], np.where(runs.faces_a_sheet[run], 0.1, 0.5), 1)


def _share_a_node(runs: SegmentRuns, first: np.ndarray, second: np.ndarray) -> np.ndarray:
    a, b = runs.nodes[first].T, runs.nodes[second].T
    return (a[0] == b[0]) | (a[0] == b[1]) | (a[1] == b[0]) | (a[1] == b[1])


def _are_unjoined(runs: SegmentRuns, radius: np.ndarray, tubes: Tubes, touching: Pairs, joined: Pairs) -> np.ndarray:
    """Whether each pair that is `touching`, by the runs' `radius`, is neither leaving a junction nor in a tube."""
    is_unjoined = ~_lead_to_a_junction(runs, radius, touching, joined) | _run_together(runs, radius, *touching)
    return is_unjoined & ~tubes.are_clear(*touching)


def _run_together(runs: SegmentRuns, radius: np.ndarray, first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """Whether each pair's two conductors touch for too long to be leaving a junction, as two copies of a curve do."""
    centers, limit = runs.center[first], radius[first] + radius[second]
    owner, other = runs.conductor[first], runs.conductor[second]
    inside = np.flatnonzero((norm(runs.nearest(second, centers) - centers) < limit) & (owner != other))
    inside = inside[np.unique(first[inside] * len(runs.conductors) + other[inside], return_index=True)[1]]
    pair = np.unique(owner * len(runs.conductors) + other, return_inverse=True)[1]
    diameters = np.bincount(pair[inside], (runs.length[first] / limit)[inside], minlength=len(pair))
    return diameters[pair] > _LONGEST_CONTACT_IN_DIAMETERS


def _lead_to_a_junction(runs: SegmentRuns, radius: np.ndarray, touching: Pairs, joined: Pairs) -> np.ndarray:
    """Whether the two runs of each `touching` pair can be followed, always in contact, to a pair that is `joined`.

    A contact passes from one run to the next through their node, if that node touches the other run too. So pairs
    are linked by the (node, other run) that they have in common.
    """
    first, second = np.concatenate([touching, joined], axis=1)
    count = len(touching[0])
    pair = np.tile(np.arange(len(first)), 4)
    node = np.concatenate([*runs.nodes[first].T, *runs.nodes[second].T])
    other = np.concatenate([second, second, first, first])
    points = runs.mesh.nodes[node]
    limit = radius[first] + radius[second]
    linked = (pair >= count) | (norm(runs.nearest(other, points) - points) <= limit[pair])
    kinds, link = np.unique((node * len(runs.length) + other)[linked], return_inverse=True)
    labels = components(len(first) + len(kinds), pair[linked], len(first) + link)
    return np.isin(labels[:count], labels[count : len(first)])
