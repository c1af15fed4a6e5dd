"""Friction that only just slips, which linearisation holds still, against time histories."""

import pytest
from support import run, warned

import tmdcli

TOWER = {"type": "shear_building", "storeys": 10, "mass": "300 t", "stiffness": "60 MN/m", "height": 4}
TOWER["damping"] = {"type": "modal", "ratio": 0.01}
GUSTS = {"type": "wind", "speed": 18, "terrain": "III", "width": 30, "force_coefficient": 1.3}
ON_THE_ROOF = {"type": "tmd", "name": "a", "at": 10, "mass": "40 t", "frequency_ratio": 0.98, "damping_ratio": 0.08}
STICKY = ON_THE_ROOF | {"friction_coefficient": 0.005}

DECK = {"type": "beam", "length": 36, "youngs_modulus": 210e9, "second_moment": 0.014, "mass_per_length": 1100}
DECK |= {"supports": ["pinned", "pinned"], "damping": {"type": "modal", "ratio": 0.005}, "modes": 3}
CROWD = {"type": "crowd", "class": "TC2", "width": 3}
AT_MIDSPAN = {"type": "tmd", "name": "a", "at": {"x": 18}, "mass": 600, "frequency_ratio": 0.97, "damping_ratio": 0.1}


@pytest.fixture(scope="module")
def stepped():
    return run("simulate", TOWER, GUSTS | {"realizations": 3}, devices=[STICKY]).metrics


def test_no_limit_that_histories_in_wind_break_is_met(stepped):
    limits = [f"extreme.{each} <= {stepped[f'peak.{each}']}" for each in ("force", "stroke", "stroke_velocity")]
    found = run("spectrum", TOWER, GUSTS, devices=[STICKY], limits=[*limits, "extreme.force <= 10 kN"])
    assert [check.verdict for check in found.limits] == ["not proven"] * 3 + ["met"]


def test_stops_that_histories_reach_are_not_passed_over(stepped):
    def verdict(gap):
        device = STICKY | {"stop_gap": gap, "stop_stiffness": 1e7}
        return run("spectrum", TOWER, GUSTS, devices=[device], limits=["extreme.acceleration <= 1"]).limits[0].verdict

    assert [verdict(factor * stepped["peak.stroke"]) for factor in (1, 3)] == ["not proven", "met"]


def test_an_order_covers_the_stroke_and_force_of_histories(stepped):
    order = tmdcli.specify(tmdcli.load_case({"structure": TOWER, "devices": [STICKY], "loads": [GUSTS]}))
    for quantity in ("stroke", "stroke_velocity", "force"):
        assert 1 < order[f"order/demands/{quantity}"][0] / stepped[f"peak.{quantity}"] < 3
    assert warned(order, "stroke may be many times too low")


@pytest.mark.parametrize("coefficient", [0.25, 0.27])
def test_no_stroke_that_stepping_passes_is_met_under_a_crowd(coefficient):
    devices = [AT_MIDSPAN | {"friction_coefficient": coefficient}]
    like_the_crowd = {"type": "harmonic", "at": {"x": 18}, "amplitude": 632.6, "frequency": "1.952 Hz"}
    stroke = run("simulate", DECK, like_the_crowd, devices=devices, simulate={"duration": 80}).metrics["peak.stroke"]
    found = run("spectrum", DECK, CROWD, devices=devices, limits=[f"band.stroke <= {stroke}", "band.stroke <= 30 mm"])
    assert [check.verdict for check in found.limits] == ["not proven", "met"]


def test_a_stuck_damper_casts_no_doubt_on_the_long_stroke_of_another():
    devices = [AT_MIDSPAN, AT_MIDSPAN | {"name": "b", "mass": 50, "friction_coefficient": 0.2}]
    assert run("spectrum", DECK, CROWD, devices=devices, limits=["band.stroke <= 60 mm"]).met
