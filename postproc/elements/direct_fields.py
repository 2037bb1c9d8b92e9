"""E and H at any distance from currents in one medium that fills all space.

    E = -s mu0 integral of J G + integral of (div J) grad G / (s eps),        H = integral of grad G x J

with G = exp(-gamma R) / (4 pi R). Fields are [point, E or H, xyz], in V/m and A/m.
"""

import numpy as np
from scipy.constants import c, epsilon_0, mu_0

from postproc.elements.radiators import Radiators
from pulsewire_common.line_integrals import gauss_on_unit_interval

_PAIRS_AT_ONCE = 1 << 16
_NEAR, _NEAR_ORDER = 6.0, 20  # lengths of a piece, and the points for one that is so near


def of_pieces(
    points: np.ndarray, pieces: np.ndarray, currents: np.ndarray, s: complex, permittivity: complex
) -> np.ndarray:
    """Of straight `pieces` [piece, end, xyz] (m), whose `currents` [piece, end] (A) are linear between their ends."""
    gamma, spans = s / c * np.sqrt(permittivity), pieces[:, 1] - pieces[:, 0]
    length, fields = np.linalg.norm(spans, axis=1), np.zeros((len(points), 2, 3), complex)
    for own in np.array_split(np.arange(len(points)), len(points) * len(pieces) // _PAIRS_AT_ONCE + 1):
        point, piece = (index.ravel() for index in np.meshgrid(own, np.arange(len(pieces)), indexing="ij"))
        offsets = points[point] - pieces[piece, 0]
        foot = np.einsum("pc,pc->p", offsets, spans[piece]) / length[piece] ** 2
        nearest = np.clip(foot, 0, 1)
        apart = np.linalg.norm(offsets - nearest[:, None] * spans[piece], axis=1) / length[piece]
        for pairs, is_near in ((np.flatnonzero(apart < _NEAR), True), (np.flatnonzero(apart >= _NEAR), False)):
            if is_near:
                along, weights = _crowded(nearest[pairs], apart[pairs])
            else:
                along, weights = (part[None] for part in gauss_on_unit_interval(2 + int(abs(gamma) * length.max())))
            span, (first, last) = spans[piece[pairs]], currents[piece[pairs]].T[..., None]
            green, slope = _green(offsets[pairs, None] - along[..., None] * span[:, None], gamma)
            at_ends = _green(offsets[pairs, None] - np.array([[0], [1]]) * span[:, None], gamma)[1]
            flowing = weights * (first + along * (last - first))
            charges = (
                (last - first) * (weights[..., None] * slope).sum(axis=1) + first * at_ends[:, 0] - last * at_ends[:, 1]
            )
            electric = (
                charges / (s * epsilon_0 * permittivity) - s * mu_0 * (flowing * green).sum(axis=1)[:, None] * span
            )
            magnetic = np.cross((flowing[..., None] * slope).sum(axis=1), span)
            np.add.at(fields, point[pairs], np.stack([electric, magnetic], axis=1))
    return fields


def of_elements(points: np.ndarray, elements: Radiators, currents: np.ndarray, s: complex) -> np.ndarray:
    """Of short electric and magnetic elements in a vacuum, with these `currents` (A)."""
    moments, fields = currents[:, None] * elements.vectors, np.zeros((len(points), 2, 3), complex)
    for own in np.array_split(np.arange(len(points)), len(points) * len(moments) // _PAIRS_AT_ONCE + 1):
        offsets = points[own, None] - elements.positions
        (green, slope), squares = _green(offsets, s / c), (offsets**2).sum(axis=-1)
        delay, along = s / c * np.sqrt(squares), (offsets * moments).sum(axis=-1) / squares
        own_field = (along * (3 + 3 * delay + delay**2))[..., None] * offsets - (1 + delay + delay**2)[
            ..., None
        ] * moments
        own_field, curl = own_field * (green / squares * c / s)[..., None], np.cross(slope, moments)
        is_magnetic = elements.magnetic[:, None]
        fields[own, 0] = mu_0 * c * np.where(is_magnetic, -curl, own_field).sum(axis=1)
        fields[own, 1] = np.where(is_magnetic, own_field, curl).sum(axis=1)
    return fields


def _green(offsets: np.ndarray, gamma: complex) -> tuple[np.ndarray, np.ndarray]:
    """G and its gradient."""
    distance = np.linalg.norm(offsets, axis=-1)
    green = np.exp(-gamma * distance) / (4 * np.pi * distance)
    return green, (-(1 + gamma * distance) * green / distance**2)[..., None] * offsets


def _crowded(nearest: np.ndarray, apart: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Nodes and weights on 0..1, for an integrand that peaks at `nearest` and is so far `apart` from a singularity."""
    nodes, weights = gauss_on_unit_interval(_NEAR_ORDER // 2)
    limits = np.arcsinh(np.column_stack([-nearest, 1 - nearest]) / apart[:, None])[..., None]
    along = nearest[:, None, None] + apart[:, None, None] * np.sinh(limits * nodes)
    steps = apart[:, None, None] * np.cosh(limits * nodes) * np.abs(limits) * weights
    return along.reshape(-1, _NEAR_ORDER), steps.reshape(-1, _NEAR_ORDER)
