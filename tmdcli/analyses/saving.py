"""Running an analysis into its files, as the command line and batches do."""

from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING

from tmdcli.analyses import commands
from tmdcli.case import Case
from tmdcli.errors import InputError
from tmdcli.files import check_writable, same_file
from tmdcli.results import Result

if TYPE_CHECKING:
    from tmdcli.design.hunt import Progress


def checkpoint_of(output: Path) -> Path:
    return output.with_suffix(".checkpoint" if output.suffix != ".checkpoint" else ".checkpoint2")


def run_into(
    command: str, case: Case, output: Path, *, jobs: int = 1, resume: bool = False, progress: "Progress | None" = None
) -> tuple[Result, list[Path]]:
    """The result, and the design files written beside it."""
    _refuse_input(case, output)
    check_writable(output)
    designs = []
    if command == "optimize":
        from tmdcli.analyses.designs import write_designs
        from tmdcli.analyses.optimize import optimize

        result = optimize(case, jobs=jobs, checkpoint=checkpoint_of(output), resume=resume, progress=progress)
        _refuse_input(case, output)  # by now the records are known too
        designs = write_designs(case, result, output)
    else:
        result = getattr(commands, command)(case)
        _refuse_input(case, output)
    result.save(output)
    if command == "optimize" and result.complete:
        with suppress(OSError):
            checkpoint_of(output).unlink()
    return result, designs


def _refuse_input(case: Case, output: Path) -> None:
    if any(same_file(output, path) for path in (case.source.path, *case.files.used)):
        raise InputError("the output would overwrite this input", "Name another file with -o.", file=output)
