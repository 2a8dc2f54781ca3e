"""What the system lets this process use: its control groups' limits, its CPU affinity and its address space.

The files are those of the Linux kernel's control groups, versions 1 and 2. A limit binds every group below its own.
"""

import functools
import math
import os
import re
import sys
from collections.abc import Iterator
from pathlib import Path, PurePosixPath

import psutil

_PROCESS = Path("/proc/self")
# A thread's stack, malloc arena and BLAS buffer take this much address space, though little of it is ever touched.
_BYTES_PER_THREAD = 128 * 2**20


def usable_cores() -> int:
    """The number of threads worth starting."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return max(1, math.ceil(min(cores, _cpu_quota(_PROCESS), _address_space() / (4 * _BYTES_PER_THREAD))))


def spare_bytes() -> float:
    """What can be allocated before the tightest limit is met, or infinity if there is no limit."""
    spare = min(map(_spare_in, _limited_groups(_PROCESS)), default=math.inf)
    if (limit := _address_space()) < math.inf:
        unmapped = limit - psutil.Process().memory_info().vms
        spare = min(spare, max(unmapped - usable_cores() * _BYTES_PER_THREAD, unmapped / 2))
    return spare


def _address_space() -> float:
    """RLIMIT_AS in bytes, which `ulimit -v` sets."""
    if sys.platform != "linux":
        return math.inf
    import resource

    limit, _ = resource.getrlimit(resource.RLIMIT_AS)
    return math.inf if limit == resource.RLIM_INFINITY else limit


@functools.cache
def _limited_groups(process: Path) -> tuple[Path, ...]:
    """Those that limit its memory when it first asks. The files of the others are slow to read, and tell nothing."""
    return tuple(group for group in _groups(process, "memory") if _spare_in(group) < math.inf)


def _spare_in(group: Path) -> float:
    """A group's use counts all its processes, and also cached files, which the kernel drops when it needs room."""
    words = _text(group / "memory.stat").split()
    statistics = dict(zip(words[::2], words[1::2], strict=False))
    limits = [_text(group / name) for name in ("memory.max", "memory.high", "memory.limit_in_bytes")]
    # Version 1 also tells of ancestors that a container cannot see.
    limit = min(map(_limit, [*limits, statistics.get("hierarchical_memory_limit", "")]))
    if limit == math.inf:
        return limit
    used = (_text(group / "memory.current") or _text(group / "memory.usage_in_bytes")).strip()
    if not used.isdecimal():
        return limit - psutil.Process().memory_info().rss
    cached = sum(
        int(statistics.get(f"total_{name}", statistics.get(name, 0))) for name in ("active_file", "inactive_file")
    )
    return limit - max(int(used) - cached, 0)


@functools.cache
def _cpu_quota(process: Path) -> float:
    """In cores."""
    cores = math.inf
    for group in _groups(process, "cpu"):
        words = (
            _text(group / "cpu.max") or " ".join(_text(group / f"cpu.cfs_{n}_us") for n in ("quota", "period"))
        ).split()
        if len(words) == 2 and 0 < (period := _limit(words[1])) < math.inf:
            cores = min(cores, _limit(words[0]) / period)
    return cores


def _groups(process: Path, controller: str) -> tuple[Path, ...]:
    """The folders of the process's group and of each ancestor that is mounted."""
    own: dict[str, PurePosixPath] = {}
    for line in _text(process / "cgroup").splitlines():
        if match := re.fullmatch(r"\d+:([^:]*):(.*)", line):
            own |= dict.fromkeys(match[1].split(","), PurePosixPath(match[2]))
    folders = []
    for kind, options, root, mount in _mounts(process):
        path = own.get("") if kind == "cgroup2" else own.get(controller) if controller in options else None
        if path and path.is_relative_to(root) and ".." not in (below := path.relative_to(root)).parts:
            folders += [mount / each for each in (below, *below.parents)]
    return tuple(dict.fromkeys(folders))


def _mounts(process: Path) -> Iterator[tuple[str, list[str], str, Path]]:
    """For each mount of control groups: its type, its options, the group at its top, and where it is mounted."""
    for line in _text(process / "mountinfo").splitlines():
        if match := re.fullmatch(r"\S+ \S+ \S+ (\S+) (\S+) .* - (cgroup2?) \S* (\S+)", line):
            root, mount = (re.sub(r"\\([0-7]{3})", lambda code: chr(int(code[1], 8)), match[n]) for n in (1, 2))
            yield match[3], match[4].split(","), root, Path(mount)


def _limit(text: str) -> float:
    """No limit is written as "max", as -1, or as nearly 2⁶³."""
    return int(text) if text.strip().isdecimal() and int(text) < 2**62 else math.inf


def _text(path: Path) -> str:
    try:
        return os.fsdecode(path.read_bytes())
    except OSError:
        return ""
