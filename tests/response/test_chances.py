"""Limits with a probability, and statistics over a scatter, against plain sampling of the closed form."""

import numpy as np
import pytest
from scipy import stats
from support import BEAM, BUILDING, DAMPER, QUAKE, optimize, refusal, run, warned

import tmdcli

MASS = {"type": "oscillator", "mass": "20 t", "frequency": "2 Hz", "damping": {"type": "modal", "ratio": 0.005}}
TMD = {"type": "tmd", "at": 1, "mass": 400, "frequency_ratio": 0.97, "damping_ratio": 0.12}
FORCE = {"type": "harmonic", "at": 1, "amplitude": 280, "frequency": "2 Hz"}
SCATTER = {"structure.stiffness": {"cov": 0.1}, "devices.damping": {"cov": 0.3}}
CASE = {"devices": [TMD], "spectrum": {"from": "1.2 Hz", "to": "2.8 Hz"}, "uncertainty": SCATTER}


def largest_acceleration(stiffness, dashpot):
    """Den Hartog's two masses, with these factors."""
    omega, own, w = 4 * np.pi, 0.97 * 4 * np.pi, 2 * np.pi * np.linspace(1.2, 2.8, 400)
    link = 400 * own**2 + 2j * 0.12 * 400 * own * w * dashpot[..., None]
    bare = 2e4 * (omega**2 * stiffness[..., None] - w**2 + 0.01j * omega * w)
    return abs(280 * w**2 / (bare - 400 * w**2 * link / (link - 400 * w**2))).max(axis=-1)


def factor(cov, normal):
    spread = np.log1p(cov**2) ** 0.5
    return np.exp(spread * normal - spread**2 / 2)


@pytest.fixture(scope="module")
def grid():
    """The acceleration over both scatters, and the chance of each cell."""
    first, second = np.meshgrid(np.linspace(-6, 6, 301), np.linspace(-6, 6, 121))
    second = second + 0.1 * (np.arange(301) * 0.618 % 1 - 0.5)
    values = np.array(
        [largest_acceleration(factor(0.1, a), factor(0.3, b)) for a, b in zip(first, second, strict=True)]
    )
    weights = stats.norm.pdf(first) * stats.norm.pdf(second)
    return values, weights / weights.sum()


def with_chance(bound, probability, **more):
    limit = {"limit": f"band.acceleration.1 <= {bound}", "name": "comfort", "probability": probability}
    return run("spectrum", MASS, FORCE, **CASE | {"limits": [limit]} | more)


@pytest.mark.parametrize("bound", [0.265, 0.45, 0.75])
def test_the_chance_is_that_of_the_closed_form(grid, bound):
    result = with_chance(bound, 0.5, expect={"spectrum": ["probability.comfort <= 1"]})
    truth = grid[1][grid[0] > bound].sum()
    assert result.metrics["probability.comfort"] == pytest.approx(truth, rel=0.05)
    assert result.accuracy["probability.comfort"] <= 0.03
    assert result["chances/index"][0] == pytest.approx(stats.norm.isf(truth), abs=0.03)
    assert result.summary()["probabilities"][0]["scatter"] == "structure.stiffness"


@pytest.mark.long
def test_a_limit_is_met_only_if_the_whole_interval_is(grid):
    truth = grid[1][grid[0] > 0.4].sum()
    verdicts = [with_chance(0.4, allowed).limits[0].verdict for allowed in (0.8 * truth, truth, 1.25 * truth)]
    assert verdicts == ["not met", "not proven", "met"]


def test_a_chance_too_small_for_the_samples_is_not_proven():
    fixed = with_chance(1, 0.001, uncertainty=SCATTER | {"samples": 100})
    assert fixed.limits[0].verdict == "not proven" and warned(fixed, "3,688 plain samples")
    assert with_chance(1, 0.05, uncertainty=SCATTER | {"samples": 100}).met
    assert with_chance(50, 1e-4).met


@pytest.mark.long
def test_no_sampling_proves_a_vanishing_chance():
    result = with_chance(50, 1e-20)
    assert result.limits[0].verdict == "not proven" and warned(result, "which is the cap")


def test_a_list_counts_by_its_worst_factor():
    def chance(factors):
        return with_chance(0.3, 0.5, uncertainty=SCATTER | {"structure.mass": factors})["chances/probability"][0]

    assert chance([0.92, 1.08]) == pytest.approx(max(chance([0.92]), chance([1.08])), rel=0.15)


def test_a_lower_bound_and_a_mode_have_a_chance():
    limit = {"limit": "mode.frequency.1 >= 1.75 Hz", "name": "stiff", "probability": 0.01}
    result = run("modal", MASS, limits=[limit], uncertainty={"structure.stiffness": {"cov": 0.1}})
    spread = np.log1p(0.01) ** 0.5
    truth = stats.norm.cdf((2 * np.log(1.75 / 2) + spread**2 / 2) / spread)
    assert result["chances/low"][0] <= truth <= result["chances/high"][0] and result.met
    assert result.limits[0].value == pytest.approx(2 * factor(0.1, stats.norm.ppf(0.01)) ** 0.5, rel=0.005)


def test_each_load_case_has_its_chance_and_the_worst_counts(grid):
    load_cases = {"small": {"loads": [FORCE]}, "probability": {"loads": [FORCE | {"amplitude": 420}]}}
    limit = {"limit": "band.acceleration.1 <= 0.45", "name": "comfort", "probability": 0.01}
    result = run("spectrum", MASS, **CASE, load_cases=load_cases, limits=[limit])
    assert result.metrics["probability.comfort"] == result.metrics["probability.probability.comfort"]
    assert result.metrics["probability.comfort"] == pytest.approx(grid[1][grid[0] > 0.3].sum(), rel=0.25)
    assert result.metrics["small.probability.comfort"] < 0.01 and result.limits[0].load_case == "probability"
    assert result.limits[0].verdict == "not met"


def test_the_chance_is_over_fresh_realizations_of_a_random_load():
    many = run("simulate", BUILDING, QUAKE | {"realizations": 300, "seed": 5}, devices=[DAMPER], simulate={"dt": 0.02})
    bound = np.percentile(many["simulate/peak/displacement"][3], 70)
    limit = {"limit": f"peak.displacement.4 <= {bound}", "name": "sway", "probability": 0.6}
    result = run("simulate", BUILDING, QUAKE, devices=[DAMPER], simulate={"dt": 0.02}, limits=[limit])
    assert result.metrics["probability.sway"] == pytest.approx(0.3, abs=0.1) and result.met


@pytest.mark.long
def test_a_code_limit_takes_a_probability():
    deck = BEAM | {"length": 22, "damping": {"type": "modal", "ratio": 0.01}}
    crowd, scatter = {"type": "crowd", "class": "TC2", "width": 2}, {"structure.damping": {"cov": 0.3}}
    limit = {"code": "HIVOSS", "class": "CL3", "name": "comfort", "probability": 0.9}
    result = run("spectrum", deck, crowd, limits=[limit], uncertainty=scatter)
    plain = run("spectrum", deck, crowd, uncertainty=scatter | {"samples": 400})["spectrum/band/acceleration"]
    assert result.metrics["probability.comfort"] == pytest.approx((plain.max(axis=0) > 2.5).mean(), abs=0.03)


@pytest.mark.parametrize(
    ("limit", "uncertainty", "said"),
    [
        ({"probability": 0.01}, {"structure.stiffness": [0.9, 1.1]}, "A list is not random"),
        ({"probability": 5}, SCATTER, "between 0 and 100 %"),
        ({"probability": 0.01, "limit": "p95(band.stroke) <= 1"}, SCATTER, "on each sample"),
        ({"probability": 0.01, "limit": "device.mass <= 1"}, SCATTER, "does not scatter"),
        ({"name": "band"}, SCATTER, "cannot name a limit"),
        ({"limit": "probability.other <= 1 %"}, SCATTER, "no limit named 'other'"),
    ],
)
def test_a_probability_with_no_meaning_is_refused(limit, uncertainty, said):
    limits = [{"limit": "band.stroke <= 1"} | limit]
    assert said in refusal("spectrum", MASS, FORCE, **CASE | {"limits": limits, "uncertainty": uncertainty})


def test_samples_grow_only_while_a_statistic_is_unsettled(grid):
    order = np.argsort(grid[0], axis=None)
    p99 = grid[0].flat[order[np.searchsorted(np.cumsum(grid[1].flat[order]), 0.99)]]
    mean = (grid[0] * grid[1]).sum()

    def judged(limit, **more):
        return run("spectrum", MASS, FORCE, **CASE | {"limits": [limit], "uncertainty": SCATTER | more})

    loose, tight = judged(f"band.acceleration.1 <= {20 * mean}"), judged(f"band.acceleration.1 <= {1.03 * mean}")
    assert loose.met and not loose.notes and 0.03 < loose.accuracy["band.acceleration.1"] < 0.3
    assert tight.met and tight.metrics["band.acceleration.1"] == tight.limits[0].value == pytest.approx(mean, rel=0.01)
    assert judged(f"band.acceleration.1 <= {1.03 * mean}", samples=20).limits[0].verdict == "not proven"
    assert judged(f"p99(band.acceleration.1) <= {1.2 * p99}").met
    assert judged(f"p99(band.acceleration.1) <= {0.85 * p99}").limits[0].verdict == "not met"


def test_a_deviation_with_a_rare_tail_is_not_met_on_a_few_samples():
    """The force meets the mode only in the stiffest few per cent of the samples."""
    structure = MASS | {"mass": 20_000, "frequency": "2 Hz", "damping": {"type": "modal", "ratio": 0.005}}
    force = {"type": "harmonic", "at": 1, "amplitude": 1000, "frequency": "2.25 Hz"}
    spread = np.sqrt(np.log(1.01))
    stiffness = np.exp(spread * np.random.default_rng(0).standard_normal(400_000) - spread**2 / 2)
    squared = (2.25 / 2) ** 2
    true = (squared / np.hypot(stiffness - squared, 0.01 * np.sqrt(squared * stiffness))).std()
    for seed in range(6):
        scatter = {"structure.stiffness": {"cov": 0.1}, "seed": seed}
        limit = f"std(steady.acceleration.1) <= {0.7 * true * 1000 / 20_000}"
        assert not run("spectrum", structure, force, uncertainty=scatter, limits=[limit]).met


@pytest.mark.long
def test_the_least_chance_is_found():
    tuning = {"frequency_ratio": {"min": 0.8, "max": 1.2}, "damping_ratio": {"min": 0.02, "max": 0.4}}
    limits = [{"limit": "band.acceleration.1 <= 0.35", "name": "comfort", "probability": 0.5}]
    case = CASE | {
        "structure": MASS,
        "loads": [FORCE],
        "limits": limits,
        "optimize": {"minimize": "probability.comfort"},
    }
    found = optimize(case | {"devices": [TMD | tuning]})
    best = found.metrics["probability.comfort"]
    design = tmdcli.with_design(tmdcli.load_case(case), found)
    assert tmdcli.spectrum(design).metrics["probability.comfort"] == best
    stiffness, damping = found.metrics["device.stiffness"], found.metrics["device.damping"]
    for key, value in (
        ("stiffness", 0.96 * stiffness),
        ("stiffness", 1.04 * stiffness),
        ("damping", 0.8 * damping),
        ("damping", 1.25 * damping),
    ):
        assert tmdcli.spectrum(design.changed({f"devices.0.{key}": value})).metrics["probability.comfort"] > 0.97 * best


SPAN = {"type": "beam", "length": 20, "youngs_modulus": 2.1e11, "second_moment": 0.003, "mass_per_length": 1000}
SPAN |= {"supports": ["pinned", "pinned"], "damping": {"type": "modal", "ratio": 0.01}}
BELOW_MODE_2 = {"type": "harmonic", "at": {"x": 5}, "amplitude": 500, "frequency": "10.9 Hz"}
AT_ITS_NODE = {"points": {"mid": {"x": 10}}, "uncertainty": {"structure.stiffness": {"cov": 0.1}}}


def test_a_chance_anywhere_takes_in_a_mode_that_has_a_node_at_each_point():
    limit = {"limit": "steady.acceleration <= 0.8", "name": "comfort", "probability": 0.001}
    result = run("spectrum", SPAN, BELOW_MODE_2, limits=[limit], **AT_ITS_NODE)
    normals, waves, w = np.linspace(-6, 6, 2001), np.arange(1, 9) * np.pi / 20, 2 * np.pi * 10.9
    omega = waves**2 * (2.1e11 * 0.003 / 1000) ** 0.5
    modal = 500 * np.sin(5 * waves) / 1e4 / (factor(0.1, normals)[:, None] * omega**2 - w**2 + 0.02j * omega * w)
    largest = w**2 * abs(modal @ np.sin(np.outer(waves, np.linspace(0, 20, 81)))).max(axis=1)
    truth = np.average(largest > 0.8, weights=stats.norm.pdf(normals))
    assert result.limits[0].verdict == "not met" and result["chances/low"][0] < truth < result["chances/high"][0]


def test_a_percentile_anywhere_is_not_met_by_the_points_alone():
    result = run("spectrum", SPAN, BELOW_MODE_2, limits=["p99(steady.acceleration) <= 0.8"], **AT_ITS_NODE)
    assert result.limits[0].verdict == "not proven" and warned(result, "Between the points")


@pytest.mark.parametrize(("statistic", "verdict"), [("p99", "not met"), ("p95", "met"), ("std", "not proven")])
def test_further_samples_that_lock_in_count_against_a_statistic(statistic, verdict):
    """By Dallard's formula, this deck locks in with a chance of 1.6 %."""
    deck = SPAN | {"length": 50, "youngs_modulus": 2.05e11, "second_moment": 0.001234146, "mass_per_length": 2500}
    deck["damping"] = {"type": "modal", "ratio": 0.015}
    crowd = {"type": "crowd", "class": "TC2", "width": 3, "motion": "lateral"}
    scatter = {"structure.damping": {"cov": 0.33}, "seed": 2}
    result = run("spectrum", deck, crowd, uncertainty=scatter, limits=[f"{statistic}(band.acceleration) <= 0.3"])
    assert result.limits[0].verdict == verdict


def test_a_scatter_of_the_loads_alone_leaves_the_modes_exact():
    result = run("modal", MASS, FORCE, devices=[TMD], uncertainty={"loads.frequency": {"cov": 0.08}})
    assert result.metrics["uncontrolled.mode.frequency.1"] == pytest.approx(2)
    limit = {"limit": "band.acceleration.1 <= 1", "probability": 0.05}
    assert "is random" in refusal("spectrum", MASS, FORCE, uncertainty={"structure.mass": {"cov": 0}}, limits=[limit])


@pytest.mark.long
def test_a_search_does_not_slip_between_its_extreme_variants():
    """Under one frequency, a light damper can suit the nominal and the extreme variants and none between them."""
    limit = {"limit": "steady.acceleration.1 <= 0.1", "probability": 0.02}
    damper = {"type": "tmd", "at": 1, "mass": {"min": 5, "max": 5e3}, "frequency_ratio": {"min": 0.8, "max": 1.2}}
    damper["damping_ratio"] = {"min": 0.02, "max": 0.3}
    case = {"structure": MASS, "loads": [FORCE], "devices": [damper], "limits": [limit]}
    case |= {"uncertainty": {"loads.frequency": {"cov": 0.05}}, "optimize": {"minimize": "device.mass"}}
    found, normals = optimize(case), np.linspace(-5, 5, 801)
    w, weights = 4 * np.pi * factor(0.05, normals), stats.norm.pdf(normals)

    def least_chance(mass):
        own = 4 * np.pi * np.linspace(0.9, 1.1, 81)[:, None, None]
        link = mass * (own**2 + 2j * np.linspace(0.02, 0.3, 57)[:, None] * own * w)
        bare = 2e4 * ((4 * np.pi) ** 2 - w**2 + 0.04j * np.pi * w)
        broken = abs(280 * w**2 / (bare - mass * w**2 * link / (link - mass * w**2))) > 0.1
        return np.average(broken, axis=2, weights=weights).min()

    assert found.met and least_chance(0.93 * found.metrics["device.mass"]) > 0.02
