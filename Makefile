# Each target makes its own environment in .venv. Only Python 3.11 or later and make are needed.
PYTHON ?= python3
BIN := .venv/bin
SOURCE := flows intake reliability reports sql templates

.PHONY: demo test lint docs

demo: .venv/product
	$(BIN)/remplan demo

test: .venv/test
	$(BIN)/python -m pytest -n 2 --dist loadfile --no-loadscope-reorder

# The folders install under one name. Links give mypy the same layout.
lint: .venv/lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	mkdir -p .venv/typed/remplan
	ln -sf $(addprefix ../../../,$(SOURCE)) .venv/typed/remplan/
	MYPYPATH=.venv/typed $(BIN)/mypy -p remplan

docs: .venv/product
	$(BIN)/python -m docs.reference

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/product: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install -q -c constraints.txt -e .
	touch $@

.venv/test .venv/lint: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install -q -c constraints.txt -e ".[$(@F)]"
	touch $@
