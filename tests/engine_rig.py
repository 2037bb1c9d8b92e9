"""The compiled engine on a bare grid."""

import numpy as np
from plain_yee import NoWires
from scipy.constants import c

from solver.boundaries.cpml import build_cpml
from solver.boundaries.graded import with_grading
from solver.boundaries.mur import build_mur
from solver.boundaries.pec import Pec
from solver.engine.anisotropy import build_anisotropy
from solver.engine.dispersion import build_relaxation
from solver.engine.fields import allocate_fields
from solver.engine.loop import Parts, TimeLoop
from solver.engine.reach import Everywhere
from solver.engine.skin_effect import build_skin_effect
from solver.engine.taps import no_injection, no_sensors
from solver.grid.cells import Grid
from solver.solids.interfaces import cross_terms
from solver.solids.medium import Medium

COURANT, LOWEST = 0.57, 0.05


class Rig:
    def __init__(
        self,
        cells,
        boundary,
        dtype=np.float64,
        threads=1,
        layers=8,
        bodies=(),
        frequency=1.0,
        tile=None,
        widths=(),
        steep=False,
    ):
        layers = layers if isinstance(layers, tuple) else ((layers, layers),) * 3
        grid = self.grid = Grid(cells, 1.0, layers=layers, widths=widths, has_steep_layers=steep)
        medium = Medium(grid, bodies, frequency)
        self.fields = allocate_fields(medium.grid, COURANT / c, dtype, boundary.startswith("mur"), medium)
        self.boundary = {
            "pec": Pec,
            "cpml": lambda: build_cpml(self.fields, grid, COURANT, LOWEST),
            "mur": lambda: build_mur(self.fields, grid, ((True, True),) * 3, 2, LOWEST),
            "mur1": lambda: build_mur(self.fields, grid, ((True, True),) * 3, 1, LOWEST),
        }[boundary]()
        self.boundary = with_grading(self.boundary, self.fields, grid)
        relaxation = build_relaxation(self.fields, medium, COURANT / c, COURANT, dtype)
        self.cross_terms = cross_terms(medium, COURANT / c, lambda: [])
        materials = relaxation, build_anisotropy(self.cross_terms, self.fields, grid)
        materials += (build_skin_effect(medium.skins, self.fields, grid, COURANT / c, dtype),)
        self.loop = TimeLoop(
            Parts(self.fields, self.boundary, Everywhere(), *materials, NoWires(), no_injection(), no_sensors(dtype)),
            threads,
            tile=tile,
        )
        self.e = [self.fields.view(axis) for axis in range(3)]
        self.h = [self.fields.view(3 + axis) for axis in range(3)]

    def step(self, count=1):
        self.loop.advance(np.zeros((count, 1)))


def noise_levels(rig):
    """The fields' norm 3,000 and 33,000 steps after noise is put into H."""
    for h in rig.h:
        h[7:11, 7:14, 7:16] = np.random.default_rng(0).standard_normal((4, 7, 9))
    rig.step(3000)
    early = np.linalg.norm(rig.fields.values)
    rig.step(30_000)
    return early, np.linalg.norm(rig.fields.values)
