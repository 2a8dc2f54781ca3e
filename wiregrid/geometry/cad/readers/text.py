"""The text and the numbers of a file, as an editor may have saved them."""

import codecs
import re
import reprlib

import numpy as np

from wiregrid.geometry.cad.triangles import SurfaceError

WIDE_MARKS = (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)
_BYTES_AT_ONCE = 1 << 22  # Bounds the memory that the words of a long table take.
_FORTRAN_EXPONENTS = bytes.maketrans(b"Dd", b"ee")


def plain(content: bytes) -> bytes:
    """UTF-8 with ASCII's line ends, spaces and minus signs. Lines and columns keep their numbers."""
    text = content.decode("utf-16" if content.startswith(WIDE_MARKS) else "utf-8-sig", errors="replace")
    for saved, usual in (("\r\n", "\n"), ("\r", "\n"), ("\xa0", " "), ("−", "-"), ("\x1a", "")):
        text = text.replace(saved, usual)
    return text.expandtabs().rstrip().encode() + b"\n"


def line_at(text: bytes, offset: int) -> int:
    return text.count(b"\n", 0, offset) + 1


def numbers(text: bytes, start: int, end: int) -> np.ndarray:
    """All the words of `text[start:end]` as floats."""
    parts = [np.zeros(0)]
    while start < end:
        stop = text.find(b"\n", start + _BYTES_AT_ONCE, end) + 1 or end
        part = text[start:stop].translate(_FORTRAN_EXPONENTS)
        try:
            parts.append(np.array(list(map(float, part.split()))))
        except ValueError:
            word = next(word for word in re.finditer(rb"\S+", part) if not _is_number(word[0]))
            written = text[start + word.start() : start + word.end()].decode(errors="replace")
            raise not_a_number(written, line_at(text, start + word.start())) from None
        start = stop
    return np.concatenate(parts)


def whole_numbers(values: np.ndarray, place: str) -> np.ndarray:
    """Labels or counts as integers. `place` names the part of the file in an error."""
    # Floats hold every integer up to 2^53.
    if (wrong := ~(np.abs(values) < 2**53) | (values != np.floor(values))).any():
        raise SurfaceError(f"is damaged in {place}: {values[wrong][0]:g} stands where a whole number belongs")
    return values.astype(np.int64)


def not_a_number(word: str, line: int, wanted: str = "a number") -> SurfaceError:
    if re.search(r"\d,\d", word):
        return SurfaceError(f"has a decimal comma in line {line}: write a point, as in 1.5")
    return SurfaceError(f"is damaged in line {line}: {reprlib.repr(word)} is not {wanted}")


def _is_number(word: bytes) -> bool:
    try:
        float(word)
    except ValueError:
        return False
    return True
