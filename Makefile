# Each target sets up what it needs in .venv.
PYTHON ?= python3
BIN := .venv/bin

.PHONY: regenerate test lint bench pdf jax

regenerate: .venv/.runtime
	$(BIN)/python -m cfgen regenerate

test: .venv/.dev
	$(BIN)/python -m pytest -n auto

lint: .venv/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: .venv/.dev
	$(BIN)/python -m benchmarks

# JAX is large, so its tests run only once this has installed it.
jax: .venv/.dev
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable '.[jax]'

pdf: regenerate
	mkdir -p build
	TEXINPUTS=generated/tables: pdflatex -halt-on-error -interaction=batchmode -output-directory=build docs/tables.tex
	TEXINPUTS=generated/tables: pdflatex -halt-on-error -interaction=batchmode -output-directory=build docs/tables.tex
	@echo "Wrote build/tables.pdf"

$(BIN)/python:
	$(PYTHON) -m venv .venv

# The install needs generated/ to exist, even when it is about to be rebuilt.
.venv/.runtime: pyproject.toml | $(BIN)/python
	mkdir -p generated/tables
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable .
	touch $@

.venv/.dev: .venv/.runtime
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable '.[dev]'
	touch $@
