"""The commands that run many cases."""

import sys
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import replace
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from tmdcli.cli import options as o
from tmdcli.cli import terminal
from tmdcli.cli.progress import Progress
from tmdcli.common.errors import InputError

if TYPE_CHECKING:
    from tmdcli.batch.executors import Pool
    from tmdcli.batch.runs import Run
    from tmdcli.batch.work import Outcome

_WAIT = 120  # seconds


class Command(StrEnum):
    modal = "modal"
    simulate = "simulate"
    spectrum = "spectrum"
    optimize = "optimize"
    specify = "specify"
    identify = "identify"


def _warn(text: str) -> None:
    terminal.remark("warning", text)


def _count(outcomes: Sequence["Outcome"]) -> str:
    counts = Counter("not run" if each.status == "ready" else each.status for each in outcomes)
    reused = sum(outcome.reused for outcome in outcomes)
    listed = ", ".join(f"{count:,} {status}" for status, count in counts.most_common())
    counted = f"{len(outcomes):,} {'run' if len(outcomes) == 1 else 'runs'}: {listed or 'none'}"
    return f"{counted} ({reused:,} skipped as finished before)" if reused else counted


def _exit_code(outcomes: Sequence["Outcome"]) -> int:
    from tmdcli.batch.work import EXIT_CODES

    return max((EXIT_CODES[outcome.status] for outcome in outcomes), default=0)


def batch(
    command: Annotated[Command, typer.Argument(metavar="COMMAND", help=f"One of: {', '.join(Command)}.")],
    paths: o.Paths,
    out: Annotated[Path, typer.Option("--out", "-o", metavar="DIR", help="The folder of the results and summary.csv.")],
    settings: o.Settings = None,
    records: o.Records = None,
    jobs: o.Workers = None,
    shard: o.Shard = None,
    scheduler: o.Scheduler = None,
    scheduler_file: o.SchedulerFile = None,
    wait: o.Wait = _WAIT,
    load_case: o.LoadCases = None,
    quiet: o.Quiet = False,
) -> None:
    """Run many cases and sweeps, here or on a cluster."""
    from tmdcli.batch import work
    from tmdcli.batch.executors import open_pool
    from tmdcli.batch.runs import expand, find_cases, parse_shard, with_output
    from tmdcli.batch.summary import write_summary
    from tmdcli.common.files import check_writable

    first, step = parse_shard(shard)
    every = expand(find_cases(paths), command.value, o.changes_of(settings), records or [])
    every = (replace(run, load_cases=tuple(load_case or ())) for run in every)
    runs = list({run.output: run for run in (with_output(run, out) for run in every)}.values())[first - 1 :: step]
    check_writable(summary := out / "summary.csv")
    outcomes, told = [work.Outcome("ready")] * len(runs), set()
    try:
        with open_pool(jobs, scheduler, scheduler_file, wait, _warn) as pool, Progress(quiet) as progress:
            for verb, task in (("checked", work.validate), ("ran", work.execute)):
                waiting = [(index, run) for index, run in enumerate(runs) if outcomes[index].status == "ready"]
                for done, (index, outcome) in enumerate(pool.run(task, waiting), 1):
                    outcomes[index] = outcome
                    if work.EXIT_CODES[outcome.status] > 1 and outcome.error not in told:
                        told.add(outcome.error)
                        progress.clear()
                        named = outcome.error.startswith(runs[index].name) and not runs[index].swept
                        terminal.error(outcome.error if named else f"{runs[index]}: {outcome.error}")
                    if progress.live or task is work.validate:
                        progress.update(f"{verb} {done:,} of {len(waiting):,}", done, len(waiting))
                    elif not quiet:
                        print(
                            terminal.clean(f"[{done}/{len(waiting)}] {outcome.status}: {runs[index]}"), file=sys.stderr
                        )
    finally:
        if step == 1:  # shards would overwrite one another's
            write_summary(summary, runs, outcomes)
    if warned := sum(bool(outcome.warnings) for outcome in outcomes):
        terminal.remark("warning", f"{warned:,} of the runs gave warnings: see the summary, or `tmd show`.")
    if unchecked := sum(bool(outcome.unchecked) for outcome in outcomes):
        terminal.remark("note", f"{unchecked:,} of the runs have limits that are not checked: see the summary.")
    if not quiet:
        print(_count(outcomes))
        terminal.remarks(
            [] if step == 1 else ["Once every shard is done, run again without --shard for the summary."], []
        )
        terminal.remark("wrote", str(summary if step == 1 else out))
    raise typer.Exit(_exit_code(outcomes))


def verify(
    paths: o.Paths,
    junit: Annotated[Path | None, typer.Option("--junit", metavar="FILE", help="Write JUnit XML.")] = None,
    record: Annotated[
        bool, typer.Option("--record", help="First give each case with no `expect` its present results.")
    ] = False,
    skip_missing: Annotated[
        bool, typer.Option("--skip-missing-records", help="Skip a case whose record is not found.")
    ] = False,
    settings: o.Settings = None,
    records: o.Records = None,
    jobs: o.Workers = None,
    shard: o.Shard = None,
    scheduler: o.Scheduler = None,
    scheduler_file: o.SchedulerFile = None,
    wait: o.Wait = _WAIT,
    quiet: o.Quiet = False,
) -> None:
    """Run each case's `expect` block."""
    from tmdcli.batch import work
    from tmdcli.batch.executors import open_pool
    from tmdcli.batch.runs import expand, find_cases, parse_shard
    from tmdcli.batch.summary import write_junit
    from tmdcli.common.files import check_writable

    (first, step), cases, changes = parse_shard(shard), find_cases(paths), o.changes_of(settings)
    if record and (changes or shard):
        raise InputError(
            "a case is recorded whole and as it is written", "Leave out --set and --shard.", file="--record"
        )
    if junit:
        check_writable(junit)
    with (
        open_pool(jobs, scheduler, scheduler_file, wait, _warn) as pool,
        Progress(quiet or not sys.stderr.isatty()) as progress,
    ):
        unrecorded = (
            _record(pool, cases, lambda path, command: list(expand([path], command, {}, records or [])))
            if record
            else 0
        )
        runs = list(expand(cases, None, changes, records or []))
        if not runs and not unrecorded:
            raise InputError("no case has an `expect` block", "Add its present results with `tmd verify --record`.")
        idle = sorted(set(map(str, cases)) - {run.name for run in runs})
        terminal.remarks([f"{name} has no `expect` block." for name in idle if not quiet], [])
        runs, found, shown = runs[first - 1 :: step], {}, 0
        for index, outcome in pool.run(work.verify, enumerate(runs)):
            found[index] = (
                replace(outcome, status="skipped") if skip_missing and outcome.status == "missing record" else outcome
            )
            while shown in found:  # in the cases' order
                progress.clear()
                _show_verdict(runs[shown], found[shown], quiet)
                shown += 1
            progress.update(f"verified {len(found):,} of {len(runs):,}", len(found), len(runs))
    outcomes = [found[index] for index in range(len(runs))]
    if junit:
        write_junit(junit, runs, outcomes)
    if not quiet:
        print(_count(outcomes))
    raise typer.Exit(max(unrecorded, _exit_code(outcomes)))


def _show_verdict(run: "Run", outcome: "Outcome", quiet: bool) -> None:
    from tmdcli.batch.summary import found_text

    word, colour = {"ok": ("PASS", "green"), "skipped": ("SKIP", "yellow")}.get(outcome.status, ("FAIL", "red"))
    if quiet and word != "FAIL":
        return
    print(terminal.paint(word, colour), terminal.clean(f"{run}: {run.command}, {outcome.seconds:.2f} s"))
    for check in outcome.checks:
        print(terminal.clean(f"  {'ok ' if check.met else 'BAD'}  {check.limit:52}  found {found_text(check)}"))
    sys.stdout.flush()
    if outcome.status == "skipped":
        terminal.remark("note", outcome.error.split("\n")[0])
    elif outcome.error:
        terminal.error(outcome.error)


def _record(pool: "Pool", cases: list[Path], runs_of: Callable[[Path, str], list["Run"]]) -> int:
    """Record the cases that expect nothing yet. Returns the exit code."""
    from tmdcli.analyses.describe import describe
    from tmdcli.batch import recording, work
    from tmdcli.common.errors import TmdError

    code = 0
    for path in cases:
        try:
            case = runs_of(path, "modal")[0].case()
            if any(getattr(case.contents.expect, command) for command in Command):
                terminal.remark("note", f"{path} has an `expect` block, which is kept. Remove it to record afresh.")
                continue
            runs = [run for command in describe(case).commands for run in runs_of(path, command)]
            outcomes = [outcome for _, outcome in sorted(pool.run(work.measure, enumerate(runs)))]
            if broken := [each for each in outcomes if work.EXIT_CODES[each.status] > 1]:
                terminal.error(broken[0].error)
                code = max(code, _exit_code(broken))
            else:
                count, moved = recording.record(runs, outcomes)
                terminal.remark("wrote", f"{count} expectations into {path}")
                if moved:
                    terminal.remark("warning", f"The sweep changes {', '.join(moved)}, so nothing checks those.")
        except TmdError as error:
            terminal.error(str(error))
            code = max(code, error.exit_code)
    return code
