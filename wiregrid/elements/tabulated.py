"""Elements whose values come from a Touchstone file."""

import hashlib
import os
import weakref
from dataclasses import dataclass, field
from pathlib import Path
from typing import ClassVar

import numpy as np

from wiregrid.core.decoding import decode
from wiregrid.core.element import Element
from wiregrid.core.keywords import File
from wiregrid.elements.touchstone import MAX_BYTES, TouchstoneError, read_touchstone

# A frequency that is this near to an end of the table, relatively, differs from it only by rounding.
_ROUNDING = 1e-9


@dataclass(frozen=True)
class Table:
    """`scattering` (n, ports, ports) at each `frequency` (n,) in hertz, for a `reference` (ports,) in ohms."""

    digest: bytes
    frequency: np.ndarray = field(compare=False)
    scattering: np.ndarray = field(compare=False)
    reference: np.ndarray = field(compare=False)

    def at(self, frequency: float) -> np.ndarray:
        """S (ports, ports), interpolated linearly in its real and imaginary parts."""
        above = min(int(np.searchsorted(self.frequency, frequency)), len(self.frequency) - 1)
        if above == 0:
            return self.scattering[0]
        low, high = self.frequency[above - 1 : above + 1]
        share = min((frequency - low) / (high - low), 1)
        return (1 - share) * self.scattering[above - 1] + share * self.scattering[above]


# A file that many elements name is parsed once.
_TABLES: weakref.WeakValueDictionary[bytes, Table] = weakref.WeakValueDictionary()


def _read(path: Path) -> Table:
    try:
        if not path.is_file():
            raise TouchstoneError("is not a file" if path.exists() else "does not exist")
        if path.stat().st_size > MAX_BYTES:
            raise TouchstoneError(f"is larger than the limit of {MAX_BYTES // 10**6} MB", code="too_large")
        content = path.read_bytes()
    except OSError as problem:
        raise TouchstoneError(f"cannot be read: {problem.strerror}") from None
    digest = hashlib.sha256(content).digest() + os.fsencode(path.suffix.lower())
    if (table := _TABLES.get(digest)) is None:
        # Only comments go beyond ASCII, so a code page that is not known does no harm.
        if "\0" in (text := decode(content) or content.decode("latin-1")):
            raise TouchstoneError("is not a text file")
        table = _TABLES[digest] = Table(digest, *read_touchstone(text, path.suffix))
    return table


@dataclass(frozen=True, kw_only=True, repr=False)
class Tabulated(Element):
    """An element that may take its values from a file, which is read once and travels with the model.

    Parameters
    ----------
    file : str or path, optional
        A Touchstone file of a one-port, which is one more component. It must cover the model's frequencies. In a model
        file the path is relative to that file.
    """

    _ports_in_file: ClassVar[int] = 1

    file: File | None = field(default=None, compare=False)
    _table: Table | None = None
    # Transforms copy the element, and the file may be gone by then.
    _file_read: object = field(default=None, compare=False)

    def _validate(self) -> None:
        if self._file_read != self.file:
            try:
                vars(self).update(_table=_read(Path(self.file)) if self.file else None, _file_read=self.file)
            except TouchstoneError as problem:
                raise self._error(f"the file {self.file!r} {problem}", "file", code=problem.code) from None
        if self._table and (ports := len(self._table.reference)) != self._ports_in_file:
            use = "one port, so it belongs in a load, a series or a shunt", "two ports, so it belongs in a two_port"
            raise self._error(f"the file {self.file!r} has {use[ports - 1]}", "file")

    def _refuse_outside_file(self, frequency: complex) -> None:
        assert self._table
        if frequency.imag:
            raise self._error("a Touchstone file has no values at complex frequencies", "file", code="unsupported")
        low, high = self._table.frequency[[0, -1]]
        if not low * (1 - _ROUNDING) <= frequency.real <= high * (1 + _ROUNDING):
            raise self._error(
                f"the file {self.file!r} covers {low / 1e6:.10g} to {high / 1e6:.10g} MHz, "
                f"and is not extrapolated to {frequency.real / 1e6:.10g} MHz",
                "file",
            )

    def _from_file(self, frequency: complex) -> tuple[np.ndarray, np.ndarray]:
        """S (ports, ports) and its reference resistances (ports,) in ohms."""
        assert self._table
        self._refuse_outside_file(frequency)
        return self._table.at(frequency.real), self._table.reference
