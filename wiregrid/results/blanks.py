"""Making many xarray results that differ only in their values.

xarray takes longer to build a small result than the solver takes to find it, and half as long to copy it. Unpickling
is quicker than either, and what it gives shares nothing with any other result.
"""

import io
import pickle
from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr


class Blank:
    """The dimensions, coordinates and attributes of a result whose variables each hold an array of their own."""

    def __init__(self, result: xr.DataArray | xr.Dataset) -> None:
        result = result.copy(deep=False)
        variables = [result] if isinstance(result, xr.DataArray) else [result.variables[name] for name in result]
        # These stay out of the pickle. A pandas index is much quicker to copy than to unpickle.
        self._indexes = list(result.indexes.values())
        stream = io.BytesIO()
        pickler = _Pickler(stream, [*self._indexes, *(variable.data for variable in variables)])
        pickler.dump(result)
        # xarray does not promise to hold the very arrays that it shows. If it does not, it must copy the result.
        self._whole = result if pickler.unseen else None
        self._pickled = stream.getvalue()

    def filled(self, values: Sequence[np.ndarray]) -> Any:
        """A new result that holds the `values`: for each variable in order, an array of the same shape."""
        if isinstance(self._whole, xr.Dataset):
            return self._whole.copy(deep=True, data=dict(zip(self._whole, values, strict=True)))
        if self._whole is not None:
            return self._whole.copy(deep=True, data=values[0])
        indexes = [index.copy(deep=True) for index in self._indexes]
        return _Unpickler(io.BytesIO(self._pickled), [*indexes, *values]).load()


class _Pickler(pickle.Pickler):
    """In place of each object that is `left_out`, it writes its place in that list."""

    def __init__(self, stream: io.BytesIO, left_out: Sequence[object]) -> None:
        super().__init__(stream, pickle.HIGHEST_PROTOCOL)
        self._places = {id(each): place for place, each in enumerate(left_out)}
        self.unseen: set[int | None] = set(self._places.values())

    def persistent_id(self, each: object) -> int | None:
        self.unseen.discard(place := self._places.get(id(each)))
        return place


class _Unpickler(pickle.Unpickler):
    def __init__(self, stream: io.BytesIO, left_out: Sequence[object]) -> None:
        super().__init__(stream)
        self._left_out = left_out

    def persistent_load(self, place: int) -> object:
        return self._left_out[place]
