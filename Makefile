PYTHON ?= python3
BIN := .venv/bin
INSTALLED := .venv/.installed
TOOLS := .venv/.tools
# These run whole installations, and take longer than all other tests together.
SYSTEM := tests/system tests/browser tests/workers tests/releases/test_stored_releases.py \
	tests/portal/demo/test_demo_command.py tests/portal/journal/test_real_databases.py
NOT_SYSTEM := $(addprefix --ignore ,$(SYSTEM))

.PHONY: demo install test test-system test-postgresql lint benchmark pictures

demo: $(INSTALLED)
	$(BIN)/lurban demo $(ARGS)

install: $(INSTALLED)

test: $(TOOLS)
	$(BIN)/pytest -n 2 --dist loadfile $(NOT_SYSTEM) $(ARGS)

test-system: $(TOOLS)
	$(BIN)/pytest -n 2 --dist loadfile $(SYSTEM) $(ARGS)

test-postgresql: $(TOOLS)
	$(BIN)/python -m tests.support.servers -n 2 --dist loadfile $(NOT_SYSTEM) tests/portal $(ARGS)

# A scratch home, so that the checks never touch an installation's data.
lint: export LURBAN_HOME := $(CURDIR)/.venv/lint-home
lint: $(TOOLS)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/python -m tests.releases.names
	$(BIN)/python manage.py makemigrations --check --dry-run

benchmark: $(TOOLS)
	$(BIN)/python benchmarks/run.py $(ARGS)

pictures: $(TOOLS)
	$(BIN)/python -m docs.pictures

$(INSTALLED): requirements.txt pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Lurban needs Python 3.11 or later: make PYTHON=python3.11")'
	test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	@echo "Installing into .venv, which takes a minute or two the first time."
	$(BIN)/pip install --quiet --requirement requirements.txt
	$(BIN)/pip install --quiet --no-deps --editable .
	$(BIN)/python -m compileall -q platform workers
	touch $@

$(TOOLS): $(INSTALLED) requirements-dev.txt
	$(BIN)/pip install --quiet --requirement requirements-dev.txt
	touch $@
