"""Tables of modal data."""

import re
from pathlib import Path
from typing import Any

from tmdcli import units
from tmdcli.errors import InputError
from tmdcli.tables.plain import Table, read_table

_COLUMNS = {
    "frequencies": r"f|freq(uency|uencies)?",
    "modal_masses": r"(modal[ _])?mass(es)?",
    "participation": r"participation([ _]factor)?",
    "": r"modes?|n|no\.?",
}


def _by_name(table: Table, names: list[str], rows: Any) -> dict[str, Any]:
    for index, name in enumerate(names):
        if not name or name in names[:index]:
            cause = f"the point '{name}' comes twice" if name else "a point has no name"
            line = table.lines[index] if table.labels else max(table.lines[0] - 1, 1)
            raise InputError(cause, "Give each point its own name.", file=table.path, line=int(line))
    return dict(zip(names, rows, strict=True))


def read_shapes(path: Path) -> dict[str, Any]:
    """A row a point, led by its name; or a row a mode, under the points' names."""
    table = read_table(path, labelled=True)
    if all(units.is_number(label.replace(",", ".")) for label in table.labels):
        plain = read_table(path, columns=2)
        if all(plain.headings) and not re.match(r"point|node|name|joint|dof", plain.headings[0], re.IGNORECASE):
            first = int(bool(re.fullmatch(_COLUMNS[""], plain.headings[0], re.IGNORECASE)))
            return _by_name(plain, plain.headings[first:], plain.values.T[first:])
    return _by_name(table, table.labels, table.values)


def read_modes(path: Path) -> dict[str, Any]:
    """A row a mode. The headings tell the frequency, the modal mass and the participation; the rest are points."""
    table, found, points = read_table(path, columns=2), {}, []
    header = max(int(table.lines[0]) - 1, 1)
    for column, heading in enumerate(table.headings):
        name = re.sub(r"\s*[(\[].*", "", heading)
        key = next((key for key, pattern in _COLUMNS.items() if re.fullmatch(pattern, name, re.IGNORECASE)), None)
        if re.match("damping|period", name, re.IGNORECASE):
            cure = "Remove it. Damping goes under `damping` in the case."
            raise InputError(f"the column '{heading}' is not read", cure, file=path, line=header)
        if key is None:
            points.append(column)
        elif key == "frequencies":
            if (factor := table.factor(column, units.FREQUENCY)) is None:
                cure = "Head the column `frequency (Hz)` or `frequency (rad/s)`."
                raise InputError("the frequencies have no unit", cure, file=path, line=header)
            found[key] = factor * table.values[:, column]
        elif key:
            found[key] = table.values[:, column] * (table.factor_or_si(column, units.MASS) if "mass" in key else 1)
        if key in ("frequencies", "modal_masses") and found[key].min() <= 0:
            line = int(table.lines[found[key].argmin()])
            raise InputError(f"the {name} is not above zero", "Leave rigid-body modes out.", file=path, line=line)
    shapes = _by_name(table, [table.headings[column] for column in points], table.values.T[points])
    return found | ({"shapes": shapes} if shapes else {})
