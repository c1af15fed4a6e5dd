"""The defaults against a far finer run, on 300 random ordinary cases."""

import multiprocessing
import tempfile
from pathlib import Path

from draws import compare, draw
from harness import table

CASES = 300


def one(seed: int) -> list[tuple[str, float, float, bool]]:
    with tempfile.TemporaryDirectory() as folder:
        return list(compare(draw(seed, Path(folder))))


def main() -> None:
    with multiprocessing.Pool() as pool:
        cases = pool.map(one, range(CASES), chunksize=1)
    quiet = [error for rows in cases for _, error, _, named in rows if not named]
    counts = {
        "Cases": len(cases),
        "Metrics compared": sum(map(len, cases)),
        "Cases with a warning that names a metric": sum(any(named for *_, named in rows) for rows in cases),
        "Metrics over 0.5 % off with no warning": sum(error > 0.005 for error in quiet),
        "Metrics over 1 % off with no warning": sum(error > 0.01 for error in quiet),
        "The largest error with no warning": f"{100 * max(quiet):.2f} %",
    }
    table("The defaults against a far finer run", ["", "Count"], counts.items())
