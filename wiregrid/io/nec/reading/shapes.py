"""The geometry cards: those that make wires, and those that move and copy what is there."""

import itertools
from collections.abc import Sequence

import numpy as np
from scipy.spatial.transform import Rotation

from wiregrid.core.keywords import LARGEST_NUMBER, SMALLEST_SIZE
from wiregrid.io.nec.reading.cards import Card, DeckBudget
from wiregrid.io.nec.reading.deck import GeometryCards
from wiregrid.io.nec.reading.expressions import UNITS
from wiregrid.io.nec.reading.limits import MAX_SEGMENTS
from wiregrid.io.nec.reading.segments import SEGMENT, SegmentTable
from wiregrid.mesh.neighbours import repeated


def structure_of(cards: GeometryCards, budget: DeckBudget) -> SegmentTable:
    table = np.zeros(0, SEGMENT)
    names = cards.names.copy()
    for index in (index for index, name in enumerate(names) if name == "GC"):
        if not index or names[index - 1] != "GW":
            raise cards[index].error("must follow the GW card of the wire that it tapers")
        names[index - 1] = "tapered"
    # Sizes that overflow are refused at the end, with the card that made the wire.
    with np.errstate(all="ignore"):
        for name, run in itertools.groupby(range(len(cards)), names.__getitem__):
            if name == "GW":
                wires = _straight_wires(cards, list(run), len(table))
                table = np.concatenate([table, wires]) if len(table) else wires
            elif name not in ("GC", "GE"):
                for index in run:
                    budget.spend(len(table), cards[index])
                    table = _TRANSFORMS[name](table, cards[index]) if name in _TRANSFORMS else _add(table, cards, index)
        if not len(table):
            raise cards[-1].error("the deck has no wires: it needs a GW, GA or GH card", code="no_conductors")
        segments = SegmentTable(table, cards)
        _refuse_degenerate(segments)
    return segments


def _refuse_degenerate(segments: SegmentTable) -> None:
    reach, radius = np.abs(segments.table["ends"]).max(axis=(1, 2)), segments.table["radius"]
    for is_bad, cause in (
        (~(np.maximum(reach, radius) <= LARGEST_NUMBER), f"is larger than {LARGEST_NUMBER:g} m"),
        (radius < SMALLEST_SIZE, "needs a positive radius, or a radius of 0 and then a GC card"),
        (segments.lengths <= np.maximum(1e-12 * reach, SMALLEST_SIZE), "has a segment of zero length"),
    ):
        for segment in np.flatnonzero(is_bad)[:1]:
            raise segments.card_of(segment).error(
                f"tag {segments.table['tag'][segment]} {cause}", code="invalid_geometry"
            )


def _refuse_past_limit(count: float, card: Card) -> None:
    if count > MAX_SEGMENTS:
        raise card.error(f"makes {count:,.0f} segments in all, and the limit is {MAX_SEGMENTS:,}", code="too_large")


def _tag_and_count(card: Card) -> tuple[int, int]:
    return card.whole(0, "the tag"), card.count(1, "the number of segments", 1, MAX_SEGMENTS)


def _straight_wires(cards: GeometryCards, run: list[int], before: int) -> np.ndarray:
    """A run of GW cards, all at once."""
    values = cards.wire_fields(run[0], len(run))
    tags, counts = np.floor(values[:, :2] + 0.5).T
    for row in np.flatnonzero((tags < 0) | (counts < 1) | (np.maximum(tags, counts) > MAX_SEGMENTS)):
        _tag_and_count(cards[run[row]])
    totals = before + np.cumsum(counts)
    for row in np.flatnonzero(totals > MAX_SEGMENTS)[:1]:
        _refuse_past_limit(totals[row], cards[run[row]])
    wire, place = repeated(counts.astype(int))
    fraction = ((place[:, None] + [0, 1]) / counts[wire, None])[:, :, None]
    start, end = values[wire, None, 2:5], values[wire, None, 5:8]
    table = np.zeros(len(wire), SEGMENT)
    # Written so that the wire's ends, and any coordinate that is constant along it, keep the card's own digits.
    table["ends"] = np.where(fraction == 1, end, start + (end - start) * fraction)
    table["radius"], table["tag"], table["card"] = values[wire, 8], tags[wire], run[0] + wire
    table["starts_wire"], table["is_even"] = place == 0, True
    return table


def _add(table: np.ndarray, cards: GeometryCards, index: int) -> np.ndarray:
    """The table with the arc, helix or tapered wire of one card."""
    card = cards[index]
    tag, count = _tag_and_count(card)
    _refuse_past_limit(len(table) + count, card)
    along, new = np.linspace(0, 1, count + 1), np.zeros(count, SEGMENT)
    if card.name == "GA":
        points, new["radius"] = _arc(card, along), card[5]
    elif card.name == "GH":
        points, new["radius"] = _helix(card, along), card[8]
    else:
        points, new["radius"] = _taper(card, cards[index + 1], count)
    new["ends"], new["tag"], new["card"] = np.stack([points[:-1], points[1:]], axis=1), tag, index
    new["starts_wire"][0] = True
    return np.concatenate([table, new])


def _arc(card: Card, along: np.ndarray) -> np.ndarray:
    radius, first, last = card.reals(2, 3)
    if abs(last - first) > 360.00001:
        raise card.error("an arc cannot span more than 360 degrees", 4)
    angle = np.radians(first + (last - first) * along)
    return radius * np.column_stack([np.cos(angle), 0 * angle, np.sin(angle)])


def _helix(card: Card, along: np.ndarray) -> np.ndarray:
    spacing, length, first_x, first_y, last_x, last_y = card.reals(2, 6)
    if not (spacing and length):
        raise card.error("needs a spacing between turns and a length; for a flat spiral make both very small")
    if first_x == last_x:
        first_y = last_y = first_y or first_x
    z = abs(length) * along
    x = (first_x + (last_x - first_x) * along) * np.cos(2 * np.pi * z / spacing)
    y = (first_y + ((last_y or last_x) - first_y) * along) * np.sin(2 * np.pi * z / spacing)
    return np.column_stack([x, y, z] if length > 0 else [y, x, z])


def _taper(wire: Card, taper: Card, count: int) -> tuple[np.ndarray, np.ndarray]:
    """Points and radii. Both the lengths and the radii of the segments form geometric series."""
    ratio, first, last = taper.reals(2, 3)
    if min(ratio, first, last) <= 0:
        raise taper.error("needs a positive ratio of lengths and two positive radii")
    reached = np.r_[0, np.cumsum(ratio ** np.arange(count))]
    start, end = np.reshape(wire.reals(2, 6), (2, 3))
    return start + (end - start) * reached[:, None] / reached[-1], first * (last / first) ** np.linspace(0, 1, count)


def _moved(table: np.ndarray, matrices: np.ndarray, tag_steps: np.ndarray) -> np.ndarray:
    """A copy of the table for each of the affine `matrices` (n, 4, 4). Tag 0 is never stepped."""
    copies = np.tile(table, (len(matrices), 1))
    turned = table["ends"].reshape(-1, 3) @ matrices[:, :3, :3].transpose(0, 2, 1) + matrices[:, None, :3, 3]
    copies["ends"] = turned.reshape(*copies.shape, 2, 3)
    copies["tag"] += tag_steps[:, None] * (table["tag"] != 0)
    return copies.ravel()


def _powers(degrees: Sequence[float], shift: Sequence[float], count: int) -> np.ndarray:
    """Turns about x, y and z and then a shift, done from 1 to `count` times: matrices (count, 4, 4)."""
    step = np.eye(4)
    step[:3, :3], step[:3, 3] = Rotation.from_euler("xyz", degrees, degrees=True).as_matrix(), shift
    # Right angles should leave round coordinates round.
    step[:3, :3] = np.where(np.abs(step - step.round()) < 1e-15, step.round(), step)[:3, :3]
    return np.array(list(itertools.accumulate([step] * count, np.matmul))).reshape(-1, 4, 4)


def _tag_step(table: np.ndarray, card: Card) -> int:
    if not len(table):
        raise card.error("there are no wires before it to act on")
    return card.whole(0, "the tag increment", 1 - int(table["tag"].min(initial=10**9, where=table["tag"] > 0)))


def _move(table: np.ndarray, card: Card) -> np.ndarray:
    step, copies = _tag_step(table, card), card.count(1, "the number of copies", 0, MAX_SEGMENTS)
    # The last field is a first tag, or in some dialects a range: 3.007 is from tag 3 to tag 7.
    tags = divmod(round(card[8] * 1000), 1000)
    for tag in tags:
        if tag and not (table["tag"] == float(tag)).any():
            raise card.error(f"no wire has tag {tag}", 8, code="unknown_name")
    first = int(np.argmax(table["tag"] == tags[0])) if tags[0] else 0
    chosen = slice(first, np.flatnonzero(table["tag"] == tags[1])[-1] + 1 if tags[1] else None)
    if not len(table[chosen]):
        raise card.error(f"tag {tags[1]} comes before tag {tags[0]}", 8)
    _refuse_past_limit(len(table) + copies * len(table[chosen]), card)
    count = max(copies, 1)
    moved = _moved(table[chosen], _powers(card.reals(2, 3), card.reals(5, 3), count), step * np.arange(1, count + 1))
    if copies:
        return np.concatenate([table, moved])
    table[chosen] = moved
    return table


def _rotate(table: np.ndarray, card: Card) -> np.ndarray:
    step, count = _tag_step(table, card), card.count(1, "the number of sectors", 1, MAX_SEGMENTS)
    _refuse_past_limit(len(table) * count, card)
    matrices = _powers((0, 0, 360 / count), (0, 0, 0), count - 1)
    return np.concatenate([table, _moved(table, matrices, step * np.arange(1, count))])


def _reflect(table: np.ndarray, card: Card) -> np.ndarray:
    step, digits = _tag_step(table, card), f"{card.whole(1, 'the choice of planes', 0, 111):03d}"
    for axis in (axis for axis in (2, 1, 0) if digits[axis] != "0"):
        _refuse_past_limit(2 * len(table), card)
        mirror = np.diag(np.where(np.arange(4) == axis, -1.0, 1.0))
        table = np.concatenate([table, _moved(table, mirror[None], np.array([step]))])
        step *= 2
    return table


def _scale(table: np.ndarray, card: Card) -> np.ndarray:
    first, last = card.whole(0, "the first tag"), card.whole(1, "the last tag")
    factor = card[2] or (0 if last else {1: UNITS["ft"], 2: UNITS["in"]}.get(first, 0))
    if factor <= 0:
        raise card.error(f"the scale must be positive, not {factor:g}", 2)
    chosen = (table["tag"] >= first) & (table["tag"] <= last) if 0 < first <= last else slice(None)
    table["ends"][chosen] *= factor
    table["radius"][chosen] *= factor
    return table


_TRANSFORMS = {"GM": _move, "GR": _rotate, "GX": _reflect, "GS": _scale}
