"""The base of everything that a model is made of."""

import dataclasses
import typing
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Annotated, Any, ClassVar, Literal, Self

from wiregrid.core.codes import ErrorCode, WarningCode
from wiregrid.core.errors import KeywordError, Location, ModelError, ModelWarning
from wiregrid.core.keywords import Keyword, Name, choice
from wiregrid.core.placement import Placement

KINDS: dict[str, type["Element"]] = {}
"""The class behind each word of the language. A class enters by `class Wire(Curve, kind="wire")`."""


class _Unstated(float):
    def __reduce__(self) -> str:
        """A copy or a pickle of it is the same object."""
        return "UNSTATED_ONE"


UNSTATED_ONE: float = _Unstated(1)
"""A default of 1 that can be told, by `is`, from a 1 that was stated."""


@dataclass(frozen=True, kw_only=True, repr=False)
class Element:
    """An immutable, validated part of a model.

    Parameters
    ----------
    name
        What other elements, results and messages call it.
    """

    _kind: ClassVar[str] = "element"
    _scaled_keywords: ClassVar[tuple[str, ...]] = ()

    name: Name | None = None
    _location: Location | None = field(default=None, compare=False)

    def __init_subclass__(cls, kind: str = "") -> None:
        if kind:
            cls._kind = kind
            KINDS[kind] = cls

    def __post_init__(self) -> None:
        values = self.__dict__
        for name, keyword, default in _checked_fields(type(self)):
            if values[name] is not default:
                try:
                    values[name] = keyword.convert(values[name])
                except ValueError as problem:
                    raise self._error(f"{name} {problem}", name) from None
        self._validate()

    def _validate(self) -> None:
        """Check what involves several keywords. Each one is already valid by itself."""

    def _changed(self, **values: Any) -> Self:
        """A copy with other values, which the caller knows to be valid."""
        return self._of_values(self.__dict__ | values)

    @classmethod
    def _of_values(cls, values: dict[str, Any]) -> Self:
        """An element that takes over `values`, which has every field and is known to be valid."""
        element = object.__new__(cls)
        object.__setattr__(element, "__dict__", values)
        return element

    def _placed(self, placement: Placement) -> Self:
        """The element after a transform. Subclasses that have a position move it."""
        if placement.scale == 1:
            return self
        sizes = {name: size * placement.scale for name in self._scaled_keywords if (size := getattr(self, name))}
        return dataclasses.replace(self, **sizes)

    @property
    def _title(self) -> str:
        return f"{self._kind} '{self.name}'" if self.name else self._kind

    def _error(
        self, cause: str, keyword: str = "", *, code: ErrorCode | None = None, position: Iterable[float] | None = None
    ) -> ModelError:
        """An error about this element or one `keyword` of it, which may lie at a `position` (m)."""
        message, location = f"{self._title}: {cause}", self._location
        if keyword:
            return KeywordError(
                message, location, keyword, code=code or "invalid_value", element=self, position=position
            )
        return ModelError(message, location, code=code or "invalid_model", element=self, position=position)

    def _warning(self, cause: str, code: WarningCode, position: Iterable[float] | None = None) -> ModelWarning:
        return ModelWarning(f"{self._title}: {cause}", self._location, code=code, element=self, position=position)

    def __repr__(self) -> str:
        arguments = ", ".join(f"{name}={value!r}" for name, value in stated_keywords(self).items())
        return f"{type(self).__name__}({arguments})"


def keywords_of(kind: type[Element]) -> dict[str, Keyword]:
    """The keywords of a kind of element, its own first and the inherited ones after."""
    return {name: keyword for name, keyword, _ in _checked_fields(kind)}


def required_keywords(kind: type[Element]) -> list[str]:
    return [name for name, _, default in _checked_fields(kind) if default is dataclasses.MISSING]


def stated_keywords(element: Element) -> dict[str, Any]:
    """The keywords whose values are not the defaults."""
    values = vars(element)
    return {
        name: values[name]
        for name, _, default in _checked_fields(type(element))
        if (values[name] is not default if default is UNSTATED_ONE else values[name] != default)
    }


_FIELDS: dict[type[Element], list[tuple[str, Keyword, Any]]] = {}


def _checked_fields(kind: type[Element]) -> list[tuple[str, Keyword, Any]]:
    """The name, `Keyword` and default of each field that has a `Keyword`."""
    if kind in _FIELDS:
        return _FIELDS[kind]
    found = []
    for member in sorted(dataclasses.fields(kind), key=lambda member: bool(member.kw_only)):
        if keyword := _keyword_in(member.type):
            found.append((member.name, keyword, member.default))
    return _FIELDS.setdefault(kind, found)


def _keyword_in(declared: Any) -> Keyword | None:
    """The `Keyword` that a field's type carries, or that its `Literal` words make. The type may allow None too."""
    for annotation in (declared, *typing.get_args(declared)):
        if typing.get_origin(annotation) is Annotated:
            return typing.get_args(annotation)[1]
        if typing.get_origin(annotation) is Literal:
            return choice(*typing.get_args(annotation))
    return None
