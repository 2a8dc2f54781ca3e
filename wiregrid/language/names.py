"""The full names of elements, and the references between them."""

from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

from wiregrid.core.element import Element
from wiregrid.core.errors import ModelError, combine_errors, suggestion
from wiregrid.elements.networks import Network
from wiregrid.elements.sources import Port
from wiregrid.geometry.conductor import Conductor
from wiregrid.language.arguments import keywords_for
from wiregrid.language.source import Source


class Use(NamedTuple):
    """The statement that uses a `part`."""

    part: str
    source: Source
    offset: int


def within(error: ModelError, uses: tuple[Use, ...]) -> ModelError:
    """`error`, with the places of the `uses` (outermost first) that led to it. Of many, only the ends are given."""
    if not uses:
        return error
    notes = [f"in part '{use.part}', used at {use.source.location(use.offset)}" for use in reversed(uses)]
    trail = "; ".join(notes if len(notes) <= 3 else [notes[0], f"{len(notes) - 2} more", notes[-1]])
    return combine_errors(each._replaced(f"{each.message} ({trail})") for each in error.errors)


class Register:
    """The elements made so far. A prefix, such as "director[2].", names the groups that an element is in."""

    def __init__(self) -> None:
        self.elements: list[Element] = []
        self._named: dict[str, dict[str, Element]] = {"conductor": {}, "port": {}}
        self._referring: list[tuple[int, str, str, tuple[Use, ...]]] = []
        self._unnamed = Counter[str]()

    def automatic_name(self, prefix: str, part: str) -> str:
        self._unnamed[prefix + part] += 1
        count = self._unnamed[prefix + part]
        return part if count == 1 else f"{part}_{count}"

    def add(self, element: Element, prefix: str, uses: tuple[Use, ...]) -> None:
        if element.name and prefix:
            element = element._changed(name=prefix + element.name)
        if element.name and isinstance(element, Conductor | Port):
            earlier = self._named["port" if isinstance(element, Port) else "conductor"].setdefault(
                element.name, element
            )
            if earlier is not element:
                cause = f"the name is already used on line {earlier._location and earlier._location.line}"
                if earlier._location == element._location:
                    cause = "the name is made more than once; in a loop, give it or its part an index, as in 'rod[i]'"
                raise element._error(cause, code="duplicate_name")
        for key, keyword in keywords_for(type(element)).items():
            if keyword.reference and getattr(element, key):
                self._referring.append((len(self.elements), key, prefix, uses))
        self.elements.append(element)

    def resolve(self, lost: set[str]) -> Iterator[ModelError]:
        """Point each reference at the nearest conductor or port of that name, from its own group outwards.

        A reference that finds none is an error, unless it leads to a name that was `lost` to another error.
        """
        unnamed = {each._kind for each in self.elements if not each.name}
        for place, key, prefix, uses in self._referring:
            element = self.elements[place]
            sort = "port" if isinstance(element, Network) or key == "port" else "conductor"
            named = self._named[sort]
            name, groups = getattr(element, key), prefix.split(".")[:-1]
            candidates = [".".join([*groups[:depth], name]) for depth in range(len(groups), -1, -1)]
            if found := next((each for each in candidates if each in named), None):
                self.elements[place] = element._changed(**{key: found})
            elif name.rstrip("0123456789").removesuffix("_") not in unnamed and lost.isdisjoint(name.split(".")):
                inside = next((each for each in named if each.endswith(f".{name}")), None)
                hint = f"; did you mean '{inside}'?" if inside else suggestion(name, list(named)[:2000])
                yield within(element._error(f"there is no {sort} named '{name}'{hint}", key, code="unknown_name"), uses)
