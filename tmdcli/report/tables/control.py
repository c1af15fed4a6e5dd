"""What an actuator buys."""

import math
from collections.abc import Iterator
from dataclasses import replace

from tmdcli.model.metrics import parse_metric
from tmdcli.report.tables.table import TextTable, change, figures, numbers, words
from tmdcli.report.wording import in_words
from tmdcli.results import Result


def gain_from_control(result: Result) -> Iterator[TextTable]:
    if "control/metric" not in result:
        return
    metric = parse_metric(name := result["control/metric"])
    values = {"no devices": result.metrics.get(str(replace(metric, uncontrolled=True)), math.nan)}
    values["the power off"] = result["control/power_off"]
    caption = ""
    if "control/best_passive" in result:
        values["the best passive damper"] = result["control/best_passive"]
        caption = "The passive damper has the same mass, and whatever stroke it needs."
    values["the actuator"] = result.metrics[name]
    columns = [words("with", values), numbers(in_words(metric, result), list(values.values()), metric.dimension.si)]
    changes = (change(values["no devices"], each) if index else "" for index, each in enumerate(values.values()))
    yield TextTable("What the actuator buys", [*columns, figures("change", changes)], caption)


def is_controlled(result: Result) -> bool:
    return "controller/output" in result or any(".control_force" in name for name in result.metrics)
