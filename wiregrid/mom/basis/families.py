"""The table of basis families, and the shape functions of each.

A family gives the current (n, 2, terms) of the two shapes on every piece of a segment, as polynomials, and its slope
in 1/m, to which the charge is proportional. Shape 0 belongs to the segment's start and shape 1 to its end.
"""

import functools
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from wiregrid.mom.basis import polynomials

# A sinusoid that is 0 at one end and 1 at the other grows without bound as the segment nears half a wavelength.
_LONGEST_PHASE = 2.5
# In wavelengths. A judgement of where straight lines and steps stop following a wave.
_LONGEST_SEGMENT = 1 / 6

Shapes = tuple[np.ndarray, np.ndarray]


@functools.cache
def _interpolation(terms: int) -> tuple[np.ndarray, np.ndarray]:
    """How far along a piece (terms,) its Lobatto nodes lie, and the map (terms, 2 × terms) from samples there.

    The map gives the polynomial that takes the samples in reverse, and then the one that takes them in order.
    """
    x = polynomials.lobatto_nodes(terms)
    cardinal = polynomials.through(x, np.eye(terms))
    return (1 + x) / 2, np.hstack([cardinal[::-1], cardinal])


def _sinusoids(length: np.ndarray, wavenumber: np.ndarray, terms: int) -> Shapes:
    """sin(k s) / sin(k L) (Volakis and Sertel, chapter 4), interpolated through both ends so that it is continuous."""
    rise, to_shapes = _interpolation(terms)
    sines = np.sin(np.minimum(np.maximum(wavenumber * length, 1e-20), _LONGEST_PHASE)[:, None] * rise)
    current = ((sines / sines[:, -1:]) @ to_shapes).reshape(-1, 2, terms)
    return current, polynomials.derivative(current) * (2 / length)[:, None, None]


def _triangles(length: np.ndarray, wavenumber: np.ndarray, terms: int) -> Shapes:
    current = np.zeros((len(length), 2, terms))
    current[:, :, :2] = [[0.5, -0.5], [0.5, 0.5]]
    return current, polynomials.derivative(current) * (2 / length)[:, None, None]


def _pulses(length: np.ndarray, wavenumber: np.ndarray, terms: int) -> Shapes:
    """Constant current from one segment's middle to the next, with the charge spread evenly over each segment."""
    current, slope = np.zeros((2, len(length), 2, terms))
    current[0::2, 0, 0] = current[1::2, 1, 0] = 1
    slope[:, :, 0] = np.outer(1 / (2 * length), [-1, 1])
    return current, slope


class BasisFamily(NamedTuple):
    """Everything that the rest of the package knows about one family."""

    # From each piece's length (n,) in m, the wavenumber (n,) on it and the number of terms, to its `Shapes`. Where the
    # wavenumber is zero, the two currents must add up to 1, so that a tiny loop can carry a constant current.
    shapes: Callable[[np.ndarray, np.ndarray, int], Shapes]
    # The equal pieces into which each segment is cut, so that the shapes are polynomials on each.
    pieces: int = 1
    # The default number of segments a wavelength.
    density: float = 20
    # In wavelengths: a longer segment draws a warning.
    longest_segment: float = _LONGEST_SEGMENT
    # In radii: the same, for point matching with the reduced kernel.
    longest_literal_segment: float = 2
    # Whether the current has no steps, so that the slope is its derivative.
    is_continuous: bool = True
    # Whether the shapes use the wavenumber. A search among complex frequencies needs a family that does not.
    depends_on_frequency: bool = False


# The first is the default. A new family needs a row here, and its word in `BasisName` in elements/options.py.
FAMILIES = {
    # Past a quarter wave, a sinusoid peaks inside its segment.
    "pws": BasisFamily(_sinusoids, longest_segment=1 / 4, depends_on_frequency=True),
    "triangle": BasisFamily(_triangles),
    # A pulse's charge is not the slope of its current, and it needs twice the segments to balance power within 0.5%.
    "pulse": BasisFamily(_pulses, pieces=2, density=40, longest_literal_segment=1, is_continuous=False),
}


def longest_segment(basis: str) -> float:
    """The longest segment, in wavelengths, that any `basis` serves, including those of the classical methods."""
    return FAMILIES[basis].longest_segment if basis in FAMILIES else _LONGEST_SEGMENT
