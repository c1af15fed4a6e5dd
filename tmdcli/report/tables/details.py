"""The tables of each part of a result."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import compress

import numpy as np

from tmdcli.common import units
from tmdcli.model.metrics import MEASURES, parse_metric
from tmdcli.report.tables import people
from tmdcli.report.tables.control import is_controlled
from tmdcli.report.tables.devices import device_columns
from tmdcli.report.tables.response import percent_error
from tmdcli.report.tables.table import Column, TextTable, change, figures, largest_first, numbers, sides, words
from tmdcli.report.wording import in_words, is_mean, listed, sentence
from tmdcli.results import Result


def modes(result: Result) -> Iterator[TextTable]:
    for label, path in sides(result, "modal", "mode").items():
        folder = path.removesuffix("/mode")
        names = [
            name for name in ("frequency", "period", "damping_ratio", "mass_fraction") if f"{folder}/{name}" in result
        ]
        columns = [figures("mode", map(str, result[path]))]
        columns += [
            numbers(name.replace("_", " "), result[f"{folder}/{name}"], result.data[f"{folder}/{name}"].units)
            for name in names
        ]
        yield TextTable(f"Modes {label} devices" if label else "Modes", columns)
        hertz, ratio = result[f"{folder}/complex/frequency"], result[f"{folder}/complex/damping_ratio"]
        undamped = result[f"{folder}/frequency"], result[f"{folder}/damping_ratio"]
        if len(hertz) != len(undamped[0]) or not np.allclose([hertz, ratio], undamped, rtol=1e-4):
            columns = [figures("mode", map(str, result[f"{folder}/complex/mode"])), numbers("frequency", hertz, "Hz")]
            yield TextTable(
                f"Complex modes {label} devices" if label else "Complex modes",
                [*columns, numbers("damping ratio", ratio, "1")],
            )


def _by_point(result: Result, folder: str, measure: str) -> Iterator[TextTable]:
    columns, count = [words("point", result["points/name"])], 1
    for quantity, short in (
        ("displacement", "displacement"),
        ("acceleration", "acceleration"),
        ("drift_ratio", "drift ratio"),
    ):
        paths = sides(result, folder, f"{measure}/{quantity}")
        worst = {label: result[path].max(axis=1) for label, path in paths.items()}
        for label, path in paths.items():
            count, like = result[path].shape[1], np.concatenate(list(worst.values()))
            column = numbers(short, worst[label], result.data[path].units, like)
            columns.append(Column(f"{short}\n{label}".strip(), column.cells, column.unit, numeric=True))
    if len(columns) > 1 and len(columns[0].cells) > 1:
        judged = "displacement" if measure == "peak" else "acceleration"
        columns = largest_first(result, columns, result[f"{folder}/{measure}/{judged}"])
        title = f"{sentence(MEASURES[measure].words)} response at each point"
        yield TextTable(title, columns, "Each is the worst over the variants and records." if count > 1 else "")


def histories(result: Result) -> Iterator[TextTable]:
    yield from _by_point(result, "simulate", "peak")


def resonance(result: Result) -> Iterator[TextTable]:
    yield from _by_point(result, "spectrum", "steady")
    yield from _by_point(result, "spectrum", "extreme" if result.under("spectrum/extreme") else "sigma")
    yield from people.response_factors(result)
    paths = sides(result, "spectrum/peaks", "displacement")
    if not paths:
        return
    si = result.data[next(iter(paths.values()))].units
    hertz = [value for path in paths.values() for value in result[result.data[path].axes[0]]]
    columns = (
        [words("devices", (label for label, path in paths.items() for _ in result[path]))] if "" not in paths else []
    )
    columns += [
        numbers("frequency", hertz, "Hz"),
        numbers("displacement", np.concatenate([result[p] for p in paths.values()]), si),
    ]
    caption = "" if si == "m" else "Under a unit harmonic load where the first load acts. "
    if "spectrum/helps" in result:
        ranges = [f"{low:.4g} to {high:.4g}" for low, high in result["spectrum/helps"]]
        some = ", ".join(ranges[:4]) + (", ..." if len(ranges) > 4 else "")
        caption += f"The devices help from {some} Hz." if ranges else "The devices help nowhere in this range."
    yield TextTable(f"Peaks of the resonance curve at point {result['points/key']}", columns, caption.strip())


def spectra(result: Result) -> Iterator[TextTable]:
    if "spectrum/response/period" in result:
        periods = result["spectrum/response/period"]
        some = slice(None) if "spectral.displacement.1" in result.metrics else slice(None, None, 6)
        columns = [numbers("period", periods[some], "s")]
        for name in ("displacement", "pseudo_acceleration"):
            data = result.data[f"spectrum/response/{name}"]
            columns.append(numbers(name.replace("_", "-"), data.values.mean(axis=1)[some], data.units))
        count, ratio = len(result["ground/scenario"]), 100 * result["spectrum/response/damping_ratio"]
        yield TextTable(
            f"Response spectrum, {ratio:g} % damping", columns, f"Means over {count} motions." if count > 1 else ""
        )


def variables(result: Result) -> Iterator[TextTable]:
    folder = "optimize/variables"
    if f"{folder}/name" in result:
        keep = [index for index, name in enumerate(result[f"{folder}/name"]) if not name.endswith(".place")]
        columns = [words("variable", (result[f"{folder}/name"][index] for index in keep))]
        for name in ("value", "min", "max"):
            values, si, like = result[f"{folder}/{name}"], result[f"{folder}/unit"], result[f"{folder}/max"]
            cells = (
                units.metres(values[k]) if si[k] == "m" else units.readable(values[k], si[k], like=like[k])
                for k in keep
            )
            columns.append(figures(name, cells))
        columns.append(words("on a bound", (result[f"{folder}/bound"][index] for index in keep)))
        if keep:
            yield TextTable("Design variables", columns)


def rules(result: Result) -> Iterator[TextTable]:
    if "optimize/rules/best" not in result or not result.get("optimize/rules/suits", 1):
        return
    name, best, si = (
        result["optimize/judged_by"],
        result["optimize/rules/best"],
        result.data["optimize/rules/value"].units,
    )
    index = result["optimize/rules/name"].index(best)
    values = result["optimize/rules/value"][index], result.metrics[name]
    rule, found = (units.readable(value, si, like=values[1]) for value in values)
    columns = [words("name", result["optimize/rules/design/name"]), *device_columns(result, "optimize/rules/design")]
    kept = result["optimize/rules/design/mass"] != 0
    columns = [replace(column, cells=list(compress(column.cells, kept))) for column in columns]
    same = "masses and the same control" if is_controlled(result) else "masses"
    caption = f"With the same {same} the {in_words(parse_metric(name), result)} is {rule}, "
    caption += f"against {found} for the design found"
    if not result["optimize/rules/met"][index]:
        missed = result.get("optimize/rules/missed", "").split("; ")
        named = [f"`{each}`" for each in missed if each and not each.startswith("the conditions of")]
        caption += f". The rule misses {listed(named)}" if named else ". With the rule, the limits are not proven"
    yield TextTable(f"The best tuning rule for this load: {best}", columns, f"{caption}.")


def robustness(result: Result) -> Iterator[TextTable]:
    if "optimize/detuning/shift" not in result:
        return
    labels = [
        f"frequency {100 * shift:+g} %" if shift else "as designed" for shift in result["optimize/detuning/shift"]
    ]
    bare, own = (list(result[f"optimize/detuning/{name}"]) for name in ("uncontrolled", "value"))
    if "optimize/load_size/factor" in result:
        labels += [f"load x {factor:g}" for factor in result["optimize/load_size/factor"]]
        bare, own = [*bare, *result["optimize/load_size/uncontrolled"]], [*own, *result["optimize/load_size/value"]]
    if "optimize/fresh/value" in result:
        labels.append(f"{result['optimize/fresh/realizations']} fresh realizations")
        bare, own = [*bare, result["optimize/fresh/uncontrolled"]], [*own, result["optimize/fresh/value"]]
    si = result.data["optimize/detuning/value"].units
    columns = [words("", labels), numbers("without", bare, si, own), numbers("with devices", own, si, bare)]
    columns.append(figures("change", map(change, bare, own)))
    parts = [result, *result.load_cases.values()]
    scenarios = [own.get(f"{folder}/scenario", []) for own in parts for folder in ("simulate", "spectrum")]
    varied = any(" x " in label for each in scenarios for label in each)  # as in: structure.mass x 1.1
    captions = ["Each comes on top of the case's own `uncertainty`."] if varied else []
    if "optimize/load_size/factor" in result and any("spectrum/wind/speed" in own for own in parts):
        captions.append("A factor on the load is on the wind's force, not on its speed.")
    judged = parse_metric(result["optimize/judged_by"])
    if is_mean(judged, result):
        captions.append("Each is a mean, as the case's own metric is.")
    yield TextTable(f"Off the design point: {in_words(judged, result)}", columns, " ".join(captions))


def _standing(violation: float, is_checked: bool) -> str:
    if violation:
        return "not proven" if violation < 1e-5 else f"missed by {100 * violation:.3g} %"
    return "met" if is_checked else "reached, but not checked in full"


def counts(result: Result) -> Iterator[TextTable]:
    if len(dampers := result.get("optimize/counts/count", [])) > 1:
        data, chosen = result.data["optimize/counts/objective"], result["optimize/counts/chosen"]
        columns = [
            figures("dampers", map(str, dampers)),
            numbers(in_words(parse_metric(result["optimize/counts/metric"]), result), data.values, data.units),
        ]
        columns.append(
            words("limits", map(_standing, result["optimize/counts/violation"], result["optimize/counts/checked"]))
        )
        columns.append(words("", ("chosen" if each == chosen else "" for each in dampers)))
        caption = "The fewest that come within 5 % of the best are chosen."
        if result["optimize/counts/violation"].all():
            caption = "No count meets the limits. The fewest that come nearest are chosen."
        yield TextTable("The best design for each count", columns, caption)


def searches(result: Result) -> Iterator[TextTable]:
    if "optimize/runs/seed" in result:
        data, found = result.data["optimize/runs/objective"], result.run_statistics()
        columns = [words("seed", result["optimize/runs/seed"]), numbers("objective", data.values, data.units)]
        columns.append(figures("evaluations", map(str, result["optimize/runs/evaluations"])))
        columns.append(words("limits", ("NOT MET" if each else "met" for each in result["optimize/runs/violation"])))
        names = {"best": "Best", "median": "median", "worst": "worst", "std": "standard deviation"} if found else {}
        spread = ", ".join(
            f"{label} {units.readable(found[key], data.units, 5, found['best'])}" for key, label in names.items()
        )
        yield TextTable("Repeated searches", columns if result.limits else columns[:-1], f"{spread}." if found else "")


def tradeoff(result: Result) -> Iterator[TextTable]:
    if "optimize/tradeoff/point" in result:
        points, chosen = result["optimize/tradeoff/point"], result["optimize/tradeoff/chosen"]
        columns = [figures("point", map(str, points))]
        for name, path in zip(
            result["optimize/objective"], ("optimize/tradeoff/first", "optimize/tradeoff/second"), strict=True
        ):
            columns.append(numbers(in_words(parse_metric(name), result), result[path], result.data[path].units))
        yield TextTable(
            "Trade-off", [*columns, words("", ("shown above" if point == chosen else "" for point in points))]
        )


def accuracy(result: Result) -> Iterator[TextTable]:
    """Of the main metrics, and of any other that is over the tolerance."""
    usual = math.inf if "accuracy/samples" in result else 0.005
    errors = {name: error for name, error in result.accuracy.items() if name in result["headline"] or error > usual}
    if errors and not result.under("load_cases"):
        columns = [words("metric", errors), figures("error at most", map(percent_error, errors.values()))]
        caption = "From more modes, a finer step, a longer history and any sampling. The model's own errors are apart."
        yield TextTable("Estimated numerical errors", columns, caption)


def what_was_done(result: Result) -> list[str]:
    done = []
    if "optimize/algorithm" in result:
        count, seconds = result.metrics["search.evaluations"], result.metrics["search.seconds"]
        objective = listed([f"`{each}`" for each in result["optimize/objective"]])
        taken = f"{seconds:.1f}" if seconds < 10 else f"{seconds:.0f}"
        done.append(f"Minimised {objective} with `{result['optimize/algorithm']}`: {count:,.0f} designs in {taken} s.")
    if "simulate/method" in result:
        step, duration = (_span(result[f"simulate/{name}"]) for name in ("dt", "duration"))
        done.append(f"Time histories: method {result['simulate/method']}, step {step} s, duration {duration} s.")
    if "spectrum/curve/frequency" in result:
        hertz = result["spectrum/curve/frequency"]
        done.append(f"Resonance curves: {len(hertz):,} frequencies from {_span(hertz)} Hz.")
    if "spectrum/fourier/scaling" in result:
        done.append(f"Fourier spectra of loads and response: {result['spectrum/fourier/scaling']}.")
    if "spectrum/ground/power" in result:
        target = ", beside its target" if "spectrum/ground/target" in result else ""
        done.append(f"The ground motion's response spectrum, and its power spectrum{target}.")
    if "spectrum/random/frequency" in result:
        done.append("Stationary random response: one-sided power spectra per Hz, and sigma.")
    return done + [f"In {name}: {line}" for name, own in result.load_cases.items() for line in what_was_done(own)]


def _span(values: "np.typing.NDArray[np.float64]") -> str:
    return " to ".join(dict.fromkeys(f"{value:.4g}" for value in (values.min(), values.max())))


# What each command shows in a terminal. The page shows them all.
SECTIONS: dict[str, list[Callable[[Result], Iterator[TextTable]]]] = {
    "optimize": [counts, rules, robustness, searches, tradeoff],
    "modal": [modes],
    "simulate": [histories],
    "spectrum": [resonance, spectra],
    "specify": [],
    "identify": [],
}
