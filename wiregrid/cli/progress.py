"""Progress bars and the notice of compilation, on stderr."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from numba.core import event
from rich.console import RenderableType
from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn

from wiregrid.cli import messages
from wiregrid.runtime.compiled import uncached
from wiregrid.runtime.progress import Advance, report_to

# A task gets a bar once it has run this long, so that quick ones do not flicker. A judgement.
_BAR_DELAY_SECONDS = 0.7


@contextmanager
def showing_progress() -> Iterator[None]:
    """Announce any compilation and, on a terminal, show a bar for each task that turns out long."""
    with event.install_listener("numba:compile", _CompilationNotice()):
        if messages.stderr.is_interactive:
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
            messages.note(f"Compiling the solver for this machine.{promise}")

    def on_end(self, _: event.Event) -> None:
        pass


class _DelayedBars(Progress):
    def __init__(self) -> None:
        columns = TextColumn("{task.description}", markup=False), BarColumn(), TaskProgressColumn(), TimeElapsedColumn()
        super().__init__(*columns, console=messages.stderr, transient=True, redirect_stdout=False)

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
