"""The searches of costly designs: what they leave out, and that it is checked in the end."""

import signal

import numpy as np
import pytest
from support import BUILDING, QUAKE, optimize, tmd, write_case

import tmdcli
from tmdcli.analyses.describe import describe
from tmdcli.analyses.optimize.problem import DesignProblem
from tmdcli.common import stages
from tmdcli.common.errors import Interrupted
from tmdcli.model.loads.earthquakes.kanai_tajimi import KanaiTajimi
from tmdcli.solvers.signals import matching

TOWER = {"type": "oscillator", "mass": 1e5, "frequency": "0.5 Hz", "damping": {"type": "modal", "ratio": 0.01}}
QUADRATIC = {"type": "tmd", "at": 1, "mass": 5e3, "frequency_ratio": {"min": 0.8, "max": 1.1}}
QUADRATIC |= {"damping_force": {"min": 1e3, "max": 1e5}, "damping_exponent": 2}
SWAY = {"type": "harmonic", "at": 1, "amplitude": 5e3, "frequency": "0.5 Hz"}
BAND = {"structure": TOWER, "devices": [QUADRATIC], "loads": [SWAY], "spectrum": {"from": "0.35 Hz", "to": "0.65 Hz"}}


@pytest.mark.long
def test_a_design_by_harmonic_balance_is_the_best_by_stepping():
    found = optimize(BAND | {"optimize": {"minimize": "band.displacement.1"}})
    best, (ratio, force) = found.metrics["band.displacement.1"], found["optimize/variables/value"]
    assert found.metrics["search.evaluations"] < 400
    for factors in np.array([[1.01, 1], [0.99, 1], [1, 1.2], [1, 0.8]]):
        near = QUADRATIC | dict(
            zip(("frequency_ratio", "damping_force"), (factors * [ratio, force]).tolist(), strict=True)
        )
        assert tmdcli.spectrum(BAND | {"devices": [near]}).metrics["band.displacement.1"] > best


@pytest.mark.parametrize(("stroke", "governs"), [(2.0, False), (0.06, True)])
def test_a_limit_that_waits_is_met_in_the_end(stroke, governs):
    gusts = {"type": "psd", "at": 1, "frequencies": ["0 Hz", "2 Hz"], "values": [1e7, 1e7]}
    load_cases = {"wind": {"loads": [gusts], "limits": ["sigma.displacement.1 <= 0.009"]}}
    load_cases["quake"] = {"loads": [QUAKE | {"pga": "0.1 g"}], "limits": [f"peak.stroke <= {stroke}"]}
    case = {"structure": TOWER, "devices": [QUADRATIC | {"mass": {"min": 200, "max": 3e4}}], "load_cases": load_cases}
    found = optimize(case | {"optimize": {"minimize": "device.mass"}})
    assert found.met and len(found.limits) == 2
    assert (found.metrics["quake.peak.stroke"] > 0.99 * stroke) == governs


def test_an_interrupted_search_is_brought_within_its_limits(monkeypatch):
    damper = {"type": "tmd", "at": 4, "mass": {"min": 1e3, "max": 4e4}, "frequency_ratio": 0.95, "damping_ratio": 0.1}
    case = {"structure": BUILDING, "devices": [damper], "loads": [QUAKE], "optimize": {"minimize": "device.mass"}}
    bound = 0.8 * tmdcli.simulate({"structure": BUILDING, "loads": [QUAKE]}).metrics["peak.acceleration.4"]
    case["limits"] = [f"peak.acceleration.4 <= {bound}"]
    score, calls = DesignProblem.score, []

    def counted(self, *arguments, **options):
        calls.append(stages.current().doing)
        if calls.count(stages.SEARCHING) == last and calls[-1] == stages.SEARCHING:
            raise Interrupted(signal.SIGINT)
        return score(self, *arguments, **options)

    monkeypatch.setattr(DesignProblem, "score", counted)
    last = 0
    optimize(case)
    last, calls = calls.count(stages.SEARCHING) - 1, []
    found = optimize(case)
    assert found.met and not found.complete
    assert not any("Widen" in each or "widened" in each for each in found.warnings)


@pytest.mark.long
def test_an_interrupted_search_goes_back_to_a_design_that_meets_a_waiting_limit():
    gusts = {"type": "psd", "at": 1, "frequencies": ["0.05 Hz", "2 Hz"], "values": [1e6, 1e6]}
    quake = {"type": "matched", "target": {"code": "EN 1998-1", "shape": 1, "ground": "B", "pga": "0.15 g"}}
    load_cases = {"wind": {"loads": [gusts], "limits": ["sigma.displacement.1 <= 3.6 mm"]}}
    load_cases["quake"] = {"loads": [quake], "limits": ["max(peak.stroke) <= 0.3 m"]}
    pendulum = {"type": "pendulum", "at": 1, "mass": {"min": 500, "max": 15e3}, "length": {"min": 0.7, "max": 1.6}}
    pendulum["damping_ratio"] = {"min": 0.02, "max": 0.6}

    def interrupt(count, cap, metric, best):
        if best and best < 900:  # kg, which the wind allows and the stroke does not
            raise Interrupted(signal.SIGINT)

    case = {"structure": TOWER, "devices": [pendulum], "load_cases": load_cases}
    found = optimize(case | {"optimize": {"minimize": "device.mass"}}, progress=interrupt)
    assert found.met and not found.complete and found.metrics["device.mass"] > 900


def test_check_generates_no_motions(monkeypatch):
    def refuse(*_):
        raise AssertionError

    monkeypatch.setattr(matching, "matched_motions", refuse)
    monkeypatch.setattr(KanaiTajimi, "_signal", refuse)
    matched = {"type": "matched", "target": {"code": "EN 1998-1", "shape": 1, "ground": "C", "pga": "0.2 g"}}
    for load, histories in ((matched, "7, of up to 30 s"), (QUAKE | {"realizations": 3}, "3, of up to 10 s")):
        assert histories in str(describe(tmdcli.load_case({"structure": BUILDING, "loads": [load]})).facts)


@pytest.mark.long
def test_a_long_analysis_tells_a_log_what_it_is_doing(here):
    case = {"structure": BUILDING | {"storeys": 30}, "loads": [QUAKE | {"realizations": 20, "duration": 60}]}
    write_case("slow.yaml", case | {"uncertainty": {"structure.stiffness": {"cov": 0.1}, "samples": 16}})
    assert "s so far" in tmd("simulate", "slow.yaml").stderr
