"""The types of elements' keywords.

Each alias pairs a Python type with a `Keyword`, which checks a value and tells the language what it means. So a field
declared as `radius: Size` is validated in Python and dimension-checked in a model file, with no other code.
A choice among words needs no `Keyword`: declare it as a `Literal`.
"""

import numbers
import os
import reprlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Annotated, Any

import numpy as np
from numpy.typing import ArrayLike

from wiregrid.core import dimensions
from wiregrid.core.dimensions import Dimension
from wiregrid.core.errors import suggestion

# Squares and cubes of lengths must neither overflow nor vanish in double precision.
LARGEST_NUMBER = 1e30
SMALLEST_SIZE = 1e-30


@dataclass(frozen=True)
class Keyword:
    """What one keyword accepts.

    `convert` returns the value in immutable form, or raises ValueError with words that follow the keyword's name.
    `dimension` is that of every number in the value, and None if it takes no numbers. `words` are the bare words that
    it takes. A `reference` is the name of another element. A keyword with `variables` takes a function of them, which
    the language makes from an expression in those names. A path that `is_file` is relative to the model's file.
    The number of one that `takes_decibels` may be followed by dB, dBi or dBsm, which change nothing.
    """

    convert: Callable[[Any], Any]
    dimension: Dimension | None = None
    words: tuple[str, ...] = ()
    reference: bool = False
    variables: tuple[str, ...] = ()
    is_file: bool = False
    takes_decibels: bool = False


def complex_number(value: Any) -> complex:
    if isinstance(value, bool) or not isinstance(value, numbers.Complex):
        raise ValueError(f"must be a number, not {reprlib.repr(value)}")
    parts: tuple[Any, Any] = value.real, value.imag
    if not all(abs(part) <= LARGEST_NUMBER for part in parts):
        raise ValueError(f"must be finite and at most {LARGEST_NUMBER:g} in size")
    return complex(value)


def real(value: Any) -> float:
    if (isinstance(value, float) or type(value) is int) and -LARGEST_NUMBER <= value <= LARGEST_NUMBER:
        return float(value)
    number = complex_number(value)
    if number.imag:
        raise ValueError(f"must be a real number, not {number:g}")
    return number.real


def positive(value: Any) -> float:
    number = real(value)
    if number <= 0:
        raise ValueError(f"must be positive, not {number:g}")
    if number < SMALLEST_SIZE:
        raise ValueError(f"must be at least {SMALLEST_SIZE:g}, not {number:g}")
    return number


def non_negative(value: Any) -> float:
    number = real(value)
    if number < 0:
        raise ValueError(f"must not be negative, but is {number:g}")
    return number


def fraction(value: Any) -> float:
    number = real(value)
    if not 0 <= number <= 1:
        raise ValueError(f"must be a fraction from 0 to 1, not {number:g}")
    return number


def count(value: Any) -> int:
    number = real(value)
    if number < 0.5 or abs(number - round(number)) > 1e-9:
        raise ValueError(f"must be a whole number of at least 1, not {number:g}")
    return round(number)


def flag(value: Any) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise ValueError(f"must be true or false, not {reprlib.repr(value)}")
    return bool(value)


def text(value: Any) -> str:
    if not isinstance(value, str) or not value:
        raise ValueError(f"must be text that is not empty, not {reprlib.repr(value)}")
    return value


def _path(value: Any) -> str:
    path = text(os.fspath(value) if isinstance(value, os.PathLike) else value)
    if "\0" in path:
        raise ValueError(f"must be the name of a file, not {reprlib.repr(path)}")
    return path


def items(value: Any, wanted: str) -> list[Any]:
    """The members of any sequence or array; `wanted` describes it in the error."""
    if isinstance(value, (tuple, list)):
        return list(value)
    if not isinstance(value, str | bytes | dict | set):
        try:
            return list(np.asarray(value).tolist() if hasattr(value, "__array__") else value)
        except TypeError:
            pass
    raise ValueError(f"must be {wanted}, not {reprlib.repr(value)}")


def tuple_of(size: int, convert: Callable[[Any], Any], wanted: str) -> Callable[[Any], tuple[Any, ...]]:
    def converted(value: Any) -> tuple[Any, ...]:
        members = items(value, wanted)
        if len(members) != size:
            raise ValueError(f"must be {wanted}, but has {len(members)} values")
        return tuple(map(convert, members))

    return converted


point = tuple_of(3, real, "three coordinates (x, y, z)")


AXES = {
    sign + name: tuple(float(f"{sign}1") if other == name else 0.0 for other in "xyz")
    for sign in ("", "+", "-")
    for name in "xyz"
}


def direction(value: Any) -> tuple[float, ...]:
    """A vector, or the name of an axis such as "y" or "-y"."""
    if isinstance(value, str):
        if value.lower() not in AXES:
            raise ValueError(f"must be x, y, z, -x, -y, -z or three coordinates, not {reprlib.repr(value)}")
        return AXES[value.lower()]
    vector = point(value)
    if max(map(abs, vector)) < SMALLEST_SIZE:
        raise ValueError("must not be the zero vector")
    return vector


def points(value: Any) -> tuple[tuple[float, ...], ...]:
    return tuple(map(point, items(value, "a list of points")))


def reals(value: Any) -> tuple[float, ...]:
    """One number or several, as a tuple."""
    if isinstance(value, numbers.Number) or getattr(value, "ndim", None) == 0:
        value = np.atleast_1d(value)
    members = tuple(map(real, items(value, "a number or a list of numbers")))
    if not members:
        raise ValueError("must have at least one value")
    return members


def choice(*words: str) -> Keyword:
    """A keyword that takes one of `words`, in any letter case."""

    def chosen(value: Any) -> str:
        if isinstance(value, str) and value.lower() in words:
            return value.lower()
        hint = suggestion(value, words) if isinstance(value, str) else ""
        raise ValueError(f"must be one of {', '.join(words)}, not {reprlib.repr(value)}{hint}")

    return Keyword(chosen, words=words)


def formula(*variables: str) -> Keyword:
    """A keyword that takes a function from arrays of the pure numbers `variables` to (x, y, z) in metres."""

    def function(value: Any) -> Any:
        if not callable(value):
            raise ValueError(f"must be a function of {' and '.join(variables)}, not {reprlib.repr(value)}")
        return value

    return Keyword(function, dimensions.LENGTH, variables=variables)


def interval(value: Any) -> tuple[float, ...]:
    ends = tuple_of(2, real, "two numbers (first, last)")(value)
    if ends[0] == ends[1]:
        raise ValueError(f"must have different ends, but both are {ends[0]:g}")
    return ends


Interval = Annotated[Sequence[float], Keyword(interval, dimensions.NUMBER)]


def _relative_permittivity(value: Any) -> float:
    if (number := real(value)) < 1:
        raise ValueError(f"is relative to free space and must be at least 1, not {number:g}")
    return number


Permittivity = Annotated[float, Keyword(_relative_permittivity, dimensions.NUMBER)]
Resistance = Annotated[float, Keyword(positive, dimensions.IMPEDANCE)]
Impedance = Annotated[complex, Keyword(complex_number, dimensions.IMPEDANCE)]
Name = Annotated[str, Keyword(text)]
Reference = Annotated[str, Keyword(text, reference=True)]
File = Annotated[str | os.PathLike[str], Keyword(_path, is_file=True)]
Flag = Annotated[bool, Keyword(flag)]
Count = Annotated[int, Keyword(count, dimensions.NUMBER)]
Fraction = Annotated[float, Keyword(fraction, dimensions.NUMBER)]
Positive = Annotated[float, Keyword(positive, dimensions.NUMBER)]
Size = Annotated[float, Keyword(positive, dimensions.LENGTH)]
SizeOrZero = Annotated[float, Keyword(non_negative, dimensions.LENGTH)]
Point = Annotated[Sequence[float], Keyword(point, dimensions.LENGTH)]
Points = Annotated[Sequence[Sequence[float]], Keyword(points, dimensions.LENGTH)]
Direction = Annotated[Sequence[float], Keyword(direction, dimensions.NUMBER)]
Angle = Annotated[float, Keyword(real, dimensions.ANGLE)]
Angles = Annotated[ArrayLike, Keyword(reals, dimensions.ANGLE)]
