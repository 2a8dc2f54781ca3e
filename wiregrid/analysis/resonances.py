"""A model's natural resonances: where to look for them, and on what mesh."""

import itertools
import math

import numpy as np
import xarray as xr

from wiregrid.analysis.homogeneous_system import (
    HomogeneousSystem,
    centre_currents,
    memory_needed,
    peaks,
    require_galerkin,
    with_currents,
)
from wiregrid.analysis.parts import Parts
from wiregrid.analysis.problem import Problem
from wiregrid.core.constants import EPSILON_0, MU_0, SPEED_OF_LIGHT
from wiregrid.elements.components import Components
from wiregrid.elements.loads import Load
from wiregrid.elements.lumped_networks import Transformer
from wiregrid.elements.networks import TransmissionLine
from wiregrid.elements.options import Options
from wiregrid.elements.requests import Resonances
from wiregrid.geometry.conductor import Grid
from wiregrid.mesh.mesh import MIRROR, Mesh
from wiregrid.mesh.neighbours import components
from wiregrid.mom.basis.families import FAMILIES
from wiregrid.mom.media.medium import medium_of
from wiregrid.mom.solvers.contour_integral import Region, Search, SearchBox, SearchError
from wiregrid.results import labels
from wiregrid.runtime import progress
from wiregrid.runtime.threads import blas_threads

# Triangles put a resonance too high by about (kh)²/24, which is 0.1% at this density.
_SEGMENTS_PER_WAVELENGTH = 40
# The first search reaches this many radians across the structure: a little over half a wavelength.
_FIRST_REACH = 3.71
# Judgements: the most radians along a segment, the growth that is only round-off, and the limits of a search.
_LONGEST_PHASE = 1.6
_ROUND_OFF = 1e-9
_MOST_UNKNOWNS_TO_GROW_TO = 5000
_MOST_WAVELENGTHS_ACROSS = 150
# A wavelength so long that any structure is meshed for its shape alone.
_STATIC_FREQUENCY = 1e-3


def first_problem(parts: Parts, options: Options, request: Resonances) -> Problem:
    """The problem with which the search begins. It raises whatever rules a search out."""
    require_galerkin(request, parts, options)
    if medium_of(parts.ground).has_soil:
        raise request._error(
            "needs free space or a perfect ground, since soil is modelled at real frequencies only", code="unsupported"
        )
    for _, load in parts.distributed_loads:
        if load.circuit == "parallel" and load.capacitance and (load.inductance or load.impedance):
            raise load._error(
                "resonates at every point, so the wire's resonances cannot be counted; use lumped loads",
                code="unsupported",
            )
    if not any(isinstance(conductor, Grid) for conductor in parts.conductors.values()):
        options = options._changed(segments_per_wavelength=options.segments_per_wavelength or _SEGMENTS_PER_WAVELENGTH)
    # The shapes of sinusoids change with frequency, and their matrix is not analytic in it.
    if options.basis is None or FAMILIES[options.basis].depends_on_frequency:
        options = options._changed(basis="triangle")
    crossing = _crossing_time(Problem(parts, (_STATIC_FREQUENCY,), options))
    return Problem(parts, (_FIRST_REACH / (2 * np.pi * crossing),), options)


def natural_modes(problem: Problem, request: Resonances) -> tuple[Problem, xr.Dataset]:
    """The lowest resonances, and the problem whose mesh was fine enough for them. `problem` is the first to try."""
    while True:
        memory_needed(request, problem.mesh)
        try:
            with blas_threads(1):
                known, found = _search(problem, request)
        except SearchError as reason:
            raise request._error(
                f"not all could be found: {reason}; try a lower max_decay or count", code="not_converged"
            ) from None
        if known >= request.count:
            break
        problem = _next_problem(problem, request, known)
    found = sorted(found, key=lambda mode: mode[0].imag)[: request.count]
    s, currents = map(np.array, zip(*found, strict=True))
    values = {"s": s, "frequency": s.imag / (2 * np.pi), "q": labels.ratio(s.imag, 2 * np.abs(s.real))}
    modes = labels.dataset("natural modes", values, mode=np.arange(1, len(s) + 1))
    if len(growing := np.flatnonzero(s.real > _ROUND_OFF * s.imag)):
        cause = (
            f"mode {growing[0] + 1} grows with time; unless a load supplies power, it is a resonance "
            "that hardly radiates, as inside a closed body, and its damping and Q are the mesh's error"
        )
        labels.attach_warning(modes, request._warning(cause, "uncertain_modes"))
    return problem, with_currents(modes, currents / peaks(currents), problem.mesh)


def _next_problem(problem: Problem, request: Resonances, known: int) -> Problem:
    """The problem for a higher frequency, when only `known` resonances lie below that of this one."""
    reached = problem.frequency[0]
    # The number of resonances grows as the frequency on a wire, and as its square on a surface.
    power = 0.5 if problem.mesh._strip_width.any() else 1
    higher = reached * np.clip((request.count / max(known, 0.5)) ** power, 1.25, 3)
    # A wire has two resonances for each wavelength of its length, so this is far past where they should have been.
    if reached * _largest_piece(problem.mesh) / SPEED_OF_LIGHT > 1 + request.count:
        advice = "any others are too heavily damped; lower min_q or raise max_decay"
    elif higher * _crossing_time(problem) > _MOST_WAVELENGTHS_ACROSS:
        advice = f"the search stops where the structure is {_MOST_WAVELENGTHS_ACROSS} wavelengths across"
    elif (finer := Problem(problem.parts, (higher,), problem.options)).mesh.unknowns > _MOST_UNKNOWNS_TO_GROW_TO:
        advice = f"to look higher would take {finer.mesh.unknowns:,} unknowns; ask for fewer"
    elif 2 * np.pi * reached / SPEED_OF_LIGHT * finer.mesh.lengths.max() > _LONGEST_PHASE:
        advice = "the mesh is too coarse to look higher; use more segments or a finer spacing"
    else:
        return finer
    raise request._error(f"found {known} of {request.count} below {reached:.4g} Hz, and {advice}", code="not_converged")


def _search(problem: Problem, request: Resonances) -> tuple[int, list[tuple[complex, np.ndarray]]]:
    """How many resonances lie below the problem's frequency and, if they are enough, each one's s and currents."""
    crossing, discretisation = _crossing_time(problem), problem.formulation.discretisation
    wanted = Region(0.5 / request.min_q, request.max_decay / crossing)
    # A narrow contour would pass close to every root.
    region = Region(max(wanted.slope, 0.25), max(wanted.fastest, 2 / crossing))
    edges = _band_edges(_lowest_possible(problem), 2 * np.pi * problem.frequency[0], crossing)
    searches: dict[int, tuple[HomogeneousSystem, Search]] = {}
    bands: list[tuple[int, SearchBox, HomogeneousSystem, Search]] = []
    found: list[tuple[complex, np.ndarray]] = []
    with progress.task("Resonances", len(edges) - 1) as advance:
        for low, high in itertools.pairwise(edges):
            layout = discretisation.layout(low / SPEED_OF_LIGHT)
            if id(layout) not in searches:
                searches[id(layout)] = _searcher(HomogeneousSystem(problem, discretisation, layout), region)
            homogeneous, search = searches[id(layout)]
            box = SearchBox(math.log(low), math.log(high))
            bands.append((search.count(box), box, homogeneous, search))
            # Counting is enough to tell that this mesh will not be the last.
            if region != wanted or len(found) + sum(band[0] for band in bands) >= request.count:
                for _, box, homogeneous, search in bands:
                    for s, vector in search.roots(box):
                        if wanted.place(s)[1] <= 1:
                            amplitudes = vector[: homogeneous.unknowns, None]
                            found.append((s, centre_currents(homogeneous.system(s / (2j * np.pi)), amplitudes)[0]))
                bands = []
            advance(1)
            if len(found) >= request.count:
                break
    return len(found) + sum(band[0] for band in bands), found


def _searcher(homogeneous: HomogeneousSystem, region: Region) -> tuple[HomogeneousSystem, Search]:
    def matrix(s: complex) -> np.ndarray:
        return homogeneous.matrix(homogeneous.system(s / (2j * np.pi)))

    return homogeneous, Search(matrix, homogeneous.size, region, homogeneous.is_small)


def _band_edges(lowest: float, highest: float, crossing: float) -> list[float]:
    """In rad/s. Bands are wide where the structure is small, and then each spans about half a wavelength more."""
    edges = [highest]
    while (edge := edges[-1]) > lowest:
        edges.append(max(edge - 3.3 / crossing, edge / (2.3 if edge * crossing > 1 else 11)))
    return edges[::-1]


def _crossing_time(problem: Problem) -> float:
    """The seconds in which light crosses the structure, together with its image in a ground."""
    nodes = problem.mesh.nodes
    if problem.parts.ground:
        nodes = np.vstack([nodes, nodes * MIRROR])
    far = nodes[np.argmax(np.linalg.norm(nodes - nodes.mean(axis=0), axis=1))]
    return float(np.linalg.norm(nodes - far, axis=1).max() / SPEED_OF_LIGHT)


def _largest_piece(mesh: Mesh) -> float:
    """The greatest extent (m) along an axis of any connected part."""
    piece = components(len(mesh.nodes), *mesh.segment_nodes.T)
    return max(np.ptp(mesh.nodes[piece == label], axis=0).max() for label in np.unique(piece))


def _lowest_possible(problem: Problem) -> float:
    """In rad/s: well below the resonance of all the model's inductance in series with all its capacitance."""
    parts, mesh = problem.parts, problem.mesh
    lengths = np.bincount(mesh.conductor, mesh.lengths, len(parts.conductors))
    # Generous figures for a metre of wire, which leave room for close turns and close plates.
    inductance, capacitance = 10 * MU_0 * lengths.sum(), 100 * EPSILON_0 * lengths.sum()
    loads: list[tuple[Components, float]] = [(gap.owner, 1.0) for gap in parts.gaps if isinstance(gap.owner, Load)]
    loads += [(network, 1.0) for network in parts.networks if isinstance(network, Components)]
    loaded = [*loads, *((load, lengths[on]) for on, load in parts.distributed_loads)]
    inductance += sum((load.inductance or 0) * length for load, length in loaded)
    capacitance += sum((load.capacitance or 0) / length for load, length in loaded)
    fixed = [(load.impedance or 0) * length for load, length in loaded]
    fixed += [port.impedance for port in parts.ports.values() if port.impedance]
    squares = np.bincount(mesh.conductor, mesh.lengths / (2 * np.pi * mesh.radius), len(lengths))
    fixed += [(metal.surface_impedance or 0) * n for metal, n in zip(problem.conductors, squares, strict=True)]
    transformation = 1.0
    for network in parts.networks:
        if isinstance(network, TransmissionLine):
            delay = network.length / SPEED_OF_LIGHT if network.length else _crossing_time(problem)
            inductance += delay / network.velocity_factor * network.impedance
            capacitance += delay / network.velocity_factor / network.impedance
            fixed += [1 / shunt for shunt in (network.start_shunt, network.end_shunt) if shunt]
        elif isinstance(network, Transformer):
            transformation *= max(network._voltage_ratio**2, network._voltage_ratio**-2)
        elif not isinstance(network, Components):
            on_voltage, on_current = network._relation(1.0, 0.0)
            fixed += list(np.ravel(np.linalg.pinv(on_voltage) @ on_current))
    # A reactance that is the same at every frequency resonates with the inductance or with the capacitance.
    reactances = [abs(z.imag) for z in map(complex, fixed) if abs(z.imag) > 1e-3 * abs(z)]
    limits = [limit for x in reactances for limit in (x / inductance, 1 / (x * capacitance))]
    return 0.2 * min([1 / math.sqrt(inductance * capacitance), *limits]) / transformation
