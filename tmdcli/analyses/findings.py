"""Readings on their way into a result, as metrics and arrays."""

import math
from dataclasses import dataclass, field, replace

import numpy as np

from tmdcli.analyses.headline import usual_metrics
from tmdcli.case.availability import leaves_out_passing_loads, tell_left_out
from tmdcli.case.device_layout import Designs
from tmdcli.case.study import Study
from tmdcli.case.uncertainty import NOMINAL, Variant
from tmdcli.common.array import Array
from tmdcli.common.errors import SolverError
from tmdcli.common.notices import gathering, note, warn
from tmdcli.model.measures import EFFECTIVE_DAMPING, EXTREME, SIGMA, SPECTRAL, Flaw, Procedure, Subject
from tmdcli.model.metrics import Metric
from tmdcli.model.places import places_meant
from tmdcli.model.quantities import AT_DEVICES, AT_POINTS
from tmdcli.response.accuracy.convergence import Converged
from tmdcli.response.accuracy.coverage import warn_of_errors
from tmdcli.response.accuracy.fixed_settings import check_fixed_settings, compared_metrics
from tmdcli.response.chance.statistics import estimate_of, scatters
from tmdcli.response.conditions import VERY_ROUGH
from tmdcli.response.evaluator import Evaluator
from tmdcli.response.full_analysis import FullAnalysis
from tmdcli.response.readings import Readings
from tmdcli.response.time.solvers import STEPPED
from tmdcli.results import Result
from tmdcli.solvers.signals.spectra import SPECTRUM_ERROR

KEPT_NUMBERS = 10_000_000  # in the histories, or the curves, of one result


def subjects(evaluator: Evaluator) -> list[tuple[bool, Designs]]:
    """The structure with its devices and, if it has any, without; each with whether it is the uncontrolled one."""
    designs = evaluator.study.layout.build(evaluator.loaded.system)
    return [(False, designs), (True, evaluator.bare)] if designs.names else [(False, designs)]


def why_unbounded(study: Study, metric: Metric) -> str:
    """Only a `psd` load can be white noise."""
    has_psd = any(load.type == "psd" for each in study.loaded for load in each.contents.loads)
    return (EXTREME if metric.kind is SIGMA and not has_psd else metric.kind).unbounded


def side(folder: str, uncontrolled: bool) -> str:
    return f"{folder}/uncontrolled" if uncontrolled else folder


def variant_labels(variants: list[Variant]) -> list[str]:
    varied = [name for name in Variant._fields if any(getattr(each, name) != 1 for each in variants)]
    return [", ".join(f"{name.replace('_', '.')} x {getattr(each, name):.4g}" for name in varied) for each in variants]


def by_place(quantity: str, values: Array, points: str = "points/name") -> tuple[Array, list[str]]:
    """Values whose first axis is the place, with its scale; base shear has one only with several directions."""
    if quantity in AT_POINTS or quantity in AT_DEVICES:
        return values, [points if quantity in AT_POINTS else "devices/name"]
    return (values, ["structure/direction"]) if len(values) > 1 else (values[0], [])


@dataclass
class Findings:
    result: Result
    full: FullAnalysis
    metrics: dict[Metric, float] = field(default_factory=dict)
    errors: dict[Metric, float] = field(default_factory=dict)  # relative
    headline: list[Metric] = field(default_factory=list)  # once it is finished
    further_headline: list[Metric] = field(default_factory=list)
    governing: dict[Metric, str] = field(default_factory=dict)  # the places of those that are for a whole region
    _converged: list[Converged] = field(default_factory=list)

    @property
    def study(self) -> Study:
        return self.full.study

    def add_accuracy(self, converged: Converged, evaluator: Evaluator) -> None:
        """Once the measures that `converged` covers have been added, as `evaluator` gave them."""
        self._converged.append(converged)
        self.add_named()
        compared = compared_metrics(self.study, converged.trials.wanted[False])
        runs = self.full.further_runs if converged.trials.timed else []
        check_fixed_settings(converged, evaluator, {metric: self.metrics[metric] for metric in compared}, runs)
        self._explain_flaws(converged)
        if self.study.model.reduced:
            system = evaluator.loaded.system
            domain = "time histories" if converged.trials.timed else "the frequency domain"
            correction = ", with static correction" if system.size > system.modes else ""
            note(f"Kept {system.modes} modes for {domain}{correction}; `structure.modes` sets the count.")

    def add(self, readings: Readings, uncontrolled: bool = False, folder: str = "") -> None:
        """With a `folder`, the values by place and scenario are stored under it too."""
        for (measure, quantity), reading in readings.items():
            whole = Metric(measure, quantity)
            if whole.kind.is_response and np.isnan(reading.values).any():
                raise SolverError(f"{whole} is not a number\n  Check the case's values and units.")
            also_bare = not self.study.layout.names and whole.kind.subject in (Subject.RESPONSE, Subject.MODES)
            layout = self.study.layout
            groups = [each for each in dict.fromkeys(layout.owners) if whole.at_devices and each not in layout.names]
            for bare in (False, True) if also_bare else (uncontrolled,):
                self.full.reported[bare][measure, quantity] = reading
                self.metrics.update(reading.metrics(replace(whole, uncontrolled=bare), groups))
            if folder:
                stored = len(self.study.points) if whole.at_points else None  # further places have metrics alone
                stored = len(layout.names) if whole.at_devices else stored
                values, axes = by_place(quantity or "acceleration", reading.values[0, :stored])
                path = f"{side(folder, uncontrolled)}/{measure}/{quantity}".rstrip("/")
                self.result.put(path, values, whole.dimension.si, *axes, f"{folder}/scenario")

    def add_named(self) -> None:
        """The metrics that the case names, such as percentiles, as far as they have been read."""
        for _, metric in self.study.contents.mentions():
            if metric.load_case:
                continue
            bare = metric.uncontrolled and metric.kind.subject is not Subject.GROUND
            for each, flag in ((metric, bare), (replace(metric, uncontrolled=True), True)):
                reading = self.full.reported[flag].get((metric.measure, metric.quantity))
                if reading and places_meant(metric.where, reading.places) and each not in self.metrics:
                    value = float(reading.value(metric)[0])
                    self.metrics |= {} if math.isnan(value) else {each: value}

    def finish(self, key_point: str) -> None:
        """Pick the metrics that summaries show, and store all."""
        self.add_named()
        usual = usual_metrics(self.study, self.result.command, key_point) + self.further_headline
        sides = (False, True) if self.study.layout.names else (False,)
        both = (replace(metric, uncontrolled=metric.uncontrolled or bare) for metric in usual for bare in sides)
        self.headline = [metric for metric in dict.fromkeys(both) if metric in self.metrics]
        self._store_accuracy()
        self.result.metrics |= {str(metric): value for metric, value in self.metrics.items()}
        if not self.study.load_cases:
            self._explain_unbounded()
        self.result.put("points/key", key_point)
        self.result.put("headline", self.headline)
        self._name_governing()
        self._store_nominal()

    def restate(self, metric: Metric, value: float, error: float, is_leading: bool = False) -> None:
        """Add or change a metric, once the findings are finished."""
        self.metrics[metric] = self.result.metrics[str(metric)] = value
        self.errors[metric] = error
        self._put_errors()
        if is_leading and metric not in self.headline:
            self.headline.append(metric)
            self.result.put("headline", self.headline)

    def _put_errors(self) -> None:
        self.result.put("accuracy/metric", self.errors)
        self.result.put("accuracy/error", list(self.errors.values()), "1", "accuracy/metric")

    def _sampling_error(self, metric: Metric) -> float:
        """Of a statistic over a scatter."""
        reading = self.full.reported[metric.uncontrolled].get((metric.measure, metric.quantity))
        if self.study.load_cases or not reading or not scatters(self.study, metric):
            return 0.0
        estimate = estimate_of(self.study, metric, reading.by_scenario(metric)[0])
        return estimate.error if estimate else 0.0

    def _store_nominal(self) -> None:
        """The main metrics of the structure as modelled, where there are variants. Over records, each is the mean."""
        variants, plain = self.study.variants, dict.fromkeys(replace(each, statistic="") for each in self.headline)
        readings = {
            metric: reading
            for metric in plain
            if (metric.kind.is_response or metric.kind is EFFECTIVE_DAMPING) and not metric.load_case
            if (reading := self.full.reported[metric.uncontrolled].get((metric.measure, metric.quantity)))
            if reading.values.shape[2] % len(variants) == 0
        }
        if len(variants) == 1 or not readings or self.study.load_cases:
            return
        if NOMINAL not in variants:
            variants, own = [NOMINAL], [each for each in readings if not each.uncontrolled]
            with gathering():
                readings = self.full.read(own, changed=lambda each: each.of(replace(each.study, variants=variants)))
        values = [each.by_scenario(metric).reshape(len(variants), -1) for metric, each in readings.items()]
        self.result.put("nominal/metric", readings)
        if variants is not self.study.variants and not self.study.contents.uncertainty.drawn:
            self._warn_of_nominal({metric: float(each.mean()) for metric, each in zip(readings, values, strict=True)})
        self.result.put(
            "nominal/value", [each[variants.index(NOMINAL)].mean() for each in values], "SI", "nominal/metric"
        )

    def _warn_of_nominal(self, nominal: dict[Metric, float]) -> None:
        for metric in self.study.contents.goals:
            own = nominal.get(replace(metric, statistic=""), 0.0)
            if not metric.kind.less_is_worse and own > 1.005 * self.metrics.get(
                replace(metric, statistic="max"), math.inf
            ):
                warn(
                    f"The structure as modelled gives more `{replace(metric, statistic='')}` than any variant. "
                    "It is not one of them, so no limit is checked on it. Add the factor 1 to each list of variants."
                )
                return

    def _name_governing(self) -> None:
        places = {str(metric): self.governing[metric] for metric in self.headline if metric in self.governing}
        for metric in self.headline if self.study.geometry.directions else ():
            reading = self.full.reported[metric.uncontrolled].get((metric.measure, metric.quantity))
            if reading and metric.at_points and not (metric.where or metric.load_case or "" in reading.places):
                sizes = dict(zip(reading.places, reading.values[0].max(axis=1).tolist(), strict=True))
                places[str(metric)] = max(places_meant("", reading.places), key=lambda name: sizes[name])
        if places:
            self.result.put("governing/metric", places)
            self.result.put("governing/place", places.values(), "text", "governing/metric")

    def _store_accuracy(self) -> None:
        leading = [*self.headline, *(metric for _, metric in self.study.contents.mentions())]
        for converged in self._converged:
            errors = {metric: converged.relative_error(metric) for metric in converged.covered}
            warn_of_errors(converged, errors, leading)
            self.errors |= errors
        # What no refinement changes is exact, but for the peaks between the points at which a spectrum is read.
        others = {metric: SPECTRUM_ERROR if metric.kind is SPECTRAL else 0.0 for metric in leading}
        known = {metric: error for metric, error in (others | self.errors).items() if metric in self.metrics}
        self.errors = {metric: error + self._sampling_error(metric) for metric, error in known.items()}
        self._put_errors()
        if self.study.contents.uncertainty.drawn:
            self.result.put("accuracy/samples", self.study.contents.uncertainty.drawn, "count")
        timed, method = "simulate/method" in self.result, self.result.get("simulate/method")
        fixed = {"step": timed and self.study.contents.simulate.dt, "modes": self.study.model.keep}
        fixed["method"] = timed and method not in STEPPED and not self.result["structure/loss_factor"]
        self.result.put("accuracy/fixed", [name for name, given in fixed.items() if given])

    def _explain_flaws(self, converged: Converged) -> None:
        """Whatever makes a printed value doubtful, whether a limit rests on it or not."""
        told: set[Procedure] = set()
        for measure, places in converged.trials.wanted[False].items():
            if (procedure := self.study.procedures[measure]) not in told and (
                text := tell_left_out(self.study, measure)
            ):
                told.add(procedure)
                (note if leaves_out_passing_loads(self.study, measure) else warn)(text)
            for quantity in places:
                metric = Metric(measure, quantity)
                named = any(replace(each, where="", statistic="") == metric for each in self.study.contents.goals)
                for condition in converged.reading(metric).conditions:
                    is_general = condition.flaw is not Flaw.ROUGH or not condition.quantities
                    # The table of devices prints each stroke, but under people a stuck one has its own warning.
                    is_far_off = quantity == "stroke" and measure != "band" and condition.error > VERY_ROUGH
                    if condition.is_broken and (named or is_general or is_far_off):
                        warn(condition.why())

    def _explain_unbounded(self) -> None:
        by_cause: dict[str, list[Metric]] = {}
        for metric, value in self.metrics.items():
            if math.isinf(value) and not metric.statistic and metric.kind.unbounded:
                by_cause.setdefault(why_unbounded(self.study, metric), []).append(metric)
        for cause, metrics in by_cause.items():
            others = str(metrics[1]) if len(metrics) == 2 else f"{len(metrics) - 1} more values"
            more = f" and {others} are" if metrics[1:] else " is"
            alone = " without devices" if all(metric.uncontrolled for metric in metrics) else ""
            warn(f"{metrics[0]}{more} unbounded{alone}: {cause}.")
