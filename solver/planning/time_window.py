"""Time-windowed runs: plain conducting walls, so far away that no echo returns within the window.

After Lager (2021), section 5.1.
"""

import math
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.constants import c

from geometries import Antenna, Layer, ModelError
from solver.grid.cells import Grid
from solver.grid.faces import HUYGENS_MARGIN, WAVE_MARGIN
from solver.planning import gridding
from solver.planning.excitation import Excitation
from solver.settings import Settings
from solver.solids.materials import materials_of
from solver.solids.medium import bodies_of

_SPLINE_REACH = 2.0  # cells
_LEAST_GAP = 7


class EchoFreeWindow(NamedTuple):
    """Nothing in the box `region` [low or high corner, xyz] (m) feels the walls before `valid` (s).

    Nothing travels faster than `speed` (m/s), apart from a numerical front that is `margin` (m) ahead.
    """

    valid: float
    region: np.ndarray
    speed: float
    margin: float


def fastest_speed(antenna: Antenna) -> float:
    """Of light (m/s). It is below c only if layers fill all space and no line or wire offers a faster way."""
    layers = sorted((body.bounds[:, 2] for body in bodies_of(antenna) if isinstance(body, Layer)), key=min)
    filled = 0.0 if antenna.ground and antenna.ground.conducts else -np.inf
    for bottom, top in layers:
        filled = max(filled, top) if bottom <= filled else filled
    materials = materials_of(bodies_of(antenna))
    if filled < np.inf or not materials:
        return c
    return c / min(math.sqrt(material.permittivity * material.permeability) for material in materials)


def source_box(antenna: Antenna, port: int | None, cell: float) -> np.ndarray:
    """The corners (m) of the box from which one port's field spreads, or with None, any excitation's."""
    if antenna.plane_wave or antenna.lines or antenna.networks or any(load.reactance for load in antenna.loads):
        return gridding.bounds(antenna) + np.array([[-1], [1]]) * (WAVE_MARGIN + 1) * cell * bool(antenna.plane_wave)
    points = _gap_ends(antenna, port)
    return np.array([points.min(axis=0), points.max(axis=0)])


def _gap_ends(antenna: Antenna, port: int | None) -> np.ndarray:
    spans = [antenna.terminal(gap) for number, gap in antenna.port_gaps.items() if port in (None, number)]
    ends = [
        antenna.wires[s.wire].at(edge / antenna.wires[s.wire].length)
        for s in spans
        if not isinstance(s, str)
        for edge in s[1:]
    ]
    ends += [corner for n, guide in antenna.guides.items() if port in (None, n) for corner in guide.window or ()]
    return np.reshape(ends, (-1, 3))


def region_of(antenna: Antenna, settings: Settings, cell: float) -> np.ndarray:
    """The user's region with all ports and probes; by default, the whole model with any Huygens surface."""
    if settings.region is None:
        has_surface = gridding.wants_surface(antenna, settings) and not any(
            isinstance(body, Layer) for body in antenna.bodies
        )
        only_finite = replace(antenna, bodies=[body for body in antenna.bodies if not isinstance(body, Layer)])
        margin = (HUYGENS_MARGIN + 2) * cell * has_surface
        return gridding.bounds(only_finite, with_ground=False) + np.array([[-margin], [margin]])
    points = np.vstack(
        [settings.region, _gap_ends(antenna, None), np.reshape([probe.at for probe in antenna.probes], (-1, 3))]
    )
    return np.array([points.min(axis=0), points.max(axis=0)])


def front_width(path: float, cell: float, is_graded: bool = False) -> float:
    """How far (m) the field runs ahead of light after a `path` (m): the splines' reach at both ends, and dispersion.

    Along an axis the grid delays wavenumber k by (1 - S^2) k^3 path / 24 radians, in cells and with S^2 = 1 / 3. That
    spreads a step into the integral of Airy's function, on a scale of (path / 12)^(1 / 3). At 1.8 path^(1 / 3) ahead
    it has fallen under 1e-3. In the largest cells of a graded grid S may be near zero.
    """
    return cell * (2 * _SPLINE_REACH + 1.8 * float(np.cbrt(path / cell * (1.5 if is_graded else 1))))


def window_grid(antenna: Antenna, settings: Settings, cell: float) -> tuple[Grid, EchoFreeWindow]:
    """The box for the settings' window, or the box of their padding and the window that it allows."""
    sources, region, speed = source_box(antenna, None, cell), region_of(antenna, settings, cell), fastest_speed(antenna)
    model, wanted = gridding.bounds(antenna), math.inf if isinstance(settings.window, str) else settings.window or 0.0
    front = partial(
        front_width, cell=cell, is_graded=bool(settings.finer_cells or (antenna.bodies and not settings.cell))
    )
    if settings.padding is None:
        path = speed * wanted + front(speed * wanted)
        walls = (sources + region + np.array([[-path], [path]])) / 2
        beyond = np.maximum(walls * [[-1], [1]], region * [[-1], [1]] + cell) - model * [[-1], [1]]
        gaps = np.maximum(np.ceil(beyond.T / cell), _LEAST_GAP)
    else:
        gaps = np.full((3, 2), gridding.choose_gap(antenna, settings, (1, 1), cell))
    grid = gridding.place_grid(antenna, settings, cell, int(gaps.min()), [[int(gap) for gap in pair] for pair in gaps])
    walls = grid.origin + np.outer([0, 1], grid.cells) * cell
    paths = (2 * walls - sources - region) * [[-1], [1]]
    if antenna.ground and antenna.ground.conducts:  # that wall is the ground, and its echo is real
        paths[0, 2] = np.inf
    valid = (paths.min() - front(paths.min())) / speed if settings.padding else wanted
    if valid <= 0 or (settings.padding and math.isfinite(wanted) and valid < wanted):
        raise ModelError(
            f"this padding keeps echoes out of the region for only {max(valid, 0):.3g} s: add some, or leave "
            "it to be chosen"
        )
    valid = min(valid, wanted)
    return grid, EchoFreeWindow(float(valid), region, speed, front(speed * valid) - _SPLINE_REACH * cell)


def explain_pulse(excitation: Excitation, window: EchoFreeWindow) -> tuple[str, ...]:
    """What a window means for a pulse that does not end inside it."""
    pulse = excitation.pulse
    if pulse.support[1] <= window.valid:
        return ()
    size = np.abs(pulse(np.linspace(0, max(pulse.duration, 1.5 * window.valid), 4000)))
    level = size[int(window.valid / max(pulse.duration, 1.5 * window.valid) * 3999) :].max() / size.max()
    why = (
        "outlasts the window"
        if np.isfinite(pulse.support[1])
        else "has no finite end, so no window can hold its whole response"
    )
    return (
        f"The {excitation.name} pulse {why}: it is still at {level:.1e} of its peak there. The waveforms are "
        "valid within "
        "the window, but spectra lack what comes after. WP pulses end exactly.",
    )
