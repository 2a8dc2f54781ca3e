"""From text to the syntax tree, by the grammar in grammars/wiregrid.lark, and the cache of included files."""

import functools
import itertools
import os
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

from lark import Lark, Token, Transformer, UnexpectedInput, v_args
from lark.lark import PostLex

from wiregrid.core.errors import ModelError
from wiregrid.language import limits, syntax
from wiregrid.language.source import Source, read_text
from wiregrid.language.syntax import Argument, Block, Node
from wiregrid.language.syntax_errors import defined_names, offset_of, statement_around, syntax_error
from wiregrid.runtime.memory import pause_garbage_collection

_TOKEN = re.compile(r"#.*|[\w.]+|\S|\n")
_BRACKETS = {"LPAR": (1, 0), "LSQB": (1, 0), "RPAR": (-1, 0), "RSQB": (-1, 0), "LBRACE": (0, 1), "RBRACE": (0, -1)}
# Each recovery parses the text again. This many characters in all take a few seconds.
_RECOVERY_CHARACTERS = 1_000_000
_LONGEST_KEPT = 50_000  # Characters. A tree takes some 30 bytes for each.
_HEAD = re.compile(r"(\w+) *(\w*)\(")
_ARGUMENT = re.compile(r"(\w+) ?= ?(\([^)]*\)|[^ ,)]+) ?(\w*)")
_MEMBER = re.compile(r"[^ ,()]+")


class Parsed(NamedTuple):
    """The valid statements (None if they cannot be told), the syntax errors, and what broken statements define."""

    statements: Block | None
    errors: list[ModelError]
    lost: dict[str, ModelError]


class _TooDeepError(Exception):
    """Its argument is the offset of the bracket."""


def parse_file(source: Source) -> Parsed:
    text, reread = source.text, 0
    errors: list[ModelError] = []
    lost: dict[str, ModelError] = {}
    while len(errors) < limits.MAX_ERRORS and reread < _RECOVERY_CHARACTERS:
        try:
            statements = _parse(source, text, "file")
            return Parsed(None if "include" in lost else statements, errors, lost)
        except UnexpectedInput as problem:
            errors.append(syntax_error(problem, source, text))
            offset = offset_of(problem, text)
        start, end = statement_around(text, offset)
        if offset == len(text) or not text[start:end].strip():
            break
        lost |= dict.fromkeys(defined_names(text[start:end]), errors[-1])
        text = text[:start] + " " * (end - start) + text[end:]
        reread += offset
    return Parsed(None, errors, lost)


def parse_expression(source: Source) -> Node:
    try:
        return _parse(source, source.text, "value")
    except UnexpectedInput as problem:
        raise syntax_error(problem, source, source.text) from None


def _parse(source: Source, text: str, start: str) -> Any:
    if len(text) > limits.MAX_TOKENS:
        for excess in itertools.islice(_TOKEN.finditer(text), limits.MAX_TOKENS, None):
            raise source.error(
                f"the file passes the limit of {limits.MAX_TOKENS:,} words and signs", excess.start(), "too_large"
            )
    try:
        with pause_garbage_collection():
            return (_kept_tree if len(text) <= _LONGEST_KEPT else _tree)(source.file, text, start)
    except _TooDeepError as problem:
        raise source.error(
            f"brackets are nested deeper than the limit of {limits.MAX_DEPTH}", problem.args[0], "too_large"
        ) from None


def _tree(file: str, text: str, start: str) -> Any:
    """`file` is for the cache: statements are told apart by identity, so two files must not share theirs."""
    return _parser().parse(text, start=start)


# A sweep or an optimiser reads the same text at every point, with other params. Nothing changes a tree.
_kept_tree = functools.lru_cache(maxsize=16)(_tree)


@functools.cache
def _parser() -> Lark:
    package = Path(__file__).parents[1]
    # A wheel has the grammars inside the package, and a checkout has them beside it.
    home = package if (package / "grammars").is_dir() else package.parent
    grammar = (home / "grammars" / "wiregrid.lark").read_text(encoding="utf-8")
    return Lark(grammar, parser="lalr", start=["file", "value"], postlex=_JoinLines(), transformer=_Builder())


class _JoinLines(PostLex):
    """Drops the line ends inside brackets."""

    always_accept = ("_END",)

    def process(self, stream: Iterator[Token]) -> Iterator[Token]:
        depth = braces = 0
        for token in stream:
            if token.type in _BRACKETS:
                depth += _BRACKETS[token.type][0]
                braces += _BRACKETS[token.type][1]
                if max(depth, braces) > limits.MAX_DEPTH:
                    raise _TooDeepError(_at(token))
            if not depth or token.value != "\n":
                yield token


def _at(token: Token) -> int:
    return token.start_pos or 0


def _plain(token: Token) -> str:
    return token.lower().replace("−", "-").replace("–", "-").replace("**", "^")


@v_args(inline=True)
class _Builder(Transformer):
    """One method for each rule of the grammar."""

    def block(self, *members: Node) -> Block:
        return members

    file = arguments = block

    def value(self, expression: Node) -> Node:
        return expression

    def definition(self, word: Token, name: Token, value: Node) -> Node:
        return syntax.Definition(_at(name), name.value, value, overridable=word.type == "PARAM")

    def bounded_definition(self, word: Token, name: Token, value: Node, start: Token, low: Node, high: Node) -> Node:
        return syntax.Definition(_at(name), name.value, value, True, syntax.Span(_at(start), low, high))

    def function(self, word: Token, name: Token, parameters: tuple[Argument, ...], value: Node) -> Node:
        return syntax.Function(_at(name), name.value, parameters, value)

    def comprehension(self, bracket: Token, member: Node, word: Token, variable: Token, values: Node) -> Node:
        return syntax.Comprehension(_at(bracket), member, variable.value, values)

    def setting(self, name: Token, value: Node) -> Node:
        return syntax.Setting(_at(name), name.lower(), value)

    def instance(self, kind: Token, label: Node | None, arguments: tuple[Argument, ...], body: Block | None) -> Node:
        return syntax.Instance(_at(kind), kind.value, label, arguments, body)

    def plain(self, token: Token) -> Node:
        return _plain_instance(token.value, _at(token))

    def part(self, word: Token, name: Token, parameters: tuple[Argument, ...], body: Block) -> Node:
        return syntax.Part(_at(word), name.value, parameters, body)

    def loop(self, word: Token, variable: Token, values: Node, body: Block) -> Node:
        return syntax.ForLoop(_at(word), variable.value, values, body)

    def include(self, word: Token, file: Token) -> Node:
        return syntax.Include(_at(word), file[1:-1])

    def branch(self, word: Token, condition: Node, body: Block, otherwise: Block | Node | None) -> Node:
        return syntax.Branch(
            _at(word), condition, body, (otherwise,) if isinstance(otherwise, Node) else otherwise or ()
        )

    def argument(self, keyword: Token, value: Node) -> Node:
        return Argument(_at(keyword), keyword.value, value)

    def positional(self, value: Node) -> Node:
        return Argument(value.offset, None, value)

    def span(self, first: Node, last: Node, step: Node | None = None) -> Node:
        return syntax.Span(first.offset, first, last, step=step)

    def counted_span(self, first: Node, last: Node, points: Node) -> Node:
        return syntax.Span(first.offset, first, last, points=points)

    def binary(self, left: Node, operator: Token, right: Node) -> Node:
        return syntax.Binary(left.offset, _plain(operator), left, right, _at(operator))

    def unary(self, operator: Token, operand: Node) -> Node:
        return syntax.Unary(_at(operator), _plain(operator), operand)

    def measure(self, amount: Node, unit: Token) -> Node:
        return syntax.Measure(amount.offset, amount, unit.value, _at(unit))

    def number(self, token: Token) -> Node:
        digits = _plain(token)
        return syntax.Literal(_at(token), complex(digits) if digits.endswith("j") else float(digits))

    def string(self, token: Token) -> Node:
        return syntax.Literal(_at(token), token[1:-1])

    def name(self, token: Token) -> Node:
        return syntax.Name(_at(token), token.value)

    def call(self, function: Token, arguments: tuple[Argument, ...]) -> Node:
        return syntax.Call(_at(function), function.value, arguments)

    def index(self, owner: Node, index: Node) -> Node:
        return syntax.Index(owner.offset, owner, index)

    def member(self, owner: Node, word: Token) -> Node:
        return syntax.Member(owner.offset, owner, word.value)

    def sequence(self, bracket: Token, *members: Node) -> Node:
        return syntax.Sequence(_at(bracket), members)


def _plain_instance(text: str, offset: int) -> syntax.Instance:
    """A statement whose values are all written out, which the grammar takes as one PLAIN token.

    Files that programs write consist of such statements, and this reads them several times faster than the parser.
    """
    head = _HEAD.match(text)
    assert head
    arguments = []
    for match in _ARGUMENT.finditer(text, head.end()):
        keyword, written, unit = match.groups()
        start = offset + match.start(2)
        value: syntax.Node
        if written[0] == "(":
            members = [_number(each[0], start + each.start()) for each in _MEMBER.finditer(written)]
            value = syntax.Sequence(start, tuple(members))
        else:
            value = syntax.Name(start, written) if written[0].isalpha() else _number(written, start)
        if unit:
            value = syntax.Measure(start, value, unit, offset + match.start(3))
        arguments.append(syntax.Argument(offset + match.start(), keyword, value))
    label = syntax.Name(offset + head.start(2), head[2]) if head[2] else None
    return syntax.Instance(offset, head[1], label, tuple(arguments), None)


def _number(written: str, offset: int) -> syntax.Node:
    return syntax.Literal(offset, float(written) + 0.0)  # Adding zero turns -0.0 into 0.0.


class Includes:
    """The files that a model includes, each read and parsed once."""

    def __init__(self, main: Source) -> None:
        self._files: dict[str, tuple[Source, Parsed]] = {}
        self._size = len(main.text)

    @property
    def texts(self) -> dict[str, str]:
        return {source.file: source.text for source, _ in self._files.values()}

    def load(self, written: str, chain: tuple[str, ...]) -> tuple[Source, Parsed]:
        """The file that the last of `chain` calls `written`. Each file in `chain` includes the next."""
        path = Path(chain[-1]).parent / written.replace("\\", "/")
        if not os.path.isfile(path):
            cause = "it is not a regular file" if os.path.exists(path) else "there is no such file"
            raise ModelError(f"cannot include {str(path)[:300]!r}: {cause}", code="unreadable_file")
        real = os.path.realpath(path)
        if real in map(os.path.realpath, chain):
            raise ModelError(
                f"these files include one another in a cycle: {' -> '.join([*chain, str(path)])}",
                code="unreadable_file",
            )
        if real not in self._files:
            if len(self._files) == limits.MAX_INCLUDES:
                raise ModelError(
                    f"the model includes more than the limit of {limits.MAX_INCLUDES} files", code="too_large"
                )
            source = Source(str(path), read_text(path))
            self._size += len(source.text)
            if self._size > limits.MAX_FILE_BYTES:
                raise ModelError(
                    f"the model's files pass the limit of {limits.MAX_FILE_BYTES // 10**6} MB in all", code="too_large"
                )
            self._files[real] = source, parse_file(source)
        return self._files[real]
