# The targets share one virtual environment, and each installs what it needs.
# `make PYTHON=python3.13 VENV=.venv313 test` picks another Python.
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: demo test test-long lint wheel lowest bench schema

demo: $(VENV)/.base
	$(BIN)/tmd optimize cases/buildings/steel_frame_design.yaml

test: $(VENV)/.test
	$(BIN)/python -m pytest -n auto --maxprocesses 8 --dist worksteal -m "not long"

# The long searches, the clusters and the manual's examples.
test-long: $(VENV)/.test
	$(BIN)/python -m pytest -n auto --maxprocesses 8 --dist worksteal -m long

lint: $(VENV)/.lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/tmd schema | diff schemas/case.schema.json - || { echo "The schema is out of date: run make schema"; exit 1; }

# Builds the wheel, and tries it as a new user would: in an empty folder, in an environment that holds nothing else.
wheel: $(VENV)/.lint
	rm -rf dist
	$(BIN)/python -m build --wheel
	trial=$$(mktemp -d) && trap 'rm -rf "$$trial"' EXIT && $(PYTHON) -m venv "$$trial/venv" \
	&& "$$trial/venv/bin/pip" install --quiet dist/*.whl && cd "$$trial" \
	&& venv/bin/tmd init building && venv/bin/tmd optimize building.yaml --report --quiet \
	&& test -s building.optimize.html

# The same with the lowest version of each library that pyproject.toml allows.
lowest: wheel
	trial=$$(mktemp -d) && trap 'rm -rf "$$trial"' EXIT && $(PYTHON) -m venv "$$trial/venv" \
	&& sed -n '/^dependencies/,/^]/s/ *"\(.*\)>=\([^,"]*\).*/\1==\2/p' pyproject.toml > "$$trial/lowest.txt" \
	&& "$$trial/venv/bin/pip" install --quiet -r "$$trial/lowest.txt" dist/*.whl && cd "$$trial" \
	&& venv/bin/tmd init building && venv/bin/tmd optimize building.yaml --report --quiet \
	&& test -s building.optimize.html && venv/bin/tmd modal 2>&1 | grep -q "Missing argument"

bench: $(VENV)/.test
	$(BIN)/python benchmarks/run.py $(PARTS)

schema: $(VENV)/.base
	$(BIN)/tmd schema > schemas/case.schema.json
	$(BIN)/python -m tmdcli.results.layout docs/reference/results.md
	$(BIN)/python -m tmdcli.model.manual docs/reference/metrics.md
	$(BIN)/python -m tmdcli.case.key_reference docs/reference/keys.md

$(VENV)/.base: pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable .
	touch $@

$(VENV)/.test $(VENV)/.lint: $(VENV)/.%: $(VENV)/.base
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable ".[$*]"
	touch $@
