"""An opaque coating on metal, and the impedance that it shows to a wave."""

import cmath
import math
from typing import NamedTuple

from wiregrid.core.constants import ETA_0, SPEED_OF_LIGHT


class Coating(NamedTuple):
    """It has a `stated` impedance in ohms, or else is a layer with a `thickness` in metres and relative constants."""

    side: str
    stated: complex | None
    thickness: float
    permittivity: complex
    permeability: complex

    @property
    def refractive_index(self) -> complex:
        """The layer's, with no positive imaginary part."""
        index = cmath.sqrt(self.permittivity * self.permeability)
        return -index if index.imag > 0 else index

    def depth(self, frequency: float) -> float:
        """How far (m) the field reaches into the layer: its thickness, or its skin depth if that is less."""
        decay = -2 * math.pi * frequency / SPEED_OF_LIGHT * self.refractive_index.imag
        return self.thickness / max(1, decay * self.thickness)

    def impedance(self, frequency: float) -> complex:
        """E over H along the outer surface, in ohms. A layer is a shorted line: jη₀ (μ/n) tan(k n t)."""
        if self.stated is not None:
            return self.stated
        index = self.refractive_index
        phase = 2 * math.pi * frequency / SPEED_OF_LIGHT * index * self.thickness
        return 1j * ETA_0 * self.permeability / index * cmath.tan(phase)
