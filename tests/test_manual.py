"""The manual's examples run as printed. A block whose fence names a file is saved under that name."""

import importlib
import re
import shlex
import shutil
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^```(\w+) ?(\S*)\n(.*?)^```", re.MULTILINE | re.DOTALL)
WITH_EXAMPLES = [page for page in PAGES if re.search(r"^(pulsewire |```python)", page.read_text(), re.MULTILINE)]


@pytest.mark.slow
@pytest.mark.parametrize("page", WITH_EXAMPLES, ids=lambda page: page.stem)
def test_the_examples_run(page, cli):
    shutil.copytree(ROOT / "runs" / "references", "runs/references")
    names = {}
    for language, file, text in BLOCK.findall(page.read_text()):
        if file:
            Path(file).write_text(text)
        elif language == "python":
            exec(text, names)
        for command in re.findall(r"^pulsewire (.*)", text, re.MULTILINE):
            status, out, error = cli(*shlex.split(command))
            assert status == 0, (command, out, error)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_links_lead_somewhere(page):
    for file, heading in re.findall(r"\]\(([\w./-]*)#?([\w-]*)\)", page.read_text()):
        target = page.parent / file if file else page
        assert target.exists()
        if heading:
            text = target.read_text().lower().replace("-", " ").replace(",", "")  # an anchor has no commas
            assert f"# {heading}\n".replace("-", " ") in text


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_the_files_and_studies_that_it_names_exist(page):
    text = page.read_text()
    paths = re.findall(r"`((?:geometries|solver|postproc|pulsewire|runs|tests)/[a-z_/.]*)`", text)
    modules = [name.replace(".", "/") + ".py" for name in re.findall(r"\bruns(?:\.[a-z_]+)+(?=[` ])", text)]
    assert [path for path in paths + modules if not (ROOT / path).exists()] == []


@pytest.mark.parametrize("package", ["geometries", "solver", "solver.pulses", "postproc", "pulsewire"])
def test_every_public_name_is_listed(package):
    listed = re.findall(r"(\w+)`", (ROOT / "docs" / "python.md").read_text())
    assert set(importlib.import_module(package).__all__) <= set(listed)
