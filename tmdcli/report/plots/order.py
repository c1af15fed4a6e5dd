"""The region within which each damper may stray."""

from collections.abc import Iterator

from matplotlib.patches import Rectangle

from tmdcli.report.plots.canvas import BLUE, GREEN, Plot, canvas, legend, literal
from tmdcli.results import Result


def regions(result: Result) -> Iterator[Plot]:
    # A design that sits on its limit has only its own point.
    numbers = [each for each in result.under("order/regions") if (result[f"order/regions/{each}/excess"] < 0).sum() > 1]
    if not numbers:
        return
    figure, panels = canvas(1, len(numbers), height=2.3)
    for number, axes in zip(numbers, panels, strict=True):
        hertz, factors, excess, name = (
            result[f"order/regions/{number}/{each}"] for each in ("frequency", "damping_factor", "excess", "device")
        )
        spring, dashpot = (
            row
            for quantity in ("frequency", "damping")
            for row in result.rows("order/tolerances")
            if (row["name"], row["quantity"]) == (name, quantity)
        )
        axes.contourf(hertz, 100 * factors, excess, [-11, 0], colors=[GREEN], alpha=0.25)
        axes.fill([], [], color=GREEN, alpha=0.25, label="every limit is met")
        low, high = (100 * dashpot[end] / dashpot["value"] for end in ("box_lowest", "box_highest"))
        width = spring["box_highest"] - spring["box_lowest"]
        axes.add_patch(
            Rectangle((spring["box_lowest"], low), width, high - low, fill=False, color=BLUE, label="tolerance")
        )
        axes.plot(spring["value"], 100, "o", color=BLUE, markersize=4, label="as ordered")
        axes.set(xlabel="frequency (Hz)", title=literal(name, 20))
    panels[0].set_ylabel("dashpot (% of its value)")
    legend(figure)
    yield Plot("region", "How far one damper may stray, with the others as ordered", figure)
