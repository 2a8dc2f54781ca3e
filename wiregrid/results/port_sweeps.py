"""What a sweep shows of each driven port: its resonant frequencies, and the ranges in which it is matched."""

import functools
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
import scipy  # Its slow parts load on first use.
import xarray as xr

from wiregrid.core.errors import ModelError
from wiregrid.results import labels, ports
from wiregrid.results.bands import split_bands
from wiregrid.results.record import Record


class _Sweep(NamedTuple):
    """One port's `impedance` in ohms at the rising frequencies of one band, and its `reference` impedance."""

    frequency: np.ndarray
    impedance: np.ndarray
    reference: float

    def between(self, step: int, frequency: float) -> complex:
        """The impedance between the samples `step` and `step + 1`.

        It is the bilinear function through them and the nearest other sample, as Thiele's continued fraction. That
        follows the circle which any one resonance draws on a Smith chart, however sharp it is.
        """
        (low, high), (first, second) = self.frequency[step : step + 2], self.impedance[step : step + 2]
        if frequency in (low, high):
            return first if frequency == low else second
        share = (frequency - low) / (high - low)
        others = [n for n in (step - 1, step + 2) if 0 <= n < len(self.frequency) and self.impedance[n] != first]
        if others:
            third = min(others, key=lambda n: abs(2 * self.frequency[n] - low - high))
            place = (self.frequency[third] - low) / (high - low)
            bend = (place * (second - first) / (self.impedance[third] - first) - 1) / (place - 1)
        else:
            # A series resonance has a straight impedance, and a parallel one a straight admittance.
            bend = 0 if second.imag >= first.imag else 1 - second / first
        return first + share * (second - first) / (1 + (share - 1) * bend)

    def zero(self, step: int, of_reflection: Callable[[Any], Any]) -> float:
        """The frequency at which a function of Γ changes sign within a `step`."""
        return scipy.optimize.brentq(
            lambda frequency: of_reflection(self.reflection(self.between(step, frequency))),
            *self.frequency[step : step + 2],
            rtol=1e-13,
        )

    def reflection(self, impedance: Any) -> Any:
        return (impedance - self.reference) / (impedance + self.reference)


def has_sweep(record: Record) -> bool:
    return any(len(band) > 1 for band in split_bands(record.frequency))


def resonant_frequencies(record: Record) -> xr.Dataset:
    blanks = {"resonant_frequency": np.nan, "resistance": np.nan, "is_parallel": False}
    return _gathered("resonances of the input reactance", record, _resonances, "resonance", blanks)


def swr_bandwidth(record: Record, swr: float) -> xr.Dataset:
    if swr <= 1:
        raise ModelError(f"swr must be more than 1, not {swr:g}", code="invalid_value")
    blanks = dict.fromkeys(("low", "high", "bandwidth", "fractional_bandwidth"), np.nan)
    blanks |= dict.fromkeys(("extends_below", "extends_above"), False)
    find = functools.partial(_matched_ranges, largest_reflection=(swr - 1) / (swr + 1))
    return _gathered("SWR bandwidth", record, find, "band", blanks).assign_attrs(swr=swr)


def _resonances(sweep: _Sweep) -> Iterator[Sequence[Any]]:
    is_inductive = sweep.reflection(sweep.impedance).imag > 0
    for step in np.flatnonzero(np.diff(is_inductive)).tolist():
        frequency = sweep.zero(step, np.imag)
        yield frequency, sweep.between(step, frequency).real, is_inductive[step]


def _matched_ranges(sweep: _Sweep, largest_reflection: float) -> Iterator[Sequence[Any]]:
    def excess(reflection: Any) -> Any:
        return np.abs(reflection) - largest_reflection

    is_matched = excess(sweep.reflection(sweep.impedance)) <= 0
    for start, stop in np.flatnonzero(np.diff(np.pad(is_matched, 1))).reshape(-1, 2).tolist():
        extends_below, extends_above = start == 0, stop == len(is_matched)
        low = sweep.frequency[0] if extends_below else sweep.zero(start - 1, excess)
        high = sweep.frequency[-1] if extends_above else sweep.zero(stop - 1, excess)
        yield low, high, high - low, 2 * (high - low) / (high + low), extends_below, extends_above


def _gathered(
    title: str, record: Record, find: Callable[[_Sweep], Iterator[Sequence[Any]]], axis: str, blanks: dict[str, Any]
) -> xr.Dataset:
    """What `find` gives in all the bands, as variables (port, `axis`). A port that has fewer is padded by `blanks`."""
    impedance, is_driven = ports.impedance(record).values, ports.is_driven(record)
    if not has_sweep(record):
        raise ModelError(
            f"the {title} can be found only from a sweep, and the model has only spot frequencies",
            code="no_such_result",
        )
    bands = split_bands(record.frequency)
    found: list[list[Sequence[Any]]] = [[] for _ in record.ports]
    for port in np.flatnonzero(is_driven):
        for band in bands:
            if len(known := band[np.isfinite(impedance[band, port])]) > 1:
                sweep = _Sweep(record.frequency[known], impedance[known, port], record.reference_impedance[port])
                found[port] += find(sweep)
    count = max(map(len, found), default=0)
    variables = {name: np.full((len(found), count), blank) for name, blank in blanks.items()}
    for index, rows in enumerate(found):
        for values, column in zip(variables.values(), zip(*rows, strict=True), strict=False):
            values[index, : len(rows)] = column
    return labels.dataset(title, variables, **{"port": np.array(record.ports, str), axis: np.arange(1, count + 1)})
