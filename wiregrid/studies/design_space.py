"""The parameters that an optimisation varies, and the model that any values of them make."""

import contextlib
import inspect
import numbers
import os
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from wiregrid.core import keywords
from wiregrid.core.dimensions import NUMBER, Dimension
from wiregrid.core.errors import ModelError
from wiregrid.io import formats
from wiregrid.io.loading import load
from wiregrid.io.nec.reading.expressions import Symbols
from wiregrid.language.overrides import bounds_of
from wiregrid.language.source import Source, read_text
from wiregrid.language.values import Quantity
from wiregrid.model import Model
from wiregrid.studies.parameter_axis import units_of
from wiregrid.studies.parameter_text import DeckText, ModelText, WgText
from wiregrid.studies.parametric_model import ModelSource, number_or_same, refuse_unknown

# A judgement. SLSQP works on dense matrices, and each gradient builds the model once for each parameter.
MAX_VARIABLES = 500

Bounds = Mapping[str, Any] | None


class Variable(NamedTuple):
    """A parameter with its bounds and its first value, in SI units and degrees, or in a deck's own units."""

    name: str
    low: float
    high: float
    start: float
    units: str


@dataclass(frozen=True)
class DesignSpace:
    """A design is a `position` (variables,), which runs from 0 at each lower bound to 1 at the upper.

    `make` takes a value for each name in `fixed` and each of the `variables`. A model from a file has its `text`.
    """

    name: str
    make: Callable[[dict[str, Any]], Model]
    variables: tuple[Variable, ...]
    fixed: dict[str, Any]
    text: ModelText | None = None

    @property
    def start(self) -> np.ndarray:
        """It may lie outside the bounds."""
        return self.position({each.name: each.start for each in self.variables})

    def position(self, params: Mapping[str, float]) -> np.ndarray:
        return np.array([(params[each.name] - each.low) / (each.high - each.low) for each in self.variables])

    def params(self, position: np.ndarray) -> dict[str, float]:
        pairs = zip(self.variables, position.tolist(), strict=True)
        return {each.name: min(max(each.low + x * (each.high - each.low), each.low), each.high) for each, x in pairs}

    def model(self, params: Mapping[str, float]) -> Model:
        made = self.make({**self.fixed, **params})
        if not isinstance(made, Model):
            raise ModelError(f"{self.name} must return a Model, not {type(made).__name__}", code="invalid_value")
        return made


def design_space(model: ModelSource, bounds: Bounds, start: Mapping[str, Any] | None) -> DesignSpace:
    """`bounds` take the place of those in a file."""
    for title, given, example in (("bounds", bounds, "(0.4, 0.5)"), ("start", start, "0.45")):
        if given is not None and not (isinstance(given, Mapping) and all(isinstance(name, str) for name in given)):
            raise ModelError(f"{title} must map names to values, as in {{'length': {example}}}", code="invalid_value")
    ends, values = {name: _ends(name, given) for name, given in (bounds or {}).items()}, dict(start or {})
    if isinstance(model, str | os.PathLike):
        space = _file_space(model, ends, values)
    elif callable(model):
        space = _function_space(model, ends, values)
    else:
        cause = f"an optimisation needs a model file or a function that returns a Model, not {type(model).__name__}"
        raise ModelError(cause, code="invalid_value")
    if not space.variables:
        raise ModelError(
            "there is nothing to vary: give bounds, as in 'param length = 1 m from 0.9 m to 1.1 m' in a .wg file, "
            "--vary 'length=0.9 to 1.1' on the command line, or {'length': (0.9, 1.1)} in Python",
            code="invalid_value",
        )
    if len(space.variables) > MAX_VARIABLES:
        cause = f"{len(space.variables):,} parameters have bounds, and the limit is {MAX_VARIABLES}"
        raise ModelError(cause, code="too_large")
    return space


def _ends(name: str, given: Any) -> tuple[Any, Any]:
    """Each is a float, or the text of an expression."""
    try:
        ends = re.split(r"\s+to\s+", given) if isinstance(given, str) else keywords.items(given, "a pair")
        if len(ends) != 2:
            raise ValueError("must be two values, as in (0.4, 0.5) or '0.4 m to 0.5 m'")
        low, high = (end if isinstance(end, str) else keywords.real(end) for end in ends)
    except ValueError as problem:
        raise ModelError(f"the bounds of '{name}' {problem}", code="invalid_value") from None
    return low, high


def _file_space(path: str | os.PathLike[str], ends: dict[str, tuple[Any, Any]], values: dict[str, Any]) -> DesignSpace:
    # These raise for an error in the file, and for a name that it lacks.
    load(path, values)
    source = Source(os.fspath(path), read_text(Path(path)))
    text: ModelText
    if formats.input_format(path).params == "quantities":
        text = WgText(source, values)
        stated = {name: text.evaluated(name, pair) for name, pair in ends.items()} or text.bounds
        variables = [_variable(name, text.value(name), *pair) for name, pair in stated.items()]
    else:
        text = DeckText(source, values)
        variables = [
            _variable(name, text.value(name), *(_deck_number(name, end) for end in pair)) for name, pair in ends.items()
        ]
        values = {name: value for name, value in values.items() if name.lower() not in map(str.lower, ends)}
    fixed = {name: value for name, value in values.items() if name not in {each.name for each in variables}}
    return DesignSpace(Path(path).stem, lambda params: load(path, params), tuple(variables), fixed, text)


def _deck_number(name: str, end: Any) -> Quantity:
    try:
        return Quantity(Symbols({}).evaluate(str(end)))
    except ValueError as problem:
        raise ModelError(f"the bounds of '{name}': {problem}", code="invalid_value") from None


def _function_space(
    function: Callable[..., Model], ends: dict[str, tuple[Any, Any]], values: dict[str, Any]
) -> DesignSpace:
    """A parameter starts from the function's default if that is within its bounds, or else from their middle."""
    title = getattr(function, "__name__", "the function")
    refuse_unknown(function, title, {**values, **ends})
    defaults = {name: each.default for name, each in inspect.signature(function).parameters.items()}
    variables = []
    for name, pair in ends.items():
        low, high = (_function_number(name, end) for end in pair)
        dimension: Dimension = high.dimension if low.dimension == NUMBER else low.dimension
        least, most = low.amount.real, high.amount.real
        first, default = (least + most) / 2, defaults.get(name)
        if name in values:
            first = _function_number(name, values[name]).amount.real
        elif isinstance(default, numbers.Real) and least <= float(default) <= most:
            first = float(default)
        variables.append(_variable(name, Quantity(first, dimension), low, high))
    fixed = {name: number_or_same(name, value)[0] for name, value in values.items() if name not in ends}
    return DesignSpace(title, lambda params: function(**params), tuple(variables), fixed)


def _function_number(name: str, given: Any) -> Quantity:
    amount, quantity = number_or_same(name, given)
    if isinstance(amount, str):
        with contextlib.suppress(ValueError):
            amount = float(amount)
    try:
        return Quantity(keywords.real(amount), quantity.dimension if isinstance(quantity, Quantity) else NUMBER)
    except ValueError as problem:
        raise ModelError(f"a bound or start of '{name}' {problem}", code="invalid_value") from None


def _variable(name: str, value: Any, low: Any, high: Any) -> Variable:
    return Variable(name, *bounds_of(name, value, low, high), value.amount, units_of(value.dimension))
