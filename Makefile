PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: demo test test-slow lint test-install test-radios test-arm accuracy accuracy-quick speed

demo: $(VENV)/.base
	$(BIN)/passerby demo --out passerby-demo

test: $(VENV)/.test
	$(BIN)/pytest -n auto -m "not slow"

test-slow: $(VENV)/.test
	$(BIN)/pytest -n auto -m slow

lint: $(VENV)/.test $(VENV)/.lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

test-install:
	PYTHON=$(PYTHON) tests/install.sh

test-radios: $(VENV)/.test
	PATH="$(abspath $(BIN)):$$PATH" tests/vm/run.sh

test-arm: $(VENV)/.test
	PATH="$(abspath $(BIN)):$$PATH" tests/vm/arm.sh

accuracy: $(VENV)/.base
	$(BIN)/python -m benchmarks.accuracy

accuracy-quick: $(VENV)/.base
	$(BIN)/python -m benchmarks.quick

speed: $(VENV)/.bench
	$(BIN)/python -m benchmarks.speed

$(VENV)/.base: pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(BIN)/pip install --quiet --disable-pip-version-check --editable .
	touch $@

$(VENV)/.test $(VENV)/.lint $(VENV)/.bench: $(VENV)/.%: $(VENV)/.base
	$(BIN)/pip install --quiet --disable-pip-version-check --editable '.[$*]'
	touch $@
