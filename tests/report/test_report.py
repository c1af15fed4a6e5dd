import csv
import json
import multiprocessing
import os
import re
import shutil
import subprocess

import numpy as np
import pytest
from support import BEAM, BUILDING, DAMPER, DESIGN, OPEN, PLATE, QUAKE, SHAKER, optimize, run

import tmdcli
from tmdcli.report.export import export
from tmdcli.report.page import write_page
from tmdcli.report.plots import drawing
from tmdcli.report.plots.canvas import thinned
from tmdcli.report.plots.figures import write_figures

TITLE = r"<script>document.title='ran'</script> <img src=x> costs $5 \or{ $6"
NAME = r"=$\bad{$<b>"


def test_thinning_keeps_every_peak():
    y = np.random.default_rng(0).standard_normal(1_000_003)
    x, kept = thinned(np.arange(len(y)), y)
    assert len(kept) < 2500 and (kept.max(), kept.min()) == (y.max(), y.min()) and np.array_equal(y[x], kept)


@pytest.mark.parametrize(
    ("structure", "at", "command", "figures"),
    [
        (BUILDING, 4, "simulate", "structure loads histories profiles"),
        (BEAM, {"x": 4}, "spectrum", "structure resonance"),
        (PLATE, {"x": 2, "y": 3}, "modal", "structure modes-without modes-with"),
    ],
)
def test_each_run_gets_the_figures_that_suit_it(tmp_path, structure, at, command, figures):
    sections = {"points": {NAME: at}, "devices": [DAMPER | {"at": NAME, "name": NAME, "mass": 100}]}
    result = run(command, structure, SHAKER | {"at": NAME}, **sections)
    kind, magic = {"simulate": ("png", b"\x89PNG"), "spectrum": ("pdf", b"%PDF"), "modal": ("svg", b"<?xml")}[command]
    paths = write_figures(result, tmp_path, kind)
    assert [path.stem for path in paths] == figures.split() and all(
        path.read_bytes().startswith(magic) for path in paths
    )


@pytest.mark.skipif(not shutil.which("chromium"), reason="chromium is not on PATH")
@pytest.mark.long
def test_the_page_loads_in_a_browser_with_no_error_and_no_request(tmp_path):
    case = DESIGN | {
        "title": TITLE,
        "devices": [DAMPER | OPEN | {"name": NAME}],
        "loads": [QUAKE | {"realizations": 2}],
    }
    write_page(optimize(case | {"limits": ["peak.stroke <= 1"]}), page := tmp_path / "page.html")
    flags = "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking --disable-sync"
    flags += " --disable-component-update --enable-logging=stderr --dump-dom" + " --no-sandbox" * (os.geteuid() == 0)
    logged = [f"--user-data-dir={tmp_path / 'profile'}", f"--log-net-log={tmp_path / 'net.json'}"]
    done = subprocess.run(
        ["chromium", *flags.split(), *logged, page.as_uri()], capture_output=True, text=True, timeout=120
    )
    assert (
        done.returncode == 0 and "CONSOLE" not in done.stderr
    )  # a request that the page's policy blocks is logged there
    assert "<title>&lt;script&gt;" in done.stdout and "<script" not in done.stdout and "<b>" not in done.stdout
    links = re.findall(r'(?:src|href)="([^"]{0,5})', done.stdout)
    assert len(links) > 10 and set(links) == {"data:"}
    events = json.loads((tmp_path / "net.json").read_text())["events"]
    assert not [event for event in events if "file://" in json.dumps(event.get("params", {}))]


def test_csv_holds_the_numbers_and_keeps_formulas_as_text(tmp_path):
    result = run("simulate", BUILDING, QUAKE, devices=[DAMPER | {"name": NAME}])
    tables = {path.stem: list(csv.DictReader(path.read_text().splitlines())) for path in export(result, tmp_path)}
    assert tables["devices"][0]["name"] == f"'{NAME}" and float(tables["devices"][0]["mass (kg)"]) == 8000
    assert {row["metric"]: float(row["value"]) for row in tables["metrics"]} == result.metrics
    roof = [float(row["displacement.4 (m)"]) for row in tables["simulate-history-1"]]
    assert roof == result["simulate/history/1/displacement"][3].tolist()


def test_the_page_opens_in_plain_words(tmp_path):
    result = run("simulate", BUILDING, QUAKE, devices=[DAMPER], limits=["peak.acceleration.4 <= 20 m/s^2"])
    write_page(result, tmp_path / "page.html")
    text, peak = (tmp_path / "page.html").read_text(), result.metrics["peak.acceleration.4"]
    assert "The structure is a building of four storeys, 12 m high." in text
    assert "The structure carries one tuned mass damper, of 8000 kg" in text
    assert f"m/s² without the device, and {peak:.3g} m/s² with it." in text
    assert "Nearest to its limit is the peak acceleration of storey 4:" in text
    assert re.search("Peak acceleration of storey 4<br><code[^>]*>peak.acceleration.4 &lt;= 20", text)
    assert text.index("Every limit is met") < text.index("<img") < text.index("Before and after") < text.index("<h2")
    assert text.index("Time histories at point") < text.index("<details") < text.index("Ground acceleration")


def test_the_page_says_where_a_tank_s_screens_stand(tmp_path):
    tank = {"type": "tank", "at": 4, "length": 2.4, "width": 2, "depth": 0.7, "screens": [0.4, 0.6], "screen_loss": 2}
    write_page(run("modal", BUILDING, devices=[tank, DAMPER]), tmp_path / "page.html")
    assert re.search(r"screens, along the length</td><td[^>]*>0.4, 0.6<", (tmp_path / "page.html").read_text())


@pytest.mark.parametrize("killed", [False, True])
def test_figures_drawn_by_other_processes_are_the_same(monkeypatch, killed):
    monkeypatch.setattr(drawing, "usable_cores", lambda: 2)
    cases = {"quake": {"loads": [QUAKE | {"realizations": 4}]}, "shaker": {"loads": [SHAKER]}}
    result = tmdcli.simulate(tmdcli.load_case({"structure": BUILDING, "devices": [DAMPER], "load_cases": cases}))
    before = set(multiprocessing.active_children())
    with drawing.drawing_aside() as draw:
        (worker,) = set(multiprocessing.active_children()) - before
        if killed:
            worker.kill()
        pictures = draw(result)
    assert len(pictures) > 3 and pictures == drawing.draw_here(result)
