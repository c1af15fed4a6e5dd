"""`optimize`: search for the design variables, then analyse the chosen design in full."""

from pathlib import Path

import numpy as np

from tmdcli.analyses import inputs
from tmdcli.analyses.commands import analyse
from tmdcli.analyses.findings import why_unbounded
from tmdcli.analyses.running import opened, running
from tmdcli.analyses.search import appraisal, tradeoff
from tmdcli.analyses.search.design_file import design_text
from tmdcli.analyses.search.design_search import Hunt, Progress
from tmdcli.analyses.search.doubts import warn_of_doubts
from tmdcli.analyses.search.judging import Design
from tmdcli.case import Case
from tmdcli.case.document import dump
from tmdcli.common import units
from tmdcli.common.errors import InputError, Interrupted
from tmdcli.common.notices import gathering, note, repeat, warn
from tmdcli.model.metrics import parse_metric
from tmdcli.optimizers.checkpoint import Journal
from tmdcli.results import Result


def optimize(
    case: Case,
    *,
    jobs: int = 1,
    checkpoint: str | Path | None = None,
    resume: bool = False,
    progress: Progress | None = None,
) -> Result:
    """Choose the design variables. The design does not depend on `jobs`.

    With a `checkpoint` file the search is saved as it goes, and `resume` continues from it.
    """
    with running(case) as notices:
        study = opened(case, "optimize")
        assert case.spec.optimize is not None
        hunt = Hunt(study, case.spec.optimize, jobs, progress)
        hunt.journal = Journal(Path(checkpoint), case.fingerprint("optimize"), resume) if checkpoint else None
        try:
            if len(hunt.settings.minimize) == 2:
                tradeoff.trace(hunt)
            else:
                hunt.best(hunt.settings.minimize[0])
            result = _conclude(hunt, complete=True)
        except Interrupted:
            if not hunt.salvage():
                raise
            warn("The search was interrupted, so this is only the best design so far. Continue it with --resume.")
            result = _conclude(hunt, complete=False)
        finally:
            if hunt.journal:
                hunt.journal.close()
        result.warnings, result.notes = notices.warnings, notices.notes
    return result


def _conclude(hunt: Hunt, complete: bool) -> Result:
    result = Result("optimize", hunt.study.case.title, complete=complete)
    objectives = hunt.settings.minimize
    if len(objectives) == 2:
        curve = tradeoff.front(hunt)
        design = curve[tradeoff.knee(curve, objectives)]
    else:
        curve, design = [], min((run.design for run in hunt.runs), key=hunt.runs[0].rank)
    if unbounded := [metric for metric in objectives if design.metrics[metric] == np.inf]:
        cause = f"`{unbounded[0]}` is unbounded for every design tried: {why_unbounded(unbounded[0].measure)}"
        raise InputError(cause, "Or minimise another metric.", key=("optimize", "minimize"))
    full, said = hunt.judge.analysis(design.devices)
    with gathering() as notices:  # kept back until the end, in case of an interruption
        repeat(said)
        inputs.add_provenance(result, hunt.study)
        analyse(result, full, {"modal", "simulate", "spectrum"})
        _add_search(result, hunt, design)
        _add_variables(result, hunt, design)
        if curve:
            _add_curve(result, hunt, curve, design)
        _explain(result, hunt, full.study.layout.names)
        if complete:
            warn_of_doubts(hunt, design, any(result["optimize/variables/bound"]))
            appraisal.appraise(result, hunt, design, full)
    repeat(notices)
    return result


def _add_search(result: Result, hunt: Hunt, design: Design) -> None:
    settings, run = hunt.settings, next(run for run in hunt.runs if run.design is design)
    result.metrics["search.evaluations"] = hunt.evaluations
    result.metrics["search.seconds"] = sum(run.seconds for run in hunt.discarded + hunt.runs)
    result.put("optimize/objective", map(str, settings.minimize))
    result.put("optimize/algorithm", settings.algorithm)
    result.put("optimize/devices", dump(design.devices))
    result.put("optimize/design", design_text(hunt.study.case, design.devices))
    gains, axis, unit = run.trail.gains, "optimize/history/evaluations", run.problem.objective.dimension.si
    result.put(axis, [gain.evaluations for gain in gains], "count")
    result.put("optimize/history/metric", str(run.problem.objective))
    result.put("optimize/history/objective", [gain.rank.objective * run.problem.scale for gain in gains], unit, axis)
    result.put("optimize/history/violation", [gain.rank.violation for gain in gains], "1", axis)
    variables = hunt.box.values(np.array([gain.point for gain in gains]))
    result.put("optimize/history/variables", variables, "SI", axis, "optimize/variables/name")
    if settings.runs > 1 and len(settings.minimize) == 1:
        violation, objective = np.transpose([each.rank(each.design) for each in hunt.runs])
        result.put(axis := "optimize/runs/seed", [str(each.seed) for each in hunt.runs])
        result.put("optimize/runs/objective", objective, unit, axis)
        result.put("optimize/runs/violation", violation, "1", axis)
        result.put("optimize/runs/evaluations", [each.trail.count for each in hunt.runs], "count", axis)
        result.put("optimize/runs/seconds", [each.seconds for each in hunt.runs], "s", axis)


def _add_variables(result: Result, hunt: Hunt, design: Design) -> None:
    layout, axis = hunt.study.layout, "optimize/variables/name"
    kept = {device["name"] for device in design.devices}
    bounds = []
    for variable, share in zip(layout.variables, hunt.box.points(design.variables), strict=True):
        counts = variable.field != "place" and layout.names[variable.copy] in kept
        bounds.append("min" if counts and share < 1e-4 else "max" if counts and share > 1 - 1e-4 else "")
    result.put(axis, [variable.name for variable in layout.variables])
    result.put("optimize/variables/unit", [variable.dimension.si for variable in layout.variables], "text", axis)
    result.put("optimize/variables/bound", bounds, "text", axis)
    for name, values in (("value", design.variables), ("min", layout.low), ("max", layout.high)):
        result.put(f"optimize/variables/{name}", values, "SI", axis)
    if names := [f"{each.name} ({end})" for each, end in zip(layout.variables, bounds, strict=True) if end]:
        listed = ", ".join(names[:4]) + (f" and {len(names) - 4} more" if len(names) > 4 else "")
        warn(f"The design sits on a bound: {listed}. If a range can be widened, that may give a better one.")


def _add_curve(result: Result, hunt: Hunt, curve: list[Design], chosen: Design) -> None:
    axis, number = "optimize/tradeoff/point", next(k for k, design in enumerate(curve, 1) if design is chosen)
    result.put(axis, np.arange(1, len(curve) + 1), "count")
    result.put("optimize/tradeoff/chosen", number, "count")
    for name, metric in zip(("first", "second"), hunt.settings.minimize, strict=True):
        result.put(f"optimize/tradeoff/{name}", [design.metrics[metric] for design in curve], metric.dimension.si, axis)
    result.put("optimize/tradeoff/devices", [dump(design.devices) for design in curve], "text", axis)
    variables = [design.variables for design in curve]
    result.put("optimize/tradeoff/variables", variables, "SI", axis, "optimize/variables/name")
    if len(curve) > 1:
        note(f"The design analysed in full is point {number} of the trade-off curve, at its knee.")
    elif result.met:
        note("One design is the best in both objectives, so the trade-off curve is a single point.")


def _explain(result: Result, hunt: Hunt, kept: tuple[str, ...]) -> None:
    if dropped := [name for name in hunt.study.layout.names if name not in kept]:
        result.metrics |= {
            f"device.{field}.{name}": 0.0 for name in dropped for field in ("mass", "stiffness", "damping")
        }
        result.put("optimize/dropped", dropped)
        warn(f"{', '.join(dropped)} ended with no mass, and {'are' if dropped[1:] else 'is'} dropped from the design.")
    for check in result.limits:
        if not check.met and check.proven:
            unit = parse_metric(check.metric).dimension.si
            value, miss = (units.readable(each, unit, like=check.value) for each in (check.value, -check.margin))
            warn(
                f"No design was found that meets `{check.limit}`. The nearest gives {value}, which misses it by "
                f"{miss}. Widen the variables' ranges, or relax the limit."
            )
