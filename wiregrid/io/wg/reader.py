"""A model from a .wg file or its text."""

import itertools
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from wiregrid.analysis.error_recovery import sound_elements
from wiregrid.language.source import Source, read_text
from wiregrid.language.statements import evaluate_file, evaluate_partial
from wiregrid.model import Model
from wiregrid.results.record import Origin
from wiregrid.runtime.memory import pause_garbage_collection


def parse(text: str, params: Mapping[str, Any] | None = None, *, file: str = "<text>") -> Model:
    """The model that `text` describes. `file` names the text in errors, and paths are relative to it.

    `params` overrides `param` statements with numbers (SI units and degrees), bools, sequences, or expressions in
    strings, such as "3 mm".
    """
    return _model(Source(file, text), params)


def _model(source: Source, params: Mapping[str, Any] | None, name: str | None = None) -> Model:
    overrides = dict(params or {})
    with pause_garbage_collection():
        elements, frequencies, includes = evaluate_file(source, overrides)
    return Model(elements, frequencies, name=name, _origin=Origin(source.file, source.text, overrides, includes))


def read(path: str | os.PathLike[str], params: Mapping[str, Any] | None = None) -> list[Model]:
    """The one model in a file, named after it. `params` is as for `parse`."""
    return [_model(Source(os.fspath(path), read_text(Path(path))), params, Path(path).stem)]


def read_partial(path: str | os.PathLike[str], params: Mapping[str, Any]) -> Model:
    """The model without the statements and elements that have errors."""
    elements, frequency = evaluate_partial(Source(os.fspath(path), read_text(Path(path))), params)
    return Model(sound_elements(elements), frequency, name=Path(path).stem)


def read_comments(text: str) -> list[str]:
    """The comment at the head of a file."""
    head = itertools.takewhile(lambda line: line.startswith("#"), text.split("\n"))
    return [line[1:].removeprefix(" ") for line in head]
