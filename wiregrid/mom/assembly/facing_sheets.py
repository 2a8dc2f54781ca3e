"""The sparse correction for solid grids that face each other within about a cell.

Equal and opposite charges on two such sheets have an energy of only gap/ε₀ per area, which is far less than the errors
of standing wires for a sheet. So the static kernel is split as Ewald split it. Its smooth part stays between the wires,
and its short part is taken between the patches that they stand for. Each part has a positive energy of its own, and
each treats a sheet's own terms and those across the gap alike.
"""

from collections.abc import Callable, Sequence

import numpy as np
from scipy.sparse import bsr_array, csr_array, vstack
from scipy.spatial import cKDTree

from wiregrid.core.constants import MU_0
from wiregrid.mesh.grids.cells import unit
from wiregrid.mesh.grids.facing import cell_sizes, covers
from wiregrid.mesh.grids.patches import Patches, SolidSurface
from wiregrid.mesh.mesh import MIRROR, Mesh, Segments
from wiregrid.mesh.neighbours import close_pairs, expected_pairs, repeated, within_reach
from wiregrid.mom.basis import polynomials
from wiregrid.mom.basis.basis import Basis
from wiregrid.mom.kernels.distant import PotentialFactors
from wiregrid.mom.kernels.patches import PairBlocks, Quadrilaterals, add_reactions, patch_potentials, wire_potentials
from wiregrid.runtime.threads import chunks, in_threads

# Ewald's s, in cells. The smooth part then sees exp(−π²s²) = 0.2% of the ripple between rows of wires.
_SPLIT = 0.8
# In s: the distance between centres at which the short part is cut off, where 0.03% of its integral is left. Wires
# are twice as long as patches are wide. Neither is round, so that no pair of a regular grid lies on the boundary.
_PATCH_REACH, _WIRE_REACH = 2.47, 2.83
# Gauss points each way on a patch that is close to another.
_FINE_ORDER = 3
# In cells: current spreads from a node of a square lattice as it does from a rod of this radius, exp(−γ)/√8.
_NODE_RADIUS = np.exp(-np.euler_gamma) / np.sqrt(8)
# In gaps: the radius out to which a pin's own kernel holds its field. It is a rounded match to a radial line.
_PIN_REACH = 0.55
# As measured, while the correction is being made.
_BYTES_PER_PATCH_PAIR = 200
# A judgement: enough work to hide the cost of handing it to a thread.
_PAIRS_PER_JOB = 20_000


class FacingSheets:
    """The `patches` of a `mesh`, and its `segments` as the solver has them, each cut into `pieces`."""

    def __init__(self, mesh: Mesh, patches: Patches, segments: Segments, pieces: int) -> None:
        self.patches, self.segments, self.pieces = patches, segments, pieces
        edge = mesh._surface_edges
        own = np.flatnonzero(edge >= 0)
        weight = np.where(edge >= 0, patches.weight[edge], 0)
        # (all pieces,)
        self.weight, self.region = np.repeat(weight, pieces), np.repeat(patches.region[edge], pieces)
        # (halves of edges, halves of segments)
        halves = ((2 * index[:, None] + [0, 1]).ravel() for index in (edge[own], own))
        shape = 2 * len(patches.weight), 2 * len(edge)
        self.on_halves = csr_array((np.repeat(weight[own], 2), tuple(halves)), shape=shape)

    def wire_share(self, first: np.ndarray, second: np.ndarray) -> np.ndarray:
        """How much (pairs,) of the short part between these segments stays with the wires."""
        return 1 - self.weight[first] * self.weight[second] * (self.region[first] == self.region[second])

    def expected_bytes(self) -> float:
        """About what the correction takes. It grows where fine cells face coarse ones."""
        patches = self.patches
        reach = _PATCH_REACH * _SPLIT * patches.cell_size[patches.patch_region]
        return _BYTES_PER_PATCH_PAIR * expected_pairs(cKDTree(patches.corners.mean(axis=1)), reach)


def spreading_inductance(mesh: Mesh, surface: SolidSurface) -> np.ndarray:
    """The inductance (segments,) in H/m to add to real wires that cross the gap between facing sheets.

    The current of such a pin spreads out as on a radial line, which has μ₀ ln(r₂/r₁)/2π for each metre of gap. The
    grid holds that outside a node's radius, and the pin's own kernel within about half a gap. This is the rest.
    """
    cells, pairs, segments = surface.cells, surface.facing, mesh._segments
    wires, normal, size = np.flatnonzero(mesh._strip_width == 0), unit(cells.vector_areas), cell_sizes(cells)
    order = np.argsort(pairs.cell, kind="stable")
    facing, first, count = np.unique(pairs.cell[order], return_index=True, return_counts=True)
    near, wire = within_reach(cells.centers[facing], cells.reach[facing] + size[facing], segments.center[wires])
    row, place = repeated(count[near])
    pair, wire = order[first[near[row]] + place], wires[wire[row]]

    cell, other, center = pairs.cell[pair], pairs.other[pair], segments.center[wire]
    beyond = cells.centers[other] * np.where(pairs.is_image[pair, None], MIRROR, 1)
    heights = [np.einsum("nc,nc->n", center - point, normal[cell]) for point in (cells.centers[cell], beyond)]
    is_inside = (heights[0] * heights[1] < 0) & covers(cells, cell, center)
    inner = (_PIN_REACH * pairs.gap[pair]) ** 2 + segments.radius[wire] ** 2
    missed = np.log1p(_NODE_RADIUS**2 * size[cell] * size[other] / inner) / 2
    missed *= pairs.weight[pair] * np.einsum("nc,nc->n", segments.tangent[wire], normal[cell]) ** 2
    total, found = (np.bincount(wire, terms * is_inside, mesh.segment_count) for terms in (missed, 1))
    return MU_0 / (2 * np.pi) * total / np.maximum(found, 1)


class SheetCorrection:
    """The short part between patches less that between wires, for the sheets themselves or for their images.

    It holds what is the same at every frequency, for a Gauss rule of this `order`.
    """

    def __init__(self, sheets: FacingSheets, is_image: bool, order: int, exact: bool) -> None:
        self._order, self._pieces = order, sheets.pieces
        patches, flip = sheets.patches, MIRROR if is_image else np.ones(3)
        potential, count = _between_patches(patches, flip), len(patches.corners)
        charge, current = patches.charge @ sheets.on_halves, patches.current @ sheets.on_halves

        def on_charges() -> PairBlocks:
            energy = charge.T.tocsr() @ (potential @ charge)
            if not is_image:
                energy += (sheets.on_halves.T @ patches.unevenness @ sheets.on_halves / 2).tocsr()
            return _between_pieces(energy, sheets.pieces)

        def on_currents() -> PairBlocks:
            seen = [sign * (potential @ current[axis * count :][:count]) for axis, sign in enumerate(flip)]
            return _between_pieces(current.T.tocsr() @ vstack(seen, format="csr"), sheets.pieces)

        on_patches = in_threads(lambda work: work(), [on_currents, on_charges])
        self._terms = (*on_patches, *_between_wires(sheets, flip, order, exact))
        self._pattern, self._places = _shared_pattern(self._terms, len(sheets.weight))

    def matrix(self, basis: Basis, factors: PotentialFactors) -> bsr_array:
        """The correction (2 × segments, 2 × segments) between shapes, in ohms."""
        x, weights = polynomials.gauss(self._order)
        length, pieces = basis.segments.length[:, None, None], self._pieces
        at_points = (polynomials.values(series, x) * weights * length / 2 for series in (basis.current, basis.slope))
        # Each piece's part (pieces, halves, terms) in the mean of a polynomial over each half of its segment.
        offsets = pieces - 1 - 2 * np.arange(pieces)
        limits = np.clip(pieces * np.array([[-1, 0], [0, 1]]) + offsets[:, None, None], -1, 1).reshape(-1, 2)
        powers = polynomials.mean_powers(limits, basis.current.shape[-1]) * np.diff(limits) / pieces
        to_halves = np.tile(powers.reshape(pieces, 2, -1).swapaxes(1, 2), (len(length) // pieces, 1, 1))
        on_halves = basis.current @ to_halves, basis.slope @ to_halves * length * pieces / 2

        pattern = self._pattern
        blocks = np.zeros((pattern.nnz, 2, 2), complex)
        scales = factors.vector, factors.scalar, -factors.vector, -factors.scalar
        for term, places, samples, scale in zip(
            self._terms, self._places, (*on_halves, *at_points), scales, strict=True
        ):
            add_reactions(blocks, places, pattern.data, term, np.ascontiguousarray(samples), complex(scale))
        return bsr_array((blocks, pattern.indices, pattern.indptr), shape=(2 * len(length),) * 2)


def _shared_pattern(terms: Sequence[PairBlocks], count: int) -> tuple[csr_array, list[np.ndarray]]:
    """The blocks that the `terms` and their transposes touch, and the place among them of each term's pairs.

    Each entry of the pattern (count, count) holds the place of its transpose.
    """
    first, second = np.concatenate([term.first for term in terms]), np.concatenate([term.second for term in terms])
    touched = csr_array((np.ones(len(first), bool), (first, second)), shape=(count, count))
    touched = (touched + touched.T).tocsr()
    touched.sort_indices()
    numbered = csr_array((np.arange(touched.nnz), touched.indices, touched.indptr), shape=touched.shape)
    places = numbered[first, second] if len(first) else np.zeros(0, int)
    return numbered.T.tocsr(), np.split(places, np.cumsum([len(term.first) for term in terms[:-1]]))


def _between_pieces(matrix: csr_array, pieces: int) -> PairBlocks:
    """A `matrix` between the halves of segments, with each block repeated for all pairs of their `pieces`."""
    blocks = matrix.tobsr((2, 2))
    rows = np.repeat(np.arange(len(blocks.indptr) - 1), np.diff(blocks.indptr))
    within = np.divmod(np.arange(pieces**2), pieces)
    first, second = (
        (pieces * segment[:, None] + piece).ravel().astype(np.int32)
        for segment, piece in zip((rows, blocks.indices), within, strict=True)
    )
    return PairBlocks(first, second, np.repeat(blocks.data, pieces**2, axis=0), np.ones(len(first)))


def _pair_blocks(
    centers: np.ndarray,
    flip: np.ndarray,
    region: np.ndarray,
    splits: np.ndarray,
    reach: float,
    size: int,
    fill: Callable[..., None],
) -> PairBlocks:
    """The blocks of this `size` that `fill`(out, first, second, s) finds for the close pairs of each region.

    `splits` holds each region's s in metres, and a pair is close within `reach` times that.
    """
    found, jobs, count = [np.zeros((2, 0), np.int32)], [], 0
    for label in np.unique(region[region >= 0]):
        members, split = np.flatnonzero(region == label).astype(np.int32), float(splits[label])
        pairs = close_pairs(centers[members], np.full(len(members), reach * split), centers[members] * flip)
        found.append(members[np.array(pairs)])
        jobs += [(slice(count + run.start, count + run.stop), split) for run in chunks(len(pairs[0]), _PAIRS_PER_JOB)]
        count += len(pairs[0])
    first, second = np.ascontiguousarray(np.hstack(found))
    blocks = np.empty((count, size, size))
    list(in_threads(lambda job: fill(blocks[job[0]], first[job[0]], second[job[0]], job[1]), jobs))
    return PairBlocks(first, second, blocks, np.where(first == second, 0.5, 1))


def _between_patches(patches: Patches, flip: np.ndarray) -> csr_array:
    """A matrix (patches, patches) which, added to its transpose, is the mean of the short part in 1/m."""
    tests = _quadrilaterals(patches.corners, patches.normal)
    sources = _quadrilaterals(patches.corners * flip, patches.normal * flip * flip.prod())

    def fill(out: np.ndarray, first: np.ndarray, second: np.ndarray, split: float) -> None:
        patch_potentials(out.ravel(), tests, sources, first, second, split)

    region = np.where(tests.area > 1e-9 * tests.radius**2, patches.patch_region, -1)
    pairs = _pair_blocks(tests.center, flip, region, _SPLIT * patches.cell_size, _PATCH_REACH, 1, fill)
    return csr_array((pairs.blocks.ravel() * pairs.strength, (pairs.first, pairs.second)), shape=(len(region),) * 2)


def _between_wires(sheets: FacingSheets, flip: np.ndarray, order: int, exact: bool) -> tuple[PairBlocks, PairBlocks]:
    """The short part in 1/m between the Gauss points of the wires, with and without the factor t·t′."""
    segments, weight = sheets.segments, sheets.weight
    points, spread = segments.points(polynomials.gauss(order)[0]), segments.radius**2 * (1 if exact else 0.5)
    sources = points * flip

    def fill(out: np.ndarray, first: np.ndarray, second: np.ndarray, split: float) -> None:
        wire_potentials(out, points, sources, spread, first, second, split)

    region, splits = np.where(weight > 0, sheets.region, -1), _SPLIT * sheets.patches.cell_size
    pairs = _pair_blocks(segments.center, flip, region, splits, _WIRE_REACH, order, fill)
    strength = pairs.strength * weight[pairs.first] * weight[pairs.second]
    cosine = np.einsum("nc,nc->n", segments.tangent[pairs.first], (segments.tangent * flip)[pairs.second])
    return pairs._replace(strength=strength * cosine), pairs._replace(strength=strength)


def _quadrilaterals(corners: np.ndarray, normal: np.ndarray) -> Quadrilaterals:
    a, b, c, d = corners.swapaxes(0, 1)[:, :, None]

    def rule(order: int) -> np.ndarray:
        x, weights = polynomials.gauss(order)
        u, v = (axis.reshape(-1, 1) for axis in np.meshgrid((1 + x) / 2, (1 + x) / 2))
        points = (1 - v) * (a + u * (b - a)) + v * (d + u * (c - d))
        stretch = np.cross((1 - v) * (b - a) + v * (c - d), (1 - u) * (d - a) + u * (c - b))
        areas = np.einsum("npc,nc->np", stretch, normal) * np.outer(weights, weights).ravel() / 4
        return np.concatenate([points, areas[..., None]], axis=2)

    coarse, fine = rule(2), rule(_FINE_ORDER)
    area, center = coarse[..., 3].sum(axis=1), corners.mean(axis=1)
    for own in (coarse, fine):
        own[..., 3] /= np.maximum(area, 1e-300)[:, None]
    radius = np.linalg.norm(corners - center[:, None], axis=2).max(axis=1)
    return Quadrilaterals(corners, normal, center, radius, area, coarse, fine)
