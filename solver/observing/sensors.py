"""The fields that a run records: probes, snapshots and the Huygens surface."""

from typing import Any, NamedTuple

import numpy as np
from scipy.constants import c, mu_0

from geometries import FieldPlane
from solver.engine.fields import Fields
from solver.engine.taps import Sensors
from solver.grid.cells import E_PLACES, H_PLACES
from solver.planning.plan import Plan


class Observations(NamedTuple):
    """From some steps: `probes` [step, probe, (E, H), xyz] in V/m and A/m, and the channels [sample, channel] of
    the `surface` and of the `heat`.
    """

    probes: np.ndarray
    surface: np.ndarray
    heat: np.ndarray


def build_sensors(plan: Plan, fields: Fields) -> Sensors:
    """For the plan's probes and surface, with room for one chunk of steps."""
    grid, corners = plan.grid, np.array(list(np.ndindex(2, 2, 2)))
    own = np.vstack([E_PLACES, H_PLACES])
    points = np.maximum(  # what a ground plane mirrors is level there
        np.reshape([probe.at for probe in plan.antenna.probes], (-1, 1, 3)), grid.position(own) - [np.inf, np.inf, 0]
    )
    first = np.floor(grid.index(points) - own + 1e-9).astype(int)
    before, after = grid.position(first + own), grid.position(first + own + 1)
    nodes, shares = first[:, :, None] + corners, ((points - before) / (after - before))[:, :, None]
    weights = np.where(corners, shares, 1 - shares).prod(axis=-1) / np.repeat([1, mu_0 * c], 3)[:, None]
    summed, signs = (part.reshape(-1, 8) for part in fields.sources(np.arange(6)[:, None], nodes))
    wanted: list[tuple[Any, np.ndarray]] = [*plan.surface.nodes()] if plan.surface else []
    wanted += [(each.components, each.nodes) for each in plan.heat.absorbers] if plan.heat else []
    found = [fields.sources(component, where) for component, where in wanted]
    copied = np.concatenate([np.zeros(0, int), *(offsets.ravel() for offsets, _ in found)])
    factors = np.concatenate([np.zeros(0), *(each.ravel() for _, each in found if fields.folding.axes)])
    copies = np.zeros((plan.chunk // plan.decimation + 1, len(copied)), fields.values.dtype)
    sums, weights = np.zeros((plan.chunk, len(summed))), signs * weights.reshape(-1, 8)
    return Sensors(summed, weights, sums, copied, copies, plan.decimation, factors.astype(copies.dtype))


def collect(plan: Plan, sensors: Sensors, first: int, stop: int) -> Observations:
    """What the steps from `first` to before `stop` have left in the sensors."""
    steps = np.arange(first, stop)
    probes = sensors.sums[steps % len(sensors.sums)].reshape(len(steps), len(plan.antenna.probes), 2, 3)
    rows = steps[steps % sensors.period == 0] // sensors.period % len(sensors.copies)
    copies, none = sensors.copies[rows], np.zeros((len(rows), 0), np.float32)
    if len(sensors.factors):
        copies *= sensors.factors
    heat = plan.heat.gather(copies[:, -sum(len(each.nodes) for each in plan.heat.absorbers) :]) if plan.heat else none
    return Observations(probes, plan.surface.gather(copies) if plan.surface else none, heat)


def snapshot(plan: Plan, fields: Fields, plane: FieldPlane) -> np.ndarray:
    """E (V/m) at the nodes of the plane's nearest grid plane, [first, second, xyz], without the absorber; this
    process's share.
    """
    normal, nodes = plan.plane_nodes(plane)
    where, components = np.stack(np.meshgrid(*nodes, indexing="ij"), axis=-1).squeeze(normal), []
    for axis, step in enumerate(np.eye(3, dtype=int)):
        offsets, factors = fields.sources(axis, np.array([where, np.maximum(where - step, 0)]))
        components.append((fields.values[offsets] * factors).mean(axis=0))
    return np.stack(components, axis=-1).astype(fields.values.dtype)
