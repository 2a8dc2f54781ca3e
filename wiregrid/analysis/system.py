"""The equations Z I = V of a whole model at one frequency, for users who solve them in their own way."""

import functools
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from wiregrid.analysis import driver
from wiregrid.analysis.netlist import CircuitSolution
from wiregrid.analysis.problem import Problem, SolveJob
from wiregrid.analysis.recording import record_of
from wiregrid.analysis.response import SweepResult, by_excitation, response_to, sources_by_excitation
from wiregrid.core.errors import ModelError
from wiregrid.core.formatting import counted
from wiregrid.mesh.mesh import Mesh
from wiregrid.mom.formulations.formulation import Equations
from wiregrid.mom.solvers.direct import NEAR_BYTES_PER_SEGMENT
from wiregrid.results.solution import Solution

# For each entry: Z, the triangle from which it is written out, and the copy that a dense solver makes.
_BYTES_PER_ENTRY = 16 + 8 + 16
# Siemens. Any value gives the same Z; this one is of a usual size, and no likely negative load cancels it.
_REFERENCE_ADMITTANCE = 0.0161 + 0.0057j
# A circuit with over 1e8 times the reference impedance is taken to force its current: half of the digits are left.
_FORCED = 1e-8
# Amplitudes whose relative residual is above this are no solution, so a failed power balance says nothing of the model.
_SOLVED = 1e-3


class System:
    """The equations Z I = V of a model at one frequency. `Model.system` makes one.

    Everything in the model is in Z and V: the wires' loss, the ground, and the loads, lines and sources at the gaps.
    So `solution` of Z⁻¹ V is what `Model.solve` gives.

    Attributes
    ----------
    matrix
        Z (N, N) in ohms, as a complex NumPy array.
    excitation
        V (N, excitations) in volts. The ports, all driven together, come first; then each plane wave, with them off.
        If a port states a `power`, the model is solved once to find its voltage.

    Notes
    -----
    With the default formulation N is `mesh.unknowns`, and the amplitudes are in amperes. Where a loop is electrically
    tiny, one of them is the current round it. The classical methods have unknowns of their own: one for each mode of an
    entire-domain basis; one for each segment and slope source with the three-term basis; and for Hallén's and Mei's
    equations, two constants for each wire after the currents.

    With G (N, gaps) the excitation by 1 V across each gap, a circuit that gives the gaps the voltages v₀ − Z_c J for
    the currents J = Gᵀ I adds G Z_c Gᵀ to Z and G v₀ to V. So Galerkin's Z is symmetric if the networks are reciprocal.
    A current source or an open circuit has no Z_c. It fixes a gap's current and leaves its voltage unknown, so that
    condition takes the place of the equations along the gap's column of G, and Z is then not symmetric.

    Examples
    --------
    >>> import numpy as np
    >>> import wiregrid as wg
    >>> rod = wg.Wire((0, 0, -0.25), (0, 0, 0.25), wire_radius=1e-3, name="rod")
    >>> model = wg.Model([rod, wg.Port(on="rod")])
    >>> system = model.system(300e6)
    >>> solution = system.solution(np.linalg.solve(system.matrix, system.excitation))
    >>> np.allclose(solution.impedance, model.solve(frequency=300e6).impedance)
    True
    """

    matrix: np.ndarray
    excitation: np.ndarray

    def __init__(self, job: SolveJob) -> None:
        job.require_excitation()
        if job.frequency and len(job.frequency) > 1:
            cause = f"a system is for one frequency, and there are {len(job.frequency):,}; choose one with frequency="
            raise ModelError(cause, code="invalid_value")
        problem, executor = job.problem(), driver.Executor()
        self._warnings, self._refined = driver.check_problem(job, problem, executor).warnings, None
        if problem.options.tolerance:
            problem, self._refined, _ = driver.refine(problem, driver.NO_LOOKS, executor)
            self._warnings = job.warnings + problem.warnings()
        mesh = problem.mesh
        problem.memory_that_fits(_BYTES_PER_ENTRY * mesh.unknowns**2 + NEAR_BYTES_PER_SEGMENT * mesh.segment_count)
        driver.announce(self._warnings)

        self._job, self._problem = job, problem
        self._equations = equations = problem.formulation.equations(float(problem.frequency[0]), problem.waves)
        self._vectors = equations.vectors(problem.waves)
        rows, gaps = np.reshape(equations.to_volts, (-1, 1)), len(problem.parts.gaps)
        self.matrix = np.asarray(equations.impedance.matrix(), complex)
        self.matrix *= rows
        self.excitation = rows * by_excitation(problem, self._vectors[:, gaps:])
        self._circuit = _FoldedCircuit(problem, equations, self.matrix, self.excitation)

    @property
    def frequency(self) -> float:
        """The frequency in hertz."""
        return self._equations.frequency

    @property
    def mesh(self) -> Mesh:
        """The segments on which the basis functions lie."""
        return self._problem.mesh

    def solution(self, amplitudes: ArrayLike) -> Solution:
        """The solution whose currents have these amplitudes, however they were found.

        Its fields, port values and powers all follow from them. Only the matrices between several ports (Y, Z and S)
        cannot, since they need each port driven alone; the model's own solver finds those.

        Parameters
        ----------
        amplitudes
            I, in the shape of `excitation`: (N, excitations), or (N,) if there is one excitation.

        Returns
        -------
        Solution
            As from `Model.solve`, at the one frequency.

        Examples
        --------
        >>> import numpy as np
        >>> import wiregrid as wg
        >>> rod = wg.Wire((0, 0, -0.25), (0, 0, 0.25), wire_radius=1e-3, segments=10)
        >>> system = wg.Model([rod, wg.PlaneWave(theta=90, phi=0)]).system(300e6)
        >>> system.solution(np.linalg.lstsq(system.matrix, system.excitation, rcond=None)[0]).currents.shape
        (1, 1, 10)
        """
        problem, given = self._problem, self._checked(amplitudes)
        state = self._circuit.state(given)
        expansion = problem.formulation.expansion(self._equations, problem.waves, self._vectors)
        response = response_to(
            problem, expansion, given[None], state, self._port_admittance(state), np.empty((1, 0, 2, 2))
        )
        record = record_of(problem, SweepResult(response, [()], frozenset(), problem.formulation.plan.name))
        if self._refined:
            estimate = {"error_estimate": self._refined.extras["error_estimate"]}
            record = replace(record, extras={**record.extras, **estimate}, warnings=self._refined.warnings)
        residual, size = (np.linalg.norm(v, axis=0) for v in (self.matrix @ given - self.excitation, self.excitation))
        is_solved = bool(np.all(residual <= _SOLVED * size))
        return driver.to_solution(self._job, problem, record, self._warnings, must_balance=is_solved)

    def __repr__(self) -> str:
        unknowns, excitations = self.excitation.shape
        return (
            f"<System at {self.frequency:g} Hz: {counted(unknowns, 'unknown')}, {counted(excitations, 'excitation')}>"
        )

    def _checked(self, amplitudes: ArrayLike) -> np.ndarray:
        shape = self.excitation.shape
        try:
            given = np.array(amplitudes, complex)
        except (TypeError, ValueError):
            raise ModelError(f"amplitudes must be numbers in an array of shape {shape}", code="invalid_value") from None
        if given.shape != shape and (*given.shape, 1) != shape:
            cause = f"amplitudes must have the shape of the excitation, {shape}, not {given.shape}"
            raise ModelError(cause, code="invalid_value")
        if not np.isfinite(given).all():
            raise ModelError("amplitudes must be finite, and some are NaN or infinite", code="invalid_value")
        return given.reshape(shape)

    def _port_admittance(self, state: CircuitSolution) -> np.ndarray:
        """Y (1, ports, ports) in siemens."""
        parts = self._problem.parts
        if not parts.sources:
            return np.empty((1, 0, 0), complex)
        if len(parts.sources) == 1 and parts.is_driven and state.port_voltage[0, 0, 0]:
            return state.port_current[:, :1] / state.port_voltage[:, :1]
        return self._solved_port_admittance

    @functools.cached_property
    def _solved_port_admittance(self) -> np.ndarray:
        self._problem.memory_that_fits()
        return driver.Executor().sweep(self._problem, driver.NO_LOOKS).response.port_admittance


def _source_values(problem: Problem) -> np.ndarray:
    """Each source's voltage or current (ports,). It takes a solve to find those of ports that state a power."""
    if not problem.netlist.is_driven_by_power:
        return problem.netlist.source_values
    response = driver.Executor().sweep(problem, driver.NO_LOOKS).response
    return problem.netlist.values_that_give(response.port_voltage[0, 0], response.port_current[0, 0])


class _FoldedCircuit:
    """Making one adds the circuit at the gaps to `matrix` Z and `excitation` V, in place.

    The wires obey Z I = V + G v, and put the currents J = T I through the gaps. A circuit may have no impedance matrix,
    so it is solved against a reference admittance Y: v = v₀ + M (J − Y v), or (1 + M Y) v = v₀ + M J. That gives v
    along each singular vector of 1 + M Y, unless its value vanishes. There it fixes J instead, and Z I − V gives v.
    """

    def __init__(self, problem: Problem, equations: Equations, matrix: np.ndarray, excitation: np.ndarray) -> None:
        self._terminals = terminals = equations.terminals
        gaps, self._sources = len(terminals), sources_by_excitation(problem, _source_values(problem))
        per_volt = np.reshape(equations.to_volts, (-1, 1)) * equations.gap_vectors
        # A stated voltage needs no reference, and without one a resistance far below the reactance keeps its digits.
        stated = [port for port in problem.parts.sources.values() if port.current is None]
        is_free = [not any(gap.owner is port for port in stated) for gap in problem.parts.gaps]
        self._reference = _REFERENCE_ADMITTANCE * np.diag(np.array(is_free, float))
        self._circuit = problem.netlist.at(problem.frequency, self._reference)
        offset = self._circuit.solve(self._sources, np.zeros(1)).gap_voltage[0]
        slope = self._circuit.solve(np.zeros((len(self._sources), gaps)), np.eye(gaps)).gap_voltage[0]

        left, values, right = np.linalg.svd(np.eye(gaps) + slope @ self._reference)
        left, right, forced = left.conj().T, right.conj().T, values < _FORCED
        inverse = right[:, ~forced] / values[~forced] @ left[~forced]
        # The gaps' voltages are `_offset` + `_gain` I.
        self._offset, self._gain = inverse @ offset, inverse @ slope @ terminals
        touched = np.flatnonzero(per_volt.any(axis=1))
        matrix[touched] -= per_volt[touched] @ self._gain
        excitation += per_volt @ self._offset
        if not forced.any():
            return

        directions = per_volt @ right[:, forced]
        if np.linalg.matrix_rank(directions, _FORCED * np.abs(per_volt).max()) < forced.sum():
            cause = "the loads and sources have no single solution; look for two that force the current at one place"
            raise ModelError(cause, code="singular")
        # The voltages that are left unknown are `gain` I − `bias`. Their own equation goes where theirs was.
        basis, triangle = np.linalg.qr(directions)
        rows, sides = basis.conj().T @ matrix, basis.conj().T @ excitation
        gain, bias = np.linalg.solve(triangle, rows), np.linalg.solve(triangle, sides)
        small = values[forced, None]
        matrix[touched] += basis[touched] @ (small * gain - left[forced] @ slope @ terminals - rows)
        excitation += basis @ (small * bias + left[forced] @ offset - sides)
        self._offset, self._gain = self._offset - right[:, forced] @ bias, self._gain + right[:, forced] @ gain

    def state(self, amplitudes: np.ndarray) -> CircuitSolution:
        """The circuit's voltages, currents and loss when the wires carry these `amplitudes` (unknowns, excitations)."""
        voltage = self._offset + self._gain @ amplitudes
        return self._circuit.solve(self._sources, self._terminals @ amplitudes - self._reference @ voltage)
