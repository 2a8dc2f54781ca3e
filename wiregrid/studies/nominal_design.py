"""One design of a model file or a function: the parameters that may stray, with their values and tolerances."""

import inspect
import numbers
import os
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from wiregrid.core import keywords
from wiregrid.core.dimensions import NUMBER
from wiregrid.core.errors import ModelError, suggestion
from wiregrid.io import formats
from wiregrid.io.loading import load
from wiregrid.io.nec.reading.expressions import Symbols
from wiregrid.language.source import Source, read_text
from wiregrid.language.values import Quantity, Value, describe
from wiregrid.model import Model
from wiregrid.studies.parameter_axis import to_builtin, units_of
from wiregrid.studies.parameter_text import DeckText, WgText
from wiregrid.studies.parametric_model import ModelSource, number_or_same, refuse_unknown


class Parameter(NamedTuple):
    """Its `value` and `tolerance` are in SI units and degrees, or in a deck's own units."""

    name: str
    value: float
    tolerance: float
    units: str


@dataclass(frozen=True)
class NominalDesign:
    """`make` takes the values that were `given`, and any that are changed."""

    name: str
    make: Callable[[dict[str, Any]], Model]
    parameters: tuple[Parameter, ...]
    given: dict[str, Any]

    def model(self, changes: Mapping[str, float]) -> Model:
        made = self.make({**self.given, **changes})
        if not isinstance(made, Model):
            raise ModelError(f"{self.name} must return a Model, not {type(made).__name__}", code="invalid_value")
        return made


class _Reading(NamedTuple):
    """How a model is made, the `value` of a parameter by its name, and the `meaning` of another value for it."""

    name: str
    make: Callable[[dict[str, Any]], Model]
    given: dict[str, Any]
    value: Callable[[str], Any]
    meaning: Callable[[str, Any], Any]


def nominal_design(model: ModelSource, params: Any, fixed: Any, tolerances: Any) -> NominalDesign:
    """The arguments are those of `sensitivities`, and are checked here."""
    names = _names(params)
    stated, fixed = _by_name("params", params) if isinstance(params, Mapping) else {}, _by_name("fixed", fixed)
    for name in (name for name in names if name in fixed):
        raise ModelError(f"'{name}' is in both params and fixed", code="invalid_value")
    is_shared = not (tolerances is None or isinstance(tolerances, Mapping))
    tolerances = dict.fromkeys(names, tolerances) if is_shared else _by_name("tolerances", tolerances)
    for name in (name for name in tolerances if name not in names):
        cause = f"'{name}' has a tolerance, but is not among the params{suggestion(name, names)}"
        raise ModelError(cause, code="unknown_name")
    if isinstance(model, str | os.PathLike):
        reading = _file_reading(model, stated | fixed)
    elif callable(model):
        reading = _function_reading(model, names, stated | fixed)
    else:
        cause = f"sensitivities need a model file or a function that returns a Model, not {type(model).__name__}"
        raise ModelError(cause, code="invalid_value")
    parameters = tuple(_parameter(name, reading, tolerances.get(name, 0)) for name in names)
    # As the changed values will be, so that nothing else differs between the designs.
    given = reading.given | {each.name: each.value for each in parameters if each.name in stated}
    return NominalDesign(reading.name, reading.make, parameters, given)


def _names(params: Any) -> list[str]:
    names = [params] if isinstance(params, str) else list(params) if isinstance(params, Iterable) else []
    if not names or not all(isinstance(name, str) for name in names):
        cause = "params must name the parameters, as in ['length'], or give their values, as in {'length': 0.47}"
        raise ModelError(cause, code="invalid_value")
    return list(dict.fromkeys(names))


def _by_name(title: str, given: Any) -> dict[str, Any]:
    if given is not None and not (isinstance(given, Mapping) and all(isinstance(name, str) for name in given)):
        raise ModelError(f"{title} must map names to values, as in {{'length': 0.47}}", code="invalid_value")
    return dict(given or {})


def _file_reading(path: str | os.PathLike[str], given: dict[str, Any]) -> _Reading:
    # It raises for an error in the file, and for a name that the file lacks.
    load(path, given)
    source, title = Source(os.fspath(path), read_text(Path(path))), Path(path).stem
    if formats.input_format(path).params != "quantities":
        return _Reading(title, lambda values: load(path, values), given, DeckText(source, given).value, _deck_number)
    text = WgText(source, given)

    def meaning(name: str, other: Any) -> Value:
        return text.evaluated(name, (other, other))[0]

    def value(name: str) -> Value:
        try:
            return text.value(name)
        except KeyError:
            return meaning(name, 0)  # It raises the error that says why there is no such param.

    return _Reading(title, lambda values: load(path, values), given, value, meaning)


def _deck_number(name: str, given: Any) -> Quantity:
    return Quantity(Symbols({}).evaluate(str(given)))


def _function_reading(function: Callable[..., Model], names: list[str], given: dict[str, Any]) -> _Reading:
    title = getattr(function, "__name__", "the function")
    refuse_unknown(function, title, dict.fromkeys(names) | given)
    declared = inspect.signature(function).parameters

    def value(name: str) -> Any:
        if name not in given and (name not in declared or declared[name].default is inspect.Parameter.empty):
            cause = f"{title} has no default for '{name}', so give its value, as in params={{'{name}': 0.47}}"
            raise ModelError(cause, code="invalid_value")
        return _function_number(name, given[name] if name in given else declared[name].default)

    amounts = {name: number_or_same(name, one)[0] for name, one in given.items()}
    return _Reading(title, lambda values: function(**values), amounts, value, _function_number)


def _function_number(name: str, given: Any) -> Any:
    amount, quantity = number_or_same(name, to_builtin(given))
    if isinstance(amount, bool) or not isinstance(amount, numbers.Real):
        return amount
    return Quantity(float(amount), quantity.dimension if isinstance(quantity, Quantity) else NUMBER)


def _parameter(name: str, reading: _Reading, tolerance: Any) -> Parameter:
    value = reading.value(name)
    try:
        nominal = _real(value)
    except ValueError as problem:
        cause = f"'{name}' {problem} to have a derivative; give any other value in fixed="
        raise ModelError(cause, code="invalid_value") from None
    try:
        if isinstance(tolerance, str) and tolerance.rstrip().endswith("%"):
            spread = Quantity(_percentage(tolerance) * abs(nominal))
        else:
            spread = reading.meaning(name, to_builtin(tolerance))
        if _real(spread) < 0:
            raise ValueError("must not be negative")
        if NUMBER != value.dimension != spread.dimension != NUMBER:
            raise ValueError(f"must be {describe(value.dimension)}, not {describe(spread.dimension)}")
    except ValueError as problem:
        raise ModelError(f"the tolerance of '{name}': {problem}", code="invalid_value") from None
    units = units_of(spread.dimension if value.dimension == NUMBER else value.dimension)
    return Parameter(name, nominal, _real(spread), units)


def _real(value: Any) -> float:
    if not isinstance(value, Quantity) or value.amount.imag or not abs(value.amount) <= keywords.LARGEST_NUMBER:
        raise ValueError("must be one finite real number")
    return float(value.amount.real)


def _percentage(text: str) -> float:
    try:
        return float(text.rstrip().removesuffix("%")) / 100
    except ValueError:
        raise ValueError(f"{text!r} is not a percentage such as '5%'") from None
