"""What this computer can give a run."""

import os
import re

import numpy as np
import psutil

from geometries import ModelError
from solver.grid.cells import Grid
from solver.machine import limits
from solver.settings import Settings

_MOST_CELLS = 100_000_000_000
_RANKS_ON_NODE = (
    "OMPI_COMM_WORLD_LOCAL_SIZE",
    "MPI_LOCALNRANKS",
    "MV2_COMM_WORLD_LOCAL_SIZE",
    "PALS_LOCAL_SIZE",
    "SLURM_STEP_TASKS_PER_NODE",
)


def ranks_on_node(ranks: int) -> int:
    """How many of the ranks share this computer: all of them, unless their launcher says otherwise."""
    for name in _RANKS_ON_NODE:
        if counts := re.findall(r"(?:^|,)([1-9]\d*)", os.environ.get(name, "")):  # Slurm writes 4(x2),3
            return min(ranks, max(map(int, counts)))
    return ranks


def available_memory() -> int:
    """Bytes that this computer's ranks can allocate together, within the limits of a container or a batch job."""
    return int(min(psutil.virtual_memory().available, limits.group_memory(), limits.batch_memory()))


def available_cores(ranks: int = 1) -> int:
    """The physical cores that each of so many `ranks` may use, within the limits of a container or a batch job."""
    own, sharing = _affinity(os.getpid()), ranks_on_node(ranks)
    # A launcher may have bound each rank to its share already. Its own cores are then those of them all.
    node = max(own, _affinity(os.getppid())) if sharing > 1 else own
    allowed = min(node, psutil.cpu_count(logical=False) or node, limits.group_cores(), limits.batch_cores())
    return max(1, min(own, int(allowed / sharing)))


def _affinity(process: int) -> int:
    try:
        return len(os.sched_getaffinity(process))
    except (AttributeError, OSError):
        return os.cpu_count() or 1


def field_memory(grid: Grid, settings: Settings) -> int:
    """Bytes for six components and their coefficient index, for the boundary's state and for any field volumes."""
    word = np.dtype(settings.precision).itemsize
    nx, ny, nz = grid.nodes
    faces = zip((ny * nz, nz * nx, nx * ny), grid.layers, strict=True)
    boundary = sum(area * (4 * sum(layers) + 36 * settings.boundary.startswith("mur")) for area, layers in faces)
    # Each rank has whole sums, a copy of them to store, and where each value comes from.
    volumes = (96 * len(settings.field_volumes) + 72) * settings.ranks if settings.field_volumes else 0
    return nx * ny * nz * (12 * word + 1 + 2 * volumes) // 2 + boundary * word


def check_memory(grid: Grid, settings: Settings) -> None:
    """Refuse a grid whose share on this computer cannot fit."""
    whole, size = field_memory(grid, settings), " x ".join(f"{count:,}" for count in grid.cells)
    if grid.size > _MOST_CELLS:
        raise ModelError(
            f"a grid of {size} cells passes the limit of {_MOST_CELLS:,} and would need {whole // 10**9:,} "
            "GB of memory: check the units of the lengths and the frequency"
        )
    sharing = ranks_on_node(settings.ranks)
    needed, free = whole * sharing // settings.ranks, min(available_memory(), sharing * limits.process_memory())
    if needed > free:
        where = f" for the {sharing} of its ranks on this computer," * (settings.ranks > 1)
        raise ModelError(
            f"a grid of {size} cells needs {needed / 1e9:,.1f} GB of memory{where} and {free / 1e9:,.1f} GB is "
            "free: use a larger cell, a lower frequency or less padding"
        )
