import pytest
from threadpoolctl import threadpool_limits

import geometries
import postproc
import solver

DIPOLE_BAND = (100e6, 200e6)


@pytest.fixture(scope="session", autouse=True)
def one_core_for_each_worker(worker_id):
    """Threads wait for each other by spinning, so workers that each took all the cores would be slower than one."""
    if worker_id == "master":
        yield
        return
    with pytest.MonkeyPatch.context() as patch, threadpool_limits(1):
        patch.setattr("solver.planning.plan.available_cores", lambda ranks=1: 1)
        patch.setenv("OPENBLAS_NUM_THREADS", "1")
        yield


@pytest.fixture(scope="session")
def simulate(tmp_path_factory):
    """Run an antenna and open its record."""

    def run(antenna, **settings):
        return postproc.open_record(solver.simulate(antenna, tmp_path_factory.mktemp("run") / "record.h5", **settings))

    return run


@pytest.fixture(scope="session")
def dipole_record(simulate):
    return simulate(geometries.dipole(), band=DIPOLE_BAND)


@pytest.fixture(scope="session")
def dipole_height(dipole_record):
    return postproc.EffectiveHeight.fit(dipole_record)


@pytest.fixture
def cli(capsys, tmp_path, monkeypatch):
    """Run the command line in an empty folder; returns (status, standard output, standard error)."""
    from pulsewire.cli import main

    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        with pytest.raises(SystemExit) as ended:
            main([str(argument) for argument in arguments])
        return (ended.value.code or 0, *capsys.readouterr())

    return run
