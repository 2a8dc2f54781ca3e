"""One design of a five-element Yagi, from numbers to impedance and gain. Every design differs, as in an optimiser."""

import importlib.util
from argparse import Namespace
from collections.abc import Callable

import numpy as np

from benchmarks.measure import in_fresh_process, judge, show, timed

# In metres and hertz. The second element is driven.
PLACES = (0, 0.3, 0.5, 0.9, 1.4)
LENGTHS = np.array([1.02, 0.97, 0.93, 0.92, 0.9])
RADIUS = 3e-3
FREQUENCY = 145e6

_SEGMENTS = 15
# The engines take turns, so that a change in the machine's load falls on both.
_TURNS, _DESIGNS_A_TURN = 10, 10

# The impedance (ohms), and the gains (dBi) forwards and backwards.
Answer = tuple[complex, np.ndarray]


def wiregrid(lengths: np.ndarray) -> Answer:
    import wiregrid as wg

    rods = [
        wg.Wire((x, -length / 2, 0), (x, length / 2, 0), wire_radius=RADIUS, name=f"e{index}")
        for index, (x, length) in enumerate(zip(PLACES, lengths, strict=True))
    ]
    solution = wg.Model([*rods, wg.Port(on="e1")], frequency=FREQUENCY).solve()
    return solution.impedance.values.item(), solution.far_field(90, [0, 180]).gain_dbi.values.ravel()


def pynec(lengths: np.ndarray) -> Answer:
    from PyNEC import nec_context

    context = nec_context()
    geometry = context.get_geometry()
    for tag, (x, length) in enumerate(zip(PLACES, lengths, strict=True), 1):
        geometry.wire(tag, _SEGMENTS, x, -length / 2, 0, x, length / 2, 0, RADIUS, 1, 1)
    context.geometry_complete(0)
    context.ex_card(0, 2, _SEGMENTS // 2 + 1, 0, 1, 0, 0, 0, 0, 0)
    context.fr_card(0, 1, FREQUENCY / 1e6, 0)
    context.rp_card(0, 1, 2, 0, 0, 0, 0, 90, 0, 0, 180, 0, 0)
    return context.get_input_parameters(0).get_impedance().item(), context.get_radiation_pattern(0).get_gain().ravel()


def measure(engines: list[Callable[[np.ndarray], Answer]], seed: int) -> list[tuple[float, Answer]]:
    """Each engine's median seconds for a design, and its answer for `LENGTHS`."""
    answers = [engine(LENGTHS) for engine in engines]
    random = np.random.default_rng(seed)
    times: list[list[float]] = [[] for _ in engines]
    for _ in range(_TURNS):
        designs = LENGTHS * (1 + 0.005 * random.standard_normal((_DESIGNS_A_TURN, len(LENGTHS))))
        for engine, spent in zip(engines, times, strict=True):
            spent += [timed(engine, lengths)[0] for lengths in designs]
    return list(zip(np.median(times, axis=1).tolist(), answers, strict=True))


def run(options: Namespace) -> None:
    engines = [wiregrid, pynec]
    if not importlib.util.find_spec("PyNEC"):
        show(engines.pop().__name__, "skipped: PyNEC is not installed: pip install -e '.[bench]'")
    results = in_fresh_process(measure, engines, options.seed)
    for engine, (seconds, (impedance, gains)) in zip(engines, results, strict=True):
        show(engine.__name__, f"{1e3 * seconds:8.2f} ms  {impedance:.2f} ohm, {gains[0]:.2f} dBi")
    if pynec in engines:
        judge("wiregrid / pynec", results[0][0] / results[1][0], at_most=1)
