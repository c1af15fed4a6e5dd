"""Time and memory of large problems, each run as a user would."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import scipy.io
import scipy.sparse
from harness import CASES, agree, table, tmd, write_case
from work import design_case, synthetic

DAMPING = {"type": "rayleigh", "ratio": 0.02}


def grid(across: int, along: int) -> tuple[dict[str, Any], float]:
    """Unit masses on a square net of springs, held all round, and its first frequency in closed form."""
    chains = [scipy.sparse.diags([-1e6, 2e6, -1e6], [-1, 0, 1], (count, count)) for count in (across, along)]
    scipy.io.mmwrite(f"K{along}.mtx", scipy.sparse.kronsum(*chains), symmetry="symmetric")
    scipy.io.mmwrite(f"M{along}.mtx", scipy.sparse.identity(across * along))
    structure = {"type": "matrices", "mass": {"unit": "kg", "file": f"M{along}.mtx"}, "damping": DAMPING}
    structure["stiffness"] = {"unit": "N/m", "file": f"K{along}.mtx"}
    square = sum(4e6 * np.sin(np.pi / (2 * count + 2)) ** 2 for count in (across, along))
    return structure, float(np.sqrt(square) / (2 * np.pi))


def hundred_variables() -> dict[str, Any]:
    case = design_case(10, synthetic(), algorithm="auto")
    ranges = {"stiffness": {"min": 1e2, "max": 1e8}, "damping": {"min": 1, "max": 1e6}}
    case["devices"][0] |= {"count": 50, "mass": 2160} | ranges
    return case


def rows() -> Iterator[list[str]]:
    def row(title: str, command: str, case: Any, first_frequency: float | None = None) -> list[str]:
        ran = tmd(command, write_case("large.yaml", case) if isinstance(case, dict) else case, "--json")
        if first_frequency:
            agree(title, ran.metrics["mode.frequency.1"], first_frequency, 1e-8)
        search = f", search {ran.metrics['search.seconds']:.1f} s" if command == "optimize" else ""
        return [f"`{command}`, {title}", f"{ran.seconds:.1f} s{search}", f"{ran.megabytes:.0f} MB"]

    def building(storeys: int) -> dict[str, Any]:
        return {"type": "shear_building", "storeys": storeys, "mass": 360e3, "stiffness": 65e6 * storeys}

    yield row("the demo", "optimize", CASES / "buildings" / "steel_frame_design.yaml")
    for along in (250, 500):
        structure, first = grid(200, along)
        yield row(f"{200 * along:,} sparse degrees of freedom", "modal", {"structure": structure}, first)
    damper = {"type": "tmd", "at": list(range(101, 301)), "mass": "10 t", "frequency_ratio": 0.97, "damping_ratio": 0.1}
    tall = {"structure": building(300) | {"damping": DAMPING}, "devices": [damper], "loads": [synthetic()]}
    yield row("300 storeys and 200 dampers", "simulate", tall)
    load = {"type": "harmonic", "at": 10, "amplitude": 1e3, "frequency": "1 Hz"}
    long = {"structure": building(10) | {"damping": DAMPING}, "loads": [load]}
    yield row("ten storeys, 5 million steps", "simulate", long | {"simulate": {"dt": 0.002, "duration": 10_000}})
    yield row("100 variables, each over six decades", "optimize", hundred_variables())


def main() -> None:
    table("Whole runs", ["Run", "Time", "Peak memory"], rows())
