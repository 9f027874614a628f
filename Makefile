# Needs only Python 3.11+ and make. `make help` lists the targets.

PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/uv pip install --quiet
BIOME := tests/lint/node_modules/.bin/biome
# Suites that install something first or take minutes, longest first. Each has a target: test-deploy, ...
SLOW := deploy sdks proofs browser fuzz packaging

.DEFAULT_GOAL := help
.PHONY: help dev test lint lint-js types imports test-fast test-slow $(SLOW:%=test-%) bench format lock clean

help: ## List the targets
	@awk -F ':.*## ' '/^[a-z-]+:.*## / { printf "  %-10s %s\n", $$1, $$2 }' Makefile

dev: .venv/.installed ## Run the local stack; pass options as ARGS="--port 8000"
	@exec $(BIN)/spanloom dev $(ARGS)

test: lint types imports test-fast ## Lint, types, import rules, and all tests but the slow suites

lint: .venv/.installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .

lint-js: $(BIOME) ## Lint the console's JavaScript and CSS; needs Node
	$(BIOME) ci --error-on-warnings

types: .venv/.installed
	$(BIN)/mypy

imports: .venv/.installed
	$(BIN)/lint-imports

# Whole files go to one worker, so that a module's fixtures are made once.
test-fast: .venv/.installed
	$(BIN)/pytest -q --numprocesses auto --maxprocesses 4 --dist loadfile \
		$(SLOW:%=--ignore tests/%) $(ARGS)

test-slow: $(SLOW:%=test-%) ## The slow suites; the deployment needs Python 3.13 as well

$(SLOW:%=test-%): test-%: .venv/.installed
	$(BIN)/pytest -q tests/$* $(ARGS)

test-browser: lint-js
test-deploy: .venvs/sam/.installed .venvs/emulator/.installed .venvs/validator/.installed

bench: .venv/.installed .venvs/emulator/.installed ## Measure cost and speed; add PHOENIX=1 to compare
	$(if $(PHOENIX),$(MAKE) .venvs/phoenix/.installed)
	PYTHONPATH=functions $(BIN)/python -m tests.bench $(if $(PHOENIX),--phoenix .venvs/phoenix) $(ARGS)

format: .venv/.installed ## Fix what ruff can, and update the API page
	$(BIN)/ruff check --fix-only .
	$(BIN)/ruff format .
	PYTHONPATH=functions $(BIN)/python -m tests.docs.reference

lock: | $(BIN)/uv ## Bring constraints.txt in line with pyproject.toml
	$(BIN)/uv pip compile --quiet pyproject.toml --extra dev --python-version 3.11 \
		--no-annotate --custom-compile-command "make lock" --output-file constraints.txt

clean: ## Remove environments, builds and caches, but not the local stack's data
	rm -rf .venv .venvs .aws-sam dist .hypothesis .*_cache

$(BIN)/uv:
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("Spanloom needs Python 3.11 or later. Name one: make PYTHON=python3.13")'
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --disable-pip-version-check --constraint constraints.txt uv

.venv/.installed: pyproject.toml constraints.txt | $(BIN)/uv
	$(INSTALL) --python .venv --compile-bytecode --constraint constraints.txt --editable '.[dev]'
	@touch $@

$(BIOME): tests/lint/package-lock.json
	npm ci --prefix tests/lint --silent --ignore-scripts --no-audit --no-fund
	@touch $@

# The SAM CLI pins libraries that the emulator pins differently.
.venvs/sam/.installed: tests/deploy/sam-cli.txt | $(BIN)/uv
	$(BIN)/uv venv --quiet --clear --python $(BIN)/python $(@D)
	$(INSTALL) --python $(@D) --compile-bytecode --requirement $<
	@touch $@

# The emulator runs functions on its own interpreter, so that one is Lambda's version and holds
# nothing of Spanloom's: the code must come from the built artifacts.
LAMBDA_PYTHON ?= $(shell python3.13 -c 'import sys; print(sys.executable)' 2>/dev/null \
	|| ls "$$(pyenv prefix 3.13 2>/dev/null)/bin/python3.13" 2>/dev/null)

.venvs/emulator/.installed: constraints.txt | $(BIN)/uv
	@test -n "$(LAMBDA_PYTHON)" || { echo "Python 3.13 not found. Set LAMBDA_PYTHON."; exit 1; }
	"$(LAMBDA_PYTHON)" -m venv --clear $(@D)
	$(INSTALL) --python $(@D) --compile-bytecode --constraint constraints.txt ministack aws-sam-translator
	@touch $@

.venvs/validator/.installed: tests/deploy/validator/package-lock.json
	rm -rf $(@D) && mkdir -p $(@D) && cp $(<D)/package*.json $(@D)
	cd $(@D) && npm ci --silent --ignore-scripts --no-audit --no-fund
	@touch $@

.venvs/phoenix/.installed: tests/bench/phoenix.txt | $(BIN)/uv
	$(BIN)/uv venv --quiet --clear --python $(BIN)/python $(@D)
	$(INSTALL) --python $(@D) --compile-bytecode --requirement $<
	@touch $@
