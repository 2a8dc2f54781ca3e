"""`wiregrid convert`: a model or a solution, written in another format."""

import warnings
from pathlib import Path

from wiregrid.cli import messages
from wiregrid.cli.arguments import load_executions, open_solution
from wiregrid.cli.output_folder import noting_failure
from wiregrid.cli.progress import showing_progress
from wiregrid.core.errors import ModelError
from wiregrid.io import exporting, formats


def convert(
    source: Path, target: Path, settings: list[str] | None, table: str | None, execution: int | None, structure: bool
) -> int:
    """Write a model or its results in the format that OUT's extension names."""
    target_format = exporting.check_target(target, table)
    source_format = formats.input_format(source, strict=True)
    if source.exists() and target.exists() and source.samefile(target):
        raise ModelError(f"cannot write {target}: it is the file to be read", code="invalid_value")
    if structure and "mesh" not in target_format.takes:
        raise ModelError(f"--structure applies only to a VTK file, and not to {target}", code="invalid_value")

    failures: list[OSError] = []
    if source_format.holds == "solution":
        if execution is not None:
            raise ModelError(f"--execution applies to a deck, but {source} is a saved solution", code="invalid_value")
        solution = open_solution(source, settings)
        with noting_failure(target, failures):
            exporting.write_file(solution.mesh if structure else solution, target, table)
    else:
        models = load_executions(source, settings)
        number = 1 if execution is None else execution
        if not 1 <= number <= len(models):
            raise ModelError(
                f"--execution must be from 1 to {len(models)} for {source}, not {number}", code="invalid_value"
            )
        notes = []
        if len(models) > 1:
            notes.append(f"This is execution {number} of the {len(models)} in {source.name}.")
            messages.note(f"{notes[0]} --execution N chooses another.")
        model = models[number - 1]
        for warning in model._warnings:
            warnings.warn(warning, stacklevel=1)
        with noting_failure(target, failures), showing_progress():
            exporting.write_file(model.mesh() if structure else model, target, table, notes)
    if failures:
        messages.unwritten(failures)
        return 1
    messages.note(f"Wrote {target}")
    return 0
