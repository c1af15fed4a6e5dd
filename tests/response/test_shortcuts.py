"""Each quicker way to a response gives what the plain way gives."""

import numpy as np
import pytest
from support import BUILDING, DAMPER, QUAKE, run

from tmdcli.analyses.parts import histories
from tmdcli.response.measures import gusts
from tmdcli.solvers.nonlinear import runs

HELD = {"type": "tmd", "at": 1, "mass": 5e3, "stiffness": 45e3}
TOWER = {"type": "oscillator", "mass": 1e5, "frequency": "0.5 Hz", "damping": {"type": "modal", "ratio": 0.01}}
SWAY = {"type": "harmonic", "at": 1, "amplitude": 2e3, "frequency": "0.47 Hz"}


def test_friction_that_never_slips_adds_its_mass():
    found = run("spectrum", TOWER, SWAY, devices=[HELD | {"friction": 1e9}]).metrics
    omega, own = 2 * np.pi * 0.47, np.pi
    moved = 2e3 / abs(1e5 * (own**2 + 0.02j * own * omega) - 1.05e5 * omega**2)
    assert found["steady.displacement.1"] == pytest.approx(moved, rel=2e-3)
    assert found["steady.force"] == pytest.approx(5e3 * omega**2 * moved, rel=2e-3)
    assert found["steady.stroke"] == 0


@pytest.mark.long
def test_friction_slips_just_past_the_force_that_holds_it():
    needed = run("spectrum", TOWER, SWAY, devices=[HELD | {"friction": 1e9}]).metrics["steady.force"]
    assert run("spectrum", TOWER, SWAY, devices=[HELD | {"friction": 0.8 * needed}]).metrics["steady.stroke"] > 1e-4


def test_a_stuck_damper_leaves_a_chimney_swaying_in_its_first_mode():
    stack = {"type": "beam", "length": 60, "youngs_modulus": 210e9, "second_moment": 0.043, "mass_per_length": 340}
    stack |= {"supports": ["fixed", "free"], "damping": {"type": "modal", "ratio": 0.002}}
    stuck = {"type": "tmd", "at": "top", "mass": 200, "frequency": "0.78 Hz", "friction": 1e5}
    found = run(
        "spectrum", stack, {"type": "vortex", "diameter": 2}, points={"top": {"x": 60}}, devices=[stuck]
    ).metrics
    square = 1.8751**4 * 210e9 * 0.043 / (340 * 60**4) / (1 + 4 * 200 / (340 * 60))
    assert found["sigma.acceleration.top"] == pytest.approx(square * found["sigma.displacement.top"], rel=0.01)
    assert found["sigma.force"] == pytest.approx(200 * found["sigma.acceleration.top"], rel=0.01)


def test_wind_through_the_poles_is_wind_through_the_transfer_functions(monkeypatch):
    tower = BUILDING | {"storeys": 25, "stiffness": "300 MN/m"}
    along = {"type": "wind", "speed": 25, "terrain": "III", "width": 20, "force_coefficient": 1.3}
    across = {"type": "across_wind", "speed": 25, "terrain": "III", "width": 20, "depth": 20}
    found = []
    for many in (10**6, 1):
        monkeypatch.setattr(gusts, "_MANY", many)
        found.append(run("spectrum", tower, along, across, devices=[DAMPER | {"at": 25}]).metrics)
    assert found[1] == pytest.approx(found[0], rel=1e-5, abs=1e-12)


@pytest.mark.parametrize("exponent", [0.15, 0.3, 0.4, 0.5])
def test_braces_solved_together_are_braces_solved_in_turn(monkeypatch, exponent):
    braces = {"type": "dashpot", "at": "all", "to": "below", "series_stiffness": 1e8}
    braces |= {"damping_exponent": exponent, "damping_force": 4e5}
    together = run("simulate", BUILDING, QUAKE, devices=[braces], simulate={"dt": 0.01}).metrics
    monkeypatch.setattr(runs, "_WEAK", -1)
    in_turn = run("simulate", BUILDING, QUAKE, devices=[braces], simulate={"dt": 0.01}).metrics
    assert together == pytest.approx(in_turn, rel=2e-5)


def test_a_large_result_keeps_every_path_at_the_step_of_its_load(monkeypatch):
    sections = {"devices": [DAMPER], "uncertainty": {"structure.stiffness": [0.9, 1, 1.1]}}
    whole = run("simulate", BUILDING, QUAKE, **sections)
    monkeypatch.setattr(histories, "_AT_EVERY_STEP", 1000)
    small = run("simulate", BUILDING, QUAKE, **sections)
    assert (small.data.keys(), small.metrics) == (whole.data.keys(), whole.metrics)
    every = round(0.02 / whole["simulate/dt"][0])
    assert every > 1
    for name in ("time", "displacement", "uncontrolled/acceleration"):
        path = f"simulate/history/3/{name}"
        assert small[path] == pytest.approx(whole[path][..., ::every])


def test_variants_whose_histories_are_not_kept_have_the_same_measures():
    sections = {"devices": [DAMPER], "uncertainty": {"structure.stiffness": [0.9, 1, 1.1]}}
    every, none = (
        run("simulate", BUILDING, QUAKE, simulate={"histories": each}, **sections) for each in ("all", "none")
    )
    assert none.metrics == pytest.approx(every.metrics, rel=1e-9)


def test_a_damper_that_sticks_and_slips_is_seen_to_be_periodic():
    deck = {"type": "oscillator", "mass": 2e4, "frequency": "2 Hz", "damping": {"type": "modal", "ratio": 0.01}}
    damper = {"type": "tmd", "at": 1, "mass": 600, "frequency": "1.95 Hz", "damping_ratio": 0.08, "friction": 20}
    load = {"type": "harmonic", "at": 1, "amplitude": 300, "frequency": "2.2083333 Hz"}
    found = run("spectrum", deck, load, devices=[damper], limits=["steady.displacement.1 <= 1 mm"])
    stepped = run("simulate", deck, load, devices=[damper], simulate={"duration": 60})
    settled = abs(stepped["simulate/history/1/displacement"][0, stepped["simulate/history/1/time"] > 55]).max()
    assert found.met and found.metrics["steady.displacement.1"] == pytest.approx(settled, rel=5e-3)


def test_friction_near_its_slip_lies_between_stuck_and_slipping():
    tower = {"type": "oscillator", "mass": 2.4e5, "frequency": "0.42 Hz", "damping": {"type": "modal", "ratio": 0.015}}
    damper = {"type": "tmd", "at": 1, "mass": 9e3, "frequency": "0.407 Hz", "damping_ratio": 0.08}
    damper["friction_coefficient"] = 0.005
    found = []
    for level in np.linspace(3e6, 5e6, 21):
        gusts = {"type": "psd", "at": 1, "frequencies": ["0.05 Hz", "2 Hz"], "values": [level, level]}
        found.append(run("spectrum", tower, gusts, devices=[damper]).metrics["sigma.displacement.1"] / level**0.5)
    stuck = (1 / (4 * 2.4e5 * (0.84 * np.pi) ** 2 * 0.03 * 2.4e5 * 0.84 * np.pi)) ** 0.5  # under white noise
    assert found[0] == pytest.approx(stuck, rel=0.01) and 0.8 * stuck < min(found) and max(found) < 1.01 * stuck
