"""From a result file, of this or any earlier version, to a `Result`."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any
from urllib.parse import unquote

import h5py

from tmdcli.common.errors import InputError
from tmdcli.results.contents import Check, Data, Unchecked
from tmdcli.results.result import Result
from tmdcli.results.writing import FORMAT_VERSION, LIMIT_COLUMNS, stored_name

DEVICE_FREQUENCY = "device.frequency."  # then its name


@contextmanager
def _opened(path: Path) -> Iterator[Any]:
    if not path.is_file():
        raise InputError("there is no such result file", "Name a .h5 file that an analysis wrote.", file=path)
    try:
        with path.open("rb") as stream, h5py.File(stream, "r") as file:
            version = int(file.attrs["format_version"])
            if version > FORMAT_VERSION:
                cause = f"this result has format version {version}, from tmd {file.attrs.get('tmd_version', '?')}"
                raise InputError(
                    f"{cause}, but this tmd reads up to format version {FORMAT_VERSION}", "Upgrade tmd.", file=path
                )
            yield file
    except InputError:
        raise
    except (OSError, KeyError, ValueError, TypeError, RuntimeError, OverflowError):
        raise InputError(
            "this is not a tmd result, or it is damaged", "Name a .h5 file that an analysis wrote.", file=path
        ) from None


def _values(dataset: Any) -> Any:
    if dataset.dtype.kind != "O":
        return dataset[()]
    text = dataset.asstr()[()]
    return text if isinstance(text, str) else text.tolist()


def _head(file: Any) -> Result:
    attributes = file.attrs
    count = len(file["limits/met"])
    stored = {"proven": [True] * count, "load_case": [""] * count, "reason": [""] * count}  # which early results lack
    stored |= {name: _values(each) for name, each in file["limits"].items()}
    columns = zip(*(stored[column] for column in LIMIT_COLUMNS), strict=True)
    unchecked = [_values(file["unchecked"][name]) for name in ("limit", "command") if "unchecked" in file]
    return Result(
        attributes["command"],
        attributes["title"],
        limits=[
            Check(text, name, float(value), float(bound), float(margin), bool(met), bool(proven), *texts)
            for text, name, value, bound, margin, met, proven, *texts in columns
        ],
        warnings=_values(file["warnings"]),
        notes=_values(file["notes"]),
        complete=bool(attributes["complete"]),
        fingerprint=attributes["fingerprint"],
        tmd_version=attributes["tmd_version"],
        unchecked=[Unchecked(*each) for each in zip(*unchecked, strict=True)],
    )


def read_result(path: str | Path) -> Result:
    """Read a result file, whole."""
    with _opened(Path(path)) as file:
        result = _head(file)
        result.metrics = {unquote(name): float(dataset[()]) for name, dataset in file["metrics"].items()}
        waiting = [
            item for name, item in file.items() if name not in ("metrics", "limits", "unchecked", "warnings", "notes")
        ]
        for item in waiting:
            if isinstance(item, h5py.Group):
                waiting += item.values()
            else:
                axes = tuple(axis.strip("-") for axis in item.attrs.get("axes", "").split())
                result.data[item.name[1:]] = Data(_values(item), item.attrs.get("units", "1"), axes)
        return result


def read_headline(path: Path) -> Result:
    """A result with its main metrics and its devices' frequencies alone, and no arrays."""
    with _opened(path) as file:
        result = _head(file)
        for name in _values(file["headline"]):
            result.metrics[name] = float(file["metrics"][stored_name(name)][()])
        result.put("headline", list(result.metrics))
        for name in map(unquote, file["metrics"]):
            if name.startswith(DEVICE_FREQUENCY):
                result.metrics[name] = float(file["metrics"][stored_name(name)][()])
        return result
