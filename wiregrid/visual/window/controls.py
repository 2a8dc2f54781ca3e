"""What the controls offer, and what each click or key does. Nothing here draws."""

from dataclasses import replace
from typing import Any, NamedTuple

from wiregrid.visual.text import quantity_name
from wiregrid.visual.window.choice import Choice, Menu

HELP = "Drag: turn  ·  Shift-drag: move  ·  Wheel: zoom  ·  Click: inspect  ·  R: reset view  ·  Q: quit"
_PICTURES = {"structure": "Structure", "currents": "Currents", "lobes": "Lobes", "slice": "Near field", "mode": "Modes"}
_TOGGLES = {
    "a": ("arrows", "Arrows"),
    "m": ("markers", "Markers"),
    "t": ("true_radius", "True radius"),
    "g": ("grid_wires", "Grid wires"),
}

Change = dict[str, Any]


class Option(NamedTuple):
    """Taking it makes a `change` to the fields of the choice."""

    label: str
    is_on: bool
    change: Change
    key: str = ""


class OptionGroup(NamedTuple):
    """`keys` step through the options. They are toggles, or else one of them is on."""

    title: str
    options: list[Option]
    keys: str = ""
    are_toggles: bool = False


def groups(menu: Menu, choice: Choice) -> list[OptionGroup]:
    """The pictures, quantities, toggles and cases for a `choice` from the `menu`. Any may have no options."""

    def option(label: str, field: str, value: object, key: str = "") -> Option:
        return Option(label, getattr(choice, field) == value, {field: value}, key)

    pictures = [
        option(label, "picture", name, str(number))
        for number, (name, label) in enumerate(_PICTURES.items(), 1)
        if name in menu.pictures
    ]
    quantities = [option(quantity_name(name), "quantity", name) for name in menu.quantities(choice)]
    toggles = [
        Option(label, getattr(choice, field), {field: not getattr(choice, field)}, key.upper())
        for key, (field, label) in _TOGGLES.items()
        if menu.pictures and (field != "arrows" or choice.is_on_wires) and (field != "grid_wires" or menu.has_surfaces)
    ]
    if choice.picture == "mode":
        cases = OptionGroup("Mode", [option(f"Mode {n}", "mode", n) for n in range(1, menu.modes + 1)], "↑ ↓")
    else:
        names = menu.excitations if choice.picture != "structure" else ()
        cases = OptionGroup("Excitation", [option(name, "excitation", name) for name in names], "↑ ↓")
    return [
        OptionGroup("Show", pictures),
        OptionGroup("Quantity", quantities, "Tab"),
        OptionGroup("Draw", toggles, "", True),
        cases,
    ]


def after_key(key: str, menu: Menu, wanted: Choice) -> Choice:
    """`key` is named as in X, such as "Left", with "Shift-" before a shifted Tab."""
    choice = menu.fitted(wanted)
    pictures, quantities, toggles, cases = groups(menu, choice)
    for option in (*pictures.options, *toggles.options):
        if option.key == key.upper():
            return replace(wanted, **option.change)
    steps = {"Tab": (quantities, 1), "Shift-Tab": (quantities, -1), "Down": (cases, 1), "Up": (cases, -1)}
    if key in steps and (options := steps[key][0].options):
        now = [option.is_on for option in options].index(True)
        return replace(wanted, **options[(now + steps[key][1]) % len(options)].change)
    if stops := menu.stops(choice):
        now, last = stops.index(choice.frequency), len(stops) - 1
        if (
            place := {"Left": max(now - 1, 0), "Right": min(now + 1, last), "Home": 0, "End": last}.get(key)
        ) is not None:
            return replace(wanted, frequency=stops[place])
    return wanted
