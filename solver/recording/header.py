"""The parts of the record that are known before the first step. docs/record.md describes the format."""

from dataclasses import astuple
from importlib.metadata import version

import h5py
import numpy as np

from geometries import Ground
from pulsewire_common.record import (
    CUBES_VERSION,
    EARTH_VERSION,
    GRADED_VERSION,
    GUIDES_VERSION,
    RECORD_VERSION,
    TOGETHER_VERSION,
    TRANSIENT_VERSION,
    describe,
    format_name,
)
from solver.circuit import skin
from solver.planning.gridding import resolution
from solver.planning.heat import HeatMeter
from solver.planning.masts import Mast
from solver.planning.plan import Plan
from solver.pulses.threats import Burst, shape_of
from solver.recording.earlier_runs import MESHING
from solver.recording.identity import fingerprint
from solver.solids.averaging import with_vacuum
from solver.solids.materials import any_is_lossy, refractive_index
from solver.solids.medium import Medium
from solver.solids.metal.meshing import metal_to_show


def write_header(file: h5py.File, plan: Plan, piece_channels: np.ndarray, taps: np.ndarray) -> None:
    """Write the model, the grid and the excitation.

    The channels are the wires', then the ports', the resistors' and the surface's.
    """
    antenna, excitation, grid = plan.antenna, plan.excitation, plan.grid
    file.attrs.update(
        format=format_name("record"),
        format_version=_version(plan),
        software=f"pulsewire {version('pulsewire')}",
        name=antenna.name,
    )
    file["model"], file["settings"], file["warnings"] = (
        describe(antenna),
        describe(plan.settings),
        describe(plan.warnings),
    )
    file.create_group("fingerprint").attrs.update(fingerprint(plan))
    file["frequencies_hz"] = excitation.frequencies
    file.create_group("grid").attrs.update(
        cells=grid.cells,
        cell_m=grid.cell,
        origin_m=grid.origin,
        time_step_s=plan.time_step,
        boundary=plan.settings.boundary,
        absorber_cells=grid.layers,
        padding_m=grid.padding,
        meshing=MESHING,
    )
    if grid.has_steep_layers:
        file["grid"].attrs["steep_absorber"] = True
    if grid.is_graded:
        file["lines/x_m"], file["lines/y_m"], file["lines/z_m"] = grid.lines
        file["grid"].attrs.update(
            largest_cell_m=grid.largest, cells_per_wavelength=resolution(antenna, grid, excitation.band[1])
        )
        file["grid"].attrs.update(finest_feature=plan.finest_feature or "")
    file.create_group("excitation").attrs.update(
        name=excitation.name,
        band_hz=excitation.band,
        passband_hz=excitation.passband,
        duration_s=excitation.pulse.duration,
        late_time_s=plan.late_time,
    )
    if excitation.from_zero:
        file["excitation"].attrs["from_zero"] = True
    if plan.settings.transient:
        _write_transient(file.create_group("transient"), plan)
    file["excitation/pulse"], file["excitation/filter_taps"] = describe(excitation.pulse), taps
    file["wires/points_m"], file["wires/radius_m"] = plan.mesh.points, plan.mesh.radius
    file["wires/wire"], file["wires/channels"] = plan.mesh.wire, piece_channels
    file["wires/skin_ohm_per_m"], file["wires/skin_corners_per_s"] = plan.circuit.skin, skin.corners(excitation.band)
    if any(wire.insulation for wire in antenna.wires):
        file["wires/outer_radius_m"] = np.array([(w.insulation or w).radius for w in antenna.wires])[plan.mesh.wire]
    if antenna.ground:
        _write_ground(file.create_group("ground"), antenna.ground, plan.mast)
    if plan.window:
        file["grid"].attrs.update(valid_window_s=plan.window.valid, region_m=plan.window.region)
    if plan.incident:
        file["excitation"].attrs["wave_delay_s"] = plan.incident.delay
    first, ports, ohms = piece_channels.max(initial=-1) + 1, plan.circuit.port_set, plan.circuit.resistor_ohms
    positions = np.reshape([antenna.centre_of(port.gap) for port in antenna.ports], (-1, 3))
    file["ports/position_m"] = positions[: 0 if plan.circuit.feeds else None]
    if feeds := plan.circuit.feeds:
        file["together/position_m"] = positions[feeds.ports]
        file["together/voltage_v"] = np.array([antenna.ports[number].voltage for number in feeds.ports], complex)
        file["together/channel"] = first + len(ports.values) + feeds.resistors
    file["ports/channel"], file["ports/resistance_ohm"] = first + np.arange(len(ports.values)), ports.resistance
    file["ports/law"], file["ports/law_value"], file["ports/is_source"] = ports.law, ports.values, ports.is_source
    file["ports"].attrs["reference_ohm"] = antenna.reference_impedance
    file["resistors/channel"], file["resistors/resistance_ohm"] = first + len(ports.values) + np.arange(len(ohms)), ohms
    _write_bodies(file, plan, first + len(ports.values) + len(ohms))
    if plan.guides:
        _write_guides(file.create_group("guides"), plan)
    if plan.heat:
        _write_heat(file.create_group("heat"), plan.heat)
    if antenna.bodies:
        _write_mesh(file.create_group("mesh"), plan.medium)
    if plan.settings.field_volumes:
        file["field_volumes/frequencies_hz"] = plan.settings.field_volumes
        file["field_volumes/first_node"] = [nodes[0] for nodes in grid.open_nodes]


def _version(plan: Plan) -> int:
    if plan.antenna.bodies or plan.settings.field_volumes:
        return RECORD_VERSION
    if plan.settings.transient:
        return TRANSIENT_VERSION
    if plan.circuit.feeds:
        return TOGETHER_VERSION
    ground, heights = plan.antenna.ground, plan.mesh.points[..., 2].mean(axis=1)
    if ground and (ground.layers or ground.screen or ground.second_medium or plan.mast or (heights <= 0).any()):
        return EARTH_VERSION
    if plan.heat and plan.heat.near:
        return EARTH_VERSION
    return GUIDES_VERSION if plan.guides or plan.heat else GRADED_VERSION if plan.grid.is_graded else CUBES_VERSION


def _write_transient(group: h5py.Group, plan: Plan) -> None:
    antenna, pulse = plan.antenna, shape_of(plan.excitation.pulse)
    group["source_factor"] = plan.source_factors(-1)
    group["position_m"] = np.reshape([antenna.centre_of(load.gap) for load in antenna.nonlinear_loads], (-1, 3))
    is_burst = isinstance(pulse, Burst)
    group["carrier_hz"] = plan.excitation.frequencies[0] * is_burst
    group["steady_s"] = (pulse.envelope.rise_time, pulse.envelope.width) if isinstance(pulse, Burst) else (0.0, 0.0)


def _write_ground(group: h5py.Group, ground: Ground, mast: Mast | None) -> None:
    group.attrs.update(permittivity=ground.permittivity or np.inf, conductivity=ground.conductivity)
    parts = {
        "layers": [astuple(layer) for layer in ground.layers],
        "screen": ground.screen and astuple(ground.screen),
        "second_medium": ground.second_medium and astuple(ground.second_medium),
        "mast": mast,
    }
    for name, values in parts.items():
        if values:
            group[name] = np.array(values, float)


def _write_bodies(file: h5py.File, plan: Plan, first_channel: int) -> None:
    file.attrs.update(no_far_field=plan.no_far_field or "", lossy_bodies=any_is_lossy(plan.antenna.bodies))
    file["grid"].attrs["refractive_index"] = refractive_index(plan.antenna.bodies, plan.excitation.band[1])
    for axis, view in zip("xyz", plan.medium.silhouettes if plan.antenna.bodies else (), strict=False):
        file.create_dataset(f"grid/along_{axis}", data=view, compression="gzip")
    if plan.surface:
        positions, vectors, is_magnetic = plan.surface.elements
        file["surface/position_m"], file["surface/vector_m"], file["surface/is_magnetic"] = (
            positions,
            vectors,
            is_magnetic,
        )
        file["surface/channel"], file["surface/lead_s"] = (
            first_channel + np.arange(len(vectors)),
            is_magnetic * plan.time_step / 2,
        )


def _write_mesh(group: h5py.Group, medium: Medium) -> None:
    metal = metal_to_show(medium.drawn, medium.metal) if medium.has_metal else np.zeros(medium.grid.nodes, np.uint8)
    for name, values in (("metal", metal), ("material", medium.cell_materials())):
        group.create_dataset(name, data=values, compression="gzip", compression_opts=1)
    group["permittivity"] = [each.permittivity_at(medium.frequency) for each in with_vacuum(medium.dielectrics)]


def _write_guides(group: h5py.Group, plan: Plan) -> None:
    guides, circuit = plan.guides, plan.circuit
    ports = [guide.number for guide in guides]
    group["port"], group["frequency_hz"], group["time_step_s"] = ports, guides[0].frequencies, plan.time_step
    group["inductance_h"] = (circuit.ports @ circuit.inductance @ circuit.ports.T).diagonal()[ports]
    group["reference_m"] = [guide.reference for guide in plan.antenna.guides.values()]
    group["matched_ohm"] = plan.antenna.reference_impedance
    for name in ("series_ohm_per_m", "shunt_s_per_m", "turns", "offset_m", "cells_m"):
        group[name] = [getattr(guide, name.partition("_")[0]) for guide in guides]
    group["is_hollow"] = [guide.is_hollow for guide in guides]


def _write_heat(group: h5py.Group, heat: HeatMeter) -> None:
    group["bodies"], group["frequency_hz"] = describe([each.bodies for each in heat.absorbers]), heat.frequencies
    group["is_metal"], group["factor"] = (
        [each.is_metal for each in heat.absorbers],
        [each.factor for each in heat.absorbers],
    )
    group["counts"] = [(each.means.shape[0], each.sums.shape[0]) for each in heat.absorbers]
    for number, (material, matrix, factor) in enumerate(heat.near):
        near, entries = group.create_group(f"near/{number}"), matrix.tocoo()
        near["pieces"], near["per_farad"], near["factor"] = np.array(entries.coords), entries.data, factor
        near.attrs["material"] = material
