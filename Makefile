# Each target installs what it needs into .venv. All it takes is Python 3.11 or later.
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/$(if $(filter Windows_NT,$(OS)),Scripts,bin)
NSW := build/causaldata/causaldata/nsw_mixtape/nsw_mixtape.dta

.PHONY: demo test lint generate bench calibration

demo: $(VENV)/core.stamp $(NSW)
	$(BIN)/papkit run plans/villages.yaml plans/data/sim_villages.csv
	$(BIN)/papkit run plans/nsw.yaml $(NSW)

test: lint
	$(BIN)/pytest -n auto -q

lint: $(VENV)/dev.stamp
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

generate: $(VENV)/core.stamp
	$(BIN)/python -m tools.generate

bench: $(VENV)/core.stamp
	$(BIN)/python benchmarks/speed.py

calibration: $(VENV)/core.stamp
	$(BIN)/python benchmarks/calibration.py

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/core.stamp: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

$(VENV)/dev.stamp: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable ".[dev]"
	touch $@

# The National Supported Work data come inside the package causaldata, and are not ours to commit.
$(NSW): | $(BIN)/python
	$(BIN)/python -m pip install --quiet --no-deps --upgrade --target build/causaldata causaldata
