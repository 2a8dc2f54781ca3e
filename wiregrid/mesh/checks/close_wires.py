"""Parallel wires that are closer than the solve can take."""

from collections.abc import Sequence

import numpy as np

from wiregrid.core.errors import ModelWarning
from wiregrid.geometry.conductor import Conductor
from wiregrid.mesh.checks.reporting import Violations, summarise
from wiregrid.mesh.checks.segment_runs import PARALLEL, SegmentRuns
from wiregrid.mesh.cross_sections import CrossSections
from wiregrid.mesh.mesh import MIRROR, Mesh
from wiregrid.mesh.runs import end_turns, smooth_bends

# The distance between axes over the sum of the radii. The first is the least at which crowding is validated. At the
# second, a line's impedance is 3% high without it and its loss 6% low.
_CLOSEST_WITH_CROWDING, _CLOSEST_WITHOUT = 1.1, 3.0
# A coil's radius over its wire's. Here its resistance is about 15% high, as the current's path inside is shorter.
_TIGHTEST_COIL = 5.0
_MARGIN = 0.995


def check_close_wires(
    mesh: Mesh, conductors: Sequence[Conductor], sections: CrossSections, has_crowding: bool
) -> list[ModelWarning]:
    """Wires that overlap are left to the checks on contacts."""
    runs = SegmentRuns(mesh, conductors)
    own = sections.segment[np.searchsorted(sections.section, sections.section)]
    other, is_image = sections.segment, sections.is_image
    spacing = np.abs(sections.position) / (mesh.radius[own] + mesh.radius[other])
    tangent = runs.segments.tangent
    cosine = np.sum(tangent[own] * tangent[other] * np.where(is_image[:, None], MIRROR, 1), axis=1)
    limit = _CLOSEST_WITH_CROWDING if has_crowding else _CLOSEST_WITHOUT
    # The wires of a V come as close as they like on the way to its tip.
    rows = np.flatnonzero((spacing > 0.999) & (spacing < _MARGIN * limit) & (np.abs(cosine) > PARALLEL))
    owners = np.sort(mesh.conductor[np.column_stack([own[rows], other[rows]])])[:, ::-1]

    def describe(row: int, where: str) -> str:
        first, second = owners[row]
        neighbour = "the ground" if is_image[rows[row]] else "itself" if first == second else runs.title(second)
        measure = "radii above it" if is_image[rows[row]] else "diameters between axes"
        remedy = (
            "the crowding of current is not validated there; widen the gap"
            if has_crowding
            else "this method leaves out the crowding of current; use the default one"
        )
        return (
            f"{runs.title(first)}: runs close to {neighbour} at {where}, {spacing[rows[row]]:.3g} {measure}, "
            f"against a limit of {limit:g}; {remedy}"
        )

    places = sections.point[np.searchsorted(sections.section, sections.section[rows])]
    too_close = Violations("close_conductors", owners, places, -spacing[rows], describe)
    return summarise([too_close, _tight_coils(runs, np.unique(own))], conductors)


def _tight_coils(runs: SegmentRuns, crowded: np.ndarray) -> Violations:
    """A coil may be made of many straight conductors, so the turns from one to the next count too."""
    mesh, (center, _, length, radius) = runs.mesh, runs.segments
    tightness = (smooth_bends(end_turns(mesh)) * radius / length)[crowded]
    is_tight = _MARGIN * tightness * _TIGHTEST_COIL > 1
    rows, tightness = crowded[is_tight], tightness[is_tight]

    def describe(row: int, where: str) -> str:
        return (
            f"{runs.title(mesh.conductor[rows[row]])}: is wound with a radius of {1 / tightness[row]:.3g} wire radii "
            f"at {where}, against a limit of {_TIGHTEST_COIL:g}; its resistance may be 15% too high or more"
        )

    return Violations(
        "close_conductors", np.column_stack([mesh.conductor[rows]] * 2), center[rows], tightness, describe
    )
