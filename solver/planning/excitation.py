"""The band of a run and the pulse that covers it."""

from dataclasses import dataclass

import numpy as np

from geometries import ModelError
from pulsewire_common.quantities import hertz
from solver.pulses import Pulse, design_pulse
from solver.settings import Settings

_BAND_MARGIN = 1.1
_WEAKEST_IN_BAND = 1e-3  # of the spectrum's peak; float32 rounding shows below this
_NEGLIGIBLE = 2e-3  # the record keeps what is stronger, so that it can predict other pulses


@dataclass(frozen=True)
class Excitation:
    """The pulse, the band (Hz) that it serves, and the frequency (Hz) up to which currents are recorded unfiltered."""

    pulse: Pulse
    name: str
    band: tuple[float, float]
    frequencies: tuple[float, ...]
    passband: float


def choose_excitation(settings: Settings) -> Excitation:
    """Complete band, frequencies and pulse from those that are given."""
    frequencies = tuple(settings.frequencies)
    if settings.band is None and not frequencies:
        raise ModelError("give a band or at least one frequency")
    low, high = band = settings.band or (frequencies[0] / _BAND_MARGIN, frequencies[-1] * _BAND_MARGIN)
    for frequency in frequencies:
        if not low <= frequency <= high:
            raise ModelError(f"{hertz(frequency)} is outside the excited band, {hertz(low)} to {hertz(high)}")
    if isinstance(settings.pulse, str):
        pulse, name = design_pulse(settings.pulse, band), settings.pulse
    else:
        pulse, name = settings.pulse, type(settings.pulse).__name__

    wide = np.concatenate([np.geomspace(low / 100, 100 * high, 1500), np.linspace(0, 40 / pulse.duration, 400)])
    size = np.abs(pulse.spectrum(wide))
    inside = np.concatenate([np.linspace(low, high, 600), frequencies])
    level = np.abs(pulse.spectrum(inside)) / size.max()
    if level.min() < _WEAKEST_IN_BAND:
        raise ModelError(
            f"the pulse has almost no energy at {hertz(inside[level.argmin()])} ({level.min():.0e} of its peak): "
            "narrow the band or choose another pulse"
        )
    passband = max(1.5 * high, wide[size > _NEGLIGIBLE * size.max()].max())
    return Excitation(pulse, name, band, frequencies or (float(np.sqrt(low * high)),), float(passband))
