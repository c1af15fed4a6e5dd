"""What was asked for, in sentences: the structure, its loads, and what is uncertain."""

from typing import Any

from tmdcli.common import units
from tmdcli.report.wording import case_of, counted, is_upright, listed
from tmdcli.results import Result

_LOADS = {
    "harmonic": "a harmonic load",
    "periodic": "a periodic load",
    "impulsive": "a pulse",
    "table": "a tabulated load",
    "psd": "a random load with a given spectrum",
    "record": "recorded ground motion",
    "walking": "one person who crosses",
    "footfall": "one person's footfall",
    "rhythmic": "a group that moves in rhythm",
    "vortex": "vortex shedding at the critical wind speed",
}
_UNCERTAIN = {"structure": "the structure's", "devices": "the devices'", "loads": "the loads'"}


def _structure(result: Result) -> str:
    kind, size = result["structure/type"], result.get("structure/size", [0])
    if kind == "shear_building":
        heights = result.get("structure/sketch/heights")
        text = f"a building of {counted(int(size[0]), 'storey')}"
        return text if heights is None else f"{text}, {units.metres(heights.sum())} high"
    if kind == "beam" and is_upright(result):
        return f"a shaft {units.metres(size[0])} high"
    if kind == "beam":
        spans = len(result["structure/sketch/joints"]) - 1
        return f"a beam {units.metres(size[0])} long" + (f", in {counted(spans, 'span')}" if spans > 1 else "")
    if kind == "plate":
        return f"a slab of {units.metres(size[0])} by {units.metres(size[1])}"
    return "modelled as one mass on a spring" if kind == "oscillator" else f"given by its {kind}"


def _first_mode(result: Result) -> str:
    side = "uncontrolled." if "uncontrolled.mode.frequency.1" in result.metrics else ""
    hertz, ratio = (result.metrics.get(f"{side}mode.{name}.1") for name in ("frequency", "damping_ratio"))
    if hertz is None or ratio is None or ("devices/name" in result and not side):
        return ""
    return f" Its first mode is at {hertz:.3g} Hz, with {100 * ratio:.2g} % damping."


def _load(load: dict[str, Any]) -> str:
    kind = load["type"]
    if kind == "crowd":
        size = f"of class {load['class']}" if "class" in load else f"of {load['density']:g} people a square metre"
        return f"a crowd {size}, in {load.get('motion', 'vertical')} motion"
    if kind in ("wind", "across_wind"):
        return f"{'along' if kind == 'wind' else 'across'}-wind loads at a basic speed of {load['speed']:g} m/s"
    if kind == "kanai_tajimi":
        return f"{counted(load.get('realizations', 1), 'random ground motion')} of {load['pga'] / units.G:.3g} g"
    if kind == "matched":
        target = load["target"].get("code", "a given spectrum")
        return f"{counted(load['realizations'], 'ground motion')} matched to {target}"
    return _LOADS.get(kind, f"a {kind} load") + (
        " at the ground" if load.get("at") == "ground" and kind != "record" else ""
    )


def _loads(loads: list[dict[str, Any]]) -> str:
    return listed(list(dict.fromkeys(map(_load, loads))))


def _uncertain(key: str, given: Any) -> str:
    owner, _, quantity = key.partition(".")
    subject = f"{_UNCERTAIN.get(owner, owner)} {quantity}"
    if not isinstance(given, list):
        return f"{subject} scatters"
    if key == "structure.stiffness":
        subject, given = "the structure's frequency", [each**0.5 for each in given]
    if abs(min(given) + max(given) - 2) < 0.005:
        return f"{subject} may be {50 * (max(given) - min(given)):.2g} % off"
    return f"{subject} may be from {100 * (min(given) - 1):+.3g} % to {100 * (max(given) - 1):+.3g} % off"


def brief(result: Result) -> list[str]:
    if "structure/type" not in result:
        return []
    case = case_of(result)
    lines = [f"The structure is {_structure(result)}.{_first_mode(result)}"]
    if case.get("loads"):
        lines.append(f"It is checked under {_loads(case['loads'])}.")
    load_cases = [
        (name, each) for name, each in case.get("load_cases", {}).items() if name in result.under("load_cases")
    ]
    for name, each in load_cases[:6]:
        unpowered = "" if each.get("control", True) else ", with the power off"
        lines.append(f"In the load case {name} it is checked under {_loads(each.get('loads', []))}{unpowered}.")
    if load_cases[6:]:
        lines.append(f"There are {counted(len(load_cases), 'load case')} in all.")
    if uncertain := [_uncertain(key, each) for key, each in case.get("uncertainty", {}).items() if "." in key]:
        lines.append(f"The check allows that {listed(uncertain)}.")
    return lines
