"""Warnings about a search that may have ended short of the best design."""

from tmdcli.analyses.optimize.design_search import DesignSearch
from tmdcli.analyses.optimize.judging import Design
from tmdcli.common.notices import warn
from tmdcli.optimizers import ALGORITHMS
from tmdcli.optimizers.gradient import starts

_DECADES = 100


def warn_of_doubts(search: DesignSearch, design: Design, on_a_bound: bool) -> None:
    algorithm = ALGORITHMS[search.settings.algorithm]
    if not algorithm.warped:
        _wide_ranges(search)
    if len(search.settings.minimize) == 1:
        if algorithm.local:
            _still_at_start(search, design)
        if not on_a_bound:
            _nothing_governs(search, design)


def _wide_ranges(search: DesignSearch) -> None:
    pairs = zip(search.study.layout.variables, search.box.spans, strict=True)
    wide = [each.name for each, span in pairs if span >= _DECADES or 0 < _DECADES * each.low <= each.high]
    if wide:
        more = f" and {len(wide) - 1} more" if len(wide) > 1 else ""
        warn(
            f"The range of {wide[0]}{more} spans decades, and `{search.settings.algorithm}` searches it on an even "
            "scale, so it may miss the low end. Narrow the ranges, or use `auto`."
        )


def _still_at_start(search: DesignSearch, design: Design) -> None:
    distances = abs(starts(search.runs[0].problem) - search.box.points(design.variables)).max(axis=1)
    if distances.min() < 1e-4:
        warn(
            f"`{search.settings.algorithm}` failed to improve on its start, so this design is only the start, and no "
            "proven optimum. Give other `start` values or narrower ranges, or use `auto`."
        )


def _nothing_governs(search: DesignSearch, design: Design) -> None:
    """The lightest design is held up by a limit or by a bound. If neither holds it, a lighter one exists."""
    objective = search.settings.minimize[0]
    if not objective.is_sum or not design.metric(objective):
        return
    if not any(design.is_held_by(limit) for limit in (*search.study.contents.all_limits, *search.premises)):
        other = "" if search.settings.algorithm == "auto" else "`auto`, "
        warn(
            "Every limit has slack and no variable is on a bound, so a lighter design exists and the search stopped "
            f"short of it. Use {other}more `optimize.evaluations`, or narrower ranges."
        )
