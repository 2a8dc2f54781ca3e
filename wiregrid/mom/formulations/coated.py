"""Galerkin's method on a model with coatings, which adds magnetic unknowns. `assembly/coatings.py` has the theory."""

import functools
from collections.abc import Mapping
from typing import ClassVar, cast

import numpy as np

from wiregrid.mom.assembly.coatings import CoatedSystem, CoatedWires
from wiregrid.mom.basis.currents import Currents
from wiregrid.mom.formulations.formulation import Equations, Expansion, MeshedModel, Waves
from wiregrid.mom.formulations.galerkin import FrequencyTerms, Galerkin
from wiregrid.mom.media.medium import medium_of
from wiregrid.mom.solvers.direct import plan_blocks
from wiregrid.mom.solvers.solver import SolverPlan, Workload


class CoatedGalerkin(Galerkin):
    title = "the solve of a coated surface"
    accepts: ClassVar[Mapping[str, tuple[str, ...]]] = {**Galerkin.accepts, "solver": ("auto", "dense")}

    def __init__(self, model: MeshedModel) -> None:
        super().__init__(model)
        if model.ground and medium_of(model.ground).has_soil:
            raise model.ground._error("a coated surface needs free space or a perfect ground", code="unsupported")
        self._wires = CoatedWires(self.discretisation, model.conductors)

    @functools.cached_property
    def plan(self) -> SolverPlan:
        """A dense solve. It keeps no matrix for interpolation, whose terms are those of electric currents alone."""
        model = self.model
        workload = Workload(self.discretisation, model.frequency, model.options, model.columns)
        return plan_blocks(workload, None, self._wires.mesh.unknowns)._replace(matrix_bytes=0)

    def equations(self, frequency: float, waves: Waves) -> Equations:
        system = CoatedSystem(self.discretisation, self._wires, frequency)
        gaps, first = system.gap_vectors(), system.electric.basis.unknowns

        def currents(amplitudes: np.ndarray) -> Currents:
            magnetic = system.magnetic.basis.currents(amplitudes[first:]).series
            return system.electric.basis.currents(amplitudes[:first])._replace(magnetic=magnetic)

        return Equations(frequency, system, gaps, lambda lit: lit.tested(system), gaps.T, currents)

    def expansion(self, equations: Equations, waves: Waves, vectors: np.ndarray) -> Expansion:
        system, gaps = cast(CoatedSystem, equations.impedance), len(self.model.gaps)
        electric, magnetic = system.electric.basis, system.magnetic.basis
        # The magnetic rows were negated to make Z symmetric, and the power needs them as they were.
        vectors = vectors * np.repeat([1, -1], [electric.unknowns, magnetic.unknowns])[:, None]
        terms = FrequencyTerms.of(system.electric, vectors)

        def currents(amplitudes: np.ndarray) -> Currents:
            return equations.currents(amplitudes[0]).cases(np.newaxis)

        return terms.expansion(np.array([equations.frequency]), electric, gaps)._replace(
            currents=currents,
            magnetic_resistance=system.magnetic.per_metre.real[None, :: magnetic.pieces],
            coating_shares=self._wires.shares,
        )
