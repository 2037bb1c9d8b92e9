"""The part of a near or distant field that the interfaces of layered earth reflect or let through.

Sommerfeld's integrals are summed as they stand, so the surface wave needs no formula of its own. They depend on the two
heights and on the distance rho along the ground. For each ring of distances they are found on a lattice of rho, under a
smooth window in kappa that is too wide to show at that distance, and interpolated.
"""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.constants import epsilon_0, mu_0
from scipy.special import erfc, j0, j1

from postproc.elements.sommerfeld import Spectrum, spectrum, wavenumbers, with_least_loss
from pulsewire_common.strata import Strata

_RING = 3.0  # its outer over its inner radius
_WINDOW, _HALF_WINDOW = 9.0, 4.2  # its width times the distance, which leaves exp(-81 / 4); and its reach, in widths
_DECAYED = 25.0  # nepers
_STENCIL = np.arange(-2, 4)
_RADIANS, _STEPS_IN_RADIUS = 0.15, 24  # between two values of rho
_PAIRS_AT_ONCE, _WAVES_AT_ONCE = 1 << 19, 2048


class _Pairs(NamedTuple):
    point: np.ndarray
    source: np.ndarray
    rho: np.ndarray


def through_interfaces(
    strata: Strata,
    frequency: float,
    points: np.ndarray,
    sources: np.ndarray,
    moments: np.ndarray,
    *,
    finest: float,
    is_magnetic: bool = False,
) -> tuple[np.ndarray, np.ndarray]:
    """[point, E or H, xyz] (V/m, A/m), and the sum of the sizes of the terms that each field was added from.

    The `sources` (m) have `moments` [source, xyz] in A m, or in V m if they are magnetic. The field is smoothed below
    the `finest` distance (m).
    """
    strata, (heights, level) = with_least_loss(strata, frequency), np.unique(sources[:, 2], return_inverse=True)
    fields, sizes = np.zeros((len(points), 2, 3), complex), np.zeros((len(points), 2))
    for own in np.array_split(
        np.argsort(points[:, 2]), min(len(points) * len(sources) // _PAIRS_AT_ONCE + 1, len(points))
    ):
        offsets = points[own, None, :2] - sources[:, :2]
        rho, depth = np.linalg.norm(offsets, axis=-1), path_across(strata, points[own, 2, None], sources[:, 2])
        nearest = max(np.hypot(rho, depth).min(), finest)
        edges = nearest * _RING ** np.arange(int(np.log(max(rho.max() / nearest, 1)) / np.log(_RING)) + 2)
        for inner, outer in pairwise([0.0, *edges[1:]]):
            point, source = np.nonzero((inner <= rho) & (rho < outer))
            if not len(point):
                continue
            pairs = _Pairs(point, level[source], rho[point, source])
            kernels = _in_ring(strata, frequency, (points[own, 2], heights), pairs, max(inner, nearest), is_magnetic)
            angle = np.arctan2(*offsets[point, source].T[::-1])
            terms = _applied(kernels, np.cos(angle), np.sin(angle), moments[source])
            np.add.at(fields, own[point], terms)
            np.add.at(sizes, own[point], np.abs(terms).sum(axis=-1))
    return (fields[:, ::-1] * [[-1], [1]], sizes[:, ::-1]) if is_magnetic else (fields, sizes)


def path_across(strata: Strata, first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """The shortest way (m) up and down between two heights that touches an interface."""
    return np.min([np.abs(first - level) + np.abs(second - level) for level in strata.levels], axis=0)


def _in_ring(
    strata: Strata,
    frequency: float,
    heights: tuple[np.ndarray, np.ndarray],
    pairs: _Pairs,
    distance: float,
    is_dual: bool,
) -> np.ndarray:
    """The nine kernels of `_factors` for each pair, none of which is nearer than `distance` (m)."""
    k, (observed, level) = wavenumbers(strata, frequency), np.unique(heights[0][pairs.point], return_inverse=True)
    fastest = np.abs(k[-k.imag * distance < _DECAYED]).max()
    in_air = max(observed.min(), 0) + max(heights[1].min(), 0)
    middle = fastest + _HALF_WINDOW * _WINDOW / distance
    highest = min(2 * middle - fastest, np.hypot(k[0].real, _DECAYED / in_air) if in_air else np.inf)
    waves = spectrum(strata, frequency, highest, pairs.rho.max(), np.append(observed, heights[1]))
    waves = waves._replace(weight=waves.weight * erfc((waves.kappa - middle) * distance / _WINDOW) / (4 * np.pi))

    step = min(_RADIANS / min(fastest, highest), distance / _STEPS_IN_RADIUS)
    before, share = np.divmod(pairs.rho / step, 1)
    nodes = np.unique(np.unique(before)[:, None] + _STENCIL)
    first, weights = np.searchsorted(nodes, before + _STENCIL[0]), _lagrange(share)
    kernels = np.zeros((len(pairs.rho), 9), complex)
    for part in (waves.part(slice(at, at + _WAVES_AT_ONCE)) for at in range(0, len(waves.kappa), _WAVES_AT_ONCE)):
        tables = _tables(strata, 2j * np.pi * frequency, part, nodes * step, (observed, heights[1]), is_dual)
        for number, table in enumerate(tables):
            own = np.flatnonzero(level == number)
            values = table[pairs.source[own, None], first[own, None] + np.arange(len(_STENCIL))]
            kernels[own] += np.einsum("pn,pnk->pk", weights[own], values)
    return kernels


def _lagrange(share: np.ndarray) -> np.ndarray:
    others = [np.delete(_STENCIL, number) for number in range(len(_STENCIL))]
    return np.column_stack(
        [((share[:, None] - rest) / (node - rest)).prod(axis=1) for node, rest in zip(_STENCIL, others, strict=True)]
    )


def _tables(
    strata: Strata, s: complex, along: Spectrum, rho: np.ndarray, heights: tuple[np.ndarray, np.ndarray], is_dual: bool
) -> Iterator[np.ndarray]:
    """For each observer's height, the kernels [source's height, rho, 9]."""
    waves, argument = strata.waves(s, along.cosine), np.outer(along.kappa, rho)
    zeroth, first = j0(argument), j1(argument)
    sine_squared = np.divide(first, argument, out=np.full(argument.shape, 0.5), where=argument != 0)
    bessels = (
        zeroth - sine_squared,
        sine_squared,
        -1j * first,
        zeroth,
    )  # the means of cos^2, sin^2, cos and 1 over a turn
    slopes, kappa = -strata.ways * waves.gamma, along.kappa[:, None]
    admittance, impedance = s * epsilon_0 * waves.permittivity, np.full(waves.permittivity.shape, s * mu_0)
    tm, te = np.moveaxis(waves.leaving * (along.weight[:, None] / (2 * waves.gamma))[:, None, None], 1, 0)
    if is_dual:
        tm, te, admittance, impedance = te, tm, impedance, admittance
    sent = strata.profiles(waves.gamma, heights[1])
    used = np.flatnonzero(sent.any(axis=(0, 2)))
    sent = sent[:, used].reshape(-1, len(heights[1])).T
    for height in heights[0]:
        seen = strata.profiles(waves.gamma, np.array([height]))[..., 0]
        # A TM wave's H, and its E along the ground and up; then a TE wave's E, and its H along and up.
        of_tm = np.stack([-seen, seen * slopes / admittance, 1j * kappa * seen / admittance], axis=1) @ tm
        of_te = -np.stack([seen, seen * slopes / impedance, 1j * kappa * seen / impedance], axis=1) @ te
        responses = of_tm * slopes[:, None], -1j * kappa[:, None] * of_tm, of_te * impedance[:, None]
        level, upright, across = (np.moveaxis(part[..., used], 1, 0)[..., None] for part in responses)
        factors = _factors(level, upright, across, bessels)
        yield (sent @ factors.reshape(sent.shape[1], -1)).reshape(len(sent), len(rho), 9)


def _factors(level: np.ndarray, upright: np.ndarray, across: np.ndarray, bessels: tuple[np.ndarray, ...]) -> np.ndarray:
    """From the responses to a current along the wave, up, and across it, the integrands of these, in cylinder axes:

    E_rho from J_rho and J_z; E_phi from J_phi; E_z from J_rho and J_z; H_rho from J_phi; H_phi from J_rho and J_z; H_z.
    """
    cos2, sin2, cos, one = (part[:, None] for part in bessels)
    return np.stack(
        [
            level[1] * cos2 + across[0] * sin2,
            upright[1] * cos,
            level[1] * sin2 + across[0] * cos2,
            level[2] * cos,
            upright[2] * one,
            across[1] * cos2 - level[0] * sin2,
            level[0] * cos2 - across[1] * sin2,
            upright[0] * cos,
            across[2] * cos,
        ],
        axis=-1,
    )


def _applied(kernels: np.ndarray, cosine: np.ndarray, sine: np.ndarray, moments: np.ndarray) -> np.ndarray:
    (x, y, z), k = moments.T, kernels.T
    outward, around = cosine * x + sine * y, cosine * y - sine * x
    fields = [
        (k[0] * outward + k[1] * z, k[2] * around, k[3] * outward + k[4] * z),
        (k[5] * around, k[6] * outward + k[7] * z, k[8] * around),
    ]
    return np.array([[cosine * a - sine * b, sine * a + cosine * b, up] for a, b, up in fields]).transpose(2, 0, 1)
