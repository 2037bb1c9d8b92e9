"""The few curves of a point that are kept beside its summary, to be laid over those of the others."""

from typing import Any

import numpy as np

from postproc.network.ports import reflection_of
from postproc.signals.levels import decibels
from pulsewire.results.analysis import Analysis
from pulsewire.results.beam import cuts_through_beam
from pulsewire.results.requested import spread
from pulsewire.results.transient import TransientResults

_MOST_SAMPLES, _CUT_STEP = 1500, 2.0


def curves_of(analysis: Analysis) -> dict[str, Any]:
    """By their titles: the first source across the band, and the pattern at the middle frequency."""
    curves = {}
    if analysis.sweep_impedance is not None:
        impedance, band = analysis.sweep_impedance[:, 0], ("Frequency", "Hz", analysis.sweep)
        reflected = np.abs(reflection_of(impedance, analysis.record.reference_impedance)) ** 2
        curves["Reflection"] = _curve(*band, "Magnitude (dB)", decibels(reflected))
        curves["Resistance"] = _curve(*band, "R (ohm)", impedance.real)
        curves["Reactance"] = _curve(*band, "X (ohm)", impedance.imag)
    if pattern := spread(analysis.results, 1)[0].pattern:
        for cut in cuts_through_beam(pattern, analysis.over_ground, _CUT_STEP, _MOST_SAMPLES):
            level = np.maximum(cut.gain_dbi, pattern.peak.gain_dbi - 40)
            along = f"{cut.angle_name} (degrees)"
            curves[f"{cut.name} through the main beam"] = _curve(along, "", cut.angles, "Gain (dBi)", level)
    return curves


def transient_curves(results: TransientResults) -> dict[str, Any]:
    """The first few waveforms, by the largest value in each stretch."""
    curves = {}
    for name, signal in list(results.signals.items())[:4]:
        stride = -(-len(signal) // _MOST_SAMPLES)
        stretches = np.pad(np.abs(signal.values), (0, -len(signal) % stride)).reshape(-1, stride)
        kept = stretches.argmax(axis=1) + stride * np.arange(len(stretches))
        what = "Voltage (V)" if name.endswith("_v") else "Current (A)"
        curves[name] = _curve("Time", "s", signal.times[kept], what, signal.values[kept])
    return curves


def _curve(x_name: str, x_unit: str, x: np.ndarray, y_name: str, y: np.ndarray) -> dict[str, Any]:
    along, up = ([float(f"{value:.{digits}g}") for value in each] for each, digits in ((x, 8), (y, 5)))
    return {"x_name": x_name, "x_unit": x_unit, "x": along, "y_name": y_name, "y": up}
