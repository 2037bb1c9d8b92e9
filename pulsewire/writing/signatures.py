"""Knowing Pulsewire's files by how they begin, in a folder that has no ledger of them.

One file proves little, since anyone may call a table `spectrum.csv`. So all the files that a job always writes must
be there, and each must begin as that job's does.
"""

import re
from fnmatch import fnmatchcase
from pathlib import Path

_HEAD = 4096  # bytes
_PLOT = rb"\x89PNG.{,200}Matplotlib"
_NETWORK = rb"# Hz S RI R [\d.]+ *\r?\n(!.*?\n)*?!freq ReS11 ImS11"
_SECOND_VERSION = rb"(![^\n]*\n){,2}\[Version\] 2\.0\r?\n# Hz S RI R [\d.]+\r?\n\[Number of Ports\]"
_SPECTRUM = rb"frequency_hz,real,imaginary\s"
_ANGLES = rb"frequency_hz,theta_deg,phi_deg,"
_PAGE = rb"<!doctype html>.* - Pulsewire</title>"
_TABLE = rb"[^\n]*,efficiency,backscatter_m2,status,folder\s"
_SUMMARY = rb'\{\s+"format": 1,\s+"name": .*"grid": \{\s+"cells"'

# For each job, the files that it always writes and those that it may.
_BEGINNINGS: dict[str, tuple[dict[str, bytes], dict[str, bytes]]] = {
    "results": (
        {"summary.json": _SUMMARY},
        {
            "report.html": _PAGE,
            "patterns.csv": _ANGLES + rb"gain_dbi\s",
            "polarisation.csv": _ANGLES + rb"gain_theta_dbi,",
            "patterns_*.csv": _ANGLES + rb"gain_dbi,gain_theta_dbi,gain_phi_dbi\W",
            "near_fields.csv": rb"frequency_hz,x_m,y_m,z_m,ex_real,",
            "ground_wave.csv": rb"frequency_hz,distance_m,phi_deg,z_m,",
            "parseval.csv": _ANGLES + rb"energy\s",
            "pulse_energy.csv": rb"theta_deg,phi_deg,energy\s",
            "cross_section.csv": _ANGLES + rb"cross_section_m2\s",
            "induced_currents.csv": rb"frequency_hz,x_m,y_m,z_m,real_a,imaginary_a\s",
            "pulse_figures.csv": rb"theta_deg,phi_deg,peak_m_per_s,",
            "pulse_spectrum.csv": rb"frequency_hz,eirp_dbm_per_mhz,",
            "waveforms.csv": rb"time_s,source,(port|load|peak)",
            "spectra.csv": rb"frequency_hz,(port1_vs|load1_vs|peak_as)",
            "harmonics.csv": rb"harmonic,frequency_hz,",
            "peak_currents.csv": rb"wire,x_m,y_m,z_m,peak_a\s",
            "currents.csv": rb"frequency_hz,wire,along_m,x_m,",
            "receiving_pattern.csv": rb"frequency_hz,port,theta_deg,phi_deg,",
            "probes.csv": rb"probe,e_time_s,ex,ey,ez,h_time_s,hx,hy,hz\s",
            "port_signals.csv": rb"port,voltage_time_s,voltage_v,current_time_s,current_a\s",
            "effective_height.h5": rb"\x89HDF.*pulsewire effective height",
            "ports.s*p": _NETWORK,
            "field_plane_*.gif": rb"GIF89a\x00\x02\x90\x01",  # 512 by 400 pixels
        },
    ),
    "sweep": ({"results.csv": _TABLE}, {}),
    "sweep report": ({"results.csv": _TABLE}, {"*report.html": _PAGE}),
    "compare": ({"comparison.json": rb'\{\s+"passed": \w+,\s+"tolerance"', "comparison.png": _PLOT}, {}),
    "poles": ({"poles.csv": rb"frequency_hz,decay_per_s,q,amplitude,phase_deg,channel\W", "poles.png": _PLOT}, {}),
    "pulse": (
        {"pulse.csv": rb"time_s,volts\s", "spectrum.csv": rb"frequency_hz,real_vs,imaginary_vs\s", "pulse.png": _PLOT},
        {},
    ),
    "response": (
        {
            "diagnosis.json": rb'\{\s+"parameter": .*"mode": "(low|band)-pass"',
            "response.csv": rb"time_s,(impulse|envelope)_per_s",
            "spectrum.csv": _SPECTRUM,
            "response.png": _PLOT,
        },
        {
            "waveform.csv": rb"time_s,input\d*,",
            "tdr.csv": rb"time_s,reflection,impedance_ohm",
            "gated.s*p": _NETWORK + b"|" + _SECOND_VERSION,
        },
    ),
    "extrapolate": (
        {"waveform.csv": rb"time_s,value\s", "spectrum.csv": _SPECTRUM, "extrapolation.png": _PLOT},
        {"ports.s1p": _NETWORK},
    ),
}
# The user names these, so each must stand on its own.
_RESAMPLING_PLOT = rb"\x89PNG.{8}IHDR\x00\x00\x04\xba\x00\x00\x01\x76.{,200}Matplotlib"  # 1210 by 374 pixels
_RESAMPLED = b"|".join([_NETWORK, rb"frequency_hz,s1_1_real,s1_1_imaginary", _RESAMPLING_PLOT])


def looks_like_output(path: Path, job: str, is_unlisted: bool) -> bool:
    """Whether `job` wrote this file. `is_unlisted` says that the folder's ledger knows nothing of the job."""
    if job == "resample":
        return _begins(path, _RESAMPLED)
    if job not in _BEGINNINGS:  # users edit what is exported, and the other jobs have always had a ledger
        return False
    always, others = _BEGINNINGS[job]
    return (
        is_unlisted
        and all(_begins(path.with_name(name), beginning) for name, beginning in always.items())
        and any(fnmatchcase(path.name, name) and _begins(path, start) for name, start in (always | others).items())
    )


def _begins(path: Path, pattern: bytes) -> bool:
    if not path.is_file():
        return False
    with path.open("rb") as file:
        return re.match(pattern, file.read(_HEAD), re.DOTALL) is not None
