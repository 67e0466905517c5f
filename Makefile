PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
INSTALLED ?= $(VENV)/.installed-dev
KILLS ?= 100
NEWEST ?= 2026.08.1
# Each process has one core, which BLAS's threads would only fight over. The tests start hundreds
# of commands, and without bytecode each would compile the package again.
PYTEST_ON_EACH_CORE := OMP_NUM_THREADS=1 PYTHONDONTWRITEBYTECODE= \
	$(BIN)/pytest -n logical --maxprocesses 4 --dist worksteal
ON_NEWEST := api graphs/test_links.py models recommenders releases runs store/test_catalogue.py \
	store/test_edits.py store/test_races.py studies/test_sweep.py

.PHONY: demo test test-long quick lint docs benchmark kills fuzz test-newest test-wheel test-lowest

demo: $(VENV)/.installed
	$(BIN)/weakties demo

test: $(INSTALLED)
	sh scripts/install_chromium.sh
	$(PYTEST_ON_EACH_CORE) -m "not long"

test-long: $(INSTALLED)
	sh scripts/install_chromium.sh
	$(PYTEST_ON_EACH_CORE) -m long

quick: $(INSTALLED)
	$(PYTEST_ON_EACH_CORE) -m "not neo4j and not slow and not long"

lint: $(INSTALLED)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

docs: $(VENV)/.installed-docs
	$(BIN)/sphinx-build --quiet --fresh-env --fail-on-warning --conf-dir docs/site . build/site
	@echo "Open build/site/index.html"

benchmark: $(INSTALLED)
	$(BIN)/python -m benchmarks $(ARGS)

kills: $(INSTALLED)
	WEAKTIES_TEST_KILLS=$(KILLS) $(BIN)/pytest tests/store/test_kills.py -k random_moments -s

fuzz: $(INSTALLED)
	WEAKTIES_TEST_FUZZ=2000 $(BIN)/pytest tests/formats/checks/test_damaged_files.py

test-newest: $(INSTALLED)
	WEAKTIES_TEST_NEO4J=$(NEWEST) $(BIN)/pytest -m neo4j $(ON_NEWEST:%=tests/%)

test-wheel: .venv/.installed
	bash scripts/test_wheel.sh $(WHEEL_PYTHON)

# pip cannot choose the oldest versions that the bounds allow, and uv can.
test-lowest:
	$(PYTHON) -m venv --clear .venv-lowest
	.venv-lowest/bin/python -m pip install --quiet uv
	.venv-lowest/bin/uv pip install --quiet --python .venv-lowest --compile-bytecode \
		--resolution lowest-direct --editable ".[dev]"
	$(MAKE) --keep-going test test-long VENV=.venv-lowest INSTALLED=

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

$(VENV)/.installed-dev: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable ".[dev]"
	touch $@ $(VENV)/.installed

$(VENV)/.installed-docs: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable ".[docs]"
	touch $@ $(VENV)/.installed
