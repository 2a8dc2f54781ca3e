"""Cuts through a quantity that depends on direction. Angles are in degrees.

An elevation cut holds φ, and runs over a θ that is negative on the side of φ + 180°. An azimuth cut holds θ.
"""

from collections.abc import Callable, Iterator
from typing import Literal, NamedTuple

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike
from scipy.special import cosdg, sindg

from wiregrid.core.errors import ModelError
from wiregrid.plot._cases import Source, each_case, fact, indices_of_names
from wiregrid.plot._chart import PlotLine
from wiregrid.results import labels
from wiregrid.results.patterns import electrical_size
from wiregrid.results.solution import Solution

CutName = Literal["elevation", "azimuth"]

FEW_ANGLES = 4  # So few are separate cuts, and not samples along one. A judgement.
_NEAR_POLE = 0.2  # Of sin θ. A cone as narrow as this shows nothing of a beam.
_NULL = 1.001e-30  # What −300 dB stands for.


class Cut(NamedTuple):
    """`held` are the values of the angle that does not vary, or None for the cut through the peak."""

    is_elevation: bool
    held: np.ndarray | None

    @property
    def name(self) -> str:
        return "elevation" if self.is_elevation else "azimuth"

    @property
    def held_name(self) -> str:
        return "phi" if self.is_elevation else "theta"


def choose_cut(cut: str | None, theta: ArrayLike | None, phi: ArrayLike | None, data: xr.DataArray | None) -> Cut:
    """The cut that the keywords ask for. With none, it is in elevation unless `data` is mainly over φ."""
    if cut is not None:
        is_elevation = indices_of_names(("elevation", "azimuth"), str(cut), "cut") == [0]
    elif theta is None and phi is None and data is not None:
        is_elevation = data.sizes["theta"] > min(data.sizes["phi"] - 1, FEW_ANGLES)
    else:
        is_elevation = theta is None
    held, varied = (phi, theta) if is_elevation else (theta, phi)
    if varied is not None:
        raise ModelError(
            "give phi for an elevation cut, or theta for an azimuth cut; the other angle varies along it",
            code="invalid_value",
        )
    chosen = Cut(is_elevation, None)
    return chosen if held is None else chosen._replace(held=labels.axis(chosen.held_name, held))


def cuts_of_solution(
    case: Solution,
    cut: Cut,
    through: Callable[[Solution], tuple[float, float]],
    compute: Callable[[np.ndarray, np.ndarray], xr.DataArray],
) -> Iterator[PlotLine]:
    """Cuts of `compute(theta, phi)` for one case of a solution. By default it passes `through` a (θ, φ)."""
    over_ground = case._record.ground is not None
    held = cut.held
    if held is None:
        theta, phi = through(case)
        held = np.array([phi if cut.is_elevation else off_the_pole(theta, over_ground)])
    if over_ground and not cut.is_elevation and (below := held[cosdg(held) < 0]).size:
        raise ModelError(f"theta = {below[0]:g}° is below the ground", code="invalid_value")
    # The narrowest lobe is 180°/kR between nulls, and gets 24 samples.
    steps = 180 * int(np.clip(np.ceil(electrical_size(case._record) / 15), 1, 40))
    for angle in held:
        if cut.is_elevation:
            theta_axis = np.linspace(0, 180, 2 * steps + 1)[: steps + 1 if over_ground else None]
            data = compute(theta_axis, np.array([angle, angle + 180]))
        else:
            data = compute(np.array([angle]), np.linspace(0, 360, 4 * steps + 1))
        yield from cuts_of_result(case, data, cut._replace(held=np.array([angle])))


def cuts_of_result(source: Source, data: xr.DataArray, cut: Cut) -> Iterator[PlotLine]:
    """Cuts of the power-like `data`, from the directions that it has."""
    if cut.held is None:
        theta, phi = peak_direction(data)
        if not cut.is_elevation and abs(sindg(theta)) < _NEAR_POLE:
            thetas = data["theta"].values
            theta = thetas[np.abs(thetas - off_the_pole(theta, has_ground(data))).argmin()]
        cut = cut._replace(held=np.array([phi if cut.is_elevation else theta]))
    if cut.is_elevation and has_ground(data):
        data = data.isel(theta=cosdg(data["theta"].values) >= 0)
    varied_name = "theta" if cut.is_elevation else "phi"
    varied, others = data[varied_name].values, data[cut.held_name].values
    for angle in np.ravel(cut.held):  # type: ignore[arg-type]
        sides = [(1, index_of_angle(others, angle, cut.held_name))]
        if cut.is_elevation:
            sides += [(-1, int(place)) for place in np.flatnonzero(_same(others, angle + 180))[:1]]
        angles, order = _round_the_circle(np.concatenate([sign * varied for sign, _ in sides]), varied, cut)
        for case, facts in each_case(source, data, cut.held_name, varied_name):
            values = np.concatenate([*(case.values[place] for _, place in sides), [np.nan]])
            yield PlotLine(angles, values[order], facts | {cut.held_name: fact(cut.held_name, angle)})


def peak_direction(data: xr.DataArray) -> tuple[float, float]:
    """The θ and φ of the greatest value. Of peaks that are equal by symmetry, it is the first."""
    values = np.nan_to_num(data.transpose(..., "theta", "phi").values)
    values = values.reshape(-1, *values.shape[-2:]).max(axis=0)
    row, column = np.argwhere(values >= values.max() * (1 - 1e-6))[0]
    return float(data["theta"].values[row]), float(data["phi"].values[column])


def index_of_angle(angles: np.ndarray, wanted: float, name: str) -> int:
    if not (matches := _same(angles, wanted)).any():
        nearest = angles[cosdg(angles - wanted).argmax()]
        raise ModelError(
            f"the result has no {name} = {wanted:g}°; the nearest is {nearest:.10g}°", code="no_such_result"
        )
    return int(matches.argmax())


def _same(angles: np.ndarray, wanted: float) -> np.ndarray:
    return np.abs((angles - wanted + 180) % 360 - 180) < 1e-6


def off_the_pole(theta: float, over_ground: bool) -> float:
    """The θ of the azimuth cut for a peak at `theta`."""
    return theta if abs(sindg(theta)) >= _NEAR_POLE else 45.0 if over_ground else 90.0


def has_ground(data: xr.DataArray) -> bool:
    """A result does not say so, but it is exactly null below the horizon and only there."""
    below = cosdg(data["theta"].values) < 0
    lit = (data > _NULL).any([name for name in data.dims if name != "theta"]).values
    return bool(lit.any() and not lit[below].any() and (sindg(data["theta"].values[below]) != 0).any())


def _round_the_circle(angles: np.ndarray, given: np.ndarray, cut: Cut) -> tuple[np.ndarray, np.ndarray]:
    """The distinct `angles` in rising order, and the place of each among them, which is −1 at a gap.

    A gap is a step longer than any between the angles `given`. With none, the first angle is repeated at the end.
    """
    first = -180 if cut.is_elevation else 0
    turned, order = np.unique(np.round(angles - first, 7) % 360, return_index=True)
    is_gap = np.diff(turned, append=turned[0] + 360) > 1.01 * np.diff(np.sort(given)).max(initial=0)
    if not is_gap.any() and len(turned) > 1:
        return np.r_[turned, turned[0] + 360] + first, np.r_[order, order[0]]
    start = (np.diff(turned, append=turned[0] + 360).argmax() + 1) % len(turned)
    turned = np.r_[turned[start:], turned[:start] + 360] + first
    turned += 360 * np.floor((given.min() - turned[0]) / 360 + 1e-8)
    gaps = np.flatnonzero(np.roll(is_gap, -start)[:-1]) + 1
    return np.insert(turned, gaps, turned[gaps]), np.insert(np.roll(order, -start), gaps, -1)
