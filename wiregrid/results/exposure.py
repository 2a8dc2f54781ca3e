"""The distance from an antenna beyond which a limit on the field is met."""

import math
import warnings

import numpy as np
import xarray as xr

from wiregrid.core.constants import ETA_0
from wiregrid.elements.requests import Exposure
from wiregrid.mom.fields.near import near_field
from wiregrid.mom.fields.reach import ReachSearch
from wiregrid.results import labels
from wiregrid.results.near_fields import accuracy_warning
from wiregrid.results.record import PORTS, Record
from wiregrid.runtime import progress


def exposure(record: Record, request: Exposure) -> xr.Dataset:
    """The answer to `request`. A warning is issued, and also kept with the result."""
    request._check_model(PORTS in record.excitations, record.ground is not None)
    accepted = record.input_power[:, 0]
    if request.power and not (accepted > 0).all():
        where = f"{record.frequency[~(accepted > 0)][0] / 1e6:.7g} MHz"
        raise request._error(f"the ports accept no power at {where}, so it cannot be scaled", code="no_such_result")
    # From the solution's peak phasors to rms values over the whole time.
    to_rms = np.sqrt(request.duty / 2 * (request.power / accepted if request.power else np.ones_like(accepted)))
    rows, is_undersampled = [], False
    with progress.task("Exposure", len(record.frequency)) as advance:
        for currents, frequency, scale in zip(record.currents(), record.frequency, to_rms, strict=True):
            driven = currents.cases([0])
            reach = ReachSearch(driven, frequency, record.ground, _limits(request) / scale, request.height).farthest()
            fields = np.full(2, np.nan)
            if reach.distance:
                fields = np.linalg.norm(near_field(driven, frequency, record.ground, reach.point[None])[0, 0], axis=1)
            rows.append([reach.distance, *reach.point, *scale * fields])
            is_undersampled |= reach.is_undersampled
            advance(1)
    table = np.array(rows)
    variables = dict(zip(("distance", "x", "y", "z", "e_rms", "h_rms"), table.T, strict=True))
    result = labels.dataset(
        "exposure", variables | {"mean_power": 2 * to_rms**2 * accepted}, frequency=record.frequency
    )
    result["distance"].attrs["long_name"] = "distance beyond which the limits are met"
    for axis in "xyz":
        result[axis].attrs["long_name"] = f"{axis} of the farthest point at a limit"
    warning = accuracy_warning(record, request, table[table[:, 0] > 0, 1:4]) if table[:, 0].any() else None
    if is_undersampled and not warning:
        warning = request._warning(
            "the lobes are too narrow for all to be searched, so the distance may be too short", "undersampled"
        )
    if warning:
        warnings.warn(warning, stacklevel=3)
        labels.attach_warning(result, warning)
    return result


def _limits(request: Exposure) -> np.ndarray:
    """The limits on the rms E and H. A power density limits both, as E²/η and ηH²."""
    density = request.power_density or math.inf
    return np.minimum(
        [request.e_rms or math.inf, request.h_rms or math.inf], np.sqrt([density * ETA_0, density / ETA_0])
    )
