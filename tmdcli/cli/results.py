"""The commands that read a stored result."""

from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from tmdcli.cli import options as o
from tmdcli.cli import terminal
from tmdcli.common.errors import InputError

if TYPE_CHECKING:
    from tmdcli.results import Result


class Picture(StrEnum):
    svg = "svg"
    png = "png"
    pdf = "pdf"


class Program(StrEnum):
    opensees = "opensees"
    sap2000 = "sap2000"
    abaqus = "abaqus"
    ansys = "ansys"


def present(result: "Result", paths: dict[str, Any], as_json: bool, quiet: bool, announce: bool = False) -> None:
    """`paths` are the result's files by their JSON key."""
    if as_json:
        import json

        print(json.dumps({"command": result.command} | paths | result.summary(), default=str, allow_nan=False))
    elif not quiet:
        from tmdcli.report.tables.answer import answer, for_load_cases
        from tmdcli.report.tables.details import SECTIONS, what_was_done

        terminal.heading(result.title + (" (INCOMPLETE)" if not result.complete else ""))
        done = what_was_done(result)
        done = [] if result.command == "specify" else done
        if result.command == "optimize":
            done = [done[0], *(line for line in done if "Time histories:" in line)]
        for line in done:
            print(terminal.wrapped(line, rest="  "))
        for table in [*answer(result), *for_load_cases(result, SECTIONS[result.command])]:
            terminal.show_table(table)
        print()
    missed = [
        f"The limit `{check.limit}` is not met."
        for check in result.limits
        if check.verdict == "not met" and not check.reason
    ]
    terminal.remarks(
        [] if quiet else result.notes, result.warnings + missed * (result.command != "optimize" or not result.complete)
    )
    if announce and not quiet:
        ends = ((each[0], each[-1]) if isinstance(each, list) else (each,) for each in paths.values())
        names = (" to ".join(map(str, dict.fromkeys(each))) for each in ends)
        terminal.remark("wrote", ", ".join(names))


def show(result: o.ResultFile, json: o.Json = False) -> None:
    """Print a stored result."""
    from tmdcli.results import read_result

    present(read_result(result), {"output": result}, json, quiet=False)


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
    from tmdcli.report.programs.writers import PROGRAMS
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
    notes += ["A pendulum is written as the spring that it is at small angles."] * ("pendulum" in found["devices/type"])
    warnings = [] if found.met else ["This design does not meet its limits."]
    if program is Program.sap2000 and not all(each.site for each in elements):
        warnings.append("The case gives no coordinates. Move each new joint onto the joint that bears it.")
    terminal.remarks(notes, warnings)
    terminal.remark("wrote", str(path))
