"""An ideal transmission line as a ladder of inductors and capacitors."""

import math
from itertools import pairwise
from typing import NamedTuple

from scipy.constants import c

from geometries import ModelError, TransmissionLine
from solver.circuit.netlist import Branch, Netlist, combine

_MOST_SECTIONS = 50_000


class LineEnds(NamedTuple):
    """The currents that leave the two terminals into the line, and the capacitance (F) that it puts on each."""

    outflows: tuple[Branch, Branch]
    capacitance: float


def add_line(netlist: Netlist, line: TransmissionLine, time_step: float) -> LineEnds:
    """Sections of about two time steps. Mutual inductance between neighbours cancels the second-order phase error of
    the ladder and of the time stepping together.

    At theta radians a section, a plain ladder's wave number is too high by theta^2 / 24 of itself, and the trapezoidal
    rule adds (w dt)^2 / 12. A mutual share m takes off m theta^2 / 2. Beyond 1 / 4 the inductance would be indefinite.
    """
    assert line.length is not None
    delay = line.length / (c * line.velocity_factor)
    count = math.ceil(delay / (2 * time_step))
    if count > _MOST_SECTIONS:
        raise ModelError(
            f"a line of {line.length:g} m needs {count:,} sections at this cell, and the limit is {_MOST_SECTIONS:,}"
        )
    inductance, capacitance = line.impedance * delay / count, delay / count / line.impedance
    mutual = min(1 / 12 + (time_step * count / delay) ** 2 / 6, 0.24)
    currents = [netlist.new_loop() for _ in range(count)]
    netlist.inductors += [(current, inductance) for current in currents]
    for arriving, leaving in pairwise(currents):
        outflow = combine((1, leaving), (-1, arriving))
        netlist.capacitors.append((outflow, capacitance))
        netlist.inductors.append((outflow, -mutual * inductance))
    return LineEnds((currents[0], combine((1 if line.crossed else -1, currents[-1]))), capacitance / 2)
