"""The far field of elements whose paths over or through the ground each have their own filter.

Those are buried ones, and all over a screen or a cliff. Spectra are Laplace transforms, at any complex s (1/s).
"""

from itertools import product
from typing import TYPE_CHECKING

import numpy as np
from scipy.constants import c

from postproc.elements.directions import Directions
from postproc.elements.reflection import regular

if TYPE_CHECKING:
    from postproc.elements.radiators import Radiators

_TERMS_AT_ONCE = 1 << 16


def laplace_moments(
    radiators: "Radiators", currents: np.ndarray, s: np.ndarray, toward: Directions, delay: float = 0.0
) -> np.ndarray:
    """N exp(s delay) (A m), as [s, direction, theta or phi], for the elements' `currents` [s, element]."""
    total = np.zeros((len(s), len(toward.outward), 2), complex)
    ground, is_buried = radiators.ground, radiators.is_buried
    # Along real earth the echo cancels the direct wave.
    is_dark = ground is not None and 1 < ground.permittivity < np.inf and not ground.is_patchy
    visible = np.flatnonzero(toward.outward[:, 2] > (1e-12 if is_dark else -1e-12))
    at_once, rows = (max(1, _TERMS_AT_ONCE // size) for size in (currents.size, currents.shape[1]))
    for paths, own in ((_in_air, ~is_buried), (_in_soil, is_buried)):
        elements, flowing = radiators.some(own), currents[:, None, own]
        for first, row in product(range(0, len(visible) * own.any(), at_once), range(0, len(s), rows)):
            some, part = visible[first : first + at_once], slice(row, row + rows)
            total[part, some] += paths(elements, flowing[part], s[part, None], toward.subset(some), delay)
    return total


def _in_air(elements: "Radiators", currents: np.ndarray, s: np.ndarray, toward: Directions, delay: float) -> np.ndarray:
    def seen(part: "Radiators") -> tuple[np.ndarray, np.ndarray]:
        advance, projected = part.seen_from(toward.outward, toward.across)
        terms = currents * _phases(s[..., None], advance + toward.outward @ part.centre[:, None] / c + delay)
        return terms, projected

    def summed(terms: np.ndarray, projected: np.ndarray) -> np.ndarray:
        return (terms.swapaxes(0, 1) @ projected.swapaxes(1, 2)).swapaxes(0, 1)

    ground, direct = elements.ground, summed(*seen(elements))
    assert ground is not None
    if not ground.is_patchy:
        return direct + summed(*seen(elements.image)) * ground.image_weights(s, toward.outward[:, 2])
    weights = ground.where_reflected(s, toward.outward, elements.positions)
    return direct + np.einsum("sdep,sde,dpe->sdp", weights, *seen(elements.image))


def _in_soil(
    elements: "Radiators", currents: np.ndarray, s: np.ndarray, toward: Directions, delay: float
) -> np.ndarray:
    assert elements.ground is not None
    (depths, level), sideways = np.unique(elements.positions[:, 2], return_inverse=True), toward.across[:, 1]
    ahead = np.cross(sideways, [0, 0, 1])
    terms = currents * _phases(s[..., None], toward.outward[:, :2] @ elements.positions[:, :2].T / c + delay)
    fields = elements.ground.strata.transmitted(*regular(s, toward.outward[:, 2]), depths)
    # A cut may count theta negative, which turns the vertical part over.
    upright = np.sign((ahead * toward.outward).sum(axis=1, keepdims=True)) * elements.vectors[:, 2]
    along, up, across = (
        np.einsum("sde,sde->sd", terms * lengths, fields[:, :, number][..., level])
        for number, lengths in enumerate((ahead @ elements.vectors.T, upright, sideways @ elements.vectors.T))
    )
    return np.stack([along + up, across], axis=-1)


def _phases(s: np.ndarray, times: np.ndarray) -> np.ndarray:
    """exp(s t). Single precision is several times faster, once whole turns are taken off."""
    turns = s.imag / (2 * np.pi) * times
    turns -= np.rint(turns)
    angle, result = turns.astype(np.float32) * np.float32(2 * np.pi), np.empty(turns.shape, np.complex64)
    result.real, result.imag = np.cos(angle), np.sin(angle)
    if np.ptp(s.real):
        return result * np.exp(s.real * times)
    return np.multiply(result, np.exp(s.real.flat[0] * times).astype(np.float32), out=result)
