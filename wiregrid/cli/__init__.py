"""The `wiregrid` command. Each subcommand is a function in a module of its own, listed in `commands.py`."""

import atexit
import gc
import io
import os
import sys
from collections.abc import Sequence
from typing import Any

from wiregrid.cli.parsing import UsageError, parse

_INTERRUPTED = 130


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command line. The exit status is 0 for success, 2 for an error in the input and 1 for other failures."""
    try:
        status = _dispatch(sys.argv[1:] if arguments is None else arguments, owns_process=arguments is None)
        sys.stdout.flush()
    except KeyboardInterrupt:
        print("Interrupted.", file=sys.stderr)
        return _INTERRUPTED
    except BrokenPipeError:
        # Python flushes stdout again as it exits, which would fail in the same way.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
    return status


def _dispatch(arguments: Sequence[str], owns_process: bool) -> int:
    """Each step imports what it needs, so that help and a wrong flag do not wait for the solver."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")  # A legacy code page has no Ω.
    try:
        call = parse(arguments)
    except UsageError as problem:
        from wiregrid.cli import messages

        messages.error(str(problem))
        messages.note("'wiregrid --help' lists the commands, and 'wiregrid COMMAND --help' their options.")
        return 2
    if call is None:
        return 0
    if owns_process:
        _hasten_start(*call)
    from wiregrid.cli.app import execute

    return execute(*call)


def _hasten_start(name: str, keywords: dict[str, Any]) -> None:
    """For a process that runs one command. Most of a small model's time goes in loading and unloading libraries."""
    from wiregrid.visual import render_client

    if (name == "view" and (keywords["screenshot"] or not keywords["html"])) or (name == "run" and keywords["out"]):
        render_client.start_early()
    gc.set_threshold(100_000)  # Imports make many objects and little garbage.
    atexit.register(gc.freeze)
