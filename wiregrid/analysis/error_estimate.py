"""How large the error of a solve is, and where on the wires it arises, from a second solve on another mesh."""

from typing import NamedTuple

import numpy as np

from wiregrid.analysis.problem import Problem
from wiregrid.elements.radar import ScatteringMatrix
from wiregrid.mesh.refinement import locate
from wiregrid.mom.basis import polynomials
from wiregrid.mom.fields.far import far_field
from wiregrid.mom.media.plane_waves import spherical_frames, wavenumber_of
from wiregrid.results.record import PORTS, Record

# Samples of the far field: a judgement.
_DIRECTIONS = 128
_GOLDEN_ANGLE = 180 * (3 - np.sqrt(5))
# A scattered field below this part of what a body of the same size gives is judged against that part.
_NEGLIGIBLE = 1e-6


class Trial(NamedTuple):
    """A solved problem. `observed` maps each quantity to its values (frequency, case, sample)."""

    problem: Problem
    record: Record
    backscatter: np.ndarray
    observed: dict[str, np.ndarray]

    @staticmethod
    def of(problem: Problem, record: Record, backscatter: np.ndarray) -> "Trial":
        observed = {}
        if PORTS in record.excitations:
            with np.errstate(divide="ignore", invalid="ignore"):
                impedance = record.port_voltage[:, 0] / record.port_current[:, 0]
            observed["impedance"] = np.where(np.isfinite(impedance), impedance, 0)[..., None]
        observed["far_field"] = _sampled_field(record) / record.wave_amplitudes[:, None]
        if backscatter.size:
            # Phase and the cross-polar echo count only where they are asked for.
            is_whole = any(isinstance(request, ScatteringMatrix) for request in problem.parts.requests.values())
            echo = backscatter if is_whole else np.abs(np.diagonal(backscatter, axis1=2, axis2=3))
            observed["backscatter"] = echo.reshape(len(backscatter), 1, -1)
        return Trial(problem, record, backscatter, observed)

    def change_to(self, other: "Trial") -> np.ndarray:
        """The relative difference (frequency, quantity): in norm over the samples, and for the worst case."""
        changes = []
        for name, own in self.observed.items():
            size = np.linalg.norm(own, axis=2)
            # A wave that is polarised across every wire scatters only round-off.
            is_scattered = self.record.is_plane_wave if name == "far_field" else name == "backscatter"
            least = _NEGLIGIBLE * np.sqrt(own.shape[2]) * _rayleigh_field(self.record)
            size = np.maximum(size, least[:, None] * is_scattered)
            difference = np.linalg.norm(other.observed[name] - own, axis=2)
            changes.append(np.max(difference / np.maximum(size, np.finfo(float).tiny), axis=1))
        return np.column_stack(changes)


def _rayleigh_field(record: Record) -> np.ndarray:
    """The order (frequency,) of r E in volts that 1 V/m scatters: k² d³ from a small body of radius d, and else d."""
    radius = np.linalg.norm(np.ptp(record.mesh.nodes, axis=0)) / 2
    return radius * np.minimum(wavenumber_of(1).real * record.frequency * radius, 1) ** 2


def _sampled_field(record: Record) -> np.ndarray:
    """r E (frequency, excitation, samples) on a Fibonacci lattice over the sphere or the sky."""
    steps = np.arange(_DIRECTIONS) + 0.5
    cosines = 1 - steps / _DIRECTIONS * (1 if record.ground else 2)
    frames = spherical_frames(np.degrees(np.arccos(cosines)), steps * _GOLDEN_ANGLE % 360)
    pairs = zip(record.currents(), record.frequency, strict=True)
    fields = np.array([far_field(currents, frequency, record.ground, frames) for currents, frequency in pairs])
    return fields.reshape(*fields.shape[:2], -1)


def error_shares(coarse: Record, fine: Record) -> np.ndarray:
    """Each coarse segment's part (frequency, segments) of the error on the wires. The parts add up to 1.

    Galerkin's impedance and fields are stationary: their error is the reaction of the current's error e with itself,
    which is locally ∫ w (k² |e|² + |e′|²) ds. The weight w = ln(1 + h/4a) follows the potential of a ripple of charge
    on segments of length h and radius a. A chord that stands for an arc of θ radians adds θ² k² |I|² / 24.
    """
    mesh, finer = coarse.mesh, fine.mesh
    wires = np.flatnonzero(finer._strip_width == 0)
    x, weights = polynomials.gauss(2)
    lengths = np.diff(finer._arc[wires])
    on, at = np.repeat(finer.conductor[wires], 2), (finer._arc[wires, :1] + lengths * (x + 1) / 2).ravel()
    (current, slope, _), (rough, rough_slope, owner) = _along(fine, on, at), _along(coarse, on, at)

    # The chords of an arc's two halves each lie a quarter of its angle from its own.
    alignment = np.sum(np.repeat(finer._segments.tangent[wires], 2, axis=0) * mesh._segments.tangent[owner], axis=1)
    turn_squared = 32 * np.maximum(1 - alignment, 0)
    k_squared = (wavenumber_of(1).real * coarse.frequency[:, None, None]) ** 2
    strength = np.log1p(mesh.lengths / (4 * mesh.radius))[owner]
    density = strength * (k_squared * abs(current - rough) ** 2 + abs(slope - rough_slope) ** 2)
    density += k_squared * turn_squared / 24 * abs(current) ** 2
    ds = (lengths * weights / 2).ravel()
    energy = (k_squared * abs(current) ** 2 + abs(slope) ** 2) @ ds
    # A wave that drives only round-off has no say.
    scale = fine.wave_amplitudes**2
    floor = _NEGLIGIBLE**2 * scale * (energy / scale).max(axis=1, keepdims=True) + np.finfo(float).tiny
    relative = np.sum(density * ds / np.maximum(energy, floor)[..., None], axis=1)
    shares = np.array([np.bincount(owner, row, mesh.segment_count) for row in relative])
    return shares / np.maximum(shares.sum(axis=1, keepdims=True), np.finfo(float).tiny)


def _along(record: Record, on: np.ndarray, at: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The current and its slope (frequency, excitation, n) at distances `at` along conductors `on`; their segments."""
    mesh, pieces = record.mesh, record.pieces
    segment = locate(mesh.conductor, mesh._arc, on, at)
    start, end = mesh._arc[segment].T
    place = np.clip((at - start) / (end - start), 0, 1 - 1e-12) * pieces
    piece, x = segment * pieces + place.astype(int), 2 * (place % 1) - 1
    current, slope = (
        np.einsum("fent,nt->fen", series[:, :, piece], np.vander(x, series.shape[-1], increasing=True))
        for series in (record.current_series, record.slope_series)
    )
    return current, slope, segment
