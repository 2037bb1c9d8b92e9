"""Making a plan: each decision in its turn."""

from dataclasses import replace
from typing import Any

import numpy as np

from geometries import Antenna, ModelError
from solver.circuit.equations import build_circuit
from solver.circuit.stability import stable_courant
from solver.grid.cells import Grid
from solver.machine.resources import check_memory
from solver.planning import gridding
from solver.planning.doubts import doubts
from solver.planning.excitation import Excitation, choose_excitation
from solver.planning.grading import graded
from solver.planning.plan import Plan
from solver.planning.time_window import explain_pulse, window_grid
from solver.settings import Settings
from solver.solids import fitting
from solver.solids.medium import Medium, bodies_of
from solver.wires.cages import cage_thick_wires
from solver.wires.contacts import check_contacts
from solver.wires.embedding import couple_among_bodies, on_metal, surroundings
from solver.wires.mesh import cut_wires, gaps_of

_MOST_PORTS = 256


def plan(antenna: Antenna, **settings: Any) -> Plan:
    """Choose pulse, grid and time step for `antenna`. The keywords are the fields of `Settings`."""
    chosen = Settings(**settings)
    excitation = choose_excitation(chosen)
    antenna, notes = (
        (antenna, ()) if chosen.cell else cage_thick_wires(antenna, gridding.largest_thin_radius(excitation.band))
    )
    cell = gridding.choose_cell(antenna, chosen, excitation.band)
    if chosen.window is not None:
        cubes, window = window_grid(antenna, chosen, cell)
        grid = graded(cubes, antenna, chosen)
        notes += doubts(antenna, chosen, excitation, grid) + explain_pulse(excitation, window)
        return replace(plan_on_grid(antenna, chosen, excitation, grid, notes), window=window)
    gap = gridding.choose_gap(antenna, chosen, excitation.band, cell)
    cubes = gridding.place_grid(antenna, chosen, cell, gap, least=gridding.least_layers(antenna, excitation.band))
    grid = graded(cubes, antenna, chosen)
    return plan_on_grid(antenna, chosen, excitation, grid, notes + doubts(antenna, chosen, excitation, grid))


def plan_on_grid(
    antenna: Antenna, settings: Settings, excitation: Excitation, grid: Grid, warnings: tuple[str, ...] = ()
) -> Plan:
    """The plan for a grid that is already placed."""
    check_memory(grid, settings)
    if (ports := len(antenna.ports) + 2 * len(antenna.networks)) > _MOST_PORTS:
        raise ModelError(f"{ports:,} ports and network ends each need a simulation, and the limit is {_MOST_PORTS}")
    antenna, moved = fitting.snap(antenna, grid)
    fitting.refuse_vanished(antenna.bodies, grid)
    medium = Medium(grid, bodies_of(antenna), float(np.sqrt(np.prod(excitation.band))))
    mesh = cut_wires(antenna, gaps_of(antenna), grid, lambda points, slack: on_metal(antenna, points, slack))
    gridding.refuse_too_coarse_or_fine(antenna, mesh, grid, excitation.band[1])
    around = surroundings(antenna, mesh, medium)
    warnings += (*moved, *check_contacts(antenna, mesh, grid.largest), *around.doubts)
    circuit = build_circuit(antenna, mesh, grid, around, excitation.band, excitation.frequencies)
    coupling = couple_among_bodies(mesh, medium, around.mirrors)
    time_step = stable_courant(circuit.inductance, coupling, grid, settings.courant) * grid.longest_step
    result = Plan(antenna, settings, excitation, grid, float(time_step), medium, mesh, circuit, coupling, warnings)
    for plane in antenna.field_planes:
        result.plane_nodes(plane)
    if antenna.plane_wave and not result.wave_faces and (antenna.probes or antenna.field_planes):
        warnings += ("Over real ground, probes and field planes show the scattered field only.",)
    return replace(
        result, warnings=warnings + ((f"No patterns: {result.no_far_field}.",) if result.no_far_field else ())
    )
