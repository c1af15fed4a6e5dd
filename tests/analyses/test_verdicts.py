"""Met, not met, not proven and not checked."""

import csv
import json
import math

import numpy as np
import pytest
from support import BUILDING, DAMPER, OSCILLATOR, QUAKE, SHAKER, optimize, run, tmd, warned, write_case

import tmdcli
from tmdcli.analyses.describe import describe
from tmdcli.analyses.verdicts import Status, judge
from tmdcli.model.limits import parse_limit
from tmdcli.response.evidence import Doubt, Evidence
from tmdcli.solvers.probability.statistics import percentile_range, samples_needed

TOWER = {"type": "shear_building", "storeys": 8, "mass": "600 t", "stiffness": "60 MN/m", "height": 12}
TOWER["damping"] = {"type": "modal", "ratio": 0.01}
WIND = {"type": "wind", "speed": 25, "terrain": "III", "width": 30, "force_coefficient": 1.3}
PULSE = {"type": "impulsive", "at": 1, "shape": "half_sine", "amplitude": 100, "duration": 0.1}
NOISE = {"type": "psd", "at": 1, "frequencies": ["0 Hz", "20 Hz"], "values": [100, 100]}
SMALL = {"type": "tmd", "at": 1, "mass": 100, "frequency_ratio": 0.95, "damping_ratio": 0.1}
UNITS = [SMALL | {"damping_ratio": 0.01}, SMALL | {"damping_ratio": 0.12}]


def verdicts(result):
    return [check.verdict for check in result.limits]


@pytest.mark.parametrize(
    ("limit", "evidence", "status"),
    [
        ("<= 1", [Evidence(1.0)], Status.MET),
        ("<= 1", [Evidence(1.000001)], Status.NOT_MET),
        ("<= 1", [Evidence(math.nan)], Status.NOT_MET),
        ("<= 1", [Evidence(math.inf)], Status.NOT_MET),
        ("<= 1", [Evidence(0.9, (Doubt(0.5, 0.09, "a"),))], Status.MET),
        ("<= 1", [Evidence(0.9, (Doubt(0, 0.06, "a"), Doubt(0, 0.06, "b")))], Status.NOT_PROVEN),
        ("<= 1", [Evidence(1.1, (Doubt(0.2, 0, "a"),))], Status.NOT_PROVEN),
        ("<= 1", [Evidence(1.1, (Doubt(0.05, 9, "a"),))], Status.NOT_MET),
        (">= 1", [Evidence(1.1, (Doubt(0.2, 0, "a"),))], Status.NOT_PROVEN),
        (">= 1", [Evidence(1.1, (Doubt(0, 0.2, "a"),))], Status.MET),
        ("== 1 +- 0.1", [Evidence(1.05, (Doubt(0, 0.1, "a"),))], Status.NOT_PROVEN),
        ("== 1 +- 0.1", [Evidence(1.5, (Doubt(1, 0, "a"),))], Status.NOT_PROVEN),
        ("== 1 +- 0.1", [Evidence(1.05), Evidence(0.85)], Status.NOT_MET),
        ("<= 1", [Evidence(0.99), Evidence(0.1, void="a")], Status.NOT_PROVEN),
        ("<= 1", [Evidence(0.1, void="a"), Evidence(2)], Status.NOT_MET),
        ("<= 1", [Evidence(0.1, void="a", unstable="a")], Status.NOT_MET),
        (">= 1", [Evidence(2, void="a", unstable="a")], Status.NOT_PROVEN),
    ],
)
def test_only_a_limit_that_all_evidence_proves_is_met(limit, evidence, status):
    verdict = judge(parse_limit(f"peak.stroke {limit}"), evidence)
    assert verdict.status is status
    assert (verdict.check.met, verdict.check.proven) == (status is Status.MET, status is not Status.NOT_PROVEN)
    assert verdict.check.reason or status is not Status.NOT_PROVEN


def test_the_sure_margin_is_the_least_of_any_load_case():
    verdict = judge(parse_limit("peak.stroke <= 1"), [Evidence(0.9), Evidence(0.5, (Doubt(0, 0.45, "a"),))])
    assert (verdict.margin, verdict.sure_margin) == pytest.approx((0.1, 0.05))


@pytest.mark.parametrize(
    ("command", "structure", "loads", "metric", "left_out"),
    [
        ("simulate", TOWER, [WIND, PULSE], "peak.displacement", "load 1 (wind)"),
        ("simulate", OSCILLATOR, [PULSE, NOISE], "rms.displacement", "load 2 (psd)"),
        ("spectrum", TOWER, [WIND, PULSE], "extreme.displacement", "load 2 (impulsive)"),
        ("spectrum", OSCILLATOR, [SHAKER, NOISE], "sigma.displacement", "load 1 (harmonic)"),
        ("spectrum", OSCILLATOR, [SHAKER, NOISE], "uncontrolled.band.displacement", "load 2 (psd)"),
    ],
)
def test_a_measure_that_leaves_a_load_out_proves_nothing(command, structure, loads, metric, left_out):
    case = tmdcli.load_case({"structure": structure, "loads": loads, "limits": [f"{metric} <= 5 m"]})
    result = getattr(tmdcli, command)(case)
    assert verdicts(result) == ["not proven"] and not result.met
    assert left_out in result.limits[0].reason and warned(result, left_out)
    assert any(left_out in warning for warning in describe(case).notices.warnings)
    assert warned(run(command, structure, *loads), left_out)


@pytest.mark.parametrize(("amplitude", "verdict"), [(100, "met"), (1e3, "not proven")])
def test_a_steady_limit_must_hold_while_another_load_passes(amplitude, verdict):
    result = run(
        "spectrum",
        OSCILLATOR,
        SHAKER,
        PULSE | {"amplitude": amplitude},
        uncertainty={"structure.mass": [1, 1000]},
        limits=["max(steady.displacement) <= 1.4 mm"],
    )
    assert verdicts(result) == [verdict] and bool(result.warnings) == (verdict != "met")


def test_a_wind_with_histories_is_in_the_peak_with_its_mean():
    loads = WIND | {"realizations": 1, "duration": 100}, PULSE
    result = run("simulate", TOWER, *loads, limits=["peak.displacement <= 5 m"])
    assert verdicts(result) == ["met"]
    assert result.limits[0].value > run("spectrum", TOWER, WIND).metrics["static.displacement"]


def test_a_search_calls_no_design_feasible_while_a_load_is_left_out():
    case = {"structure": OSCILLATOR, "devices": [SMALL | {"mass": {"min": 5, "max": 500}}], "loads": [SHAKER, NOISE]}
    case |= {"limits": ["steady.displacement <= 0.3 mm"], "optimize": {"minimize": "device.mass", "runs": 2}}
    result = optimize(case)
    assert verdicts(result) == ["not proven"] and result.run_statistics() == {}
    assert result.limits[0].value == pytest.approx(3e-4, rel=1e-3)


@pytest.mark.parametrize(
    ("limit", "value", "verdict"),
    [
        ("device.damping_ratio >= 10 %", 0.01, "not met"),
        ("device.damping_ratio >= 1 %", 0.01, "met"),
        ("device.damping_ratio <= 10 %", 0.12, "not met"),
        ("device.damping_ratio == 12 % +- 1 %", 0.01, "not met"),
        ("device.damping_ratio == 1 % +- 1 %", 0.12, "not met"),
        ("device.damping_ratio.tmd2 >= 10 %", 0.12, "met"),
        ("device.mass >= 150 kg", 200, "met"),
    ],
)
def test_a_bound_with_no_place_holds_at_every_place(limit, value, verdict):
    result = run("spectrum", OSCILLATOR, SHAKER, devices=UNITS, limits=[limit])
    assert verdicts(result) == [verdict] and result.limits[0].value == pytest.approx(value)
    assert result.metrics["device.damping_ratio"] == pytest.approx(0.12)


def test_a_lower_bound_holds_in_every_load_case_and_steers_the_search():
    load_cases = {"strong": {"loads": [SHAKER]}, "weak": {"loads": [SHAKER | {"amplitude": 10}]}}
    case = {"structure": OSCILLATOR, "load_cases": load_cases, "limits": ["steady.displacement.1 >= 1 mm"]}
    (check,) = tmdcli.spectrum(tmdcli.load_case(case)).limits
    assert (check.verdict, check.load_case) == ("not met", "weak")
    assert check.value == pytest.approx(10 / (2000 * (math.tau * 5) ** 2) / 0.04)
    case |= {"devices": [SMALL | {"count": 2, "damping_ratio": {"min": 0.01, "max": 0.5}}]}
    case |= {"limits": ["device.damping_ratio >= 30 %"], "optimize": {"minimize": "steady.displacement"}}
    assert optimize(case)["devices/damping_ratio"] == pytest.approx([0.3, 0.3], rel=1e-4)


def test_a_limit_on_damping_holds_under_a_load_cases_own_damping():
    load_cases = {
        "usual": {"loads": [SHAKER]},
        "cold": {"loads": [SHAKER], "damping": {"type": "modal", "ratio": 0.005}},
    }
    for name in ("mode.damping_ratio.1", "effective_damping.1"):
        case = {"structure": OSCILLATOR, "load_cases": load_cases, "limits": [f"{name} >= 1 %"]}
        (check,) = tmdcli.modal(tmdcli.load_case(case)).limits
        assert (check.verdict, check.load_case, check.value) == ("not met", "cold", pytest.approx(0.005, rel=1e-4))


def test_a_limit_says_which_load_cases_it_passes_over():
    load_cases = {"hum": {"loads": [NOISE]}, "knock": {"loads": [PULSE]}}
    case = {"structure": OSCILLATOR, "load_cases": load_cases}
    assert warned(tmdcli.simulate(tmdcli.load_case(case | {"limits": ["peak.displacement <= 1 m"]})), "passes over hum")
    assert not tmdcli.simulate(tmdcli.load_case(case | {"limits": ["knock.peak.displacement <= 1 m"]})).warnings


def test_a_limit_that_is_not_checked_is_listed_everywhere_and_keeps_the_exit_status(here):
    write_case("case.yaml", {"structure": OSCILLATOR, "loads": [SHAKER], "limits": ["band.displacement <= 1e-9 m"]})
    listed = [{"limit": "band.displacement <= 1e-9 m", "command": "tmd spectrum"}]
    for command in ("modal", "simulate"):
        found = json.loads(tmd(command, "case.yaml", "--json", "--report").stdout)
        assert (found["limits"], found["unchecked"]) == ([], listed)
    assert tmdcli.read_result("case.simulate.h5").summary()["unchecked"] == listed
    assert "tmd spectrum" in tmd("show", "case.simulate.h5").stdout
    assert "Limits that this command does not check" in (here / "case.simulate.html").read_text()
    for _ in range(2):  # the second time from the stored result
        tmd("batch", "simulate", "case.yaml", "--out", "out", "--jobs", 1)
        (row,) = csv.DictReader((here / "out" / "summary.csv").read_text("utf-8-sig").splitlines())
        assert row["status"] == "ok" and "tmd spectrum" in row["unchecked"]


def test_the_bare_modes_do_not_answer_for_devices_that_are_still_open():
    limits = ["mode.frequency.1 >= 4.9 Hz", "uncontrolled.mode.frequency.1 >= 4.9 Hz"]
    result = run("modal", OSCILLATOR, devices=[SMALL | {"mass": {"min": 100, "max": 200}}], limits=limits)
    assert [check.limit for check in result.limits] == limits[1:]
    assert [(each.limit, each.command) for each in result.unchecked] == [(limits[0], "tmd optimize")]


def test_a_load_case_that_is_not_run_leaves_its_limits_unchecked():
    load_cases = {"a": {"loads": [PULSE]}, "b": {"loads": [PULSE], "limits": ["peak.velocity <= 1"]}}
    case = tmdcli.load_case({"structure": OSCILLATOR, "load_cases": load_cases, "limits": ["peak.displacement <= 1"]})
    assert [each.command for each in tmdcli.simulate(case.only(["a"])).unchecked] == ["tmd simulate --load-case b"] * 2


@pytest.mark.parametrize(("command", "limit"), [("simulate", "device.stop_gap <= 1 m"), ("modal", "sigma.force <= 1")])
def test_a_limit_that_no_command_can_check_is_warned_of(command, limit):
    result = run(command, OSCILLATOR, PULSE, devices=[SMALL], limits=[limit])
    assert warned(result, "No command can check") and result.unchecked[0].command == ""


def test_check_warns_of_a_limit_that_no_command_can_check(here):
    write_case("case.yaml", {"structure": OSCILLATOR, "devices": [SMALL], "limits": ["device.length <= 2 m"]})
    assert "No command can check" in tmd("check", "case.yaml").stderr


def test_the_range_of_a_percentile_covers_the_truth_as_often_as_it_claims():
    random = np.random.default_rng(1)
    ranges = np.array([percentile_range(random.random(80), 90, 80) for _ in range(2000)])
    assert 0.95 <= (ranges[:, 1] >= 0.9).mean() < 0.99 and 0.95 <= (ranges[:, 0] <= 0.9).mean() < 0.99
    assert (samples_needed(95, False), samples_needed(1, True)) == (59, 299)  # Wilks's numbers


@pytest.mark.parametrize(("samples", "verdict"), [(58, "not proven"), (59, "met")])
def test_a_percentile_needs_enough_samples(samples, verdict):
    scatter = {"structure.damping": {"cov": 0.1, "samples": samples}, "structure.mass": [1, 1.01]}
    result = run("spectrum", OSCILLATOR, SHAKER, uncertainty=scatter, limits=["p95(steady.displacement) <= 1 m"])
    assert verdicts(result) == [verdict] and (verdict == "met" or "59 samples" in result.limits[0].reason)


def test_a_percentile_of_few_motions_is_not_proven_but_that_of_listed_factors_is():
    limits = ["p90(peak.displacement) <= 1 m"]
    assert verdicts(run("simulate", BUILDING, QUAKE | {"realizations": 5}, limits=limits)) == ["not proven"]
    listed = {"structure.mass": [0.9, 1, 1.1]}
    assert verdicts(run("simulate", OSCILLATOR, PULSE, limits=limits, uncertainty=listed)) == ["met"]


def test_a_limit_must_hold_at_a_finer_step_than_the_cases_own():
    coarse, exact = {"dt": 0.02, "method": "newmark", "duration": 10}, {"duration": 10}
    found, true = (
        run("simulate", OSCILLATOR, SHAKER, simulate=each).metrics["peak.displacement"] for each in (coarse, exact)
    )
    assert found < 0.8 * true
    limits = [f"peak.displacement <= {bound} m" for bound in (0.9 * true, 1.5 * true)]
    assert verdicts(run("simulate", OSCILLATOR, SHAKER, simulate=coarse, limits=limits)) == ["not proven", "met"]


def test_each_variant_has_its_own_bound_of_comfort():
    varied = {"uncertainty": {"structure.stiffness": [0.8, 1, 1.3], "structure.mass": [0.7, 1.3]}}
    limits = [{"code": "ISO 10137", "use": "office"}]
    result = run("spectrum", TOWER, WIND, limits=limits, **varied)
    hertz = (
        run("modal", TOWER).metrics["mode.frequency.1"] * np.sqrt(np.outer([1 / 0.7, 1 / 1.3], [0.8, 1, 1.3])).ravel()
    )
    values, bounds = result["spectrum/extreme/acceleration"].max(axis=0), 0.06 * hertz**-0.445
    worst = (values / bounds).argmax()
    assert (result.limits[0].value, result.limits[0].bound) == pytest.approx((values[worst], bounds[worst]))


def test_a_search_holds_each_variant_to_its_own_bound_of_comfort():
    case = {"structure": TOWER, "loads": [WIND | {"speed": 17}], "limits": [{"code": "ISO 10137", "use": "office"}]}
    case["devices"] = [{"type": "tmd", "at": 8, "mass": {"min": "1 t", "max": "400 t"}, "tuning": "den_hartog"}]
    case |= {"uncertainty": {"structure.stiffness": [1, 1.2]}, "optimize": {"minimize": "device.mass"}}
    result = optimize(case)
    hertz = run("modal", TOWER).metrics["mode.frequency.1"] * np.sqrt([1, 1.2])
    usage = result["spectrum/extreme/acceleration"].max(axis=0) / (0.06 * hertz**-0.445)
    assert result.met and 0.999 < usage.max() <= 1


def test_a_search_stays_clear_of_the_stops_that_extreme_leaves_out():
    damper = {
        "type": "tmd",
        "at": 8,
        "mass": "60 t",
        "frequency_ratio": 0.98,
        "damping_ratio": {"min": 0.02, "max": 0.6},
    }
    case = {"structure": TOWER, "devices": [damper], "loads": [WIND], "optimize": {"minimize": "extreme.acceleration"}}
    gap = 0.6 * optimize(case).metrics["extreme.stroke"]
    case["devices"] = [damper | {"stop_gap": gap, "stop_stiffness": 1e7}]
    result = optimize(case)
    assert 0.99 * gap < result.metrics["extreme.stroke"] <= gap
    tmdcli.spectrum(tmdcli.with_design(tmdcli.load_case(case), result))
    with pytest.raises(tmdcli.InputError, match="holds for no design tried"):
        optimize(case, {"devices.0.stop_gap": gap / 10})


def test_waves_past_a_tanks_range_prove_nothing():
    tank = {"type": "tank", "at": 4, "length": 2, "width": 4, "depth": 0.3}
    for pga, verdict in (("0.002 g", "met"), ("0.3 g", "not proven")):
        result = run("simulate", BUILDING, QUAKE | {"pga": pga}, devices=[tank], limits=["rms.displacement <= 1 m"])
        assert verdicts(result) == [verdict]
        assert (result.metrics["peak.stroke"] > 0.3 / 4) == warned(result, "past the range") == (verdict != "met")


def test_friction_under_sigma_needs_a_margin():
    devices = [SMALL | {"friction": 2}]
    sigma = run("spectrum", OSCILLATOR, NOISE, devices=devices).metrics["sigma.displacement"]
    limits = [f"sigma.displacement <= {factor * sigma} m" for factor in (1.1, 2)]
    assert verdicts(run("spectrum", OSCILLATOR, NOISE, devices=devices, limits=limits)) == ["not proven", "met"]


@pytest.mark.parametrize("settings", [{}, {"dt": 0.005}])
def test_a_contact_that_no_step_follows_proves_no_force(settings):
    damper = DAMPER | {"stop_gap": 0.02, "stop_stiffness": 1e15}
    result = run(
        "simulate",
        BUILDING,
        QUAKE | {"duration": 3},
        devices=[damper],
        limits=["peak.force <= 1e12 N"],
        simulate=settings,
    )
    assert verdicts(result) == ["not proven"] and "contact" in result.limits[0].reason
    damper["stop_gap"] = 5
    assert run("simulate", BUILDING, QUAKE, devices=[damper], limits=["peak.force <= 1e12 N"], simulate=settings).met


def test_a_short_contact_is_resolved_to_the_force_of_an_elastic_blow():
    damper = {
        "type": "tmd",
        "at": 1,
        "mass": 1,
        "stiffness": 1e-3,
        "damping": 0,
        "stop_gap": 0.05,
        "stop_stiffness": 1e8,
    }
    start = {"initial": {"velocity": [0, 1]}, "duration": 0.1}
    result = run("simulate", OSCILLATOR, devices=[damper], simulate=start)
    assert result.metrics["peak.force"] == pytest.approx(math.sqrt(1e8 * 2000 / 2001), rel=0.01)


def test_a_bare_ratio_of_ten_is_questioned():
    assert warned(run("modal", OSCILLATOR, limits=["mode.damping_ratio.1 <= 10"]), "did you mean 10 %")
    assert not run("modal", OSCILLATOR, limits=["mode.mass_fraction.1 >= 0.9"]).warnings
