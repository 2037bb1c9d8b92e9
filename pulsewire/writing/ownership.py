"""Writing into a folder that may hold other people's files.

Each folder has a hidden ledger of what Pulsewire wrote there, a JSON line of [name, SHA-256, job] for each file. Only
a file that is still as it was written is replaced or removed. Lines are only ever appended, and before their files are
placed, so neither a kill nor a second command in the same folder can disown a file.
"""

import hashlib
import json
import os
import shutil
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from postproc import DataError
from pulsewire.units import UsageError
from pulsewire.writing.signatures import looks_like_output

LEDGER = ".pulsewire-files"


@contextmanager
def writing(folder: Path, job: str, tidy: bool = False) -> Iterator[Path]:
    """An empty folder to write into. Its files move to `folder` when the block ends: all of them, or none.

    With `tidy`, the files that this `job` wrote there before, and has not written again, are removed.
    """
    is_new = not folder.exists()
    folder.mkdir(parents=True, exist_ok=True)
    stage = Path(tempfile.mkdtemp(prefix=".pulsewire-", dir=folder))
    try:
        yield stage
        _place(stage, folder, job, tidy)
    except DataError as error:
        raise DataError(str(error).replace(str(stage), str(folder))) from None
    finally:
        shutil.rmtree(stage, ignore_errors=True)
        if is_new:
            with suppress(OSError):  # it holds results
                folder.rmdir()


def refuse_clashes(folder: Path, job: str, names: Iterable[str], renewed: Path | None = None) -> None:
    """Raise if writing these files would replace one that is not Pulsewire's, unless by its equal in `renewed`."""
    ledger = _read_ledger(folder)
    is_unlisted = job not in ledger.values()  # written before there were ledgers, or copied without its own
    listed = {name for name, _ in ledger}
    for name in sorted(names):
        path = folder / name
        if not os.path.lexists(path):
            continue
        digest = _digest(path)
        if digest and (
            (name, digest) in ledger
            or not path.stat().st_size
            or (renewed and digest == _digest(renewed / name))
            or (name not in listed and looks_like_output(path, job, is_unlisted))
        ):
            continue
        why = "has been changed since Pulsewire wrote it" if name in listed else "was not written by Pulsewire"
        raise UsageError(f"{path} {why}, so it will not be replaced: move it, or choose another --out")


def _place(stage: Path, folder: Path, job: str, tidy: bool) -> None:
    names, ledger = sorted(path.name for path in stage.iterdir()), _read_ledger(folder)
    refuse_clashes(folder, job, names, stage)
    entries = [(name, _digest(stage / name)) for name in names]
    # Each line starts with its break, so that it never joins one that a full disk cut short.
    lines = "".join("\n" + json.dumps([*entry, job]) for entry in entries if ledger.get(entry) != job)
    with (folder / LEDGER).open("ab") as file:
        file.write(lines.encode())
    for name in names:
        (stage / name).replace(folder / name)
    earlier = {name for (name, _), owner in ledger.items() if tidy and owner == job}
    for name in earlier.difference(names):
        if ledger.get((name, _digest(folder / name))) == job:
            (folder / name).unlink()


def _read_ledger(folder: Path) -> dict[tuple[str, str], str]:
    """The job that last wrote each (name, digest)."""
    ledger = {}
    with suppress(FileNotFoundError, NotADirectoryError):
        for line in (folder / LEDGER).read_bytes().splitlines():
            with suppress(ValueError, TypeError):  # a line that a full disk cut short
                name, digest, job = map(str, json.loads(line))
                if digest and name == Path(name).name:
                    ledger[name, digest] = job
    return ledger


def _digest(path: Path) -> str:
    """Of a plain file; empty for anything else."""
    if path.is_symlink() or not path.is_file():
        return ""
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
