"""Errors, warnings, notes and progress bars, on stderr."""

import sys
import warnings
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from numba.core import event
from rich.console import Console, RenderableType
from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn
from rich.text import Text

from wiregrid.core.errors import Location, ModelWarning
from wiregrid.core.formatting import printable
from wiregrid.runtime.compiled import uncached
from wiregrid.runtime.progress import Advance, report_to

# A task gets a bar once it has run this long, so that quick ones do not flicker. A judgement.
_BAR_DELAY_SECONDS = 0.7


class _PlainConsole(Console):
    def on_broken_pipe(self) -> None:
        raise BrokenPipeError


stdout = _PlainConsole(markup=False, emoji=False, highlight=False)
stderr = _PlainConsole(markup=False, emoji=False, highlight=False, stderr=True)


def note(text: str) -> None:
    stderr.print(Text(printable(text), "dim"), soft_wrap=True)


def error(message: str, location: Location | None = None) -> None:
    _print_diagnostic("error", "bold red", message, location)


def warning(message: str, location: Location | None = None) -> None:
    _print_diagnostic("warning", "bold yellow", message, location)


def unwritten(failures: Sequence[OSError]) -> None:
    """One line for all the files that could not be written, if there are any, below what has been printed."""
    if not failures:
        return
    first, *others = failures
    more = f" (and {len(others):,} more file{'s' * (len(others) > 1)})" if others else ""
    try:
        sys.stdout.flush()
    finally:
        error(printable(f"cannot write {first.filename}: {first.strerror}{more}"))


@contextmanager
def showing_warnings() -> Iterator[None]:
    """Show each distinct ModelWarning once, at its place in the model. Other warnings are shown as usual."""
    shown = set()
    show_other = warnings.showwarning

    def show(issued: Warning | str, *origin: Any, **more: Any) -> None:
        if not isinstance(issued, ModelWarning):
            show_other(issued, *origin, **more)
        elif str(issued) not in shown:
            shown.add(str(issued))
            warning(issued.message, issued._location)

    with warnings.catch_warnings(action="always", category=ModelWarning):
        warnings.showwarning = show  # type: ignore[assignment]
        yield


def _print_diagnostic(severity: str, style: str, message: str, location: Location | None) -> None:
    place = printable(f"{location}: ") if location else ""
    cause = "\n".join(map(printable, message.split("\n")))
    stderr.print(Text.assemble((place, "bold"), (f"{severity}: ", style), cause), soft_wrap=True)
    if location and (excerpt := location.excerpt()):
        for line, emphasis in zip(excerpt, ("", style), strict=True):
            margin, bar, rest = line.partition("| ")
            stderr.print(Text.assemble((margin + bar, "dim"), (rest, emphasis)), soft_wrap=True)


@contextmanager
def showing_progress() -> Iterator[None]:
    """Announce any compilation and, on a terminal, show a bar for each task that turns out long."""
    with event.install_listener("numba:compile", _CompilationNotice()):
        if stderr.is_interactive:
            with _DelayedBars() as bars, report_to(bars.report):
                yield
        else:
            yield


class _CompilationNotice(event.Listener):
    """Numba raises the event only for code that is not in its cache."""

    announced = False

    def on_start(self, _: event.Event) -> None:
        if not self.announced:
            self.announced = True
            promise = "" if uncached else " The result is cached, so later runs start sooner."
            note(f"Compiling the solver for this machine.{promise}")

    def on_end(self, _: event.Event) -> None:
        pass


class _DelayedBars(Progress):
    def __init__(self) -> None:
        columns = TextColumn("{task.description}", markup=False), BarColumn(), TaskProgressColumn(), TimeElapsedColumn()
        super().__init__(*columns, console=stderr, transient=True, redirect_stdout=False)

    @contextmanager
    def report(self, description: str, total: float | None) -> Iterator[Advance]:
        task = self.add_task(description, total=total)
        try:
            yield lambda amount: self.advance(task, amount)
        finally:
            self.remove_task(task)

    def get_renderables(self) -> Iterable[RenderableType]:
        yield self.make_tasks_table(task for task in self.tasks if (task.elapsed or 0) > _BAR_DELAY_SECONDS)

    def refresh(self) -> None:
        """Leave drawing to the timer: a sweep starts thousands of short tasks."""
