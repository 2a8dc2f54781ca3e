"""The reaction between electric and magnetic currents on wires.

K_mn = ∬ f_m t·(∇G × f_n t′) = T ∬ f_m f_n (1 + jkR) exp(−jkR) / 4πR³ has no unit. T = (r − r′)·(t × t′) is constant
on a pair of straight segments, and zero if they touch. So K is smooth except between wires that pass close by each
other. Each shape is taken as the straight line through its values at the two Gauss points.
"""

import numpy as np
from scipy.sparse import coo_array, csr_array

from wiregrid.mesh.mesh import Segments
from wiregrid.mesh.neighbours import dot, repeated, within_reach
from wiregrid.mom.basis import polynomials
from wiregrid.mom.basis.basis import Basis
from wiregrid.mom.kernels.biot_savart import add_curl_couplings
from wiregrid.runtime.threads import chunks

GAUSS_POINTS = polynomials.gauss(2)[0]
# Beyond this many lengths between their centres, the two-point rule is within 0.1% on a pair of segments.
_NEAR = 2.0
# Points on each side of the closest approach.
_NEAR_ORDER = 8
# Lines that pass closer than this many lengths are taken to meet.
_MEETING = 1e-7
_PAIRS_AT_ONCE = 50_000  # It bounds the temporary arrays.


def gauss_samples(basis: Basis) -> csr_array:
    """The value (unknowns, 2 × segments) of each function at each segment's two Gauss points."""
    values, count = polynomials.values(basis.current, GAUSS_POINTS), len(basis.current)
    columns = np.repeat(np.arange(2 * count).reshape(count, 2), 2, axis=0)
    return basis.weights @ csr_array((values.ravel(), columns.ravel(), 2 * np.arange(2 * count + 1)))


class CurlCoupling:
    """K between the Gauss points of `segments`: electric currents in its rows, and magnetic ones in its columns.

    The segments that are `coated` (segments,) carry the latter. Their image in a perfect ground has the same sign.
    """

    def __init__(self, segments: Segments, coated: np.ndarray, has_ground: bool) -> None:
        parts = [segments, segments.mirrored()][: 1 + has_ground]
        self._dipoles = [_dipoles(sources) for sources in parts]
        direct, *image = (_near_correction(sources, coated, segments).T for sources in parts)
        self.near = sum(image, direct)

    def rows(self, points: np.ndarray, wavenumber: float) -> np.ndarray:
        """K (len(points), 2 × segments) by the Gauss rule, to which `near` is to be added."""
        tests = np.ascontiguousarray(self._dipoles[0][:, points])
        out = np.zeros((len(points), self._dipoles[0].shape[1]), complex)
        for sources in self._dipoles:
            add_curl_couplings(out, tests, sources, wavenumber)
        return out


def _dipoles(segments: Segments) -> np.ndarray:
    """The position and the moment for 1 A (6, 2 × segments) of each Gauss point."""
    moments = np.repeat(segments.tangent * segments.length[:, None] / 2, 2, axis=0)
    return np.ascontiguousarray(np.hstack([segments.points(GAUSS_POINTS).reshape(-1, 3), moments]).T)


def _near_correction(segments: Segments, tested: np.ndarray, sources: Segments) -> csr_array:
    """What the Gauss rule misses of the static kernel (2 × segments, 2 × segments). The rest is smooth."""
    own = np.flatnonzero(tested)
    first, second = within_reach(segments.center[own], _NEAR * segments.length[own], sources.center)
    longer, shorter = within_reach(sources.center, _NEAR * sources.length, segments.center[own])
    first, second = np.divmod(
        np.unique(np.r_[own[first], own[shorter]] * len(tested) + np.r_[second, longer]), len(tested)
    )
    triple = dot(
        segments.center[first] - sources.center[second], np.cross(segments.tangent[first], sources.tangent[second])
    )
    skew = np.abs(triple) > _MEETING * segments.length[first]
    first, second, triple = first[skew], second[skew], triple[skew]
    blocks = np.empty((len(first), 2, 2))
    for part in chunks(len(first), _PAIRS_AT_ONCE):
        pair = (Segments(*(each[rows[part]] for each in side)) for side, rows in ((segments, first), (sources, second)))
        blocks[part] = _missed(*pair) * triple[part, None, None] / (4 * np.pi)
    return _scattered(blocks, first, second, len(tested))


def _missed(tests: Segments, sources: Segments) -> np.ndarray:
    """∬ f f′ / R³ (pairs, 2, 2) less its Gauss rule, for the lines that are 1 at one Gauss point and 0 at the other.

    The inner integral is in closed form. The outer takes the sinh substitution of Johnston and Elliott (2005).
    """
    half, other_half = tests.length[:, None] / 2, sources.length[:, None] / 2
    offset, cosine = sources.center - tests.center, dot(tests.tangent, sources.tangent)[:, None]
    along, other_along = dot(offset, tests.tangent)[:, None], dot(offset, sources.tangent)[:, None]
    closest = np.clip((along - cosine * other_along) / np.maximum(1 - cosine**2, 1e-12), -half, half)
    opposite = np.clip(closest * cosine - other_along, -other_half, other_half)
    closest = np.clip(along + opposite * cosine, -half, half)
    gap = np.linalg.norm(offset + opposite * sources.tangent - closest * tests.tangent, axis=1, keepdims=True)

    x, weights = polynomials.gauss(_NEAR_ORDER)
    reaches = np.arcsinh((half * [-1, 1] - closest) / gap)[..., None]
    stretched = (reaches * (x + 1) / 2).reshape(len(gap), -1)
    place, step = closest + gap * np.sinh(stretched), gap * np.cosh(stretched)
    step *= (np.abs(reaches) * weights / 2).reshape(len(gap), -1)

    ray = place[..., None] * tests.tangent[:, None] - offset[:, None]
    foot = dot(ray, sources.tangent[:, None])
    across = np.sum((ray - foot[..., None] * sources.tangent[:, None]) ** 2, axis=-1)
    low, high = -other_half - foot, other_half - foot
    near_end, far_end = np.sqrt(across + low**2), np.sqrt(across + high**2)
    constant = (high / far_end - low / near_end) / across
    linear = (foot * constant + 1 / near_end - 1 / far_end) / other_half

    inner = (constant[..., None] + linear[..., None] / GAUSS_POINTS) / 2
    outer = (1 + (place / half)[..., None] / GAUSS_POINTS) / 2 * step[..., None]
    apart = np.linalg.norm(tests.points(GAUSS_POINTS)[:, :, None] - sources.points(GAUSS_POINTS)[:, None], axis=-1)
    return outer.swapaxes(1, 2) @ inner - (half * other_half)[..., None] / apart**3


def crossings(segments: Segments, ends: np.ndarray, nodes: np.ndarray, normals: np.ndarray) -> csr_array:
    """What K (2 × segments, 2 × segments) gains if the magnetic wires, in its rows, lie just off the others.

    `ends` (n,) are the ends of segments that take part, as twice the segment plus 1 for its end. They are at `nodes`
    (n,), where the offset is along `normals` (n, 3). Two wires that leave a node along a and b then have Gauss's
    linking integral: the solid angle of the triangle (n, a, −b) over 4π. On a sheet these add up to the jump ½ J × n̂.
    """
    order = np.argsort(nodes, kind="stable")
    ends, nodes, normals = ends[order], nodes[order], normals[order]
    first, place = repeated(np.bincount(nodes)[nodes])
    second = np.searchsorted(nodes, nodes)[first] + place
    first, second = first[first != second], second[first != second]

    outward = 1.0 - 2 * (ends % 2)
    away = segments.tangent[ends // 2] * outward[:, None]
    a, b, n = away[first], away[second], normals[first]
    angle = 2 * np.arctan2(dot(n, np.cross(a, b)), 1 + dot(n, a - b) - dot(a, b))
    # The current that leaves the node, from its values at the Gauss points.
    leaving = (outward[:, None] - 1 / GAUSS_POINTS) / 2
    blocks = angle[:, None, None] / (4 * np.pi) * leaving[first, :, None] * leaving[second, None, :]
    return _scattered(blocks, ends[first] // 2, ends[second] // 2, len(segments.length))


def _scattered(blocks: np.ndarray, first: np.ndarray, second: np.ndarray, count: int) -> csr_array:
    """The sum (2 × count, 2 × count) of the `blocks` (pairs, 2, 2) of these pairs of segments."""
    rows, columns = np.broadcast_arrays(2 * first[:, None, None] + [[0], [1]], 2 * second[:, None, None] + [0, 1])
    return coo_array((blocks.ravel(), (rows.ravel(), columns.ravel())), shape=(2 * count,) * 2).tocsr()
