"""The formats that a native library reads, in a process of its own."""

import codecs
import importlib.util
import itertools
import re
import subprocess
import sys
import tempfile
from pathlib import Path
from types import ModuleType

import numpy as np

from wiregrid.geometry.cad.readers import occt_converter, vtk_converter
from wiregrid.geometry.cad.readers.elements import FileMesh, line_omissions
from wiregrid.geometry.cad.readers.text import WIDE_MARKS, line_at, not_a_number, plain
from wiregrid.geometry.cad.triangles import SurfaceError, Triangles

# Judgements: generous enough that only a reader that hangs is stopped.
_READING_SECONDS = 60
_CAD_SECONDS_PER_BYTE = 1e-5
_IGES_LINE = re.compile(rb".{72}[SGDPT][ \d]{6}\d *")
_IGES_NON_NUMBER = re.compile(rb",(?! *+(?:[-+]?(?:\d++\.?\d*+|\.\d++)(?:[DEde][-+]?\d++)?)? *+(?:,|$))([^,]*)")


class MissingReaderError(SurfaceError, ImportError):
    """The library that reads a format is not installed."""


def read_with_occt(content: bytes, suffix: str, most_facets: int) -> FileMesh:
    name = occt_converter.FORMATS[suffix]
    content = _checked_step(content) if name == "STEP" else _checked_iges(content)
    if not importlib.util.find_spec("OCP"):
        raise MissingReaderError(f"needs the reader of {name} files: pip install 'wiregrid[step]'")
    seconds = _READING_SECONDS + _CAD_SECONDS_PER_BYTE * len(content)
    saved = _convert(occt_converter, content, suffix, seconds, str(most_facets))
    if "refusal" in saved:
        raise SurfaceError(saved["refusal"].item())
    mesh = FileMesh.of_triangles(saved["points"], saved["corners"])
    return mesh._replace(unit=saved["unit"].item(), omissions=tuple(saved["omissions"].tolist()))


def _checked_step(content: bytes) -> bytes:
    text = plain(content)
    if b"ISO-10303-21" not in text:
        raise SurfaceError("is not a STEP file: it does not start with ISO-10303-21")
    if b"END-ISO-10303-21" not in text:
        raise SurfaceError("is cut short: it does not end with END-ISO-10303-21")
    if point := re.search(rb"CARTESIAN_POINT *\( *'[^'\n]*' *, *\(([^,()]*,){3}", text):
        raise SurfaceError(f"has a decimal comma, or a fourth coordinate, in line {line_at(text, point.end())}")
    return text


def _checked_iges(content: bytes) -> bytes:
    """Lines of 80 columns, the last of which counts the others. OCCT would pass over one that is lost."""
    text = plain(content) if content.startswith((codecs.BOM_UTF8, *WIDE_MARKS)) else content
    lines = [(number, line) for number, line in enumerate(text.splitlines(), 1) if line.strip(b" \x1a\0")]
    if len(lines) == 1:
        lines = [(1, text[start : start + 80]) for start in range(0, len(text.rstrip()), 80)]
    for index, (number, line) in enumerate(lines):
        if not _IGES_LINE.fullmatch(line):
            # A letter in UTF-8 may take several bytes, and one column.
            lines[index] = number, line.decode(errors="replace").encode("ascii", errors="replace")
        if not _IGES_LINE.fullmatch(lines[index][1]):
            raise SurfaceError(f"is cut short, damaged or not IGES: line {number} has no section's letter in column 73")
    if not lines or lines[-1][1][72:73] != b"T":
        raise SurfaceError("is cut short: it does not end with a line of section T")
    for letter, count in re.findall(rb"([DP]) *(\d+)", lines[-1][1][:32]):
        if (held := sum(line[72:73] == letter for _, line in lines)) < int(count):
            raise SurfaceError(f"is damaged: section {letter.decode()} has {held:,} of its {int(count):,} lines")
    _check_iges_numbers([(number, line) for number, line in lines if line[72:73] == b"P"])
    return b"".join(line + b"\n" for _, line in lines)


def _check_iges_numbers(lines: list[tuple[int, bytes]]) -> None:
    """The parameters of a curve or a surface (types 100 to 199) are all numbers. OCCT reads other words as 0."""
    for _, entity in itertools.groupby(lines, key=lambda numbered: numbered[1][65:72]):
        own = list(entity)
        if not re.match(rb" *1\d\d *,", own[0][1]):
            continue
        data = b"".join(line[:64] for _, line in own).partition(b";")[0]
        if word := _IGES_NON_NUMBER.search(data):
            raise not_a_number(word[1].strip().decode(errors="replace"), own[word.start(1) // 64][0])


def _ply_is_short(text: bytes) -> bool:
    """Whether an ASCII PLY file lacks lines, or part of its last face. VTK would read zeros in their place."""
    header, _, body = text.partition(b"end_header")
    lines = body.strip().splitlines()
    if len(lines) < sum(map(int, re.findall(rb"(?m)^element +\S+ +(\d{1,18})", header))):
        return True
    ends_in_list = re.match(rb".*\nproperty list", header.rpartition(b"\nelement ")[2])
    last = lines[-1].split() if lines and ends_in_list else []
    return bool(last) and last[0].isdigit() and len(last) <= float(last[0])


def read_with_vtk(content: bytes, suffix: str) -> FileMesh:
    is_binary = re.search(rb"(?im)^(format binary|binary\s*$)", content[:1000])
    if suffix in (".obj", ".ply", ".vtk") and not is_binary:
        content = re.sub(rb"  +", b" ", plain(content).lstrip())
        if re.search(rb"(?m)^(v )?[-+\d. ]*\d,\d", content):
            raise SurfaceError("has a decimal comma: write a point, as in 1.5")
        if suffix == ".ply" and _ply_is_short(content):
            raise SurfaceError("is cut short: it holds less than its header promises")
    omissions: tuple[str, ...] = ()
    if suffix == ".obj":
        if polylines := re.findall(rb"(?m)^ *l +-?\d", content):
            omissions = (f"line elements are left out ({len(polylines):,}); add wires for any metal",)
        # VTK complains of errors in textures, normals and materials, which do not matter here.
        lines = re.findall(rb"(?m)^ *([vf] [^#\n]*)", content.replace(b"\\\n", b" "))
        content = re.sub(rb"/\S*", b"", b"\n".join(lines)) + b"\n"
    saved = _convert(vtk_converter, content, suffix, _READING_SECONDS)
    omissions += line_omissions(saved["points"], saved["lines"], saved["cells"])
    return FileMesh(Triangles(saved["points"], saved["corners"]), saved["cells"], omissions=omissions)


def _convert(program: ModuleType, content: bytes, suffix: str, seconds: float, *options: str) -> dict[str, np.ndarray]:
    """The arrays that a `program` makes of a file's `content`."""
    with tempfile.TemporaryDirectory() as folder:
        source, target = Path(folder, "surface" + suffix), Path(folder, "triangles.npz")
        source.write_bytes(content)
        command = [sys.executable, "-P", str(program.__file__), str(source), str(target), *options]
        try:
            done = subprocess.run(command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, timeout=seconds)
        except subprocess.TimeoutExpired:
            raise SurfaceError(f"could not be read within {seconds:.0f} s") from None
        if failure := re.search(rb"(?m)^(?:Import|ModuleNotFound)Error: (.*)", done.stderr):
            raise MissingReaderError(f"needs a library that does not load: {failure[1].decode(errors='replace')}")
        if done.returncode:
            name = occt_converter.FORMATS.get(suffix, suffix[1:].upper())
            raise SurfaceError(f"is cut short, damaged or not in the {name} format")
        with np.load(target) as saved:
            return dict(saved)
