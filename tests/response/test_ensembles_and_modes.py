import numpy as np
import peers
import pytest
import scipy.linalg
from support import BUILDING, DAMPER, OSCILLATOR, QUAKE, SHAKER, run

import tmdcli


def test_statistics_over_records_of_different_steps_and_lengths(tmp_path):
    for number, (dt, count) in enumerate([(0.02, 300), (0.01, 900), (0.02, 250), (0.005, 700)]):
        values = np.random.default_rng(number).standard_normal(count)
        np.savetxt(tmp_path / f"r{number}.txt", np.column_stack([dt * np.arange(count), values]))

    def metrics(name):
        load = {"type": "record", "file": str(tmp_path / name), "unit": "m/s^2"}
        limits = ["p84(peak.stroke) <= 1", "std(rms.drift.2) <= 1"]
        return run("simulate", BUILDING, load, devices=[DAMPER], limits=limits, simulate={"dt": 0.005}).metrics

    suite, each = metrics("r*.txt"), [metrics(f"r{number}.txt") for number in range(4)]
    strokes = [one["peak.stroke"] for one in each]
    found = [suite[name] for name in ("peak.stroke", "max(peak.stroke)", "min(peak.stroke)", "p84(peak.stroke)")]
    assert found == pytest.approx([np.mean(strokes), max(strokes), min(strokes), np.percentile(strokes, 84)])
    assert suite["std(rms.drift.2)"] == pytest.approx(np.std([one["rms.drift.2"] for one in each], ddof=1))


def test_uncertainty_detunes_the_nominal_devices_and_keeps_the_damping_matrix():
    damper = {"type": "tmd", "at": 1, "mass_ratio": 0.05, "tuning": "den_hartog"}
    factors = {"structure.mass": 1.1, "structure.stiffness": 0.8, "structure.damping": 2, "devices.stiffness": 1.05}
    factors |= {"devices.damping": 0.5, "loads.frequency": 0.9}
    uncertainty = {key: [value] for key, value in factors.items()}
    omega, own = 10 * np.pi, 10 * np.pi / 1.05
    link = 100 * own**2 * 1.05 + 0.9j * omega * 2 * np.sqrt(0.15 / 8.4) * 100 * own * 0.5
    main = 2000 * omega**2 * (0.8 - 1.1 * 0.81 + 2j * 0.04 * 0.9)
    expected = 100 / abs(main + link - link**2 / (link - 100 * 0.81 * omega**2))
    steady = run("spectrum", OSCILLATOR, SHAKER, devices=[damper], uncertainty=uncertainty)
    history = run("simulate", OSCILLATOR, SHAKER, devices=[damper], uncertainty=uncertainty, simulate={"duration": 15})
    assert steady.metrics["steady.displacement"] == pytest.approx(expected, rel=1e-9)
    assert abs(history["simulate/history/1/displacement"][0, -400:]).max() == pytest.approx(expected, rel=5e-3)


def test_scattered_factors_have_their_cov_and_follow_their_seed():
    def frequencies(seed):
        scatter = {"structure.stiffness": {"cov": "10 %", "samples": 200, "seed": seed}}
        return run("modal", OSCILLATOR, uncertainty=scatter).metrics

    assert frequencies(1)["std(mode.frequency.1)"] == pytest.approx(0.05 * 5, rel=0.03)
    assert frequencies(1) == frequencies(1) != frequencies(2)


def test_modes_with_dampers_agree_with_a_direct_eigensolution():
    building = peers.Building(5, np.array([[50e3, 6e6, 100e3], [9e3, 9e6, 40e3]]))
    result, (mass, damping, stiffness) = tmdcli.modal(tmdcli.load_case(building.case(QUAKE))), building.matrices()
    squares, shapes = scipy.linalg.eigh(stiffness, mass)
    assert result["modal/frequency"] == pytest.approx(np.sqrt(squares) / 2 / np.pi)
    assert result["modal/mass_fraction"] == pytest.approx((building.masses @ shapes) ** 2 / building.masses.sum())
    assert abs(result["modal/shapes"]) == pytest.approx(abs(shapes[:5]))
    inverse = np.linalg.inv(mass)
    roots = np.linalg.eigvals(np.block([[0 * mass, np.eye(7)], [-inverse @ stiffness, -inverse @ damping]]))
    roots = np.array(sorted(roots[roots.imag > 0], key=abs))
    assert result["modal/complex/damping_ratio"] == pytest.approx(-roots.real / abs(roots))
    chain = 2 * np.sqrt(650e6 / 360e3) * np.sin((2 * np.arange(1, 6) - 1) * np.pi / 22) / 2 / np.pi
    assert result["modal/uncontrolled/frequency"] == pytest.approx(chain)


def test_base_shear_is_the_force_in_the_first_storey():
    structure = BUILDING | {"damping": {"type": "storey", "coefficient": 1e6}}
    result = run("simulate", structure, QUAKE, SHAKER | {"at": 3, "amplitude": 1e5}, devices=[DAMPER])
    x, v = (result[f"simulate/history/1/{name}"][0] for name in ("displacement", "velocity"))
    assert result["simulate/history/1/base_shear"] == pytest.approx(120e6 * x + 1e6 * v, abs=1e-2)


def test_long_histories_are_streamed_and_the_result_says_what_it_keeps():
    load = QUAKE | {"duration": 5000, "dt": 0.01, "frequency_step": "0.0002 Hz", "max_frequency": "5 Hz"}
    result = run("simulate", BUILDING | {"storeys": 8}, load, simulate={"dt": 0.01})
    assert result["simulate/history/point"] == ["8"] and any("at point 8 alone" in note for note in result.notes)
    assert abs(result["simulate/history/1/displacement"]).max() == result.metrics["peak.displacement.8"]


@pytest.mark.parametrize("dashpot", [{}, {"friction": "2 kN"}])
def test_each_variant_of_structure_and_pace_is_as_if_run_alone(dashpot):
    def strokes(stiffnesses, paces):
        uncertainty = {"structure.stiffness": stiffnesses, "loads.frequency": paces}
        sections = {"devices": [DAMPER | dashpot], "uncertainty": uncertainty, "simulate": {"dt": 0.005, "duration": 6}}
        return run("simulate", BUILDING, SHAKER | {"amplitude": 1e5}, **sections)["simulate/peak/stroke"][0].tolist()

    alone = [strokes([stiffness], [pace])[0] for stiffness in (0.8, 1.1) for pace in (0.9, 1, 1.2)]
    assert strokes([0.8, 1.1], [0.9, 1, 1.2]) == pytest.approx(alone, rel=1e-9)
