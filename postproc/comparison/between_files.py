"""Two networks, listings of NEC's or waveforms, where both have data."""

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from postproc.comparison.result import Comparison, PatternPair
from postproc.comparison.with_record import no_common_band
from postproc.conversion.response import FEWEST_POINTS, FrequencyResponse
from postproc.errors import DataError
from postproc.files.nec_output import NecOutput
from postproc.signals.signal import Signal
from pulsewire_common.quantities import with_prefix

if TYPE_CHECKING:
    import skrf

_SAME = 1e-7  # relative, of frequencies
_WORTH_SAYING = 1e-3


def two_files(first: "skrf.Network | NecOutput", reference: "skrf.Network | NecOutput") -> Comparison:
    """At the points of the one that has fewer in the common band, on the reference's own reference impedances."""
    z0 = np.array([50.0])
    for side in (first, reference):
        if not isinstance(side, NecOutput) and not side.z0.imag.any() and not np.ptp(side.z0.real, axis=0).any():
            z0 = side.z0[0].real
    counts = [side.impedance.shape[1] if isinstance(side, NecOutput) else side.nports for side in (first, reference)]
    if counts[0] != counts[1]:
        raise DataError(f"one has {counts[0]} ports and the other {counts[1]}")
    (own, ours), (other, theirs) = (_scattering(side, z0) for side in (first, reference))
    if ours.shape[1:] != theirs.shape[1:]:
        raise DataError("NEC-2's output gives the network only when there is one port")
    low, high = max(own[0], other[0]) * (1 - _SAME), min(own[-1], other[-1]) * (1 + _SAME)
    inside = [points[(points >= low) & (points <= high)] for points in (other, own)]
    if not any(map(len, inside)):
        raise no_common_band((own[0], own[-1]), (other[0], other[-1]))
    frequencies = min(filter(len, inside), key=len)
    (ours, our_doubt), (theirs, their_doubt) = _at(own, ours, frequencies), _at(other, theirs, frequencies)
    notes = []
    if (doubt := max(our_doubt, their_doubt)) > _WORTH_SAYING:
        notes.append(f"The frequencies differ, and interpolating between them may account for {doubt:.2g}.")
    reflections = (s[:, :, 0] if s.shape[2] == 1 else s.diagonal(0, 1, 2) for s in (ours, theirs))
    with np.errstate(all="ignore"):
        impedances = [z0 * (1 + reflection) / (1 - reflection) for reflection in reflections]
    shown = (
        _shared_patterns(first, reference) if isinstance(first, NecOutput) and isinstance(reference, NecOutput) else []
    )
    return Comparison(frequencies, (impedances[0], impedances[1]), (ours, theirs), shown, [], notes)


def two_waveforms(first: Signal, reference: Signal) -> Comparison:
    """At the times of the one with the longer step, where both have samples."""
    from scipy.interpolate import CubicSpline  # slow to load

    ours, theirs = (signal.values.reshape(len(signal), -1) for signal in (first, reference))
    if ours.shape[1] != theirs.shape[1]:
        raise DataError(f"one waveform has {ours.shape[1]} channels and the other {theirs.shape[1]}")
    for one, other in zip(getattr(first, "units", ()), getattr(reference, "units", ()), strict=False):
        if one and other and one != other:
            raise DataError(f"one waveform is in {one} and the other in {other}")
    coarse = max(reference, first, key=lambda signal: signal.step)
    spans = [signal.times[[0, -1]] + 1e-3 * signal.step * np.array([-1, 1]) for signal in (first, reference)]
    times = coarse.times[
        (coarse.times >= max(spans[0][0], spans[1][0])) & (coarse.times <= min(spans[0][1], spans[1][1]))
    ]
    if len(times) < 2:
        texts = [" to ".join(with_prefix(time, "s", 3) for time in span) for span in spans]
        raise DataError(f"there are no times in common: one has {texts[0]}, and the other {texts[1]}")
    pair = [
        replace(signal, values=CubicSpline(signal.times, values)(times), step=coarse.step, start=float(times[0]))
        for signal, values in ((first, ours), (reference, theirs))
    ]
    share = np.ptp(times) / max(map(np.ptp, spans))
    notes = [f"Only the common times are compared, which are {share:.0%} of the longer waveform."] * bool(share < 0.9)
    none = np.zeros((0, 0, 0))
    return Comparison(np.zeros(0), (none, none), (none, none), [], [], notes, (pair[0], pair[1]))


def _scattering(side: "skrf.Network | NecOutput", z0: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    if isinstance(side, NecOutput):
        return side.frequencies, ((side.impedance - z0) / (side.impedance + z0))[:, :, None]
    if (side.z0 != z0).any():
        side = side.copy()
        side.renormalize(np.broadcast_to(z0, side.z0.shape).copy())
    return side.f, side.s


def _at(frequencies: np.ndarray, s: np.ndarray, wanted: np.ndarray) -> tuple[np.ndarray, float]:
    """The values at `wanted`, and by how much a spline through half of the points differs, scaled to all of them."""
    nearest = np.clip(np.searchsorted(frequencies, wanted * (1 - _SAME)), 0, len(frequencies) - 1)
    if np.allclose(frequencies[nearest], wanted, rtol=_SAME, atol=0):
        return s[nearest], 0.0
    if len(frequencies) < 2 * FEWEST_POINTS:
        raise DataError(f"the frequencies differ, and {len(frequencies)} are too few to interpolate between")
    columns, half = s.reshape(len(s), -1).T, np.unique([*range(0, len(s), 2), len(s) - 1])
    fine, rough = (
        np.column_stack([FrequencyResponse(frequencies[kept], column[kept]).smooth(wanted) for column in columns])
        for kept in (slice(None), half)
    )
    return fine.reshape(len(wanted), *s.shape[1:]), float(np.abs(fine - rough).max() / 4)


def _shared_patterns(first: NecOutput, reference: NecOutput) -> list[PatternPair]:
    pairs = []
    for frequency, table in zip(reference.frequencies, reference.gains, strict=True):
        for at in np.flatnonzero(np.isclose(first.frequencies, frequency, rtol=_SAME, atol=0)):
            own = {(theta, phi): gain for theta, phi, gain in first.gains[at]}
            if rows := [(theta, phi, own[theta, phi], gain) for theta, phi, gain in table if (theta, phi) in own]:
                pairs.append(PatternPair(float(frequency), *np.transpose(rows)))
    return pairs
