"""Whole commands, against the first release. That is taken from the project's history, so this needs a clone."""

import io
import subprocess
import tarfile
from collections.abc import Iterator
from pathlib import Path

from capacity import hundred_variables
from harness import CASES, race, table, tmd, write_case

RELEASE = "3ab321c"


def unpacked(commit: str = RELEASE) -> Path:
    archive = subprocess.run(["git", "archive", commit, "tmdcli"], cwd=CASES.parent, capture_output=True, check=True)
    with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
        files.extractall(commit, filter="data")
    return Path(commit).resolve()


def templates(release: Path) -> Iterator[list[str]]:
    """The release's own, so that both do the same cases."""
    totals = {(package, cores): 0.0 for cores in (2, 1) for package in (release, None)}

    def cells(seconds: dict[tuple[Path | None, int], float]) -> Iterator[str]:
        for cores in (2, 1):
            then, now = seconds[release, cores], seconds[None, cores]
            yield from (f"{then:.1f} s", f"{now:.1f} s", f"{then / now:.2f}")

    for case in sorted((release / "tmdcli" / "cli" / "templates").glob("*.yaml")):

        def clock(package: Path | None, cores: int, case: Path = case) -> float:
            return tmd("optimize", case, "--report", package=package, cores=cores).seconds

        best = race({key: lambda key=key: clock(*key) for key in totals}, 4)
        totals = {key: totals[key] + best[key] for key in totals}
        yield [case.stem, *cells(best)]
    yield ["all five", *cells(totals)]


def many_variables(release: Path) -> Iterator[list[str]]:
    on_the_roof, on_every_storey = hundred_variables(), hundred_variables()
    ranges = {"stiffness": {"min": 2e4, "max": 1e6}, "damping": {"min": 300, "max": 1e4}}
    on_every_storey["devices"] = [on_the_roof["devices"][0] | ranges | {"at": n, "count": 5} for n in range(1, 11)]
    for title, case in (("on the roof, over six decades", on_the_roof), ("five on each storey", on_every_storey)):
        then, now = (tmd("optimize", write_case("many.yaml", case), "--json", package=each) for each in (release, None))
        cells = [f"{each.seconds:.0f} s, {1000 * each.metrics['peak.displacement.10']:.1f} mm" for each in (then, now)]
        yield [title, *cells, f"{then.seconds / now.seconds:.1f}"]


def main() -> None:
    release = unpacked()
    heads = ["Template", "Release, two cores", "Now", "Ratio", "Release, one core", "Now", "Ratio"]
    table("`optimize --report`", heads, templates(release))
    table("`auto` with 100 variables", ["Fifty dampers", "Release", "Now", "Ratio"], many_variables(release))
