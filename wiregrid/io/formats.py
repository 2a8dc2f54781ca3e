"""The table of file formats, from which every function and command that reads or writes a file takes its choice.

A format is a folder beside this file and a row of `FORMATS`. The row names its functions as "module:function", relative
to this package, so that a format's code is imported only when it is used.
"""

import os
import pkgutil
import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from wiregrid.core.errors import ModelError
from wiregrid.core.formatting import printable

if TYPE_CHECKING:
    from wiregrid.results.record import Origin

Content = Literal["model", "solution", "mesh"]


@dataclass(frozen=True)
class Format:
    """One row of the table. A format leaves out the functions that it does not have.

    Attributes
    ----------
    name
        What messages call it, as in "a {name} file".
    suffixes
        Its extensions, in lower case.
    suffix_pattern
        A regular expression for further extensions, where they are too many to list.
    holds
        What the reader returns.
    reader
        For models, `(path, params) -> Iterable[Model]`, with at least one. For a solution, `(path) -> Solution`.
    partial_reader
        `(path, params) -> Model | None`: what can be read of a file that has errors, for the window to show.
    comment_reader
        `(text) -> list[str]`: the author's comments, which are carried into a converted file.
    params
        Whether a sweep gives the reader "quantities" of the language, or plain "numbers".
    writer
        `(content, path, **options) -> None`. It writes through `core.files.replacing`.
    takes
        What the writer accepts. If that is a solution but no model, a model is run first.
    options
        The keywords that the writer accepts: "table" and "notes" are passed on.
    write_check
        `(content, path, **options) -> None`: raises what can be known before a model is run.
    """

    name: str
    suffixes: tuple[str, ...]
    suffix_pattern: str | None = None
    holds: Literal["model", "solution"] = "model"
    reader: str | None = None
    partial_reader: str | None = None
    comment_reader: str | None = None
    params: Literal["quantities", "numbers"] = "numbers"
    writer: str | None = None
    takes: tuple[Content, ...] = ("model",)
    options: tuple[Literal["table", "notes"], ...] = ()
    write_check: str | None = None

    def matches(self, path: str | os.PathLike[str]) -> bool:
        suffix = Path(path).suffix.lower()
        return suffix in self.suffixes or bool(self.suffix_pattern and re.fullmatch(self.suffix_pattern, suffix))

    def function(
        self, column: Literal["reader", "partial_reader", "comment_reader", "writer", "write_check"]
    ) -> Callable[..., Any]:
        """Import the function in a column that this row fills."""
        return pkgutil.resolve_name(f"wiregrid.io.{getattr(self, column)}")


# The first row also reads any file whose extension no reader claims.
FORMATS = (
    Format(
        "wiregrid model",
        (".wg",),
        reader="wg.reader:read",
        partial_reader="wg.reader:read_partial",
        comment_reader="wg.reader:read_comments",
        params="quantities",
        writer="wg.writer:write",
        options=("notes",),
    ),
    Format(
        "NEC",
        (".nec", ".inp", ".deck"),
        reader="nec.reading.reader:read",
        partial_reader="nec.reading.reader:read_partial",
        comment_reader="nec.reading.reader:read_comments",
        writer="nec.writing.writer:write",
    ),
    Format(
        "netCDF",
        (".nc",),
        holds="solution",
        reader="netcdf.solutions:read",
        writer="netcdf.solutions:write",
        takes=("solution",),
    ),
    Format(
        "CSV",
        (".csv",),
        writer="csv.writer:write",
        takes=("solution",),
        options=("table",),
        write_check="csv.writer:choose_table",
    ),
    Format("VTK", (".vtk", ".vtp", ".vtu"), writer="vtk.writer:write", takes=("solution", "mesh")),
    Format(
        "Touchstone",
        (".ts", ".s1p", ".s2p"),
        suffix_pattern=r"\.s[1-9][0-9]{0,5}p",
        writer="touchstone.writer:write",
        takes=("solution",),
        write_check="touchstone.writer:check_port_count",
    ),
)


def input_format(path: str | os.PathLike[str], strict: bool = False) -> Format:
    """The format that reads `path`. An unknown extension means the language, or an error if `strict`."""
    for each in FORMATS:
        if each.reader and each.matches(path):
            return each
    if strict:
        refuse_surface_file(path)
        cause = f"the extension must be {input_suffixes()}"
        raise ModelError(f"cannot read {os.fspath(path)}: {cause}", code="unknown_format")
    return FORMATS[0]


def refuse_surface_file(path: str | os.PathLike[str]) -> None:
    """Raise if `path` names a CAD or mesh file, and say how a model uses one."""
    from wiregrid.geometry.cad.reading import SUFFIXES

    if Path(path).suffix.lower() in SUFFIXES:
        raise ModelError(
            f"cannot read {os.fspath(path)} as a model: it holds only a shape. Put it in a .wg file, as in "
            f"'frequency 1 GHz; surface(file=\"{Path(path).name}\"); plane_wave()', or use wg.Surface in Python",
            code="unknown_format",
        )


def output_format(path: str | os.PathLike[str]) -> Format:
    """The format that writes `path`."""
    for each in FORMATS:
        if each.writer and each.matches(path):
            return each
    cause = f"the extension must be {output_suffixes()}"
    raise ModelError(f"cannot write {os.fspath(path)}: {cause}", code="unknown_format")


def source_comments(origin: "Origin | None") -> list[str]:
    """The lines of comment in the file that a model was read from, free of control characters."""
    if not origin or not (file_format := input_format(origin.file)).comment_reader:
        return []
    lines = file_format.function("comment_reader")(origin.text)
    return "\n".join(printable(line).rstrip() for line in lines).strip("\n").splitlines()


def input_suffixes(holds: Content | None = None) -> str:
    """The extensions that can be read, or those that hold a model or a solution, as words for a message."""
    return list_suffixes(each for each in FORMATS if each.reader and holds in (None, each.holds))


def output_suffixes(takes: Content | None = None) -> str:
    """The extensions that can be written, or those that take one kind of content, as words for a message."""
    return list_suffixes(each for each in FORMATS if each.writer and takes in (None, *each.takes))


def list_suffixes(formats: Iterable[Format]) -> str:
    """Words such as ".vtk, .vtp or .vtu"."""
    rows = list(formats)
    words = [suffix for row in rows for suffix in row.suffixes]
    if any(row.suffix_pattern for row in rows):
        return f"{', '.join(words)} and so on"
    return " or ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))
