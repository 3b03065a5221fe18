# Each target sets up what it needs in .venv.
PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check --editable
IS_RECENT := import sys; sys.exit(sys.version_info < (3, 11))
# Empty if .venv is missing, half made, or of a Python that is too old or gone.
IS_USABLE := $(shell $(BIN)/python -c 'import pip; $(IS_RECENT)' 2>/dev/null && echo yes)

.PHONY: regenerate test quick lint bench pdf jax extras new-venv

regenerate: .venv/.runtime
	$(BIN)/python -m cfgen regenerate

test: .venv/.dev
	$(BIN)/python -m pytest -n auto

quick: .venv/.dev
	$(BIN)/python -m pytest -n auto -m "not slow"

lint: .venv/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: .venv/.ci
	$(BIN)/python -m benchmarks

# JAX is large, so its tests run only once this has installed it.
jax: .venv/.dev
	$(INSTALL) '.[jax]'

# Every optional library that the tests use.
extras: jax .venv/.ci

# The contents move the pages that they list, so LaTeX runs until its records stop changing.
pdf: regenerate
	mkdir -p build
	for run in 1 2 3 4 5 6; do \
	    before=$$(cat build/tables.aux build/tables.toc 2>/dev/null | cksum); \
	    TEXINPUTS=generated/tables: pdflatex -halt-on-error -interaction=batchmode \
	        -output-directory=build docs/tables.tex || exit; \
	    [ "$$(cat build/tables.aux build/tables.toc | cksum)" != "$$before" ] || exit 0; \
	done; echo "The page numbers did not settle; see build/tables.log" >&2; exit 1
	@echo "Wrote build/tables.pdf"

new-venv:
	@$(PYTHON) -c '$(IS_RECENT)' || \
	    { echo "cfgen needs Python 3.11 or later: try make PYTHON=python3.11" >&2; exit 1; }
	$(PYTHON) -m venv --clear .venv

# The install needs generated/ to exist, even when it is about to be rebuilt.
.venv/.runtime: pyproject.toml $(if $(IS_USABLE),,new-venv)
	mkdir -p generated/tables
	$(INSTALL) .
	touch $@

.venv/.dev: .venv/.runtime
	$(INSTALL) '.[dev]'
	touch $@

.venv/.ci: .venv/.dev
	$(INSTALL) '.[ci]'
	touch $@
