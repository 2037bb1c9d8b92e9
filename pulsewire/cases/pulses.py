"""Pulses as an input names them: from the catalogue, or from a file."""

from pathlib import Path

import postproc
from solver.pulses import Pulse, Sampled, design_pulse


def sampled_pulse(path: Path) -> Sampled:
    """The first channel of a CSV waveform."""
    signal = postproc.read_waveform(path)
    return Sampled(signal.values[:, 0].tolist(), signal.step)


def pulse_or_name(text: str, folder: Path = Path()) -> Pulse | str:
    """A file's waveform, or else the name as it is."""
    return sampled_pulse(folder / text) if Path(text).suffix.lower() in (".csv", ".tsv", ".txt") else text


def choose_pulse(text: str, band: tuple[float, float], **shape: float) -> Pulse:
    """A file's waveform, or the named pulse for `band` (Hz)."""
    chosen = pulse_or_name(text)
    return design_pulse(chosen, band, **shape) if isinstance(chosen, str) else chosen
