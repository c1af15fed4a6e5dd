"""The answer in one screen, its words, and designs side by side."""

import csv
import json
import re
from pathlib import Path

import numpy as np
import pytest
from support import BEAM, BUILDING, DAMPER, OPEN, OSCILLATOR, QUAKE, SHAKER, optimize, refusal, run, tmd, write_case

import tmdcli
from tmdcli.cli.answer import present
from tmdcli.common.notices import merge_load_cases
from tmdcli.report.plots import sketch
from tmdcli.report.summary import verdict

pytestmark = pytest.mark.usefixtures("here")

TUNED = {"type": "tmd", "at": 1, "mass": 100, "frequency": "4.8 Hz", "damping_ratio": 0.1}
WIND = {"type": "wind", "speed": 25, "terrain": "III", "width": 20, "force_coefficient": 1.3}
TOWER = BUILDING | {"storeys": 20}
TANK = {"type": "tank", "at": 20, "length": 2.3, "width": 20, "depth": 0.5, "damping_ratio": 0.05}


@pytest.fixture
def printed(capsys, monkeypatch):
    monkeypatch.setenv("COLUMNS", "200")

    def printed(result, **options):
        present(result, {}, as_json=False, **options)
        return capsys.readouterr().out

    return printed


def test_many_devices_limits_and_load_cases_fit_one_screen_and_a_miss_is_never_left_out(printed):
    devices = [DAMPER | {"mass": 400, "frequency_ratio": 0.7 + k / 50} for k in range(25)]
    load_cases = {
        f"quake_{k}": {"loads": [QUAKE], "limits": [f"peak.displacement <= {1e-3 if k == 7 else 1}"]} for k in range(12)
    }
    result = run("simulate", BUILDING, devices=devices, load_cases=load_cases, simulate={"dt": 0.01})
    lines = printed(result).splitlines()
    assert len(lines) <= 50 and max(map(len, lines)) <= 100
    assert lines[1] == "NOT MET: 1 of the 12 limits is missed."
    assert any("quake_7" in line and line.endswith("NOT MET") for line in lines)
    assert all(f"tmd{k} " in printed(result, details=True) for k in range(1, 26))


@pytest.mark.parametrize("factors", [[0.9, 1, 1.1], [0.9, 1.1]])
def test_the_nominal_and_the_worst_are_shown(printed, factors):
    result = run("spectrum", OSCILLATOR, SHAKER, devices=[TUNED], uncertainty={"structure.stiffness": factors})
    nominal = run("spectrum", OSCILLATOR, SHAKER, devices=[TUNED]).metrics["steady.displacement.1"]
    row = next(line for line in printed(result).splitlines() if line.startswith("  Steady displacement")).split()
    worst = (result.metrics[f"max({side}steady.displacement.1)"] for side in ("uncontrolled.", ""))
    assert [float(each) / 1e3 for each in row[3:6]] == pytest.approx(np.insert([*worst], 1, nominal), rel=1e-3)


def test_a_verdict_never_says_met_of_what_is_not_checked_or_not_proven():
    limits = ["steady.displacement.1 <= 1", "peak.displacement.1 <= 1e-9"]
    assert "One other is not checked" in verdict(run("spectrum", OSCILLATOR, SHAKER, limits=limits))
    beside = {"type": "psd", "at": 1, "level": 1}
    assert verdict(run("spectrum", OSCILLATOR, SHAKER, beside, limits=limits[:1])).startswith("NOT PROVEN")


def test_a_tank_has_a_wave_and_no_stroke(printed):
    text = printed(run("spectrum", TOWER, WIND, devices=[TANK], limits=["extreme.stroke <= 1"]), details=True)
    assert "wave height" in text and not re.search(r"(?<!\.)stroke", text)


def test_a_quantity_has_one_unit_in_every_table(printed):
    case = {
        "structure": OSCILLATOR,
        "devices": [TUNED | {"mass": 1500, "damping_ratio": OPEN["damping_ratio"]}],
        "loads": [SHAKER],
    }
    text = printed(
        optimize(case | {"limits": ["band.stroke <= 3 m"], "optimize": {"minimize": "band.displacement"}}), details=True
    )
    assert len(set(re.findall(r"k?N\*s/m", text))) == 1 and "3000 mm" in text


@pytest.mark.parametrize(
    ("load", "rules"),
    [
        (SHAKER, ["den_hartog"]),
        ({"type": "psd", "at": 1, "level": 1}, ["warburton_force"]),
        (QUAKE, ["warburton_ground", "villaverde"]),
    ],
)
def test_a_rule_is_offered_for_its_own_load(load, rules):
    damper = {"type": "tmd", "at": 1, "mass": 100} | OPEN
    objective = "band.displacement" if load is SHAKER else "sigma.displacement"
    found = optimize(
        {"structure": OSCILLATOR, "devices": [damper], "loads": [load], "optimize": {"minimize": objective}}
    )
    assert found["optimize/rules/best"] in rules and len(found["optimize/rules/name"]) == 5


def test_one_cause_gives_one_warning():
    load_cases = {name: {"loads": [QUAKE | {"dt": 0.04}]} for name in "abc"}
    said = [each for each in run("simulate", BUILDING, load_cases=load_cases).warnings if "aliases" in each]
    assert len(said) == 1 and said[0].startswith("In a, b and c: ")
    texts = ["In a: `x <= 1 m` is off by 3 %.", "In b: `x <= 1 m` is off by 4 %.", "In b: `x <= 2 m` is off by 4 %."]
    assert merge_load_cases(texts, "ab") == [f"{texts[0]} The same holds in b (4 %).", texts[2]]


def test_a_cure_for_wind_names_a_key_of_wind():
    assert "loads.0.dt" in refusal("simulate", TOWER, WIND | {"dt": 1e-5, "realizations": 1})
    assert not any(
        "`frequencies`" in each for each in run("spectrum", TOWER | {"damping": {"type": "none"}}, WIND).warnings
    )


@pytest.mark.parametrize("value", [None, True, -1, 1.5, "text", [], [[1]], {}, {1: 2}, ["a"] * 3])
def test_no_message_is_pydantics_own(value):
    crowd = {"type": "crowd", "class": "TC2", "width": 3}
    case = tmdcli.load_case({"structure": BEAM, "loads": [crowd], "devices": [TUNED | {"at": {"x": 5}}]})
    keys = "title points lines limits loads.0.people_mass loads.0.between"
    keys += " devices.0.name structure.supports sweep expect.modal"
    for key in keys.split():
        try:
            case.changed({key: value})
        except tmdcli.InputError as error:
            assert not re.search("(?i)input should|should have at|value error|valid (string|boolean|dict)", str(error))


def test_a_chimney_stands_and_a_lateral_damper_is_seen_from_above():
    damper = TUNED | {"at": {"x": 10}}
    stack = run("modal", BEAM | {"supports": ["fixed", "free"]}, {"type": "vortex", "diameter": 1}, devices=[damper])
    assert next(sketch.structure(stack)).figure.axes[0].get_ylabel() == "height (m)"
    crowd = {"type": "crowd", "class": "TC2", "width": 3, "motion": "lateral"}
    deck = run("modal", BEAM, crowd, devices=[damper | {"at": {"x": 5}}])
    assert next(sketch.structure(deck)).figure.axes[0].get_title("left").startswith("From above")


def test_a_model_with_no_geometry_is_not_drawn_as_a_deck():
    tower = {"type": "modes", "frequencies": ["4.8 Hz"], "modal_masses": [1e4], "shapes": {"top": [1], "low": [0.3]}}
    result = run("modal", tower | {"damping": BEAM["damping"]}, devices=[TUNED | {"at": "top"}])
    assert "no geometry" in next(sketch.structure(result)).figure.axes[0].get_title("left")


@pytest.mark.long
def test_designs_stand_side_by_side():
    pendulum = {"type": "pendulum", "at": 20, "mass": 2e4, "length": 1.4, "damping_ratio": 0.06}
    for name, device, speed in (("pendulum", pendulum, 25), ("tank", TANK, 25), ("storm", TANK, 30)):
        run(
            "spectrum", TOWER, WIND | {"speed": speed}, devices=[device], title="<b>", limits=["extreme.stroke <= 1"]
        ).save(f"{name}.h5")
    done = tmd("compare", "pendulum.h5", "tank.h5", "--report")
    assert re.search(r"Total mass +20 t +23 t", done.stdout) and "different" not in done.stderr
    assert "&lt;b&gt;" in (page := Path("compare.html").read_text("utf-8")) and "<b>" not in page
    found = json.loads(tmd("compare", "tank.h5", "storm.h5", "--json").stdout)
    assert [each["name"] for each in found["results"]] == ["tank", "storm"] and "different loads" in found["warnings"][
        0
    ]
    assert "two or more" in tmd("compare", "tank.h5", code=2).stderr


def test_a_batch_shows_that_a_swept_mass_detunes_its_damper():
    built = {"type": "tmd", "name": "d", "at": 1, "mass": 100, "stiffness": 9e4, "damping": 500}
    write_case(
        "swept.yaml",
        {"structure": OSCILLATOR, "devices": [built], "loads": [SHAKER], "sweep": {"devices.0.mass": [100, 400]}},
    )
    for _ in range(2):  # the second finds them finished
        tmd("batch", "spectrum", "swept.yaml", "--out", "out", "--jobs", 1)
        rows = csv.DictReader(Path("out/summary.csv").read_text("utf-8-sig").splitlines())
        assert [float(row["device.frequency.d"]) for row in rows] == pytest.approx(np.array([30, 15]) / (2 * np.pi))


def test_a_deck_just_short_of_lock_in_is_warned_of():
    deck = BEAM | {"length": 36, "second_moment": 0.003, "mass_per_length": 1100}
    crowd = {"type": "crowd", "width": 3, "motion": "lateral"}
    count = run("spectrum", deck, crowd | {"density": 0.1}).metrics["lock_in.pedestrians"]
    for share, is_near in ((0.95, True), (0.7, False)):
        said = run("spectrum", deck, crowd | {"density": share * count / 108}).warnings
        assert any("next to no margin" in each for each in said) == is_near


def test_a_random_load_s_stroke_is_not_hidden_behind_a_harmonic_one_s(printed):
    result = run(
        "spectrum", OSCILLATOR, SHAKER | {"amplitude": 1}, {"type": "psd", "at": 1, "level": 1e4}, devices=[TUNED]
    )
    row = next(line for line in printed(result).splitlines() if line.startswith("  tmd1")).split()
    assert float(row[-1]) == pytest.approx(1e3 * result.metrics["sigma.stroke"], rel=1e-3)


def test_variants_that_pass_over_a_worse_nominal_structure_are_warned_of():
    sections = {"uncertainty": {"structure.stiffness": [0.8, 1.2]}, "limits": ["max(steady.displacement.1) <= 0.5 mm"]}
    result = run("spectrum", OSCILLATOR, SHAKER, **sections)
    assert result.met and "Add the factor 1" in result.warnings[0]


def test_a_damper_that_ends_with_no_mass_is_not_to_be_built(printed):
    case = {"structure": OSCILLATOR, "devices": [TUNED | {"mass": {"min": 0, "max": 100}}], "loads": [SHAKER]}
    case |= {"limits": ["band.displacement.1 <= 1", "band.stroke <= 1"], "optimize": {"minimize": "device.mass"}}
    text = printed(optimize(case))
    assert "No damper is needed." in text and "build" not in text.lower()


def test_a_named_damper_that_ends_with_no_mass_is_neither_built_nor_ordered(printed):
    devices = [TUNED | {"name": "spare", "mass": {"min": 0, "max": 100}}, TUNED | {"name": "kept"}]
    case = {"structure": OSCILLATOR, "devices": devices, "loads": [SHAKER], "optimize": {"minimize": "device.mass"}}
    case["limits"] = ["band.displacement.1 <= 1", "band.stroke.spare <= 1"]
    text = printed(found := optimize(case))
    assert "Build one tuned mass damper" in text and "\n  spare " not in text and "\n  kept " in text
    assert found.warnings == ["spare ended with no mass, and is dropped from the design."]
    with pytest.raises(tmdcli.InputError, match="spare has no mass"):
        tmdcli.specify(tmdcli.with_design(tmdcli.load_case(case), found))


def test_a_device_that_never_has_mass_is_still_to_be_built(printed):
    dashpot = {"type": "dashpot", "at": 1, "damping": {"min": 0, "max": 1e4}}
    case = {"structure": OSCILLATOR, "devices": [dashpot], "loads": [SHAKER]}
    text = printed(optimize(case | {"optimize": {"minimize": "band.displacement.1"}}))
    assert "Build one dashpot" in text and "What to build" in text and "No damper" not in text


def test_the_worst_of_one_value_is_not_set_beside_a_mean(printed):
    assert "mean" not in printed(
        run("spectrum", OSCILLATOR, SHAKER, devices=[TUNED], limits=["max(band.displacement.1) <= 1"])
    )


def test_a_damping_that_lacks_its_per_cent_is_warned_of():
    for ratio, is_doubted in ((0.4, True), ("40 %", False), (0.05, False)):
        result = run("modal", OSCILLATOR | {"damping": {"type": "modal", "ratio": ratio}})
        assert any("did you mean 0.4 %" in each for each in result.warnings) == is_doubted
