"""Elements that are named and moved together."""

import reprlib
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any

from wiregrid.core.element import Element, keywords_of
from wiregrid.core.errors import ModelError
from wiregrid.core.placement import Movable, Placement


@dataclass(frozen=True)
class Group(Movable):
    """Elements that are named and moved together.

    Transforms move the conductors; the directions of plane waves and requests are those of the whole model. Iterating
    over a group gives its members, with their full names.

    Parameters
    ----------
    elements : iterable
        Elements, in any nesting of lists and groups.
    name : str, optional
        A prefix for the members' names. A member "rod" of the group "driven" is "driven.rod" outside it, and still
        "rod" within it.

    Examples
    --------
    >>> import wiregrid as wg
    >>> rod = wg.Wire((0, 0, -0.24), (0, 0, 0.24), wire_radius=1e-3, name="rod")
    >>> left = wg.Group([rod, wg.Port(on="rod", name="feed")], name="left")
    >>> [element.name for element in left.translated((-0.25, 0, 0))]
    ['left.rod', 'left.feed']
    """

    elements: Iterable[Any]
    name: str | None = None

    def __post_init__(self) -> None:
        if self.name is not None and not (isinstance(self.name, str) and self.name):
            raise ModelError(
                f"a group's name must be text that is not empty, not {reprlib.repr(self.name)}", code="invalid_value"
            )
        object.__setattr__(self, "elements", tuple(flatten(self.elements)))

    def __iter__(self) -> Iterator[Element]:
        """The members, with their full names."""
        if not self.name:
            yield from self.elements
            return
        own = {element.name for element in self.elements if element.name}
        for element in self.elements:
            names = {"name": element.name}
            names |= {
                key: getattr(element, key) for key, type_ in keywords_of(type(element)).items() if type_.reference
            }
            yield element._changed(**{key: f"{self.name}.{name}" for key, name in names.items() if name in own})

    def _placed(self, placement: Placement) -> "Group":
        return Group([element._placed(placement) for element in self.elements], self.name)


def flatten(elements: Any) -> list[Element]:
    """The elements in any nesting of lists and groups."""
    if isinstance(elements, Element):
        return [elements]
    if isinstance(elements, str) or not isinstance(elements, Iterable):
        raise ModelError(f"a model is made of elements such as Wire and Port, not {reprlib.repr(elements)}")
    found = []
    for member in elements:
        if isinstance(member, Element):
            found.append(member)
        else:
            found += flatten(member)
    return found
