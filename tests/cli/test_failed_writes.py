"""Writing that really fails, under a limit on the size of files, and the temporary files of other writers."""

import contextlib
import errno
import json
import os
import subprocess
import sys
import time
from pathlib import Path

import pytest
import xarray as xr
from opengl import require_opengl

import wiregrid as wg
from wiregrid.core import files

resource = pytest.importorskip("resource")

TOO_LARGE = os.strerror(errno.EFBIG)
WRITER = """
import sys
from wiregrid.core.files import replacing
with replacing("slow.nc") as scratch:
    scratch.write_text("whole")
    print(flush=True)
    sys.stdin.read()
"""


@contextlib.contextmanager
def size_limit(size):
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, before[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)


@pytest.fixture
def writer(dipole):
    """Another process, in the middle of writing a file."""
    with subprocess.Popen([sys.executable, "-c", WRITER], stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:
        process.stdout.readline()
        yield process


def temporaries():
    return sorted(Path().rglob(".wiregrid-*"))


@pytest.mark.parametrize("name", ["a.nc", "a.csv", "a.s1p", "a.vtk", "a.vtp", "a.vtu", "a.wg", "a.nec"])
def test_convert_and_export_name_the_file_and_keep_the_old_one(command, dipole, name):
    assert command("convert", dipole, name).status == 0
    old, model = Path(name).read_bytes(), wg.load(dipole)
    with size_limit(len(old) - 10):
        result = command("convert", dipole, name)
        with pytest.raises(OSError) as caught:
            wg.export(model, name)
    assert (result.status, result.err) == (1, f"error: cannot write {name}: {TOO_LARGE}\n")
    assert (caught.value.errno, caught.value.filename) == (errno.EFBIG, name)
    assert Path(name).read_bytes() == old and not temporaries()


def test_save_sweep_names_the_file(dipole):
    with size_limit(100), pytest.raises(OSError, match=f"{TOO_LARGE}: 'sweep.nc'"):
        wg.save_sweep(xr.Dataset({"z": ("n", [1j, 2])}), "sweep.nc")
    assert os.listdir() == [dipole.name]


def test_run_prints_its_results_and_then_one_line(command, dipole):
    assert command("run", dipole, "--out", "out").status == 0
    old = Path("out/solution.nc").read_bytes()
    more = sum(file.stat().st_size > 4096 for file in Path("out").iterdir()) - 1
    with size_limit(4096):
        arguments = [sys.executable, "-m", "wiregrid", "run", dipole, "--out", "out"]
        done = subprocess.run(arguments, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, encoding="utf-8")
    *results, last = done.stdout.splitlines()
    assert (done.returncode, last) == (1, f"error: cannot write out/solution.nc: {TOO_LARGE} (and {more} more files)")
    assert "  out/impedance.csv" in results and "Impedance" in done.stdout
    assert not any(word in line for line in results for word in ("rror", "warning", "HDF5", ".png", ".nc"))
    assert Path("out/solution.nc").read_bytes() == old and not temporaries()


def test_a_sweep_that_cannot_store_its_points_still_gives_them(command, dipole):
    wg.load(dipole).run()  # Compiling would write files too.
    with size_limit(1000):
        result = command("sweep", dipole, "--set", "length=[0.4, 0.5]", "--out", "out", "--json")
    assert [point["impedance"][0]["reactance_ohm"] > 0 for point in json.loads(result.out)["points"]] == [False, True]
    assert result.status == 1 and result.err.startswith(f"error: cannot write out/sweep.nc: {TOO_LARGE}")
    assert result.err.count("\n") == 1 and not os.listdir("out/points") and not temporaries()


@pytest.mark.parametrize(("flag", "name"), [("--html", "a.html"), ("--screenshot", "a.png")])
def test_view_names_the_file(command, dipole, flag, name):
    if flag == "--screenshot":
        require_opengl()
    Path(name).write_text("old")
    with size_limit(4096):
        result = command("view", dipole, "--structure", flag, name)
    assert (result.status, result.err) == (1, f"error: cannot write {name}: {TOO_LARGE}\n")
    assert Path(name).read_text() == "old" and not temporaries()


def test_only_a_regular_file_is_replaced(dipole):
    os.mkfifo("pipe.nc")
    with pytest.raises(OSError, match=r"regular file: 'pipe\.nc'"):
        wg.save_sweep(xr.Dataset(), "pipe.nc")
    assert Path("pipe.nc").is_fifo()


def test_a_failure_about_another_file_keeps_its_name(dipole):
    with pytest.raises(FileNotFoundError, match="missing"), files.replacing("a.html"):
        Path("missing").read_text()


def test_a_live_writer_is_left_alone_however_long_it_takes(command, dipole, writer):
    for file in temporaries():
        os.utime(file, (0, 0))
    assert command("convert", dipole, "a.nec").status == 0
    writer.communicate()
    assert Path("slow.nc").read_text() == "whole" and not temporaries()


def test_a_killed_writers_files_are_cleared_and_the_users_are_kept(command, dipole, writer):
    writer.kill()
    writer.wait()
    assert temporaries()
    own = [".0123456789ab.nc", ".wiregrid-notes.lock", "a.part.nc"]
    for name in own:
        Path(name).touch()
        os.utime(name, (0, 0))
    assert command("convert", dipole, "a.nec").status == 0
    assert set(os.listdir()) == {*own, dipole.name, "a.nec"}


def test_another_machines_files_are_kept_for_a_day_since_its_locks_may_not_show(writer, monkeypatch):
    writer.kill()
    writer.wait()
    monkeypatch.setattr(files, "_machine", lambda: "00000000")
    for hours, count in ((23, 2), (25, 0)):
        for file in temporaries():
            os.utime(file, (time.time() - 3600 * hours,) * 2)
        files.clear_abandoned(Path())
        assert len(temporaries()) == count
