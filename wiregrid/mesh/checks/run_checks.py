"""Every check that needs no solve."""

from collections.abc import Sequence

import numpy as np

from wiregrid.core.errors import ModelWarning
from wiregrid.geometry.conductor import Conductor
from wiregrid.mesh.checks import sizes, wire_contacts
from wiregrid.mesh.checks.gap_places import gap_warnings
from wiregrid.mesh.checks.grid_contacts import sheet_contacts
from wiregrid.mesh.checks.reporting import summarise
from wiregrid.mesh.checks.segment_runs import SegmentRuns
from wiregrid.mesh.checks.tubes import Tubes
from wiregrid.mesh.gaps import Gap
from wiregrid.mesh.mesh import Mesh


def run_checks(
    mesh: Mesh,
    conductors: Sequence[Conductor],
    gaps: Sequence[Gap],
    wavelength: float,
    basis: str,
    kernel: str,
    longest_segment: float,
) -> tuple[ModelWarning, ...]:
    """The warnings about a mesh at its shortest `wavelength` (m). What cannot be solved at all raises a ModelError.

    `longest_segment` is the limit of the `basis`, in wavelengths.
    """
    runs = SegmentRuns(mesh, conductors)
    if basis != "three_term":
        _refuse_dead_wires(runs)
    ports = gap_warnings(runs, gaps)
    pairs = wire_contacts.neighbouring_pairs(runs)
    tubes = Tubes(runs, *pairs)
    groups = [
        [
            wire_contacts.overlaps(runs, tubes, *pairs),
            *tubes.violations(kernel),
            wire_contacts.near_misses(runs, tubes, wavelength),
            *sheet_contacts(runs),
            wire_contacts.crossings(runs, tubes, *pairs),
            *wire_contacts.coat_contacts(runs, tubes, *pairs),
        ],
        [tubes.shorts(wavelength)],
        sizes.implausible_sizes(runs, wavelength),
        sizes.long_segments(runs, wavelength, longest_segment),
        sizes.coarse_grids(runs, wavelength),
        sizes.thick_wires(runs, wavelength, kernel),
    ]
    warnings = [warning for group in groups for warning in summarise(group, conductors)]
    return (*warnings, *ports)


def _refuse_dead_wires(runs: SegmentRuns) -> None:
    for segment in np.flatnonzero((runs.degree[runs.mesh.segment_nodes] == 1).all(axis=1))[:1]:
        raise runs.conductors[runs.mesh.conductor[segment]]._error(
            "a wire of one segment with two free ends can carry no current; give it at least 2 segments",
            code="no_current",
            position=runs.segments.center[segment],
        )
