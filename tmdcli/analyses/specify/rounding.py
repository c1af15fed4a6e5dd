"""Values to build: the fewest figures that keep every limit met."""

import math
from typing import Any

from tmdcli.analyses.optimize.judging import Judge
from tmdcli.analyses.verdicts import judge
from tmdcli.case.study import Study
from tmdcli.common import units
from tmdcli.common.notices import gathering
from tmdcli.model.fields import Json

FEWEST, _MOST = 3, 8
_AS_THEY_ARE = ("type", "name", "mounted_on", "directions", "mode", "at", "to", "inerter_to", "control", "angle")
_WITH_THE_MASS = ("mass", "stiffness", "damping", "damping_force", "inertance")


def _rounded(written: Any, figures: int, factor: float = 1.0) -> Any:
    if isinstance(written, dict):
        return {key: _rounded(each, figures, factor) for key, each in written.items()}
    if not isinstance(written, str | float):
        return written
    value, unit = units.split_quantity(written)
    value = float(f"{factor * value:.{figures}g}")
    return f"{value!r} {unit}" if unit else value


def _device(device: Json, figures: int, is_heavier: bool) -> Json:
    """A heavier one has its mass rounded up, and keeps its tuning."""
    factor = 1.0
    if is_heavier and (mass := units.to_si(device.get("mass", 0), units.MASS)):
        step = 10.0 ** (math.floor(math.log10(mass)) + 1 - figures)
        factor = math.ceil(mass / step + 0.5) * step / mass
    return {
        key: value if key in _AS_THEY_ARE else _rounded(value, figures, factor if key in _WITH_THE_MASS else 1.0)
        for key, value in device.items()
    }


def rounded_design(study: Study, devices: list[Json]) -> tuple[list[Json], int]:
    """With its count of figures, which is zero if the design bears no rounding."""
    full_analysis = Judge(study, (), ()).analysis
    for figures in range(FEWEST, _MOST + 1):
        for is_heavier in (False, True):
            rounded = [_device(each, figures, is_heavier) for each in devices]
            with gathering():
                full, _ = full_analysis(rounded)
                if all(judge(limit, full.evidence(limit)).met for limit in study.contents.all_limits):
                    return rounded, figures
    return devices, 0
