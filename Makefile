# Every target installs what it needs, into .venv.
PYTHON ?= python3
BIN := .venv/bin

.PHONY: run test test-system test-lowest lint docs image benchmarks clean

run: .venv/installed
	$(BIN)/qosemu run examples/germany50.yaml

# Tests start hundreds of processes. Under PYTHONDONTWRITEBYTECODE each would compile the source.
test: .venv/installed-dev
	$(BIN)/python -m compileall -q emulator protocols qosemu topologies
	$(BIN)/pytest -q -n auto --dist worksteal -m "not system"

test-system: .venv/installed-dev
	$(BIN)/pytest -q -rs -m system

test-lowest:
	bash .ci/lowest

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/mypy --platform win32 --cache-dir .mypy_cache/win32
	$(BIN)/lint-imports

docs: .venv/installed
	$(BIN)/python docs/generate.py

image: .venv/installed
	$(BIN)/qosemu image

benchmarks: .venv/installed-dev
	$(BIN)/python benchmarks/run.py $(ONLY)

clean:
	rm -rf .venv build dist

.venv/installed: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/pip install -q --disable-pip-version-check -e .
	touch $@

.venv/installed-dev: .venv/installed
	$(BIN)/pip install -q --disable-pip-version-check -e ".[dev]"
	touch $@
