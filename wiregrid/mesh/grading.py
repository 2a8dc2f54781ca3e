"""Grading: how the lengths of segments change gradually between fine places and coarse ones."""

import math

import numpy as np

from wiregrid.mesh.neighbours import repeated
from wiregrid.runtime.compiled import exact_kernel


@exact_kernel
def _spread(before: np.ndarray, size: np.ndarray, ends: np.ndarray, slack: np.ndarray) -> bool:
    """Lowers each `size` to its neighbours' size `before`, plus the span's `slack`. Returns whether any changed."""
    changed = False
    for span in range(len(ends)):
        for end in range(2):
            allowed = before[ends[span, 1 - end]] + slack[span]
            if allowed < size[ends[span, end]]:
                size[ends[span, end]], changed = allowed, True
    return changed


def spread_sizes(size: np.ndarray, ends: np.ndarray, lengths: np.ndarray, growth: np.ndarray) -> np.ndarray:
    """Limit the segment `size` (vertices,) at each vertex by its neighbours', so that grading passes round corners."""
    slack = growth * lengths
    for _ in range(8):
        before, size = size, size.copy()
        if not _spread(before, size, ends, slack):
            break
    return size


class Grading:
    """Cuts for spans of `length` (n,), with segments of `end_size` (n, 2) at their ends, in units of the longest.

    With g the `growth` (n,), the wanted size at u is h(u) = min(1, h₀ + g u, h₁ + g (length − u)), and cuts are equally
    spaced in ∫ du / h.
    """

    def __init__(self, length: np.ndarray, end_size: np.ndarray, growth: np.ndarray) -> None:
        # ∫ du / h over each span, and over the ramp at each of its ends.
        self._steps, ramp_steps = np.empty(len(length)), np.empty((len(length), 2))
        self._profile = length, np.minimum(end_size, 1.0), growth, self._steps, ramp_steps
        _count_steps(*self._profile)

    @property
    def counts(self) -> np.ndarray:
        """Segments (n,) that each span needs, as floats."""
        # The margin keeps round-off from telling equal spans apart, which would spoil a model's symmetry.
        return np.maximum(1.0, np.ceil(self._steps - 1e-3))

    def cuts(self, counts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Each cut's span and its distance from that span's start."""
        span, place = repeated(counts.astype(np.int64) - 1)
        distance = (place + 1.0) / counts[span]
        _place_cuts(*self._profile, span, distance)
        return span, distance


@exact_kernel
def _count_steps(
    length: np.ndarray, end_size: np.ndarray, growth: np.ndarray, steps: np.ndarray, ramp_steps: np.ndarray
) -> None:
    for span in range(len(length)):
        g, whole = growth[span], length[span]
        # Where the two ramps would meet.
        crossing = (end_size[span, 1] - end_size[span, 0] + g * whole) / (2 * g)
        crossing = 0.0 if crossing < 0 else whole if crossing > whole else crossing
        ramps = 0.0
        for end in range(2):
            ramp, room = (1 - end_size[span, end]) / g, whole - crossing if end else crossing
            ramp = ramp if ramp < room else room
            ramp_steps[span, end] = math.log1p(g * ramp / end_size[span, end]) / g
            ramps += ramp
        steps[span] = ramp_steps[span, 0] + ramp_steps[span, 1] + whole - ramps


@exact_kernel
def _place_cuts(
    length: np.ndarray,
    end_size: np.ndarray,
    growth: np.ndarray,
    steps: np.ndarray,
    ramp_steps: np.ndarray,
    span_of_cut: np.ndarray,
    place: np.ndarray,
) -> None:
    """Turns each cut's `place` from a fraction of its span's steps into a distance from that span's start."""
    for cut in range(len(place)):
        span = span_of_cut[cut]
        taken, end = place[cut] * steps[span], 0
        if steps[span] - taken < ramp_steps[span, 1]:
            taken, end = steps[span] - taken, 1
        on_ramp = taken if taken < ramp_steps[span, end] else ramp_steps[span, end]
        distance = end_size[span, end] * math.expm1(growth[span] * on_ramp) / growth[span] + taken - on_ramp
        place[cut] = length[span] - distance if end else distance
