PYTHON ?= python3
VENV := .venv
BIN := $(VENV)/bin
BIOME := 2.6.11

.PHONY: demo test test-slow lint

demo: $(VENV)/has-risctl
	$(BIN)/risctl demo $(ARGS)

test: $(VENV)/has-test
	$(BIN)/pytest -n auto -m "not slow" $(ARGS)

test-slow: $(VENV)/has-test $(VENV)/has-clients $(VENV)/has-raytraced
	$(BIN)/pytest -n auto -m slow $(ARGS)

lint: $(VENV)/has-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	npx --yes @biomejs/biome@$(BIOME) ci

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/has-risctl: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

$(VENV)/has-%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable ".[$*]"
	touch $@
