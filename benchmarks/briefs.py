"""The briefs that people bring: against the release before, and beside the `building` template."""

import json
from collections.abc import Iterator
from pathlib import Path
from statistics import geometric_mean

from guidelines import three_spans
from harness import CASES, Ran, table, tmd, write_case
from release import unpacked
from work import el_centro

from tmdcli.case.document import parse

RELEASE = "50b9d95"
TEMPLATES = CASES.parent / "tmdcli" / "cli" / "templates"
HARD = Path(__file__).parent / "hard"
SLOW = {"many_samples": "optimize", "two_spans": "optimize"}
SLOW |= dict.fromkeys(("stuck_friction", "stuck_on_chimney", "tall_wind"), "spectrum")


def quadratic_dashpot() -> Path:
    tower = {"type": "oscillator", "mass": 1e5, "frequency": "0.5 Hz", "damping": {"type": "modal", "ratio": 0.01}}
    damper = {"type": "tmd", "at": 1, "mass": 5e3, "frequency_ratio": {"min": 0.8, "max": 1.1}}
    damper |= {"damping_force": {"min": 1e3, "max": 1e5}, "damping_exponent": 2}
    case = {"structure": tower, "devices": [damper], "spectrum": {"from": "0.35 Hz", "to": "0.65 Hz"}}
    case["loads"] = [{"type": "harmonic", "at": 1, "amplitude": 5e3, "frequency": "0.5 Hz"}]
    return write_case("quadratic.yaml", case | {"optimize": {"minimize": "band.displacement.1"}})


def against_the_release() -> Iterator[list[str]]:
    release, ratios = unpacked(RELEASE), []
    cases = {three_spans(): "device.mass", quadratic_dashpot(): "band.displacement.1"}
    for name in ("footbridge", "chimney", "tower"):
        cases[release / "tmdcli" / "cli" / "templates" / f"{name}.yaml"] = "device.mass"
    for package in (release, None):  # so that both have compiled
        tmd("simulate", CASES / "nonlinear" / "pendulum.yaml", package=package)
    for case, objective in cases.items():
        then, now = (tmd("optimize", case, "--report", "--json", package=each) for each in (release, None))
        ratios.append(then.seconds / now.seconds)
        worse = now.metrics[objective] / then.metrics[objective] - 1
        yield [case.stem, f"{then.seconds:.1f} s", f"{now.seconds:.1f} s", f"{ratios[-1]:.1f}", f"{100 * worse:+.2f} %"]
    yield ["geometric mean", "", "", f"{geometric_mean(ratios):.1f}", ""]


def under_el_centro() -> Iterator[list[str]]:
    """A long linear search, which must not have become slower."""
    case, best = CASES / "buildings" / "ten_storey_design_ten.yaml", {}
    for package in (unpacked(RELEASE), None) * 3:
        ran = tmd("optimize", case, "--json", package=package)
        best[package] = min(best.get(package, ran), ran)
    for package, ran in best.items():
        yield [RELEASE if package else "Now", *_cells(ran), f"{ran.metrics['peak.displacement.10']:.4f} m"]


def _cells(ran: Ran) -> list[str]:
    return [f"{ran.seconds:.1f} s", f"{ran.megabytes:.0f} MB"]


def templates() -> Iterator[list[str]]:
    for case in sorted(TEMPLATES.glob("*.yaml")):
        ran = tmd("optimize", case, "--report", "--json")
        size = Path(json.loads(ran.stdout)["output"]).stat().st_size
        yield [case.stem, *_cells(ran), f"{ran.metrics['search.evaluations']:.0f}", f"{size / 1e6:.1f} MB"]
    tight = "load_cases.storm.limits=[extreme.stroke <= 0.02 m]"
    yield [
        "tower, infeasible",
        *_cells(tmd("optimize", TEMPLATES / "tower.yaml", "--report", "--set", tight, code=1)),
        "",
        "",
    ]
    for case in ("layouts/deck", "layouts/floor", "reliability/chance", "reliability/lightest"):
        command = next(iter(parse((CASES / f"{case}.yaml").read_text())[0]["expect"]))
        yield [case, *_cells(tmd(command, CASES / f"{case}.yaml")), "", ""]


def fifty_load_cases() -> Path:
    case = parse((HARD / "many_samples.yaml").read_text())[0]
    damper = {"type": "tmd", "at": 10, "mass": 1e5, "frequency_ratio": 0.95, "damping_ratio": 0.1}
    load_cases = {f"quake_{k}": {"loads": [el_centro() | {"scale": 0.5 + k / 50}]} for k in range(50)}
    return write_case("fifty.yaml", {"structure": case["structure"], "devices": [damper], "load_cases": load_cases})


def slow() -> Iterator[list[str]]:
    runs = {name: (command, HARD / f"{name}.yaml") for name, command in SLOW.items()}
    for name, arguments in (runs | {"fifty load cases": ("simulate", fifty_load_cases())}).items():
        building, ran = tmd("optimize", TEMPLATES / "building.yaml", cores=1), tmd(*arguments, cores=1)
        yield [name, *_cells(ran), f"{ran.seconds / building.seconds:.1f}"]


def main() -> None:
    heads = ["Case", RELEASE, "Now", "Times as fast", "Objective"]
    table("`optimize --report`, on two cores", heads, against_the_release())
    table("Ten roof dampers under El Centro", ["Version", "Time", "Peak memory", "Roof"], under_el_centro())
    table("Each template, on two cores", ["Case", "Time", "Peak memory", "Designs", "Result"], templates())
    table("Hard cases, on one core", ["Case", "Time", "Peak memory", "Times the building's"], slow())
