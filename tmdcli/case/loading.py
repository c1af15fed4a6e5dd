"""From a file to a valid `Case`, with every fault placed on its line."""

import hashlib
import itertools
import json
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from tmdcli.case.comfort import with_bounds
from tmdcli.case.contents import CaseContents, LoadCase
from tmdcli.case.document import Marks, dump, parse
from tmdcli.case.faults import faults_of
from tmdcli.case.overrides import key_of, with_value
from tmdcli.common import capacity
from tmdcli.common.errors import Fault, InputError, Key, suggest
from tmdcli.common.files import InputFiles
from tmdcli.common.notices import Notices, gathering
from tmdcli.common.version import __version__
from tmdcli.formats.tables.text import read_text
from tmdcli.model.limits import Limit
from tmdcli.model.measures import Subject
from tmdcli.model.metrics import Metric


def _plain(data: Any) -> Any:
    """NumPy's numbers and arrays, sparse matrices, tuples and paths, as a YAML file would give them."""

    def convert(value: Any) -> Any:
        if hasattr(value, "toarray"):
            capacity.check(value.shape[0] * value.shape[-1], capacity.CASE_VALUES, "values", "Save it as a .mtx file.")
            value = value.toarray()
        return value.tolist() if hasattr(value, "tolist") else str(value)

    return json.loads(json.dumps(data, default=convert))


@dataclass(frozen=True)
class Source:
    """A case as written, and the changes made to it since."""

    path: Path
    text: str
    marks: Marks
    data: dict[str, Any]
    changes: dict[str, Any] = field(default_factory=dict)
    origins: dict[Key, str] = field(default_factory=dict)  # what changed a key: "sweep", or an option

    def changed(self, changes: Mapping[str, Any], origin: str) -> "Source":
        data, origins, changes = self.data, dict(self.origins), _plain(dict(changes))
        for path, value in changes.items():
            origins[key_of(path)] = origin
            try:
                data = with_value(data, key_of(path), value)
            except InputError as error:
                fault = replace(error.faults[0], key=key_of(path))
                raise InputError.of([replace(self, origins=origins).place(fault)]) from None
            if isinstance(data.get("sweep"), dict) and path in data["sweep"]:
                data = with_value(data, ("sweep", path), None)
        return replace(self, data=data, changes=self.changes | dict(changes), origins=origins)

    def place(self, fault: Fault) -> Fault:
        """The fault with this file and the line of its key, unless it lies in another file."""
        if fault.file:
            return fault
        line = fault.line or self.marks.line_of(fault.key)
        for key, origin in reversed(self.origins.items()):
            unknown = fault.unknown_key and key[: len(fault.key)] == fault.key
            if not fault.line and (fault.key[: len(key)] == key or unknown):
                if origin != "sweep":
                    return replace(fault, file=f"{self.path} with {origin}")
                line = self.marks.line_of(("sweep", ".".join(map(str, key))))
                break
        excerpt = "".join(self.text.split("\n", line)[line - 1 : line])
        return replace(fault, file=str(self.path), line=line, excerpt=excerpt if fault.key or fault.line else "")


@dataclass(frozen=True)
class Case:
    """A valid case. Get one from `load_case`."""

    contents: CaseContents
    source: Source
    files: InputFiles
    notices: Notices
    chosen: tuple[str, ...] = ()  # the load cases to run; none for all
    limits_left_out: tuple[tuple[Limit, str], ...] = ()  # each with a load case that is not run

    @property
    def spec(self) -> CaseContents:
        """Another name for `contents`."""
        return self.contents

    @property
    def has_structure(self) -> bool:
        """One that only lists what its measurements hold needs none."""
        return self.source.data.get("structure") is not None

    @property
    def title(self) -> str:
        return self.contents.title or self.source.path.stem

    def changed(self, changes: Mapping[str, Any], origin: str = "--set") -> "Case":
        """A copy with values set by path, as in `{"devices.0.mass": "90 t"}`. None removes a key."""
        return _validate(self.source.changed(changes, origin), replace(self.files, used={})).only(self.chosen)

    def only(self, load_cases: Iterable[str]) -> "Case":
        """A copy with these load cases alone. None leaves it whole."""
        names, known = tuple(dict.fromkeys(load_cases)), self.contents.load_cases
        for name in names:
            if name not in known:
                cure = suggest(name, known) or "This case has no `load_cases`."
                raise InputError(f"there is no load case '{name}'", cure, file="--load-case")
        if not names or len(names) == len(known):
            return self

        def still_given(metric: Metric) -> Metric | None:
            solved = self.contents.underlying(metric)
            bearing = [name for name, load_case in known.items() if _bears_on(solved, name, load_case)]
            is_lost = bearing and not set(bearing) & set(names) and (solved.load_case or solved.kind.needs_loads)
            return None if is_lost else metric

        contents = self.contents.with_metrics(still_given)
        contents = contents.model_copy(update={"load_cases": {name: known[name] for name in known if name in names}})
        left_out = ", ".join(name for name in known if name not in names)
        said = f"These load cases are left out, so no limit is checked under them: {left_out}."
        notices = Notices([*self.notices.warnings], [*self.notices.notes])
        (notices.warnings if self.contents.all_limits else notices.notes).append(said)
        unchecked = tuple(
            (limit, name)
            for limit in self.contents.all_limits
            for name, load_case in known.items()
            if name not in names and _bears_on(self.contents.underlying(limit.metric), name, load_case)
        )
        return replace(self, contents=contents, notices=notices, chosen=names, limits_left_out=unchecked)

    def sweep(self) -> Iterator[dict[str, Any]]:
        """The changes of each run of the sweep; a single run with none where there is no sweep."""
        for values in itertools.product(*self.contents.sweep.values()):
            yield dict(zip(self.contents.sweep, values, strict=True))

    def fingerprint(self, command: str) -> str:
        """It changes with the case, the files read so far and the tool's version, but not with comments."""
        data = {key: value for key, value in self.source.data.items() if key != "sweep"}
        parts = [__version__, command, data, list(self.files.hashes().values()), *sorted(self.chosen)]
        return hashlib.sha256(json.dumps(parts, default=str).encode()).hexdigest()

    @contextmanager
    def placing_faults(self) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            error.faults = [self.source.place(fault) for fault in error.faults]
            raise


def _bears_on(metric: Metric, name: str, load_case: LoadCase) -> bool:
    if metric.load_case:
        return metric.load_case == name
    if metric.kind.subject is Subject.MODES:
        adds_mass = any(getattr(load, "people_mass", False) for load in load_case.loads)
        return adds_mass or bool(load_case.given("damping", "uncertainty"))
    return any(metric.measure in procedure.names for load in load_case.loads for procedure in load.procedures)


def load_case(
    source: str | Path | Mapping[str, Any],
    changes: Mapping[str, Any] | None = None,
    records: Iterable[str | Path] | Path = (),
) -> Case:
    """Read a case file, or take a mapping with the same content.

    `changes` are values by path, as with `--set`. `records` are folders in which to look for records.
    """
    if isinstance(source, Mapping):
        path, text = Path("case.yaml"), dump(_plain(dict(source)))
    else:
        path = Path(source)
        text = read_text(path, capacity.CASE_BYTES)
    folders = [records] if isinstance(records, str | Path) else records
    return case_from_text(text, path, InputFiles.around(path.parent, folders), changes)


def as_case(case: Case | str | Path | Mapping[str, Any]) -> Case:
    """A script may give a path or a mapping where a case is due."""
    return case if isinstance(case, Case) else load_case(case)


def case_from_text(text: str, path: Path, files: InputFiles, changes: Mapping[str, Any] | None = None) -> Case:
    # Text pasted from documents brings these; the count of lines stays the same.
    plain = text.translate({0xA0: " ", 0x202F: " ", 0x200B: None, 0x85: " ", 0x2028: " ", 0x2029: " "})
    try:
        data, marks, faults = parse(plain)
        if not isinstance(data, dict):
            raise InputError("this is not a case: it has no keys", "Run `tmd init` for a starting case.", line=1)
    except InputError as error:
        raise InputError.of(map(Source(path, text, Marks(1), {}).place, error.faults)) from None
    return _validate(Source(path, text, marks, data).changed(changes or {}, "--set"), files, faults)


def _validate(source: Source, files: InputFiles, earlier: Iterable[Fault] = ()) -> Case:
    faults = list(earlier)
    with gathering() as notices:
        try:
            contents = with_bounds(CaseContents.model_validate(source.data, context=files), files)
        except InputError as error:
            faults += error.faults
        except ValidationError as error:
            found = list(faults_of(error, CaseContents))
            faults += [fault for fault in found if fault.key == ("version",)] or found
    if faults:
        raise InputError.of(sorted(map(source.place, faults), key=lambda fault: (fault.file, fault.line or 0)))
    return Case(contents, source, files, notices)
