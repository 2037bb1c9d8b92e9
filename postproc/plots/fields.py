"""Near fields, the ground wave, and the lowest lobes of a high antenna."""

from collections.abc import Mapping

import numpy as np
from matplotlib.figure import Figure

from postproc.drawing.style import panels
from postproc.radiation.patterns import Pattern
from pulsewire_common.quantities import hertz

_LOBES, _SAMPLES, _RANGE_DB = 8, 400, 30
_MOST_MARKERS = 2000


def lobes_figure(pattern: Pattern) -> Figure:
    """The gain over the elevation, toward the peak's phi."""
    figure, (axes,) = panels(1, height=2.8)
    gain, _, phi = pattern.peak
    elevation = np.linspace(0, min(_LOBES * pattern.narrowest_lobes[0], 90), _SAMPLES)
    axes.plot(elevation, pattern.gain_dbi(90 - elevation, phi))
    axes.set(xlabel="Elevation (degrees)", ylabel="Gain (dBi)", ylim=(gain - _RANGE_DB, gain + 2))
    axes.set_title(f"The lowest lobes at {hertz(pattern.frequency)}, toward phi = {phi:.0f}°")
    return figure


def strength_figure(title: str, coordinates: Mapping[str, np.ndarray], levels: Mapping[str, np.ndarray]) -> Figure:
    """Each of the labelled `levels`, against that one of the points' `coordinates` which takes the most values."""
    figure, axes = panels(len(levels), height=3.0)
    label, along = max(coordinates.items(), key=lambda entry: len(np.unique(entry[1].round(9))))
    for panel, (name, level) in zip(axes, levels.items(), strict=True):
        shown = np.argsort(level)[:: -(len(level) // _MOST_MARKERS + 1)]  # from the strongest down
        panel.plot(along[shown], level[shown], ".")
        panel.set(xlabel=label, ylabel=name, title=title)
        if along.min() > 0 and along.max() > 50 * along.min():
            panel.set_xscale("log")
    return figure
