# Needs only Python 3.11 or later, and make.
PYTHON ?= python3
VENV ?= .venv
BIN = $(VENV)/bin

.PHONY: demo test test-long mutants lint docs benchmarks

demo: $(VENV)/.core
	$(BIN)/fairmatch compare examples/market.json

test: $(VENV)/.test
	$(BIN)/pytest --numprocesses auto --maxprocesses 4 $(TESTS)

test-long: $(VENV)/.test
	$(BIN)/pytest --numprocesses auto --maxprocesses 4 -m long

mutants: $(VENV)/.mutants
	$(BIN)/python tools/mutants.py

docs: $(VENV)/.docs
	$(BIN)/mkdocs build --strict

lint: $(VENV)/.lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

benchmarks: $(VENV)/.peers
	$(BIN)/python -m benchmarks $(ARGS)

$(VENV)/.core: pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(BIN)/pip install --quiet --editable .
	@touch $@

$(VENV)/.test $(VENV)/.lint $(VENV)/.docs $(VENV)/.peers $(VENV)/.mutants: $(VENV)/.%: $(VENV)/.core
	$(BIN)/pip install --quiet --editable ".[$*]"
	@touch $@
