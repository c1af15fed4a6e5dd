"""The limits that design codes set."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Annotated, Any

from tmdcli.common import units
from tmdcli.common.errors import InputError, shorten, suggest, within
from tmdcli.model.fields import SCALAR, Parsed, check_keys, object_schema
from tmdcli.model.limits import Limit, parse_limit
from tmdcli.model.metrics import Metric, checked_limit_name, parse_metric

COMFORT_CLASSES = ("CL1", "CL2", "CL3")
USES = {"residence": 0.04, "office": 0.06}  # m/s^2, from 1 to 2 Hz
SWAY_HERTZ = (0.06, 5.0)
_NBR_DRIFT = {"I": 2, "II": 1.5, "III": 1}  # per cent, by the category of use


@dataclass(frozen=True)
class Comfort:
    """A comfort class as it is written. It becomes a `Limit` once the loads and the structure are known."""

    text: str
    metric: Metric
    level: str  # one of `COMFORT_CLASSES` or of `USES`
    name: str = ""
    probability: float = 0.0


def _parse(value: Any) -> Limit | Comfort:
    if not isinstance(value, dict) or not value.keys() & {"limit", "name", "probability"}:
        return _plain_limit(value)
    if "code" in value:
        limit = _code_limit({key: each for key, each in value.items() if key not in ("name", "probability")})
    else:
        check_keys(value, ("limit",), ("name", "probability"))
        with within("limit"):
            limit = _plain_limit(value["limit"])
    with within("name"):
        name = "" if value.get("name") is None else checked_limit_name(str(value["name"]))
    with within("probability"):
        probability = 0.0 if value.get("probability") is None else _parse_probability(value["probability"])
    if isinstance(limit, Comfort):
        return replace(limit, name=name, probability=probability)
    return limit.with_chance(name, probability) if name or probability else limit


def _parse_probability(value: Any) -> float:
    if not 0 < (probability := units.to_si(value, units.RATIO)) < 1:
        cause = f"a probability lies between 0 and 100 %, and this is {100 * probability:g} %"
        raise InputError(cause, "Write one like 0.1 % or 0.001. For a limit that must always hold, use `max(...)`.")
    return probability


def _plain_limit(value: Any) -> Limit | Comfort:
    of_code = isinstance(value, dict) and not any("." in str(key) for key in value)
    return _code_limit(value) if of_code else parse_limit(value)


def _code_limit(value: dict[Any, Any]) -> Limit | Comfort:
    codes: dict[str, Callable[[dict[Any, Any]], Limit | Comfort]] = {
        "NBR15421": _drift_limit,
        "HIVOSS": _footbridge_limit,
        "ISO10137": _sway_limit,
    }
    if "code" not in value:
        raise InputError("`code` is missing", "Add it, or write the limit like `peak.stroke <= 0.5 m`.")
    if (code := re.sub(r"[\s_-]", "", str(value["code"])).upper()) not in codes:
        raise InputError(
            f"unknown code '{shorten(value['code'])}'", "Use NBR 15421, HIVOSS or ISO 10137.", key=("code",)
        )
    return codes[code](value)


def _footbridge_limit(value: dict[Any, Any]) -> Comfort:
    check_keys(value, ("code", "class"), ("statistic",))
    if (name := str(value["class"]).replace(" ", "").upper()) not in COMFORT_CLASSES:
        raise InputError(f"unknown comfort class '{shorten(name)}'", suggest("", COMFORT_CLASSES), key=("class",))
    return Comfort(f"HIVOSS {name}", _with_statistic(value, "band.acceleration"), name)


def _sway_limit(value: dict[Any, Any]) -> Comfort:
    check_keys(value, ("code", "use"), ("statistic",))
    if (use := str(value["use"]).strip().lower()) not in USES:
        raise InputError(f"unknown use '{shorten(use)}'", suggest(use, USES), key=("use",))
    return Comfort(f"ISO 10137 {use}", _with_statistic(value, "extreme.acceleration"), use)


def _with_statistic(value: dict[Any, Any], name: str) -> Metric:
    with within("statistic"):
        return parse_metric(f"{value['statistic']}({name})" if "statistic" in value else name)


def comfortable_sway(use: str, hertz: float) -> float:
    """The peak acceleration that ISO 10137 allows in a one-year wind."""
    return float(USES[use] * min(hertz, 1) ** -0.445 * max(hertz / 2, 1))


def _drift_limit(value: dict[Any, Any]) -> Limit:
    check_keys(value, ("code", "category"), ("statistic", "amplification"))
    category = str(value["category"]).strip().upper()
    if category not in _NBR_DRIFT:
        raise InputError(f"unknown category '{shorten(category)}'", suggest("", _NBR_DRIFT), key=("category",))
    with within("statistic"):
        metric = parse_metric(f"{value.get('statistic', 'max')}(peak.drift_ratio)")
    percent = _NBR_DRIFT[category]
    with within("amplification"):
        if not (amplification := units.to_si(value.get("amplification", 1), units.RATIO)) > 0:
            raise InputError("the amplification must be above zero", "Give the code's factor on the elastic drift.")
    text = f"NBR 15421 {category}: {metric} <= {percent / amplification:.4g} %"
    if amplification != 1:
        text += f" (the elastic drift, amplified {amplification:g} times to {percent:g} %)"
    return Limit(text, metric, "<=", percent / 100 / amplification)


_CHANCE = {
    "name": ({"type": "string"}, "By which `probability.NAME` gives the chance that the limit is broken."),
    "probability": (SCALAR, "The most that the chance of breaking it may be."),
}
_CODE = object_schema(
    ["code"],
    code=({"type": "string"}, "The design code: NBR 15421, HIVOSS or ISO 10137."),
    category=({"type": "string"}, "The category of use: I, II or III."),
    **{"class": ({"type": "string"}, "The comfort class of HIVOSS: CL1, CL2 or CL3.")},
    use=({"type": "string"}, "For ISO 10137: residence or office."),
    statistic=({"type": "string"}, "Over variants and records; by default `max`, so that each must pass."),
    amplification=(SCALAR, "A factor on the elastic drift; by default 1."),
    **_CHANCE,
)
_WITH_CHANCE = object_schema(["limit"], limit=({"anyOf": [{"type": "string"}, _CODE]}, "The limit itself."), **_CHANCE)
_ANY_LIMIT = {"anyOf": [{"type": "string"}, _CODE, _WITH_CHANCE]}
AnyLimit = Annotated[Limit | Comfort, Parsed(lambda value, _: _parse(value), _ANY_LIMIT)]
