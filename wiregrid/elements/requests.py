"""Results that a model asks `Model.run` and `wiregrid run` to compute."""

import math
from dataclasses import KW_ONLY, dataclass
from typing import Annotated

import numpy as np
from numpy.typing import ArrayLike

from wiregrid.core import dimensions
from wiregrid.core.documentation import documented
from wiregrid.core.element import Element
from wiregrid.core.keywords import Angles, Count, Fraction, Keyword, Points, Positive, positive, real, reals

MAX_DIRECTIONS = 10_000_000
MAX_POINTS = 2_000_000
MAX_MODES = 200

Coordinates = Annotated[ArrayLike, Keyword(reals, dimensions.LENGTH)]


@documented
@dataclass(frozen=True, repr=False)
class Request(Element):
    """The base of every result that a model asks `Model.run` to compute, such as `Pattern`.

    A request does not change the currents, and transforms do not move its directions or points.

    Parameters
    ----------
    name
        The result's key in `Solution.results`.

    Examples
    --------
    >>> import wiregrid as wg
    >>> isinstance(wg.Pattern(), wg.Request)
    True
    """


@dataclass(frozen=True, repr=False)
class _Directions(Request):
    """Every pair of `theta` and `phi`.

    Parameters
    ----------
    theta
        The angles from +z, in degrees.
    phi
        The angles from +x towards +y, in degrees. Each is paired with every `theta`, up to 10,000,000 directions.
    """

    theta: Angles = tuple(map(float, range(0, 181, 5)))
    phi: Angles = tuple(map(float, range(0, 361, 5)))

    def _validate(self) -> None:
        directions = np.size(self.theta) * np.size(self.phi)
        if directions > MAX_DIRECTIONS:
            raise self._error(
                f"asks for {directions:,} directions, and the limit is {MAX_DIRECTIONS:,}", code="too_large"
            )


@documented
class Pattern(_Directions, kind="pattern"):
    """A request for the far field; by default over the whole sphere, in steps of 5°.

    Examples
    --------
    >>> import wiregrid as wg
    >>> rod = wg.Wire((0, 0, -0.24), (0, 0, 0.24), wire_radius=1e-3, name="rod")
    >>> cut = wg.Pattern(theta=range(0, 181, 10), phi=0, name="cut")
    >>> solution = wg.Model([rod, wg.Port(on="rod"), cut], frequency=300e6).run()
    >>> solution.results["cut"].sizes["theta"]
    19
    """


@documented
class Bistatic(_Directions, kind="bistatic"):
    """A request for the radar cross section under each `PlaneWave`, towards these directions.

    Examples
    --------
    >>> import wiregrid as wg
    >>> rod = wg.Wire((0, 0, -0.24), (0, 0, 0.24), wire_radius=1e-3, name="rod")
    >>> model = wg.Model([rod, wg.PlaneWave(theta=90), wg.Bistatic(theta=90, phi=range(360))], frequency=300e6)
    """


@documented
class Monostatic(_Directions, kind="monostatic"):
    """A request for the backscatter radar cross section from these directions. It needs no plane wave.

    Examples
    --------
    >>> import wiregrid as wg
    >>> rod = wg.Wire((0, 0, -0.24), (0, 0, 0.24), wire_radius=1e-3, name="rod")
    >>> model = wg.Model([rod, wg.Monostatic(theta=range(181), phi=0)], frequency=300e6)
    """


@documented
@dataclass(frozen=True, repr=False)
class NearField(Request, kind="near_field"):
    """A request for E and H on a grid of points, or at a list of them; at most 2,000,000 in all.

    Parameters
    ----------
    x
        The grid's x coordinates, in metres. Every combination of `x`, `y` and `z` is taken, and one that is left out is
        0.
    y
        The grid's y coordinates, in metres.
    z
        The grid's z coordinates, in metres.
    points
        A list of points (x, y, z) in metres, in place of the grid.

    Examples
    --------
    >>> import wiregrid as wg
    >>> wg.NearField(x=1, z=[0.5, 1])
    NearField(x=(1.0,), z=(0.5, 1.0))
    """

    x: Coordinates | None = None
    y: Coordinates | None = None
    z: Coordinates | None = None
    points: Points | None = None

    def _validate(self) -> None:
        has_grid = any(values is not None for values in (self.x, self.y, self.z))
        if self.points is not None and has_grid:
            raise self._error("give either x, y and z, or points", "points")
        if not (self.points or has_grid):
            raise self._error("needs x, y and z, or at least one of points", code="invalid_value")
        if self._count > MAX_POINTS:
            raise self._error(f"asks for {self._count:,} points, and the limit is {MAX_POINTS:,}", code="too_large")

    @property
    def _axes(self) -> dict[str, np.ndarray]:
        return {name: np.array(getattr(self, name) or (0.0,)) for name in "xyz"}

    @property
    def _count(self) -> int:
        return len(self.points) if self.points else math.prod(map(len, self._axes.values()))

    @property
    def _positions(self) -> np.ndarray:
        """All the points (n, 3). In a grid, z varies fastest."""
        if self.points:
            return np.array(self.points)
        return np.stack(np.meshgrid(*self._axes.values(), indexing="ij"), axis=-1).reshape(-1, 3)


@documented
@dataclass(frozen=True, repr=False)
class Exposure(Request, kind="exposure"):
    """A request for the distance beyond which the ports' field meets some limits, as `Solution.exposure` gives it.

    Parameters
    ----------
    e_rms
        The limit on the electric field in V/m, as an rms value: the peak over √2.
    h_rms
        The limit on the magnetic field in A/m, as an rms value.
    power_density
        The limit in W/m² on both E²/η and ηH², the power densities of plane waves with the same rms fields.
    power
        The watts that the ports accept together while they transmit. By default they are driven as in the model.
    duty
        The mean power as a fraction of that.
    height
        Search only the level plane at this z in metres, and measure along it.

    Examples
    --------
    >>> import wiregrid as wg
    >>> rod = wg.Wire((0, 0, -0.24), (0, 0, 0.24), wire_radius=1e-3, name="rod")
    >>> public = wg.Exposure(power_density=2, power=100, duty=0.5, name="public")
    >>> solution = wg.Model([rod, wg.Port(on="rod"), public], frequency=300e6).run()
    >>> round(solution.results["public"].distance.item(), 1)
    1.8
    """

    _: KW_ONLY
    e_rms: Annotated[float, Keyword(positive, dimensions.FIELD_STRENGTH)] | None = None
    h_rms: Annotated[float, Keyword(positive, dimensions.MAGNETIC_FIELD_STRENGTH)] | None = None
    power_density: Annotated[float, Keyword(positive, dimensions.POWER_DENSITY)] | None = None
    power: Annotated[float, Keyword(positive, dimensions.POWER)] | None = None
    duty: Fraction = 1.0
    height: Annotated[float, Keyword(real, dimensions.LENGTH)] | None = None

    def _validate(self) -> None:
        if not (self.e_rms or self.h_rms or self.power_density):
            raise self._error("needs a limit: e_rms, h_rms or power_density", code="invalid_value")
        if not self.duty:
            raise self._error("duty must be more than 0", "duty")

    def _check_model(self, is_driven: bool, has_ground: bool) -> None:
        if not is_driven:
            raise self._error("needs a driven port, and the model has none", code="no_excitation")
        if has_ground and self.height is not None and self.height < 0:
            raise self._error(f"height = {self.height:g} m is below the ground", "height", code="below_ground")


@dataclass(frozen=True, repr=False)
class _Modes(Request):
    count: Count

    def _validate(self) -> None:
        if self.count > MAX_MODES:
            raise self._error(f"asks for {self.count:,} modes, and the limit is {MAX_MODES}", "count", code="too_large")


@documented
@dataclass(frozen=True, repr=False)
class Resonances(_Modes, kind="resonances"):
    """A request for the lowest natural resonances s = −σ + jω and their currents. It needs no excitation or frequency.

    Parameters
    ----------
    count
        How many to find, at most 200.
    min_q
        Only those whose Q = ω/2σ is at least this are counted. It must be at least 0.05.
    max_decay
        Only those that decay by at most this many nepers while light crosses the structure and its image are counted.
        It must be at most 16.

    Examples
    --------
    >>> import wiregrid as wg
    >>> rod = wg.Wire((0, 0, -0.24), (0, 0, 0.24), wire_radius=1e-3, name="rod")
    >>> model = wg.Model([rod, wg.Resonances(3, min_q=2)])
    """

    _: KW_ONLY
    min_q: Positive = 0.75
    max_decay: Positive = 8.0

    def _validate(self) -> None:
        super()._validate()
        if self.min_q < 0.05:
            raise self._error(f"min_q must be at least 0.05, not {self.min_q:g}", "min_q")
        if self.max_decay > 16:
            raise self._error(f"max_decay must be at most 16, not {self.max_decay:g}", "max_decay")


@documented
class CharacteristicModes(_Modes, kind="characteristic_modes"):
    """A request for the most significant characteristic modes, followed across the sweep. It needs no excitation.

    Parameters
    ----------
    count
        How many to find, at most 200.

    Examples
    --------
    >>> import wiregrid as wg
    >>> rod = wg.Wire((0, 0, -0.24), (0, 0, 0.24), wire_radius=1e-3, name="rod")
    >>> model = wg.Model([rod, wg.CharacteristicModes(3)], frequency=[250e6, 300e6, 350e6])
    """
