"""Every check that needs no solve."""

from collections.abc import Iterator, Sequence

from wiregrid.core.errors import ModelWarning
from wiregrid.geometry.conductor import Conductor
from wiregrid.mesh.checks import sizes, wire_contacts
from wiregrid.mesh.checks.gap_places import gap_warnings
from wiregrid.mesh.checks.grid_contacts import sheet_contacts
from wiregrid.mesh.checks.reporting import Violations, summarise
from wiregrid.mesh.checks.segment_runs import SegmentRuns
from wiregrid.mesh.checks.suspects import Suspects
from wiregrid.mesh.checks.tubes import Tubes
from wiregrid.mesh.gaps import Gap, GapCover
from wiregrid.mesh.mesh import Mesh


def run_checks(
    mesh: Mesh,
    conductors: Sequence[Conductor],
    gaps: Sequence[Gap],
    covers: Sequence[GapCover],
    wavelength: float,
    basis: str,
    kernel: str,
    longest_segment: float,
) -> tuple[ModelWarning, ...]:
    """The warnings about a mesh at its shortest `wavelength` (m). What cannot be solved at all raises a ModelError.

    `covers` are those of the `gaps`, and `longest_segment` is the limit of the `basis`, in wavelengths.
    """
    runs = SegmentRuns(mesh, conductors)
    if basis != "three_term":
        _refuse_dead_wires(runs)
    ports = gap_warnings(runs, gaps, covers)
    suspects = Suspects(runs, wavelength)
    tubes = Tubes(runs, *suspects.side_by_side())
    groups = [
        list(_contacts(runs, suspects, tubes, wavelength, kernel)),
        tubes.shorts(wavelength),
        sizes.implausible_sizes(runs, wavelength),
        sizes.long_segments(runs, wavelength, longest_segment),
        sizes.coarse_grids(runs, wavelength),
        sizes.thick_wires(runs, wavelength, kernel),
    ]
    warnings = [warning for group in groups if group for warning in summarise(group, conductors)]
    return (*warnings, *ports)


def _contacts(
    runs: SegmentRuns, suspects: Suspects, tubes: Tubes, wavelength: float, kernel: str
) -> Iterator[Violations]:
    """Two conductors are warned of once, so the most telling faults come first."""
    if suspects.has_side_by_side:
        yield wire_contacts.overlaps(runs, tubes, *suspects.side_by_side())
        yield from tubes.violations(kernel)
    if suspects.has_near_miss:
        yield wire_contacts.near_misses(runs, tubes, wavelength)
    if runs.has_grids:
        yield from sheet_contacts(runs)
    if suspects.has_crossing:
        yield wire_contacts.crossings(runs, tubes, *suspects.touching())
    if runs.thickest_coat:
        yield from wire_contacts.coat_contacts(runs, tubes, *suspects.distinct())


def _refuse_dead_wires(runs: SegmentRuns) -> None:
    degree = runs.degree[runs.mesh.segment_nodes]
    for segment in (degree[:, 0] + degree[:, 1] == 2).nonzero()[0][:1]:
        raise runs.conductors[runs.mesh.conductor[segment]]._error(
            "a wire of one segment with two free ends can carry no current; give it at least 2 segments",
            code="no_current",
            position=runs.segments.center[segment],
        )
