"""A design under two load cases against each alone, and the making of matched motions."""

from typing import Any

from harness import race, table, timed
from solver import search_clock
from work import design_case, el_centro

import tmdcli
from tmdcli.case.preparing import prepare

TARGET = {"code": "EN 1998-1", "shape": 1, "ground": "B", "pga": "0.15 g"}


def under(load_cases: dict[str, Any], limits: list[str]) -> dict[str, Any]:
    case = design_case(10, {}, population=10, evaluations=600, minimize="device.stiffness")
    del case["loads"]
    return case | {"load_cases": load_cases, "limits": limits}


def main() -> None:
    service = (
        {"service": {"loads": [{"type": "psd", "at": 10, "level": 1e9}]}},
        ["service.sigma.displacement.10 <= 1 m"],
    )
    quake = {"quake": {"loads": [el_centro()]}}, ["quake.peak.stroke <= 10 m"]
    both = service[0] | quake[0], service[1] + quake[1]
    cases = {"service": service, "quake": quake, "both": both}
    best = race({name: search_clock(under(*each), 1) for name, each in cases.items()}, 5)
    row = [*(f"{best[name] * 1e3:.3f} ms" for name in cases), f"{best['both'] / (best['service'] + best['quake']):.2f}"]
    table("One design", ["Random load", "El Centro", "Both", "Both over the sum"], [row])
    matched = tmdcli.load_case(design_case(10, {"type": "matched", "target": TARGET}))
    table("Seven matched motions", ["Time"], [[f"{timed(lambda: prepare(matched))():.2f} s"]])
