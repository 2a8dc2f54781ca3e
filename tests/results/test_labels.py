"""Results with the same labels share nothing that a user can edit."""

import contextlib

import numpy as np
import pytest
import xarray as xr

from wiregrid.results import blanks, labels


@pytest.fixture(autouse=True, params=[0, 1000], ids=["from a blank", "built"])
def either_way(request, monkeypatch):
    monkeypatch.setattr(labels, "_USES_BEFORE_BLANK", request.param)
    labels._usage.cache_clear()


def impedance(frequency=(1e8, 2e8), port=("feed",)):
    return labels.array("impedance", np.ones((len(frequency), len(port)), complex), frequency=frequency, port=port)


def pattern():
    return labels.dataset("far field", {"gain": np.ones(2), "gain_dbi": np.zeros(2)}, theta=np.array([0.0, 90.0]))


@pytest.mark.parametrize("make", [impedance, pattern])
def test_an_edit_reaches_no_other_result(make):
    edited, earlier = make(), make()
    expected = earlier.copy(deep=True)
    variables = edited.variables if isinstance(edited, xr.Dataset) else edited.coords.variables
    for each in (edited, *variables.values()):
        each.attrs["long_name"] = each.encoding["source"] = "edited"
    for index in edited.indexes.values():
        index.name = "edited"
    for each in variables.values():
        with contextlib.suppress(ValueError):  # Some versions of pandas protect an index's values.
            each.values[0] = 7
    for other in (earlier, make()):
        xr.testing.assert_identical(other, expected)
        assert not other.encoding
        assert [index.name for index in other.indexes.values()] == list(other.dims)


def test_labels_are_copied_from_the_callers_array():
    frequency = np.array([1e8, 2e8])
    first = impedance(frequency)
    frequency[0] = 5e7
    assert (first.frequency[0], impedance(frequency).frequency[0]) == (1e8, 5e7)


@pytest.mark.parametrize("count", [1, 10_000])
def test_each_result_has_its_own_labels_and_type(count):
    for frequency in (np.zeros(count), np.zeros(count, int), np.arange(count) + 1.0):
        for port in (("a", "bc"), ("ab", "c")):
            result = impedance(frequency, port)
            assert (result.dtype, result.frequency.dtype) == (complex, frequency.dtype)
            assert (result.frequency.values.tolist(), tuple(result.port.values)) == (frequency.tolist(), port)
            assert (result.name, result.units, result.frequency.units) == ("impedance", "ohm", "Hz")


def test_values_of_the_wrong_shape_are_refused():
    with pytest.raises(ValueError, match="conflicting sizes"):
        labels.array("impedance", np.ones(3), frequency=[1e8, 2e8])


@pytest.mark.parametrize("holds_its_arrays", [True, False])
def test_a_filled_blank_is_what_xarray_would_build(monkeypatch, holds_its_arrays):
    def built(first, second):
        variables = {"first": ("port", first, {"units": "V"}), "second": ("port", second)}
        return xr.Dataset(variables, {"port": ("port", ["a", "bc"], {"units": "1"})}, {"long_name": "both"})

    if not holds_its_arrays:
        monkeypatch.setattr(blanks._Pickler, "persistent_id", lambda *_: None)
    zeros, values = built(np.zeros(2), np.zeros(2)), [np.array([1j, 2]), np.array([3, 4])]
    filled = blanks.Blank(zeros).filled(values)
    xr.testing.assert_identical(filled, built(*values))
    xr.testing.assert_identical(blanks.Blank(zeros.second).filled(values[1:]), built(*values).second)
    assert filled.second.sel(port="bc") == 4
