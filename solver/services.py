"""All that the application needs of the solver beyond its public names. Users are promised none of it."""

from dataclasses import replace

import numpy as np

from geometries import Antenna
from solver.grid.cells import Grid
from solver.machine.ranks import launched_communicator as launched_communicator
from solver.machine.resources import available_cores as available_cores
from solver.planning.excitation import choose_excitation
from solver.planning.plan import Plan
from solver.planning.planner import plan_on_grid
from solver.pulses.measured import PulseFit as PulseFit
from solver.recording.claims import exclusive as exclusive
from solver.recording.claims import refuse_foreign as refuse_foreign
from solver.settings import Settings


def plan_in_cube(antenna: Antenna, settings: Settings, cells: int, cell: float, layers: int) -> Plan:
    """The plan for a cube about the origin, of `cells` a side of size `cell` (m), with `layers` of them absorbing."""
    grid = Grid((cells,) * 3, cell, (-cells * cell / 2,) * 3, ((layers, layers),) * 3)
    return plan_on_grid(antenna, settings, choose_excitation(settings), grid)


def refined_settings(plan: Plan, factor: float) -> dict[str, object]:
    """The settings that make all cells smaller by `factor`."""
    settings = plan.settings
    boxes = [replace(box, cell=tuple(np.divide(box.cell, factor))) for box in settings.finer_cells]
    size = {"cell": settings.cell / factor} if settings.cell else {"fineness": settings.fineness * factor}
    return {**size, **({"finer_cells": boxes} if boxes else {})}
