import numpy as np
import peers
import pytest
from support import BUILDING, DAMPER, OSCILLATOR, QUAKE, SHAKER, peer_record, refusal, run, warned

import tmdcli

TEN = peers.Building(10, np.array([[10.8e3, 300e3 + 20e3 * n, 15e3] for n in range(10)]))
PULSE = {"type": "impulsive", "at": 4, "shape": "half_sine", "amplitude": "1 MN", "duration": 0.3}
START = {"displacement": [0.01, 0.02, 0, -0.01], "velocity": [0, 0.1, 0.2, 0]}


def simulate_ten(method):
    case = TEN.case({"type": "record", "file": str(peer_record())}, simulate={"method": method, "dt": 0.005})
    result = tmdcli.simulate(tmdcli.load_case(case))
    return result.metrics["peak.displacement.10"], result["ground/1/acceleration"]


def test_a_real_peer_record_gives_the_peak_of_opensees(tmp_path):
    try:
        import openseespy.opensees  # noqa: F401
    except (ImportError, RuntimeError):  # it raises the second when its libraries are missing
        pytest.skip("OpenSeesPy does not load: it needs Linux on x86-64, with libblas3 and liblapack3")
    peak, ground = simulate_ten("newmark")
    assert abs(ground).max() / 9.80665 == pytest.approx(0.6447, abs=1e-3)
    assert peak == pytest.approx(peers.opensees_peak(TEN, ground, 0.005, tmp_path), rel=1e-9)


def test_exact_gives_the_peak_of_lsim():
    peak, ground = simulate_ten("exact")
    assert peak == pytest.approx(peers.lsim_peak(TEN, ground, 0.005), rel=1e-9)


@pytest.mark.parametrize(("beta", "gamma"), [(0.25, 0.5), (1 / 6, 0.5), (0.3025, 0.6), (0, 0.5)])
def test_newmark_equals_the_textbook_loop(beta, gamma):
    settings = {"method": "newmark", "dt": 0.01, "duration": 3, "newmark": {"beta": beta, "gamma": gamma}}
    result = run("simulate", BUILDING, PULSE, simulate=settings | {"initial": START})
    forces = np.outer(result["simulate/history/1/load/1"], [0, 0, 0, 1])
    matrices = (result[f"structure/{name}"] for name in ("mass", "damping", "stiffness"))
    expected = peers.newmark_history(*matrices, forces, 0.01, beta, gamma, np.array(list(START.values())))
    assert pytest.approx(expected, abs=1e-11) == result["simulate/history/1/displacement"].T


def test_newmark_converges_at_second_order():
    omega, errors = 10 * np.pi, []
    for dt in (0.004, 0.002, 0.001):
        settings = {"method": "newmark", "dt": dt, "duration": 1, "initial": {"displacement": 1}}
        result = run("simulate", OSCILLATOR, simulate=settings)
        t, damped = result["simulate/history/1/time"], omega * np.sqrt(1 - 0.02**2)
        closed = np.exp(-0.02 * omega * t) * (np.cos(damped * t) + 0.02 * omega / damped * np.sin(damped * t))
        errors.append(abs(result["simulate/history/1/displacement"][0] - closed).max())
    assert np.log2(np.divide(errors[:-1], errors[1:])) == pytest.approx([2, 2], abs=0.02)


def test_an_unstable_newmark_step_is_refused():
    settings = {"method": "newmark", "dt": 0.1, "newmark": {"beta": 0}}
    assert "unstable at a step over 0.0637 s" in refusal("simulate", OSCILLATOR, SHAKER, simulate=settings)


@pytest.mark.parametrize("method", ["modal", "fft", "imft", "pseudo_force", "harmonic_balance"])
@pytest.mark.parametrize("damping", [BUILDING["damping"], {"type": "none"}])
def test_every_method_gives_the_same_history(method, damping):
    settings = {"dt": 0.002, "duration": 3, "initial": START}
    exact, other = (
        run("simulate", BUILDING | {"damping": damping}, PULSE, QUAKE, simulate=settings | {"method": each})
        for each in ("exact", method)
    )
    for quantity in ("displacement", "acceleration", "base_shear"):
        expected = exact[f"simulate/history/1/{quantity}"]
        assert abs(other[f"simulate/history/1/{quantity}"] - expected).max() < 3e-3 * abs(expected).max()


@pytest.mark.parametrize("method", ["modal", "fft", "imft"])
def test_a_classical_method_refuses_coupled_damping(method):
    message = refusal("simulate", BUILDING, PULSE, devices=[DAMPER], simulate={"method": method})
    assert "needs classical damping" in message and "harmonic_balance" in message


def test_a_diverging_iteration_names_the_way_out():
    dashpot = {"type": "dashpot", "at": 4, "damping": "200 MN*s/m"}
    with pytest.raises(tmdcli.TmdError, match="(?s)diverges.*`exact`"):
        run("simulate", BUILDING, PULSE, devices=[dashpot], simulate={"method": "pseudo_force", "dt": 0.005})


def test_hysteretic_damping_reaches_its_closed_form_and_takes_no_other_method():
    structure = OSCILLATOR | {"damping": {"type": "hysteretic", "loss_factor": 0.1}}
    result = run("simulate", structure, SHAKER, simulate={"duration": 8, "dt": 0.002})
    late = result["simulate/history/1/displacement"][0, 2500:3500]
    assert abs(late).max() == pytest.approx(100 / (0.1 * 2000 * (10 * np.pi) ** 2), rel=2e-3)
    assert "harmonic_balance" in refusal("simulate", structure, SHAKER, simulate={"method": "exact"})


def test_the_default_step_finds_peaks_between_samples():
    structure = OSCILLATOR | {"frequency": "12 Hz"}
    usual, coarse, fine = (run("simulate", structure, QUAKE, simulate={"dt": dt}) for dt in (None, 0.02, 0.0005))
    for name in ("peak.displacement", "peak.velocity", "peak.acceleration"):
        assert usual.metrics[name] == pytest.approx(fine.metrics[name], rel=5e-3)
    assert coarse.metrics["peak.displacement"] < usual.metrics["peak.displacement"]


def test_a_step_too_coarse_for_a_load_is_warned_of():
    assert warned(run("simulate", OSCILLATOR, SHAKER, simulate={"dt": 0.05}), "too coarse for load 1")


@pytest.mark.parametrize(("storey", "names"), [(1, [".1", ""]), (4, [".4"])])
def test_the_step_is_checked_at_every_point_and_each_value_is_warned_of_once(storey, names):
    sections = {"simulate": {"method": "newmark", "dt": 0.1}, "limits": [f"peak.displacement.{storey} <= 1 m"]}
    told = [text.split()[0] for text in run("simulate", BUILDING, PULSE, **sections).warnings if "changes by" in text]
    assert [name for name in told if "displacement" in name] == [f"peak.displacement{name}" for name in names]
