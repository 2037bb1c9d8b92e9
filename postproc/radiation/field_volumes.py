"""E and H throughout the grid, from the spectra that a run has stored."""

from dataclasses import dataclass

import numpy as np

from postproc.errors import DataError
from postproc.radiation.patterns import driven_channels
from postproc.radiation.receiving import reception_weights
from postproc.records.meshed import Faces
from postproc.records.opening import open_stored
from postproc.records.record import Record
from pulsewire_common.quantities import hertz
from pulsewire_common.record import RECORD_VERSION


@dataclass(frozen=True)
class FieldVolume:
    """Peak phasors `e` (V/m) and `h` (A/m), as [i, j, k, xyz], at the centres of the cells between the `lines` (m).

    Those are the grid's, from its node `first` on. The absorber is left out.
    """

    frequency: float
    lines: tuple[np.ndarray, ...]
    first: np.ndarray
    e: np.ndarray
    h: np.ndarray

    def surface_current(self, faces: Faces) -> np.ndarray:
        """n x (H above - H below) (A/m), [face, xyz], on single faces: their two sides together, half a cell away."""
        normals = np.eye(3, dtype=int)[faces.normal]
        cells = np.stack([faces.low, faces.low - normals]) - self.first
        is_inside = ((cells >= 0) & (cells < self.h.shape[:3])).all(axis=-1, keepdims=True)
        above, below = self.h[tuple(np.moveaxis(cells * is_inside, -1, 0))] * is_inside
        return np.cross(normals, above - below)


def volume_frequencies(record: Record) -> np.ndarray:
    """Those (Hz) at which the record has the field."""
    with open_stored(record.path, "record", RECORD_VERSION) as file:
        return file["field_volumes/frequencies_hz"][()] if "field_volumes" in file else np.zeros(0)


def field_volume(record: Record, frequency: float) -> FieldVolume:
    """At one of the run's `field_volumes` (Hz). The ports are driven as the model says.

    With no source, it is the plane wave's field, as far as the wave was in the grid, and all that it scatters.
    """
    stored = volume_frequencies(record)
    if not (found := np.flatnonzero(np.isclose(stored, frequency, rtol=1e-9, atol=0))).size:
        raise DataError(
            f"{record.path} has no field volume at {hertz(frequency)}: run the model with --field-volume {frequency:g}"
        )
    at = stored[found[:1]]
    weights = (
        driven_channels(record, at)[1] if record.structure.ports.law_value.any() else reception_weights(record, at)
    )
    with open_stored(record.path, "record", RECORD_VERSION) as file:
        first = file["field_volumes/first_node"][()]
        values: np.ndarray = np.zeros((), complex)
        for number, weight in enumerate(weights[0]):
            dataset = file.get(f"runs/{number}/field_volumes")
            if dataset is None or dataset.attrs["steps"] != record.runs[number].steps:
                raise DataError(f"{record.path} was cut short before its field volumes were stored: resume its run")
            values = values + weight * dataset[found[0]]
    e = [_centred(values[axis], [(axis + 1) % 3, (axis + 2) % 3]) for axis in range(3)]
    h = [_centred(values[3 + axis], [axis]) for axis in range(3)]
    lines = tuple(
        along[n : n + size] for along, n, size in zip(record.grid_lines, first, values.shape[1:], strict=True)
    )
    return FieldVolume(float(at[0]), lines, first, np.stack(e, axis=-1), np.stack(h, axis=-1))


def _centred(values: np.ndarray, on_lines: list[int]) -> np.ndarray:
    """In each cell, the mean of a component that lies `on_lines` along some axes and between them along the rest."""
    for axis in range(3):
        before = np.delete(values, -1, axis)
        values = (before + np.delete(values, 0, axis)) / 2 if axis in on_lines else before
    return values
