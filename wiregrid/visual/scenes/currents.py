"""Scenes of a solution: its structure, the currents on its wires and surfaces, and its modes."""

import dataclasses
from collections.abc import Callable, Iterator

import numpy as np
import xarray as xr

from wiregrid.core.errors import ModelError
from wiregrid.core.formatting import quantity as with_unit
from wiregrid.mesh.mesh import Mesh
from wiregrid.mesh.solid_cells import solid_cells
from wiregrid.results.record import APPLIED, Record
from wiregrid.results.surface_currents import current_density, per_area
from wiregrid.results.wire_fields import WireFields
from wiregrid.visual.scenes import markers, shading
from wiregrid.visual.scenes.cases import case_caption, frequency_index, index_of_name, select_case
from wiregrid.visual.scenes.quantities import OF_CURRENTS, ON_WIRES
from wiregrid.visual.scenes.scene import Scene
from wiregrid.visual.scenes.shading import Carrier
from wiregrid.visual.text import SEPARATOR, ground_name

# How many pictures are drawn unasked. The numbers are a judgement.
_MOST_EXCITATIONS, _MOST_MODES = 12, 4


def bare_scene(record: Record) -> Scene:
    """The wires of a record with their ports, loads, networks, waves and ground, and its first case's caption."""
    mesh, found = record.mesh, []
    if APPLIED in record.extras:
        names = record.extras[APPLIED]["gap_port"].values.tolist()
        loads = iter(record.load_names)
        for under, name in zip(WireFields(record)._covers, names, strict=True):
            found.append(markers.gap_marker(mesh, "port" if name else "load", under, name or next(loads, "")))
    found.sort(key=lambda marker: marker.name not in record.ports)  # Of many ports, the first are named.
    found += markers.link_markers(mesh, record.links, found, bool(record.ground))
    lit = np.array(record.excitations, object)[record.is_plane_wave]
    found += [markers.wave_marker(mesh, wave, name) for wave, name in zip(record.plane_waves, lit, strict=False)]
    case = case_caption(record.frequency[0], record.excitations[0]) if record.excitations else ""
    ground = ground_name(record.ground)
    return Scene(mesh, record.name or "", case, markers=tuple(found), ground=ground, solid=record.solid_cells)


def structure_scene(record: Record) -> Scene:
    """The picture of the model, from its solution."""
    return markers.as_structure(bare_scene(record), record.warnings)


def currents_scene(
    record: Record,
    frequency: float | None = None,
    excitation: str | None = None,
    quantity: str | None = None,
    arrows: bool = False,
) -> Scene:
    if quantity is not None:
        index_of_name(quantity, ON_WIRES, "quantity")
    case = select_case(record, frequency, excitation)
    scene = shaded(bare_scene(case), case, quantity or usual_quantity(case))
    return scene.with_arrows(case.centre_currents()[0, 0]) if arrows else scene


def usual_quantity(case: Record) -> str:
    """The magnitude, in decibels if a linear scale would leave most of the solid surfaces dark."""
    if not (solid := case.solid_cells):
        return "magnitude"
    density = current_density(case.mesh, solid, case.centre_currents()[0, 0])
    return "db" if shading.is_swamped(np.linalg.norm(solid.cells.vector_areas, axis=1), density) else "magnitude"


def shaded(scene: Scene, case: Record, quantity: str) -> Scene:
    """`scene` in the colours of a record that has one frequency and one excitation."""
    mesh = case.mesh
    if quantity in OF_CURRENTS:
        return _with_currents(scene, case.centre_currents()[0, 0], quantity)
    if quantity == "charge":
        # The equation of continuity: jωq = −dI/ds.
        slope = case.slope_series[0, 0, :, 0].reshape(mesh.segment_count, -1).mean(axis=1)
        shade, per_metre = shading.charge, 1j * slope / (2 * np.pi * case.frequency[0])
    elif APPLIED in case.extras:
        squared = case.currents()[0].squared().reshape(mesh.segment_count, -1).sum(axis=1)
        resistance = case.extras[APPLIED]["wire_impedance"].values[0].real
        shade, per_metre = shading.loss, resistance * squared / mesh.lengths / 2
    else:
        raise ModelError(
            "the solution does not hold the impedance of its wires; solve the model again", code="no_such_result"
        )
    wires, cells = _carriers(scene)
    if quantity == "loss" and case.magnetic_series is not None:
        scene = dataclasses.replace(scene, case=f"{scene.case}{SEPARATOR}without the loss in coatings")
    return dataclasses.replace(
        scene,
        shading=shade(wires, per_metre * scene.is_tube) if wires else None,
        surface_shading=shade(cells, per_area(mesh, scene.solid, per_metre)) if cells and scene.solid else None,
    )


def _with_currents(scene: Scene, currents: np.ndarray, quantity: str) -> Scene:
    """`scene` coloured by the `currents` (S,), as one of `OF_CURRENTS`."""
    (wires, cells), on_wires, on_cells = _carriers(scene), None, None
    shade = shading.decibels if quantity == "db" else shading.magnitude
    if wires and quantity == "phase":
        on_wires = shading.wire_phase(scene.mesh, currents, scene.is_tube)
    elif wires:
        on_wires = shade(wires, currents * scene.is_tube)
    if cells and scene.solid:
        density = current_density(scene.mesh, scene.solid, currents)
        on_cells = (shading.surface_phase if quantity == "phase" else shade)(cells, density)
    return dataclasses.replace(scene, shading=on_wires, surface_shading=on_cells)


def _carriers(scene: Scene) -> tuple[Carrier | None, Carrier | None]:
    """The wires and the cells, as far as the scene has them."""
    solid, has_wires = scene.solid, bool(scene.is_tube.any())
    return (
        Carrier("wire", scene.mesh.lengths * scene.is_tube, solid is not None) if has_wires else None,
        Carrier("surface", np.linalg.norm(solid.cells.vector_areas, axis=1), has_wires) if solid else None,
    )


def picked_values(scene: Scene, currents: np.ndarray) -> np.ndarray:
    """What a click tells (S,): the `currents` (S,) in A, but on a surface the mean |K| beside the wire, in A/m."""
    if not scene.solid:
        return currents
    _, sides, segment = scene.solid
    sizes, wired = shading.sizes_of(current_density(scene.mesh, scene.solid, currents))[sides.cell], segment >= 0
    total, count = (np.bincount(segment[wired], weights, len(currents)) for weights in (sizes[wired], None))
    return np.where(scene.is_tube, currents, total / np.maximum(count, 1))


def standard_scenes(
    record: Record, note: Callable[[str], None], warn: Callable[[str], None]
) -> Iterator[tuple[str, Scene]]:
    """The first excitations and modes, each with a name for its file. `note` and `warn` are told what is left out."""
    if len(record.excitations) > _MOST_EXCITATIONS:
        note(f"Only the first {_MOST_EXCITATIONS} excitations are drawn; 'wiregrid view' shows any other.")
    for number, label in enumerate(record.excitations[:_MOST_EXCITATIONS]):
        yield f"currents_{label}" if number else "currents", currents_scene(record, excitation=label)
    for name, result in record.results.items():
        for mode in result["mode"].values[:_MOST_MODES] if "mode" in result.dims else ():
            try:
                yield f"{name}_{mode}", mode_scene(result, mode, None, "magnitude", True, bare_scene(record))
            except ModelError as error:
                warn(f"mode {mode} of '{name}' is not drawn: {error.message}")


def mesh_of_modes(modes: xr.Dataset) -> Mesh:
    mesh = modes.attrs.get("mesh")
    if not isinstance(mesh, Mesh):
        raise ModelError(
            "these modes have lost their mesh; take them from a model or from a solution's `results`",
            code="no_such_result",
        )
    return mesh


def mode_scene(
    modes: xr.Dataset, mode: int, frequency: float | None, quantity: str, arrows: bool, bare: Scene | None = None
) -> Scene:
    """One mode on the wires of a `bare` scene: by default that of the solution that holds it, or its mesh alone."""
    index_of_name(quantity, OF_CURRENTS, "quantity of a mode")
    if not isinstance(modes, xr.Dataset) or "currents" not in modes or "mode" not in modes.coords:
        raise ModelError(
            "modes must be the Dataset from characteristic_modes or natural_modes, or one in `results`",
            code="invalid_value",
        )
    modes = modes if "mode" in modes.dims else modes.expand_dims("mode")
    numbers = modes["mode"].values.tolist()
    if not isinstance(mode, int | np.integer) or mode not in numbers:
        raise ModelError(
            f"there is no mode {mode!r}: the modes are numbered from {numbers[0]} to {numbers[-1]}",
            code="no_such_result",
        )
    one = modes.sel(mode=mode)
    if "eigenvalue" in one:
        one = one if "frequency" in one.dims else one.expand_dims("frequency")
        one = one.isel(frequency=frequency_index(one["frequency"].values, frequency))
        facts = [f"eigenvalue {one['eigenvalue']:.3g}", f"modal significance {one['modal_significance']:.3g}"]
    elif frequency is None:
        facts = [f"Q {one['q']:.3g}"]
    else:
        raise ModelError("a natural mode has its own frequency, so none can be chosen", code="invalid_value")
    hertz = with_unit(float(one["frequency"]), "Hz", 5)
    if np.isnan(one["currents"].values).any():
        raise ModelError(f"mode {mode} radiates too little to be found at {hertz}", code="no_such_result")
    if bare is None:
        record = modes.encoding.get("record")
        bare = bare_scene(record) if record else Scene(mesh := mesh_of_modes(modes), "", "", solid=solid_cells(mesh))
    currents = _on_mesh(one["currents"], bare.mesh)
    scene = dataclasses.replace(
        _with_currents(bare, currents, quantity),
        title=bare.title or str(modes.attrs.get("long_name", "")).capitalize(),
        case=SEPARATOR.join([f"{'characteristic' if 'eigenvalue' in one else 'natural'} mode {mode}", hertz, *facts]),
        markers=tuple(marker for marker in bare.markers if marker.kind != "wave"),
    )
    return scene.with_arrows(currents) if arrows else scene


def _on_mesh(currents: xr.DataArray, mesh: Mesh) -> np.ndarray:
    """A mode's `currents` (S,) on a mesh of the same conductors. Resonances are found on a mesh of their own."""
    values, centers = currents.values.astype(complex), np.column_stack([currents[axis] for axis in "xyz"])
    if centers.shape == mesh.centers.shape and np.allclose(centers, mesh.centers, rtol=0, atol=mesh.lengths.min() / 9):
        return values
    found, owners, distance = np.empty(mesh.segment_count, complex), currents["conductor"].values, currents["distance"]
    for conductor, name in enumerate(mesh.conductor_names):
        new, old = np.flatnonzero(mesh.conductor == conductor), np.flatnonzero(owners == name)
        nodes = mesh.segment_nodes[new]
        is_grid = np.count_nonzero(nodes[1:, 0] != nodes[:-1, 1]) > len(new) / 4
        if not len(old) or (is_grid and not np.array_equal(centers[old], mesh.centers[new])):
            raise ModelError(
                f"the modes were found on another grid of '{name}'; plot those of Model.natural_modes",
                code="no_such_result",
            )
        found[new] = np.interp(mesh._arc[new].mean(axis=1), distance.values[old], values[old])
    return found
