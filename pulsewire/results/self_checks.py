"""What every run checks about itself."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.constants import c

from postproc import Pattern, Record, s_parameters
from postproc.network.ports import resolved_spectra
from postproc.ring_down.truncation import shortfall
from postproc.signals.levels import total_power
from pulsewire_common.accuracy import LEAST_MUR_GAP, LEAST_RESOLUTION, MAST_ERROR
from pulsewire_common.quantities import hertz, with_prefix

_BALANCE, _PASSIVITY, _TRUNCATION, _GROWTH = 0.03, 1.002, 0.01, 3.0
_DEVIATIONS = 3  # of the sampled part of the bodies' losses
_MOST_STRETCHES = 5
_BEYOND_ESTIMATE = 3  # times the error for which the planner chose to leave the ground out
_ROUNDING = 1e-5  # of the currents' peak


class Check(NamedTuple):
    """`passed` and `value` are None where there is nothing to measure."""

    name: str
    passed: bool | None
    value: float | None
    text: str


def _unchecked(name: str, why: str) -> Check:
    return Check(name, None, None, f"Not checked: {why}.")


def power_balance(record: Record, patterns: Sequence[Pattern], without: Sequence[float] = ()) -> Check:
    """Radiated plus dissipated power against accepted power. At the frequencies `without` a pattern there was none."""
    name, ground = "power balance", record.structure.ground
    if without:
        where = ", ".join(map(hertz, without[:5]))
        return Check(name, False, None, f"No gain at {where}: no power seems to be accepted or radiated there.")
    if not patterns:
        return _unchecked(name, "there is no far field from a source to compare with")
    shown = resolved_spectra(record, [pattern.frequency for pattern in patterns])[1]
    if ground and ground.is_patchy:
        return _unchecked(name, "a screen or a second medium changes the pattern without the currents")
    lost = [p.radiated_power + p.dissipated_power + _in_bodies(p)[0] + (p.earth_power or 0) for p in patterns]
    ratio = np.divide(lost, [p.accepted_power for p in patterns])
    unsure = np.array([_DEVIATIONS * _in_bodies(p)[1] / p.accepted_power for p in patterns])
    is_resolved = np.abs(shown - 1) <= _BALANCE
    excess = ratio / np.where(is_resolved, shown, 1) - 1
    has_earth = bool(ground and not ground.is_perfect)
    is_earth_unknown = has_earth and any(pattern.earth_power is None for pattern in patterns)
    is_lossy = (record.structure.lossy_bodies and not record.heat) or is_earth_unknown
    if is_lossy and (excess - unsure).max() <= _BALANCE:
        return _unchecked(name, f"lossy ground or bodies take up to {max(-excess.min(), 0):.0%} of the power")
    if not is_resolved.any() and np.abs(excess).max() <= _BALANCE:
        return _unchecked(name, "the ports' phase cannot resolve the resistance, so that is taken from this balance")
    worst = int(((excess if is_lossy else np.abs(excess)) - unsure).argmax())
    what = "Radiated plus dissipated power" + ", with that in the earth," * (has_earth and not is_earth_unknown)
    text = f"{what} is {1 + excess[worst]:.1%} of the accepted power at {hertz(patterns[worst].frequency)}"
    passed = bool(abs(excess[worst]) <= _BALANCE + unsure[worst])
    text += "." if passed else ", so the gain is as uncertain."
    if not passed and has_earth and record.grid["boundary"].startswith("mur") and not record.structure.mast:
        text += " Mur's boundary absorbs waves along the earth poorly: use the CPML."
    return Check(name, passed, float(excess[worst]), text)


def mast(record: Record, frequencies: np.ndarray, balance: Check) -> Check:
    """The echo that was added for a ground outside the grid, and what a second bounce of it might add.

    An echo that changes the currents' shape also upsets the power `balance`.
    """
    assert record.structure.mast is not None
    (height, bounce), alone = (
        record.structure.mast,
        replace(record, structure=replace(record.structure, mast=None, ground=None)),
    )
    with_it, without = (s_parameters(each, frequencies).s for each in (record, alone))
    echo = 2 * float(np.abs(with_it - without).max())
    error = echo * bounce
    text = (
        f"The antenna is {with_prefix(height, 'm', 3)} up, so it was simulated in free space and the ground's echo was "
        f"added. That moves the impedance by {100 * echo:.2g} % of a matched one, and leaves an estimated error of "
        f"{error:.1e}. The recorded signals, the poles and radiated pulses lack the echo's effect on the currents."
    )
    passed = bool(error <= _BEYOND_ESTIMATE * MAST_ERROR and (balance.passed is not False or echo < _BALANCE))
    return Check(
        "mast", passed, error, text + " Set ground_in_grid = true to simulate the ground in full." * (not passed)
    )


def _in_bodies(pattern: Pattern) -> tuple[float, float]:
    """The power (W) that they take, and its uncertainty."""
    losses = pattern.body_losses
    return sum(loss.power for loss in losses), float(np.linalg.norm([loss.uncertainty for loss in losses]))


def passivity(frequencies: np.ndarray, s: np.ndarray | None) -> Check:
    """No combination of incident waves may come back stronger."""
    if s is None:
        return _unchecked("passivity", "there is no S-matrix")
    gains = np.linalg.norm(s, ord=2, axis=(1, 2))
    passed = bool(gains.max() <= _PASSIVITY)
    text = f"The S-matrix's largest singular value is {gains.max():.4f}, at {hertz(frequencies[gains.argmax()])}"
    return Check("passivity", passed, float(gains.max()), text + ("." if passed else ": the ports seem to make power."))


def resolution(record: Record) -> Check:
    """Cells in the shortest wavelength."""
    grid = record.grid
    cells = grid.get("cells_per_wavelength") or c / record.band[1] / grid["cell_m"] / grid["refractive_index"]
    return Check(
        "resolution",
        bool(cells >= LEAST_RESOLUTION),
        cells,
        f"{cells:.0f} cells a wavelength at {hertz(record.band[1])}.",
    )


def truncation(record: Record) -> Check:
    """The error from ending the record, with its predicted tail if it has one."""
    (error, frequency), steps = shortfall(record), sum(run.steps for run in record.runs)
    is_predicted = any(run.predicted_error is not None for run in record.runs)
    if error <= _TRUNCATION:
        done = f"Stopped early after {steps:,} steps; poles complete the record with"
        text = done if is_predicted else f"The record of {steps:,} steps leaves"
        return Check("truncation", True, error, f"{text} an estimated error of {error:.1e}.")
    if error >= 1:
        return Check("truncation", False, error, "Truncated: much of the response was still to come; run for longer.")
    where = f" at {hertz(frequency)}" if frequency else ""
    advice = "go on with a lower tolerance" if is_predicted and not frequency else "run for longer"
    return Check("truncation", False, error, f"Truncated: the results may be off by {error:.1%}{where}; {advice}.")


def boundary_distance(record: Record) -> Check:
    """The free space between the model and Mur's boundary, whose reflection falls with it."""
    grid = record.grid
    if "valid_window_s" in grid:
        window = with_prefix(grid["valid_window_s"], "s")
        return _unchecked("boundary", f"the walls are placed so that no echo reaches the region within {window}")
    if grid["boundary"] == "pec":
        return _unchecked("boundary", "the walls conduct")
    distance = grid["padding_m"] * record.band[0] / c
    space = with_prefix(grid["padding_m"], "m", 3)
    text = f"{space} from the model, or {distance:.2f} wavelengths at {hertz(record.band[0])}"
    if grid["boundary"] == "cpml":
        return _unchecked("boundary", f"the CPML's reflection is not measured. It is {text}")
    return Check("boundary", bool(distance >= LEAST_MUR_GAP), distance, f"Mur's boundary is {text}.")


def growth(record: Record) -> Check:
    """Once the sources are off, the level of the record's last stretch over the lowest before it.

    A stretch holds a period and an echo, since the currents of a stable model come and go within those.
    """
    stretch, ratios = max(1 / record.band[0], 2 * (record.late_time - record.pulse_duration)), []
    for run in record.runs:
        power = total_power(run.currents, record.structure.radiating)
        late = power[len(power) - len(run.currents.after(record.pulse_duration)) :]
        if (count := min(int(len(late) * run.currents.step / stretch), _MOST_STRETCHES)) >= 2:
            levels = np.array([part.max() for part in np.array_split(late, count)])
            ratios.append(np.sqrt(levels[-1] / max(levels[:-1].min(), _ROUNDING**2 * power.max(), 1e-300)))
    ratio = float(max(ratios)) if ratios else None
    if any(run.stop_reason == "growth" for run in record.runs) or (ratio or 0) > _GROWTH:
        return Check("growth", False, ratio, "The currents grow after the source has ended.")
    if ratio is None:
        return _unchecked("growth", "the record ends too soon after the source")
    return Check("growth", True, ratio, f"The currents end at {ratio:.2g} of their lowest level since the pulse.")
