"""Bodies that several tests draw."""

import numpy as np

from geometries import Antenna, Box, Bridge, Material, Port, Sheet


def corners(x, y, z=0.0):
    return np.array([(x[0], y[0], z), (x[1], y[0], z), (x[1], y[1], z), (x[0], y[1], z)])


def rectangle(x, y, z=0.0):
    return Sheet(corners(x, y, z))


def probe_fed_patch(length=32e-3, radius=0.12e-3, place=lambda points: points, scale=1.0):
    """32 x 40 mm on 1.524 mm of permittivity 3.38. openEMS on a fine mesh has its best match at 2.451 GHz."""
    height, board = 1.524e-3, (-0.03, 0.03)

    def put(points):
        return place(scale * np.array(points))

    return Antenna(
        ports=[Port(Bridge(*put([(-6e-3, 0, 0), (-6e-3, 0, height)]), scale * radius))],
        bodies=[
            Box(
                *put([(-0.03, -0.03, 0), (0.03, 0.03, height)]), Material.from_loss_tangent(3.38, 1e-3, 2.45e9 / scale)
            ),
            Sheet(put(corners(board, board))),
            Sheet(put(corners((-length / 2, length / 2), (-0.02, 0.02), height))),
        ],
    )
