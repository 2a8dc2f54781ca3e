"""A model or a saved solution, solved as far as each picture needs."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from wiregrid.analysis.modes import Modal
from wiregrid.core.errors import Location, ModelError, ModelWarning
from wiregrid.elements.requests import Monostatic, Resonances
from wiregrid.io.formats import input_format
from wiregrid.io.loading import load, load_partial, open_solution
from wiregrid.model import Model
from wiregrid.results.record import PORTS, Record
from wiregrid.results.solution import Solution
from wiregrid.visual.scenes import currents as of_solution
from wiregrid.visual.scenes import structure
from wiregrid.visual.scenes.cases import frequency_index, index_of_name, select_case
from wiregrid.visual.scenes.fields import lobes_scene, slice_scene
from wiregrid.visual.scenes.quantities import FIELDS, LOBES, MONOSTATIC, OF_CURRENTS, ON_WIRES
from wiregrid.visual.scenes.scene import Scene
from wiregrid.visual.window.choice import Choice, Menu

QUANTITIES = {
    "structure": (),
    "currents": ON_WIRES,
    "lobes": LOBES,
    "slice": FIELDS,
    "mode": OF_CURRENTS,
}
# The modes on the menu of a model that asks for none. A judgement.
_UNASKED_MODES = 6


class Document:
    """What a file holds. One with `errors` has only its `structure`, as far as that goes."""

    structure: Scene
    menu: Menu
    locations: tuple[Location | None, ...]
    warnings: tuple[ModelWarning, ...]
    errors: tuple[ModelError, ...] = ()

    def check(self, wanted: Choice) -> None:
        """Refuse what the file cannot show, before any long work."""
        if wanted.picture in ("structure", "mode") or not self.menu.excitations:
            return
        if wanted.excitation is not None:
            index_of_name(wanted.excitation, self.menu.excitations, "excitation")
        choice = self.menu.fitted(wanted)
        if wanted.quantity not in (None, choice.quantity):
            source = "a driven port" if wanted.quantity == "gain" else "a plane wave"
            needed = "a monostatic request" if wanted.quantity in MONOSTATIC else f"{source} as the excitation"
            raise ModelError(f"--quantity {wanted.quantity} needs {needed}", code="no_such_result")

    def fitted(self, wanted: Choice) -> Choice:
        """As `Menu.fitted`, but the model is solved if the default quantity depends on its currents."""
        choice, usual = self.menu.fitted(wanted), self.menu.usual
        if choice.picture == "currents" and self.menu.has_surfaces and choice.excitation not in usual:
            case = select_case(self.record(choice), choice.frequency, choice.excitation)
            self.menu = replace(self.menu, usual={**usual, choice.excitation: of_solution.usual_quantity(case)})
        return self.menu.fitted(wanted)

    def picture(self, choice: Choice) -> tuple[Scene, np.ndarray | None]:
        """The scene of a choice from the menu, and the currents (S,) on its wires."""
        currents = None
        if choice.picture == "structure":
            scene = self.structure
        elif choice.picture == "mode":
            modes, bare = self._modes()
            scene = of_solution.mode_scene(modes, choice.mode, choice.frequency, str(choice.quantity), True, bare)
            scene, currents = scene if choice.arrows else replace(scene, flow=None, instant=None), scene.flow
        else:
            case = self.record(choice), choice.frequency, choice.excitation
            currents = select_case(*case).centre_currents()[0, 0]
            if choice.picture == "currents":
                scene = of_solution.currents_scene(*case, str(choice.quantity), bool(choice.arrows))
            elif choice.picture == "lobes":
                scene = lobes_scene(*case, choice.quantity)
            else:
                scene = slice_scene(*case, str(choice.quantity), choice.plane)
        scene = scene.with_style(None, choice.true_radius, choice.grid_wires)
        return replace(scene, markers=scene.markers * choice.markers), currents

    def record(self, choice: Choice) -> Record:
        raise NotImplementedError

    def _modes(self) -> tuple[xr.Dataset, Scene]:
        """The modes, and the bare scene on which they are drawn."""
        raise NotImplementedError


def open_document(path: Path, params: Mapping[str, Any], first: Choice, *, sweep: bool) -> Document:
    """A model is to be solved at the frequency of the `first` choice, and with `sweep` at its own as well."""
    if input_format(path).holds == "solution":
        return SolutionDocument(open_solution(path))
    try:
        model = load(path, params)
    except ModelError as error:
        with suppress(ModelError):
            if error.line and (rest := load_partial(path, params)):
                return ModelDocument(rest, first, sweep, error.errors)
        raise
    return ModelDocument(model, first, sweep)


class SolutionDocument(Document):
    def __init__(self, solution: Solution) -> None:
        self.solution, record = solution, solution._record
        self.structure = of_solution.structure_scene(record)
        self.locations, self.warnings = record.locations, solution.warnings
        self._first_modes = modes = next((each for each in record.results.values() if "mode" in each.dims), None)
        has_monostatic = any(result.attrs.get("kind") == "monostatic" for result in record.results.values())
        self.menu = Menu(
            pictures=_pictures(bool(record.excitations), has_monostatic, modes is not None),
            frequencies=tuple(np.unique(record.frequency).tolist()),
            excitations=record.excitations,
            waves=tuple(
                name for name, is_wave in zip(record.excitations, record.is_plane_wave, strict=True) if is_wave
            ),
            modes=0 if modes is None else modes.sizes["mode"],
            are_modes_natural=modes is not None and "eigenvalue" not in modes,
            has_surfaces=self.structure.solid is not None,
        )

    def check(self, wanted: Choice) -> None:
        super().check(wanted)
        if self.menu.stops(self.menu.fitted(wanted)):
            frequency_index(np.array(self.menu.frequencies), wanted.frequency)
        if wanted.picture == "mode" and not self.menu.modes:
            raise ModelError(
                "the solution holds no modes; add a characteristic_modes or resonances request to its model",
                code="no_such_result",
            )
        if wanted.picture == "mode" and wanted.mode > self.menu.modes:
            raise ModelError(
                f"there is no mode {wanted.mode}: the solution holds {self.menu.modes}", code="no_such_result"
            )

    def record(self, choice: Choice) -> Record:
        return self.solution._record

    def _modes(self) -> tuple[xr.Dataset, Scene]:
        assert self._first_modes is not None
        return self._first_modes, of_solution.bare_scene(self.solution._record)


class ModelDocument(Document):
    def __init__(self, model: Model, first: Choice, sweep: bool, earlier: tuple[ModelError, ...] = ()) -> None:
        self.model, parts = model, model._parts
        own = [] if model.frequency is None else np.ravel(np.array(model.frequency)).tolist()
        if first.frequency and not (sweep and np.isclose(own, first.frequency, rtol=1e-9).any()):
            own = sorted([*own * sweep, first.frequency])
        self._given: dict[str, Any] = {"frequency": own or None}
        self.structure, diagnostics = structure.structure_scene(model, earlier, **self._given)
        self.locations = structure.conductor_locations(model)
        self.errors = earlier or tuple(each for each in diagnostics if isinstance(each, ModelError))
        self.warnings = tuple(each for each in diagnostics if isinstance(each, ModelWarning))
        self._solution: Solution | None = None
        self._found_modes: tuple[xr.Dataset, Scene] | None = None
        self._request = request = next((each for each in model.requests if isinstance(each, Modal)), None)
        is_lit = any(isinstance(each, Monostatic) for each in model.requests)
        has_monostatic = any(each._kind == Monostatic._kind for each in model.requests)
        self._is_excited = parts.is_driven or bool(parts.plane_waves)
        waves = tuple(parts.plane_waves) if self._is_excited else ("first_look",) * is_lit
        excitations = (PORTS,) * parts.is_driven + waves
        self.menu = Menu(
            pictures=_pictures(
                bool(excitations), has_monostatic, bool(request or excitations or first.picture == "mode")
            ),
            frequencies=tuple(sorted(set(own))),
            excitations=excitations,
            waves=waves,
            modes=request.count if request else max(first.mode, _UNASKED_MODES * sweep),
            are_modes_natural=isinstance(request, Resonances),
            has_surfaces=self.structure.solid is not None,
        )
        if self.errors:
            self.menu = Menu(pictures=_pictures(False, False, False), has_surfaces=self.menu.has_surfaces)

    def check(self, wanted: Choice) -> None:
        super().check(wanted)
        if wanted.picture == "mode" and self._request and wanted.mode > self._request.count:
            raise self._request._error(
                f"asks for {self._request.count} modes, so there is no mode {wanted.mode}", code="no_such_result"
            )

    def record(self, choice: Choice) -> Record:
        needs_run = choice.quantity in MONOSTATIC or not self._is_excited
        if self._solution is None or (needs_run and not self._solution._record.results):
            self._solution = (self.model.run if needs_run else self.model.solve)(**self._given)
        return self._solution._record

    def _modes(self) -> tuple[xr.Dataset, Scene]:
        """Those of the first request for modes. A model with no such request gives its characteristic modes."""
        if self._found_modes is None:
            if self._request:
                modes = self.model._modes(self._request, self._given)  # type: ignore[arg-type]
            else:
                modes = self.model.characteristic_modes(self.menu.modes, **self._given)
            self._found_modes = modes, structure.bare_scene(self.model, of_solution.mesh_of_modes(modes))
        return self._found_modes


def _pictures(is_excited: bool, has_monostatic: bool, has_modes: bool) -> dict[str, tuple[str, ...]]:
    offered = ["structure", *["currents", "lobes", "slice"] * is_excited, *["mode"] * has_modes]
    return {
        name: tuple(each for each in QUANTITIES[name] if has_monostatic or each not in MONOSTATIC) for name in offered
    }
