"""What is known, before a run, to put its results in doubt."""

from scipy.constants import c

from geometries import Antenna
from pulsewire_common.accuracy import LEAST_MUR_GAP, LEAST_RESOLUTION
from pulsewire_common.quantities import hertz
from solver.circuit.connections import closes_reactances, count_reactances
from solver.grid.cells import Grid
from solver.planning import gridding
from solver.planning.excitation import Excitation
from solver.settings import Settings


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
    clearance, over_earth = gridding.clearance_over_earth(antenna), grid.sides_within(gridding.bounds(antenna)).max()
    if clearance < 0.6 * gridding.CELLS_ABOVE_EARTH * over_earth:
        found.append(
            f"Wires are {clearance:.3g} m above lossy ground, which is less than a cell. Their image is approximated, "
            "and ground loss close to them is underestimated: a smaller cell will show by how much."
        )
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
