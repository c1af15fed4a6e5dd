"""Each record with its fit, and its spectrum with its modes."""

from collections.abc import Iterator

from tmdcli.report.plots.canvas import BLUE, GREEN, GREY, RED, Plot, canvas, legend, logarithmic, scaled, thinned
from tmdcli.results import Result


def records(result: Result) -> Iterator[Plot]:
    modelled = result.get("measured/modes/model_frequency", [])
    for number in result.under("measured/records"):
        folder, (figure, (in_time, in_frequency)) = f"measured/records/{number}", canvas(2, height=4.2)
        label, factor = scaled("acceleration", "m/s^2", [values := result[f"{folder}/acceleration"]])
        in_time.plot(*thinned(result[f"{folder}/time"], values / factor), color=BLUE, linewidth=0.5, label="record")
        for sign in (1, -1) if f"{folder}/fit/time" in result else ():
            envelope = sign * result[f"{folder}/fit/envelope"] / factor
            in_time.plot(result[f"{folder}/fit/time"], envelope, color=RED, linewidth=1.2, label="fitted decay")
        in_time.set(xlabel="time (s)", ylabel=label)
        hertz = result[f"{folder}/frequency"]
        in_frequency.plot(hertz, result[f"{folder}/power"], color=BLUE, linewidth=0.8)
        marks = [("mode found", result[f"{folder}/modes"], RED, "--"), ("model's mode", modelled, GREY, ":")]
        for name, lines, color, style in (*marks, ("steady tone", result.get(f"{folder}/tones", []), GREEN, ":")):
            for line in (each for each in lines if hertz[0] <= each <= hertz[-1]):
                in_frequency.axvline(line, color=color, linestyle=style, linewidth=1, label=name)
        in_frequency.set(xlabel="frequency (Hz)", ylabel="power (m²/s⁴ per Hz)")
        logarithmic(in_frequency, "y")
        for axes in (in_time, in_frequency):
            axes.margins(x=0)
        legend(figure)
        title = (
            f"{result[f'{folder}/file']}: {result[f'{folder}/type']}, with the devices {result[f'{folder}/devices']}"
        )
        yield Plot(f"{number}-record", title, figure)
