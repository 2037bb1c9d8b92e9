"""A field in a plane, as a film."""

import os

import numpy as np
from matplotlib.animation import PillowWriter
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from postproc.drawing.raster import nearest_nodes
from postproc.signals.signal import Signal
from pulsewire_common.quantities import with_prefix

_RANGE_DB = 60


def animate_field(
    field: Signal, coordinates: dict[str, np.ndarray], wires: np.ndarray, path: str | os.PathLike[str]
) -> None:
    """Write the magnitude of E [time, first, second, xyz] as a looping GIF.

    `coordinates` (m) are those of the two axes, by name, and `wires` [piece, end, first or second] are drawn on top.
    """
    size = np.linalg.norm(field.values, axis=-1).astype(float)
    level = 20 * np.log10(np.maximum(size / (size.max() or 1), 1e-6))
    figure, ((across, first), (up, second)) = Figure(figsize=(6.4, 5)), coordinates.items()
    axes, pixels = figure.subplots(), np.ix_(nearest_nodes(first), nearest_nodes(second))
    image = axes.imshow(
        level[0][pixels].T,
        "inferno",
        vmin=-_RANGE_DB,
        vmax=0,
        origin="lower",
        extent=(first[0], first[-1], second[0], second[-1]),
        interpolation="bilinear",
    )
    axes.add_collection(LineCollection(list(wires), colors="cyan", linewidths=1))
    axes.set(xlabel=f"{across} (m)", ylabel=f"{up} (m)")
    figure.colorbar(image, label="|E| (dB)")
    writer = PillowWriter(fps=12)
    with writer.saving(figure, os.fspath(path), dpi=80):
        for time, frame in zip(field.times, level, strict=True):
            image.set_data(frame[pixels].T)
            axes.set_title(with_prefix(time, "s", 3), y=1)
            writer.grab_frame()
