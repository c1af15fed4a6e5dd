import json
import os
import re

import jsonschema
import pytest
from support import CASES, ROOT, tmd

from tmdcli.batch import work
from tmdcli.batch.runs import expand
from tmdcli.case.document import parse
from tmdcli.case.schema import schema_text

PATHS = sorted(CASES.glob("*/*.yaml"))
TEMPLATES = sorted((ROOT / "tmdcli" / "cli" / "templates").glob("*.yaml"))


def with_marks(path):
    marks = [pytest.mark.long] if "\n  optimize:" in path.read_text() or path.stem == "groundhook" else []
    return pytest.param(path, id=f"{path.parent.name}/{path.stem}", marks=marks)


@pytest.mark.parametrize("path", [with_marks(path) for path in PATHS])
def test_every_case_verifies(path, request):
    if "type: record" in path.read_text():
        request.getfixturevalue("records")
    outcomes = [work.verify(run) for run in expand([path], None, {}, [])]
    assert outcomes and [check for each in outcomes for check in each.checks if not check.met] == []


@pytest.mark.long
@pytest.mark.parametrize("path", TEMPLATES, ids=lambda path: path.stem)
def test_every_template_is_met_in_one_screen_with_no_warning(path, here):
    done = tmd("optimize", path, "--report", env=os.environ | {"COLUMNS": "100"})
    lines = [*done.stdout.splitlines(), *done.stderr.splitlines()]
    assert lines[1] == "Every limit is met." and "warning" not in done.stderr
    assert len(done.stdout.splitlines()) <= 44 and max(map(len, lines)) <= 100
    assert not re.search(r"scenario|bare|descent|\de[-+]\d", done.stdout + done.stderr)
    assert "evaluations" not in path.read_text()


def test_the_schema_describes_every_field_and_takes_every_case():
    def fields(node):
        if isinstance(node, dict | list):
            yield from node.get("properties", {}).items() if isinstance(node, dict) else ()
            for child in node.values() if isinstance(node, dict) else node:
                yield from fields(child)

    schema = json.loads(schema_text())
    assert [name for name, field in fields(schema) if not field.get("description")] == []
    validator = jsonschema.Draft202012Validator(schema)
    for path in PATHS + TEMPLATES:
        validator.validate(parse(path.read_text())[0])
    assert not validator.is_valid({"structure": {"type": "oscillator", "mas": 1}})
