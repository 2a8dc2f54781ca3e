"""Errors, warnings and notes, on stderr."""

import sys
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from rich.console import Console
from rich.text import Text

from wiregrid.core.errors import Location, ModelWarning
from wiregrid.core.formatting import printable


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
