# Each target does its own set-up. docs/developing/testing.md has the details.
PYTHON ?= python3
BIN := .venv/bin

# For test-versions; delete .versions/ to change or renew a Python. The lowest dependencies have no
# wheels for later ones.
OLDEST_PYTHON ?= python3.11
NEWEST_PYTHON ?= .versions/conda/bin/python
UV := .versions/uv/bin/uv --quiet --no-python-downloads

.PHONY: demo test test-versions test-newest test-lowest lint servers

demo: .venv/installed-all
	$(BIN)/wakemeter demo $(DEMO_ARGS)

# The last -n wins, so PYTEST_ARGS="-n 0" runs in one process.
test: .venv/installed-dev servers
	$(BIN)/pytest -n 2 $(PYTEST_ARGS)

# The demo and the tests at both ends of what pyproject.toml allows, each in its own environment.
test-versions: test-newest test-lowest

test-newest test-lowest: test-%: .versions/%/installed
	.versions/$*/bin/python --version
	-.versions/$*/bin/python -m tests.support.debian
	.versions/$*/bin/wakemeter demo --no-serve --out .versions/$*/demo
	.versions/$*/bin/pytest -n 2 $(PYTEST_ARGS)

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

servers: | $(BIN)/pip
	-$(BIN)/python -m tests.support.debian

# One stamp for each extra, so the demo does not wait for the development tools.
.venv/installed-%: pyproject.toml | $(BIN)/pip
	$(BIN)/python -m pip install --quiet --disable-pip-version-check -e ".[$*]"
	@touch $@

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11))' || { \
		echo "Wakemeter needs Python 3.11 or later. Name one, as in: make PYTHON=python3.11 $(MAKECMDGOALS)" >&2; \
		exit 1; }
	$(PYTHON) -m venv .venv

.versions/newest/installed: pyproject.toml | .versions/uv/bin/uv $(filter .versions/%,$(NEWEST_PYTHON))
	$(UV) venv --clear --seed --python $(NEWEST_PYTHON) $(@D)
	$(UV) pip install --python $(@D) -e ".[test]"
	@touch $@

# Only Wakemeter's own dependencies are held down: the test tools declare no minimum.
.versions/lowest/installed: pyproject.toml | .versions/uv/bin/uv
	$(UV) venv --clear --seed --python $(OLDEST_PYTHON) $(@D)
	$(UV) pip compile --python $(@D) --resolution lowest-direct --extra all -o $(@D)/pins.txt $<
	$(UV) pip install --python $(@D) --constraints $(@D)/pins.txt -e ".[test]"
	@touch $@

.versions/conda/bin/python:
	@command -v micromamba >/dev/null || { \
		echo "The newest Python is fetched with micromamba, which is not on PATH." \
			"Install it, or name a Python, as in: make NEWEST_PYTHON=python3.15 $(MAKECMDGOALS)" >&2; \
		exit 1; }
	micromamba create --quiet --yes --prefix $(CURDIR)/.versions/conda --override-channels -c conda-forge python

.versions/uv/bin/uv:
	$(PYTHON) -m venv .versions/uv
	.versions/uv/bin/python -m pip install --quiet --disable-pip-version-check uv
