"""Sampled waveforms in text files, as oscilloscopes, simulators and spreadsheets write them."""

from postproc.files.waveforms.reading import Trace, is_waveform, read_waveform

__all__ = ["Trace", "is_waveform", "read_waveform"]
