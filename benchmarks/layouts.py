"""`at: auto` on seeded decks and floors, against a long search and against one rule's damper for each mode at risk."""

from concurrent.futures import ProcessPoolExecutor
from typing import Any
from unittest.mock import patch

import numpy as np
from harness import CASES, table, tmd

import tmdcli
from tmdcli.analyses.optimize.layouts.method import LayoutMethod
from tmdcli.analyses.optimize.layouts.units import Unit
from tmdcli.optimizers.gradient import descend_roughly
from tmdcli.optimizers.search import Search

DESCENTS = 30  # of the long search
SHARED = ["layouts/deck", "layouts/floor", "reliability/chance", "reliability/lightest"]


def drawn(seed: int) -> dict[str, Any]:
    """Its limit is a share of what the bare structure gives."""
    random = np.random.default_rng(seed)
    damping = {"type": "modal", "ratio": random.uniform(0.004, 0.012) if seed % 2 else random.uniform(0.01, 0.025)}
    if seed % 2:
        spans = random.uniform(30, 48, random.integers(1, 4)).round(1)
        mass, first = random.uniform(1200, 2500), random.uniform(1.6, 2.0)
        stiffness = mass * (2 * first * spans.mean() ** 2 / np.pi) ** 2
        structure = {"type": "beam", "spans": spans, "youngs_modulus": 2.1e11, "second_moment": stiffness / 2.1e11}
        structure |= {"mass_per_length": mass, "supports": ["pinned"] * (len(spans) + 1)}
        load, metric = {"type": "crowd", "class": f"TC{random.integers(2, 5)}", "width": 3}, "band.acceleration"
    else:
        edges = str(random.choice(["SSSS", "SSSS", "SCSC", "SFSF", "CSSS"]))
        structure = {"type": "plate", "size": [random.uniform(8, 10), random.uniform(10, 20)], "thickness": 0.18}
        structure |= {"youngs_modulus": 3.2e10, "poisson_ratio": 0.2, "density": 2500, "edges": edges}
        load, metric = {"type": "footfall"}, "resonant_factor"
    case = {"structure": structure | {"damping": damping}, "loads": [load]}
    bound = random.uniform(0.2, 0.45) * tmdcli.spectrum(case).metrics[metric]
    return case | {
        "limits": [f"{metric} <= {bound}"],
        "devices": [{"type": "tmd", "at": "auto", "count": 2 + seed // 2 % 2}],
    }


def at_random(self: LayoutMethod, search: Search, random: np.random.Generator) -> None:
    """Descents from random places and tunings; in the second half, from the best with one damper drawn afresh."""
    entry = self._entries[0]
    sites, is_last = entry.sites, entry.count == at_random.count
    for descent in range(DESCENTS if is_last else 1):
        is_afresh = descent < DESCENTS / 2
        values = self._base.copy() if is_afresh else self._box.values(search.history.point[None])[0]
        for copy in range(entry.count) if is_afresh else [random.integers(entry.count)]:
            mode = random.choice(len(sites.modes), p=sites.masses**0.3 / (sites.masses**0.3).sum())
            site = random.choice(len(sites.sizes), p=sites.sizes[:, mode] ** 4 / (sites.sizes[:, mode] ** 4).sum())
            mass = sites.masses.sum() / entry.count if is_afresh else entry.read(values)[copy].mass
            entry.put(
                values, copy, Unit(site, sites.hertz[mode] * random.uniform(0.9, 1.1), mass, random.uniform(0.03, 0.2))
            )
        start = self._weighed(search, self._box.points(values))
        search.begin(descend_roughly, start, 100 * (len(start) + 2), race=False)
        search.finish()


def by_rule(case: dict[str, Any], modes: list[int]) -> float:
    """The least mass of one Den Hartog damper at the peak of each mode; infinite if none meets the limit."""
    bare = tmdcli.modal(case | {"devices": [], "limits": [], "modal": {"modes": max(modes)}})
    grids = [bare[f"modal/grid/{axis}"] for axis in "xy" if f"modal/grid/{axis}" in bare]
    devices = []
    for mode in modes:
        shape = abs(bare["modal/grid/shapes"][..., mode - 1]).reshape([len(each) for each in grids])
        at = {
            axis: grid[index]
            for axis, grid, index in zip("xy", grids, np.unravel_index(shape.argmax(), shape.shape), strict=False)
        }
        devices.append(
            {"type": "tmd", "at": at, "mode": mode, "tuning": "den_hartog", "mass_ratio": {"min": 1e-5, "max": 0.3}}
        )
    found = tmdcli.optimize(case | {"devices": devices, "optimize": {"minimize": "device.mass", "algorithm": "sqp"}})
    return found.metrics["device.mass"] if found.met else np.inf


def compared(seed: int) -> list[Any]:
    found = tmdcli.optimize(case := drawn(seed))
    at_random.count = count = case["devices"][0]["count"]
    with patch.object(LayoutMethod, "run", at_random):
        long = tmdcli.optimize(case)
    mass, modes = found.metrics["device.mass"], found["optimize/modes_at_risk"].tolist()
    return [
        seed,
        case["structure"]["type"],
        len(modes),
        count,
        f"{mass:.0f} kg" if found.met else "none",
        f"{100 * (mass / long.metrics['device.mass'] - 1):+.1f} %" if long.met else "none",
        f"{long.metrics['search.evaluations'] / found.metrics['search.evaluations']:.0f} times",
        f"{100 * (mass / by_rule(case, modes) - 1):+.0f} %",
    ]


def main(seeds: range | list[int] = range(20)) -> None:
    heads = [
        "Seed",
        "Structure",
        "Modes at risk",
        "Dampers",
        "Mass",
        "Over the long search",
        "Its designs",
        "Over the rule",
    ]
    with ProcessPoolExecutor() as pool:
        table("Layouts", heads, pool.map(compared, seeds))
    runs = (tmd("spectrum" if "chance" in name else "optimize", CASES / f"{name}.yaml", cores=2) for name in SHARED)
    rows = ([name, f"{ran.seconds:.1f} s", f"{ran.megabytes:.0f} MB"] for name, ran in zip(SHARED, runs, strict=True))
    table("The cases of layouts and reliability", ["Case", "Time", "Memory"], rows)
