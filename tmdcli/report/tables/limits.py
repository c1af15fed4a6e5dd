"""The tables of limits."""

from collections.abc import Iterator

from tmdcli.model.metrics import parse_metric
from tmdcli.report.tables.chances import chances
from tmdcli.report.tables.table import TextTable, aside, figures, size_of, words
from tmdcli.report.wording import amount, bound_in_words, is_upper, limit_in_words, sentence, verdict_in_words
from tmdcli.results import Check, Result


def share_left(check: Check) -> float:
    return check.margin / abs(check.bound or 1)


def governing(checks: list[Check]) -> list[bool]:
    """Those whose margin, as a share of the bound, is the least or as good as the least."""
    shares = [*map(share_left, checks)]
    return [share <= min(shares) + 1e-3 for share in shares]


def limits(result: Result, most: int | None = None) -> Iterator[TextTable]:
    """With `most` rows, those that are met with the most to spare are left out."""
    if result.limits:
        yield _checked(result, most)
    yield from chances(result)
    if result.unchecked:
        columns = [words("not checked", (each.limit for each in result.unchecked))]
        columns.append(words("checked by", (each.command or "no command" for each in result.unchecked)))
        yield TextTable("Limits that this command does not check", columns)


def _cells(check: Check, result: Result) -> tuple[str, ...]:
    metric, like = parse_metric(check.metric), size_of([check.bound, check.value])
    is_equality = "==" in check.limit
    is_reached = 0 <= check.margin < 5e-4 * abs(check.bound) and not is_equality
    margin = "at the limit" if is_reached else amount(check.margin, metric, 3, like)
    allowed = bound_in_words(check, like)
    name = sentence(limit_in_words(check, result))
    return name, amount(check.value, metric, 4, like), allowed, margin, verdict_in_words(check.verdict)


def _checked(result: Result, most: int | None) -> TextTable:
    kept = sorted(result.limits, key=lambda check: (check.met, share_left(check)))[:most]
    checks = [check for check in result.limits if check in kept]
    names, values, allowed, margins, verdicts = zip(*(_cells(check, result) for check in checks), strict=True)
    columns = [words("", names), figures("value", values), figures("limit", allowed), figures("margin", margins)]
    columns += [words("", verdicts), aside("as written", (check.limit for check in checks))]
    caption = []
    if hidden := [check for check in result.limits if check not in kept]:
        failing = sum(not check.met for check in hidden)
        caption.append(
            f"{len(hidden)} more are left out, of which {failing or 'none'} {'fail' if failing > 1 else 'fails'}."
        )
    if any(check.limit.startswith("NBR") for check in checks):
        caption.append("The value against NBR 15421 is the elastic drift ratio.")
    below = [parse_metric(check.metric) for check in checks if not is_upper(check)]
    if any((each.at_points or each.at_devices) and not (each.where or each.is_sum) for each in below):
        caption.append("A lower bound or an equality with no place shows its worst place.")
    return TextTable("Limits", columns, " ".join(caption))
