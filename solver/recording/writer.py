"""Streaming a run's signals to HDF5, a chunk at a time."""

import time
from collections.abc import Mapping
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

import h5py
import numpy as np
from scipy import sparse

from geometries import FieldPlane, ModelError
from pulsewire_common.prediction import Stream, Tail
from pulsewire_common.record import GUIDES_VERSION, RECORD_VERSION, free_ringing_from
from solver.grid.folding import Walls
from solver.planning.plan import Plan
from solver.planning.symmetry import Image
from solver.recording.decimation import Decimator, low_pass_taps
from solver.recording.earlier_runs import has_model_of
from solver.recording.header import write_header
from solver.recording.identity import fingerprint
from solver.recording.images import copy_image
from solver.recording.journaled_file import JournaledFile

OVERFLOW = 1e12  # amperes

if TYPE_CHECKING:
    from solver.observing.sensors import Observations

_CHUNK_BYTES = 1 << 14
_MOST_WAITING, _LONGEST_WAIT = 16, 0.5  # blocks and seconds; a write costs as much as many steps of a small grid
# A disk that needs this long (s) to sync gets only this share of the time, as long as no more than so many blocks wait.
_SLOW_SYNC, _SYNC_SHARE, _MOST_HELD = 0.02, 0.05, 256
_METADATA_CACHE = 1 << 18  # bytes; left to grow, HDF5's cache would grow with the record


class Stored(NamedTuple):
    """How far an excitation has come in the record, why it stopped, its level then, and the walls that it had."""

    steps: int = 0
    reason: str = "interrupted"
    level: float = 1.0
    walls: Walls = (0, 0, 0)


class RecordWriter:
    """An open record, new or to be continued, which takes one excitation after another."""

    def __init__(self, path: Path, plan: Plan, existing: bool) -> None:
        self._plan = plan
        piece_channels, wire_rows = plan.mesh.channels()
        wire_rows.resize(wire_rows.shape[0], plan.circuit.ports.shape[1])
        self._channels = sparse.vstack([wire_rows, plan.circuit.ports, plan.circuit.resistors], format="csr")
        self._taps = low_pass_taps(plan.decimation, plan.excitation.passband * plan.time_step)
        self._resistance, self._wire_channels = plan.circuit.port_set.resistance, wire_rows.shape[0]
        self._flushed, self._flush_cost = -np.inf, 0.0
        self._bytes = JournaledFile(path, existing)
        with ExitStack() as on_failure:
            on_failure.callback(self._bytes.close)
            try:
                self._file = on_failure.enter_context(h5py.File(self._bytes, "r+" if existing else "w", rdcc_nbytes=0))
            except OSError:
                raise ModelError(f"{path} is damaged, so it cannot be resumed") from None
            cache = self._file.id.get_mdc_config()
            cache.set_initial_size, cache.initial_size, cache.min_size, cache.max_size = True, *[_METADATA_CACHE] * 3
            self._file.id.set_mdc_config(cache)
            if existing:
                self._check_same_model(path)
                self._file["excitation"].attrs["late_time_s"] = plan.late_time  # an earlier release's may be too soon
            else:
                write_header(self._file, plan, piece_channels, self._taps)
                self._file.create_group("runs")
            on_failure.pop_all()

    def close(self) -> None:
        """Whatever has not been flushed is dropped."""
        self._file.close()
        self._bytes.close()

    def stored(self, number: int) -> Stored:
        """What the record holds of an excitation."""
        run = self._file["runs"].get(str(number))
        if not run:
            return Stored()
        x, y, z = map(int, run.attrs.get("walls", (0, 0, 0)))
        return Stored(len(run["source"]), run.attrs["stop_reason"], float(run.attrs["final_level"]), (x, y, z))

    def add_image(self, number: int, image: Image) -> None:
        """Store an excitation as the mirror image of an earlier one, unless the record has as much of it already."""
        if self.stored(number)[:2] != self.stored(image.port)[:2]:
            copy_image(self._file["runs"], number, image, self._plan, self._commit)

    def frame_steps(self) -> list[range]:
        """When each field plane's snapshots are taken: as planned, or as the record has begun to take them."""
        plan, taken = self._plan, []
        for number, plane in enumerate(plan.antenna.field_planes):
            stored = self._file.get(f"runs/0/field_planes/{number}")
            every = plan.frame_steps(plane).step if stored is None else round(stored.attrs["step_s"] / plan.time_step)
            taken.append(range(every, every * plane.frames + 1, every))
        return taken

    def is_continued_by(self, number: int, steps: int, state: Mapping[str, np.ndarray]) -> bool:
        """Whether a checkpoint of format 1, which names no run, holds what this record does after `steps`."""
        run = self._file["runs"][str(number)]
        if (stored := run["port_current"][steps - 1 : steps]).any():
            return bool(np.array_equal(stored, state["last_port_current"]))
        level = (state["recent"][:, 1:].max(axis=0) / np.maximum(state["peaks"][0], 1e-300)).max()
        return bool(np.isclose(level or 1.0, run.attrs["final_level"], rtol=1e-9, atol=0))

    def begin(self, number: int, port: int, steps: int, state: Mapping[str, np.ndarray], walls: Walls) -> None:
        """Take up an excitation after `steps`, with the `state` of then."""
        plan, ports, channels = self._plan, len(self._resistance), self._channels.shape[0]
        step, lead, probes = plan.time_step, len(self._taps) // 2, 3 * len(plan.antenna.probes)
        surface = len(plan.surface.elements[2]) if plan.surface else 0
        self._port, self._run = port, self._file["runs"].require_group(str(number))
        self._run.pop("predicted", None)
        self._run.attrs.update(port=port, stop_reason="interrupted", stepping_s=0.0, final_level=1.0, walls=walls)
        self._run.attrs.pop("image_of", None)
        self._signals: tuple[h5py.Dataset, ...] = (
            self._signal("source", (1,), "f8", steps, "V", 0.0, step),
            self._signal("port_voltage", (ports,), "f8", steps, "V", 0.0, step),
            self._signal("port_current", (ports,), "f8", steps, "A", step / 2, step),
            self._signal("probe_e", (probes,), "f4", steps, "V/m", step, step),
            self._signal("probe_h", (probes,), "f4", steps, "A/m", step / 2, step),
            self._signal(
                "currents",
                (channels + surface,),
                "f4",
                -(-steps // plan.decimation),
                "A",
                (0.5 - lead) * step,
                plan.decimation * step,
            ),
        )
        if loads := len(plan.antenna.nonlinear_loads):
            self._signals += tuple(
                self._signal(name, (loads,), "f8", steps, unit, 0.0, step)
                for name, unit in (("load_voltage", "V"), ("load_current", "A"))
            )
        if plan.heat:
            rows, interval = -(-steps // plan.decimation), plan.decimation * step
            self._signals += (self._signal("heat", (plan.heat.channels,), "f4", rows, "", step, interval),)
        for index, (plane, taken) in enumerate(zip(plan.antenna.field_planes, self.frame_steps(), strict=True)):
            self._plane(index, plane, taken, steps)
        self._decimator = Decimator(self._taps, plan.decimation, self._channels.shape[1])
        self._decimator.held = state.get("held", self._decimator.held)
        # The surface needs no filter: its samples wait for the filtered ones of the same times.
        self._surface = state.get("surface", np.zeros((lead // plan.decimation, surface), np.float32))
        self._last_port_current = state.get("last_port_current", np.zeros((1, ports)))
        self._waiting: list[tuple[np.ndarray, ...]] = []
        self._flushed = -np.inf

    def stream(self, port: int) -> Stream:
        """The description of an excitation's decimated currents."""
        plan, channels, step, lead = self._plan, self._channels.shape[0], self._plan.time_step, len(self._taps) // 2
        surface = len(plan.surface.elements[2]) if plan.surface else 0
        return Stream(
            start=(0.5 - lead) * step,
            step=plan.decimation * step,
            free_from=free_ringing_from(plan.late_time, self._taps, step),
            band=plan.excitation.band,
            frequencies=plan.excitation.frequencies,
            radiating=np.r_[: self._wire_channels, channels : channels + surface],
            port_channel=None if port < 0 else self._wire_channels + port,
            port_resistance=0.0 if port < 0 else self._resistance[port],
            source=plan.excitation.pulse.spectrum,
            echo=plan.delays.echo,
        )

    def state(self) -> dict[str, np.ndarray]:
        """What `begin` needs to go on from here."""
        return {"held": self._decimator.held, "surface": self._surface, "last_port_current": self._last_port_current}

    def currents_between(self, number: int, first: int, stop: int) -> np.ndarray:
        """What `append` returned for those steps of an excitation."""
        every = self._plan.decimation
        return self._file[f"runs/{number}/currents"][-(-first // every) : -(-stop // every)]

    def append(
        self, times: np.ndarray, currents: np.ndarray, seen: "Observations", site_volts: np.ndarray
    ) -> np.ndarray:
        """Add the steps at `times` (s), with the circuit's currents half a step later; return the decimated ones.

        `site_volts` [time, site] are across the nonlinear loads.
        """
        if not all(np.abs(part).max(initial=0) < OVERFLOW for part in (currents, *seen)):
            count = int(np.logical_and.accumulate(np.abs(currents).max(axis=1) < OVERFLOW).sum())
            if not count or seen.surface.size or seen.probes.size:
                return np.zeros(0)
            times, currents, seen = times[:count], currents[:count], seen._replace(probes=seen.probes[:count])
        source = self._plan.excitation.pulse.driven(times)[:, None]
        port_current = currents @ self._plan.circuit.ports.T
        mean_current = (np.concatenate([self._last_port_current, port_current[:-1]]) + port_current) / 2
        port_voltage = source * self._plan.source_factors(self._port) - self._resistance * mean_current
        self._last_port_current = port_current[-1:]
        filtered = (self._decimator.push(currents) @ self._channels.T).astype(np.float32)
        surface, self._surface = np.split(
            np.concatenate([self._surface, seen.surface.astype(np.float32)]), [len(filtered)]
        )
        decimated = np.hstack([filtered, surface])
        probes = np.moveaxis(seen.probes, 2, 0).reshape(2, len(times), 3 * seen.probes.shape[1])
        loads = self._nonlinear_loads(site_volts[: len(times)])
        self._waiting.append((source, port_voltage, port_current, *probes, decimated, *loads, seen.heat))
        waited = time.monotonic() - self._flushed
        is_due = len(self._waiting) >= _MOST_WAITING or waited > _LONGEST_WAIT
        is_costly = self._flush_cost > max(_SLOW_SYNC, _SYNC_SHARE * waited) and len(self._waiting) < _MOST_HELD
        if is_due and not is_costly:
            self.flush()
        return decimated

    def add_frame(self, plane: int, frame: np.ndarray) -> None:
        """Store the next snapshot of a field plane."""
        _extend(self._run[f"field_planes/{plane}"], frame[None])

    def put_volumes(self, sums: np.ndarray, steps: int) -> None:
        """Store the field volumes as they are after so many steps, in place of any earlier ones."""
        dataset = self._run.require_dataset("field_volumes", sums.shape, sums.dtype)
        dataset[...], dataset.attrs["steps"] = sums, steps

    def volumes(self, number: int) -> np.ndarray:
        """Those that an excitation has stored."""
        return self._file[f"runs/{number}/field_volumes"][()]

    def has_volumes_after(self, number: int, steps: int) -> bool:
        """Whether they are of that step."""
        dataset = self._file.get(f"runs/{number}/field_volumes")
        return dataset is not None and dataset.attrs["steps"] == steps

    def add_tail(self, tail: Tail, error: float) -> None:
        """Store the predicted rest of the excitation, apart from what was computed."""
        group = self._run.create_group("predicted")
        group["s_per_s"], group["amplitudes_a"] = tail.s, tail.amplitudes
        group.attrs.update(start_s=tail.start, error=error)
        if fade := getattr(tail, "fade", 0.0):
            group.attrs["fade_s"] = fade
            self._file.attrs["format_version"] = max(self._file.attrs["format_version"], GUIDES_VERSION)

    def note(self, reason: str, seconds: float, level: float) -> None:
        """Say why the excitation has stopped, its stepping time and how far it has rung down."""
        self._run.attrs.update(stop_reason=reason, stepping_s=seconds, final_level=level)

    def flush(self) -> None:
        """Put all steps so far into the file."""
        for dataset, blocks in zip(self._signals, zip(*self._waiting, strict=True), strict=False):
            _extend(dataset, np.concatenate(blocks))
        self._waiting = []
        self._commit()

    def _nonlinear_loads(self, site_volts: np.ndarray) -> list[np.ndarray]:
        """Their voltages and their currents, [time, load], if there are any."""
        signals = np.zeros((2, len(site_volts), len(self._plan.antenna.nonlinear_loads)))
        for site, volts in zip(self._plan.circuit.sites, site_volts.T, strict=True):
            for number, law in zip(site.loads, site.laws, strict=True):
                signals[:, :, number] = volts, law.current(volts)
        return list(signals) if signals.size else []

    def _commit(self) -> None:
        self._file.flush()
        started = time.monotonic()
        self._bytes.commit()
        self._flushed = time.monotonic()
        self._flush_cost = self._flushed - started

    def _check_same_model(self, path: Path) -> None:
        if self._file.attrs.get("format_version", 0) > RECORD_VERSION:
            raise ModelError(f"{path} has a newer format than this Pulsewire can continue: upgrade it")
        theirs = dict(self._file["fingerprint"].attrs) if "fingerprint" in self._file else {}
        changed = [part for part, digest in fingerprint(self._plan).items() if theirs.get(part) != digest]
        if "model" in changed and theirs and has_model_of(self._file, self._plan):
            changed.remove("model")
        if not changed:
            stored, ours = self._file["wires/points_m"][()], self._plan.mesh.points
            is_same = stored.shape == ours.shape and np.allclose(stored, ours, rtol=0, atol=1e-6 * self._plan.grid.cell)
            if self._plan.heat and "heat" in self._file:
                is_same &= self._file["heat/counts"][()].sum() == self._plan.heat.channels
            changed = ["discretisation"] * (not is_same)
        if changed:
            raise ModelError(
                f"{path} cannot be resumed: its {' and '.join(changed)} changed. Give the input and options of its run"
            )

    def _signal(
        self, name: str, shape: tuple[int, ...], dtype: str, rows: int, units: str, start: float, step: float
    ) -> h5py.Dataset:
        """The dataset, made if need be, and cut to `rows`."""
        if name not in self._run:
            room = tuple(max(size, 1) for size in shape)
            chunk = int(np.clip(_CHUNK_BYTES // (np.prod(room) * np.dtype(dtype).itemsize), 1, 1024))
            made = self._run.create_dataset(name, (0, *shape), dtype, maxshape=(None, *room), chunks=(chunk, *room))
            made.attrs.update(units=units, start_s=start, step_s=step)
        self._run[name].resize(rows, axis=0)
        return self._run[name]

    def _plane(self, number: int, plane: FieldPlane, taken: range, steps: int) -> None:
        grid, (normal, nodes) = self._plan.grid, self._plan.plane_nodes(plane)
        shape, interval = (
            (*(len(part) for axis, part in enumerate(nodes) if axis != normal), 3),
            taken.step * self._plan.time_step,
        )
        dataset = self._signal(
            f"field_planes/{number}", shape, "f4", min(steps // taken.step, len(taken)), "V/m", interval, interval
        )
        dataset.attrs.update(normal=normal, origin_m=grid.position([part[0] for part in nodes]))


def _extend(dataset: h5py.Dataset, block: np.ndarray) -> None:
    stored = len(dataset)
    dataset.resize(stored + len(block), axis=0)
    if block.size:
        dataset[stored:] = block
