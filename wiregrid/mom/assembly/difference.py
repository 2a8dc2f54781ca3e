"""The change in Galerkin's matrix between two designs whose meshes have the same topology.

It is the small difference of two large matrices. So both are filled in double precision, by the same rules for the same
pairs of segments, whatever was done to solve the first. Only the rows of the functions that have changed are filled,
and by symmetry they give the columns too.
"""

from typing import Any

import numpy as np

from wiregrid.mom.assembly.assembler import Assembler, Distributed, SourceColumns, SourceSegments
from wiregrid.mom.assembly.function_groups import FunctionGroup, function_groups
from wiregrid.mom.assembly.system import Discretisation, GalerkinSystem, Layout
from wiregrid.mom.basis.sparse_rows import SparseRows
from wiregrid.runtime.threads import in_threads

# The order up to which all of the first matrix is filled once and kept: a judgement.
_LARGEST_KEPT = 400


class HeldRules:
    """A `discretisation` that is integrated by the rules of the `first` one. All frequencies share it.

    Crowding fades in smoothly as wires come close. So if the first has none, the search for it is turned off.
    """

    def __init__(self, discretisation: Discretisation, first: Discretisation) -> None:
        if discretisation is not first and first.proximity is None:
            discretisation.has_crowding = False
        self.discretisation, self._first = discretisation.of_order(first.order), first
        self._source_segments: dict[bytes, list[SourceSegments]] = {}
        own, earlier = discretisation.segments, first.segments
        # Marks the segments that have moved, or have another radius.
        self.moved = (np.column_stack(own) != np.column_stack(earlier)).any(axis=1)
        # The correction for facing sheets joins cells that are far apart.
        if discretisation.ground != first.ground or (first.sheets and self.moved.any()):
            self.moved[:] = True

    def source_segments(self, layout: Layout, tested: np.ndarray) -> list[SourceSegments]:
        """With the near pairs of the segments that `tested` marks."""
        if (key := tested.tobytes()) not in self._source_segments:
            earlier = self._first.source_segments(layout.whole)
            self._source_segments[key] = self.discretisation.source_segments_like(earlier, tested)
        return self._source_segments[key]


class ImpedanceChange:
    """(Z′ − Z) I for the Z of a `system`, some `amplitudes` I (unknowns, columns), and any Z′ that is close to Z."""

    def __init__(self, system: GalerkinSystem, rules: HeldRules, amplitudes: np.ndarray) -> None:
        self._system, self._rules, self._amplitudes = system, rules, amplitudes
        self._form, self._functions = system.layout.whole, system.layout.functions
        self._distributed = system.distributed()
        self._assembler = system.assembler_of(
            rules.source_segments(system.layout, self._form.tested), self._distributed
        )
        self._sources = self._form.sources(self._assembler)
        self._matrix: np.ndarray | None = None
        self._product: np.ndarray | None = None

    def voltages(self, other: GalerkinSystem, rules: HeldRules) -> np.ndarray:
        """The product (unknowns, columns) in volts, for the Z′ of an `other` system with the same layout."""
        distributed, amplitudes, terms = other.distributed(), self._amplitudes, self._functions.rows
        changed = rules.moved | (other.frequency != self._system.frequency)
        for own, earlier in zip(distributed, self._distributed, strict=True):
            changed |= _differing(own, earlier, len(changed))
        is_touched = np.logical_or.reduceat(changed[terms.indices >> 1], terms.indptr[:-1])
        (functions,), order = is_touched.nonzero(), len(is_touched)
        if not len(functions):
            return np.zeros_like(amplitudes)

        # Rows are filled whole, and twice unless the first matrix is kept. A product needs only one triangle.
        if len(functions) * (2 if order <= _LARGEST_KEPT else 4) > order:
            if self._product is None:
                self._product = self._times(self._assembler)
            assembler = other.assembler_of(rules.source_segments(other.layout, self._form.tested), distributed)
            return self._times(assembler) - self._product

        weights = terms.only(is_touched)
        tested = np.bincount(weights.indices >> 1, minlength=len(changed)) > 0
        groups = self._groups(weights, functions)
        assembler = other.assembler_of(rules.source_segments(other.layout, tested), distributed)
        rows = _rows(assembler, groups, self._form.sources(assembler)[0]) - self._first_rows(functions, groups)
        product = rows.T @ amplitudes[functions]
        product[functions] = rows @ amplitudes
        return product

    def _times(self, assembler: Assembler) -> np.ndarray:
        """Z I. A large matrix is not kept whole."""
        if len(self._amplitudes) <= _LARGEST_KEPT:
            return self._form.fill(assembler)[0].times(self._amplitudes)
        return self._form.times(assembler, self._form.sources(assembler), self._amplitudes[None])[0]

    def _groups(self, weights: SparseRows, functions: np.ndarray) -> list[FunctionGroup]:
        first_loop = len(self._amplitudes) - self._functions.loops
        return function_groups(weights, int(np.count_nonzero(functions >= first_loop)))

    def _first_rows(self, functions: np.ndarray, groups: list[FunctionGroup]) -> np.ndarray:
        if len(self._amplitudes) > _LARGEST_KEPT:
            return _rows(self._assembler, groups, self._sources[0])
        if self._matrix is None:
            every = function_groups(self._functions.rows, self._functions.loops)
            self._matrix = _rows(self._assembler, every, self._sources[0])
        return self._matrix[functions]


def _rows(assembler: Assembler, groups: list[FunctionGroup], sources: list[SourceColumns]) -> np.ndarray:
    """The rows (functions, unknowns) of Z for the functions of the `groups`."""

    def fill(group: FunctionGroup) -> np.ndarray:
        rows = np.zeros((group.size, sum(source.group.size for source in sources)), complex)
        assembler.add_row(rows, group, sources)
        return rows

    return np.concatenate(list(in_threads(fill, groups)))


def _differing(first: Distributed, second: Distributed, count: int) -> np.ndarray:
    """Marks those of the `count` segments on which two impedances along the wires differ."""
    differs = np.zeros(count, bool)
    if (own := _difference(first.own, second.own)) is not None:
        differs |= own.any(axis=(1, 2))
    if (mutual := _difference(first.mutual, second.mutual)) is not None:
        differs[mutual.nonzero()[0] >> 1] = True
    return differs


def _difference(first: Any, second: Any) -> Any:
    """Up to its sign. None stands for zero."""
    return second if first is None else first if second is None else first - second
