"""The table of solvers, and the choice that solver="auto" makes by expected time and the memory at hand."""

from collections.abc import Callable, Mapping
from typing import Literal

from wiregrid.mom.solvers.conjugate_gradients import ConjugateGradientSolver
from wiregrid.mom.solvers.direct import DirectSolver, SymmetricSolver, plan_blocks, symmetry_blocks
from wiregrid.mom.solvers.fast import FastSolver, obstacle_to_fast
from wiregrid.mom.solvers.solver import LUSolver, SolverPlan, Workload
from wiregrid.mom.solvers.toeplitz import CGFFTSolver, DenseToeplitzSolver, SilentToeplitzSolver, ToeplitzSolver
from wiregrid.runtime.memory import available_memory, is_negligible

# The kinds of Z that formulations give: a `GalerkinSystem`, a `Toeplitz`, or any `Impedance`.
Structure = Literal["galerkin", "toeplitz", "general"]

# A direct solve is more accurate and its time is certain, so it is kept unless it takes both over this many seconds
# and this many times as long as the fast one. Both are judgements.
_LONG_SOLVE, _DIRECT_BIAS = 60.0, 2.0


def _plan_quickest(workload: Workload) -> SolverPlan:
    """Among the dense, symmetric and fast solvers. If none fits in memory, it is the smallest."""
    direct = plan_blocks(workload, symmetry_blocks(workload, insist=False) if workload.options.symmetry else None)
    if is_negligible(direct.memory):
        return direct
    available = available_memory()
    if (direct.seconds < _LONG_SOLVE and direct.memory <= available) or obstacle_to_fast(workload):
        return direct
    fast = FastSolver.plan(workload)
    if max(direct.memory, fast.memory) > available:
        return min(direct, fast, key=lambda plan: plan.memory)
    return fast if _DIRECT_BIAS * fast.seconds < direct.seconds else direct


# For each kind of Z, the values of the option `solver`.
SOLVERS: Mapping[Structure, Mapping[str, Callable[[Workload], SolverPlan]]] = {
    "galerkin": {
        "auto": _plan_quickest,
        "dense": DirectSolver.plan,
        "symmetric": SymmetricSolver.plan,
        "fast": FastSolver.plan,
    },
    "toeplitz": {
        "auto": SilentToeplitzSolver.plan,
        "dense": DenseToeplitzSolver.plan,
        "cg_fft": CGFFTSolver.plan,
        "toeplitz": ToeplitzSolver.plan,
    },
    "general": {
        "auto": LUSolver.plan,
        "dense": LUSolver.plan,
        "cg": ConjugateGradientSolver.plan,
    },
}


def special_solvers(structure: Structure) -> tuple[str, ...]:
    """The solvers that Galerkin's matrix does not take, so that asking for one chooses another formulation."""
    return tuple(name for name in SOLVERS[structure] if name not in SOLVERS["galerkin"])
