"""One workload on every engine. A time covers reading the deck, meshing, filling, solving and the answer."""

import gc
import warnings
from argparse import Namespace

from benchmarks.engines import ENGINES, Unavailable, deck_file
from benchmarks.measure import in_fresh_process, judge, show, timed
from benchmarks.workloads import WORKLOADS, Workload

# How many times faster than the fastest peer wiregrid should be.
TARGETS = {"yagi": 30, "helix": 8, "plate": 20, "panel": 2.5}
_AGAINST_GALERKIN = {"panel": 15}


def measure(engine: str, work: Workload) -> tuple[float, complex]:
    warnings.filterwarnings("ignore", "SinusoidalSolver: wires of different radius")  # Its answer shows that too.
    try:
        ENGINES[engine](work.miniature())
    except ModuleNotFoundError as missing:
        raise Unavailable(f"{missing.name} is not installed: pip install -e '.[bench]'") from None
    deck_file(work)
    gc.collect()  # The first full collection after the imports takes 0.15 s, and belongs to them.
    return timed(ENGINES[engine], work)


def run(options: Namespace) -> None:
    work = WORKLOADS[options.name](options.seed)
    seconds = {}
    for engine in options.engines:
        try:
            # A process for each repeat, so that no engine can reuse what it worked out for the same wires.
            runs = [in_fresh_process(measure, engine, work) for _ in range(options.repeats)]
        except Unavailable as reason:
            show(engine, f"skipped: {reason}")
            continue
        seconds[engine], answer = min(runs, key=lambda result: result[0])
        text = f"{answer:.2f} ohm" if work.feed else f"{answer:.2f} dB over a square wavelength, broadside"
        show(engine, f"{seconds[engine]:8.3f} s   {text}")
    ours = seconds.pop("wiregrid", None)
    if ours and seconds:
        fastest = min(seconds, key=seconds.__getitem__)
        judge("fastest peer / wiregrid", seconds[fastest] / ours, at_least=TARGETS[options.name])
        if options.name in _AGAINST_GALERKIN and "momwire-galerkin" in seconds:
            judge(
                "Galerkin peer / wiregrid", seconds["momwire-galerkin"] / ours, at_least=_AGAINST_GALERKIN[options.name]
            )
