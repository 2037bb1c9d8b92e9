"""Reading a simulation's record. docs/record.md describes the format."""

import json
import os
from dataclasses import dataclass, replace
from itertools import takewhile
from pathlib import Path
from typing import Any

import h5py
import numpy as np
from numpy.typing import ArrayLike

from postproc.errors import DataError
from postproc.records.heat import Heat
from postproc.records.meshed import MeshedBodies
from postproc.records.opening import HeldFile, open_stored
from postproc.records.structure import Ports, Structure, TransientDrive
from postproc.signals.damped_sinusoids import FadingTail, Poles
from postproc.signals.lazy import LazySignal, Rows
from postproc.signals.signal import Signal
from pulsewire_common.notebook import DIELECTRIC, METAL, WIRE, Card, Shown
from pulsewire_common.quantities import grid_in_words, hertz, with_prefix
from pulsewire_common.record import RECORD_VERSION, free_ringing_from

_READ_AT_ONCE = 1 << 24  # bytes; of a larger record the signals are read as they are needed


@dataclass(frozen=True)
class Run:
    """The signals of one excitation: the pulse in port number `port` (from 0), or in the plane wave (-1).

    `source` is the pulse (V). The port signals are [time, port]; `currents` (A) is [time, channel], decimated. After an
    early stop they have tails, with an estimated relative `predicted_error`. `probe_e` (V/m) and `probe_h` (A/m) are
    [time, probe, xyz]. `heat` holds the channels from which the bodies' losses follow, if there are any.
    `load_voltage` (V) and `load_current` (A) are [time, nonlinear load].
    """

    port: int
    source: Signal
    port_voltage: Signal
    port_current: Signal
    currents: Signal
    probe_e: Signal
    probe_h: Signal
    stop_reason: str
    stepping_time: float
    final_level: float
    predicted_error: float | None
    heat: Signal | None = None
    load_voltage: Signal | None = None
    load_current: Signal | None = None

    @property
    def steps(self) -> int:
        """How many were taken."""
        return len(self.source)


@dataclass(frozen=True)
class Record(Shown):
    """A record. Frequencies are in Hz and times in s; `grid` holds the attributes of the file's /grid.

    `grid_lines` are the nodes' coordinates (m) along each axis. If its pulse has a mean and it is `from_zero`,
    S-parameters are known below the band too. A `transient` one has only waveforms.
    """

    path: Path
    name: str
    model: dict[str, Any]
    grid: dict[str, Any]
    band: tuple[float, float]
    frequencies: np.ndarray
    pulse_name: str
    pulse_duration: float
    late_time: float
    passband: float
    filter_taps: np.ndarray
    structure: Structure
    silhouettes: tuple[np.ndarray, ...]
    reference_impedance: float
    wave_delay: float | None
    runs: tuple[Run, ...]
    warnings: tuple[str, ...]
    grid_lines: tuple[np.ndarray, ...] = ()
    heat: Heat | None = None
    from_zero: bool = False
    transient: TransientDrive | None = None

    def require_linear(self, wanted: str) -> None:
        """Refuse what rests on superposition."""
        if self.transient is not None:
            why = "has nonlinear loads" if len(self.transient.position) else "has one excitation at its true amplitude"
            raise DataError(
                f"{self.path} is of a transient run, which {why}, so it gives no {wanted}: run the linear model, with "
                "no amplitude or threat pulse"
            )

    @property
    def port_runs(self) -> tuple[Run, ...]:
        """The excitations of the ports, if all of them are there."""
        self.require_linear("impedance, S-parameters or patterns")
        count = len(self.structure.ports)
        if len(self.runs) < count:
            raise DataError(f"{self.path} holds {len(self.runs)} of its {count} excitations: the run was cut short")
        return self.runs[:count]

    def _card(self) -> Card:
        grid, structure, meshed = self.grid, self.structure, meshed_bodies(self)
        ends = (
            {colour: meshed.outline(is_metal) for colour, is_metal in ((DIELECTRIC, False), (METAL, True))}
            if meshed
            else {}
        )
        facts = {
            "File": str(self.path),
            "Band": " to ".join(map(hertz, self.band)),
            "Pulse": self.pulse_name,
            "Grid": grid_in_words(grid["cells"], grid["cell_m"], grid.get("largest_cell_m", grid["cell_m"])),
            "Excitations": str(len(self.runs)),
            "Ended": ", ".join(dict.fromkeys(run.stop_reason for run in self.runs)),
            "Steps": f"{sum(run.steps for run in self.runs):,} of {with_prefix(grid['time_step_s'], 's')}",
            "Warnings": " ".join(self.warnings),
        }
        return Card(f"Record of {self.name}", facts, ends | {WIRE: structure.wires.points}, structure.port_positions)


def meshed_bodies(record: Record) -> MeshedBodies | None:
    """None if the model has no bodies, or the record is of a format before 7."""
    with open_stored(record.path, "record", RECORD_VERSION) as file:
        if "mesh" not in file:
            return None
        return MeshedBodies(
            record.grid_lines, *(file["mesh"][name][()] for name in ("metal", "material", "permittivity"))
        )


def free_from(record: Record) -> float:
    """The time (s) from which its currents ring freely."""
    return free_ringing_from(record.late_time, record.filter_taps, record.grid["time_step_s"])


def within_band(frequencies: ArrayLike, band: tuple[float, float]) -> np.ndarray:
    """The frequencies (Hz) as a vector, if they all lie in the excited band."""
    wanted = np.atleast_1d(np.asarray(frequencies, float))
    outside = wanted[~((wanted >= band[0] * (1 - 1e-9)) & (wanted <= band[1] * (1 + 1e-9)))]
    if outside.size:
        raise DataError(f"{hertz(outside[0])} is outside the excited band, {hertz(band[0])} to {hertz(band[1])}")
    return wanted


def is_record(path: Path) -> bool:
    """Whether a path names a record or an output folder, rather than a text file."""
    return path.is_dir() or path.suffix.lower() in (".h5", ".hdf5")


def open_record(path: str | os.PathLike[str]) -> Record:
    """Read a record, given its file or the output folder that holds it."""
    path = Path(path) / "record.h5" if Path(path).is_dir() else Path(path)
    with open_stored(path, "record", RECORD_VERSION) as file:
        excitation = file["excitation"].attrs
        structure = Structure.read(file)
        held = HeldFile(path) if path.stat().st_size > _READ_AT_ONCE else None
        runs = tuple(_read_run(file["runs"][str(number)], structure.ports, held) for number in range(len(file["runs"])))
        runs = tuple(takewhile(lambda run: run.steps, runs))
        if not runs:
            raise DataError(f"{path} holds no steps: its run ended before it had stored any")
        return Record(
            path=path,
            name=file.attrs["name"],
            model=json.loads(file["model"][()]),
            grid={key: np.asarray(value).tolist() for key, value in file["grid"].attrs.items()},
            band=(float(excitation["band_hz"][0]), float(excitation["band_hz"][1])),
            frequencies=file["frequencies_hz"][()],
            pulse_name=excitation["name"],
            pulse_duration=float(excitation["duration_s"]),
            late_time=float(excitation["late_time_s"]),
            passband=float(excitation["passband_hz"]),
            filter_taps=file["excitation/filter_taps"][()],
            structure=structure,
            silhouettes=tuple(view[()] for view in file["grid"].values()),
            wave_delay=float(excitation["wave_delay_s"]) if "wave_delay_s" in excitation else None,
            reference_impedance=float(file["ports"].attrs["reference_ohm"]),
            runs=runs,
            warnings=tuple(json.loads(file["warnings"][()])),
            grid_lines=_read_lines(file),
            heat=Heat.read(file["heat"]) if "heat" in file else None,
            from_zero=bool(excitation.get("from_zero", False)),
            transient=TransientDrive.read(file["transient"]) if "transient" in file else None,
        )


def _read_lines(file: h5py.File) -> tuple[np.ndarray, ...]:
    if "lines" in file:
        return tuple(file[f"lines/{axis}_m"][()] for axis in "xyz")
    grid = file["grid"].attrs
    return tuple(x + grid["cell_m"] * np.arange(n + 1) for x, n in zip(grid["origin_m"], grid["cells"], strict=True))


def _read_run(group: h5py.Group, ports: Ports, held: HeldFile | None) -> Run:
    def signal(name: str, tail: Poles | None = None, row: tuple[int, ...] | None = None) -> Signal:
        dataset = group[name]
        path, row = dataset.name, dataset.shape[1:] if row is None else row
        timing = float(dataset.attrs["step_s"]), float(dataset.attrs["start_s"]), tail
        if held is None:
            return Signal(dataset[()].reshape(len(dataset), *row), *timing)
        rows = Rows((len(dataset), *row), lambda first, stop: held.read(path, first, stop).reshape(stop - first, *row))
        return LazySignal(rows, *timing)

    def at_probes(name: str) -> Signal:
        return signal(name, None, (group[name].shape[1] // 3, 3))

    source = signal("source", None, ())
    currents = port_current = port_voltage = None
    if predicted := group.get("predicted"):
        s = predicted["s_per_s"][()]
        currents = Poles(s, predicted["amplitudes_a"][()], float(predicted.attrs["start_s"]), np.full(len(s), ""))
        if "fade_s" in predicted.attrs:
            currents = FadingTail(**vars(currents), fade=float(predicted.attrs["fade_s"]))
        port_current = replace(currents, amplitudes=currents.amplitudes[:, ports.channel])
        mean_of_half_steps = np.cosh(s * source.step / 2)[:, None]
        port_voltage = replace(currents, amplitudes=-ports.resistance * mean_of_half_steps * port_current.amplitudes)
    return Run(
        port=int(group.attrs["port"]),
        source=source,
        port_voltage=signal("port_voltage", port_voltage),
        port_current=signal("port_current", port_current),
        currents=signal("currents", currents),
        probe_e=at_probes("probe_e"),
        probe_h=at_probes("probe_h"),
        stop_reason=group.attrs["stop_reason"],
        stepping_time=float(group.attrs["stepping_s"]),
        final_level=float(group.attrs["final_level"]),
        predicted_error=float(predicted.attrs["error"]) if predicted else None,
        **{name: signal(name) for name in ("heat", "load_voltage", "load_current") if name in group},
    )
