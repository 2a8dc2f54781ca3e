"""The folder of `--out`, and the files that `run` writes there."""

import itertools
import re
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import partial
from pathlib import Path

import xarray as xr

from wiregrid.cli import messages
from wiregrid.core.errors import ModelError
from wiregrid.core.files import make_folder_for, obstacle_to_writing
from wiregrid.io.csv.writer import write_csv
from wiregrid.results.record import PORTS
from wiregrid.results.solution import Solution
from wiregrid.visual.render_client import PictureError, RenderClient
from wiregrid.visual.scenes.currents import standard_scenes

# More would take longer to draw than anyone spends looking. A judgement.
_MOST_PLOTS = 32


@contextmanager
def noting_failure(path: Path, failures: list[OSError]) -> Iterator[None]:
    """Add a failure to write `path` to `failures`, and go on."""
    try:
        yield
    except OSError as failure:
        if failure.filename != str(path):
            raise
        failures.append(failure)


class OutputFolder:
    """A folder, the `files` written to it so far, and the `failures` to write others, which stop nothing."""

    def __init__(self, path: Path, main_file: str = "solution.nc") -> None:
        if cause := obstacle_to_writing(path, make=True):
            raise ModelError(f"--out: cannot write in {path}: {cause}", code="invalid_value")
        if (path / main_file).is_dir():
            raise ModelError(f"--out: cannot write {path / main_file}: it is a folder", code="invalid_value")
        self.path = path
        self.files: list[Path] = []
        self.failures: list[OSError] = []
        self._taken = set[str]()

    def write(self, path: Path, save: Callable[[Path], object]) -> None:
        with noting_failure(path, self.failures):
            make_folder_for(path)
            save(path)
            self.files.append(path)

    def write_numbers(self, solution: Solution) -> None:
        self.write(self.claim("solution", ".nc"), solution.save)
        if PORTS in solution.currents["excitation"]:
            self.write_table("impedance", solution.impedance.to_dataset(name="impedance"))
        if ports := solution._record.ports:
            self._write_touchstone(solution, len(ports))
        for name, result in solution.results.items():
            self.write_table(name, result.drop_dims("segment", errors="ignore"))
            if "currents" in result:
                self.write_table(f"{name}_currents", result[["currents"]])

    def write_table(self, name: str, table: xr.Dataset) -> None:
        self.write(self.claim(name, ".csv"), partial(write_csv, table))

    def write_pictures(self, solution: Solution, renderer: RenderClient) -> None:
        """The plots, and pictures of each excitation and the first modes: in 3-D if that can be drawn, or else flat."""
        named = standard_scenes(solution._record, messages.note, messages.warning)
        scenes = {self.claim(name, ".png"): scene for name, scene in named}
        # A thread waits on the renderer's process, so that this one can draw the plots meanwhile.
        waiter = ThreadPoolExecutor(1)
        sketched: dict[Path, PictureError] = {}

        def collect(path: Path) -> None:
            try:
                rendering[path].result()
            except PictureError as reason:
                from wiregrid.visual.sketch import save_sketch

                save_sketch(scenes[path], path)
                sketched[path] = reason

        try:
            rendering = {path: waiter.submit(renderer.save, scene, path) for path, scene in scenes.items()}
            self._write_plots(solution)
            for path in scenes:
                self.write(path, collect)
        finally:
            waiter.shutdown(wait=False, cancel_futures=True)
        for path, reason in itertools.islice(sketched.items(), 1):
            messages.warning(f"no 3-D picture: {reason}. {path} is a flat sketch.")

    def _write_plots(self, solution: Solution) -> None:
        from wiregrid.plot._automatic import save_plot, suitable_plots

        # The summary is still to be printed, and matters more than any plot.
        try:
            plots = list(itertools.islice(suitable_plots(solution), _MOST_PLOTS + 1))
        except Exception as reason:
            messages.warning(f"no plots are drawn: {reason}")
            return
        if len(plots) > _MOST_PLOTS:
            messages.note(f"Only the first {_MOST_PLOTS} plots are drawn; wg.plot draws any other from solution.nc.")
        for plot in plots[:_MOST_PLOTS]:
            path = self.claim(plot.name, ".png")
            try:
                self.write(path, partial(save_plot, plot))
            except Exception as reason:
                messages.warning(f"{path} is not drawn: {reason}")

    def _write_touchstone(self, solution: Solution, ports: int) -> None:
        path = self.claim("ports", f".s{ports}p")
        try:
            self.write(path, solution.save_touchstone)
        except ModelError as reason:
            messages.warning(f"{path} is not written: {reason.message}")

    def claim(self, name: str, suffix: str) -> Path:
        """A path inside the folder, whatever `name` holds, that differs from the others even if case is ignored."""
        stem = re.sub(r"[^\w-]+", "_", name)[:60].strip("_") or "result"
        names = (f"{stem}{f'_{n}' if n > 1 else ''}{suffix}" for n in itertools.count(1))
        free = next(name for name in names if name.casefold() not in self._taken)
        self._taken.add(free.casefold())
        return self.path / free
