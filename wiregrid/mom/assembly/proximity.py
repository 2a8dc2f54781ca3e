"""The proximity effect: current and charge crowd round wires that are close together, or close to the ground.

The kernel takes both as uniform round each wire. What that misses is local and two-dimensional, so it is found in cross
sections, and added as an inductance, a resistance and an elastance a metre between the wires of each section.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.sparse import bsr_array, csr_array

from wiregrid.core.constants import EPSILON_0, MU_0
from wiregrid.mesh.cross_sections import CrossSections, with_images
from wiregrid.mesh.mesh import Mesh, Segments
from wiregrid.mesh.neighbours import repeated
from wiregrid.mom.assembly.multipoles import MOST_ORDERS, crowding_energy, orders_needed
from wiregrid.mom.assembly.wire_impedance import WireImpedance
from wiregrid.mom.basis import polynomials
from wiregrid.mom.kernels.biot_savart import add_run_fields
from wiregrid.mom.media.medium import Medium
from wiregrid.runtime.threads import chunks, in_threads

# Bare wires are kept this far apart, over the sum of their radii, because the series fails where they touch.
_CLOSEST = 1.02
# A judgement: enough work to hide the cost of handing it to a thread.
_POINTS_PER_JOB = 2000
# Bounds the temporary arrays of a batch.
_NUMBERS_AT_ONCE = 250_000
# A close-wound coil was traced at 440.
_BYTES_PER_ENTRY = 550


class _Batch(NamedTuple):
    """Sections whose `wires` (sections, n) have the same `orders` (n,). `entries` (sections, n, n) are their places."""

    wires: np.ndarray
    orders: np.ndarray
    entries: np.ndarray


class Proximity:
    """The correction for the `sections` of a mesh. Its entries are the pairs of wires within each section."""

    def __init__(self, mesh: Mesh, sections: CrossSections, wires: WireImpedance, medium: Medium) -> None:
        self._medium = medium
        self._sections, self._wires, self._segment_count = sections, wires, mesh.segment_count
        counts = np.bincount(sections.section)
        firsts = np.cumsum(counts) - counts
        self._rows, place = repeated(counts[sections.section])
        self._columns = firsts[sections.section[self._rows]] + place
        self._starts = np.searchsorted(self._rows, np.arange(len(sections.section) + 1))
        self._is_image = sections.is_image
        self._height = float(np.abs(sections.point[self._is_image, 2]).min(initial=np.inf))
        self._radius = wires.outer_radius[sections.segment]

        apart = sections.position[self._rows] - sections.position[self._columns]
        metal, outer = mesh.radius[sections.segment], self._radius
        least = np.maximum(
            _CLOSEST * (metal[self._rows] + metal[self._columns]), outer[self._rows] + outer[self._columns]
        )
        direction = np.exp(1j * np.angle(apart + 1e-9 * least * np.sign(self._rows - self._columns)))
        self._apart = np.where(self._rows == self._columns, np.inf, direction * np.maximum(np.abs(apart), least))
        self._ring_error = self._kernel_error(self._rows == firsts[sections.section[self._rows]])
        self._gradient = self._distant_gradient(with_images(mesh._segments) if medium.has_ground else mesh._segments)
        self._batches = list(self._batched(firsts, counts))
        self._solved: dict[tuple[bytes, bool, bool], np.ndarray] = {}
        self._integrals: dict[tuple[int, int], tuple[csr_array, csr_array]] = {}

    def _kernel_error(self, is_own_row: np.ndarray) -> np.ndarray:
        """What turns the kernel's mean of −ln R into −ln D (entries,), which is that of two uniform rings D apart.

        The kernel's ring term is right for one axis only. Half of each pair's error belongs to each wire's sections.
        """
        radius, distance = self._wires.electrical_radius[self._sections.segment], np.abs(self._apart)
        first, second = radius[self._rows] / distance, radius[self._columns] / distance
        error = is_own_row * np.log((np.hypot(1, first - second) + np.hypot(1, first + second)) / 2)
        transposed = self._starts[self._columns] + self._rows - self._columns[self._starts[self._rows]]
        return (error + error[transposed]) / 2

    def _distant_gradient(self, segments: Segments) -> np.ndarray:
        """The magnetic field (entries,) at each wire that its section does not show, as a gradient of the potential.

        In a coil, the far side of every turn adds as much as the neighbours do. So a winding's whole field is found by
        Biot and Savart's law, taking its current to be everywhere that of its nearest wire in the section. A run counts
        as a winding where it passes through a section twice in one direction.
        """
        sections, rows, columns = self._sections, self._rows, self._columns
        runs, images = sections.runs, len(segments.length) // self._segment_count
        # The entries are grouped by their row and their column's run, with that run's nearest wire first.
        key = rows * (images * len(runs.length)) + sections.run[columns]
        order = np.lexsort((np.where(rows == columns, 0, np.abs(self._apart)), key))
        groups = np.flatnonzero(np.diff(key[order], prepend=-1))
        strength = (sections.sense * sections.coverage * sections.weight)[columns]
        turns = np.maximum(*(np.add.reduceat(np.maximum(way * strength[order], 0), groups) for way in (1, -1)))
        winding, gradient = np.clip(turns - 1, 0, 1), np.zeros(len(rows), complex)
        if not (is_wound := winding > 1e-6).any():
            return gradient
        nearest = order[groups[is_wound]]
        shown = np.where(rows == columns, 0, -strength / np.where(rows == columns, 1, self._apart))
        shown = np.add.reduceat(shown[order], groups)[is_wound]

        run = (runs.run + len(runs.length) * np.arange(images)[:, None]).ravel()
        along_runs = segments._replace(tangent=segments.tangent * np.tile(runs.sign, images)[:, None])
        by_run = np.argsort(run, kind="stable")
        sources = Segments(*(column[by_run] for column in along_runs))
        ranges = np.searchsorted(run[by_run], sections.run[columns[nearest], None] + [0, 1])
        field, points = np.zeros((len(nearest), 3)), sections.point[rows[nearest]]

        def add_fields(part: slice) -> None:
            add_run_fields(field[part], points[part], ranges[part], sources)

        list(in_threads(add_fields, chunks(len(field), _POINTS_PER_JOB)))
        axes = sections.axes[sections.section[rows[nearest]]]
        whole = np.einsum("nc,nc->n", np.cross(axes[:, 2], field), axes[:, 0] - 1j * axes[:, 1])
        gradient[nearest] = (whole - shown) * winding[is_wound] * sections.sense[columns[nearest]]
        return gradient

    def _batched(self, firsts: np.ndarray, counts: np.ndarray) -> Iterator[_Batch]:
        """A neighbour has the harmonics that it needs beside the section's own wire, and that one the most for any."""
        sections, radius = self._sections, self._radius
        own_radius, distance = radius[firsts[sections.section]], np.abs(self._apart[self._starts[:-1]])
        orders = orders_needed(distance, radius, own_radius)
        orders[firsts] = np.maximum.reduceat(orders_needed(distance, own_radius, radius), firsts)
        for count in np.unique(counts):
            wires = firsts[counts == count, None] + np.arange(count)
            kinds, kind = np.unique(orders[wires], axis=0, return_inverse=True)
            for number, own_orders in enumerate(kinds):
                alike = wires[kind.ravel() == number]
                for part in chunks(len(alike), 1 + _NUMBERS_AT_ONCE // (2 * own_orders.sum()) ** 2):
                    yield _Batch(alike[part], own_orders, self._starts[alike[part], None] + np.arange(count))

    def _energy(self, reflection: np.ndarray, is_magnetic: bool, with_ground: bool) -> np.ndarray:
        """The change (entries,) in the matrix −ln D, for the coefficients `reflection` (segments, orders)."""
        reflection = reflection[self._sections.segment]
        key = reflection.tobytes(), is_magnetic, with_ground
        if (energy := self._solved.get(key)) is not None:
            return energy
        weight = self._sections.weight * (with_ground | ~self._is_image)
        reflection = reflection * weight[:, None]
        energy = self._ring_error.astype(reflection.dtype)
        # A source's weight is applied below to all of its field, and the distant field does not fade.
        gradient = self._gradient / self._sections.weight[self._columns]

        def solve(batch: _Batch) -> None:
            wires, orders, entries = batch
            further = gradient[entries] if is_magnetic else None
            energy[entries] += crowding_energy(
                self._apart[entries], self._radius[wires], orders, reflection[wires], further
            )

        list(in_threads(solve, self._batches))
        energy *= weight[self._rows] * weight[self._columns] * self._sections.length[self._sections.section[self._rows]]
        # Those that do not depend on the frequency are asked for again at once, so a few are enough to keep.
        self._solved = dict([*self._solved.items()][-7:]) | {key: energy}
        return energy

    def _over_ground(self, reflection: np.ndarray, is_magnetic: bool, frequency: complex) -> np.ndarray:
        """`_energy` with the ground's images, which are weaker in soil than in a perfect ground."""
        if not self._is_image.any():
            return self._energy(reflection, is_magnetic, True)
        current, charge = self._medium.close_images(frequency, self._height)
        strength, perfect = current if is_magnetic else charge, self._energy(reflection, is_magnetic, True)
        if strength == 1:
            return perfect
        return strength * perfect + (1 - strength) * self._energy(reflection, is_magnetic, False)

    def series_impedance(self, frequency: complex) -> np.ndarray:
        """The impedance (entries,) in ohms between the wires' currents. Its real part is the proximity loss."""
        reflection = self._wires.magnetic_reflection(frequency, MOST_ORDERS)
        return 1j * frequency * MU_0 * self._over_ground(reflection, True, frequency)

    def matrices(self, current: np.ndarray, slope: np.ndarray, frequency: complex) -> tuple[bsr_array, bsr_array]:
        """The corrections (2 × segments, 2 × segments) in ohms between the shapes' currents, and their charges.

        `current` and `slope` are the shapes' polynomials (segments, 2, terms).
        """
        energy = self._over_ground(self._wires.electric_reflection(MOST_ORDERS), False, frequency)
        values = self.series_impedance(frequency), energy / (2 * np.pi * EPSILON_0) / (2j * np.pi * frequency)
        found = []
        for means, shapes, value in zip(self._means(*current.shape[::2]), (current, slope), values, strict=True):
            diagonal = bsr_array((shapes.swapaxes(1, 2), np.arange(len(shapes)), np.arange(len(shapes) + 1)))
            of_shapes = means @ diagonal.tocsr()
            found.append((of_shapes.T @ (self._sparse(value) @ of_shapes)).tobsr((2, 2)))
        return found[0], found[1]

    def loss(self, resistance: np.ndarray, series: np.ndarray) -> np.ndarray:
        """Watts (excitations, n) that `resistance` (entries,) takes from each of `series` (excitations, n, terms)."""
        means = self._means(*series.shape[1:])[0]
        drops = means.T @ (self._sparse(resistance) @ (means @ series.reshape(len(series), -1).T))
        return np.vecdot(series, drops.T.reshape(series.shape)).real / 2

    def _sparse(self, values: np.ndarray) -> csr_array:
        return csr_array((values, self._columns, self._starts))

    def _means(self, count: int, terms: int) -> tuple[csr_array, csr_array]:
        """From polynomials on `count` equal parts of the segments to the wires' currents, and to their charges."""
        if (count, terms) not in self._integrals:
            pieces, parts = self._sections.pieces, count // self._segment_count
            # The axes are (piece, part of its segment, end).
            limits = np.clip(parts * pieces.limits[:, None] + (parts - 1 - 2 * np.arange(parts))[:, None], -1, 1)
            fraction = np.diff(limits) / np.diff(limits).sum(axis=1, keepdims=True)
            powers = polynomials.mean_powers(limits.reshape(-1, 2), terms).reshape(-1, parts, terms) * fraction
            rows = np.repeat(pieces.wire, parts * terms)
            columns = (pieces.segment[:, None] * parts * terms + np.arange(parts * terms)).ravel()
            currents, charges = (
                csr_array(
                    ((powers * share[:, None, None]).ravel(), (rows, columns)), (len(self._radius), count * terms)
                )
                for share in (pieces.current_share, pieces.charge_share)
            )
            self._integrals[count, terms] = currents, charges
        return self._integrals[count, terms]


def proximity_bytes(sections: CrossSections | None) -> int:
    """About what a `Proximity` and its matrices take."""
    return 0 if sections is None else _BYTES_PER_ENTRY * int(np.sum(np.bincount(sections.section) ** 2))
