"""A reader of one-ports and two-ports in the IBIS Open Forum's Touchstone format, versions 1.0 to 2.1."""

import math
import re
import reprlib
from collections.abc import Iterator

import numpy as np

from wiregrid.core.codes import ErrorCode
from wiregrid.core.keywords import LARGEST_NUMBER

MAX_BYTES = 20_000_000
MAX_LINES = 250_000

_HERTZ = {"hz": 1.0, "khz": 1e3, "mhz": 1e6, "ghz": 1e9, "thz": 1e12}
_OPTION_OF = {
    **dict.fromkeys(_HERTZ, "unit"),
    **dict.fromkeys("syzgh", "parameter"),
    **dict.fromkeys(("ma", "db", "ri"), "format"),
}
_DEFAULT_OPTIONS = {"unit": "ghz", "parameter": "s", "format": "ma"}
_CHOICES = {
    "version": ("1.0", "1.1", "2.0", "2.1"),
    "two-port data order": ("12_21", "21_12"),
    "matrix format": ("full", "lower", "upper"),
}
_KEYWORD = re.compile(r"\[([^\]]*)\](.*)")
_NOISE_COLUMNS = 5
_LONGEST_LINE = 10_000


class TouchstoneError(ValueError):
    """Its words follow the file's name."""

    def __init__(self, cause: str, line: int = 0, code: ErrorCode = "unreadable_file") -> None:
        super().__init__(f"has an error on line {line}: {cause}" if line else cause)
        self.code = code


def read_touchstone(text: str, suffix: str) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The frequencies (n,) in hertz, S (n, ports, ports), and the ports' reference resistances (ports,) in ohms.

    Version 1 gives its number of ports only by the `suffix` of the file's name, or else by the length of its lines.
    """
    contents = _Contents(text)
    ports = contents.port_count(suffix)
    reference = contents.reference_resistances(ports)
    is_triangle = contents.keywords.get("matrix format", "full") != "full"
    entries = ports * (ports + 1) // 2 if is_triangle else ports**2
    table = contents.table(1 + 2 * entries)

    first, second = table[:, 1::2], table[:, 2::2]
    if contents.options["format"] == "ri":
        values = first + 1j * second
    else:
        if contents.options["format"] == "db":
            if first.max() > 20 * math.log10(LARGEST_NUMBER):
                raise TouchstoneError(f"has a value of {first.max():g} dB; check the format on its option line")
            first = 10 ** (first / 20)
        values = first * np.exp(1j * np.radians(second))
    matrix = values[:, [0, 1, 1, 2] if entries == 3 else slice(None)].reshape(-1, ports, ports)
    if entries == 4 and contents.is_version_2 and "two-port data order" not in contents.keywords:
        raise TouchstoneError("needs a [Two-Port Data Order], as every two-port in version 2 does")
    if contents.keywords.get("two-port data order", "21_12") == "21_12":
        matrix = matrix.swapaxes(1, 2)

    if (parameter := contents.options["parameter"]) != "s":
        if contents.is_version_2:  # Version 1 has Z and Y already normalised to the reference.
            scale = np.sqrt(np.outer(reference, reference))
            matrix = matrix / scale if parameter == "z" else matrix * scale
        try:
            matrix = np.linalg.solve(matrix + np.eye(ports), matrix - np.eye(ports)) * (1 if parameter == "z" else -1)
        except np.linalg.LinAlgError:
            raise TouchstoneError("has a negative resistance that cancels its reference, and so no S") from None
    return table[:, 0] * _HERTZ[contents.options["unit"]], matrix, reference


class _Contents:
    """A file's options and keywords, and its network data as a list of numbers for each line."""

    def __init__(self, text: str) -> None:
        self.options: dict[str, str] = {}
        self.keywords: dict[str, str] = {}
        self._resistances, self._reference = [50.0], list[float]()
        self._rows: list[tuple[int, list[float]]] = []
        section = "network data"
        for line, content in _lines(text):
            if found := _KEYWORD.fullmatch(content):
                keyword, content = " ".join(found[1].replace("_", " ").split()), found[2].strip()
                if section == "begin information" and keyword != "end information":
                    continue
                if keyword == "end":
                    break
                self._add_keyword(keyword, content, line)
                section = keyword if keyword in ("reference", "noise data", "begin information") else "network data"
                if keyword != "reference":
                    continue
            if section in ("noise data", "begin information"):
                continue
            if content.startswith("#"):
                if not self.options:  # The format says that later option lines are ignored.
                    self._read_options(content[1:].split(), line)
            elif section == "reference":
                self._reference += _numbers(content, line)
            elif not self.options:
                raise TouchstoneError("an option line such as '# MHz S RI R 50' must come first", line)
            else:
                self._rows.append((line, _numbers(content, line)))
        if not self._rows:
            raise TouchstoneError("has no network data")
        self.is_version_2 = self.keywords.get("version", "1.0").startswith("2")

    def _add_keyword(self, keyword: str, value: str, line: int) -> None:
        if keyword == "mixed-mode order":
            raise TouchstoneError("has mixed-mode parameters; save it with single-ended ones", code="unsupported")
        if keyword != "version" and "version" not in self.keywords:
            raise TouchstoneError("a keyword in brackets needs [Version] 2.0 before it", line)
        if keyword in _CHOICES and value not in _CHOICES[keyword]:
            raise TouchstoneError(
                f"[{keyword.title()}] must be one of {', '.join(_CHOICES[keyword])}, not {reprlib.repr(value)}", line
            )
        if keyword.startswith("number of") and not re.fullmatch("[0-9]{1,9}", value):
            raise TouchstoneError(f"a count must be a whole number, not {reprlib.repr(value)}", line)
        self.keywords[keyword] = value

    def _read_options(self, words: list[str], line: int) -> None:
        stated: dict[str, str] = {}
        rest = " ".join(words)
        if found := re.search(r"\br((?: [-+.0-9]\S*)+)", rest):
            self._resistances, rest = _numbers(found[1], line), rest.replace(found[0], "", 1)
        for word in rest.split():
            if word not in _OPTION_OF:
                raise TouchstoneError(
                    f"{reprlib.repr(word)} is no unit, parameter, format or reference; "
                    "an option line is like '# MHz S RI R 50', and a comment starts with '!'",
                    line,
                )
            if stated.setdefault(_OPTION_OF[word], word) != word:
                raise TouchstoneError(f"the option line gives more than one {_OPTION_OF[word]}", line)
        self.options = _DEFAULT_OPTIONS | stated
        if self.options["parameter"] in "gh":
            raise TouchstoneError("has hybrid parameters; save it with S, Y or Z", code="unsupported")

    def port_count(self, suffix: str) -> int:
        if "number of ports" in self.keywords:
            ports = int(self.keywords["number of ports"])
        elif found := re.fullmatch(r"\.[syz]([0-9]{1,9})p", suffix.lower()):
            ports = int(found[1])
        elif self.is_version_2:
            raise TouchstoneError("needs a [Number of Ports]")
        else:
            ports = 1 if len(self._rows[0][1]) == 3 else 2
        if ports not in (1, 2):
            raise TouchstoneError(f"has {ports} ports, and only one or two can be read", code="unsupported")
        return ports

    def reference_resistances(self, ports: int) -> np.ndarray:
        resistances = self._reference or self._resistances
        if len(resistances) not in (1, ports) or min(resistances) <= 0:
            raise TouchstoneError(
                f"must have one positive reference resistance, or one for each port, not {reprlib.repr(resistances)}"
            )
        return np.resize(resistances, ports)

    def table(self, columns: int) -> np.ndarray:
        """The numbers (frequencies, `columns`). Those of one frequency start a line, and may run on to others."""
        records: list[list[float]] = []
        start = 0
        for line, numbers in self._rows:
            if self.is_version_2 and records and len(records[-1]) < columns:
                records[-1] += numbers
            elif records and len(records[-1]) != columns:
                break
            elif records and numbers[0] <= records[-1][0]:
                if not self.is_version_2 and columns > 3 and len(numbers) == _NOISE_COLUMNS:
                    break  # This is how version 1 starts its noise parameters.
                if numbers != records[-1]:  # A sweep in segments repeats the point at which two of them meet.
                    raise TouchstoneError(f"frequencies must rise, but {numbers[0]:g} follows {records[-1][0]:g}", line)
            elif numbers[0] < 0:
                raise TouchstoneError("a frequency must not be negative", line)
            else:
                records.append(numbers)
                start = line
        if len(records[-1]) != columns:
            raise TouchstoneError(
                f"a {'one' if columns == 3 else 'two'}-port needs a frequency and {columns - 1} numbers, "
                f"but there are {len(records[-1]) - 1}",
                start,
            )
        if (stated := int(self.keywords.get("number of frequencies", len(records)))) != len(records):
            raise TouchstoneError(f"has {len(records):,} frequencies, but its [Number of Frequencies] is {stated:,}")
        return np.array(records)


def _lines(text: str) -> Iterator[tuple[int, str]]:
    """The number and the content, in lower case, of each line that has more than a comment."""
    lines = text.replace("\r\n", "\n").replace("\r", "\n").split("\n", MAX_LINES + 1)
    if len(lines) > MAX_LINES + 1:
        raise TouchstoneError(f"is past the limit of {MAX_LINES:,} lines", code="too_large")
    for number, line in enumerate(lines, 1):
        content, _, comment = line.lower().partition("!")
        if len(content) > _LONGEST_LINE:
            raise TouchstoneError(f"it is past the limit of {_LONGEST_LINE:,} characters", number, "too_large")
        if "data is not renormalized" in comment:
            # HFSS then gives each frequency's true references in comments, and the option line's does not hold.
            raise TouchstoneError("is not renormalised; export it again with a reference such as 50 Ω")
        if content := content.strip().strip("\ufeff\x1a"):
            yield number, content


def _numbers(content: str, line: int) -> list[float]:
    numbers = []
    for word in content.replace("\u2212", "-").split():
        try:
            number = float(word)
        except ValueError:
            hint = "; write decimal points, and spaces between numbers" if "," in word or ";" in word else ""
            raise TouchstoneError(f"{reprlib.repr(word)} is not a number{hint}", line) from None
        if number == -math.inf:  # A magnitude of zero, in decibels.
            number = -LARGEST_NUMBER
        if not abs(number) <= LARGEST_NUMBER:
            raise TouchstoneError(f"{reprlib.repr(word)} must be finite and at most {LARGEST_NUMBER:g} in size", line)
        numbers.append(number)
    return numbers
