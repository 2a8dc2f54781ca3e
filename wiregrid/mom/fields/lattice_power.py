"""The radiated power of a large dense source in free space, in a time about linear in the number of its dipoles.

Each dipole is spread over the nearby nodes of a lattice by a smooth window. The lattice's far field is a sum along each
axis in turn, and dividing it by the window's transform gives that of the dipoles, to about 1e-6 of their amplitudes.
"""

import math

import numpy as np

from wiregrid.mom.basis.polynomials import gauss
from wiregrid.mom.fields.clusters import harmonics
from wiregrid.mom.fields.sphere_power import AlignedDipoles, PowerIntegral, ring_azimuths, ring_rule
from wiregrid.runtime.compiled import kernel
from wiregrid.runtime.threads import chunks

# The spacing in half wavelengths, which samples a wave twice as finely as it must.
_SPACING = 0.5
# The window is exp(β (√(1 − x²) − 1)) for |x| < 1, across this many nodes.
_WIDTH = 7
_BETA = 2.3 * _WIDTH
# Rough costs, as `sphere_power` counts them: of spreading a dipole, and of a node for each ring of directions.
_COST_OF_DIPOLE, _COST_OF_NODE = 900, 3
# Judgements that bound the memory. A sparse source would need a lattice much larger than itself.
_MOST_NODES_PER_DIPOLE, _RINGS_AT_ONCE = 6, 16


def through_lattice(source: AlignedDipoles) -> PowerIntegral:
    """Its cost is infinite if the lattice would be too large."""
    count, rings = source.points.shape[1], harmonics(source.size)
    shape = [math.ceil(extent / _SPACING) + _WIDTH + 1 for extent in np.ptp(source.points, axis=1).tolist()]

    def compute() -> np.ndarray:
        places = (source.points - source.points.min(axis=1, keepdims=True)) / _SPACING
        return source.watts * np.array([_power(source, places, moments, shape) for moments in source.moments])

    nodes = math.prod(shape)
    cost = _COST_OF_DIPOLE * count + rings * (_COST_OF_NODE * nodes + 10 * rings)
    return PowerIntegral(cost if nodes <= _MOST_NODES_PER_DIPOLE * count else math.inf, compute)


def _power(source: AlignedDipoles, places: np.ndarray, moments: np.ndarray, shape: list[int]) -> float:
    """∫ |r̂ × Σ p exp(jk r̂·r)|² dΩ for one excitation's `moments` (n, 3), at `places` (3, n) in spacings."""
    nx, ny, nz = shape
    lattice = np.zeros((nz, ny, 3 * nx), complex)
    _spread(lattice.view(float), places, np.ascontiguousarray(moments, complex).view(float))
    (cosines, weights), total = ring_rule(harmonics(source.size)), 0.0
    for part in chunks(len(cosines), _RINGS_AT_ONCE):
        planes = _waves(cosines[part], nz) @ lattice.reshape(nz, -1)
        for cosine, weight, plane in zip(cosines[part], weights[part], planes, strict=True):
            phi = np.linspace(0, 2 * np.pi, ring_azimuths(source.across, cosine), endpoint=False)
            x, y = math.sqrt(1 - cosine**2) * np.array([np.cos(phi), np.sin(phi)])
            rows = (_waves(y, ny) @ plane.reshape(ny, -1)).reshape(len(phi), nx, 3)
            vectors = np.einsum("dx,dxc->dc", _waves(x, nx), rows)
            transverse = np.cross(np.column_stack([x, y, np.full(len(phi), cosine)]), vectors)
            total += weight * 2 * np.pi / len(phi) * np.vdot(transverse, transverse).real
    return total


def _waves(cosines: np.ndarray, nodes: int) -> np.ndarray:
    """The phase factors (directions, nodes) along one axis, over the window's transform, for direction `cosines`."""
    step, (x, weights) = np.pi * _SPACING * cosines[:, None], gauss(4 * _WIDTH)
    transform = np.cos(step * x * _WIDTH / 2) @ (weights * np.exp(_BETA * (np.sqrt(1 - x**2) - 1))) * _WIDTH / 2
    return np.exp(1j * step * np.arange(nodes)) / transform[:, None]


@kernel
def _spread(lattice: np.ndarray, places: np.ndarray, moments: np.ndarray) -> None:
    """Add real `moments` (n, 6) at `places` (3, n) to the `lattice` (z, y, 6 x), which starts half a window early."""
    window, row = np.empty((3, _WIDTH)), np.empty(6 * _WIDTH)
    for n in range(len(moments)):
        for axis in range(3):
            for node in range(_WIDTH):
                x = (math.ceil(places[axis, n]) + node - places[axis, n]) * (2 / _WIDTH) - 1
                window[axis, node] = math.exp(_BETA * (math.sqrt(max(1 - x * x, 0.0)) - 1))
        for node in range(_WIDTH):
            for part in range(6):
                row[6 * node + part] = window[0, node] * moments[n, part]
        i, j, k = 6 * math.ceil(places[0, n]), math.ceil(places[1, n]), math.ceil(places[2, n])
        for z in range(_WIDTH):
            for y in range(_WIDTH):
                share, line = window[2, z] * window[1, y], lattice[k + z, j + y, i:]
                for column in range(6 * _WIDTH):
                    line[column] += share * row[column]
