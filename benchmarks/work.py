"""The main job: ten roof dampers on a shear building, tuned to a ground motion."""

from typing import Any

import numpy as np
from harness import real_record
from peers import Building

DAMPERS = np.tile([10.8e3, 386.5e3, 18.1e3], (10, 1))
STEPS, DT = 2688, 0.02
RECORD = real_record("elcentro_1940_ns_2688.dat")


def synthetic(realizations: int = 1, steps: int = STEPS) -> dict[str, Any]:
    soil = {"type": "kanai_tajimi", "ground_frequency": "12 rad/s", "ground_damping": 0.6, "pga": "0.35 g"}
    return soil | {"duration": (steps - 1) * DT, "dt": DT, "realizations": realizations}


def el_centro() -> dict[str, Any]:
    """Or, without the record, a signal of its length and step: the work is the same."""
    return {"type": "record", "file": str(RECORD), "unit": "g"} if RECORD else synthetic()


def design_case(storeys: int, load: dict[str, Any], **search: object) -> dict[str, Any]:
    """Each damper's stiffness and damping is a variable, with ranges that follow the building's first frequency."""
    slower = 10 / storeys
    damper = {"type": "tmd", "at": storeys, "count": 10, "mass": 10.8e3 / slower}
    damper |= {"stiffness": {"min": 80e3 * slower, "max": 4e6 * slower}, "damping": {"min": 3e3, "max": 18e3}}
    optimize = {"minimize": f"peak.displacement.{storeys}", "algorithm": "bsa"} | search
    simulate = {"method": "newmark", "dt": DT}
    return Building(storeys, DAMPERS).case(load, devices=[damper], simulate=simulate, optimize=optimize)
