"""Impedances that are spread along the wires."""

import functools
from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy.special import ive

from wiregrid.core.constants import EPSILON_0, MU_0
from wiregrid.elements.loads import DistributedLoad
from wiregrid.geometry.conductor import Conductor
from wiregrid.mesh.mesh import Mesh
from wiregrid.mom.basis import polynomials
from wiregrid.mom.basis.basis import Basis


class WireImpedance:
    """What the segments of a mesh are made of."""

    def __init__(
        self, mesh: Mesh, conductors: Sequence[Conductor], loads: Sequence[tuple[int, DistributedLoad]]
    ) -> None:
        self._loads = [(slice(*np.searchsorted(mesh.conductor, [on, on + 1])), load) for on, load in loads]
        self._mesh, self._radius, self._conductors = mesh, mesh.radius, conductors
        self._is_perfect = not any(c._bulk_conductivity or c.surface_impedance for c in conductors)
        self.electrical_radius = self.outer_radius = mesh._segments.radius
        self._coat: np.ndarray | None = None
        if any(thicknesses := [getattr(c, "insulation_thickness", None) or 0.0 for c in conductors]):
            thickness = self._on_segments(thicknesses)
            # A coated wire holds the charge of a thicker bare one, and keeps its own inductance (Popović and Nešić,
            # 1984).
            self._coat = (1 - 1 / self._permittivity) * np.log1p(thickness / mesh.radius)
            self.electrical_radius, self.outer_radius = mesh.radius * np.exp(self._coat), mesh.radius + thickness

    def _on_segments(self, values: list[Any], dtype: type = float) -> np.ndarray:
        return np.array(values, dtype)[self._mesh.conductor]

    @functools.cached_property
    def _conductivity(self) -> np.ndarray:
        return self._on_segments([c._bulk_conductivity or 0.0 for c in self._conductors])

    @functools.cached_property
    def _surface_impedance(self) -> np.ndarray:
        return self._on_segments([c.surface_impedance or 0j for c in self._conductors], complex)

    @functools.cached_property
    def _permittivity(self) -> np.ndarray:
        return self._on_segments([getattr(c, "insulation_permittivity", None) or 1.0 for c in self._conductors])

    @functools.cached_property
    def _permeability(self) -> np.ndarray:
        return self._on_segments([c._bulk_permeability for c in self._conductors])

    def per_metre(self, frequency: complex) -> np.ndarray:
        """Each segment's impedance (segments,) in Ω/m: its metal's, its coat's and its loads'."""
        impedance = self.internal(frequency)
        if self._coat is not None:
            impedance += 1j * frequency * MU_0 * self._coat
        for segments, load in self._loads:
            numerator, denominator = load._ratio(frequency)
            if not denominator:
                raise load._error(
                    f"is an open circuit at {abs(frequency):g} Hz; give it a resistance", code="invalid_value"
                )
            impedance[segments] += numerator / denominator
        return impedance

    def internal(self, frequency: complex) -> np.ndarray:
        """The internal impedance (segments,) of the metal, in Ω/m.

        A surface has Z_s = γ/σ with γ = √(jωμσ). A round wire has Z_s I₀(γa)/I₁(γa), which holds from DC to full
        skin effect. Either is spread over the perimeter that carries the current.
        """
        if self._is_perfect:
            return np.zeros(len(self._radius), complex)
        surface, strip_width = self._surface_impedance.copy(), self._mesh._strip_width
        if len(metal := self._conductivity.nonzero()[0]):
            gamma = self._propagation(frequency)[metal]
            depths = gamma * self._radius[metal]
            # The ratio is 1 to eight figures here, and SciPy's functions give up not far beyond.
            curved = (strip_width[metal] == 0) & (np.abs(depths) < 1e8)
            # They are slow too, and most segments are like the one before.
            depths, ratio = depths[curved], np.ones(len(gamma), complex)
            is_new = np.ones(len(depths), bool)
            is_new[1:] = depths[1:] != depths[:-1]
            ratio[curved] = (ive(0, depths[is_new]) / ive(1, depths[is_new]))[is_new.cumsum() - 1]
            surface[metal] = ratio * gamma / self._conductivity[metal]
        return surface / np.where(strip_width, strip_width, 2 * np.pi * self._radius)

    def _propagation(self, frequency: complex) -> np.ndarray:
        """γ (segments,) in the metal, in 1/m."""
        return np.sqrt(2j * np.pi * frequency * MU_0 * self._permeability * self._conductivity)

    def electric_reflection(self, orders: int) -> np.ndarray:
        """Γ (segments, orders) of `multipoles.py` for the scalar potential, at the outer radius. Bare metal has −1."""
        metal = (self._radius / self.outer_radius)[:, None] ** (2 * np.arange(1, orders + 1))
        coat = ((self._permittivity - 1) / (self._permittivity + 1))[:, None]
        return -(coat + metal) / (1 + coat * metal)

    def magnetic_reflection(self, frequency: complex, orders: int) -> np.ndarray:
        """The same for the vector potential A. It runs from (μᵣ − 1)/(μᵣ + 1) at DC to −1 in full skin effect.

        At the metal Γₙ = (n − y)/(n + y), where y = a A′/A just outside is γa Iₙ′(γa)/μᵣIₙ(γa), or jωμ₀a/Z_s.
        """
        n, metal = np.arange(1, orders + 1), self._conductivity > 0
        inverse_y = np.outer(self._surface_impedance / (2j * np.pi * frequency * MU_0 * self._radius), np.ones(orders))
        gamma = self._propagation(frequency)[metal]
        depths, alike = np.unique(gamma * self._radius[metal], return_inverse=True)
        # SciPy's functions underflow or give up outside these bounds, where the ratio no longer matters or changes.
        bounded = (depths / np.abs(depths) * np.clip(np.abs(depths), 1e-9, 1e8))[:, None]
        inside = n + depths[:, None] * ive(n + 1, bounded) / ive(n, bounded)
        inverse_y[metal] = self._permeability[metal, None] / inside[alike]
        reflection = (n * inverse_y - 1) / (n * inverse_y + 1) * (self._radius / self.outer_radius)[:, None] ** (2 * n)
        return reflection if reflection.imag.any() else reflection.real


def sheet_elastance(mesh: Mesh, exact: bool) -> np.ndarray:
    """The elastance (segments,), in m/F, that makes a grid's wires hold charge as a sheet of no thickness does.

    The kernel sees the wires that cross a wire as a layer at the mean distance ρ, which lowers their potential by
    σρ/2ε₀. No choice of radius can make that up, because crossing wires have no mutual inductance to lose with it.
    """
    return mesh.radius * mesh._crossing_density * ((4 / np.pi if exact else 1) / (2 * EPSILON_0))


def distributed_blocks(basis: Basis, series: np.ndarray, weight: np.ndarray) -> np.ndarray | None:
    """∫ w f_a f_b ds (segments, 2, 2) between each segment's two `series`, or None if every w is zero."""
    if not np.count_nonzero(weight):
        return None
    x, weights = polynomials.gauss(series.shape[-1])
    shapes = polynomials.values(series, x)
    return (shapes * weights) @ shapes.swapaxes(1, 2) * (weight * basis.segments.length / 2)[:, None, None]
