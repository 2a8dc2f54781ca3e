"""The fast solver on bodies too large to factor. A yardstick is the time of zgetrf at order 5,000."""

import tempfile
import time
from argparse import Namespace
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import psutil

from benchmarks.measure import in_fresh_process, judge, peak_bytes, show, timed, zgetrf_seconds

if TYPE_CHECKING:
    from wiregrid import Model, Solution

USUAL_RADIUS = 5.2  # In wavelengths.
_MILLION_RADIUS = 15.0  # Of a built-in sphere with a million unknowns.
_ONE_METRE = 299_792_458.0
_GIB = 2**30


class _Run(NamedTuple):
    answer: Any
    seconds: float
    peak: int
    above_imports: int
    predicted: int
    unknowns: int
    solver: str


def _uneven_sphere(radius: float, folder: str, seed: int) -> "Model":
    """From an STL file, with smooth bumps of about a thousandth of a wavelength that leave it no symmetry."""
    import pyvista as pv

    import wiregrid as wg

    ball = pv.Icosphere(nsub=6)
    waves = np.random.default_rng(seed).normal(0, 3, (3, 8))
    ball.points *= radius + 5e-4 * np.sin(ball.points @ waves + waves[0]).sum(axis=1, keepdims=True)
    ball.save(path := Path(folder, "sphere.stl"))
    return wg.Model([wg.Surface(path), wg.PlaneWave(60, 25)], _ONE_METRE)


def _measured(model: "Model", answer: Any) -> _Run:
    import wiregrid as wg

    wg.Model([wg.Sphere(0.3), wg.PlaneWave()], _ONE_METRE).solve(solver="fast")  # Compiled kernels count as imports.
    imports = psutil.Process().memory_info().rss
    seconds, solution = timed(model.run)
    peak, report = peak_bytes(), model.check()
    return _Run(answer(solution), seconds, peak, peak - imports, report.memory, report.mesh.unknowns, solution.solver)


def _report(run: _Run) -> None:
    show("read, mesh and solve", f"{run.seconds:8.1f} s   {run.unknowns:,} unknowns, solver {run.solver}")
    show("memory", f"{run.above_imports / _GIB:8.2f} GiB above imports, {run.predicted / _GIB:.2f} GiB predicted")
    judge(
        "error of the prediction",
        max(run.predicted / run.above_imports, run.above_imports / run.predicted),
        at_most=1.5,
    )


def _echo(solution: "Solution") -> float:
    return solution.bistatic_rcs(60, 25).sum().item()


def _solve_sphere(radius: float, seed: int) -> _Run:
    with tempfile.TemporaryDirectory() as folder:
        return _measured(_uneven_sphere(radius, folder, seed), _echo)


def _solve_million() -> _Run:
    import wiregrid as wg

    elements = [wg.Sphere(_MILLION_RADIUS), wg.PlaneWave(60, 25), wg.Options(symmetry=False)]
    return _measured(wg.Model(elements, _ONE_METRE), _echo)


def _judge_sphere(run: _Run, radius: float, repeats: int, targets: tuple[float, float] | None) -> None:
    """The `targets` are the most GiB and yardsticks."""
    from references import mie_backscatter

    _report(run)
    mie = mie_backscatter(2 * np.pi * radius) * np.pi * radius**2
    judge("dB from Mie", abs(10 * np.log10(run.answer / mie)), at_most=0.2)
    figures = {"peak GiB": run.peak / _GIB, "yardsticks": run.seconds / zgetrf_seconds(5000, repeats)}
    for index, (label, figure) in enumerate(figures.items()):
        if targets:
            judge(label, figure, at_most=targets[index])
        else:
            show(label, f"{figure:8.2f}")


def sphere(options: Namespace) -> None:
    run = in_fresh_process(_solve_sphere, options.radius, options.seed)
    _judge_sphere(run, options.radius, options.repeats, (2.5, 10) if options.radius == USUAL_RADIUS else None)


def million(options: Namespace) -> None:
    """The sphere is built in, since the remesher's count of cells does not follow the area closely."""
    run = in_fresh_process(_solve_million)
    judge("millions of unknowns", run.unknowns / 1e6, at_least=1)
    _judge_sphere(run, _MILLION_RADIUS, options.repeats, (20, 300))


def _count_steps(shape: str, size: float, seed: int) -> _Run:
    """On a sphere of this radius in wavelengths, or the aircraft at this frequency in GHz. All have one residual."""
    from references.shared_data import austin_cad_model

    import wiregrid as wg

    with tempfile.TemporaryDirectory() as folder:
        body = _uneven_sphere(size, folder, seed) if shape == "sphere" else austin_cad_model("IV.A.s1.fx3")
    elements = [body.elements[0], wg.PlaneWave(60, 25), wg.Options(solver="fast", residual=1e-3)]
    model = wg.Model(elements, _ONE_METRE if shape == "sphere" else size * 1e9)
    return _measured(model, lambda found: found.residual_history.sizes["iteration"] - 1)


def steps(options: Namespace) -> None:
    from references.shared_data import SHARED

    for shape, sizes in {"sphere": (2.6, 8.3), **({"aircraft": (9.5, 36)} if SHARED.is_dir() else {})}.items():
        small, large = (in_fresh_process(_count_steps, shape, size, options.seed) for size in sizes)
        for run in small, large:
            _report(run)
            show(f"steps on the {shape}", f"{run.answer:8d}")
        judge("growth of the steps", large.answer / small.answer, at_most=2)


def _solve_almond(solver: str) -> _Run:
    import wiregrid as wg

    model = wg.load(Path(__file__).parents[1] / "examples/almond.wg", {"band": 10.25e9})
    model = wg.Model([*model.elements, wg.Options(solver=solver)], model.frequency)
    return _measured(model, lambda found: found.results["monostatic"].rcs.values)


def almond(options: Namespace) -> None:
    from references.shared_data import SHARED, austin_error, austin_reference

    yardstick = zgetrf_seconds(5000, options.repeats)
    for solver in ("auto", "fast"):
        run = in_fresh_process(_solve_almond, solver)
        _report(run)
        if SHARED.is_dir():
            errors = austin_error(run.answer, austin_reference("III.A.s1.fx4")[3])
            for polarization, error in zip(("VV", "HH"), errors, strict=True):
                judge(f"dB from Austin, {polarization}", error, at_most=1.5)
        judge("yardsticks", run.seconds / yardstick, at_most=150)


def _iterate(radius: float) -> _Run:
    """The answer is the seconds of one iteration. One residual gives both sizes the same lattice."""
    import wiregrid as wg
    from wiregrid.runtime import progress

    seconds = {}

    @contextmanager
    def stopwatch(description: str, total: float | None) -> Iterator[Callable[[float], None]]:
        began = time.perf_counter()
        yield lambda amount: None
        seconds[description] = time.perf_counter() - began

    model = wg.Model([wg.Sphere(radius), wg.PlaneWave(60, 25), wg.Options(solver="fast", residual=1e-3)], _ONE_METRE)
    with progress.report_to(stopwatch):
        return _measured(model, lambda found: seconds["Iterating"] / found.residual_history.sizes["iteration"])


def growth(options: Namespace) -> None:
    small, large = (in_fresh_process(_iterate, radius) for radius in (1.5, 4.8))
    for run in small, large:
        _report(run)
        show("an iteration", f"{run.answer:8.3f} s")
    judge("growth of an iteration", large.answer / small.answer, at_most=35)
    judge("growth of memory", large.above_imports / small.above_imports, at_most=35)
