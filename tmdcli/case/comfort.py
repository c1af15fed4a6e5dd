"""A guideline's comfort class as a plain limit, once the loads that it is for are known."""

from dataclasses import replace
from typing import TYPE_CHECKING

from tmdcli.common.errors import InputError
from tmdcli.common.notices import warn
from tmdcli.model.limits import COMFORT_CLASSES, Limit
from tmdcli.model.loads.crowd import MOTIONS, Crowd

if TYPE_CHECKING:
    from tmdcli.case.contents import CaseContents


def with_bound(limit: Limit, contents: "CaseContents", load_case: str) -> Limit:
    """`load_case` is the one whose own limit it is, if any."""
    if not limit.comfort or "<=" in limit.text:
        return limit
    sets = {name: each for name, each in contents.load_cases.items() if load_case in ("", name)}
    loads = {name: each.loads for name, each in sets.items()} or {"": contents.loads}
    crowds = {name: load for name, each in loads.items() for load in each if isinstance(load, Crowd)}
    if not crowds:
        raise InputError("a comfort class of HIVOSS needs a `crowd`", "Add one, or limit an acceleration.")
    if len(motions := {crowd.motion for crowd in crowds.values()}) > 1:
        raise InputError("the crowds move the deck in different ways", "Give each load case its own `limits`.")
    if (motion := motions.pop()) != "vertical":
        warn("The horizontal comfort classes end at 0.1, 0.3 and 0.8 m/s^2 here. Check that against the guideline.")
    varied = any((name and sets[name].uncertainty) or contents.uncertainty.model_fields_set for name in crowds)
    metric = replace(limit.metric, statistic=limit.metric.statistic or ("max" if varied else ""))
    if len(crowds) == 1 and not load_case:
        metric = replace(metric, load_case=next(iter(crowds)))
    bound = MOTIONS[motion].comfort[COMFORT_CLASSES.index(limit.comfort)]
    return replace(limit, text=f"{limit.text}: {metric} <= {bound:g} m/s^2", metric=metric, bound=bound)
