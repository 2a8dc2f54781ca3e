"""What each port, load and network sees, and where the power goes."""

from collections.abc import Iterable, Sequence

import numpy as np
import xarray as xr

from wiregrid.core.errors import ModelError
from wiregrid.results import labels
from wiregrid.results.record import Record

COMPONENTS, LOSSES = "components", "losses"
"""Names in a record's `extras`. The losses are the parts of its dissipated power."""
_RADIATED, _GROUND = "radiated", "ground"


def components_dataset(
    names: Sequence[str], kinds: Sequence[str], variables: dict[str, np.ndarray], **axes: object
) -> xr.Dataset:
    """`variables` (frequency, excitation, component) with these first two `axes`, as a record keeps them."""
    dataset = labels.dataset("components", variables, **axes, component=_distinct(names, kinds))
    return _with_kinds(dataset, "component", kinds)


def losses_dataset(names: Sequence[str], kinds: Sequence[str], watts: np.ndarray, **axes: object) -> xr.Dataset:
    """`watts` (frequency, excitation, part) with these first two `axes`, as a record keeps them."""
    dataset = labels.dataset("losses", {"power": watts}, **axes, part=_distinct(names, kinds, (_RADIATED, _GROUND)))
    return _with_kinds(dataset, "part", kinds)


def components(record: Record) -> xr.Dataset:
    return _stored(record, COMPONENTS, "the voltages and currents of its components").copy(deep=True)


def loss_budget(record: Record, power: xr.Dataset) -> xr.DataArray:
    """The record's losses, between the radiated power and the ground's part of its `power`."""
    losses = _stored(record, LOSSES, "its losses by part")
    columns = power["radiated"].values[..., None], losses["power"].values, power["ground"].values[..., None]
    names, kinds = ([_RADIATED, *losses[axis].values.tolist(), _GROUND] for axis in ("part", "kind"))
    axes = {"frequency": record.frequency, "excitation": record.excitations, "part": names}
    budget = labels.array("loss_budget", np.concatenate(columns, axis=2), **axes)
    return budget.assign_coords(kind=("part", kinds, labels.attributes("kind")))


def _stored(record: Record, name: str, meaning: str) -> xr.Dataset:
    if name in record.extras:
        return record.extras[name]
    if not record.excitations:
        raise ModelError(f"the solution does not hold {meaning}, because nothing excites it", code="no_such_result")
    cause = f"the solution does not hold {meaning}, which older files lack; solve the model again"
    raise ModelError(cause, code="no_such_result")


def _with_kinds(dataset: xr.Dataset, axis: str, kinds: Sequence[str]) -> xr.Dataset:
    return dataset.assign_coords(kind=(axis, np.array(kinds, str), labels.attributes("kind")))


def _distinct(names: Sequence[str], kinds: Sequence[str], reserved: Iterable[str] = ()) -> np.ndarray:
    """Elements may share a name. The first keeps it, and later ones add their kind and then a number."""
    taken, unusable, found = set(reserved), {*names, *reserved}, []
    repeats: dict[tuple[str, str], int] = {}
    for name, kind in zip(names, kinds, strict=True):
        label = name
        while name in taken and label in unusable:
            count = repeats[name, kind] = repeats.get((name, kind), 0) + 1
            label = f"{name} ({kind} {count})" if count > 1 else f"{name} ({kind})"
        taken.add(name)
        unusable.add(label)
        found.append(label)
    return np.array(found, str)
