"""Active and semi-active dampers, against python-control and closed forms."""

import numpy as np
import pytest
import scipy.io
from support import BEAM, BUILDING, DAMPER, OSCILLATOR, QUAKE, SHAKER, optimize, refusal, run, tmd, warned, write_case

import tmdcli
from tmdcli.analyses.describe import describe
from tmdcli.report.summary import leading

control = pytest.importorskip("control")

LQR = {"type": "lqr", "scales": {"displacement.4": 0.01, "stroke": 0.3, "control_force": 5e4}}
FLOOR = {"type": "tmd", "at": 1, "mass": 20, "frequency": "1.5 Hz", "damping_ratio": 0.3}
VELOCITY = {"type": "direct", "velocity_gain": 4000}


def drawn(seed):
    """A building with a roof damper, as a case and as x' = A x + B (u, ground), in absolute units."""
    random = np.random.default_rng(seed)
    count, mass = int(random.integers(2, 5)), 10 ** random.uniform(3, 7) if seed else 1e7
    spring, dashpot = mass * random.uniform(50, 900), mass * random.uniform(0.2, 2)
    damper = {"type": "tmd", "at": count, "mass": 0.03 * mass, "stiffness": 0.004 * spring, "damping": 0.01 * dashpot}
    links = np.eye(count + 1) - np.eye(count + 1, k=-1)
    stiffness, damping = (
        links.T * np.append([each] * count, damper[key]) @ links
        for each, key in ((spring, "stiffness"), (dashpot, "damping"))
    )
    inverse, size = np.diag(1 / np.append([mass] * count, damper["mass"])), count + 1
    a = np.block([[np.zeros((size, size)), np.eye(size)], [-inverse @ stiffness, -inverse @ damping]])
    b = np.vstack([np.zeros((size, 2)), np.column_stack([inverse @ links[-1], -np.ones(size)])])
    structure = {"type": "shear_building", "storeys": count, "mass": mass, "stiffness": spring}
    return (
        structure | {"damping": {"type": "storey", "coefficient": dashpot}},
        damper,
        a,
        b,
        np.pad(links[-1], (0, size)),
    )


@pytest.mark.parametrize("seed", range(4))
def test_gains_margins_and_responses_agree_with_python_control(seed):
    structure, damper, a, b, stroke = drawn(seed)
    roof, force, corner = structure["storeys"] - 1, 0.02 * structure["mass"], 2 * np.pi * 30
    b[:, 0] *= force
    scaled = np.vstack([a[len(a) // 2 + roof] / 0.5, stroke / 0.4])
    passed = np.array([[b[len(a) // 2 + roof, 0] / 0.5], [0]])
    gain = control.lqr(a, b[:, :1], scaled.T @ scaled, 1 + passed.T @ passed, scaled.T @ passed)[0]
    scales = {f"acceleration.{roof + 1}": 0.5, "stroke": 0.4, "control_force": force}
    devices = [damper | {"control": {"type": "lqr", "scales": scales, "bandwidth": "30 Hz", "delay": 0.004}}]
    result = run("spectrum", structure, {"type": "psd", "at": "ground", "level": 0.01}, devices=devices)
    assert result["controller/D"] == pytest.approx(-force * gain, rel=1e-6, abs=1e-8 * force * abs(gain).max())
    actuator = control.ss(control.tf([corner], [1, corner])) * control.ss(control.tf(*control.pade(0.004, 3)))
    omega = np.geomspace(0.01, 3000, 6000)
    returned = control.ss(a, b[:, :1], gain, 0)(1j * omega) * corner / (1j * omega + corner) * np.exp(-0.004j * omega)
    factors, phases, _, _, crossings, _ = control.stability_margins(control.frd(returned, omega), returnall=True)
    assert result.metrics["stability.gain_margin"] == pytest.approx(factors[factors > 1].min(initial=np.inf), rel=2e-3)
    assert result.metrics["stability.delay_margin"] == pytest.approx(
        (np.radians(phases % 360) / crossings).min(initial=np.inf), rel=2e-3
    )
    closed = np.block([[a, b[:, :1] @ actuator.C], [-actuator.B @ gain, actuator.A]])
    loop = control.ss(
        closed, np.pad(b[:, 1:], ((0, actuator.nstates), (0, 0))), np.pad(stroke, (0, actuator.nstates)), 0
    )
    power = 0.01 * abs(loop(1j * omega)) ** 2
    assert result.metrics["sigma.stroke"] ** 2 == pytest.approx(
        (np.trapezoid(power, omega) + power[0] * 0.01) / 2 / np.pi, rel=2e-3
    )
    timed = run("simulate", structure, QUAKE, devices=devices, simulate={"dt": 0.02, "duration": 9})
    times, ground = timed["ground/1/time"][:451], timed["ground/1/acceleration"][:451]
    assert timed.metrics["peak.stroke"] == pytest.approx(
        abs(control.forced_response(loop, times, ground).outputs).max(), rel=1e-3
    )


def test_the_exported_filter_has_the_poles_of_python_controls(here):
    structure, damper, a, b, stroke = drawn(3)
    law = {"type": "lqr", "scales": {"stroke": 0.3, "displacement.1": 0.01, "control_force": 0.1 * structure["mass"]}}
    law |= {"sensors": {"stroke": 1e-6}, "disturbance": {"at": "ground", "level": 0.01}}
    write_case("a.yaml", {"structure": structure, "devices": [damper | {"control": law}], "loads": [QUAKE]})
    tmd("spectrum", "a.yaml")
    tmd("export", "a.spectrum.h5", "-o", "tables")
    saved = scipy.io.loadmat(here / "tables" / "controller.mat")
    poles = control.ss(*(saved[name] for name in "ABCD")).poles()
    assert np.sort_complex(poles) == pytest.approx(
        np.sort_complex(control.lqe(a, b[:, 1:], stroke[None], 0.01, 1e-6)[2]), rel=1e-5
    )


@pytest.mark.parametrize("command", ["simulate", "spectrum"])
def test_zero_gains_and_a_power_cut_give_the_passive_result(command):
    passive = run(command, BUILDING, QUAKE, devices=[DAMPER]).metrics
    idle = run(
        command, BUILDING, QUAKE, devices=[DAMPER | {"control": VELOCITY | {"velocity_gain": 0, "delay": 0.002}}]
    )
    cut = run(
        command,
        BUILDING,
        devices=[DAMPER | {"control": LQR}],
        load_cases={"stability": {"control": False, "loads": [QUAKE]}},
    )
    for name in {"peak.force", "peak.base_shear", "rms.stroke", "sigma.acceleration.4"} & passive.keys():
        assert [idle.metrics[name], cut.metrics[f"stability.{name}"]] == pytest.approx([passive[name]] * 2, rel=1e-6)


@pytest.mark.parametrize("law", [{"type": "groundhook"}, LQR, VELOCITY | {"velocity_gain": -1e6, "bandwidth": "5 Hz"}])
def test_a_semi_active_device_never_puts_energy_in(law):
    result = run("simulate", BUILDING, QUAKE, devices=[DAMPER | {"control": law | {"max_damping": 2e5}}])
    power = result["simulate/history/1/power"]
    assert power.max() <= 1e-6 * -power.min() and result.metrics["peak.power"] > 0
    noise = {"type": "psd", "at": 4, "level": 1}
    assert "semi-active" in refusal(
        "spectrum", BUILDING, noise, devices=[DAMPER | {"control": law | {"max_damping": 2e5}}]
    )


def test_the_force_is_the_whole_of_spring_dashpot_and_actuator():
    result = run("simulate", BUILDING, QUAKE, devices=[DAMPER | {"control": LQR | {"max_force": 2e4}}])
    stroke, power, pushed, whole = (
        result[f"simulate/history/1/{each}"][0, 5:] for each in ("stroke", "power", "control_force", "force")
    )
    velocity = power / pushed
    passive = result.metrics["device.stiffness"] * stroke + result.metrics["device.damping"] * velocity
    assert whole == pytest.approx(passive - pushed, abs=1e-3) and abs(pushed).max() == pytest.approx(2e4)


def test_a_law_for_two_modes_that_makes_a_third_grow_is_caught():
    beam = BEAM | {"damping": {"type": "modal", "ratio": 0.001}, "modes": 3}
    law = {"type": "lqr", "scales": {"velocity.a": 1e-4, "control_force": 1e3}, "sensors": {"velocity.b": 1e-12}}
    law["disturbance"] = {"at": "a", "level": 1e4}
    sections = {"points": {"a": {"x": 2}, "b": {"x": 4.4}}}
    load, brace = SHAKER | {"at": "a"}, {"type": "dashpot", "at": "a", "damping": 0}
    assert "mode 3" in (
        text := refusal("spectrum", beam, load, devices=[brace | {"control": law | {"modes": 2}}], **sections)
    )
    assert "spillover" in text and run("spectrum", beam, load, devices=[brace | {"control": law}], **sections).metrics


@pytest.mark.parametrize("key", ["gain_margin", "delay_margin"])
def test_a_margin_is_where_the_loop_turns_unstable(key):
    law = VELOCITY | {"bandwidth": "40 Hz", "delay": 0.003}
    found = run("spectrum", OSCILLATOR, SHAKER, devices=[FLOOR | {"control": law}]).metrics[f"stability.{key}"]
    stable, unstable = (
        [
            FLOOR
            | {
                "control": law
                | ({"velocity_gain": 4000 * found * each} if key == "gain_margin" else {"delay": 0.003 + found * each})
            }
        ]
        for each in (0.99, 1.01)
    )
    assert warned(run("spectrum", OSCILLATOR, SHAKER, devices=stable), "gain margin") or key == "delay_margin"
    assert "Hz grows" in refusal("simulate", OSCILLATOR, SHAKER, devices=unstable)


def test_an_unstable_variant_is_named_and_a_search_keeps_clear_of_it(tmp_path):
    law, varied = {"type": "direct", "displacement_gain": -1.5e6}, {"structure.stiffness": [1, 0.5]}
    brace = {"type": "dashpot", "at": 1, "damping": 100}
    text = refusal(
        "spectrum",
        OSCILLATOR,
        SHAKER,
        devices=[brace | {"control": law | {"displacement_gain": 1.5e6}}],
        uncertainty=varied,
    )
    assert "structure.stiffness x 0.5" in text
    gains = VELOCITY | {"velocity_gain": {"min": -5e4, "max": 5e5}, "delay": 0.01}
    case = {"structure": OSCILLATOR, "devices": [FLOOR | {"control": gains}], "loads": [SHAKER]}
    result = optimize(
        case | {"limits": ["stability.gain_margin >= 2"], "optimize": {"minimize": "steady.displacement"}}
    )
    assert result.met and result.metrics["stability.gain_margin"] == pytest.approx(2, rel=0.01)
    (tmp_path / "design.yaml").write_text(result["optimize/design"])
    again = tmdcli.spectrum(tmdcli.load_case(tmp_path / "design.yaml")).metrics
    assert again["steady.control_force"] == pytest.approx(result.metrics["steady.control_force"])


@pytest.mark.parametrize(("share", "verdict"), [(1.01, "met"), (0.99, "not proven")])
def test_a_linear_measure_holds_only_under_the_largest_force(share, verdict):
    noise = {"type": "psd", "at": 1, "frequencies": ["0 Hz", "20 Hz"], "values": [100, 100]}
    force = run("spectrum", OSCILLATOR, noise, devices=[FLOOR | {"control": VELOCITY}]).metrics["sigma.control_force"]
    devices = [FLOOR | {"control": VELOCITY | {"max_force": 3 * share * force}}]
    assert (
        run("spectrum", OSCILLATOR, noise, devices=devices, limits=["sigma.displacement <= 1"]).limits[0].verdict
        == verdict
    )


def test_an_active_brace_under_footfall_is_the_dashpot_that_it_imitates():
    walker, brace = {"type": "footfall", "at": 1}, {"type": "dashpot", "at": 1, "damping": 0}
    passive = run("spectrum", OSCILLATOR, walker, devices=[brace | {"damping": 9000}]).metrics
    active = run(
        "spectrum", OSCILLATOR, walker, devices=[brace | {"control": VELOCITY | {"velocity_gain": -9000}}]
    ).metrics
    assert [active[name] for name in ("resonant_factor", "impulsive_factor")] == pytest.approx(
        [passive["resonant_factor"], passive["impulsive_factor"]]
    )


def test_the_best_passive_damper_is_den_hartogs():
    undamped, sweep = OSCILLATOR | {"damping": {"type": "none"}}, {"from": "3 Hz", "to": "7 Hz"}
    sections = {"devices": [FLOOR | {"control": VELOCITY}], "limits": ["band.displacement <= 1"], "spectrum": sweep}
    result = run("spectrum", undamped, SHAKER, **sections)
    assert result["control/best_passive"] == pytest.approx(100 / (2000 * (10 * np.pi) ** 2) * np.sqrt(201), rel=0.02)


def test_a_law_with_no_solution_and_a_blind_sensor_are_told_of():
    law = {"type": "lqr", "scales": {"displacement.quarter": 0.01, "control_force": 1e3}}
    load, brace = SHAKER | {"at": "quarter"}, {"type": "dashpot", "at": "mid", "damping": 10}
    undamped = BEAM | {"modes": 2, "damping": {"type": "none"}}
    assert "no solution" in refusal("spectrum", undamped, load, devices=[brace | {"control": law}])
    blind = law | {"sensors": {"velocity.mid": 1e-8}, "disturbance": {"at": "quarter", "level": 1}}
    assert warned(
        run("spectrum", BEAM | {"modes": 2}, load, devices=[brace | {"at": "quarter", "control": blind}]), "sees mode 2"
    )


def test_the_best_passive_damper_is_sought_at_the_mode_that_it_is_tuned_to():
    second = run("modal", BUILDING).metrics["mode.frequency.2"]
    damper = FLOOR | {"mass": 5000, "frequency": f"{second} Hz", "damping_ratio": 0.1, "control": VELOCITY}
    result = run("spectrum", BUILDING, SHAKER | {"frequency": {"mode": 2}}, devices=[damper])
    assert result["control/best_passive"] < result["control/power_off"]


def test_a_load_elsewhere_is_not_read_as_one_at_the_actuator(here):
    (here / "shapes.csv").write_text("x [m],mode 1\n0,0\n10,0.6\n25,1\n40,0.6\n50,0\n")
    deck = {"type": "modes", "frequencies": ["2 Hz"], "modal_masses": ["20 t"], "damping": OSCILLATOR["damping"]}
    deck["shapes"] = {"file": "shapes.csv", "along": "x"}
    damper = FLOOR | {"at": {"x": 25}, "control": {"type": "direct", "load_gain": 1}}
    assert "cannot tell" in refusal("spectrum", deck, SHAKER | {"at": {"x": 10}}, devices=[damper])
    there = run("spectrum", deck, SHAKER | {"at": {"x": 25}}, devices=[damper])
    assert there.metrics["steady.control_force"] == pytest.approx(SHAKER["amplitude"])
    assert warned(run("spectrum", BUILDING, SHAKER, devices=[damper | {"at": 4}]), "does nothing")


def test_every_command_tells_of_an_unsafe_loop(tmp_path):
    pushed = [FLOOR | {"control": VELOCITY | {"velocity_gain": -1e5}}]
    assert warned(run("modal", OSCILLATOR, devices=pushed), "unstable")
    write_case(tmp_path / "case.yaml", {"structure": OSCILLATOR, "devices": pushed, "loads": [SHAKER]})
    assert "unstable" in "".join(describe(tmdcli.load_case(tmp_path / "case.yaml")).notices.warnings)
    # The structure's own dashpot is 2 x 0.02 x 2000 kg x 10 pi rad/s, of which this brace takes away two thirds.
    law = {"type": "direct", "velocity_gain": (800 * np.pi + 1) / 1.5}
    brace = {"type": "dashpot", "at": 1, "damping": 1, "control": law}
    assert warned(run("simulate", OSCILLATOR, SHAKER, devices=[brace], simulate={"duration": 1}), "only 1.5")


@pytest.mark.parametrize(
    ("device", "words"),
    [
        (FLOOR | {"control": {"type": "groundhook", "max_damping": 1}}, "does nothing"),
        ({"type": "dashpot", "at": 1, "damping": 1, "control": {"type": "groundhook", "max_damping": 900}}, "returns"),
    ],
)
def test_a_semi_active_device_that_cannot_help_is_told_of(device, words):
    assert warned(run("modal", OSCILLATOR, devices=[device]), words)


def test_the_report_does_not_call_a_controlled_damper_a_plain_one():
    for device, is_said in ((FLOOR | {"control": VELOCITY}, True), (FLOOR, False)):
        assert ("with control" in leading(run("spectrum", OSCILLATOR, SHAKER, devices=[device]))[1]) is is_said


def test_a_verdict_that_rests_on_knowing_the_whole_state_is_warned_of():
    sensed = LQR | {"sensors": {"stroke": 1e-6}, "disturbance": {"at": "ground", "level": 0.01}}
    for law, is_a_bound in ((LQR, True), (sensed, False)):
        devices = [DAMPER | {"control": law}]
        result = run("simulate", BUILDING, QUAKE, devices=devices, limits=["peak.displacement.4 <= 1"])
        assert result.met and any("is a bound" in each for each in result.warnings) == is_a_bound
