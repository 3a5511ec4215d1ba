# Every target sets up what it needs in .venv. Only `make cholmod` touches the system's packages.
PYTHON ?= python3
VENV ?= .venv

BIN := $(VENV)/bin
PIP := $(BIN)/python -m pip --disable-pip-version-check install --quiet --no-compile
# The folders of csrc are listed too, so that deleting a file counts as a change.
COMPILED := pyproject.toml setup.py $(shell find csrc; find src -name '*.pyx' -o -name '*.pxd')

.PHONY: demo test lint docs bench bench-full tables setup cholmod clean

demo: setup
	$(BIN)/supnorm demo sensors --size 300

test: setup $(VENV)/.extra-test
	$(BIN)/python -m pytest --quiet --numprocesses auto --maxprocesses 4 --dist worksteal -p no:benchmark

lint: $(VENV)/.extra-lint
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy

docs: setup $(VENV)/.extra-docs
	$(BIN)/python -m sphinx --fail-on-warning --quiet docs build/docs
	@echo "Open build/docs/index.html"

bench: setup $(VENV)/.extra-bench
	$(BIN)/python -m pytest benchmarks

bench-full: setup $(VENV)/.extra-bench
	$(BIN)/python -m pytest benchmarks --full
	$(BIN)/python -m benchmarks.back_ends
	$(BIN)/python -m benchmarks.factorisation
	$(BIN)/python -m benchmarks.nonlinear
	$(BIN)/python -m benchmarks.approximation
	$(BIN)/python -m benchmarks.habits
	$(BIN)/python -m benchmarks.blocks
	$(BIN)/python -m benchmarks.scaling docs/pictures/scaling.png

tables: setup
	$(BIN)/python -m benchmarks.wrobel_tables
	$(BIN)/python -m benchmarks.media_variants
	$(BIN)/python -m benchmarks.classical

setup: $(VENV)/.installed

cholmod: setup
	@sh scripts/install-cholmod.sh $(BIN)/python

clean:
	rm -rf build dist docs/api docs/gallery src/*.egg-info $(VENV)/.installed
	find src -name '*.so' -delete

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.installed: $(COMPILED) | $(BIN)/python
	@echo "Building supnorm in $(VENV)"
	@find src -name '*.so' -delete
	$(PIP) --editable .
	@touch $@

$(VENV)/.extra-%: pyproject.toml | $(VENV)/.installed
	$(PIP) $$($(BIN)/python scripts/list_extra.py $*)
	@touch $@
