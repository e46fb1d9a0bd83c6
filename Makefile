# Each target makes the environment that it needs. PYTHON is 3.11 or later.
PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test pins lint test-workflow test-public-data test-clusters test-downstream bench validate

demo: .venv/.run
	$(BIN)/splinter demo demo

test: .venv/.test
	$(BIN)/pytest -n auto --maxprocesses 4

# After a step's version is raised. It never overwrites a pin.
pins: .venv/.test
	$(BIN)/python -m tests.pins

lint: .venv/.test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache --no-logo
	$(BIN)/snakefmt --check Snakefile workflow

# These start Snakemake many times over, which is slow.
test-workflow: .venv/.test
	$(BIN)/pytest -n auto --maxprocesses 4 tests/workflow

# DATA is a folder with par/ and sft/: see docs/validation.md.
test-public-data: .venv/.test
	SPLINTER_PUBLIC_DATA="$(DATA)" $(BIN)/pytest -n auto --maxprocesses 4 tests/public_data

# Needs root on Debian: it installs and starts a SLURM and an HTCondor pool on loopback.
test-clusters: .venv/.test
	$(BIN)/pytest -n 6 --maxschedchunk 1 tests/clusters

# Needs gsl-config (to build CWInPy's lintegrate), chromium, chromedriver and pdflatex.
test-downstream: .venv-downstream/.ready
	.venv-downstream/bin/pytest -n 2 tests/downstream

# The limits are compared with CWInPy's.
WITH_CWINPY := $(if $(filter limits,$(or $(ONLY),limits)),.venv-downstream/.ready)

bench: .venv/.test $(WITH_CWINPY)
	SPLINTER_PUBLIC_DATA="$(DATA)" $(BIN)/python -m benchmarks $(ONLY)

validate: .venv/.test $(WITH_CWINPY)
	SPLINTER_PUBLIC_DATA="$(DATA)" $(BIN)/python -m validation $(ONLY)

.venv/bin/pip .venv-downstream/bin/pip:
	$(PYTHON) -m venv $(@:/bin/pip=)

.venv/.run: pyproject.toml | .venv/bin/pip
	$(BIN)/pip install --quiet --editable .
	touch $@

.venv/.test: pyproject.toml | .venv/bin/pip
	$(BIN)/pip install --quiet --editable ".[test]"
	touch $@ .venv/.run

# CWInPy and the SLURM plugin ask for different versions of numpy, so CWInPy lives apart.
.venv-downstream/.ready: pyproject.toml | .venv-downstream/bin/pip
	.venv-downstream/bin/pip install --quiet --editable ".[downstream]"
	touch $@
