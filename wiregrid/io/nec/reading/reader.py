"""A model for each execution of a deck."""

import itertools
import os
import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from wiregrid.core.errors import ModelError
from wiregrid.io.nec.reading.cards import DeckBudget
from wiregrid.io.nec.reading.deck import read_cards
from wiregrid.io.nec.reading.environment import frequencies_of, ground_of, nec_options_of
from wiregrid.io.nec.reading.executions import executions_of
from wiregrid.io.nec.reading.expressions import Symbols
from wiregrid.io.nec.reading.limits import MAX_WARNINGS
from wiregrid.io.nec.reading.loads import Loading
from wiregrid.io.nec.reading.outputs import requests_of
from wiregrid.io.nec.reading.shapes import structure_of
from wiregrid.io.nec.reading.sources import Feeds
from wiregrid.io.nec.reading.wires import Repeats, Wires
from wiregrid.language.source import Source, read_text
from wiregrid.model import Model
from wiregrid.results.record import Origin

_MOST_BAD_CARDS = 20  # Each costs another reading of the deck.
_COMMENT = re.compile(r"\s*(?:C[ME]|')[ \t,]?(.*)", re.IGNORECASE)
_END = re.compile(r"\s*EN\b", re.IGNORECASE)


def read(path: str | os.PathLike[str], params: Mapping[str, Any] | None = None) -> Iterator[Model]:
    """A model for each execution of a deck, of which there is at least one. `params` overrides SY symbols."""
    return _models(Source(os.fspath(path), read_text(Path(path))), dict(params or {}))


def read_partial(path: str | os.PathLike[str], params: Mapping[str, Any]) -> Model | None:
    """The first execution without the cards that have errors, or None if nothing is left."""
    lines = Source(os.fspath(path), read_text(Path(path))).lines
    for _ in range(_MOST_BAD_CARDS):
        try:
            return next(_models(Source(os.fspath(path), "\n".join(lines)), dict(params)))
        except ModelError as error:
            bad = [each.line - 1 for each in error.errors if each.line and each.line <= len(lines)]
            if not any(lines[line] for line in bad):
                break
            lines = ["" if line in bad else card for line, card in enumerate(lines)]
    return None


def read_comments(text: str) -> list[str]:
    """The text of the comment cards before EN."""
    cards = itertools.takewhile(lambda line: not _END.match(line), text.split("\n"))
    return [match[1] for match in map(_COMMENT.match, cards) if match]


def _models(source: Source, overrides: dict[str, Any]) -> Iterator[Model]:
    budget = DeckBudget()
    geometry, program = read_cards(source, Symbols(overrides))
    segments = structure_of(geometry, budget)
    repeats = Repeats(segments)
    executions = executions_of(program)
    for number, execution in enumerate(executions, 1):
        last_card = execution.outputs[-1] if execution.outputs else geometry[-1]
        budget.spend_on_elements(len(segments), last_card)
        warnings = [*repeats.warnings, *execution.warnings]
        frequency = frequencies_of(execution)
        ground = ground_of(execution, segments, frequency[0], warnings)
        loading = Loading(execution.cards["LD"], segments, repeats, budget, warnings)
        wires = Wires(segments, repeats, loading.coating, loading.coatings)
        feeds = Feeds(execution, segments, repeats, wires, warnings)
        budget.spend_on_elements(10 * len(feeds.elements) + len(frequency), last_card)
        requests = requests_of(execution, feeds, budget, warnings)
        yield Model(
            [wires.conductors, ground, feeds.elements, loading.elements(wires), requests],
            frequency,
            name=Path(source.file).stem + (f"_{number}" if number > 1 else ""),
            _origin=Origin(source.file, source.text, overrides),
            _warnings=tuple(warnings[:MAX_WARNINGS]),
            _nec_options=tuple(nec_options_of(execution).items()),
        )
