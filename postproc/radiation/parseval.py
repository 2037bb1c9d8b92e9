"""Energy patterns, integrated in the time domain from the pole-residue effective height.

By Parseval's theorem they equal integrals over frequency, so they check a time-domain model against a
frequency-domain solver without a Fourier transform. Angles are degrees. Divide by the maximum for the usual pattern.

After J. Microwaves, Optoelectronics and Electromagnetic Applications 14(1), 2015, section VI and equation 17.
"""

import numpy as np
from numpy.typing import ArrayLike
from scipy.constants import c, mu_0

from postproc.elements.directions import Directions, directions
from postproc.elements.radiators import Radiators
from postproc.elements.retardation import FIELD_PER_MOMENT_RATE, moment_rates
from postproc.poles.responses import steady_state
from postproc.radiation.effective_height import EffectiveHeight, model_of
from postproc.records.record import within_band
from postproc.signals.signal import Signal
from postproc.signals.waveforms import Waveform, sample_source

_INTENSITY_PER_RATE_SQUARED = FIELD_PER_MOMENT_RATE**2 / (mu_0 * c)
_SOURCE_SAMPLES, _FIELD_SAMPLES = 512, 16  # in one period
_ENERGY_SAMPLES = 6  # in a period at the top of the spectrum; a sum of squares needs fewer than a waveform does
_FEWEST_SAMPLES = 3  # at the passband's edge
_ABOVE_TOP = 1e-2  # of the energy of the source's derivative


def sinusoid_energy(height: EffectiveHeight, frequency: float, theta: ArrayLike, phi: ArrayLike) -> np.ndarray:
    """The integral of |r E|^2 / eta0 dt (J / sr) over one period of the steady state at `frequency` (Hz).

    The ports are driven together, as in the record.
    """
    toward, model = directions(theta, phi), model_of(height)
    wanted = within_band(frequency, height.band)
    channels, spectra = model.transfer(wanted)
    sources = spectra.echoed(model.structure, wanted, lambda _: channels).drive(model.structure.ports).sources[0]
    phase = 2 * np.pi * np.arange(_SOURCE_SAMPLES) / _SOURCE_SAMPLES
    currents = []
    for run, source in enumerate(sources):
        period = Signal(abs(source) * np.cos(phase + np.angle(source)), 1 / (frequency * _SOURCE_SAMPLES))
        currents.append(model.currents(steady_state(model.s, period)[:: _SOURCE_SAMPLES // _FIELD_SAMPLES], run))
    together, radiators = Signal(np.sum(currents, axis=0), 1 / (frequency * _FIELD_SAMPLES)), model.structure.radiators
    if not radiators.has_plain_images:
        phasors = 2 * np.fft.rfft(together.values, axis=0)[1] / _FIELD_SAMPLES
        peaks = np.abs(2 * np.pi * frequency * radiators.moment(phasors, frequency, toward))
        return _INTENSITY_PER_RATE_SQUARED / (2 * frequency) * (peaks**2).sum(axis=1).reshape(toward.shape)
    rates = _periodic_rates(radiators, together, toward)
    if radiators.ground:
        images = _periodic_rates(radiators.image, together, toward)
        weights = radiators.ground.image_weights(2j * np.pi * frequency, toward.outward[:, None, 2])
        rates += weights.real * images + weights.imag * np.roll(images, -_FIELD_SAMPLES // 4, axis=1)
    sums = (rates**2).sum(axis=(1, 2)) * radiators.visible(toward)
    return _INTENSITY_PER_RATE_SQUARED * together.step * sums.reshape(toward.shape)


def _periodic_rates(radiators: Radiators, period: Signal, toward: Directions) -> np.ndarray:
    """dN/dt [direction, time, component]."""
    rates = np.empty((len(toward.outward), len(period), 2))
    for fewer, some in radiators.by_plane(toward):
        rates[some] = [rate.values for rate in moment_rates(fewer, period, toward.subset(some), periodic=True)]
    return rates


def pulse_energy(
    height: EffectiveHeight, waveform: Waveform | Signal, theta: ArrayLike, phi: ArrayLike, port: int = 0
) -> np.ndarray:
    """The integral of |r E|^2 / eta0 dt (J / sr) over all time, when the source of `port` follows `waveform`."""
    toward = directions(theta, phi)
    energy = np.zeros(len(toward.outward))
    sums, per_period = None, max(_ENERGY_SAMPLES * _top(waveform, height.passband) / height.passband, _FEWEST_SAMPLES)
    for index, (early, late) in model_of(height).transients(waveform, toward, port, per_period):
        # The later samples are sums of damped sinusoids, so their squares add up as geometric series.
        exponent = height.s * early.step
        sums = sums or [1 / np.expm1(exponent[:, None] + other) for other in (exponent, exponent.conj())]
        series = sums[0] @ late + sums[1] @ late.conj()
        energy[index] = early.step * ((early.values**2).sum() - (late * series).real.sum() / 2)
    return _INTENSITY_PER_RATE_SQUARED * energy.reshape(toward.shape)


def _top(waveform: Waveform | Signal, passband: float) -> float:
    """The frequency (Hz), within the passband, above which a source radiates next to nothing."""
    source = sample_source(waveform, 1 / (2 * _ENERGY_SAMPLES * passband), passband)
    below = np.cumsum(np.abs(np.fft.rfft(np.diff(source.values, prepend=0, append=0), 4 * len(source))) ** 2)
    return min(float(np.searchsorted(below, (1 - _ABOVE_TOP) * below[-1])) / (4 * len(source) * source.step), passband)
