PYTHON ?= python3
VENV ?= .venv
PIP_OPTIONS ?=
BIN := $(VENV)/bin

.PHONY: test-slow demo test lint

demo: $(VENV)/installed
	mkdir -p out
	$(BIN)/irpps solve data/gearboxes.xlsx -o out/gearboxes.json
	$(BIN)/irpps report out/gearboxes.json -o out/gearboxes.html

test: $(VENV)/installed-dev
	$(BIN)/python -m tests.compile_first
	$(BIN)/pytest --numprocesses auto --maxprocesses 4 --dist worksteal -m "not slow"

test-slow: $(VENV)/installed-dev
	$(BIN)/python -m tests.compile_first
	$(BIN)/pytest --numprocesses auto --maxprocesses 4 --dist worksteal -m slow

lint: $(VENV)/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

$(BIN)/pip:
	$(PYTHON) -m venv $(VENV)

$(VENV)/installed: setup.cfg | $(BIN)/pip
	$(BIN)/pip install --quiet $(PIP_OPTIONS) -e .
	touch $@

$(VENV)/installed-dev: setup.cfg | $(BIN)/pip
	$(BIN)/pip install --quiet $(PIP_OPTIONS) -e '.[dev]'
	touch $@ $(VENV)/installed
