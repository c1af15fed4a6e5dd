# The targets share one virtual environment, and each installs what it needs.
# `make PYTHON=python3.13 VENV=.venv313 test` picks another Python.
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: demo test lint wheel bench schema

demo: $(VENV)/.base
	$(BIN)/tmd optimize cases/buildings/steel_frame_design.yaml

test: $(VENV)/.test
	$(BIN)/python -m pytest -n auto --maxprocesses 8 --dist worksteal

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

bench: $(VENV)/.test
	$(BIN)/python benchmarks/run.py $(PARTS)

schema: $(VENV)/.base
	$(BIN)/tmd schema > schemas/case.schema.json

$(VENV)/.base: pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable .
	touch $@

$(VENV)/.test $(VENV)/.lint: $(VENV)/.%: $(VENV)/.base
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable ".[$*]"
	touch $@
