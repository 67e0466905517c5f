PYTHON ?= python3
BIN := .venv/bin
KILLS ?= 100
NEWEST ?= 2026.08.1
# Each process has one core, which BLAS's threads would only fight over. The tests start hundreds
# of commands, and without bytecode each would compile the package again.
PYTEST_ON_EACH_CORE := OMP_NUM_THREADS=1 PYTHONDONTWRITEBYTECODE= \
	$(BIN)/pytest -n logical --maxprocesses 4 --dist worksteal
ON_NEWEST := api models recommenders releases runs store/test_catalogue.py store/test_edits.py \
	store/test_races.py studies/test_sweep.py

.PHONY: demo test quick lint benchmark kills fuzz test-newest

demo: .venv/.installed
	$(BIN)/weakties demo

test: .venv/.installed-dev
	sh scripts/install_chromium.sh
	$(PYTEST_ON_EACH_CORE)

quick: .venv/.installed-dev
	$(PYTEST_ON_EACH_CORE) -m "not neo4j and not slow"

lint: .venv/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

benchmark: .venv/.installed-dev
	$(BIN)/python -m benchmarks $(ARGS)

kills: .venv/.installed-dev
	WEAKTIES_TEST_KILLS=$(KILLS) $(BIN)/pytest tests/store/test_kills.py -k random_moments -s

fuzz: .venv/.installed-dev
	WEAKTIES_TEST_FUZZ=2000 $(BIN)/pytest tests/graphs/checks/test_damaged_files.py

test-newest: .venv/.installed-dev
	WEAKTIES_TEST_NEO4J=$(NEWEST) $(BIN)/pytest -m neo4j $(ON_NEWEST:%=tests/%)

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/.installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

.venv/.installed-dev: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable ".[dev]"
	touch $@ .venv/.installed
