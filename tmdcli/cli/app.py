"""The commands of `tmd`, with their examples."""

from typing import Annotated

import typer

from tmdcli.cli import analyses, batches, cases, results
from tmdcli.common.version import __version__


def _examples(*lines: str) -> str:
    return "\b\nExamples:\n" + "\n".join(f"  tmd {line}" for line in lines)


app = typer.Typer(
    no_args_is_help=True,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
    epilog=_examples("init building", "optimize building.yaml --report")
    + "\n\nExit status: 0 done, 1 a limit or expectation is not met, 2 bad input, 3 a numerical or I/O failure, "
    "130 or 143 interrupted.",
)


def _print_version(asked: bool) -> None:
    if asked:
        print(f"tmd {__version__}")
        raise typer.Exit


@app.callback()
def _tmd(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version and exit.")
    ] = False,
) -> None:
    """Design tuned mass dampers for buildings, beams, plates and imported models."""


for command, *examples in (
    (cases.init, "init", "init footbridge -o bridge.yaml", "init tower --from model.xlsx"),
    (cases.check, "check case.yaml"),
    (analyses.modal, "modal case.yaml", "modal case.yaml --set modal.modes=20"),
    (
        analyses.simulate,
        'simulate case.yaml --set devices.0.mass="90 t"',
        "simulate other.yaml --design case.optimize.h5",
    ),
    (analyses.spectrum, 'spectrum case.yaml --set spectrum.to="30 Hz" --report'),
    (analyses.optimize, "optimize case.yaml --report", "optimize case.yaml --set optimize.seed=3 --jobs 4 --resume"),
    (analyses.specify, "specify case.yaml --design case.optimize.h5 --report"),
    (analyses.identify, "identify site.yaml --report", "identify site.yaml --design case.optimize.h5"),
    (results.show, "show case.optimize.h5 --details"),
    (results.compare, "compare pendulum.optimize.h5 tank.optimize.h5 --report"),
    (results.report, "report case.optimize.h5 --figures figures --format pdf"),
    (results.export, "export case.simulate.h5 -o tables", "export case.optimize.h5 --for sap2000 --units kN,m"),
    (batches.batch, "batch simulate study.yaml --out results", "batch optimize cases --out results --shard 3/10"),
    (batches.verify, "verify cases --junit junit.xml", "verify --record case.yaml"),
    (cases.schema, "schema > case.schema.json"),
):
    app.command(epilog=_examples(*examples))(command)
