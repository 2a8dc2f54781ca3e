"""Segments as points with currents and charges, and the exchange between those and the nodes of a lattice."""

import numpy as np
from scipy.sparse import csr_array

from wiregrid.mom.assembly.pfft.lattice import Lattice, covered_nodes
from wiregrid.mom.basis import polynomials
from wiregrid.mom.basis.basis import Basis
from wiregrid.mom.kernels.pfft import SampledShapes


def sampled_shapes(basis: Basis, order: int) -> SampledShapes:
    """By a Gauss rule of this `order`."""
    x, weights = polynomials.gauss(order)
    measure = weights * basis.segments.length[:, None, None] / 2
    current, slope = (polynomials.values(series, x) * measure for series in (basis.current, basis.slope))
    return SampledShapes(basis.segments.points(x), np.ascontiguousarray(basis.segments.tangent), current, slope)


def interpolation(
    lattice: Lattice, point_sets: list[np.ndarray], wavenumber: float, real: type[np.floating]
) -> tuple[np.ndarray, list[csr_array]]:
    """The nodes (m, 3) round all the `point_sets` (n, 3), and the matrices (n, m) that take values there to each."""
    first, weights = lattice.stencils(np.vstack(point_sets), wavenumber)
    # A flat or straight structure needs only one layer of nodes.
    offsets = [np.flatnonzero(weights[:, axis].any(axis=0)) for axis in range(3)]
    nodes, corner, covered = covered_nodes(first, offsets)
    covered, matrices, start = covered.astype(np.int32), [], 0
    for points in point_sets:
        own, start = slice(start, start + len(points)), start + len(points)
        x, y, z = (weights[own, axis][:, offsets[axis]].astype(real) for axis in range(3))
        values = (x[:, :, None, None] * y[:, None, :, None] * z[:, None, None, :]).ravel()
        starts = np.arange(0, len(values) + 1, covered.shape[1], dtype=np.int32 if len(values) < 2**31 else np.int64)
        matrices.append(csr_array((values, covered[corner[own]].ravel(), starts), shape=(len(points), len(nodes))))
    return nodes, matrices
