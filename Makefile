# Each target makes its own environment in .venv. Only Python 3.11 or later and make are needed.
PYTHON ?= python3
BIN := .venv/bin
TOOLS := test,lint
SOURCE := flows intake reliability reports sql templates

# pip speaks only if it fails.
define install
	@echo "Installing $(1) into .venv. The first time takes a minute or two."
	@$(BIN)/python -m pip install $(PIP_FLAGS) -c constraints.txt -e "$(2)" >.venv/pip.log 2>&1 \
		|| { tail -n 30 .venv/pip.log; echo "The whole log is in .venv/pip.log."; exit 1; }
	@touch $@
endef

.PHONY: demo test lint docs

demo: .venv/product
	@echo "Planning a synthetic oil field."
	@$(BIN)/remplan demo

test: .venv/tools
	@echo "Running the tests, with their own PostgreSQL, Prefect and mail servers. This takes some minutes."
	@OPENBLAS_NUM_THREADS=1 $(BIN)/python -m pytest -n 2 --dist loadfile --no-loadscope-reorder

# The folders install under one name. Links give mypy the same layout.
lint: .venv/tools
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	@mkdir -p .venv/typed/remplan
	@ln -sf $(addprefix ../../../,$(SOURCE)) .venv/typed/remplan/
	MYPYPATH=.venv/typed $(BIN)/mypy -p remplan

docs: .venv/product
	@$(BIN)/python -m docs.reference

$(BIN)/python:
	@$(PYTHON) -m venv .venv

.venv/product: pyproject.toml constraints.txt | $(BIN)/python
	$(call install,remplan and its libraries,.)

.venv/tools: pyproject.toml constraints.txt | $(BIN)/python
	$(call install,remplan and its tools,.[$(TOOLS)])
