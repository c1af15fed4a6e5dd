"""`optimize`: search for the design variables, then analyse the chosen design in full."""

from pathlib import Path

import numpy as np

from tmdcli.analyses.findings import why_unbounded
from tmdcli.analyses.load_cases import analyse
from tmdcli.analyses.optimize import appraisal, tradeoff
from tmdcli.analyses.optimize.design_file import design_text
from tmdcli.analyses.optimize.design_search import DesignSearch, ProgressCallback, Session
from tmdcli.analyses.optimize.doubts import warn_of_doubts
from tmdcli.analyses.optimize.judging import Design
from tmdcli.analyses.optimize.layouts.counts import Layouts
from tmdcli.analyses.optimize.layouts.no_damper import without_dampers
from tmdcli.analyses.optimize.premises import OF_AN_OBJECTIVE
from tmdcli.analyses.optimize.retuning import add_site_work, opened_for_retuning
from tmdcli.analyses.parts import inputs
from tmdcli.analyses.running import opened, running
from tmdcli.case import Case
from tmdcli.case.document import dump
from tmdcli.case.load_cases import routes
from tmdcli.case.loading import as_case
from tmdcli.case.study import Study
from tmdcli.common import units
from tmdcli.common.errors import InputError, Interrupted
from tmdcli.common.notices import gathering, note, repeat, warn
from tmdcli.model.limits import Demand
from tmdcli.model.measures import PROBABILITY
from tmdcli.model.metrics import parse_metric
from tmdcli.optimizers.checkpoint import Checkpoint
from tmdcli.response.case_analysis import CaseAnalysis
from tmdcli.results import Result
from tmdcli.results.layout import check_declared

_MAY_BE_MET = 1.1  # of a bound, by the rough model


def optimize(
    case: Case,
    *,
    jobs: int = 1,
    checkpoint: str | Path | None = None,
    resume: bool = False,
    progress: ProgressCallback | None = None,
) -> Result:
    """Choose the design variables. The design does not depend on `jobs`.

    With a `checkpoint` file the search is saved as it goes, and `resume` continues from it.
    """
    with running(case := opened_for_retuning(as_case(case))) as notices:
        study = opened(case, "optimize")
        assert case.contents.optimize is not None
        saved = Checkpoint(Path(checkpoint), case.fingerprint("optimize"), resume) if checkpoint else None
        try:
            result = _optimize(study, Session(case.contents.optimize, jobs, progress, saved))
        finally:
            if saved:
                saved.close()
        add_site_work(result, case)
        result.warnings, result.notes = notices.warnings, notices.notes
    check_declared(result.data)
    return result


def _optimize(study: Study, session: Session) -> Result:
    layouts = Layouts(study, session) if study.layout.automatic else None
    has_others = len(study.layout.automatic) < len(study.contents.devices)
    if layouts and (has_others or layouts.risks.bare_usage < _MAY_BE_MET) and (result := without_dampers(study)):
        return result
    search = layouts or DesignSearch(study, session)
    try:
        if isinstance(search, Layouts):
            search.run()
        else:
            tradeoff.search_for_objectives(search)
        return _conclude(study, search, complete=True)
    except Interrupted:
        if not search.salvage():
            raise
        warn("The search was interrupted, so this is only the best design so far. Continue it with --resume.")
        return _conclude(study, search, complete=False)


def _conclude(study: Study, found: DesignSearch | Layouts, complete: bool) -> Result:
    search = found.chosen if isinstance(found, Layouts) else found
    result = Result("optimize", study.case.title, complete=complete)
    objectives = search.settings.minimize
    if len(objectives) == 2:
        curve = tradeoff.front(search)
        design = curve[tradeoff.knee(curve, objectives)]
    else:
        curve, design = [], search.design
    if unbounded := [metric for metric in objectives if design.metric(metric) == np.inf]:
        why = why_unbounded(study, unbounded[0]) or "check the case's values"
        cause = f"`{unbounded[0]}` is unbounded for every design tried: {why}"
        raise InputError(cause, "Or minimise another metric.", key=("optimize", "minimize"))
    full, said = search.judge.analysis(design.devices)
    with gathering() as notices:  # kept back until the end, in case of an interruption
        repeat(said)
        inputs.add_provenance(result, study)
        analyse(result, full, {"modal", "simulate", "spectrum"})
        if result.met and complete:
            _refuse_void_objective(search, full)
        _add_search(result, search, design)
        _add_variables(result, search, design)
        if curve:
            _add_curve(result, search, curve, design)
        _explain_dropped(result, search, design)
        if complete and not isinstance(found, Layouts):
            _explain_misses(result)
        if complete:
            warn_of_doubts(search, design, any(result["optimize/variables/bound"]) or "optimize/dropped" in result)
            appraisal.appraise(result, search, design, full)
        if isinstance(found, Layouts):
            found.add_to(result, design)
    repeat(notices)
    return result


def _refuse_void_objective(search: DesignSearch, full: CaseAnalysis) -> None:
    """No limit has failed this design, but its own analysis would refuse it."""
    for objective in search.settings.minimize:
        for name, own in routes(search.study, [Demand(objective)]).items():
            for condition in (
                () if objective.kind is PROBABILITY else full.of[name].reading(own[Demand(objective)].metric).conditions
            ):
                if condition.is_broken and condition.flaw in OF_AN_OBJECTIVE:
                    cause = f"`{objective}` holds for no design tried. {condition.why()}"
                    raise InputError(cause, "Or widen the variables' ranges.", key=("optimize", "minimize"))


def _add_search(result: Result, search: DesignSearch, design: Design) -> None:
    settings, run = search.settings, next(run for run in search.runs if run.design is design)
    result.metrics["search.evaluations"] = search.evaluations
    result.metrics["search.seconds"] = search.seconds
    result.put("optimize/objective", map(str, settings.minimize))
    result.put("optimize/algorithm", settings.algorithm)
    result.put("optimize/held_by", [limit.text for limit in design.verdicts if design.is_held_by(limit)])
    result.put("optimize/devices", dump(design.devices))
    result.put("optimize/design", design_text(search.study.case, design.devices))
    gains, axis, unit = run.history.gains, "optimize/history/evaluations", run.problem.objective.dimension.si
    result.put(axis, [gain.evaluations for gain in gains], "count")
    result.put("optimize/history/metric", str(run.problem.objective))
    result.put("optimize/history/objective", [gain.rank.objective * run.problem.scale for gain in gains], unit, axis)
    result.put("optimize/history/violation", [gain.rank.violation for gain in gains], "1", axis)
    variables = search.box.values(np.array([gain.point for gain in gains]))
    result.put("optimize/history/variables", variables, "SI", axis, "optimize/variables/name")
    if settings.runs > 1 and len(settings.minimize) == 1:
        violation, objective = np.transpose([each.rank(each.design) for each in search.runs])
        result.put(axis := "optimize/runs/seed", [str(each.seed) for each in search.runs])
        result.put("optimize/runs/objective", objective, unit, axis)
        result.put("optimize/runs/violation", violation, "1", axis)
        result.put("optimize/runs/evaluations", [each.history.count for each in search.runs], "count", axis)
        result.put("optimize/runs/seconds", [each.seconds for each in search.runs], "s", axis)


def _add_variables(result: Result, search: DesignSearch, design: Design) -> None:
    layout, axis = search.study.layout, "optimize/variables/name"
    kept = _with_mass(design)
    bounds = []
    for variable, share in zip(layout.variables, search.box.points(design.variables), strict=True):
        counts = variable.field != "place" and layout.owners[variable.copy] in kept
        bounds.append("min" if counts and share < 1e-4 else "max" if counts and share > 1 - 1e-4 else "")
    result.put(axis, [variable.name for variable in layout.variables])
    result.put("optimize/variables/unit", [variable.dimension.si for variable in layout.variables], "text", axis)
    result.put("optimize/variables/bound", bounds, "text", axis)
    for name, values in (("value", design.variables), ("min", layout.low), ("max", layout.high)):
        result.put(f"optimize/variables/{name}", values, "SI", axis)
    automatic = {entry.index for entry in layout.automatic}
    for index, each in enumerate(layout.variables):  # a layout ends on most of the usual ranges by design
        if each.key[1] in automatic and not (each.field in ("mass", "width") and result.met):
            bounds[index] = ""
    names = [f"{each.name} ({end})" for each, end in zip(layout.variables, bounds, strict=True) if end]
    if names and result.complete:
        listed = ", ".join(names[:4]) + (f" and {len(names) - 4} more" if len(names) > 4 else "")
        warn(f"The design sits on a bound: {listed}. If a range can be widened, that may give a better one.")


def _add_curve(result: Result, search: DesignSearch, curve: list[Design], chosen: Design) -> None:
    axis, number = "optimize/tradeoff/point", next(k for k, design in enumerate(curve, 1) if design is chosen)
    result.put(axis, np.arange(1, len(curve) + 1), "count")
    result.put("optimize/tradeoff/chosen", number, "count")
    for name, metric in zip(("first", "second"), search.settings.minimize, strict=True):
        result.put(f"optimize/tradeoff/{name}", [design.metric(metric) for design in curve], metric.dimension.si, axis)
    result.put("optimize/tradeoff/devices", [dump(design.devices) for design in curve], "text", axis)
    variables = [design.variables for design in curve]
    result.put("optimize/tradeoff/variables", variables, "SI", axis, "optimize/variables/name")
    if len(curve) > 1:
        note(f"The design analysed in full is point {number} of the trade-off curve, at its knee.")
    elif result.met:
        note("One design is the best in both objectives, so the trade-off curve is a single point.")


def _with_mass(design: Design) -> set[str]:
    """One with none stays in the design if the case refers to it."""
    return {each["name"] for each in design.devices if units.to_si(each.get("mass", 1), units.MASS)}


def _explain_dropped(result: Result, search: DesignSearch, design: Design) -> None:
    kept = _with_mass(design)
    if dropped := [name for name in dict.fromkeys(search.study.layout.owners) if name not in kept]:
        result.metrics |= {
            f"device.{field}.{name}": 0.0 for name in dropped for field in ("mass", "stiffness", "damping")
        }
        result.put("optimize/dropped", dropped)
        warn(f"{', '.join(dropped)} ended with no mass, and {'are' if dropped[1:] else 'is'} dropped from the design.")


def _explain_misses(result: Result) -> None:
    cure = "Widen the variables' ranges"
    if not any(result["optimize/variables/bound"]):
        cure = "No variable is at the end of its range, so allow more mass or more devices"
    for check in result.limits:
        if not check.met and not check.reason:
            metric = parse_metric(check.metric)
            if metric.at_devices and metric.where in result.get("optimize/dropped", []):
                warn(
                    f"`{check.limit}` is missed because {metric.where} has no mass. Remove that damper and its "
                    "limits, or give its mass a `min` above zero."
                )
                continue
            unit = metric.dimension.si
            value, miss = (units.readable(each, unit, like=check.value) for each in (check.value, -check.margin))
            warn(
                f"No design was found that meets `{check.limit}`. The nearest gives {value}, which misses it by "
                f"{miss}. {cure}, or relax the limit."
            )
