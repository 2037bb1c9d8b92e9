from .comparison.result import Comparison
from .comparison.sides import compare
from .conversion.diagnosis import Diagnosis, diagnose
from .conversion.gating import gate_network, time_gate
from .conversion.leakage import find_paths, leakage_kernel, remove_fractional_delay, whole_delay_length
from .conversion.networks import as_network, extend_ports, frequency_response, mixed_mode, transfer_function
from .conversion.resampling import resample
from .conversion.response import FrequencyResponse
from .conversion.to_time import (
    impulse_response,
    interpolate_in_time,
    step_response,
    tdr_impedance,
    waveform_response,
)
from .errors import AccuracyWarning, DataError
from .extrapolation.hybrid import Extrapolation, extrapolate
from .files.touchstone.reading import read_touchstone
from .files.touchstone.writing import write_touchstone
from .files.waveforms import Trace, read_waveform
from .links.link import Link, link
from .network.guides import GuideConstants, guide_constants
from .network.ports import impedance, s_parameters
from .network.transient import Terminal, Transient, transient
from .poles.from_record import record_poles
from .poles.pencil import matrix_pencil
from .poles.traces.finding import find_poles
from .poles.traces.result import TracePoles
from .radiation.effective_height import EffectiveHeight
from .radiation.field_volumes import FieldVolume, field_volume
from .radiation.near_fields import Fields, near_field
from .radiation.parseval import pulse_energy, sinusoid_energy
from .radiation.patterns import Pattern, pattern
from .radiation.pulse_figures import PulseFigures, pulse_figures
from .radiation.receiving import Reception, reception
from .radiation.transient_field import radiated_field
from .records.record import Record, open_record
from .records.snapshots import Snapshots, read_snapshots
from .ring_down.early_stop import TailPredictor
from .signals.damped_sinusoids import Poles
from .signals.signal import Signal
from .spice.subcircuit import spice_subcircuit

__all__ = [
    "AccuracyWarning",
    "Comparison",
    "DataError",
    "Diagnosis",
    "EffectiveHeight",
    "Extrapolation",
    "FieldVolume",
    "Fields",
    "FrequencyResponse",
    "GuideConstants",
    "Link",
    "Pattern",
    "Poles",
    "PulseFigures",
    "Reception",
    "Record",
    "Signal",
    "Snapshots",
    "TailPredictor",
    "Terminal",
    "Trace",
    "TracePoles",
    "Transient",
    "as_network",
    "compare",
    "diagnose",
    "extend_ports",
    "extrapolate",
    "field_volume",
    "find_paths",
    "find_poles",
    "frequency_response",
    "gate_network",
    "guide_constants",
    "impedance",
    "impulse_response",
    "interpolate_in_time",
    "leakage_kernel",
    "link",
    "matrix_pencil",
    "mixed_mode",
    "near_field",
    "open_record",
    "pattern",
    "pulse_energy",
    "pulse_figures",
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
    "spice_subcircuit",
    "step_response",
    "tdr_impedance",
    "time_gate",
    "transfer_function",
    "transient",
    "waveform_response",
    "whole_delay_length",
    "write_touchstone",
]
