"""Searches under crowds and wind."""

from pathlib import Path

from harness import CASES, table, tmd, write_case

import tmdcli

OPEN = {"frequency_ratio": {"min": 0.8, "max": 1.2}, "damping_ratio": {"min": 0.02, "max": 0.3}}


def three_spans() -> Path:
    deck = {"type": "beam", "spans": [38, 50, 42], "supports": ["pinned"] * 4, "mass_per_length": 2500}
    deck |= {"youngs_modulus": 205e9, "second_moment": 0.06, "damping": {"type": "modal", "ratio": 0.015}}
    spans = {1: (40, 86), 2: (90, 128), 3: (2, 36)}
    damper = {"type": "tmd", "mass": {"min": 100, "max": 2e4}} | OPEN
    devices = [damper | {"mode": mode, "at": {"x": {"min": low, "max": high}}} for mode, (low, high) in spans.items()]
    case = {"structure": deck, "devices": devices, "loads": [{"type": "crowd", "class": "TC4", "width": 3}]}
    case |= {"limits": [{"code": "HIVOSS", "class": "CL1"}], "optimize": {"minimize": "device.mass"}}
    return write_case("spans.yaml", case)


def tall_building() -> Path:
    case = dict(tmdcli.load_case(CASES / "wind/tall_building.yaml").source.data)
    case |= {"devices": [{"type": "tmd", "at": 45, "mass": 3e5} | OPEN], "expect": {}}
    return write_case("tall.yaml", case | {"optimize": {"minimize": "extreme.acceleration.45"}})


def main() -> None:
    cases = {"crowds/design": CASES / "crowds/design.yaml", "Three spans, three dampers": three_spans()}
    cases["wind/tall_building, its damper open"] = tall_building()
    rows = []
    for title, case in cases.items():
        ran = tmd("optimize", case, "--json", "-o", "found.h5")
        designs, seconds = ran.metrics["search.evaluations"], ran.metrics["search.seconds"]
        rows.append(
            [title, f"{seconds:.1f} s", f"{designs / seconds:,.0f}", f"{ran.seconds:.1f} s", f"{ran.megabytes:.0f} MB"]
        )
    table("Searches with `auto`", ["Case", "Search", "Designs a second", "Whole run", "Peak memory"], rows)
