"""Galerkin's method on a straight wire of equal segments, whose matrix is Toeplitz and so needs only one row."""

import functools
from collections.abc import Mapping
from typing import ClassVar

import numpy as np
from scipy.sparse import diags_array

from wiregrid.mom.assembly.function_groups import FunctionGroup
from wiregrid.mom.assembly.symmetry_blocks import FullMatrix
from wiregrid.mom.assembly.system import Discretisation, GalerkinSystem, Layout
from wiregrid.mom.basis.functions import basis_functions
from wiregrid.mom.basis.sparse_rows import SparseRows
from wiregrid.mom.formulations.formulation import Equations, Formulation, MeshedModel, Waves
from wiregrid.mom.solvers.choice import special_solvers
from wiregrid.mom.solvers.toeplitz import Toeplitz

# Of a segment's length, radius or loss.
_EVENNESS = 1e-6
# As measured.
_BYTES_PER_PIECE = 1500
_BYTES_PER_COLUMN = 400
_BYTES_PER_NEIGHBOUR = 100


class InOrder(Discretisation):
    """`discretisation` with its functions in order along the unit vector `axis`, all flowing that way.

    They form one group, because each group keeps an index of the whole mesh.
    """

    def __init__(self, discretisation: Discretisation, axis: np.ndarray) -> None:
        vars(self).update(vars(discretisation))
        functions = basis_functions(self.mesh, self.family.pieces, np.zeros(0, int))
        position = abs(functions.weights) @ np.repeat(self.segments.center @ axis, 2)
        sense = np.sign(functions.weights @ np.repeat(self.segments.tangent @ axis, 2))
        weights = (diags_array(sense) @ functions.weights).tocsr()[np.argsort(position)]
        self.first, self.every = FunctionGroup(weights[:1]), FunctionGroup(weights)
        self.first_row = FullMatrix(functions._replace(rows=SparseRows.of(weights[:1])))
        functions = functions._replace(rows=SparseRows.of(weights))
        self._layout = Layout(functions, FullMatrix(functions))

    def layout(self, wavenumber: float) -> Layout:
        return self._layout


class UniformWire(Formulation):
    title = "a Toeplitz or CG-FFT solve"
    accepts: ClassVar[Mapping[str, tuple[str, ...]]] = {"solver": special_solvers("toeplitz")}
    structure = "toeplitz"
    fills_matrix = False
    # Equal segments resolve the ends and the gaps slowly, and here more of them cost little.
    density = 40

    def __init__(self, model: MeshedModel) -> None:
        super().__init__(model)
        self.axis = self._checked_axis()
        self.wire = InOrder(self.discretisation, self.axis)
        self._refuse_uneven(self.wire.segments.radius, "radius and insulation")
        for frequency in model.frequency.min(), model.frequency.max():
            self._refuse_uneven(self.wire.loss.per_metre(frequency), "loss")

    def equations(self, frequency: float, waves: Waves) -> Equations:
        system = GalerkinSystem(self.wire, frequency)
        self._refuse_uneven(system.per_metre, "loss")
        # A gap's current is weighted as its field is, which keeps the ports reciprocal.
        gaps, matrix = system.gap_vectors(), Toeplitz(self._row(system))
        return Equations(frequency, matrix, gaps, lambda lit: lit.tested(system), gaps.T, system.basis.currents)

    def memory(self) -> int:
        segments = self.wire.segments
        # The search for near pairs reaches about ten radii.
        neighbours = min(10 * segments.radius[0] / segments.length[0], len(segments.length))
        return self._linear_memory() + int(_BYTES_PER_NEIGHBOUR * neighbours * len(segments.length))

    def _linear_memory(self) -> int:
        return (_BYTES_PER_PIECE + _BYTES_PER_COLUMN * len(self.model.gaps)) * len(self.wire.segments.length)

    @functools.cached_property
    def discretisation(self) -> Discretisation:
        return self.model.discretise(self.model.options.basis or "", self.model.options.kernel or "")

    def _row(self, system: GalerkinSystem) -> np.ndarray:
        """The first row (unknowns,) of Z, in ohms."""
        assembler, row = system.assembler(self.wire.first_row), np.zeros((1, system.basis.unknowns), complex)
        assembler.add_row(row, self.wire.first, [assembler.sources(self.wire.every)])
        return row[0]

    def _checked_axis(self) -> np.ndarray:
        mesh = self.model.mesh
        segments, degree = mesh._segments, np.bincount(mesh.segment_nodes.ravel())
        tips = mesh.nodes[degree == 1]
        if len(tips) != 2 or degree.max() > 2 or len(mesh.nodes) != mesh.segment_count + 1:
            raise self.refusal("needs one straight wire, and this model has several wires, a branch or a loop")
        span = np.linalg.norm(tips[1] - tips[0])
        axis = (tips[1] - tips[0]) / span
        if np.abs(np.cross(segments.tangent, axis)).max() > _EVENNESS or segments.length.sum() > (1 + _EVENNESS) * span:
            raise self.refusal("needs one straight wire, and this one is bent")
        if mesh.segment_count < 2:
            raise self.refusal("needs at least 2 segments, since a wire of one can carry no current")
        if np.ptp(segments.length) > _EVENNESS * segments.length.max():
            raise self.refusal(
                f"needs equal segments, and these run from {segments.length.min():.7g} to {segments.length.max():.7g} "
                "m; draw the wire in one piece"
            )
        if self.model.ground and (mesh._grounded.any() or abs(axis[2]) * span > _EVENNESS * tips[:, 2].min()):
            raise self.refusal("needs a wire that is in free space or parallel to the ground")
        return axis

    def _refuse_uneven(self, values: np.ndarray, what: str) -> None:
        if np.abs(values - values[0]).max() > _EVENNESS * np.abs(values).max():
            raise self.refusal(f"needs the same {what} all along the wire")
