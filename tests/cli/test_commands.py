import json
import os
import pty
import subprocess

import pytest
from support import BUILDING, DAMPER, DESIGN, QUAKE, TMD, tmd, write_case

FIXED = {"structure": BUILDING, "devices": [DAMPER], "loads": [QUAKE], "limits": ["peak.stroke <= 0.5 m"]}


def test_json_is_alone_on_stdout_and_show_repeats_it(here):
    write_case("a.yaml", FIXED)
    found = json.loads(tmd("simulate", "a.yaml", "--json", "--set", "devices.0.mass=9 t").stdout)
    assert (
        list(found) == ["command", "output", "metrics", "accuracy", "limits", "warnings", "unchecked"]
        and found["output"] == "a.simulate.h5"
    )
    checked = {"limit": "peak.stroke <= 0.5 m", "value": found["metrics"]["peak.stroke"], "met": True, "proven": True}
    assert found["limits"] == [checked]
    assert found["metrics"]["device.mass.tmd1"] == 9000
    assert json.loads(tmd("show", "a.simulate.h5", "--json").stdout) == found


def test_exit_codes(here):
    write_case("a.yaml", FIXED)
    missed = tmd("simulate", "a.yaml", "--set", "limits.0=peak.stroke <= 1 mm", "-o", "out/r.h5", code=1)
    assert "NOT MET" in missed.stdout and (here / "out" / "r.h5").is_file()
    assert "Did you mean 'mass'?" in tmd("modal", "a.yaml", "--set", "structure.mas=1", code=2).stderr
    assert "none.yaml" in tmd("check", "none.yaml", code=2).stderr
    assert "would overwrite" in tmd("modal", "a.yaml", "-o", "a.yaml", code=2).stderr
    assert "cannot write" in tmd("modal", "a.yaml", "-o", "a.yaml/r.h5", code=3).stderr


@pytest.mark.long
def test_a_design_runs_from_its_own_file_and_under_other_loads(here):
    (here / "in").mkdir()
    (here / "in" / "g.txt").write_text("".join(f"{k / 50} {(k * 37 % 11 - 5) / 50}\n" for k in range(200)))
    write_case("in/a.yaml", DESIGN | {"loads": [{"type": "record", "file": "g.txt", "unit": "g"}]})
    best = json.loads(tmd("optimize", "in/a.yaml", "--json", "-o", "out/r.h5").stdout)
    assert sorted(os.listdir("out")) == ["r.design.yaml", "r.h5"]
    again = json.loads(tmd("simulate", best["design"], "--json", "--quiet").stdout)["metrics"]
    assert again == {name: best["metrics"][name] for name in again}
    write_case("b.yaml", DESIGN)
    other = json.loads(tmd("spectrum", "b.yaml", "--design", "out/r.h5", "--json").stdout)["metrics"]
    assert other["device.stiffness.tmd1"] == again["device.stiffness.tmd1"]


@pytest.mark.parametrize("colour", [True, False])
def test_a_terminal_gets_80_columns_and_colour_unless_it_is_turned_off(here, colour):
    write_case("a.yaml", DESIGN | {"title": "\x1b[2Jclear", "limits": [{"code": "NBR 15421", "category": "I"}]})
    ours, theirs = pty.openpty()
    env = os.environ | {"COLUMNS": "80", "TERM": "xterm", "NO_COLOR": "" if colour else "1"}
    with subprocess.Popen([*TMD, "optimize", "a.yaml"], stdout=theirs, stderr=subprocess.DEVNULL, env=env):
        os.close(theirs)
        text = b""
        with pytest.raises(OSError):  # the terminal closes
            while chunk := os.read(ours, 4096):
                text += chunk
    assert b"kN/m" in text and b"\x1b[2J" not in text and (b"\x1b[" in text) == colour
    assert colour or max(map(len, text.splitlines())) <= 80


def test_init_lists_writes_and_never_overwrites(here):
    assert [line.split()[0] for line in tmd("init").stdout.splitlines()] == [
        "building",
        "chimney",
        "floor",
        "footbridge",
        "hybrid",
        "machine",
        "modes",
        "tower",
    ]
    tmd("init", "machine")
    schema = (here / "machine.yaml").read_text().splitlines()[0].partition("$schema=")[2]
    assert "structure" in json.loads((here / schema).read_text())["properties"]
    assert "--force" in tmd("init", "machine", code=2).stderr
    assert "optimize" in tmd("check", "machine.yaml").stdout


def test_help_has_examples_and_loads_no_numerics():
    done = tmd("optimize", "--help", env=os.environ | {"PYTHONPROFILEIMPORTTIME": "1"})
    assert "Examples:" in done.stdout and "typer" in done.stderr and "numpy" not in done.stderr
    assert tmd("--version").stdout.startswith("tmd 1.")


def test_the_shell_completes_commands():
    env = os.environ | {"_TMD_COMPLETE": "complete_bash", "COMP_WORDS": "tmd opt", "COMP_CWORD": "1"}
    assert tmd(env=env).stdout.split() == ["optimize"]
