"""Memory and cores on a mock node of 32 cores and 24 GB."""

import os
from types import SimpleNamespace

import psutil
import pytest

from geometries import ModelError
from solver import Settings
from solver.grid.cells import Grid
from solver.machine import limits, resources

GB = 10**9
GRID_OF_72_GB = Grid((1432, 1432, 1432), 0.01)


@pytest.fixture(autouse=True)
def node(tmp_path, monkeypatch):
    for name in [name for name in os.environ if name.startswith(("SLURM", "OMPI", "MPI", "PBS", "NCPUS", "NSLOTS"))]:
        monkeypatch.delenv(name)
    monkeypatch.setattr(limits, "PROCESS", tmp_path)
    monkeypatch.setattr(psutil, "virtual_memory", lambda: SimpleNamespace(available=24 * GB))
    monkeypatch.setattr(psutil, "cpu_count", lambda logical: 32)
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(64), raising=False)


def lay_out(folder, files):
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(f"{text}\n")


@pytest.mark.parametrize(
    ("variables", "fits"),
    [
        ({}, False),
        ({"OMPI_COMM_WORLD_LOCAL_SIZE": "4"}, False),
        ({"MPI_LOCALNRANKS": "2"}, False),
        ({"MPI_LOCALNRANKS": "1"}, True),
        ({"SLURM_STEP_TASKS_PER_NODE": "1(x4)"}, True),
        ({"SLURM_STEP_TASKS_PER_NODE": "1(x2),2"}, False),
        ({"MPI_LOCALNRANKS": "1", "SLURM_MEM_PER_NODE": "8000"}, False),
    ],
)
def test_four_ranks_share_the_memory_of_their_node(variables, fits, monkeypatch):
    for name, value in variables.items():
        monkeypatch.setenv(name, value)
    assert resources.field_memory(GRID_OF_72_GB, Settings()) == pytest.approx(72 * GB, rel=0.01)
    if fits:
        resources.check_memory(GRID_OF_72_GB, Settings(ranks=4))
    else:
        with pytest.raises(ModelError, match="ranks on this computer"):
            resources.check_memory(GRID_OF_72_GB, Settings(ranks=4))


def test_the_tightest_of_nested_groups_counts_less_what_is_in_use(tmp_path):
    files = {
        "cgroup": "0::/batch/job/step",
        "mountinfo": f"30 20 0:26 / {tmp_path}/fs rw shared:4 - cgroup2 cgroup2 rw",
        "fs/batch/memory.max": 8 * GB,
        "fs/batch/memory.current": 5 * GB,
        "fs/batch/memory.stat": f"anon {3 * GB}\ninactive_file {2 * GB}",
        "fs/batch/job/memory.max": 6 * GB,
        "fs/batch/job/cpu.max": "350000 100000",
        "fs/batch/job/step/memory.max": "max",
        "fs/batch/job/step/cpu.max": "max 100000",
        "fs/batch/other/memory.max": 1,
    }
    lay_out(tmp_path, files)
    assert (resources.available_memory(), resources.available_cores()) == (5 * GB, 3)


def test_a_container_with_the_first_kind_of_groups(tmp_path):
    files = {
        "cgroup": "5:cpu,cpuacct:/docker/abc\n4:memory:/docker/abc/inner\n0::/",
        "mountinfo": f"1 0 0:1 /docker/abc {tmp_path}/memory ro - cgroup cgroup rw,memory\n"
        f"2 0 0:2 /docker/abc {tmp_path}/cpu ro - cgroup cgroup rw,cpu,cpuacct",
        "memory/memory.limit_in_bytes": 9223372036854771712,
        "memory/inner/memory.limit_in_bytes": 2 * GB,
        "memory/inner/memory.usage_in_bytes": GB // 2,
        "cpu/cpu.cfs_quota_us": 50_000,
        "cpu/cpu.cfs_period_us": 100_000,
    }
    lay_out(tmp_path, files)
    assert (resources.available_memory(), resources.available_cores()) == (1.5 * GB, 1)
    lay_out(tmp_path, {"cpu/cpu.cfs_quota_us": -1})
    assert resources.available_cores() == 32


def test_cores_are_shared_by_the_ranks_of_one_node_only(monkeypatch):
    assert resources.available_cores(8) == 4
    monkeypatch.setenv("MPI_LOCALNRANKS", "2")
    assert resources.available_cores(8) == 16
    monkeypatch.setattr(os, "sched_getaffinity", lambda process: range(8 if process == os.getpid() else 64))
    assert resources.available_cores(8) == 8  # bound to its share already
    monkeypatch.setenv("SLURM_CPUS_ON_NODE", "6")
    assert resources.available_cores(8) == 3


@pytest.mark.skipif(not hasattr(psutil, "RLIMIT_AS"), reason="needs Linux")
def test_a_limit_on_address_space_counts(monkeypatch):
    monkeypatch.setattr(psutil.Process, "rlimit", lambda self, _: (self.memory_info().vms + GB, -1))
    with pytest.raises(ModelError, match=r"1\.0 GB is free"):
        resources.check_memory(Grid((500, 500, 500), 0.01), Settings())
