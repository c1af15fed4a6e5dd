"""Analyses a second through `optimize`, beside three other solvers."""

from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from harness import agree, race, real_record, table, timed
from peers import Building, lsim_peak, newmark_peak, opensees_peak
from work import DT, RECORD, design_case, el_centro, synthetic

import tmdcli

PEERS = {"OpenSeesPy": partial(opensees_peak, scratch=Path()), "lsim": lsim_peak, "NumPy loop": newmark_peak}


def search_clock(case: dict[str, Any], scenarios: int) -> Callable[[], float]:
    def clock() -> float:
        metrics = tmdcli.optimize(tmdcli.load_case(case)).metrics
        return metrics["search.seconds"] / metrics["search.evaluations"] / scenarios

    return clock


def peer_clocks(case: dict[str, Any], count: int) -> dict[str, Callable[[], float]]:
    """Each peer's mean time on the design found, over the first scenarios, once it has given the same peaks."""
    storeys, result = case["structure"]["storeys"], tmdcli.optimize(tmdcli.load_case(case))
    dampers = np.column_stack([result[f"devices/{name}"] for name in ("mass", "stiffness", "damping")])
    exact = tmdcli.simulate(tmdcli.with_design(tmdcli.load_case(case, {"simulate.method": "exact"}), result))
    found = result.metrics[f"peak.displacement.{storeys}"]
    agree("the search's own peak", result["optimize/history/objective"][-1], found, 1e-3)
    grounds = [
        np.interp(DT * np.arange(round(end / DT) + 1), result[f"ground/{n}/time"], result[f"ground/{n}/acceleration"])
        for n, end in enumerate(result["simulate/duration"][:count], 1)
    ]

    def peaks(name: str) -> list[float]:
        return [PEERS[name](Building(storeys, dampers), ground, DT) for ground in grounds]

    for name in PEERS:
        ours = (exact if name == "lsim" else result)["simulate/peak/displacement"][storeys - 1]
        for one, other in zip(ours, peaks(name), strict=False):
            agree(f"the roof's peak by {name}", one, other, 1e-6)
    return {name: lambda name=name: timed(partial(peaks, name))() / count for name in PEERS}


def rows() -> Iterator[list[str]]:
    one = "El Centro" if RECORD else "a synthetic signal (El Centro was not found)"
    suite = [{"type": "record", "file": f"{folder}/*.txt", "unit": "g"} for folder in [real_record("p695")] if folder]
    for title, storeys, load, scenarios, population, evaluations in [
        (f"10 storeys, {one}", 10, el_centro(), 1, 10, 1000),
        ("the same, population 32", 10, el_centro(), 1, 32, 1000),
        ("10 storeys, 20 signals of that length", 10, synthetic(20), 20, 10, 300),
        *(("10 storeys, 22 real records of their own lengths", 10, load, 22, 10, 300) for load in suite),
        (f"100 storeys, {one}", 100, el_centro(), 1, 10, 300),
    ]:
        case = design_case(storeys, load, population=population, evaluations=evaluations)
        clocks = {"ours": search_clock(case, scenarios)} | peer_clocks(case, scenarios if load in suite else 1)
        best = race(clocks, 9)
        peers = [f"{best[name] * 1e3:.1f} ms, {best[name] / best['ours']:,.0f} times" for name in PEERS]
        yield [title, f"{best['ours'] * 1e3:.3f} ms", *peers]


def main() -> None:
    table("One analysis with ten dampers, on one core, and how much faster ours is", ["Work", "tmd", *PEERS], rows())
