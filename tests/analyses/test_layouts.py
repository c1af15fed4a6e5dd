"""`at: auto`, against searches that are told where the dampers go."""

import signal

import pytest
from support import BEAM, BUILDING, CASES, PLATE, optimize, refusal, warned

import tmdcli
from tmdcli.analyses.optimize.problem import DesignProblem
from tmdcli.case.document import parse
from tmdcli.common.errors import Interrupted

DECK = BEAM | {"length": 23, "damping": {"type": "modal", "ratio": 0.005}}
CROWD, AUTO = {"type": "crowd", "class": "TC2", "width": 2}, {"type": "tmd", "at": "auto"}
BRIEF = {"structure": DECK, "loads": [CROWD], "limits": ["band.acceleration <= 1"], "devices": [AUTO | {"count": 1}]}
OPEN = {"mass": {"min": 5, "max": 2000}, "frequency_ratio": {"min": 0.8, "max": 1.2}}
OPEN["damping_ratio"] = {"min": 0.02, "max": 0.3}
GUSTS = {"type": "psd", "at": 4, "frequencies": ["0.1 Hz", "3 Hz"], "values": [1e7, 1e7]}


@pytest.fixture(scope="module")
def one():
    return optimize(BRIEF)


def test_one_damper_goes_to_the_peak_and_is_the_lightest(one):
    told = optimize(BRIEF | {"devices": [{"type": "tmd", "at": "mid"} | OPEN], "optimize": {"minimize": "device.mass"}})
    assert one.met and one.metrics["device.count"] == 1
    assert one.metrics["device.x"] == pytest.approx(11.5, abs=0.2)
    assert one.metrics["device.mass"] == pytest.approx(told.metrics["device.mass"], rel=3e-3)
    assert warned(one, "fragile")


def test_the_design_file_gives_the_same_verdict(one):
    again = tmdcli.spectrum(parse(one["optimize/design"])[0])
    assert again.met and again.limits[0].value == pytest.approx(one.limits[0].value, rel=1e-9)


@pytest.mark.long
def test_the_fewest_near_the_best_are_chosen_whatever_the_jobs(one):
    case = BRIEF | {"devices": [AUTO | {"count": {"max": 2}}]}
    found = optimize(case)
    masses = found["optimize/counts/objective"]
    assert masses[0] == pytest.approx(one.metrics["device.mass"], rel=5e-3) and masses[1] < 0.95 * masses[0]
    assert found.metrics["device.count"] == 2 and found.met
    assert optimize(case, jobs=2)["optimize/devices"] == found["optimize/devices"]
    assert optimize(case | {"optimize": {"minimize": "device.count"}}).metrics["device.count"] == 1


def test_an_interrupted_search_is_resumed_to_the_same_design(one, here, monkeypatch):
    score, calls = DesignProblem.score, []

    def score_a_while(self, *arguments, **options):
        calls.append(None)
        if len(calls) == 30:
            raise Interrupted(signal.SIGTERM)
        return score(self, *arguments, **options)

    monkeypatch.setattr(DesignProblem, "score", score_a_while)
    assert not optimize(BRIEF, checkpoint="saved").complete
    assert optimize(BRIEF, checkpoint="saved", resume=True)["optimize/devices"] == one["optimize/devices"]


@pytest.mark.long
def test_progress_keeps_the_best_design_of_a_smaller_count():
    told = []
    optimize(BRIEF | {"devices": [AUTO | {"count": {"max": 2}}]}, progress=lambda *step: told.append(step[-1]))
    first = next(index for index, best in enumerate(told) if best is not None)
    assert None not in told[first:]


def test_a_region_and_given_numbers_are_kept():
    device = AUTO | {"at": {"auto": {"x": ["2 m", "8 m"]}}, "count": 2, "damping_ratio": 0.1, "shared": "all"}
    found = optimize(BRIEF | {"devices": [device]})
    assert found["devices/position"][:, 0] == pytest.approx([8, 8]) and found.met
    assert found["devices/damping_ratio"] == pytest.approx([0.1, 0.1])
    assert found["devices/stiffness"][0] == found["devices/stiffness"][1]


@pytest.mark.long
def test_each_direction_that_is_at_risk_gets_a_damper():
    deck = DECK | {"lateral": {"second_moment": 2.4e-4}}
    sway = CROWD | {"motion": "lateral"}
    load_cases = {"up": {"loads": [CROWD], "limits": BRIEF["limits"]}}
    load_cases["side"] = {"loads": [sway], "limits": ["band.acceleration <= 0.15"]}
    found = optimize({"structure": deck, "load_cases": load_cases, "devices": [AUTO | {"count": {"max": 2}}]})
    assert found.met and sorted(found["devices/direction"]) == ["y", "z"]
    assert found["optimize/counts/violation"][0] > 0
    # Each damper's mass counts in the other plane too, in the search as in the design.
    assert sorted(each["directions"] for each in parse(found["optimize/devices"])[0]) == [["y"], ["z"]]
    assert not warned(found, "is left out in the directions")
    assert found.limits[0].value == pytest.approx(1, rel=2e-3)


@pytest.mark.parametrize("kind", ["tmd", "pendulum", "liquid_column", "tank"])
@pytest.mark.long
def test_every_kind_of_damper_finds_the_top_of_a_building(kind):
    slow = BUILDING | {"stiffness": "2 MN/m"}
    gusts = GUSTS | {"values": [1e4, 1e4]}
    case = {"structure": slow, "loads": [gusts], "devices": [{"type": kind, "at": "auto", "count": 1}]}
    bare = tmdcli.spectrum(case | {"devices": []}).metrics["sigma.displacement.4"]
    found = optimize(case | {"limits": [f"sigma.displacement.4 <= {0.7 * bare}"]})
    assert found.met and found.metrics["device.storey"] == 4
    assert found.limits[0].value == pytest.approx(0.7 * bare, rel=0.01)


@pytest.mark.long
def test_joints_are_chosen_with_their_direction():
    case = tmdcli.load_case(CASES / "exports" / "deck_that_twists.yaml", {"expect": None})
    bare = tmdcli.spectrum(case.changed({"devices": None})).metrics["band.acceleration"]
    found = tmdcli.optimize(
        case.changed({"devices": [AUTO | {"count": 2}], "limits": [f"band.acceleration <= {bare / 2}"]})
    )
    assert found.met and set(found["devices/direction"]) == {"z"}


def test_a_kind_of_damper_that_does_not_suit_the_mode_is_told_of():
    assert "only horizontal" in refusal(
        "optimize", DECK, CROWD, devices=[AUTO | {"type": "pendulum"}], limits=BRIEF["limits"]
    )
    case = {"structure": BUILDING | {"stiffness": "2000 MN/m"}, "loads": [GUSTS | {"frequencies": ["0.1 Hz", "9 Hz"]}]}
    case |= {"devices": [AUTO | {"type": "pendulum", "count": 1, "mass": 5000}]}
    assert warned(optimize(case | {"optimize": {"minimize": "sigma.displacement.4"}}), "can hardly be built")


@pytest.mark.long
def test_a_layout_meets_a_probability():
    limit = {"limit": "band.acceleration <= 1", "name": "comfort", "probability": 0.02}
    scatter = {"structure.stiffness": {"cov": 0.06}}
    found = optimize(BRIEF | {"limits": [limit], "uncertainty": scatter, "devices": [AUTO | {"count": {"max": 2}}]})
    plain = parse(found["optimize/design"])[0] | {"limits": [], "uncertainty": scatter | {"samples": 1000, "seed": 9}}
    broken = (tmdcli.spectrum(plain)["spectrum/band/acceleration"].max(axis=0) > 1).mean()
    assert found.met and 0.014 < broken <= 0.021


def test_a_structure_that_meets_its_limits_needs_no_damper():
    found = optimize(BRIEF | {"limits": ["band.acceleration <= 50", "band.stroke <= 0.1"]})
    assert found.met and found.metrics["device.count"] == found.metrics["device.mass"] == 0
    assert any("No damper is needed" in each for each in found.notes)
    assert tmdcli.spectrum(parse(found["optimize/design"])[0]).met


def test_no_damper_is_added_beside_one_that_is_enough():
    fixed = {"type": "tmd", "name": "old", "at": "mid", "mass": 2500, "tuning": "den_hartog"}
    found = optimize(BRIEF | {"devices": [fixed, AUTO], "limits": ["band.acceleration <= 1.3"]})
    assert found.met and found.metrics["device.mass"] == pytest.approx(2500) and found["devices/name"] == ["old"]


def test_a_limit_that_no_count_meets_names_the_mode_in_the_way():
    found = optimize(BRIEF | {"limits": ["band.acceleration <= 0.01"]})
    assert not found.met and warned(found, "Mode 1, at 1.88 Hz, is in the way") and warned(found, "misses it by")


def test_a_point_named_auto_is_that_point():
    fixed = {"type": "tmd", "at": "auto", "mass": 100, "tuning": "den_hartog"}
    found = tmdcli.modal({"structure": DECK, "points": {"auto": {"x": 7}}, "devices": [fixed]})
    assert found.metrics["device.x"] == 7


@pytest.mark.parametrize(
    ("structure", "device", "said"),
    [
        (DECK, {"at": {"auto": {"x": [30, 40]}}}, "no place in it"),
        (DECK, {"at": {"auto": []}}, "no place in it"),
        (DECK, {"at": {"auto": [{"x": 0}]}}, "no place in it"),
        (PLATE, {"at": {"auto": {"z": [0, 1]}}}, "has no z"),
        (BUILDING, {"at": {"auto": {"x": [0, 1]}}}, "no coordinates"),
        (DECK, {"count": {"min": 3, "max": 2}}, "`min` is above `max`"),
        (DECK, {"at": "mid", "count": {"max": 2}} | OPEN, "only for a damper with `at: auto`"),
        (DECK, {"type": "dashpot", "at": {"auto": "all"}, "damping": 1}, "only a device that has a mass"),
    ],
)
def test_a_layout_with_no_meaning_is_refused(structure, device, said):
    assert said in refusal("optimize", structure, devices=[AUTO | device])


def test_a_damper_that_may_not_be_there_cannot_be_named():
    limits = ["band.stroke.tmd2 <= 1"]
    assert "its count is open" in refusal(
        "optimize", DECK, CROWD, devices=[AUTO | {"count": {"max": 2}}], limits=limits
    )
