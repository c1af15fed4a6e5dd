"""A guideline's comfort class as a plain limit, once the loads and the structure that it is for are known."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

from tmdcli.case.contents import COMMANDS, CaseContents
from tmdcli.common.errors import InputError, Key, within
from tmdcli.common.files import InputFiles
from tmdcli.common.notices import gathering, warn
from tmdcli.model.codes import COMFORT_CLASSES, SWAY_HERTZ, USES, Comfort, comfortable_sway
from tmdcli.model.limits import Limit
from tmdcli.model.loads.base import Load, LoadContext
from tmdcli.model.loads.people.crowd import CROWD, MOTIONS
from tmdcli.model.loads.wind.upright import WindLoad
from tmdcli.model.measures import EXTREME


def with_bounds(contents: CaseContents, files: InputFiles) -> CaseContents:
    """The same case, with a plain limit in place of each comfort class."""

    def bounded(limits: list[Limit | Comfort], *key: str, load_case: str = "") -> list[Limit]:
        return [
            _as_limit(each, contents, files, load_case, (*key, index)) if isinstance(each, Comfort) else each
            for index, each in enumerate(limits)
        ]

    load_cases = {
        name: each.model_copy(update={"limits": bounded(each.limits, "load_cases", name, "limits", load_case=name)})
        for name, each in contents.load_cases.items()
    }
    expected = {command: bounded(getattr(contents.expect, command), "expect", command) for command in COMMANDS}
    changes = {"limits": bounded(contents.limits, "limits"), "expect": contents.expect.model_copy(update=expected)}
    return contents.model_copy(update=changes | {"load_cases": load_cases})


def _as_limit(comfort: Comfort, contents: CaseContents, files: InputFiles, load_case: str, key: Key) -> Limit:
    """`load_case` is the one whose own limit it is, if any."""
    sets = {name: each for name, each in contents.load_cases.items() if load_case in ("", name)}
    every = {name: each.loads for name, each in sets.items()} or {"": contents.loads}
    in_wind = comfort.level in USES
    loads = {
        name: load
        for name, each in every.items()
        for load in each
        if any(EXTREME in procedure.measures if in_wind else procedure is CROWD for procedure in load.procedures)
    }
    if not loads:
        cause = f"{comfort.text} needs a `{'wind' if in_wind else 'crowd'}`"
        raise InputError(cause, "Add one, or limit an acceleration.", key=key)
    if in_wind and len(loads) > 1:
        warn(f"{comfort.text} is for a one-year wind, but is held in {' and '.join(loads)}. Move it into one of them.")
    motions = {getattr(load, "motion", "") for load in loads.values()}
    if in_wind:
        frequencies = _sway_frequencies(contents, files, {name: every[name] for name in loads})
        bound = min(_sway(comfort.level, hertz, key) for hertz in frequencies)
    else:
        bound = _underfoot(comfort.level, motions, key)
    varied = any((name and sets[name].uncertainty) or contents.uncertainty.model_fields_set for name in loads)
    metric = replace(
        comfort.metric, statistic=comfort.metric.statistic or ("max" if varied and not comfort.probability else "")
    )
    if len(loads) == 1 and not load_case:
        metric = replace(metric, load_case=next(iter(loads)))
    text = f"{comfort.text}: {metric} <= {bound:.4g} m/s^2"
    text += " (at the nominal frequency; each variant has its own)" if in_wind and varied else ""
    limit = Limit(text, metric, "<=", bound, of_code=True, sway=comfort.level if in_wind else "")
    with within(*key):
        return limit.with_chance(comfort.name, comfort.probability) if comfort.name or comfort.probability else limit


def _underfoot(comfort: str, motions: set[str], key: Key) -> float:
    if len(motions) > 1:
        raise InputError("the crowds move the deck in different ways", "Give each load case its own `limits`.", key=key)
    if (motion := motions.pop()) != "vertical":
        warn("The horizontal comfort classes end at 0.1, 0.3 and 0.8 m/s^2 here. Check that against the guideline.")
    return MOTIONS[motion].comfort[COMFORT_CLASSES.index(comfort)]


def _sway_frequencies(contents: CaseContents, files: InputFiles, loads: Mapping[str, Sequence[Load]]) -> set[float]:
    """Of the first mode that each wind drives. `loads` are by load case."""
    found = set()
    with gathering():
        context = LoadContext.of(contents.model(), {}, files)
        for name, own in loads.items():
            for index, load in enumerate(own):
                with within(*(("load_cases", name) if name else ()), "loads", index):
                    found |= {load.sway_omega(context) / math.tau} if isinstance(load, WindLoad) else set()
    return found


def _sway(use: str, hertz: float, key: Key) -> float:
    if not SWAY_HERTZ[0] <= hertz <= SWAY_HERTZ[1]:
        cause = (
            f"the comfort curve runs from {SWAY_HERTZ[0]} to {SWAY_HERTZ[1]:g} Hz, and the sway is at {hertz:.3g} Hz"
        )
        raise InputError(cause, "Limit `extreme.acceleration` itself.", key=key)
    if hertz > 2:
        warn("Above 2 Hz the comfort curve rises in proportion to the frequency here. Check that against ISO 10137.")
    return comfortable_sway(use, hertz)
