"""Small copies of files from other programs and networks, each with the outcome that its case states."""

import re

import numpy as np
import pytest
from support import OSCILLATOR, SAMPLES, SHAKER, refusal, run, warned

import tmdcli
from tmdcli.batch import work
from tmdcli.batch.runs import expand


@pytest.mark.parametrize("path", sorted(SAMPLES.glob("reading/*/case.yaml")), ids=lambda path: path.parent.name)
def test_each_file_gives_its_stated_outcome(path):
    kind, _, word = "".join(re.findall("# outcome: (.*)", path.read_text())).partition(": ")
    if kind == "warned":
        assert warned(tmdcli.simulate(tmdcli.load_case(path)), word)
    elif word:
        with pytest.raises(tmdcli.InputError, match=word):
            tmdcli.simulate(tmdcli.load_case(path))
    else:
        outcomes = [work.verify(each) for each in expand([path], None, {}, [])]
        assert [each.status for each in outcomes] == ["ok"]


def shaken(file, **keys):
    return run("simulate", OSCILLATOR, {"type": "record", "file": str(file)} | keys)


def test_a_vertical_component_is_left_out_of_a_glob_and_warned_of_by_name(here):
    peer = (SAMPLES / "record.at2").read_text().split("\n")
    for name in ("090", "UP"):
        (here / f"{len(name)}.AT2").write_text("\n".join([peer[0], f"Nowhere, 1/1/2000, Station, {name}", *peer[2:]]))
    for name in ("STA_HNE.txt", "STA_HNZ.txt"):
        (here / name).write_text("t,a (g)\n0,0\n0.01,0.1\n0.02,-0.1\n")
    assert shaken("*.AT2")["ground/scenario"] == ["3.AT2"] and shaken("STA*")["ground/scenario"] == ["STA_HNE.txt"]
    assert warned(shaken("2.AT2"), "vertical") and warned(shaken(SAMPLES / "record.v2", component="up"), "vertical")
    assert not shaken("3.AT2").warnings


def test_the_mean_can_be_taken_away():
    result = shaken(SAMPLES / "reading/gravity_in_record/a.csv", component="Z", baseline="mean")
    assert result.metrics["ground.pga"] == pytest.approx(0.2, rel=0.05) and not warned(result, "mean")


def test_time_with_no_unit_takes_it_from_the_case(here):
    (here / "a.csv").write_text("t,a (g)\n" + "".join(f"{10 * k},{(-1) ** k}\n" for k in range(30)))
    assert [shaken("a.csv", **keys).metrics["ground.dt"] for keys in ({"time_unit": "ms"}, {"dt": 0.01})] == [0.01] * 2
    (here / "f.csv").write_text("t,F(t)\n" + "".join(f"{10 * k},{k % 3}\n" for k in range(30)))
    force = {"type": "table", "at": 1, "file": "f.csv", "unit": "kN"}
    assert warned(run("simulate", OSCILLATOR, force), "`time_unit`")
    assert run("simulate", OSCILLATOR, force | {"time_unit": "ms"})["simulate/duration"][0] < 10


def test_a_dropped_sample_is_filled_in_with_a_warning(here):
    (here / "a.csv").write_text("t,a (m/s2)\n0,0\n0.01,1\n0.03,-1\n0.04,0\n0.05,0\n")
    result = shaken("a.csv")
    assert result["ground/1/acceleration"] == pytest.approx([0, 1, 0, -1, 0, 0]) and warned(result, "line 4")


@pytest.mark.parametrize(
    ("header", "keys", "cause"),
    [
        ("# dt = 5 ms", {"unit": "g", "dt": 0.01}, "0.005 s"),
        ("recorded at 200 samples per second", {"unit": "g", "dt": 0.01}, "0.005 s"),
        ("Acceleration (cm/s/s)\nsecond title", {"unit": "g", "dt": 0.01}, "cm/s/s"),
        ("PGA = 3.0 gal", {"unit": "g", "dt": 0.01}, "gal"),
        ("x (g),x (g)", {"component": "x", "dt": 0.01}, "2 components are named"),
    ],
)
def test_what_a_header_says_is_held_against_the_case(here, header, keys, cause):
    (here / "a.txt").write_text(f"{header}\n" + ("1,1\n-3,2\n2,-1\n" if "component" in keys else "1.0\n-3.0\n2.0\n"))
    assert cause in refusal("simulate", OSCILLATOR, {"type": "record", "file": "a.txt"} | keys)


def test_a_peak_quoted_in_another_unit_is_no_contradiction(here):
    (here / "a.txt").write_text("PGA (g) = 0.306\n100.0\n-300.0\n200.0\n")
    assert shaken("a.txt", unit="cm/s^2", dt=0.01).metrics["ground.pga"] == 3


def test_an_smc_file_of_unknown_kind_with_padding_is_read_given_its_unit(here):
    lines = (SAMPLES / "record.smc").read_text().split("\n")
    (here / "a.smc").write_text("\n".join(["0 UNKNOWN", *(line + "\0" * 9 for line in lines[1:11]), *lines[11:]]))
    assert shaken("a.smc", unit="cm/s^2").metrics["ground.pga"] == pytest.approx(1)
    assert "add `unit`" in refusal("simulate", OSCILLATOR, {"type": "record", "file": "a.smc"})


@pytest.mark.parametrize(("start", "name"), [(b"000001D STA  \0\0", "miniSEED"), (b"\x1f\x8b\x08", "compressed")])
def test_a_binary_format_is_named(here, start, name):
    (here / "a").write_bytes(start + bytes(range(256)))
    assert name in refusal("simulate", OSCILLATOR, {"type": "record", "file": "a"})


def stiffness_from(here, text):
    (here / "k.mtx").write_text(f"%%MatrixMarket matrix {text}\n")
    structure = {"type": "matrices", "mass": [1, 1], "stiffness": {"file": "k.mtx", "unit": "N/m"}}
    return run("modal", structure)["structure/stiffness"]


@pytest.mark.parametrize(
    "text",
    [
        "coordinate real symmetric\n2 2 3\n1 1 2,5E+06\n1 2 -1,0E+06\n2 2 2,0E+06",
        "coordinate real general\n% made up\n\n2 2 4\n1 1 2.5d6\n1 2 -1e6\n2 1 -1e6\n2 2 2e6",
        "array real symmetric\n2 2\n2.5D+06\n-1e6\n2e6",
        "array integer general\n2 2\n2500000\n-1000000\n-1000000\n2000000",
    ],
)
def test_matrix_market_in_each_form(here, text):
    assert stiffness_from(here, text) == pytest.approx(np.array([[2.5e6, -1e6], [-1e6, 2e6]]))


@pytest.mark.parametrize(
    "body",
    [
        "2 2 2\n1 1 2.5x\n2 2 2",
        "2 2 2\n1 1 2.5 E+06\n2 2 2 E+06",
        "2 2 2\n1 1 2.5 7\n2 2 2 7",
        "2 2 3\n1 1 2.5\n2 2 2",
        "2 2 2\n1 1 2.5\n3 2 2",
        "2 2 4\n1 1 2.5\n1 2 -1\n2 1 -2\n2 2 2",
        "% unit: kN/m\n2 2 2\n1 1 2.5\n2 2 2",
    ],
)
def test_no_token_of_a_matrix_is_passed_over(here, body):
    with pytest.raises(tmdcli.InputError, match=r"k\.mtx:\d"):
        stiffness_from(here, f"coordinate real symmetric\n{body}")


@pytest.mark.parametrize(
    ("table", "second"),
    [
        ("Floor,Mode 1,Mode 2\n1,0.5,-1\n2,1,0.6", "2"),
        ("node,1,2\n1,0.5,-1\n2,1,0.6", "2"),
        ("mode,low,Roof\n1,0.5,1\n2,-1,0.6", "roof"),
        (",low,roof\nMode 1,0.5,1\nMode 2,-1,0.6", "ROOF"),
        ("low,roof\n0.5,1\n-1,0.6", "roof"),
        ("Mode 1,Mode 2\n0.5,-1\n1,0.6", "2"),
        ("z,first,second\n1,0.5,-1\n2,1,0.6", None),
    ],
)
def test_a_square_table_of_shapes_is_read_the_right_way_round_or_refused(here, table, second):
    (here / "s.csv").write_text(table)
    structure = {"type": "modes", "frequencies": ["1 Hz", "3 Hz"], "modal_masses": 1, "shapes": {"file": "s.csv"}}
    if second is None:
        assert "square" in refusal("modal", structure)
    else:
        limit = f"steady.displacement.{second} <= 1"
        result = run("modal", structure, SHAKER | {"at": "p"}, points={"p": second}, limits=[limit])
        assert abs(result["modal/shapes"][result["points/name"].index("p")]) == pytest.approx([1, 0.6])
