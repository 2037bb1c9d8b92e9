import numpy as np

from postproc.records.meshed import MeshedBodies


def test_merged_faces_cover_the_same_and_no_metal_edge_is_lost():
    random, lines = np.random.default_rng(1), tuple(np.arange(n + 1.0) for n in (7, 6, 5))
    metal = sum((random.random((8, 7, 6)) < 0.7).astype(np.uint8) << axis for axis in range(3))
    meshed = MeshedBodies(lines, metal, random.integers(2, size=(7, 6, 5)), np.array([1, 4.0]))
    for faces_of in (meshed.metal_faces, meshed.dielectric_faces):
        single, merged = faces_of(), faces_of(merged=True)
        covered = [
            (normal, *(low + step))
            for normal, low, high in zip(*merged, strict=True)
            for step in np.ndindex(*np.maximum(high - low, 1))
        ]
        assert len(merged.low) < len(single.low)
        assert sorted(covered) == sorted((normal, *low) for normal, low, _ in zip(*single, strict=True))
    corners = meshed.metal_faces().corners
    rims = {tuple(middle) for middle in (corners + np.roll(corners, 1, axis=1)).reshape(-1, 3)}
    lone = {tuple(middle) for middle in meshed.lone_edges().sum(axis=1)}
    steps = np.eye(3, dtype=int)
    every = {tuple(2 * node + steps[a]) for a in range(3) for node in np.argwhere(np.delete(metal >> a & 1, -1, a))}
    assert lone and not lone & rims
    assert lone | rims == every
