"""The benchmarks that call the package's internals still run. Their times are not judged."""

import subprocess
import sys
from pathlib import Path

import pytest

RUN = Path(__file__).parents[2] / "benchmarks" / "run.py"


@pytest.mark.long
@pytest.mark.parametrize(("part", "row"), [("frequency", "| on ten storeys |"), ("load_cases", "matched motions")])
def test_a_benchmark_runs_to_its_last_row(part, row):
    pytest.importorskip("openseespy", reason="the benchmarks need OpenSeesPy, on Linux")
    done = subprocess.run([sys.executable, RUN, part], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert row in done.stdout
