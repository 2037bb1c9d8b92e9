"""The size of the cells, and of the box around the model."""

import math
from dataclasses import replace

import numpy as np
from scipy.constants import c

from geometries import Antenna, Cylinder, Layer, ModelError
from pulsewire_common.accuracy import LEAST_RESOLUTION, SMALL_ANTENNA, THICK_ABSORBER
from pulsewire_common.quantities import hertz
from solver.grid.cells import NEPERS_PER_LAYER, NEPERS_PER_THIN_LAYER, USUAL_LAYERS, Grid, steep_nepers, whole_vectors
from solver.settings import Settings
from solver.solids import fitting
from solver.solids.materials import any_is_lossy, refractive_index
from solver.wires.strands import LARGEST_RADIUS

FINE, COARSE, TOO_COARSE = 40, 20, 6  # cells per shortest wavelength
_MUR_GAP = 0.25  # longest wavelengths
_MUR_GAP_RANGE = (20, 60)  # cells
_CELLS_ACROSS_MODEL = 12
_COMFORTABLE_CELLS = 2.5e6  # beyond this the resolution falls from FINE toward COARSE
_IDEAL_RADIUS = 0.25  # cells
_CPML_GAP, _LEAST_GAP = 7, 4  # cells; the coupling splines reach two cells from a wire
_THIN_LAYERS, _MOST_LAYERS = 5, 32
_RADIATING = 0.75  # wavenumber times radius, above which little of an antenna's field at the absorber is reactive
_GRAZING_NEPERS = 4.0  # wanted of a CPML, there and back
_GRAZING_LENGTH = 2.0  # shortest wavelengths; along a shorter model no wave has room to graze the absorber
_WIDEST_STEEP = 2.5  # a band's top over its start
_EARTH_CELLS = 3


def bounds(antenna: Antenna, cell: float = math.inf, with_ground: bool = True) -> np.ndarray:
    """The lowest and highest corner (m) of the model, down to the ground or its last layer.

    Wires count by their axes, unless they are too thick to be one strand in a `cell` (m).
    """
    ground = antenna.ground if with_ground else None
    finite = [body.bounds for body in antenna.bodies if not isinstance(body, Layer)]
    finite += [np.array(guide.window) for guide in antenna.guides.values() if guide.window]
    for wire in antenna.wires:
        if wire.electrical_radius > LARGEST_RADIUS * cell * (1 + 1e-6):
            tube = Cylinder(wire.start, wire.end, wire.electrical_radius).bounds
            finite.append(np.maximum(tube, [-np.inf, -np.inf, 0 if ground and ground.conducts else -np.inf]))
    points = np.reshape(
        [*((wire.start, wire.end) for wire in antenna.wires), *finite, *((p.at, p.at) for p in antenna.probes)], (-1, 3)
    )
    heights = [z for body in antenna.bodies for z in body.bounds[:, 2] if np.isfinite(z)]
    corners = np.array([points.min(axis=0), points.max(axis=0)])
    corners[:, 2] = min([corners[0, 2], *heights]), max([corners[1, 2], *heights])
    if ground:
        depth = sum(layer.thickness for layer in ground.layers)
        corners[:, 2] = 0 if ground.conducts else min(corners[0, 2], 0 - depth), max(corners[1, 2], 0)
    return corners


def reach(antenna: Antenna) -> np.ndarray:
    """The size (m) along each axis of the model together with its image in the ground."""
    return np.diff(bounds(antenna), axis=0)[0] * [1, 1, 2 if antenna.ground else 1]


def wants_surface(antenna: Antenna, settings: Settings) -> bool:
    """Whether the wires' currents alone would not give the far field, or are not to."""
    return settings.huygens or bool(antenna.bodies)


def shows_fields(antenna: Antenna, settings: Settings) -> bool:
    """Whether any field is recorded for its own sake."""
    return bool(antenna.probes or antenna.field_planes or settings.field_volumes)


def wave_enters_grid(antenna: Antenna, settings: Settings) -> bool:
    """Whether a plane wave must be in the grid, and not only act on the wires."""
    is_open = not any(isinstance(body, Layer) for body in antenna.bodies) and not (
        antenna.ground and antenna.ground.permittivity
    )
    if antenna.bodies and not is_open:
        raise ModelError("a plane wave on bodies is not supported together with layers or real ground")
    return is_open and bool(wants_surface(antenna, settings) or shows_fields(antenna, settings))


def clearance_over_earth(antenna: Antenna) -> float:
    """The height (m) above lossy earth of any bodies, or that of nine tenths of the wires; infinite with no earth."""
    if antenna.ground is None or antenna.ground.conducts:
        return math.inf
    if antenna.bodies:
        return float(bounds(antenna, with_ground=False)[0, 2])
    heights = [[wire.at(fraction)[2] for fraction in np.linspace(0.05, 0.95, 10)] for wire in antenna.wires]
    lengths = np.repeat([wire.length for wire in antenna.wires], 10)
    return float(np.quantile(np.ravel(heights), 0.1, weights=lengths, method="inverted_cdf"))


def largest_thin_radius(band: tuple[float, float]) -> float:
    """The largest radius (m) that a cell which resolves the band can hold."""
    return LARGEST_RADIUS * c / band[1] / LEAST_RESOLUTION


def resolution(antenna: Antenna, grid: Grid, frequency: float) -> float:
    """The fewest cells in a wavelength at `frequency` (Hz), in the air or in any body."""
    sizes = [grid.sides_within(body.bounds).max() * refractive_index([body], frequency) for body in antenna.bodies]
    return float(c / frequency / max([grid.largest, *sizes]))


def refuse_too_coarse(antenna: Antenna, grid: Grid, frequency: float) -> None:
    """A grid must carry the band, which ends at `frequency` (Hz), in each body."""
    if (cells := resolution(antenna, grid, frequency)) < TOO_COARSE * (1 - 1e-9):
        raise ModelError(
            f"{cells:.1f} cells a wavelength cannot carry {hertz(frequency)}: "
            f"make them {COARSE / cells:.1f} times smaller"
        )


def choose_cell(antenna: Antenna, settings: Settings, band: tuple[float, float]) -> float:
    """The cubes' side (m): the user's, if it can work, or for wires one that resolves the band at a bearable cost."""
    radius = max((wire.electrical_radius for wire in antenna.wires), default=0.0)
    cell = settings.cell or _automatic_cell(antenna, settings, c / band[1], radius) / settings.fineness
    # Finer cells may resolve the bodies.
    wavelength = c / band[1] / (1 if settings.finer_cells else refractive_index(antenna.bodies, band[1]))
    if radius > LARGEST_RADIUS * wavelength / TOO_COARSE:
        raise ModelError(f"a radius of {radius:g} m is too large for a thin wire at {hertz(band[1])}")
    if cell > wavelength / TOO_COARSE:
        raise ModelError(f"a cell of {cell:g} m cannot carry {hertz(band[1])}: use {wavelength / COARSE:.3g} m or less")
    return cell


def _automatic_cell(antenna: Antenna, settings: Settings, wavelength: float, radius: float) -> float:
    extent, coarsest = np.diff(bounds(antenna), axis=0)[0], wavelength / COARSE
    cell = min(wavelength / FINE, extent.max() / _CELLS_ACROSS_MODEL)
    while cell < coarsest:  # what steep layers save is to be time, and not spent on finer cells
        layers = np.sum(absorber_layers(antenna, settings, cell, _CPML_GAP, may_steepen=False), axis=1)
        if np.prod(extent / cell + 2 * _CPML_GAP + layers) <= _COMFORTABLE_CELLS:
            break
        cell = min(1.05 * cell, coarsest)
    return float(max(cell, min(radius / _IDEAL_RADIUS, wavelength / FINE), radius / LARGEST_RADIUS))


def fit_to_padding(cell: float, settings: Settings) -> float:
    """The largest cell (m), up to this one, of which the user's padding holds enough."""
    return min(cell, (settings.padding or math.inf) / _CPML_GAP)


def absorbing_faces(antenna: Antenna, settings: Settings) -> tuple[tuple[bool, bool], ...]:
    """Which of the low and high faces of each axis absorb. A conducting ground is the bottom wall."""
    absorbs = settings.boundary != "pec"
    return (
        (absorbs, absorbs),
        (absorbs, absorbs),
        (absorbs and not (antenna.ground and antenna.ground.conducts), absorbs),
    )


def least_layers(antenna: Antenna, band: tuple[float, float]) -> int:
    """The thinnest CPML (cells) that will do.

    Eight cells take 2e-4 of a small antenna's reactive power, and sixteen a thirtieth of that. It matters only where
    earth or bodies are lossy, since elsewhere the resistance is had from the radiated and dissipated power. A
    guide feeds no small antenna directly.
    """
    is_lossy = any_is_lossy(antenna.bodies) or bool(antenna.ground and not antenna.ground.conducts)
    if not (is_lossy and antenna.port_gaps):
        return USUAL_LAYERS
    return THICK_ABSORBER if _electrical_radius(antenna, band[0]) < SMALL_ANTENNA else USUAL_LAYERS


def graded_layers(
    antenna: Antenna, settings: Settings, band: tuple[float, float], cell: float, gap: int
) -> tuple[tuple[int, int], ...]:
    """As `absorber_layers`, on automatic lines, where the absorber would be most of the grid unless it is thin.

    A finer grid gets a thicker one.
    """
    meets_air_only = not any(isinstance(body, Layer) for body in antenna.bodies) and (
        antenna.ground is None or antenna.ground.conducts
    )
    if antenna.plane_wave or not meets_air_only or _electrical_radius(antenna, band[0]) < _RADIATING:
        return absorber_layers(antenna, settings, cell, gap, least_layers(antenna, band))
    thin = int(np.clip(round(_THIN_LAYERS * settings.fineness), _THIN_LAYERS, USUAL_LAYERS))
    if np.linalg.norm(reach(antenna)) < _GRAZING_LENGTH * c / band[1]:
        settings = replace(settings, absorber_cells=settings.absorber_cells or thin)
    return absorber_layers(antenna, settings, cell, gap, thin)


def _electrical_radius(antenna: Antenna, frequency: float) -> float:
    """k a, of the sphere around the model."""
    return float(np.pi * frequency / c * np.linalg.norm(np.diff(bounds(antenna, with_ground=False), axis=0)))


def absorber_layers(
    antenna: Antenna, settings: Settings, cell: float, gap: int, least: int = USUAL_LAYERS, may_steepen: bool = True
) -> tuple[tuple[int, int], ...]:
    """The CPML's thickness in cells at the low and the high face of each axis.

    A layer absorbs in proportion to the cosine of the angle of incidence, so those beside a long model are thicker.
    """
    size = reach(antenna) / cell
    layers = []
    for axis, (low, high) in enumerate(absorbing_faces(antenna, settings)):
        length, thickness = np.linalg.norm(np.delete(size, axis)), least
        while thickness < _MOST_LAYERS:
            across = 2 * (gap + thickness) + size[axis] / 2
            nepers = thickness * (NEPERS_PER_LAYER if thickness >= USUAL_LAYERS else NEPERS_PER_THIN_LAYER)
            if may_steepen and _is_steep(antenna, settings, least):
                nepers = thickness * steep_nepers(thickness)
            if nepers * across / np.hypot(across, length) >= _GRAZING_NEPERS:
                break
            thickness += 1
        thickness = (settings.absorber_cells or thickness) * (settings.boundary == "cpml")
        layers.append((thickness * low, thickness * high))
    return tuple(layers)


def _is_steep(antenna: Antenna, settings: Settings, least: int) -> bool:
    """Not where it is thick for a small antenna's sake, or by request, or where bodies may leave it a near field.

    Nor for a wide band, whose low frequency shift lets steep layers send back several percent of a grazing wave.
    """
    low, high = settings.band or (min(settings.frequencies, default=1.0), max(settings.frequencies, default=1.0))
    if settings.transient or high > _WIDEST_STEEP * low:
        return False
    return least == USUAL_LAYERS and not (antenna.bodies or settings.absorber_cells)


def choose_gap(antenna: Antenna, settings: Settings, band: tuple[float, float], cell: float) -> int:
    """The free cells between the model and the boundary or its absorber."""
    if settings.padding is not None:
        least = (
            _CPML_GAP
            if wants_surface(antenna, settings) or (antenna.plane_wave and wave_enters_grid(antenna, settings))
            else _LEAST_GAP
        )
        if settings.padding < least * cell * (1 - 1e-9):
            raise ModelError(f"the padding must be at least {least} cells, which is {least * cell:.3g} m")
        return math.ceil(settings.padding / cell - 1e-9)
    if settings.boundary == "cpml":  # a picture of the field needs room
        return int(np.clip(c / band[1] / cell, _CPML_GAP, 40)) if antenna.field_planes else _CPML_GAP
    return int(np.clip(np.ceil(_MUR_GAP * c / band[0] / cell), *_MUR_GAP_RANGE))


def place_grid(
    antenna: Antenna,
    settings: Settings,
    cell: float,
    gap: int,
    gaps: list[list[int]] | None = None,
    least: int = USUAL_LAYERS,
    fills_rows: bool = True,
) -> Grid:
    """The box with `gap` free cells on every open side of the model, or `gaps` by axis and side.

    The CPML has at `least` so many cells. The ground's surface is a plane of nodes. Rows are stored in whole
    vectors, so if it `fills_rows` it takes the room along z that is free.
    """
    low, high = bounds(antenna, cell)
    layers = absorber_layers(antenna, settings, cell, gap, least)
    margins = gaps or [[gap + count for count in pair] for pair in layers]
    if antenna.ground:
        depth = layers[2][0] + _EARTH_CELLS if settings.boundary == "cpml" else margins[2][0]
        margins[2][0] = 0 if antenna.ground.conducts else depth
    planes = fitting.node_through(antenna, cell)
    for axis in () if settings.cell else range(3):  # automatic lines find the metal anyway, and may be symmetric
        planes[axis] = None if fitting.has_even_metal(antenna, axis, (low[axis] + high[axis]) / 2) else planes[axis]
    planes[2] = 0.0 if antenna.ground else planes[2]
    counts, origin = [], []
    for axis, (plane, (before, after)) in enumerate(zip(planes, margins, strict=True)):
        if plane is None and gaps:  # every window's box then has its nodes in the same places
            plane = (low[axis] + high[axis]) / 2
        first = low[axis] if plane is None else plane + cell * math.floor((low[axis] - plane) / cell + 1e-6)
        count = needed = math.ceil((high[axis] - first) / cell - 1e-9) + before + after
        if axis == 2 and fills_rows and settings.padding is None:
            wall = settings.boundary.startswith("mur")
            count = whole_vectors(needed + wall) - wall
        spare = 0 if axis == 2 and antenna.ground else (count - needed) // 2
        counts.append(count)
        origin.append(
            float((low[axis] + high[axis] - count * cell) / 2 if plane is None else first - (before + spare) * cell)
        )
    grid = Grid((counts[0], counts[1], counts[2]), cell, (origin[0], origin[1], origin[2]), layers, gap * cell)
    return replace(grid, has_steep_layers=_is_steep(antenna, settings, least) and max(map(max, layers)) > USUAL_LAYERS)
