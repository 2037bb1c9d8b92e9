"""Checkpoints: the state of one excitation at one step, from which it can go on. docs/record.md describes them."""

import json
import re
from collections.abc import Callable, Mapping
from contextlib import suppress
from pathlib import Path

import numpy as np

from geometries import ModelError
from solver.machine.ranks import Ranks
from solver.recording.durable import draft_of, place
from solver.recording.identity import Identity

FORMAT_VERSION, _FIRST_WITH_IDENTITY = 4, 2
_NAME = re.compile(r"run(\d+)-step(\d+)-rank(\d+)of(\d+)\.npz")
_ADVICE = "remove it to repeat that excitation from its start"

State = Mapping[str, np.ndarray]


class Checkpoints:
    """Those of one record, in the folder beside it. Each rank keeps its own part."""

    def __init__(self, record: Path, ranks: Ranks) -> None:
        self._ranks = ranks
        # Format 1 dropped any suffix, so that rod_0.001 and rod_0.004 shared a folder.
        self._former = record.with_suffix(".checkpoint")
        self._folder = self._former if record.suffix == ".h5" else record.with_name(f"{record.name}.record.checkpoint")

    def refuse_foreign(self) -> None:
        """Raise if the folder's name is taken."""
        if self._folder.exists() and not self._folder.is_dir():
            raise ModelError(f"{self._folder} is not a folder of checkpoints: move it, or choose another place")

    def clear(self) -> None:
        """Remove them all, and nothing else that has been put among them."""
        for path in [*self._listed(self._folder), *self._folder.glob(draft_of(Path("rank*")).name)]:
            path.unlink()
        with suppress(OSError):
            self._folder.rmdir()

    def save(self, run: int, step: int, identity: Identity, state: State) -> None:
        """Write atomically, and only then remove the excitation's other checkpoints."""
        self._folder.mkdir(exist_ok=True)
        path = self._folder / self._name(run, step)
        header = {"fingerprint": json.dumps(identity.digests), "discretisation": identity.discretisation}
        with place(path, draft_of(self._folder / f"rank{self._ranks.rank}")) as file:
            np.savez(file, format_version=FORMAT_VERSION, **header, **state)  # type: ignore[arg-type]
        self._ranks.wait()
        for other, (number, _, rank, _) in self._listed(self._folder).items():
            if (number, rank) == (run, self._ranks.rank) and other != path:
                other.unlink()

    def latest(self, run: int, stored_steps: int) -> int:
        """The last step that every rank has saved and that the record reaches; 0 if there is none."""
        found = (self._listed(self._folder) or self._of_format_1()).values()
        if counts := {count for *_, count in found} - {self._ranks.size}:
            raise ModelError(f"the checkpoints in {self._folder} are for {counts.pop()} MPI ranks: resume with as many")
        steps = [step for number, step, *_ in found if number == run and step <= stored_steps]
        return max((step for step in steps if steps.count(step) == self._ranks.size), default=0)

    def load(self, run: int, step: int, identity: Identity, continues: Callable[[State], bool]) -> State:
        """What `save` was given, if that was for the same `identity`.

        Format 1 names none, so it is taken if it `continues` the record.
        """
        path = self._folder / self._name(run, step)
        path = path if path.exists() else self._former / path.name
        try:
            with np.load(path) as stored:
                state = dict(stored)
            version = int(state.pop("format_version"))
            if _FIRST_WITH_IDENTITY <= version <= FORMAT_VERSION:
                theirs = Identity(json.loads(str(state.pop("fingerprint"))), state.pop("discretisation"))
        except Exception as error:  # zipfile, zlib and numpy each have their own
            raise ModelError(f"{path} is damaged ({error}): {_ADVICE}") from None
        if version > FORMAT_VERSION:
            raise ModelError(
                f"{path} has format {version}, and this Pulsewire reads up to {FORMAT_VERSION}: upgrade it"
            )
        changed = (
            identity.differences(theirs) if version >= _FIRST_WITH_IDENTITY else ["record"] * (not continues(state))
        )
        if changed:
            raise ModelError(f"{path} is the checkpoint of another {' and '.join(changed)}: {_ADVICE}")
        return state

    def _name(self, run: int, step: int) -> str:
        return f"run{run}-step{step}-rank{self._ranks.rank}of{self._ranks.size}.npz"

    def _of_format_1(self) -> dict[Path, tuple[int, ...]]:
        """Later ones in the former folder belong to the record that ends in .h5."""
        found = {}
        for path, numbers in self._listed(self._former).items():
            with suppress(Exception), np.load(path) as stored:
                if stored["format_version"] == 1:
                    found[path] = numbers
        return found

    @staticmethod
    def _listed(folder: Path) -> dict[Path, tuple[int, ...]]:
        """Each one's excitation, step, rank and number of ranks."""
        matches = {path: _NAME.fullmatch(path.name) for path in folder.glob("*.npz")}
        return {path: tuple(map(int, match.groups())) for path, match in matches.items() if match}
