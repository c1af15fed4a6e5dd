"""Nonlinear devices in the frequency domain, in searches, and together with the other features."""

import math
import os
import subprocess

import numpy as np
import pytest
from support import BEAM, BUILDING, CASES, QUAKE, TMD, optimize, refusal, run, warned

import tmdcli
from tmdcli.common.errors import SolverError
from tmdcli.report.page import write_page

HOST = {"type": "oscillator", "mass": 1e5, "frequency": "0.5 Hz", "damping": {"type": "modal", "ratio": 0.02}}
PLAIN = {"type": "tmd", "at": 1, "mass": 5000, "stiffness": 45e3}
QUADRATIC = PLAIN | {"damping_force": 3e4, "damping_exponent": 2}
COLUMN = {"type": "liquid_column", "at": 1, "mass": 5000, "frequency_ratio": 0.97, "width_ratio": 0.7, "head_loss": 9}
TANK = {"type": "tank", "at": 1, "length": 2.4, "width": 2, "depth": 0.7, "screens": [0.4, 0.6], "screen_loss": 2}
PENDULUM = {"type": "pendulum", "at": 1, "mass": 5000, "length": 1.1, "damping": 3000}
SHAKER = {"type": "harmonic", "at": 1, "amplitude": 2e3, "frequency": "0.475 Hz"}
NOISE = {"type": "psd", "at": 1, "level": 2e7}
FEW = {"points": 11}


def settled_peak(result, quantity):
    history = result[f"simulate/history/1/{quantity}"][0]
    last = history[-len(history) // 10 :]
    return (last.max() - last.min()) / 2


@pytest.mark.parametrize("device", [QUADRATIC, TANK, PLAIN | {"damping": 1e3, "friction": 300}], ids=range(3))
def test_steady_is_the_end_of_a_long_run(device):
    steady = run("spectrum", HOST, SHAKER, devices=[device], spectrum=FEW)
    long = run("simulate", HOST, SHAKER, devices=[device], simulate={"duration": 600, "dt": 0.005})
    for quantity in ("displacement", "acceleration", "stroke"):
        assert steady.metrics[f"steady.{quantity}"] == pytest.approx(settled_peak(long, quantity), rel=5e-3)
    assert any("stable periodic response" in note for note in steady.notes)


@pytest.mark.long
@pytest.mark.parametrize(
    "loads",
    [
        [{"type": "periodic", "at": 1, "shape": "square", "amplitude": 100, "frequency": "0.25 Hz"}],
        [{"type": "periodic", "at": 1, "shape": "sawtooth", "amplitude": 100, "frequency": "0.2 Hz"}],
        [SHAKER | {"amplitude": 100, "frequency": "0.2 Hz"}, SHAKER | {"amplitude": 50, "frequency": "0.6 Hz"}],
    ],
    ids=["square", "sawtooth", "two"],
)
def test_at_small_angles_a_pendulum_has_a_linear_dampers_steady_state_under_any_waveform(loads):
    linear = PLAIN | {"stiffness": 5000 * 9.80665 / 1.1, "damping": 3000}
    swung, sprung = (run("spectrum", HOST, *loads, devices=[each], spectrum=FEW) for each in (PENDULUM, linear))
    for name in ("steady.displacement", "steady.acceleration", "steady.stroke", "band.displacement"):
        assert swung.metrics[name] == pytest.approx(sprung.metrics[name], rel=0.01), name
    phases = [each["spectrum/curve/phase/displacement"][0, 0] for each in (swung, sprung)]
    assert np.exp(1j * phases[0]) == pytest.approx(np.exp(1j * phases[1]), abs=0.01)


def test_band_at_exponent_one_is_the_linear_one():
    device = PLAIN | {"damping_force": 2e3, "damping_exponent": 1 + 1e-9}
    ours = run("spectrum", HOST, SHAKER | {"at": "ground", "amplitude": 0.1}, devices=[device], spectrum=FEW).metrics
    linear = run(
        "spectrum", HOST, SHAKER | {"at": "ground", "amplitude": 0.1}, devices=[PLAIN | {"damping": 2e3}]
    ).metrics
    for name in ("band.displacement.1", "band.stroke", "band.acceleration.1", "steady.force", "steady.base_shear"):
        assert ours[name] == pytest.approx(linear[name], rel=4e-3)


@pytest.mark.long
def test_of_two_steady_states_the_larger_is_given():
    """Duffing's oscillator on a host that hardly moves, against the roots of its first harmonic's balance."""
    omega, ground, cubic, damping = 1.25 * math.tau, 2.0, 40.0, 0.2
    duffing = {"type": "tmd", "at": 1, "mass": 1, "frequency": "1 Hz", "damping": damping, "cubic_stiffness": cubic}
    load = {"type": "harmonic", "at": "ground", "amplitude": ground, "frequency": "1.25 Hz"}
    band = FEW | {"from": "1.24 Hz", "to": "1.26 Hz"}
    stiff = HOST | {"frequency": "60 Hz"}
    result = run("spectrum", stiff, load, devices=[duffing], spectrum=band)
    detuned, hard = math.tau**2 - omega**2, 0.75 * cubic
    squares = np.roots([hard**2, 2 * detuned * hard, detuned**2 + (damping * omega) ** 2, -(ground**2)])
    assert np.isreal(squares).all()
    assert result.metrics["steady.stroke"] == pytest.approx(math.sqrt(squares.real.max()), rel=0.02)
    assert result.metrics["band.stroke"] > result.metrics["steady.stroke"]
    assert warned(result, "two steady states")


@pytest.mark.parametrize("exponent", [0.5, 2, 3])
def test_sigma_is_that_of_its_own_equivalent_dashpot(exponent):
    result = run("spectrum", HOST, NOISE, devices=[PLAIN | {"damping_force": 3e3, "damping_exponent": exponent}])
    speeds = result.metrics["sigma.stroke_velocity"] * np.linspace(0, 9, 20001)
    weights = np.exp(-(np.linspace(0, 9, 20001) ** 2) / 2)
    damping = 3e3 * (weights * speeds ** (exponent + 1)).sum() / (weights * speeds**2).sum()  # the same mean power
    linear = run("spectrum", HOST, NOISE, devices=[PLAIN | {"damping": damping}])
    assert result.metrics["sigma.displacement.1"] == pytest.approx(linear.metrics["sigma.displacement.1"], rel=1e-5)
    assert any("statistical linearisation" in note for note in result.notes)


def test_liquids_under_a_ground_motion_agree_between_time_and_frequency():
    load, devices = SHAKER | {"at": "ground", "amplitude": 0.02}, [COLUMN | {"head_loss": 0}]
    devices.append({name: value for name, value in TANK.items() if "screen" not in name} | {"damping_ratio": 0.05})
    steady = run("spectrum", HOST, load, devices=devices).metrics
    long = run("simulate", HOST, load, devices=devices, simulate={"duration": 1500, "dt": 0.01})
    assert steady["steady.displacement.1"] == pytest.approx(settled_peak(long, "displacement"), rel=2e-3)
    assert steady["steady.stroke.liquid_column1"] == pytest.approx(settled_peak(long, "stroke"), rel=2e-3)
    slow = run("spectrum", HOST, load | {"frequency": "0.001 Hz"}, devices=devices).metrics
    assert slow["steady.base_shear"] == pytest.approx(0.02 * (1e5 + 5000 + 3360), rel=1e-4)


def test_a_viscoelastic_damper_has_maxwells_dynamic_stiffness():
    brace = {"type": "dashpot", "at": 1, "damping": 2e5, "series_stiffness": 5e5}
    metrics, omega = run("spectrum", HOST, SHAKER, devices=[brace]).metrics, 0.475 * math.tau
    link = 1 / (1 / 5e5 + 1 / (2e5j * omega))
    amplitude = abs(2e3 / (1e5 * (math.pi**2 - omega**2 + 0.04j * math.pi * omega) + link))
    assert metrics["steady.displacement.1"] == pytest.approx(amplitude, rel=1e-5)
    assert metrics["steady.force"] == pytest.approx(amplitude * abs(link), rel=1e-5)
    modal = run("modal", HOST, devices=[brace])
    assert modal["modal/frequency"] == pytest.approx([0.5], rel=1e-5)


def test_modes_are_those_of_small_motions():
    result = run("modal", HOST, devices=[PENDULUM | {"friction": 10}])
    linear = run("modal", HOST, devices=[PLAIN | {"stiffness": 5000 * 9.80665 / 1.1, "damping": 3000}])
    assert result["modal/frequency"] == pytest.approx(linear["modal/frequency"])
    assert any("leave out the large angles of pendulum1, the friction of pendulum1" in each for each in result.notes)


@pytest.mark.parametrize("brace", [{}, {"series_stiffness": 1e7}], ids=["rigid", "braced"])
def test_a_variant_scales_the_force_at_which_a_joint_slides(brace):
    joint, fixed = {"type": "friction", "at": 1, "friction": 6e4} | brace, {"dt": 0.005}
    varied = run("simulate", HOST, QUAKE, devices=[joint], simulate=fixed, uncertainty={"devices.damping": [0.5, 1.5]})
    assert varied["simulate/peak/force"][0] == pytest.approx([3e4, 9e4], rel=1e-3)
    weaker = run("simulate", HOST, QUAKE, devices=[joint | {"friction": 3e4}], simulate=fixed)
    assert varied["simulate/peak/displacement"][0, 0] == pytest.approx(weaker.metrics["peak.displacement.1"])


def test_variants_and_records_are_each_a_case_of_their_own():
    device, fixed = QUADRATIC | {"friction": 400, "cubic_stiffness": 1e5}, {"dt": 0.005}
    frame, factors = HOST | {"strength": 6e4, "hardening": 0.2}, {"structure.stiffness": [1, 1.21]}
    factors |= {"devices.stiffness": [0.8], "devices.damping": [2]}
    every = run("simulate", frame, QUAKE | {"realizations": 5}, devices=[device], uncertainty=factors, simulate=fixed)
    changed = device | {"stiffness": 36e3, "cubic_stiffness": 8e4, "damping_force": 6e4, "friction": 800}
    stiffer = frame | {"frequency": "0.55 Hz", "damping": {"type": "modal", "ratio": 0.02 / 1.1}}
    alone = run("simulate", stiffer, QUAKE, devices=[changed], simulate=fixed)
    for name in ("displacement", "stroke", "force"):
        assert every[f"simulate/peak/{name}"][0, 5] == pytest.approx(alone.metrics[f"peak.{name}"], rel=1e-6)


@pytest.mark.parametrize(
    "device",
    [
        PENDULUM | {"length": {"min": 0.7, "max": 1.6}, "stop_gap": 0.5, "stop_stiffness": 1e6},
        COLUMN | {"head_loss": {"min": 1, "max": 50}},
        TANK | {"depth": {"min": 0.4, "max": 1}},
        {"type": "yielding", "at": 1, "stiffness": 1e6, "strength": {"min": 1e3, "max": 5e4}},
        {"type": "dashpot", "at": 1, "damping": {"min": 0, "max": 1e6}, "series_stiffness": 1e6},
    ],
    ids=lambda each: each["type"],
)
@pytest.mark.long
def test_a_design_is_written_as_it_was_found(device, tmp_path):
    load_cases = {"quake": {"loads": [QUAKE | {"pga": "0.1 g"}]}, "gusts": {"loads": [NOISE]}}
    case = {"structure": HOST, "devices": [device], "load_cases": load_cases}
    case["optimize"] = {"minimize": "quake.peak.displacement.1", "evaluations": 150}
    result = optimize(case)
    again = tmdcli.simulate(tmdcli.with_design(tmdcli.load_case(case), result)).metrics
    assert again["quake.peak.displacement.1"] == result.metrics["quake.peak.displacement.1"]
    assert result["optimize/history/objective"][-1] == pytest.approx(again["quake.peak.displacement.1"], rel=0.01)
    assert ("optimize/load_size/value" in result) == (device["type"] != "dashpot")
    write_page(result, tmp_path / "report.html")
    assert "What to build" in (tmp_path / "report.html").read_text()


def test_a_search_places_braces_with_any_number_of_jobs():
    braces = {"type": "dashpot", "at": {"choose": 1, "from": "all"}, "to": "below", "damping_exponent": 2}
    case = {"structure": BUILDING, "devices": [braces | {"damping_force": 2e7}], "loads": [QUAKE]}
    case |= {"optimize": {"minimize": "peak.displacement.4", "algorithm": "bsa", "evaluations": 60}}
    one, two = optimize(case), optimize(case, jobs=2)
    each = [run("simulate", BUILDING, QUAKE, devices=[case["devices"][0] | {"at": at}]) for at in range(1, 5)]
    best = min(result.metrics["peak.displacement.4"] for result in each)
    assert one.metrics["peak.displacement.4"] == two.metrics["peak.displacement.4"] == pytest.approx(best)


def test_a_design_that_cannot_be_solved_is_infeasible():
    pendulum = PENDULUM | {"mass": 500, "length": 1.0, "damping": {"min": 0, "max": 3000}}
    case = {"structure": HOST, "devices": [pendulum], "loads": [QUAKE | {"pga": "3 g"}], "simulate": {"dt": 0.005}}
    case |= {"limits": ["peak.stroke <= 0.8 m"], "optimize": {"minimize": "device.damping"}}
    with pytest.raises(SolverError):
        run("simulate", HOST, *case["loads"], devices=[pendulum | {"damping": 0}])
    assert optimize(case).metrics["peak.stroke"] == pytest.approx(0.8, rel=2e-3)


def test_the_check_off_the_design_point_scales_the_load():
    device = QUADRATIC | {"damping_force": {"min": 1e3, "max": 1e6}}
    case = {"structure": HOST, "devices": [device], "loads": [NOISE], "optimize": {"minimize": "sigma.displacement.1"}}
    result = optimize(case)
    doubled = tmdcli.spectrum(tmdcli.with_design(tmdcli.load_case(case, {"loads.0.level": 8e7}), result))
    assert result["optimize/load_size/value"][1] == pytest.approx(doubled.metrics["sigma.displacement.1"])


@pytest.mark.parametrize(
    ("command", "structure", "load", "sections", "words"),
    [
        ("simulate", HOST, QUAKE, {"simulate": {"method": "fft"}}, "Use `exact` or `newmark`"),
        ("simulate", HOST | {"damping": {"type": "hysteretic", "loss_factor": 0.04}}, QUAKE, {}, "hysteretic"),
        ("spectrum", HOST | {"strength": 1e5}, NOISE, {}, "Use `tmd simulate`"),
        ("spectrum", HOST, SHAKER, {"limits": ["steady_slope.displacement <= 1 m"]}, "is for linear systems"),
        ("spectrum", HOST, NOISE, {"devices": [PENDULUM | {"stop_gap": 0.01, "stop_stiffness": 1e6}]}, "leaves out"),
        ("modal", HOST, QUAKE, {"devices": [PENDULUM | {"stop_gap": 2, "stop_stiffness": 1e6}]}, "never reach"),
        ("modal", HOST, QUAKE, {"devices": [PENDULUM | {"stop_gap": 0.2}]}, "needs both"),
        ("modal", HOST, QUAKE, {"devices": [PENDULUM | {"damping_exponent": 2}]}, "belongs to `damping_force`"),
        ("modal", HOST, QUAKE, {"devices": [COLUMN | {"width_ratio": 1.2}]}, "from 0.01 to 0.99"),
        ("modal", HOST, QUAKE, {"devices": [TANK | {"screens": [1.4]}]}, "outside the tank"),
        ("modal", HOST | {"hardening": 0.1}, QUAKE, {}, "needs a `strength`"),
        (
            "modal",
            BEAM,
            QUAKE,
            {"devices": [{"type": "friction", "at": {"x": 3}, "to": "below", "friction": 1}]},
            "storeys",
        ),
    ],
)
def test_refusals(command, structure, load, sections, words):
    assert words in refusal(command, structure, load, **{"devices": [QUADRATIC]} | sections)


@pytest.mark.parametrize(("device", "words"), [(COLUMN, "empties a leg"), (TANK, "no longer small")])
def test_a_model_past_its_range_is_warned_of(device, words):
    assert warned(run("simulate", HOST, QUAKE | {"pga": "1.5 g"}, devices=[device]), words)
    assert not warned(run("simulate", HOST, QUAKE | {"pga": "0.02 g"}, devices=[device]), words)


@pytest.mark.long
def test_jobs_that_start_together_or_have_no_cache_each_compile(tmp_path):
    (tmp_path / "file").touch()
    shared = {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
    nowhere = {
        "NUMBA_CACHE_DIR": str(tmp_path / "file" / "x"),
        "NUMBA_CACHE_LOCATOR_CLASSES": "UserProvidedCacheLocator",
    }

    def start(settings):
        command = [*TMD, "verify", str(CASES / "nonlinear" / "steady.yaml")]
        return subprocess.Popen(
            command, env=os.environ | settings, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True
        )

    for job in [start(shared), start(shared), start(nowhere)]:
        assert "Compiling the nonlinear solver" in job.communicate()[0]
        assert job.returncode == 0
    assert "Compiling" not in start(shared).communicate()[0]


def test_a_pendulum_under_a_vertical_load_is_warned_of():
    walker = {"type": "walking", "weight": 700, "frequency": "2 Hz", "load_factors": [0.4], "speed": 2}
    pendulum = PENDULUM | {"at": {"x": 5}, "mass": 50}
    assert warned(run("modal", BEAM, walker, devices=[pendulum]), "damps only horizontal motion")
    assert not warned(run("modal", BEAM, QUAKE, devices=[pendulum]), "damps only horizontal motion")
