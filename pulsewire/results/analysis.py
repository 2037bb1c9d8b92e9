"""Everything that the output files and the report show, computed from a record alone."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

import postproc
from postproc import DataError, EffectiveHeight, Pattern, Poles, PulseFigures, Reception, Record, Signal
from postproc.elements.directions import coordinate_planes, sphere_grid
from postproc.network.ports import accepted_share, impedance_from, port_spectra, s_matrix_from
from postproc.poles.from_record import record_poles
from postproc.radiation.earth_loss import terms_in_earth_power
from postproc.radiation.patterns import driven_channels, patterns
from postproc.records.record import within_band
from pulsewire.cases.pulses import PulseChoice
from pulsewire.messages import collected_warnings
from pulsewire.results import self_checks
from pulsewire.results.currents import current_tables, receiving_tables
from pulsewire.results.requested import Table, field_tables, pattern_tables, spread
from solver.pulses import Pulse
from solver.services import DEFAULT_PULSE

MOST_PATTERNS = 12
_SWEEP_POINTS = 401
_EARTH_TERMS = 3e8  # about ten seconds
_SHIELDED = 1e-12  # radiated over accepted power, below which a pattern is rounding
_WIDE = 2.5  # a band's top over its start
_SAID_BY_THE_PLANNER = ("resolution", "boundary")


@dataclass
class Result:
    """At one reported frequency.

    Only a `detailed` one has its patterns written; `parseval` is on the coordinate planes. A shielded model has
    no `pattern`, but still has the `powers` of one, unless it `is_lossless` and so takes none. `currents` are
    the wires' phasors [piece, end] (A), from the sources or else from the plane wave. `accepted_share` is of the
    incident power, and `on_sphere` a detailed pattern's field on the 5 degree grid.
    """

    frequency: float
    detailed: bool
    impedance: np.ndarray | None = None
    pattern: Pattern | None = None
    parseval: np.ndarray | None = None
    powers: Pattern | None = None
    is_lossless: bool = False
    has_earth_power: bool = False
    currents: np.ndarray | None = None
    accepted_share: float = 1.0
    on_sphere: np.ndarray | None = None


@dataclass
class Analysis:
    """What does not apply to the record stays None. `pulse` is the waveform whose radiation is shown.

    `s` [frequency, port, port], `sweep_impedance` and the accepted `sweep_share` are at the frequencies of the `sweep`.
    """

    record: Record
    results: list[Result]
    pulse: Signal
    pulse_name: str
    s: np.ndarray | None = None
    sweep_impedance: np.ndarray | None = None
    sweep_share: np.ndarray | None = None
    poles: Poles | None = None
    height: EffectiveHeight | None = None
    pulse_energy: np.ndarray | None = None
    figures: PulseFigures | None = None
    repetition: float = 1e6
    reception: Reception | None = None
    checks: list[self_checks.Check] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    tables: dict[str, Table] = field(default_factory=dict)

    @property
    def sweep(self) -> np.ndarray:
        """Frequencies (Hz) across the band."""
        return np.linspace(*self.record.band, _SWEEP_POINTS)

    @property
    def over_ground(self) -> bool:
        """Whether patterns end at the horizon."""
        return self.record.structure.ground is not None

    @property
    def planes(self) -> tuple[np.ndarray, np.ndarray]:
        """The directions of the energy patterns."""
        return coordinate_planes(self.over_ground)


def analyse(
    record: Record,
    frequencies: Sequence[float] = (),
    pulse: PulseChoice | str | None = None,
    threshold: float = 1e-4,
    every_pattern: bool = False,
    repetition: float = 1e6,
) -> Analysis:
    """Analyse at `frequencies` (Hz; by default the record's own), and for the named `pulse` (by default its own).

    Of a long sweep only MOST_PATTERNS frequencies get their patterns written, unless `every_pattern` is set.
    The pulse's spectral density is for a `repetition` rate (Hz).
    """
    choice = pulse if isinstance(pulse, PulseChoice) else PulseChoice(pulse)
    if not repetition > 0:
        raise DataError(f"the repetition rate must be above zero, not {repetition:g}")
    wanted = within_band(np.unique(frequencies) if len(frequencies) else record.frequencies, record.band)
    if not 0 <= threshold < 1:
        raise DataError(f"the threshold must be from 0 to below 1, not {threshold}")
    detailed = np.linspace(
        0, len(wanted) - 1, len(wanted) if every_pattern else min(len(wanted), MOST_PATTERNS)
    ).round()
    results = [Result(float(frequency), number in detailed) for number, frequency in enumerate(wanted)]
    with collected_warnings() as notes:
        notes += record.warnings
        analysis = Analysis(
            record,
            results,
            _waveform(record, choice),
            choice.pulse or record.pulse_name,
            repetition=repetition,
            warnings=notes,
        )
        _add_poles(analysis, threshold)
        if _is_about_pulses(record, choice):
            _add_figures(analysis)
        if len(record.structure.ports):
            _add_sweep(analysis)
        if record.structure.ports.law_value.any():
            _add_transmission(analysis, wanted)
        if record.wave_delay is not None:
            analysis.reception = postproc.reception(record, wanted)
            for result, currents in zip(results, analysis.reception.wire_currents, strict=True):
                result.currents = currents if result.currents is None else result.currents
        _add_checks(analysis)
        _add_tables(analysis)
    return analysis


def own_pulse(record: Record) -> Signal:
    """The record's source waveform, without the zeros after it."""
    source = record.runs[0].source
    return Signal(source.rows(0, int(1.1 * record.pulse_duration / source.step) + 2), source.step)


def chosen_waveform(record: Record, choice: PulseChoice) -> Pulse | Signal:
    """The record's own, as far as the choice leaves it so."""
    if choice.pulse is None and choice.rise_time is None:
        own = own_pulse(record)
        peak = float(np.abs(own.values).max()) or 1.0
        return replace(own, values=own.values * (choice.amplitude or peak) / peak)
    if choice.pulse is None and record.pulse_name[:1].isupper():  # a class's name, where there was none to look up
        raise DataError("the record's pulse had a shape of its own, so --rise-time needs a named one: add --pulse")
    return replace(choice, pulse=choice.pulse or record.pulse_name).within(record.band)


def _is_about_pulses(record: Record, choice: PulseChoice) -> bool:
    """Whether a pulse was chosen, or the band is a pulse antenna's. Other runs are spared the figures' time."""
    return choice != PulseChoice() or record.pulse_name != DEFAULT_PULSE or record.band[1] > _WIDE * record.band[0]


def _add_figures(analysis: Analysis) -> None:
    if analysis.height and analysis.pulse_energy is not None and analysis.pulse_energy.any():
        analysis.figures = postproc.pulse_figures(
            analysis.height, analysis.pulse, *analysis.planes, repetition=analysis.repetition
        )


def _waveform(record: Record, choice: PulseChoice) -> Signal:
    pulse = chosen_waveform(record, choice)
    if isinstance(pulse, Signal):
        return pulse
    if not np.isfinite(pulse.energy):
        raise DataError("a step never ends, so it has no energy pattern: take a trapezoid, or make a transient run")
    step = min(pulse.duration / 400, 1 / (16 * record.passband))
    return Signal(pulse(np.arange(0, 1.1 * pulse.duration, step)), step)


def _add_poles(analysis: Analysis, threshold: float) -> None:
    record = analysis.record
    try:
        if not len(record.structure.ports) or record.structure.no_far_field or record.structure.together:
            analysis.poles = record_poles(record, threshold)
            return
        analysis.height = EffectiveHeight.fit(record, threshold)
        analysis.poles = analysis.height.poles
    except DataError as error:
        analysis.warnings.append(f"No poles, effective height or Parseval patterns: {error}.")
        return
    try:
        analysis.pulse_energy = postproc.pulse_energy(analysis.height, analysis.pulse, *analysis.planes)
    except DataError as error:
        analysis.warnings.append(f"No pulse radiation: {error}. The poles are those with 50 ohms in its place.")


def _add_sweep(analysis: Analysis) -> None:
    record, sweep = analysis.record, analysis.sweep
    spectra = port_spectra(record, sweep)
    if not record.structure.together:
        analysis.s = s_matrix_from(spectra, record, sweep, record.reference_impedance)
    if record.structure.ports.law_value.any():
        analysis.sweep_impedance = impedance_from(spectra, record, sweep)
        analysis.sweep_share = accepted_share(spectra, record, analysis.sweep_impedance)


def _add_transmission(analysis: Analysis, frequencies: np.ndarray) -> None:
    record = analysis.record
    spectra = port_spectra(record, frequencies)
    impedances = impedance_from(spectra, record, frequencies)
    for result, *found in zip(analysis.results, impedances, accepted_share(spectra, record, impedances), strict=True):
        result.impedance, result.accepted_share = found
    if record.structure.no_far_field:
        for result, channels in zip(analysis.results, driven_channels(record, frequencies)[2], strict=True):
            result.currents = record.structure.wires.at_ends(channels)
        return
    for result, pattern in zip(analysis.results, patterns(record, frequencies), strict=True):
        result.currents = pattern.wire_currents
        is_shielded = pattern.radiated_power <= _SHIELDED * abs(pattern.accepted_power) and record.structure.surface
        result.is_lossless = bool(is_shielded and not pattern.dissipated_power and not pattern.body_losses)
        result.powers = pattern if pattern.accepted_power > 0 and (is_shielded or pattern.radiated_power > 0) else None
        result.pattern = None if is_shielded else result.powers
        if result.pattern and result.detailed:
            result.on_sphere = pattern.field(*sphere_grid(analysis.over_ground))
        if analysis.height and result.detailed and not is_shielded:
            result.parseval = postproc.sinusoid_energy(analysis.height, result.frequency, *analysis.planes)


def _add_tables(analysis: Analysis) -> None:
    record, detailed = analysis.record, [result for result in analysis.results if result.detailed]
    analysis.tables = field_tables(record, [result.frequency for result in detailed], analysis.warnings)
    analysis.tables |= pattern_tables(record, [r.pattern for r in detailed if r.pattern], analysis.warnings)
    currents = {result.frequency: result.currents for result in analysis.results if result.currents is not None}
    analysis.tables |= current_tables(record, currents, analysis.warnings)
    analysis.tables |= receiving_tables(record, [result.frequency for result in detailed], analysis.warnings)


def _with_earth_power(analysis: Analysis) -> list[Pattern]:
    """It takes a while to sum, so a large model has it at only some of its detailed frequencies."""
    results = [result for result in analysis.results if result.powers and result.detailed]
    if not results:
        return []
    for result in spread(
        results, _EARTH_TERMS / terms_in_earth_power(analysis.record.structure, results[-1].frequency)
    ):
        result.has_earth_power = True
    return [result.powers for result in results if result.has_earth_power and result.powers]


def _add_checks(analysis: Analysis) -> None:
    record = analysis.record
    found = [result.powers for result in analysis.results if result.powers and not result.is_lossless]
    if record.structure.has_lossy_earth:
        found = _with_earth_power(analysis)
    driven = [] if record.structure.no_far_field else [r for r in analysis.results if r.impedance is not None]
    lost = [result.frequency for result in driven if result.powers is None and not result.is_lossless]
    analysis.checks = [
        self_checks.power_balance(record, found, lost),
        self_checks.passivity(analysis.sweep, analysis.s),
        self_checks.resolution(record),
        self_checks.truncation(record),
        self_checks.boundary_distance(record),
        self_checks.growth(record),
    ]
    if record.structure.mast:
        reported = np.array([result.frequency for result in analysis.results])
        analysis.checks.append(self_checks.mast(record, reported, analysis.checks[0]))
    analysis.warnings += [
        check.text for check in analysis.checks if check.passed is False and check.name not in _SAID_BY_THE_PLANNER
    ]
