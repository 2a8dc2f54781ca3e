"""The table of subcommands, with their arguments, flags and help.

It is all that `--help` and a wrong flag need, so nothing here may import NumPy. A subcommand is the function of its
name in the module of its name, which takes each argument by its `keyword`.
"""

from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple, get_args

from wiregrid.elements import method_names
from wiregrid.io.formats import input_suffixes, output_suffixes
from wiregrid.visual.scenes.quantities import FIELDS, LOBES, ON_WIRES

SHORTCUTS = ("symmetry", "mixed_precision", "interpolation", "compression")


class Flag(NamedTuple):
    """A flag that takes a `value`, as help calls it, or else a switch. `convert` may raise ValueError."""

    name: str
    value: str | None
    help: str
    convert: Callable[[str], Any] = str
    repeats: bool = False
    passed_as: str | None = None

    @property
    def keyword(self) -> str:
        return self.passed_as or self.name.removeprefix("--").replace("-", "_")


class File(NamedTuple):
    """A positional argument."""

    name: str
    keyword: str
    help: str


class Command(NamedTuple):
    """Each of the `groups` has a heading of its own in the help, and is passed as one dictionary."""

    summary: str
    files: tuple[File, ...]
    flags: tuple[Flag, ...]
    groups: dict[str, tuple[Flag, ...]]


def _number(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        raise ValueError(f"needs a number, not '{text}'") from None


def _whole(text: str) -> int:
    if not (number := _number(text)).is_integer():
        raise ValueError(f"needs a whole number, not '{text}'")
    return int(number)


def _one_of(name: str, words: Any) -> Flag:
    return Flag(name, "NAME", ", ".join(get_args(words)))


def _settings(description: str) -> Flag:
    return Flag("--set", "NAME=VALUE", f"{description} May be repeated.", repeats=True, passed_as="settings")


_MODEL = File("MODEL", "model", "The model file.")
_SET = _settings("Give a param a value.")
_JSON = Flag("--json", None, "Print the summary as JSON.", passed_as="as_json")
_SCHEDULER = Flag("--scheduler", "ADDRESS", "Solve on the Dask cluster whose scheduler has this address.")
_METHOD = (
    _one_of("--equation", method_names.EquationName),
    _one_of("--basis", method_names.BasisName),
    _one_of("--testing", method_names.TestingName),
    _one_of("--kernel", method_names.KernelName),
    _one_of("--source", method_names.SourceName),
    _one_of("--solver", method_names.SolverName),
    Flag("--modes", "N", "The number of entire-domain functions.", _whole),
    Flag("--dipole-range", "X", "NEC's KH for the three-term basis, in wavelengths.", _number),
    Flag("--segments-per-wavelength", "X", "The density of automatic meshes.", _number),
    Flag("--tolerance", "X", "Refine the mesh until the relative error is below this.", _number),
    Flag("--residual", "X", "The relative residual at which the fast solver stops.", _number),
    Flag("--without", "NAME", f"Turn off a short cut: {', '.join(SHORTCUTS)}. May be repeated.", repeats=True),
)
_PICTURE = (
    Flag(
        "--quantity",
        "NAME",
        f"On the metal: {', '.join(ON_WIRES)}. As lobes: {', '.join(LOBES)}. In a slice: {', '.join(FIELDS)}.",
    ),
    Flag("--frequency", "VALUE", "Such as 145MHz. Default: the middle of the sweep."),
    Flag("--excitation", "NAME", "'ports', or a plane wave's name. Default: the first."),
    Flag("--structure", None, "Show the model and its diagnostics, without solving."),
    Flag("--lobes", None, "Show the gain, or a plane wave's bistatic RCS, as lobes."),
    Flag("--slice", "PLANE", "Show the near field in a plane, such as z=0.1 or y=5cm."),
    Flag("--mode", "N", "Show the mode with this number, from 1.", _whole),
    Flag("--arrows", None, "Show the direction of the current."),
    Flag("--true-radius", None, "Do not draw thin wires thicker."),
    Flag("--grid-wires", None, "Draw the wires of solid grids on their surfaces."),
)

COMMANDS = {
    "run": Command(
        "Solve a model, compute its requests and print a summary.",
        (_MODEL,),
        (_SET, Flag("--out", "DIR", "The folder for solution.nc, CSV tables and pictures.", Path), _JSON, _SCHEDULER),
        {"method": _METHOD},
    ),
    "sweep": Command(
        "Run a model at every combination of its params' values. The exit status is 1 if any point fails.",
        (_MODEL,),
        (
            _settings("A param and its values, as 'length=0.4 m to 0.5 m points 11' or 'n=3,4,5'."),
            Flag("--out", "DIR", "The folder for sweep.nc, CSV tables and the points to resume from.", Path),
            _JSON,
            _SCHEDULER,
        ),
        {"method": _METHOD},
    ),
    "optimize": Command(
        "Vary a model's params within their bounds to meet its goals. The exit status is 1 if a limit is not met.",
        (_MODEL,),
        (
            _settings("Give a param a value, or the one to start from."),
            Flag("--vary", "NAME=BOUNDS", "Such as 'length=0.4 m to 0.5 m'. May be repeated.", repeats=True),
            Flag("--goal", "KEYWORDS", "Such as 'keep=swr, below=1.5'. May be repeated.", repeats=True),
            Flag("--out", "FILE", "The model file to write. Default: NAME_optimized, beside MODEL.", Path),
            Flag("--search", "NAME", "local (the default), or global."),
            Flag("--evaluations", "N", "The most designs to try.", _whole),
            Flag("--seed", "N", "For the global search's random numbers. Default: 0.", _whole),
            _JSON,
            _SCHEDULER,
        ),
        {"method": _METHOD},
    ),
    "check": Command(
        "Report a model's errors, warnings, size, pieces and expected memory, without solving it.",
        (_MODEL,),
        (_SET, _JSON),
        {"method": _METHOD},
    ),
    "view": Command(
        "Show a model, its currents, its lobes or its near field in 3-D.",
        (File("FILE", "file", "A model file, or a solution (.nc) that 'run' saved."),),
        (
            _SET,
            Flag("--screenshot", "PATH", "Save a .png picture, or one cycle as a .gif; open no window.", Path),
            Flag("--html", "PATH", "Save an interactive .html page that works offline; open no window.", Path),
            Flag("--watch", None, "Redraw the window whenever the file, or one it names, is saved."),
        ),
        {"picture": _PICTURE},
    ),
    "convert": Command(
        "Write a model or its results in the format that OUT's extension names.",
        (
            File("IN", "source", f"A model or a saved solution: {input_suffixes()}."),
            File("OUT", "target", f"The file to write: {output_suffixes()}."),
        ),
        (
            _SET,
            Flag("--table", "NAME", "For CSV: impedance, power, currents or a request's name."),
            Flag("--execution", "N", "Which of a deck's executions. Default: the first.", _whole),
            Flag("--structure", None, "For VTK: write the wires alone, without solving."),
        ),
        {},
    ),
}
