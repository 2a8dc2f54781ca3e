"""Splitting the matrix into independent blocks by the symmetry of the mesh.

Take the functions f on one node of each orbit. For each character χ of an Abelian group, the sums Σ_g χ(g) g f span a
space that Z maps into itself, and there Z is A_χ = Σ_g χ(g) Z(f, g f). Any excitation is a sum of parts in these
spaces. A mirror's characters are real and its blocks symmetric; a rotation's come in pairs with A_χ* = A_χᵀ.
"""

import functools
import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import DTypeLike
from scipy.sparse import csr_array, vstack

from wiregrid.mesh.mesh import Mesh
from wiregrid.mesh.symmetry import Symmetry
from wiregrid.mom.assembly.assembler import Assembler, SourceColumns
from wiregrid.mom.assembly.block_triangle import BlockTriangle
from wiregrid.mom.assembly.function_groups import FunctionGroup, function_groups
from wiregrid.mom.basis.functions import BasisFunctions
from wiregrid.mom.media.plane_waves import pair_products
from wiregrid.runtime import progress
from wiregrid.runtime.threads import chunks, in_threads, thread_count

# Rough costs, which affect only the speed. Filling a block costs as much as factoring it at about this order,
# and each block has a fixed cost besides.
_BREAK_EVEN_ORDER = 1500
_COST_OF_A_BLOCK = 2e7
# The groups of columns that a product fills at once: a judgement, which keeps them in the cache.
_GROUPS_AT_ONCE = 4


class FullMatrix:
    """The whole matrix as one block."""

    blocks = 1
    has_complex_blocks = False

    def __init__(self, functions: BasisFunctions) -> None:
        self._functions, self.block_order = functions, functions.rows.shape[0]
        # Marks the segments under the functions whose rows are filled.
        self.tested = np.bincount(functions.rows.indices >> 1, minlength=functions.rows.shape[1] // 2) > 0

    @functools.cached_property
    def _images(self) -> list[list[FunctionGroup]]:
        """For each motion of the group, the moved functions in runs."""
        return [function_groups(self._functions.rows, self._functions.loops)]

    @property
    def _own_weights(self) -> csr_array:
        """Those of the functions whose rows are filled."""
        return self._functions.weights

    def to_blocks(self, vectors: np.ndarray) -> np.ndarray:
        """The right-hand sides (blocks × block order, columns) for the `vectors` V (unknowns, columns)."""
        return vectors

    def from_blocks(self, solved: np.ndarray) -> np.ndarray:
        """The amplitudes (unknowns, columns) of the basis functions, from the blocks' solutions."""
        return solved

    def reactions(self, tested: np.ndarray, solved: np.ndarray) -> np.ndarray:
        """Vᵀ I (pairs, 2, 2) for each pair of columns, from the blocks' right-hand sides and solutions."""
        return pair_products(self.paired(tested), solved)

    def paired(self, tested: np.ndarray) -> np.ndarray:
        """The blocks' right-hand sides, so ordered and scaled that their transpose times a solution is Vᵀ I."""
        return tested

    def sources(self, assembler: Assembler, dtype: DTypeLike = complex) -> list[list[SourceColumns]]:
        """For each motion of the group, the columns in runs."""
        return [[assembler.sources(group, dtype) for group in image] for image in self._images]

    def fill(self, assembler: Assembler, dtype: DTypeLike = complex) -> list[BlockTriangle]:
        groups, sources = self._images[0], self.sources(assembler, dtype)
        blocks = [BlockTriangle([group.size for group in groups], dtype) for _ in self._images]

        def fill_row(index: int) -> int:
            rows, run = [block.rows[index] for block in blocks], blocks[0].runs[index]
            columns = [image[index:] for image in sources]
            self._fill_rows(rows, assembler, groups[index], np.arange(run.start, run.stop), columns, run.start)
            return len(groups) - index

        with progress.task("Filling the matrix", len(groups) * (len(groups) + 1) // 2) as advance:
            for done in in_threads(fill_row, range(len(groups))):
                advance(done)
        return blocks

    def rows(self, assembler: Assembler, sources: list[list[SourceColumns]], functions: np.ndarray) -> np.ndarray:
        """The whole rows (blocks, len(functions), block order) of a few `functions`, in double precision."""
        rows = np.zeros((self.blocks, len(functions), self.block_order), complex)
        self._fill_rows(list(rows), assembler, FunctionGroup(self._own_weights[functions]), functions, sources, 0)
        return rows

    def times(self, assembler: Assembler, sources: list[list[SourceColumns]], vectors: np.ndarray) -> np.ndarray:
        """Symmetric blocks times `vectors` (blocks, block order, columns), in double precision.

        It fills the blocks a piece at a time and keeps none, so it takes as long as a fill but little memory.
        """
        groups, threads = self._images[0], thread_count()
        starts = np.cumsum([0, *(group.size for group in groups)])

        def share(first: int) -> np.ndarray:
            product = np.zeros(vectors.shape, complex)
            for index in range(first, len(groups), threads):
                own, functions = slice(*starts[index : index + 2]), np.arange(*starts[index : index + 2])
                for part in chunks(len(groups) - index, _GROUPS_AT_ONCE):
                    left, right = starts[index + part.start], starts[index + part.stop]
                    piece = np.zeros((self.blocks, len(functions), right - left), complex)
                    columns = [image[index:][part] for image in sources]
                    self._fill_rows(list(piece), assembler, groups[index], functions, columns, left)
                    product[:, own] += piece @ vectors[:, left:right]
                    beyond = max(left, own.stop)
                    product[:, beyond:right] += piece[..., beyond - left :].mT @ vectors[:, own]
            return product

        return functools.reduce(np.add, in_threads(share, range(threads)))

    def _fill_rows(
        self,
        rows: list[np.ndarray],
        assembler: Assembler,
        tests: FunctionGroup,
        functions: np.ndarray,
        sources: list[list[SourceColumns]],
        column: int,
    ) -> None:
        """Fill each block's zeroed `rows` for `tests`, numbered `functions`, and `sources`, which start at `column`."""
        assembler.add_row(rows[0], tests, sources[0])


class SymmetryBlocks(FullMatrix):
    """The blocks of the group with these `generators`, for a basis with `weights` on segments cut into `pieces`."""

    def __init__(self, mesh: Mesh, weights: csr_array, pieces: int, generators: Sequence[Symmetry]) -> None:
        on_ends = weights[:, np.ravel(2 * pieces * np.arange(mesh.segment_count)[:, None] + [0, 1])].tocsr()
        leaving = _leaving(weights, pieces)
        node = mesh.segment_nodes.ravel()[leaving]
        own = np.flatnonzero(_representatives(generators)[node])

        # A current at a node is the sum of the functions that leave by each end, each as strong as what leaves there.
        outward = 1.0 - 2 * (leaving % 2)
        reading = csr_array((outward, (leaving, np.arange(len(leaving)))), shape=on_ends.shape[::-1])
        images, self._characters = [on_ends[own]], np.ones((1, 1), complex)
        for order, end_map, _ in generators:
            ends = np.arange(len(end_map))
            motion = csr_array((1.0 - 2 * ((end_map ^ ends) % 2), (ends, end_map)))
            for _ in range(order - 1):
                images += [image @ motion for image in images[-len(self._characters) :]]
            steps = np.arange(order)
            self._characters = np.kron(
                np.exp(2j * np.pi * (np.outer(steps, steps) % order) / order).round(15), self._characters
            )
        moves = [(image @ reading).tocsr() for image in images]
        self._moves = vstack(moves, format="csr")
        self._moved = [move @ weights for move in moves]
        self.blocks, self.block_order = len(moves), len(own)
        self.has_complex_blocks = any(generator.order > 2 for generator in generators)
        self.tested = np.bincount(self._moved[0].indices // 2, minlength=weights.shape[1] // 2) > 0
        self._partners = np.argmax((self._characters @ self._characters.T).real, axis=1)
        self._is_spare = _dependent(vstack(images, format="csr") @ images[0].T, node[own], self._characters)

    @functools.cached_property
    def _images(self) -> list[list[FunctionGroup]]:
        return [function_groups(moved) for moved in self._moved]

    @property
    def _own_weights(self) -> csr_array:
        return self._moved[0]

    def to_blocks(self, vectors: np.ndarray) -> np.ndarray:
        # (motion, function × column), which the characters take to (block × function, column)
        tested = (self._moves @ np.ascontiguousarray(vectors).view(float)).view(complex).reshape(self.blocks, -1)
        in_blocks = (self._characters.conj() / self.blocks @ tested).reshape(self._is_spare.size, vectors.shape[1])
        in_blocks[self._is_spare.ravel()] = 0
        return in_blocks

    def from_blocks(self, solved: np.ndarray) -> np.ndarray:
        return self._moves.T @ (self._characters.T @ solved.reshape(self.blocks, -1)).reshape(solved.shape)

    def paired(self, tested: np.ndarray) -> np.ndarray:
        # (block, function, column)
        partners = tested.reshape(self.blocks, self.block_order, -1)[self._partners]
        return self.blocks * partners.reshape(tested.shape)

    def fill(self, assembler: Assembler, dtype: DTypeLike = complex) -> list[BlockTriangle]:
        blocks = super().fill(assembler, dtype)
        for index, partner in enumerate(self._partners):
            blocks[index].partner = None if partner == index else blocks[partner]
        return blocks

    def _fill_rows(
        self,
        rows: list[np.ndarray],
        assembler: Assembler,
        tests: FunctionGroup,
        functions: np.ndarray,
        sources: list[list[SourceColumns]],
        column: int,
    ) -> None:
        # (motion, row, column), which the characters take to (block, row, column)
        parts = np.zeros((self.blocks, *rows[0].shape), rows[0].dtype)
        for part, image in zip(parts, sources, strict=True):
            assembler.add_row(part, tests, image)
        kind = parts.dtype if self.has_complex_blocks else parts.real.dtype
        characters = (self._characters if self.has_complex_blocks else self._characters.real).astype(kind)
        width, diagonal = rows[0].shape[1], functions - column
        for row, character, is_spare in zip(rows, characters, self._is_spare, strict=True):
            np.matmul(character, parts.reshape(self.blocks, -1).view(kind), out=row.reshape(-1).view(kind))
            # A function that adds nothing to this block keeps its place, with the equation x = 0.
            own = np.flatnonzero(is_spare[functions])
            row[:, np.flatnonzero(is_spare[column : column + width])] = row[own] = 0
            own = own[(diagonal[own] >= 0) & (diagonal[own] < width)]
            row[own, diagonal[own]] = 1


def best_symmetry_blocks(
    mesh: Mesh, weights: csr_array, pieces: int, candidates: list[list[Symmetry]]
) -> SymmetryBlocks | None:
    """The blocks that are quickest to fill and factor. A candidate with no generators stands for the full matrix."""
    functions_at = mesh._node_degree - 1

    def cost(generators: list[Symmetry]) -> float:
        order = float(functions_at[_representatives(generators)].sum() if generators else mesh.unknowns)
        orders = [generator.order for generator in generators]
        # Blocks that are not symmetric are factored in double precision.
        work = order**2 * (order * (2 if max(orders, default=2) > 2 else 1) + _BREAK_EVEN_ORDER)
        return math.prod(orders) * (work + _COST_OF_A_BLOCK)

    best = min(candidates, key=cost, default=None)
    return SymmetryBlocks(mesh, weights, pieces, best) if best else None


def _leaving(weights: csr_array, pieces: int) -> np.ndarray:
    """The segment end (unknowns,) by which each function leaves its node, which is its last term."""
    piece, shape = np.divmod(weights.indices[weights.indptr[1:] - 1], 2)
    return 2 * (piece // pieces) + shape


def _representatives(generators: Sequence[Symmetry]) -> np.ndarray:
    """Marks (nodes,) the lowest-numbered node of each orbit."""
    nodes = np.arange(len(generators[0].node_map))
    lowest = nodes
    for order, _, node_map in generators:
        for _ in range(order - 1):
            lowest = np.minimum(lowest, lowest[node_map])
    return lowest == nodes


def _dependent(overlaps: csr_array, node: np.ndarray, characters: np.ndarray) -> np.ndarray:
    """Marks (blocks, functions) those whose symmetrised forms vanish or repeat others, as on a mirror plane.

    `overlaps` (group × functions, functions) holds ⟨g f_m, f_n⟩, and functions on one `node` are neighbours.
    """
    count = len(node)
    entries = overlaps.tocoo()
    motion, row = np.divmod(entries.row, count)
    firsts = np.flatnonzero(np.diff(node, prepend=-1))
    sizes = np.diff(firsts, append=count)
    family = np.repeat(np.arange(len(firsts)), sizes)
    fixed = np.unique(family[row[motion > 0]])
    dependent = np.zeros((len(characters), count), bool)
    for size in np.unique(sizes[fixed]):
        members = fixed[sizes[fixed] == size]
        kept = np.isin(family[row], members)
        first = firsts[family[row[kept]]]
        gram = np.zeros((len(characters), len(members), size, size))
        gram[
            motion[kept], np.searchsorted(members, family[row[kept]]), row[kept] - first, entries.col[kept] - first
        ] = entries.data[kept]
        remainder = np.tensordot(characters, gram, 1)
        for step in range(size):
            pivot = remainder[..., step, step].real
            dependent[:, firsts[members] + step] = vanishes = pivot < 1e-9
            scaled = remainder[..., step, :] / np.where(vanishes, np.inf, pivot)[..., None]
            remainder = remainder - remainder[..., step, None] * scaled[..., None, :]
    return dependent
