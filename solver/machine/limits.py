"""The limits that a container, a batch system or `ulimit` sets, in bytes or cores. Each is infinite if none is set."""

import math
import os
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path, PurePosixPath

import psutil

PROCESS = Path("/proc/self")
# The files of the limit and the use, and the statistic of cached files that can be given up: cgroup 2, then 1.
_MEMORY_FILES = (
    ("memory.max", "memory.current", "inactive_file"),
    ("memory.limit_in_bytes", "memory.usage_in_bytes", "total_inactive_file"),
)
_BATCH_CORES = ("SLURM_CPUS_ON_NODE", "NCPUS", "PBS_NUM_PPN", "NSLOTS", "LSB_DJOB_NUMPROC")
_MEBIBYTE = 1 << 20


def group_memory() -> float:
    """What is left in the fullest of the control groups that hold this process."""
    left = [math.inf]
    for folder in _groups("memory"):
        words = _words(folder / "memory.stat")
        statistics = dict(zip(words[::2], words[1::2], strict=False))
        for limit, use, cached in _MEMORY_FILES:
            for stated in _words(folder / limit)[:1]:
                used = sum(_number(word, 0) for word in _words(folder / use)) - _number(statistics.get(cached), 0)
                left.append(max(_number(stated) - max(used, 0), 0))
    return min(left)


def group_cores() -> float:
    """The smallest quota of processor time among them."""
    quotas = [math.inf]
    for folder in _groups("cpu"):
        words = _words(folder / "cpu.max") or _words(folder / "cpu.cfs_quota_us") + _words(folder / "cpu.cfs_period_us")
        if len(words) == 2:
            quotas.append(_number(words[0]) / _number(words[1], 100_000))
    return min(quotas)


def batch_memory() -> float:
    """What Slurm has granted on this node, which it may enforce without a control group."""
    per_core = _number(os.environ.get("SLURM_MEM_PER_CPU")) * _number(os.environ.get("SLURM_CPUS_ON_NODE"))
    return min(_number(os.environ.get("SLURM_MEM_PER_NODE")), per_core) * _MEBIBYTE


def batch_cores() -> float:
    """What Slurm, PBS, Grid Engine or LSF has granted."""
    return min(_number(os.environ.get(name)) for name in _BATCH_CORES)


def process_memory() -> float:
    """The address space that `ulimit -v` leaves to this one process."""
    if not hasattr(psutil, "RLIMIT_AS"):
        return math.inf
    process = psutil.Process()
    return max(_number(str(process.rlimit(psutil.RLIMIT_AS)[0])) - process.memory_info().vms, 0)


def _groups(controller: str) -> Iterator[Path]:
    """The folders of this process's control group and of all that enclose it."""
    names = {}
    for line in _text(PROCESS / "cgroup").splitlines():
        _, controllers, name = line.split(":", 2)
        if not controllers or controller in controllers.split(","):
            names["cgroup" if controllers else "cgroup2"] = PurePosixPath(name)
    for line in _text(PROCESS / "mountinfo").splitlines():
        mount, system = (part.split() for part in line.split(" - ", 1))
        if system[0] in names and (system[0] == "cgroup2" or controller in system[-1].split(",")):
            root, point, group = mount[3], mount[4], names[system[0]]
            parts = group.relative_to(root).parts if group.is_relative_to(root) else ()
            yield from (Path(point, *parts[:depth]) for depth in range(len(parts) + 1))


def _text(path: Path) -> str:
    with suppress(OSError):
        return path.read_text(errors="replace")
    return ""


def _words(path: Path) -> list[str]:
    return _text(path).split()


def _number(word: str | None, otherwise: float = math.inf) -> float:
    """No limit is written as "max", -1 or 0."""
    return int(word) if word and word.isdecimal() and int(word) else otherwise
