"""`wiregrid view`: from its flags to a window, a picture or a page."""

import dataclasses
import os
import sys
import warnings
from contextlib import nullcontext
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from wiregrid.cli import messages
from wiregrid.cli.arguments import parse_settings
from wiregrid.cli.output_folder import noting_failure
from wiregrid.cli.progress import showing_progress
from wiregrid.core.errors import ModelError, combine_errors
from wiregrid.core.files import obstacle_to_writing
from wiregrid.io.formats import input_format
from wiregrid.io.loading import parse
from wiregrid.visual.html.page import SUFFIXES, save_page
from wiregrid.visual.html.scene_set import SceneSet, currents_scenes, single_scene
from wiregrid.visual.render_client import NO_DISPLAY, PictureError, RenderClient
from wiregrid.visual.scenes.cases import index_of_name
from wiregrid.visual.scenes.quantities import FIELDS, LOBES, ON_WIRES
from wiregrid.visual.scenes.scene import require_oscillation
from wiregrid.visual.window.choice import Choice, Frame, FrameRequest
from wiregrid.visual.window.document import QUANTITIES, Document, open_document


@dataclass(frozen=True, kw_only=True)
class PictureFlags:
    quantity: str | None
    frequency: str | None
    excitation: str | None
    structure: bool
    lobes: bool
    slice: str | None
    mode: int | None
    arrows: bool
    true_radius: bool
    grid_wires: bool

    def choice(self) -> Choice:
        """Flags that do not go together are refused."""
        if self.quantity is not None:
            index_of_name(self.quantity, (*ON_WIRES, *LOBES, *FIELDS), "quantity")
        flags = self.structure, False, self.lobes, self.slice is not None, self.mode is not None
        named = [picture for picture, is_given in zip(QUANTITIES, flags, strict=True) if is_given]
        given = [f"--{picture}" for picture in named]
        if named and self.quantity not in (None, *QUANTITIES[named[0]]):
            given.append(f"--quantity {self.quantity}")
        if len(given) > 1:
            raise ModelError(f"{given[0]} and {given[1]} are different pictures; choose one", code="invalid_value")
        if self.mode is not None and self.mode < 1:
            raise ModelError(f"--mode counts from 1, but was given {self.mode}", code="invalid_value")
        implied = [picture for picture, quantities in QUANTITIES.items() if self.quantity in quantities]
        choice = Choice(
            picture=[*named, *implied, "currents"][0],
            quantity=self.quantity,
            frequency=self.hertz,
            excitation=self.excitation,
            plane=self.plane,
            mode=self.mode or 1,
            arrows=self.arrows or None,
            true_radius=self.true_radius,
            grid_wires=self.grid_wires,
        )
        if self.arrows and not choice.is_on_wires:
            raise ModelError("--arrows goes with a picture of the currents or of a mode", code="invalid_value")
        return choice

    @property
    def hertz(self) -> float | None:
        if self.frequency is None:
            return None
        try:
            (hertz,) = np.ravel(np.array(parse(f"frequency {self.frequency}").frequency))
        except ValueError:
            raise ModelError(
                f"--frequency needs one with its unit, such as 145MHz, not '{self.frequency}'", code="invalid_value"
            ) from None
        return float(hertz)

    @property
    def plane(self) -> tuple[float | None, ...]:
        """The slice's x, y and z, of which one at most is given."""
        if self.slice is None:
            return None, None, None
        try:
            (request,) = parse(f"near_field({self.slice})").requests
            (axis,) = (axis for axis in "xyz" if getattr(request, axis))
            (place,) = getattr(request, axis)
        except ValueError:
            raise ModelError(
                f"--slice needs a plane, such as z=0.1 or y=5cm, not '{self.slice}'", code="invalid_value"
            ) from None
        return tuple(place if each == axis else None for each in "xyz")


def view(
    file: Path,
    settings: list[str] | None,
    screenshot: Path | None,
    html: Path | None,
    watch: bool,
    picture: dict[str, Any],
) -> int:
    """Show a model, its currents, its lobes or its near field in 3-D."""
    choice, params = PictureFlags(**picture).choice(), parse_settings(settings)
    if params and input_format(file).holds == "solution":
        raise ModelError(f"--set applies to a model, but {file} is a saved solution", code="invalid_value")
    if watch and (screenshot or html):
        flag = "--screenshot" if screenshot else "--html"
        raise ModelError(f"--watch redraws a window, and {flag} opens none; choose one", code="invalid_value")
    if screenshot or html:
        # The child is started first, so that it loads VTK during the solve. A page needs none.
        with RenderClient() if screenshot else nullcontext() as renderer:
            return _save(renderer, file, params, choice, screenshot, html)
    if not _has_display():
        # An error in the input is the more useful news.
        if errors := _open_and_check(file, params, choice).errors:
            raise combine_errors(errors)
        raise PictureError(NO_DISPLAY)
    terminal = _Terminal()
    with RenderClient() as renderer:
        renderer.show(FrameRequest(file, params, choice, choice, is_strict=not watch), terminal.report)
    return 2 if terminal.has_errors and not watch else 0


def _open_and_check(file: Path, params: dict[str, str], choice: Choice) -> Document:
    """The file, for one picture. Its warnings are shown before any long work."""
    document = open_document(file, params, choice, sweep=False)
    for warning in document.warnings:
        warnings.warn(warning, stacklevel=1)
    if not document.errors:
        document.check(choice)
    return document


def _save(
    renderer: RenderClient | None,
    file: Path,
    params: dict[str, str],
    wanted: Choice,
    screenshot: Path | None,
    html: Path | None,
) -> int:
    _require_file(screenshot, "--screenshot", (".png", ".gif"), "a .png file or a .gif file")
    _require_file(html, "--html", SUFFIXES, "an .html file")
    if is_animated := screenshot is not None and screenshot.suffix.lower() == ".gif":
        require_oscillation(wanted.quantity in (None, "magnitude", "db", "charge") and wanted.is_on_wires)
    document = _open_and_check(file, params, wanted)
    if document.errors and is_animated:
        raise combine_errors(document.errors)
    for error in document.errors:
        messages.error(error.message, error._location)
    choice = document.menu.fitted(wanted)
    if choice.picture == "structure" != wanted.picture and not document.errors:
        messages.note("The model has no driven port or plane wave, so the wires are shown without currents.")
    has_arrows = choice.arrows or (is_animated and wanted.quantity != "charge")
    with showing_progress():
        choice = document.fitted(wanted)
        if screenshot or choice.picture != "currents":
            scene, currents = document.picture(dataclasses.replace(choice, arrows=has_arrows))
            require_oscillation(not is_animated or scene.oscillates)
        if html:
            is_swept = choice.picture == "currents"
            scenes = _sweep(document, choice) if is_swept else single_scene(scene, document.locations, currents)
    remark = ", with the structure and its errors" if document.errors else ""
    failures: list[OSError] = []
    try:
        # The page comes first, because it needs no OpenGL.
        if html:
            with noting_failure(html, failures):
                save_page(html, lambda: scenes)
                messages.note(f"Wrote {html}{remark}")
        if screenshot and renderer:
            with noting_failure(screenshot, failures):
                renderer.save(scene, screenshot)
                messages.note(f"Wrote {screenshot}{remark}")
    finally:
        messages.unwritten(failures)
    return 2 if document.errors else 1 if failures else 0


def _sweep(document: Document, choice: Choice) -> SceneSet:
    first = choice.frequency, choice.excitation, str(choice.quantity)
    return currents_scenes(document.record(choice), *first, bool(choice.arrows), choice.true_radius, choice.grid_wires)


class _Terminal:
    """Prints in full what the window has room only to begin: each error and warning, once for each save."""

    def __init__(self) -> None:
        self.has_errors = False
        self._printed: set[tuple[int, str]] = set()

    def report(self, frame: Frame) -> None:
        self.has_errors = bool(frame.errors)
        for show, diagnostics in ((messages.warning, frame.warnings), (messages.error, frame.errors)):
            for diagnostic in diagnostics:
                if (entry := (frame.version, str(diagnostic))) not in self._printed:
                    self._printed.add(entry)
                    show(diagnostic.message, diagnostic._location)


def _require_file(path: Path | None, flag: str, suffixes: tuple[str, ...], kind: str) -> None:
    if path is None:
        return
    if path.suffix.lower() not in suffixes or path.is_dir():
        raise ModelError(f"{flag} needs the name of {kind}, but was given '{path}'", code="invalid_value")
    if cause := obstacle_to_writing(path.parent):
        raise ModelError(f"{flag}: cannot write {path}: {cause}", code="invalid_value")


def _has_display() -> bool:
    # VTK opens its windows through X, also under Wayland.
    return sys.platform in ("win32", "darwin") or bool(os.environ.get("DISPLAY"))
