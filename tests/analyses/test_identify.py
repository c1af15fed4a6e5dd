import json

import numpy as np
import pytest
import scipy.linalg
from made_up_records import accelerations
from support import BEAM, BUILDING, tmd, warned, write_case

import tmdcli
from tmdcli.case.document import parse
from tmdcli.report.summary import leading

DT, TIMES = 0.01, 0.01 * np.arange(7000)
DECK = {"type": "oscillator", "mass": "30 t", "frequency": "2 Hz", "damping": {"type": "modal", "ratio": 0.005}}
DAMPER = {"type": "tmd", "name": "deck", "at": 1, "mass": 600, "frequency_ratio": 0.98, "damping_ratio": 0.09}
HEEL_DROP = np.exp(-(((TIMES - 3) / 0.04) ** 2))


pytestmark = pytest.mark.usefixtures("here")


def saved(folder, values, name="test.csv", noise=2e-3, dt=DT):
    values = np.reshape(values, (len(values), -1))
    values = values + noise * abs(values[len(values) // 20 :]).max() * np.random.default_rng(0).normal(
        size=values.shape
    )
    heading = ",".join(["time (s)", *(f"a{k} (m/s^2)" for k in range(values.shape[1]))])
    np.savetxt(
        folder / name, np.c_[dt * np.arange(len(values)), values + 9.81], "%.9g", ",", header=heading, comments=""
    )
    return str(folder / name)


def coupled(hertz, ratio, damper_hertz, damper_ratio, mass=600.0):
    """The deck's acceleration after a blow, by plain stepping."""
    omega, own = 2 * np.pi * hertz, 2 * np.pi * damper_hertz
    link, masses = np.array([[1, -1], [-1, 1]]), np.array([[3e4], [mass]])
    stiffness = np.diag([3e4 * omega**2, 0]) + mass * own**2 * link
    damping = np.diag([6e4 * ratio * omega, 0]) + 2 * damper_ratio * mass * own * link
    matrix = np.block([[np.zeros((2, 2)), np.eye(2)], [-stiffness / masses, -damping / masses]])
    step, states = scipy.linalg.expm(DT * matrix), [np.array([0, 0, 0.1, 0])]
    for _ in range(2000):
        states.append(step @ states[-1])
    return np.concatenate([np.zeros(300), np.array(states) @ matrix[2]])


def identify(structure, *measurements, **sections):
    given = [{"type": "decay", "at": 1} | each for each in measurements]
    return tmdcli.identify({"structure": structure, "measurements": given} | sections)


def test_the_case_as_built_has_the_measured_modes_and_the_same_hardware(tmp_path):
    found = identify(DECK, {"file": saved(tmp_path, accelerations(HEEL_DROP, DT, 2.2, 0.008))}, devices=[DAMPER])
    modes = tmdcli.modal(parse(found["measured/case"])[0]).metrics
    assert modes["uncontrolled.mode.frequency.1"] == pytest.approx(2.2, rel=2e-4)
    assert modes["uncontrolled.mode.damping_ratio.1"] == pytest.approx(0.008, rel=0.02)
    assert modes["device.frequency.deck"] == pytest.approx(1.96)
    assert found["measured/retuning/added_mass"][0] == pytest.approx(600 * (1 / 1.1**2 - 1), rel=2e-3)
    assert found["measured/retuning/action"] == ["take off 104 kg"]
    assert leading(found)[:2] == [
        "Mode 1 is at 2.2 Hz, which is 10.0 % above the model, with 0.8 % damping.",
        "To retune deck, take off 104 kg.",
    ]


def test_a_case_with_limits_gets_no_unchecked_order_in_its_opening(tmp_path):
    record = {"file": saved(tmp_path, accelerations(HEEL_DROP, DT, 2.2, 0.008))}
    load = {"type": "harmonic", "at": 1, "amplitude": 280, "frequency": "2 Hz"}
    opening = " ".join(leading(identify(DECK, record, devices=[DAMPER], loads=[load], limits=["band.stroke <= 1"])))
    assert "Change nothing before" in opening and "kg" not in opening


def test_a_light_mass_on_an_inerter_is_not_told_to_lose_more_than_it_has(tmp_path):
    device = DAMPER | {"mass": 60, "inertance": 600, "inerter_to": "ground"}
    found = identify(DECK, {"file": saved(tmp_path, accelerations(HEEL_DROP, DT, 2.2, 0.008))}, devices=[device])
    assert found["measured/retuning/action"] == ["change this spring by +21.0 %"]
    order = tmdcli.specify(
        {
            "structure": DECK,
            "devices": [device],
            "loads": [{"type": "harmonic", "at": 1, "amplitude": 1, "frequency": "2 Hz"}],
        }
    )
    assert order["order/tuning/how"] == [f"an inertance from {660 / 1.1**2 - 60:.0f} kg to {660 / 0.9**2 - 60:.0f} kg"]


def test_a_locked_mass_is_taken_out(tmp_path):
    factor = (30 / 30.6) ** 0.5
    file = saved(tmp_path, accelerations(HEEL_DROP, DT, 2.1 * factor, 0.01 * factor))
    found = identify(DECK, {"file": file, "devices": "locked"}, devices=[DAMPER]).metrics
    assert found["measured.frequency.1"] == pytest.approx(2.1, rel=2e-4)
    assert found["measured.damping_ratio.1"] == pytest.approx(0.01, rel=5e-3)


@pytest.mark.parametrize(("hertz", "ratio"), [(1.8, 0.05), (2.05, 0.12), (2.3, 0.08)])
def test_a_free_damper_gives_its_own_tuning(tmp_path, hertz, ratio):
    bare = {"file": saved(tmp_path, accelerations(HEEL_DROP, DT, 2.1, 0.007))}
    free = {"file": saved(tmp_path, coupled(2.1, 0.007, hertz, ratio), "free.csv", 5e-4), "devices": "free"}
    found = identify(DECK, bare, free, devices=[DAMPER])
    intervals = found.summary()["intervals"]
    for name, true in (("frequency", hertz), ("damping_ratio", ratio)):
        low, high = intervals[f"measured.{name}.deck"]
        assert low < true < high < (1.04 if name == "frequency" else 1.5) * low
    built = tmdcli.modal(parse(found["measured/case"])[0]).metrics
    assert built["device.frequency.deck"] == pytest.approx(found.metrics["measured.frequency.deck"])


@pytest.mark.parametrize("pace", [1.8, 2.0, 2.2])
def test_jumping_that_settles_below_its_first_crest_is_not_taken_for_a_decay(tmp_path, pace):
    blow, times = coupled(2.1, 0.007, 1.9, 0.1)[300:], DT * np.arange(2000)
    force = np.sin(2 * np.pi * pace * times).clip(0) * (abs(times - 8) < 4)
    jumped = np.convolve(force, blow)[:2000] * DT * 5
    bare = {"file": saved(tmp_path, accelerations(HEEL_DROP, DT, 2.1, 0.007))}
    free = {"file": saved(tmp_path, jumped, "free.csv", 1e-3), "devices": "free"}
    found = identify(DECK, bare, free, devices=[DAMPER]).metrics
    assert found["measured.frequency.deck"] == pytest.approx(1.9, rel=0.015)
    assert found["measured.damping_ratio.deck"] == pytest.approx(0.1, rel=0.15)


def test_a_stuck_damper_is_not_given_the_tuning_of_its_like(tmp_path):
    bare = {"file": saved(tmp_path, accelerations(HEEL_DROP, DT, 2.1, 0.007))}
    twins = [DAMPER | {"name": "a"}, DAMPER | {"name": "b"}]
    for free_mass, hertz in ((1200, 2.1), (600, 2.1 * (30 / 30.6) ** 0.5)):
        free = {
            "file": saved(tmp_path, coupled(hertz, 0.007, 2.05, 0.08, free_mass), "free.csv", 5e-4),
            "devices": "free",
        }
        found = identify(DECK, bare, free, devices=twins)
        assert ("measured.frequency.b" in found.metrics) == (free_mass == 1200)
        assert warned(found, "one at a time")


def test_modes_are_paired_by_shape_where_the_frequencies_mislead(tmp_path):
    """Two close modes that are built the other way round."""
    modes = {"type": "matrices", "mass": [[1e4, 0], [0, 1e4]], "stiffness": [[1.58e6, 0], [0, 1.9e6]]}
    values = np.c_[accelerations(HEEL_DROP, DT, 2.25, 0.01), accelerations(HEEL_DROP, DT, 1.95, 0.015)]
    found = identify(modes | {"damping": DECK["damping"]}, {"at": [1, 2], "file": saved(tmp_path, values)})
    assert [found.metrics[f"measured.frequency.{k}"] for k in "12"] == pytest.approx([2.25, 1.95], rel=1e-3)
    built = tmdcli.modal(parse(found["measured/case"])[0]).metrics
    assert [built[f"mode.damping_ratio.{k}"] for k in "12"] == pytest.approx([0.015, 0.01], rel=0.03)
    one = saved(tmp_path, accelerations(HEEL_DROP, DT, 2.1, 0.01), "one.csv")
    twisted = modes | {"stiffness": [[1.74e6, 1.6e5], [1.6e5, 1.74e6]], "damping": DECK["damping"]}
    assert warned(identify(twisted, {"file": one}), "may be mode")


@pytest.mark.long
@pytest.mark.parametrize("walkers", [20, 150])
def test_the_pace_of_walkers_is_not_taken_for_the_decks_mode(tmp_path, walkers):
    random, times = np.random.default_rng(0), 0.025 * np.arange(48_000)
    force = 2 * random.standard_normal(len(times))
    for start, pace in zip(random.uniform(0, 1170, walkers), random.normal(1.85, 0.17, walkers), strict=True):
        on = (times > start) & (times < start + 30)
        phase = 2 * np.pi * pace * times[on] + np.cumsum(0.04 * random.standard_normal(on.sum()))
        force[on] += np.sin(np.pi * (times[on] - start) / 30) * (280 * np.sin(phase) + 60 * np.sin(2 * phase))
    file = saved(tmp_path, accelerations(force / 3e4, 0.025, 2.6, 0.008), dt=0.025)
    found = identify(DECK | {"frequency": "2.25 Hz"}, {"type": "ambient", "file": file})
    assert found.metrics["measured.frequency.1"] == pytest.approx(2.6, rel=0.01)
    assert len(found["measured/modes/name"]) == 1 or warned(found, "pace of people")


def test_without_a_structure_the_modes_are_listed(tmp_path):
    values = accelerations(HEEL_DROP, DT, 2.5, 0.01) + accelerations(HEEL_DROP, DT, 7, 0.008)
    case = {"measurements": [{"type": "decay", "file": saved(tmp_path, values)}]}
    assert tmdcli.identify(case)["measured/modes/frequency"] == pytest.approx([2.5, 7], rel=1e-3)
    with pytest.raises(tmdcli.InputError, match="`structure` is missing"):
        tmdcli.modal(case)


@pytest.mark.parametrize(
    ("kind", "change", "dt", "said"),
    [
        ("decay", lambda values: values[:420], DT, "Record at least"),
        ("decay", lambda values: values.clip(-0.3, 0.3), DT, "clipped"),
        ("decay", lambda values: np.random.default_rng(1).normal(size=9000), DT, "no free decay"),
        ("decay", lambda values: values[::25], 0.25, "too few for mode 1"),
        (
            "ambient",
            lambda values: accelerations(np.random.default_rng(1).normal(size=4000), DT, 2, 0.005),
            DT,
            "short",
        ),
        ("ambient", lambda values: np.random.default_rng(1).normal(size=20_000), 0.05, "only noise"),
    ],
)
def test_a_record_that_cannot_give_a_number_says_what_would(tmp_path, kind, change, dt, said):
    values = change(accelerations(HEEL_DROP, DT, 2.1, 0.007))
    with pytest.raises(tmdcli.InputError, match=said):
        identify(DECK, {"type": kind, "file": saved(tmp_path, values, noise=0, dt=dt)})


@pytest.mark.parametrize(
    "structure",
    [BUILDING, BEAM, BEAM | {"length": None, "spans": [20, 23, 26], "supports": ["pinned"] * 4, "elements": 350}],
)
def test_measured_modes_change_nothing_else(structure):
    before = tmdcli.modal({"structure": structure})
    hertz = 1.08 * before.metrics["mode.frequency.2"]
    measured = [{"mode": 2, "frequency": f"{hertz} Hz", "damping_ratio": 0.031}]
    after = tmdcli.modal({"structure": structure | {"measured": measured}})
    assert after["modal/frequency"][:3] == pytest.approx(before["modal/frequency"][:3] * [1, 1.08, 1], rel=1e-5)
    assert after["modal/damping_ratio"][1] == pytest.approx(0.031)
    assert after["modal/shapes"][:, :3] == pytest.approx(before["modal/shapes"][:, :3], abs=1e-6)


@pytest.mark.long
def test_optimize_retunes_by_the_mass_alone(tmp_path):
    case = {"structure": DECK, "devices": [DAMPER], "limits": ["band.acceleration.1 <= 0.13"]}
    case |= {"loads": [{"type": "harmonic", "at": 1, "amplitude": 280, "frequency": "2 Hz"}]}
    case["measurements"] = [
        {"type": "decay", "at": 1, "file": saved(tmp_path, accelerations(HEEL_DROP, DT, 1.8, 0.007))}
    ]
    said = json.loads(tmd("identify", write_case("case.yaml", case), "--json", "--report").stdout)
    assert said["unchecked"] and not said["limits"]
    tmd("spectrum", said["measured"], code=1)
    retuned = json.loads(tmd("optimize", said["measured"], "--json").stdout)
    assert retuned["metrics"]["device.stiffness.deck"] == pytest.approx(600 * (2 * np.pi * 1.96) ** 2)
    assert retuned["metrics"]["device.frequency.deck"] == pytest.approx(1.8 * 0.985, rel=0.01)
    assert retuned["retuning"][0]["action"].startswith("add 1")


def test_a_case_that_is_already_as_built_gets_no_advice_from_a_lost_ratio(tmp_path):
    record = {"file": saved(tmp_path, accelerations(HEEL_DROP, DT, 2.2, 0.008))}
    built = parse(identify(DECK, record, devices=[DAMPER])["measured/case"])[0]
    assert identify(built["structure"], record, devices=built["devices"]).summary()["retuning"] == []


@pytest.mark.long
def test_intervals_allow_for_traffic_during_a_decay(tmp_path):
    covered = []
    for seed in range(10):
        force = HEEL_DROP + 0.004 * np.random.default_rng(seed).standard_normal(len(TIMES))
        intervals = identify(DECK, {"file": saved(tmp_path, accelerations(force, DT, 2.1, 0.007))}).summary()[
            "intervals"
        ]
        for name, true in (("frequency", 2.1), ("damping_ratio", 0.007)):
            covered.append(np.diff(np.sign(np.subtract(intervals[f"measured.{name}.1"], true)))[0] > 0)
    assert np.mean(covered) >= 0.85
