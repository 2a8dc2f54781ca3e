"""Threads for compiled code, which releases the interpreter lock."""

import functools
import os
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from typing import TypeVar

from threadpoolctl import ThreadpoolController

from wiregrid.runtime.quotas import usable_cores

Job = TypeVar("Job")
Result = TypeVar("Result")

_thread = threading.local()
_thread_limits: list[int] = []


def thread_count() -> int:
    """The threads to use: one for each usable core, or NUMBA_NUM_THREADS, and only one from within such a thread."""
    if getattr(_thread, "is_worker", False):
        return 1
    asked = os.environ.get("NUMBA_NUM_THREADS", "").strip()
    return max(1, min([int(asked) if asked.isdecimal() else usable_cores(), *_thread_limits]))


@contextmanager
def thread_limit(count: int) -> Iterator[None]:
    """Keep `thread_count` and the BLAS libraries to at most `count` threads, in the whole process.

    NUMBA_NUM_THREADS cannot serve for this: Numba refuses to compile if it changes once its threads have started.
    """
    _thread_limits.append(count)
    try:
        with blas_threads(thread_count()):
            yield
    finally:
        _thread_limits.remove(count)


def in_threads(work: Callable[[Job], Result], jobs: Sequence[Job]) -> Iterator[Result]:
    """The results of `work` for each job, in order."""
    workers = min(thread_count(), len(jobs)) if len(jobs) > 1 else 1
    if workers <= 1:
        yield from map(work, jobs)
        return
    pool = ThreadPoolExecutor(workers, initializer=setattr, initargs=(_thread, "is_worker", True))
    try:
        yield from pool.map(work, jobs)
    finally:
        pool.shutdown(cancel_futures=True)


@functools.cache
def _blas() -> ThreadpoolController:
    return ThreadpoolController().select(user_api="blas")


_blas_lock = threading.Lock()
_blas_limits: list[int] = []
# For each library: the user's own number of threads, and the number that it has.
_blas_defaults: list[int] = []
_blas_counts: list[int] = []


def _apply_blas_limit() -> None:
    for index, library in enumerate(_blas().lib_controllers):
        if (count := min([_blas_defaults[index], *_blas_limits[-1:]])) != _blas_counts[index]:
            library.set_num_threads(count)
            _blas_counts[index] = count


@contextmanager
def blas_threads(count: int) -> Iterator[None]:
    """Limit the BLAS libraries to `count` threads.

    Their threads spin while they wait, which starves ours, and slows them a hundredfold on shared cores. The limit is
    the whole process's, so the user's own setting comes back when the last such context ends.
    """
    with _blas_lock:
        if not _blas_limits:
            _blas_defaults[:] = _blas_counts[:] = [library.num_threads for library in _blas().lib_controllers]
        _blas_limits.append(count)
        _apply_blas_limit()
    try:
        yield
    finally:
        with _blas_lock:
            _blas_limits.remove(count)
            _apply_blas_limit()


def chunks(count: int, size: int) -> list[slice]:
    """Slices that cover `count` items, `size` at a time."""
    return [slice(first, min(first + size, count)) for first in range(0, count, size)]
