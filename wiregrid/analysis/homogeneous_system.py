"""A problem with its sources off: what natural and characteristic modes have in common."""

import numpy as np
import xarray as xr

from wiregrid.analysis.parts import Parts
from wiregrid.analysis.problem import Problem
from wiregrid.elements.options import Options
from wiregrid.elements.requests import Request
from wiregrid.mesh.mesh import Mesh
from wiregrid.mom.assembly.system import Discretisation, GalerkinSystem, Layout
from wiregrid.mom.basis import polynomials
from wiregrid.mom.formulations.galerkin import LARGEST_FOR_ONE_CORE, Galerkin
from wiregrid.results import labels
from wiregrid.runtime.memory import available_memory, readable_bytes

# A judgement of the matrices, their factors and their eigenvectors that are alive together.
_MATRICES_AT_ONCE = 6


class HomogeneousSystem:
    """The equations of the wires and of their circuit, on the same basis functions at every frequency."""

    def __init__(self, problem: Problem, discretisation: Discretisation, layout: Layout) -> None:
        self._netlist, self._discretisation, self._layout = problem.netlist, discretisation, layout
        self._has_circuit = not problem.netlist.has_only_shorts
        self.unknowns = problem.mesh.unknowns
        self.size = self.unknowns + self._has_circuit * len(self._netlist.shorted(problem.frequency[0])[0])
        self.is_small = self.unknowns <= LARGEST_FOR_ONE_CORE
        discretisation.source_segments(layout.whole)

    def system(self, frequency: complex) -> GalerkinSystem:
        return GalerkinSystem(self._discretisation, frequency, self._layout)

    def matrix(self, system: GalerkinSystem) -> np.ndarray:
        """Z, bordered by the circuit's voltages and currents so that a trap or a stub puts no pole into it."""
        if not self._has_circuit:
            return system.matrix()
        gaps = system.gap_vectors()
        circuit, on_gap_currents = self._netlist.shorted(system.frequency)
        driving = np.pad(gaps, ((0, 0), (0, len(circuit) - gaps.shape[1])))
        return np.block([[system.matrix(), -driving], [on_gap_currents @ gaps.T, circuit]])


def centre_currents(system: GalerkinSystem, amplitudes: np.ndarray) -> np.ndarray:
    """The currents (modes, segments) at the segments' centres, for `amplitudes` (unknowns, modes)."""
    series = system.basis.currents(amplitudes).series
    if system.basis.pieces == 1:
        return series[..., 0]
    at_ends = polynomials.values(series, np.array([-1.0, 1.0]))
    return (at_ends[:, 0::2, 1] + at_ends[:, 1::2, 0]) / 2


def peaks(currents: np.ndarray) -> np.ndarray:
    """Each mode's largest current (modes, 1): the first of equal ones, so that rounding does not choose its sign."""
    sizes = np.abs(currents)
    first = np.argmax(sizes >= (1 - 1e-6) * sizes.max(axis=1, keepdims=True), axis=1)
    return np.take_along_axis(currents, first[:, None], axis=1)


def with_currents(modes: xr.Dataset, currents: np.ndarray, mesh: Mesh) -> xr.Dataset:
    axes = {str(name): modes[name].values for name in next(iter(modes.data_vars.values())).dims}
    labelled = labels.array("currents", currents, **axes, segment=np.arange(mesh.segment_count))
    return modes.assign(currents=labels.with_segment_coordinates(labelled, mesh))


def require_galerkin(request: Request, parts: Parts, options: Options) -> None:
    if parts.has_coatings:
        raise request._error(
            "modes are those of electric currents alone, and cannot take a coating", code="unsupported"
        )
    for name, values in {**Galerkin.accepts, "tolerance": ()}.items():
        if (value := getattr(options, name)) not in (None, *values):
            raise request._error(
                f"modes come from the Galerkin matrix of one mesh, and cannot take {name}={value}", code="unsupported"
            )


def memory_needed(request: Request, mesh: Mesh) -> int:
    """Bytes, which are known to be available."""
    memory = _MATRICES_AT_ONCE * 16 * mesh.unknowns**2 + 12_000 * mesh.segment_count
    if memory > (available := available_memory()):
        raise request._error(
            f"the model is too large: its {mesh.unknowns:,} unknowns need {readable_bytes(memory)} of memory, "
            f"and {readable_bytes(available)} is available; use a wider spacing or fewer segments",
            code="out_of_memory",
        )
    return memory
