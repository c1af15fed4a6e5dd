"""The commands that read a stored result."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from tmdcli.cli import options as o
from tmdcli.cli import terminal
from tmdcli.common.errors import InputError


class Picture(StrEnum):
    svg = "svg"
    png = "png"
    pdf = "pdf"


class Program(StrEnum):
    opensees = "opensees"
    sap2000 = "sap2000"
    abaqus = "abaqus"
    ansys = "ansys"


def show(result: o.ResultFile, json: o.Json = False, details: o.Details = False) -> None:
    """Print a stored result."""
    from tmdcli.cli.answer import present
    from tmdcli.results import read_result

    present(read_result(result), {"output": result}, as_json=json, details=details)


def compare(
    results: Annotated[
        list[Path], typer.Argument(metavar="RESULT...", help="Two or more HDF5 results.", readable=False)
    ],
    json: o.Json = False,
    report: Annotated[bool, typer.Option("--report", help="Also write the page compare.html.")] = False,
    output: Annotated[Path | None, typer.Option("-o", "--output", metavar="FILE", help="Also write this page.")] = None,
) -> None:
    """Set designs side by side."""
    from json import dumps

    from tmdcli.common import units
    from tmdcli.common.files import same_file
    from tmdcli.report.comparison import Comparison
    from tmdcli.report.page import write_comparison
    from tmdcli.results import read_result

    if len(results) < 2:
        raise InputError("there is nothing to compare it with", "Name two or more results.", file=results[0])
    comparison, page = (
        Comparison([(path, read_result(path)) for path in results]),
        output or (report and Path("compare.html")),
    )
    if page and any(same_file(page, path) for path in results):
        raise InputError("the page would overwrite a result", "Name another file with -o.", file=page)
    if page:
        write_comparison(comparison, page)
    if json:
        print(dumps(comparison.summary() | ({"report": page} if page else {}), default=str, allow_nan=False))
    else:
        with units.one_unit_each():
            print(
                "\n".join(line for table in comparison.tables(3) for line in terminal.table_lines(table)).lstrip("\n")
            )
    terminal.remarks([], comparison.warnings)
    if page:
        terminal.remark("wrote", str(page))


def report(
    result: o.ResultFile,
    output: Annotated[
        Path | None, typer.Option("-o", "--output", metavar="FILE", help="The page; by default beside the result.")
    ] = None,
    figures: Annotated[
        Path | None, typer.Option("--figures", metavar="DIR", help="Also save each figure here.")
    ] = None,
    kind: Annotated[
        Picture, typer.Option("--format", case_sensitive=False, help="The saved figures' format.")
    ] = Picture.svg,
) -> None:
    """Write a result as one HTML page with its plots."""
    from tmdcli.common.files import all_or_none, same_file
    from tmdcli.report.page import write_page
    from tmdcli.report.plots.figures import write_figures
    from tmdcli.results import read_result

    found = read_result(result)
    if same_file(output := output or result.with_suffix(".html"), result):
        raise InputError("the report would overwrite its result", "Name another file with -o.", file=output)
    if output.suffix.lower() == ".pdf":
        raise InputError("a report is HTML", "Print the page from a browser to get a PDF.", file=output)
    with all_or_none():
        write_page(found, output)
        pictures = write_figures(found, figures, kind.value) if figures else []
    terminal.remark("wrote", str(output))
    if figures:
        terminal.remark("wrote", f"{len(pictures)} figures in {figures}")


def export(
    result: o.ResultFile,
    output: Annotated[
        Path | None,
        typer.Option(
            "-o", "--output", "--out", metavar="PATH", help="The folder, or with --for the file; by default here."
        ),
    ] = None,
    program: Annotated[
        Program | None, typer.Option("--for", case_sensitive=False, help="Write the devices as this program's input.")
    ] = None,
    units: Annotated[
        str | None, typer.Option("--units", metavar="FORCE,LENGTH", help="That model's units; by default N,m.")
    ] = None,
    nodes: Annotated[
        list[str] | None,
        typer.Option("--node", metavar="NAME=JOINT", help="That model's joint for a device. Repeatable."),
    ] = None,
) -> None:
    """Write a result's tables and histories as CSV, in SI, or its devices for another program."""
    from tmdcli.common.files import all_or_none
    from tmdcli.report.export import export
    from tmdcli.results import read_result

    if program:
        return _export_devices(result, output, program, units, nodes or [])
    if units or nodes:
        raise InputError(
            "CSV is always in SI, at the case's own places", "Add `--for`.", file="--units" if units else "--node"
        )
    with all_or_none():
        paths = export(read_result(result), folder := output or Path(f"{result.stem}-csv"))
    terminal.remark("wrote", f"{len(paths)} files in {folder}")


def _export_devices(result: Path, output: Path | None, program: Program, units: str | None, nodes: list[str]) -> None:
    from tmdcli.common.files import same_file, write_text
    from tmdcli.report.programs.elements import Units, elements_of
    from tmdcli.report.programs.writers import PROGRAMS, left_to_do_in_sap2000
    from tmdcli.results import read_result

    if malformed := [each for each in nodes if not all(each.rpartition("="))]:
        raise InputError(f"'{malformed[0]}' is not NAME=JOINT", "Write one like `--node tmd1=112`.", file="--node")
    found, scale, writer = read_result(result), Units.named(units or "N,m"), PROGRAMS[program]
    elements = elements_of(found, {name: joint for name, _, joint in (each.rpartition("=") for each in nodes)}, scale)
    path = Path(result.stem + writer.suffix)
    path = output / path if output and output.is_dir() else output or path
    if same_file(path, result):
        raise InputError("the text would overwrite its result", "Name another file with -o.", file=path)
    write_text(path, "\n".join(writer.lines(elements, scale)) + "\n")
    notes = [f"The units are {scale}." + ("" if units else " Name your model's with --units.")]
    acting = ", ".join(f"{each.name} along {'xyz'[each.direction - 1]}" for each in elements[:6])
    notes += [f"The devices act so: {acting}. To turn one, write `--node NAME=JOINT.y`, say."]
    notes += [] if program is Program.opensees else ["The text follows that program's manual, but has not been run."]
    if "pendulum" in found["devices/type"]:
        notes.append("A pendulum is written as the spring that it is at small angles.")
    warnings = [] if found.met else ["This design does not meet its limits."]
    if program is Program.sap2000:
        warnings += left_to_do_in_sap2000(elements, has_own_coordinates="devices/coordinates" in found)
    terminal.remarks(notes, warnings)
    terminal.remark("wrote", str(path))
