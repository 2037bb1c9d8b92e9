"""Making a plan: each decision in its turn."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from geometries import Antenna, ModelError
from solver.circuit.equations import build_circuit
from solver.circuit.feeds import has_feeds
from solver.circuit.stability import guided_inductances, stable_courant
from solver.grid.cells import Grid
from solver.grid.faces import huygens_margin
from solver.guides.openings import with_windows
from solver.guides.ports import guided_ports, with_guides
from solver.machine.resources import check_memory
from solver.planning import features, grading, gridding
from solver.planning.doubts import doubts, doubts_of_metal
from solver.planning.earth import doubts_of_reflections, earth_needs, visible_soil
from solver.planning.excitation import Excitation, choose_excitation
from solver.planning.masts import mast_of
from solver.planning.needs import Need
from solver.planning.plan import Plan
from solver.planning.time_window import EchoFreeWindow, explain_pulse, window_grid
from solver.planning.transient import is_transient, refuse_what_has_no_waveform, transient_doubts
from solver.settings import Settings
from solver.solids.fitting import refuse_unfaithful, stiffer_for
from solver.solids.medium import Medium, bodies_of
from solver.solids.metal.parts import TooCoarseError
from solver.wires.cages import cage_thick_wires
from solver.wires.contacts import check_contacts
from solver.wires.drains import couple_among_bodies
from solver.wires.embedding import surroundings
from solver.wires.media import crossings_of
from solver.wires.mesh import cut_wires, gaps_of
from solver.wires.pins import pins_of
from solver.wires.strands import strands_of

_MOST_PORTS = 256
_MOST_REFINEMENTS = 8


def plan(antenna: Antenna, **settings: Any) -> Plan:
    """Choose pulse, grid and time step for `antenna`. The keywords are the fields of `Settings`."""
    chosen = Settings(**settings)
    if is_transient(antenna, chosen):
        refuse_what_has_no_waveform(antenna)
        chosen = replace(chosen, transient=True, together=False, symmetry=False)
    excitation = choose_excitation(chosen, antenna)
    antenna = with_windows(antenna, excitation.band[1])
    mast = mast_of(antenna, chosen, excitation.band)
    in_grid = replace(antenna, ground=None) if mast else visible_soil(antenna, excitation.band[0])
    found = _plan_of(in_grid, chosen, excitation)
    found = replace(found, warnings=found.warnings + tuple(doubts_of_reflections(antenna)))
    if chosen.transient:
        found = replace(found, warnings=found.warnings + transient_doubts(antenna))
    if excitation.duration:
        steps = math.ceil(excitation.duration / found.time_step) + 1
        found = replace(found, settings=replace(chosen, duration=None, steps=steps))
    if in_grid is antenna:
        return found
    return replace(found, antenna=replace(found.antenna, ground=antenna.ground), gridded=found.antenna, mast=mast)


def _plan_of(antenna: Antenna, chosen: Settings, excitation: Excitation) -> Plan:
    if antenna.bodies and not chosen.cell:
        return _plan_by_features(antenna, chosen, excitation)
    antenna, notes = (
        (antenna, ()) if chosen.cell else cage_thick_wires(antenna, gridding.largest_thin_radius(excitation.band))
    )
    return _plan_with(antenna, chosen, excitation, gridding.choose_cell(antenna, chosen, excitation.band), [], notes)


def _plan_by_features(antenna: Antenna, settings: Settings, excitation: Excitation) -> Plan:
    """Wherever the meshed metal differs from the drawn, the cells are halved and all is tried again."""
    highest, last_fault = excitation.band[1], None
    cell, needs = features.air_cell(antenna, highest), features.needs_of(antenna, highest)
    usual = gridding.place_grid(antenna, Settings(), cell, 1, fills_rows=False)
    check_memory(usual, settings)
    needs = features.eased(needs, grading.graded(usual, antenna, needs).size)
    cell = gridding.fit_to_padding(cell / settings.fineness, settings)
    needs = [need._replace(sides=need.sides / settings.fineness) for need in needs]
    for _ in range(_MOST_REFINEMENTS):
        try:
            return _plan_with(antenna, settings, excitation, cell, needs)
        except TooCoarseError as fault:
            last_fault, place = fault, np.array([[fault.place] * 2])
            sides = grading.graded(_cubes(antenna, settings, excitation, cell)[0], antenna, needs).sides_at(fault.place)
            needs.append(Need("keeping the metal's connections", place, np.minimum(sides, sides.max() / 2)[None]))
        except ModelError as error:
            if last_fault is None:
                raise
            raise ModelError(f"{last_fault}; but with those, {error}") from None
    raise ModelError(str(last_fault))


def _cubes(
    antenna: Antenna, settings: Settings, excitation: Excitation, cell: float
) -> tuple[Grid, EchoFreeWindow | None]:
    if settings.window is not None:
        return window_grid(antenna, settings, cell)
    gap = gridding.choose_gap(antenna, settings, excitation.band, cell)
    least = gridding.least_layers(antenna, excitation.band)
    # More room along one axis would move its automatic lines, and a model would differ as it is turned.
    fills_rows = bool(settings.cell or not antenna.bodies)
    return gridding.place_grid(antenna, settings, cell, gap, least=least, fills_rows=fills_rows), None


def _plan_with(
    antenna: Antenna,
    settings: Settings,
    excitation: Excitation,
    cell: float,
    automatic: list[Need],
    notes: tuple[str, ...] = (),
) -> Plan:
    """For a largest `cell` (m), and the needs of the features if the grid is to follow them."""
    cubes, window = _cubes(antenna, settings, excitation, cell)
    check_memory(cubes, settings)
    needs = automatic + grading.users_needs(cubes, settings)
    if not settings.cell:
        needs += _in_soil(antenna, settings, excitation, cubes, needs)
    grid = grading.graded(cubes, antenna, needs)
    if automatic and settings.boundary == "cpml" and settings.padding is None and not antenna.field_planes:
        gap = huygens_margin(grid, bool(antenna.plane_wave)) + 1
        grid = grading.trimmed(grid, antenna, settings, excitation.band, gap)
    notes += doubts(antenna, settings, excitation, grid)
    if window is not None:
        notes += explain_pulse(excitation, window)
    finest = grading.finest_feature(grid, needs) if needs else None
    return replace(plan_on_grid(antenna, settings, excitation, grid, notes), window=window, finest_feature=finest)


def _in_soil(
    antenna: Antenna, settings: Settings, excitation: Excitation, cubes: Grid, others: list[Need]
) -> list[Need]:
    """Chosen for the usual fineness, so that another scales them as it does all else."""
    fineness = settings.fineness

    def scaled(needs: list[Need]) -> list[Need]:
        return [need._replace(sides=need.sides / fineness) for need in needs]

    def work(needs: list[Need]) -> float:
        grid = grading.graded(cubes, antenna, others + scaled(needs))
        return grid.size / grid.cell / fineness**4

    return scaled(earth_needs(antenna, excitation.band, cubes.cell * fineness, work))


def plan_on_grid(
    antenna: Antenna, settings: Settings, excitation: Excitation, grid: Grid, warnings: tuple[str, ...] = ()
) -> Plan:
    """The plan for a grid that is already placed."""
    check_memory(grid, settings)
    is_together = has_feeds(antenna, settings.together)
    if is_together and settings.window is not None:
        raise ModelError("a window shows each port's own signals, so the sources cannot be driven together")
    own = 2 if is_together or settings.transient else len(antenna.ports)
    if (ports := own + 2 * len(antenna.networks)) > _MOST_PORTS:
        raise ModelError(f"{ports:,} ports and network ends each need a simulation, and the limit is {_MOST_PORTS}")
    gridding.refuse_too_coarse(antenna, grid, excitation.band[1])
    bodies = bodies_of(antenna)
    medium = Medium(grid, bodies, float(np.sqrt(np.prod(excitation.band))), stiffer_for(bodies, grid), excitation.band)
    refuse_unfaithful(antenna.bodies, medium)
    mesh = cut_wires(antenna, gaps_of(antenna) + crossings_of(antenna), grid, medium.drawn, excitation.band[1])
    around = surroundings(antenna, mesh, medium)
    pins = pins_of(mesh, medium)
    strands = strands_of(mesh, grid, [(mirror.point, mirror.normal) for mirror in around.mirrors])
    warnings += (
        *doubts_of_metal(antenna, medium, excitation),
        *check_contacts(antenna, mesh, grid.largest),
        *around.doubts,
    )
    guides = guided_ports(antenna, medium, excitation.band)
    if guides:
        medium = medium.with_walls(np.concatenate([guide.walls for guide in guides]))
        warnings += tuple(doubt for guide in guides for doubt in guide.doubts)
    coupling = with_guides(couple_among_bodies(mesh, strands, pins, medium, around), guides, medium)
    owners = (guide.number for guide in guides for _ in guide.patterns.T)
    guided = list(zip(owners, guided_inductances(coupling, medium), strict=True))
    circuit = build_circuit(
        antenna, mesh, strands, pins, grid, around, excitation.band, excitation.frequencies, guided, settings.together
    )
    time_step = stable_courant(circuit.inductance, coupling, medium, settings.courant) * medium.longest_step
    result = Plan(antenna, settings, excitation, grid, float(time_step), medium, mesh, circuit, coupling, warnings)
    result = replace(result, guides=tuple(guides))
    for plane in antenna.field_planes:
        result.plane_nodes(plane)
    if antenna.plane_wave and not result.wave_faces and gridding.shows_fields(antenna, settings):
        warnings += ("Over real ground, probes, field planes and field volumes show the scattered field only.",)
    return replace(
        result, warnings=warnings + ((f"No patterns: {result.no_far_field}.",) if result.no_far_field else ())
    )
