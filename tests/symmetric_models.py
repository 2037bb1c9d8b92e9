"""Seeded models with planes of symmetry through an odd place, drawn as people would: in any order and direction."""

import itertools

import numpy as np

from geometries import (
    Antenna,
    Box,
    Conductor,
    Debye,
    Ground,
    Load,
    Material,
    Port,
    Sheet,
    Sphere,
    TransmissionLine,
    Wire,
)

CENTRE = np.array([0.013, -0.027, 0.31])
BAND = (250e6, 450e6)


def images(points, axes):
    """The distinct images of some points, which are given from the centre."""
    flips = itertools.product(*([1, -1] if axis in axes else [1] for axis in range(3)))
    found = {frozenset(map(tuple, np.multiply(points, flip) + 0.0)): np.multiply(points, flip) for flip in flips}
    return [[tuple(point) for point in each + CENTRE] for each in found.values()]


def random_model(seed, axes, bodies=False, ground=None, pair=False):
    """A fed wire along or in the planes, with branches and loaded parasites off them. A `pair` feeds those too."""
    random = np.random.default_rng(seed)
    along = random.integers(3)
    tip = np.eye(3)[along] * random.uniform(0.1, 0.14)
    branch = tip + random.uniform(0.03, 0.07, 3)
    start = random.uniform(0.06, 0.1, 3) * np.where(np.arange(3) == along, 0.3, 1.5)
    parasite = np.array([start, start + np.eye(3)[along] * 0.12 + random.uniform(0, 0.03, 3)])
    ends = [*images([-tip, tip], axes), *images([tip, branch], axes), *images(parasite, axes)]
    metal = 5.8e7 if random.random() < 0.5 else None
    wires = [Wire(*ends[n][:: random.choice([1, -1])], 1e-3, conductivity=metal) for n in random.permutation(len(ends))]
    middles = [each[0] for each in images([parasite.mean(axis=0)], axes)]
    ports = [Port(tuple(CENTRE)), *(Port(at, voltage=np.exp(1j * n)) for n, at in enumerate(middles) if pair)]
    loads = [Load(at, 300, 8e-8, 2e-12, parallel=True) for at in middles if not pair]
    return Antenna(wires, ports, loads=loads, bodies=_bodies(random, axes) if bodies else (), ground=ground)


def _bodies(random, axes):
    lossy = Material(3.0, 0.004, debye=[Debye(0.8, 5e-10)])
    radius = random.uniform(0.05, 0.06)
    balls = [Sphere(at, radius, Material(2.5)) for (at,) in images([[0, 0.25, 0]], axes)]
    boxes = [
        Box(*each, lossy) for each in images([[0.2, 0.05, 0.03], random.uniform(0.24, 0.27) * np.r_[1, 0.5, 0.4]], axes)
    ]
    x, y = random.uniform(0.08, 0.12, 2)
    plate = [[-x, -y, -0.26], [x, -y, -0.26], [x, y, -0.26], [-x, y, -0.26]]
    return [*balls, *boxes, *(Sheet(each, material=Conductor(1e5, 1e-3)) for each in images(plate, axes))]


def fed_through_lines(lengths=(0.4, 0.4), crossed=(False, False)):
    """Two upright dipoles, side by side along x, from one port."""
    places = [CENTRE + np.array([x, 0, 0]) for x in (-0.15, 0.15)]
    wires = [Wire(tuple(at - [0, 0, 0.2]), tuple(at + np.array([0, 0, 0.2])), 1e-3) for at in places]
    lines = [
        TransmissionLine("tee", tuple(at), 100, length, crossed=turned)
        for at, length, turned in zip(places, lengths, crossed, strict=True)
    ]
    return Antenna(wires, [Port("tee")], lines=lines)


EARTH = Ground(13, 0.005)
