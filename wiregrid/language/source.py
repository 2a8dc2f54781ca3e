"""The text of a model, and places in it."""

import bisect
import functools
import itertools
from pathlib import Path

from wiregrid.core.codes import ErrorCode
from wiregrid.core.decoding import decode
from wiregrid.core.errors import Location, ModelError
from wiregrid.language.limits import MAX_FILE_BYTES, MAX_LINES


class Source:
    """Text with a name. The syntax tree holds offsets into `text`, whose lines all end in a line feed."""

    def __init__(self, file: str, text: str) -> None:
        self.file = file
        self.text = text.removeprefix("\ufeff")
        if "\r" in text:
            self.text = self.text.replace("\r\n", "\n").replace("\r", "\n")
        if len(text) > MAX_FILE_BYTES or self.text.count("\n") > MAX_LINES:
            raise ModelError(
                f"{file} is past the limit of {MAX_FILE_BYTES // 10**6} MB or {MAX_LINES:,} lines", code="too_large"
            )
        self.lines = self.text.split("\n")

    @functools.cached_property
    def _starts(self) -> list[int]:
        return [0, *itertools.accumulate(len(line) + 1 for line in self.lines[:-1])]

    def location(self, offset: int) -> Location:
        row = bisect.bisect_right(self._starts, offset) - 1
        return Location(self.file, row + 1, offset - self._starts[row] + 1, self.lines[row])

    def error(self, cause: str, offset: int, code: ErrorCode) -> ModelError:
        return ModelError(cause, self.location(offset), code=code)


def read_text(path: Path) -> str:
    """The contents of a file in UTF-8, UTF-16 or Windows-1252."""
    try:
        with path.open("rb") as stream:
            content = stream.read(MAX_FILE_BYTES + 1)
    except OSError as problem:
        raise ModelError(f"cannot read {path}: {problem.strerror}", code="unreadable_file") from None
    if len(content) > MAX_FILE_BYTES:
        raise ModelError(
            f"cannot read {path}: it is larger than the limit of {MAX_FILE_BYTES // 10**6} MB", code="too_large"
        )
    if (text := decode(content)) is not None:
        return text
    raise ModelError(f"cannot read {path}: it is not a text file", code="unreadable_file")
