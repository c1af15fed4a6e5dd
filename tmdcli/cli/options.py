"""Arguments and options that several commands share."""

from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

CaseFile = Annotated[Path, Argument(metavar="CASE", help="A YAML case file.", show_default=False, readable=False)]
ResultFile = Annotated[Path, Argument(metavar="RESULT", help="An HDF5 result.", show_default=False, readable=False)]
Paths = Annotated[list[str], Argument(metavar="PATH", help="Case files, folders or globs.", show_default=False)]

Output = Annotated[
    Path | None, Option("-o", "--output", metavar="FILE", help="The result; by default CASE-STEM.COMMAND.h5 here.")
]
Json = Annotated[bool, Option("--json", help="Print one JSON object, in SI, in place of the tables.")]
Settings = Annotated[
    list[str] | None, Option("--set", metavar="PATH=VALUE", help="Change the case; lists count from 0. Repeatable.")
]
Records = Annotated[
    list[Path] | None,
    Option("--records", metavar="DIR", help="Look for records here too, as with TMD_RECORDS. Repeatable."),
]
Jobs = Annotated[
    int, Option("--jobs", "-j", min=1, max=1024, metavar="N", help="Processes for a search. The result is the same.")
]
LoadCases = Annotated[
    list[str] | None, Option("--load-case", metavar="NAME", help="Run this load case alone. Repeatable.")
]
Quiet = Annotated[bool, Option("--quiet", "-q", help="Print only warnings, errors and any JSON.")]
Details = Annotated[bool, Option("--details", help="Print every table and note, not only one screen.")]
Report = Annotated[bool, Option("--report", help="Also write an HTML report beside the result.")]
Design = Annotated[Path | None, Option("--design", metavar="RESULT", help="Use the devices that `tmd optimize` found.")]

Workers = Annotated[
    int | None,
    Option("--jobs", "-j", min=1, max=1024, metavar="N", help="Local processes; by default one a usable core."),
]
Shard = Annotated[str | None, Option("--shard", metavar="I/N", help="Do every Nth run, from the Ith: for job arrays.")]
Scheduler = Annotated[str | None, Option("--scheduler", metavar="ADDRESS", help="Run on this Dask cluster.")]
SchedulerFile = Annotated[
    Path | None, Option("--scheduler-file", metavar="FILE", help="Run on the Dask cluster that wrote this file.")
]
Wait = Annotated[
    float, Option("--wait", min=0, metavar="SECONDS", help="Give up after so long with no usable Dask worker.")
]


def changes_of(settings: list[str] | None) -> dict[str, Any]:
    from tmdcli.case.overrides import parse_setting

    return dict(map(parse_setting, settings or []))
