import eqsig
import numpy as np
import pytest
from scipy.integrate import cumulative_trapezoid
from support import OSCILLATOR, refusal, run, warned

G = 9.80665
PERIODS = np.geomspace(0.1, 4, 97)
EUROCODE = {"code": "EN 1998-1", "shape": 1, "ground": "C", "pga": "0.25 g"}
GROUNDS = {  # S, TB, TC, TD
    1: {"A": (1, 0.15, 0.4, 2), "B": (1.2, 0.15, 0.5, 2), "C": (1.15, 0.2, 0.6, 2), "D": (1.35, 0.2, 0.8, 2)},
    2: {"A": (1, 0.05, 0.25, 1.2), "B": (1.35, 0.05, 0.25, 1.2), "C": (1.5, 0.1, 0.25, 1.2), "D": (1.8, 0.1, 0.3, 1.2)},
}
GROUNDS[1]["E"], GROUNDS[2]["E"] = (1.4, 0.15, 0.5, 2), (1.6, 0.05, 0.25, 1.2)


def eurocode(period, soil, tb, tc, td):
    if period < tb:
        return 0.25 * G * soil * (1 + 1.5 * period / tb)
    return 0.25 * G * soil * 2.5 * min(1, tc / period, tc * td / period**2)


def motions_under(load):
    result = run("simulate", OSCILLATOR, load, simulate={"dt": 0.01, "histories": "none"})
    return result, [result[f"ground/{n + 1}/acceleration"] for n in range(len(result["ground/scenario"]))]


def spectra(motions, periods, dt=0.01):
    return np.array([eqsig.sdof.pseudo_response_spectra(each, dt, periods, 0.05)[2] for each in motions])


@pytest.mark.parametrize("shape", [1, 2])
@pytest.mark.parametrize("ground", "ABCDE")
@pytest.mark.long
def test_matched_motions_fit_every_ground_type_and_end_at_rest(shape, ground):
    result, motions = motions_under({"type": "matched", "target": EUROCODE | {"shape": shape, "ground": ground}})
    target = [eurocode(period, *GROUNDS[shape][ground]) for period in PERIODS]
    assert len(motions) == 7 and spectra(motions, PERIODS).mean(axis=0) == pytest.approx(target, rel=0.05)
    velocity = cumulative_trapezoid(motions, dx=0.01, initial=0)
    for history in (np.array(motions), velocity, cumulative_trapezoid(velocity, dx=0.01)):
        assert abs(history[:, -1]).max() < 1e-6 * abs(history).max()
    assert abs(np.corrcoef(motions) - np.eye(7)).max() < 0.3 and result.warnings == []


def test_one_motion_alone_fits_the_american_spectrum():
    target = {"code": "ASCE 7", "sds": "1 g", "sd1": "0.6 g", "long_period": "3 s"}
    _, motions = motions_under({"type": "matched", "target": target, "realizations": 1, "seed": 4})
    expected = [G * min(0.4 + 5 * period, 1, 0.6 / period, 1.8 / period**2) for period in PERIODS]
    assert spectra(motions, PERIODS)[0] == pytest.approx(expected, rel=0.05)


def test_a_suite_is_scaled_to_a_table_in_a_file(here):
    (here / "target.csv").write_text("T (s),Sa (g)\n0,0.4\n0.5,1\n3,0.2\n")
    for seed, size in enumerate((1, 3, 0.05)):
        np.savetxt(f"{seed}.txt", size * np.random.default_rng(seed).standard_normal(2000) * np.hanning(2000))
    load = {"type": "record", "file": "*.txt", "unit": "m/s^2", "dt": 0.01}
    result, motions = motions_under(load | {"scale_to": {"target": {"file": "target.csv"}, "from": 0.3, "to": 2}})
    periods = np.geomspace(0.3, 2, 100)
    ratios = spectra(motions, periods) / np.interp(periods, [0, 0.5, 3], [0.4 * G, G, 0.2 * G])
    means = np.exp(np.log(ratios).mean(axis=1))
    assert means == pytest.approx([means[0]] * 3, rel=5e-3) and ratios.mean(axis=0).min() == pytest.approx(
        0.9, rel=0.01
    )
    assert warned(result, "2.txt (") and sum("scaled by" in note for note in result.notes) == 3


@pytest.mark.parametrize(
    ("target", "cause"),
    [
        ({"periods": [0.2, 3], "values": [5, 1]}, "covers periods from 0.2 to 3 s, but 0.1 to 4 s"),
        ({"code": "NZS 1170"}, "Use EN 1998-1 or ASCE 7"),
        (EUROCODE | {"grund": "C"}, "target.grund: unknown key"),
        (EUROCODE | {"tc": 3}, "do not rise"),
    ],
)
def test_a_bad_target_gets_its_cause(target, cause):
    assert cause in refusal("simulate", OSCILLATOR, {"type": "matched", "target": target})
