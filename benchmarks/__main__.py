"""Measure wiregrid's speed and memory against references taken in the same run. Use a quiet machine."""

import argparse

from benchmarks import (
    aircraft,
    comparison,
    dense,
    ground,
    large,
    optimizer,
    patterns,
    scaling,
    sensitivities,
    small_model,
    startup,
    uniform,
    view,
)
from benchmarks.engines import ENGINES

# A benchmark is a function that takes the parsed options and prints its figures.
BENCHMARKS = {
    **dict.fromkeys(comparison.TARGETS, comparison.run),
    "small_model": small_model.run,
    "optimizer": optimizer.run,
    "fill": dense.fill,
    "solve": dense.solve,
    "precision": dense.precision,
    "sphere": patterns.sphere,
    "pattern": patterns.full_sphere,
    "ground": ground.run,
    "scaling": scaling.run,
    "sensitivities": sensitivities.run,
    "uniform": uniform.run,
    "large_sphere": large.sphere,
    "million": large.million,
    "steps": large.steps,
    "almond": large.almond,
    "growth": large.growth,
    "aircraft": aircraft.cut,
    "image": aircraft.image,
    "compile": startup.compilation,
    "startup": startup.cached,
    "help": startup.answers,
    "view": view.run,
}


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("names", nargs="*", help=f"any of {', '.join(BENCHMARKS)} (default: all)")
    parser.add_argument("--seed", type=int, default=0, help="varies the shapes, not their sizes (default: 0)")
    parser.add_argument("--repeats", type=int, default=3, help="a time is the best of this many (default: 3)")
    parser.add_argument("--radius", type=float, default=large.USUAL_RADIUS, help="of large_sphere, in wavelengths")
    parser.add_argument("--engines", nargs="+", choices=ENGINES, default=ENGINES, help="default: all")
    options = parser.parse_args()
    if unknown := [name for name in options.names if name not in BENCHMARKS]:
        parser.error(f"no benchmark is named {unknown[0]!r}: choose from {', '.join(BENCHMARKS)}")
    if options.repeats < 1 or options.seed < 0:
        parser.error("--repeats must be at least 1, and --seed at least 0")
    for name in options.names or BENCHMARKS:
        print(f"\n{name}", flush=True)
        BENCHMARKS[name](argparse.Namespace(name=name, **vars(options)))


if __name__ == "__main__":
    main()
