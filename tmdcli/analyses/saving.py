"""Running an analysis into its files, as the command line and batches do."""

import glob
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING

from tmdcli.analyses.running import opened, running
from tmdcli.case import Case
from tmdcli.common.errors import InputError, OutputError
from tmdcli.common.files import all_or_none, check_writable, same_file
from tmdcli.results import Result, read_result
from tmdcli.results.reading import read_headline

if TYPE_CHECKING:
    from tmdcli.analyses.optimize.design_search import ProgressCallback

_HOMES = {name: f"tmdcli.analyses.{name}.command" for name in ("optimize", "specify", "identify")}


@dataclass(frozen=True)
class Saved:
    result: Result
    output: Path  # beside the one asked for, if that holds a finished result and this one is not
    designs: list[Path]


def checkpoint_of(output: Path) -> Path:
    return output.with_suffix(".checkpoint" if output.suffix != ".checkpoint" else ".checkpoint2")


def _unfinished_beside(output: Path) -> Path:
    return output.with_name(f"{output.stem}.unfinished{output.suffix or '.h5'}")


def finished_result(output: Path) -> Result | None:
    """The main metrics of the result at this path, if there is one and it is finished."""
    with suppress(InputError):
        if (earlier := read_headline(output)).complete:
            return earlier
    return None


def analysis(command: str) -> Callable[[Case], Result]:
    found: Callable[[Case], Result] = getattr(import_module(_HOMES.get(command, "tmdcli.analyses.commands")), command)
    return found


def fingerprint_of(case: Case, command: str) -> str:
    """Opening the case finds the records that it covers."""
    if command == "optimize":
        from tmdcli.analyses.optimize.retuning import opened_for_retuning

        case = opened_for_retuning(case)
    with running(case):
        if command == "identify":
            from tmdcli.analyses.identify.command import Site

            Site(case)
        else:
            opened(case, command)
    return case.fingerprint(command)


def run_into(
    command: str,
    case: Case,
    output: Path,
    *,
    jobs: int = 1,
    resume: bool = False,
    progress: "ProgressCallback | None" = None,
    report: Callable[[Result], None] | None = None,
) -> Saved:
    """`report` writes a further file from a finished result."""
    _refuse_input(case, output)
    check_writable(output)
    if command != "optimize":
        return _save(case, analysis(command)(case), output, report)
    if resume and (earlier := finished_result(output)) and earlier.fingerprint == fingerprint_of(case, command):
        saved = _save(case, read_result(output), output, report, stored=True)
        saved.result.notes.append(f"{output} holds this search, finished. Run without --resume to search again.")
    else:
        from tmdcli.analyses.optimize.command import optimize

        result = optimize(case, jobs=jobs, checkpoint=checkpoint_of(output), resume=resume, progress=progress)
        if not result.complete and finished_result(output):
            result.warnings.append(f"{output} holds a finished result, which is kept. This one is written beside it.")
            output = _unfinished_beside(output)
        saved = _save(case, result, output, report)
    if saved.result.complete:
        _remove_unfinished(case, output)
    return saved


def _save(
    case: Case, result: Result, output: Path, report: Callable[[Result], None] | None, stored: bool = False
) -> Saved:
    """Of a result that is `stored` already, only the files that are missing are written."""
    _refuse_input(case, output)  # by now the records are known too
    designs, mishap = [], None
    with all_or_none():
        if result.command == "optimize":
            from tmdcli.analyses.optimize.designs import write_designs

            designs = write_designs(case, result, output, keep_existing=stored)
        elif result.command == "identify":
            from tmdcli.analyses.identify.as_built import write_measured

            designs = write_measured(case, result, output)
        if not stored:
            result.save(output)
        try:
            if report:
                report(result)
        except OutputError:
            raise
        except BaseException as error:  # a report can be made again from the result, so the result is kept
            mishap = error
    if mishap:
        raise mishap
    return Saved(result, output, designs)


def _remove_unfinished(case: Case, output: Path) -> None:
    stale = [checkpoint_of(output)]
    with suppress(InputError):
        if not read_headline(beside := _unfinished_beside(output)).complete:
            stale += [
                beside,
                beside.with_suffix(".html"),
                *beside.parent.glob(f"{glob.escape(beside.stem)}.design*.yaml"),
            ]
    for path in stale:
        with suppress(OSError):
            if not same_file(path, case.source.path):
                path.unlink()


def _refuse_input(case: Case, output: Path) -> None:
    if any(same_file(output, path) for path in (case.source.path, *case.files.used)):
        raise InputError("the output would overwrite this input", "Name another file with -o.", file=output)
