"""What stored data mean. It works on arrays and on records, and never loads the solver.

SI units throughout, angles in degrees, and X(f) = integral x(t) exp(-j 2 pi f t) dt.
"""

from postproc.comparison.result import Comparison
from postproc.comparison.sides import compare
from postproc.conversion.diagnosis import Diagnosis, diagnose
from postproc.conversion.gating import gate_network, time_gate
from postproc.conversion.leakage import find_paths, leakage_kernel, remove_fractional_delay, whole_delay_length
from postproc.conversion.networks import as_network, extend_ports, frequency_response, mixed_mode, transfer_function
from postproc.conversion.resampling import resample
from postproc.conversion.response import FrequencyResponse
from postproc.conversion.to_time import (
    impulse_response,
    interpolate_in_time,
    step_response,
    tdr_impedance,
    waveform_response,
)
from postproc.errors import AccuracyWarning, DataError
from postproc.extrapolation.hybrid import Extrapolation, extrapolate
from postproc.files.touchstone import read_touchstone, write_touchstone
from postproc.files.waveforms import Trace, read_waveform
from postproc.network.guides import GuideConstants, guide_constants
from postproc.network.ports import impedance, s_parameters
from postproc.poles.from_record import record_poles
from postproc.poles.pencil import matrix_pencil
from postproc.poles.traces.finding import find_poles
from postproc.poles.traces.result import TracePoles
from postproc.radiation.effective_height import EffectiveHeight
from postproc.radiation.near_fields import Fields, near_field
from postproc.radiation.parseval import pulse_energy, sinusoid_energy
from postproc.radiation.patterns import Pattern, pattern
from postproc.radiation.receiving import Reception, reception
from postproc.radiation.transient_field import radiated_field
from postproc.records.record import Record, open_record
from postproc.records.snapshots import Snapshots, read_snapshots
from postproc.ring_down.early_stop import TailPredictor
from postproc.signals.damped_sinusoids import Poles
from postproc.signals.signal import Signal

__all__ = [
    "AccuracyWarning",
    "Comparison",
    "DataError",
    "Diagnosis",
    "EffectiveHeight",
    "Extrapolation",
    "Fields",
    "FrequencyResponse",
    "GuideConstants",
    "Pattern",
    "Poles",
    "Reception",
    "Record",
    "Signal",
    "Snapshots",
    "TailPredictor",
    "Trace",
    "TracePoles",
    "as_network",
    "compare",
    "diagnose",
    "extend_ports",
    "extrapolate",
    "find_paths",
    "find_poles",
    "frequency_response",
    "gate_network",
    "guide_constants",
    "impedance",
    "impulse_response",
    "interpolate_in_time",
    "leakage_kernel",
    "matrix_pencil",
    "mixed_mode",
    "near_field",
    "open_record",
    "pattern",
    "pulse_energy",
    "radiated_field",
    "read_snapshots",
    "read_touchstone",
    "read_waveform",
    "reception",
    "record_poles",
    "remove_fractional_delay",
    "resample",
    "s_parameters",
    "sinusoid_energy",
    "step_response",
    "tdr_impedance",
    "time_gate",
    "transfer_function",
    "waveform_response",
    "whole_delay_length",
    "write_touchstone",
]
