import numpy as np

from postproc.elements.lattices import Lattices


def test_the_sum_by_planes_is_the_plain_sum():
    random = np.random.default_rng(0)
    nodes = np.stack(np.meshgrid(*(np.cumsum(random.random(n)) for n in (9, 12, 7)), indexing="ij"), axis=-1)
    surface = np.concatenate([np.take(nodes, end, axis).reshape(-1, 3) for axis in range(3) for end in (0, -1)])
    positions, columns = np.tile(surface, (3, 1)), np.repeat([0, 2, 4], len(surface))
    moments, waves = random.normal(size=(len(positions), 2)) @ [1, 1j], random.normal(size=(20, 3))
    total = Lattices.of(positions, np.eye(3)[columns % 3], columns >= 3).total(moments, waves)
    plain = np.exp(1j * waves @ positions.T) @ (moments[:, None] * np.eye(6)[columns])
    np.testing.assert_allclose(total, plain, atol=1e-5 * np.abs(plain).max())
    assert Lattices.of(random.random(positions.shape), np.eye(3)[columns % 3], columns >= 3) is None
