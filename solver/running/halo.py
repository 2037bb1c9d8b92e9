"""What MPI ranks tell each other after every step.

A rank repeats the H update of the plane before its slab, so that one exchange of E a step is enough. Every rank solves
the whole wire circuit, from E on all its edges.
"""

from collections.abc import Sequence

import numpy as np
from mpi4py import MPI

from solver.engine.fields import Fields
from solver.engine.parts import Boundary
from solver.machine.ranks import Ranks


class Halo:
    """Fills the planes on either side of this rank's slab, and the other ranks' part of each `shared` array.

    Each of those comes with the plane of each of its values.
    """

    def __init__(
        self, ranks: Ranks, fields: Fields, boundary: Boundary, shared: Sequence[tuple[np.ndarray, np.ndarray]]
    ) -> None:
        self._world, self._fields, self._boundary = ranks.communicator, fields, boundary
        parts = ((values, np.searchsorted(planes, ranks.slabs(fields.nx + 1))) for values, planes in shared)
        self._shared = [[values, np.diff(starts), starts[:-1], MPI.DOUBLE] for values, starts in parts if len(values)]
        self._messages = []
        for neighbour, own, ghost in (
            (ranks.rank - 1, fields.start, fields.start - 1),
            (ranks.rank + 1, fields.stop - 1, fields.stop),
        ):
            for axis in range(3) if 0 <= neighbour < ranks.size else ():
                sent, received = (
                    fields.values[int(fields.offset(axis, i, 0, 0)) :][: fields.plane] for i in (own, ghost)
                )
                self._messages += [
                    (self._world.Irecv, received, neighbour, axis),
                    (self._world.Isend, sent, neighbour, axis),
                ]

    def exchange(self, step: int) -> None:
        """After step number `step`."""
        requests = [post(*message) for post, *message in self._messages]
        for array in self._shared:
            self._world.Allgatherv(MPI.IN_PLACE, array)
        MPI.Request.Waitall(requests)
        self._boundary.see_neighbours(self._fields, step)
