"""Tables of modal data."""

import re
from pathlib import Path
from typing import Any

from tmdcli import units
from tmdcli.errors import InputError
from tmdcli.tables.plain import Table, heading_unit, read_table

_COLUMNS = {
    "frequencies": r"f|omega|((natural|circular|angular)[ _])?freq(\.|uency|uencies)?",
    "periods": r"t|periods?",
    "modal_masses": r"((modal|generali[sz]ed)[ _])?mass(es)?",
    "participation": r"participation([ _]factor)?",
    "": r"modes?([ _](no\.?|number))?|n|no\.?",
}
_NO_POINT = re.compile(r"\b(mass|freq\w*|omega|eigen\w*|particip\w*|damping|period|ratio)\b", re.IGNORECASE)
HEADINGS = "`frequency (Hz)`, `modal mass (kg)`, `participation`, and the points' names"


def _by_name(table: Table, names: list[str], rows: Any) -> dict[str, Any]:
    for index, name in enumerate(names):
        if not name or name in names[:index]:
            cause = f"the point '{name}' comes twice" if name else "a point has no name"
            line = table.lines[index] if table.labels else table.heading_line
            raise InputError(cause, "Give each point its own name.", file=table.path, line=int(line))
    return dict(zip(names, rows, strict=True))


def _check_point(table: Table, heading: str) -> None:
    """Any other column would be read as a mode shape, and give results that look real."""
    if _NO_POINT.search(heading.replace("_", " ")):
        cause, cure = f"the column '{heading}' is not read, and is no point", f"Keep only {HEADINGS}."
        raise InputError(cause, cure, file=table.path, line=table.heading_line)
    if units.is_unit(heading_unit(heading) or ""):
        cause = f"the column '{heading}' has a unit, but a mode shape has none"
        cure = "If it is a point, remove the unit, and scale the shape as the modal masses assume."
        raise InputError(cause, cure, file=table.path, line=table.heading_line)


def read_shapes(path: Path) -> dict[str, Any]:
    """A row a point, led by its name; or a row a mode, under the points' names."""
    table = read_table(path, labelled=True)
    if all(units.is_number(label.replace(",", ".")) for label in table.labels):
        plain = read_table(path, columns=2)
        if all(plain.headings) and not re.match(r"point|node|name|joint|dof", plain.headings[0], re.IGNORECASE):
            first = int(bool(re.fullmatch(_COLUMNS[""], plain.headings[0], re.IGNORECASE)))
            for heading in plain.headings[first:]:
                _check_point(plain, heading)
            return _by_name(plain, plain.headings[first:], plain.values.T[first:])
    return _by_name(table, table.labels, table.values)


def read_modes(path: Path) -> dict[str, Any]:
    """A row a mode. The headings tell the frequency, the modal mass and the participation; the rest are points."""
    table, found, points = read_table(path, columns=2), dict[str, Any](), []
    for column, heading in enumerate(table.headings):
        name, values = re.sub(r"\s*[(\[].*", "", heading), table.values[:, column]
        key = next((key for key, pattern in _COLUMNS.items() if re.fullmatch(pattern, name, re.IGNORECASE)), None)
        if key is None:
            _check_point(table, heading)
            points.append(column)
        elif key == "frequencies":
            if (factor := table.factor(column, units.FREQUENCY)) is None:
                cure = "Head the column `frequency (Hz)` or `frequency (rad/s)`."
                raise InputError("the frequencies have no unit", cure, file=path, line=table.heading_line)
            found.setdefault(key, factor * values)
        elif key == "participation":
            if heading_unit(heading) == "%":
                cause = f"'{heading}' is a share of the mass, not a participation factor"
                raise InputError(cause, "Give the factors, with their signs.", file=path, line=table.heading_line)
            found[key] = values
        elif key:
            found[key] = values * table.factor_or_si(column, units.TIME if key == "periods" else units.MASS)
        if key in ("frequencies", "periods", "modal_masses") and values.min() <= 0:
            line = int(table.lines[values.argmin()])
            raise InputError(f"the {name} is not above zero", "Leave rigid-body modes out.", file=path, line=line)
    if "periods" in found:
        found.setdefault("frequencies", 1 / found.pop("periods"))
    shapes = _by_name(table, [table.headings[column] for column in points], table.values.T[points])
    return found | ({"shapes": shapes} if shapes else {})
