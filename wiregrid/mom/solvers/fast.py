"""The matrix-free solver, for bodies too large to factor: a Krylov iteration on precorrected-FFT products."""

import functools
import math
from collections.abc import Callable

import numpy as np

from wiregrid.mesh.neighbours import components
from wiregrid.mom.assembly.near_correction import expected_bytes
from wiregrid.mom.assembly.pfft.inner_surface import InnerSurface, inner_surface
from wiregrid.mom.assembly.pfft.planning import LatticePlan, plan_lattice
from wiregrid.mom.assembly.pfft.product import LatticeProduct
from wiregrid.mom.assembly.system import Discretisation, GalerkinSystem
from wiregrid.mom.media.plane_waves import wavenumber_of
from wiregrid.mom.solvers.krylov import RecyclingSolver
from wiregrid.mom.solvers.schwarz import PATCH, Schwarz
from wiregrid.mom.solvers.solver import IncidentField, Solver, SolverPlan, SolverWork, Workload, vector_bytes

# For each unknown: a search direction and its inner field in single precision, and its image in double.
_BYTES_PER_DIRECTION = 32
# A judgement.
_MEMORY_FOR_DIRECTIONS = 2.5e9
# A judgement: the wire, in radians, that a piece must have besides its tiny loops.
_LEAST_BODY = 1.0
# The inner surface changes the currents by about 1%, which is the error of the lattice from this residual on. With a
# smaller one it is kept for the cavities that would stall the iteration. Each cubic wavelength has about 8 resonances.
_COARSE_RESIDUAL = 3e-5
_LEAST_CAVITY, _LEAST_CAVITY_IF_FINE = 2.0, 100.0
# What one right-hand side takes on an awkward body. A smooth one takes a quarter of it, and memory allows for half.
_FIRST_PRODUCTS = 120
# Seconds on one core, and bytes, as measured. The set-up is for each point of the Gauss rule.
_SETUP_PER_UNKNOWN, _PRODUCT_PER_UNKNOWN = 2e-4, 3e-6
_BYTES_PER_GAUSS_POINT = 1300


InnerFinder = Callable[[GalerkinSystem, LatticePlan], InnerSurface | None]


def inner_surface_for(system: GalerkinSystem, lattice: LatticePlan) -> InnerSurface | None:
    return inner_surface(system, _LEAST_CAVITY if lattice.residual >= _COARSE_RESIDUAL else _LEAST_CAVITY_IF_FINE)


class FastSolver(Solver):
    name = "fast"

    @classmethod
    def plan(cls, workload: Workload) -> SolverPlan:
        discretisation, frequency, options, columns = workload
        if obstacle := obstacle_to_fast(workload):
            raise options._error(f"solver=fast {obstacle}", "solver", code="unsupported")
        segments, unknowns = discretisation.segments, discretisation.mesh.unknowns
        wavenumber = wavenumber_of(frequency.max()).real
        # Neighbouring look angles give nearly the same right-hand side, so the body's size bounds the independent ones.
        across = wavenumber * float(np.linalg.norm(np.ptp(segments.center, axis=0)))
        products = _FIRST_PRODUCTS + 6 * min(columns, len(discretisation.covers) + 2 * across + 10)
        residual = options.residual or _usual_residual(unknowns, products)
        lattice = plan_lattice(discretisation, wavenumber, residual)
        discretisation = lattice.discretisation
        seconds = unknowns * _SETUP_PER_UNKNOWN * discretisation.order
        seconds += products * (lattice.seconds + _PRODUCT_PER_UNKNOWN * unknowns)
        directions = _BYTES_PER_DIRECTION * min(_most_directions(unknowns), math.ceil(products - _FIRST_PRODUCTS / 2))
        points = discretisation.order * len(segments.length)
        # The near correction is held whole only until the lattice is set up, and after that takes under half as much.
        close = expected_bytes(segments, discretisation.terms) / 2 + _BYTES_PER_GAUSS_POINT * points
        close += discretisation.sheets.expected_bytes() if discretisation.sheets else 0
        memory = int(lattice.memory + close + unknowns * (8 * PATCH + directions)) + vector_bytes(workload)
        return SolverPlan(cls.name, functools.partial(cls, lattice=lattice), memory, seconds, lattice=lattice)

    def __init__(
        self, system: GalerkinSystem, lattice: LatticePlan, find_inner: InnerFinder = inner_surface_for
    ) -> None:
        unknowns, precondition = system.basis.unknowns, Schwarz(lattice.with_own_rule(system))
        self._inner = find_inner(system, lattice)
        times, capacity = LatticeProduct(system, lattice, self._inner), _most_directions(unknowns)
        self._iteration = RecyclingSolver(times, precondition, unknowns, capacity, lattice.residual, bool(self._inner))

    def solve(self, vectors: np.ndarray) -> np.ndarray:
        """For gaps alone, which have no field inside a sealed body."""
        return self._solved(vectors, np.zeros((len(vectors), 0)))

    def solve_lit(self, vectors: np.ndarray, incident: IncidentField) -> np.ndarray:
        return self._solved(vectors, incident(self._inner)) if self._inner else self.solve(vectors)

    def _solved(self, vectors: np.ndarray, inside: np.ndarray) -> np.ndarray:
        """`inside` (unknowns, waves) is α V_inner of the last columns. The others are gaps."""
        if not self._inner:
            return self._iteration.solve(vectors)[0]
        gaps = vectors.shape[1] - inside.shape[1]
        solution, residual = self._iteration.solve(vectors, np.hstack([np.zeros((len(vectors), gaps)), inside]))
        # The gaps' currents are made Vᵀ I + Iᵀ r, which is reciprocal and errs only to second order.
        per_volt = solution[:, :gaps]
        admittance = vectors[:, :gaps].T @ per_volt
        return solution + per_volt @ np.linalg.lstsq(admittance, per_volt.T @ residual, rcond=1e-10)[0]

    def reactions_lit(self, vectors: np.ndarray, incident: IncidentField) -> np.ndarray:
        return self._iteration.reactions(vectors, incident(self._inner) if self._inner else None)

    def work(self) -> SolverWork:
        return SolverWork(residuals=self._iteration.histories)


def obstacle_to_fast(workload: Workload) -> str:
    """Why the fast solver cannot be used, or "" if it can."""
    discretisation = workload.discretisation
    if discretisation.medium.has_remainder:
        return "works in free space and over a perfect or mininec ground, but not with the soil's own integrals"
    if _has_tiny_loop_that_matters(discretisation, wavenumber_of(workload.frequency.min()).real):
        return "cannot hold the inductance of an electrically tiny loop that has a port or a load, or stands alone"
    return ""


def _has_tiny_loop_that_matters(discretisation: Discretisation, wavenumber: float) -> bool:
    """A tiny loop's voltage is lost in the residual. That does no harm if it is just a cell of a larger body."""
    functions, mesh = discretisation.layout(wavenumber).functions, discretisation.mesh
    if not functions.loops:
        return False
    if any(functions.in_loop[cover.segments].any() for cover in discretisation.covers):
        return True
    piece = components(len(mesh.nodes), *mesh.segment_nodes.T)[mesh.segment_nodes[:, 0]]
    other_wire = np.bincount(piece, mesh.lengths * ~functions.in_loop)
    return bool((wavenumber * other_wire[piece[functions.in_loop]] < _LEAST_BODY).any())


def _usual_residual(unknowns: int, products: float) -> float:
    """It eases as the work grows: a large closed body's many interior modes converge slowly and hardly radiate."""
    return float(np.clip(1e-15 * products * unknowns**2, 1e-6, 1e-3))


def _most_directions(unknowns: int) -> int:
    return min(unknowns + 16, 5000, max(400, int(_MEMORY_FOR_DIRECTIONS / _BYTES_PER_DIRECTION / unknowns)))
