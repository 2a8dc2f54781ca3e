"""Derivatives from the factors already made, against a solve for each parameter."""

from argparse import Namespace
from collections.abc import Callable

import numpy as np

from benchmarks.measure import in_fresh_process, judge, show, timed
from benchmarks.workloads import FREQUENCY

_ELEMENTS, _SEGMENTS = 30, 68


def _ratios(seed: int, repeats: int) -> list[tuple[str, int, float, float]]:
    """For each model: its unknowns, the seconds of a solve for each parameter, and those of all the derivatives."""
    import wiregrid as wg

    # The elements are out of line, so that there is no symmetry.
    offsets = np.random.default_rng(seed).uniform(-0.1, 0.1, (_ELEMENTS, 3))

    def array(**lengths: float) -> wg.Model:
        rods = [
            wg.Wire(centre - half, centre + half, wire_radius=1e-3, segments=_SEGMENTS, name=name)
            for index, (name, length) in enumerate(lengths.items())
            for centre, half in [(offsets[index] + [0.4 * index, 0, 0], np.array([0, 0, length / 2]))]
        ]
        return wg.Model([*rods, wg.Port(on="rod1")], FREQUENCY)

    def yagi(**sizes: float) -> wg.Model:
        lengths, places = list(sizes.values())[:6], np.cumsum([0, *list(sizes.values())[6:]])
        rods = [
            wg.Wire((x, -length / 2, 0), (x, length / 2, 0), wire_radius=2e-3, name=f"rod{index}")
            for index, (x, length) in enumerate(zip(places, lengths, strict=True))
        ]
        return wg.Model([*rods, wg.Port(on="rod1")], FREQUENCY)

    def gain(solution: wg.Solution) -> object:
        return solution.far_field(90, 0).gain

    found = []
    for model, values in ((array, [2.4] * _ELEMENTS), (yagi, [0.49, 0.47, *[0.43] * 4, *[0.2] * 5])):
        params = {f"rod{index}": value for index, value in enumerate(values)}

        def solves(model: Callable[..., wg.Model] = model, params: dict[str, float] = params) -> None:
            for name, value in params.items():
                gain(model(**params | {name: 1.001 * value}).solve())

        runs = [(timed(solves)[0], timed(wg.sensitivities, model, params, gain)[0]) for _ in range(repeats + 1)]
        found.append((model.__name__, model(**params).mesh().unknowns, *np.min(runs, axis=0)))
    return found


def run(options: Namespace) -> None:
    for name, unknowns, solves, derivatives in in_fresh_process(_ratios, options.seed, options.repeats):
        show(f"solves of {name}", f"{solves:8.3f} s   {unknowns:,} unknowns")
        show("sensitivities", f"{derivatives:8.3f} s")
        if name == "array":
            judge("sensitivities / solves", derivatives / solves, at_most=0.25)
        else:
            show("sensitivities / solves", f"{derivatives / solves:8.2f}")
