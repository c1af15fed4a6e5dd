import itertools
import math
import re

import numpy as np
import pytest
from support import BUILDING, QUAKE, optimize, tmd, warned, write_case

import tmdcli
from tmdcli.case.document import parse
from tmdcli.report.tables.order import order as order_tables

DECK = {"type": "oscillator", "mass": "20 t", "frequency": "2 Hz", "damping": {"type": "modal", "ratio": 0.005}}
DAMPER = {"type": "tmd", "name": "a", "at": 1, "mass": 311.11, "stiffness": 43210.9, "damping": 654.32}
PAIR = [DAMPER, DAMPER | {"name": "b", "stiffness": 52109.8}]
LOAD = {"type": "harmonic", "at": 1, "amplitude": 280, "frequency": "2 Hz"}
CASE = {"structure": DECK, "devices": PAIR, "loads": [LOAD], "spectrum": {"from": "1.2 Hz", "to": "2.8 Hz"}}
CASE |= {"limits": ["max(band.acceleration.1) <= 0.16"], "uncertainty": {"structure.stiffness": [0.97, 1, 1.03]}}


pytestmark = pytest.mark.usefixtures("here")


def worst(springs, dashpots, masses=(311.11, 311.11)):
    """By the closed form, on a fine grid."""
    omega = 2 * np.pi * np.linspace(1.2, 2.8, 8001)
    links = [spring + 1j * omega * dashpot for spring, dashpot in zip(springs, dashpots, strict=True)]
    added = sum(-mass * omega**2 * link / (link - mass * omega**2) for mass, link in zip(masses, links, strict=True))
    own = 2e4 * (np.outer([0.97, 1, 1.03], (4 * np.pi) ** 2) - omega**2 + 0.01j * 4 * np.pi * omega)
    return abs(280 * omega**2 / (own + added)).max()


@pytest.fixture(scope="module")
def order():
    return tmdcli.specify(CASE)


@pytest.mark.parametrize("end", ["lowest", "highest"])
def test_each_end_sits_on_its_limit(order, end):
    spring = 311.11 * (math.tau * order.metrics[f"{end}.frequency.a"]) ** 2
    assert 0.1596 < worst([spring, 52109.8], [654.32] * 2) <= 0.16
    assert 0.1596 < worst([43210.9, 52109.8], [654.32, order.metrics[f"{end}.damping.b"]]) <= 0.16


def test_the_whole_box_of_the_rounded_design_meets_the_limit(order):
    assert list(order["order/build/mass"]) == [311, 311] and list(order["order/build/stiffness"]) == [43200, 52100]
    rows = sorted(order.rows("order/tolerances"), key=lambda row: (row["quantity"], row["name"]))
    low, high = (np.array([row[end] for row in rows]) for end in ("box_lowest", "box_highest"))
    shares = [*itertools.product((0, 1), repeat=4), *np.random.default_rng(0).random((30, 4))]
    values = [worst(311 * (math.tau * each[2:]) ** 2, each[:2], (311, 311)) for each in low + shares * (high - low)]
    assert 0.157 < max(values) <= 0.16


def test_a_design_on_its_limit_is_told_what_buys_a_tolerance():
    bound = 1.00002 * worst([43210.9, 52109.8], [654.32] * 2)
    tight = CASE | {"limits": [f"max(band.acceleration.1) <= {bound}"]}
    found = tmdcli.specify(tight)
    assert found.met and warned(found, "devices.stiffness")
    assert tmdcli.spectrum(tight | {"devices": parse(found["order/devices"])[0]}).met


LIGHTEST = {"type": "tmd", "at": 1, "mass": {"min": 50, "max": 2000}, "frequency_ratio": {"min": 0.8, "max": 1.2}}
LIGHTEST["damping_ratio"] = {"min": 0.02, "max": 0.3}


def with_the_lightest(count, **in_the_search):
    devices = [LIGHTEST | {"count": count}]
    found = optimize(CASE | {"devices": devices, "optimize": {"minimize": "device.mass"}} | in_the_search)
    return CASE | {"devices": parse(found["optimize/devices"])[0]}


def has_the_usual_tolerance(order):
    usual = {"frequency": 0.019, "damping": 0.15}
    rows = order.rows("order/tolerances")
    return all(
        abs(row[end] / row["value"] - 1) > usual[row["quantity"]] for row in rows for end in ("lowest", "highest")
    )


@pytest.mark.long
def test_the_advised_lines_buy_one_damper_its_tolerance():
    lines = CASE["uncertainty"] | {"devices.stiffness": [0.96, 1, 1.04], "devices.damping": [0.85, 1, 1.15]}
    found = tmdcli.specify(case := with_the_lightest(1, uncertainty=lines))
    assert has_the_usual_tolerance(found) and not found.warnings
    assert warned(tmdcli.specify(case | {"uncertainty": lines}), "order without them")


@pytest.mark.long
def test_the_advised_margin_buys_two_dampers_their_tolerance():
    (advice,) = tmdcli.specify(with_the_lightest(2)).warnings
    bound = 0.16 * (1 - int(re.search(r"about (\d+) % tighter", advice)[1]) / 100)
    found = tmdcli.specify(with_the_lightest(2, limits=[f"max(band.acceleration.1) <= {bound}"]))
    assert has_the_usual_tolerance(found) and not found.warnings


def test_a_design_that_misses_has_no_tolerances():
    found = tmdcli.specify(CASE | {"limits": ["band.acceleration.1 <= 0.05"]})
    assert not found.met and warned(found, "Do not order") and "lowest.frequency.a" not in found.metrics


def test_an_end_that_is_never_reached_is_unbounded():
    found = tmdcli.specify(CASE | {"limits": ["band.acceleration.1 <= 50"]})
    assert found.metrics["highest.frequency.a"] == math.inf and found.metrics["lowest.damping.b"] == 0
    assert found.summary()["metrics"]["highest.frequency.a"] is None


def test_the_worst_load_case_sets_each_end(order):
    load_cases = {"calm": {"loads": [LOAD | {"amplitude": 100}]}, "busy": {"loads": [LOAD]}}
    found = tmdcli.specify({key: value for key, value in CASE.items() if key != "loads"} | {"load_cases": load_cases})
    assert found.metrics["lowest.frequency.a"] == pytest.approx(order.metrics["lowest.frequency.a"], rel=1e-4)
    strokes = {row["load_case"]: row["stroke"] for row in found.rows("order/demands") if row["name"] == "a"}
    assert strokes["busy"] == pytest.approx(2.8 * strokes["calm"])


def test_a_pendulum_strays_by_its_length():
    pendulum = {"type": "pendulum", "name": "p", "at": 4, "mass_ratio": 0.04, "tuning": "warburton_ground"}
    case = {"structure": BUILDING, "devices": [pendulum], "loads": [QUAKE | {"pga": 0.1}]}
    bound = 1.03 * (designed := tmdcli.simulate(case).metrics)["rms.displacement.4"]
    case["limits"] = [f"rms.displacement.4 <= {bound}"]
    hertz = tmdcli.specify(case).metrics["highest.frequency.p"]
    strayed = {"type": "pendulum", "at": 4, "mass": designed["device.mass"], "frequency": f"{hertz} Hz"}
    again = tmdcli.simulate(case | {"devices": [strayed | {"damping": designed["device.damping.p"]}]})
    assert again.met and again.metrics["rms.displacement.4"] == pytest.approx(bound, rel=0.01)


@pytest.mark.long
def test_the_sheet_is_shown_reported_and_batched(tmp_path):
    path = write_case("case.yaml", CASE | {"title": "<b>x</b>"})
    assert "Tolerances" in tmd("specify", path, "--report", "-o", "order.h5").stdout
    assert "What to build" in tmd("show", "order.h5").stdout
    assert "Order sheet: &lt;b&gt;" in (tmp_path / "order.html").read_text()
    tmd("export", "order.h5")
    tmd("batch", "specify", path, "--out", "runs", "-j", "1")
    assert "lowest.frequency.a" in (tmp_path / "runs/summary.csv").read_text()


def test_a_resonance_between_two_corners_narrows_the_box():
    machine = {"type": "oscillator", "mass": 4e3, "frequency": "15 Hz", "damping": {"type": "modal", "ratio": 0.02}}
    damper = {"type": "tmd", "name": "d", "at": 1, "mass": 200, "frequency": "14.5 Hz", "damping": 2850}
    load = {"type": "harmonic", "at": 1, "amplitude": 3e3, "frequency": "12.8 Hz"}
    case = {"structure": machine, "devices": [damper], "loads": [load], "limits": ["steady.stroke <= 2.4 mm"]}
    spring, dashpot = tmdcli.specify(case).summary()["tolerances"]
    omega, own = 2 * np.pi * 12.8, 2 * np.pi * np.linspace(spring["box_lowest"], spring["box_highest"], 500)
    link = 200 * own**2 + 1j * omega * dashpot["box_lowest"]
    bare, damper = 4e3 * ((30 * np.pi) ** 2 - omega**2 + 0.04j * 30 * np.pi * omega), link - 200 * omega**2
    assert 2.2e-3 < abs(3e3 * 200 * omega**2 / (bare * damper - 200 * omega**2 * link)).max() <= 2.401e-3


def sheet_of(found):
    return {table.title: table for table in order_tables(found)}


def test_like_dampers_share_a_row_only_if_their_tolerances_are_alike():
    twins = CASE | {"devices": [DAMPER | {"stiffness": 47e3}, DAMPER | {"stiffness": 47e3, "name": "b"}]}
    twins["limits"] = ["max(band.acceleration.1) <= 0.25"]
    found = tmdcli.specify(twins)
    assert {row[0] for row in sheet_of(found)["Tolerances"].rows} == {"a"}
    twins["limits"] = [*twins["limits"], f"max(band.stroke.b) <= {1.05 * found.metrics['max(band.stroke.b)']}"]
    assert {row[0] for row in sheet_of(tmdcli.specify(twins))["Tolerances"].rows} == {"a", "b"}


def test_a_damper_does_not_get_the_tolerances_of_a_twin_that_carries_another():
    rider = {"type": "tmd", "name": "c", "mounted_on": "a", "mass": 50, "frequency": "1.8 Hz", "damping_ratio": 0.1}
    case = CASE | {"devices": [DAMPER, DAMPER | {"name": "b"}, rider], "limits": []}
    bound = 1.1 * tmdcli.spectrum(case).metrics["max(band.acceleration.1)"]
    case["limits"] = [f"max(band.acceleration.1) <= {bound}"]
    spring = 311.11 * (math.tau * tmdcli.specify(case).metrics["lowest.frequency.b"]) ** 2
    again = tmdcli.spectrum(case | {"devices": [DAMPER, DAMPER | {"name": "b", "stiffness": spring}, rider]})
    assert again.met and again.limits[0].value == pytest.approx(bound, rel=3e-3)


def test_a_limit_on_the_mean_allows_for_no_variant():
    case = CASE | {"devices": [DAMPER], "uncertainty": {"devices.stiffness": [0.96, 1, 1.04]}}
    for metric, is_allowed in (("band.acceleration.1", False), ("max(band.acceleration.1)", True)):
        assert ("order/allowed" in tmdcli.specify(case | {"limits": [f"{metric} <= 0.6"]})) == is_allowed
