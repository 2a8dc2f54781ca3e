"""The models and solutions that the subcommands' arguments give."""

import dataclasses
import os
import warnings
from pathlib import Path
from typing import Any

import wiregrid
from wiregrid.analysis.problem import Report
from wiregrid.cli import messages
from wiregrid.cli.commands import SHORTCUTS
from wiregrid.core.errors import ModelError, suggestion
from wiregrid.elements.options import Options
from wiregrid.model import Model
from wiregrid.results.solution import Solution


def parse_settings(settings: list[str] | None, flag: str = "--set", form: str = "NAME=VALUE") -> dict[str, str]:
    params = {}
    for setting in settings or ():
        name, _, value = (part.strip() for part in setting.partition("="))
        if not name or not value:
            raise ModelError(f"{flag} needs {form}, but was given '{setting}'", code="invalid_value")
        params[name] = value
    return params


def load_executions(path: Path, settings: list[str] | None) -> list[Model]:
    """A model for each execution in `path`, with each NAME=VALUE of `settings` applied. Only a deck has several."""
    try:
        return wiregrid.load_all(path, parse_settings(settings))
    except OSError as failure:
        raise ModelError(f"cannot read {path}: {failure.strerror}", code="unreadable_file") from None


def open_solution(path: Path, settings: list[str] | None) -> Solution:
    if settings:
        raise ModelError(f"--set applies to a model, but {path} is a saved solution", code="invalid_value")
    try:
        solution = wiregrid.open_solution(path)
    except OSError as failure:
        raise ModelError(
            f"cannot read {path}: {os.strerror(failure.errno) if failure.errno else failure}", code="unreadable_file"
        ) from None
    for warning in solution.warnings:
        messages.warning(warning.message, warning._location)
    return solution


def check_and_warn(model: Model) -> Report:
    """Check a model and show its warnings, so that they are seen before any long work."""
    report = model.check()
    for warning in report.warnings:
        warnings.warn(warning, stacklevel=1)
    return report


def with_method(model: Model, flags: dict[str, Any]) -> Model:
    """The model with its options overridden by the flags, of which those left out are None."""
    given = {name: value for name, value in flags.items() if value is not None}
    for name in (word.replace("-", "_") for word in given.pop("without", ())):
        if name not in SHORTCUTS:
            raise ModelError(
                f"--without takes {', '.join(SHORTCUTS)}, not '{name}'{suggestion(name, SHORTCUTS)}",
                code="invalid_value",
            )
        given[name] = False
    if not given:
        return model
    others = [element for element in model.elements if not isinstance(element, Options)]
    return dataclasses.replace(model, elements=[*others, model._parts.options._overridden(given)])
