import io

import numba
from rich.console import Console

from wiregrid.cli import messages
from wiregrid.cli.progress import _DelayedBars, showing_progress
from wiregrid.runtime import progress


def test_compilation_is_announced_once_and_only_when_it_happens(capsys):
    double = numba.njit(lambda x: 2 * x)
    for notices in (1, 0):
        with showing_progress():
            double(1), double(1.0)
        assert capsys.readouterr().err.count("Compiling") == notices


def test_a_bar_appears_only_once_its_task_is_long(monkeypatch):
    clock = [0.0]
    monkeypatch.setattr(messages, "stderr", Console(file=io.StringIO(), get_time=lambda: clock[0]))
    bars = _DelayedBars()

    def shown():
        with messages.stderr.capture() as capture:
            messages.stderr.print(bars)
        return capture.get()

    with progress.report_to(bars.report), progress.task("Filling [b]", 4) as advance:
        advance(1)
        assert "Filling" not in shown()
        clock[0] = 2.0
        assert "Filling [b]" in shown() and "25%" in shown()
    assert "Filling" not in shown()
