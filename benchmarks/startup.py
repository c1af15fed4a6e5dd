"""How long a command takes beyond importing the libraries that it needs."""

import compileall
import subprocess
import sys
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from harness import CASES, race, table, timed

import tmdcli


def rows() -> Iterator[list[str]]:
    command = str(Path(sys.executable).with_name("tmd"))
    for shown, arguments, imports in [
        ("`tmd --help`", ["--help"], "typer"),
        (
            "`tmd modal`, ten storeys",
            ["modal", str(CASES / "buildings" / "steel_frame_villaverde.yaml")],
            "numpy, scipy.linalg, h5py, pydantic, typer",
        ),
    ]:
        lines = {"ours": [command, *arguments], "floor": [sys.executable, "-c", f"import {imports}"]}
        run = partial(subprocess.run, capture_output=True, check=True)
        best = race({name: timed(partial(run, line)) for name, line in lines.items()}, 15)
        ours, floor = (f"{best[name] * 1e3:.0f} ms" for name in lines)
        yield [shown, ours, f"{imports}: {floor}", f"{best['ours'] / best['floor']:.2f}"]


def main() -> None:
    compileall.compile_dir(Path(tmdcli.__file__).parent, quiet=1)
    table("Start-up", ["Command", "Time", "Importing", "Ratio"], rows())
