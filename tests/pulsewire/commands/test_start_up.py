import json
import subprocess
import sys

import numpy as np
import pytest
import skrf

from postproc.files.touchstone.writing import write_s_matrix

RUN = """
import sys
from pulsewire.cli import main
try:
    main(["run", "dipole", "--cell", "8cm"])
finally:
    print(*sys.modules)
"""


def test_a_run_on_wires_loads_no_library_that_it_can_do_without(tmp_path):
    done = subprocess.run([sys.executable, "-c", RUN], cwd=tmp_path, capture_output=True, text=True, check=True)
    assert "numba" in done.stdout.split()
    assert not {"matplotlib", "skrf", "rich.progress", "geometries.cad", "postproc.conversion"} & {*done.stdout.split()}
    assert "Symmetry: one side of x = 0 m and y = 0 m and z = 0 m is stepped." in done.stderr


@pytest.mark.parametrize("ports", [1, 2, 3, 5])
def test_scikit_rf_reads_the_s_matrix_that_is_written_without_it(ports, tmp_path):
    s, path = np.random.default_rng(0).normal(size=(3, ports, 2 * ports)).view(complex), tmp_path / f"a.s{ports}p"
    write_s_matrix(path, np.array([1e6, 2e6, 3.5e6]), s, 75.0)
    network = skrf.Network(path)
    assert (network.s.tolist(), network.f[-1], network.z0[0, 0]) == (s.tolist(), 3.5e6, 75)


def test_inspect_lists_the_walls(cli):
    (run,) = json.loads(cli("inspect", "monopole", "--json")[1])["symmetry"]
    assert run["walls"] == [{"normal": axis, "position_m": 0, "kind": "magnetic"} for axis in "xy"]
