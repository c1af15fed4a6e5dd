"""Using the design that a result holds."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from tmdcli.analyses.optimize.design_file import design_text
from tmdcli.analyses.optimize.layouts.no_damper import without_device_limits
from tmdcli.case import Case
from tmdcli.case.document import parse
from tmdcli.case.loading import as_case
from tmdcli.common.errors import InputError
from tmdcli.common.files import same_file, write_text
from tmdcli.results import Result, read_result


def _for_devices(case: Case, devices: list[Any]) -> Case:
    """Where no damper is needed, the limits on one are left out."""
    return case if devices else case.changed(without_device_limits(case), "the design found")


def with_design(case: Case, result: Result | str | Path, changes: Mapping[str, Any] | None = None) -> Case:
    """The case with the devices that `optimize` found in place of its own, and then any `changes` by path."""
    result = result if isinstance(result, Result) else read_result(result)
    if "optimize/devices" not in result:
        cause = f"a result of `tmd {result.command}` holds no design"
        raise InputError(cause, "Name a result of `tmd optimize`.", file="--design")
    changed = _for_devices(as_case(case), devices := parse(result["optimize/devices"])[0])
    changed = changed.changed({"devices": devices}, "--design")
    try:
        changed = changed.changed(changes) if changes else changed
    except InputError as error:
        cure = "The design gives each device in keys of its own, such as `mass`. Set those: see its `.design.yaml`."
        raise InputError.of(
            replace(fault, cure=cure) if fault.cause.startswith("both") else fault for fault in error.faults
        ) from None
    if result.title != case.title:
        changed.notices.notes.append(f"The devices are those found for '{result.title}'.")
    if not result.complete:
        changed.notices.warnings.append("The design comes from a search that was interrupted.")
    return changed


def write_designs(case: Case, result: Result, output: Path, keep_existing: bool = False) -> list[Path]:
    """Beside the result: the chosen design as a case file, then each point of a trade-off curve."""
    curve = result.get("optimize/tradeoff/devices", [])
    cautions = ["# INCOMPLETE: the search was interrupted."] if not result.complete else []
    cautions += [
        f"# {check.verdict.upper()}: {' '.join(check.limit.split())}" for check in result.limits if not check.met
    ]
    if case.chosen:
        cautions.append(f"# It was found and checked under these load cases alone: {', '.join(case.chosen)}.")
    paths = []
    for point, text in enumerate([result["optimize/devices"], *curve]):
        path = output.with_suffix(f".design.{point}.yaml" if point else ".design.yaml")
        paths.append(path.with_suffix(".new.yaml") if same_file(path, case.source.path) else path)
        if not (keep_existing and paths[-1].exists()):
            write_text(
                paths[-1], design_text(_for_devices(case, devices := parse(text)[0]), devices, path.parent, cautions)
            )
    if (stale := output.with_suffix(f".design.{len(curve) + 1}.yaml")).exists():
        result.warnings.append(f"{stale} is left from an earlier run, and is no part of this result.")
    return paths
