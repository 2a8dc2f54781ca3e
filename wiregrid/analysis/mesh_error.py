"""A warning that the mesh may leave the impedance several percent off, from the solved currents alone.

Galerkin's impedance is stationary: I² δZ is the reaction of the current's error with itself. Most of that error is
charge that the basis cannot follow. It shows as steps in the charge from one segment to the next, and smoothing them
out estimates it, in the way that finite-element codes recover gradients. benchmarks/default_mesh.py measures how often
the warning is right.
"""

import math
from typing import NamedTuple

import numpy as np

from wiregrid.analysis.problem import Problem
from wiregrid.core.constants import EPSILON_0, SPEED_OF_LIGHT
from wiregrid.core.errors import ModelWarning
from wiregrid.geometry.conductor import Conductor, Curve, grids_among
from wiregrid.geometry.paths import Smooth
from wiregrid.mesh.checks.reporting import position_text
from wiregrid.mesh.mesh import Mesh
from wiregrid.mesh.runs import partners
from wiregrid.results.record import Record
from wiregrid.runtime.compiled import exact_kernel, lean_kernel

# The default mesh aims to be within this part of the impedance, plus these ohms.
RELATIVE_BOUND, BOUND_OHMS = 0.02, 1.0
# Judgements. Across a sharper bend or a larger step in radius, the true charge is not smooth either.
_SMOOTH_COSINE, _SMOOTH_RADIUS_RATIO = 0.8, 1.21
# A polygon whose sides turn by θ lacks the inductance (μ₀ / 2π) θ² / 6 a metre, as refining loops of thin wire shows.
_POLYGON_DEFICIT = 1 / 6


class ImpedanceError(NamedTuple):
    """Estimates (frequency,): the error in `ohms`, the `impedance` |Z|, and the `segment` that causes most of it.

    With several driven ports, the first two are means weighted by the squares of the ports' currents.
    """

    ohms: np.ndarray
    impedance: np.ndarray
    segment: np.ndarray

    @property
    def over_bound(self) -> np.ndarray:
        """The error as a multiple of what the default mesh aims for."""
        return self.ohms / (RELATIVE_BOUND * self.impedance + BOUND_OHMS)


def mesh_error_warnings(problem: Problem, record: Record) -> tuple[ModelWarning, ...]:
    """At most one, for the worst frequency."""
    if not _applies(problem):
        return ()
    error = estimate_impedance_error(problem, record)
    excess = error.over_bound
    if not (count := int(np.count_nonzero(excess > 1))):
        return ()
    worst = int(np.nan_to_num(excess).argmax())
    mesh, segment, ohms = record.mesh, error.segment[worst], error.ohms[worst]
    where = f"at {record.frequency[worst] / 1e6:.7g} MHz" + (f" (the worst of {count:,} frequencies)" * (count > 1))
    size = f"{float(f'{ohms:.1g}'):g} Ω in {float(f'{error.impedance[worst]:.2g}'):g} Ω"
    cause = (
        f"the impedance {where} is sensitive to the mesh, as at a high Q or near an antiresonance, and may be off by "
        f"roughly {size}; the largest part arises at {position_text(mesh.centers[segment])}; "
        "give a tolerance, such as 0.005, to refine the mesh until the result settles"
    )
    return (problem.conductors[mesh.conductor[segment]]._warning(cause, "sensitive_result", mesh.centers[segment]),)


def _applies(problem: Problem) -> bool:
    """Whether ports are driven, the estimate holds for the method, and the user has not chosen the accuracy."""
    options, resolution = problem.options, problem.resolution
    is_galerkin = (options.equation, options.testing, options.kernel) == ("efie", "galerkin", "exact")
    is_coarsened = (options.segments_per_wavelength or np.inf) < resolution.default_density
    is_chosen = options.tolerance is not None or is_coarsened
    return problem.parts.is_driven and is_galerkin and options.basis == "pws" and not is_chosen


def estimate_impedance_error(problem: Problem, record: Record) -> ImpedanceError:
    """The error that arises on curves whose segments were not stated, under the ports' excitation.

    A gradient g of the current's slope that a segment of length h and radius a leaves out adds j w g² h³ / 24π ω ε₀ to
    I² Z. The weight w = ln(1 + h/4a) is that of `error_shares`. At a free end the charge is singular, and a slope s
    adds j s² h w / 2π ω ε₀ (8 + 4w²): the 4 is the limit for a thin wire, and the 8 is from refining thick dipoles.
    """
    mesh, conductors, frequency = record.mesh, problem.conductors, record.frequency
    is_counted = np.array([not getattr(each, "segments", None) for each in conductors])
    if grids := grids_among(conductors):
        is_counted[list(grids)] = False
    driven = problem.netlist.source_values.nonzero()[0]
    reaction, worst = np.empty(len(frequency)), np.zeros(len(frequency), np.int64)
    _sum_errors(
        *_smooth_nodes(problem, mesh),
        mesh.segment_nodes,
        mesh._node_degree,
        mesh.conductor,
        is_counted,
        mesh._segments.length,
        mesh.radius,
        np.array(frequency, float),
        np.ascontiguousarray(record.current_series[:, 0]),
        np.ascontiguousarray(record.slope_series[:, 0]),
        # The errors of ports that are driven in different phases do not cancel, as those along one wave do.
        len(driven) == 1,
        np.empty((mesh.segment_count, 3)),
        np.empty(2 * mesh.segment_count, complex),
        reaction,
        worst,
    )
    voltage, current = np.abs(np.array([record.port_voltage[:, 0], record.port_current[:, 0]]).take(driven, axis=2))
    squared = np.vecdot(current, current)
    with np.errstate(divide="ignore", invalid="ignore"):
        return ImpedanceError(reaction / squared, np.vecdot(voltage, current) / squared, worst)


@lean_kernel
def _sum_errors(
    partner: np.ndarray,
    turn_squared: np.ndarray,
    segment_nodes: np.ndarray,
    degree: np.ndarray,
    conductor: np.ndarray,
    is_counted: np.ndarray,
    length: np.ndarray,
    radius: np.ndarray,
    frequency: np.ndarray,
    current: np.ndarray,
    slope: np.ndarray,
    may_cancel: bool,
    weights: np.ndarray,
    at_ends: np.ndarray,
    reaction: np.ndarray,
    worst: np.ndarray,
) -> None:
    """Sets the `reaction` |I² δZ| (frequency,) in A² Ω, and the segment with the `worst` part of it.

    `current` and `slope` are polynomials (frequency, segment, term), and the first two arguments are from
    `_smooth_nodes`. `weights` (segments, 3) is room for those of the squares of the steps, the slope and the current,
    and `at_ends` (2 × segments,) for the slopes there.
    """
    for s in range(len(length)):
        # A segment's gradient is the steps in slope at its two ends, over the distance between its neighbours' middles.
        reach = turns = ends = 0.0
        for end in range(2 * s, 2 * s + 2):
            if partner[end] >= 0:
                reach += (length[s] + length[partner[end] >> 1]) / 2
                turns += turn_squared[end]
                ends += 1
        h = length[s]
        weight = math.log1p(h / (4 * radius[s]))
        is_tip = degree[segment_nodes[s, 0]] == 1 or degree[segment_nodes[s, 1]] == 1
        counts = is_counted[conductor[s]]
        weights[s, 0] = counts * weight * h * h * h / (12 * reach * reach) if ends and not is_tip else 0.0
        weights[s, 1] = counts * is_tip * h * weight / (8 + 4 * weight * weight)
        weights[s, 2] = counts * _POLYGON_DEFICIT * h * turns / max(ends, 1.0)
    for f in range(len(frequency)):
        omega, total, sizes, largest = 2 * math.pi * frequency[f], 0j, 0.0, -1.0
        for s in range(len(length)):
            at_start = at_end = 0j
            for term in range(slope.shape[2] - 1, -1, -1):
                at_start, at_end = slope[f, s, term] - at_start, slope[f, s, term] + at_end
            at_ends[2 * s], at_ends[2 * s + 1] = at_start, at_end
        for s in range(len(length)):
            before, after = partner[2 * s], partner[2 * s + 1]
            steps = at_ends[2 * s] - at_ends[before] if before >= 0 else 0j
            steps += at_ends[after] - at_ends[2 * s + 1] if after >= 0 else 0j
            mean, wave = slope[f, s, 0], omega / SPEED_OF_LIGHT * current[f, s, 0]
            part = weights[s, 0] * steps * steps + weights[s, 1] * mean * mean + weights[s, 2] * wave * wave
            size = math.sqrt(part.real * part.real + part.imag * part.imag)
            total, sizes = total + part, sizes + size
            if size > largest:
                largest, worst[f] = size, s
        reaction[f] = (abs(total) if may_cancel else sizes) / (2 * math.pi * EPSILON_0 * omega)


def _smooth_nodes(problem: Problem, mesh: Mesh) -> tuple[np.ndarray, np.ndarray]:
    """For each end of a segment, the end that the true charge passes smoothly into, or −1, and the squared turn there.

    Both are (2 × segments,): an end is numbered as twice its segment, plus 1 for the second. The turn is in radians.
    """
    # The charge ramps up along a gap, and so has a kink at each edge.
    gap_at, at_delta_gap = np.zeros(mesh.segment_count, np.int64), np.zeros(len(mesh.nodes), bool)
    covers = problem.formulation.discretisation.covers
    for number, (gap, (under, limits, _)) in enumerate(zip(problem.parts.gaps, covers, strict=True), start=1):
        for segment, (low, high) in zip(under.tolist(), limits.tolist(), strict=True):
            if high - low > 1:
                gap_at[segment] = number
        if gap.width == 0:
            at_delta_gap[mesh.segment_nodes[under[0], int(limits[0, 0] > 0)]] = True
    ends = 2 * mesh.segment_count
    partner, turn_squared, is_turned = partners(mesh).ravel(), np.zeros(ends), np.zeros(len(problem.conductors), bool)
    wires = mesh.segment_nodes, mesh.conductor, mesh._segments.tangent, mesh.radius
    _keep_smooth(*wires, gap_at, at_delta_gap, partner, turn_squared, is_turned)

    # The turns of a polyline are its true shape, and no error.
    curved = [index for index in is_turned.nonzero()[0].tolist() if _is_smooth(problem.conductors[index])]
    if not curved:
        return partner, np.zeros(ends)
    is_curved = np.isin(mesh.conductor, curved)
    return partner, turn_squared * (is_curved.repeat(2) & is_curved[partner >> 1])


def _is_smooth(conductor: Conductor) -> bool:
    return isinstance(conductor, Curve) and any(isinstance(path, Smooth) for path in conductor._placed_paths())


@exact_kernel
def _keep_smooth(
    segment_nodes: np.ndarray,
    conductor: np.ndarray,
    tangent: np.ndarray,
    radius: np.ndarray,
    gap_at: np.ndarray,
    at_delta_gap: np.ndarray,
    partner: np.ndarray,
    turn_squared: np.ndarray,
    is_turned: np.ndarray,
) -> None:
    """Sets `partner` to −1 where the charge is not smooth, each end's `turn_squared`, and which conductors turn."""
    for end in range(len(partner)):
        other = partner[end]
        if other < end:
            continue
        s, t, cosine = end >> 1, other >> 1, 0.0
        for c in range(3):
            cosine += tangent[s, c] * tangent[t, c]
        if end & 1 == other & 1:
            cosine = -cosine
        if conductor[s] == conductor[t] and cosine < 1 - 1e-9:
            is_turned[conductor[s]] = True
        is_even = radius[s] < _SMOOTH_RADIUS_RATIO * radius[t] and radius[t] < _SMOOTH_RADIUS_RATIO * radius[s]
        turn_squared[end] = turn_squared[other] = 2 * (1 - cosine)
        is_kinked = gap_at[s] != gap_at[t] or at_delta_gap[segment_nodes[s, end & 1]]
        if is_kinked or not (cosine > _SMOOTH_COSINE and is_even):
            partner[end] = partner[other] = -1
