"""Field planes: snapshots of E."""

import os
from dataclasses import dataclass

import numpy as np

from postproc.errors import DataError
from postproc.records.opening import open_stored
from postproc.records.record import Record
from postproc.signals.signal import Signal
from pulsewire_common.record import RECORD_VERSION


@dataclass(frozen=True)
class Snapshots:
    """`field` is E (V/m) as [time, first, second, xyz], at the `coordinates` (m) along the plane's
    two `axes` (0..2).
    """

    field: Signal
    axes: tuple[int, int]
    coordinates: tuple[np.ndarray, np.ndarray]
    _record: Record

    def animate(self, path: str | os.PathLike[str]) -> None:
        """Write the magnitude, over 60 dB, as a looping GIF."""
        from postproc.drawing.animation import animate_field  # matplotlib is slow to load

        named = {"xyz"[axis]: along for axis, along in zip(self.axes, self.coordinates, strict=True)}
        animate_field(self.field, named, self._record.structure.wires.points[:, :, self.axes], path)


def read_snapshots(record: Record, plane: int = 0, run: int = 0) -> Snapshots:
    """Those of one of the model's field planes in one excitation, both counted from 0."""
    with open_stored(record.path, "record", RECORD_VERSION) as file:
        dataset = file.get(f"runs/{run}/field_planes/{plane}")
        if dataset is None:
            raise DataError(f"{record.path} has no field plane {plane} in run {run}")
        first, second = (axis for axis in range(3) if axis != dataset.attrs["normal"])
        corner = [
            np.abs(lines - x).argmin() for lines, x in zip(record.grid_lines, dataset.attrs["origin_m"], strict=True)
        ]
        along = [
            record.grid_lines[axis][corner[axis] :][:count]
            for axis, count in zip((first, second), dataset.shape[1:3], strict=True)
        ]
        return Snapshots(
            Signal(dataset[()], float(dataset.attrs["step_s"]), float(dataset.attrs["start_s"])),
            (first, second),
            (along[0], along[1]),
            record,
        )
