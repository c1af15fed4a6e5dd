"""The layout of a result, declared once.

An analysis may store only these paths, the report may read only these, and the manual's table is made from them.
In a path, N is a number from 1 and Q is a quantity. A load case has the same groups under `load_cases/NAME/`.
"""

import re
import sys
from collections.abc import Iterable
from functools import cache
from pathlib import Path
from typing import NamedTuple

from tmdcli.model.metrics import MEASURES
from tmdcli.model.quantities import LINEAR_PROPERTIES, OTHER_PROPERTIES, QUANTITIES


class Group(NamedTuple):
    folder: str
    names: str  # parted by spaces
    meaning: str
    uncontrolled: str = ""  # the folder whose subgroup `uncontrolled` has the same arrays without devices


def _responses(command: str) -> str:
    """The arrays of the measures that this command gives."""
    paths = []
    for name, measure in MEASURES.items():
        if measure.is_response and measure.command == command:
            quantities = ["Q"] if measure.quantities is QUANTITIES else measure.quantities
            paths += [f"{name}/{quantity}".rstrip("/") for quantity in quantities]
    return " ".join(paths)


_MEASURED = (
    "name frequency frequency_low frequency_high damping_ratio damping_ratio_low damping_ratio_high "
    "model_frequency model_damping_ratio"
)

LAYOUT = [
    Group("", "warnings notes headline", "What the run said, and the names of its main metrics"),
    Group("nominal", "metric value", "With variants: the main metrics of the structure as modelled"),
    Group("limits", "limit metric value bound margin met proven load_case reason", "Each limit that was checked"),
    Group(
        "governing",
        "metric place",
        "On a model with directions, or a whole floor: where each main metric that names no place is largest",
    ),
    Group("unchecked", "limit command", "Each limit that was not, and the command that checks it"),
    Group(
        "accuracy",
        "metric error fixed samples",
        "Each judged or printed metric's relative error, "
        "less that of what is `fixed`. With `samples` of a scatter, it includes their sampling error",
    ),
    Group(
        "chances",
        "limit name metric load_case bound allowed probability low high index samples scatter scatter_share",
        "Each limit's chance of being broken in each load case, with its 95 % interval, its reliability `index` and "
        "the `scatter` that matters most",
    ),
    Group("chances", "N/chance N/level", "The level that the Nth's metric passes with each chance", "chances/N"),
    Group("case", "path written changes resolved", "The case as written, the changes made to it, and its values in SI"),
    Group("provenance", "seed library version file sha256", "Library versions, and each input file's hash"),
    Group(
        "structure",
        "type size total_mass mass damping stiffness loss_factor modes coordinates point_rows direction",
        "The matrices, whole or reduced as `coordinates` says. `point_rows` reads the points from those coordinates. "
        "With directions, base shear has a row for each `direction`",
    ),
    Group("structure/sketch", "heights joints supports edges sites", "What a drawing of the structure needs"),
    Group("points", "name position coordinates direction key", "Where results are reported. `key` is the main point"),
    Group(
        "devices",
        " ".join(
            [
                "name type place position coordinates direction mounted_on far_end sag screens",
                *LINEAR_PROPERTIES,
                *OTHER_PROPERTIES,
            ]
        ),
        "Each device's places and properties",
    ),
    Group(
        "controller",
        "input output A B C D",
        "x' = A x + B input, and output = C x + D input, in SI. One with no states has D alone",
    ),
    Group(
        "control", "metric power_off best_passive", "That metric with the power off, and with the best passive tuning"
    ),
    Group("ground", "scenario N/time N/acceleration", "Each ground motion, as used"),
    Group("ground/target", "period value spectra", "A target spectrum, and the spectra of the motions fitted to it"),
    Group(
        "modal",
        "mode frequency period damping_ratio mass_fraction participation shapes device_shapes full_shapes joint_shapes",
        "Undamped modes. Shapes are (places, modes), of unit modal mass. `joint_shapes` are at the sketch's `sites`",
        "modal",
    ),
    Group("modal/grid", "x y shapes lateral_shapes", "The same on a grid, for plots", "modal"),
    Group(
        "modal/complex",
        "mode frequency damping_ratio shapes_amplitude shapes_phase device_shapes_amplitude device_shapes_phase",
        "Damped modes",
        "modal",
    ),
    Group("simulate", "scenario method dt duration rms_from rms_to", "How each scenario was solved in time"),
    Group("simulate", _responses("simulate"), "(places, scenarios)", "simulate"),
    Group("simulate/stops", "hits force", "Hits on the end stops, and their largest force: (devices, scenarios)"),
    Group(
        "simulate/history",
        "point N/time N/Q N/load/N",
        "Scenario N as (places, steps), and each load. `simulate.histories` sets how many are kept",
        "simulate/history/N",
    ),
    Group(
        "spectrum",
        f"scenario {_responses('spectrum')}",
        "(places, scenarios)",
        "spectrum",
    ),
    Group(
        "spectrum/curve",
        "point frequency load_frequency harmonics amplitude/Q phase/Q",
        "Resonance curves. The phase is that of the first of the `harmonics`",
        "spectrum/curve",
    ),
    Group(
        "spectrum/crowd",
        "motion people comfort mode frequency damping_ratio acceleration pace class curve/pace curve/acceleration "
        "nominal/damping_ratio nominal/acceleration",
        "Each mode at risk under a crowd, with its worst values over the variants, and where the `comfort` classes end",
        "spectrum/crowd",
    ),
    Group(
        "spectrum/wind",
        "height speed deviation frequency power first_mode variant_first_mode",
        "The mean wind, and the gusts at the top",
    ),
    Group(
        "spectrum/vortex",
        "speed damping_ratio negative_damping scruton "
        "nominal/speed nominal/damping_ratio nominal/negative_damping nominal/scruton",
        "The critical speed, the effective damping with its Scruton number, and what the air takes away",
        "spectrum/vortex",
    ),
    Group(
        "spectrum/footfall",
        "pace response_factor resonant_factor impulsive_factor nominal",
        "The nominal structure at the main point, and its `nominal` response factor at every point",
        "spectrum/footfall",
    ),
    Group(
        "spectrum/footfall",
        "worst_place map/coordinates map/response_factor map/resonant_factor map/impulsive_factor",
        "With the walker anywhere: each place's worst over the variants",
        "spectrum/footfall",
    ),
    Group("spectrum/rhythm", "point beat acceleration", "The nominal structure at the worst point", "spectrum/rhythm"),
    Group("spectrum/peaks", "frequency displacement", "Their peaks at the main point", "spectrum/peaks"),
    Group("spectrum", "helps", "The ranges of frequency in which the devices lower the displacement there"),
    Group(
        "spectrum/fourier",
        "point frequency amplitude/Q ground load/N scaling",
        "Fourier spectra of the response and the loads, and their `scaling` in words",
        "spectrum/fourier",
    ),
    Group("spectrum/random", "point frequency power/Q", "Power spectra: one-sided, per Hz", "spectrum/random"),
    Group(
        "spectrum/response", "period damping_ratio displacement pseudo_acceleration", "The ground's response spectra"
    ),
    Group("spectrum/ground", "frequency power target", "The ground's power spectrum, and its target"),
    Group(
        "optimize",
        "objective algorithm design devices dropped judged_by",
        "The search, and its design as YAML: the whole case, and its devices alone",
    ),
    Group("optimize", "held_by", "The limits with nothing to spare beyond the margin that their proof needs"),
    Group("optimize", "modes_at_risk", "With `at: auto`: the modes of the structure that break the limits"),
    Group(
        "optimize/counts",
        "count chosen metric objective violation checked devices",
        "With `at: auto`: the best design for each count of dampers. Its `violation` is zero within "
        "the limits: by the full analysis if it is `checked`, or else by the search's model",
    ),
    Group("optimize/variables", "name unit value min max bound", "The design variables"),
    Group(
        "optimize/history", "metric evaluations objective violation variables", "Each design that was the best so far"
    ),
    Group("optimize/runs", "seed objective violation evaluations seconds", "Repeated searches"),
    Group("optimize/tradeoff", "point chosen first second devices variables", "The trade-off curve"),
    Group(
        "optimize/rules",
        "name value met best missed suits",
        "The same masses tuned by each rule, in the metric `judged_by`, and the limits that the best misses",
    ),
    Group(
        "optimize/rules/design",
        " ".join(["name", *LINEAR_PROPERTIES]),
        "The best rule's devices",
    ),
    Group("optimize/detuning", "shift value uncontrolled", "With the structure's frequency off"),
    Group("optimize/load_size", "factor value uncontrolled", "A nonlinear design under half and twice the load"),
    Group("optimize/fresh", "realizations value uncontrolled", "Under signals that the search did not see"),
    Group("optimize/retuning", "name action", "For a case as built: what to change on each damper"),
    Group(
        "order",
        "devices figures mode mode_frequency corners allowed",
        "The design to build as YAML, rounded to so many `figures`; the mode that each device serves; how many "
        "`corners` of the box were tried; and what the case's `uncertainty` has `allowed` for already",
    ),
    Group("order/build", " ".join([*LINEAR_PROPERTIES, *OTHER_PROPERTIES]), "Each device's rounded properties"),
    Group(
        "order/tolerances",
        "name quantity key value lowest highest box_lowest box_highest",
        "For each spring its frequency, and for each dashpot its `key`: the ends alone, and with all straying together",
    ),
    Group(
        "order/regions/N",
        "device frequency damping_factor excess",
        "By how much the worst limit is broken, as a share of its bound, as one damper strays",
    ),
    Group("order/tuning", "lowest highest added_mass removed_mass how", "The range that follows a structure 10 % off"),
    Group(
        "order/demands",
        "name load_case measure stroke stroke_velocity force raised",
        "The most that each device takes in each load case. `raised` is 1 where they hold a margin for linearisation",
    ),
    Group(
        "measured/modes",
        f"{_MEASURED} likeness",
        "Each mode found, with its 95 % intervals. `name` is the number of the model's mode, if it is one. "
        "`likeness` is the modal assurance criterion of their shapes",
    ),
    Group("measured/devices", _MEASURED, "The same for each installed damper"),
    Group(
        "measured/retuning",
        "name mode frequency target added_mass action",
        "What gives each damper the ratio to its measured mode that it has in the case",
    ),
    Group(
        "measured/records/N",
        "file type devices time acceleration fit/time fit/envelope frequency power modes tones",
        "Each record, thinned for drawing, with its fitted decays and its spectrum",
    ),
    Group("measured", "case changes", "The case as built, as YAML, and the changes that make it, as JSON"),
]


@cache
def _declared() -> re.Pattern[str]:
    paths = []
    for group in LAYOUT:
        for name in group.names.split():
            paths.append(path := f"{group.folder}/{name}".lstrip("/"))
            if group.uncontrolled and path.startswith(f"{group.uncontrolled}/"):
                paths.append(path.replace(group.uncontrolled, f"{group.uncontrolled}/uncontrolled", 1))
    pattern = "|".join(paths).replace("N", "[0-9]+").replace("Q", f"(?:{'|'.join(QUANTITIES)})")
    return re.compile(f"(?:load_cases/[^/]+/)?(?:{pattern})")


def check_declared(paths: Iterable[str]) -> None:
    if unknown := [path for path in paths if not _declared().fullmatch(path)]:
        raise KeyError(f"{unknown[0]} is not in the layout of a result: declare it in {__name__}")


def manual_table() -> str:
    rows = ["| Group | Holds | Meaning |", "|---|---|---|"]
    for group in LAYOUT:
        names = ", ".join(f"`{name}`" for name in group.names.split())
        bare = f". Without devices: `{group.uncontrolled}/uncontrolled/`" if group.uncontrolled else ""
        rows.append(f"| `{group.folder}/` | {names} | {group.meaning}{bare} |")
    return "\n".join(rows) + "\n"


if __name__ == "__main__":  # `make schema` puts the table into the manual
    page = Path(sys.argv[1])
    page.write_text(re.sub(r"\| Group \|.*\n(\|.*\n)*", manual_table(), page.read_text("utf-8")), "utf-8")
