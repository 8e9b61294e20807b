PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test test-pico test-chips bench lint

demo: .venv/.runtime
	$(BIN)/yardroute route D14 D28 --yard paper
	$(BIN)/yardroute route SF XI --yard paper
	$(BIN)/yardroute route D2 D34 --yard paper
	$(BIN)/yardroute route X SIII --yard textbook

test: .venv/.dev
	$(BIN)/pytest -n 2

test-pico: .venv/.dev
	$(BIN)/pytest -m pico

test-chips: .venv/.dev
	$(BIN)/pytest -m chips tests/chips

bench: .venv/.dev
	$(BIN)/python -m tests.bench

lint: .venv/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check firmware host tests
	$(BIN)/mypy

$(BIN)/pip:
	$(PYTHON) -m venv .venv

.venv/.runtime: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet -e .
	touch $@

.venv/.dev: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet -e '.[dev]'
	touch $@ .venv/.runtime
