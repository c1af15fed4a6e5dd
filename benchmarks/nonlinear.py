"""Nonlinear analyses a second through `optimize`, beside OpenSeesPy with Newton's method, and the first compile."""

import os
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any
from unittest.mock import patch

import numpy as np
from harness import agree, race, real_record, table, timed, tmd, write_case
from nonlinear_peers import OpenSeesChain, ten_storeys
from peers import Building
from solver import search_clock
from work import DT, el_centro

import tmdcli

QUADRATIC = {"type": "tmd", "at": 10, "mass": 108e3, "damping_exponent": 2}
QUADRATIC |= {"stiffness": {"min": 2e6, "max": 6e6}, "damping_force": {"min": 2e4, "max": 1e6}}
BRACES = {"type": "dashpot", "at": "all", "to": "below", "damping_exponent": 0.4, "series_stiffness": 4e8}
BRACES |= {"damping_force": {"min": 1e6, "max": 3e6}, "shared": "all"}


def with_damper(metrics: dict[str, float]) -> OpenSeesChain:
    chain = ten_storeys(108e3).link(10, 11, "Elastic", metrics["device.stiffness"])
    return chain.link(10, 11, "Viscous", metrics["device.damping_force"], 2.0)


def with_braces(metrics: dict[str, float]) -> OpenSeesChain:
    chain = ten_storeys()
    for storey in range(10):
        chain.link(storey, storey + 1, "ViscousDamper", 4e8, metrics["device.damping_force"], 0.4)
    return chain


def design_case(device: dict[str, Any], load: dict[str, Any], evaluations: int) -> dict[str, Any]:
    search = {"minimize": "peak.displacement.10", "algorithm": "bsa", "population": 10, "evaluations": evaluations}
    simulate = {"method": "newmark", "dt": DT}
    return Building(10, np.zeros((0, 3))).case(load, devices=[device], simulate=simulate, optimize=search)


def peer_clock(case: dict[str, Any], model: Callable[..., OpenSeesChain], within: float) -> Callable[[], float]:
    """The peer's mean time on the design found, once it has given the same peaks."""
    result = tmdcli.optimize(tmdcli.load_case(case))
    grounds = [
        np.interp(DT * np.arange(round(end / DT) + 1), result[f"ground/{n}/time"], result[f"ground/{n}/acceleration"])
        for n, end in enumerate(result["simulate/duration"], 1)
    ]

    def peaks() -> list[float]:
        return [model(result.metrics).peak(10, ground, DT, Path(), tolerance=1e-8) for ground in grounds]

    for ours, theirs in zip(result["simulate/peak/displacement"][9], peaks(), strict=True):
        agree("the roof's peak", ours, theirs, within)
    return lambda: timed(peaks)() / len(grounds)


def rows() -> Iterator[list[str]]:
    suite = [{"type": "record", "file": f"{folder}/*.txt", "unit": "g"} for folder in [real_record("p695")] if folder]
    for title, case, scenarios, model, within in [
        ("A quadratic dashpot, El Centro", design_case(QUADRATIC, el_centro(), 500), 1, with_damper, 1e-5),
        *(("The same, 22 records", design_case(QUADRATIC, load, 200), 22, with_damper, 1e-5) for load in suite),
        ("Ten fluid dampers on braces, El Centro", design_case(BRACES, el_centro(), 60), 1, with_braces, 5e-3),
    ]:
        best = race({"ours": search_clock(case, scenarios), "theirs": peer_clock(case, model, within)}, 3)
        memory = tmd("optimize", write_case("search.yaml", case), "--quiet").megabytes
        times = [f"{best['ours'] * 1e3:.3f} ms", f"{best['theirs'] * 1e3:.1f} ms"]
        yield [title, *times, f"{best['theirs'] / best['ours']:.0f}", f"{memory:.0f} MB"]


def main() -> None:
    table("One nonlinear analysis, on one core", ["Work", "tmd", "OpenSeesPy", "Ratio", "Peak memory"], rows())
    case = write_case("first.yaml", design_case(QUADRATIC, el_centro(), 20))
    with tempfile.TemporaryDirectory() as cache, patch.dict(os.environ, NUMBA_CACHE_DIR=cache):
        first, later = (tmd("optimize", case, "--quiet").seconds for _ in range(2))
    table("The first compile", ["First run", "Second run"], [[f"{first:.1f} s", f"{later:.1f} s"]])
