"""The electric and magnetic fields at points near a structure."""

import warnings

import numpy as np
import xarray as xr

from wiregrid.core.errors import ModelWarning
from wiregrid.elements.requests import NearField, Request
from wiregrid.mesh.checks.points_in_gaps import points_in_gaps
from wiregrid.mom.fields import near
from wiregrid.mom.media.medium import medium_of
from wiregrid.results import labels
from wiregrid.results.record import Record
from wiregrid.runtime import progress
from wiregrid.runtime.memory import available_memory, readable_bytes

_BYTES_PER_VALUE = 200  # A judgement: six complex components, their magnitudes and working copies.


def _refuse_too_large(request: NearField, cases: int) -> None:
    """`cases` is the number of frequencies times that of excitations."""
    if (needed := _BYTES_PER_VALUE * request._count * cases) > (available := available_memory()):
        raise request._error(
            f"needs {readable_bytes(needed)} of memory, and {readable_bytes(available)} is free; "
            "ask for fewer points or frequencies",
            code="too_large",
        )


def near_field(record: Record, request: NearField, incident: bool) -> xr.Dataset:
    """The fields that `request` asks for. A warning is issued, and also kept with the result."""
    _refuse_too_large(request, record.input_power.size)
    points = request._positions
    field = _field(record, request, points, incident)
    places = {"point": np.arange(len(points))} if request.points else request._axes
    field = field.reshape(*field.shape[:2], *map(len, places.values()), 2, 3)
    variables = {f"{kind}_{axis}": field[..., k, a] for k, kind in enumerate("eh") for a, axis in enumerate("xyz")}
    variables |= {f"{kind}_magnitude": np.linalg.norm(field[..., k, :], axis=-1) for k, kind in enumerate("eh")}
    result = labels.dataset(
        "near field", variables, frequency=record.frequency, excitation=record.excitations, **places
    )
    for axis, column in zip("xyz", points.T, strict=True):
        where = ("point", column) if request.points else (axis, places[axis])
        result.coords[axis] = (*where, {"long_name": axis, "units": "m"})
    if warning := accuracy_warning(record, request, points):
        warnings.warn(warning, stacklevel=3)
        labels.attach_warning(result, warning)
    return result


def _field(record: Record, request: NearField, points: np.ndarray, incident: bool) -> np.ndarray:
    lit = np.flatnonzero(record.is_plane_wave & incident)
    field = np.empty((*record.input_power.shape, len(points), 2, 3), complex)
    with progress.task("Near field", len(record.frequency)) as advance:
        for out, currents, frequency in zip(field, record.currents(), record.frequency, strict=True):
            out[:] = near.near_field(currents, frequency, record.ground, points)
            for excitation, wave in zip(lit, record.plane_waves, strict=False):
                out[excitation] += near.incident_field(wave, frequency, record.ground, points)
            advance(1)
    return field


def accuracy_warning(record: Record, request: Request, points: np.ndarray) -> ModelWarning | None:
    """A result keeps one warning, so this gives every cause."""
    medium = medium_of(record.ground)
    near_soil, segments = np.zeros(len(points), bool), record.mesh._segments
    for frequency in record.frequency if medium.has_soil else ():
        near_soil |= medium.inaccurate_points(segments, frequency, points)
    in_gap = points_in_gaps(record.mesh, points, medium.has_ground)

    def where(is_doubtful: np.ndarray) -> str:
        first = ", ".join(f"{coordinate:.4g}" for coordinate in points[is_doubtful][0])
        return f"{is_doubtful.sum():,} of {len(points):,} points, such as ({first}) m"

    causes = []
    if in_gap.any():
        causes.append(
            "the field between solid grids that face each other or the ground is that of their wires, and may be far "
            f"off at {where(in_gap)}; use a spacing of at most half of the gap"
        )
    if near_soil.any():
        causes.append(
            "the soil's part of the field comes from reflection coefficients, with no surface wave, and "
            f"is doubtful at {where(near_soil)}"
        )
    if not causes:
        return None
    return request._warning("; also, ".join(causes), "approximate_field", points[in_gap | near_soil][0])
