"""What each measure is, and which loads give it. All else asks these declarations.

A `Measure` is a name with its quantities. A `Procedure` is one way in which loads give some measures, so `band` is one
measure with a procedure for harmonic loads and another for crowds. A guideline declares its own in its load's file.
"""

from collections.abc import Mapping
from dataclasses import field
from enum import Enum, auto

from tmdcli.common import units
from tmdcli.common.immutable import immutable
from tmdcli.common.units import Dimension
from tmdcli.model.quantities import LINEAR_PROPERTIES, OTHER_PROPERTIES, QUANTITIES


class Subject(Enum):
    """What a measure is of."""

    RESPONSE = auto()
    MODES = auto()
    DEVICES = auto()
    GROUND = auto()
    SEARCH = auto()
    LIMITS = auto()
    SITE = auto()  # an order or a measurement, which only its own command gives


class Nonlinear(Enum):
    """How a procedure takes nonlinear devices and storeys."""

    SINUSOIDAL = auto()  # linearised for each amplitude of a harmonic motion
    STEPPED = auto()
    PERIODIC = auto()  # stepped until the cycles repeat, so the loads must share a period
    LINEARISED = auto()
    NOT_NEEDED = auto()


class Flaw(Enum):
    """A way in which a value may fail to hold."""

    ROUGH = auto()  # its method is known to be off by up to some share
    UNRESOLVED = auto()  # the step is too long for it
    OUT_OF_RANGE = auto()  # a device's model, or the measure's own premise, does not hold
    VOID = auto()  # it is of another system than the case's, so not even a search may go by it
    UNSTABLE = auto()  # the true value has no bound


@immutable
class Measure:
    name: str
    words: str  # that lead the quantity in a sentence
    meaning: str  # for the manual
    command: str  # that gives it, beside `optimize`
    quantities: Mapping[str, Dimension] = field(default_factory=lambda: QUANTITIES)  # one with no name is at points
    subject: Subject = Subject.RESPONSE
    less_is_worse: bool = False
    numbered: bool = False  # is its place the number of a mode or a period?
    summed: tuple[str, ...] = ()  # the quantities that add up over their places
    slope_of: str = ""  # the measure whose derivative it is, which needs a linear system
    sharpness: float = 1.0  # its usual size over that measure's
    shown: tuple[str, ...] = ()  # the quantities that summaries lead with
    also_shown: tuple[str, ...] = ()
    unbounded: str = ""  # why it may be infinite, and the cure

    @property
    def is_response(self) -> bool:
        return self.subject is Subject.RESPONSE

    @property
    def in_time(self) -> bool:
        return self.is_response and self.command == "simulate"

    @property
    def needs_loads(self) -> bool:
        return self.subject in (Subject.RESPONSE, Subject.GROUND)

    def title(self, quantity: str) -> str:
        return f"{self.name}.{quantity}".rstrip(".")


@immutable
class Procedure:
    measures: tuple[Measure, ...]
    loads: str  # those that it takes in, in words
    nonlinear: Nonlinear
    holds: str = ""  # when its values hold, for the manual. Its reader checks that for each design
    cure: str = "Add one."  # where a case has none of its loads
    alone: bool = False  # does it take one load of each kind, and no more?
    of_all_loads: bool = True  # would any other load change its values, which leave that load out?
    takes_hysteretic: bool = True  # damping
    only: tuple[str, ...] = ()  # the quantities that it gives, if not all. Another load's procedure then comes first
    everywhere: bool = False  # is a metric with no place its own value for a whole region, whatever the points?
    whole_deck: bool = False  # is the largest over all points also over the deck between them?

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(measure.name for measure in self.measures)

    def __post_init__(self) -> None:
        _DECLARED[self.names, self.loads] = self

    def __reduce__(self) -> tuple[object, ...]:
        """A worker process takes its own declaration, since procedures are told apart by identity."""
        return _declared, (self.names, self.loads)


_DECLARED: dict[tuple[tuple[str, ...], str], Procedure] = {}


def _declared(names: tuple[str, ...], loads: str) -> Procedure:
    return _DECLARED[names, loads]


_USUAL = ("displacement", "acceleration", "stroke")
_RESONANCE = "the load meets an undamped resonance. Add damping, or keep the frequencies apart"
_ENDLESS = (
    "white noise gives an acceleration no finite variance, nor any load an undamped mode. "
    "Limit the load's band with `frequencies` and `values`, or add damping"
)

PEAK = Measure(
    "peak",
    "peak",
    "The largest size in the time history",
    "simulate",
    shown=_USUAL,
    also_shown=("drift_ratio", "base_shear"),
)
RMS = Measure(
    "rms",
    "RMS",
    "Its RMS, over [a stated window](../methods/accuracy.md#what-rms-is-taken-over)",
    "simulate",
    also_shown=("displacement",),
)
STEADY = Measure("steady", "steady", "The peak of the steady state", "spectrum", shown=_USUAL, unbounded=_RESONANCE)
SLOPE = Measure(
    "steady_slope",
    "slope of the steady",
    "Its central difference over the loads' frequency times 1 +- 0.001, per unit of that ratio",
    "spectrum",
    slope_of="steady",
    sharpness=3,
    unbounded=_RESONANCE,
)
CURVATURE = Measure(
    "steady_curvature",
    "curvature of the steady",
    "Its second difference",
    "spectrum",
    slope_of="steady",
    sharpness=30,
    unbounded=_RESONANCE,
)
BAND = Measure(
    "band",
    "largest steady",
    "The true maximum of the steady state over a range of frequency: `spectrum.from` to `spectrum.to`, or a "
    "guideline's own",
    "spectrum",
    shown=_USUAL,
    unbounded=_RESONANCE,
)
EXTREME = Measure(
    "extreme",
    "expected peak",
    "The expected peak: `static` plus a peak factor times `sigma`",
    "spectrum",
    shown=_USUAL,
    unbounded="a random load drives an undamped mode without bound. Give the structure its `damping`",
)
SIGMA = Measure(
    "sigma",
    "standard deviation of",
    "The standard deviation of the stationary response",
    "spectrum",
    shown=_USUAL,
    unbounded=_ENDLESS,
)
STATIC = Measure("static", "mean", "The size of the response to the mean load", "spectrum", shown=("displacement",))

_DAMPED = {"frequency": units.FREQUENCY, "damping_ratio": units.RATIO}
MODE = Measure(
    "mode",
    "",
    "Undamped mode N. `mass_fraction` is its effective share of the total mass",
    "modal",
    {"frequency": units.FREQUENCY, "period": units.TIME, "damping_ratio": units.RATIO, "mass_fraction": units.RATIO},
    Subject.MODES,
    numbered=True,
    unbounded="a device has no spring. Give it one",
)
COMPLEX_MODE = Measure(
    "complex_mode", "damped", "Damped eigenvalue N, by rising modulus", "modal", _DAMPED, Subject.MODES, numbered=True
)
EFFECTIVE_DAMPING = Measure(
    "effective_damping",
    "effective damping",
    "The ratio that would give mode N, without devices, the deviation that it has with them, under white noise",
    "modal",
    {"": units.RATIO},
    Subject.MODES,
    less_is_worse=True,
    numbered=True,
)
DEVICE = Measure(
    "device",
    "devices'",
    "A property of the device NAME. `device.mass` alone is the sum, so a limit on it is a budget. "
    "`device.count` is their number",
    "modal",
    LINEAR_PROPERTIES
    | OTHER_PROPERTIES
    | {"count": units.COUNT, "storey": units.COUNT, "x": units.LENGTH, "y": units.LENGTH},
    Subject.DEVICES,
    summed=("mass", "count"),
)
GROUND = Measure(
    "ground",
    "ground motion's",
    "The ground motion, as read and scaled",
    "simulate",
    {"pga": units.ACCELERATION, "dt": units.TIME, "samples": units.COUNT, "duration": units.TIME},
    Subject.GROUND,
)
SPECTRAL = Measure(
    "spectral",
    "spectral",
    "Its response spectrum at the Nth of `spectrum.periods`",
    "spectrum",
    {"displacement": units.LENGTH, "pseudo_acceleration": units.ACCELERATION},
    Subject.GROUND,
    numbered=True,
)
SEARCH = Measure(
    "search",
    "",
    "The designs tried, and the time of the search alone",
    "optimize",
    {"evaluations": units.COUNT, "seconds": units.TIME},
    Subject.SEARCH,
)
PROBABILITY = Measure(
    "probability",
    "chance of breaking the limit",
    "The chance that the limit NAME is broken, as in `probability.NAME`. That limit's own command gives it",
    "spectrum",
    {"": units.RATIO},
    Subject.LIMITS,
)
MEASURED = Measure(
    "measured",
    "measured",
    "As found on site, of the model's mode N or of the device NAME",
    "identify",
    _DAMPED,
    Subject.SITE,
)
LOWEST, HIGHEST = (
    Measure(
        end,
        f"{end} allowed",
        f"The {end} value that the device NAME may have, alone, with every limit still met",
        "specify",
        {"frequency": units.FREQUENCY, "damping": units.DAMPING},
        Subject.SITE,
    )
    for end in ("lowest", "highest")
)
OF_THE_SITE = (LOWEST, HIGHEST, MEASURED)
# In the order of a summary.
GENERAL = (PEAK, RMS, STEADY, SLOPE, CURVATURE, BAND, EXTREME, SIGMA, STATIC, PROBABILITY, SEARCH, *OF_THE_SITE)

IN_RANGE = "Liquids stay in the range of their model"
CLEAR_OF_STOPS = f"No stop is reached. {IN_RANGE}"

HISTORIES = Procedure(
    (PEAK, RMS),
    "a load that has a time history",
    Nonlinear.STEPPED,
    holds=f"The step follows each contact with a stop. {IN_RANGE}",
    cure="Add one, or `simulate.initial`; `psd` gives `sigma`.",
)
STEADY_STATE = Procedure(
    (STEADY, SLOPE, CURVATURE, BAND),
    "a harmonic or periodic load",
    Nonlinear.PERIODIC,
    holds=f"The cycles repeat, and the step follows each contact with a stop. {IN_RANGE}",
    cure="Add one, or use `peak`.",
)
RANDOM = Procedure(
    (SIGMA,), "a `psd` or `kanai_tajimi` load", Nonlinear.LINEARISED, CLEAR_OF_STOPS, "Add one, or use `rms`."
)
GROUND_MOTION = Procedure(
    (GROUND, SPECTRAL),
    "a ground motion",
    Nonlinear.NOT_NEEDED,
    cure="Add a record, or another load at the ground.",
    of_all_loads=False,
)
MODES = Procedure((MODE, COMPLEX_MODE), "", Nonlinear.NOT_NEEDED, of_all_loads=False)
ADDED_DAMPING = Procedure(
    (EFFECTIVE_DAMPING,), "", Nonlinear.LINEARISED, "With nonlinear devices, while `sigma` does", of_all_loads=False
)
PROPERTIES = Procedure((DEVICE,), "", Nonlinear.NOT_NEEDED, of_all_loads=False)
WITHOUT_LOADS = (MODES, ADDED_DAMPING, PROPERTIES)
