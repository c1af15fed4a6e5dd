import numpy as np
import peers
import pytest
import scipy.linalg
from support import BUILDING, DAMPER, OSCILLATOR, QUAKE, SHAKER, peer_record, run, warned

import tmdcli

STIFFNESS = 2000 * (10 * np.pi) ** 2
THREE = peers.Building(3, np.array([[20e3, 6e6, 50e3], [5e3, 9e6, 0]]), damping=2e6)


@pytest.mark.parametrize("points", [2, 7, 2000])
def test_band_finds_a_sharp_peak_whatever_the_grid(points):
    structure, spectrum = (
        OSCILLATOR | {"damping": {"type": "modal", "ratio": "0.05 %"}},
        {"from": "0.3 Hz", "to": "77 Hz"},
    )
    result = run("spectrum", structure, SHAKER | {"frequency": "1 Hz"}, spectrum=spectrum | {"points": points})
    closed = 100 / STIFFNESS / (2 * 5e-4 * np.sqrt(1 - 5e-4**2))
    assert result.metrics["band.displacement"] == pytest.approx(closed, rel=1e-7)
    assert result["spectrum/curve/amplitude/displacement"].max() == pytest.approx(closed, rel=1e-7)


@pytest.mark.parametrize("at", [2, "ground"])
@pytest.mark.parametrize("first_dashpot", [2e6, 90e6])
def test_curves_equal_dense_solves(at, first_dashpot):
    case = THREE.case(SHAKER | {"at": at, "phase": "30 deg"}, spectrum={"points": 50})
    case["structure"]["damping"]["coefficient"] = [first_dashpot, 2e6, 2e6]
    result, (mass, damping, stiffness) = tmdcli.spectrum(tmdcli.load_case(case)), THREE.matrices()
    damping[0, 0] += first_dashpot - 2e6
    load = 100 * np.exp(1j * np.pi / 6) * (-THREE.masses if at == "ground" else np.eye(5)[1])
    omega = 2 * np.pi * result["spectrum/curve/frequency"]
    expected = np.array([np.linalg.solve(stiffness - w**2 * mass + 1j * w * damping, load) for w in omega]).T
    found = result["spectrum/curve/amplitude/displacement"] * np.exp(1j * result["spectrum/curve/phase/displacement"])
    assert abs(found - expected[:3]).max() < 1e-8 * abs(expected).max()
    assert result["spectrum/curve/amplitude/stroke"] == pytest.approx(abs(expected[3:] - expected[2]), rel=1e-6)


def test_slope_and_curvature_of_an_unbalance_follow_the_closed_form():
    def closed(r):
        return 2 / 2000 * r**2 / np.hypot(1 - r**2, 0.04 * r)

    load = {"type": "harmonic", "at": 1, "unbalance": "2 kg*m", "frequency": "4 Hz"}
    metrics, (below, at, above) = run("spectrum", OSCILLATOR, load).metrics, closed(0.8 * np.array([0.999, 1, 1.001]))
    assert metrics["steady.displacement"] == pytest.approx(at)
    assert metrics["steady_slope.displacement"] == pytest.approx((above - below) / 2e-3)
    assert metrics["steady_curvature.displacement"] == pytest.approx((above - 2 * at + below) / 1e-6)


def test_the_steady_peak_of_several_loads_is_that_of_a_long_simulation():
    square = {"type": "periodic", "at": 4, "frequency": "0.5 Hz", "shape": "square", "amplitude": 1e4, "mean": -3e3}
    loads = square, SHAKER | {"amplitude": 3e4, "frequency": "0.75 Hz", "phase": 1}
    steady = run("spectrum", BUILDING, *loads, devices=[DAMPER])
    history = run("simulate", BUILDING, *loads, devices=[DAMPER], simulate={"duration": 50, "dt": 0.001})
    for quantity in ("displacement", "acceleration", "stroke", "force", "base_shear"):
        late = abs(history[f"simulate/history/1/{quantity}"][..., -4000:]).max()
        assert steady.metrics[f"steady.{quantity}"] == pytest.approx(late, rel=1e-3)


def test_an_undamped_resonance_is_null_with_a_warning():
    result = run("spectrum", OSCILLATOR | {"damping": {"type": "none"}}, SHAKER)
    assert result.summary()["metrics"]["steady.displacement.1"] is None
    assert warned(result, "undamped resonance")


def test_an_undamped_damper_helps_between_the_crossings_of_the_two_curves():
    damper = {"type": "tmd", "at": 1, "mass_ratio": 0.1, "frequency_ratio": 1, "damping": 0}
    result = run("spectrum", OSCILLATOR | {"damping": {"type": "none"}}, SHAKER, devices=[damper])
    fixed = 5 * np.sort(abs(np.roots([1, np.sqrt(0.1 / 2), -1])))  # the curves cross where 2 (1 - r^2)^2 = mu r^2
    assert result["spectrum/helps"] == pytest.approx(fixed[None], rel=1e-4)
    assert result.metrics["steady.displacement.1"] < 1e-12


@pytest.mark.parametrize("at", [3, "ground"])
def test_sigma_agrees_with_the_lyapunov_equation(at):
    metrics = tmdcli.spectrum(tmdcli.load_case(THREE.case({"type": "psd", "at": at, "level": 7.0}))).metrics
    (_, damping, stiffness), masses = THREE.matrices(), THREE.masses[:, None]
    state = np.block([[np.zeros((5, 5)), np.eye(5)], [-stiffness / masses, -damping / masses]])
    push = np.concatenate([np.zeros(5), -np.ones(5) if at == "ground" else np.eye(5)[2] / THREE.masses])
    covariance = scipy.linalg.solve_continuous_lyapunov(state, -7.0 / 2 * np.outer(push, push))
    rows = {"displacement.3": np.eye(10)[2], "velocity.1": np.eye(10)[5], "acceleration.2": state[6]}
    for name, row in (rows | {"stroke.tmd2": np.eye(10)[4] - np.eye(10)[2]}).items():
        assert metrics[f"sigma.{name}"] == pytest.approx(np.sqrt(row @ covariance @ row), rel=1e-6)
    assert np.isinf(metrics["sigma.acceleration.3"]) == (at == 3)


def test_sigma_agrees_with_a_long_simulation():
    load = QUAKE | {"duration": 2000, "dt": 0.005, "frequency_step": "0.0005 Hz"}
    history = run("simulate", BUILDING, load, devices=[DAMPER], simulate={"dt": 0.005, "histories": "none"})
    random = run("spectrum", BUILDING, QUAKE, devices=[DAMPER])
    scale = history["ground/1/acceleration"].std() / (0.3 * 9.80665 / 3)
    for name in ("displacement.4", "acceleration.4", "stroke", "base_shear"):
        assert history.metrics[f"rms.{name}"] == pytest.approx(scale * random.metrics[f"sigma.{name}"], rel=5e-3)


def test_response_spectra_agree_with_eqsig():
    from eqsig import sdof

    periods = np.array([0.05, 0.1, 0.3, 1, 3])
    result = run("spectrum", OSCILLATOR, {"type": "record", "file": str(peer_record())}, spectrum={"periods": periods})
    time, ground = result["ground/1/time"], result["ground/1/acceleration"]
    finer = np.interp(np.arange(0, time[-1], time[1] / 4), time, ground)
    expected = abs(sdof.response_series(finer, time[1] / 4, periods, 0.05)[0]).max(axis=1)
    assert result["spectrum/response/displacement"][:, 0] == pytest.approx(expected, rel=3e-3)
    assert result.metrics["spectral.pseudo_acceleration.4"] == pytest.approx(expected[3] * 4 * np.pi**2, rel=3e-3)


def test_fourier_amplitudes_have_the_stated_scaling():
    pulse = {"type": "impulsive", "at": 1, "shape": "rectangular", "amplitude": 100, "duration": 0.05}
    result = run("spectrum", OSCILLATOR, pulse, simulate={"duration": 20, "dt": 0.0005})
    hertz = result["spectrum/fourier/frequency"]
    load = 5 * abs(np.sinc(0.05 * hertz))
    assert result["spectrum/fourier/load/1"] == pytest.approx(load, abs=2e-3)
    response = load / STIFFNESS / np.hypot(1 - (hertz / 5) ** 2, 0.04 * hertz / 5)
    assert result["spectrum/fourier/amplitude/displacement"][0] == pytest.approx(response, abs=1e-3 * response.max())


def test_the_ground_s_power_follows_its_target():
    result = run("spectrum", OSCILLATOR, QUAKE | {"duration": 100, "realizations": 4})
    assert result["spectrum/ground/power"][2:100] == pytest.approx(result["spectrum/ground/target"][2:100], rel=0.1)
