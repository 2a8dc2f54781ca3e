"""LD cards: lumped loads, and the metal, insulation and distributed loads that coat a wire."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from wiregrid.core.element import Element
from wiregrid.core.errors import ModelWarning
from wiregrid.core.keywords import SMALLEST_SIZE
from wiregrid.elements.loads import DistributedLoad, Load
from wiregrid.io.nec.reading.cards import Card, DeckBudget
from wiregrid.io.nec.reading.limits import MAX_LUMPED_LOADS
from wiregrid.io.nec.reading.segments import SegmentTable
from wiregrid.io.nec.reading.wires import Repeats, Wires

_CLEAR, _SERIES, _PARALLEL, _SERIES_A_METRE, _PARALLEL_A_METRE, _IMPEDANCE, _METAL, _TRAP, _INSULATION = range(-1, 8)
_DEFAULT_TRAP_QUALITY = 100.0


class Loading:
    """`coating` (segments,) is the same for segments under the same cards, and indexes the keywords in `coatings`."""

    def __init__(
        self,
        cards: Sequence[Card],
        segments: SegmentTable,
        repeats: Repeats,
        budget: DeckBudget,
        warnings: list[ModelWarning],
    ) -> None:
        self._segments, self._repeats, self._budget, self._warnings = segments, repeats, budget, warnings
        self.coating = np.zeros(len(segments), int)
        self.coatings: list[dict[str, Any]] = [{}]
        self._lumped: list[tuple[Card, int, dict[str, Any]]] = []
        self._distributed: list[tuple[Card, np.ndarray, dict[str, Any]]] = []
        kinds = [card.whole(0, "the kind of load", _CLEAR, _INSULATION) for card in cards]
        first = max((index + 1 for index, kind in enumerate(kinds) if kind == _CLEAR), default=0)
        for card, kind in zip(cards[first:], kinds[first:], strict=True):
            members = self._members(card)
            budget.spend(len(members), card)
            if kind in (_METAL, _INSULATION):
                self._coat(card, members, _metal(card) if kind == _METAL else self._insulation(card, members))
            elif not (keywords := _components(card, kind)):
                continue
            elif kind in (_SERIES_A_METRE, _PARALLEL_A_METRE):
                self._coat(card, members, {})
                self._distributed.append((card, members, keywords))
            else:
                if len(self._lumped) + len(members) > MAX_LUMPED_LOADS:
                    raise card.error(
                        f"the deck is past the limit of {MAX_LUMPED_LOADS:,} lumped loads", code="too_large"
                    )
                budget.spend_on_elements(10 * len(members), card)
                self._lumped += [(card, segment, keywords) for segment in members.tolist()]

    def elements(self, wires: Wires) -> list[Element]:
        original = self._repeats.original
        loaded = {segment for _, segment, _ in self._lumped}
        # A load on a repeated segment moves to the one that is kept, unless that has its own.
        loads: list[Element] = [
            card.make(Load, **wires.gap(original[segment]), **keywords)
            for card, segment, keywords in self._lumped
            if original[segment] == segment or original[segment] not in loaded
        ]
        for card, members, keywords in self._distributed:
            covered = np.flatnonzero(np.isin(wires.firsts, members))
            self._budget.spend_on_elements(10 * len(covered), card)
            for index in covered:
                # NEC gives a segment of length l the capacitance C l, so a metre of them in series has C l².
                length = self._segments.lengths[wires.firsts[index]]
                own = {key: value * length**2 if key == "capacitance" else value for key, value in keywords.items()}
                loads.append(card.make(DistributedLoad, wires.conductors[index].name, **own))
        return loads

    def _members(self, card: Card) -> np.ndarray:
        members = self._segments.tagged(card, 1)
        if not (card[2] or card[3]):
            return members
        first = self._segments.number(card, 1, 2, members, least=0) or 1
        # Decks often give a last segment that is too high, to mean the end of the wire.
        last = card.whole(3, "the last segment", first) if card[3] else first
        return members[first - 1 : last]

    def _insulation(self, card: Card, members: np.ndarray) -> dict[str, float]:
        permittivity, outer = card.reals(4, 2)
        if permittivity < 1:
            raise card.error(f"the insulation's permittivity must be at least 1, not {permittivity:g}", 4)
        if outer <= (radius := self._segments.table["radius"][members].max()):
            raise card.error(f"the radius over the insulation must be more than the wire's, {radius:g} m", 5)
        return {"insulation_permittivity": permittivity, "insulation_radius": outer}

    def _coat(self, card: Card, members: np.ndarray, keywords: dict[str, float]) -> None:
        before, which = np.unique(self.coating[members], return_inverse=True)
        self._budget.spend_on_elements(len(before), card)
        self.coating[members] = len(self.coatings) + which
        is_doubled = False
        for earlier in (self.coatings[index] for index in before):
            self.coatings.append(earlier | keywords)
            if "conductivity" in earlier and "conductivity" in keywords:
                # Surface impedance goes as √(μ/σ).
                roots = sum((each.get("permeability", 1) / each["conductivity"]) ** 0.5 for each in (earlier, keywords))
                self.coatings[-1]["conductivity"] = self.coatings[-1].get("permeability", 1) / roots**2
                is_doubled = True
        if is_doubled:
            self._warnings.append(
                card.warning(
                    "some of its segments have a conductivity already; the losses add, as in NEC", "ambiguous_card"
                )
            )


def _metal(card: Card) -> dict[str, float]:
    """The field after the conductivity is NEC-4's relative permeability, which NEC-2 decks leave blank or 0."""
    if card[4] < SMALLEST_SIZE:
        raise card.error(f"the conductivity must be positive, not {card[4]:g}", 4)
    if card[5] in (0, 1):
        return {"conductivity": card[4]}
    if card[5] < SMALLEST_SIZE:
        raise card.error(f"the relative permeability must be positive, not {card[5]:g}", 5)
    return {"conductivity": card[4], "permeability": card[5]}


def _components(card: Card, kind: int) -> dict[str, Any]:
    """The keywords of a load, or none if the card is all zeros. A zero stands for a component that is absent."""
    if kind == _IMPEDANCE:
        return {"impedance": complex(card[4], card[5])} if card[4] or card[5] else {}
    names = ("quality" if kind == _TRAP else "resistance", "inductance", "capacitance")
    keywords: dict[str, Any] = {name: value for name, value in zip(names, card.reals(4, 3), strict=True) if value}
    if kind == _TRAP:
        keywords.setdefault("quality", _DEFAULT_TRAP_QUALITY)
    if kind in (_PARALLEL, _PARALLEL_A_METRE, _TRAP):
        if len(keywords.keys() - {"quality"}) != 1:  # One component is the same either way.
            keywords["circuit"] = "parallel"
    elif keywords.get("resistance", 0) < 0:
        keywords["impedance"] = keywords.pop("resistance")
    return keywords
