"""How soon the command answers: help, and `wiregrid run` on the dipole with its picture, before and after caching."""

import os
import subprocess
import sys
import tempfile
from argparse import Namespace
from pathlib import Path

from benchmarks.measure import judge, show, timed

DIPOLE = Path(__file__).resolve().parents[1] / "examples" / "dipole.wg"


def python_seconds(*arguments: str, status: int = 0, **environment: str) -> float:
    command = [sys.executable, *arguments]
    seconds, done = timed(subprocess.run, command, env=os.environ | environment, capture_output=True, text=True)
    if done.returncode != status:
        raise SystemExit(f"python {' '.join(arguments)} failed:\n{done.stderr}")
    return seconds


def dipole_seconds(**environment: str) -> float:
    with tempfile.TemporaryDirectory() as folder:
        # With no display, no window waits to be closed.
        headless = {"DISPLAY": "", "WAYLAND_DISPLAY": ""}
        return python_seconds("-m", "wiregrid", "run", str(DIPOLE), "--out", folder, **headless, **environment)


def answers(options: Namespace) -> None:
    """The command lines that solve nothing, each with its exit status."""
    lines = {"--help": 0, "--version": 0, "run --help": 0, "view --help": 0, "--bogus": 2, "run x.wg --bogus": 2}
    numpy = min(python_seconds("-c", "import numpy") for _ in range(options.repeats))
    show("import numpy", f"{numpy:8.3f} s")
    for line, status in lines.items():
        seconds = min(python_seconds("-m", "wiregrid", *line.split(), status=status) for _ in range(options.repeats))
        judge(f"{line} / that", seconds / numpy, at_most=2)


def compilation(options: Namespace) -> None:
    """Measured once, whatever the repeats."""
    with tempfile.TemporaryDirectory() as cache:
        first, second = (dipole_seconds(NUMBA_CACHE_DIR=cache) for _ in range(2))
    show("run with an empty cache", f"{first:8.3f} s")
    show("the next run", f"{second:8.3f} s")
    judge("compilation, seconds", first - second, at_most=30)


def cached(options: Namespace) -> None:
    dipole_seconds()
    run = min(dipole_seconds() for _ in range(options.repeats))
    imports = min(python_seconds("-c", "import numba, scipy.linalg, xarray") for _ in range(options.repeats))
    show("wiregrid run", f"{run:8.3f} s")
    show("imports", f"{imports:8.3f} s   numba, scipy.linalg and xarray")
    judge("run / imports", run / imports, at_most=3)
