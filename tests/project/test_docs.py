"""The manual's examples are run as they are written, page by page, each in an empty folder."""

import json
import os
import re
import subprocess
import sys
from pathlib import Path

import jsonschema
import pytest
from support import ROOT, tmd
from typer.main import get_command

from tmdcli.case.document import parse
from tmdcli.case.key_reference import reference_text
from tmdcli.case.schema import schema_text
from tmdcli.cli.app import app

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
SCHEMA = json.loads(schema_text())
NUMBER = r"\d+(?:\.\d+)?"


def blocks(page):
    """Each code block's language, the file that its title names, and its text."""
    return re.findall(r'^```(\w+)(?: title="(.+?)")?\n(.*?)^```', page.read_text("utf-8"), re.MULTILINE | re.DOTALL)


def shell(script, **variables):
    path = os.pathsep.join([os.getcwd(), str(Path(sys.executable).parent), os.environ["PATH"]])
    environment = os.environ | {"PATH": path, "COLUMNS": "100"} | variables
    done = subprocess.run(["bash", "-ec", script], capture_output=True, text=True, timeout=240, env=environment)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout + done.stderr


def shape(line):
    return re.sub(NUMBER, "#", line).split()


def assert_shown(shown, output):
    """Each line of the page is in the output, with its numbers within 2 %."""
    for line in shown.splitlines():
        if line.strip() not in ("", "...") and " designs in " not in line:  # a search's length varies by machine
            alike = [each for each in output.splitlines() if shape(each) == shape(line)]
            numbers = [[float(number) for number in re.findall(NUMBER, each)] for each in (line, *alike)]
            assert pytest.approx(numbers[0], rel=0.02) in numbers[1:], f"{line}\nis not in\n{output}"


def write_files(page):
    for _, title, text in blocks(page):
        if title:
            Path(title).write_text(text, "utf-8")


@pytest.mark.long
@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page)], ids=lambda page: page.name)
def test_the_examples_run(page, here):
    write_files(page)
    for language, title, text in blocks(page):
        if language == "yaml" and title:
            tmd("check", title)
        elif language == "yaml":
            jsonschema.validate(parse(text)[0], SCHEMA | {"allOf": [{}]})
        elif language == "sh":
            shell(text)
        elif language == "console":
            for command, shown in re.findall(r"^\$ (.*)\n((?:(?!\$ ).*\n)*)", text, re.MULTILINE):
                assert_shown(shown, shell(command))
        elif language == "python":
            subprocess.run([sys.executable, "-c", text], check=True)


def test_the_job_array_script_does_each_run_once(here):
    write_files(ROOT / "docs" / "guides" / "clusters.md")
    for task in "12":  # each as if submitted again alone
        shell("bash array.sh", SLURM_ARRAY_TASK_ID=task, SLURM_ARRAY_TASK_COUNT="1", SHARDS="2")
    assert "6 ok (6 skipped" in shell("tmd batch spectrum study.yaml --out results")


@pytest.mark.long
@pytest.mark.skipif(sys.platform != "linux", reason="it names Linux's loopback interface")
def test_the_dask_script_starts_and_stops_its_cluster(here):
    pytest.importorskip("distributed")
    write_files(ROOT / "docs" / "guides" / "clusters.md")
    Path("srun").write_text('#!/bin/sh\nexec "$@"\n')
    Path("srun").chmod(0o755)
    Path("scheduler-7.json").write_text('{"address": "left from an earlier job"}')
    assert "6 runs: 6 ok" in shell("bash dask.sh", SLURM_JOB_ID="7", NETWORK="lo")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / path if path else page
        assert target.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", each).lower().replace(" ", "-") for each in headings]


def test_the_reference_names_every_key_command_and_option():
    keys = {key for model in (SCHEMA, *SCHEMA["$defs"].values()) for key in model.get("properties", {})}
    cases = "".join(
        page.read_text("utf-8") for page in PAGES if page.name not in ("architecture.md", "results.md", "keys.md")
    )
    assert [key for key in keys if not re.search(rf"[`.{{ ]{key}[`:]", cases)] == []
    kinds = {
        kind
        for model in SCHEMA["$defs"].values()
        if (own := model["properties"].get("type"))
        for kind in own.get("enum") or [own["const"]]
    }
    assert [kind for kind in kinds if f"`{kind}`" not in cases] == []
    manual = "".join(
        (ROOT / "docs" / name).read_text("utf-8") for name in ("reference/commands.md", "guides/clusters.md")
    )
    for name, command in get_command(app).commands.items():
        assert f"`tmd {name}" in manual
        options = [each.opts for each in command.params if each.opts[0].startswith("-")]
        assert [names for names in options if not any(each in manual for each in names)] == []


def test_the_list_of_keys_is_current():
    assert (ROOT / "docs" / "reference" / "keys.md").read_text("utf-8") == reference_text(), "run `make schema`"


def test_the_contents_lead_to_every_page():
    contents = (ROOT / "docs" / "README.md").read_text("utf-8")
    names = [page.relative_to(ROOT / "docs").as_posix() for page in PAGES if page.name != "README.md"]
    assert [name for name in names if f"]({name})" not in contents] == []
