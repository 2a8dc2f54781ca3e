"""The Galerkin system of a mesh: first what holds for a whole sweep, then what belongs to one frequency."""

import copy
import functools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from wiregrid.elements.ground import Ground
from wiregrid.elements.loads import DistributedLoad
from wiregrid.geometry.conductor import Conductor
from wiregrid.mesh.cross_sections import CrossSections, cross_sections
from wiregrid.mesh.gaps import Gap, cover
from wiregrid.mesh.mesh import Mesh
from wiregrid.mom.assembly.assembler import Assembler, Distributed, SourceSegments, sum_of
from wiregrid.mom.assembly.block_triangle import BlockTriangle
from wiregrid.mom.assembly.facing_sheets import FacingSheets, SheetCorrection, spreading_inductance
from wiregrid.mom.assembly.near_correction import NearCorrection
from wiregrid.mom.assembly.proximity import Proximity
from wiregrid.mom.assembly.skew_cells import SkewCells
from wiregrid.mom.assembly.symmetry_blocks import FullMatrix
from wiregrid.mom.assembly.wire_impedance import WireImpedance, distributed_blocks, sheet_elastance
from wiregrid.mom.basis.basis import Basis
from wiregrid.mom.basis.currents import points_per_segment
from wiregrid.mom.basis.families import FAMILIES
from wiregrid.mom.basis.functions import BasisFunctions, basis_functions, has_closed_path, tiny_loop_segments
from wiregrid.mom.kernels.soil import Carriers
from wiregrid.mom.media.medium import medium_of
from wiregrid.mom.media.plane_waves import wavenumber_of
from wiregrid.mom.media.sommerfeld.remainder import carriers_of

# The recurrence for near pairs loses digits with more terms than this.
_MOST_TERMS = 8
# Judgements: one segment in so many may be longer than the Gauss rule is meant for, by up to this factor.
_SEGMENTS_PER_OUTLIER, _OUTLIER_RATIO = 1000, 1.2


def _ruling_length(length: np.ndarray) -> float:
    """The length that sets the order of the Gauss rule. A few long segments would otherwise double the whole fill."""
    place = len(length) - 1 - len(length) // _SEGMENTS_PER_OUTLIER
    longest = np.partition(length, place)[place:]
    return max(longest[0], longest.max() / _OUTLIER_RATIO)


class Layout(NamedTuple):
    """The basis functions, and the `whole` matrix as one block."""

    functions: BasisFunctions
    whole: FullMatrix


class Discretisation:
    """A mesh with a family of basis and a kernel, ready for any frequency up to `highest_frequency` (Hz).

    With `crowding`, and the exact kernel, Z holds the proximity effect between close wires.
    """

    def __init__(
        self,
        mesh: Mesh,
        conductors: Sequence[Conductor],
        gaps: Sequence[Gap],
        highest_frequency: float,
        basis: str = "pws",
        kernel: str = "exact",
        ground: Ground | None = None,
        distributed_loads: Sequence[tuple[int, DistributedLoad]] = (),
        crowding: bool = False,
    ) -> None:
        self.mesh, self.family, self.exact, self.ground = mesh, FAMILIES[basis], kernel == "exact", ground
        self.medium, self.has_crowding = medium_of(ground), crowding and self.exact
        self._highest_wavenumber = abs(wavenumber_of(highest_frequency))
        self.covers = [cover(mesh, gap) for gap in gaps]
        self.loss = WireImpedance(mesh, conductors, distributed_loads)
        self.segments = mesh._segments._replace(radius=self.loss.electrical_radius).divided(self.family.pieces)
        self.has_solid_grids = np.count_nonzero(mesh._strip_width) > 0
        self.elastance = sheet_elastance(mesh, self.exact).repeat(self.family.pieces)
        self.inductance = np.zeros(len(self.elastance))  # H/m
        self.sheets: FacingSheets | None = None
        if (surface := mesh._surface) and surface.patches:
            self.sheets = FacingSheets(mesh, surface.patches, self.segments, self.family.pieces)
            self.elastance *= 1 - self.sheets.weight**2
            self.inductance = np.repeat(spreading_inductance(mesh, surface), self.family.pieces)
        self.order = points_per_segment(self._highest_wavenumber * _ruling_length(self.segments.length))
        self.terms = min(self.order + 2, _MOST_TERMS)
        self._source_segments: dict[bytes, list[SourceSegments]] = {}
        self._layouts: dict[bytes, Layout] = {}

    def of_order(self, order: int) -> "Discretisation":
        """The same functions, with a Gauss rule of another `order`."""
        if order == self.order:
            return self
        other = copy.copy(self)
        other.order, other.terms, other._source_segments = order, min(order + 2, _MOST_TERMS), {}
        vars(other).pop("_sheet_corrections", None)
        return other

    @functools.cached_property
    def close_wires(self) -> CrossSections | None:
        return cross_sections(self.mesh, self.loss.outer_radius, self._highest_wavenumber, self.medium.has_ground)

    @functools.cached_property
    def proximity(self) -> Proximity | None:
        if not self.has_crowding or self.close_wires is None:
            return None
        return Proximity(self.mesh, self.close_wires, self.loss, self.medium)

    @functools.cached_property
    def skew_cells(self) -> SkewCells:
        return SkewCells(self.mesh)

    def proximity_resistance(self, frequency: float) -> np.ndarray:
        """What `Proximity.loss` takes, which is empty if no wires are close."""
        return self.proximity.series_impedance(frequency).real if self.proximity else np.zeros(0)

    def source_segments(self, blocks: FullMatrix) -> list[SourceSegments]:
        """The wires, and over a ground their images in a perfect one, with the near pairs that `blocks` needs."""
        if (key := blocks.tested.tobytes()) not in self._source_segments:
            own = self.segments
            parts = [(own, (1, 1)), (own.mirrored(), (-1, -1))] if self.medium.has_ground else [(own, (1, 1))]
            share = self.sheets.wire_share if self.sheets else None
            self._source_segments[key] = [
                SourceSegments(
                    sources,
                    NearCorrection(own, sources, blocks.tested, self.order, self.terms, self.exact, share),
                    strength,
                    sheets,
                )
                for (sources, strength), sheets in zip(parts, self._sheet_corrections, strict=True)
            ]
        return self._source_segments[key]

    def source_segments_like(self, earlier: list[SourceSegments], tested: np.ndarray) -> list[SourceSegments]:
        """The `earlier` ones of a slightly different mesh, moved to this one, for the segments that `tested` marks."""
        own, share = self.segments, self.sheets.wire_share if self.sheets else None
        places = [own, own.mirrored()] if self.medium.has_ground else [own]
        return [
            SourceSegments(sources, part.near.moved(own, sources, tested, share), part.strength, sheets)
            for part, sources, sheets in zip(earlier, places, self._sheet_corrections, strict=True)
        ]

    @functools.cached_property
    def _sheet_corrections(self) -> list[SheetCorrection | None]:
        """For facing sheets, and over a ground for their images."""
        images = (False, True) if self.medium.has_ground else (False,)
        sheets = self.sheets
        return [SheetCorrection(sheets, image, self.order, self.exact) if sheets else None for image in images]

    @functools.cached_property
    def _has_closed_path(self) -> bool:
        return has_closed_path(self.mesh)

    def layout(self, wavenumber: float) -> Layout:
        """It is the same throughout a sweep, unless a loop is tiny at some of the frequencies."""
        tiny = tiny_loop_segments(self.mesh, wavenumber) if self._has_closed_path else np.zeros(0, int)
        if (key := tiny.tobytes()) not in self._layouts:
            functions = basis_functions(self.mesh, self.family.pieces, tiny)
            self._layouts[key] = Layout(functions, FullMatrix(functions))
        return self._layouts[key]


class GalerkinSystem:
    """Z I = V at one `frequency` (Hz), which may be complex.

    Z_mn = jη ∬ [k (t·t′) f_m f_n − f_m′ f_n′ / k] exp(−jkR) / 4πR + ∫ z f_m f_n, in ohms. It is complex symmetric.
    A current that `is_magnetic` has the same Z, but for the sign of its image in a perfect ground.
    """

    def __init__(
        self,
        discretisation: Discretisation,
        frequency: complex,
        layout: Layout | None = None,
        is_magnetic: bool = False,
    ) -> None:
        self.discretisation, self.frequency, self._is_magnetic = discretisation, frequency, is_magnetic
        self.wavenumber = wavenumber_of(frequency)
        self.layout = layout or discretisation.layout(abs(self.wavenumber))
        segments, pieces = discretisation.segments, discretisation.family.pieces
        # Two shapes add up to a loop's constant current only if they are straight.
        curvature = np.where(self.layout.functions.in_loop, 0.0, abs(self.wavenumber)).repeat(pieces)
        current, slope = discretisation.family.shapes(segments.length, curvature, discretisation.terms)
        self.basis = Basis(segments, pieces, current, slope, self.layout.functions.rows)
        self.per_metre = discretisation.loss.per_metre(frequency).repeat(pieces)

    def fill(self, blocks: FullMatrix) -> list[BlockTriangle]:
        """The blocks of Z."""
        return blocks.fill(self.assembler(blocks))

    def assembler(self, blocks: FullMatrix) -> Assembler:
        return self.assembler_of(self.discretisation.source_segments(blocks), self.distributed())

    def assembler_of(
        self, source_segments: list[SourceSegments], distributed: tuple[Distributed, Distributed]
    ) -> Assembler:
        discretisation, basis = self.discretisation, self.basis
        if self._is_magnetic:
            source_segments = [part._replace(strength=(1, 1)) for part in source_segments]
        if remainder := discretisation.medium.remainder(self.wavenumber, self._carriers, discretisation.order):
            wires, images = source_segments
            source_segments = [wires, images._replace(strength=remainder.image)]
        return Assembler(
            basis, self.wavenumber, discretisation.order, discretisation.exact, source_segments, distributed, remainder
        )

    def distributed(self) -> tuple[Distributed, Distributed]:
        """The impedance along the wires: for the currents, and for the charges."""
        discretisation, basis, j_omega = self.discretisation, self.basis, 2j * np.pi * self.frequency
        along, across, skew = self.per_metre, None, None
        if discretisation.has_solid_grids:
            of_sheets = along * (discretisation.mesh._strip_width > 0).repeat(basis.pieces)
            skew = discretisation.skew_cells.matrix(basis, of_sheets) if of_sheets.any() else None
            along = along + j_omega * discretisation.inductance
            across = distributed_blocks(basis, basis.slope, discretisation.elastance / j_omega)
        proximity = discretisation.proximity
        crowding = proximity.matrices(basis.current, basis.slope, self.frequency) if proximity else (None, None)
        currents = Distributed(distributed_blocks(basis, basis.current, along), sum_of([skew, crowding[0]]))
        return currents, Distributed(across, crowding[1])

    def _carriers(self) -> Carriers:
        discretisation = self.discretisation
        mesh, pieces = discretisation.mesh, discretisation.family.pieces
        grounded = np.zeros((len(discretisation.segments.length), 2), bool)
        grounded[::pieces, 0], grounded[pieces - 1 :: pieces, 1] = mesh._grounded[mesh.segment_nodes].T
        return carriers_of(self.basis, grounded, discretisation.exact)

    @property
    def has_tiny_loops(self) -> bool:
        return self.layout.functions.loops > 0

    def matrix(self) -> np.ndarray:
        """The whole of Z (unknowns, unknowns)."""
        return self.fill(self.layout.whole)[0].square()

    def gap_vectors(self) -> np.ndarray:
        """V (unknowns, gaps) for 1 V across each gap."""
        means = [self.basis.gap_means(gap) for gap in self.discretisation.covers]
        return np.array(means).reshape(-1, self.basis.unknowns).T

    def wave_vectors(self, frames: np.ndarray) -> np.ndarray:
        """V (unknowns, 2, n) for θ- and φ-polarised waves of 1 V/m from the directions `frames` (n, 3, 3)."""
        direct = functools.partial(self.basis.wave_reactions, self.wavenumber.real, self.discretisation.order)
        return self.discretisation.medium.with_reflection(direct, frames, self.frequency.real)
