"""Analyses a second through `optimize`, beside three other solvers and the machine's matrix-multiply rate."""

from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from harness import agree, race, table, timed
from peers import Building, lsim_peak, newmark_peak, opensees_peak
from work import DT, RECORD, STEPS, design_case, el_centro, synthetic

import tmdcli
from tmdcli.solvers.recurrence import block_length

PEERS = {"OpenSeesPy": partial(opensees_peak, scratch=Path()), "lsim": lsim_peak, "NumPy loop": newmark_peak}


def search_clock(case: dict[str, Any], scenarios: int) -> Callable[[], float]:
    def clock() -> float:
        metrics = tmdcli.optimize(tmdcli.load_case(case)).metrics
        return metrics["search.seconds"] / metrics["search.evaluations"] / scenarios

    return clock


def peer_clocks(case: dict[str, Any]) -> dict[str, Callable[[], float]]:
    """Each peer on the design found and the first scenario, once it has given the same peak."""
    storeys, result = case["structure"]["storeys"], tmdcli.optimize(tmdcli.load_case(case))
    dampers = np.column_stack([result[f"devices/{name}"] for name in ("mass", "stiffness", "damping")])
    arguments = Building(storeys, dampers), result["ground/1/acceleration"], DT
    exact = tmdcli.simulate(tmdcli.with_design(tmdcli.load_case(case, {"simulate.method": "exact"}), result))
    found = result.metrics[f"peak.displacement.{storeys}"]
    agree("the search's own peak", result["optimize/history/objective"][-1], found, 1e-3)
    for name, peer in PEERS.items():
        peaks = (exact if name == "lsim" else result)["simulate/peak/displacement"]
        agree(f"the roof's peak by {name}", peaks[storeys - 1, 0], peer(*arguments), 1e-6)
    return {name: timed(partial(peer, *arguments)) for name, peer in PEERS.items()}


def operations(scenarios: int) -> float:
    """Floating-point operations in the blocked solver's matrix products, for one ten-storey analysis."""
    states = 40
    length = block_length(states, 1, 1, STEPS, scenarios)
    setup = np.log2(length) * states**3 + 2 * length * states**2
    return float(2 * (setup / scenarios + STEPS / length * states**2 + STEPS * (2 * states + length)))


def multiply_clock(size: int, count: int) -> Callable[[], float]:
    """Seconds an operation."""
    one, other, product = np.random.default_rng(0).random((3, count, size, size))
    clock = timed(lambda: np.matmul(one, other, out=product))
    return lambda: min(clock() for _ in range(5)) / (2 * count * size**3)


def rows(shares: list[list[str]]) -> Iterator[list[str]]:
    one = "El Centro" if RECORD else "a synthetic signal (El Centro was not found)"
    for title, storeys, load, population, evaluations in [
        (f"10 storeys, {one}", 10, el_centro(), 10, 1000),
        ("the same, population 32", 10, el_centro(), 32, 1000),
        ("10 storeys, 20 signals", 10, synthetic(20), 10, 300),
        (f"100 storeys, {one}", 100, el_centro(), 10, 300),
    ]:
        case = design_case(storeys, load, population=population, evaluations=evaluations)
        scenarios = load.get("realizations", 1)
        clocks = {"ours": search_clock(case, scenarios)} | peer_clocks(case)
        best = race(clocks | {"large": multiply_clock(800, 1), "small": multiply_clock(40, 32)}, 9)
        peers = [f"{best[name] * 1e3:.1f} ms, {best[name] / best['ours']:,.0f} times" for name in PEERS]
        yield [title, f"{best['ours'] * 1e3:.3f} ms", *peers]
        if storeys == 10:
            each = best["ours"] / operations(scenarios)
            rates = [f"{best[size] / each:.0%} of {1e-9 / best[size]:.0f}" for size in ("large", "small")]
            shares.append([title, f"{1e-9 / each:.1f}", *rates])


def main() -> None:
    shares: list[list[str]] = []
    table(
        "One analysis with ten dampers, on one core, and how much faster ours is", ["Work", "tmd", *PEERS], rows(shares)
    )
    table("GFLOP/s, counted over the whole search", ["Work", "tmd", "800 x 800 product", "40 x 40 products"], shares)
