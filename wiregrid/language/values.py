"""The values of the language and their arithmetic.

The evaluator adds the place to an error, and the code "invalid_expression" to a plain ValueError.
"""

import functools
import math
import operator
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeAlias

from wiregrid.core import dimensions
from wiregrid.core.dimensions import ANGLE, FREQUENCY, LENGTH, NUMBER, Dimension
from wiregrid.core.errors import ModelError
from wiregrid.core.keywords import LARGEST_NUMBER
from wiregrid.language.formulas import Term
from wiregrid.language.limits import MAX_VALUES


@dataclass(slots=True, init=False)
class Quantity:
    """A real or complex amount, in SI units and degrees. In a formula, the amount may be a `Term`.

    `pi_power` counts the factors of `pi` in it. A bare number with a positive count, such as 2*pi/n, is all but
    surely in radians, while x*180/pi is not. Quantities are never changed; a frozen class is slower to make.
    """

    amount: Any
    dimension: Dimension
    pi_power: float

    def __init__(self, amount: Any, dimension: Dimension = NUMBER, pi_power: float = 0) -> None:
        if type(amount) is not Term and not abs(amount) <= LARGEST_NUMBER:
            raise ValueError(f"a number must be finite and at most {LARGEST_NUMBER:g} in size")
        self.amount, self.dimension, self.pi_power = amount, dimension, pi_power


Value: TypeAlias = Quantity | bool | Term | str | tuple["Value", ...]

_DIMENSION_NAMES = {
    NUMBER: "a plain number",
    LENGTH: "a length",
    LENGTH**2: "an area",
    LENGTH**-1: "one over a length (such as dB/m; write a fraction of a unit as in '(1/4) lambda')",
    LENGTH / dimensions.TIME: "a speed",
    ANGLE: "an angle",
    FREQUENCY: "a frequency",
    dimensions.TIME: "a time",
    dimensions.VOLTAGE: "a voltage",
    dimensions.CURRENT: "a current",
    dimensions.POWER: "a power",
    dimensions.IMPEDANCE: "an impedance",
    dimensions.ADMITTANCE: "an admittance",
    dimensions.INDUCTANCE: "an inductance",
    dimensions.CAPACITANCE: "a capacitance",
    dimensions.CONDUCTIVITY: "a conductivity",
    dimensions.IMPEDANCE / LENGTH: "an impedance per length (ohm/m)",
    dimensions.INDUCTANCE / LENGTH: "an inductance per length (H/m)",
    dimensions.CAPACITANCE * LENGTH: "a capacitance times a length (as in '10 pF * 1 m')",
    dimensions.FIELD_STRENGTH: "a field strength",
    dimensions.MAGNETIC_FIELD_STRENGTH: "a magnetic field strength (A/m)",
    dimensions.POWER_DENSITY: "a power density (W/m^2)",
}
_ORDERINGS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
_product = functools.lru_cache(maxsize=256)(operator.mul)
_quotient = functools.lru_cache(maxsize=256)(operator.truediv)
_SUMS = {"+": operator.add, "-": operator.sub}


def describe(value: Value | Dimension) -> str:
    match value:
        case Quantity():
            return describe(value.dimension)
        case Dimension():
            powers = zip(("m", "s", "V", "A", "deg"), value.exponents, strict=True)
            units = " ".join(unit if power == 1 else f"{unit}^{power:g}" for unit, power in powers if power)
            return _DIMENSION_NAMES.get(value, f"a quantity in {units}")
        case Term():
            return "a condition on a formula's variable"
        case bool():
            return str(value).lower()
        case str():
            return f"the text {value[:40]!r}"
    return f"a list of {len(value)}"


def scalar(value: Value) -> Quantity:
    if not isinstance(value, Quantity):
        raise ValueError(f"expected a number, but found {describe(value)}")
    return value


def truth(value: Value) -> bool:
    if not isinstance(value, bool):
        raise ValueError(f"expected true or false, but found {describe(value)}")
    return value


def real_amount(quantity: Quantity) -> float:
    if isinstance(quantity.amount, Term):
        raise ValueError("this value cannot depend on a formula's variable")
    if quantity.amount.imag:
        raise ValueError(f"expected a real number, but found {quantity.amount:g}")
    return quantity.amount.real


def whole_number(value: Value) -> int:
    quantity = scalar(value)
    amount = real_amount(quantity)
    if quantity.dimension != NUMBER or abs(amount - round(amount)) > 1e-9:
        found = f"{amount:g}" if quantity.dimension == NUMBER else describe(value)
        raise ValueError(f"expected a whole number, but found {found}")
    return round(amount)


def each(value: Value, function: Callable[[Any], Any]) -> Any:
    """`function` of a single value, or of every value in a list."""
    if not isinstance(value, tuple):
        return function(value)
    return tuple([each(member, function) if type(member) is tuple else function(member) for member in value])


def size(value: Value) -> int:
    """How many values and lists `value` is made of."""
    if not isinstance(value, tuple):
        return 1
    return 1 + sum([size(member) if type(member) is tuple else 1 for member in value])


def pi_power_among(*quantities: Quantity) -> float:
    """That of a sum of `quantities`, or of a choice between them. A zero has no say."""
    return max([quantity.pi_power for quantity in quantities if quantity.amount or quantity.pi_power], default=0)


def _refuse_radians(quantity: Quantity, label: str) -> None:
    if quantity.pi_power > 0 and quantity.dimension == NUMBER:
        raise ModelError(
            f"{label} is made from pi, but a bare angle is in degrees: give it its unit, as in 'v rad' or "
            "'(2*pi/n) rad' (or 'deg'), or let a turn be 360",
            code="invalid_value",
        )


def amounts_in(value: Value, wanted: Dimension | None, label: str) -> Any:
    """`value` as Python data, once its quantities are seen to have the `wanted` dimension or to be bare numbers."""

    needs_unit = wanted == FREQUENCY

    def amount(member: Value) -> Any:
        if not isinstance(member, Quantity):
            return member
        if member.pi_power and wanted == ANGLE:
            _refuse_radians(member, label)
        if needs_unit and member.dimension == NUMBER:
            raise ModelError(f"{label} needs a unit, as in '{member.amount:g} MHz'", code="invalid_value")
        if wanted is not None and member.dimension not in (NUMBER, wanted):
            raise ModelError(f"{label} must be {describe(wanted)}, not {describe(member)}", code="invalid_value")
        return member.amount

    return each(value, amount)


def shared_dimension(action: str, *quantities: Quantity) -> Dimension:
    """The one dimension of `quantities`. A bare number passes for a length or an angle."""
    if all(quantity.dimension is quantities[0].dimension for quantity in quantities):
        return quantities[0].dimension
    found = dict.fromkeys(quantity.dimension for quantity in quantities)
    if ANGLE in found:
        for quantity in quantities:
            _refuse_radians(quantity, "the number beside this angle")
    if LENGTH in found or ANGLE in found:
        found.pop(NUMBER, None)
    if len(found) > 1:
        is_complex = NUMBER in found and any(isinstance(quantity.amount, complex) for quantity in quantities)
        hint = "; put a complex value in brackets, as in '(50+10j) ohm'" * is_complex
        raise ValueError(f"cannot {action} {' and '.join(map(describe, found))}{hint}")
    return next(iter(found))


def combine(symbol: str, left: Value, right: Value) -> Value:
    """`left symbol right`. Vectors are added to each other, and multiplied or divided by numbers."""
    if isinstance(left, Quantity) and isinstance(right, Quantity):
        return _combine_quantities(symbol, left, right)
    if isinstance(left, tuple) and isinstance(right, tuple) and len(left) == len(right):
        if symbol in _SUMS:
            return tuple(combine(symbol, a, b) for a, b in zip(left, right, strict=True))
        if symbol in ("==", "!="):
            return all(truth(combine("==", a, b)) for a, b in zip(left, right, strict=True)) == (symbol == "==")
    elif symbol in ("==", "!=") and type(left) is type(right) and not isinstance(left, Term):
        return (left == right) == (symbol == "==")
    elif symbol in ("*", "/") and isinstance(left, tuple) and isinstance(right, Quantity):
        return tuple(combine(symbol, member, right) for member in left)
    elif symbol == "*" and isinstance(left, Quantity) and isinstance(right, tuple):
        return combine(symbol, right, left)
    raise ValueError(f"cannot use '{symbol}' on {describe(left)} and {describe(right)}")


def _combine_quantities(symbol: str, left: Quantity, right: Quantity) -> Value:
    a, b = left.amount, right.amount
    varies = type(a) is Term or type(b) is Term
    match symbol:
        case "*":
            if right.dimension is NUMBER or left.dimension is NUMBER:
                dimension = left.dimension if right.dimension is NUMBER else right.dimension
            else:
                dimension = _product(left.dimension, right.dimension)
            pi_power = left.pi_power + right.pi_power
            # Once an angle has its unit, there is no doubt left about it.
            return Quantity(a * b, dimension, 0 if pi_power and dimension == ANGLE else pi_power)
        case "/":
            dimension = left.dimension if right.dimension is NUMBER else _quotient(left.dimension, right.dimension)
            return Quantity(a / b, dimension, left.pi_power - right.pi_power)
        case "^":
            if right.dimension != NUMBER:
                raise ValueError(f"an exponent must be a plain number, not {describe(right)}")
            dimension = NUMBER if left.dimension == NUMBER else left.dimension ** real_amount(right)
            return Quantity(a**b, dimension, left.pi_power * b if isinstance(b, float) else 0)
        case "%":
            remainder = a % b if varies else real_amount(left) % real_amount(right)
            return Quantity(remainder, shared_dimension("divide", left, right), pi_power_among(left, right))
        case "+" | "-":
            dimension = shared_dimension("add" if symbol == "+" else "subtract", left, right)
            pi_power = (left.pi_power or right.pi_power) and pi_power_among(left, right)
            return Quantity(_SUMS[symbol](a, b), dimension, pi_power)
    shared_dimension("compare", left, right)
    if varies:
        return Term.of(symbol, a, b)
    # Without the tolerance, rounding would make 12 in differ from 1 ft.
    equal = abs(a - b) <= 1e-12 * max(abs(a), abs(b))
    if symbol in ("==", "!="):
        return equal == (symbol == "==")
    return "=" in symbol if equal else _ORDERINGS[symbol](real_amount(left), real_amount(right))


def selected(condition: Term, chosen: Value, other: Value) -> Value:
    """`chosen` wherever a formula's `condition` holds, and `other` elsewhere."""
    if isinstance(chosen, tuple) and isinstance(other, tuple) and len(chosen) == len(other):
        return tuple(selected(condition, a, b) for a, b in zip(chosen, other, strict=True))
    first, second = scalar(chosen), scalar(other)
    dimension = shared_dimension("choose between", first, second)
    return Quantity(Term.of("where", condition, first.amount, second.amount), dimension, pi_power_among(first, second))


def span(first: Quantity, last: Quantity, step: Quantity | None, points: int | None) -> tuple[Quantity, ...]:
    """The values from `first` to `last`. The range is empty if the step leads away from `last`."""
    stated = [first, last, step] if step else [first, last]
    dimension = shared_dimension("make a range of", *stated)
    if dimension == LENGTH and any(each.dimension == NUMBER and each.amount for each in stated):
        raise ValueError("give each length in this range its unit, as in '1 mm to 5 mm step 2 mm'")
    start, stop = real_amount(first), real_amount(last)
    if points is None:
        if step is None and dimension not in (NUMBER, ANGLE):
            raise ValueError("this range needs a 'step' or a number of 'points'")
        stride = real_amount(step) if step else 1.0
        if stride == 0:
            raise ValueError("the step of a range must not be zero")
        steps = (stop - start) / stride
        points = max(0, math.floor(steps + 1e-9) + 1)
        if abs(steps - (points - 1)) > 1e-9:
            stop = start + (points - 1) * stride
    elif points < (1 if start == stop else 2):
        raise ValueError(f"a range includes both its ends, so it needs at least 2 points, not {points}")
    if points > MAX_VALUES:
        raise ModelError(f"this range has {points:,} values, and the limit is {MAX_VALUES:,}", code="too_large")
    amounts = [start + (stop - start) * index / (points - 1) for index in range(points - 1)]
    pi_power = pi_power_among(*stated)
    return tuple([Quantity(amount, dimension, pi_power) for amount in [*amounts, stop][:points]])
