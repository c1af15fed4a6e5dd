"""`identify` on made-up records whose modes are known, its time on a long one, and the time of an order sheet."""

from collections.abc import Iterator

import numpy as np
from harness import CASES, table, tmd, write_case
from made_up_records import accelerations, made_up, scored

from tmdcli.solvers.identification.ambient import ambient_modes
from tmdcli.solvers.identification.decay import decay_modes

RECORDS = 200


def coverage() -> Iterator[list[object]]:
    for first, (kind, method) in enumerate((("ambient", ambient_modes), ("decay", decay_modes))):
        records = [made_up(seed) for seed in range(first, RECORDS, 2)]
        rows = [row for each in records for row in scored(each, method(each.values, each.dt)[0])]
        is_true, in_frequency, in_damping = np.transpose(rows)
        true_modes = sum(len(each.hertz) for each in records)
        covered = [f"{100 * each.mean():.0f} %" for each in (in_frequency, in_damping)]
        yield [kind, len(records), true_modes, len(rows), np.count_nonzero(~is_true), *covered]


def times() -> Iterator[list[str]]:
    random, samples = np.random.default_rng(0), 3600 * 200
    modes = [accelerations(random.standard_normal(samples), 0.005, hertz, 0.01) for hertz in (1.3, 3.8, 6.1, 11)]
    values = np.transpose(modes) @ random.standard_normal((4, 6)) + 0.3 * random.standard_normal((samples, 6))
    np.savetxt("hour.csv", values, "%.5f", ",")
    case = {"measurements": [{"type": "ambient", "file": "hour.csv", "unit": "mm/s^2", "dt": "0.005 s"}]}
    case["measurements"][0]["column"] = [1, 2, 3, 4, 5, 6]
    runs = {
        "An hour of six channels at 200 Hz, as CSV": ("identify", write_case("hour.yaml", case)),
        "An order sheet with its report": ("specify", CASES / "order" / "allowed_ranges.yaml", "--report"),
    }
    for title, arguments in runs.items():
        ran = tmd(*arguments)
        yield [title, f"{ran.seconds:.1f} s", f"{ran.megabytes:.0f} MB"]


def main() -> None:
    heads = ["Record", "Count", "True modes", "Found", "Invented", "Frequency covered", "Damping covered"]
    table("Made-up records", heads, coverage())
    table("Whole commands", ["Work", "Time", "Peak memory"], times())
