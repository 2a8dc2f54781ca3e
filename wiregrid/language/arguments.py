"""From a statement's arguments to an element or a placement, guided only by the keywords that each declares."""

import dataclasses
import functools
import math
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, cast

from wiregrid.core import placement
from wiregrid.core.dimensions import ANGLE, LENGTH, NUMBER, Dimension
from wiregrid.core.element import Element, keywords_of, required_keywords
from wiregrid.core.errors import KeywordError, ModelError, combine_errors, suggestion
from wiregrid.core.keywords import AXES, Keyword, direction
from wiregrid.geometry.conductor import LOSS_KEYWORDS
from wiregrid.language import syntax
from wiregrid.language.formulas import Formula, Term
from wiregrid.language.kinds import KINDS
from wiregrid.language.limits import MAX_ERRORS
from wiregrid.language.scope import ERRORS, Scope, missing_keyword
from wiregrid.language.values import Quantity, Value, amounts_in, describe, pi_power_among, scalar

keywords_for = cast(Callable[[type[Element]], dict[str, Keyword]], functools.cache(keywords_of))

_RIVALS = {name: group for group in (LOSS_KEYWORDS, ("cells", "spacing"), ("voltage", "current")) for name in group}
_RIVALS |= dict.fromkeys(("at", "at_distance"), ("at", "at_distance"))
# A default impedance is meant for lines wherever a load or a two-port has a value of another sort.
_BEFORE_IMPEDANCE = ("resistance", "inductance", "capacitance", "admittance", "scattering", "file")
# A comma between digits, in a list whose other commas are followed by spaces.
_DECIMAL_COMMA = re.compile(r"[^()]*\((?=[^()]*, )[^()]*\d,\d")
# A direction may be a difference of points, so it can have any dimension.
TRANSFORMS: dict[str, tuple[Callable[..., placement.Placement], dict[str, Dimension | None]]] = {
    "translate": (placement.translation, {"by": LENGTH, "x": LENGTH, "y": LENGTH, "z": LENGTH}),
    "rotate": (placement.rotation, {"axis": None, "angle": ANGLE, "center": LENGTH}),
    "mirror": (placement.reflection, {"normal": None, "center": LENGTH}),
    "scale": (placement.scaling, {"factor": NUMBER, "center": LENGTH}),
}
_AXES = ("x", "y", "z")


@dataclass
class Default:
    """An argument of `with`, and what it has come to for each keyword that has taken it."""

    argument: syntax.Argument
    scope: Scope
    data: dict[Keyword, Any] = field(default_factory=dict)

    def for_keyword(self, keyword: Keyword, label: str) -> Any:
        if keyword not in self.data:
            with self.scope.blaming(self.argument.offset):
                self.data[keyword] = _data(self.argument.value, keyword, self.scope, label)
        if isinstance(self.data[keyword], tuple):
            self.scope.budget.spend(len(self.data[keyword]))
        return self.data[keyword]


def with_defaults(node: syntax.Instance, scope: Scope, outer: Mapping[str, Default]) -> dict[str, Default]:
    """The defaults in force inside a `with` block."""
    known = _all_keywords(len(KINDS), with_ground=False)
    own: dict[str, Default] = {}
    for argument in node.arguments:
        with scope.blaming(argument.offset):
            if (word := (argument.keyword or "").lower()) not in known and word in keywords_for(KINDS["ground"]):
                raise ModelError(f"with: the ground takes no defaults; write ground({word}=...)", code="invalid_value")
            name = keyword_of(argument, scope, "with", known, own)
            if name == "name":
                raise ModelError("with: elements cannot share a name", code="invalid_value")
            own[name] = Default(argument, scope)
            if len(known[name]) == 1:
                own[name].for_keyword(known[name][0], f"with: {name}")
    return {name: each for name, each in outer.items() if not _is_overridden(name, own, outer)} | own


def build_element(node: syntax.Instance, scope: Scope, defaults: Mapping[str, Default]) -> Element:
    word = node.kind.lower()
    keywords = keywords_for(KINDS[word])
    stated: dict[str, Any] = {"name": scope.label(node.label)} if node.label else {}
    title = f"{word} '{stated['name']}'" if stated else word
    places, errors = {}, []
    for argument in node.arguments:
        try:
            name = keyword_of(argument, scope, title, keywords, stated)
            places[name] = scope, argument.offset
            keyword, label = keywords[name], f"{title}: {name}"
            if keyword.variables:
                stated[name] = _formula(argument.value, keyword, scope, label, _intervals(node, scope, defaults))
            else:
                stated[name] = _data(argument.value, keyword, scope, label)
        except ERRORS as problem:
            errors.append(scope.located(problem, argument.offset))
            if scope.budget.exhausted or len(errors) == MAX_ERRORS:
                break
    if errors:
        raise combine_errors(errors)
    for name in _inherited(keywords, defaults, stated) if defaults and word != "ground" else ():
        default, keyword, label = defaults[name], keywords[name], f"with: {name}"
        if keyword.variables:
            intervals = _intervals(node, scope, defaults)
            stated[name] = _formula(default.argument.value, keyword, default.scope, label, intervals)
        else:
            stated[name] = default.for_keyword(keyword, label)
        places[name] = defaults[name].scope, defaults[name].argument.offset
    if missing := [name for name in required_keywords(KINDS[word]) if name not in stated]:
        raise ModelError(f"{title}: needs {' and '.join(missing)}", code="invalid_value")
    try:
        return KINDS[word](**stated, _location=scope.source.location(node.offset))
    except KeywordError as problem:
        owner, offset = places.get(problem.keyword, (scope, node.offset))
        cause = problem.message
        if isinstance(stated.get(problem.keyword), tuple) and _DECIMAL_COMMA.match(
            owner.source.text[offset : offset + 200]
        ):
            cause += "; a decimal comma is not understood: write a point, as in 1.5"
        inherited = owner is not scope and problem.keyword in defaults
        raise problem._replaced(cause.replace(title, "with", inherited), owner.source.location(offset)) from None


def keyword_of(
    argument: syntax.Argument, scope: Scope, title: str, known: Mapping[str, Any], stated: Mapping[str, Any]
) -> str:
    """The argument's keyword, which must be one of the `known` and none of those already `stated`."""
    if argument.keyword is None:
        raise ModelError(f"{title}: {missing_keyword(argument, scope)}", code="syntax")
    name = argument.keyword.lower()
    if name == "at" and "at_distance" in known and _is_length(scope.evaluate(argument.value)):
        name = "at_distance"
    if name not in known:
        hint = suggestion(name, known) or f"; it takes {', '.join(known)}"
        raise ModelError(f"{title}: unknown keyword '{argument.keyword}'{hint}", code="unknown_name")
    if name in stated:
        raise ModelError(f"{title}: {name} is given twice", code="duplicate_name")
    return name


def _is_length(value: Value) -> bool:
    return isinstance(value, Quantity) and value.dimension == LENGTH


@functools.cache
def _all_keywords(kind_count: int, with_ground: bool = True) -> dict[str, list[Keyword]]:
    """The distinct meanings of each keyword. `kind_count` renews the cache when a kind is added."""
    found: dict[str, list[Keyword]] = {}
    for _, kind in sorted(KINDS.items()):  # Their own order depends on what was imported first.
        for name, keyword in keywords_of(kind).items() if with_ground or kind._kind != "ground" else ():
            if keyword not in found.setdefault(name, []):
                found[name].append(keyword)
    return found


def _inherited(
    keywords: Mapping[str, Keyword], defaults: Mapping[str, Default], stated: Mapping[str, Any]
) -> list[str]:
    names = [name for name in defaults if name in keywords and not _is_overridden(name, stated, defaults)]
    if "impedance" in names and any(name in stated or name in names for name in _BEFORE_IMPEDANCE):
        names.remove("impedance")
    return names


def _is_overridden(name: str, stated: Mapping[str, Any], defaults: Mapping[str, Default]) -> bool:
    # A permeability goes with its metal when another takes the place of that.
    if name == "permeability" and defaults.keys() & LOSS_KEYWORDS and stated.keys() & {"material", "surface_impedance"}:
        return True
    return any(rival in stated for rival in _RIVALS.get(name, (name,)))


def _data(node: syntax.Node, keyword: Keyword, scope: Scope, label: str) -> Any:
    if keyword.variables:
        return _formula(node, keyword, scope, label, {})
    data = amounts_in(_argument_value(node, keyword, scope), keyword.dimension, label)
    return str(Path(scope.source.file).parent / data) if keyword.is_file and data and isinstance(data, str) else data


def _intervals(node: syntax.Instance, scope: Scope, defaults: Mapping[str, Default]) -> dict[str, Default]:
    """The arguments of an element, among which are the intervals of its formula's variables."""
    return {**defaults, **{each.keyword.lower(): Default(each, scope) for each in node.arguments if each.keyword}}


def _pi_power(interval: Default | None) -> float:
    """That of a variable which runs over `interval`. An end such as 6.28 stands for a multiple of pi."""
    ends = interval.scope.evaluate(interval.argument.value) if interval else ()
    numbers = [end for end in ends if isinstance(end, Quantity)] if isinstance(ends, tuple) else []
    sizes = [abs(end.amount) for end in numbers if isinstance(end.amount, float) and not end.pi_power]
    if any(abs(size / (halves * math.pi / 2) - 1) < 6e-4 for size in sizes for halves in (1, 2, 4, 8)):
        return 1
    return pi_power_among(*numbers)


def _formula(
    node: syntax.Node, keyword: Keyword, scope: Scope, label: str, intervals: Mapping[str, Default]
) -> Formula:
    terms = Term.variables(len(keyword.variables))
    variables = {
        name: Quantity(term, pi_power=_pi_power(intervals.get(name)))
        for name, term in zip(keyword.variables, terms, strict=True)
    }
    value = scope.inner(variables).evaluate(node)
    if not isinstance(value, tuple) or len(value) != 3:
        raise ModelError(f"{label} must be three coordinates (x, y, z), not {describe(value)}", code="invalid_value")
    coordinates = amounts_in(tuple(map(scalar, value)), keyword.dimension or LENGTH, label)
    return Formula.of(keyword.variables, terms[0], coordinates, label, scope.source.location(node.offset))


def value_or_word(node: syntax.Node, scope: Scope) -> Value:
    """The value of a definition, which may be a bare word of any keyword, as in `param metal = copper`."""
    if isinstance(node, syntax.Name) and node.word not in scope.variables:
        keywords = (keyword for meanings in _all_keywords(len(KINDS)).values() for keyword in meanings)
        if any(node.word.lower() in keyword.words for keyword in keywords):
            return node.word.lower()
    return scope.evaluate(node)


def _argument_value(node: syntax.Node, keyword: Keyword, scope: Scope) -> Value:
    if keyword.takes_decibels:
        return scope.evaluate(_without_decibels(node))
    if keyword.reference and isinstance(node, syntax.Name | syntax.Member | syntax.Index):
        return _reference(node, scope)
    if keyword.convert is direction:
        return _direction(node, scope)
    if keyword.words and isinstance(node, syntax.Name):
        # The word wins over a variable, so that `theta=theta, polarization=theta` means what it says.
        # An unknown word goes to the keyword, which lists its choices.
        is_word = node.word.lower() in keyword.words or node.word not in scope.variables
        return node.word if is_word else scope.evaluate(node)
    return scope.evaluate(node)


def _direction(node: syntax.Node, scope: Scope) -> Value:
    """The name of an axis, as in `y` or `-y`, unless a variable of that name holds a vector. Otherwise the value."""
    sign, name = (node.operator, node.operand) if isinstance(node, syntax.Unary) else ("", node)
    if not isinstance(name, syntax.Name) or (axis := sign + name.word.lower()) not in AXES:
        return scope.evaluate(node)
    is_vector = name.word in scope.variables and not isinstance(scope.evaluate(name), Quantity)
    return scope.evaluate(node) if is_vector else axis


def _without_decibels(node: syntax.Node) -> syntax.Node:
    if isinstance(node, syntax.Unary):
        return dataclasses.replace(node, operand=_without_decibels(node.operand))
    return node.amount if isinstance(node, syntax.Measure) and node.unit.lower() in ("db", "dbi", "dbsm") else node


def _reference(node: syntax.Node, scope: Scope) -> str:
    """An element's name, either written out or held as text in a variable."""
    if isinstance(node, syntax.Name) and node.word in scope.variables:
        held = scope.evaluate(node)
        if isinstance(held, str):
            return held
    return scope.label(node)


def placement_of(node: syntax.Instance, scope: Scope) -> placement.Placement:
    word = node.kind.lower()
    make, dimensions = TRANSFORMS[word]
    stated: dict[str, Any] = {}
    offsets = {}
    for place, argument in enumerate(node.arguments):
        if place == 0 and argument.keyword is None:
            argument = dataclasses.replace(argument, keyword=next(iter(dimensions)))
        with scope.blaming(argument.offset):
            name = keyword_of(argument, scope, word, dimensions, stated)
            offsets[name] = argument.offset
            bare = argument.value.word.lower() if isinstance(argument.value, syntax.Name) else ""
            if dimensions[name] is None:
                value = bare if bare in _AXES else _direction(argument.value, scope)
            else:
                value = scope.evaluate(argument.value)
            stated[name] = amounts_in(value, dimensions[name], f"{word}: {name}")
    if stated.keys() & _AXES:
        if "by" in stated:
            raise ModelError("translate: give either by, or any of x, y and z", code="invalid_value")
        stated = {"by": tuple(stated.get(axis, 0.0) for axis in _AXES)}
    if missing := [name for name in dimensions if name not in (*stated, "center", *_AXES)]:
        raise ModelError(f"{word}: needs {' and '.join(missing)}", code="invalid_value")
    try:
        return make(**stated)
    except KeywordError as problem:
        raise problem._replaced(location=scope.source.location(offsets.get(problem.keyword, node.offset))) from None
