"""Timing, memory and tables. A shared machine's speed drifts, so rivals take turns and each keeps its best time."""

import json
import os
import subprocess
import sys
import time
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from tmdcli.case.document import dump

CASES = Path(__file__).parent.parent / "cases"

# The command, then its own peak memory: `ru_maxrss` would start from the memory of the process that launched it.
_MEASURED = """
import atexit, re, sys
from tmdcli.cli import main
atexit.register(lambda: print(re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1], file=sys.stderr))
main()
"""


class Ran(NamedTuple):
    seconds: float
    megabytes: float
    stdout: str

    @property
    def metrics(self) -> dict[str, float]:
        return dict(json.loads(self.stdout)["metrics"])


def tmd(*arguments: object, package: Path | None = None, cores: int | None = None, code: int = 0) -> Ran:
    """Run the command in a process of its own: from the `package` in another folder, or on so many `cores`."""
    environment = os.environ | ({"PYTHONPATH": str(package)} if package else {})
    environment.pop("PYTHONDONTWRITEBYTECODE", None)
    allowed = sorted(os.sched_getaffinity(0))[:cores]
    began = time.perf_counter()
    done = subprocess.run(
        [sys.executable, "-c", _MEASURED, *map(str, arguments)],
        capture_output=True,
        text=True,
        env=environment,
        preexec_fn=lambda: os.sched_setaffinity(0, allowed),
    )
    if done.returncode != code:
        raise RuntimeError(f"tmd {arguments} ended with {done.returncode}:\n{done.stderr}")
    return Ran(time.perf_counter() - began, int(done.stderr.split()[-1]) / 1000, done.stdout)


def write_case(name: str, case: dict[str, Any]) -> Path:
    Path(name).write_text(dump(case), "utf-8")
    return Path(name)


def timed(work: Callable[[], object]) -> Callable[[], float]:
    def clock() -> float:
        began = time.perf_counter()
        work()
        return time.perf_counter() - began

    return clock


def race(clocks: Mapping[str, Callable[[], float]], rounds: int) -> dict[str, float]:
    """The least seconds of each, over rounds in which all take a turn."""
    times = [{name: clock() for name, clock in clocks.items()} for _ in range(rounds)]
    return {name: min(each[name] for each in times) for name in clocks}


def agree(what: str, ours: float, theirs: float, within: float) -> None:
    if not abs(ours / theirs - 1) <= within:
        raise RuntimeError(f"{what}: ours is {ours:.9g} and theirs {theirs:.9g}, so their times cannot be compared")


def real_record(name: str) -> Path | None:
    folders = filter(None, os.environ.get("TMD_RECORDS", "").split(os.pathsep))
    return next((path for folder in folders if (path := Path(folder, name)).exists()), None)


def table(title: str, heads: Iterable[str], rows: Iterable[Iterable[object]]) -> None:
    """As Markdown, a row as soon as it is known."""
    heads = list(heads)
    print(f"\n{title}\n\n| {' | '.join(heads)} |\n|{'---|' * len(heads)}", flush=True)
    for row in rows:
        print(f"| {' | '.join(map(str, row))} |", flush=True)
