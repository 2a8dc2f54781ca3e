"""A six-element Yagi with 11 parameters from a uniform start: `wg.optimize` against SciPy's SLSQP on plain solves."""

import warnings
from argparse import Namespace
from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np
from scipy.optimize import minimize

from benchmarks.measure import in_fresh_process, judge, show, timed

if TYPE_CHECKING:
    import wiregrid as wg

# A wavelength is 1 m. The second element is driven.
FREQUENCY = 299_792_458
RADIUS = 1.5e-3
BOUNDS = {f"length{n}": (0.38, 0.54) for n in range(6)} | {f"space{n}": (0.08, 0.45) for n in range(5)}
# The length of every element, and every spacing.
STARTS = (0.46, 0.25), (0.45, 0.2), (0.44, 0.3), (0.47, 0.2), (0.46, 0.265)

# Two gains within this many dB count as the same. It is less than a new mesh can change them.
_SAME_GAIN = 0.01


def yagi(**sizes: float) -> "wg.Model":
    import wiregrid as wg

    places = np.cumsum([0, *(sizes[f"space{n}"] for n in range(5))])
    rods = [
        wg.Wire((x, -sizes[f"length{n}"] / 2, 0), (x, sizes[f"length{n}"] / 2, 0), wire_radius=RADIUS, name=f"e{n}")
        for n, x in enumerate(places)
    ]
    return wg.Model([*rods, wg.Port(on="e1")], FREQUENCY)


def loss(solution: "wg.Solution") -> float:
    return -solution.far_field(90, 0).realized_gain_dbi.item()


def wiregrid(start: dict[str, float]) -> float:
    """The realised gain in dBi. The time includes the checks on the winner."""
    import wiregrid as wg

    return -wg.optimize(yagi, BOUNDS, loss, start=start).value


def slsqp(start: dict[str, float]) -> float:
    def objective(sizes: np.ndarray) -> float:
        return loss(yagi(**dict(zip(BOUNDS, sizes, strict=True))).solve())

    return -minimize(objective, list(start.values()), method="SLSQP", bounds=list(BOUNDS.values())).fun


def measure(length: float, space: float, repeats: int) -> list[tuple[float, float]]:
    """The least seconds and the gain of each search. They take turns, so that a change in load falls on both."""
    start = {name: length if name.startswith("length") else space for name in BOUNDS}
    searches: list[Callable[[dict[str, float]], float]] = [wiregrid, slsqp]
    warnings.simplefilter("ignore")  # Designs on the way may be sensitive to the mesh.
    wiregrid(start)
    turns = [[timed(search, start) for search in searches] for _ in range(repeats)]
    return [min(results) for results in zip(*turns, strict=True)]


def run(options: Namespace) -> None:
    for length, space in STARTS:
        ours, plain = in_fresh_process(measure, length, space, options.repeats)
        print(f"  from lengths of {length} and spacings of {space} wavelengths")
        for name, (seconds, gain) in (("wg.optimize", ours), ("SLSQP", plain)):
            show(name, f"{seconds:8.2f} s   {gain:.3f} dBi")
        judge("gain short of SLSQP's, dB", max(0, plain[1] - ours[1]), at_most=_SAME_GAIN)
        judge("wg.optimize / SLSQP", ours[0] / plain[0], at_most=0.5)
