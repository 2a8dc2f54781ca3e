"""The potentials at the occupied nodes of a lattice, which a few boxes cover so that no FFT is mostly empty space."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import DTypeLike
from scipy import fft

from wiregrid.mom.assembly.pfft.lattice import Lattice
from wiregrid.mom.kernels.pfft import summed_potentials
from wiregrid.runtime.threads import chunks, in_threads, thread_count

# Seconds on one core for all four potentials: for each node of an FFT, each pair of a direct sum, and each term.
_PER_NODE, _PER_PAIR, _PER_TERM = 9e-8, 4e-9, 3e-4
# Judgements that bound memory and planning: the nodes of an FFT, unless it is well filled, and the number of boxes.
_LARGEST_FFT = 3e7
_FFT_NODES_PER_OCCUPIED = 200
_MOST_BOXES = 16
# A judgement: enough work to hide the cost of handing it to a thread.
_TESTS_PER_JOB = 500
# A judgement: what fits in a core's own cache.
_NODES_PER_SLAB = 50_000


class LatticeBox(NamedTuple):
    """The `members` (n,) of a list of nodes, and the `low` corner and `shape` (3,) of the box round them."""

    members: np.ndarray
    low: np.ndarray
    shape: np.ndarray


class BoxPair(NamedTuple):
    """The field in one box due to another: by an FFT of `shape`, or by a direct sum if that is None."""

    tests: LatticeBox
    sources: LatticeBox
    shape: tuple[int, ...] | None
    seconds: float


def cheapest_terms(nodes: np.ndarray, has_images: bool) -> list[BoxPair]:
    """The terms that give the field at `nodes` (n, 3) due to them, and to their images in z = 0 as nodes n to 2n."""
    boxes = [_box(nodes, np.arange(len(nodes)))]
    best = _terms(boxes, len(nodes), has_images)
    while len(boxes) < _MOST_BOXES:
        boxes.sort(key=_volume)
        if _volume(boxes[-1]) < 4 * len(boxes[-1].members):
            break
        parts = _cut(nodes, boxes[-1])
        if _volume(parts[0]) + _volume(parts[1]) > 0.7 * _volume(boxes[-1]):
            break
        boxes[-1:] = parts
        best = min(best, _terms(boxes, len(nodes), has_images), key=lambda terms: sum(term.seconds for term in terms))
    return best


def _box(nodes: np.ndarray, members: np.ndarray) -> LatticeBox:
    return LatticeBox(members, nodes[members].min(axis=0), np.ptp(nodes[members], axis=0) + 1)


def _volume(box: LatticeBox) -> float:
    return float(np.prod(box.shape, dtype=float))


def _cut(nodes: np.ndarray, box: LatticeBox) -> list[LatticeBox]:
    """The two boxes of least volume that a plane can cut this one into."""
    choices = []
    for axis in range(3):
        order = box.members[np.argsort(nodes[box.members, axis], kind="stable")]
        before, after = (
            np.prod(np.maximum.accumulate(run) - np.minimum.accumulate(run) + 1.0, axis=1)
            for run in (nodes[order], nodes[order[::-1]])
        )
        volume = before[:-1] + after[-2::-1]
        choices.append((volume.min(), np.split(order, [np.argmin(volume) + 1])))
    return [_box(nodes, members) for members in min(choices, key=lambda choice: choice[0])[1]]


def _terms(boxes: list[LatticeBox], count: int, has_images: bool) -> list[BoxPair]:
    images = [
        LatticeBox(box.members + count, np.array([*box.low[:2], 1 - box.low[2] - box.shape[2]]), box.shape)
        for box in boxes
        if has_images
    ]
    return [_term(tests, sources) for tests in boxes for sources in boxes + images]


def _term(tests: LatticeBox, sources: LatticeBox) -> BoxPair:
    direct = BoxPair(tests, sources, None, _PER_TERM + _PER_PAIR * len(tests.members) * len(sources.members))
    sides = tests.shape + sources.shape - 1
    if np.prod(sides, dtype=float) > max(_LARGEST_FFT, _FFT_NODES_PER_OCCUPIED * len(tests.members)):
        return direct
    shape = tuple(fft.next_fast_len(int(side)) for side in sides)
    return min(
        direct, BoxPair(tests, sources, shape, _PER_TERM + _PER_NODE * math.prod(shape)), key=lambda t: t.seconds
    )


class Convolution:
    """Σ g(i − j) s_j at the `nodes` (n, 3), from sources at those nodes and perhaps at their images in z = 0."""

    def __init__(
        self, lattice: Lattice, nodes: np.ndarray, has_images: bool, wavenumber: float, dtype: DTypeLike
    ) -> None:
        self._lattice, self._wavenumber, self._dtype, self._count = lattice, wavenumber, dtype, len(nodes)
        self._nodes = np.vstack([nodes, nodes * [1, 1, -1]]) if has_images else nodes
        self._terms = [(term, self._spectrum(term)) for term in cheapest_terms(nodes, has_images)]

    def _spectrum(self, term: BoxPair) -> np.ndarray | None:
        if term.shape is None:
            return None
        first = term.tests.low - term.sources.low - term.sources.shape + 1
        x, y, z = (np.arange(side, dtype=float) + low for side, low in zip(term.shape, first, strict=True))
        values = np.empty(term.shape, self._dtype)

        def fill(part: slice) -> None:
            values[part] = self._lattice.green(x[part, None, None], y[:, None], z, self._wavenumber)

        list(in_threads(fill, chunks(len(x), 1 + 100_000 // (len(y) * len(z)))))
        return fft.fftn(values, overwrite_x=True, workers=thread_count())

    def __call__(self, sources: np.ndarray) -> np.ndarray:
        """The potentials (nodes, 4) of the `sources` (nodes and images, 4)."""
        potentials = np.zeros((self._count, 4), self._dtype)
        for term, spectrum in self._terms:
            own = sources[term.sources.members]
            potentials[term.tests.members] += (
                self._summed(term, own) if spectrum is None else self._by_fft(term, spectrum, own)
            )
        return potentials

    def _by_fft(self, term: BoxPair, spectrum: np.ndarray, sources: np.ndarray) -> np.ndarray:
        given, wanted = (tuple((self._nodes[box.members] - box.low).T) for box in (term.sources, term.tests))
        sides = term.tests.shape
        kept = [slice(first, first + side) for first, side in zip(term.sources.shape - 1, sides, strict=True)]

        def convolve(component: np.ndarray) -> np.ndarray:
            if not component.any():
                return np.zeros(len(term.tests.members), self._dtype)
            values = np.zeros(term.sources.shape, self._dtype)
            values[given] = component
            # One axis at a time, so that the padding is never transformed while it is still zero or no longer wanted.
            # The last two axes are done in slabs, which stay in the cache and are never all padded at once.
            values = fft.fft(values, len(spectrum), 0, overwrite_x=True)
            mixed = values if values.shape[1:] == tuple(sides[1:]) else np.empty((len(values), *sides[1:]), self._dtype)
            for part in chunks(len(values), 1 + _NODES_PER_SLAB // spectrum[0].size):
                slab = fft.fft(fft.fft(values[part], spectrum.shape[1], 1), spectrum.shape[2], 2, overwrite_x=True)
                slab *= spectrum[part]
                slab = fft.ifft(slab, axis=2, overwrite_x=True)[..., kept[2]]
                mixed[part] = fft.ifft(slab, axis=1, overwrite_x=True)[:, kept[1]]
            values = fft.ifft(mixed, axis=0, overwrite_x=True)[kept[0]]
            return values[wanted]

        return np.column_stack(list(in_threads(convolve, list(sources.T))))

    def _summed(self, term: BoxPair, sources: np.ndarray) -> np.ndarray:
        tests = self._nodes[term.tests.members].astype(float)
        places = np.ascontiguousarray(self._nodes[term.sources.members].T, float)
        parts = np.ascontiguousarray(np.vstack([sources.real.T, sources.imag.T]), float)
        constants = self._lattice.step, self._lattice.spread, self._lattice.tilt, self._wavenumber
        out, runs = np.empty((len(tests), 4), complex), chunks(len(tests), _TESTS_PER_JOB)
        list(in_threads(lambda run: summed_potentials(out[run], tests[run], places, parts, *constants), runs))
        return out
