"""Sampled waveforms in text files, as oscilloscopes, simulators and spreadsheets write them."""

from postproc.files.waveforms.reading import Trace, read_waveform

__all__ = ["Trace", "read_waveform"]
