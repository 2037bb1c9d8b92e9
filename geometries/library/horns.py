"""Ready-made horns. Lengths are in metres."""

from itertools import pairwise

from geometries import checks
from geometries.antenna import Antenna
from geometries.checks import ModelError, Point
from geometries.parts.bodies import Sheet
from geometries.parts.circuits import Guide, Port


def horn(
    width: float = 0.06,
    height: float = 0.045,
    length: float = 0.05,
    guide_width: float = 22.86e-3,
    guide_height: float = 10.16e-3,
    guide_length: float = 0.02,
) -> Antenna:
    """A pyramidal horn with thin walls that fires toward +z, from WR-90 by default. E is along y, its `height`.

    The flare is `length` long and begins at z = 0. The port is at the guide's far end.
    """
    for name, size in dict(locals()).items():
        checks.positive(f"the horn's {name.replace('_', ' ')}", size)
    if width < guide_width or height < guide_height:
        raise ModelError("a horn's mouth must be at least as large as its guide")

    def ring(x: float, y: float, z: float) -> list[Point]:
        return [(a * x / 2, b * y / 2, z) for a, b in ((-1, -1), (1, -1), (1, 1), (-1, 1))]

    rings = (
        ring(guide_width, guide_height, -guide_length),
        ring(guide_width, guide_height, 0),
        ring(width, height, length),
    )
    walls = [Sheet([near[n - 1], near[n], far[n], far[n - 1]]) for near, far in pairwise(rings) for n in range(4)]
    feed = Guide((0, 0, -guide_length), "+z", polarisation="y")
    return Antenna(ports=[Port(feed)], bodies=walls, name="horn")
