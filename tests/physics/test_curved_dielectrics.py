import numpy as np
import pytest
from engine_rig import Rig

import postproc
from geometries import Antenna, Cylinder, Debye, Material, PlaneWave, Sphere
from runs.sphere_scattering import HERTZ_PER_SIZE, mie_backscatter

SIZES = np.array([0.5, 0.7, 0.9, 1.1])  # k a
FIRST_ORDER = pytest.mark.xfail(strict=True, reason="0.34 dB at k a = 1.1: the loss has no cross terms")


@pytest.mark.parametrize(
    "material",
    [
        Material(4),
        pytest.param(Material(6, conductivity=0.004), marks=[pytest.mark.slow, FIRST_ORDER]),
        pytest.param(Material(3, debye=[Debye(2, 4e-9)]), marks=pytest.mark.slow),
    ],
    ids=["plain", "conducting", "relaxing"],
)
def test_a_sphere_of_twelve_cells_a_radius_scatters_as_mie_says(simulate, material):
    model = Antenna(bodies=[Sphere((3.03, 1, -2), 1, material)], plane_wave=PlaneWave(50, 210, 30))
    hertz = SIZES * HERTZ_PER_SIZE
    record = simulate(model, band=(hertz[0], hertz[-1]), cell=1 / 12, predictor=postproc.TailPredictor)
    exact = mie_backscatter(SIZES, np.conj([material.permittivity_at(frequency) for frequency in hertz]))
    np.testing.assert_allclose(
        10 * np.log10(postproc.reception(record, hertz).cross_section() / np.pi / exact), 0, atol=0.2
    )


@pytest.mark.parametrize("seed", range(6))
def test_noise_does_not_grow_among_curved_dielectrics_of_any_contrast(seed):
    """In a closed box, on cubes and on uneven cells, with surfaces that cross each other, the walls and metal."""
    random = np.random.default_rng(seed)
    widths = tuple(tuple(np.append(1, random.uniform(1, 1.4, 15))) for _ in range(3)) if seed % 2 else ()
    materials = [Material(1.2), Material(10 ** random.uniform(0.3, 3))]
    materials += [Material(4, conductivity=1e-3), Material(2, debye=[Debye(30, 1e-8)])] * (seed > 3)
    bodies = [Sphere(random.uniform(3, 13, 3), random.uniform(2, 6), material) for material in materials]
    bodies += [Cylinder(*random.uniform(0, 16, (2, 3)), 2.5, Material(12)), Sphere(random.uniform(3, 13, 3), 2.2)]
    rig = Rig((16, 16, 16), "pec", layers=0, bodies=bodies, frequency=1e7, widths=widths)
    assert len(rig.cross_terms.keys) > 300
    for h in rig.h:
        h[1:16, 1:16, 1:16] = random.standard_normal((15, 15, 15))
    rig.step(2000)
    early = np.linalg.norm(rig.fields.values)
    rig.step(20_000)
    assert np.linalg.norm(rig.fields.values) < 1.2 * early
