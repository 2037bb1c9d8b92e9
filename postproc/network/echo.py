"""The echo from a ground that was not in the grid, added to the ports' impedances.

That is the ground under a tall mast, and what a radial screen reflects otherwise than a perfect conductor. With J_n the
currents of run n per source volt, and Y those of the ports, reciprocity gives

    Q[m, n] = integral of J_m . E_echo(J_n),        Z += -Y^-1 Q Y^-1.

This is stationary in the currents (Rumsey 1954), so its error is of second order in the echo.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np
from scipy.constants import c, epsilon_0, mu_0

from postproc.elements.radiators import Radiators
from postproc.elements.reflection import GroundReflection
from postproc.records.structure import Structure

_VALUES_AT_ONCE = 1 << 22
_MOST_ON_SCREEN = 1500  # elements, up to which low pieces are divided


def has_echo(structure: Structure) -> bool:
    """Whether there is one to add. Wires that end on a screen, and bodies over it, keep their perfect ground."""
    return bool(structure.mast) or _is_over_screen(structure)


def voltage_of_echo(
    structure: Structure, frequencies: np.ndarray, current: np.ndarray, channels_at: Callable[[np.ndarray], np.ndarray]
) -> np.ndarray:
    """What it adds to the ports' voltages, for their `current` [frequency, port, run] at `frequencies` (Hz).

    `channels_at` gives [frequency, run, channel] per source volt.
    """
    reaction = np.zeros(current.shape, complex)
    at_once = max(1, _VALUES_AT_ONCE // (len(structure.ports) * len(structure.radiating)))
    for first in range(0, len(frequencies), at_once):
        some = slice(first, first + at_once)
        channels = channels_at(frequencies[some])
        if structure.mast:
            reaction[some] += _under_mast(structure, frequencies[some], channels)
        if _is_over_screen(structure):
            reaction[some] += _over_screen(structure, frequencies[some], channels)
    return -np.linalg.pinv(current.swapaxes(1, 2)) @ reaction


def _is_over_screen(structure: Structure) -> bool:
    is_clear = not (structure.mininec or structure.surface or structure.no_far_field)
    return bool(structure.ground and structure.ground.screen and is_clear and structure.wires.points[..., 2].min() > 0)


def _smoothly(frequencies: np.ndarray, path: float) -> Iterator[tuple[float, np.ndarray]]:
    """Fewer frequencies (Hz), each with its weights, that interpolate a kernel whose paths differ by `path` (m)."""
    low, high = np.log([frequencies.min(), frequencies.max()])
    count = int(6 + (high - low) * (2 + 0.7 * 2 * np.pi * frequencies.max() / c * path))
    if count >= len(frequencies) or high == low:
        return zip(frequencies, np.eye(len(frequencies)), strict=True)
    nodes, vander = np.polynomial.chebyshev.chebpts1(count), np.polynomial.chebyshev.chebvander
    weights = vander((2 * np.log(frequencies) - low - high) / (high - low), count - 1) @ np.linalg.inv(
        vander(nodes, count - 1)
    )
    return zip(np.exp((low + high + (high - low) * nodes) / 2), weights.T, strict=True)


def _currents(radiators: Radiators, frequencies: np.ndarray, channels: np.ndarray) -> np.ndarray:
    flat = channels.reshape(-1, channels.shape[-1])[:, : radiators.currents.shape[1]] @ radiators.currents.T
    return flat.reshape(*channels.shape[:2], -1) * np.exp(-2j * np.pi * frequencies[:, None, None] * radiators.lead)


def _under_mast(structure: Structure, frequencies: np.ndarray, channels: np.ndarray) -> np.ndarray:
    """Sommerfeld's integral on its path of steepest descent, gamma = j k + t, which a few plane waves then sum."""
    elements, ground = structure.radiators, structure.felt_ground
    assert ground is not None
    currents, heights = _currents(elements, frequencies, channels), elements.positions[:, 2]
    foot, k = np.array([*elements.centre[:2], heights.min()]), 2 * np.pi * frequencies[:, None] / c
    zones = k.max() * elements.horizontal_radius**2 / foot[2]
    nodes, weights = np.polynomial.laguerre.laggauss(int(min(3 + 2 * zones + 4 * heights.max() / foot[2], 100)))
    kept = nodes < 16 + 4 * zones
    t, around = nodes[kept] / (2 * foot[2]), 2 * int(4 + np.sqrt(zones * nodes[kept].max()) * 1.5)
    t, weights, phi = (
        t.repeat(around),
        weights[kept].repeat(around),
        np.tile(np.arange(around) * 2 * np.pi / around, len(t)),
    )
    moments = np.zeros((2, *currents.shape[:2], len(t), 2), complex)
    for frequency, shares in _smoothly(frequencies, np.ptp(heights) + elements.horizontal_radius):
        rows = np.flatnonzero(shares)
        for number, factors in enumerate(_toward_ground(elements, foot, 2 * np.pi * frequency / c, t, phi)):
            moments[number, rows] += shares[rows, None, None, None] * np.tensordot(currents[rows], factors, 1)
    reflected = ground.image_weights(1j * k * c, 1 - 1j * t / k) * weights[:, None] / (2 * foot[2] * around)
    scale = -1j * k * c * mu_0 / (4 * np.pi) * np.exp(-2j * k * foot[2])
    return scale[..., None] * np.einsum("fmdp,fdp,fndp->fmn", moments[0], reflected, moments[1])


def _toward_ground(
    elements: Radiators, foot: np.ndarray, k: float, t: np.ndarray, phi: np.ndarray
) -> Iterator[np.ndarray]:
    """[element, wave, theta or phi]: how each receives a rising wave, and how its image sends it, about the `foot`."""
    cosine = 1 - 1j * t / k
    sine, ahead, up = np.sqrt(1 - cosine**2), np.column_stack([np.cos(phi), np.sin(phi), 0 * phi]), np.eye(3)[2]
    rising = sine[:, None] * ahead + np.outer(cosine, up)
    across = np.stack([cosine[:, None] * ahead - np.outer(sine, up), np.cross(up, ahead)], axis=1)
    for part, outward, centre in ((elements, -rising, foot), (elements.image, rising, foot * [1, 1, -1])):
        electric, magnetic = (
            np.tensordot(part.vectors, unit, (1, 2)) for unit in (across, np.cross(outward[:, None], across))
        )
        phases = np.exp(1j * k * (part.positions - centre) @ outward.T)
        yield np.where(part.magnetic[:, None, None], magnetic, electric) * phases[..., None]


def _over_screen(structure: Structure, frequencies: np.ndarray, channels: np.ndarray) -> np.ndarray:
    """As in NEC-2, each image's field has the weights of the place where its ray meets the ground."""
    wires, ground = structure.wires, structure.ground
    assert ground is not None
    parts = np.ceil(wires.length / wires.points[..., 2].mean(axis=1))
    elements = structure.sampled_wires(np.clip(parts, 1, max(_MOST_ON_SCREEN // (2 * len(parts)), 1)).astype(int))
    currents, height = _currents(elements, frequencies, channels), elements.positions[:, 2].mean()
    reaction = np.zeros((*currents.shape[:2], currents.shape[1]), complex)
    for own in np.array_split(np.arange(currents.shape[2]), 8 * currents.shape[2] ** 2 // _VALUES_AT_ONCE + 1):
        kernel = _screen_kernel(replace(ground, cliff=None), elements, own, 2 * height)
        for frequency, shares in _smoothly(frequencies, 2 * structure.own_radius):
            rows = np.flatnonzero(shares)
            fields = np.tensordot(currents[rows], kernel(frequency), (2, 1))
            reaction[rows] += shares[rows, None, None] * currents[rows][..., own] @ fields.swapaxes(1, 2)
    return reaction * np.exp(-4j * np.pi * frequencies * height / c)[:, None, None]


def _screen_kernel(
    ground: GroundReflection, elements: Radiators, own: np.ndarray, path: float
) -> Callable[[float], np.ndarray]:
    """From a frequency (Hz) to the volts along each of some elements, per ampere in each, ahead by a `path` (m)."""
    here, vectors, images = elements.positions[own, None], elements.vectors[own, None], elements.image
    apart = here - images.positions
    distance = np.linalg.norm(apart, axis=-1)
    ray, level = apart / distance[..., None], np.hypot(apart[..., 0], apart[..., 1])
    across = np.cross([0, 0, 1], apart) / np.maximum(level, 1e-9 * distance)[..., None]
    landing = np.linalg.norm((here - apart * here[..., 2:] / apart[..., 2:])[..., :2], axis=-1)
    whole = (vectors * images.vectors).sum(axis=-1)
    along, sideways = ((vectors * unit).sum(axis=-1) * (images.vectors * unit).sum(axis=-1) for unit in (ray, across))

    def kernel(frequency: float) -> np.ndarray:
        s = 2j * np.pi * frequency
        delay, (theta, phi) = s / c * distance, np.moveaxis(ground.on_screen(s, ray[..., 2], landing), -1, 0)
        field = (theta - 1) * along * (3 + 3 * delay + delay**2)
        field -= ((theta - 1) * whole + (phi - theta) * sideways) * (1 + delay + delay**2)
        return field * np.exp(s / c * path - delay) / (4 * np.pi * s * epsilon_0 * distance**3)

    return kernel
