from functools import partial
from types import SimpleNamespace

import numpy as np
import pytest
from peers import Building
from support import CASES, DESIGN, OPEN, OSCILLATOR, optimize

from tmdcli.optimizers.bundles import Bundled

NOISE = {"structure": OSCILLATOR | {"damping": {"type": "none"}}, "loads": [{"type": "psd", "at": 1, "level": 1e4}]}
NOISE |= {
    "devices": [{"type": "tmd", "at": 1, "mass_ratio": 0.1} | OPEN],
    "optimize": {"minimize": "sigma.displacement"},
}
POPULATIONS = ["bsa", "firefly", "differential_evolution"]


@pytest.mark.parametrize("algorithm", ["auto", "sqp", "interior_point", *POPULATIONS])
def test_every_algorithm_finds_warburton_s_optimum(algorithm):
    metrics = optimize(NOISE, {"optimize.algorithm": algorithm, "optimize.evaluations": 1000}).metrics
    assert metrics["device.frequency.tmd1"] == pytest.approx(5 * np.sqrt(1.05) / 1.1, rel=2e-3)
    assert metrics["device.damping_ratio.tmd1"] == pytest.approx(np.sqrt(0.1075 / (4 * 1.1 * 1.05)), rel=2e-2)


@pytest.mark.parametrize("algorithm", ["auto", "sqp", "interior_point", *POPULATIONS])
@pytest.mark.parametrize("cap", [1, 37])
def test_the_cap_holds_and_populations_use_all_of_it(algorithm, cap):
    count = optimize(DESIGN, {"optimize.algorithm": algorithm, "optimize.evaluations": cap}).metrics[
        "search.evaluations"
    ]
    assert count == cap if algorithm in POPULATIONS else 1 <= count <= cap


@pytest.mark.parametrize("algorithm", ["sqp", "interior_point", *POPULATIONS])
def test_every_algorithm_keeps_to_a_limit(algorithm):
    case = NOISE | {"limits": ["sigma.stroke <= 0.7 mm"]}
    result, best = optimize(case, {"optimize.algorithm": algorithm, "optimize.evaluations": 1200}), optimize(case)
    assert result.met and best.metrics["sigma.stroke"] == pytest.approx(7e-4, rel=1e-4)
    assert result.metrics["sigma.displacement"] == pytest.approx(best.metrics["sigma.displacement"], rel=1e-2)


@pytest.mark.parametrize("algorithm", ["auto", *POPULATIONS])
def test_the_seed_alone_sets_the_design(algorithm):
    changes = {
        "optimize.algorithm": algorithm,
        "optimize.evaluations": 400,
        "optimize.population": 40,
        "devices.0.count": 2,
    }
    one, again, other = (
        optimize(DESIGN, changes | {"optimize.seed": seed}, jobs=jobs)["optimize/devices"]
        for seed, jobs in ((1, 1), (1, 2), (2, 1))
    )
    assert one == again != other


@pytest.mark.parametrize("setting", ["bsa.amplitude", "firefly.alpha", "differential_evolution.mutation"])
def test_an_algorithm_s_parameters_reach_it(setting):
    changes = {"optimize.algorithm": setting.split(".")[0], "optimize.evaluations": 150}
    usual, changed = optimize(DESIGN, changes), optimize(DESIGN, changes | {f"optimize.{setting}": 0.2})
    assert usual["optimize/devices"] != changed["optimize/devices"]


def test_a_local_search_begins_at_the_start_values():
    starts = {"devices.0.frequency_ratio.start": 1.11, "devices.0.damping_ratio.start": 0.33}
    result = optimize(NOISE, starts | {"optimize.algorithm": "sqp"})
    assert result["optimize/history/variables"][0] == pytest.approx([1.11, 0.33])


def test_auto_copes_with_bounds_over_many_decades():
    wide = {
        "type": "tmd",
        "at": 1,
        "mass": 200,
        "stiffness": {"min": 1, "max": 1e11},
        "damping": {"min": 0, "max": 1e9},
    }
    found = optimize(NOISE | {"devices": [wide]}).metrics["sigma.displacement"]
    assert found == pytest.approx(optimize(NOISE).metrics["sigma.displacement"], rel=1e-5)


@pytest.mark.parametrize("algorithm", ["interior_point", "sqp"])
def test_a_local_search_leaves_a_start_on_a_bound(algorithm):
    result = optimize(CASES / "buildings/steel_frame_design_three_variables.yaml", {"optimize.algorithm": algorithm})
    assert result.metrics["peak.displacement.10"] == pytest.approx(0.13982, rel=0.015)  # the best known


def many_dampers(count, **settings):
    damper = {"type": "tmd", "at": 1, "count": count, "mass": 100 / count} | OPEN
    damper["damping_ratio"] = {"min": 0.002, "max": 0.4}
    return NOISE | {"devices": [damper], "optimize": NOISE["optimize"] | settings}


def test_bundles_give_neighbours_the_same_values():
    whole = SimpleNamespace(size=13, margins=None, pairs=[], divisible=True, start=np.zeros(13), levels=np.zeros(13))
    whole.at_one_place, whole.minimises_mass, whole.steps = True, False, np.ones(13)
    whole.fields = ["stiffness", "damping"] * 6 + ["mass"]
    whole.groups = [*np.arange(12).reshape(6, 2), np.array([12])]
    bundled = Bundled(whole, 5)
    assert bundled.fields == ["stiffness", "damping", "stiffness", "damping", "mass"]
    assert bundled.spread(np.arange(5)).tolist() == [0, 1] * 3 + [2, 3] * 3 + [4]


@pytest.mark.long
def test_many_dampers_do_better_than_a_few_of_the_same_mass():
    few, many = (optimize(many_dampers(count), jobs=2).metrics["sigma.displacement"] for count in (5, 25))
    assert 0.97 * few < many < few  # five copies of each of the five is one design of the twenty-five


def five_on_each_storey(**settings):
    damper = {"type": "tmd", "count": 5, "mass": 2160}
    damper |= {"stiffness": {"min": 2e4, "max": 1e6}, "damping": {"min": 300, "max": 1e4}}
    quake = {"type": "kanai_tajimi", "ground_frequency": "12 rad/s", "ground_damping": 0.6, "pga": "0.35 g"}
    return Building(10, np.ones((1, 3))).case(
        quake | {"duration": 53.74, "dt": 0.02},
        devices=[damper | {"at": storey} for storey in range(1, 11)],
        simulate={"method": "newmark", "dt": 0.02},
        optimize={"minimize": "peak.displacement.10"} | settings,
    )


@pytest.mark.long
def test_many_dampers_at_several_places_are_also_searched_apart():
    # Descents from random starts, with no bundles, end between 0.1165 and 0.1194 m. Bundles alone end at 0.1204 m.
    assert optimize(five_on_each_storey(seed=3)).metrics["peak.displacement.10"] < 0.118


@pytest.mark.parametrize("cap", [1, 2, 9, 300])
@pytest.mark.parametrize("dampers", [partial(many_dampers, 25), five_on_each_storey], ids=["one place", "ten places"])
@pytest.mark.long
def test_a_search_in_bundles_keeps_its_cap_and_resumes_with_any_jobs(here, dampers, cap):
    case = dampers(evaluations=cap)
    first = optimize(case, checkpoint=here / "kept")
    again = optimize(case, checkpoint=here / "kept", resume=True)
    assert first.metrics["search.evaluations"] <= cap
    assert first["optimize/devices"] == again["optimize/devices"] == optimize(case, jobs=2)["optimize/devices"]


@pytest.mark.long
@pytest.mark.parametrize("seed", [3, 5, 8])
def test_auto_follows_a_thin_sheet_of_feasible_designs_to_its_end(seed):
    result = optimize(CASES / "beams/lightest_three_undamped_steady_flat.yaml", {"optimize.seed": seed})
    assert result.metrics["device.mass"] == pytest.approx(0.0268 + 2 * 0.0134, rel=1e-3)  # the least masses allowed


@pytest.mark.long
@pytest.mark.parametrize("seed", [4, 8])
def test_auto_finds_the_best_known_places_from_a_seed_that_first_settles_elsewhere(seed):
    result = optimize(CASES / "buildings/steel_frame_design_placement.yaml", {"optimize.seed": seed})
    assert result.metrics["peak.displacement.10"] == pytest.approx(0.12231, rel=0.005)
