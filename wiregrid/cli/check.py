"""`wiregrid check`, and the overview of a model with which `run` also begins."""

import json
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np

from wiregrid.analysis.problem import Report
from wiregrid.cli import messages
from wiregrid.cli.arguments import check_and_warn, load_executions, with_method
from wiregrid.cli.tables import print_list
from wiregrid.core.errors import ModelWarning
from wiregrid.core.formatting import quantity
from wiregrid.mesh.mesh import Mesh
from wiregrid.model import Model
from wiregrid.runtime.memory import readable_bytes


def check(model: Path, settings: list[str] | None, as_json: bool, method: dict[str, Any]) -> None:
    """Report a model's errors, warnings, size, pieces and expected memory, without solving it."""
    models = [with_method(each, method) for each in load_executions(model, settings)]
    summaries: list[dict[str, Any]] = []
    for each in models:
        report = check_and_warn(each)
        facts = overview(each, report.mesh, report.solver, report.warnings)
        summaries.append(facts | _own_facts(report))
    if as_json:
        print_json(summaries)
        return
    for number, (each, facts) in enumerate(zip(models, summaries, strict=True), 1):
        if number > 1:
            messages.stdout.print()
        memory, count = f"about {readable_bytes(facts['memory_bytes'])}", str(len(facts["warnings"]) or "none")
        print_overview(
            heading(each, number, len(models)), facts, *_shape_lines(facts), ("Memory", memory), ("Warnings", count)
        )


def _own_facts(report: Report) -> dict[str, Any]:
    """Those that `run` does not give."""
    return {
        "memory_bytes": int(report.memory),
        "pieces": report.pieces,
        "notes": report.notes,
        "deviations_m": report.deviations,
    }


def _shape_lines(facts: dict[str, Any]) -> list[tuple[str, str]]:
    """The count of pieces, and then a line for each thing that meshing did to a conductor."""
    notes = [f"{name}: {note}" for name, own in facts["notes"].items() for note in own]
    return [("Pieces", f"{facts['pieces']:,}"), *(("" if row else "Notes", note) for row, note in enumerate(notes))]


def overview(model: Model, mesh: Mesh, solver: str, warnings: Iterable[ModelWarning]) -> dict[str, Any]:
    """The facts as they appear in JSON."""
    return {
        "model": model.name,
        "frequencies_hz": np.ravel(model.frequency or ()).tolist(),
        "conductors": len(model.conductors),
        "ports": len(model.ports),
        "plane_waves": len(model.plane_waves),
        "requests": len(model.requests),
        "segments": int(mesh.segment_count),
        "unknowns": int(mesh.unknowns),
        "solver": solver,
        "warnings": [
            {key: getattr(each, key) for key in ("code", "message", "file", "line", "column")} for each in warnings
        ],
    }


def print_json(executions: list[dict[str, Any]]) -> None:
    """One document, whose top level describes the first execution."""
    first, *later = executions
    print(json.dumps(first | ({"later_executions": later} if later else {}), indent=2, allow_nan=False))


def heading(model: Model, number: int, count: int) -> str:
    """The title of execution `number` of `count`."""
    return (model.name or "") + (f", execution {number} of {count}" if count > 1 else "")


def print_overview(title: str, facts: dict[str, Any], *more: tuple[str, str]) -> None:
    def counts(*keys: str) -> str:
        words = {key.replace("_", " "): facts[key] for key in keys if facts[key]}
        return ", ".join(f"{n:,} {word.removesuffix('s') if n == 1 else word}" for word, n in words.items())

    frequencies = facts["frequencies_hz"]
    span = quantity(min(frequencies), "Hz", 7) if frequencies else "none"
    if len(frequencies) > 1:
        span += f" to {quantity(max(frequencies), 'Hz', 7)}, {len(frequencies):,} points"
    lines = [
        ("Model", counts("conductors", "ports", "plane_waves", "requests")),
        ("Frequency", span),
        ("Mesh", counts("segments", "unknowns")),
        ("Solver", facts["solver"]),
    ]
    print_list(title, (f"{label:<11}{value}" for label, value in (*lines, *more)))
