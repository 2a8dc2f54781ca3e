"""From the statements of a file to the elements and frequencies of a model."""

import contextlib
import dataclasses
import functools
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple, NoReturn

from wiregrid.core import keywords
from wiregrid.core.dimensions import FREQUENCY
from wiregrid.core.element import Element
from wiregrid.core.errors import ModelError, combine_errors, suggestion
from wiregrid.core.placement import UNMOVED, Placement
from wiregrid.language import limits, syntax
from wiregrid.language.arguments import TRANSFORMS, Default, build_element, placement_of, value_or_word, with_defaults
from wiregrid.language.functions import CONSTANTS
from wiregrid.language.kinds import KINDS
from wiregrid.language.names import Register, Use, within
from wiregrid.language.overrides import bounds_of, overriding_value
from wiregrid.language.parser import Includes, Parsed, parse_file
from wiregrid.language.scope import ERRORS, Deferred, Routine, Scope, free_name
from wiregrid.language.source import Source
from wiregrid.language.values import Quantity, Value, amounts_in, combine, truth

_BLOCKS = ("with", *TRANSFORMS)


def evaluate_file(
    source: Source, overrides: Mapping[str, Any]
) -> tuple[list[Element], tuple[float, ...] | None, dict[str, str]]:
    """The elements in the order written, the frequencies in Hz if the file gives any, and the included texts."""
    evaluation = _run_evaluation(source, overrides)
    if evaluation.errors:
        found = evaluation.errors.values()
        raise combine_errors(
            sorted(found, key=lambda each: (each.file == source.file, each.file or "", each.line or 0))
        )
    return evaluation.register.elements, evaluation.hertz, evaluation.includes.texts


def evaluate_partial(source: Source, overrides: Mapping[str, Any]) -> tuple[list[Element], tuple[float, ...] | None]:
    """The elements and frequencies of a file with errors, from the statements that do not fail."""
    evaluation = _run_evaluation(source, overrides)
    lines = [each.line for each in evaluation.errors.values() if each.line and each.file == source.file]
    if lines and not evaluation.register.elements:
        # A bracket that is never closed stops the parser, but what comes before it can still be read.
        before = "\n".join(source.text.split("\n")[: min(lines) - 1])
        evaluation = _run_evaluation(Source(source.file, before), overrides)
    return evaluation.register.elements, evaluation.hertz


def _run_evaluation(source: Source, overrides: Mapping[str, Any]) -> "Evaluation":
    evaluation = Evaluation(source, overrides)
    with contextlib.suppress(StopError):
        evaluation.run()
    return evaluation


class StopError(Exception):
    """Nothing more can be learnt from the file."""


class _Context(NamedTuple):
    """What the blocks round a statement do to it. Unlike a scope, this reaches into the parts that it uses."""

    files: tuple[str, ...]
    defaults: Mapping[str, Default]
    placement: Placement = UNMOVED
    prefix: str = ""
    uses: tuple[Use, ...] = ()


def _raise(error: ModelError) -> NoReturn:
    raise error.with_traceback(None)


class Evaluation:
    """Each block is read twice: once to declare its names and settings, and once to make its elements."""

    def __init__(self, source: Source, overrides: Mapping[str, Any]) -> None:
        self.errors: dict[object, ModelError] = {}
        self.register = Register()
        self.includes = Includes(source)
        self.hertz: tuple[float, ...] | None = None
        self._top = Scope(source, Deferred("lambda", self._wavelength))
        self._budget = self._top.budget
        self._overrides = overrides
        self._settings: dict[str, tuple[syntax.Setting, Scope]] = {}
        self._params: dict[str, None] = {}
        self._failures = 0
        self._lost_names: set[str] = set()
        self._names_are_known = True
        self._lost_frequency: ModelError | None = None
        self._lambda_is_used = False

    def run(self) -> None:
        source = self._top.source
        statements = self._readable(parse_file(source))
        self._block(statements, self._top.inner({}), _Context((source.file,), {}))
        if not self._names_are_known:
            return
        for name in self._overrides:
            if name not in self._params:
                params = ", ".join(self._params)
                hint = suggestion(str(name), self._params) or (params and f"; its params are {params}")
                self._report(ModelError(f"{source.file} has no param '{name}'{hint}", code="unknown_name"))
        for error in self.register.resolve(self._lost_names):
            self._report(error)

    def _report(self, error: ModelError) -> None:
        """Keep the first error at each place: a loop or a part would repeat it."""
        self._failures += 1
        self._budget.charge_for_error()
        for each in error.errors[: limits.MAX_ERRORS - len(self.errors)]:
            self.errors.setdefault(each._location or each.message, each)
        if self._budget.exhausted or len(self.errors) >= limits.MAX_ERRORS:
            raise StopError

    def _readable(self, parsed: Parsed) -> syntax.Block:
        """The valid statements. A use of what a broken one defines repeats its error, so it adds no other."""
        for error in parsed.errors:
            self._names_are_known = False
            self._report(error)
        if parsed.statements is None:
            raise StopError
        for name, error in parsed.lost.items():
            if name == "lambda":
                self._lost_frequency = error
            else:
                self._top.variables[name] = self._top.routines[name] = functools.partial(_raise, error)
        return parsed.statements

    def _block(self, block: syntax.Block, scope: Scope, context: _Context) -> None:
        with self._budget:
            self._budget.spend(limits.BLOCK_STEPS)
            declared: set[syntax.Node] = set()
            for node, its_scope, its_context in list(self._declared(block, scope, context, declared)):
                try:
                    self._execute(node, its_scope, its_context)
                except ERRORS as problem:
                    self._lose(node)
                    self._report(within(its_scope.located(problem, node.offset), context.uses))

    def _lose(self, node: syntax.Node) -> None:
        """Note the names that a failed statement might have made."""
        match node:
            case syntax.Instance(body=None, label=syntax.Name(word=word)):
                self._lost_names.add(word)
            case syntax.Instance(body=None, label=None):
                self._lost_names.add(node.kind)
            case syntax.Instance() | syntax.ForLoop() | syntax.Branch():
                self._names_are_known = False

    def _declared(
        self, block: syntax.Block, scope: Scope, context: _Context, seen: set[syntax.Node]
    ) -> Iterator[tuple[syntax.Node, Scope, _Context]]:
        """The statements, once declared, with those of included files in their places."""
        for node in block:
            try:
                self._budget.spend(1)
                if isinstance(node, syntax.Include):
                    self._budget.spend(limits.TRANSFORM_STEPS * len(context.files))
                    source, parsed = self.includes.load(node.file, (*context.files[:-1], scope.source.file))
                    inner = context._replace(files=(*context.files, source.file))
                    statements = self._readable(parsed)
                    with self._budget:
                        yield from self._declared(statements, dataclasses.replace(scope, source=source), inner, seen)
                    continue
                # Two files may well include the same library.
                if node not in seen:
                    seen.add(node)
                    self._declare(node, scope)
                yield node, scope, context
            except ERRORS as problem:
                self._report(within(scope.located(problem, node.offset), context.uses))
                if isinstance(node, syntax.Include):
                    raise StopError from None

    def frequencies(self, setting: str) -> tuple[float, ...] | None:
        if setting not in self._settings:
            return None
        node, scope = self._settings[setting]
        with scope.blaming(node.value.offset):
            amounts = amounts_in(scope.evaluate(node.value), FREQUENCY, setting)
            try:
                hertz = tuple(map(keywords.positive, keywords.reals(amounts)))
            except ValueError as problem:
                raise ModelError(f"{setting} {problem}", code="invalid_value") from None
            if setting == "design_frequency" and len(hertz) > 1:
                raise ModelError("design_frequency must be a single frequency", code="invalid_value")
            return hertz

    def _declare(self, node: syntax.Node, scope: Scope) -> None:
        match node:
            case syntax.Definition():
                if free_name(node.name) in scope.variables.maps[0]:
                    raise ModelError(f"'{node.name}' is already defined", code="duplicate_name")
                scope.variables[node.name] = Deferred(node.name, functools.partial(self._defined, node, scope))
                if node.overridable:
                    self._params[node.name] = None
                elif node.name in self._overrides and len(scope.variables.maps) == 2:
                    self._params[node.name] = None
                    raise ModelError(
                        f"'{node.name}' is a let, which cannot be set from outside; make it a param",
                        code="invalid_value",
                    )
            case syntax.Part() | syntax.Function():
                if node.name in scope.routines.maps[0]:
                    raise ModelError(f"'{node.name}' is already defined", code="duplicate_name")
                if node.name.lower() in _BLOCKS:
                    raise ModelError(f"'{node.name}' is a word of the language; choose another name", code="syntax")
                scope.routines[node.name] = functools.cache(functools.partial(Routine, node, scope))
            case syntax.Setting():
                if node.name in self._settings:
                    earlier, its_scope = self._settings[node.name]
                    line = its_scope.source.location(earlier.offset).line
                    raise ModelError(f"{node.name} is already set on line {line}", code="duplicate_name")
                if node.name == "design_frequency" and self._lambda_is_used:
                    raise ModelError(
                        "lambda is used before this block; move design_frequency out of it", code="invalid_value"
                    )
                self._settings[node.name] = node, scope

    def _execute(self, node: syntax.Node, scope: Scope, context: _Context) -> None:
        match node:
            case syntax.Instance():
                self._instance(node, scope, context)
            case syntax.Definition():
                value = scope.variables[node.name]()
                if node.bounds:
                    self._bounded(node.name, value, node.bounds, scope)
            case syntax.Part() | syntax.Function():
                scope.routines[node.name]()
            case syntax.Setting():
                hertz = self.frequencies(node.name)
                self.hertz = hertz if node.name == "frequency" else self.hertz
            case syntax.ForLoop():
                self._loop(node, scope, context)
            case syntax.Branch():
                with scope.blaming(node.condition.offset):
                    holds = truth(scope.evaluate(node.condition))
                self._budget.note_branch()
                self._block(node.body if holds else node.otherwise, scope.inner({}), context)

    def _loop(self, node: syntax.ForLoop, scope: Scope, context: _Context) -> None:
        failures, name = self._failures, free_name(node.variable)
        with self._budget.looping(scope.members(node.values), scope.source, node.offset) as members:
            for value in members:
                self._block(node.body, scope.inner({name: value}), context)
                if self._failures > failures:
                    self._names_are_known = False
                    break

    def _instance(self, node: syntax.Instance, scope: Scope, context: _Context) -> None:
        word = node.kind.lower()
        is_part = node.kind in scope.routines
        if not (is_part or word in KINDS or word in _BLOCKS):
            hint = suggestion(word, [*KINDS, *_BLOCKS, *scope.routines, "frequency"])
            raise ModelError(
                f"unknown kind '{node.kind}'{hint or '; the kinds are ' + ', '.join(sorted(KINDS))}",
                code="unknown_name",
            )
        if (node.body is None) == (word in _BLOCKS):
            cause = "needs a block in { }, which opens on the same line" if node.body is None else "takes no block"
            raise ModelError(f"{node.kind} {cause}", code="syntax")
        if not is_part and node.body is None:
            self._budget.count_element()
            element = build_element(node, scope, context.defaults)
            if len(element.name or "") > limits.MAX_NAME_LENGTH:
                raise ModelError(
                    f"this name is longer than the limit of {limits.MAX_NAME_LENGTH:,} characters", code="too_large"
                )
            placed = element if context.placement is UNMOVED else element._placed(context.placement)
            self.register.add(placed, context.prefix, context.uses)
            return

        self._budget.spend(limits.CALL_STEPS)
        name = scope.label(node.label) if node.label else None
        if is_part:
            routine = scope.routines[node.kind]()
            if not isinstance(routine.node, syntax.Part):
                raise ModelError(f"'{node.kind}' is a function, not a part", code="invalid_value")
            body, inner = routine.node.body, routine.bound(node.arguments, scope, value_or_word)
            name = name or self.register.automatic_name(context.prefix, node.kind)
            context = context._replace(uses=(*context.uses, Use(node.kind, scope.source, node.offset)))
        else:
            body, inner, context = node.body or (), scope.inner({}), self._within(node, scope, context)
        if name:
            context = context._replace(prefix=f"{context.prefix}{name}.")
            if len(context.prefix) > limits.MAX_NAME_LENGTH:
                self._budget.refuse(f"this name is longer than the limit of {limits.MAX_NAME_LENGTH:,} characters")
        if not is_part:
            self._block(body, inner, context)
            return
        self._budget.begin_call()
        try:
            self._block(body, inner, context)
        finally:
            self._budget.end_call()

    def _within(self, node: syntax.Instance, scope: Scope, context: _Context) -> _Context:
        if node.kind.lower() == "with":
            return context._replace(defaults=with_defaults(node, scope, context.defaults))
        self._budget.spend(limits.TRANSFORM_STEPS)
        whole = context.placement.after(placement_of(node, scope))
        if whole.scale < keywords.SMALLEST_SIZE or max(whole.scale, *map(abs, whole.shift)) > keywords.LARGEST_NUMBER:
            raise ModelError("together, these transforms pass the limit on the size of numbers", code="too_large")
        return context._replace(placement=whole)

    def _defined(self, node: syntax.Definition, scope: Scope) -> Value:
        default = value_or_word(node.value, scope)
        if node.overridable and node.name in self._overrides:
            with scope.blaming(node.offset):
                return overriding_value(node.name, self._overrides[node.name], default, scope)
        return default

    def _bounded(self, name: str, value: Value, bounds: syntax.Span, scope: Scope) -> tuple[float, float]:
        """A param's bounds. They bind only the optimiser, so its value may lie outside them."""
        with scope.blaming(bounds.offset):
            return bounds_of(name, value, scope.evaluate(bounds.first), scope.evaluate(bounds.last))

    def _wavelength(self) -> Value:
        if lost := self._lost_frequency:
            raise lost.with_traceback(None)
        self._lambda_is_used = True
        hertz = self.frequencies("design_frequency") or self.frequencies("frequency")
        if hertz is None:
            raise ModelError("lambda needs a frequency: add a line such as 'frequency 300 MHz'", code="no_frequency")
        if len(hertz) > 1:
            raise ModelError(
                "lambda is ambiguous with several frequencies: add a design_frequency", code="invalid_value"
            )
        return combine("/", CONSTANTS["c0"], Quantity(hertz[0], FREQUENCY))
