PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
INSTALL := $(BIN)/python -m pip install --quiet --constraint constraints.txt --editable

# Tests and benchmarks on real recordings look here. Without it those tests skip.
ifneq ($(wildcard ../shared/data),)
export SKSTEPS_DATA ?= $(abspath ../shared/data)
endif

.PHONY: demo test lint docs dist weights

demo: $(VENV)/.package ## a grid search (DATA=folder for real recordings), then a counted file
	$(BIN)/python examples/demo.py $(if $(DATA),"$(DATA)")
	$(BIN)/python examples/demo_count.py

test: $(VENV)/.dev ## the tests, and the examples in docstrings and pages
	OMP_NUM_THREADS=1 $(BIN)/python -m pytest --quiet --numprocesses auto --dist worksteal

lint: $(VENV)/.dev ## style, types and the order of imports
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

docs: $(VENV)/.dev ## the manual, in docs/_build/html
	$(BIN)/sphinx-build --quiet --fail-on-warning --keep-going docs docs/_build/html

dist: $(VENV)/.dev ## the sdist, and the wheel built from it
	rm -rf dist
	$(BIN)/python -m build

weights: $(VENV)/.package ## train and evaluate the shipped recipe, and ship it as VERSION=N
	$(BIN)/python -m benchmarks.shipped_model.train $(if $(VERSION),--ship $(VERSION))

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.version_info < (3, 11) and sys.exit("sksteps needs Python 3.11 or later. Try: make PYTHON=python3.11")'
	$(PYTHON) -m venv $(VENV)

$(VENV)/.package: pyproject.toml constraints.txt | $(BIN)/python
	@echo "Installing sksteps and its dependencies in $(VENV). This takes a few minutes, once."
	$(INSTALL) .
	touch $@

$(VENV)/.dev: pyproject.toml constraints.txt | $(BIN)/python
	@echo "Installing sksteps and the development tools in $(VENV). This takes a few minutes, once."
	$(INSTALL) ".[dev]"
	touch $@ $(VENV)/.package
