# Needs only Python 3.11 or later, and make.
PYTHON ?= python3
VENV ?= .venv
BIN = $(VENV)/bin
SOURCES = $(shell find twosided combinatorial formulations -name '*.py')

.PHONY: demo test lint benchmarks

demo: $(VENV)/.core $(VENV)/.kernels
	$(BIN)/fairmatch compare examples/market.json

test: $(VENV)/.test $(VENV)/.kernels
	$(BIN)/pytest --numprocesses auto --maxprocesses 4 $(TESTS)

lint: $(VENV)/.lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

benchmarks: $(VENV)/.peers $(VENV)/.kernels
	$(BIN)/python -m benchmarks $(ARGS)

$(VENV)/.core: pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(BIN)/pip install --quiet --editable .
	@touch $@

$(VENV)/.test $(VENV)/.lint $(VENV)/.peers: $(VENV)/.%: $(VENV)/.core
	$(BIN)/pip install --quiet --editable ".[$*]"
	@touch $@

# Numba keeps a cached kernel even when one that it calls, in another file, has changed.
$(VENV)/.kernels: $(SOURCES) | $(VENV)/.core
	@find twosided combinatorial formulations -name '*.nb[ic]' -delete
	@touch $@
