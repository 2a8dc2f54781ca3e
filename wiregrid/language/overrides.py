"""Values given to `param` statements from outside the file."""

import dataclasses
import numbers
from typing import Any, cast

import numpy as np

from wiregrid.core.codes import ErrorCode
from wiregrid.core.dimensions import NUMBER, Dimension
from wiregrid.core.errors import ModelError
from wiregrid.core.keywords import complex_number, items
from wiregrid.language.parser import parse_expression
from wiregrid.language.scope import Scope
from wiregrid.language.source import Source
from wiregrid.language.values import Quantity, Value, amounts_in, describe, each


def overriding_value(name: str, given: Any, default: Value, scope: Scope) -> Value:
    """`given` as a value of the same sort and dimension as `default`."""
    dimension = _dimension(default)
    try:
        value = _from_python(given, dimension, isinstance(default, str), scope)
        if isinstance(value, bool) != isinstance(default, bool):
            raise ValueError(f"must be like its default, {describe(default)}, not {describe(value)}")
        if dimension == NUMBER:
            # A bare default may stand for any dimension, so the check is left to where it is used.
            return value
        return each(amounts_in(value, dimension, "it"), lambda amount: _with_dimension(amount, dimension))
    except ValueError as problem:
        error = problem.errors[0] if isinstance(problem, ModelError) else ModelError(str(problem), code="invalid_value")
        shown = f" to {given[:60]!r}" if isinstance(given, str) else ""
        # The place is left to the caller, since one within the given text is in no file.
        raise ModelError(
            f"cannot set param '{name}'{shown}: {error.message}", code=cast(ErrorCode, error.code)
        ) from None


def bounds_of(name: str, value: Value, low: Value, high: Value) -> tuple[float, float]:
    """The bounds, in SI units and degrees, of a param that has this `value`."""
    quantities = [each for each in (value, low, high) if isinstance(each, Quantity) and isinstance(each.amount, float)]
    if len(quantities) < 3:
        raise ModelError(
            f"only a real number can have bounds, and they must be real too: see '{name}'", code="invalid_value"
        )
    dimensions = {each.dimension for each in quantities if each.amount or each.dimension != NUMBER}
    if len(dimensions) > 1:
        found = ", ".join(map(describe, quantities))
        raise ModelError(
            f"'{name}' and its bounds must be alike, each with its unit, not {found}", code="invalid_value"
        )
    least, most = (each.amount.real for each in quantities[1:])
    if least >= most:
        raise ModelError(f"the lower bound of '{name}' must be less than its upper bound", code="invalid_value")
    return least, most


def _from_python(given: Any, dimension: Dimension, textual: bool, scope: Scope) -> Value:
    if getattr(given, "ndim", None) == 0:
        given = np.asarray(given).item()
    if isinstance(given, bool):
        return given
    if isinstance(given, numbers.Number):
        number = complex_number(given)
        return Quantity(number if number.imag else number.real, dimension)
    if not isinstance(given, str):
        members = items(given, "a number, a bool, a sequence or an expression")
        return tuple(_from_python(member, dimension, textual, scope) for member in members)
    source = Source("<param>", given.strip())
    if textual and not source.text.startswith(("'", '"')):
        return source.text
    return dataclasses.replace(scope, source=source).evaluate(parse_expression(source))


def _with_dimension(amount: Any, dimension: Dimension) -> Quantity:
    if isinstance(amount, bool | str):
        raise ValueError(f"it must be {describe(dimension)}, not {describe(amount)}")
    return Quantity(amount, dimension)


def _dimension(value: Value) -> Dimension:
    """The dimension of a value, or the only one in a list apart from that of bare numbers."""
    if isinstance(value, tuple):
        found = set(map(_dimension, value)) - {NUMBER}
        return found.pop() if len(found) == 1 else NUMBER
    return value.dimension if isinstance(value, Quantity) else NUMBER
