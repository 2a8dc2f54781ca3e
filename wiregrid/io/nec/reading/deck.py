"""A deck's lines sorted into geometry and control cards. GW cards come by the thousand, and are read as arrays."""

import contextlib
import itertools
from collections.abc import Sequence

import numpy as np

from wiregrid.core.errors import Location, ModelError, suggestion
from wiregrid.core.keywords import LARGEST_NUMBER
from wiregrid.io.nec.reading.cards import CONTROL, GEOMETRY, Card, has_effect, read_card
from wiregrid.io.nec.reading.expressions import Symbols
from wiregrid.io.nec.reading.limits import MAX_CONTROL_CARDS, MAX_SEGMENTS
from wiregrid.language.source import Source

_WIRE_FIELDS = 9
_PLAIN_WIRE = np.dtype([("name", "U3"), ("values", float, _WIRE_FIELDS)])
_MOST_GEOMETRY_CARDS = 2 * MAX_SEGMENTS


class GeometryCards:
    """The geometry cards in order, with their `names` and `locations`.

    A plain GW card, of nine bare numbers, is kept as a row of numbers, and becomes a `Card` only when it is asked for.
    """

    def __init__(self, source: Source, plain_rows: np.ndarray, plain_values: np.ndarray, others: list[Card]) -> None:
        """`plain_rows` (n,) are the lines of the plain cards, from 0, and `plain_values` (n, 9) are their fields."""
        other_rows = np.array([card.location.line - 1 for card in others], int)
        rows = np.sort(np.concatenate([plain_rows, other_rows]), kind="stable")
        self._others = dict(zip(rows.searchsorted(other_rows).tolist(), others, strict=True))
        self._values, self._is_plain = np.zeros((len(rows), _WIRE_FIELDS)), np.ones(len(rows), bool)
        self._is_plain[list(self._others)] = False
        self._values[self._is_plain] = plain_values
        self.names = ["GW"] * len(rows)
        for index, card in self._others.items():
            self.names[index] = card.name
        texts = map(source.lines.__getitem__, rows.tolist())
        places = zip(itertools.repeat(source.file), (rows + 1).tolist(), itertools.repeat(1), texts)
        self.locations = list(map(Location._make, places))

    def __len__(self) -> int:
        return len(self.names)

    def __getitem__(self, index: int) -> Card:
        index = range(len(self))[index]
        return self._others.get(index) or Card("GW", self.locations[index], self._values[index].tolist())

    def wire_fields(self, first: int, count: int) -> np.ndarray:
        """The fields (count, 9) of consecutive GW cards."""
        values = self._values[first : first + count].copy()
        for row in np.flatnonzero(~self._is_plain[first : first + count]).tolist():
            values[row] = self._others[first + row].reals(0, _WIRE_FIELDS)
        return values


def read_cards(source: Source, symbols: Symbols) -> tuple[GeometryCards, list[Card]]:
    """The geometry cards, of which there is at least one, and the control cards, up to EN."""
    starts = [line.lstrip()[:2].upper() for line in source.lines]
    if "EN" in starts:
        del starts[starts.index("EN") + 1 :]
    plain_rows, plain_values = _plain_wires(source.lines, starts)
    is_unread = np.ones(len(starts), bool)
    is_unread[plain_rows] = False

    geometry: list[Card] = []
    program: list[Card] = []
    location = Location(source.file, 1)
    for row in np.flatnonzero(is_unread).tolist():
        if not has_effect(starts[row]):
            continue
        location = Location(source.file, row + 1, 1, source.lines[row])
        if starts[row] == "EN":
            break
        card = read_card(starts[row].replace("ZO", "Z0"), location, symbols)
        if card.name in GEOMETRY:
            if geometry and geometry[-1].name == "GE":
                raise card.error(f"comes after the GE card on line {geometry[-1].location.line}, which ends the wires")
            geometry.append(card)
        elif card.name in CONTROL:
            program.append(card)
        if len(plain_rows) + len(geometry) > _MOST_GEOMETRY_CARDS or len(program) > MAX_CONTROL_CARDS:
            raise card.error(
                f"past the limit of {_MOST_GEOMETRY_CARDS:,} geometry or {MAX_CONTROL_CARDS:,} control cards",
                code="too_large",
            )
    if not geometry and not len(plain_rows):
        raise ModelError("the deck has no wires: it needs a GW, GA or GH card", location, code="no_conductors")
    for name in symbols.unused_overrides:
        raise ModelError(
            f"cannot set '{name}': {source.file} has no such SY symbol{suggestion(name, symbols.values)}",
            code="unknown_name",
        )
    return GeometryCards(source, plain_rows, plain_values, geometry), program


def _plain_wires(lines: Sequence[str], starts: list[str]) -> tuple[np.ndarray, np.ndarray]:
    """The lines (n,) of the GW cards that are nine bare numbers, and those numbers (n, 9).

    Cards after GE or past the limit are left out, to be refused in their turn.
    """
    before_end = starts[: starts.index("GE")] if "GE" in starts else starts
    rows = [row for row, start in enumerate(before_end) if start == "GW"][:_MOST_GEOMETRY_CARDS]
    texts = [lines[row] for row in rows]
    try:
        cards = np.loadtxt(texts, _PLAIN_WIRE, comments=None, ndmin=1) if texts else np.zeros(0, _PLAIN_WIRE)
    except ValueError:  # NumPy reads all the lines or none.
        cards = np.array([_name_and_numbers(text) for text in texts], _PLAIN_WIRE)
    is_plain = (np.strings.str_len(cards["name"]) == 2) & (np.abs(cards["values"]) <= LARGEST_NUMBER).all(axis=1)
    return np.array(rows, int)[is_plain], cards["values"][is_plain]


def _name_and_numbers(text: str) -> tuple[str, list[float]]:
    """A row of `_PLAIN_WIRE`, with no name if the line is not one."""
    name, *fields = text.split()
    if len(fields) == _WIRE_FIELDS and "_" not in text:
        with contextlib.suppress(ValueError):
            return name, list(map(float, fields))
    return "", [0.0] * _WIRE_FIELDS
