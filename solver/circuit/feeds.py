"""An array's sources as one or two ports, so that it need not be run once for each.

The sources' voltages a lie in the span of the real vectors Re a and Im a. With an orthonormal basis U of that, ideal
transformers make V = U V_feed and I_feed = U' I, and the feeds are driven with U' a. That is exact at every frequency.
Sources in phase or in antiphase need one feed. Any other constant phase is not causal, and needs the second.
"""

from typing import NamedTuple

import numpy as np
from scipy.linalg import block_diag

from geometries import Antenna, ModelError
from solver.circuit.connections import PortSet
from solver.circuit.netlist import Netlist, combine

_IN_PHASE = 1e-5  # radians, as a deck's rounding leaves them


class Feeds(NamedTuple):
    """For each source its number among the model's `ports`, and that of a resistor of no ohms that has its current."""

    ports: np.ndarray
    resistors: np.ndarray


def has_feeds(antenna: Antenna, together: bool) -> bool:
    """Whether its sources are to be driven `together`; that means nothing for fewer than two."""
    return together and sum(port.voltage is not None or port.current is not None for port in antenna.ports) > 1


def with_feeds(ports: PortSet, antenna: Antenna, netlist: Netlist) -> tuple[PortSet, Feeds]:
    """The feeds in place of the model's ports, before the hidden ones. A port that only receives becomes a resistor."""
    obstacles = {
        "a current source": any(port.current is not None for port in antenna.ports),
        "a guided port": antenna.guides,
        "a plane wave": antenna.plane_wave,
        "sources of no volts alone": not ports.values.any(),
    }
    for what in (what for what, is_there in obstacles.items() if is_there):
        raise ModelError(f"the sources cannot be driven together in a model with {what}: run it without that option")
    own, sources = len(antenna.ports), np.flatnonzero(ports.is_source)
    first, volts = len(netlist.resistors), ports.values[sources]
    netlist.resistors += zip(ports.branches[:own], (ports.resistance * ~ports.is_source)[:own], strict=True)
    turned = volts / volts[np.argmax(np.abs(volts) > np.abs(volts).max() / 2)]
    basis = np.linalg.qr(np.column_stack([turned.real, turned.imag][: 1 + (np.abs(turned.imag).max() > _IN_PHASE)]))[0]
    count, branches = basis.shape[1], [ports.branches[number] for number in sources]
    law = [block_diag(np.eye(count) * (part == 0), ports.law[part, own:, own:]) for part in range(2)]
    feeds = PortSet(
        [combine(*zip(column, branches, strict=True)) for column in basis.T] + ports.branches[own:],
        np.append(np.full(count, ports.resistance[sources].mean()), ports.resistance[own:]),
        np.array(law),
        np.append(volts @ basis, ports.values[own:]),
        np.append(np.ones(count, bool), ports.is_source[own:]),
    )
    return feeds, Feeds(sources, first + sources)
