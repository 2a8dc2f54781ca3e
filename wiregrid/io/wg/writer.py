"""A model as statements, guided only by the keywords that each kind declares."""

import itertools
import re
import textwrap
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy.spatial.transform import Rotation

from wiregrid.core.dimensions import ANGLE, FREQUENCY, LENGTH, NUMBER
from wiregrid.core.element import KINDS, Element, keywords_of, required_keywords, stated_keywords
from wiregrid.core.files import replacing
from wiregrid.core.formatting import printable
from wiregrid.core.placement import UNMOVED, Placement
from wiregrid.geometry.conductor import Conductor
from wiregrid.io.formats import source_comments
from wiregrid.io.wg.values import is_word, quantity_text, value_text
from wiregrid.model import Model

_WIDTH = 110
_UNBROKEN = re.compile(r"""(?:"[^"]*"|'[^']*'|\([^()="']*\)|[^,])+(?:, )?""")
_INDENT = "    "
_WIRE_KEYWORDS = tuple(name for name in keywords_of(Conductor) if name != "name")


class _Statement(NamedTuple):
    """`head` is the kind and the name. The `shareable` keywords may move to a `with`."""

    head: str
    arguments: dict[str, str]
    shareable: frozenset[str]
    placement: Placement


def write(model: Model, path: Path, notes: Sequence[str] = ()) -> None:
    text = model_text(model, path.parent, notes)
    with replacing(path) as scratch:
        scratch.write_text(text, encoding="utf-8")


def model_text(model: Model, folder: Path, notes: Sequence[str] = ()) -> str:
    """The text of a .wg file in `folder`. The source's comments, the `notes` and the reader's warnings head it."""
    warnings = (
        f"Warning{f' on line {each.line} of the deck' if each.line else ''}: {each.message}" for each in model._warnings
    )
    notes = [*notes, *warnings]
    noted = [line for note in notes for line in textwrap.wrap(printable(note), _WIDTH, subsequent_indent="  ")]
    paragraphs = [[f"# {line}".rstrip() for line in lines] for lines in (source_comments(model._origin), noted)]
    if model.frequency is not None:
        paragraphs.append(_wrap(f"frequency {quantity_text(model.frequency, FREQUENCY)}"))
    for _, family in itertools.groupby(model.elements, lambda element: isinstance(element, Conductor)):
        paragraphs.append(_group_defaults([_statement(element, folder) for element in family]))
    return "\n\n".join("\n".join(lines) for lines in paragraphs if lines) + "\n"


def statement_text(element: Element, folder: Path) -> str:
    """One element, for a .wg file in `folder`."""
    return "\n".join(_group_placements([_statement(element, folder)]))


def _statement(element: Element, folder: Path) -> _Statement:
    kind = type(element)
    if KINDS.get(element._kind) is not kind:
        raise element._error(
            f"is of the Python class {kind.__name__}, for which the language has no word", code="unsupported"
        )
    placement = getattr(element, "_placement", UNMOVED)
    values, keywords = stated_keywords(element), keywords_of(kind)
    head = f"{element._kind} {values.pop('name')}" if is_word(element.name or "") else element._kind
    arguments = {}
    for name in sorted(values, key=lambda name: name != "name"):
        # The enclosing `scale` will multiply these again.
        value = values[name] / placement.scale if name in element._scaled_keywords else values[name]
        try:
            arguments[name] = value_text(value, keywords[name], folder)
        except ValueError as problem:
            raise element._error(f"cannot be written as .wg: {name} {problem}", code="unsupported") from None
    own = {"name", *required_keywords(kind), *(name for name in arguments if keywords[name].reference)}
    shareable = frozenset(arguments.keys() - own if isinstance(element, Conductor) else ())
    return _Statement(head, arguments, shareable, placement)


def _group_defaults(statements: list[_Statement], by_wire: bool = True) -> list[str]:
    """The statements, with what they all share in one `with`, and each run of the same wire in another."""
    first = statements[0]
    shared = {
        name: text
        for name, text in first.arguments.items()
        if len(statements) > 1 and all(name in each.shareable and each.arguments[name] == text for each in statements)
    }
    rest = [
        each._replace(arguments={name: text for name, text in each.arguments.items() if name not in shared})
        for each in statements
    ]
    runs = [list(run) for _, run in itertools.groupby(rest, lambda each: list(map(each.arguments.get, _WIRE_KEYWORDS)))]
    if by_wire and len(runs) > 1:
        lines = [line for run in runs for line in _group_defaults(run, by_wire=False)]
    else:
        lines = list(_group_placements(rest))
    return _block(_call("with", shared), lines) if shared else lines


def _group_placements(statements: list[_Statement]) -> Iterator[str]:
    for placement, members in itertools.groupby(statements, lambda each: each.placement):
        lines = [line for each in members for line in _wrap(_call(each.head, each.arguments))]
        for transform in _transforms(placement):
            lines = _block(transform, lines)
        yield from lines


def _transforms(placement: Placement) -> Iterator[str]:
    """The heads of the blocks that make up a placement, innermost first."""
    turn = np.array(placement.turn)
    if placement.scale != 1:
        yield f"scale(factor={quantity_text(placement.scale, NUMBER)})"
    if np.linalg.det(turn) < 0:
        axis = int(np.argmin(np.diag(turn)))
        turn[:, axis] *= -1
        yield f"mirror(normal={'xyz'[axis]})"
    vector = Rotation.from_matrix(turn).as_rotvec(degrees=True)
    if (angle := np.linalg.norm(vector)) > 1e-12:
        direction = quantity_text(vector / np.abs(vector).max(), NUMBER)
        yield f"rotate(axis={direction}, angle={quantity_text(angle, ANGLE)})"
    if any(placement.shift):
        yield f"translate(by={quantity_text(placement.shift, LENGTH)})"


def _call(head: str, arguments: dict[str, str]) -> str:
    return f"{head}({', '.join(f'{name}={text}' for name, text in arguments.items())})"


def _block(head: str, lines: list[str]) -> list[str]:
    return [f"{head} {{", *(_INDENT + line for line in lines), "}"]


def _wrap(statement: str) -> list[str]:
    """Break a long statement at commas, which are all inside brackets, but not within a point or a quotation."""
    lines = [""]
    for piece in _UNBROKEN.findall(statement):
        if lines[-1] and len(lines[-1]) + len(piece) > _WIDTH:
            lines[-1:] = lines[-1].rstrip(), _INDENT
        lines[-1] += piece
    return lines
