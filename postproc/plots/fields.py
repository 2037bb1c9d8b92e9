"""Near fields, the ground wave, and the lowest lobes of a high antenna."""

from collections.abc import Mapping

import numpy as np

from postproc.drawing.charts import Axis, Chart, Panel
from postproc.radiation.patterns import Pattern
from pulsewire_common.quantities import hertz

_LOBES, _SAMPLES, _RANGE_DB = 8, 400, 30
_MOST_MARKERS = 2000


def lobes_chart(pattern: Pattern) -> Chart:
    """The gain over the elevation, toward the peak's phi."""
    gain, _, phi = pattern.peak
    elevation = np.linspace(0, min(_LOBES * pattern.narrowest_lobes[0], 90), _SAMPLES)
    title = f"The lowest lobes at {hertz(pattern.frequency)}, toward phi = {phi:.0f}°"
    panel = Panel(title, Axis("Elevation (degrees)"), Axis("Gain (dBi)", (gain - _RANGE_DB, gain + 2)))
    panel.plot(elevation, pattern.gain_dbi(90 - elevation, phi))
    return Chart([panel], 1, 2.8)


def strength_chart(title: str, coordinates: Mapping[str, np.ndarray], levels: Mapping[str, np.ndarray]) -> Chart:
    """Each of the labelled `levels`, against that one of the points' `coordinates` which takes the most values."""
    label, along = max(coordinates.items(), key=lambda entry: len(np.unique(entry[1].round(9))))
    across = Axis(label, is_logarithmic=bool(along.min() > 0 and along.max() > 50 * along.min()))
    panels = [Panel(title, across, Axis(name)) for name in levels]
    for panel, level in zip(panels, levels.values(), strict=True):
        shown = np.argsort(level)[:: -(len(level) // _MOST_MARKERS + 1)]  # from the strongest down
        panel.plot(along[shown], level[shown], marker=".")
    return Chart(panels, len(panels), 3.0)
