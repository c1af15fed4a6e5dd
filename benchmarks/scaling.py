"""How a search grows with its size, and what a second core gives."""

from collections.abc import Iterator
from functools import partial
from typing import Any

from harness import CASES, Ran, race, table, tmd, write_case
from work import STEPS, design_case, el_centro, synthetic

import tmdcli


def search(case: dict[str, Any], *options: object) -> Ran:
    return tmd("optimize", write_case("scaling.yaml", case), "--json", *options)


def growth() -> Iterator[list[str]]:
    def sized(steps: int = STEPS, scenarios: int = 10, evaluations: int = 500) -> dict[str, Any]:
        return design_case(10, synthetic(scenarios, steps), evaluations=evaluations)

    cases = {"2,688 steps, 10 scenarios, 500 evaluations": sized(), "ten times the steps": sized(steps=10 * STEPS)}
    cases |= {"ten times the scenarios": sized(scenarios=100), "ten times the evaluations": sized(evaluations=5000)}
    rounds = [[search(case) for case in cases.values()] for _ in range(3)]
    best = [min(each.metrics["search.seconds"] for each in runs) for runs in zip(*rounds, strict=True)]
    for name, seconds, ran in zip(cases, best, rounds[0], strict=True):
        yield [name, f"{seconds:.2f} s", f"{seconds / best[0]:.1f}", f"{ran.megabytes:.0f} MB"]


def second_core() -> Iterator[list[str]]:
    every_storey = CASES / "buildings" / "steel_frame_design_every_storey.yaml"
    cases = {
        "`auto`, a damper on every storey": tmdcli.load_case(every_storey, {"optimize.evaluations": 20_000}),
        "`auto`, ten roof dampers, one record": tmdcli.load_case(design_case(10, el_centro(), algorithm="auto")),
        "`bsa`, 20 signals, population 32": tmdcli.load_case(design_case(10, synthetic(20), population=32)),
        "`bsa`, 20 signals, population 10": tmdcli.load_case(design_case(10, synthetic(20), evaluations=2000)),
        "`bsa`, one record, population 32": tmdcli.load_case(design_case(10, el_centro(), population=32)),
        "`bsa`, one record, population 10": tmdcli.load_case(design_case(10, el_centro())),
    }
    for name, case in cases.items():
        designs = set()

        def clock(jobs: int, case: tmdcli.Case = case, designs: set[str] = designs) -> float:
            result = tmdcli.optimize(case, jobs=jobs)
            designs.add(result["optimize/design"])
            return result.metrics["search.seconds"]

        best = race({"one": partial(clock, 1), "two": partial(clock, 2)}, 5)
        if len(designs) != 1:
            raise RuntimeError(f"{name}: the design depends on the number of jobs")
        yield [name, f"{best['one']:.2f} s", f"{best['two']:.2f} s", f"{best['one'] / best['two']:.2f}"]


def main() -> None:
    table("A search, ten times larger", ["Work", "Search", "Ratio", "Peak memory of the whole run"], growth())
    table("A second core, with the same design out", ["Search", "`--jobs 1`", "`--jobs 2`", "Ratio"], second_core())
