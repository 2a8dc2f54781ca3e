"""Cutting the lines of a deck into cards and their fields, in fixed columns or free format."""

import itertools
import re
from collections.abc import Container, Sequence
from typing import Any, TypeVar, cast

from wiregrid.core.codes import ErrorCode, WarningCode
from wiregrid.core.element import Element
from wiregrid.core.errors import Location, ModelError, ModelWarning
from wiregrid.io.nec.reading.expressions import UNITS, Symbols, UnknownNameError, nearest_whole
from wiregrid.io.nec.reading.limits import MAX_LINE_LENGTH, MAX_STEPS, STEPS_A_CARD, STEPS_AN_ELEMENT

Made = TypeVar("Made", bound=Element)

GEOMETRY = {"GW", "GC", "GA", "GH", "GM", "GR", "GX", "GS", "GE"}
CONTROL = {"GN", "GD", "EX", "FR", "LD", "TL", "NT", "RP", "NE", "NH", "XQ", "Z0", "CP", "EK", "KH"}
# Comments and print control.
_WITHOUT_EFFECT = {"CM", "CE", "PT", "PQ", "PL", "PS", "GP"}
_REFUSED = {
    **dict.fromkeys(("SP", "SM", "SC"), "surface patches are not modelled; use a wire grid, or a plate in a .wg file"),
    **dict.fromkeys(("GF", "WG"), "numerical Green's function files are not supported; put all the wires in one deck"),
    **dict.fromkeys(("CW", "IS", "JN", "LE", "LH", "UM", "VC", "MX"), "this NEC-4 card is not supported"),
    "NX": "a second structure in one deck is not supported; put it in a file of its own",
}
_REMARK = re.compile("['!\x1a\N{RIGHT SINGLE QUOTATION MARK}\N{LEFT SINGLE QUOTATION MARK}]")
_LARGEST_WHOLE = 10**9
GEOMETRY_COLUMNS = (2, 5, 10, 20, 30, 40, 50, 60, 70, 80)
CONTROL_COLUMNS = (2, 5, 10, 15, 20, 30, 40, 50, 60, 70, 80)

_NUMBER = re.compile(r"[-+]?([0-9]+(\.[0-9]*)?|\.[0-9]+)([ed][-+]?[0-9]+)?", re.IGNORECASE)
_WHOLE = re.compile(r" *(-?[0-9]+)?")
_WORD = re.compile(r"[^\s,]+|,")


class Card:
    """A card's `name` and `values`. Fields count from 0, and those left out are zero.

    A field that could not be evaluated is an error only if it is used, because remarks may follow the last one.
    """

    __slots__ = ("location", "name", "offsets", "problems", "values")

    def __init__(self, name: str, location: Location, values: list[float]) -> None:
        self.name, self.location, self.values = name, location, values
        self.offsets: Sequence[int] = ()
        self.problems: dict[int, ValueError] | None = None

    def __getitem__(self, field: int) -> float:
        if self.problems and field in self.problems:
            raise self.error(str(self.problems[field]), field, code=_code_of(self.problems[field]))
        return self.values[field] if field < len(self.values) else 0.0

    def reals(self, first: int, count: int) -> list[float]:
        return [self[field] for field in range(first, first + count)]

    def whole(self, field: int, meaning: str, least: int = 0, most: int = _LARGEST_WHOLE) -> int:
        if not least <= (value := nearest_whole(self[field])) <= most:
            raise self.error(f"{meaning} must be from {least:,} to {most:,}, not {self[field]:g}", field)
        return value

    def count(self, field: int, meaning: str, least: int, limit: int) -> int:
        """As `whole`, for a number whose upper bound is one of our limits and no rule of NEC's."""
        if nearest_whole(self[field]) > limit:
            raise self.error(f"{meaning} must be from {least:,} to {limit:,}, not {self[field]:g}", field, "too_large")
        return self.whole(field, meaning, least, limit)

    def error(self, cause: str, field: int | None = None, code: ErrorCode = "invalid_card") -> ModelError:
        place = self.location
        if field is not None and field < len(self.values):
            offsets = self.offsets or [word.start() for word in re.finditer(r"\S+", place.text)][1:]
            place = Location(place.file, place.line, offsets[field] + 1, place.text)
        return ModelError(f"{self.name} card: {cause}", place, code=code)

    def warning(self, cause: str, code: WarningCode) -> ModelWarning:
        return ModelWarning(f"{self.name} card: {cause}", self.location, code=code)

    def make(self, kind: type[Made], *arguments: Any, **keywords: Any) -> Made:
        """An element that this card stands for."""
        try:
            return kind(*arguments, **keywords, _location=self.location)
        except ModelError as problem:
            raise problem._replaced(f"{self.name} card: {problem.message}", self.location) from None


class DeckBudget:
    """Stops a deck whose cards are each within the limits, but together would take minutes to read."""

    def __init__(self) -> None:
        self._left = MAX_STEPS

    def spend(self, segments: int, card: Card) -> None:
        self._left -= STEPS_A_CARD + segments
        if self._left < 0:
            raise card.error(
                "the deck is past the limit on work: too many cards act on too many segments", code="too_large"
            )

    def spend_on_elements(self, count: int, card: Card) -> None:
        self.spend(STEPS_AN_ELEMENT * count, card)


def has_effect(start: str) -> bool:
    """Whether a line with these first two letters, in capitals, is more than a blank, a comment or print control."""
    return bool(start) and not (start in _WITHOUT_EFFECT or start[0] in "#*" or _REMARK.match(start))


def without_remark(line: str) -> str:
    return _REMARK.split(line, maxsplit=1)[0].rstrip()


def _code_of(problem: ValueError) -> ErrorCode:
    """The code for an error in an expression."""
    if isinstance(problem, ModelError):
        return cast(ErrorCode, problem.code)
    return "unknown_name" if isinstance(problem, UnknownNameError) else "invalid_expression"


def read_card(name: str, location: Location, symbols: Symbols) -> Card:
    card = Card(name, location, [])
    if name in _REFUSED:
        raise card.error(_REFUSED[name], code="unsupported")
    if name != "SY" and name not in GEOMETRY and name not in CONTROL:
        raise ModelError(f"unknown card {name!r}; a comment starts with CM or '", location, code="invalid_card")
    line = without_remark(location.text)
    if len(line) > MAX_LINE_LENGTH:
        raise card.error(f"is longer than the limit of {MAX_LINE_LENGTH:,} characters", code="too_large")
    indent, line = len(line) - len(line.lstrip()), line.lstrip()
    if name == "SY":
        for offset, assignment in assignments(line):
            try:
                symbols.define(assignment)
            except ValueError as problem:
                place = Location(location.file, location.line, indent + offset + 1, location.text)
                raise ModelError(f"SY card: {problem}", place, code=_code_of(problem)) from None
        return card

    columns = GEOMETRY_COLUMNS if name in GEOMETRY else CONTROL_COLUMNS
    most = len(columns) - 1
    found = fixed_fields(line, columns) or free_fields(line, most, symbols.values)
    card.offsets, card.problems = [indent + offset for offset, _ in found], {}
    for field, (_, text) in enumerate(found[:most]):
        try:
            card.values.append(symbols.evaluate(text))
        except ValueError as problem:
            if symbols.is_spent:
                raise card.error(str(problem), code="too_large") from None
            card.values.append(0.0)
            card.problems[field] = problem.with_traceback(None)
    if len(found) > most and re.search(r"\d\s+-?\d+,\d+\s+-?\d", line) and "." not in line:
        raise card.error("has too many fields; a comma parts fields, so write decimals with a point")
    return card


def fixed_fields(line: str, columns: tuple[int, ...]) -> list[tuple[int, str]] | None:
    """Each field's offset and text, if the line is laid out as a punched card, on which a blank field is zero."""
    if "\t" in line or "," in line:
        return None
    fields = [(start, line[start:end].ljust(end - start)) for start, end in itertools.pairwise(columns)]
    for start, text in fields:
        is_whole = len(text) <= 5
        if text.strip() and not (_WHOLE.fullmatch(text) if is_whole else _NUMBER.fullmatch(text.strip())):
            return None
        # Two fields may run together, but one good number across a boundary shows that there are no columns.
        if start > columns[0] and line[start - 1 : start].strip() and text[0] != " ":
            across = line[columns[0] : start].split()[-1] + line[start:].split()[0]
            if _NUMBER.fullmatch(across) and not (is_whole and across.isdigit() and len(across) > 5):
                return None
    return [(start, text.strip() or "0") for start, text in fields if start < len(line)]


def free_fields(line: str, most: int, symbols: Container[str]) -> list[tuple[int, str]]:
    """Each field's offset and text. Blanks, tabs and commas part them, except within an expression."""
    spans: list[list[int]] = []
    depth, after_comma, continues = 0, line[2:].lstrip().startswith(",,") and line[2] == " ", False
    for word in _WORD.finditer(line, 2):
        text = word[0]
        if spans and (depth > 0 or (text != "," and not after_comma and (continues or _is_infix(text)))):
            spans[-1][1] = word.end()
        elif text != ",":
            spans.append(list(word.span()))
        elif after_comma:
            spans.append([word.start(), word.start()])
        after_comma, continues = text == "," and depth <= 0, text[-1] in "+-*/^"
        depth += text.count("(") - text.count(")")

    # A unit may be a field by itself, as in "GS 0 0 ft", so it is a suffix only where the layout shows it.
    has_suffixes = len(spans) > most or "\t" in line or "," in line
    fields: list[list[int]] = []
    for start, end in spans:
        is_unit = line[start:end].lower() in UNITS and line[start:end].lower() not in symbols and len(fields) > 2
        if is_unit and line[fields[-1][1] : start] == " " and (has_suffixes or line[:2].upper() != "GW"):
            fields[-1][1] = end
        else:
            fields.append([start, end])
    return [(start, line[start:end] or "0") for start, end in fields]


def _is_infix(word: str) -> bool:
    return word in ("+", "-") or word[0] in "*/^"


def assignments(line: str) -> list[tuple[int, str]]:
    """The offset and text of each name=value on an SY card."""
    starts = [2, *(comma.end() for comma in re.finditer(r",(?=\s*\w+\s*=)", line))]
    parts = [(start, line[start:end]) for start, end in itertools.pairwise([*starts, len(line)])]
    return [(start + len(text) - len(text.lstrip()), text.strip(", \t")) for start, text in parts if text.strip(", \t")]
