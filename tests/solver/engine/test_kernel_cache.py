import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import solver
from solver.revision import LOADED, source_digest

PACKAGE = Path(solver.__file__).parent
RUN = """
import sys, geometries, postproc, solver
exec(sys.argv[1])
path = solver.simulate(geometries.dipole(), "a.h5", band=(1e8, 2e8), cell=0.09, force=True)
print(postproc.impedance(postproc.open_record(path), 143e6)[0, 0].real)
"""
NO_FOLDER = """
from numba.core import caching
def refuse(self): raise PermissionError("read-only file system")
caching._CacheLocator.ensure_cache_path = refuse
"""
FULL_DISK = """
from numba.core import caching
def refuse(*_): raise OSError(28, "No space left on device")
caching.IndexDataCacheFile.save = refuse
"""


@pytest.mark.parametrize(
    ("module", "constant"), [("grid/cells.py", "LANES = 8"), ("engine/fields.py", "= 0, 3 * LANES")]
)
def test_a_changed_constant_gives_the_kernels_another_name(module, constant, tmp_path):
    copy = shutil.copytree(PACKAGE, tmp_path / "solver", ignore=shutil.ignore_patterns("__pycache__"))
    assert source_digest(copy) == LOADED
    text = (copy / module).read_text()
    (copy / module).write_text(text.replace(constant, constant.replace("8", "4").replace("3", "6")))
    assert source_digest(copy) != LOADED


def run(folder, preamble=""):
    environment = os.environ | {"NUMBA_CACHE_DIR": str(folder / "cache")}
    done = subprocess.run([sys.executable, "-c", RUN, preamble], cwd=folder, env=environment, capture_output=True)
    assert done.returncode == 0, done.stderr.decode()
    assert float(done.stdout) == pytest.approx(72, abs=3)
    return {path: path.stat().st_size for path in folder.rglob("*.nb[ic]")}


@pytest.mark.slow
@pytest.mark.parametrize("trouble", [NO_FOLDER, FULL_DISK], ids=["no folder", "full disk"])
def test_a_cache_that_cannot_be_written_is_done_without(trouble, tmp_path):
    assert not run(tmp_path, trouble)


@pytest.mark.slow
def test_a_damaged_cache_is_renewed_and_another_source_gets_its_own(tmp_path):
    files = run(tmp_path)
    for path in files:
        path.write_bytes(path.read_bytes()[:50])
    assert min(run(tmp_path).values()) > 50
    assert len(run(tmp_path, "solver.revision.LOADED = 'another'")) == 2 * len(files)
