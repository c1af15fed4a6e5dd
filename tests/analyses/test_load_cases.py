import csv
import json

import pytest
from support import BEAM, BUILDING, DAMPER, OPEN, QUAKE, SHAKER, optimize, refusal, run, tmd, warned, write_case

import tmdcli
from tmdcli.response.time.runs import TimeResponse

LOAD_CASES = {
    "service": {"loads": [{"type": "psd", "at": 4, "level": 1e6}], "uncertainty": {"structure.stiffness": [0.9, 1.1]}},
    "quake": {"loads": [QUAKE | {"realizations": 2}], "damping": {"type": "modal", "ratio": 0.05}},
    "machine": {"loads": [SHAKER | {"at": 4, "amplitude": 4e5}], "simulate": {"duration": 3}},
}
CASE = {"structure": BUILDING, "devices": [DAMPER], "load_cases": LOAD_CASES}
LIGHTEST = CASE | {"devices": [DAMPER | OPEN | {"mass": {"min": "1 t", "max": "60 t"}}]}
LIGHTEST |= {"optimize": {"minimize": "device.mass"}}
LIGHTEST["limits"] = ["max(service.sigma.displacement.4) <= 0.17 mm", "max(peak.stroke) <= 0.12 m"]


def alone(command, structure, name, devices):
    own = dict(LOAD_CASES[name])
    structure = structure | {"damping": own.pop("damping", structure["damping"])}
    return run(command, structure, *own.pop("loads"), devices=devices, **own)


@pytest.mark.parametrize("command", ["simulate", "spectrum"])
def test_each_load_case_gives_the_numbers_of_a_case_of_its_own(command):
    whole = getattr(tmdcli, command)(tmdcli.load_case(CASE))
    assert list(whole.load_cases) == [name for name in LOAD_CASES if (command, name) != ("simulate", "service")]
    for name, own in whole.load_cases.items():
        single = alone(command, BUILDING, name, [DAMPER])
        assert own.metrics == single.metrics and own.accuracy == single.accuracy
        assert {path for path in single.data if not path.startswith(("case/", "provenance/"))} == set(own.data)
    assert any("service is left out" in note for note in whole.notes) == (command == "simulate")


def test_a_reduced_model_is_refined_for_each_load_case():
    loads = {"slow": SHAKER | {"at": {"x": 5}}, "fast": SHAKER | {"at": {"x": 1}, "frequency": {"mode": 7}}}
    whole = run("spectrum", BEAM, load_cases={name: {"loads": [load]} for name, load in loads.items()})
    for name, load in loads.items():
        assert whole.load_cases[name].metrics == run("spectrum", BEAM, load).metrics


def test_a_rule_tunes_the_same_hardware_whatever_a_load_case_s_damping():
    ruled = {"type": "tmd", "at": 4, "mass": "8 t", "tuning": "villaverde"}
    whole, nominal = (
        tmdcli.simulate(tmdcli.load_case(CASE | {"devices": [ruled]})),
        run("modal", BUILDING, devices=[ruled]),
    )
    fixed = {"type": "tmd", "at": 4} | {key: nominal[f"devices/{key}"][0] for key in ("mass", "stiffness", "damping")}
    expected = alone("simulate", BUILDING, "quake", [fixed]).metrics["peak.stroke"]
    assert whole.metrics["quake.peak.stroke"] == pytest.approx(expected, rel=1e-9)


@pytest.mark.long
def test_a_metric_with_no_load_case_is_the_largest_and_says_which(here):
    case = CASE | {"limits": ["max(peak.displacement.4) <= 1 m", "machine.uncontrolled.peak.drift <= 1 mm"]}
    write_case("a.yaml", case)
    found = json.loads(
        tmd("simulate", "a.yaml", "--json", "--set", "load_cases.quake.limits=[peak.stroke <= 1]", code=1).stdout
    )
    each = {name: found["metrics"][f"max({name}.peak.displacement.4)"] for name in ("quake", "machine")}
    assert (found["limits"][0]["value"], found["limits"][0]["load_case"]) == (
        max(each.values()),
        max(each, key=each.get),
    )
    assert [(limit["load_case"], limit["met"]) for limit in found["limits"][1:]] == [
        ("machine", False),
        ("quake", True),
    ]
    assert "(machine) governs" in tmd("show", "a.simulate.h5").stdout
    picked = json.loads(tmd("simulate", "a.yaml", "--json", "--load-case", "quake").stdout)
    assert len(picked["limits"]) == 1 and "left out" in picked["warnings"][0]


@pytest.mark.long
def test_one_design_meets_the_limits_of_all_and_each_pays_only_for_its_own(here, monkeypatch):
    read, solved = TimeResponse.read, set()

    def watched(self, designs, places, **options):
        if len(designs) > 8:
            solved.add((self.loaded.study.name, *places))
        return read(self, designs, places, **options)

    monkeypatch.setattr(TimeResponse, "read", watched)
    result = optimize(LIGHTEST)
    assert solved == {("quake", "stroke"), ("machine", "stroke")}
    assert result.met and [check.value for check in result.limits] == pytest.approx([0.17e-3, 0.12], rel=2e-3)
    for limit in LIGHTEST["limits"]:
        assert optimize(LIGHTEST | {"limits": [limit]}).metrics["device.mass"] < result.metrics["device.mass"]
    again = tmdcli.with_design(tmdcli.load_case(LIGHTEST), result)
    assert tmdcli.simulate(again).met and tmdcli.spectrum(again).met
    result.save("r.h5")
    assert tmdcli.read_result("r.h5").limits == result.limits
    tmd("report", "r.h5")
    tmd("export", "r.h5")
    assert "quake: Time histories" in (here / "r.html").read_text()
    assert (here / "r-csv" / "load_cases-quake-simulate-history-1.csv").exists()


def test_a_trade_off_between_two_load_cases():
    objectives = ["service.sigma.displacement.4", "quake.peak.stroke"]
    result = optimize(CASE | {"devices": [DAMPER | OPEN], "optimize": {"minimize": objectives, "points": 3}}, jobs=2)
    first, second = result["optimize/tradeoff/first"], result["optimize/tradeoff/second"]
    assert list(first) == sorted(first) and list(second) == sorted(second, reverse=True) and len(first) == 3


def test_a_batch_sweeps_a_load_case(here):
    write_case("a.yaml", CASE | {"sweep": {"load_cases.quake.loads.0.pga": ["0.1 g", "0.2 g"]}})
    tmd("batch", "simulate", "a.yaml", "--out", "out", "--load-case", "quake")
    with (here / "out" / "summary.csv").open() as stream:
        weak, strong = (float(row["quake.peak.stroke"]) for row in csv.DictReader(stream))
    assert strong == pytest.approx(2 * weak) and "quake:" in tmd("check", "a.yaml").stdout


def test_what_a_load_case_says_is_led_by_its_name():
    result = run("simulate", BUILDING, load_cases={"gust": {"loads": [QUAKE], "simulate": {"duration": 2}}})
    assert warned(result, "In gust: The time history stops")


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"limits": ["quak.peak.stroke <= 1"]}, "no load case 'quak'.*Did you mean 'quake'"),
        ({"limits": ["service.peak.stroke <= 1"]}, "time history, and the load case 'service' has none"),
        ({"limits": ["peak.displacement.9 <= 1"]}, "there is no point '9'"),
        ({"limits": ["quake.device.mass <= 1"]}, "the same in every load case"),
        ({"load_cases": {"Peak": LOAD_CASES["quake"]}}, "could be read as a measure"),
        ({"load_cases": {"a.b": LOAD_CASES["quake"]}}, "cannot name a load case"),
        ({"load_cases": {"a": {"load": []}}}, "load_cases.a.load: unknown key.*Did you mean 'loads'"),
        ({"load_cases": {"a": {"loads": [SHAKER | {"at": 9}]}}}, "load_cases.a.loads.0.at: there is no storey 9"),
        (
            {"load_cases": {"a": {"loads": [QUAKE], "damping": {"type": "modal", "ratio": [0.1, 0.1]}}}},
            "a.damping.ratio",
        ),
    ],
)
def test_a_bad_load_case_gets_its_cause(changes, cause):
    with pytest.raises(tmdcli.InputError, match=f"(?s){cause}"):
        tmdcli.simulate(tmdcli.load_case(CASE | changes))


def test_loads_and_load_cases_do_not_go_together():
    assert "both `loads` and `load_cases`" in refusal("simulate", BUILDING, QUAKE, load_cases=LOAD_CASES)
