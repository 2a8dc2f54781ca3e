"""The memory that this process may use."""

import gc
import math
from collections.abc import Iterator
from contextlib import contextmanager

import psutil

from wiregrid.runtime.quotas import spare_bytes

# Bytes. A judgement: a twentieth of what the interpreter and the libraries take before there is any model.
_NEGLIGIBLE = 1e7

_ceiling = math.inf


def is_negligible(size: float) -> bool:
    """Whether `size` bytes are too few to ask the system about, which takes longer than the work that needs them."""
    return size <= _NEGLIGIBLE and _ceiling == math.inf


def available_memory() -> int:
    """Bytes that can be had without swapping, within the limits of the process, its container and its batch job."""
    below_ceiling = _ceiling if _ceiling == math.inf else _ceiling - psutil.Process().memory_info().rss
    return int(max(0, min(psutil.virtual_memory().available, spare_bytes(), below_ceiling)))


@contextmanager
def memory_ceiling(size: float) -> Iterator[None]:
    """Count as available only what keeps the whole process's resident memory below `size` bytes."""
    global _ceiling
    before, _ceiling = _ceiling, size
    try:
        yield
    finally:
        _ceiling = before


@contextmanager
def pause_garbage_collection() -> Iterator[None]:
    """For work that makes many small objects and no cycles, where the garbage collector would take half the time."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


def readable_bytes(size: float) -> str:
    """A size in binary units, such as "1.5 GiB"."""
    unit = "B"
    for larger in ("KiB", "MiB", "GiB", "TiB", "PiB"):
        if size < 1000:
            break
        size, unit = size / 1024, larger
    return f"{size:.3g} {unit}"
