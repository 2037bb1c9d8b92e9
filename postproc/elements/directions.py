"""Directions on the sphere. Angles are degrees: theta from +z, phi from +x."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from postproc.errors import DataError

PLANES = ("xy", "xz", "yz")


class Directions(NamedTuple):
    """Unit vectors: `outward` [direction, xyz], and `across` [direction, theta or phi, xyz].

    `shape` is the caller's.
    """

    outward: np.ndarray
    across: np.ndarray
    shape: tuple[int, ...]

    def subset(self, which: np.ndarray) -> "Directions":
        """Those at the given indices."""
        return Directions(self.outward[which], self.across[which], (len(which),))


def directions(theta: ArrayLike, phi: ArrayLike) -> Directions:
    """The unit vectors for angles that broadcast against each other."""
    polar, azimuth = np.broadcast_arrays(np.radians(theta), np.radians(phi))
    if not (np.isfinite(polar).all() and np.isfinite(azimuth).all()):
        raise DataError("theta and phi must be finite angles in degrees")
    sin_t, cos_t, sin_p, cos_p = (f(angle.ravel()) for angle in (polar, azimuth) for f in (np.sin, np.cos))
    along_theta = np.column_stack([cos_t * cos_p, cos_t * sin_p, -sin_t])
    along_phi = np.column_stack([-sin_p, cos_p, np.zeros_like(sin_p)])
    outward = np.column_stack([sin_t * cos_p, sin_t * sin_p, cos_t])
    return Directions(outward, np.stack([along_theta, along_phi], axis=1), polar.shape)


def sphere_grid(over_ground: bool = False, step: float = 5.0) -> tuple[np.ndarray, np.ndarray]:
    """Theta and phi of every direction on an even grid, theta changing slowest."""
    theta, phi = np.meshgrid(
        np.arange(0, (90 if over_ground else 180) + step / 2, step), np.arange(0, 360, step), indexing="ij"
    )
    return theta.ravel(), phi.ravel()


def coordinate_planes(over_ground: bool = False) -> tuple[np.ndarray, np.ndarray]:
    """The directions of `sphere_grid` that lie in the xy, xz or yz plane."""
    theta, phi = sphere_grid(over_ground)
    keep = (theta == 90) | (phi % 90 == 0)
    return theta[keep], phi[keep]


def cut(plane: str, angle: np.ndarray, cone: float = 90.0) -> tuple[np.ndarray, np.ndarray]:
    """Theta and phi round a coordinate plane, for an `angle` from its first axis toward its second.

    The xy plane may be lifted to the `cone` of another theta.
    """
    if plane not in PLANES:
        raise DataError(f"there is no plane called {plane!r}; choose from {', '.join(PLANES)}")
    if plane == "xy":
        return np.full(angle.shape, cone), angle % 360
    from_zenith = (90 - angle + 180) % 360 - 180
    return np.abs(from_zenith), np.where(from_zenith < 0, 180.0, 0.0) + (90 if plane == "yz" else 0)
