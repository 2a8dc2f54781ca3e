"""The window's worker process. It reads, solves and makes scenes, and answers each request with a `Frame`."""

import threading
import time
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

from wiregrid.core.errors import ModelError, ModelWarning
from wiregrid.runtime.progress import Advance, report_to
from wiregrid.runtime.worker_process import Parent
from wiregrid.visual.window.choice import Frame, FrameRequest
from wiregrid.visual.window.document import Document, open_document

# The least time between two reports of progress. A judgement.
_REPORT_SECONDS = 0.4


class FrameWorker:
    def __init__(self, parent: Parent) -> None:
        self._parent = parent
        self._document: Document | None = None
        self._version, self._depth, self._reported = -1, 0, 0.0
        self._lock = threading.Lock()

    def serve(self) -> None:
        self._parent.listen()
        while True:
            request = self._parent.waiting()[-1]  # A slider that is dragged asks faster than it can be answered.
            self._reported = time.monotonic()
            with warnings.catch_warnings(record=True, action="always") as caught, report_to(self._progress):
                frame = self._answer(request)
            model_warnings = [each.message for each in caught or () if isinstance(each.message, ModelWarning)]
            self._parent.send(replace(frame, warnings=(*frame.warnings, *model_warnings)))

    def _answer(self, request: FrameRequest) -> Frame:
        frame = Frame(version=request.version, number=request.number, choice=request.choice)
        try:
            is_new = request.version != self._version
            if is_new or self._document is None:
                self._document, self._version = None, request.version
                self._document = open_document(request.path, request.params, request.first, sweep=True)
            document = self._document
            if request.is_strict and not document.errors:
                document.check(request.choice)
            choice = document.menu.fitted(request.choice)
            bare = replace(choice, picture="structure")
            frame = replace(frame, choice=bare, menu=document.menu, scene=document.picture(bare)[0])
            frame = replace(frame, locations=document.locations, errors=document.errors, warnings=document.warnings)
            if is_new and choice != bare:
                self._parent.send(replace(frame, is_preview=True))
            scene, currents = document.picture(choice := document.fitted(request.choice))
            return replace(frame, choice=choice, menu=document.menu, scene=scene, currents=currents)
        except ModelError as error:
            return replace(frame, errors=error.errors)
        except Exception as failure:  # The window must outlast it, so that the file can be mended.
            return replace(frame, errors=(ModelError(f"{type(failure).__name__}: {failure}", code="failed"),))

    @contextmanager
    def _progress(self, description: str, total: float | None) -> Iterator[Advance]:
        """Only the outermost task is told of."""
        done, is_outermost = 0.0, not self._depth

        def advance(amount: float) -> None:
            nonlocal done
            with self._lock:  # Work may advance in several threads.
                done += amount
                if is_outermost and time.monotonic() - self._reported > _REPORT_SECONDS:
                    self._reported = time.monotonic()
                    self._parent.send(f"{description}: {done / total:.0%}" if total else f"{description}…")

        self._depth += 1
        try:
            advance(0)
            yield advance
        finally:
            self._depth -= 1


if __name__ == "__main__":
    FrameWorker(Parent()).serve()
