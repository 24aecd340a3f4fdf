PYTHON ?= python3
BIN := .venv/bin
# The tests start many processes, and each would compile the source anew.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: run quick test newest lint docs

run: .venv/runtime
	$(BIN)/streamlit run app.py

quick: .venv/development
	OMP_NUM_THREADS=1 $(BIN)/pytest -q -n 2 --dist worksteal --quick

test: .venv/development
	OMP_NUM_THREADS=1 $(BIN)/pytest -q -n 2 --dist loadfile --no-loadscope-reorder

newest:
	.ci/newest install
	.ci/newest test -n 2 --dist worksteal

lint: .venv/development
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

docs: .venv/development
	$(BIN)/python -m mkdocs build --strict

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/runtime: requirements.txt | $(BIN)/python
	$(BIN)/python -m pip install -q -r requirements.txt
	touch $@

.venv/development: requirements.txt requirements-test.txt requirements-dev.txt | $(BIN)/python
	$(BIN)/python -m pip install -q --no-compile -r requirements-dev.txt
	touch $@ .venv/runtime
