"""The radiated power, by the cheapest of a rule over the sphere, a lattice, a sum over pairs, and an FFT along a wire.

Costs are counted in evaluations of one dipole's phase in one direction.
"""

import functools
import itertools

import numpy as np
from scipy.fft import fft, ifft, next_fast_len
from scipy.special import spherical_jn

from wiregrid.core.constants import ETA_0
from wiregrid.elements.ground import Ground
from wiregrid.mesh.mesh import Segments
from wiregrid.mom.basis.currents import Currents
from wiregrid.mom.fields.clusters import Dipoles, clusters_of, harmonics, sources_of
from wiregrid.mom.fields.lattice_power import through_lattice
from wiregrid.mom.fields.mutual_power import mutual_power
from wiregrid.mom.fields.sphere_power import COST_OF_DIRECTION, PowerIntegral, aligned, over_sky, over_sphere
from wiregrid.mom.kernels.radiation import pair_resistances
from wiregrid.mom.media.medium import medium_of
from wiregrid.mom.media.plane_waves import wavenumber_of
from wiregrid.runtime.threads import chunks, in_threads

# Up to this kR the sphere is cheap. It also keeps its precision for a tiny loop, whose pairs cancel.
_COMPACT = 30.0
# Rough costs, which choose between ways that give the same answer.
_COST_OF_PAIR, _COST_OF_CLUSTERING, _RINGS_FOR_TWO_SOURCES = 8, 2000, 400
# A judgement of the size of a thread's job.
_PAIRS_PER_JOB = 2_000_000
# Judgements: the segments from which a straight wire's correlation pays, and how equal they must be, over their length.
_FEWEST_SEGMENTS, _EVENNESS = 1000, 1e-5


def radiated_power(currents: Currents, frequency: float, ground: Ground | None) -> np.ndarray:
    """The intensity integrated over the sphere or the sky (excitations,), in watts."""
    return cheapest_integral(currents, frequency, ground).compute()


def cheapest_integral(currents: Currents, frequency: float, ground: Ground | None) -> PowerIntegral:
    """For the `radiated_power`. Its cost is bounded by the number of segments, however far apart they are."""
    wavenumber = wavenumber_of(frequency).real
    medium = medium_of(ground)
    if not medium.has_ground and is_long_line(currents.segments):
        return PowerIntegral(0, functools.partial(line_power, currents, wavenumber))
    dipoles = Dipoles(*currents.as_dipoles(wavenumber))
    if medium.has_soil:
        whole = over_sky(dipoles, frequency, medium)
        if wavenumber * dipoles.radius(on_ground=True) <= _COMPACT:
            return whole
        return min(whole, _by_sources(dipoles, frequency, ground), key=lambda way: way.cost)
    if not medium.has_ground:
        return _in_free_space(dipoles, wavenumber)
    # With its image in free space, a model radiates as much downwards as upwards.
    free = _in_free_space(dipoles.with_images(), wavenumber)
    return PowerIntegral(free.cost, lambda: free.compute() / 2)


def _in_free_space(dipoles: Dipoles, wavenumber: float) -> PowerIntegral:
    source = aligned(dipoles, wavenumber)
    whole = over_sphere(source)
    if source.size <= _COMPACT:
        return whole
    whole = min(whole, through_lattice(source), key=lambda way: way.cost)
    if whole.cost < _COST_OF_CLUSTERING * len(dipoles.points):
        return whole
    return min(_by_clusters(dipoles, wavenumber), whole, key=lambda way: way.cost)


def _by_clusters(dipoles: Dipoles, wavenumber: float) -> PowerIntegral:
    """In free space: each cluster's own power, and the terms between it and all that come after it."""
    clusters = clusters_of(dipoles, wavenumber)
    ordered = Dipoles(*(np.concatenate(parts, axis=-2) for parts in zip(*clusters, strict=True)))
    ways, end = [], 0
    for cluster in clusters:
        end += len(cluster.points)
        source = aligned(cluster, wavenumber)
        own = over_sphere(source)
        if source.size > _COMPACT:
            own = min(
                own, through_lattice(source), _over_pairs(cluster, cluster, wavenumber, 1), key=lambda way: way.cost
            )
        ways += [own, _over_pairs(cluster, Dipoles(ordered.points[end:], ordered.moments[:, end:]), wavenumber, 2)]
    return PowerIntegral(sum(way.cost for way in ways), lambda: np.sum([way.compute() for way in ways], axis=0))


def _over_pairs(first: Dipoles, second: Dipoles, wavenumber: float, times: int) -> PowerIntegral:
    """(k²η/8π) Σ Re [p*·q (j₀ − j₁/x) + (p*·R̂)(q·R̂) j₂] at x = kR: the sin(kR)/R part of the dyadic kernel."""

    def compute() -> np.ndarray:
        points, moments, others, other_moments = (np.ascontiguousarray(part) for part in (*first, *second))

        def job(part: slice) -> np.ndarray:
            total, own = np.zeros(len(moments)), np.ascontiguousarray(moments[:, part])
            pair_resistances(total, points[part], own, others, other_moments, wavenumber)
            return total

        jobs = chunks(len(points), max(1, _PAIRS_PER_JOB // max(1, len(others))))
        return times * wavenumber**2 * ETA_0 / (8 * np.pi) * np.sum(list(in_threads(job, jobs)), axis=0)

    return PowerIntegral(_COST_OF_PAIR * len(first.points) * len(second.points), compute)


def _by_sources(dipoles: Dipoles, frequency: float, ground: Ground | None) -> PowerIntegral:
    """Over soil, where the reflection depends on the angle and a pair has no closed form."""
    wavenumber = wavenumber_of(frequency).real
    medium = medium_of(ground)
    sources = sources_of(clusters_of(dipoles, wavenumber), wavenumber, medium)

    def term(pair: tuple[int, int]) -> np.ndarray:
        first, second = sources[pair[0]], sources[pair[1]]
        if first is second and first.waves == "both":
            return over_sky(first.dipoles, frequency, medium).compute()
        return (1 if first is second else 2) * mutual_power(first, second, frequency, medium)

    pairs = itertools.combinations_with_replacement(range(len(sources)), 2)
    orders = np.array([harmonics(source.size) for source in sources], float)
    work = np.array([(len(each.dipoles.points) + COST_OF_DIRECTION) * (1 + (each.waves == "both")) for each in sources])
    both = orders[:, None] + orders
    cost = np.sum(2 * both * (_RINGS_FOR_TWO_SOURCES + both) * work)
    return PowerIntegral(float(cost), lambda: np.sum([term(pair) for pair in pairs], axis=0))


def is_long_line(segments: Segments) -> bool:
    """Whether these are many equal segments, end to end on one line."""
    if len(segments.length) < _FEWEST_SEGMENTS:
        return False
    axis, step = segments.tangent[0], segments.length.mean()
    if np.abs(segments.tangent @ axis).min() < 0.5:
        return False
    centers = segments.center[np.argsort(segments.center @ axis)]
    moves = np.diff(centers, axis=0) / step - axis, np.cross(segments.tangent, axis), segments.length / step - 1
    return all(np.abs(move).max() < _EVENNESS for move in moves)


def line_power(currents: Currents, wavenumber: float) -> np.ndarray:
    """The intensity integrated over the sphere (excitations,) in watts, for a long line in free space.

    Collinear dipoles radiate (k²η/4π) Σ m m′* j₁(kd)/kd. Equal segments make that sum a correlation.
    """
    axis, count = currents.segments.tangent[0], len(currents.segments.length)
    points, moments = currents.as_dipoles(wavenumber)
    order = np.argsort(points @ axis)
    offsets = (points[order] @ axis).reshape(count, -1)[0]
    # (excitation, segment, Gauss point), transformed along the segments
    spectra = fft((moments @ axis)[:, order].reshape(len(moments), count, -1), next_fast_len(2 * count), axis=1)
    lags, total = np.arange(1 - count, count), np.zeros(len(moments))
    for first, second in itertools.product(range(len(offsets)), repeat=2):
        apart = lags * currents.segments.length.mean() + (offsets[first] - offsets[second])
        phase = np.maximum(wavenumber * np.abs(apart), 1e-9)
        correlation = ifft(spectra[..., first] * spectra[..., second].conj())[:, lags].real
        total += np.sum(correlation * spherical_jn(1, phase) / phase, axis=1)
    return wavenumber**2 * ETA_0 / (4 * np.pi) * total
