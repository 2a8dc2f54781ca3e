"""Scenes of a solution's fields: lobes of the far field, and slices of the near field."""

import dataclasses
import warnings
from typing import Any

import numpy as np

from wiregrid.core import keywords
from wiregrid.core.constants import ETA_0, SPEED_OF_LIGHT
from wiregrid.core.errors import ModelError, ModelWarning
from wiregrid.core.formatting import quantity as with_unit
from wiregrid.elements.requests import NearField
from wiregrid.mom.fields import far
from wiregrid.mom.media.plane_waves import grid_frames
from wiregrid.results import labels, near_fields
from wiregrid.results.record import RANGE_DB, Record
from wiregrid.visual.scenes import sheets
from wiregrid.visual.scenes.cases import index_of_name, select_case, suited_excitation
from wiregrid.visual.scenes.currents import bare_scene
from wiregrid.visual.scenes.quantities import FIELDS, LOBES, MONOSTATIC
from wiregrid.visual.scenes.scene import Scene
from wiregrid.visual.scenes.wires import extent_of

Limits = float | tuple[float, float] | None
"""For one axis of a slice: the plane's coordinate, the two limits, or None for what suits."""

# Judgements, between a smooth picture and the time that it takes. Samples are counted along the longer side.
_FEWEST_ANGLES = 8
_SAMPLES_PER_WAVELENGTH, _FEWEST_SAMPLES, _MOST_SAMPLES = 12, 160, 600


def lobes_scene(
    record: Record,
    frequency: float | None = None,
    excitation: str | None = None,
    quantity: str | None = None,
    range_db: float = RANGE_DB,
) -> Scene:
    if not isinstance(range_db, int | float | np.number) or not 1 <= range_db <= 200:
        raise ModelError(f"range_db must be a number from 1 to 200, not {range_db!r}", code="invalid_value")
    if quantity is not None:
        index_of_name(quantity, LOBES, "quantity of lobes")
    case = select_case(record, frequency, suited_excitation(record, excitation, quantity))
    scene, has_ground = bare_scene(case), case.ground is not None
    if quantity in MONOSTATIC:
        angles, values = _backscatter(case, MONOSTATIC[quantity])
        meaning = f"{quantity[-2:].upper()} RCS", "dBsm"
        unlit = tuple(marker for marker in scene.markers if marker.kind != "wave")
        scene = dataclasses.replace(scene, case=f"{with_unit(case.frequency[0], 'Hz', 6)}, monostatic", markers=unlit)
    else:
        is_lit = bool(case.is_plane_wave[0])
        if quantity and is_lit != (quantity == "bistatic"):
            needed = "a driven port" if is_lit else "a plane wave"
            raise ModelError(
                f"'{quantity}' needs {needed}, and the excitation '{case.excitations[0]}' is not one",
                code="no_such_result",
            )
        angles, values = _radiation(case)
        meaning = ("Bistatic RCS", "dBsm") if is_lit else ("Gain", "dBi")
    if not (np.isfinite(values).all() and values.max() > 0):
        raise ModelError(
            "there are no lobes to draw: nothing is radiated, or the ports deliver no power", code="no_such_result"
        )
    sheet = sheets.lobes(case.mesh, has_ground, angles, labels.decibels(values), meaning, range_db)
    return scene.with_sheet(sheet)


def _radiation(case: Record) -> tuple[tuple[np.ndarray, np.ndarray], np.ndarray]:
    """The angles, and the gain or the bistatic RCS (theta, phi) in both polarisations together."""
    frequency = case.frequency[0]
    theta, phi, is_coarse = sheets.lobe_angles(case.mesh, SPEED_OF_LIGHT / frequency, case.ground is not None)
    if is_coarse:
        message = "the lobes are too narrow to be drawn faithfully; take cuts with far_field or bistatic_rcs"
        warnings.warn(ModelWarning(message, code="undersampled"), stacklevel=5)
    intensity = far.intensity(far.far_field(case.currents()[0], frequency, case.ground, grid_frames(theta, phi)))
    # A wave of E V/m brings E²/2η watts a square metre.
    supplied = case.wave_amplitudes[0] ** 2 / (2 * ETA_0) if case.is_plane_wave[0] else case.input_power[0, 0]
    return (theta, phi), labels.ratio(4 * np.pi * intensity, supplied).reshape(len(theta), len(phi))


def _backscatter(case: Record, polarization: str) -> tuple[tuple[np.ndarray, np.ndarray], np.ndarray]:
    """The angles and the RCS (theta, phi) of the monostatic result that has the most of them."""
    results = [result["rcs"] for result in case.results.values() if result.attrs.get("kind") == "monostatic"]
    rcs = max(results, key=np.size)[0].sel(polarization=polarization).sortby(["theta", "phi"]) if results else None
    if rcs is None or max(rcs.shape) < _FEWEST_ANGLES:
        raise ModelError(
            f"monostatic lobes need a run of a monostatic request with at least {_FEWEST_ANGLES} angles",
            code="no_such_result",
        )
    return (rcs["theta"].values, rcs["phi"].values), rcs.values


def slice_scene(
    record: Record,
    frequency: float | None = None,
    excitation: str | None = None,
    quantity: str = "e",
    place: tuple[Any, ...] = (None, None, None),
) -> Scene:
    """`place` holds for x, y and z the plane's coordinate, the slice's two limits, or None for what suits."""
    index_of_name(quantity, FIELDS, "field")
    case = select_case(record, frequency, excitation)
    scene, wavelength = bare_scene(case), SPEED_OF_LIGHT / case.frequency[0]
    normal, limits = _slice_limits(case, scene, [_limits(*pair) for pair in zip("xyz", place, strict=True)], wavelength)
    sides = np.ptp(limits, axis=1)
    step = np.clip(wavelength / _SAMPLES_PER_WAVELENGTH, sides.max() / _MOST_SAMPLES, sides.max() / _FEWEST_SAMPLES)
    if step > wavelength / 3:
        warnings.warn(
            ModelWarning("the slice is too wide to show each wavelength; give it limits", code="undersampled"),
            stacklevel=4,
        )
    x, y, z = (np.linspace(low, high, int(np.ceil((high - low) / step)) + 1) for low, high in limits)
    field = near_fields.near_field(case, NearField(x, y, z), incident=True)[f"{quantity}_magnitude"].values[0, 0]
    sheet = sheets.field_slice((x, y, z), field, quantity, case.mesh)
    # A surface that lies wholly in front would hide the slice, which is then seen from behind, but never from below.
    heights = (case.mesh.nodes - sheet.surface.points[0]) @ sheet.axis
    if scene.solid and heights.min() > 0 and not (case.ground and normal == 2):
        sheet = sheet._replace(axis=-sheet.axis)
    return scene.with_sheet(sheet)


def _limits(axis: str, given: Any) -> tuple[float, ...]:
    try:
        values = () if given is None else keywords.reals(given)
    except ValueError as problem:
        raise ModelError(f"{axis} {problem}", code="invalid_value") from None
    if len(values) > 2 or (len(values) == 2 and values[0] >= values[1]):
        raise ModelError(
            f"{axis} must be the plane's coordinate, or the slice's lower and upper limits", code="invalid_value"
        )
    return values


def _slice_limits(
    case: Record, scene: Scene, given: list[tuple[float, ...]], wavelength: float
) -> tuple[int, np.ndarray]:
    """The axis across the slice, and the limits (3, 2) of x, y and z."""
    mesh, counts = case.mesh, np.array([len(values) for values in given])
    if (counts == 1).sum() > 1 or (counts == 2).all():
        raise ModelError("a slice is a plane: give a single number for just one of x, y and z", code="invalid_value")
    low, high, extent = mesh.nodes.min(axis=0), mesh.nodes.max(axis=0), extent_of(mesh)
    # The best plane holds the structure, its currents and the wave's path, and over a ground is upright.
    flow = np.abs(case.centre_currents()[0, 0]) ** 2 * mesh.lengths @ mesh._segments.tangent**2
    penalty = (high - low) / extent + flow / (flow.sum() or 1) + [0.01, 0, 0.02 + 2 * (case.ground is not None)]
    penalty += sum(
        np.abs(each.direction) for each in scene.markers if each.kind == "wave" and each.direction is not None
    )
    normal = int(np.argmin(penalty + np.array([0, -10, 10])[counts]))

    ports = [marker.position for marker in scene.markers if marker.kind == "port"]
    through = ports[0] if len(ports) == 1 and not case.is_plane_wave[0] else (low + high) / 2
    margin = max(0.3 * extent, min(0.3 * wavelength, 0.6 * extent))
    half = np.maximum((high - low) / 2 + margin, 0.6 * extent)
    limits = ((low + high) / 2)[:, None] + np.outer(half, [-1, 1])
    limits[normal] = through[normal] * (abs(through[normal]) > 1e-3 * extent)
    for axis, values in enumerate(given):
        limits[axis] = values or limits[axis]
    if case.ground and limits[2, 1] > 0:
        limits[2, 0] = max(limits[2, 0], 0)
    return normal, limits
