"""The scene of a model before it is solved. A model with errors is shown as far as it goes."""

from collections.abc import Sequence
from contextlib import suppress
from typing import Any, Protocol

from numpy.typing import ArrayLike

from wiregrid.analysis.parts import Parts
from wiregrid.analysis.recording import annotations
from wiregrid.core.errors import Location, ModelError, ModelWarning
from wiregrid.elements.sources import Port
from wiregrid.mesh.gaps import cover
from wiregrid.mesh.mesh import Mesh
from wiregrid.mesh.solid_cells import solid_cells
from wiregrid.visual.scenes import markers
from wiregrid.visual.scenes.scene import Scene
from wiregrid.visual.text import ground_name

Diagnostic = ModelError | ModelWarning


class DrawableModel(Protocol):
    """What pictures need of a `Model`, which imports them."""

    @property
    def name(self) -> str | None: ...

    @property
    def frequency(self) -> ArrayLike | None: ...

    @property
    def _parts(self) -> Parts: ...

    def _mesh_with_diagnostics(self, options: Any, earlier: Sequence[ModelError]) -> tuple[Mesh, list[Diagnostic]]: ...


def conductor_locations(model: DrawableModel) -> tuple[Location | None, ...]:
    """Where each conductor is written."""
    return tuple(conductor._location for conductor in model._parts.conductors.values())


def structure_scene(
    model: DrawableModel, earlier: Sequence[ModelError] = (), **given: Any
) -> tuple[Scene, list[Diagnostic]]:
    """The scene, and the diagnostics in its key: the `earlier` ones from its file, errors, then warnings."""
    mesh, diagnostics = model._mesh_with_diagnostics(given, earlier)
    return markers.as_structure(bare_scene(model, mesh), diagnostics), diagnostics


def bare_scene(model: DrawableModel, mesh: Mesh) -> Scene:
    """A mesh of the model with its ports, loads, networks, waves and ground."""
    parts, found = model._parts, []
    port_names = {id(port): name for name, port in parts.ports.items()}
    for gap in parts.gaps:
        # The gap may not fit its wire, or the wire may be missing from a rough mesh.
        with suppress(ModelError, IndexError):
            under = cover(mesh, gap._replace(width=0) if gap.width else gap)
            kind = "port" if isinstance(gap.owner, Port) else "load"
            found.append(markers.gap_marker(mesh, kind, under, port_names.get(id(gap.owner), gap.owner.name or "")))
    found.sort(key=lambda marker: marker.name not in parts.sources)  # Of many ports, the first are named.
    found += markers.link_markers(mesh, annotations(parts)["links"], found, bool(parts.ground))
    found += [markers.wave_marker(mesh, wave, name) for name, wave in parts.plane_waves.items()]
    ground = ground_name(parts.ground)
    return Scene(mesh, model.name or "", "", markers=tuple(found), ground=ground, solid=solid_cells(mesh))
