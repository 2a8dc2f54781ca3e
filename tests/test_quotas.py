"""Limits on memory and threads. Control groups are made-up trees in the kernel's formats."""

import os
import pickle
import subprocess
import sys
from types import SimpleNamespace

import dask.config
import psutil
import pytest

from wiregrid.runtime import cluster, quotas, remote_call
from wiregrid.runtime.memory import available_memory, is_negligible, memory_ceiling
from wiregrid.runtime.threads import thread_count

MIB = 2**20
UNLIMITED_V1 = 9223372036854771712


@pytest.fixture
def groups(tmp_path, monkeypatch):
    """A machine with 16 cores and 64 GiB, and a function that puts this process in a tree of groups."""
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(16), raising=False)
    monkeypatch.setattr(psutil, "virtual_memory", lambda: SimpleNamespace(available=2**36))
    monkeypatch.delenv("NUMBA_NUM_THREADS", raising=False)
    monkeypatch.setattr(quotas, "_PROCESS", tmp_path)

    def join(membership, kind, files, root="/"):
        mount = tmp_path / "control groups"
        escaped = str(mount).replace(" ", r"\040")
        (tmp_path / "cgroup").write_text(f"{membership}\n")
        (tmp_path / "mountinfo").write_text(
            f"22 1 8:1 / / rw - ext4 /dev/sda1 rw\n30 22 0:26 {root} {escaped} rw shared:4 - {kind}\n"
        )
        for name, content in files.items():
            (mount / name).parent.mkdir(parents=True, exist_ok=True)
            (mount / name).write_text(f"{content}\n")

    return join


def test_version_2_takes_the_tightest_ancestor_and_does_not_count_cached_files(groups):
    files = {
        "job/step/task/memory.max": "max",
        "job/step/task/cpu.max": "max 100000",
        "job/step/memory.max": 900 * MIB,
        "job/step/memory.current": 100 * MIB,
        "job/step/cpu.max": "800000 100000",
        "job/memory.max": 1000 * MIB,
        "job/memory.current": 700 * MIB,
        "job/memory.stat": f"anon 1\nactive_file {50 * MIB}\ninactive_file {150 * MIB}",
        "job/cpu.max": "125000 50000",
        "other/memory.max": MIB,
    }
    groups("0::/job/step/task", "cgroup2 cgroup2 rw", files)
    assert (available_memory(), thread_count()) == (500 * MIB, 3)


def test_version_1_in_a_container_that_sees_only_its_own_branch(groups):
    files = {
        "inner/memory.limit_in_bytes": UNLIMITED_V1,
        "inner/memory.usage_in_bytes": 10 * MIB,
        "inner/cpu.cfs_quota_us": -1,
        "inner/cpu.cfs_period_us": 100000,
        "memory.limit_in_bytes": UNLIMITED_V1,
        "memory.usage_in_bytes": 300 * MIB,
        "memory.stat": f"inactive_file 0\nhierarchical_memory_limit {600 * MIB}\ntotal_inactive_file {100 * MIB}",
        "cpu.cfs_quota_us": 50000,
        "cpu.cfs_period_us": 100000,
    }
    membership = "5:cpuset:/\n4:cpu,cpuacct,memory:/docker/a:b/inner\n0::/"
    groups(membership, "cgroup cgroup rw,cpu,cpuacct,memory", files, root="/docker/a:b")
    assert (available_memory(), thread_count()) == (400 * MIB, 1)


@pytest.mark.parametrize("membership", ["", "nonsense", "0::/../outside", "3:memory:/"])
def test_groups_that_are_not_ours_set_no_limit(groups, membership):
    groups(membership, "cgroup2 cgroup2 rw", {"memory.max": MIB, "cpu.max": "1000 100000"})
    assert (available_memory(), thread_count()) == (2**36, 16)


def test_a_few_megabytes_are_checked_only_under_a_ceiling():
    assert is_negligible(MIB)
    assert not is_negligible(20 * MIB)
    with memory_ceiling(2**40):
        assert not is_negligible(MIB)


@pytest.mark.parametrize(("setting", "expected"), [("3", 3), ("0", 1), ("", 16), ("many", 16)])
def test_the_users_thread_count(groups, monkeypatch, setting, expected):
    monkeypatch.setenv("NUMBA_NUM_THREADS", setting)
    assert thread_count() == expected


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces RLIMIT_AS")
def test_what_is_available_under_an_address_space_limit_can_be_allocated():
    script = """
import mmap, resource, psutil
from wiregrid.runtime.memory import available_memory
resource.setrlimit(resource.RLIMIT_AS, (psutil.Process().memory_info().vms + 2**28, resource.RLIM_INFINITY))
print(len(mmap.mmap(-1, available_memory())))
"""
    assert 2**26 < int(subprocess.check_output([sys.executable, "-c", script])) < 2**28


def on_worker(call, threads=4, limit=None):
    worker = SimpleNamespace(
        state=SimpleNamespace(nthreads=threads), memory_manager=SimpleNamespace(memory_limit=limit)
    )
    return pickle.loads(cluster.run_on_worker(worker, remote_call.pack_call(call))).value


def test_a_worker_limits_its_threads_without_touching_the_environment(groups, monkeypatch):
    assert on_worker(lambda: (thread_count(), dict(os.environ))) == (4, dict(os.environ))
    assert thread_count() == 16
    monkeypatch.setenv("NUMBA_NUM_THREADS", "2")
    assert on_worker(thread_count) == 2


@pytest.mark.parametrize(
    ("pause", "terminate", "expected"), [(0.8, 0.95, 700), (False, 0.95, 850), (0.8, 0.5, 400), (False, False, 900)]
)
def test_a_worker_stays_below_the_thresholds_of_dask(groups, monkeypatch, pause, terminate, expected):
    monkeypatch.setattr(psutil.Process, "memory_info", lambda _: SimpleNamespace(rss=100 * MIB))
    monkeypatch.setattr(cluster, "_worker", SimpleNamespace())
    with dask.config.set({"distributed.worker.memory.pause": pause, "distributed.worker.memory.terminate": terminate}):
        assert on_worker(available_memory, limit=1000 * MIB) == pytest.approx(expected * MIB)
    assert available_memory() == 2**36
