"""Gain, realised gain and efficiency across the band, and where the antenna is matched."""

from collections.abc import Sequence

import numpy as np

from postproc.drawing.charts import BLUE, GREEN, ORANGE, Axis, Band, Chart, Panel
from postproc.signals.levels import decibels
from pulsewire.results.analysis import Analysis
from pulsewire.results.frames import Frame
from pulsewire.results.matching import MATCHED_VSWR
from pulsewire_common.quantities import hertz

_DEEPEST = 20  # dB under the least gain
_MOST_BANDS = 6


def gain_chart(analysis: Analysis, frames: Sequence[Frame], bands: list[list[float]]) -> Chart:
    """The gain is known at the dots and taken as straight between them; the mismatch is known throughout."""
    patterns = {frame.frequency: frame.pattern for frame in frames if frame.pattern}
    patterns |= {result.frequency: result.pattern for result in analysis.results if result.pattern}
    gain, efficiency = (
        Panel("Peak gain", y=Axis("Gain (dBi)")),
        Panel("Efficiency", y=Axis("Share (%)", include=(0, 100))),
    )
    if not patterns or analysis.sweep_share is None:
        return Chart([], 2)
    at, sweep = np.array(sorted(patterns)), analysis.sweep
    between = np.union1d(at, sweep[(sweep >= at[0]) & (sweep <= at[-1])])
    exact = {result.frequency: result.accepted_share for result in analysis.results}
    shares = np.array(
        [exact.get(f, share) for f, share in zip(between, np.interp(between, sweep, analysis.sweep_share), strict=True)]
    )
    peaks = np.array([patterns[frequency].peak.gain_dbi for frequency in at])
    radiated = np.array([100 * patterns[frequency].efficiency for frequency in at])
    scale, _ = (panel.x.scaled("Frequency", "Hz", sweep[-1]) for panel in (gain, efficiency))
    realised, is_lone = np.interp(between, at, peaks) + decibels(shares), len(at) == 1
    gain.plot(at / scale, peaks, "Gain", BLUE, has_dots=True)
    gain.plot(between / scale, realised, "Realised gain", ORANGE, has_dots=is_lone)
    gain.y.limits = max(realised.min(), min(peaks.min() - _DEEPEST, realised.max() - 3)) - 0.5, peaks.max() + 0.5
    efficiency.plot(at / scale, radiated, "Radiation", BLUE, has_dots=True)
    total = np.interp(between, at, radiated) * np.maximum(shares, 0)
    efficiency.plot(between / scale, total, "With the mismatch", ORANGE, has_dots=is_lone)
    for panel in (gain, efficiency):
        panel.bands += [Band("x", low / scale, high / scale, GREEN, 0.12) for low, high in bands]
    return Chart([gain, efficiency], 2)


def matched_in_words(bands: list[list[float]], band: tuple[float, float], reference: float) -> str:
    """Of the `bands` (Hz) of a summary, within the excited one."""
    rule = f"The VSWR on {reference:g} Ω is under {MATCHED_VSWR:g}"
    if not bands:
        return f"{rule} nowhere in the band."
    parts = [
        f"from {hertz(float(f'{low:.5g}'))} to {hertz(float(f'{high:.5g}'))} "
        f"({'at least ' * (low <= band[0] or high >= band[1])}{200 * (high - low) / (high + low):.3g} %)"
        for low, high in bands[:_MOST_BANDS]
    ]
    more = f", and in {len(bands) - _MOST_BANDS} more bands" * (len(bands) > _MOST_BANDS)
    return f"{rule} {' and '.join(parts)}{more}."
