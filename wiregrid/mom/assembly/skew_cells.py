"""Making the impedance of a solid grid's wires the same in every direction, as a sheet's is.

Wires of length L along t, each with the impedance of a strip of width w, conduct as the tensor T = Σ w L t tᵀ / A of
their cell. That is 1 on a rectangle or an equilateral triangle, but not on a skew cell. There a mean density J takes
Z_s A JᵀT⁻¹J in place of Z_s A JᵀJ, and the difference is added here.
"""

import numpy as np
from scipy.sparse import bsr_array, csr_array

from wiregrid.mesh.grids.cells import unit
from wiregrid.mesh.mesh import Mesh
from wiregrid.mesh.solid_cells import solid_cells
from wiregrid.mom.basis import polynomials
from wiregrid.mom.basis.basis import Basis

# Cells whose T⁻¹ is this close to 1 are left alone.
_LEAST_SKEW = 1e-4


class SkewCells:
    """The quadratic form of the correction, in each segment's mean current times the root of its Ω/m."""

    def __init__(self, mesh: Mesh) -> None:
        self._count, self._form = mesh.segment_count, csr_array((mesh.segment_count,) * 2)
        if not (solid := solid_cells(mesh)):
            return
        cells, cell, (own, whole) = solid.cells, solid.sides.cell, solid.widths()
        along = np.diff(cells.points[solid.sides.nodes], axis=1)[:, 0]
        length, area = np.linalg.norm(along, axis=1), np.linalg.norm(cells.vector_areas, axis=1)
        tensor, normal = np.zeros((len(area), 3, 3)), unit(cells.vector_areas)
        np.add.at(tensor, cell, (own / length / area[cell])[:, None, None] * along[:, :, None] * along[:, None])
        excess = np.eye(3) - np.linalg.inv(tensor + normal[:, :, None] * normal[:, None])
        skew = np.abs(excess).max(axis=(1, 2)) > _LEAST_SKEW

        used = np.flatnonzero(skew[cell] & (solid.segment >= 0) & (mesh._strip_width[solid.segment] > 0))
        cell, segment = cell[used], solid.segment[used]
        along = along[used] * np.sign(np.sum(along[used] * mesh._segments.tangent[segment], axis=1, keepdims=True))
        # The cell's share of the wire, and the strip's width, which turns Ω/m into Z_s.
        weight = own[used] / np.sqrt(whole[used] * area[cell])
        places = (3 * cell[:, None] + np.arange(3)).ravel(), np.repeat(segment, 3)
        density = csr_array(((along * weight[:, None]).ravel(), places), shape=(3 * len(area), self._count))
        self._form = density.T @ bsr_array((excess, np.arange(len(area)), np.arange(len(area) + 1))).tocsr() @ density

    def matrix(self, basis: Basis, per_metre: np.ndarray) -> bsr_array | None:
        """The correction (2 × pieces, 2 × pieces) in ohms between the shapes, for impedances `per_metre` (pieces,)."""
        if not self._form.nnz:
            return None
        means = (_means(basis.current) * np.sqrt(per_metre)[:, None] / basis.pieces).ravel()
        of_shapes = csr_array((means, np.arange(len(means)), 2 * basis.pieces * np.arange(self._count + 1)))
        return (of_shapes.T @ self._form @ of_shapes).tobsr((2, 2))

    def loss(self, series: np.ndarray, resistance: np.ndarray) -> np.ndarray:
        """Watts (f, cases, segments) for `series` (f, cases, pieces, terms) in `resistance` (f, segments), in Ω/m."""
        means = _means(series).reshape(*series.shape[:2], self._count, -1).mean(axis=-1)
        scaled = (means * np.sqrt(resistance + 0j)[:, None]).reshape(-1, self._count).T
        return (scaled.conj() * (self._form @ scaled)).real.T.reshape(means.shape) / 2


def _means(series: np.ndarray) -> np.ndarray:
    return series @ polynomials.mean_powers(np.array([[-1.0, 1.0]]), series.shape[-1])[0]
