"""The content of summary.json. docs/command-line.md describes it."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from postproc import GuideConstants, Pattern, Poles, Reception, Record, guide_constants
from postproc.signals.levels import decibels
from pulsewire.results.analysis import Analysis, Result
from pulsewire.results.matching import match_entry, matched_bands
from pulsewire.results.nec_limits import nec_limits
from pulsewire.results.self_checks import Check

SUMMARY_FORMAT = 1
PHASOR_KEYS = ("impedance_ohm", "port_voltage_v", "port_current_a", "open_circuit_voltage_v")
# All that an entry of `results` may have.
RESULT_KEYS = (
    *("frequency_hz", "vswr", "reflection_db", "matched_bandwidth_hz", "peak_gain_dbi", "realised_gain_dbi"),
    *("peak_theta_deg", "peak_phi_deg", "peak_directivity_dbi", "axial_ratio_db", "front_to_back_db"),
    *("elevation_beamwidth_deg", "azimuth_beamwidth_deg", "efficiency", "dissipated_fraction", "earth_loss_fraction"),
    *("body_losses", "guides", "peak_induced_current_a", "backscatter_m2", *PHASOR_KEYS),
)


def summary(analysis: Analysis) -> dict[str, Any]:
    """As plain values."""
    record, reception = analysis.record, analysis.reception
    reference, impedance = record.reference_impedance, analysis.sweep_impedance
    bands = [] if impedance is None else matched_bands(analysis.sweep, impedance, reference)
    results = [_transmitted(result, reference, bands) for result in analysis.results]
    for constants in guide_constants(record, [result.frequency for result in analysis.results]):
        for number, entry in enumerate(results):
            entry.setdefault("guides", []).append(_guide(constants, number))
    if reception:
        backward = [None] * len(results) if record.structure.no_far_field else list(reception.cross_section())
        results = [
            entry | _received(reception, number) | {"backscatter_m2": backward[number]}
            for number, entry in enumerate(results)
        ]
    return {
        "format": SUMMARY_FORMAT,
        "name": record.name,
        "grid": grid_entry(record),
        "valid_window_s": record.grid.get("valid_window_s"),
        "band_hz": (0.0, record.band[1]) if record.from_zero else record.band,
        "pulse": record.pulse_name,
        "reference_impedance_ohm": record.reference_impedance,
        "results": results,
        "matched_bands_hz": bands,
        "poles": [] if analysis.poles is None else pole_entries(analysis.poles.kept),
        "checks": check_entries(analysis.checks),
        "warnings": analysis.warnings,
        "nec2_limits": nec_limits(record),
    }


def check_entries(checks: Iterable[Check]) -> dict[str, dict[str, Any]]:
    """By their names."""
    return {
        check.name.replace(" ", "_"): {"passed": check.passed, "value": check.value, "text": check.text}
        for check in checks
    }


def pole_entries(poles: Poles) -> list[dict[str, float]]:
    """One for each conjugate pair."""
    return [{"frequency_hz": f, "decay_per_s": decay} for f, decay in zip(poles.frequency, poles.decay, strict=True)]


def _pairs(values: Iterable[complex]) -> list[list[float]]:
    return [[value.real, value.imag] for value in values]


def grid_entry(record: Record) -> dict[str, Any]:
    """The grid, and the steps that were taken on it."""
    errors = [run.predicted_error for run in record.runs if run.predicted_error is not None]
    return {key: record.grid[key] for key in ("cells", "cell_m", "time_step_s", "boundary")} | {
        "largest_cell_m": record.grid.get("largest_cell_m", record.grid["cell_m"]),
        "finest_feature": record.grid.get("finest_feature") or None,
        "steps": sum(run.steps for run in record.runs),
        "stepping_s": round(sum(run.stepping_time for run in record.runs), 4),
        "stop_reasons": [run.stop_reason for run in record.runs],
        "predicted_error": max(errors, default=None),
    }


def _transmitted(result: Result, reference: float, bands: list[list[float]]) -> dict[str, Any]:
    if result.impedance is None:
        return {"frequency_hz": result.frequency}
    width = next((high - low for low, high in bands if low <= result.frequency <= high), 0.0)
    return (
        {"frequency_hz": result.frequency, **match_entry(result.impedance, reference), "matched_bandwidth_hz": width}
        | (_far_field(result.pattern, result.accepted_share) if result.pattern else {"peak_gain_dbi": None})
        | _losses(result.powers)
        | _in_earth(result)
    )


def _in_earth(result: Result) -> dict[str, Any]:
    powers = result.powers
    if powers is None or not result.has_earth_power or powers.earth_power is None:
        return {}
    return {"earth_loss_fraction": powers.earth_power / powers.accepted_power}


def _losses(powers: Pattern | None) -> dict[str, Any]:
    if powers is None or not powers.body_losses:
        return {}
    return {
        "body_losses": [
            {
                "kind": "metal" if loss.is_metal else "dielectric",
                "bodies": list(loss.bodies),
                "fraction": loss.power / powers.accepted_power,
                "uncertainty": loss.uncertainty / powers.accepted_power,
            }
            for loss in powers.body_losses
        ]
    }


def _guide(constants: GuideConstants, number: int) -> dict[str, Any]:
    return {
        "port": constants.port + 1,
        "kind": "hollow" if constants.is_hollow else "line",
        "impedance_ohm": _pairs(constants.impedance[[number]])[0],
        "propagation_per_m": _pairs(constants.propagation[[number]])[0],
        "effective_permittivity": constants.effective_permittivity[number],
        "loss_db_per_m": constants.loss_db_per_m[number],
    }


def _far_field(pattern: Pattern, accepted_share: float) -> dict[str, Any]:
    gain, theta, phi = pattern.peak
    return {
        "peak_gain_dbi": gain,
        "realised_gain_dbi": gain + float(decibels(accepted_share)),
        "peak_theta_deg": theta,
        "peak_phi_deg": phi,
        "peak_directivity_dbi": float(pattern.directivity_dbi(theta, phi)),
        "axial_ratio_db": float(pattern.axial_ratio_db(theta, phi)),
        "front_to_back_db": pattern.front_to_back_db,
        "elevation_beamwidth_deg": pattern.beamwidths[0],
        "azimuth_beamwidth_deg": pattern.beamwidths[1],
        "efficiency": pattern.efficiency,
        "dissipated_fraction": pattern.dissipated_power / pattern.accepted_power,
    }


def _received(reception: Reception, number: int) -> dict[str, Any]:
    return {
        "port_voltage_v": _pairs(reception.voltage[number]),
        "port_current_a": _pairs(reception.current[number]),
        "open_circuit_voltage_v": _pairs(reception.open_circuit_voltage[number]),
        "peak_induced_current_a": float(np.abs(reception.wire_currents[number]).max(initial=0)),
    }
