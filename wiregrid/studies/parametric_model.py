"""A model file or a function, with the values of its parameters: a model for each point of a sweep."""

import contextlib
import inspect
import math
import os
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NoReturn

from wiregrid.core import dimensions
from wiregrid.core.errors import ModelError, combine_errors, suggestion
from wiregrid.io import formats
from wiregrid.io.loading import load
from wiregrid.io.nec.reading.expressions import Symbols
from wiregrid.language import syntax
from wiregrid.language.arguments import value_or_word
from wiregrid.language.scope import Scope
from wiregrid.language.source import Source, read_text
from wiregrid.language.statements import Evaluation, StopError
from wiregrid.language.values import Quantity, Value, describe
from wiregrid.model import Model
from wiregrid.studies.parameter_axis import (
    ANY_DIMENSION,
    ParameterAxis,
    amounts_of,
    as_override,
    dimension_of,
    swept_values,
    to_builtin,
)

# A judgement: a larger sweep is far more likely to be a mistyped step.
MAX_POINTS = 100_000

ModelSource = str | os.PathLike[str] | Callable[..., Model]

# For these, a deck's units are the language's. It has none for a frequency, which it states in MHz.
_DECK_DIMENSIONS = (dimensions.NUMBER, dimensions.LENGTH, dimensions.CAPACITANCE, dimensions.INDUCTANCE)
_RANGE_OR_LIST = re.compile(r"^\s*\[|^\s*[-+.\d(].*\sto\s")


@dataclass(frozen=True)
class ParametricModel:
    """`make` takes a value for each name in `fixed` and for each of the `axes`."""

    name: str
    make: Callable[[dict[str, Any]], Model]
    axes: tuple[ParameterAxis, ...]
    fixed: dict[str, Any]

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(len(axis.values) for axis in self.axes)

    def model(self, place: tuple[int, ...]) -> Model:
        made = self.make(self.fixed | {axis.name: axis.values[n] for axis, n in zip(self.axes, place, strict=True)})
        if not isinstance(made, Model):
            raise ModelError(f"{self.name} must return a Model, not {type(made).__name__}", code="invalid_value")
        return made

    def title(self, place: tuple[int, ...]) -> str:
        """A point as messages name it, such as "length=0.4 m, turns=3"."""
        pairs = zip(self.axes, place, strict=True)
        return ", ".join(f"{a.name}={a.labels[n]}" + f" {a.units}" * (a.units != "1") for a, n in pairs) or self.name


def parametric_model(model: ModelSource, params: Mapping[str, Any]) -> ParametricModel:
    """Sort `params` into swept axes and fixed values, as the file or the function understands them."""
    if not isinstance(params, Mapping) or not all(isinstance(name, str) for name in params):
        raise ModelError("params must map names to values, as in {'length': [0.4, 0.5]}", code="invalid_value")
    given = {name: to_builtin(values) for name, values in params.items()}
    if isinstance(model, str | os.PathLike):
        source = Source(os.fspath(model), read_text(Path(model)))
        is_deck = formats.input_format(model).params == "numbers"
        axes = {name: _deck_axis(name, given[name]) for name in given} if is_deck else _file_axes(source, given)
        name, make = Path(model).stem, lambda values: load(model, values)
    elif callable(model):
        name, make = getattr(model, "__name__", "the function"), lambda values: model(**values)
        refuse_unknown(model, name, given)
        axes = {name: _function_axis(name, given[name]) for name in given}
        given = {
            name: values if axes[name] else number_or_same(name, params[name])[0] for name, values in given.items()
        }
    else:
        raise ModelError(
            f"a sweep needs a model file or a function that returns a Model, not {type(model).__name__}",
            code="invalid_value",
        )
    swept = tuple(axis for name in given if (axis := axes[name]))
    parametric = ParametricModel(name, make, swept, {name: value for name, value in given.items() if not axes[name]})
    if (count := math.prod(parametric.shape)) > MAX_POINTS:
        raise ModelError(f"the sweep has {count:,} points, and the limit is {MAX_POINTS:,}", code="too_large")
    return parametric


class _AxisReader(Evaluation):
    """Reads a `.wg` file to learn what the given values mean there, with each swept param at its value `choice`."""

    def __init__(self, source: Source, given: Mapping[str, Any], choice: int) -> None:
        super().__init__(source, given)
        self._choice = choice
        self.axes: dict[str, ParameterAxis | None] = {}
        with contextlib.suppress(StopError):
            self.run()

    def _defined(self, node: syntax.Definition, scope: Scope) -> Value:
        name = node.name
        if node.overridable and name in self._overrides:
            with scope.blaming(node.offset):
                swept = swept_values(name, self._overrides[name], value_or_word(node.value, scope), scope)
                if swept is not None:
                    self.axes[name] = ParameterAxis.of(
                        name, map(as_override, swept), amounts_of(swept), dimension_of(swept)
                    )
                    return swept[self._choice]
        value = super()._defined(node, scope)
        if node.overridable:
            self.axes.setdefault(name, None)
        return value


def _file_axes(source: Source, given: dict[str, Any]) -> dict[str, ParameterAxis | None]:
    first, last = _AxisReader(source, given, 0), _AxisReader(source, given, -1)
    axes = last.axes | first.axes
    for name in given:
        if name not in axes:
            raise combine_errors(
                [*first.errors.values()] or [ModelError(f"{source.file} has no param '{name}'", code="unknown_name")]
            )
        if axes[name] != last.axes.get(name, axes[name]):
            raise ModelError(
                f"the values of '{name}' depend on another swept param, perhaps through lambda; "
                "give them in fixed units, or sweep a plain factor",
                code="invalid_value",
            )
    return axes


def _deck_axis(name: str, given: Any) -> ParameterAxis | None:
    if not isinstance(given, list) and not (isinstance(given, str) and _RANGE_OR_LIST.match(given)):
        return None
    try:
        swept = _parse_values(name, given)
    except ModelError as error:
        # A deck has spellings of its own, such as #12 for a wire gauge.
        try:
            words = given.strip("[] ").split(",") if isinstance(given, str) else given
            swept = [Quantity(Symbols({}).evaluate(str(word))) for word in words]
        except ValueError:
            raise error from None
    if (dimension := dimension_of(swept)) not in _DECK_DIMENSIONS:
        raise ModelError(
            f"cannot set '{name}' to {describe(dimension)}: give plain numbers, in the deck's own units",
            code="invalid_value",
        )
    return ParameterAxis.of(name, amounts_of(swept), amounts_of(swept), dimension)


def _function_axis(name: str, given: Any) -> ParameterAxis | None:
    if isinstance(given, str) and _RANGE_OR_LIST.match(given):
        swept = _parse_values(name, given)
        return ParameterAxis.of(name, amounts_of(swept), amounts_of(swept), dimension_of(swept))
    if not isinstance(given, list):
        return None
    pairs = [number_or_same(name, member) for member in given]
    values = [value for value, _ in pairs]
    return ParameterAxis.of(name, values, values, _common_dimension(name, [quantity for _, quantity in pairs]))


def number_or_same(name: str, given: Any) -> tuple[Any, Value]:
    """For text such as "3 mm", its amount and its quantity."""
    if isinstance(given, str) and re.match(r"\s*[-+.\d(]", given):
        with contextlib.suppress(ModelError):
            (value, *more) = _parse_values(name, [given])
            if isinstance(value, Quantity) and value.dimension != dimensions.NUMBER and not more:
                return value.amount, value
    return given, ANY_DIMENSION


def _parse_values(name: str, given: Any) -> list[Value]:
    """The values as the language reads them, where there is no file."""

    def wavelength() -> NoReturn:
        raise ValueError("lambda has a meaning only in a .wg file")

    try:
        swept = swept_values(name, given, ANY_DIMENSION, Scope(Source("<param>", ""), wavelength)) or []
    except ValueError as problem:
        raise ModelError(str(problem), code="invalid_value") from None
    _common_dimension(name, swept)
    return swept


def _common_dimension(name: str, values: list[Value]) -> dimensions.Dimension:
    try:
        return dimension_of(values)
    except ValueError as problem:
        raise ModelError(f"'{name}': {problem}", code="invalid_value") from None


def refuse_unknown(function: Callable[..., Model], name: str, given: dict[str, Any]) -> None:
    signature = inspect.signature(function)
    takes_any = any(each.kind is each.VAR_KEYWORD for each in signature.parameters.values())
    for unknown in (each for each in given if each not in signature.parameters and not takes_any):
        raise ModelError(
            f"{name} has no parameter '{unknown}'{suggestion(unknown, signature.parameters)}", code="unknown_name"
        )
    try:
        signature.bind(**given)
    except TypeError as problem:
        raise ModelError(f"{name} cannot be called with these params: {problem}", code="invalid_value") from None
