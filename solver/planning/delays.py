"""How long a wave can be under way in a model before it shows again."""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.constants import c
from scipy.sparse.csgraph import connected_components, dijkstra

from geometries import Antenna, Material
from solver.planning import gridding
from solver.solids.materials import refractive_index
from solver.solids.medium import soil_of


class Delays(NamedTuple):
    """In seconds: `crossing` the model and its image one way, and the `lines` there and back.

    Whatever is still in the model reaches a wire, a port or the Huygens surface within one `echo`.
    """

    crossing: float
    lines: float
    echo: float


def delays(antenna: Antenna, frequency: float, margin: float) -> Delays:
    """For waves from `frequency` (Hz) up, in the model's box grown by `margin` (m)."""
    whole, own = (
        _crossing(antenna, frequency, float(np.linalg.norm(size + margin)))
        for size in (gridding.reach(antenna), np.diff(gridding.bounds(antenna), axis=0)[0])
    )
    lines = 2 * _line_delay(antenna)
    return Delays(whole, lines, 2 * own + lines)


def _crossing(antenna: Antenna, frequency: float, distance: float) -> float:
    """The slowest way over `distance` (m): through each material for as far as its body reaches, the densest first."""
    stretches = [
        (refractive_index([body], frequency), float(np.linalg.norm(np.diff(body.bounds, axis=0))))
        for body in antenna.bodies
        if isinstance(body.material, Material)
    ]
    for layer in soil_of(antenna):
        bottom, top = np.maximum(layer.bounds[:, 2], gridding.bounds(antenna)[0, 2])
        stretches.append((refractive_index([layer], frequency), 2 * (top - bottom)))
    path = left = distance
    for index, length in sorted(stretches, reverse=True):
        path += (index - 1) * min(length, left)
        left -= min(length, left)
    return float(path / c)


def _line_delay(antenna: Antenna) -> float:
    """The longest way (s) along lines: through one network of them, and on through the air into a second."""
    if not antenna.lines:
        return 0.0
    numbers: dict[object, int] = {}
    slowest: dict[tuple[int, int], float] = {}
    for line in antenna.lines:
        first, last = sorted(numbers.setdefault(antenna.terminal(end), len(numbers)) for end in (line.start, line.end))
        slowest[first, last] = max(slowest.get((first, last), 0), (line.length or 0) / (c * line.velocity_factor))
    graph = sparse.csr_array((list(slowest.values()), tuple(np.array(list(slowest)).T)), shape=(len(numbers),) * 2)
    count, network = connected_components(graph, directed=False)
    # In each network, the terminal farthest from any one is an end of its longest way.
    starts = np.unique(network, return_index=True)[1]
    for _ in range(2):
        distance = dijkstra(graph, directed=False, indices=starts, min_only=True)
        order = np.lexsort((distance, network))
        starts = order[np.searchsorted(network[order], np.arange(count), "right") - 1]
    longest = distance[starts]
    np.maximum.at(longest, network[[first for first, _ in slowest]], list(slowest.values()))  # a line in a loop
    return float(np.sort(longest)[-2:].sum())
