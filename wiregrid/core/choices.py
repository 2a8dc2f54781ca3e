"""The discrete choices that are made in meshing one design, kept so that they can be made again for another.

A mesh is a smooth function of the geometry but for such choices as how many segments a span has. Each passes through
`held` or `held_count`, which return their argument unless earlier choices are being repeated.
"""

import contextlib
from collections import defaultdict
from collections.abc import Iterator
from contextvars import ContextVar
from typing import Any, TypeVar

import numpy as np

Choice = TypeVar("Choice")

# A judgement: a count is too small once the mesher wants this many times as much, and more than one further.
_SHORTFALL = 1.25


class StructureChanged(Exception):
    """The design asks for other choices than those that were kept."""


class Choices:
    """The choices `made`, by subject and then in order. They repeat the `earlier` ones, if there are any.

    `is_too_coarse` says whether a repeated count fell well short of what was wanted.
    """

    def __init__(self, earlier: "Choices | None" = None) -> None:
        self.made: dict[str, list[Any]] = defaultdict(list)
        self.is_too_coarse, self._earlier = False, earlier

    @contextlib.contextmanager
    def in_force(self) -> Iterator[None]:
        token = _CURRENT.set(self)
        try:
            yield
        finally:
            _CURRENT.reset(token)

    def choose(self, subject: str, wanted: Choice) -> Choice:
        made = self.made[subject]
        if self._earlier:
            kept = self._earlier.made.get(subject, [])
            if len(made) == len(kept) or getattr(wanted, "shape", ()) != getattr(kept[len(made)], "shape", ()):
                raise StructureChanged(subject)
            wanted = kept[len(made)]
        made.append(wanted)
        return wanted


_CURRENT: ContextVar[Choices | None] = ContextVar("choices", default=None)


def held(subject: str, wanted: Choice) -> Choice:
    """`wanted`, or the earlier choice that takes its place. The caller must not change the result."""
    choices = _CURRENT.get()
    return choices.choose(subject, wanted) if choices else wanted


def held_count(subject: str, wanted: Any) -> Any:
    """`held` for a number of segments or cells, or an array of them."""
    if (choices := _CURRENT.get()) is None:
        return wanted
    count = choices.choose(subject, wanted)
    if np.count_nonzero((wanted > _SHORTFALL * count) & (wanted > count + 1)):
        choices.is_too_coarse = True
    return count
