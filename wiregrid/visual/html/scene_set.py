"""The scenes among which the reader of a page can choose."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from wiregrid.core.errors import Location, ModelError
from wiregrid.results.record import APPLIED, RANGE_DB, Record
from wiregrid.visual.scenes.cases import (
    excitation_index,
    frequency_index,
    index_of_name,
    select_case,
    suited_excitation,
)
from wiregrid.visual.scenes.currents import bare_scene, shaded, usual_quantity
from wiregrid.visual.scenes.fields import Limits, lobes_scene, slice_scene
from wiregrid.visual.scenes.quantities import FIELDS, LOBES, ON_WIRES
from wiregrid.visual.scenes.scene import Scene
from wiregrid.visual.scenes.structure import DrawableModel, conductor_locations, structure_scene

_OPTIONS_OF_SOME: dict[str, tuple[str, ...]] = {
    "arrows": ON_WIRES,
    "range_db": LOBES,
    "x": FIELDS,
    "y": FIELDS,
    "z": FIELDS,
}


class Case(NamedTuple):
    """The `scenes` of one frequency and excitation by quantity, which differ only in their shading.

    `currents` (S,) are in amperes.
    """

    scenes: Mapping[str, Scene]
    currents: np.ndarray | None = None


@dataclass(frozen=True)
class SceneSet:
    """`case` takes a place among the rising `frequencies` (Hz) and one among the `excitations`.

    The page opens at the places `first`, with the first of the scenes unless a `quantity` is named. `locations` tell
    where the conductors are written.
    """

    case: Callable[[int, int], Case]
    locations: tuple[Location | None, ...]
    frequencies: tuple[float, ...] = (0.0,)
    excitations: tuple[str, ...] = ("",)
    first: tuple[int, int] = (0, 0)
    quantity: str | None = None


def single_scene(scene: Scene, locations: tuple[Location | None, ...], currents: np.ndarray | None = None) -> SceneSet:
    """A set of one picture."""
    return SceneSet(lambda *_: Case({"": scene}, currents), locations)


def model_scenes(
    model: DrawableModel, options: Mapping[str, Any], true_radius: bool, grid_wires: bool, title: str | None
) -> SceneSet:
    return single_scene(
        structure_scene(model, **options)[0].with_style(title, true_radius, grid_wires), conductor_locations(model)
    )


def solution_scenes(
    record: Record,
    frequency: float | None = None,
    excitation: str | None = None,
    quantity: str | None = None,
    arrows: bool = False,
    range_db: float = RANGE_DB,
    x: Limits = None,
    y: Limits = None,
    z: Limits = None,
    true_radius: bool = False,
    grid_wires: bool = False,
    title: str | None = None,
) -> SceneSet:
    """The currents, the lobes or a slice, whichever `quantity` belongs to."""
    quantity = usual_quantity(select_case(record, frequency, excitation)) if quantity is None else quantity
    index_of_name(quantity, (*ON_WIRES, *LOBES, *FIELDS), "quantity")
    is_given = {"arrows": arrows, "range_db": not np.array_equal(range_db, RANGE_DB)}
    is_given |= {"x": x is not None, "y": y is not None, "z": z is not None}
    for name, suited in _OPTIONS_OF_SOME.items():
        if is_given[name] and quantity not in suited:
            raise ModelError(
                f"{name} does not go with the quantity '{quantity}', but with: {', '.join(suited)}",
                code="invalid_value",
            )
    excitation = suited_excitation(record, excitation, quantity)
    if quantity in ON_WIRES:
        return currents_scenes(record, frequency, excitation, quantity, arrows, true_radius, grid_wires, title)
    if quantity in LOBES:
        scene = lobes_scene(record, frequency, excitation, quantity, range_db)
    else:
        scene = slice_scene(record, frequency, excitation, quantity, (x, y, z))
    currents = select_case(record, frequency, excitation).centre_currents()[0, 0]
    return single_scene(scene.with_style(title, true_radius, grid_wires), record.locations, currents)


def currents_scenes(
    record: Record,
    frequency: float | None = None,
    excitation: str | None = None,
    quantity: str | None = None,
    arrows: bool = False,
    true_radius: bool = False,
    grid_wires: bool = False,
    title: str | None = None,
) -> SceneSet:
    """Every frequency, excitation and quantity on the wires. The arguments choose those that are shown first."""
    frequencies = np.unique(record.frequency)
    first = frequency_index(frequencies, frequency), excitation_index(record.excitations, excitation)
    quantity = quantity or usual_quantity(select_case(record, frequency, excitation))
    quantities = [each for each in ON_WIRES if each != "loss" or APPLIED in record.extras or each == quantity]

    def case(at: int, which: int) -> Case:
        one = select_case(record, frequencies[at], record.excitations[which])
        scene, currents = bare_scene(one).with_style(title, true_radius, grid_wires), one.centre_currents()
        scene = scene.with_arrows(currents[0, 0]) if arrows else scene
        scenes = {each: shaded(scene, one, each) for each in quantities}
        return Case(scenes, currents[0, 0])

    return SceneSet(case, record.locations, tuple(frequencies.tolist()), record.excitations, first, quantity)
