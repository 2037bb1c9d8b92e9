"""The pages, in headless Chromium."""

import json
import shutil
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pytest

pytestmark = pytest.mark.slow

MARKUP = "</script><img src=x onerror=window.hit=1><a href=//a.invalid>b</a>"
DECK = f"CM {MARKUP}\nCE\nGW 1 21 0 0 -.5 0 0 .5 .001\nGW 2 21 .3 0 -.46 .3 0 .46 .001\nGE\n"
DECK += "EX 0 1 11 0 1\nFR 0 1 0 0 143\n"
DRAWN = "id => document.getElementById(id).data"


@pytest.fixture(scope="module")
def browser():
    api = pytest.importorskip("playwright.sync_api")
    program = shutil.which("chromium") or pytest.skip("this needs Chromium")
    with api.sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=program, args=["--enable-unsafe-swiftshader"])


@contextmanager
def opened(browser, file, width=1280):
    """Whatever is done with it, it must raise no error, ask for nothing, and fit its window."""
    page, faults, address = (
        browser.new_page(viewport={"width": width, "height": 900}),
        [],
        Path(file).resolve().as_uri(),
    )
    page.on("console", lambda message: message.type == "error" and faults.append(message.text))
    page.on("pageerror", faults.append)
    page.on("request", lambda asked: asked.url.startswith(("data:", address)) or faults.append(asked.url))
    page.goto(address, timeout=120_000)
    yield page
    assert faults == []
    assert page.evaluate("[window.hit, document.querySelector('img[src=x], a[href*=invalid], svg a')]") == [None, None]
    assert page.evaluate("document.documentElement.scrollWidth") <= width
    assert page.locator(".live").count() == page.locator(".live.js-plotly-plot").count()
    assert Path(file).stat().st_size < 10e6
    page.close()


def test_the_slider_changes_the_pattern_and_markup_stays_text(browser, cli):
    Path("beam.nec").write_text(DECK)
    Path("beam.toml").write_text(f'name = "{MARKUP}"\ndeck = "beam.nec"\n')
    assert cli("run", "beam.toml", "--out", "out")[0] == 0
    (result,) = json.loads(Path("out/summary.json").read_text())["results"]
    table = np.loadtxt("out/patterns.csv", delimiter=",", skiprows=1)[:, 3].reshape(37, 72)
    with opened(browser, "out/report.html") as page:
        assert page.inner_text("h1") == MARKUP
        assert "passed all" in page.inner_text(".trust")
        assert page.inner_text("#shown").startswith(f"143 MHz: {result['peak_gain_dbi']:.2f} dBi")
        views = ("pattern", 0, "surfacecolor"), ("model", 1, "customdata")
        before = [np.array(page.evaluate(DRAWN, view)[trace][key]) for view, trace, key in views]
        np.testing.assert_allclose(before[0][:, :72][table > -15], table[table > -15], atol=0.006)
        cut = page.evaluate("document.querySelector('#cut-1 div').data[0]")
        assert cut["r"][cut["theta"].index(0)] == pytest.approx(table[18, 0], abs=0.001)

        page.locator("#frequency").press("Home")
        assert page.inner_text("#shown").startswith("130 MHz")
        after = [np.array(page.evaluate(DRAWN, view)[trace][key]) for view, trace, key in views]
        assert abs(after[0][len(after[0]) // 2, 0] - table[18, 0]) > 0.5
        assert not np.allclose(before[1], after[1])

        page.locator("#grid").uncheck()
        assert [trace["name"] for trace in page.evaluate(DRAWN, "model")] == ["wires", "ports"]
        chart = page.locator(".live").nth(2)
        chart.scroll_into_view_if_needed()
        x, y = chart.locator("path.js-line").evaluate(
            "line => { const p = line.getPointAtLength(60).matrixTransform(line.getScreenCTM()); return [p.x, p.y] }"
        )
        page.mouse.move(x, y)
        assert "VSWR: " in chart.locator(".hovertext").text_content()
    with opened(browser, "out/report.html", width=390) as page:
        assert page.locator("#model canvas").count()


def test_a_board_shows_the_currents_on_its_metal(browser, cli):
    assert cli("run", "inverted-f", "--fineness", "0.7", "--field-volume", "2.45GHz", "--out", "out")[0] == 0
    with opened(browser, "out/report.html") as page:
        traces = {trace.get("name"): trace for trace in page.evaluate(DRAWN, "model")}
        assert np.ptp(traces["dielectric"]["x"]) == pytest.approx(30)
        assert traces["metal"]["x"][np.argmax(traces["metal"]["intensity"])] < 5  # at the short and the feed


@pytest.mark.parametrize("options", [[], ["--pulse", "hemp"]])
def test_a_receiving_model_has_currents_and_no_pattern(options, browser, cli):
    source = Path(__file__).parents[3] / "runs" / "cases" / "receiving_dipole.toml"
    assert cli("run", source, *options, "--out", "out")[0] == 0
    with opened(browser, "out/report.html") as page:
        assert max(page.evaluate(DRAWN, "model")[1]["customdata"]) > 0
        assert not page.locator("#pattern").count()


def test_the_pages_of_a_sweep_and_a_search(browser, cli):
    Path("rod.toml").write_text(
        f'name = "{MARKUP}"\n[library]\ntype = "dipole"\n[run]\nfrequencies = [1.4e8]\ncell = 0.09'
    )
    varied = "--vary", "library.length=90cm:110cm:3", "--vary", "name=<a href=//a.invalid>b</a>,<b>c</b>"
    assert cli("sweep", "rod.toml", *varied, "--out", "sweep")[0] == 0
    with opened(browser, "sweep/report.html", width=390) as page:
        assert "name=<b>c</b>" in page.locator(".legendtext").all_text_contents()
        drawn = page.evaluate("Array.from(document.querySelectorAll('.live')[2]._fullData[0].y)")
        written = np.genfromtxt("sweep/results.csv", delimiter=",", skip_header=1, usecols=4)
        np.testing.assert_allclose(drawn, written[::2], rtol=1e-6)
    assert (
        cli("optimize", "rod.toml", "--vary", "library.length=0.9:1.1", "--minimize", "vswr", "--out", "best")[0] == 0
    )
    with opened(browser, "best/report.html") as page:
        assert "Winner" in page.locator(".legendtext").all_text_contents()
        assert Path("best", page.get_attribute("p a", "href")).exists()
