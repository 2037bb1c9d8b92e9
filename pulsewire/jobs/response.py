"""The work of `pulsewire response`."""

import json
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

import postproc
from postproc import FrequencyResponse, Signal
from postproc.conversion.leakage import Arrival
from postproc.conversion.networks import Pairs
from postproc.conversion.to_time import Taper, integrated, is_band_pass
from pulsewire.messages import collected_warnings
from pulsewire.units import UsageError
from pulsewire.writing.tables import write_signals, write_spectrum
from pulsewire_common.quantities import with_prefix
from solver.pulses import Pulse, design_pulse

REMEDIES = ("whole", "shift", "pulse")
_PULSE_LEVEL_AT_TOP = 1e-3


@dataclass(frozen=True)
class Request:
    """The options of the command, in SI units."""

    parameter: str | None
    pairs: Pairs | None
    impedances: tuple[complex | None, complex | None]
    gate: tuple[float, float] | None
    window: Taper
    length: int | None
    mode: str
    negative: float
    remedy: str | None
    pulse: str | None
    waveform: Path | None
    oversample: int
    interpolation: str


def respond(source: Path, request: Request, folder: Path) -> tuple[dict[str, Any], str]:
    """Write the responses, and return the facts about them and the diagnosis in words."""
    if request.remedy not in (None, *REMEDIES):
        raise UsageError(f"there is no remedy called {request.remedy!r}; choose from {', '.join(REMEDIES)}")
    response = _choose_response(source, request)
    band_pass = is_band_pass(response, request.mode)
    diagnosis = postproc.diagnose(response, request.length, request.mode)
    with collected_warnings():  # the impulse response repeats them
        paths = [] if band_pass else postproc.find_paths(response, request.length)
    facts: dict[str, Any] = {
        "parameter": response.name,
        "mode": "band-pass" if band_pass else "low-pass",
        "findings": [finding._asdict() for finding in diagnosis.findings],
        "recommended_step_hz": diagnosis.step,
        "recommended_top_frequency_hz": diagnosis.top_frequency,
        "paths": [_path_entry(path) for path in paths],
    }
    shown, request, done = _apply_remedy(response, request, band_pass, facts)
    impulse = postproc.impulse_response(shown, request.window, request.length, request.mode, request.negative)
    if request.oversample > 1 and band_pass:  # an envelope is not band-limited, so it is the data that are padded
        impulse = postproc.impulse_response(
            shown, request.window, len(impulse) * request.oversample, request.mode, request.negative
        )
    else:
        impulse = postproc.interpolate_in_time(impulse, request.oversample, request.interpolation)
    columns = {"envelope_per_s": impulse} if band_pass else {"impulse_per_s": impulse, "step": integrated(impulse)}
    driven = _drive(response, request, band_pass)

    from postproc.plots.conversion import response_figure  # matplotlib is slow to load

    write_signals(folder / "response.csv", columns)
    write_spectrum(folder / "spectrum.csv", shown.frequencies, shown.values)
    if driven:
        write_signals(folder / "waveform.csv", driven)
    response_figure(shown, impulse, driven or ({} if band_pass else {"Step response": columns["step"]})).savefig(
        folder / "response.png", dpi=110
    )
    return facts, "\n".join(filter(None, (str(diagnosis), done)))


def save_facts(facts: dict[str, Any], path: Path) -> None:
    """As JSON."""
    path.write_text(json.dumps(facts, indent=2) + "\n")


def _path_entry(path: Arrival) -> dict[str, float]:
    return {"delay_s": path.delay, "amplitude": path.amplitude, "fraction": path.fraction, "leakage": path.leakage}


def _choose_response(source: Path, request: Request) -> FrequencyResponse:
    network = postproc.as_network(source)
    try:
        if request.impedances == (None, None):
            response = postproc.frequency_response(network, request.parameter, request.pairs)
        else:
            matched = abs(network.z0[0, 0]) * (2 if request.pairs or "DD" in (request.parameter or "").upper() else 1)
            at_source, at_load = (matched if value is None else value for value in request.impedances)
            response = postproc.transfer_function(network, at_source, at_load, request.parameter, request.pairs)
    except postproc.DataError as error:
        raise postproc.DataError(f"{source}: {error}") from None
    return postproc.time_gate(response, *request.gate) if request.gate else response


def _apply_remedy(
    response: FrequencyResponse, request: Request, band_pass: bool, facts: dict[str, Any]
) -> tuple[FrequencyResponse, Request, str]:
    """The data and options to use, and what was done."""
    if request.remedy is None:
        return response, request, ""
    if request.remedy == "pulse":
        return (
            response,
            replace(request, pulse=request.pulse or "wp"),
            "Remedy: waveform.csv has the response to a causal pulse.",
        )
    if band_pass:
        raise UsageError(f"the remedy {request.remedy!r} needs low-pass mode")
    if request.remedy == "shift":
        shifted, facts["removed_delay_s"] = postproc.remove_fractional_delay(response, request.length)
        return shifted, request, f"Remedy: a delay of {with_prefix(facts['removed_delay_s'], 's')} was removed."
    choice = postproc.whole_delay_length(response)
    facts["length"], facts["stray"] = choice.length, choice.stray
    return (
        response.from_dc(),
        replace(request, length=choice.length),
        f"Remedy: {choice.length} samples leave a stray sample of {choice.stray:.2%}.",
    )


def _drive(response: FrequencyResponse, request: Request, band_pass: bool) -> dict[str, Signal]:
    if request.waveform and request.pulse:
        raise UsageError("give either a pulse or a waveform")
    if request.waveform:
        given = postproc.read_waveform(request.waveform)
        output = postproc.waveform_response(response, given, request.mode, request.negative)
        return {
            "input": Signal(
                np.pad(given.values, ((0, len(output) - len(given)), (0, 0)), "edge"), given.step, given.start
            ),
            "output": output,
        }
    if request.pulse:
        pulse = pulse_within(request.pulse, response.frequencies[0] if band_pass else 0.0, response.top)
        output = postproc.waveform_response(response, pulse, request.mode, request.negative)
        return {"input": Signal(pulse(output.times), output.step, output.start), "output": output}
    return {}


def pulse_within(name: str, low: float, top: float) -> Pulse:
    """The shortest pulse of a kind whose spectrum has died away by `top` (Hz); for data from `low`,
    about their middle.
    """
    above, middle = np.linspace(top, 4 * top, 200), (low + top) / 2
    for share in np.geomspace(1, 0.02, 60):
        pulse = design_pulse(
            name,
            (middle - share * (middle - low), middle + share * (top - middle))
            if low
            else (share * top / 4, share * top),
        )
        if (
            np.abs(pulse.spectrum(above)).max()
            <= _PULSE_LEVEL_AT_TOP * np.abs(pulse.spectrum(np.linspace(0, top, 400))).max()
        ):
            break
    return pulse
