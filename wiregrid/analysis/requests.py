"""A model's requests for fields and echoes: what they need, the memory that they will take, and their answers."""

import numpy as np
import xarray as xr

from wiregrid.analysis import radar
from wiregrid.analysis.parts import Parts
from wiregrid.analysis.problem import Problem
from wiregrid.core.formatting import counted
from wiregrid.elements.radar import Isar, RangeProfile, ScatteringMatrix
from wiregrid.elements.requests import Bistatic, CharacteristicModes, Exposure, Monostatic, NearField, Pattern, Request
from wiregrid.results import exposure, near_fields
from wiregrid.results.solution import Solution
from wiregrid.runtime.memory import available_memory, readable_bytes

# Bytes for each direction or point in each case, as measured. A result is kept twice, by the solution and by whoever
# reads its `results`. The second figure is for the one that is being computed or written as a table.
_BYTES = {
    Pattern: (400, 500),
    Bistatic: (32, 250),
    ScatteringMatrix: (128, 800),
    Monostatic: (32, 320),
    NearField: (230, 350),
}
_BYTES_PER_PIXEL = _BYTES[ScatteringMatrix]
_BYTES_PER_MODE_CURRENT = 16, 130
# The unit vectors of a direction, and what goes into making them.
_BYTES_PER_PLACE = 200


def with_implied_excitation(parts: Parts) -> Parts:
    """A monostatic request lights a model that has no excitation. A request that needs one and has none is refused."""
    for request in parts.requests.values():
        if isinstance(request, Bistatic) and not parts.plane_waves:
            raise request._error("needs a plane_wave to scatter, and the model has none", code="no_excitation")
        if isinstance(request, Pattern | NearField) and not parts.is_excited:
            raise request._error(
                "needs an excitation, and the model has no driven port and no plane_wave", code="no_excitation"
            )
        if isinstance(request, Exposure):
            request._check_model(parts.is_driven, parts.ground is not None)
    looks = [request for request in parts.requests.values() if isinstance(request, Monostatic)]
    return parts.lit_from_first_look(looks[0], "theta") if looks and not parts.is_excited else parts


def answer_requests(parts: Parts, solution: Solution, backscatter: np.ndarray) -> dict[str, xr.Dataset]:
    """A result for each request but those for modes. `backscatter` follows `radar.look_directions`."""
    results, echoes = {}, radar.by_request(parts, backscatter)
    for name, request in parts.requests.items():
        if isinstance(request, Monostatic):
            result = radar.answer(request, solution._record, echoes[name])
        elif isinstance(request, Bistatic):
            result = solution.bistatic_rcs(request.theta, request.phi).to_dataset()
        elif isinstance(request, NearField):
            result = near_fields.near_field(solution._record, request, incident=True)
        elif isinstance(request, Pattern):
            result = solution.far_field(request.theta, request.phi)
        elif isinstance(request, Exposure):
            result = exposure.exposure(solution._record, request)
        else:
            continue
        results[name] = result.assign_attrs(kind=request._kind)
    return results


def memory_that_fits(solving: int, problem: Problem) -> int:
    """The bytes of a run whose solve takes `solving`. The request with which they cease to fit is refused."""
    available, kept, working = available_memory(), 0, 0
    for request in problem.parts.requests.values():
        own, passing, remedy = _request_bytes(request, problem)
        kept, working = kept + own, max(working, passing)
        if own and (total := solving + kept + working) > available:
            rest = f" ({readable_bytes(total)} with the rest of the run)" if own + passing <= available else ""
            raise request._error(
                f"needs {readable_bytes(own + passing)} of memory{rest}, and {readable_bytes(available)} is "
                f"available; {remedy}",
                code="out_of_memory",
            )
    return solving + kept + working


def _request_bytes(request: Request, problem: Problem) -> tuple[int, int, str]:
    """The bytes that stay, those that pass, and how to ask for less."""
    parts, frequencies, segments = problem.parts, len(problem.frequency), problem.mesh.segment_count
    cases, extra, batch = frequencies * (parts.is_driven + len(parts.plane_waves)), 0, 0
    if isinstance(request, CharacteristicModes):
        count, noun, cases, rates = request.count, "mode", frequencies * segments, _BYTES_PER_MODE_CURRENT
    elif isinstance(request, NearField):
        count, noun, rates = request._count, "point", _BYTES[NearField]
    elif isinstance(request, Pattern | Bistatic | Monostatic):
        count, noun = int(np.size(request.theta) * np.size(request.phi)), "direction"
        rates = next(rates for kind, rates in _BYTES.items() if isinstance(request, kind))
        if isinstance(request, Monostatic):
            # Each look has a current in every gap.
            cases, extra = frequencies, 160 * len(parts.gaps)
            batch = problem.formulation.look_memory(count)
    else:
        return 0, 0, ""
    sizes = f"{counted(count, noun)} at {counted(frequencies, 'frequency', 'frequencies')}"
    passing = count * (cases * rates[1] + _BYTES_PER_PLACE + extra) + batch
    if isinstance(request, RangeProfile | Isar):
        pixels = radar.pixel_count(request, problem.frequency)
        remedy = f"it has {sizes}, so ask for fewer of either, or for less padding"
        return pixels * _BYTES_PER_PIXEL[0], int(passing) + pixels * _BYTES_PER_PIXEL[1], remedy
    return int(count * cases * rates[0]), int(passing), f"it has {sizes}, so ask for fewer of either"
