PYTHON ?= python3
BIN := .venv/bin
PIP := $(BIN)/python -m pip install --quiet --disable-pip-version-check

.PHONY: demo install test test-install test-systemd test-floors lint bench bench-plant soak mutants docs lock

demo: .venv/installed
	$(BIN)/h2sched demo $(ARGS)

install: .venv/installed

# Compiled first, or with PYTHONDONTWRITEBYTECODE set each process that a test starts would do it again.
test: .venv/installed-dev .venv/installed-node
	$(BIN)/python -m compileall -q model adapters scheduler
	$(BIN)/pytest --numprocesses 4 --dist worksteal $(ARGS)

test-install: .venv/installed-dev
	$(BIN)/pytest -m install tests/deploy/test_install.py $(ARGS)

test-systemd: .venv/installed-dev
	$(BIN)/pytest -m booted tests/deploy/test_booted.py -x $(ARGS)

# The tests, on the lowest version of each direct dependency that pyproject.toml allows.
test-floors: .venv/installed-dev .venv/installed-node
	$(BIN)/uv venv --quiet --clear --python $(BIN)/python .venv/floors
	$(BIN)/uv pip install --quiet --python .venv/floors --compile-bytecode --resolution lowest-direct -r pyproject.toml -e .
	$(BIN)/uv pip install --quiet --python .venv/floors highspy hypothesis playwright psutil pytest pytest-xdist pyyaml
	.venv/floors/bin/pytest --numprocesses 4 --dist worksteal $(ARGS)

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-logo

bench: .venv/installed-dev
	$(BIN)/python -m tests.bench.speed $(ARGS)

bench-plant: .venv/installed-dev
	$(BIN)/python -m tests.bench.plant $(ARGS)
	$(BIN)/python -m tests.bench.records
	$(BIN)/python -m tests.bench.stacks

soak: .venv/installed-dev
	$(BIN)/python -m tests.bench.soak $(ARGS)

mutants: .venv/installed-mutants
	$(BIN)/python -m tests.bench.mutants $(ARGS)

docs: .venv/installed-dev
	$(BIN)/python -m tests.support.reference

lock: .venv/installed-dev
	$(BIN)/uv pip compile pyproject.toml --quiet --universal --python-version 3.11 --no-header --no-annotate -o requirements.lock
	$(BIN)/uv pip compile pyproject.toml --quiet --universal --python-version 3.11 --no-header --no-annotate -o requirements-dev.lock --extra dev -c requirements.lock
	$(BIN)/uv pip compile pyproject.toml --quiet --universal --python-version 3.11 --no-header --no-annotate -o requirements-mutants.lock --extra mutants -c requirements-dev.lock

.venv/installed: pyproject.toml requirements.lock
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "h2sched needs Python 3.11 or later; try: make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv
	@echo "Installing the locked packages; this takes a minute or two."
	$(PIP) --no-deps -r requirements.lock
	$(PIP) --no-deps -e .
	@touch $@

.venv/installed-dev: .venv/installed requirements-dev.lock
	$(PIP) --no-deps -r requirements-dev.lock
	@touch $@

# The OPC UA tests' client. Without npm they are skipped.
.venv/installed-node: .venv/installed
	if command -v npm > /dev/null; then \
		npm install --prefix .venv/node --silent --ignore-scripts --no-audit --no-fund node-opcua-client@2.182.2 && touch $@; fi

.venv/installed-mutants: .venv/installed-dev requirements-mutants.lock
	$(PIP) --no-deps -r requirements-mutants.lock
	@touch $@
