"""Opaque coatings: a second, magnetic current on the wires of a solid grid.

A coating with E = Z_s n̂ × H is a sheet of magnetic current M = Z_s H that lies on the metal. With m = M/η in amperes,

    ⎡ Z    ηKᵀ         ⎤ ⎡ I ⎤   ⎡   ∫ f t·E ⎤
    ⎣ ηK   −Z − η²/Z_s ⎦ ⎣ m ⎦ = ⎣ −η∫ f t·H ⎦

By duality the magnetic wires have the same Z as the electric ones, so they stand for a sheet just as well. Equal
coatings on both faces act as an electric sheet of Z_s/2 with a magnetic one of 2Z_s in the same place. That form is
the more accurate, so a closed body with no source inside, where the inner face plays no part, is coated on both.
"""

import functools
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.sparse import csr_array
from scipy.spatial import cKDTree

from wiregrid.core.constants import ETA_0
from wiregrid.geometry.conductor import Conductor
from wiregrid.mesh.fronts import fronts_of
from wiregrid.mesh.grids.cells import summed, unit
from wiregrid.mesh.mesh import Mesh
from wiregrid.mesh.neighbours import dot
from wiregrid.mesh.solid_cells import solid_cells
from wiregrid.mom.assembly.block_triangle import BlockTriangle
from wiregrid.mom.assembly.curl_coupling import CurlCoupling, crossings, gauss_samples
from wiregrid.mom.assembly.symmetry_blocks import FullMatrix
from wiregrid.mom.assembly.system import Discretisation, GalerkinSystem, Layout
from wiregrid.mom.basis.functions import BasisFunctions, basis_functions, tiny_loop_segments
from wiregrid.mom.basis.sparse_rows import SparseRows
from wiregrid.mom.media.plane_waves import dual_frames
from wiregrid.runtime.threads import in_threads

# In ohms. A coating of less is metal, and the floor keeps η²/Z_s finite.
_LEAST_IMPEDANCE = 1e-6
_OFFSETS = {"front": 1, "back": -1, "both": 0}


class CoatedWires:
    """The wires of a mesh that lie on a side of a coated cell."""

    def __init__(self, discretisation: Discretisation, conductors: Sequence[Conductor]) -> None:
        self._discretisation, self._layouts = discretisation, dict[bytes, Layout]()
        mesh = discretisation.mesh
        solid = solid_cells(mesh)
        assert solid is not None
        self._coatings = [getattr(conductor, "_coating", None) for conductor in conductors]
        offset = np.array([_OFFSETS[each.side] if each else 0 for each in self._coatings])[solid.cells.grid]
        normal, is_closed = fronts_of(solid, conductors, discretisation.medium.has_ground)
        for owner in solid.cells.grid[(offset != 0) & ~normal.any(axis=1)][:1]:
            cause = "has only one side, as a Möbius strip has, so no front to coat; give coating_side=both"
            raise conductors[owner]._error(cause, code="invalid_geometry")
        if is_closed.any() and not _has_gap_inside(discretisation, solid.cells.centers[is_closed], normal[is_closed]):
            offset[is_closed & (offset > 0)] = 0

        is_coated = np.array([bool(each) for each in self._coatings])[solid.cells.grid[solid.sides.cell]]
        used = is_coated & (solid.segment >= 0) & (mesh._strip_width[solid.segment] > 0)
        cell, segment = solid.sides.cell[used], solid.segment[used]
        # The width of each conductor's coating that a wire stands for, and that part of it which is on both faces.
        width, places = solid.widths()[0][used], (segment, solid.cells.grid[cell])
        self._widths, self._on_both = (
            csr_array((each, places), shape=(mesh.segment_count, len(conductors)))
            for each in (width, width * (offset[cell] == 0))
        )
        self.is_coated = self._widths.sum(axis=1) > 0
        self._offsets = summed(segment, (normal * offset[:, None])[cell], mesh.segment_count)

    def per_metre(self, frequency: float) -> tuple[np.ndarray, np.ndarray]:
        """What the coatings add to each electric wire and to each magnetic one (segments,), in Ω/m."""
        impedance = np.array([each.impedance(frequency) if each else 0j for each in self._coatings])
        impedance[np.abs(impedance) < _LEAST_IMPEDANCE] = _LEAST_IMPEDANCE
        twice, coated = self._on_both @ impedance, self.is_coated
        electric, magnetic = np.zeros((2, len(coated)), complex)
        electric[coated] = twice[coated] / 2 / self._discretisation.mesh._strip_width[coated] ** 2
        magnetic[coated] = ETA_0**2 / (self._widths @ impedance + twice)[coated]
        return electric, magnetic

    @functools.cached_property
    def shares(self) -> csr_array:
        """The part (segments, coated conductors) of each wire's coated width that is on each. Seams have several."""
        widths = self._widths[:, np.flatnonzero([bool(each) for each in self._coatings])]
        return csr_array(widths.multiply(1 / np.where(self.is_coated, widths.sum(axis=1), 1)[:, None]))

    @functools.cached_property
    def mesh(self) -> Mesh:
        """Those wires alone. No magnetic current flows into a perfect ground."""
        mesh = self._discretisation.mesh
        used, ends = np.unique(mesh.segment_nodes[self.is_coated], return_inverse=True)
        return replace(
            mesh, nodes=mesh.nodes[used], segment_nodes=ends.reshape(-1, 2), _grounded=np.zeros(len(used), bool)
        )

    def layout(self, wavenumber: float) -> Layout:
        """The magnetic basis functions, on the segments of the whole mesh."""
        tiny, pieces = tiny_loop_segments(self.mesh, wavenumber), self._discretisation.family.pieces
        if (key := tiny.tobytes()) not in self._layouts:
            rows, loops, own_in_loop = basis_functions(self.mesh, pieces, tiny)
            columns = np.flatnonzero(np.repeat(self.is_coated, 2 * pieces))
            in_loop = np.zeros(len(self.is_coated), bool)
            in_loop[self.is_coated] = own_in_loop
            spread = SparseRows(rows.data, columns[rows.indices], rows.indptr, 2 * pieces * len(self.is_coated))
            functions = BasisFunctions(spread, loops, in_loop)
            self._layouts[key] = Layout(functions, FullMatrix(functions))
        return self._layouts[key]

    @functools.cached_property
    def coupling(self) -> CurlCoupling:
        """K, with each magnetic wire on its coated face."""
        discretisation = self._discretisation
        mesh, pieces, segments = discretisation.mesh, discretisation.family.pieces, discretisation.segments
        coupling = CurlCoupling(segments, np.repeat(self.is_coated, pieces), discretisation.medium.has_ground)
        one_sided = np.flatnonzero(self._offsets.any(axis=1))
        ends, nodes = (
            (2 * pieces * one_sided[:, None] + [0, 2 * pieces - 1]).ravel(),
            mesh.segment_nodes[one_sided].ravel(),
        )
        normals = unit(summed(nodes, np.repeat(self._offsets[one_sided], 2, axis=0), len(mesh.nodes)))
        coupling.near += crossings(segments, ends, nodes, normals[nodes]).T
        return coupling


def _has_gap_inside(discretisation: Discretisation, centers: np.ndarray, normals: np.ndarray) -> bool:
    """Whether a port or a load lies behind the nearest of the cells with these `centers` and `normals` (cells, 3)."""
    segments = [segment for gap in discretisation.covers for segment in gap.segments]
    points = discretisation.mesh.centers[segments]
    nearest = cKDTree(centers).query(points)[1]
    return bool((dot(points - centers[nearest], normals[nearest]) < 0).any())


class CoatedSystem:
    """The whole symmetric matrix at one `frequency` (Hz): the electric unknowns, and then the magnetic ones."""

    def __init__(self, discretisation: Discretisation, wires: CoatedWires, frequency: float) -> None:
        self.electric, self._wires = GalerkinSystem(discretisation, frequency), wires
        self.magnetic = GalerkinSystem(
            discretisation, frequency, wires.layout(abs(self.electric.wavenumber)), is_magnetic=True
        )
        electric, magnetic = (np.repeat(each, discretisation.family.pieces) for each in wires.per_metre(frequency))
        self.electric.per_metre, self.magnetic.per_metre = self.electric.per_metre + electric, magnetic
        self.layout, self.has_tiny_loops = self.electric.layout, self.electric.has_tiny_loops

    def fill(self, blocks: FullMatrix) -> list[BlockTriangle]:
        """Z as one block, since no symmetry is used."""
        electric, magnetic = self.electric.fill(blocks)[0], self.magnetic.fill(self.magnetic.layout.whole)[0]
        whole = BlockTriangle(electric.sizes + magnetic.sizes)
        for row, own in zip(whole.rows[len(electric.rows) :], magnetic.rows, strict=True):
            np.negative(own, out=row)
        for row, own in zip(whole.rows, electric.rows, strict=False):
            row[:, : own.shape[1]] = own
        coupling, k = self._wires.coupling, self.electric.wavenumber.real
        currents, tests = gauss_samples(self.electric.basis), ETA_0 * gauss_samples(self.magnetic.basis)
        near = (currents @ coupling.near @ tests.T).tocsr()

        def couple(index: int) -> None:
            run = electric.runs[index]
            points = np.unique(currents[run].indices)
            distant = currents[run][:, points] @ coupling.rows(points, k)
            whole.rows[index][:, -magnetic.order :] = (tests @ distant.T).T + near[run].toarray()

        list(in_threads(couple, range(len(electric.runs))))
        return [whole]

    def matrix(self) -> np.ndarray:
        return self.fill(self.layout.whole)[0].square()

    def gap_vectors(self) -> np.ndarray:
        """V (unknowns, gaps) for 1 V across each gap."""
        return np.pad(self.electric.gap_vectors(), ((0, self.magnetic.basis.unknowns), (0, 0)))

    def wave_vectors(self, frames: np.ndarray) -> np.ndarray:
        """V (unknowns, 2, n) for θ- and φ-polarised waves of 1 V/m from the directions `frames` (n, 3, 3)."""
        system = self.magnetic

        def direct(own: np.ndarray) -> np.ndarray:
            return system.basis.wave_reactions(system.wavenumber.real, system.discretisation.order, dual_frames(own))

        magnetic = system.discretisation.medium.with_reflection(direct, frames, system.frequency.real)
        return np.concatenate([self.electric.wave_vectors(frames), magnetic])
