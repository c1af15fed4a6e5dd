import numpy as np
import pytest
from support import BEAM, BUILDING, CASES, DAMPER, DESIGN, OPEN, QUAKE, SHAKER, optimize, run, warned

import tmdcli
from tmdcli.case.document import parse


def written(result, changes=None):
    return tmdcli.load_case(parse(result["optimize/design"])[0], changes)


def test_auto_is_at_least_as_good_as_a_grid_and_the_best_rule():
    result = optimize(DESIGN)
    grid = [
        DAMPER | {"frequency_ratio": f, "damping_ratio": z}
        for f in np.arange(0.7, 1.2, 0.05)
        for z in (0.01, 0.05, 0.15)
    ]
    peaks = [run("simulate", BUILDING, QUAKE, devices=[each], simulate={"dt": 0.02}).metrics for each in grid]
    best = result.metrics["peak.displacement.4"]
    assert best <= min(each["peak.displacement.4"] for each in peaks) and best < result["optimize/rules/value"].min()
    rule = {"type": "tmd", "at": 4, "mass": "8 t", "tuning": result["optimize/rules/best"]}
    ruled = run("simulate", BUILDING, QUAKE, devices=[rule], simulate={"dt": 0.02})
    assert ruled.metrics["peak.displacement.4"] == pytest.approx(result["optimize/rules/value"].min())
    assert warned(result, "rests on one record")


@pytest.mark.parametrize(
    "name", ["beams/lightest_flat", "beams/lightest_band", "plates/lightest_placement", "default step"]
)
def test_a_feasible_design_meets_its_limits_afresh_and_at_half_the_step(name):
    case = CASES / f"{name}.yaml" if "/" in name else DESIGN | {"simulate": {}, "limits": ["peak.stroke <= 120 mm"]}
    result = optimize(case)
    again = tmdcli.simulate(written(result))
    assert result.met and again.met and tmdcli.spectrum(written(result)).met
    finer = tmdcli.simulate(written(result, {"simulate.dt": again["simulate/dt"][0] / 2}))
    assert again.limits[0].value == pytest.approx(again.limits[0].bound, rel=1e-3)
    assert finer.limits[0].value <= 1.005 * finer.limits[0].bound


def test_with_no_feasible_design_the_nearest_is_given_and_explained():
    result = optimize(DESIGN | {"limits": ["peak.displacement.4 <= 1 mm"]})
    assert not result.met and warned(result, "meets `peak.displacement.4 <= 1 mm`") and warned(result, "misses it by")
    assert result.limits[0].value == pytest.approx(optimize(DESIGN).metrics["peak.displacement.4"], rel=1e-3)


def test_a_limit_that_looked_slack_still_binds():
    case = DESIGN | {"optimize": {"minimize": "peak.stroke"}, "loads": [QUAKE | {"duration": 30}]}
    rule = run("simulate", BUILDING, *case["loads"], devices=[DAMPER | {"damping_ratio": 0.11}], simulate={"dt": 0.02})
    bound = 1.115 * rule.metrics["peak.drift"]
    assert optimize(case).metrics["peak.drift"] > bound
    assert optimize(case | {"limits": [f"peak.drift <= {bound}"]}).metrics["peak.drift"] == pytest.approx(
        bound, rel=1e-3
    )


def test_the_search_chooses_different_places():
    case = DESIGN | {"devices": [DAMPER | OPEN | {"at": {"choose": 2, "from": "all"}, "shared": "all"}]}
    result = optimize(case)
    assert sorted(result.metrics[f"device.storey.tmd{n}"] for n in (1, 2)) == [3, 4]
    with pytest.raises(tmdcli.InputError, match="cannot choose among places"):
        optimize(case, {"optimize.algorithm": "sqp"})


def test_a_mass_budget_goes_to_the_roof_and_the_other_damper_is_dropped():
    damper = DAMPER | {"at": [1, 4], "mass": {"min": 0, "max": "20 t"}}
    result = optimize(DESIGN | {"devices": [damper], "limits": ["device.mass <= 8 t"]})
    assert (
        result.metrics["device.mass.tmd2"] == pytest.approx(8e3, rel=1e-4) and result.metrics["device.mass.tmd1"] == 0
    )
    assert [device.name for device in written(result).contents.devices] == ["tmd2"] and warned(
        result, "tmd1 ended with no mass"
    )


def test_a_position_goes_to_the_antinode():
    damper = {
        "type": "tmd",
        "at": {"x": {"min": 0, "max": 8}},
        "mass": 100,
        "frequency_ratio": 0.96,
        "damping_ratio": 0.12,
    }
    case = {"structure": BEAM, "devices": [damper], "loads": [SHAKER | {"at": "surface"}]}
    result = optimize(case | {"optimize": {"minimize": "steady.displacement.mid"}})
    assert result.metrics["device.x.tmd1"] == pytest.approx(5, abs=0.02)


def test_a_variable_on_a_bound_is_named():
    result = optimize(DESIGN, {"devices.0.frequency_ratio.max": 0.75})
    assert warned(result, "tmd1.frequency_ratio (max)")


@pytest.mark.parametrize("statistic", ["max", "min", "std", "p84"])
def test_any_statistic_can_be_the_objective(statistic):
    case, name = DESIGN | {"loads": [QUAKE | {"realizations": 4}]}, f"{statistic}(peak.displacement.4)"
    case |= {"limits": [f"{name} <= 1 m"]}
    assert optimize(case, {"optimize.minimize": name}).metrics[name] < optimize(case).metrics[name]


def test_runs_repeat_the_search_over_seeds():
    changes = {"optimize.algorithm": "bsa", "optimize.evaluations": 50}
    each = [optimize(DESIGN, changes | {"optimize.seed": seed}).metrics["peak.displacement.4"] for seed in (5, 6, 7)]
    summary = optimize(DESIGN, changes | {"optimize.seed": 5, "optimize.runs": 3}).summary()
    found = [summary["runs"][key] for key in ("best", "median", "std")] + [summary["metrics"]["peak.displacement.4"]]
    assert found == pytest.approx([min(each), np.median(each), np.std(each, ddof=1), min(each)])


@pytest.mark.parametrize("objectives", [["device.mass", "peak.displacement.4"], ["peak.displacement.4", "peak.stroke"]])
def test_each_point_of_a_trade_off_is_a_full_design(objectives):
    changes = {"optimize.minimize": objectives, "optimize.points": 4}
    result = optimize(
        DESIGN, changes | ({"devices.0.mass": {"min": "1 t", "max": "20 t"}} if "mass" in objectives[0] else {})
    )
    first, second = result["optimize/tradeoff/first"], result["optimize/tradeoff/second"]
    assert len(first) == 4 and (np.diff(first) > 0).all() and (np.diff(second) < 0).all()
    for devices, *values in zip(result["optimize/tradeoff/devices"], first, second, strict=True):
        metrics = tmdcli.simulate(written(result, {"devices": parse(devices)[0]})).metrics
        assert [metrics[name] for name in objectives] == pytest.approx(values)


def test_the_design_is_checked_off_its_design_point():
    result = optimize(DESIGN)
    softer = tmdcli.simulate(written(result, {"uncertainty": {"structure.stiffness": [0.81]}}))
    assert result["optimize/detuning/value"][0] == pytest.approx(softer.metrics["peak.displacement.4"])
    more = tmdcli.simulate(written(result, {"loads.0.realizations": 21}))
    assert result["optimize/fresh/value"] == pytest.approx(more["simulate/peak/displacement"][3, 1:].mean())


def test_limits_that_fresh_realizations_break_are_named():
    result = optimize(DESIGN | {"limits": ["max(peak.stroke) <= 120 mm"]})
    more = tmdcli.simulate(written(result, {"loads.0.realizations": 21}))
    worst = 1000 * more["simulate/peak/stroke"][0, 1:].max()
    assert result.met and warned(result, f"`max(peak.stroke) <= 120 mm` at {worst:.4g} mm")


def test_a_design_that_works_at_one_frequency_alone_is_warned_of():
    case = DESIGN | {"loads": [SHAKER | {"at": 4}], "optimize": {"minimize": "band.displacement.4"}}
    narrow = {
        "spectrum": {"from": {"mode": 1, "times": 0.7}, "to": {"mode": 1, "times": 1.3}},
        "devices.0.mass": "0.5 t",
    }
    assert warned(optimize(case, narrow), "% off, the gain")


LIGHTEST = CASES / "accuracy" / "lightest_by_sqp.yaml"


@pytest.mark.parametrize("algorithm", ["sqp", "interior_point"])
@pytest.mark.parametrize("masses", [(0, 5e4), (100, 8000), (100, 3000)])
@pytest.mark.long
def test_a_local_search_recovers_on_wide_ranges(algorithm, masses):
    changes = {"devices.0.mass.min": masses[0], "devices.0.mass.max": masses[1], "optimize.algorithm": algorithm}
    assert optimize(LIGHTEST, changes).metrics["device.mass"] == pytest.approx(283.52, rel=2e-3)


def test_a_search_that_stops_short_says_so():
    stuck = optimize(LIGHTEST, {"optimize.evaluations": 8})
    assert warned(stuck, "failed to improve on its start") and warned(stuck, "Every limit has slack")
    assert warned(optimize(LIGHTEST, {"optimize.algorithm": "bsa", "optimize.evaluations": 50}), "spans decades")
    assert optimize(LIGHTEST).warnings == []


def test_the_limit_that_the_best_rule_misses_is_named():
    result = optimize(DESIGN | {"limits": ["peak.stroke <= 100 mm", "peak.drift_ratio <= 10 %"]})
    assert result.met and result["optimize/rules/missed"] == "peak.stroke <= 100 mm"


def test_a_dropped_damper_that_has_a_starting_value_does_not_cost_the_result():
    dampers = DAMPER | {"at": [1, 4], "mass": {"min": 0, "max": "10 t"}}
    start = {"initial": {"displacement": [0.01, 0.02, 0.03, 0.035, 0, 0.035]}, "duration": 10}
    case = {"structure": BUILDING, "devices": [dampers], "simulate": start, "limits": ["rms.displacement.4 <= 8 mm"]}
    result = optimize(case | {"optimize": {"minimize": "device.mass", "evaluations": 150}})
    assert result.met and result["optimize/dropped"] == ["tmd1"]
    again = tmdcli.simulate(tmdcli.with_design(tmdcli.load_case(case), result))
    assert again.limits[0].value == pytest.approx(result.limits[0].value)
