"""The work of `pulsewire response`."""

import json
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy.constants import c

import postproc
from postproc import FrequencyResponse, Signal
from postproc.conversion.leakage import Arrival
from postproc.conversion.networks import Pairs, choose_parameter, select_parameter
from postproc.conversion.to_time import Taper, integrated, is_band_pass
from pulsewire.messages import collected_warnings
from pulsewire.units import UsageError
from pulsewire.writing.tables import write_network, write_signals, write_spectrum
from pulsewire_common.quantities import with_prefix
from solver.pulses import Pulse, design_pulse

if TYPE_CHECKING:
    import skrf

REMEDIES = ("whole", "shift", "pulse")
_PULSE_LEVEL_AT_TOP = 1e-3


@dataclass(frozen=True)
class Request:
    """The options of the command, in SI units."""

    parameter: str | None
    pairs: Pairs | None
    impedances: tuple[complex | None, complex | None]
    gate: tuple[float, float] | None
    notches: list[tuple[float, float]]
    port_extension: list[float] | None
    dc: float | None
    rise_time: float | None
    velocity_factor: float | None
    time_base: dict[str, Any]
    window: Taper
    length: int | None
    mode: str
    negative: float | None
    remedy: str | None
    pulse: str | None
    waveform: Path | None
    oversample: int
    interpolation: str


def respond(source: Path, request: Request, folder: Path) -> tuple[dict[str, Any], str]:
    """Write the responses, and return the facts about them and the diagnosis in words."""
    if request.remedy not in (None, *REMEDIES):
        raise UsageError(f"there is no remedy called {request.remedy!r}; choose from {', '.join(REMEDIES)}")
    if request.velocity_factor is not None and not 0 < request.velocity_factor <= 1:
        raise UsageError(f"a velocity factor must be above 0 and at most 1, not {request.velocity_factor:g}")
    network = postproc.as_network(source)
    try:
        response, pairs = _choose_response(network, request, folder)
    except postproc.DataError as error:
        raise postproc.DataError(f"{source}: {error}") from None
    band_pass = is_band_pass(response, request.mode)
    diagnosis = postproc.diagnose(
        response, request.length, request.mode, request.negative, request.window, request.rise_time
    )
    with collected_warnings():  # the impulse response repeats them
        paths = [] if band_pass else postproc.find_paths(response, request.length)
    facts: dict[str, Any] = {
        "parameter": response.name,
        "mode": "band-pass" if band_pass else "low-pass",
        "pairs": pairs,
        "findings": [
            finding._asdict() | {"effect": effect}
            for finding, effect in zip(diagnosis.findings, diagnosis.effects, strict=True)
        ],
        "notes": diagnosis.notes,
        "step_uncertainty": None if band_pass else response.step_uncertainty(request.negative),
        "recommended_step_hz": diagnosis.step,
        "recommended_top_frequency_hz": diagnosis.top_frequency,
        "paths": [_path_entry(path) for path in paths],
    }
    shown, request, done = _apply_remedy(response, request, band_pass, facts)
    impulse = _impulse(shown, request, band_pass)
    columns = {"envelope_per_s": impulse} if band_pass else {"impulse_per_s": impulse, "step": integrated(impulse)}
    driven = _drive(response, request, band_pass, facts)
    speed = request.velocity_factor and c * request.velocity_factor / (1 if response.reference is None else 2)
    distances = {"distance_m": replace(impulse, values=speed * impulse.times)} if speed else {}

    from postproc.plots.conversion import response_figure  # matplotlib is slow to load

    write_signals(folder / "response.csv", columns | distances)
    write_spectrum(folder / "spectrum.csv", shown.frequencies, shown.values)
    if response.reference and not band_pass:
        impedance = postproc.tdr_impedance(columns["step"], response.reference)
        write_signals(folder / "tdr.csv", {"reflection": columns["step"], "impedance_ohm": impedance} | distances)
    if driven:
        write_signals(folder / "waveform.csv", driven)
    figure = response_figure(shown, impulse, columns.get("step"), driven, speed)
    figure.savefig(folder / "response.png", dpi=110)
    lines = [
        pairs and f"Pairs: {':'.join(f'{plus},{minus}' for plus, minus in pairs)}",
        "time_base" in facts and f"Time base: {facts['time_base']}",
        str(diagnosis),
        band_pass and response.allows_step and "The data start near enough to DC for a step: add --mode low-pass.",
        done,
    ]
    return facts, "\n".join(str(line) for line in lines if line)


def save_facts(facts: dict[str, Any], path: Path) -> None:
    """As JSON."""
    path.write_text(json.dumps(facts, indent=2) + "\n")


def _path_entry(path: Arrival) -> dict[str, float]:
    return {"delay_s": path.delay, "amplitude": path.amplitude, "fraction": path.fraction, "leakage": path.leakage}


def _choose_response(network: "skrf.Network", request: Request, folder: Path) -> tuple[FrequencyResponse, Pairs | None]:
    """The response and its pairs, if it is of mixed modes. A gated network is written to `folder`."""
    network = postproc.extend_ports(network, request.port_extension) if request.port_extension else network
    name, pairs = choose_parameter(network, request.parameter, request.pairs)
    if request.impedances == (None, None):
        response = postproc.frequency_response(network, name, pairs)
    else:
        chosen, to, origin, _ = select_parameter(network, name, pairs)
        at_source, at_load = (
            abs(chosen.z0[0, port]) if value is None else value
            for port, value in zip((origin, to), request.impedances, strict=True)
        )
        response = postproc.transfer_function(network, at_source, at_load, name, pairs)
    gates = [(request.gate, False)] if request.gate else []
    for (start, stop), notch in (gates := gates + [(span, True) for span in request.notches]):
        response = postproc.time_gate(response, start, stop, flat=True, notch=notch)
        network = postproc.gate_network(network, start, stop, name, pairs, notch)
    if gates:
        write_network(network, folder / f"gated.s{network.nports}p")
    return replace(response, dc=request.dc), pairs if name[1:2] in "DC" else None


def _impulse(response: FrequencyResponse, request: Request, band_pass: bool) -> Signal:
    options = request.mode, request.negative, request.rise_time
    impulse = postproc.impulse_response(response, request.window, request.length, *options)
    if request.oversample > 1 and band_pass:  # an envelope is not band-limited, so it is the data that are padded
        return postproc.impulse_response(response, request.window, len(impulse) * request.oversample, *options)
    return postproc.interpolate_in_time(impulse, request.oversample, request.interpolation)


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
        facts["removed_delay_s"] = removed = postproc.remove_fractional_delay(response, request.length)[1]
        shifted = replace(response, values=response.values * np.exp(2j * np.pi * response.frequencies * removed))
        return shifted, request, f"Remedy: a delay of {with_prefix(removed, 's')} was removed."
    choice = postproc.whole_delay_length(response)
    facts["length"], facts["stray"] = choice.length, choice.stray
    return (
        response,
        replace(request, length=choice.length),
        f"Remedy: {choice.length} samples leave a stray sample of {choice.stray:.2%}.",
    )


def _drive(response: FrequencyResponse, request: Request, band_pass: bool, facts: dict[str, Any]) -> dict[str, Signal]:
    if request.waveform and request.pulse:
        raise UsageError("give either a pulse or a waveform")
    if request.waveform:
        given = postproc.read_waveform(request.waveform, **request.time_base)
        facts["time_base"] = given.time_base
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
