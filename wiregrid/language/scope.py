"""Evaluating expressions among the names that they can see: values, functions and parts."""

import functools
import re
from collections import ChainMap
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field

from wiregrid.core.errors import ModelError, suggestion
from wiregrid.language import functions, limits, syntax, units, values
from wiregrid.language.budget import Budget
from wiregrid.language.formulas import Term
from wiregrid.language.source import Source
from wiregrid.language.syntax import Node
from wiregrid.language.values import Quantity, Value, combine, describe, scalar, truth, whole_number

ERRORS = (ValueError, ArithmeticError, RecursionError)
_PLAIN = (values.NUMBER,)  # Membership tries identity first, which is quicker than ==.
_AUGHTS = re.compile(r"0{2,4}(?![0-9.])")

_RESERVED = (*units.WAVELENGTH_WORDS, "true", "false", "not")


@dataclass(slots=True)
class Scope:
    """The variables that can be seen from one part of `source`, innermost first."""

    source: Source
    wavelength: Callable[[], Value]
    variables: ChainMap[str, Callable[[], Value]] = field(default_factory=ChainMap)
    routines: ChainMap[str, Callable[[], "Routine"]] = field(default_factory=ChainMap)
    budget: Budget = field(default_factory=Budget)

    def inner(self, known: Mapping[str, Value]) -> "Scope":
        """A scope within this one, in which the `known` names have values."""
        variables = self.variables.new_child({name: functools.partial(_identity, each) for name, each in known.items()})
        return Scope(self.source, self.wavelength, variables, self.routines.new_child(), self.budget)

    def located(self, problem: Exception, offset: int) -> ModelError:
        """One of the `ERRORS` as a ModelError, at `offset` unless it has a place already.

        A plain ValueError comes from the arithmetic of an expression. Other kinds of error bring their own code.
        """
        match problem:
            case ModelError():
                return problem if problem.line else problem.errors[0]._replaced(location=self.source.location(offset))
            case ZeroDivisionError():
                return self.source.error("division by zero", offset, "invalid_expression")
            case ArithmeticError():
                return self.source.error("the result is too large", offset, "invalid_expression")
            case RecursionError():
                return self.source.error("this expression is too long or too deeply nested", offset, "too_large")
        return self.source.error(str(problem), offset, "invalid_expression")

    @contextmanager
    def blaming(self, offset: int) -> Iterator[None]:
        try:
            yield
        except ERRORS as problem:
            raise self.located(problem, offset) from None

    def evaluate(self, node: Node) -> Value:
        """The value of `node`, charged for its size, as whatever uses a list is likely to read all of it."""
        try:
            value = self._value(node)
            self.budget.spend(values.size(value) if type(value) is tuple else 1)
            return value
        except ERRORS as problem:
            offset = node.operator_offset if isinstance(node, syntax.Binary) else node.offset
            raise self.located(problem, offset) from None

    def members(self, node: Node) -> tuple[Value, ...]:
        """The values that a `for` runs over."""
        found = self.evaluate(node)
        if not isinstance(found, tuple):
            raise self.source.error(
                f"expected a list or a range such as '1 to 5', not {describe(found)}", node.offset, "invalid_expression"
            )
        return found

    def _peek(self, node: Node) -> Value:
        """As `evaluate`, for a use that does not read the whole of a named list."""
        if not isinstance(node, syntax.Name):
            return self.evaluate(node)
        with self.blaming(node.offset):
            return self._lookup(node.word)

    def label(self, node: Node) -> str:
        """The name of an element, such as `director[2].rod`, with its indices worked out."""
        match node:
            case syntax.Name():
                return node.word
            case syntax.Member():
                return f"{self.label(node.owner)}.{node.word}"
            case syntax.Index():
                with self.blaming(node.index.offset):
                    return f"{self.label(node.owner)}[{whole_number(self.evaluate(node.index))}]"
        raise self.source.error("expected the name of an element", node.offset, "syntax")

    def _value(self, node: Node) -> Value:
        match node:
            case syntax.Literal():
                return node.value if isinstance(node.value, str) else Quantity(node.value)
            case syntax.Name():
                return self._lookup(node.word)
            case syntax.Measure():
                if node.unit.lower() == "awg":
                    return self._gauge(node.amount)
                amount = self.evaluate(node.amount)
                try:
                    return self._measure(amount, node.unit)
                except ERRORS as problem:
                    raise self.located(problem, node.unit_offset) from None
            case syntax.Sequence():
                return self._list(map(self.evaluate, node.members))
            case syntax.Unary(operator="not"):
                operand = self.evaluate(node.operand)
                return Term.of("not", operand) if isinstance(operand, Term) else not truth(operand)
            case syntax.Unary():
                operand = values.each(self.evaluate(node.operand), scalar)
                return values.each(operand, _negated) if node.operator == "-" else operand
            case syntax.Binary(operator="and" | "or"):
                return self._logical(node)
            case syntax.Binary():
                return combine(node.operator, self.evaluate(node.left), self.evaluate(node.right))
            case syntax.Comprehension():
                name = free_name(node.variable)
                with self.budget.looping(self.members(node.values), self.source, node.offset) as members:
                    return self._list(self.inner({name: each}).evaluate(node.member) for each in members)
            case syntax.Span():
                step = scalar(self.evaluate(node.step)) if node.step else None
                points = whole_number(self.evaluate(node.points)) if node.points else None
                return values.span(scalar(self.evaluate(node.first)), scalar(self.evaluate(node.last)), step, points)
            case syntax.Call():
                return self._call(node)
            case syntax.Index():
                return _item(self._peek(node.owner), whole_number(self.evaluate(node.index)))
            case syntax.Member() if node.word.lower() in ("x", "y", "z"):
                return _item(self._peek(node.owner), "xyz".index(node.word.lower()) + 1)
        raise ValueError("only .x, .y and .z can follow a value")

    def _lookup(self, word: str) -> Value:
        for level in self.variables.maps:
            if word in level:
                return level[word]()
        if word.lower() in units.WAVELENGTH_WORDS:
            return self.wavelength()
        if word.lower() in functions.CONSTANTS:
            return functions.CONSTANTS[word.lower()]
        hint = suggestion(word, [*self.variables, *functions.CONSTANTS, *units.WAVELENGTH_WORDS])
        if word in units.UNITS and len(word) > 1:
            hint = f"; a unit follows a number, as in '1 {word}'"
        raise ModelError(f"unknown name '{word}'{hint}", code="unknown_name")

    def _logical(self, node: syntax.Binary) -> Value:
        left = self.evaluate(node.left)
        if not isinstance(left, Term) and truth(left) == (node.operator == "or"):
            return left
        right = self.evaluate(node.right)
        right = right if isinstance(right, Term) else truth(right)
        return Term.of(node.operator, left, right) if isinstance(left, Term) else right

    def _call(self, node: syntax.Call) -> Value:
        self.budget.spend(limits.CALL_STEPS)
        if node.function in self.routines:
            routine = self.routines[node.function]()
            if not isinstance(routine.node, syntax.Function):
                raise ValueError(f"'{node.function}' is a part, which has no value")
            self.budget.begin_call()
            try:
                with self.budget:
                    body = routine.bound(node.arguments, self, lambda each, scope: scope.evaluate(each))
                    return body.evaluate(routine.node.value)
            finally:
                self.budget.end_call()
        word, given = node.function.lower(), [argument.value for argument in node.arguments]
        if word not in functions.FUNCTIONS and word not in ("where", "awg"):
            hint = suggestion(word, [*functions.FUNCTIONS, "where", "awg", *self.routines])
            raise ModelError(f"unknown function '{node.function}'{hint}", code="unknown_name")
        if any(argument.keyword for argument in node.arguments):
            raise ValueError(f"'{node.function}' is a built-in function, and those take no keywords")
        match word, given:
            case "awg", [gauge]:
                return self._gauge(gauge)
            case "where", [test, chosen, other]:
                condition = self.evaluate(test)
                if isinstance(condition, Term):
                    return values.selected(condition, self.evaluate(chosen), self.evaluate(other))
                self.budget.note_branch()
                return self.evaluate(chosen if truth(condition) else other)
            case "awg" | "where", _:
                raise ValueError("write awg(gauge)" if word == "awg" else "write where(condition, value, otherwise)")
        return functions.call(word, list(map(self._peek if word == "len" else self.evaluate, given)))

    def _gauge(self, node: Node) -> Value:
        if isinstance(node, syntax.Literal) and (aughts := _AUGHTS.match(self.source.text, node.offset)):
            return units.gauge_radius(1 - len(aughts[0]))
        return units.gauge_radius(whole_number(self.evaluate(node)))

    def _list(self, given: Iterator[Value]) -> Value:
        members, total = [], 0
        for member in given:
            members.append(member)
            total += values.size(member) if type(member) is tuple else 1
            if total > limits.MAX_VALUES:
                raise ModelError(
                    f"this list holds more than the limit of {limits.MAX_VALUES:,} values", code="too_large"
                )
        return tuple(members)

    def _measure(self, amount: Value, written: str) -> Value:
        unit = units.UNITS.get(written) or self._compound_unit(written)

        def measured(member: Value) -> Value:
            if scalar(member).dimension not in _PLAIN:
                raise ValueError(f"'{written}' follows a value that is already {describe(member)}")
            return combine("*", member, unit)

        return values.each(amount, measured)

    def _compound_unit(self, written: str) -> Value:
        quotient, _, power = written.partition("^")
        above, _, below = quotient.partition("/")
        unit: Value
        if loss := units.LOSS.fullmatch(quotient):
            unit, below = Quantity(1 / int(loss["count"] or 1)), loss["length"]
        else:
            unit = self._unit(above)
        if below:
            unit = combine("/", unit, self._unit(below))
        return combine("^", unit, Quantity(float(power))) if power else unit

    def _unit(self, word: str) -> Value:
        if word.lower() in units.WAVELENGTH_WORDS:
            return self.wavelength()
        if word not in units.UNITS and (word in self.variables or word in functions.CONSTANTS):
            raise ValueError(f"'{word}' is not a unit; to multiply by it, write '* {word}'")
        return units.unit(word)


def _negated(quantity: Quantity) -> Quantity:
    # Subtracting from zero never gives -0.0.
    return Quantity(0.0 - quantity.amount, quantity.dimension, quantity.pi_power)


def _item(owner: Value, position: int) -> Value:
    if not isinstance(owner, tuple):
        raise ValueError(f"expected a list, but found {describe(owner)}")
    if not 1 <= position <= len(owner):
        raise ValueError(f"{describe(owner)} has no item {position}; items count from 1")
    return owner[position - 1]


class Deferred:
    """A value that is worked out when first needed, so that `lambda` can be used above the frequency."""

    def __init__(self, name: str, compute: Callable[[], Value]) -> None:
        self._name = name
        self._compute = compute
        self._started = False
        self._error: ModelError | None = None
        self._value: Value | None = None

    def __call__(self) -> Value:
        if self._error:
            raise self._error.with_traceback(None)
        if self._value is None:
            if self._started:
                raise ValueError(f"'{self._name}' is defined in terms of itself")
            self._started = True
            try:
                self._value = self._compute()
            except ModelError as error:
                self._error = error
                raise
            finally:
                self._started = False
        return self._value


class Routine:
    """A part or a function, with the scope in which it is defined."""

    def __init__(self, node: syntax.Part | syntax.Function, home: "Scope") -> None:
        self.node, self._home = node, home
        self._defaults: dict[str, Node | None] = {}
        for parameter in node.parameters:
            with home.blaming(parameter.offset):
                name = parameter.keyword or (parameter.value.word if isinstance(parameter.value, syntax.Name) else "")
                if not name:
                    raise ModelError("expected the name of a parameter", code="syntax")
                if name in self._defaults:
                    raise ModelError(f"the parameter '{name}' is given twice", code="duplicate_name")
                self._defaults[free_name(name)] = parameter.value if parameter.keyword else None

    def bound(
        self, arguments: tuple[syntax.Argument, ...], caller: "Scope", value_of: Callable[[Node, "Scope"], Value]
    ) -> "Scope":
        """The scope of the body, for one use."""
        title, names = self.node.name, list(self._defaults)
        caller.budget.spend(len(names))
        given: dict[str, Value] = {}
        for place, argument in enumerate(arguments):
            name = argument.keyword or (names[place] if place < len(names) else None)
            takes = f"; it takes {', '.join(names[:30]) or 'none'}"
            if name is None:
                raise caller.source.error(f"{title}: too many values{takes}", argument.offset, "invalid_value")
            if name not in self._defaults:
                hint = suggestion(name, names) or takes
                raise caller.source.error(f"{title}: unknown parameter '{name}'{hint}", argument.offset, "unknown_name")
            if name in given:
                hint = "; if that is a decimal comma, write a point" * (not argument.keyword)
                raise caller.source.error(f"{title}: {name} is given twice{hint}", argument.offset, "duplicate_name")
            if place and not argument.keyword and arguments[place - 1].keyword:
                raise caller.source.error(f"{title}: {missing_keyword(argument, caller)}", argument.offset, "syntax")
            given[name] = value_of(argument.value, caller)
        if missing := [name for name in names if name not in given and not self._defaults[name]]:
            raise ModelError(f"{title}: needs {' and '.join(missing)}", code="invalid_value")
        scope = self._home.inner(given)
        for name, default in self._defaults.items():
            if default and name not in given:
                scope.variables[name] = functools.partial(_identity, value_of(default, scope))
        return scope


def free_name(name: str) -> str:
    if name.lower() in _RESERVED:
        raise ModelError(f"'{name}' is a word of the language; choose another name", code="syntax")
    return name


def missing_keyword(argument: syntax.Argument, scope: "Scope") -> str:
    if re.fullmatch(r"\d,\d", scope.source.text[argument.offset - 2 : argument.offset + 1]):
        return "a decimal comma is not understood: write a point, as in 1.5"
    return "this value needs a keyword, as in 'keyword=value'"


def _identity(value: Value) -> Value:
    return value
