"""Solving a sweep's points in local worker processes, as many at once as the cores and the memory allow."""

import contextlib
import gc
import itertools
import pickle
import threading
from collections.abc import Generator, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from typing import TypeVar

from wiregrid.runtime.memory import available_memory
from wiregrid.runtime.remote_call import CallOutcome, run_call
from wiregrid.runtime.threads import thread_count
from wiregrid.runtime.worker_process import Child, Parent

Key = TypeVar("Key")

# An allowance for the interpreter and its libraries, before any model. A judgement.
_BYTES_PER_PROCESS = 300 * 2**20


class MemoryBudget:
    """Bytes that are reserved in the order asked, so that small points cannot starve a large one."""

    def __init__(self, total: int) -> None:
        self.total = self._free = total
        self._queue, self._returned = threading.Lock(), threading.Condition()

    @contextlib.contextmanager
    def reserve(self, amount: int) -> Iterator[None]:
        amount = min(amount, self.total)
        with self._queue, self._returned:
            self._returned.wait_for(lambda: self._free >= amount)
            self._free -= amount
        try:
            yield
        finally:
            with self._returned:
                self._free += amount
                self._returned.notify_all()


class ProcessPool:
    """Processes for at most `points` points. Each is started when it is first needed, and replaced if it dies."""

    def __init__(self, points: int) -> None:
        self._cores, memory = thread_count(), available_memory()
        self._size = max(1, min(self._cores, points, memory // (2 * _BYTES_PER_PROCESS)))
        self._budget = MemoryBudget(max(1, memory - self._size * _BYTES_PER_PROCESS))
        self._own, self._lock = threading.local(), threading.Lock()
        self._children: list[Child] = []
        self._threads = ThreadPoolExecutor(self._size)
        self._is_closed = False

    def outcomes(self, points: Iterable[tuple[Key, bytes, bytes]]) -> Generator[tuple[Key, CallOutcome], None, None]:
        """Each point has two packed calls: one gives the bytes that it needs, and the other its results."""
        with contextlib.closing(self):
            yield from self.batch(points)

    def batch(self, points: Iterable[tuple[Key, bytes, bytes]]) -> Generator[tuple[Key, CallOutcome], None, None]:
        """As `outcomes`, but the processes stay for another batch, until `close`."""
        waiting = iter(points)
        running: dict[Future[CallOutcome], Key] = {}
        while True:
            for key, *calls in itertools.islice(waiting, 2 * self._size - len(running)):
                running[self._threads.submit(self._outcome, *calls)] = key
            if not running:
                return
            # The time limit lets Windows notice Ctrl-C.
            for future in wait(running, 1, FIRST_COMPLETED).done:
                yield running.pop(future), future.result()

    def close(self) -> None:
        with self._lock:
            self._is_closed = True
        for child in self._children:
            child.stop()
        self._threads.shutdown(cancel_futures=True)

    def _outcome(self, memory: bytes, results: bytes) -> CallOutcome:
        """A point that fails its check or loses its process is tried alone, since the others may be the cause."""
        whole = self._budget.total
        needed = whole if self._size == 1 else self._call(memory, 1).value or whole
        with self._budget.reserve(needed):
            outcome = self._call(results, self._cores // max(1, min(self._size, whole // needed)))
        if isinstance(outcome.error, ChildProcessError | MemoryError):
            with self._budget.reserve(whole):
                return self._call(results, self._cores)
        return outcome

    def _call(self, call: bytes, threads: int) -> CallOutcome:
        child = self._child()
        child.send((call, threads))
        try:
            return pickle.loads(child.receive())
        except EOFError:
            status = child.stop()
        cause = f"signal {-status}" if status < 0 else f"exit status {status}"
        return CallOutcome(error=ChildProcessError(f"its process died ({cause}), perhaps for lack of memory"))

    def _child(self) -> Child:
        """This thread's process."""
        with self._lock:
            if self._is_closed:
                raise RuntimeError("the sweep has ended")
            if not hasattr(self._own, "child") or self._own.child.is_stopped:
                self._own.child = Child("wiregrid.runtime.process_pool", quiet=False)
                self._children.append(self._own.child)
        return self._own.child


def _serve(parent: Parent) -> None:
    """The program of each worker. It answers each (packed call, threads) with the pickled outcome."""
    parent.listen()
    while True:
        parent.send(run_call(*parent.inbox.get()))
        gc.collect(1)  # A child seldom collects by itself, and the next point counts on this one's memory.


if __name__ == "__main__":
    _serve(Parent())
