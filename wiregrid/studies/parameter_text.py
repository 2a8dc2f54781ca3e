"""The params of a model file or the symbols of a deck: their values, and the user's own text with other values."""

import contextlib
import os
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

from wiregrid.core.dimensions import NUMBER
from wiregrid.core.errors import ModelError, suggestion
from wiregrid.core.files import replacing
from wiregrid.io.loading import load
from wiregrid.io.nec.reading.cards import assignments, without_remark
from wiregrid.io.nec.reading.expressions import UNITS, Symbols
from wiregrid.io.wg.values import quantity_text, quoted
from wiregrid.language import syntax
from wiregrid.language.overrides import overriding_value
from wiregrid.language.scope import Scope
from wiregrid.language.source import Source, read_text
from wiregrid.language.statements import Evaluation, StopError
from wiregrid.language.values import Quantity, Value

# Finer than any antenna is built, and than any search here converges.
DIGITS = 7

_MARK = re.compile(r""""[^"\n]*"|'[^'\n]*'|#.*|[][();}\n]""")
_NUMBER_AND_UNIT = re.compile(r"[-+]?[\d.]+(?:[ed][-+]?\d+)?(\s*\*?\s*[^\W\d]\w*)", re.IGNORECASE)
_NAMED_FILE = re.compile(r"""#.*|(\binclude\s*|\bfile\s*=\s*)?("[^"\n]*"|'[^'\n]*'|“[^”\n]*”)""", re.IGNORECASE)


class _Edit(NamedTuple):
    start: int
    end: int
    text: str


class ModelText:
    """The text of a file, read with the values `given` from outside."""

    def __init__(self, source: Source, given: Mapping[str, Any]) -> None:
        self.source, self.given = source, given
        self._line_end = "\r\n" if "\r\n" in read_text(Path(source.file)) else "\n"

    def refuse_unwritable(self, names: list[str], path: Path) -> None:
        """Raise, before any long work, if these params cannot be written to `path`."""
        if path.suffix.lower() != (suffix := Path(self.source.file).suffix.lower()):
            cause = f"the design is written as the model's own text, so {path} must end in '{suffix}'"
            raise ModelError(f"{cause}; convert it afterwards", code="unknown_format")

    def write(self, params: Mapping[str, float], path: Path) -> None:
        """The text with `params`, and with the given values too, since the design rests on them."""
        self.refuse_unwritable(list(params), path)
        text = self.source.text
        for start, end, new in sorted(self._edits(params), reverse=True):
            text = text[:start] + new + text[end:]
        with replacing(path) as scratch:
            scratch.write_text(self._moved(text, path.parent), encoding="utf-8", newline=self._line_end)

    def _edits(self, params: Mapping[str, float]) -> list[_Edit]:
        raise NotImplementedError

    def _moved(self, text: str, folder: Path) -> str:
        """`text` as it must read in another folder."""
        return text


class _Param(NamedTuple):
    node: syntax.Definition
    scope: Scope
    value: Value


class _ParamReader(Evaluation):
    def __init__(self, source: Source, given: Mapping[str, Any]) -> None:
        super().__init__(source, given)
        self.params: dict[str, dict[syntax.Definition, _Param]] = {}
        with contextlib.suppress(StopError):
            self.run()

    def _defined(self, node: syntax.Definition, scope: Scope) -> Value:
        value = super()._defined(node, scope)
        if node.overridable:
            self.params.setdefault(node.name, {}).setdefault(node, _Param(node, scope, value))
        return value


class WgText(ModelText):
    """A param may be defined in several blocks, and a value from outside sets them all."""

    def __init__(self, source: Source, given: Mapping[str, Any]) -> None:
        super().__init__(source, given)
        self._params = {name: list(each.values()) for name, each in _ParamReader(source, given).params.items()}

    @property
    def bounds(self) -> dict[str, tuple[Value, Value]]:
        return {
            name: (scope.evaluate(node.bounds.first), scope.evaluate(node.bounds.last))
            for name, definitions in self._params.items()
            for node, scope, _ in definitions
            if node.bounds
        }

    def value(self, name: str) -> Value:
        return self._params[name][0].value

    def evaluated(self, name: str, given: tuple[Any, Any]) -> tuple[Value, Value]:
        """Bounds from outside, read as a value for the param would be."""
        if name not in self._params:
            load(self.source.file, {name: given[0]})  # Its error tells a let from a misspelling.
            raise ModelError(f"param '{name}' is in a block that is not used", code="unknown_name")
        _, scope, value = self._params[name][0]
        low, high = (overriding_value(name, end, value, scope) for end in given)
        if isinstance(value, Quantity) and value.dimension == NUMBER:
            # A bare default takes any dimension, and is then given bare numbers.
            low, high = (Quantity(end.amount) if isinstance(end, Quantity) else end for end in (low, high))
        return low, high

    def refuse_unwritable(self, names: list[str], path: Path) -> None:
        super().refuse_unwritable(names, path)
        for name in (*names, *self.given):
            for node, scope, _ in self._params.get(name, ()):
                if scope.source.file != self.source.file:
                    cause = (
                        f"param '{name}' is in an included file, which is not rewritten; move it to {self.source.file}"
                    )
                    raise scope.source.error(cause, node.offset, "unsupported")

    def _edits(self, params: Mapping[str, float]) -> list[_Edit]:
        # Read again, since the size of lambda may be among the things that vary.
        edits, designed = [], _ParamReader(self.source, {**self.given, **params}).params
        for name in dict.fromkeys([*params, *self.given]):
            for node, scope, value in designed.get(name, {}).values():
                start, end = self._extent(node)
                if name in params and isinstance(value, Quantity):
                    new = _in_own_unit(value, node.value, scope)
                elif isinstance(self.given[name], str) and not isinstance(value, str):
                    new = self.given[name].strip()
                else:
                    new = _value_text(value)
                edits.append(_Edit(start, end, new))
        return edits

    def _extent(self, node: syntax.Definition) -> tuple[int, int]:
        """Where the param's value starts and ends."""
        text = self.source.text
        start, depth = text.index("=", node.offset) + 1, 0
        end = node.bounds.offset if node.bounds else len(text)
        for mark in _MARK.finditer(text, start, end):
            if not depth and mark[0][0] in "#;}\n":
                end = mark.start()
                break
            depth += (mark[0] in ("(", "[")) - (mark[0] in (")", "]"))
        written = text[start:end]
        return end - len(written.lstrip()), start + len(written.rstrip())

    def _moved(self, text: str, folder: Path) -> str:
        home, folder = Path(self.source.file).parent.resolve(), folder.resolve()

        def repointed(match: re.Match[str]) -> str:
            if not match[1] or os.path.isabs(match[2][1:-1]):
                return match[0]
            return match[1] + quoted(Path(os.path.relpath(home / match[2][1:-1], folder)).as_posix())

        return text if home == folder else _NAMED_FILE.sub(repointed, text)


def _in_own_unit(value: Quantity, old: syntax.Node, scope: Scope) -> str:
    """In the unit of the `old` value, if that is a number with a unit."""
    old = old.operand if isinstance(old, syntax.Unary) else old
    if isinstance(old, syntax.Measure) and old.unit.lower() != "awg":
        unit = scope.evaluate(syntax.Measure(old.offset, syntax.Literal(old.offset, 1.0), old.unit, old.unit_offset))
        if isinstance(unit, Quantity) and unit.dimension == value.dimension:
            return f"{value.amount.real / unit.amount.real:.{DIGITS + 2}g} {old.unit}"
    return _value_text(value)


def _value_text(value: Value) -> str:
    if isinstance(value, tuple):
        return f"[{', '.join(map(_value_text, value))}]"
    if isinstance(value, Quantity):
        return quantity_text(value.amount, value.dimension)
    return str(value).lower() if isinstance(value, bool) else quoted(str(value))


class DeckText(ModelText):
    """A value from outside takes the place of a symbol's first definition. Letter case does not matter."""

    def __init__(self, source: Source, given: Mapping[str, Any]) -> None:
        super().__init__(source, given)
        self._first: dict[str, tuple[float, _Edit]] = {}
        symbols, offset = Symbols(given), 0
        for line in source.lines:
            card, indent = without_remark(line).lstrip(), len(line) - len(line.lstrip())
            if card[:2].upper() == "EN":
                break
            for place, assignment in assignments(card) if card[:2].upper() == "SY" else ():
                symbols.define(assignment)
                name, _, expression = (part.strip() for part in assignment.partition("="))
                end = offset + indent + place + len(assignment)
                extent = _Edit(end - len(expression), end, expression)
                self._first.setdefault(name.lower(), (symbols.values[name.lower()], extent))
            offset += len(line) + 1
        self._symbols = set(symbols.values)

    def value(self, name: str) -> Value:
        if name.lower() not in self._first:
            hint = suggestion(name.lower(), self._first)
            raise ModelError(
                f"cannot vary '{name}': {self.source.file} has no such SY symbol{hint}", code="unknown_name"
            )
        return Quantity(float(self._first[name.lower()][0]))

    def _edits(self, params: Mapping[str, float]) -> list[_Edit]:
        amounts = {name.lower(): self._first[name.lower()][0] for name in self.given}
        edits = []
        for name, amount in (amounts | {name.lower(): amount for name, amount in params.items()}).items():
            old = self._first[name][1]
            suffix = match[1] if (match := _NUMBER_AND_UNIT.fullmatch(old.text)) else ""
            unit = suffix.strip("* \t").lower()
            size, suffix = (UNITS[unit], suffix) if unit in UNITS and unit not in self._symbols else (1.0, "")
            edits.append(old._replace(text=f"{amount / size:.{DIGITS + 2}g}{suffix}"))
        return edits
