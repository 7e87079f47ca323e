# Each target does its own set-up. docs/developing/testing.md has the details.
PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test lint servers

demo: .venv/installed-all
	$(BIN)/wakemeter demo $(DEMO_ARGS)

# The last -n wins, so PYTEST_ARGS="-n 0" runs in one process.
test: .venv/installed-dev servers
	$(BIN)/pytest -n 2 $(PYTEST_ARGS)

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
