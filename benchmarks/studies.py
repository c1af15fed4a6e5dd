"""Sweeps through `tmd batch`: one core against two, and 200 runs against 2,000."""

import shutil

import numpy as np
from harness import Ran, table, tmd, write_case
from peers import Building
from work import DAMPERS, el_centro


def sweep(runs: int, jobs: int) -> Ran:
    values = {"devices.0.stiffness": np.linspace(3e6, 4e6, runs // 10).tolist()}
    values["devices.0.damping"] = np.linspace(5e4, 2e5, 10).tolist()
    case = Building(10, DAMPERS[:1] * 10).case(el_centro(), sweep=values, simulate={"histories": "none"})
    ran = tmd("batch", "simulate", write_case("sweep.yaml", case), "--out", "sweep", "--jobs", jobs)
    shutil.rmtree("sweep")
    return ran


def main() -> None:
    # The long sweep cannot have a lucky spell, so it is set against the mean of the short ones around it.
    before, many, after = (sweep(200, 1), sweep(200, 2)), sweep(2000, 2), (sweep(200, 2), sweep(200, 1))
    one, two = (
        first._replace(seconds=(first.seconds + last.seconds) / 2)
        for first, last in zip(before, after[::-1], strict=True)
    )
    rows = [
        ["200", 1, f"{one.seconds:.1f} s", "", f"{one.megabytes:.0f} MB"],
        ["200", 2, f"{two.seconds:.1f} s", f"{one.seconds / two.seconds:.2f} times faster", f"{two.megabytes:.0f} MB"],
        [
            "2,000",
            2,
            f"{many.seconds:.1f} s",
            f"{many.seconds / two.seconds:.1f} times as long",
            f"{many.megabytes:.0f} MB",
        ],
    ]
    table(
        "A sweep of `simulate`, ten storeys", ["Runs", "Jobs", "Time", "Against the row above", "Parent's memory"], rows
    )
