"""Estimates of a chance, against limit states whose chance has a closed form."""

import numpy as np
import pytest
from scipy import stats

from tmdcli.solvers.probability.estimates import PlainSamples, plain_samples_needed
from tmdcli.solvers.probability.importance import explore, growing
from tmdcli.solvers.probability.statistics import moment_range

# Each is a value of the variables, and the bound that it passes with a given chance.
STATES = {
    "one side": (3, lambda u: u.sum(axis=1) / 3**0.5, stats.norm.isf),
    "both sides": (2, lambda u: abs(u[:, 0] - u[:, 1]) / 2**0.5, lambda chance: stats.norm.isf(chance / 2)),
    "all round": (4, lambda u: (u**2).sum(axis=1), lambda chance: stats.chi2.isf(chance, 4)),
    "six corners": (6, lambda u: u.max(axis=1), lambda chance: stats.norm.ppf((1 - chance) ** (1 / 6))),
}


def sampled(value, variables, bound, seed, error=0.2):
    def values_at(points):
        return value(points).reshape(len(points), -1)

    random = np.random.default_rng(seed)
    mixture, wide = explore(values_at, variables, bound, 512, random)
    for samples in growing(values_at, mixture, wide, 512, random):
        if samples.chance_above(bound).error <= error or samples.count > 20_000:
            return samples


@pytest.mark.parametrize("chance", [0.1, 1e-4])
@pytest.mark.parametrize("state", STATES)
def test_intervals_cover_the_chance(state, chance):
    variables, value, bound_for = STATES[state]
    bound = bound_for(chance)
    found = np.array([sampled(value, variables, bound, seed).chance_above(bound) for seed in range(50)])
    assert ((found[:, 1] <= chance) & (chance <= found[:, 2])).sum() >= 44
    assert found[:, 0].mean() == pytest.approx(chance, rel=0.05)


def test_a_narrow_resonance_far_out_is_found():
    samples = sampled(lambda u: 1 / np.hypot(u[:, 0] - 3, 0.01), 2, 50, seed=0)
    half = (1 / 50**2 - 0.01**2) ** 0.5
    assert samples.chance_above(50).value == pytest.approx(2 * half * stats.norm.pdf(3), rel=0.3)


def test_listed_variants_count_by_the_worst_and_not_together():
    samples = sampled(lambda u: np.column_stack([u[:, 0], -1.1 * u[:, 0]]), 1, 2.5, seed=1, error=0.03)
    assert samples.chance_above(2.5).value == pytest.approx(stats.norm.sf(2.5 / 1.1), rel=0.04)


def test_the_level_of_a_chance_is_on_the_side_that_its_interval_is():
    weighted = sampled(STATES["both sides"][1], 2, 3.0, seed=2)
    plain = PlainSamples(np.random.default_rng(0).standard_normal((500, 1)) + 1, np.ones(500), 500)
    for samples in (weighted, plain):
        chance = samples.chance_above(3.0)
        for allowed in np.geomspace(chance.low / 3, 3 * chance.high, 40):
            level = samples.level_range(3.0, allowed)
            assert (level.high <= 3.0, level.low > 3.0) == (chance.high <= allowed, chance.low > allowed)


def test_plain_samples_have_the_exact_binomial_interval():
    found = PlainSamples(np.arange(200.0)[:, None], np.ones(200), 200).chance_above(192.5)
    assert found[1:] == pytest.approx(tuple(stats.binomtest(7, 200).proportion_ci()))
    assert plain_samples_needed(0.01) == 368


@pytest.mark.parametrize(("is_deviation", "truth"), [(False, 3.0), (True, 0.5)])
def test_the_range_of_a_moment_covers_it(is_deviation, truth):
    draws = np.random.default_rng(0).normal(3, 0.5, (300, 80, 1))
    ranges = np.array([moment_range(each, is_deviation) for each in draws])
    assert 0.9 < ((ranges[:, 0] <= truth) & (truth <= ranges[:, 1])).mean() < 0.99
