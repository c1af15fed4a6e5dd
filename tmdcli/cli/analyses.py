"""The commands that analyse one case."""

from collections.abc import Callable
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from tmdcli.cli import options as o
from tmdcli.cli import signals
from tmdcli.cli.progress import Progress

if TYPE_CHECKING:
    from tmdcli.case import Case
    from tmdcli.model.metrics import Metric
    from tmdcli.report.plots.picture import Picture
    from tmdcli.results import Result


def _load(path: Path, settings: list[str] | None, records: list[Path] | None, design: Path | None) -> "Case":
    from tmdcli.case import load_case

    changes = o.changes_of(settings)
    if design is None:
        return load_case(path, changes, records or ())
    from tmdcli.analyses.optimize.designs import with_design
    from tmdcli.results import read_result

    later = {key: changes.pop(key) for key in list(changes) if key.startswith("devices")}  # these change the design
    return with_design(load_case(path, changes, records or ()), read_result(design), later)


def _run(
    command: str, case: "Case", output: Path | None, json: bool, quiet: bool, report: bool, details: bool, **search: Any
) -> None:
    from tmdcli.analyses.saving import finished_result, run_into
    from tmdcli.cli.answer import present
    from tmdcli.common import stages, units
    from tmdcli.common.files import check_writable

    output = output or Path(f"{case.source.path.stem}.{command}.h5")
    check_writable(output)
    page = output.with_suffix(".html" if output.suffix != ".html" else ".report.html")
    if report:
        check_writable(page)

    searched: tuple[int, Metric, float | None] | None = None
    pages = [page]

    def watch(count: int, cap: float, objective: "Metric", best: float | None) -> None:
        nonlocal searched
        searched = count, objective, best
        if progress.due:
            progress.tell_stage(detail())

    def detail() -> str:
        if not searched or stages.current().doing != stages.SEARCHING:
            return ""
        count, objective, best = searched
        found = (
            "none meets the limits yet" if best is None else f"best {units.readable(best, objective.dimension.si, 5)}"
        )
        return f"{count:,} designs, {found}"

    def write_report(draw: Callable[["Result"], list["Picture"]], result: "Result") -> None:
        from tmdcli.report.page import write_page

        with stages.stage("drawing the report"):
            if not result.complete and page.exists() and finished_result(output):  # that one's report is kept too
                pages[0] = page.with_suffix(".unfinished.html")
            write_page(result, pages[0], draw)

    with ExitStack() as stack:
        reporting = None
        if report:
            from tmdcli.report.plots.drawing import drawing_aside

            reporting = partial(write_report, stack.enter_context(drawing_aside()))
        progress = stack.enter_context(Progress(quiet))
        stack.enter_context(progress.following_stages(detail))
        saved = run_into(command, case, output, progress=watch, report=reporting, **search)
    result, written = saved.result, dict[str, Any](output=saved.output)
    if saved.designs:
        written["measured" if command == "identify" else "design"] = saved.designs[0]
    if saved.designs[1:]:
        written["tradeoff_designs"] = saved.designs[1:]
    if report:
        written["report"] = pages[0]
    present(result, written, as_json=json, quiet=quiet, details=details, announce=True)
    raise typer.Exit(128 + signals.received[0] if signals.received else int(not result.met))


def _analysis(command: str, summary: str) -> Callable[..., None]:
    def analyse(
        case: o.CaseFile,
        output: o.Output = None,
        json: o.Json = False,
        settings: o.Settings = None,
        records: o.Records = None,
        design: o.Design = None,
        jobs: o.Jobs = 1,
        quiet: o.Quiet = False,
        report: o.Report = False,
        load_case: o.LoadCases = None,
        details: o.Details = False,
    ) -> None:
        _run(
            command, _load(case, settings, records, design).only(load_case or ()), output, json, quiet, report, details
        )

    analyse.__name__, analyse.__doc__ = command, summary
    return analyse


modal = _analysis("modal", "Find frequencies, mode shapes, damping and participation.")
simulate = _analysis("simulate", "Find time histories, peaks and RMS values.")
spectrum = _analysis("spectrum", "Find resonance curves, spectra and the random response.")
specify = _analysis("specify", "Write the order sheet of a design: values to build, and their tolerances.")
identify = _analysis("identify", "Find modes and the dampers' tuning from measurements on site.")


def optimize(
    case: o.CaseFile,
    output: o.Output = None,
    json: o.Json = False,
    settings: o.Settings = None,
    records: o.Records = None,
    jobs: o.Jobs = 1,
    resume: Annotated[bool, typer.Option("--resume", help="Continue from the checkpoint beside the result.")] = False,
    quiet: o.Quiet = False,
    report: o.Report = False,
    load_case: o.LoadCases = None,
    details: o.Details = False,
) -> None:
    """Choose the design variables, and analyse the design in full."""
    _run(
        "optimize",
        _load(case, settings, records, None).only(load_case or ()),
        output,
        json,
        quiet,
        report,
        details,
        jobs=jobs,
        resume=resume,
    )
