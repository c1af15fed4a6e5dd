"""Each doubt and each condition of a verdict, at the place where it changes that verdict."""

import math

import numpy as np
import pytest
from support import BEAM, BUILDING, OSCILLATOR, PLATE, QUAKE, SHAKER, optimize, run, warned, write_case

import tmdcli
from tmdcli.batch import work
from tmdcli.batch.runs import expand
from tmdcli.solvers.probability.statistics import percentile_range

PULSE = {"type": "impulsive", "at": 1, "shape": "half_sine", "amplitude": 100, "duration": 0.1}
NOISE = {"type": "psd", "at": 1, "frequencies": ["0 Hz", "20 Hz"], "values": [100, 100]}
SMALL = {"type": "tmd", "at": 1, "mass": 100, "frequency_ratio": 0.95, "damping_ratio": 0.1}
SLOW = OSCILLATOR | {"frequency": "0.5 Hz"}
TANK = {"type": "tank", "at": 1, "length": 1, "width": 1, "depth": 0.1}
HUT = {"type": "shear_building", "storeys": 1, "mass": 1e5, "stiffness": 3e5, "height": 30, "damping": SLOW["damping"]}
WIND = {"type": "wind", "speed": 20, "terrain": "II", "width": 10, "force_coefficient": 1.3}


def verdicts(command, structure, *loads, name, factors, **sections):
    """On bounds that are these factors times the metric's own value."""
    value = run(command, structure, *loads, limits=[f"{name} <= 1"], **sections).metrics[name]
    result = run(command, structure, *loads, limits=[f"{name} <= {value * each}" for each in factors], **sections)
    return [check.verdict for check in result.limits]


@pytest.mark.long
def test_an_error_that_refinement_leaves_must_fit_in_the_margin():
    blow = {"type": "impulsive", "at": "mid", "shape": "rectangular", "amplitude": 100, "duration": 0.01}
    sections = {"name": "peak.acceleration.mid", "simulate": {"duration": 0.05}}
    assert verdicts("simulate", BEAM, blow, factors=(1.001, 100), **sections) == ["not proven", "met"]


def test_a_fixed_step_needs_more_margin_than_its_change_at_half_the_step():
    coarse, finer = (run("simulate", OSCILLATOR, SHAKER, simulate={"dt": dt, "duration": 10}) for dt in (0.02, 0.01))
    change = finer.metrics["peak.displacement"] / coarse.metrics["peak.displacement"] - 1
    sections = {"name": "peak.displacement", "simulate": {"dt": 0.02, "duration": 10}}
    factors = (1 + 1.3 * change, 1 + 1.6 * change)  # the exact answer is 4/3 of the change away
    assert verdicts("simulate", OSCILLATOR, SHAKER, factors=factors, **sections) == ["not proven", "met"]


def test_a_limit_must_hold_after_a_generated_motion_has_ended():
    slow = OSCILLATOR | {"frequency": "0.25 Hz", "damping": {"type": "modal", "ratio": 0.01}}
    quake = QUAKE | {"ground_frequency": "2.5 Hz", "ground_damping": 0.6, "dt": 0.01, "seed": 10}
    assert verdicts("simulate", slow, quake, name="peak.displacement", factors=(1.3, 1.5)) == ["not proven", "met"]


def test_a_limit_with_no_place_holds_between_the_points():
    fourth = SHAKER | {"at": {"x": 1.25}, "frequency": {"mode": 4}}  # whose nodes the usual points are
    limits = [f"steady.acceleration <= {bound}" for bound in (0.9, 1.1)]  # F / (2 z m) is 1
    result = run("spectrum", BEAM, fourth, limits=limits)
    assert [check.verdict for check in result.limits] == ["not proven", "met"] and result.limits[0].value < 0.3


def test_a_pendulum_on_a_plate_proves_nothing():
    pendulum = {"type": "pendulum", "at": "centre", "mass": 300, "frequency_ratio": 0.95, "damping_ratio": 0.1}
    limits = ["complex_mode.damping_ratio.1 >= 0", "uncontrolled.mode.frequency.1 >= 0 Hz"]
    assert [each.verdict for each in run("modal", PLATE, devices=[pendulum], limits=limits).limits] == [
        "not proven",
        "met",
    ]


def test_a_stroke_that_friction_all_but_holds_needs_far_more_margin():
    devices = [SMALL | {"friction": 60}]
    found = verdicts("spectrum", OSCILLATOR, NOISE, name="sigma.stroke", factors=(3, 1e10), devices=devices)
    assert found == ["not proven", "met"]


def test_a_search_leaves_the_margin_that_a_doubt_needs():
    case = {"structure": OSCILLATOR, "devices": [SMALL | {"friction": 0.01, "mass": {"min": 5, "max": 900}}]}
    case |= {"loads": [NOISE], "limits": ["sigma.displacement <= 0.04 mm"], "optimize": {"minimize": "device.mass"}}
    result = optimize(case)
    assert result.met and 0.82 < result.limits[0].value / 4e-5 <= 0.85


def test_a_percentile_has_as_many_samples_as_its_scarcest_source():
    scatter, limits = {"structure.damping": {"cov": 0.01, "samples": 20}}, ["p80(peak.displacement) <= 1 m"]
    for realizations in (1, 3):
        quake = QUAKE | {"realizations": realizations, "duration": 2}
        assert not run("simulate", BUILDING, quake, uncertainty=scatter, limits=limits).met
    assert not run("simulate", HUT, WIND | {"realizations": 1, "duration": 60}, limits=limits).met
    assert run("simulate", OSCILLATOR, PULSE, uncertainty=scatter, limits=limits).met


def test_scenarios_that_share_their_samples_give_the_range_of_those_samples():
    samples = np.random.default_rng(0).random(70)
    assert percentile_range(samples.repeat(3), 90, 70) == percentile_range(samples, 90, 70)


def test_the_effective_damping_of_a_nonlinear_device_leaves_out_what_sigma_does():
    sections = {"devices": [SMALL | {"damping_ratio": None, "damping_force": 900, "damping_exponent": 2}]}
    sections["limits"] = ["effective_damping.1 >= 1 %"]
    assert run("spectrum", OSCILLATOR, NOISE, **sections).met
    assert "impulsive" in run("spectrum", OSCILLATOR, NOISE, PULSE, **sections).limits[0].reason


def test_a_variant_off_the_comfort_curve_is_not_proven():
    sections = {"limits": [{"code": "ISO 10137", "use": "office"}], "uncertainty": {"structure.stiffness": [0.01, 1]}}
    assert "off the comfort curve" in run("spectrum", HUT, WIND | {"speed": 1}, **sections).limits[0].reason


def test_a_contact_between_steps_leaves_accelerations_unproven_but_not_displacements():
    stop = SMALL | {"stop_gap": 1e-4, "stop_stiffness": 1e9}
    limits = [f"peak.{quantity} <= 1e9" for quantity in ("acceleration", "base_shear", "displacement")]
    result = run("simulate", OSCILLATOR, SHAKER, devices=[stop], simulate={"dt": 0.002, "duration": 1}, limits=limits)
    assert [check.verdict for check in result.limits] == ["not proven", "not proven", "met"]


@pytest.mark.parametrize(("crest", "verdict"), [(0.95, "met"), (1.05, "not proven")])
def test_a_tank_must_hold_its_crests_in_the_worst_variant(crest, verdict):
    sections = {
        "devices": [TANK],
        "uncertainty": {"structure.stiffness": [1, 3]},
        "limits": ["sigma.displacement <= 9"],
    }
    deviation = run("spectrum", SLOW, NOISE, **sections).metrics["max(sigma.stroke)"]
    level = 100 * (crest * 0.1 / 4 / 3.5 / deviation) ** 2
    assert run("spectrum", SLOW, NOISE | {"values": [level, level]}, **sections).limits[0].verdict == verdict


def test_a_search_keeps_a_tank_in_its_range():
    tank = TANK | {"width": {"min": 0.1, "max": 9}}
    case = {
        "structure": SLOW,
        "devices": [tank],
        "loads": [NOISE | {"values": [50, 50]}],
        "limits": ["sigma.displacement <= 9"],
    }
    result = optimize(case | {"optimize": {"minimize": "device.mass"}})
    assert result.met and 3.5 * result.metrics["sigma.stroke"] == pytest.approx(0.1 / 4, rel=1e-3)


@pytest.mark.parametrize(("degrees", "verdict"), [(9.5, "met"), (10.5, "not proven")])
def test_sigma_holds_for_a_pendulum_at_small_angles(degrees, verdict):
    sections = {"devices": [{"type": "pendulum", "at": 1, "mass": 100, "length": 1, "damping_ratio": 0.1}]}
    level = (
        100 * (math.sin(math.radians(degrees)) / run("spectrum", SLOW, NOISE, **sections).metrics["sigma.stroke"]) ** 2
    )
    result = run("spectrum", SLOW, NOISE | {"values": [level, level]}, limits=["sigma.displacement <= 9"], **sections)
    assert result.limits[0].verdict == verdict


@pytest.mark.long
def test_a_response_that_never_repeats_has_no_proven_steady_state():
    undamped, spring = OSCILLATOR | {"damping": {"type": "none"}}, SMALL | {"damping_ratio": 0, "damping": None}
    drag = spring | {"damping_ratio": None, "damping_force": 1e-6, "damping_exponent": 2}
    sections = {"spectrum": {"from": "4.99 Hz", "to": "5 Hz", "points": 2}, "limits": ["steady.displacement <= 9"]}
    assert "periodic" in run("spectrum", undamped, SHAKER, devices=[drag], **sections).limits[0].reason


def test_a_search_holds_a_lower_bound_in_the_weakest_load_case():
    load_cases = {"strong": {"loads": [SHAKER]}, "weak": {"loads": [SHAKER | {"amplitude": 50}]}}
    case = {"structure": OSCILLATOR, "devices": [SMALL | {"mass": {"min": 1, "max": 400}}], "load_cases": load_cases}
    result = optimize(case | {"limits": ["steady.displacement.1 >= 0.2 mm"], "optimize": {"minimize": "steady.stroke"}})
    assert result.met and result.metrics["weak.steady.displacement.1"] == pytest.approx(2e-4, rel=1e-3)


def test_the_design_of_a_case_that_is_not_judged_by_sigma_is_not_refused_for_its_stops():
    stopped = SMALL | {"damping_ratio": {"min": 0.02, "max": 0.3}, "stop_gap": 1e-6, "stop_stiffness": 1e6}
    case = {"structure": OSCILLATOR, "devices": [stopped], "loads": [NOISE], "optimize": {"minimize": "device.damping"}}
    assert warned(tmdcli.spectrum(tmdcli.with_design(tmdcli.load_case(case), optimize(case))), "leaves out the stops")


def test_limits_of_load_cases_that_are_not_run_are_unchecked():
    load_cases = {"hum": {"loads": [NOISE]}, "knock": {"loads": [PULSE], "uncertainty": {"structure.mass": [1, 2]}}}
    limits = ["peak.displacement <= 1", "mode.frequency.1 >= 4 Hz"]
    case = tmdcli.load_case({"structure": OSCILLATOR, "load_cases": load_cases, "limits": limits}).only(["hum"])
    assert {each.limit for each in tmdcli.spectrum(case).unchecked if "knock" in each.command} == set(limits)


def test_verify_fails_a_search_that_meets_its_expectations_but_not_its_limits(here):
    case = {"structure": OSCILLATOR, "devices": [SMALL | {"mass": {"min": 50, "max": 100}}], "loads": [SHAKER, NOISE]}
    case |= {"limits": ["steady.displacement <= 1"], "optimize": {"minimize": "device.mass"}}
    (found,) = expand([write_case("a.yaml", case | {"expect": {"optimize": ["device.mass <= 51"]}})], None, {}, [])
    assert work.verify(found).status == "not met"


def test_independent_random_loads_add_their_variances():
    one, both = (run("spectrum", OSCILLATOR, *[NOISE] * count).metrics["sigma.displacement"] for count in (1, 2))
    assert both == pytest.approx(math.sqrt(2) * one)
