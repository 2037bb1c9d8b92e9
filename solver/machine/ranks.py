"""The processes that share a grid through MPI, each with a slab in x. One process alone needs no MPI."""

import os
from typing import Any, TypeVar

import numpy as np

from geometries import ModelError

Value = TypeVar("Value")
THINNEST_SLAB = 2  # a wall and the plane inside it belong together
_SIZE_VARIABLES = ("PMI_SIZE", "OMPI_COMM_WORLD_SIZE")


class Ranks:
    """The ranks of an mpi4py communicator, or with None this process alone."""

    def __init__(self, communicator: Any = None) -> None:
        self.communicator = communicator
        self.rank: int = communicator.rank if communicator else 0
        self.size: int = communicator.size if communicator else 1

    def slabs(self, planes: int) -> np.ndarray:
        """Each rank's first plane, and then the number of planes."""
        if planes < THINNEST_SLAB * self.size:
            raise ModelError(f"a grid of {planes} planes cannot be shared by {self.size} ranks")
        return np.arange(self.size + 1) * planes // self.size

    def agree(self, value: Value) -> Value:
        """Rank 0's value, on every rank."""
        return self.communicator.bcast(value) if self.size > 1 else value

    def total(self, part: np.ndarray) -> np.ndarray:
        """The sum of every rank's array, on every rank."""
        return self.communicator.allreduce(part) if self.size > 1 and part.size else part

    def wait(self) -> None:
        """Return once every rank has called this."""
        if self.size > 1:
            self.communicator.Barrier()


def launched_communicator() -> Any:
    """MPI's world if `mpiexec` started more than one process, and else None."""
    if all(int(os.environ.get(name) or 1) == 1 for name in _SIZE_VARIABLES):
        return None
    try:
        from mpi4py import MPI
    except ImportError:
        raise ModelError("mpiexec needs mpi4py: install pulsewire[mpi]") from None
    return MPI.COMM_WORLD
