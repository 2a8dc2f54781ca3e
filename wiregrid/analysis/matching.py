"""The L networks that match an impedance to a resistance, with coils and capacitors that may have loss."""

import itertools
import math
from collections.abc import Iterator
from typing import NamedTuple

# A component is left out if it would change the normalised impedance by less than this share.
_NEGLIGIBLE = 1e-7


class LSection(NamedTuple):
    """The series `impedance` (Ω) and the shunt `admittance` (S), either of which is 0 if it is absent."""

    impedance: complex
    admittance: complex
    shunt_at_load: bool

    def voltage_ratio(self, load: complex) -> complex:
        """The voltage at the input over that across the `load` (Ω)."""
        return 1 + self.impedance * (1 / load + self.admittance * self.shunt_at_load)


def l_sections(load: complex, resistance: float, coil_quality: float, capacitor_quality: float) -> list[LSection]:
    """Every section whose input is `resistance` when it ends in `load`, both in ohms. A quality may be infinite."""
    impedances = 1 / coil_quality + 1j, 1 / capacitor_quality - 1j
    found: list[LSection] = []
    normalised = load / resistance
    for series, shunt in itertools.product(impedances, repeat=2):
        at_load = [(z, y, True) for y, z in _ladders(1 / normalised, 1 / shunt, series)]
        at_input = [(z, y, False) for z, y in _ladders(normalised, series, 1 / shunt)]
        for z, y, shunt_at_load in at_load + at_input:
            section = LSection(z * resistance, y / resistance, shunt_at_load or not (z and y))
            if not any(_is_same(section, other) for other in found):
                found.append(section)
    return found


def _ladders(load: complex, near: complex, far: complex) -> Iterator[tuple[complex, complex]]:
    """The multiples t·`near` and u·`far`, with t and u real and not negative, for which u far + 1/(load + t near) = 1.

    Either `load` and `near` are admittances and `far` is an impedance, or the reverse. With w = load + t near, u is
    real where Im(1/far) |w|² = Im(w*/far), which is a quadratic in t.
    """
    weight = (1 / far).imag
    a = weight * abs(near) ** 2
    b = 2 * weight * (load * near.conjugate()).real - (near.conjugate() / far).imag
    # Written about the vertex, since b² − 4ac loses a small resistance beside a large reactance.
    vertex = -b / (2 * a)
    nearest = load + vertex * near
    square = ((nearest.conjugate() / far).imag - weight * abs(nearest) ** 2) / a
    if square < -(_NEGLIGIBLE**2):
        return
    spread = math.sqrt(square) if square > _NEGLIGIBLE**2 else 0
    for t in {vertex - spread, vertex + spread}:
        t = t if abs(t) > _NEGLIGIBLE * load.real else 0
        u = ((1 - 1 / (load + t * near)) / far).real
        u = u if abs(u) > _NEGLIGIBLE else 0
        if t >= 0 and u >= 0:
            yield t * near, u * far


def _is_same(first: LSection, second: LSection) -> bool:
    close = (abs(a - b) <= 10 * _NEGLIGIBLE * abs(a) for a, b in zip(first[:2], second[:2], strict=True))
    return first.shunt_at_load == second.shunt_at_load and all(close)
