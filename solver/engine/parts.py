"""What the compiled loop asks of its parts. Each part is a NamedTuple of arrays with `compiled_methods`."""

from typing import Any, Protocol

import numpy as np

from solver.engine.fields import Fields

ELECTRIC, MAGNETIC = 0, 1
EVERY_ROW = 0, 1 << 40
Place = tuple[int, int, int, bool]
"""A node (i, j, k), and False if it is known to lie in one of the boundary's inner rows."""


class Boundary(Protocol):
    """Whatever ends the grid."""

    def stretch(self, field: int, axis: int, place: Place, first: Any, second: Any) -> tuple[Any, Any]:
        """Adjust the two differences along `axis` that update `field`, for the LANES cells from a `place`."""

    def inner_rows(self, i: int) -> tuple[int, int]:
        """The first row of plane i that lies in no absorber along x or y, and the one after the last."""

    def close_plane(self, fields: Fields, i: int, rows: tuple[int, int], step: int) -> None:
        """Set E on the walls, once E is new in the thread's planes up to `i` and in the rows before rows[1].

        The rows before rows[0] were offered earlier. Up to LANES - 1 rows may be put off until the next call.
        """

    def see_neighbours(self, fields: Fields, step: int) -> None:
        """Take note of other MPI ranks' new E beside the slab. This runs in Python."""

    def memory(self) -> dict[str, np.ndarray]:
        """The arrays that a checkpoint must hold."""


class Conductors(Protocol):
    """Currents that are driven by E and act back on it. All threads have finished one method before the next."""

    @property
    def edges(self) -> np.ndarray:
        """The offsets of the field values that they read or change."""

    def sum_voltages(self, thread: int, threads: int) -> None:
        """Do this thread's share of adding up what drives each current, from E as the last `deposit` left it."""

    def solve(self, drive: np.ndarray, currents: np.ndarray) -> None:
        """Advance the currents by one step under the source voltages `drive`, and copy them to `currents`."""

    def deposit(self, fields: Fields, thread: int, threads: int) -> None:
        """Do this thread's share of subtracting the currents from the updated E, and of keeping that E."""

    def memory(self) -> dict[str, np.ndarray]:
        """The arrays that a checkpoint must hold."""


class Dispersion(Protocol):
    """Materials with a memory."""

    def before_plane(self, fields: Fields, i: int, rows: tuple[int, int], thread: int) -> None:
        """Read the old E in these rows of plane i."""

    def after_plane(self, fields: Fields, i: int, rows: tuple[int, int], thread: int) -> None:
        """Add their share to the new E in these rows of plane i. The same thread has just read the old."""

    def for_threads(self, threads: int) -> "Dispersion":
        """The same state, with room for so many threads to work in."""

    def memory(self) -> dict[str, np.ndarray]:
        """The arrays that a checkpoint must hold."""


class Reach(Protocol):
    """Which cells are worth updating."""

    def rows_at_once(self, fields: Fields) -> int:
        """How many rows may share their `runs`."""

    def runs(self, fields: Fields, step: int, i: int, j_start: int, j_stop: int) -> tuple[int, int]:
        """The first run of LANES cells, and the one after the last, in these rows of plane i."""
