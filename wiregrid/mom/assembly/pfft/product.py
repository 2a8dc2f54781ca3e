"""The product Z I: through the lattice, with corrections between close segments."""

import functools

import numpy as np
from scipy.sparse import csr_array

from wiregrid.mom.assembly.assembler import potential_factors
from wiregrid.mom.assembly.pfft.close_pairs import ClosePairs
from wiregrid.mom.assembly.pfft.convolution import Convolution
from wiregrid.mom.assembly.pfft.inner_surface import InnerSurface
from wiregrid.mom.assembly.pfft.planning import LatticePlan
from wiregrid.mom.assembly.pfft.sampling import interpolation, sampled_shapes
from wiregrid.mom.assembly.system import GalerkinSystem
from wiregrid.mom.kernels.pfft import SampledShapes
from wiregrid.runtime.threads import in_threads

# A current's image has its horizontal parts and its charge reversed.
_IMAGE = np.array([-1, -1, 1, -1], np.float32)


class _Surface:
    """The `shapes` of the `segments` (n,) of a mesh, and the matrix `from_nodes` (points, nodes) to their points.

    The lattice carries four numbers at each node: the current along its three axes, and the slope.
    """

    def __init__(self, shapes: SampledShapes, segments: np.ndarray, from_nodes: csr_array, axes: np.ndarray) -> None:
        self.segments, self._from_nodes = segments, from_nodes
        self._current, self._slope, self._along = shapes.current, shapes.slope, shapes.tangent @ axes.T
        self._real, self._complex = from_nodes.dtype, np.result_type(from_nodes.dtype, np.complex64)

    def spread(self, on_shapes: np.ndarray) -> np.ndarray:
        """The sources (nodes, 4) for the amplitudes `on_shapes` (n, 2)."""
        sources = np.empty((len(on_shapes), self._current.shape[2], 4), self._complex)
        sources[..., :3] = np.einsum("sa,saq->sq", on_shapes, self._current)[..., None] * self._along[:, None]
        sources[..., 3] = np.einsum("sa,saq->sq", on_shapes, self._slope)
        return (self._from_nodes.T @ sources.reshape(-1, 4).view(self._real)).view(self._complex)

    def tested(self, potentials: np.ndarray, wavenumber: float) -> np.ndarray:
        """The reactions (n, 2) in volts of the shapes with the `potentials` (nodes, 4)."""
        seen = (self._from_nodes @ potentials.view(self._real)).view(self._complex).reshape(len(self._along), -1, 4)
        vector = np.einsum("saq,sq->sa", self._current, np.einsum("sqc,sc->sq", seen[..., :3], self._along))
        factors = potential_factors(wavenumber)
        return factors.vector * vector + factors.scalar * np.einsum("saq,sq->sa", self._slope, seen[..., 3])


class LatticeProduct:
    """Z of a `system` in free space or over a perfect ground, as something to multiply by."""

    def __init__(self, system: GalerkinSystem, plan: LatticePlan, inner: InnerSurface | None) -> None:
        system = plan.with_own_rule(system)
        basis, order, k = system.basis, system.discretisation.order, system.wavenumber.real
        self._k, self._weights, self._inner = k, basis.weights, inner
        self._has_images = system.discretisation.medium.has_ground
        self._close = ClosePairs(system, plan)

        shapes, segments = [sampled_shapes(basis, order)], [np.arange(len(basis.current))]
        if inner:
            moved = sampled_shapes(basis._replace(segments=inner.segments), order)
            # A moved segment carries the same charge, whatever its length.
            shapes.append(SampledShapes(*(part[inner.used] for part in moved._replace(slope=shapes[0].slope))))
            segments.append(inner.used)
        nodes, matrices = interpolation(plan.lattice, [own.position.reshape(-1, 3) for own in shapes], k, plan.real)
        self._surfaces = [_Surface(*own, plan.lattice.axes) for own in zip(shapes, segments, matrices, strict=True)]
        self._convolutions = [
            (
                Convolution(lattice, nodes, self._has_images, k, np.result_type(plan.real, np.complex64)),
                weights[:, None],
            )
            for lattice, weights in plan.layers()
        ]

    def __call__(self, amplitudes: np.ndarray) -> np.ndarray:
        """Z I in volts, and then α Z_inner I if there is an inner surface: (1 or 2, unknowns)."""
        on_shapes = (self._weights.T @ amplitudes).reshape(-1, 2)
        reactions = np.zeros((len(self._surfaces), *on_shapes.shape), complex)
        reactions[0] = self._close(on_shapes)
        for convolution, weights in self._convolutions:
            sources = self._surfaces[0].spread(weights * on_shapes)
            potentials = convolution(np.vstack([sources, sources * _IMAGE]) if self._has_images else sources)
            found = in_threads(
                functools.partial(_Surface.tested, potentials=potentials, wavenumber=self._k), self._surfaces
            )
            for total, surface, own in zip(reactions, self._surfaces, found, strict=True):
                total[surface.segments] += weights[surface.segments] * own
        products = np.array([self._weights @ own.ravel() for own in reactions])
        if self._inner:
            products[1] *= self._inner.weight
        return products
