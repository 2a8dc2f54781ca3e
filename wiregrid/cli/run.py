"""`wiregrid run`: solve a model, write its files and print a summary."""

import time
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from wiregrid.cli import messages
from wiregrid.cli.arguments import check_and_warn, load_executions, with_method
from wiregrid.cli.check import heading, overview, print_json, print_overview
from wiregrid.cli.design_tables import design_tables
from wiregrid.cli.output_folder import OutputFolder
from wiregrid.cli.progress import showing_progress
from wiregrid.cli.solution_tables import request_table, source_tables
from wiregrid.cli.tables import print_list, print_table
from wiregrid.model import Model
from wiregrid.visual.render_client import RenderClient


def run(
    model: Path,
    settings: list[str] | None,
    out: Path | None,
    as_json: bool,
    scheduler: str | None,
    method: dict[str, Any],
) -> int:
    """Solve a model, compute its requests and print a summary."""
    with ExitStack() as stack:
        renderer = stack.enter_context(RenderClient()) if out else None
        models = [with_method(each, method) for each in load_executions(model, settings)]
        for each in models:
            if not each.requests:  # `check` lets this pass, but no execution should start if a later one must fail.
                each._job({}).require_excitation()
        # On a cluster the memory that matters is the workers', and they check it.
        for each in models if scheduler is None else ():
            check_and_warn(each)
        places = ["", *(f"execution_{number}" for number in range(2, len(models) + 1))]
        folders = [OutputFolder(out / place) if out else None for place in places]
        summaries = []
        for number, (each, folder) in enumerate(zip(models, folders, strict=True), 1):
            if number > 1 and not as_json:
                messages.stdout.print()
            summaries.append(_execute(each, heading(each, number, len(models)), folder, renderer, scheduler, as_json))
    if as_json:
        print_json(summaries)
    if not out and not as_json:
        messages.note("Nothing was written. Add --out DIR to keep the solution, its tables and a picture.")
    failures = [failure for folder in folders if folder for failure in folder.failures]
    messages.unwritten(failures)
    return 1 if failures else 0


def _execute(
    model: Model,
    title: str,
    folder: OutputFolder | None,
    renderer: RenderClient | None,
    scheduler: str | None,
    as_json: bool,
) -> dict[str, Any]:
    """Solve, write the files, and give the summary. It is printed unless it is wanted as JSON."""
    with showing_progress():
        started = time.perf_counter()
        solution = model.run(scheduler=scheduler)
        seconds = time.perf_counter() - started
        # Files come before any printing, so that a closed pipe loses nothing.
        if folder:
            folder.write_numbers(solution)
        sources = source_tables(model, solution) | design_tables(solution)
        results = solution.results
        requests = {name: request_table(name, result) for name, result in results.items()}
        if folder and renderer:
            folder.write_pictures(solution, renderer)

    facts: dict[str, Any] = overview(model, solution.mesh, solution.solver, solution.warnings)
    files = [str(path) for path in folder.files] if folder else []
    if as_json:
        facts |= {key: table.records() for key, table in sources.items()}
        facts["results"] = {
            name: {"kind": results[name].attrs["kind"], "peaks": table.records()} for name, table in requests.items()
        }
        return facts | {"seconds": seconds, "files": files}
    print_overview(title, facts, ("Solved in", f"{seconds:.2f} s"))
    for table in (*sources.values(), *requests.values()):
        print_table(table)
    if files:
        messages.stdout.print()
        print_list("Written", files)
    return facts
