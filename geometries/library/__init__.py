"""Ready-made antennas, by the names that case files and the command line use."""

from collections.abc import Callable

from geometries.antenna import Antenna
from geometries.library.horns import horn
from geometries.library.printed import inset_patch, inverted_f, vivaldi
from geometries.library.wires import bow_tie, dipole, folded_dipole, helix, log_periodic, loop, lpda, monopole, yagi

LIBRARY: dict[str, Callable[..., Antenna]] = {
    make.__name__.replace("_", "-"): make
    for make in (
        *(lpda, dipole, monopole, folded_dipole, loop, yagi, helix, bow_tie, log_periodic),
        *(inset_patch, inverted_f, vivaldi, horn),
    )
}
