"""One excitation, from rest or from a checkpoint, until it stops. Importing this loads numba."""

import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pulsewire_common.prediction import Predictor, PredictorFactory
from solver.driving.sources import Source
from solver.engine.nonlinear import NonlinearNetwork
from solver.grid.folding import Folding
from solver.machine.ranks import Ranks
from solver.observing.sensors import Observations, collect, snapshot
from solver.observing.volumes import VolumeSums
from solver.planning.plan import Plan
from solver.recording.checkpoints import Checkpoints, State
from solver.recording.identity import Identity, identity_of
from solver.recording.writer import RecordWriter
from solver.running.assembly import assemble
from solver.running.stopping import RingDown, SimulationError, UnconvergedError

_CHECKPOINT_SHARE = 0.05  # of the time, at most
_CHUNKS_IN_PULSE = 3  # at least, so that the energy's peak is seen


@dataclass(frozen=True)
class Job:
    """What all excitations of a run share. Only rank 0 has the `record`. `frames` are the steps of each field plane."""

    plan: Plan
    ranks: Ranks
    record: RecordWriter | None
    checkpoints: Checkpoints
    checkpoint_every: float | None
    predictor: PredictorFactory | None
    is_interrupted: Callable[[], bool]
    frames: list[range]

    def next_stop(self, step: int) -> int:
        """Where the chunk that begins at `step` ends."""
        pulse = self.plan.excitation.pulse.duration / self.plan.time_step
        strides = [self.plan.chunk, *(taken.step for taken in self.frames if step < taken[-1])]
        strides += [self.plan.decimation] * bool(self.plan.settings.field_volumes)
        if step < pulse < _CHUNKS_IN_PULSE * self.plan.chunk:
            strides.append(int(pulse / _CHUNKS_IN_PULSE) + 1)
        return min(step + stride - step % stride for stride in strides)

    def replay(self, number: int, port: int, steps: int) -> tuple[Predictor | None, bool]:
        """A predictor that has seen an excitation's first `steps`, and whether it could predict the rest at their end.

        Its answers depend on what it was given, and in what portions.
        """
        if not (self.record and self.predictor):
            return None, False
        predictor, done, prediction = self.predictor(self.record.stream(port)), 0, None
        while done < steps:
            done, before = min(self.next_stop(done), steps), done
            prediction = predictor.extend(self.record.currents_between(number, before, done))
        return predictor, prediction is not None


class Stepper:
    """Steps excitation `number` of a job, from the checkpoint at step `first` if that is not 0."""

    def __init__(self, job: Job, number: int, source: Source, first: int, folding: Folding) -> None:
        plan, self._job, self._number, self._source = job.plan, job, number, source
        loop = self._loop = assemble(plan, source.port, job.ranks, folding)
        self.ring_down = RingDown(
            plan, lambda: float(job.ranks.total(np.array([loop.parts.fields.energy(plan.grid)]))[0])
        )

        def continues(state: State) -> bool:
            return job.record is None or job.record.is_continued_by(number, first, state)

        state = job.checkpoints.load(number, first, self._identity, continues) if first else {}
        if state:
            loop.restore(first, state)
            self.ring_down.restore(first, state)
        self._earlier_seconds = float(state.get("seconds", 0))
        if job.record:
            job.record.begin(number, source.port, first, state, folding.walls)
        self._volumes = None
        if plan.settings.field_volumes:
            earlier = job.record.volumes(number) if first and job.record else None
            self._volumes = VolumeSums(plan, loop.parts.fields, earlier)
        self._predictor = job.replay(number, source.port, first)[0]
        self._started = time.perf_counter()

    @cached_property
    def _identity(self) -> Identity:
        """Only checkpoints need it, and it reads every coefficient."""
        return identity_of(self._job.plan, self._loop.parts.fields)

    @property
    def seconds(self) -> float:
        """Spent on stepping so far."""
        return self._earlier_seconds + time.perf_counter() - self._started

    def chunks(self) -> Iterator[bool]:
        """Step to the end, and after each chunk yield whether it was the last."""
        job, reason = self._job, None
        due = time.monotonic() + (job.checkpoint_every or np.inf)
        while reason is None:
            try:
                reason = self._advance()
            except SimulationError as error:
                self._note("unconverged" if isinstance(error, UnconvergedError) else "growth")
                raise
            if job.ranks.total(np.array([job.is_interrupted()])).any():
                reason = reason or "interrupted"
            reason, is_due = job.ranks.agree((reason, time.monotonic() > due))
            if reason or is_due:
                paused = time.perf_counter()
                self._note(reason or "interrupted")
                self._save()
                cost = time.perf_counter() - paused
                self._started += cost
                due = time.monotonic() + max(job.checkpoint_every or np.inf, cost / _CHECKPOINT_SHARE)
            yield reason is not None
        if reason == "interrupted":
            raise KeyboardInterrupt(f"stopped at step {self._loop.step:,}")

    def _advance(self) -> str | None:
        """One chunk; returns why to stop, if there is a reason."""
        job, loop, plan = self._job, self._loop, self._job.plan
        first, stop = loop.step, min(job.next_stop(loop.step), max(plan.most_steps, loop.step + 1))
        times = plan.time_step * np.arange(first, stop)
        currents = loop.advance(self._source.drive(times))
        network = loop.parts.conductors
        volts, failed = network.drain() if isinstance(network, NonlinearNetwork) else (currents[:, :0], None)
        times, currents, stop = times[: len(volts)], currents[: len(volts)], first + len(volts)
        with np.errstate(over="ignore", invalid="ignore"):
            seen = Observations(*map(job.ranks.total, collect(plan, loop.parts.sensors, first, stop)))
        decimated = job.record.append(times, currents, seen, volts) if job.record and len(times) else np.zeros(0)
        if failed is not None:
            raise UnconvergedError(plan, failed, stop)
        self.ring_down.watch(currents, seen.surface, seen.probes)
        for number, plane in enumerate(plan.antenna.field_planes):
            if stop in job.frames[number]:
                frame = job.ranks.total(snapshot(plan, loop.parts.fields, plane))
                if job.record:
                    job.record.add_frame(number, frame)
        if self._volumes:
            self._volumes.add(stop)
        prediction = self._predictor.extend(decimated) if self._predictor else None
        if stop < min(max((taken[-1] for taken in job.frames), default=0), plan.most_steps):
            return None
        if prediction and job.record:
            job.record.add_tail(*prediction)
            return "predicted"
        return self.ring_down.reason_to_stop()

    def _note(self, reason: str) -> None:
        level = self.ring_down.level if reason in ("growth", "unconverged") else self.ring_down.whole_level()
        sums = self._job.ranks.total(self._volumes.values) if self._volumes else None
        if self._job.record:
            if sums is not None:
                self._job.record.put_volumes(sums, self._loop.step)
            self._job.record.note(reason, self.seconds, level)
            self._job.record.flush()

    def _save(self) -> None:
        job = self._job
        if job.checkpoint_every is not None:
            state = self._loop.state() | self.ring_down.state() | (job.record.state() if job.record else {})
            state["seconds"] = np.array(self.seconds)
            job.checkpoints.save(self._number, self._loop.step, self._identity, state)
