import json
import os
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PIP = [sys.executable, "-m", "pip", "--quiet"]
OFFLINE = ["--no-deps", "--no-build-isolation"]
# The checkout is installed too, and would supply any package that the build had left out.
RUN = """
import atexit, sys
from pulsewire.cli import main
atexit.register(lambda: print(*(getattr(module, "__file__", None) for module in sys.modules.values())))
main()
"""


def wheel(folder):
    subprocess.run([*PIP, "wheel", *OFFLINE, "--wheel-dir", folder, ROOT], check=True)
    return next(folder.glob("*.whl"))


def git_url(folder):
    """Of a new repository, in which .gitignore decides what is kept."""
    packages = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["hatch"]["build"]["targets"]["wheel"]
    for name in packages["packages"]:
        shutil.copytree(ROOT / name, folder / name)
    for name in ("pyproject.toml", "README.md", ".gitignore"):
        shutil.copy(ROOT / name, folder)
    for command in ("init -q", "add .", "-c user.name=test -c user.email=test@example.org commit -qm all"):
        subprocess.run(["git", *command.split()], cwd=folder, check=True)
    return f"git+{folder.as_uri()}"


@pytest.mark.slow
@pytest.mark.parametrize("source", [wheel, git_url])
def test_the_installed_package_runs_the_lpda_outside_the_checkout(source, tmp_path):
    site = tmp_path / "site"
    subprocess.run([*PIP, "install", *OFFLINE, "--target", site, source(tmp_path / "source")], check=True)
    command, environment = [sys.executable, "-c", RUN, "run", "lpda"], os.environ | {"PYTHONPATH": str(site)}
    loaded = subprocess.check_output(command, cwd=tmp_path, env=environment, text=True)
    assert str(site / "pulsewire_common") in loaded
    assert not [path for path in ROOT.glob("*/__init__.py") if str(path) in loaded]
    result = json.loads((tmp_path / "lpda-out/summary.json").read_text())["results"][0]
    assert result["peak_gain_dbi"] == pytest.approx(5.43, abs=0.15)
    assert "NEC-2" in (tmp_path / "lpda-out/report.html").read_text("utf-8")
