"""What to do about a design that leaves its maker no tolerance."""

import math

import numpy as np

from tmdcli.analyses.specify.strays import Strays
from tmdcli.analyses.specify.tolerances import excess_within
from tmdcli.case.study import Study
from tmdcli.common.array import Array
from tmdcli.common.notices import warn
from tmdcli.model.measures import DEVICE
from tmdcli.results import Result

_TOO_TIGHT = {"frequency": 0.005, "damping": 0.03}  # for a maker to hold
_USUAL = {"frequency": 0.02, "damping": 0.15}
_LINES = "`devices.stiffness: [0.96, 1, 1.04]` and `devices.damping: [0.85, 1, 1.15]`"
_WITHOUT_THEM = "--set uncertainty.devices.stiffness=null --set uncertainty.devices.damping=null"
_MOST_NAMED = 4


def _allowed_for(study: Study) -> list[str]:
    """The errors of springs and of dashpots that every load case's variants already hold, in words."""
    allowed = []
    for words, name in (("spring", "springs"), ("dashpot", "dashpots")):
        factors = [getattr(each.contents.uncertainty, name) for each in study.loaded]
        if all(isinstance(each, np.ndarray) and each.min() < 1 < each.max() for each in factors):
            low, high = max(each.min() for each in factors), min(each.max() for each in factors)
            allowed.append(f"every {words}'s constant is {100 * (low - 1):+.3g} % or {100 * (high - 1):+.3g} % off")
    return allowed


def _limits_the_worst(study: Study) -> bool:
    """A limit on a mean or a percentile may be missed in some of the variants."""
    return all(
        limit.metric.statistic == ("max" if limit.relation == "<=" else "min") or limit.metric.kind is DEVICE
        for limit in study.contents.all_limits
    )


def _how_to_buy_one(strays: Strays) -> str:
    lead = "To buy about 2 % in frequency and 15 % in damping, search again with"
    if len({part.device for part in strays.parts}) == 1:
        return (
            f"{lead} {_LINES} under `uncertainty`, and each limit on a `max(...)`. Then order that design from the "
            "case without those lines."
        )
    usual = np.array([_USUAL[part.quantity] for part in strays.parts])
    excess = excess_within(strays, 1 - usual, 1 + usual)
    tighter = max(math.ceil(100 * excess / (1 + excess)), 1)
    return (
        f"{lead} limits that are about {tighter} % tighter, and order that design from this case. The `uncertainty` "
        f"lines {_LINES} buy less, since they move all the devices alike."
    )


def advise(result: Result, study: Study, strays: Strays, nearest: Array) -> None:
    """`nearest` is the share by which each part may stray to its nearer end."""
    if (allowed := _allowed_for(study)) and _limits_the_worst(study):
        said = f"The limits are already met where {', and where '.join(allowed)}. These tolerances come on top of that."
        result.put("order/allowed", said)
    shares = zip(strays.parts, nearest, strict=True)
    tight = list(dict.fromkeys(part.device for part, share in shares if share < _TOO_TIGHT[part.quantity]))
    if not tight:
        return
    cause = f"The design sits on its limit, which leaves {', '.join(tight[:_MOST_NAMED])} no tolerance"
    if allowed:
        warn(
            f"{cause} beyond the case's own factors on the devices. If those stand for the maker's tolerance, order "
            f"without them, so that the sheet shows it: add `{_WITHOUT_THEM}`."
        )
    else:
        warn(f"{cause} that a maker can hold. {_how_to_buy_one(strays)}")
