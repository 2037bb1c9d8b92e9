"""What is known, before a run, to put its results in doubt."""

import numpy as np
from scipy.constants import c
from scipy.spatial import KDTree

from geometries import Antenna, Box, Layer
from geometries.checks import position
from geometries.parts.materials import is_metal
from pulsewire_common.accuracy import LEAST_MUR_GAP, LEAST_RESOLUTION
from pulsewire_common.quantities import hertz
from solver.circuit.connections import closes_reactances, count_reactances
from solver.grid.cells import Grid
from solver.planning import features, gridding
from solver.planning.earth import earth_doubts
from solver.planning.excitation import Excitation
from solver.settings import Settings
from solver.solids.medium import Medium
from solver.solids.metal.hollows import CELLS_IN_WALL, thin_walls
from solver.solids.metal.meshing import plate_axes
from solver.solids.skins import conductors_of, skin_depth
from solver.wires.mesh import LONGEST_PIN

_LEAST_WIDTH, _TIP_CELLS, _OFF_LINE, _LEAST_WALL = 0.9, 8, 0.03, 1.4  # cells
_LEAST_SKINS = 1.0


def doubts(antenna: Antenna, settings: Settings, excitation: Excitation, grid: Grid) -> tuple[str, ...]:
    """As sentences for the user."""
    found, (low, high) = [], excitation.band
    resolution, distance = gridding.resolution(antenna, grid, high), grid.padding * low / c
    if resolution < LEAST_RESOLUTION:
        found.append(
            f"Under-resolved: {resolution:.1f} cells a wavelength at {hertz(high)}, where {gridding.COARSE} "
            "are advised."
        )
    if settings.boundary.startswith("mur") and distance < LEAST_MUR_GAP:
        found.append(
            f"Mur's boundary is only {distance:.2f} wavelengths from the model at {hertz(low)}, so its reflection "
            "may spoil the results: add padding or use the CPML."
        )
    if excitation.pulse.jump > 1e-4:
        found.append(
            f"The {excitation.name} pulse is not causal: it is switched on and off at "
            f"{excitation.pulse.jump:.1e} of its peak."
        )
    if settings.boundary == "pec" and settings.window is None:
        found.append(
            "The walls conduct: impedance and poles are those of a cavity, and the patterns are not the antenna's."
        )
    thickest = max(
        (wire for wire in antenna.wires if wire.length > LONGEST_PIN * c / high),
        key=lambda wire: wire.radius,
        default=None,
    )
    if antenna.bodies and thickest and thickest.radius > gridding.largest_thin_radius(excitation.band):
        found.append(
            f"The wire at {position(thickest.at(0.5))} is so thick that its current may vary around it, which is left "
            "out: draw it as a cylinder."
        )
    found += earth_doubts(antenna, excitation.band, grid)
    if (
        len(excitation.frequencies) > 1
        and count_reactances(antenna)
        and not closes_reactances(antenna, excitation.frequencies)
    ):
        found.append(
            "Many loads have a constant reactance. Each is an inductor or capacitor that is exact only at "
            "the middle of the sweep."
        )
    return tuple(found)


def doubts_of_metal(antenna: Antenna, medium: Medium, excitation: Excitation) -> tuple[str, ...]:
    """Where flat metal or a gap in it is narrower than the cells."""
    if not medium.drawn.outlines and not medium.drawn.solids:
        return ()
    grid = medium.grid
    worst: dict[str, tuple[float, float, str]] = {}
    welds = np.reshape(medium.meshed[1].welds, (-1, 3))
    for face in features.metal_faces(medium.drawn, antenna):
        rims = features.rims_of(face, features.cell_at_metal(antenna, excitation.band[1]))
        middles = face.lift(rims.ends.mean(axis=1))
        cells = np.linalg.norm(grid.sides_at(middles) * (rims.outward @ face.axes[:2]), axis=1)
        tips = KDTree(grid.index(face.lift(rims.ends[rims.turn > features.TIP_TURN])))
        welds = welds[tips.query(grid.index(welds))[0] > _TIP_CELLS]  # any tip gets too narrow at last
        for kind, widths in (("gap in the metal", rims.gap), ("strip of metal", rims.metal)):
            at = (widths / cells).argmin()
            entry = widths[at] / cells[at], widths[at], position(middles[at])
            worst[kind] = min(entry, worst.get(kind, entry))
    found = [
        f"A {kind} at {place} is {width:.3g} m wide, which is {share:.2g} cells. It is kept, but may act as if it had "
        "another width: add finer cells there."
        for kind, (share, width, place) in worst.items()
        if share < _LEAST_WIDTH
    ]
    if len(welds) and not found:
        found.append(
            f"Metal at {position(welds[0])} is narrower than the cells. It is kept as a row of their edges, and so "
            "acts wider than it is drawn: add finer cells there."
        )
    return (*medium.drawn.notes, *found, *_between_lines(medium), *_of_hollows(medium), *_of_skins(medium, excitation))


def _of_hollows(medium: Medium) -> list[str]:
    for hollow, thickness in thin_walls(medium.drawn, CELLS_IN_WALL * medium.grid.largest):
        cell = np.delete(medium.grid.sides_within(hollow.bounds), plate_axes(hollow)[:1]).max()
        if thickness < _LEAST_WALL * cell:
            return [
                f"The metal around the hollow at {position(hollow.bounds.mean(axis=0))} is {thickness / cell:.2g} "
                "cells thick, so the field may leak through it: use smaller cells, or draw it as a tube or a shell."
            ]
    return []


def _of_skins(medium: Medium, excitation: Excitation) -> list[str]:
    """Each side of real metal has its own impedance, so no field passes through it."""
    for metal in conductors_of(medium.bodies):
        depths = (metal.thickness or np.inf) / skin_depth(metal, np.array(excitation.band))
        if depths[0] < _LEAST_SKINS:
            below = hertz(float(f"{excitation.band[0] * (_LEAST_SKINS / depths[0]) ** 2:.2g}"))
            return [
                f"Metal that is {metal.thickness:g} m thick is thinner than its skin below {below}. It stays opaque "
                "there, and its loss may be off by a factor of two. Draw a resistive film as a conducting shell."
            ]
    return []


def _between_lines(medium: Medium) -> list[str]:
    """A sheet keeps its height, but the field at its rim feels where the interface under it lies in the cell."""
    faces = [body.bounds for body in medium.bodies if isinstance(body, Box | Layer) and not is_metal(body.material)]
    for outline, line in medium.meshed[1].off_line:
        axis = int(outline.normal.argmax())
        offset = np.abs(medium.grid.index_on(axis, outline.bounds[:, axis]) - line).min()
        apart = np.reshape(faces, (-1, 2, 1, 3))[..., axis] - outline.bounds[:, axis]
        if offset > _OFF_LINE and (np.abs(apart) <= medium.drawn.tolerance).any():
            return [
                f"The metal at {'xyz'[axis]} = {outline.height:.6g} m lies on a dielectric, {offset:.2f} cells "
                "from a line of the grid. That can detune it by a percent or so: leave the cell to be chosen, or give "
                "one that fits the board's thickness."
            ]
    return []
