"""The power that the earth takes from the recorded currents, by its exact Green's function and not by the grid.

The currents deliver P = -Re integral of J* . E / 2, and the earth has what is not radiated. E has three parts:

    the direct wave in each layer, as if that filled all space;
    the static field of the charges and their first images, which is singular and is integrated along the pieces;
    the rest, which is smooth, as a sum of plane waves.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.constants import c, epsilon_0, mu_0
from scipy.spatial.distance import cdist

from postproc.elements.directions import directions
from postproc.elements.radiators import Radiators
from postproc.elements.sommerfeld import Spectrum, spectrum, wavenumbers, with_least_loss
from postproc.records.structure import Structure
from pulsewire_common.line_integrals import gauss_on_unit_interval, mean_inverse_distance
from pulsewire_common.strata import Strata, scattering

_DECAYED = 7.0  # nepers on the way down, from the lowest element
_PAST_SOIL, _PAST_SIZE = 7.0, 20.0  # kappa over the soil's wavenumber, and times the size: the rest falls as its square
_PAST_LAYER = 2.0  # kappa times a thickness: the images beyond the first fall as exp(-2 kappa thickness)
_RADIANS_IN_PART, _MOST_PARTS = 4.0, 1000
_MOST_TERMS, _PAIRS_AT_ONCE = 1e9, 1 << 20
_MOST_IN_DOUBLE = 2000  # places; more are no small loop, whose terms cancel
_NEAR = 3.0  # lengths of a piece


def earth_power(structure: Structure, channels: np.ndarray, frequency: float) -> float | None:
    """In watts, for peak phasors. None if the currents do not feel lossy earth, or it would take too long to sum."""
    if not structure.has_lossy_earth or (planned := _planned(structure, frequency)).waves > _MOST_TERMS:
        return None
    strata, elements, highest, has_statics, _ = planned
    whole, reach = replace(structure.radiators, ground=elements.ground), 2 * elements.horizontal_radius
    currents = elements.currents @ channels * np.exp(-2j * np.pi * frequency * elements.lead)
    waves = spectrum(strata, frequency, highest, reach, whole.positions[:, 2])
    power = _of_plane_waves(strata, frequency, waves, elements, currents, has_statics)
    if has_statics:
        power += _of_charges(strata, frequency, structure, channels)
    if not elements.is_buried.all():
        power += _radiated(replace(elements.some(~elements.is_buried), ground=None), channels, frequency)
    return max(power - _radiated(whole, channels, frequency), 0.0)


def terms_in_earth_power(structure: Structure, frequency: float) -> float:
    """About how many it sums."""
    planned = _planned(structure, frequency)
    return planned.waves + 2 * planned.has_statics * len(structure.radiators.positions) ** 2


class _Sum(NamedTuple):
    """The plane `waves` times the `elements` that it takes to reach the `highest` kappa (1/m)."""

    strata: Strata
    elements: Radiators
    highest: float
    has_statics: bool
    waves: float


def _planned(structure: Structure, frequency: float) -> _Sum:
    ground, elements = structure.felt_ground, structure.radiators
    assert ground is not None
    strata, lowest = with_least_loss(ground.strata, frequency), elements.positions[:, 2].min()
    k, thinnest = np.abs(wavenumbers(strata, frequency)), min(strata.thickness, default=np.inf)
    smooth_from = max(_PAST_SOIL * k.max(), _PAST_SIZE / structure.own_radius, _PAST_LAYER / thinnest)
    gone_from = np.hypot(k[0], _DECAYED / lowest) if lowest > 0 else np.inf
    has_statics = bool(smooth_from < gone_from and not structure.surface)
    highest = smooth_from if has_statics else gone_from
    if not structure.surface:
        height = np.maximum(structure.wires.points[..., 2].min(axis=1), 1e-300)
        radians = structure.wires.length * np.minimum(highest, _DECAYED / height)
        elements = structure.sampled_wires(np.ceil(radians / _RADIANS_IN_PART).clip(max=_MOST_PARTS).astype(int))
    waves = (2 * highest * elements.horizontal_radius + 20) ** 2 / 2 * len(elements.positions)
    return _Sum(strata, replace(elements, ground=ground), highest, has_statics, waves)


def _radiated(radiators: Radiators, channels: np.ndarray, frequency: float) -> float:
    theta, phi, weights = radiators.quadrature(frequency)
    squares = (np.abs(radiators.moment(channels, frequency, directions(theta, phi))) ** 2).sum(axis=1)
    return float(squares @ weights * (frequency * mu_0 / 2) ** 2 / (2 * mu_0 * c))


def _of_plane_waves(
    strata: Strata, frequency: float, along: Spectrum, elements: Radiators, currents: np.ndarray, less_statics: bool
) -> float:
    """What the interfaces send back, less its static limit if that is summed elsewhere."""
    s, radius = 2j * np.pi * frequency, elements.horizontal_radius
    offsets, moments = (elements.positions - elements.centre)[:, :2], currents[:, None] * elements.vectors
    moments = np.hstack([moments * ~elements.magnetic[:, None], moments * elements.magnetic[:, None] * mu_0 * c])
    width, heights, total = 6 if elements.magnetic.any() else 3, elements.positions[:, 2], 0.0
    counts = (2 * along.kappa * radius + 4 * np.cbrt(along.kappa * radius)).astype(int) + 8
    order = np.argsort(along.kappa)
    work = np.cumsum(np.maximum(counts[order], 8 * width * len(strata.layers))) * len(heights)
    for own in np.split(order, np.flatnonzero(np.diff(work // _PAIRS_AT_ONCE)) + 1):
        waves, kappa, count = strata.waves(s, along.cosine[own]), along.kappa[own, None, None], counts[own].max()
        gammas = np.stack([waves.gamma, kappa[:, 0] + 0 * waves.gamma][: 1 + less_statics], axis=1)
        felt = np.flatnonzero(heights * waves.gamma[0, 0].real < 2 * _DECAYED)
        angles = 2 * np.pi * np.arange(count) / count
        ahead = np.column_stack([np.cos(angles), np.sin(angles)])
        profiles = np.moveaxis(strata.profiles(gammas, heights[felt]), -1, 1)
        columns = np.stack([profiles, profiles.conj()], axis=2)[..., None] * moments[felt, None, None, None, :width]
        # [kappa, angle, dynamic or static, wave, component], for the currents and for their conjugates
        sums = np.pad(_summed(kappa * (ahead @ offsets[felt].T), columns), [(0, 0)] * 5 + [(0, 6 - width)])
        slopes, upright = (-strata.ways * gammas)[:, None], 1j * kappa[..., None]
        tm, te = _driven(sums[:, :, 0], ahead, slopes, -upright, s) / (2 * gammas[:, None])
        by_tm, by_te = _driven(sums[:, :, 1].conj(), ahead, slopes, upright, -s)
        by_tm = by_tm / (s * epsilon_0 * waves.permittivity[0])
        terms = by_tm[:, :, 0] @ waves.leaving[:, 0] * tm[:, :, 0]
        terms += by_te[:, :, 0] @ waves.leaving[:, 1] * te[:, :, 0] / (s * mu_0)
        if less_statics:
            terms -= by_tm[:, :, 1] @ scattering(1 / waves.permittivity[0]) * tm[:, :, 1]
        total -= along.weight[own] @ terms.sum(axis=(1, 2)).real / count / (4 * np.pi)
    return float(total)


def _driven(sums: np.ndarray, ahead: np.ndarray, slopes: np.ndarray, upright: np.ndarray, s: complex) -> np.ndarray:
    """How strongly the electric and magnetic moments, in the last axis, couple to the TM and the TE waves."""
    cosine, sine = ahead.T[:, :, None, None]
    electric, magnetic = (
        (slopes * (cosine * x + sine * y) + upright * z, cosine * y - sine * x)
        for x, y, z in np.moveaxis(sums, -1, 0).reshape(2, 3, *sums.shape[:-1])
    )
    return np.array([electric[0] + s * epsilon_0 * magnetic[1], magnetic[0] - s * mu_0 * electric[1]])


def _summed(phases: np.ndarray, columns: np.ndarray) -> np.ndarray:
    """exp(j phases) [kappa, angle, element] times the columns [kappa, element, ...].

    Single precision is several times faster, but the terms of a small loop cancel and need all their digits.
    """
    kind = np.float32 if np.abs(phases[-1]).max(initial=0) > 1 else np.float64
    flat = (
        np.ascontiguousarray(columns.reshape(*columns.shape[:2], np.prod(columns.shape[2:]))).view(float).astype(kind)
    )
    even, odd = ((part(phases.astype(kind)) @ flat).astype(float).view(complex) for part in (np.cos, np.sin))
    return (even + 1j * odd).reshape(*phases.shape[:2], *columns.shape[2:])


def _of_charges(strata: Strata, frequency: float, structure: Structure, channels: np.ndarray) -> float:
    """The static field in all layers, and the rest of the direct wave in the soil."""
    s, wires = 2j * np.pi * frequency, structure.wires
    permittivity, currents = strata.relative(s), wires.at_ends(channels)
    layers = strata.layer_at(wires.points[..., 2].mean(axis=1))
    radii = wires.radius if structure.outer_radius is None else structure.outer_radius
    groups = {
        layer: _divergence(
            wires.points[layers == layer], radii[layers == layer], currents[layers == layer], radii.min()
        )
        for layer in np.unique(layers).tolist()
    }
    total = 0j
    for layer, own in groups.items():
        if layer:
            total += _static_form(own, own) / permittivity[layer]
            total += (
                s
                * epsilon_0
                * _retarded(wires.points[layers == layer], currents[layers == layer], own, s, permittivity[layer])
            )
        for other in {layer - 1, layer + 1} & set(range(len(permittivity))):
            ends, both = own[0].copy(), permittivity[layer] + permittivity[other]
            ends[..., 2] = 2 * strata.levels[min(layer, other)] - ends[..., 2]
            total += _static_form(own, (ends, *own[1:])) * (2 / both - 1 / permittivity[layer])
            total += 2 / both * _static_form(own, groups[other]) if other in groups else 0
    return float((total / (s * epsilon_0)).real / 2)


_Charges = tuple[np.ndarray, np.ndarray, np.ndarray]


def _divergence(points: np.ndarray, radii: np.ndarray, currents: np.ndarray, least: float) -> _Charges:
    """The ends, radii and div J (A) of some pieces, and of specks of the `least` radius (m) where a current stops."""
    ends = points.reshape(-1, 3)
    _, first, node = np.unique((ends / (1e-3 * least)).round() + 0.0, axis=0, return_index=True, return_inverse=True)
    net = np.zeros(len(first), complex)
    np.add.at(net, node.ravel(), (currents * [1, -1]).ravel())
    stops = np.abs(net) > 1e-5 * np.abs(currents).max()
    specks = ends[first[stops], None] + 1e-3 * least * np.array([[-1, 0, 0], [1, 0, 0]])
    return (
        np.concatenate([points, specks]),
        np.append(radii, np.full(len(specks), least)),
        np.append(currents[:, 1] - currents[:, 0], net[stops]),
    )


def _static_form(first: _Charges, second: _Charges) -> float:
    """The real part of the double sum of first* second / (4 pi R), in A^2 / m."""
    (ends, radii, values), (others, other_radii, other_values) = first, second
    nodes, total = gauss_on_unit_interval(2)[0], 0.0
    lengths = [np.linalg.norm(pieces[:, 1] - pieces[:, 0], axis=1) for pieces in (ends, others)]
    for own in np.array_split(np.arange(len(ends)), len(ends) * len(others) // _PAIRS_AT_ONCE + 1):
        squares = (radii[own, None] ** 2 + other_radii**2) / 2
        here, there = (np.column_stack([1 - nodes, nodes]) @ pieces for pieces in (ends[own], others))
        means = np.zeros(squares.shape)
        for a, b in np.ndindex(2, 2):
            means += 0.25 / np.sqrt(cdist(here[:, a], there[:, b], "sqeuclidean") + squares)
        i, j = np.nonzero(means * _NEAR * np.maximum(lengths[0][own, None], lengths[1]) > 1)
        if len(i):
            means[i, j] = mean_inverse_distance(ends[own[i]], others[j], squares[i, j]).sum(axis=(1, 2))
        total += (values[own].conj() @ (means @ other_values)).real
    return total / (4 * np.pi)


def _retarded(
    points: np.ndarray, currents: np.ndarray, charges: _Charges, s: complex, permittivity: complex
) -> complex:
    """Twice the complex power (W) under the kernel (exp(-gamma R) - 1) / (4 pi R), which has no singularity."""
    gamma, spans = s / c * np.sqrt(permittivity), points[:, 1] - points[:, 0]
    nodes, weights = gauss_on_unit_interval(min(int(abs(gamma) * np.linalg.norm(spans, axis=1).max()) + 2, 12))
    shapes, specks = np.column_stack([1 - nodes, nodes]), slice(len(points), None)
    places = np.vstack([(shapes @ points).reshape(-1, 3), charges[0][specks, 0]])
    moments = ((currents @ shapes.T * weights)[..., None] * spans[:, None]).reshape(-1, 3)
    values = np.column_stack(
        [
            np.pad(moments, ((0, len(places) - len(moments)), (0, 0))),
            np.append(np.outer(charges[2][: len(points)], weights), charges[2][specks]),
        ]
    )
    forms, kind = np.zeros(4, complex), np.float32 if len(places) > _MOST_IN_DOUBLE else np.float64
    parts = values.view(float).astype(kind)
    for own in np.array_split(np.arange(len(places)), 8 * len(places) ** 2 // _PAIRS_AT_ONCE + 1):
        distance = np.maximum(cdist(places[own], places), 1e-9 / abs(gamma)).astype(kind)
        less, half = np.expm1(kind(-gamma.real) * distance), kind(gamma.imag / 2) * distance
        twice_sine = 2 * np.sin(half) * (1 + less)
        kernels = (less - twice_sine * np.sin(half)) / distance, -twice_sine * np.cos(half) / distance
        real, imaginary = ((kernel @ parts).astype(float).view(complex) for kernel in kernels)
        forms += (values[own].conj() * (real + 1j * imaginary)).sum(axis=0)
    return complex(s * mu_0 * forms[:3].sum() + forms[3] / (s * epsilon_0 * permittivity)) / (4 * np.pi)
