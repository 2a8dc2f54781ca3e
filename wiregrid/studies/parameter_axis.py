"""The values of one swept parameter, from Python or from the language's ranges and lists."""

import numbers
import re
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from wiregrid.core import dimensions
from wiregrid.core.dimensions import NUMBER, Dimension
from wiregrid.core.errors import ModelError
from wiregrid.language.overrides import overriding_value
from wiregrid.language.scope import Scope
from wiregrid.language.values import Quantity, Value, each, shared_dimension

ANY_DIMENSION = Quantity(0.0)
"""The default of a parameter that may have any dimension."""

# Enough to make the 0.47000000000000003 of a range into 0.47.
_DIGITS = 12
_BASE_UNITS = ("m", "s", "V", "A", "deg")
_UNITS = {
    NUMBER: "1",
    dimensions.ANGLE: "degree",
    dimensions.FREQUENCY: "Hz",
    dimensions.IMPEDANCE: "ohm",
    dimensions.ADMITTANCE: "S",
    dimensions.INDUCTANCE: "H",
    dimensions.CAPACITANCE: "F",
    dimensions.CONDUCTIVITY: "S/m",
}


@dataclass(frozen=True)
class ParameterAxis:
    """A swept parameter: the `values` that the model is given, and their `labels` in the results."""

    name: str
    values: tuple[Any, ...]
    labels: tuple[Any, ...]
    units: str

    @staticmethod
    def of(name: str, values: Iterable[Any], amounts: Iterable[Any], dimension: Dimension = NUMBER) -> "ParameterAxis":
        """Amounts other than real numbers and bools are labelled with their text."""
        labels = tuple(amounts)
        if not labels:
            raise ModelError(f"'{name}' has no values", code="invalid_value")
        if not all(isinstance(label, int | float) for label in labels):
            labels = tuple(map(_text, labels))
        elif not all(abs(label) < np.inf for label in labels):
            raise ModelError(f"the values of '{name}' must be finite", code="invalid_value")
        label, count = Counter(labels).most_common(1)[0]
        if count > 1:
            raise ModelError(f"'{name}' has the value {label} more than once", code="invalid_value")
        return ParameterAxis(name, tuple(values), labels, units_of(dimension))


def units_of(dimension: Dimension) -> str:
    """As the attribute `units` has them."""
    powers = (f"{unit}{power:g}" if power != 1 else unit for unit, power in _powers(dimension))
    return _UNITS.get(dimension) or " ".join(powers)


def to_builtin(given: Any) -> Any:
    """Arrays, ranges and generators as lists, and NumPy's scalars as Python's."""
    if hasattr(given, "__array__"):
        return np.asarray(given).tolist()
    if isinstance(given, str | bytes | Mapping) or not isinstance(given, Iterable):
        return given
    return [member.item() if isinstance(member, np.generic) else member for member in given]


def swept_values(name: str, given: Any, default: Value, scope: Scope) -> list[Value] | None:
    """The values to sweep, or None for a fixed one. They are swept if they are nested deeper than the `default`."""
    if isinstance(default, str) and isinstance(given, str) and (listed := re.fullmatch(r"\s*\[(.*)\]\s*", given)):
        given = [word for word in re.findall(r"""(?:"[^"]*"|'[^']*'|[^,])+""", listed[1]) if word.strip()]
    if isinstance(default, bool):
        value = overriding_value(name, [given], ANY_DIMENSION, scope)[0]  # type: ignore[index]
    else:
        value = overriding_value(name, given, default, scope)
    if _depth(value) <= _depth(default):
        return None
    swept = _flatten(value, _depth(default))
    if isinstance(given, str) and re.search(r"\bto\b", given) and all(isinstance(one, Quantity) for one in swept):
        # A range that passes through zero leaves round-off there.
        largest = max((abs(_amount(one)) for one in swept), default=0)
        swept = [one if abs(_amount(one)) > 1e-15 * largest else Quantity(0.0, dimension_of([one])) for one in swept]
    if isinstance(given, str):
        return [each(one, _round) for one in swept]
    is_text = [isinstance(one, str) for one in given] if len(given) == len(swept) else [True] * len(swept)
    return [each(one, _round) if is_rounded else one for one, is_rounded in zip(swept, is_text, strict=True)]


def amounts_of(values: list[Value]) -> list[Any]:
    """In SI units and degrees. If all are whole and have no dimension, they are ints."""
    amounts = [each(value, _amount) for value in values]
    is_whole = all(isinstance(amount, float) and amount.is_integer() and abs(amount) < 1e15 for amount in amounts)
    return list(map(int, amounts)) if is_whole and dimension_of(values) == NUMBER else amounts


def dimension_of(values: list[Value]) -> Dimension:
    quantities = [one for one in _flatten(tuple(values), 0) if isinstance(one, Quantity)]
    return shared_dimension("sweep over both", *quantities) if quantities else NUMBER


def as_override(value: Value) -> Any:
    """What `params` takes for `value`. A quantity keeps its dimension, since a param's default may have none."""

    def override(one: Value) -> Any:
        if not isinstance(one, Quantity) or one.dimension == NUMBER:
            return _amount(one)
        return repr(one.amount) + "".join(f" * (1 {unit})^({power})" for unit, power in _powers(one.dimension))

    return each(value, override)


def _powers(dimension: Dimension) -> list[tuple[str, float]]:
    return [(unit, power) for unit, power in zip(_BASE_UNITS, dimension.exponents, strict=True) if power]


def _amount(value: Value) -> Any:
    return value.amount if isinstance(value, Quantity) else value


def _round(value: Value) -> Value:
    if isinstance(value, Quantity) and isinstance(value.amount, float):
        return Quantity(float(f"{value.amount:.{_DIGITS}g}"), value.dimension)
    return value


def _depth(value: Value) -> int:
    return 1 + max(map(_depth, value), default=0) if isinstance(value, tuple) else 0


def _flatten(value: Value, depth: int) -> list[Value]:
    if not isinstance(value, tuple) or _depth(value) <= depth:
        return [value]
    return [one for member in value for one in _flatten(member, depth)]


def _text(amount: Any) -> str:
    if isinstance(amount, tuple | list | np.ndarray):
        return f"({', '.join(map(_text, amount))})"
    if isinstance(amount, numbers.Number) and not isinstance(amount, int):
        return f"{complex(amount):.{_DIGITS}g}".removesuffix("+0j")  # type: ignore[call-overload]
    return getattr(amount, "__name__", None) or str(amount)
