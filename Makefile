# `make demo` and `make test` set up everything that they need, in .venv.

PYTHON ?= python3
# One more than the cores, since many tests wait for other processes.
WORKERS ?= $(shell $(PYTHON) -c 'import os; print(min(8, (os.cpu_count() or 1) + 1))')
BIN := .venv/bin
PACKAGES := lasalle nbbo ops router shards shm
SOURCES := $(shell find $(filter-out ops,$(PACKAGES)) -name '*.py' -o -name '*.c')
PIP := $(BIN)/pip install --quiet --disable-pip-version-check
# Installs one of the lists in pyproject.toml.
install = $(BIN)/python -c 'import tomllib; print(*tomllib.load(open("pyproject.toml", "rb"))$(1), sep="\n")' \
	> $@.txt && $(PIP) --requirement $@.txt

.PHONY: demo test lint test-pure bench build clean

demo: build
	$(BIN)/lasalle demo

test: .venv/installed
	$(MAKE) --no-print-directory -j2 build lint
	$(BIN)/pytest -n $(WORKERS) --dist worksteal

lint: .venv/tools
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# The same tests with nothing compiled but the ring's C file.
test-pure: build .venv/tools
	$(BIN)/python -m tests.pure -m pytest -n auto

bench: build .venv/tools
	$(BIN)/python -m tests.benchmarks

build: .venv/built

.venv/installed: pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "LaSalle needs Python 3.11 or newer: make PYTHON=python3.12")'
	$(PYTHON) -m venv .venv
	$(call install,["build-system"]["requires"])
	LASALLE_PURE=1 $(PIP) --no-build-isolation --editable .
	touch $@

# Apart, so that the demo does without them, and the tests fetch them while the compiler runs.
.venv/tools: .venv/installed
	$(call install,["project"]["optional-dependencies"]["dev"])
	touch $@

# A compiled module hides its source, so any change to the source rebuilds.
.venv/built: .venv/installed setup.py $(SOURCES)
	@echo "Compiling with mypyc; this takes a minute or two."
	rm -rf build/lib.*
	find $(PACKAGES) -name '*.so' -delete
	$(BIN)/python setup.py --quiet build_ext --inplace
	$(BIN)/python -m compileall -q $(PACKAGES)
	touch $@

clean:
	find $(PACKAGES) -name '*.so' -delete
	rm -rf .venv build *.egg-info
