"""The derivatives of any result with respect to a model's parameters, and the spread that build tolerances give it."""

import contextlib
from collections.abc import Callable, Iterable, Mapping
from typing import Any, NamedTuple, Unpack

import numpy as np
import xarray as xr

from wiregrid.analysis.linearisation import Linearisation
from wiregrid.analysis.signatures import takes_options
from wiregrid.core.errors import ModelError
from wiregrid.elements.options import SolveOptions
from wiregrid.results.solution import Solution
from wiregrid.runtime import progress
from wiregrid.studies.nominal_design import NominalDesign, Parameter, nominal_design
from wiregrid.studies.parametric_model import ModelSource

# Above this relative step a forward difference is too crude, and both sides are taken.
_LARGEST_FORWARD_STEP = 1e-5
# Judgements. A parameter near zero has no size of its own, so a step is rescaled until the relative change that it
# makes is between these multiples of the relative step that is wanted.
_LEAST_EFFECT, _MOST_EFFECT = 1e-5, 300
_RESCALING, _MOST_RESCALINGS = 1e3, 5
_NAMES = ("parameter", "nominal", "tolerance", "parameter_units")


@takes_options
def sensitivities(
    model: ModelSource,
    params: Mapping[str, Any] | Iterable[str],
    quantity: Callable[[Solution], Any],
    *,
    tolerances: Mapping[str, float | str] | float | str | None = None,
    fixed: Mapping[str, Any] | None = None,
    step: float | None = None,
    **options: Unpack[SolveOptions],
) -> xr.Dataset:
    """The derivatives of a result with respect to a model's parameters, and how far build tolerances move it.

    The matrix is factored once a frequency, and the mesh keeps its topology. Each parameter then costs only the rows
    of the matrix that it changes. The mesh is not refined, so the option `tolerance` is refused.

    Parameters
    ----------
    model : path or callable
        A model file, or a function that takes the parameters as keywords and returns a `Model`.
    params : mapping, or list of str
        The value of each parameter, in SI units and degrees (for a deck, in its own units) or as text such as
        ``"470 mm"``. With only their names, they have the values in the file, or the function's defaults.
    quantity : callable
        Takes a `Solution`, which has the answers to the model's requests, and returns a number, an array or a
        DataArray. It may be complex.
    tolerances : mapping, number or str, optional
        How far each parameter may stray either way: a number, or text such as ``"0.5 mm"`` or ``"5%"``. A parameter
        that is left out has none. A single value holds for all.
    fixed : mapping, optional
        The values of other parameters, whose derivatives are not wanted.
    step : float, optional
        The relative change in each parameter. By default it is 1e-6, or 1e-3 where each takes whole solves. Give about
        1e-3 for a `quantity` that is itself found only to a few digits.
    **options

    Returns
    -------
    xarray.Dataset
        The quantity's ``value``, and its ``derivative`` (parameter, ...) for one unit of each parameter. With
        `tolerances` there are also the ``change`` (parameter, ...) that each makes, the ``worst_case`` and
        ``root_sum_square`` of those, and each one's ``share`` (parameter, ...) of the sum of squares.

    Raises
    ------
    ModelError
        If an argument or the model is wrong, or if the least change in a parameter changes the model's structure.

    Examples
    --------
    >>> import wiregrid as wg
    >>> def dipole(length=0.47, radius=1e-3):
    ...     rod = wg.Wire((0, 0, 0), (0, 0, length), wire_radius=radius, name="rod")
    ...     return wg.Model([rod, wg.Port(on="rod")], 300e6)
    >>> found = wg.sensitivities(dipole, ["length", "radius"], lambda s: s.impedance.imag, tolerances="1%")
    >>> found.derivative.dims
    ('parameter', 'frequency', 'port')
    >>> found.share.idxmax("parameter").item(), round(found.worst_case.item())
    ('length', 9)
    """
    if not callable(quantity):
        cause = f"quantity must be a function of a Solution, such as lambda s: s.swr, not {type(quantity).__name__}"
        raise ModelError(cause, code="invalid_value")
    if options.get("tolerance") is not None:
        cause = "sensitivities do not refine the mesh to a tolerance; build tolerances are given as tolerances="
        raise ModelError(cause, code="unsupported")
    if step is not None and not (isinstance(step, float) and 1e-9 <= step <= 0.1):
        raise ModelError(f"step must be a number from 1e-9 to 0.1, not {step!r}", code="invalid_value")
    design = nominal_design(model, params, fixed, tolerances)
    differences = _Differences(design, quantity, options, step)
    slopes = []
    with progress.task("Parameters", len(design.parameters)) as advance:
        for parameter in design.parameters:
            slopes.append(differences.derivative(parameter))
            advance(1)
    return _labelled(design, differences.value, np.array(slopes), tolerances is not None)


class _Trial(NamedTuple):
    """The `change` in a parameter as rounding left it, the quantity's `values` there, and the relative `effect`."""

    change: float
    values: np.ndarray
    effect: float


class _Differences:
    """The `value` of a quantity, and its derivatives."""

    def __init__(
        self, design: NominalDesign, quantity: Callable[[Solution], Any], options: SolveOptions, step: float | None
    ) -> None:
        self._design, self._quantity, self._options = design, quantity, options
        self._here = Linearisation(design.model({})._job(options))
        self._step = step or self._here.step
        self.value = _as_array(quantity(self._here.solution))

    def derivative(self, parameter: Parameter) -> np.ndarray:
        trial = self._suitable_trial(parameter)
        other = _Trial(0.0, self.value.values, 0.0)
        if self._step > _LARGEST_FORWARD_STEP:
            with contextlib.suppress(ModelError):
                other = self._trial(parameter, -trial.change)
        with np.errstate(invalid="ignore"):
            return (trial.values - other.values) / (trial.change - other.change)

    def _suitable_trial(self, parameter: Parameter) -> _Trial:
        trial = self._either_way(parameter, self._step * (abs(parameter.value) or parameter.tolerance or 1))
        if trial.effect > _MOST_EFFECT * self._step:
            for _ in range(_MOST_RESCALINGS):
                factor = max(_MOST_EFFECT / 10 * self._step / trial.effect, 1 / _RESCALING)
                trial = self._either_way(parameter, factor * trial.change)
                if trial.effect <= _MOST_EFFECT * self._step:
                    return trial
            raise ModelError(f"the solution jumps at the least change in '{parameter.name}'", code="invalid_value")
        if not trial.effect and parameter.value and parameter.value.is_integer():
            self._refuse_count(parameter)
        # A parameter that has no effect may not allow a large step.
        with contextlib.suppress(ModelError):
            for _ in range(_MOST_RESCALINGS):
                if trial.effect >= _LEAST_EFFECT * self._step or abs(trial.change) * _RESCALING > self._step:
                    break
                trial = self._trial(parameter, _RESCALING * trial.change)
        return trial

    def _refuse_count(self, parameter: Parameter) -> None:
        """One that is rounded to a whole number would seem to have a derivative of 0."""
        other = self._here.nearby(self._design.model({parameter.name: parameter.value + 1})._job(self._options))
        if not self._here.shares_mesh(other):
            cause = f"'{parameter.name}' is a count, which has no derivative, so give it in fixed="
            raise ModelError(cause, code="invalid_value")

    def _either_way(self, parameter: Parameter, change: float) -> _Trial:
        """A parameter may be at a limit, or at a value from which the structure changes on one side."""
        try:
            return self._trial(parameter, change)
        except ModelError as error:
            with contextlib.suppress(ModelError):
                return self._trial(parameter, -change)
            cause = (
                f"'{parameter.name}' cannot be varied from {parameter.value:g}, so give it in fixed=: {error.message}"
            )
            raise ModelError(cause, error._location, code="invalid_value") from None

    def _trial(self, parameter: Parameter, change: float) -> _Trial:
        moved = parameter.value + change
        solution = self._here.nearby(self._design.model({parameter.name: moved})._job(self._options))
        if not self._here.shares_mesh(solution):
            raise ModelError("the least change alters how the conductors are joined or divided", code="invalid_value")
        values = _as_array(self._quantity(solution)).values
        if values.shape != self.value.shape:
            raise ModelError("the least change alters the shape of the quantity", code="invalid_value")
        before, after = self._here.solution._record, solution._record
        pairs = (before.mesh.nodes, after.mesh.nodes), (before.current_series, after.current_series)
        effect = max(_relative_change(*pair) for pair in (*pairs, (before.port_voltage, after.port_voltage)))
        # A quantity may pass through zero, so it tells only that a step is large enough.
        effect = max(effect, min(_relative_change(self.value.values, values), self._step))
        return _Trial(moved - parameter.value, values, effect)


def _relative_change(before: np.ndarray, after: np.ndarray) -> float:
    if before.shape != after.shape:
        return np.inf
    is_finite = np.isfinite(before) & np.isfinite(after)
    before, after = before[is_finite], after[is_finite]
    size = max(np.abs(before).max(initial=0), np.abs(after).max(initial=0))
    return float(np.abs(after - before).max() / size) if size else 0.0


def _as_array(result: Any) -> xr.DataArray:
    if isinstance(result, xr.Dataset | Mapping):
        cause = (
            f"quantity must return one array, not a {type(result).__name__}: choose from {', '.join(map(str, result))}"
        )
        raise ModelError(cause, code="invalid_value")
    array = result if isinstance(result, xr.DataArray) else xr.DataArray(np.asarray(result))
    if array.dtype.kind not in "iufc":
        raise ModelError(f"quantity must return numbers, not {result!r:.60}", code="invalid_value")
    for name in (name for name in _NAMES if name in array.coords or name in array.dims):
        raise ModelError(
            f"the quantity's coordinate '{name}' is needed for the result: rename it", code="invalid_value"
        )
    return array if array.dtype.kind in "fc" else array.astype(float)


def _labelled(design: NominalDesign, value: xr.DataArray, slopes: np.ndarray, has_tolerances: bool) -> xr.Dataset:
    names, nominal, tolerance, units = map(list, zip(*design.parameters, strict=True))
    title, own = value.attrs.get("long_name", value.name or "the quantity"), value.attrs.get("units")
    like_value, each = {"units": own} if own else {}, ("parameter", *value.dims)
    # A plain number may stand for any unit.
    per_unit = {"units": f"{own}/({units[0]})"} if own and len(set(units)) == 1 and units[0] != "1" else {}
    coordinates = {
        "parameter": names,
        "nominal": ("parameter", nominal, {"long_name": "value of the parameter"}),
        "parameter_units": ("parameter", units),
    }
    variables = {
        "value": (value.dims, value.values, like_value | {"long_name": title}),
        "derivative": (each, slopes, per_unit | {"long_name": f"derivative of {title}"}),
    }
    if has_tolerances:
        coordinates["tolerance"] = "parameter", tolerance, {"long_name": "tolerance of the parameter"}
        change = np.moveaxis(np.moveaxis(slopes, 0, -1) * tolerance, -1, 0)
        squares = np.abs(change) ** 2
        total = squares.sum(axis=0)
        variables |= {
            "change": (each, change, like_value | {"long_name": "change for one tolerance"}),
            "worst_case": (value.dims, _worst_case(change), like_value | {"long_name": "worst-case change"}),
            "root_sum_square": (value.dims, np.sqrt(total), like_value | {"long_name": "root-sum-square change"}),
            "share": (each, squares / np.where(total, total, 1), {"units": "1", "long_name": "share of the squares"}),
        }
    return xr.Dataset(variables, {**value.coords, **coordinates}, {"model": design.name})


def _worst_case(change: np.ndarray) -> np.ndarray:
    """The largest |Σ ± change| over the first axis, which for real changes is the sum of their sizes.

    The sums fill a polygon in the complex plane. With the changes turned into one half plane and sorted by angle, its
    corners are those in which the first few have one sign and the rest have the other.
    """
    angle = np.angle(change) % np.pi
    turned = np.take_along_axis(np.abs(change) * np.exp(1j * angle), np.argsort(angle, axis=0), axis=0)
    return np.abs(turned.sum(axis=0) - 2 * turned.cumsum(axis=0)).max(axis=0)
