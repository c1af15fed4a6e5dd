"""Every judged or printed number has converged, or says that it has not."""

import json
from dataclasses import replace

import draws
import numpy as np
import pytest
from support import (
    BEAM,
    BUILDING,
    DAMPER,
    OPEN,
    OSCILLATOR,
    PLATE,
    QUAKE,
    SHAKER,
    optimize,
    run,
    tmd,
    warned,
    write_case,
)

import tmdcli
from tmdcli.case.preparing import prepare
from tmdcli.model.metrics import parse_metric
from tmdcli.response.accuracy import convergence
from tmdcli.response.full_analysis import FullAnalysis

UNDAMPED = OSCILLATOR | {"damping": {"type": "none"}}


@pytest.mark.parametrize("seed", [0, 2, 4, 6, 9, 11, 12, 15, 19, 20, 22, 25, 28, 31, 34, 37, 41, 44, 46, 49, 52, 53])
def test_the_defaults_agree_with_a_far_finer_run(seed, tmp_path):
    rows = draws.compare(draws.draw(seed, tmp_path), most_work=2e10)
    assert rows and [row for row in rows if row[1] > 0.01 and not row[3]] == []


@pytest.mark.parametrize("seed", [130, 131, 132, 133, 134, 135, 137, 138, 139])
def test_so_do_nonlinear_devices_directions_people_and_wind(seed, tmp_path):
    rows = draws.compare(draws.draw_further(seed, tmp_path), most_work=2e10)
    assert rows and [row for row in rows if row[1] > 0.01 and not row[3]] == []


def test_a_floor_under_a_pulse_agrees_with_its_closed_form_modes():
    (a, b), length, ratio, load, point = PLATE["size"], 0.05, 0.02, (2, 3), (3.5, 5)
    m, n = (each.ravel() for each in np.meshgrid(np.arange(1, 25), np.arange(1, 33)))
    omega = np.pi**2 * ((m / a) ** 2 + (n / b) ** 2) * np.sqrt(3e10 * 0.15**2 / 12 / 0.91 / 2500)
    both = np.prod([np.sin(m * np.pi * x / a) * np.sin(n * np.pi * y / b) for x, y in (load, point)], axis=0)
    pole, pace = omega * complex(-ratio, np.sqrt(1 - ratio**2)), np.pi / length

    def under_sine(t):
        steady = -(pace**2) * np.exp(1j * pace * t[:, None]) / (omega**2 - pace**2 + 2j * ratio * omega * pace)
        free = pace * pole**2 * np.exp(pole * t[:, None]) / (pole**2 + pace**2) / pole.imag
        return (steady.imag + free.imag) @ both * (t >= 0)

    times = np.arange(0, 0.2, 4e-5)
    history = under_sine(times) + under_sine((times - length).clip(0)) * (times > length)
    pulse = {"type": "impulsive", "at": dict(zip("xy", load, strict=True)), "shape": "half_sine", "duration": length}
    result = run("simulate", PLATE, pulse | {"amplitude": 1e3}, points={"p": dict(zip("xy", point, strict=True))})
    expected = 1e3 * abs(history).max() / (375 * a * b / 4)
    assert result.metrics["peak.acceleration.p"] == pytest.approx(expected, rel=0.005)


def test_beats_between_loads_are_followed():
    loads = [SHAKER | {"frequency": "2 Hz"}, SHAKER | {"frequency": "2.02 Hz", "phase": "180 deg"}]
    result = run("simulate", OSCILLATOR | {"damping": {"type": "modal", "ratio": 0.3}}, *loads)
    each = [100 / 2000 / (2 * np.pi) ** 2 / abs(25 - f**2 + 3j * f) for f in (2, 2.02)]
    assert result.metrics["peak.displacement"] == pytest.approx(sum(each), rel=0.005)
    assert result.metrics["rms.displacement"] == pytest.approx(np.hypot(*each) / np.sqrt(2), rel=0.005)


def test_a_record_is_followed_past_its_end_if_the_peak_comes_later(here):
    np.savetxt("kick", np.c_[0.01 * np.arange(4), [0, 1, 1, 0]])
    slow = OSCILLATOR | {"frequency": "0.5 Hz", "damping": {"type": "none"}}
    result = run("simulate", slow, {"type": "record", "file": "kick", "unit": "m/s^2"})
    assert result.metrics["peak.displacement"] == pytest.approx(0.02 / np.pi, rel=0.005)
    assert result.metrics["ground.duration"] == pytest.approx(0.03)


def test_rms_after_a_pulse_keeps_its_window_and_warns_when_judged():
    pulse = {"type": "impulsive", "at": 1, "shape": "half_sine", "amplitude": 100, "duration": 0.1}
    result = run("simulate", OSCILLATOR, pulse, limits=["rms.displacement <= 1"])
    fixed = run("simulate", OSCILLATOR, pulse, simulate={"duration": result["simulate/rms_to"][0]})
    assert result.metrics["rms.displacement"] == pytest.approx(fixed.metrics["rms.displacement"], rel=0.005)
    assert warned(result, "rms.displacement depends on the time") and fixed.warnings == []


def test_another_point_or_limit_moves_no_number():
    walker = {"type": "walking", "weight": 700, "frequency": "2 Hz", "load_factors": [0.4, 0.1], "speed": 1.5}
    points, deck = {"p": {"x": 12}}, BEAM | {"length": 24}
    plain = run("simulate", deck, walker, points=points).metrics
    more = run("simulate", deck, walker, points=points | {"q": {"x": 2}}, limits=["peak.velocity.q <= 1"]).metrics
    at_p = [name for name in plain if name.endswith(".p")]
    assert [more[name] for name in at_p] == pytest.approx([plain[name] for name in at_p], rel=0.005)


def test_a_finer_step_for_a_few_samples_leaves_every_sample_within_its_error(monkeypatch):
    monkeypatch.setattr(convergence, "CHEAP_WORK", 0)
    case = {
        "structure": BUILDING,
        "devices": [DAMPER],
        "loads": [QUAKE | {"duration": 6, "realizations": 2, "seed": 5}],
    }
    case["uncertainty"] = {"structure.stiffness": {"cov": "10 %"}, "samples": 24}
    found = FullAnalysis(prepare(tmdcli.load_case(case))).in_time
    assert found.trials._among
    far_finer = found.trials.solve(replace(found.resolution, halvings=(found.resolution.halvings[0] + 3,)))
    errors = found.refinements[-1].errors
    for name in ("peak.acceleration", "peak.displacement", "uncontrolled.peak.acceleration"):
        output = convergence.output_of(parse_metric(name), found.trials)
        assert found.values[output] == pytest.approx(far_finer[output], rel=convergence.TOLERANCE)
        assert (errors[output] <= convergence.TOLERANCE * found.values[output]).all()


def test_a_limit_within_the_error_is_not_proven(here):
    case = {"structure": UNDAMPED, "loads": [SHAKER], "simulate": {"dt": 0.005, "histories": "none"}}
    value = tmdcli.simulate(tmdcli.load_case(case)).metrics["peak.displacement.1"]
    write_case("case.yaml", case | {"limits": [f"peak.displacement.1 <= {1.2 * value}"]})
    found = json.loads(tmd("simulate", "case.yaml", "--json", code=1).stdout)
    assert (found["limits"][0]["met"], found["limits"][0]["proven"]) == (False, False)
    assert found["accuracy"]["peak.displacement.1"] == pytest.approx(0.5, rel=0.1)
    assert any("peak.displacement.1 (" in each and "`simulate.duration`" in each for each in found["warnings"])
    assert "not proven" in tmd("show", "case.simulate.h5").stdout
    assert tmdcli.read_result("case.simulate.h5").accuracy == found["accuracy"]


def test_settings_that_the_case_fixes_are_kept_and_warned_of():
    limit = {"limits": ["peak.acceleration <= 1000"]}
    coarse = run("simulate", BUILDING, QUAKE, simulate={"method": "newmark", "dt": 0.02}, **limit)
    assert warned(coarse, "with half the time step") and coarse.met and coarse.accuracy["peak.acceleration"] == 0
    one = run("simulate", BEAM | {"modes": 1}, SHAKER | {"at": {"x": 2}, "frequency": {"mode": 2}}, **limit)
    assert warned(one, "with more modes than the 1 kept") and one.met and one["structure/modes"] == 1


def test_a_search_does_not_exploit_a_short_time_history():
    damper = DAMPER | OPEN | {"at": 1, "mass": 20, "damping_ratio": {"min": 0.001, "max": 0.2}}
    damper["frequency_ratio"] = {"min": 0.4, "max": 0.6}
    case = {"structure": OSCILLATOR | {"damping": {"type": "modal", "ratio": 0.1}}, "devices": [damper]}
    case |= {"loads": [SHAKER | {"frequency": "2.5 Hz"}], "limits": ["peak.stroke <= 2 mm"]}
    result = optimize(case | {"optimize": {"minimize": "rms.displacement.1"}})
    assert result.met and result.metrics["steady.stroke"] <= 0.002 * 1.005


def test_a_sudden_force_moves_no_other_point_at_the_first_instant():
    blow = {"type": "impulsive", "at": {"x": 2}, "shape": "decaying", "amplitude": 1e3, "duration": 0.05}
    result = run("simulate", BEAM | {"damping": BUILDING["damping"]}, blow, points={"p": {"x": 7}})
    assert result["simulate/history/1/acceleration"][0, 0] == 0 and not warned(result, "peak.acceleration.p")
