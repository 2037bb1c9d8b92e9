"""The currents along the wires at one frequency, and receiving patterns."""

from collections.abc import Mapping

import numpy as np

from postproc.drawing.charts import BLUE, Axis, Chart, Panel
from postproc.records.structure import Wires
from postproc.signals.levels import decibels
from pulsewire_common.quantities import hertz

_SHADES = ("#c3cbd9", "#7fa3cf", "#3f9aa8", "#55a84f", "#d99a14", "#d62728")
_RANGE_DB, _MOST_CUTS = 40, 8


def wire_currents_chart(wires: Wires, currents: np.ndarray, frequency: float) -> Chart:
    """The wires in the colours of their phasors [piece, end] (A), and those along the wires laid end to end."""
    points, sizes = wires.points @ _view(wires.points.reshape(-1, 3)).T, np.abs(currents)
    low, high = points.min(axis=(0, 1)), points.max(axis=(0, 1))
    x, y = (Axis(limits=(at - 0.55 * (high - low).max(), at + 0.55 * (high - low).max())) for at in (low + high) / 2)
    picture = Panel(f"At {hertz(frequency)}", x, y, "bare", has_grid=False)
    shades = np.minimum(len(_SHADES) * sizes.mean(axis=1) / (sizes.max() or 1), len(_SHADES) - 1).astype(int)
    for shade in np.unique(shades):
        picture.plot_segments(points[shades == shade], colour=_SHADES[shade], width=1.5 + 0.5 * shade)
    size, phase = (Panel(title, Axis("Along the wires, in their order (m)")) for title in ("Magnitude", "Phase"))
    size.y.include, phase.y = (0.0,), Axis("Degrees", (-185, 185), ticks={v: f"{v}" for v in range(-180, 181, 90)})
    along = wires.end_to_end
    unit = size.y.scaled("Peak current", "A", 3 * float(sizes.max()) or 1.0)
    size.plot_segments(np.stack([along, sizes / unit], axis=-1), colour=BLUE)
    flows = sizes.mean(axis=1) > 1e-3 * sizes.max()
    phase.plot(along.mean(axis=1)[flows], np.degrees(np.angle(currents.mean(axis=1)))[flows], marker=".", size=4)
    return Chart([picture, size, phase], 3, 3.4)


def _view(points: np.ndarray) -> np.ndarray:
    """Two unit vectors, to the right and upward: face on to a flat model, and else from above one corner."""
    extent = np.ptp(points, axis=0)
    if extent.min() < 1e-3 * extent.max():
        return np.delete(np.eye(3), extent.argmin(), axis=0)
    right, toward = np.array([0.8, 0.6, 0.0]), np.array([0.54, -0.72, 0.436])
    return np.array([right, np.cross(toward, right)])


def receiving_chart(frequency: float, theta: np.ndarray, phi: np.ndarray, currents: Mapping[str, np.ndarray]) -> Chart:
    """Labelled magnitudes (A) against whichever angle (degrees) takes more values, in cuts at the other's."""
    (name, along), (other_name, other) = sorted(
        {"theta": theta, "phi": phi}.items(), key=lambda a: -len(np.unique(a[1]))
    )
    top, cuts = max(float(each.max()) for each in currents.values()), np.unique(other)
    level = Axis(f"dB below {top:.4g} A", (-_RANGE_DB, 2))
    panel = Panel(f"At {hertz(frequency)}", Axis(f"The wave comes from {name} (degrees)"), level)
    for label, each in list(currents.items())[:_MOST_CUTS]:
        for cut in cuts[:: -(-len(cuts) * len(currents) // _MOST_CUTS)]:
            order = np.flatnonzero(other == cut)[np.argsort(along[other == cut])]
            levels = np.maximum(decibels((each[order] / (top or 1)) ** 2), -_RANGE_DB)
            panel.plot(along[order], levels, f"{label}, {other_name} = {cut:g}°")
    return Chart([panel], 1, 3.2)
