"""The discrete choices that are made in meshing one design, kept so that they can be made again for another.

A mesh is a smooth function of the geometry but for such choices as how many segments a span has. Each passes through
one of the functions here, which change nothing unless earlier choices are being repeated.
"""

import contextlib
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextvars import ContextVar
from typing import Any, TypeVar

import numpy as np

Choice = TypeVar("Choice")

# A judgement: a count is too small once the mesher wants this many times as much, and more than one further.
_SHORTFALL = 1.25


class StructureChangedError(Exception):
    """The design asks for other choices than those that were kept."""


class Choices:
    """The choices that are made, by subject and then in order. They repeat the `earlier` ones, if there are any.

    `is_close` says that the design differs from the earlier one by a very small step. Afterwards, `is_too_coarse` says
    whether a repeated choice fell well short of what was wanted.
    """

    def __init__(self, earlier: "Choices | None" = None, is_close: bool = False) -> None:
        self._made: dict[str, list[Any]] = defaultdict(list)
        self._kept = earlier._made if earlier else None
        self.is_close, self.is_too_coarse = is_close, False

    @contextlib.contextmanager
    def in_force(self) -> Iterator[None]:
        token = _CURRENT.set(self)
        try:
            yield
        finally:
            _CURRENT.reset(token)

    def choose(self, subject: str, make: Callable[[], Choice], repeats: bool = True) -> Choice:
        made = self._made[subject]
        if self._kept is None or not repeats:
            made.append(make())
        elif len(made) < len(kept := self._kept.get(subject, [])):
            made.append(kept[len(made)])
        else:
            raise StructureChangedError(subject)
        return made[-1]


_CURRENT: ContextVar[Choices | None] = ContextVar("choices", default=None)


def held_result(subject: str, make: Callable[[], Choice]) -> Choice:
    """What `make` gives, or without calling it, what it gave for the earlier design. That must not be changed."""
    choices = _CURRENT.get()
    return choices.choose(subject, make) if choices else make()


def held(subject: str, wanted: Choice) -> Choice:
    """`wanted`, or the earlier choice that takes its place. An array must have the same shape."""
    chosen = held_result(subject, lambda: wanted)
    if getattr(chosen, "shape", ()) != getattr(wanted, "shape", ()):
        raise StructureChangedError(subject)
    return chosen


def held_count(subject: str, wanted: Any) -> Any:
    """`held` for a number of segments or cells, or an array of them."""
    count, choices = held(subject, wanted), _CURRENT.get()
    if choices and not choices.is_close and np.count_nonzero((wanted > _SHORTFALL * count) & (wanted > count + 1)):
        report_too_coarse()
    return count


def held_search(subject: str, search: Callable[[], Choice | None]) -> Choice | None:
    """What `search` finds. If that was None for a design that is only a very small step away, it is not called."""
    if (choices := _CURRENT.get()) is None:
        return search()
    found = choices.choose(subject, search, repeats=choices.is_close)
    return search() if choices.is_close and found is not None else found


def report_too_coarse() -> None:
    """Say that a repeated choice no longer suits the design."""
    if choices := _CURRENT.get():
        choices.is_too_coarse = True
