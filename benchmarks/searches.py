"""What the searches find, and how that depends on the seed and the algorithm."""

import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from harness import CASES, table
from work import RECORD

import tmdcli
from tmdcli.optimizers import ALGORITHMS

SEEDS = range(1, 11)
CAPS = (500, 5000, 20_000)


def best_known(path: Path) -> float:
    return float(re.findall(r"best known (\d[\d.]*\d)", path.read_text())[-1])


def search(path: Path, **settings: object) -> tuple[float, float]:
    """How far above the best known value it ends (infinitely, if it breaks a limit), and its seconds."""
    result = tmdcli.optimize(tmdcli.load_case(path, {f"optimize.{key}": value for key, value in settings.items()}))
    found = result.metrics[result["optimize/objective"][0]] if result.met else np.inf
    return found / best_known(path) - 1, result.metrics["search.seconds"]


def percent(excess: float) -> str:
    return f"{round(100 * excess, 2) + 0.0:.2f} %" if np.isfinite(excess) else "infeasible"


def over_seeds() -> Iterator[list[str]]:
    for path in sorted(CASES.glob("*/*.yaml")):
        text = path.read_text()
        searched = "minimize" in text and re.search(r"best known \d", text)
        if searched and (RECORD or "type: record" not in text):
            excess, seconds = np.array([search(path, seed=seed) for seed in SEEDS]).T
            spread = [percent(each) for each in (excess.min(), np.median(excess), excess.max())]
            times = f"{np.median(seconds):.1f} s", f"{seconds.max():.1f} s"
            yield [f"{path.parent.name}/{path.stem}", *spread, f"{(excess <= 0.015).sum()}", *times]


def by_algorithm() -> Iterator[list[str]]:
    for name in ("steel_frame_design_three_variables", "steel_frame_design_every_storey", "lightest_three"):
        path = next(CASES.glob(f"*/{name}.yaml"))
        for algorithm in ALGORITHMS:
            runs = [
                [search(path, algorithm=algorithm, evaluations=cap, seed=seed) for seed in (1, 2, 3)] for cap in CAPS
            ]
            yield [name, f"`{algorithm}`", *map(percent, np.median(np.array(runs)[:, :, 0], axis=1))]


def main() -> None:
    heads = ["Case", "Best", "Median", "Worst", "Within 1.5 %", "Median search", "Longest"]
    table("`auto` over ten seeds: how far above the best known value", heads, over_seeds())
    heads = ["Case", "Algorithm", *(f"{cap:,} evaluations" for cap in CAPS)]
    table("Each algorithm at a cap on evaluations: the median of three seeds", heads, by_algorithm())
