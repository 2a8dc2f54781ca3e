"""A conical helix with no symmetry against LAPACK's LU, and single precision against double on the public decks."""

import json
import warnings
from argparse import Namespace
from typing import TYPE_CHECKING
from unittest import SkipTest

import numpy as np
import psutil

from benchmarks.measure import in_fresh_process, judge, peak_bytes, show, timed, zgetrf_seconds
from benchmarks.workloads import FREQUENCY

if TYPE_CHECKING:
    from wiregrid import Model


def _helix(unknowns: int) -> "Model":
    import wiregrid as wg

    coil = wg.Helix(0.16, 0.19, unknowns / 40, end_radius=0.27, wire_radius=1e-3, segments=unknowns + 1, name="coil")
    return wg.Model([coil, wg.Port("coil", at=0.01)], FREQUENCY)


def _plate(cells: int) -> "Model":
    import wiregrid as wg

    return wg.Model([wg.Plate((cells / 10, cells / 10), cells=(cells, cells)), wg.PlaneWave(30, 10)], FREQUENCY)


def _fill_seconds(unknowns: int) -> float:
    """From the model to its whole matrix, so with the meshing and the checks."""
    _helix(100).system()  # Loads the compiled kernels.
    return timed(_helix(unknowns).system)[0]


def _solve_seconds_and_bytes(unknowns: int) -> tuple[float, int]:
    # These load the compiled kernels of both precisions and what xarray needs, which count as imports.
    _ = _helix(100).solve().impedance, _plate(14).solve(symmetry=False)
    imports = psutil.Process().memory_info().rss
    return timed(lambda: _helix(unknowns).solve().impedance)[0], peak_bytes() - imports


def fill(options: Namespace) -> None:
    seconds = min(in_fresh_process(_fill_seconds, 2000) for _ in range(options.repeats))
    show("fill", f"{seconds:8.3f} s")
    judge("fill / zgetrf", seconds / zgetrf_seconds(2000, options.repeats), at_most=1)


def solve(options: Namespace) -> None:
    in_fresh_process(_solve_seconds_and_bytes, 100)  # Keeps the compiler's memory out of the figure.
    for unknowns in (3000, 10_000):
        seconds, peak = min(in_fresh_process(_solve_seconds_and_bytes, unknowns) for _ in range(options.repeats))
        show("whole solve", f"{seconds:8.3f} s   {peak / 1e6:.0f} MB above imports")
        judge("solve / zgetrf", seconds / zgetrf_seconds(unknowns, options.repeats), at_most=0.6)
        # The smaller helix keeps its matrix in double precision.
        judge("peak / N² bytes", peak / unknowns**2, at_most=6 if unknowns == 10_000 else 17.6)


def precision(options: Namespace) -> None:
    """Each public deck at its reference frequency, by default and with mixed_precision=False."""
    from references.shared_data import shared

    import wiregrid as wg

    try:
        folder = shared("nec")
    except SkipTest as absence:
        show("skipped", str(absence))
        return
    errors: dict[str, dict[str, float]] = {"currents": {}, "impedance": {}, "resistance": {}}
    entries = json.loads((folder / "reference.json").read_text())
    for entry in entries:
        deck, frequency = entry["deck"], entry["frequency_hz"]
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", wg.ModelWarning)
            try:
                model = wg.load(folder / deck)
                quick = model.solve(frequency=frequency)
            except wg.ModelError as error:
                show("refused", f"{deck}: {error.code}")
                continue
            if "mixed_precision" not in quick.shortcuts:
                continue
            plain = model.solve(frequency=frequency, mixed_precision=False)
        change = abs(quick.currents - plain.currents).max("segment") / abs(plain.currents).max("segment")
        errors["currents"][deck] = float(change.max())
        if plain.impedance.size:
            ours, exact = quick.impedance.values, plain.impedance.values
            errors["impedance"][deck] = float(np.abs(ours / exact - 1).max())
            errors["resistance"][deck] = float(np.abs(ours.real / exact.real - 1).max())
    show("in single precision", f"{len(errors['currents'])} of {len(entries)} decks")
    for name, by_deck in errors.items():
        deck = max(by_deck, key=by_deck.__getitem__)
        show(f"worst {name}", f"{by_deck[deck]:8.1e}     {deck}")
        judge("in millionths", 1e6 * by_deck[deck], at_most=1000 if name == "resistance" else 100)
