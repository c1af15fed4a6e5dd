"""Limits and expectations. The lines are parsed, never evaluated."""

import math
import re
from dataclasses import dataclass
from typing import Annotated, Any

from tmdcli.common import units
from tmdcli.common.errors import InputError, shorten, suggest, within
from tmdcli.model.fields import SCALAR, Parsed, check_keys, object_schema
from tmdcli.model.metrics import Metric, parse_metric

_RELATIONS = {"<=": "<=", "≤": "<=", "<": "<=", ">=": ">=", "≥": ">=", ">": ">=", "==": "==", "=": "=="}
COMFORT_CLASSES = ("CL1", "CL2", "CL3")
USES = {"residence": 0.04, "office": 0.06}  # m/s^2, from 1 to 2 Hz
SWAY_HERTZ = (0.06, 2.0)
_NBR_DRIFT = {"I": 2, "II": 1.5, "III": 1}  # per cent, by the category of use


@dataclass(frozen=True)
class Limit:
    text: str
    metric: Metric
    relation: str  # <=, >= or ==
    bound: float
    tolerance: float = 0.0
    comfort: str = ""  # a guideline's class, whose bound follows from the loads or the structure

    def margin(self, value: float) -> float:
        """How far the value is inside the limit, in its own unit; negative outside."""
        inside = {"<=": self.bound - value, ">=": value - self.bound, "==": -abs(value - self.bound)}
        return inside[self.relation] + self.tolerance

    def met(self, value: float, error: float = 0.0) -> bool:
        """Even if the value is off by `error`?"""
        return not math.isnan(value) and self.margin(value) - error >= -1e-12 * abs(self.bound)


def parse_limit(value: Any) -> Limit:
    if isinstance(value, dict) and not any("." in str(key) for key in value):
        return _code_limit(value)
    cure = "Write one like `peak.stroke <= 0.5 m` or `mode.frequency.1 == 2 Hz +- 1 %`."
    relations = list(re.finditer("<=|>=|==|[≤≥<>=]", value)) if isinstance(value, str) else []
    if not relations:
        raise InputError(f"'{shorten(value)}' has no <=, >= or ==", cure)
    last = relations[-1]
    metric, relation = parse_metric(value[: last.start()]), _RELATIONS[last[0]]
    stated, *slack = re.split(r"\+-|\+/-|±", value[last.end() :], maxsplit=1)
    bound = units.to_si(stated, metric.dimension)
    tolerance = max(1e-6 * abs(bound), 0 if bound else 1e-9) if relation == "==" else 0.0
    if slack:
        number, unit = units.split_quantity(slack[0])
        tolerance = abs(bound) * number / 100 if unit == "%" else units.to_si(slack[0], metric.dimension)
        if number < 0:
            raise InputError("the tolerance is negative", "Remove its sign.")
        if unit == "%" and not bound:
            raise InputError("a tolerance in % of zero is zero", f"Give it in {metric.dimension.si}.")
    return Limit(value.strip(), metric, relation, bound, tolerance)


def _code_limit(value: dict[Any, Any]) -> Limit:
    codes = {"NBR15421": _drift_limit, "HIVOSS": _footbridge_limit, "ISO10137": _sway_limit}
    if "code" not in value:
        raise InputError("`code` is missing", "Add it, or write the limit like `peak.stroke <= 0.5 m`.")
    if (code := re.sub(r"[\s_-]", "", str(value["code"])).upper()) not in codes:
        raise InputError(
            f"unknown code '{shorten(value['code'])}'", "Use NBR 15421, HIVOSS or ISO 10137.", key=("code",)
        )
    return codes[code](value)


def _footbridge_limit(value: dict[Any, Any]) -> Limit:
    check_keys(value, ("code", "class"), ("statistic",))
    if (name := str(value["class"]).replace(" ", "").upper()) not in COMFORT_CLASSES:
        raise InputError(f"unknown comfort class '{shorten(name)}'", suggest("", COMFORT_CLASSES), key=("class",))
    return Limit(f"HIVOSS {name}", _with_statistic(value, "band.acceleration"), "<=", math.nan, comfort=name)


def _sway_limit(value: dict[Any, Any]) -> Limit:
    check_keys(value, ("code", "use"), ("statistic",))
    if (use := str(value["use"]).strip().lower()) not in USES:
        raise InputError(f"unknown use '{shorten(use)}'", suggest(use, USES), key=("use",))
    return Limit(f"ISO 10137 {use}", _with_statistic(value, "extreme.acceleration"), "<=", math.nan, comfort=use)


def _with_statistic(value: dict[Any, Any], name: str) -> Metric:
    with within("statistic"):
        return parse_metric(f"{value['statistic']}({name})" if "statistic" in value else name)


def comfortable_sway(use: str, hertz: float) -> float:
    """The peak acceleration that ISO 10137 allows in a one-year wind."""
    return float(USES[use] * min(hertz, 1) ** -0.445)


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


_CODE = object_schema(
    ["code"],
    code=({"type": "string"}, "The design code: NBR 15421, HIVOSS or ISO 10137."),
    category=({"type": "string"}, "The category of use: I, II or III."),
    **{"class": ({"type": "string"}, "The comfort class of HIVOSS: CL1, CL2 or CL3.")},
    use=({"type": "string"}, "For ISO 10137: residence or office."),
    statistic=({"type": "string"}, "Over scenarios; by default `max`, so that each must pass."),
    amplification=(SCALAR, "A factor on the elastic drift; by default 1."),
)
AnyLimit = Annotated[Limit, Parsed(lambda value, _: parse_limit(value), {"anyOf": [{"type": "string"}, _CODE]})]
