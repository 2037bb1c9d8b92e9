"""The band of a run and the pulse that covers it."""

from dataclasses import dataclass

import numpy as np
from scipy.constants import c

from geometries import Antenna, ModelError
from pulsewire_common.quantities import hertz
from solver.planning import gridding
from solver.planning.delays import delays
from solver.pulses import Pulse, Step, Trapezoid, design_pulse
from solver.pulses.catalogue import DEFAULT_FROM_ZERO, DEFAULT_PULSE, THREATS, plain_name
from solver.pulses.threats import TOP_TIMES_EDGE, edge_of, shape_of, with_peak
from solver.settings import Settings

_BAND_MARGIN = 1.1
_WEAKEST_IN_BAND = 1e-3  # of the spectrum's peak; float32 rounding shows below this
_NEGLIGIBLE = 2e-3  # the record keeps what is stronger, so that it can predict other pulses
_STATIC_SIZES = 8  # wavelengths longer than this many models' sizes find the model static
_TRANSIENT_PASSBAND = 4  # times the band's top, which is about all that the grid carries
_HARMONICS = 3  # that a nonlinear load's band is to hold
_STEP_RISES, _STEP_CROSSINGS = 10, 60  # for how long a step is followed


@dataclass(frozen=True)
class Excitation:
    """The pulse, the band (Hz) that it serves, and the frequency (Hz) up to which currents are recorded unfiltered.

    If results are wanted `from_zero`, the band starts where the model is nearly static, since the absorber and the
    materials are fitted to it. A transient run may have a `duration` (s).
    """

    pulse: Pulse
    name: str
    band: tuple[float, float]
    frequencies: tuple[float, ...]
    passband: float
    from_zero: bool = False
    duration: float | None = None


def choose_excitation(settings: Settings, antenna: Antenna) -> Excitation:
    """Complete band, frequencies and pulse from those that are given."""
    if settings.transient and settings.field_volumes:
        raise ModelError("a transient run has no phasors, so no field volumes: use field planes")
    if settings.transient:
        return _transient(settings, antenna)
    frequencies, (low, high) = tuple(settings.frequencies), _given_band(settings)
    for frequency in (*frequencies, *settings.field_volumes):
        if not low <= frequency <= high:
            raise ModelError(f"{hertz(frequency)} is outside the excited band, {hertz(low)} to {hertz(high)}")
    if not low and antenna.guides:
        raise ModelError("a guided port has no mode at zero frequency: start the band above it")
    pulse, name = _pulse(settings, (low, high))
    lowest = low or min([_static_below(antenna, high), *frequencies])

    wide = np.concatenate([np.geomspace(lowest / 100, 100 * high, 1500), np.linspace(0, 40 / pulse.duration, 400)])
    size = np.abs(pulse.spectrum(wide))
    inside = np.concatenate([np.linspace(low, high, 600), frequencies])
    level = np.abs(pulse.spectrum(inside)) / size.max()
    if level.min() < _WEAKEST_IN_BAND:
        raise ModelError(
            f"the pulse has almost no energy at {hertz(inside[level.argmin()])} ({level.min():.0e} of its peak): "
            "narrow the band or choose another pulse"
        )
    passband = max(1.5 * high, wide[size > _NEGLIGIBLE * size.max()].max())
    middle = float(np.sqrt(low * high)) or high / 2
    return Excitation(pulse, name, (lowest, high), frequencies or (middle,), float(passband), not low)


def _given_band(settings: Settings) -> tuple[float, float]:
    if settings.band is None and not settings.frequencies:
        raise ModelError("give a band or at least one frequency")
    return settings.band or (settings.frequencies[0] / _BAND_MARGIN, settings.frequencies[-1] * _BAND_MARGIN)


def _pulse(settings: Settings, band: tuple[float, float]) -> tuple[Pulse, str]:
    if not isinstance(settings.pulse, str):
        return settings.pulse, type(settings.pulse).__name__
    name = DEFAULT_FROM_ZERO if settings.pulse == DEFAULT_PULSE and not band[0] else settings.pulse
    if plain_name(name) == "burst" and len(settings.frequencies) == 1:
        band = settings.frequencies[0] / _BAND_MARGIN, settings.frequencies[0] * _BAND_MARGIN
    return design_pulse(name, band, **({"rise_time": settings.rise_time} if settings.rise_time else {})), name


def _static_below(antenna: Antenna, high: float) -> float:
    return min(high / 10, c / (_STATIC_SIZES * float(np.linalg.norm(gridding.reach(antenna)))))


def _transient(settings: Settings, antenna: Antenna) -> Excitation:
    """Its band always starts at zero, since a threat pulse or a rectifier has a static part."""
    name = plain_name(settings.pulse) if isinstance(settings.pulse, str) else ""
    has_own_times = not name or name == "iec-61000-2-9" or (name in THREATS and name != "burst" and settings.rise_time)
    pulse, name = _pulse(settings, (1.0, 2.0) if has_own_times else _given_band(settings))
    high = settings.band[1] if settings.band else max(settings.frequencies, default=0) * _BAND_MARGIN
    if not settings.band:
        high *= _HARMONICS if antenna.nonlinear_loads else 1
        high = max(high, TOP_TIMES_EDGE / edge_of(pulse)) if has_own_times or settings.rise_time else high
    low, duration = _static_below(antenna, high), settings.duration
    if isinstance(pulse, Step):  # the run ends before this falls
        under_way = delays(antenna, low, 0.0)
        duration = duration or _STEP_RISES * pulse.rise_time + _STEP_CROSSINGS * (under_way.crossing + under_way.lines)
        if settings.steps or settings.window is not None:
            raise ModelError("a step never ends, so give its run a duration in place of steps or a window")
        pulse = Trapezoid(pulse.rise_time, 1.1 * duration + 4 * pulse.rise_time + 10 / high)
    if settings.amplitude:
        pulse = with_peak(pulse, settings.amplitude)
    carrier = getattr(shape_of(pulse), "frequency", high / 2)
    return Excitation(pulse, name, (low, high), (carrier,), _TRANSIENT_PASSBAND * high, True, duration)
