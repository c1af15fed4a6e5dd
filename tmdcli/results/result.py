"""Labelled arrays and metrics. The terminal, JSON, HDF5 and HTML are four views of them."""

import math
from dataclasses import asdict, replace
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np

from tmdcli.model.measures import DEVICE
from tmdcli.model.metrics import parse_metric
from tmdcli.results.contents import Data, ResultContents
from tmdcli.results.writing import write_result


@lru_cache(maxsize=200_000)
def _within_load_case(text: str) -> tuple[str, str, bool]:
    """A metric's load case, its name there, and whether it is a property of the devices."""
    metric = parse_metric(text)
    return metric.load_case, str(replace(metric, load_case="")), metric.kind is DEVICE


class Result(ResultContents):
    """What an analysis found. `result["simulate/peak/displacement"]` is the array at that path of the file."""

    def __repr__(self) -> str:
        return f"<Result of {self.command}: {self.title!r}, {len(self.metrics)} metrics, {len(self.data)} arrays>"

    def __getitem__(self, path: str) -> Any:
        return self.data[path.strip("/")].values

    def __contains__(self, path: str) -> bool:
        return path.strip("/") in self.data

    def get(self, path: str, default: Any = None) -> Any:
        data = self.data.get(path.strip("/"))
        return default if data is None else data.values

    def put(self, path: str, values: Any, units: str = "text", *axes: str) -> None:
        if units == "text":
            values = values if isinstance(values, str) else [str(value) for value in values]
        else:
            values = np.asarray(values)[()]
        self.data[path] = Data(values, units, axes)

    def under(self, path: str) -> list[str]:
        """The names directly under a path, numbers in their order."""
        names = {name.removeprefix(path + "/").split("/")[0]: None for name in self.data if name.startswith(path + "/")}
        return sorted(names, key=lambda name: int(name) if name.isdigit() else 0)

    def rows(self, folder: str) -> list[dict[str, Any]]:
        """A group of arrays of one length, as a row for each entry. What is no finite number is None."""
        columns = {name: np.asarray(self[f"{folder}/{name}"]).tolist() for name in sorted(self.under(folder))}
        plain = (
            [each if isinstance(each, str) or math.isfinite(each) else None for each in row]
            for row in zip(*columns.values(), strict=True)
        )
        return [dict(zip(columns, row, strict=True)) for row in plain]

    def add_load_case(self, name: str, own: "Result") -> None:
        """Keep its arrays under its name."""
        for path, data in own.data.items():
            axes = tuple(f"load_cases/{name}/{axis}" if axis else "" for axis in data.axes)
            self.data[f"load_cases/{name}/{path}"] = Data(data.values, data.units, axes)

    @property
    def load_cases(self) -> dict[str, "Result"]:
        """Each load case that was run, as the result that its loads would give as a case of their own."""
        own = {
            name: Result(self.command, f"{self.title}: {name}", complete=self.complete)
            for name in self.under("load_cases")
        }
        for path, data in self.data.items() if own else ():
            if path.startswith("load_cases/"):
                _, name, rest = path.split("/", 2)
                axes = tuple(axis.removeprefix(f"load_cases/{name}/") for axis in data.axes)
                own[name].data[rest] = Data(data.values, data.units, axes)
        for text, value in self.metrics.items() if own else ():
            load_case, metric, is_of_devices = _within_load_case(text)
            for name in own if is_of_devices else own.keys() & {load_case}:
                own[name].metrics[metric] = value
        for check in self.limits:
            if check.load_case in own:
                own[check.load_case].limits.append(replace(check, metric=_within_load_case(check.metric)[1]))
        return own

    @property
    def met(self) -> bool:
        """Is every limit that was checked met?"""
        return all(check.met for check in self.limits)

    @property
    def accuracy(self) -> dict[str, float]:
        """The estimated relative error of each metric that is judged or printed."""
        return dict(zip(self.get("accuracy/metric", []), map(float, self.get("accuracy/error", [])), strict=True))

    def summary(self) -> dict[str, Any]:
        """What `--json` prints, less the paths of the files written."""

        def number(value: float) -> float | None:
            return value if math.isfinite(value) else None

        summary: dict[str, Any] = {
            "command": self.command,
            "metrics": {name: number(value) for name, value in self.metrics.items()},
            "accuracy": {name: number(error) for name, error in self.accuracy.items()},
            "limits": [
                {"limit": each.limit, "value": number(each.value), "met": each.met, "proven": each.proven}
                | {name: text for name, text in (("load_case", each.load_case), ("reason", each.reason)) if text}
                for each in self.limits
            ],
            "warnings": self.warnings,
            "unchecked": [asdict(each) for each in self.unchecked],
        }
        if "chances/limit" in self:
            texts, numbers = (
                ("limit", "name", "load_case", "scatter"),
                ("probability", "low", "high", "allowed", "index"),
            )
            summary["probabilities"] = [
                {name: self[f"chances/{name}"][row] for name in texts}
                | {name: number(float(self[f"chances/{name}"][row])) for name in numbers}
                | {"samples": int(self["chances/samples"][row])}
                for row in range(len(self["chances/limit"]))
            ]
        if self.command == "specify":
            summary |= {name: self.rows(f"order/{name}") for name in ("tolerances", "demands")}
            for name in ("build", "tuning"):
                rows = zip(self["devices/name"], self.rows(f"order/{name}"), strict=True)
                summary[name] = [{"name": device} | row for device, row in rows]
        if self.command == "identify":
            summary |= {name: self.rows(f"measured/{name}") for name in ("modes", "devices", "retuning")}
            summary["intervals"] = {
                metric: [row[f"{quantity}_low"], row[f"{quantity}_high"]]
                for row in (*summary["modes"], *summary["devices"])
                for quantity in ("frequency", "damping_ratio")
                if (metric := f"measured.{quantity}.{row['name']}") in self.metrics
            }
        if "optimize/retuning/name" in self:
            summary["retuning"] = self.rows("optimize/retuning")
        if self.command == "optimize":
            summary["complete"] = self.complete
        if runs := self.run_statistics():
            summary["runs"] = {name: number(value) for name, value in runs.items()}
        if "optimize/tradeoff/point" in self:
            points = zip(
                self["optimize/tradeoff/first"].tolist(), self["optimize/tradeoff/second"].tolist(), strict=True
            )
            summary["tradeoff"] = [
                dict(zip(self["optimize/objective"], map(number, each), strict=True)) for each in points
            ]
        return summary

    def run_statistics(self) -> dict[str, float]:
        """Of the objective, over the repeated searches that met the limits. Empty if there are none."""
        if "optimize/runs/seed" not in self or self["optimize/runs/violation"].all():
            return {}
        values = self["optimize/runs/objective"][self["optimize/runs/violation"] == 0].clip(-1e150, 1e150)
        found = {"count": len(self["optimize/runs/seed"]), "feasible": len(values), "best": float(values.min())}
        found |= {"median": float(np.median(values)), "worst": float(values.max()), "mean": float(values.mean())}
        return found | {"std": float(values.std(ddof=1)) if len(values) > 1 else 0.0}

    def save(self, path: str | Path) -> None:
        """Write it as HDF5. Until that is whole, an earlier file of the same name stays as it was."""
        write_result(self, Path(path))
