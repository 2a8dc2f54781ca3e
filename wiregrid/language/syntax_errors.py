"""The parser's errors in plain words, and the extent of a broken statement, so that the rest can be read without it."""

import re

from lark import UnexpectedInput

from wiregrid.core.errors import ModelError, suggestion
from wiregrid.language.kinds import KINDS
from wiregrid.language.source import Source

_WORDS = {
    "COMMA": "','",
    "EQUAL": "'='",
    "_IN": "'in'",
    "NAME": "a name",
    "STRING": "text in quotes",
    "LPAR": "'('",
    "RPAR": "')'",
    "RSQB": "']'",
    "LBRACE": "'{'",
    "_END": "the end of the line",
}
_STATEMENTS = ("param", "let", "frequency", "design_frequency", "part", "for", "include")
_BRACKETS = re.compile(r"""#.*|"[^"\n]*"|'[^'\n]*'|[][(){}]""")
_PIECE = re.compile(r"\w[\w.]{0,40}|.|\n")
_MARK = re.compile(r"""#.*|"[^"\n]*"|'[^'\n]*'|[][(){};\n]""")
_ELSE = re.compile(r"(\s|#.*\n){0,200}else\b", re.IGNORECASE)
_STATEMENT = re.compile(
    r"[^\S\n]*(}|(param|let|part|if|include|(design_)?frequency)\b|for\b.*{|\w+ +\w+(\[.*\])? *\(|\w+\(\w+ *=[^=])",
    re.IGNORECASE,
)
_DEFINED = re.compile(r"\b(?:let|param|part)\s+(\w+)|^\s*(\w+)\s*=|^\s*(include|\w*freq)", re.IGNORECASE)


def offset_of(problem: UnexpectedInput, text: str) -> int:
    token = getattr(problem, "token", None)
    return len(text) if token is not None and token.type == "$END" else problem.pos_in_stream or 0


def syntax_error(problem: UnexpectedInput, source: Source, text: str) -> ModelError:
    """`text` is what was parsed: the source's text with earlier broken statements blanked."""
    offset = offset_of(problem, text)
    piece = _PIECE.match(text, offset)
    found = piece.group() if piece else ""
    opened = _innermost_open_bracket(text[:offset])
    if not found and opened is not None:
        return source.error(f"this '{text[opened]}' is never closed", opened, "syntax")
    if found in ('"', "'") and found not in text[offset + 1 :].partition("\n")[0]:
        return source.error("this quotation mark is never closed", offset, "syntax")
    if (opened is None or text[opened] == "{") and re.fullmatch(r"\d,\d", text[offset - 1 : offset + 2]):
        return source.error("a decimal comma is not understood: write a point, as in 1.5", offset, "syntax")

    if found == "=" and opened is not None and (keyword := _word_after_value(text[opened:offset])):
        return source.error(f"expected ',' before '{keyword[1]}'", opened + keyword.start(1), "syntax")

    accepted = problem.interactive_parser.accepts()
    shown = {"": "the end of the text", "\n": "the end of the line"}.get(found, repr(found))
    cause = f"expected {_expected(accepted)}, but found {shown}"
    place = source.location(offset)
    if opened is not None and text[opened] != "{":
        if (line := source.location(opened).line) < place.line:
            cause += f" (the '{text[opened]}' on line {line} is still open)"
    else:
        cause += _statement_hint(place.text[: place.column - 1].split(), found)
    return ModelError(cause, place, code="syntax")


def _word_after_value(text: str) -> re.Match[str] | None:
    """The last word of `text`, if no comma parts it from the value before."""
    return re.compile(r"""[\w)\]"'°]\s+(\w+)\s*$""").search(text, max(0, len(text) - 200))


def _statement_hint(words: list[str], found: str) -> str:
    """What may have been meant by a line that went wrong after `words`."""
    if len(words) not in (1, 2) or not words[0].isidentifier() or words[0].lower() in _STATEMENTS:
        return ""
    if found == "=" and len(words) == 1:
        return f"; to define a value, write 'let {words[0]} = ...'"
    needs_brackets = found in ("", "\n") and words[0].lower() in KINDS
    return f"; write '{' '.join(words)}(...)'" if needs_brackets else suggestion(words[0], _STATEMENTS)


def _expected(accepted: set[str]) -> str:
    if "PARAM" in accepted:
        return "a statement"
    if "NUMBER" in accepted:
        return "a value"
    if "SIGN" in accepted:
        # A value has just ended. Listing the ways to carry it on would bury the likely cause.
        accepted = accepted - {"LPAR", "EQUAL"}
    elif "_END" in accepted:
        accepted = {"_END"}
    return " or ".join(words for name, words in _WORDS.items() if name in accepted) or "nothing more"


def _innermost_open_bracket(text: str) -> int | None:
    opened = []
    for match in _BRACKETS.finditer(text):
        if match.group() in "([{":
            opened.append(match.start())
        elif match.group() in ")]}" and opened:
            opened.pop()
    return opened[-1] if opened else None


def statement_around(text: str, offset: int) -> tuple[int, int]:
    """The start and end of the innermost statement that holds `offset`, with any blocks that it opens later."""
    starts, brackets, braces = [0], 0, 0
    for match in _MARK.finditer(text):
        mark, passed = match[0], match.start() >= offset
        if mark in ("(", "["):
            brackets += 1
        elif mark in (")", "]"):
            brackets = max(0, brackets - 1)
        elif mark == "{":
            brackets = 0
            if passed:
                braces += 1
            else:
                starts.append(match.end())
        elif mark == "}":
            brackets = 0
            if braces:
                braces -= 1
            elif len(starts) > 1:
                if passed:
                    return starts[-1], match.start()
                starts.pop()
        elif mark in (";", "\n") and not braces and not _ELSE.match(text, match.start()):
            if brackets and mark == "\n" and not _STATEMENT.match(text[match.end() : match.end() + 200]):
                continue
            # With a bracket left open, the parser stumbles only in the statement that follows.
            if passed or (brackets and text.count("\n", match.end(), offset) == 0):
                return starts[-1], match.start()
            if not brackets:
                starts[-1] = match.end()
    return starts[-1], len(text)


def defined_names(statement: str) -> list[str]:
    """The names that a broken statement seems to define, with "lambda" for a frequency and "include" for one."""
    return [
        name or bare or ("include" if word.lower() == "include" else "lambda")
        for name, bare, word in _DEFINED.findall(statement.strip()[:10_000])
    ]
