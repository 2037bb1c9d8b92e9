"""A power cut keeps what was synced, and any part of what was not."""

import os
import stat
from itertools import product

import numpy as np

from pulsewire_common.journal import journal_of
from solver.recording.journaled_file import JournaledFile

PAGE = 4096


class Disk:
    """Follows the syncs in one folder, and lists what a power cut could leave there."""

    def __init__(self, folder):
        self.folder, self.names, self.synced, self.files = folder, {}, {}, {}

    def listing(self):
        for path in self.folder.iterdir():  # an open file keeps its inode from being used again
            if path.stat().st_ino not in self.files:
                self.files[path.stat().st_ino] = os.open(path, os.O_RDONLY)
        return {path.name: path.stat().st_ino for path in self.folder.iterdir()}

    def now(self, inode):
        return os.pread(self.files[inode], 1 << 20, 0)

    def sync(self, descriptor):
        listing, status = self.listing(), os.fstat(descriptor)
        if stat.S_ISDIR(status.st_mode):
            self.names = listing
        else:
            self.synced[status.st_ino] = self.now(status.st_ino)

    def versions(self, name):
        """Nothing, all, or every other page of what has not been synced; under the old name or the new."""
        for inode in {self.names.get(name), self.listing().get(name)}:
            if inode is None:
                yield None
                continue
            old, new = self.synced.get(inode, b""), self.now(inode)
            pages = range(0, len(new), PAGE)
            padded = old.ljust(len(new), b"\0")
            yield from (old, new, b"".join((padded, new)[at // PAGE % 2][at : at + PAGE] for at in pages))


def test_a_power_cut_at_any_moment_leaves_the_last_commit_or_the_next(tmp_path, monkeypatch):
    (tmp_path / "live").mkdir()
    path, disk, rng = tmp_path / "live/a", Disk(tmp_path / "live"), np.random.default_rng(0)
    commits, cuts, put = [None], set(), JournaledFile._put

    def cut():
        cuts.update(product(disk.versions("a"), disk.versions("a.journal"), [tuple(commits[-2:])]))

    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", lambda descriptor: (cut(), disk.sync(descriptor)))
        patch.setattr(JournaledFile, "_put", lambda *arguments: (put(*arguments), cut()))
        with JournaledFile(path, existing=False) as file:
            for number in range(3):
                commits.append(rng.bytes((3 + number) * PAGE + 100))
                file.seek(0)
                file.write(commits[-1])
                file.commit()
                commits.append(commits[-1])  # once it has returned, there is no way back
                cut()
    for descriptor in disk.files.values():
        os.close(descriptor)

    assert any(journal for _, journal, _ in cuts)
    for data, journal, allowed in cuts:
        if data is None:
            assert allowed[0] is None
            continue
        (after := tmp_path / "after").write_bytes(data)
        journal_of(after).write_bytes(journal or b"")
        JournaledFile(after, existing=True).close()
        assert any(whole and after.read_bytes().startswith(whole) for whole in allowed)
