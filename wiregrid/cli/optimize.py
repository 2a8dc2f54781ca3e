"""`wiregrid optimize`: its arguments, its progress, and the design before and after."""

import dataclasses
import json
import time
from pathlib import Path
from typing import Any

from wiregrid.cli import messages
from wiregrid.cli.arguments import parse_settings, with_method
from wiregrid.cli.output_folder import noting_failure
from wiregrid.cli.progress import showing_progress
from wiregrid.cli.tables import Column, Table, print_list, print_table
from wiregrid.core.errors import ModelError
from wiregrid.core.files import obstacle_to_writing
from wiregrid.core.formatting import counted, quantity
from wiregrid.elements.goals import Goal
from wiregrid.io.wg.reader import parse
from wiregrid.language.source import Source
from wiregrid.language.statements import evaluate_partial
from wiregrid.model import Model
from wiregrid.studies.design_space import Variable, design_space
from wiregrid.studies.optimization import Optimum, find_optimum
from wiregrid.studies.trials import Trials

_INTERRUPTED = 130
# Between lines of progress. A judgement.
_REPORT_SECONDS = 2.0
# Of the span of a parameter's bounds.
_AT_BOUND = 1e-4
_ENDINGS = {
    "converged": "no better design lies nearby",
    "evaluations": "at the limit on evaluations; --evaluations raises it",
    "interrupted": "by Ctrl-C; the design has not been checked",
}


def optimize(
    model: Path,
    settings: list[str] | None,
    vary: list[str] | None,
    goal: list[str] | None,
    out: Path | None,
    search: str | None,
    evaluations: int | None,
    seed: int | None,
    as_json: bool,
    scheduler: str | None,
    method: dict[str, Any],
) -> int:
    """Vary a model's params within their bounds to meet its goals. The exit status is 1 if a limit is not met."""
    given = design_space(model, parse_settings(vary, "--vary", "NAME=LOW to HIGH"), parse_settings(settings))
    with_method(Model([]), method)
    space = dataclasses.replace(given, make=lambda params: with_method(given.make(params), method))
    goals = [_parse_goal(text) for text in goal] if goal else None
    out = out or model.with_stem(f"{model.stem}_optimized")
    if cause := "it is a folder" if out.is_dir() else obstacle_to_writing(out.parent, make=True):
        raise ModelError(f"cannot write {out}: {cause}; name another file with --out", code="invalid_value")
    assert space.text
    space.text.refuse_unwritable([each.name for each in space.variables], out)

    began = time.perf_counter()
    with showing_progress():
        best = find_optimum(space, goals, {}, search or "local", evaluations, seed or 0, scheduler, _Progress())
    seconds = time.perf_counter() - began
    failures: list[OSError] = []
    with noting_failure(out, failures):
        best.save(out)

    for warning in best.warnings:
        messages.warning(warning.message, warning._location)
    _print_summary(best, seconds, [] if failures else [str(out)], as_json)
    messages.unwritten(failures)
    if best.stopped == "interrupted":
        return _INTERRUPTED
    return 1 if failures or not all(figure.is_met for figure in best._after.figures) else 0


def _parse_goal(text: str) -> Goal:
    statement = text if text.lstrip().lower().startswith("goal") else f"goal({text})"
    # A port is named by itself here, and looked for once there is a model.
    source = Source("--goal", statement)
    elements, _ = evaluate_partial(source, {})
    if len(elements) != 1 or not isinstance(elements[0], Goal):
        parse(statement, file=source.file)
        raise ModelError(f"--goal takes the keywords of one goal, not '{text}'", code="invalid_value")
    return elements[0]


class _Progress:
    """A line now and then, with the best design's figures."""

    def __init__(self) -> None:
        self._shown_at = time.monotonic()

    def __call__(self, trials: Trials) -> None:
        if trials.best and trials.best.score and time.monotonic() > self._shown_at + _REPORT_SECONDS:
            self._shown_at = time.monotonic()
            figures = "; ".join(f"{figure.title}: {figure.text()}" for figure in trials.best.score.figures)
            messages.note(f"After {counted(len(trials.record), 'design')}: {figures}")


def _print_summary(best: Optimum, seconds: float, files: list[str], as_json: bool) -> None:
    errors = [error for error in best.history.get("result_error", best.history["error"]).values.tolist() if error]
    count, variables = best.history.sizes["evaluation"], best._space.variables
    figures = [
        [score.figures[index] if score else None for score in (best._before, best._after, best._finer)]
        for index in range(len(best._after.figures))
    ]
    if as_json:
        parameters = {
            each.name: {"before": each.start, "after": best.params[each.name]}
            | {"low": each.low, "high": each.high, "units": each.units}
            for each in variables
        }
        goals = [
            {"goal": after.title, "units": after.unit, "met": after.is_met}
            | {key: each and each.value for key, each in zip(("before", "after", "finer"), row, strict=True)}
            for after, row in zip(best._after.figures, figures, strict=True)
        ]
        facts = {"model": best._space.name, "stopped": best.stopped, "evaluations": count, "failed": len(errors)}
        results = {"value": best.value, "parameters": parameters, "goals": goals}
        warnings = {"warnings": list(map(str, best.warnings)), "warning_codes": [each.code for each in best.warnings]}
        print(json.dumps(facts | results | warnings | {"seconds": seconds, "files": files}, indent=2, allow_nan=False))
        return

    lines = {"Tried": f"{counted(count, 'design')} in {seconds:.1f} s", "Stopped": _ENDINGS[best.stopped]}
    if errors:
        lines["Failed"] = f"{counted(len(errors), 'design')}; the first: {errors[0].splitlines()[0]}"
    if best.stopped != "interrupted" and not any(each.code == "doubtful_optimum" for each in best.warnings):
        mesh = "on a finer mesh, or " if best._finer else ""
        lines["Checked"] = f"the result changes little {mesh}with the metal 0.1 mm out"
    print_list(best._space.name, [f"{title:<11}{line}" for title, line in lines.items()])
    rows = [_parameter_row(each, best.params[each.name]) for each in variables]
    print_table(Table("Parameters", _columns("Name", "Before", "After", "Bounds"), rows))
    headings = ["Before", "After", *["Finer mesh"] * bool(best._finer)]
    rows = [
        [
            after.title,
            *(each.text() if each else "failed" for each in row[: len(headings)]),
            "not met" * (not after.is_met),
        ]
        for after, row in zip(best._after.figures, figures, strict=True)
    ]
    print_table(Table("Goals", _columns("Goal", *headings), rows))
    if files:
        messages.stdout.print()
        print_list("Written", files)


def _columns(name: str, *values: str) -> list[Column]:
    """A name, some values, and a remark."""
    return [Column(name, name), *(Column(heading, heading, format) for heading in values), Column("", "")]


def _parameter_row(variable: Variable, value: float) -> list[str]:
    def show(amount: float) -> str:
        if variable.units in ("m", "Hz", "H", "F", "V", "A", "s"):
            return quantity(amount, variable.units, 5)
        return f"{amount:.5g}" + f" {variable.units}" * (variable.units != "1")

    name, low, high, start, _ = variable
    remark = "at a bound" if min(value - low, high - value) < _AT_BOUND * (high - low) else ""
    return [name, show(start), show(value), f"{show(low)} to {show(high)}", remark]
