"""Dampers of two directions and dampers in series, against dense matrices and plain stepping written here."""

import numba
import numpy as np
import pytest
from joint_models import exported, span
from support import OSCILLATOR, QUAKE, SHAKER, optimize, refusal, run, warned

import tmdcli

HERTZ, MASS, G = np.array([1.0, 1.15, 2.4]), 5e4, 9.80665
SHAPES = np.array([[1, 0.3, 0.4], [-0.2, 1, 0.5], [0.1, 0.05, 1]])  # x, y and z of the one joint, by mode
TWO_WAY = {"type": "tmd", "name": "top", "at": 1, "directions": ["x", "y"], "mass": 1500, "damping_ratio": 0.1}
TWO_WAY["frequency"] = {"x": "0.98 Hz", "y": "1.1 Hz"}
PUSH = {"type": "harmonic", "at": "1.x", "amplitude": 2000, "frequency": "1.05 Hz"}


@pytest.fixture
def frame(tmp_path):
    return exported(tmp_path, np.zeros((1, 3)), SHAPES[None], HERTZ, MASS)


def tree(random):
    """A few dampers, each on the joint or on an earlier one, and their matrices: M, C, K and each axis's stroke."""
    devices, motions, axes, springs = [], [], [], []
    size, used = 3 + 12, 3
    for number in range(random.integers(2, 5)):
        carrier = random.integers(-1, number)
        angle = random.uniform(-3, 3) * random.integers(2) if carrier < 0 else 0
        turn = np.array([[np.cos(angle), np.sin(angle), 0], [-np.sin(angle), np.cos(angle), 0], [0, 0, 1]])
        own_axes = turn if carrier < 0 else axes[carrier]
        motion = np.pad(SHAPES, ((0, 0), (0, size - 3))) if carrier < 0 else motions[carrier].copy()
        directions = [each for each in "xyz" if random.random() < 0.6] or ["y"]
        device = {"type": "tmd", "name": f"d{number}", "mass": random.uniform(100, 2000), "directions": directions}
        device |= {"at": 1, "angle": f"{angle} rad"} if carrier < 0 else {"mounted_on": f"d{carrier}"}
        device["stiffness"] = {each: device["mass"] * random.uniform(20, 90) for each in directions}
        device["damping"] = device["mass"] * random.uniform(0.3, 2)
        for each in directions:  # its coordinates are its strokes
            motion[:, used] += own_axes["xyz".index(each)]
            springs.append((f"d{number}.{each}", device["stiffness"][each], device["damping"]))
            used += 1
        devices.append(device), motions.append(motion), axes.append(own_axes)
    omega = 2 * np.pi * HERTZ
    mass = np.diag([MASS] * 3 + [0] * 12) + sum(
        d["mass"] * each.T @ each for d, each in zip(devices, motions, strict=True)
    )
    damping = np.diag([*(0.02 * MASS * omega), *(each[2] for each in springs)])
    return devices, mass[:used, :used], damping, np.diag([*(MASS * omega**2), *(each[1] for each in springs)]), springs


@pytest.mark.parametrize("seed", range(8))
def test_any_small_tree_agrees_with_dense_matrices(frame, seed):
    from scipy import linalg, signal

    devices, mass, damping, stiffness, springs = tree(np.random.default_rng(seed))
    size, load = len(mass), np.pad(SHAPES[0], (0, len(mass) - 3))
    rows = {"displacement.1.y": np.pad(SHAPES[1], (0, size - 3))}
    rows |= {f"stroke.{name}": np.eye(size)[3 + index] for index, (name, *_) in enumerate(springs)}
    reading, inverse = np.array(list(rows.values())), np.linalg.inv(mass)
    state = np.block([[np.zeros((size, size)), np.eye(size)], [-inverse @ stiffness, -inverse @ damping]])
    into, out = np.append(np.zeros(size), inverse @ load)[:, None], np.hstack([reading, 0 * reading])
    w = 2 * np.pi * np.append(1.05, np.linspace(0.6, 1.6, 4001))[:, None, None]
    curve = 2000 * abs(
        np.linalg.solve(stiffness + 1j * w * damping - w**2 * mass, load[:, None] + 0j)[..., 0] @ reading.T
    )
    times = np.arange(0, 6.001, 0.002)
    history = signal.lsim((state, into, out, np.zeros((len(out), 1))), 2000 * np.sin(2.1 * np.pi * times), times)[1]
    variance = out @ linalg.solve_continuous_lyapunov(state, -50 * into @ into.T) @ out.T
    expected = {"steady": curve[0], "band": curve[1:].max(axis=0), "sigma": np.sqrt(variance.diagonal())}
    expected["peak"] = abs(history).max(axis=0)
    found = run("spectrum", frame, PUSH, devices=devices, spectrum={"from": "0.6 Hz", "to": "1.6 Hz"}).metrics
    found |= run("spectrum", frame, {"type": "psd", "at": "1.x", "level": 100}, devices=devices).metrics
    found |= run("simulate", frame, PUSH, devices=devices, simulate={"duration": 6, "dt": 0.002}).metrics
    for measure, values in expected.items():
        assert [found[f"{measure}.{name}"] for name in rows] == pytest.approx(values, rel=1e-3, abs=1e-12)
    modes = run("modal", frame, devices=devices)
    assert modes["modal/frequency"] == pytest.approx(np.sqrt(linalg.eigvalsh(stiffness, mass)) / 2 / np.pi)
    assert modes.metrics["device.mass"] == pytest.approx(sum(each["mass"] for each in devices))


def test_turned_by_a_right_angle_with_its_values_swapped_it_is_the_same(frame):
    turned = TWO_WAY | {"angle": "90 deg", "frequency": {"x": "1.1 Hz", "y": "0.98 Hz"}}
    limits = ["steady.stroke.top.xy <= 1", "band.stroke.top.xy <= 1"]
    one, other = (run("spectrum", frame, PUSH, devices=[each], limits=limits).metrics for each in (TWO_WAY, turned))
    for name in ("band.acceleration.1.y", "steady.stroke.top", "steady.stroke.top.xy", "band.stroke.top.xy"):
        assert one[name] == pytest.approx(other[name])
    assert one["band.stroke.top.x"] == pytest.approx(other["band.stroke.top.y"])
    long = run("simulate", frame, PUSH, devices=[TWO_WAY], simulate={"duration": 120, "dt": 0.005})
    assert one["steady.stroke.top.xy"] == pytest.approx(
        np.hypot(*long["simulate/history/1/stroke"][:, -400:]).max(), rel=2e-3
    )


@numba.njit
def stepped(friction, gap, stop, length, dt=2e-5):
    """The joint and a two-way mass, for six seconds. Returns the largest of x, y and the stroke's resultant."""
    q, rate, place, speed, largest = np.zeros(3), np.zeros(3), np.zeros(2), np.zeros(2), np.zeros(3)
    omega, plan = 2 * np.pi * HERTZ, SHAPES[:2].copy()
    own = 2 * np.pi * np.array([0.98, 1.1]) if not length else np.full(2, np.sqrt(G / length))
    inverse = np.linalg.inv(MASS * np.eye(3) + 1500 * np.outer(SHAPES[2], SHAPES[2]))
    for step in range(int(6 / dt)):
        stroke, sliding = place - plan @ q, speed - plan @ rate
        reach = np.hypot(stroke[0], stroke[1]) + 1e-30
        force = 1500 * own * 0.2 * sliding + friction * sliding / np.sqrt((sliding**2).sum() + 1e-9)
        force += stop * max(reach - gap, 0) * stroke / reach
        loads = 2e4 * (plan[0] * np.sin(2.1 * np.pi * step * dt) + plan[1] * np.sin(1.7 * np.pi * step * dt))
        loads -= MASS * (omega**2 * q + 0.02 * omega * rate)
        if length:  # the cable's pull keeps the mass on its sphere; the joint's acceleration is that of the last step
            drop = np.sqrt(length**2 - reach**2)
            rising = (sliding**2).sum() / drop + (stroke @ sliding) ** 2 / drop**3
            free = -force / 1500 - plan @ (inverse @ (loads + plan.T @ force))
            mobility = stroke @ stroke / 1500 + (plan.T @ stroke) @ (inverse @ (plan.T @ stroke))
            force += stroke * 1500 * (G + rising + stroke @ free / drop) / (drop + 1500 * mobility / drop)
        else:
            force += 1500 * own**2 * stroke
        rate += dt * inverse @ (loads + plan.T @ force)
        speed -= dt * force / 1500
        q, place = q + dt * rate, place + dt * speed
        largest = np.maximum(largest, np.array([abs(plan[0] @ q), abs(plan[1] @ q), reach]))
    return largest


@pytest.mark.long
@pytest.mark.parametrize(
    ("friction", "gap", "length"), [(900.0, 9.0, 0.0), (0.0, 0.15, 0.0), (500.0, 0.15, 0.0), (0.0, 9.0, 0.5)]
)
def test_round_stops_friction_and_a_swing_agree_with_plain_stepping(frame, friction, gap, length):
    damper = TWO_WAY | {"friction": friction} | ({"stop_gap": gap, "stop_stiffness": 3e6} if gap < 1 else {})
    damper |= {"type": "pendulum", "frequency": None, "length": length} if length else {}
    loads = [PUSH | {"amplitude": 2e4}, PUSH | {"amplitude": 2e4, "at": "1.y", "frequency": "0.85 Hz"}]
    found = run("simulate", frame, *loads, devices=[damper], simulate={"duration": 6}).metrics
    names = ("displacement.1.x", "displacement.1.y", "stroke.top.xy")
    assert [found[f"peak.{name}"] for name in names] == pytest.approx(stepped(friction, gap, 3e6, length), rel=5e-3)


@pytest.mark.parametrize("command", ["simulate", "spectrum"])
def test_friction_along_a_diagonal_is_that_of_one_direction(tmp_path, command):
    mast = exported(tmp_path, np.zeros((1, 3)), np.eye(3)[None, :, :2], [1, 1], MASS)
    damper = TWO_WAY | {"frequency": "0.98 Hz", "friction": 150}
    load = (
        PUSH
        if command == "simulate"
        else {"type": "psd", "at": "1.x", "frequencies": ["0 Hz", "3 Hz"], "values": [1e7, 1e7]}
    )
    sections = {"simulate": {"duration": 8}}
    turned = run(command, mast, load, devices=[damper | {"angle": "45 deg"}], **sections).metrics
    plain = run(command, mast, load, devices=[damper | {"directions": ["x"]}], **sections).metrics
    measure = "peak" if command == "simulate" else "sigma"
    assert turned[f"{measure}.stroke.top.xy"] == pytest.approx(plain[f"{measure}.stroke.top"], rel=2e-3)


def test_a_tank_of_two_directions_is_the_tank_across_each(tmp_path):
    mast = exported(tmp_path, np.zeros((1, 3)), np.eye(3)[None, :, :2], [0.5, 0.6], MASS)
    tank, sway = {"type": "tank", "name": "t", "length": 2.0, "width": 1.5, "depth": 0.4}, PUSH | {"amplitude": 5}
    for axis, sizes in (("x", {}), ("y", {"length": 1.5, "width": 2.0})):
        load = sway | {"at": f"1.{axis}"}
        both = run("spectrum", mast, load, devices=[tank | {"at": 1, "directions": ["x", "y"]}]).metrics
        one = run("spectrum", mast, load, devices=[tank | sizes | {"at": f"1.{axis}"}]).metrics
        assert both[f"band.stroke.t.{axis}"] == pytest.approx(one["band.stroke.t"]) and both["device.mass"] == 1200


def test_a_pendulum_is_stiffened_by_the_weight_that_it_bears():
    child = {"type": "tmd", "mounted_on": "p", "mass": 30, "frequency": "5 Hz", "damping": 9}
    hung = {"type": "pendulum", "name": "p", "at": 1, "mass": 100, "length": 0.01, "damping": 9}
    sprung = hung | {"type": "tmd", "length": None, "stiffness": 130 * G / 0.01}
    sprung.pop("length")
    one, other = (run("modal", OSCILLATOR, devices=[child, each])["modal/frequency"] for each in (hung, sprung))
    assert one == pytest.approx(other)


@pytest.mark.long
def test_a_search_and_its_design_file_keep_the_axes_and_the_carrier(frame, tmp_path):
    top = TWO_WAY | {"angle": "20 deg", "mass": {"min": 500, "max": 1500}}
    top["frequency"] = {each: {"min": "0.8 Hz", "max": "1.3 Hz"} for each in "xy"}
    rider = {"type": "tmd", "mounted_on": "top", "mass": 50, "frequency_ratio": 1, "damping_ratio": 0.2}
    case = {
        "structure": frame,
        "devices": [rider, top],
        "loads": [PUSH],
        "uncertainty": {"devices.stiffness": [0.95, 1.05]},
    }
    result = optimize(
        case | {"limits": ["max(band.stroke.top.xy) <= 1"], "optimize": {"minimize": "max(band.displacement)"}}
    )
    assert result["optimize/variables/name"] == ["top.mass", "top.x.frequency", "top.y.frequency"]
    (tmp_path / "design.yaml").write_text(result["optimize/design"])
    again = tmdcli.spectrum(tmdcli.load_case(tmp_path / "design.yaml"))
    assert again.metrics["max(band.stroke.tmd1.y)"] == pytest.approx(
        result.metrics["max(band.stroke.tmd1.y)"], rel=1e-9
    )
    assert result.met and result.metrics["device.mass"] == pytest.approx(1550)


def test_one_mass_serves_both_planes_of_a_bridge():
    beam = span(1.9) | {"lateral": {"second_moment": span(0.9)["second_moment"]}}
    damper = {"type": "tmd", "name": "d", "at": {"x": 17}, "mass": 900, "tuning": "den_hartog"}
    for motion, axis, alone in (("vertical", "z", span(1.9)), ("lateral", "y", span(0.9))):
        crowd = {"type": "crowd", "class": "TC3", "width": 3, "motion": motion}
        both = run("spectrum", beam, crowd, devices=[damper | {"directions": ["y", "z"]}]).metrics
        one = run("spectrum", alone, crowd, devices=[damper]).metrics
        assert both[f"band.stroke.d.{axis}"] == pytest.approx(one["band.stroke.d"], rel=2e-3)


def test_the_mass_that_is_left_out_is_warned_of_where_it_matters(frame):
    damper = {"type": "tmd", "at": "1.x", "mass": 1500, "frequency": "1 Hz", "damping_ratio": 0.1}
    load, limits = PUSH | {"at": "1.y", "frequency": "1.12 Hz"}, ["steady.displacement.1.y <= 1"]
    assert warned(run("spectrum", frame, load, devices=[damper], limits=limits), "left out in the directions")
    assert not warned(run("spectrum", frame, load, devices=[damper | {"mass": 3}], limits=limits), "left out in the")


def test_the_warning_has_the_change_that_directions_give(frame):
    damper = {"type": "tmd", "mass": 1500, "frequency": "1 Hz", "damping_ratio": 0.1}
    load, name = PUSH | {"at": "1.y", "frequency": "1.12 Hz"}, "steady.displacement.1.y"
    plain = run("spectrum", frame, load, devices=[damper | {"at": ["1.x", "1.y"]}], limits=[f"{name} <= 1"])
    built = run("spectrum", frame, load, devices=[damper | {"at": 1, "directions": [each]} for each in "xy"])
    assert warned(plain, f"{100 * (built.metrics[name] / plain.metrics[name] - 1):+.2g} %")


def test_a_bound_on_a_property_holds_for_each_axis(frame):
    assert not run("modal", frame, devices=[TWO_WAY], limits=["device.frequency.top >= 1 Hz"]).met
    assert "one mass" in refusal("modal", frame, devices=[TWO_WAY], limits=["device.mass.top.y <= 1"])
    rider = {"type": "tmd", "mounted_on": "top", "mass": 9, "frequency": "1 Hz", "damping": 1}
    assert "inerter" in refusal("modal", frame, devices=[TWO_WAY, rider | {"inertance": 5, "inerter_to": "ground"}])


def test_initial_values_follow_the_order_of_the_case():
    start = {"initial": {"displacement": [0, 0.03, 0.2]}, "duration": 0.1}
    assert run("simulate", OSCILLATOR, devices=[RIDER, BASE], simulate=start)["simulate/history/1/stroke"][
        :, 0
    ] == pytest.approx([0.2, -0.17])


RIDER = {"type": "tmd", "name": "a", "mounted_on": "b", "mass": 9, "frequency": "5 Hz", "damping": 1}
BASE = RIDER | {"name": "b", "mounted_on": None, "at": 1}


@pytest.mark.parametrize(
    ("devices", "words"),
    [
        ([RIDER, RIDER | {"name": "b", "mounted_on": "a"}], "loop: b on a on b"),
        ([RIDER, BASE | {"name": "c"}], "no device named 'b'"),
        ([RIDER, BASE | {"mass": {"min": 0, "max": 9}}], "may drop the carrier"),
        ([RIDER | {"at": 1}, BASE], "both `at` and `mounted_on`"),
        ([BASE | {"directions": ["x", "y"]}], "one direction only"),
        ([BASE | {"directions": ["x", "y"], "angle": 30}], "no unit"),
        ([BASE | {"directions": ["x", "y"], "mass": {"x": 1, "y": 2}}], "same in every direction"),
        ([BASE | {"damping": {"x": 1, "y": 2}}], "directions: [x, y]"),
        ([BASE | {"directions": ["x", "y"], "damping": {"x": 1, "y": None}}], "no value in one direction"),
    ],
)
def test_refusals(devices, words):
    assert words in refusal("simulate", OSCILLATOR, QUAKE, SHAKER, devices=devices)
