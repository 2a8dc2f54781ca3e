"""NEC's table of segments, and the ways in which cards address it."""

import functools
from dataclasses import dataclass

import numpy as np

from wiregrid.io.nec.reading.cards import Card
from wiregrid.io.nec.reading.deck import GeometryCards

SEGMENT = np.dtype(
    [
        ("ends", float, (2, 3)),
        ("radius", float),
        ("tag", np.int64),
        ("card", np.int64),  # an index of the geometry cards
        ("starts_wire", bool),
        ("is_even", bool),  # one of the equal segments of a straight wire
    ],
    align=True,
)


@dataclass(frozen=True)
class SegmentTable:
    """A `table` of `SEGMENT` rows in NEC's order, in metres, and the geometry `cards` that made them."""

    table: np.ndarray
    cards: GeometryCards

    def __len__(self) -> int:
        return len(self.table)

    @functools.cached_property
    def lengths(self) -> np.ndarray:
        x, y, z = (self.table["ends"][:, 1] - self.table["ends"][:, 0]).T
        return np.sqrt(x * x + y * y + z * z)

    @functools.cached_property
    def _by_tag(self) -> tuple[np.ndarray, np.ndarray]:
        order = np.argsort(self.table["tag"], kind="stable")
        return order, self.table["tag"][order]

    def card_of(self, segment: int) -> Card:
        return self.cards[self.table["card"][segment]]

    def tagged(self, card: Card, field: int) -> np.ndarray:
        """The segments with the tag in a card's `field`, in order. Tag 0 means all of them."""
        if not (tag := card.whole(field, "the tag")):
            return np.arange(len(self))
        order, tags = self._by_tag
        if not len(found := order[slice(*np.searchsorted(tags, [tag, tag + 1]))]):
            raise card.error(f"no wire has tag {tag}", field, code="unknown_name")
        return found

    def addressed(self, card: Card, field: int) -> int:
        """The segment named by a tag in `field` and a count within that tag in the next."""
        members = self.tagged(card, field)
        return int(members[self.number(card, field, field + 1, members) - 1])

    def number(self, card: Card, tag_field: int, field: int, members: np.ndarray, least: int = 1) -> int:
        owner = f"tag {card[tag_field]:.0f}" if card[tag_field] else "the structure"
        return card.whole(field, f"the segment of {owner}", least, len(members))

    def label(self, segment: int) -> str:
        """A name such as "tag_3_segment_5"."""
        if not (tag := self.table["tag"][segment]):
            return f"segment_{segment + 1}"
        order, tags = self._by_tag
        members = order[slice(*np.searchsorted(tags, [tag, tag + 1]))]
        return f"tag_{tag}_segment_{np.searchsorted(members, segment) + 1}"
