"""The words in which every view names devices."""

from tmdcli.results import Result

KINDS = {"tmd": "tuned mass damper", "yielding": "yielding damper", "friction": "friction damper"}


def is_upright(result: Result) -> bool:
    """Is it a building, or a beam that stands in the wind?"""
    in_wind = (f"spectrum/{each}/" in path for path in result.data for each in ("wind", "vortex"))
    return result["structure/type"] == "shear_building" or any(in_wind)


def direction_of(result: Result, index: int) -> str:
    """Of a device, as far as the model tells."""
    is_beam = result["structure/type"] == "beam"
    if direction := result["devices/direction"][index] if "devices/direction" in result else "":
        return "vertical" if direction == "z" else "lateral" if is_beam else f"horizontal, along {direction}"
    if "devices/sag" in result and result["devices/sag"][index] > 0:
        return "vertical"
    is_horizontal = is_upright(result) or result["devices/type"][index] in (
        "pendulum",
        "tank",
        "liquid_column",
    )
    return "horizontal" if is_horizontal else "that of the model's motion"
