"""Filling blocks of the impedance matrix: the Gauss rule, the sparse corrections to it, and any soil's remainder."""

import functools
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import DTypeLike
from scipy.sparse import bsr_array

from wiregrid.core.constants import ETA_0
from wiregrid.mesh.mesh import Segments
from wiregrid.mom.assembly.facing_sheets import SheetCorrection
from wiregrid.mom.assembly.function_groups import FunctionGroup, in_single_precision, segment_rows
from wiregrid.mom.assembly.near_correction import NearCorrection
from wiregrid.mom.basis.basis import Basis
from wiregrid.mom.kernels.distant import PotentialFactors, SourceGroup, SparseBlocks, add_block
from wiregrid.mom.media.sommerfeld.remainder import BlockSide, Remainder

# Single precision rounds a phase of this many radians by about 2e-5.
_LARGEST_PHASE = 300
# The Gauss rule's term for a segment with itself grows as its length over its radius, and the near correction cancels
# it. At this ratio about two digits are lost.
_MOST_SLENDER = 2000


class SourceSegments(NamedTuple):
    """The wires or their images: where they are, their near pairs, and their current and charge over the wires'."""

    segments: Segments
    near: NearCorrection
    strength: tuple[complex, complex]
    sheets: SheetCorrection | None = None


class SourceColumns(NamedTuple):
    """A `group` made ready to be the columns of any number of blocks, for the wires, their images and the soil."""

    group: FunctionGroup
    radiating: list[SourceGroup]
    in_soil: BlockSide | None


class Distributed(NamedTuple):
    """Impedance along the wires, in ohms between shapes. Either part is None where it is zero.

    `own` (segments, 2, 2) is within each segment, and `mutual` (2 × segments, 2 × segments) may join any two.
    """

    own: np.ndarray | None = None
    mutual: bsr_array | None = None


def sum_of(terms: Iterable[Any]) -> Any:
    """The sum of those `terms` that are not None, or None if all are."""
    present = [term for term in terms if term is not None]
    return sum(present[1:], present[0]) if present else None


def potential_factors(wavenumber: complex, current: complex = 1, charge: complex = 1) -> PotentialFactors:
    """For sources whose `current` and `charge` are these multiples of the wires' own."""
    return PotentialFactors(
        1j * ETA_0 / (4 * np.pi) * wavenumber * current, -1j * ETA_0 / (4 * np.pi) / wavenumber * charge
    )


class Assembler:
    """What the kernel needs at one `wavenumber`. `distributed` holds the self terms of currents and of charges."""

    def __init__(
        self,
        basis: Basis,
        wavenumber: complex,
        order: int,
        exact: bool,
        parts: list[SourceSegments],
        distributed: tuple[Distributed, Distributed],
        remainder: Remainder | None = None,
    ) -> None:
        self._remainder = remainder
        self._basis, self._k, self._parts, self._distributed = basis, complex(wavenumber), parts, distributed
        self._rows = [segment_rows(basis._replace(segments=part.segments), order, exact) for part in parts]
        self._with_charge = self._terms(charge=True)

    def _terms(self, charge: bool) -> list[tuple[SparseBlocks, PotentialFactors]]:
        """For the wires and any images, the sparse part and the factors for the two potentials."""
        return [self._local(part, charge) for part in self._parts]

    def _local(self, part: SourceSegments, charge: bool) -> tuple[SparseBlocks, PotentialFactors]:
        current_strength, charge_strength = part.strength
        factors = potential_factors(self._k, current_strength, charge_strength * charge)
        distributed = self._distributed[: 1 + charge] if part is self._parts[0] else ()
        local = part.near.blocks(self._basis, self._k, factors, sum_of(term.own for term in distributed))
        sheets = part.sheets.matrix(self._basis, factors) if part.sheets else None
        if (further := sum_of([sheets, *(term.mutual for term in distributed)])) is not None:
            whole = bsr_array(tuple(local), shape=further.shape) + further
            local = SparseBlocks(whole.data, whole.indices.astype(np.int64), whole.indptr.astype(np.int64))
        return local, factors

    def local_matrix(self) -> bsr_array:
        """All that the Gauss rule misses (2 × segments, 2 × segments), in ohms."""
        first, *others = (
            bsr_array(tuple(sparse), shape=(2 * len(self._basis.current),) * 2) for sparse, _ in self._with_charge
        )
        return sum(others, first)

    @functools.cached_property
    def _without_charge(self) -> list[tuple[SparseBlocks, PotentialFactors]]:
        return self._terms(charge=False)

    @functools.cached_property
    def _single_rows(self) -> list[np.ndarray]:
        return [in_single_precision(rows) for rows in self._rows]

    @functools.cached_property
    def _suits_single_precision(self) -> bool:
        own, centers = self._basis.segments, np.vstack([part.segments.center for part in self._parts])
        phase = abs(self._k) * np.linalg.norm(np.ptp(centers, axis=0))
        return bool(phase < _LARGEST_PHASE and (own.length / own.radius).max() < _MOST_SLENDER)

    def sources(self, group: FunctionGroup, dtype: DTypeLike = complex) -> SourceColumns:
        """For blocks of this `dtype`. Those of complex64 are worked out in single precision, if that loses little."""
        is_single = dtype == np.complex64 and self._suits_single_precision
        radiating = [group.as_sources(rows) for rows in (self._single_rows if is_single else self._rows)]
        return SourceColumns(
            group, radiating, self._remainder.side(group.weights, group.has_charge) if self._remainder else None
        )

    def add_row(self, out: np.ndarray, tests: FunctionGroup, sources: list[SourceColumns]) -> None:
        """Add the blocks of `tests` with each of `sources`, side by side, to the last columns of `out` (C order)."""
        is_single = sources[0].radiating[0].tiles.dtype == np.float32
        real, kind = (np.float32, np.complex64) if is_single else (np.float64, np.complex128)
        tested = tests.as_tests((self._single_rows if is_single else self._rows)[0])
        wavenumber = real(self._k.real / np.pi), real(self._k.imag) if self._k.imag else None
        column = out.shape[1] - sum(source.group.size for source in sources)
        scratch = np.empty(max(source.group.scratch_size for source in sources), real)
        over_soil = next((source.in_soil for source in sources if source.group is tests), None)
        for group, radiating, in_soil in sources:
            columns = out[:, column : column + group.size]
            target, first = (out, column) if out.dtype == kind else (np.zeros(columns.shape, kind), 0)
            terms = self._with_charge if tests.has_charge and group.has_charge else self._without_charge
            for source, (local, (vector, scalar)) in zip(radiating, terms, strict=True):
                factors = PotentialFactors(*np.array([vector, scalar], kind))
                add_block(target.view(real), scratch, first, tested, source, local, *wavenumber, factors)
            if target is not out:
                columns += target
            if self._remainder and in_soil:
                over_soil = over_soil or self._remainder.side(tests.weights, tests.has_charge)
                columns += self._remainder.block(over_soil, in_soil)
            column += group.size
