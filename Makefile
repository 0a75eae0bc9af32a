# Needs only Python 3.11 or newer. uv goes into .tools/, everything else into .venv/.
PYTHON ?= python3
UV := .tools/bin/uv
BIN := .venv/bin

.PHONY: demo test lint install constraints

demo: install
	$(BIN)/pvetl demo

test: install
	$(BIN)/pytest -n 2 --dist loadfile -q -rs

lint: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

install: .venv/.installed

# Pins the newest versions that pyproject.toml allows. Run the tests before committing them.
constraints: $(UV)
	$(UV) pip compile --quiet --universal --python-version 3.11 --no-header --no-annotate \
		--all-extras --group dev --group peers pyproject.toml > constraints.txt

$(UV):
	$(PYTHON) -m venv .tools
	.tools/bin/pip install -qq --disable-pip-version-check 'uv>=0.9,<1'

.venv/.installed: pyproject.toml constraints.txt | $(UV)
	$(UV) venv --quiet --allow-existing --python .tools/bin/python .venv
	$(UV) pip install --quiet --python $(BIN)/python -c constraints.txt --group dev -e .
	touch $@
