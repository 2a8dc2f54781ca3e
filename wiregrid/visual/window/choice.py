"""What can be shown, what is wanted, and what is then drawn. These pass between the processes."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from wiregrid.core.errors import Location, ModelError, ModelWarning
from wiregrid.visual.scenes.scene import Scene


@dataclass(frozen=True, kw_only=True)
class Choice:
    """`picture` is "structure", "currents", "lobes", "slice" or "mode". None stands for the default."""

    picture: str = "currents"
    quantity: str | None = None
    frequency: float | None = None
    excitation: str | None = None
    plane: tuple[float | None, ...] = (None, None, None)
    mode: int = 1
    arrows: bool | None = None
    markers: bool = True
    true_radius: bool = False
    grid_wires: bool = False

    @property
    def is_on_wires(self) -> bool:
        return self.picture in ("currents", "mode")


@dataclass(frozen=True, kw_only=True)
class Menu:
    """`pictures` gives the quantities of each that can be drawn, and `frequencies` (Hz) rise.

    `waves` are those of the `excitations` that are plane waves. `usual` gives the quantity in which the currents of an
    excitation are shown by default, once they have been found.
    """

    pictures: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    frequencies: tuple[float, ...] = ()
    excitations: tuple[str, ...] = ()
    waves: tuple[str, ...] = ()
    modes: int = 0
    are_modes_natural: bool = False
    has_surfaces: bool = False
    usual: Mapping[str | None, str] = field(default_factory=dict)

    def quantities(self, choice: Choice) -> tuple[str, ...]:
        unsuited = "gain" if choice.excitation in self.waves else "bistatic"
        return tuple(each for each in self.pictures.get(choice.picture, ()) if each != unsuited)

    def stops(self, choice: Choice) -> tuple[float, ...]:
        """The frequencies at which the picture can be drawn, if it depends on one."""
        is_fixed = choice.picture == "structure" or (choice.picture == "mode" and self.are_modes_natural)
        return () if is_fixed else self.frequencies

    def fitted(self, wanted: Choice) -> Choice:
        """The nearest choice that is on the menu, with its defaults filled in."""
        picture = next((each for each in (wanted.picture, "currents") if each in self.pictures), None)
        picture = picture or ("mode" if "mode" in self.pictures else "structure")
        usual = self.waves if wanted.quantity == "bistatic" and self.waves else self.excitations
        choice = replace(
            wanted,
            picture=picture,
            excitation=wanted.excitation if wanted.excitation in self.excitations else next(iter(usual), None),
            mode=min(wanted.mode, max(self.modes, 1)),
            arrows=picture == "mode" if wanted.arrows is None else wanted.arrows,
        )
        frequency = None
        if stops := self.stops(choice):
            target = wanted.frequency or stops[(len(stops) - 1) // 2]
            frequency = min(stops, key=lambda stop: abs(stop - target))
        quantities = self.quantities(choice)
        default = self.usual.get(choice.excitation) if picture == "currents" else None
        quantity = wanted.quantity if wanted.quantity in quantities else default or next(iter(quantities), None)
        return replace(choice, quantity=quantity, frequency=frequency)


class FrameRequest(NamedTuple):
    """The file is read again when the `version` changes. A strict request is refused unless the file can meet it."""

    path: Path
    params: Mapping[str, str]
    first: Choice
    choice: Choice
    is_strict: bool
    version: int = 0
    number: int = 0


@dataclass(frozen=True, kw_only=True)
class Frame:
    """The answer to a `choice`. It has no `scene` if nothing can be drawn. A preview is shown during a long solve.

    `currents` (S,) are in amperes, and `locations` tell where the conductors of the scene's mesh are written.
    `version` counts the readings of the file, and `number` the requests.
    """

    version: int
    number: int
    choice: Choice
    menu: Menu = field(default_factory=Menu)
    scene: Scene | None = None
    currents: np.ndarray | None = None
    locations: tuple[Location | None, ...] = ()
    errors: tuple[ModelError, ...] = ()
    warnings: tuple[ModelWarning, ...] = ()
    is_preview: bool = False
