"""The worst place on a floor, a short walk, the dampers' stroke, and a group in rhythm."""

import numpy as np
import pytest
from joint_models import exported, floor, floor_modes, span
from support import PLATE, optimize, refusal, run

from tmdcli.response.measures import walkers

DAMPER = {"type": "tmd", "at": "17.z", "mass": 150, "frequency": "5.6 Hz", "damping_ratio": 0.1}
ONE_MODE = {"type": "modes", "frequencies": ["4 Hz"], "modal_masses": [5000], "shapes": {"desk": [1]}}
ONE_MODE["damping"] = {"type": "modal", "ratio": 0.01}
AEROBICS = {"type": "rhythmic", "activity": "aerobics"}


@pytest.mark.parametrize("keys", [{}, {"factors": "CCIP-016", "weighting": "Wg", "path_length": 6}])
@pytest.mark.parametrize("more", [{}, {"friction": 3}])
@pytest.mark.long
def test_the_whole_floor_is_the_worst_of_each_joint_in_turn(tmp_path, monkeypatch, keys, more):
    monkeypatch.setattr(walkers, "_MANY", 5)
    sites, shapes, _ = floor_modes((6, 5), 4)
    shapes = shapes * (0.3 + sites[:, :1] / 12)
    structure = exported(tmp_path, sites, shapes[:, None] * np.eye(3)[2][:, None], [5.7, 6.1, 7.9, 13], 4000)
    sections = {"devices": [DAMPER | more], "uncertainty": {"structure.mass": [1, 1.1]}}
    whole = run("spectrum", structure, {"type": "footfall"} | keys, **sections)
    joints = [f"{joint + 1}.z" for joint in np.flatnonzero(abs(shapes[:, 0]) > 1e-6)]
    each = {at: run("spectrum", structure, {"type": "footfall", "at": at} | keys, **sections).metrics for at in joints}
    for measure in ("resonant_factor", "impulsive_factor", "response_factor"):
        found = {at: each[at][f"max({measure}.{at})"] for at in joints}
        assert whole.metrics[f"max({measure})"] == pytest.approx(max(found.values()), rel=1e-5)
    assert whole["spectrum/footfall/worst_place"] == max(found, key=found.get)
    assert whole.metrics["max(band.stroke)"] == pytest.approx(
        max(own["max(band.stroke)"] for own in each.values()), rel=1e-5
    )


def test_over_leaves_out_the_rest_of_the_floor_and_its_points():
    load = {"type": "footfall", "over": {"x": [0, 1], "y": [0, 2]}}
    part = run("spectrum", PLATE | {"modes": 6}, load).metrics
    corner = run(
        "spectrum", PLATE | {"modes": 6}, {"type": "footfall", "at": "a"}, points={"a": {"x": 1, "y": 2}}
    ).metrics
    assert part["impulsive_factor"] == pytest.approx(corner["impulsive_factor"], rel=1e-3)
    assert part["impulsive_factor.centre"] > part["impulsive_factor"]


def test_a_short_walk_builds_up_as_the_closed_form_says():
    walker = {"type": "footfall", "at": "desk", "pace": {"from": "2 Hz", "to": "2 Hz"}, "path_length": 9}
    h = np.arange(1, 5)
    forces = 746 * np.array([0.436 * 1.05, 0.006 * 16.3, 0.007 * 11.2, 0.007 * 10]) * [0.4, 0.8, 1, 1]
    sizes = forces / 5000 * (h / 2) ** 2 / np.hypot(1 - (h / 2) ** 2, 0.01 * h)
    sizes *= 1 - np.exp(-2 * np.pi * 0.01 * 0.55 * h * 9 / 0.75)
    found = run("spectrum", ONE_MODE, walker).metrics["resonant_factor"]
    assert found == pytest.approx(np.linalg.norm(sizes) / np.sqrt(2) / 0.005, rel=1e-6)


def test_the_stroke_is_that_of_the_harmonics_added():
    walker = {"type": "footfall", "at": "desk", "pace": {"from": "2 Hz", "to": "2 Hz"}}
    devices = [DAMPER | {"at": "desk", "frequency": "3.9 Hz"}]
    forces, total = 746 * np.array([0.436 * 1.05, 0.006 * 16.3, 0.007 * 11.2, 0.007 * 10]), 0
    for h, force in enumerate(forces.tolist(), 1):
        load = {"type": "harmonic", "at": "desk", "amplitude": force, "frequency": f"{2 * h} Hz"}
        total += run("spectrum", ONE_MODE, load, devices=devices).metrics["steady.stroke"]
    result = run("spectrum", ONE_MODE, walker, devices=devices, limits=["band.stroke <= 0.1 mm"])
    assert result.limits[0].value == pytest.approx(total, rel=1e-6) and not result.met
    assert "needs a harmonic" in refusal("spectrum", ONE_MODE, walker, expect={"spectrum": ["band.acceleration <= 1"]})


def test_a_search_holds_the_whole_floor_to_its_limit(tmp_path):
    damper = DAMPER | {"at": "413.z", "mass": {"min": 20, "max": 3000}, "frequency": {"min": "4 Hz", "max": "7 Hz"}}
    case = {"structure": floor(tmp_path, first=6), "devices": [damper], "loads": [{"type": "footfall"}]}
    result = optimize(case | {"limits": ["resonant_factor <= 12"], "optimize": {"minimize": "device.mass"}})
    assert result.met and result["spectrum/footfall/map/resonant_factor"].max() == pytest.approx(12, rel=2e-3)


def test_rhythm_on_a_floor_by_joint_and_on_a_beam_has_the_closed_form(tmp_path):
    beats = np.linspace(2, 2.75, 30001)[:, None] * [1, 2, 3] / 5
    gain = (
        ((200 * np.array([1.5, 0.6, 0.1]) * beats**2 / np.hypot(1 - beats**2, 0.02 * beats)) ** 1.5).sum(axis=1).max()
    )
    along_x, along_y = 12 / np.pi * (np.cos(np.pi * 1.3 / 12) - np.cos(np.pi * 7.1 / 12)), 18 / np.pi
    found = run("spectrum", floor(tmp_path, (25, 19), 1), AEROBICS | {"over": {"x": [1.3, 7.1]}}).metrics
    assert found["band.acceleration"] == pytest.approx(gain ** (2 / 3) * along_x * along_y / 8000, rel=0.01)
    beam = run("spectrum", span(5, 12) | {"modes": 1}, AEROBICS | {"width": 3, "over": {"x": [1.3, 7.1]}}).metrics
    assert beam["band.acceleration"] == pytest.approx(gain ** (2 / 3) * along_x * 3 / 12_000, rel=1e-4)


@pytest.mark.parametrize(
    ("load", "words"),
    [
        ({"type": "footfall", "over": {"x": [7, 9]}}, "x runs from 0 to 6 m"),
        (AEROBICS | {"over": {}}, "`over` is empty"),
        (AEROBICS | {"over": {"y": [3, 3]}}, "range of y is empty"),
        (AEROBICS | {"activity": "yoga"}, "dancing"),
        (AEROBICS | {"width": 2}, "for a beam"),
        ({"type": "rhythmic", "weight": 500}, "`activity` is missing"),
    ],
)
def test_refusals(load, words):
    assert words in refusal("spectrum", PLATE, load)
