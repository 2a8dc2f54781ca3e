"""How fine a mesh is: every rule that sizes a segment."""

import functools
import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from wiregrid.core.choices import held_count
from wiregrid.core.constants import EPSILON_0, SPEED_OF_LIGHT
from wiregrid.elements.loads import Load
from wiregrid.geometry.conductor import Conductor

# Far more than any solver here fits in memory, and few enough to refuse quickly.
MAX_SEGMENTS = 1_000_000

# The defaults are judgements between cost and accuracy. docs/validation.md gives the errors that they leave.
_CURVE_SEGMENTS_PER_WAVELENGTH = 20
_GRID_CELLS_PER_WAVELENGTH = 10
_SCREEN_SEGMENTS_PER_WAVELENGTH = 7.5
_LEAST_GRID_CELLS = 250
_TURN_PER_SEGMENT = math.radians(11.25)
# A port's impedance is not known in advance, so its gap is cut for an error of 1% at a wire's usual antiresonance.
_PORT_OHMS, _PORT_ERROR = 3000, 0.01
# The error in ohms that a load's gap may add. Its voltage stops growing with its impedance once it is nearly open.
_LOAD_ERROR_OHMS, _OPEN_CIRCUIT_OHMS = 0.2, 1e4
_MOST_SEGMENTS_IN_GAP = 16


@dataclass(frozen=True)
class Resolution:
    """The shortest `wavelength` (m) that a mesh must serve, and the user's choice of density if there is one."""

    wavelength: float
    segments_per_wavelength: float | None = None
    default_density: float = _CURVE_SEGMENTS_PER_WAVELENGTH
    # False for a method that needs its segments to be about equal: ends and gaps then leave the mesh alone.
    graded: bool = True
    # In hertz. A load is meshed for the worst of them.
    frequencies: tuple[float, ...] = ()

    @functools.cached_property
    def _relative_density(self) -> float:
        """1 by default. Every size shrinks with it, so that raising the density converges."""
        return (self.segments_per_wavelength or self.default_density) / _CURVE_SEGMENTS_PER_WAVELENGTH

    def longest_segment(self, extent: float) -> float:
        """On a curve. A model whose `extent` (m) is under half a wavelength is meshed as if it were that large."""
        return min(self.wavelength, 2 * extent) / (_CURVE_SEGMENTS_PER_WAVELENGTH * self._relative_density)

    @property
    def longest_screen_segment(self) -> float:
        return self.wavelength / (self.segments_per_wavelength or _SCREEN_SEGMENTS_PER_WAVELENGTH)

    @property
    def widest_screen_cell(self) -> float:
        """In metres. Wires that are further apart no longer act as a sheet."""
        return 0.26 * self.wavelength

    @property
    def largest_turn(self) -> float:
        """Radians through which a curve may turn in one segment."""
        return _TURN_PER_SEGMENT / math.sqrt(self._relative_density)

    @property
    def growth(self) -> float:
        """The logarithm of the ratio of neighbouring segments where the mesh is graded."""
        return min(1.0, 1 / math.sqrt(self._relative_density))

    @property
    def divided_end_growth(self) -> float:
        """`growth` in the last segment of a curve with `min_segments`: steep, so that three pieces reach the tip."""
        return 1.75 * self.growth

    def end_segment(self, radius: np.ndarray, length: np.ndarray, longest: float) -> np.ndarray:
        """The size at the free end of a span of this `length` (m). The charge is singular on the scale of the radius.

        The span is always cut, so that the shortest wire can carry a current.
        """
        return np.minimum(
            np.maximum(radius / (4 * self._relative_density), longest / 64), np.minimum(length / 2, longest)
        )

    def gap_segment(self, gap: float, longest: float) -> float:
        """The size at the edges of a gap, where the applied field jumps."""
        return max(gap / (3 * self._relative_density), longest / 64)

    def divided_end_segment(self, radius: np.ndarray, length: np.ndarray) -> np.ndarray:
        """`end_segment` for a curve with `min_segments`. It is smaller because the growth from it is steeper."""
        least = np.minimum(length / 100, self.wavelength / 5000)
        return np.minimum(np.maximum(radius / 8, least) / self._relative_density, length / 4)

    def divided_gap_segment(self, gap: float, longest: float) -> float:
        """`gap_segment` for a curve with `min_segments`, where a gap is commonly a whole segment."""
        return max(gap / (2 * self._relative_density), longest / 64)

    def segment_in_gap(self, width: float, radius: float, load: Load | None) -> float:
        """The size inside the gap of a `load`, or of a port if there is none, on a wire of this `radius` (m).

        The potential rises evenly along a gap, and so does the charge. Following that ramp in n steps leaves out
        C / 12n² of the gap's capacitance C, which shifts an impedance Z across it by ω C |Z|² / 12n².
        """
        # Charge that varies over a length l has the capacitance per metre of a coaxial line about l / 8 in radius.
        capacitance = 2 * math.pi * EPSILON_0 * width / math.log(2 + width / (8 * radius))
        if load is None:
            demand = SPEED_OF_LIGHT / self.wavelength * _PORT_OHMS / _PORT_ERROR
        else:
            demand = max((f * _magnitude(load, f) ** 2 for f in self.frequencies), default=0) / _LOAD_ERROR_OHMS
        count = math.ceil(min(math.sqrt(2 * math.pi * demand * capacitance / 12), _MOST_SEGMENTS_IN_GAP))
        count = held_count("segments in a gap", count)
        return width / (count * self._relative_density) if count > 1 else math.inf

    def segment_beside(self, segment_in_gap: float) -> float:
        """The size just outside such a gap, from which the mesh grows no faster than it does elsewhere."""
        return 1.5 * segment_in_gap

    def joint_segment(self, radius: np.ndarray, longest: float) -> np.ndarray:
        """The size at an acute bend or junction, and at a large step in radius."""
        return np.maximum(2 * radius / self._relative_density, longest / 8)

    def facing_segment(self, distance: np.ndarray, longest: float) -> np.ndarray:
        """The size opposite a neighbour's end, bend, junction or gap, which is at this `distance` (m)."""
        return np.maximum(1.5 * distance / self._relative_density, longest / 64)

    def at_default_density(self, longest: float) -> float:
        """What `longest` (m) would be by default. Closeness is judged by it, so that a denser mesh loses no grading."""
        return longest * max(1.0, self._relative_density)

    def grid_spacing(self, area: float) -> float:
        """For a surface of `area` (m²). An electrically small one still needs enough cells to hold its shape."""
        density = self.segments_per_wavelength or _GRID_CELLS_PER_WAVELENGTH
        return min(self.wavelength / density, math.sqrt(area / _LEAST_GRID_CELLS))


def _magnitude(load: Load, frequency: float) -> float:
    """|Z| in ohms, up to that of an open circuit."""
    numerator, denominator = map(abs, load._ratio(frequency))
    return numerator / denominator if numerator < _OPEN_CIRCUIT_OHMS * denominator else _OPEN_CIRCUIT_OHMS


def refuse_past_limit(conductors: Sequence[Conductor], counts: np.ndarray, owner: np.ndarray | None = None) -> None:
    """Raise at the largest conductor if the segment `counts` (n,) add up to more than the limit.

    There is a count for each conductor, unless `owner` (n,) says whose they are.
    """
    if not np.add.reduce(counts) <= MAX_SEGMENTS:
        counts = counts if owner is None else np.bincount(owner, counts)
        raise conductors[int(np.argmax(counts))]._error(
            f"the model is too large: it needs about {counts.sum():.3g} segments, far more than fit in memory "
            f"(the limit is {MAX_SEGMENTS:,}); check the frequency, the units and the spacing",
            code="too_large",
        )
