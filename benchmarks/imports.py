"""Reading a table of shapes by joint, as it grows."""

from pathlib import Path

import numpy as np
from harness import Ran, table, tmd, write_case

MODES = 50


def check(joints: int) -> Ran:
    random = np.random.default_rng(0)
    with Path("shapes.csv").open("w") as stream:
        stream.write("Joint,OutputCase,CaseType,StepType,StepNum,U1,U2,U3,R1,R2,R3\n")
        stream.write("Text,Text,Text,Text,Unitless,m,m,m,Radians,Radians,Radians\n")
        for joint in range(1, joints + 1):
            for mode, row in enumerate(random.normal(0, 0.01, (MODES, 6)).round(7).tolist(), 1):
                stream.write(f"{joint},MODAL,LinModal,Mode,{mode},{','.join(map(str, row))}\n")
    structure = {"type": "modes", "frequencies": {"unit": "Hz", "values": list(range(1, MODES + 1))}}
    case = write_case(
        "large.yaml", {"structure": structure | {"modal_masses": "1 t", "shapes": {"file": "shapes.csv"}}}
    )
    return min(tmd("check", case) for _ in range(2))


def main() -> None:
    runs = {joints: check(joints) for joints in (2_000, 20_000)}
    rows = [
        [f"{joints:,}", f"{ran.seconds:.1f} s", f"{ran.seconds / runs[2_000].seconds:.1f}", f"{ran.megabytes:.0f} MB"]
        for joints, ran in runs.items()
    ]
    table(f"`tmd check` on {MODES} modes by joint", ["Joints", "Time", "Ratio", "Peak memory"], rows)
